"""A simulated study with its sound and unsound analyses, and the one-number problem that is made of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from kleinbaum.display import Block, Markup, Paragraph, Step, Table, fixed
from kleinbaum.display.blocks import Code
from kleinbaum.exercises.blanks import Estimate, Misconception
from kleinbaum.exercises.material import Rng
from kleinbaum.exercises.passage import Passage
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.project_work.targets import Target
from kleinbaum.exercises.registry import require

# In tolerances. At 2 the two kinds of answer would touch; the rest is room for analyses that we do not list.
_LEAST_GAP = 2.5


class Analysis(NamedTuple):
    """``words`` name it, as in "a Cox model adjusted for age"."""

    words: str
    result: object


@dataclass(frozen=True, eq=False)
class Study:
    """One draw of a project.

    Attributes
    ----------
    letter : sequence of str
        The collaborator's paragraphs. They hold every fact needed to see the trap, and do not name it.
    columns : mapping
        What each column of ``data`` holds.
    truth : str
        A sentence on the value that the data were simulated with.
    sound : sequence of Analysis
        Defensible analyses, ours first. An estimate within ``tolerance`` of any of them passes.
    traps : mapping
        The analyses that make each mistake. The first mistake must make a visible difference, or the study is
        drawn again. A later one is left out of a draw in which it does not.
    reasoning, code : str
        Why our analysis suits the design, and how to run it on a frame called ``df``.
    tolerance : float
        As a proportion of the estimate.
    """

    letter: Sequence[str]
    columns: Mapping[str, str]
    data: pd.DataFrame
    target: Target
    truth: str
    sound: Sequence[Analysis]
    hints: Sequence[str]
    reasoning: str
    code: str
    traps: Mapping[Misconception, Sequence[Analysis]] = field(default_factory=dict)
    tolerance: float = 0.1

    @cached_property
    def _accepted(self) -> dict[str, float]:
        return {each.words: self.target.read(each.result, self.data) for each in self.sound}

    @cached_property
    def _visible(self) -> dict[Misconception, dict[str, float]]:
        visible: dict[Misconception, dict[str, float]] = {}
        for why, analyses in self.traps.items():
            values = {each.words: self.target.read(each.result, self.data) for each in analyses}
            taken = [value for each in (self._accepted, *visible.values()) for value in each.values()]
            gap = np.abs(np.log(np.divide.outer(list(values.values()), taken))).min()
            if gap >= _LEAST_GAP * self.tolerance:
                visible[why] = values
            require(visible, "the trap makes no visible difference")
        return visible

    @property
    def mistakes(self) -> dict[str, object]:
        return {why.name: self.traps[why][0].result for why in self._visible}

    @cached_property
    def problem(self) -> Problem:
        mistakes = {
            Misconception(why.name, f"{why.explanation} An estimate like yours comes from {words}."): value
            for why, values in self._visible.items()
            for words, value in values.items()
        }
        ours, *others = self._accepted
        asked = Estimate(
            self._accepted[ours],
            2,
            label=self.target.question,
            mistakes=mistakes,
            tolerance=self.tolerance,
            also={words: self._accepted[words] for words in others},
            truth=self.truth,
        )
        return Problem(self._brief(), asked, self.hints, self._solution, self.data)

    def _brief(self) -> list[Block]:
        rows = [[Markup(f"`{name}`"), Markup(self.columns[name])] for name in self.data.columns]
        return [
            *map(Paragraph, self.letter),
            Paragraph(f"*The study is invented. Its {len(self.data):,} rows are in* `.data`*.*"),
            Table.of(["Column", "Meaning"], rows, left={0, 1}),
        ]

    def _solution(self) -> list[Step]:
        def listing(values: Mapping[str, float]) -> Table:
            rows = [
                [Markup(words[0].upper() + words[1:]), fixed(value, 2)] for words, value in values.items()
            ]
            return Table.of(["Analysis", "Estimate"], rows, left={0})

        unsound = [
            Step(f"An error to avoid: {why.name.replace('_', ' ')}", why.explanation, table=listing(values))
            for why, values in self._visible.items()
        ]
        return [
            Step("Read the design", self.reasoning),
            Passage("Run a sound analysis", "Here `df` is the project's data.", blocks=(Code(self.code),)),
            Step(
                "Compare the sound analyses",
                f"Any estimate within {self.tolerance:.0%} of one of these is accepted.",
                table=listing(self._accepted),
                conclusion=self.truth,
            ),
            *unsound,
        ]


def follow(times: ArrayLike, ends: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The time observed, rounded up to one decimal so that none is 0, and whether the event was seen."""
    return np.ceil(10 * np.minimum(times, ends)) / 10, np.less_equal(times, ends).astype(np.int64)


def ages(rng: Rng, count: int, mean: float, spread: float) -> NDArray[np.int64]:
    return np.clip(rng.normal(mean, spread, count), mean - 3 * spread, 95).round().astype(np.int64)


def coin(rng: Rng, count: int, probability: ArrayLike = 0.5) -> NDArray[np.int64]:
    return (rng.random(count) < np.asarray(probability)).astype(np.int64)


def numbered(name: str, **columns: ArrayLike) -> pd.DataFrame:
    """The columns, after one called ``name`` that counts the rows."""
    frame = pd.DataFrame(columns)
    frame.insert(0, name, np.arange(1, len(frame) + 1))
    return frame


def true_ratio(ratio: float, what: str = "hazard ratio") -> str:
    return f"The data were simulated with a true {what} of {fixed(ratio, 2)}."
