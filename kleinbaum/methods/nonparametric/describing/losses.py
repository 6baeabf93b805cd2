"""What an assumption about censoring does: survival over two periods, with losses between them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_number, listed
from kleinbaum.data.simulation import for_group, named_groups
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    number,
    percent,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["TwoPeriodSurvival", "two_period_survival"]

Counts = float | Mapping[Any, float]


def two_period_survival(
    n: Counts, early: Counts, lost: Counts, late: Counts, *, relative_risk: float = 1
) -> "TwoPeriodSurvival":
    """Estimate survival by imputing events to those who were lost.

    Of ``n`` subjects, ``early`` fail in the first period, ``lost`` then leave, and ``late`` of those who stay
    fail in the second. The lost are given the stayers' risk, so S = 1 − (early + late + imputed)/n, which is
    the Kaplan–Meier estimate.

    Parameters
    ----------
    n, early, lost, late : float or mapping
        Counts, or a mapping from each group to its count.
    relative_risk : float
        Give the lost this multiple of the stayers' risk (a risk stops at 1). Independent censoring is 1.

    Examples
    --------
    >>> two_period_survival(100, early=20, lost=40, late=5).estimate
    0.7
    """
    given = {"n": n, "early": early, "lost": lost, "late": late}
    groups = named_groups(**given)
    counts = {
        name: [check_number(name, for_group(value, group), at_least=0) for group in groups or [None]]
        for name, value in given.items()
    }
    relative_risk = check_number("relative_risk", relative_risk, at_least=0)
    table = _completed(pd.DataFrame(counts, pd.Index(groups or ["all"], name="group")), relative_risk)
    if len(wrong := table.index[(table["stayed"] <= 0) | (table["late"] > table["stayed"])]):
        raise DataError(
            f"The counts{f' for {listed(wrong)}' if groups else ''} do not fit. Those who stay, n − early − "
            "lost, must be more than 0 and at least as many as late."
        )
    return TwoPeriodSurvival(table, relative_risk, bool(groups))


def _completed(counts: pd.DataFrame, relative_risk: float) -> pd.DataFrame:
    table = counts[["n", "early", "lost", "late"]].copy()
    table["stayed"] = table["n"] - table["early"] - table["lost"]
    table["share_lost"] = table["lost"] / (table["n"] - table["early"])
    table["late_risk"] = table["late"] / table["stayed"]
    table["imputed"] = table["lost"] * np.minimum(relative_risk * table["late_risk"], 1)
    table["events"] = table["early"] + table["late"] + table["imputed"]
    return table.assign(survival=(table["n"] - table["events"]) / table["n"])


@dataclass(frozen=True, repr=False, eq=False)
class TwoPeriodSurvival(Tabulated):
    """Survival to the end of the second period.

    Attributes
    ----------
    estimate : float or Series
        For each group.
    overall, pooled : float
        For everyone: with events imputed within each group, and with the groups ignored. They agree if
        censoring is random.
    table : DataFrame
        ``n, early, lost, late, stayed, share_lost, late_risk, imputed, events, survival``.
    """

    table: pd.DataFrame
    relative_risk: float
    _grouped: bool

    @property
    def n(self) -> float:
        """The number of subjects."""
        return float(self.table["n"].sum())

    @property
    def estimate(self) -> Any:
        return self.table["survival"].copy() if self._grouped else float(self.table["survival"].iloc[0])

    @property
    def overall(self) -> float:
        return 1 - float(self.table["events"].sum()) / self.n

    @property
    def pooled(self) -> float:
        return float(_completed(self.table.sum().to_frame().T, self.relative_risk)["survival"].iloc[0])

    def _rows(self, headers: list[str], cells: Any) -> Table:
        rows = [[row.Index] * self._grouped + cells(row) for row in self.table.itertuples()]
        return Table.of(["Group"] * self._grouped + headers, rows, left=range(self._grouped))

    def _comparison(self) -> str:
        if len(self.table) == 1:
            return ""
        return (
            f"For everyone together, survival is {fixed(self.overall, 3)} if we impute within each group, "
            f"and {fixed(self.pooled, 3)} if we ignore the groups."
        )

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Survival over two periods")
        yield self._rows(
            ["$n$", "Early events", "Lost", "Share lost", "Late events", "Imputed events", "Survival"],
            lambda r: [
                r.n,
                r.early,
                r.lost,
                percent(r.share_lost, 0),
                r.late,
                number(r.imputed, 4),
                fixed(r.survival, 3),
            ],
        )
        if comparison := self._comparison():
            yield Paragraph(comparison)

    def working(self) -> Working:
        """What was seen, what is imputed, and the survival that results."""
        return Working("Survival over two periods, with losses", self._steps())

    def _steps(self) -> Iterator[Step]:
        yield Step(
            "What we saw",
            "The lost got through the first period, and then we stopped seeing them.",
            table=self._rows(
                [
                    "At the start",
                    "Early events",
                    "Got through",
                    "Lost",
                    "Stayed",
                    "Late events",
                    "Seen to survive",
                ],
                lambda r: [r.n, r.early, r.n - r.early, r.lost, r.stayed, r.late, r.stayed - r.late],
            ),
        )
        factor = number(self.relative_risk)
        times = "" if self.relative_risk == 1 else f"{factor} × "

        def imputing(r: Any) -> list[str]:
            risk = f"{number(r.late)}/{number(r.stayed)}"
            applied = "1" if self.relative_risk * r.late_risk > 1 else times + risk
            return [
                f"{risk} = {number(r.late_risk, 4)}",
                f"{number(r.lost)} × {applied} = {number(r.imputed, 4)}",
            ]

        yield Step(
            "What we assume",
            f"Suppose that the lost went on to have {f'{factor} times the' if times else 'the same'} risk "
            f"{'of' if times else 'as'} those who stayed. The data cannot tell us whether they did.",
            table=self._rows(["Late risk among stayers", "Events imputed to the lost"], imputing),
        )
        yield Step(
            "Add up the events",
            "Events that were seen and events that were imputed count alike.",
            r"S = 1 - \frac{\text{early} + \text{late} + \text{imputed}}{n}",
            table=self._rows(
                ["Events", "Survival"],
                lambda r: [
                    f"{number(r.early)} + {number(r.late)} + {number(r.imputed, 4)} = {number(r.events, 5)}",
                    f"1 − {number(r.events, 5)}/{number(r.n)} = {fixed(r.survival, 3)}",
                ],
            ),
            conclusion=self._comparison(),
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A bar for each group, split by what happened, or is assumed to have happened, to its subjects."""
        from kleinbaum.display import plots

        table = self.table
        ax = plots.axes(ax, (plots.SIZE[0], 1.6 + 0.6 * len(table)))
        parts = {
            "seen to fail": (table["early"] + table["late"], "#F0B27A", ""),
            "lost, taken to fail": (table["imputed"], "#FBE6D4", "//"),
            "lost, taken to survive": (table["lost"] - table["imputed"], "#DCEEF9", ".."),
            "seen to survive": (table["stayed"] - table["late"], "#85C1E9", ""),
        }
        places, so_far = np.arange(len(table)), np.zeros(len(table))
        for name, (counts, colour, hatch) in parts.items():
            bars = ax.barh(places, counts, 0.65, so_far, color=colour, hatch=hatch, ec=plots.GREY, label=name)
            texts = [number(round(count, 1)) if count >= 0.018 * table["n"].max() else "" for count in counts]
            box = {"facecolor": colour, "edgecolor": "none", "pad": 0.6}
            ax.bar_label(bars, texts, label_type="center", color=plots.INK, bbox=box)
            so_far = so_far + counts.to_numpy()
        ax.set_yticks(places, [plots.text(name) if self._grouped else "" for name in table.index])
        ax.invert_yaxis()
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, labelcolor=plots.INK)
        alt = f"Subjects by outcome, seen or imputed; {percent(self.overall, 0)} are taken to survive."
        return plots.finish(ax, "Subjects", "Group" * self._grouped, alt=alt, legend=None)
