"""`Exercise`: one problem in a learner's hands, with its hints and its saved outcome."""

import secrets
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pandas as pd

from kleinbaum._printing import Printable
from kleinbaum.data import SurvivalData
from kleinbaum.data.datasets import loading
from kleinbaum.data.datasets.sources import Unavailable
from kleinbaum.display import Block, Document, Heading, Page, Paragraph, Step, Working, as_text, fixed, number
from kleinbaum.exercises import store
from kleinbaum.exercises.blanks import Blank, Choice
from kleinbaum.exercises.marking import Feedback, mark, mistaken_values, right_values, written
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.registry import ExerciseType, find_type

__all__ = ["Exercise", "exercise"]


def exercise(id: str, seed: int | None = None) -> "Exercise":
    """A problem to solve. In a notebook it shows with input boxes and buttons.

    Parameters
    ----------
    id : str
        One of the ids in ``kb.exercises.catalog()``.
    seed : int, optional
        The same id and seed give the same problem. Without a seed the numbers are new each time.

    Raises
    ------
    kleinbaum.datasets.Unavailable
        If a case study's data cannot be downloaded. A notebook shows a notice instead, and runs on.

    Examples
    --------
    >>> problem = exercise("ch02.km_at_time", seed=7)
    >>> problem.check(problem.answer).correct
    True
    >>> problem.check(problem.mistakes["censored_as_failures"]).mistake
    'censored_as_failures'
    """
    kind = find_type(id)
    try:
        return Exercise(kind, fresh_seed() if seed is None else seed)
    except Unavailable as reason:
        if loading.running_notebook() is None:
            raise
        return _WithoutData(kind, reason)


def fresh_seed() -> int:
    return secrets.randbelow(10**9)


class Exercise(Document):
    """One problem. Make it with `exercise`.

    Attributes
    ----------
    id, title, kind, seed
    prompt : str
        The problem as Markdown, its data included.
    data : SurvivalData, DataFrame or None
        The problem's rows, to compute with.
    answer
        A number, a letter, a list of letters or, for a table or parts, a dictionary by key.
    mistakes : dict
        For each misconception, by name, the answer that it gives.
    """

    def __init__(self, kind: ExerciseType, seed: int) -> None:
        self._type, self.id, self.title, self.kind = kind, kind.id, kind.title, kind.kind
        self._draw(seed)

    def _draw(self, seed: int) -> None:
        self._problem = self._type.draw(seed)
        self.seed = 0 if self._type.fixed else int(seed)
        self._hints_given = 0

    @property
    def prompt(self) -> str:
        return Page(*self._problem.blocks()).to_markdown()

    @property
    def data(self) -> SurvivalData | pd.DataFrame | None:
        return self._problem.data

    @property
    def answer(self) -> Any:
        return written(self._problem, right_values(self._problem))

    @property
    def mistakes(self) -> dict[str, Any]:
        return {
            why.name: written(self._problem, gives) for why, gives in mistaken_values(self._problem).items()
        }

    def check(self, value: Any) -> Feedback:
        """Mark an answer, and save the outcome with your progress.

        A table or parts takes a dictionary by key, or a list in order.
        """
        feedback = mark(self._problem, value)
        if feedback._attempted:
            blanks = self._problem.blanks
            # With nothing but options to choose from, a second try is elimination rather than knowledge.
            no_retry = all(isinstance(blank, Choice) for blank in blanks.values()) and not self._type.fixed
            with store.updating(self.id) as record:
                record.checks += 1
                record.note(self.seed, "right" if feedback.correct else "spent" if no_retry else "missed")
                for name, explanation in {
                    m.mistake: m.note for m in feedback._marks.values() if m.mistake
                }.items():
                    record.note_mistake(name, explanation)
        return feedback

    def hint(self) -> str:
        """The next hint. After the last, it is repeated."""
        return Printable(as_text.inline(self._next_hints()[-1]))

    def solution(self) -> Working:
        """The worked solution. Once it is seen, these numbers no longer count towards mastery."""
        with store.updating(self.id) as record:
            record.note(self.seed, "missed" if self._type.fixed else "spent")
        return worked_solution(self._problem)

    def _next_hints(self) -> list[str]:
        self._hints_given = min(self._hints_given + 1, len(self._problem.hints))
        return list(self._problem.hints[: self._hints_given])

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Exercise: {self.title}")
        yield from self._problem.blocks()
        yield Paragraph("*Answer with* `.check(...)`*.*")

    @cached_property
    def _view(self) -> Any:
        from kleinbaum.exercises.view import ExerciseView

        return ExerciseView(self)

    def _repr_mimebundle_(self, **_: Any) -> Any:
        return self._view._repr_mimebundle_()


class _WithoutData(Exercise):
    """Shows a notice in an exercise's place. Asking for its prompt or its answer raises the error."""

    def __init__(self, kind: ExerciseType, reason: Unavailable) -> None:
        self._type, self.id, self.title, self.kind = kind, kind.id, kind.title, kind.kind
        self.seed, self._hints_given, self._reason = 0, 0, reason

    @property
    def _problem(self) -> Problem:  # type: ignore[override]
        raise self._reason

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Exercise: {self.title}")
        yield Paragraph(
            "This exercise needs data that could not be downloaded. Run this cell again when you are online."
        )

    def _repr_mimebundle_(self, **_: Any) -> Any:
        return {"text/plain": self.to_text(), "text/html": self._repr_html_()}


def answer_text(blank: Blank) -> str:
    """A blank's right answer, in markup."""
    if isinstance(blank, Choice):
        names = [blank.name_of(place) for place in sorted(blank.right)]
        return (
            ", ".join(names)
            if blank.several or not blank.lettered
            else f"{names[0]} ({blank.options[min(blank.right)].rstrip('.')})"
        )
    if blank.value != blank.value:
        return "not reached"
    return (
        number(blank.value) if blank.decimals is None else fixed(blank.value, blank.decimals)
    ) + "%" * blank.percent


def worked_solution(problem: Problem) -> Working:
    """The problem's working, closed by its answers as they should be typed."""
    answers = (
        answer_text(blank) if problem.is_single else f"**({key})** {answer_text(blank)}"
        for key, blank in problem.blanks.items()
    )
    return Working("Solution", [*problem.working, Step("Answer", "; ".join(answers) + ".")])
