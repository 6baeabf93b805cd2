"""The ratio of two groups' mean hazards, overall and within strata."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_level, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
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
    fixed,
    label,
    number,
    percent,
    shown_digits,
    significant,
)
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.nonparametric.kaplan_meier.result import kaplan_meier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["MeanHazardRatio", "mean_hazard_ratio"]

_MOST_PANELS = 4


def mean_hazard_ratio(
    data: SurvivalData, by: str, strata: Names = None, *, reference: Any = None, level: float = 0.95
) -> "MeanHazardRatio":
    """Compare two groups by the ratio of their mean hazards, (d₁/T₁) / (d₀/T₀): the rate ratio.

    With ``strata`` the estimate is Mantel and Haenszel's, Σ(d₁T₀/T) / Σ(d₀T₁/T), with Greenland and Robins's
    variance. It estimates the hazard ratio if hazards are constant; `cox` does not need that.

    Parameters
    ----------
    data : SurvivalData
    by : str
        A column with two values.
    strata : str or list of str, optional
        Compare the groups within each stratum too.
    reference : value, optional
        The group in the denominator; by default the first in order.
    level : float

    Examples
    --------
    >>> import kleinbaum as kb
    >>> round(kb.mean_hazard_ratio(kb.datasets.load("anderson"), "rx").estimate, 2)
    4.6
    """
    data = checked(data).complete(by, strata)
    groups, layers = Groups.of(data, by), Groups.of(data, strata)
    if len(groups) != 2:
        raise DataError(f"A ratio compares two groups, but by={quoted(by)} makes {len(groups)}.")
    if reference is not None and reference not in list(groups.index):
        raise DataError(f"reference={quoted(reference)} is not one of the groups, {listed(groups.index)}.")
    base = 0 if reference is None else list(groups.index).index(reference)
    cells = (groups.codes != base) * len(layers) + layers.codes
    events, time = (
        np.bincount(cells, data.case_weights * values, 2 * len(layers)).astype(float).reshape(2, -1)
        for values in (data.failed, data.times - data.entries)
    )
    result = MeanHazardRatio(data, check_level(level), groups, layers, base, events, time)
    if not result._weighted.sum(axis=1).all():
        raise DataError(
            f"The ratio cannot be estimated: each group of {quoted(by)} needs an event"
            f"{' in a stratum' * bool(layers.columns)} where the other group has some time at risk."
        )
    return result


@dataclass(frozen=True, repr=False, eq=False)
class MeanHazardRatio(Tabulated):
    """A ratio of mean hazards.

    Attributes
    ----------
    estimate, lower, upper : float
        The ratio, adjusted for the strata if there are any, and its confidence limits.
    crude : float
        The ratio with the strata ignored.
    coef, se : float
        β = ln(estimate), and its standard error.
    table : DataFrame
        Indexed by stratum: the ``events``, ``time`` and ``hazard`` of the compared group and of the
        ``reference_`` group, and their ``ratio``.
    """

    data: SurvivalData
    level: float
    _groups: Groups
    _strata: Groups
    _reference: int
    _events: Floats  # the reference group's row, then the other's; a column for each stratum
    _time: Floats

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @property
    def _shares(self) -> Floats:
        return self._time / np.maximum(self._time.sum(axis=0), np.finfo(float).tiny)

    @property
    def _weighted(self) -> Floats:
        return self._events * self._shares[::-1]

    @property
    def estimate(self) -> float:
        return float(self._weighted[1].sum() / self._weighted[0].sum())

    @property
    def crude(self) -> float:
        hazards = self._events.sum(axis=1) / self._time.sum(axis=1)
        return float(hazards[1] / hazards[0])

    @property
    def coef(self) -> float:
        return float(np.log(self.estimate))

    @property
    def se(self) -> float:
        spread = self._events.sum(axis=0) @ self._shares.prod(axis=0)
        return float(np.sqrt(spread / self._weighted.sum(axis=1).prod()))

    @property
    def lower(self) -> float:
        return float(np.exp(self.coef - z_for(self.level) * self.se))

    @property
    def upper(self) -> float:
        return float(np.exp(self.coef + z_for(self.level) * self.se))

    @property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(index=self._strata.index)
        for prefix, row in (("", 1), ("reference_", 0)):
            table[f"{prefix}events"], table[f"{prefix}time"] = self._events[row], self._time[row]
            table[f"{prefix}hazard"] = table[f"{prefix}events"] / table[f"{prefix}time"]
        return table.assign(ratio=table["hazard"] / table["reference_hazard"])

    @property
    def _names(self) -> tuple[str, str]:
        """The compared group, and the reference."""
        return label(self._groups.name(1 - self._reference)), label(self._groups.name(self._reference))

    def _tabulated(self) -> Table:
        table, stratified = self.table, bool(self._strata.columns)

        def rate(events: float, time: float) -> str:
            return f"{number(events)} / {number(time)} = {significant(events / time)}" if time else "no time"

        def row(k: int) -> list[str]:
            cells = (rate(self._events[group, k], self._time[group, k]) for group in (1, 0))
            return [self._strata.name(k), *cells, fixed(table["ratio"].iloc[k], 2)]

        pooled = [rate(self._events[group].sum(), self._time[group].sum()) for group in (1, 0)]
        footer = ["All together (crude)", *pooled, fixed(self.crude, 2)] if stratified else None
        headers = ["", *(rf"$\bar h$ for {name}" for name in self._names), "Ratio"]
        return Table.build(headers, len(table), row, footer=footer, left=[0])

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Ratio of mean hazards: {} against {}".format(*self._names))
        yield self._tabulated()
        yield Paragraph(
            f"{'Adjusted for the strata, the' if self._strata.columns else 'The'} ratio is "
            f"**{significant(self.estimate, 3)}** ({percent(self.level)} interval "
            f"{significant(self.lower, 3)} to {significant(self.upper, 3)})."
        )

    def working(self) -> Working:
        """The two mean hazards, their ratio, and what it means."""
        return Working("A ratio of mean hazards", self._steps())

    def _steps(self) -> Iterator[Step]:
        compared, reference = self._names
        yield Step(
            "Divide one mean hazard by the other",
            f"Each is events over time at risk. Group 1 is {compared}; group 0, the reference, is "
            f"{reference}.",
            r"\text{HR} = \frac{\bar h_1}{\bar h_0} = \frac{d_1 / T_1}{d_0 / T_0}",
            table=self._tabulated(),
        )
        if self._strata.columns:
            yield self._pooling()
        (ratio,) = shown_digits(lambda value: 1 / value, [self.estimate], lambda value: significant(value, 3))
        yield Step(
            "Read the ratio",
            "A ratio of 1 means no difference. Swapping the groups turns it upside down, and a model reports "
            r"its logarithm, $\beta$.",
            numbers=[
                rf"\text{{HR}} = {ratio}, \qquad \frac{{1}}{{\text{{HR}}}} = "
                rf"{significant(1 / self.estimate, 3)}, \qquad \beta = \ln \text{{HR}} = "
                rf"{fixed(self.coef, 2)}"
            ],
            conclusion=f"Events come {significant(self.estimate, 3)} times as fast for {compared} as for "
            f"{reference}.",
        )

    def _pooling(self) -> Step:
        weighted = self._weighted
        top, bottom = shown_digits(np.divide, weighted.sum(axis=1)[::-1], lambda value: significant(value, 3))

        def row(k: int) -> list[str]:
            return [self._strata.name(k), number(self._time[:, k].sum()), *map(fixed, weighted[::-1, k])]

        return Step(
            "Average over the strata",
            "Mantel and Haenszel's average compares like with like. Far from the crude ratio, it points to "
            "confounding. If the strata's own ratios differ widely, that is interaction: report them "
            "separately.",
            r"\text{HR} = \frac{\sum d_1 T_0 / T}{\sum d_0 T_1 / T}, \qquad T = T_0 + T_1",
            rf"\text{{HR}} = \frac{{{top}}}{{{bottom}}} = {significant(self.estimate, 3)}",
            Table.build(
                ["Stratum", "$T$", "$d_1 T_0 / T$", "$d_0 T_1 / T$"], len(self._strata), row, left=[0]
            ),
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The two groups' survivor curves, in a panel for each stratum (at most four)."""
        from kleinbaum.display import plots

        count = len(self._strata)
        if count > _MOST_PANELS:
            raise DataError(f"{count} strata are too many to draw side by side. Plot a subset of the data.")
        panels = plots.panels(ax, count)
        for stratum, (panel, ratio) in enumerate(zip(panels, self.table["ratio"], strict=True)):
            for group in (0, 1):
                rows = (self._strata.codes == stratum) & (self._groups.codes == group)
                self._curve(panel, rows, plots.text(self._groups.name(group)), group)
            plots.probability_axes(panel, self.data.times.max())
            title = plots.text(f"{self._strata.name(stratum)}: ratio {fixed(ratio, 2)}")
            plots.finish(
                panel, plots.text(self.data.time_title), "" if stratum else "Survival probability",
                title=title, alt=f"Survivor curves for {title}.",
                legend=None if stratum < count - 1 else "best",
            )  # fmt: skip
        return panels[0]

    def _curve(self, ax: "Axes", rows: Any, name: str, series: int) -> None:
        from kleinbaum.display import plots

        look, times, survival, end = plots.look(series), [], [], None
        if rows.any():
            curve = kaplan_meier(self.data.subset(rows))
            times, survival = (list(curve.table[name]) for name in ("time", "survival"))
            censored, end = np.unique(curve.data.times[~curve.data.failed])[:400], curve.data.times.max()
            plots.censor_marks(ax, censored, curve.at(censored) if len(censored) else [], look["color"])
        plots.step_curve(ax, times, survival, end=end, label=name, **look)
