"""What the kinds of question share: answers that software differs on, and slips in setting up the data."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from kleinbaum._errors import DataError, FitWarning
from kleinbaum.data import SurvivalData
from kleinbaum.display import Markup, Step, Table, fixed, label
from kleinbaum.exercises.blanks import Misconception, Number
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.registry import Redraw, require_sound

Slips: TypeAlias = list[tuple[Misconception, float]]

REVERSED = Misconception(
    "status_reversed",
    "That is the answer with the events and the censored times swapped. Check which code your software takes "
    "for the event: SAS, for one, asks for the censoring code.",
)
AS_FAILURES = Misconception(
    "censored_as_failures",
    "That is the answer if every time ends in an event. A censored time says only that the event had not yet "
    "happened, so tell your software which column holds the status.",
)
DROPPED = Misconception(
    "censored_dropped",
    "That is the answer with the censored rows left out. They are in the risk set until they are censored.",
)
FROM_ZERO = Misconception(
    "entry_ignored",
    "That is the answer if everyone is at risk from time 0. With delayed entry, a subject joins the risk set "
    "only after their entry time.",
)


class Posed(NamedTuple):
    task: str
    numbers: Sequence[Number]
    solution: Callable[[], Iterable[Step]]


def code(value: object) -> str:
    """A column's name or a value in it, as markup."""
    return f"`{label(value)}`"


def set_up_wrongly(data: SurvivalData) -> Iterator[tuple[Misconception, SurvivalData]]:
    """The data as each common slip would give them to the software."""

    def with_status(failed: np.ndarray) -> SurvivalData:
        return data.replace(
            data.frame.assign(**{data.event: failed.astype(int)}), failure=None, censored=None
        )

    if not data.failed.all():
        yield AS_FAILURES, with_status(np.ones(data.n))
        yield REVERSED, with_status(~data.failed)
        yield DROPPED, data.subset(data.failed)
    if data.entry is not None:
        yield FROM_ZERO, data.replace(entry=None)


def or_nan(compute: Callable[..., float], *arguments: object) -> float:
    """A mistake need not have an answer."""
    try:
        return float(compute(*arguments))
    except (DataError, FitWarning, KeyError):
        return math.nan


def asked(
    right: float | Mapping[str, float],
    decimals: int | None,
    words: str,
    slips: Sequence[tuple[Misconception, float]] = (),
    tolerance: float | None = None,
) -> Number:
    """A blank. Where ``right`` has a value for each convention, the first is the one in the solution.

    A mistake is left out if it cannot be told from a right answer or from an earlier mistake. Drawing again
    would not always help, since the whole class may have the same rows.
    """
    also = {name: float(value) for name, value in right.items()} if isinstance(right, Mapping) else {}
    value = next(iter(also.values())) if isinstance(right, Mapping) else float(right)
    number = Number(value, decimals, label=words, also=also, tolerance=tolerance)
    for why, wrong in slips:
        named = [x for other, x in number.mistakes.items() if other.name == why.name]
        if not any(number.agrees(wrong, x) for x in named):
            try:
                require_sound(
                    Problem([], more_mistakes := replace(number, mistakes={**number.mistakes, why: wrong}))
                )
            except Redraw:
                continue
            number = more_mistakes
    return number


def conventions_step(numbers: Sequence[Number]) -> Iterator[Step]:
    """A closing step that lists the right answers, if software would differ on them."""
    rows = [
        [Markup("" if place else number.label), Markup(name), fixed(value, number.decimals or 2)]
        for number in numbers
        if len({fixed(value, number.decimals or 2) for value in number.accepted}) > 1
        for place, (name, value) in enumerate(number.also.items())
    ]
    if rows:
        table = Table.of(["", "With", "Answer"], rows, left={0, 1}, most=len(rows))
        yield Step(
            "Compare software", "Packages differ in their defaults. Each of these is right.", table=table
        )
