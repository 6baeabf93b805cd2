"""One student's marks: the practice engine's, then the instructor's over them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kleinbaum.display import number
from kleinbaum.exercises.blanks import Number
from kleinbaum.exercises.marking import Mark, by_key, mark, mistaken_values, read
from kleinbaum.exercises.problem import Problem
from kleinbaum.grading.answers import Shape, as_typed, is_blank, plain
from kleinbaum.grading.page import answer_for
from kleinbaum.grading.results.lateness import Lateness
from kleinbaum.grading.roster import Student
from kleinbaum.grading.spec import Criterion, Question
from kleinbaum.grading.submissions.notebook import Answer, answer_in
from kleinbaum.grading.submissions.submission import Given, Note, Submission

TOTAL = "total"


@dataclass
class Ruling:
    """A row of the marks sheet, with the instructor's ``own`` columns.

    ``seen`` is the answer that was scored or, for a total, the sum that it replaced.
    """

    score: float | None = None
    comment: str = ""
    days_late: float | None = None
    own: dict[str, str] = field(default_factory=dict)
    seen: str | None = None


@dataclass
class Ticks:
    """A row of a rubric's sheet: the ``phrases`` that apply to the answer that was ``seen``."""

    phrases: list[str] = field(default_factory=list)
    score: float | None = None
    comment: str = ""
    seen: str | None = None


class Right(NamedTuple):
    """As much of a `Number` as it takes to tell whether a value fits it."""

    value: float
    decimals: int | None
    tolerance: float | None
    percent: bool


class Verdict(NamedTuple):
    """The marker's word on an answer, which is kept for as long as its ``basis`` stays the same.

    ``share`` is None for a written answer, which a person must mark. An answer ``is_unexplained`` if it lost
    marks, and is not simply what a known misconception gives.
    """

    basis: str
    answer: Answer
    share: float | None
    marks: dict[str, Mark]
    keys: list[str]
    right: dict[str, Right]
    is_unexplained: bool


UNMARKED = Verdict("", Answer(None), 0.0, {}, [], {}, False)


def basis_of(given: Given) -> str:
    return f"{given.problem} {given.digest}"


@dataclass
class Marked:
    """One question of one student. ``given`` is None if their handout did not have it."""

    question: Question
    heading: str
    given: Given | None
    verdict: Verdict
    ruling: Ruling
    rubric: tuple[Criterion, ...] = ()
    ticks: Ticks = field(default_factory=Ticks)

    @property
    def counts(self) -> bool:
        return not self.question.dropped and (self.given is not None or self.ruling.score is not None)

    @property
    def ticked(self) -> list[Criterion]:
        return [line for line in self.rubric if line.phrase in self.ticks.phrases]

    @property
    def automatic(self) -> float | None:
        """The score before the marks sheet has its say."""
        points, share = self.question.points, self.verdict.share
        if share is not None:
            return points if share == 1 else min(round(points * share, 2), points)
        if self.ticks.score is not None:
            return min(self.ticks.score, points)
        return (
            min(max(round(sum(line.points for line in self.ticked), 6), 0), points) if self.ticked else None
        )

    @property
    def score(self) -> float | None:
        if not self.counts:
            return None
        return self.automatic if self.ruling.score is None else self.ruling.score

    @property
    def answer_as_text(self) -> str:
        answer = self.verdict.answer
        return answer.text or ("" if is_blank(answer.value) else as_typed(answer.value))

    @property
    def has_changed_since_scored(self) -> bool:
        scored = self.ticks if self.ruling.score is None else self.ruling
        is_by_hand = self.ruling.score is not None or (self.verdict.share is None and self.score is not None)
        return self.counts and is_by_hand and scored.seen not in (None, self.answer_as_text)


@dataclass
class Result:
    submission: Submission
    questions: dict[str, Marked]
    total: Ruling
    lateness: Lateness
    resemblances: list[Note] = field(default_factory=list)

    @property
    def student(self) -> Student:
        return self.submission.student

    @property
    def possible(self) -> float:
        return round(sum(each.question.points for each in self.questions.values() if each.counts), 6)

    @property
    def sum_of_questions(self) -> float:
        return round(sum(each.score or 0.0 for each in self.questions.values()), 6)

    @property
    def automatic(self) -> float:
        """The sum, less what lateness costs."""
        share = self.lateness.penalty
        return round(self.sum_of_questions * (1 - share), 2) if share else self.sum_of_questions

    @property
    def score(self) -> float:
        return self.automatic if self.total.score is None else self.total.score

    def out_of(self, possible: float) -> float:
        """The score on the class's scale. A handout from before a reissue may have had other points."""
        return (
            self.score if self.possible in (0, possible) else round(self.score * possible / self.possible, 2)
        )

    @property
    def has_grade(self) -> bool:
        """Whether there is a score to send to the LMS."""
        rulings = [self.total, *(each.ruling for each in self.questions.values())]
        return self.submission.status == "graded" or any(ruling.score is not None for ruling in rulings)

    @property
    def to_mark(self) -> list[str]:
        return [name for name, each in self.questions.items() if each.counts and each.score is None]

    @property
    def has_stale_total(self) -> bool:
        return self.score != self.automatic and self.total.seen not in (None, number(self.automatic))

    @property
    def notes(self) -> list[Note]:
        notes = [*self.submission.notes, *self.resemblances, *self.lateness.notes]
        for name, each in self.questions.items():
            answer = each.verdict.answer
            typed = f" Typed: {' '.join(answer.text.split())[:1000]}" if answer.text else ""
            notes += [Note(f"{name}: {doubt}{typed}", True) for doubt in answer.doubts if each.counts]
            if each.has_changed_since_scored:
                notes.append(
                    Note(f"{name}: The answer has changed since you scored it. Your score stands.", True)
                )
        if self.has_stale_total:
            text = (
                f"Your total of {number(self.score)} overrides the questions, and hides a change in them: "
                f"they came to {self.total.seen}, and now come to {number(self.automatic)}."
            )
            notes.append(Note(text, True))
        return notes

    @property
    def status(self) -> str:
        """``graded``, ``missing`` or ``unreadable``, then any remarks: ``graded (late, flagged)``."""
        remarks = {
            "excused": self.lateness.is_excused,
            "late": self.lateness.is_late,
            "flagged": any(note.is_flagged for note in self.notes),
            "to mark": bool(self.to_mark),
        }
        said = ", ".join(remark for remark, applies in remarks.items() if applies)
        return self.submission.status + (f" ({said})" if said else "")


def verdict_on(given: Given, problem: Problem) -> Verdict:
    shape = Shape.of(problem)
    if isinstance(given.said, Mapping):
        answer = Answer(shape.tidied(plain(answer_for(problem, given.said))))
    else:
        answer = answer_in(given.said, shape)
    if not problem.parts:
        share = 0.0 if is_blank(answer.value) and not answer.text else None
        return Verdict(basis_of(given), answer, share, {}, [], {}, False)
    feedback = mark(problem, answer.value)
    right = {
        key: Right(float(blank.value), blank.decimals, blank.tolerance, blank.percent)
        for key, blank in problem.blanks.items()
        if isinstance(blank, Number)
    }
    is_unexplained = feedback.score < 1 and not _is_a_misconception(problem, answer.value)
    marks = dict(feedback.marks)
    return Verdict(
        basis_of(given), answer, feedback.score, marks, list(problem.blanks), right, is_unexplained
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
