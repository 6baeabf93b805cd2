"""One student's marks: the practice engine's, then the instructor's over them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from kleinbaum.exercises.blanks import Number
from kleinbaum.exercises.marking import Mark, by_key, mark, mistaken_values, read
from kleinbaum.exercises.problem import Problem
from kleinbaum.grading.answers import Shape, is_blank
from kleinbaum.grading.roster import Student, folded
from kleinbaum.grading.spec import Spec
from kleinbaum.grading.submissions.matching import Note, Submission
from kleinbaum.grading.submissions.notebook import Answer

TOTAL = "total"


@dataclass(frozen=True)
class Ruling:
    """A row of the marks sheet, with the ``answer`` beside it and the instructor's ``own`` columns."""

    score: float | None = None
    comment: str = ""
    answer: str = ""
    own: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Marked:
    """One question of one student. ``automatic`` is None for a written answer, which a person must mark.

    ``right`` holds the blanks that take a number. An answer ``is_unexplained`` if it lost marks, and is not
    simply what a known misconception gives.
    """

    possible: float
    answer: Answer
    automatic: float | None
    ruling: Ruling
    marks: Mapping[str, Mark] = field(default_factory=dict)
    keys: tuple[str, ...] = ()
    right: Mapping[str, Number] = field(default_factory=dict)
    is_unexplained: bool = False

    @property
    def score(self) -> float | None:
        return self.automatic if self.ruling.score is None else self.ruling.score

    @property
    def answer_as_text(self) -> str:
        return "" if is_blank(self.answer.value) else as_typed(self.answer.value)


@dataclass
class Result:
    student: Student
    submission: Submission
    questions: dict[str, Marked]
    rulings: Mapping[str, Ruling]

    @property
    def sum_of_questions(self) -> float:
        return round(sum(each.score or 0.0 for each in self.questions.values()), 6)

    @property
    def score(self) -> float:
        entered = self.rulings.get(TOTAL, Ruling()).score
        return self.sum_of_questions if entered is None else entered

    @property
    def has_grade(self) -> bool:
        """Whether there is a score to send to the LMS."""
        return self.submission.status == "graded" or any(r.score is not None for r in self.rulings.values())

    @property
    def to_mark(self) -> list[str]:
        return [name for name, each in self.questions.items() if each.score is None]

    @property
    def notes(self) -> list[Note]:
        notes = list(self.submission.notes)
        for name, each in self.questions.items():
            notes += [Note(f"{name}: {doubt}", True) for doubt in each.answer.doubts]
            if each.ruling.score is not None and _differs(each.ruling.answer, each.answer_as_text):
                notes.append(
                    Note(f"{name}: The answer has changed since you scored it. Your score stands.", True)
                )
        return notes

    @property
    def status(self) -> str:
        """``graded``, ``missing`` or ``unreadable``, then any remarks: ``graded (late, flagged)``."""
        remarks = {
            "late": self.submission.is_late,
            "flagged": any(note.is_flagged for note in self.notes),
            "to mark": bool(self.to_mark),
        }
        said = ", ".join(remark for remark, applies in remarks.items() if applies)
        return self.submission.status + (f" ({said})" if said else "")


def as_typed(value: Any) -> str:
    """A plain value without Python's punctuation."""
    if isinstance(value, dict):
        return ", ".join(f"{key} = {as_typed(item)}" for key, item in value.items() if item is not None)
    if isinstance(value, list):
        return ", ".join(map(as_typed, value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def score(
    student: Student,
    submission: Submission,
    spec: Spec,
    problems: Mapping[str, Problem],
    rulings: Mapping[str, Ruling],
) -> Result:
    questions = {}
    for name, problem in problems.items():
        answer = submission.notebook.answer(name, Shape.of(problem)) if submission.notebook else Answer(None)
        questions[name] = _marked(problem, answer, spec.questions[name].points, rulings.get(name, Ruling()))
    return Result(student, submission, questions, rulings)


def _marked(problem: Problem, answer: Answer, points: float, ruling: Ruling) -> Marked:
    if not problem.parts:
        return Marked(points, answer, 0.0 if is_blank(answer.value) else None, ruling)
    feedback = mark(problem, answer.value)
    earned = points if feedback.score == 1 else min(round(points * feedback.score, 2), points)
    right = {key: blank for key, blank in problem.blanks.items() if isinstance(blank, Number)}
    is_unexplained = feedback.score < 1 and not _is_a_misconception(problem, answer.value)
    return Marked(
        points, answer, earned, ruling, feedback._marks, tuple(problem.blanks), right, is_unexplained
    )


def _is_a_misconception(problem: Problem, value: Any) -> bool:
    """Whether one misconception, carried through, gives every number in the answer."""
    if isinstance(keyed := by_key(problem, value), str):
        return False
    given = [
        (key, blank, read(blank, keyed[key]))
        for key, blank in problem.blanks.items()
        if isinstance(blank, Number)
    ]
    return any(
        all(
            isinstance(found, Mark) or blank.agrees(found[0].value, gives[key]) for key, blank, found in given
        )
        for gives in mistaken_values(problem).values()
    )


def _differs(scored: str, now: str) -> bool:
    """Leaving aside what a spreadsheet does to accents and numbers."""
    before, after = ("".join(filter(str.isascii, folded(text))) for text in (scored, now))
    return (
        bool(before)
        and before != after
        and not (before.isdigit() and after.isdigit() and before.strip("0") == after.strip("0"))
    )
