"""The strata that several variables make, and what each one holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    label,
    plural,
)
from kleinbaum.methods.cox.stratified.dummies import factorial, stratum_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["StrataTable", "strata_table"]

MOST_STRATA = 200
_MOST_DUMMIES_SHOWN, _MOST_DRAWN = 15, 40


def strata_table(data: SurvivalData, strata: Names) -> "StrataTable":
    r"""Cross some categorical variables into strata, and count the subjects and events in each.

    Variables with :math:`k_1, k_2, \ldots` levels make up to :math:`k^* = k_1 k_2 \cdots` strata. Only those
    that occur are listed, in the order that every stratified method uses. Cut a number into levels with
    `SurvivalData.band` first.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> vets = kb.datasets.load("vets").assign(fit="perf >= 60")
    >>> strata = kb.strata_table(vets, ["small", "fit"])
    >>> strata.table["subjects"].tolist(), list(strata.dummies)
    ([30, 59, 22, 26], ['small', 'fit', 'small:fit'])
    """
    if not as_list(strata):
        raise DataError("Name at least one column in strata=.")
    used = checked(data).complete(strata)
    return StrataTable(used, Groups.of(used, strata))


@dataclass(frozen=True, repr=False, eq=False)
class StrataTable(Tabulated):
    """Strata, numbered g = 1, 2, ….

    Attributes
    ----------
    table : DataFrame
        By g: the stratum's values, then ``subjects`` and ``events``, counted by their weights.
    dummies : DataFrame
        By g: the 0/1 variables that tell the strata apart. Each variable's first level is its reference; to
        choose another, make the column a pandas Categorical.
    """

    data: SurvivalData
    _groups: Groups

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._groups.labelled(self._counts.copy(), np.arange(len(self._groups)))

    @cached_property
    def dummies(self) -> pd.DataFrame:
        if len(self._groups) > MOST_STRATA:
            raise DataError(f"Dummies are made for up to {MOST_STRATA} strata, not {len(self._groups):,}.")
        values = stratum_values(self._groups)
        columns = {dummy.name: dummy.of(values).astype(int) for dummy in factorial(self._groups)}
        return pd.DataFrame(columns, self._counts.index)

    def working(self) -> Working:
        """How many strata there are, who is in them, and the pattern of dummies that marks each."""
        levels, count = stratum_values(self._groups).nunique(), len(self._groups)
        possible = math.prod(levels.tolist())
        sizes = ", ".join(f"`{label(name)}` has {plural(k, 'level')}" for name, k in levels.items())
        crossed = Step(
            "Form the strata",
            f"A stratum is a combination of one level of each variable: {sizes}.",
            numbers=r" \times ".join(map(str, levels)) + f" = {possible}" if len(levels) > 1 else "",
            table=self._overview(),
            conclusion=f"Only {count:,} of these occur. " * (count < possible) + f"So $k^* = {count}$.",
        )
        return Working("Strata", [crossed, *([self._coding()] if 1 < count <= MOST_STRATA else [])])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A bar for each of the first 40 strata: its events, within its subjects."""
        from kleinbaum.display import plots

        counts = self._counts.iloc[:_MOST_DRAWN]
        places = np.arange(len(counts))
        ax = plots.axes(ax, (plots.SIZE[0], 1.3 + 0.3 * len(counts)))
        ax.barh(places, counts["subjects"], 0.8, color=plots.PALE, edgecolor=plots.GREY, label="subjects")
        ax.barh(places, counts["events"], 0.45, color=plots.BLUE, label="events")
        ax.set_yticks(places, [plots.text(self._groups.name(g)) for g in places.tolist()])
        ax.set_ylim(len(counts) - 0.5, -0.5)
        events = self._counts["events"]
        alt = (
            f"Subjects and events in {len(events):,} strata, with {events.min():g} to {events.max():g} "
            "events."
        )
        return plots.finish(ax, "Number", "", alt=alt)

    @cached_property
    def _counts(self) -> pd.DataFrame:
        groups = self._groups
        events = np.bincount(groups.codes, self.data.case_weights * self.data.failed)
        counts = pd.DataFrame({"subjects": groups.subjects(), "events": events})
        counts.index = pd.RangeIndex(1, len(groups) + 1, name="g")
        return counts.astype(int) if (counts % 1 == 0).all(axis=None) else counts

    def _overview(self) -> Table:
        counts = self._counts.to_numpy()
        return Table.build(
            ["$g$", "Stratum", "Subjects", "Events"],
            len(counts),
            lambda g: [g + 1, self._groups.name(g), *counts[g]],
            footer=["All", None, Groups.of(self.data, None).subjects()[0], counts[:, 1].sum()],
            left={1},
        )

    def _coding(self) -> Step:
        dummies = self.dummies.iloc[:, :_MOST_DUMMIES_SHOWN]
        rest = self.dummies.shape[1] - dummies.shape[1]
        return Step(
            "Code them with dummies",
            f"Telling $k^*$ strata apart takes $k^* - 1$ dummies: here {len(self._groups) - 1}. A colon "
            "marks a "
            "product. A dummy enters a model only multiplied by a predictor: alone, the baselines absorb it.",
            table=Table.of(["$g$", *map(label, dummies)], list(dummies.itertuples())),
            conclusion=f"{rest:,} more are in `.dummies`." * bool(rest),
        )

    def _blocks(self) -> Iterator[Block]:
        yield Heading(plural(len(self._groups), "stratum", "strata"))
        yield self._overview()
        if idle := int((self._counts["events"] == 0).sum()):
            yield Paragraph(f"A stratum without events adds nothing to a Cox likelihood: here, {idle:,}.")
