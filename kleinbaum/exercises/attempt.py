"""`Exercise`: one problem in a learner's hands, with its hints and its saved outcome."""

import secrets
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from kleinbaum._printing import Printable
from kleinbaum.data import SurvivalData
from kleinbaum.data.datasets import loading
from kleinbaum.data.datasets.sources import Unavailable
from kleinbaum.display import (
    Block,
    Document,
    Heading,
    Page,
    Paragraph,
    Working,
    as_text,
)
from kleinbaum.exercises import store
from kleinbaum.exercises.marking import Feedback, Verdict, mark, mistaken_values, right_values, written
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.registry import ExerciseType, find_type
from kleinbaum.exercises.solutions import worked_solution

if TYPE_CHECKING:
    from kleinbaum.exercises.view import ExerciseView

__all__ = ["Exercise", "exercise"]


def exercise(id: str, seed: int | None = None) -> "Exercise":
    """A problem to solve. In a notebook it shows with input boxes and buttons.

    Parameters
    ----------
    id : str
        One of the ids in ``kb.exercises.catalog()``.
    seed : int, optional
        The same id and seed give the same problem. Without a seed the numbers are new each time.

    Returns
    -------
    Exercise

    Raises
    ------
    kleinbaum.datasets.Unavailable
        If a case study's data cannot be downloaded. A notebook shows a notice instead, and runs on.

    See Also
    --------
    practice : A whole chapter's exercises.
    project : An open analysis.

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
        return Exercise(kind, seed)
    except Unavailable as reason:
        if loading.running_notebook() is None:
            raise
        return _WithoutData(kind, reason)


def fresh_seed() -> int:
    return secrets.randbelow(10**9)


class Attempt:
    """The problem in hand and the hints taken. Its outcome is saved with the learner's progress."""

    def __init__(self, kind: ExerciseType, seed: int) -> None:
        self.type = kind
        self.draw(seed)

    def draw(self, seed: int) -> None:
        self.problem = self.type.draw(seed)
        self.seed, self.hints_given = 0 if self.type.fixed else int(seed), 0

    @property
    def answer(self) -> Any:
        return written(self.problem, right_values(self.problem))

    def check(self, value: Any) -> Verdict:
        verdict = mark(self.problem, value)
        if verdict.attempted:
            with store.updating(self.type.id) as record:
                record.note_check(self.seed, verdict, fixed=self.type.fixed)
        return verdict

    def next_hints(self) -> list[str]:
        """Those already taken, and one more if there is one."""
        self.hints_given = min(self.hints_given + 1, len(self.problem.hints))
        return list(self.problem.hints[: self.hints_given])

    def solution(self) -> Working:
        with store.updating(self.type.id) as record:
            record.note_solution(self.seed, fixed=self.type.fixed)
        return worked_solution(self.problem)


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

    def __init__(self, kind: ExerciseType, seed: int | None) -> None:
        self.id, self.title, self.kind = kind.id, kind.title, kind.kind
        self._is_seeded = seed is not None or kind.fixed
        self._attempt = Attempt(kind, fresh_seed() if seed is None else seed)

    @property
    def _problem(self) -> Problem:
        return self._attempt.problem

    @property
    def seed(self) -> int:
        return self._attempt.seed

    @property
    def prompt(self) -> str:
        return Page(*self._problem.blocks()).to_markdown()

    @property
    def data(self) -> SurvivalData | pd.DataFrame | None:
        return self._problem.data

    @property
    def answer(self) -> Any:
        return self._attempt.answer

    @property
    def mistakes(self) -> dict[str, Any]:
        return {
            why.name: written(self._problem, gives) for why, gives in mistaken_values(self._problem).items()
        }

    def check(self, value: Any) -> Feedback:
        """Mark an answer, and save the outcome with your progress.

        A table or parts takes a dictionary by key, or a list in order. A written exercise takes your words,
        and gives a model answer and a checklist; then it takes the letters of the points that you made.
        """
        return self._attempt.check(value)

    def hint(self) -> str:
        """The next hint. After the last, it is repeated."""
        hints = self._attempt.next_hints() or ["This exercise has no hints."]
        return Printable(as_text.inline(hints[-1]))

    def solution(self) -> Working:
        """The worked solution. Once it is seen, these numbers no longer count towards mastery."""
        return self._attempt.solution()

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Exercise: {self.title}")
        yield from self._problem.blocks()
        yield Paragraph("*Answer with* `.check(...)`*.*")

    @cached_property
    def _view(self) -> "ExerciseView":
        from kleinbaum.exercises.view import in_a_cell

        return in_a_cell(self._attempt, seeded=self._is_seeded)

    def _repr_mimebundle_(self, **_: Any) -> Any:
        return self._view._repr_mimebundle_()


class _WithoutData(Exercise):
    """Shows a notice in an exercise's place. Asking for its prompt or its answer raises the error."""

    def __init__(self, kind: ExerciseType, reason: Unavailable) -> None:
        self.id, self.title, self.kind, self._reason = kind.id, kind.title, kind.kind, reason

    @property
    def seed(self) -> int:
        return 0

    @property
    def _attempt(self) -> Attempt:  # type: ignore[override]
        raise self._reason

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Exercise: {self.title}")
        yield Paragraph(
            "This exercise needs data that could not be downloaded. Run this cell again when you are online."
        )

    def _repr_mimebundle_(self, **_: Any) -> Any:
        return {"text/plain": self.to_text(), "text/html": self._repr_html_()}
