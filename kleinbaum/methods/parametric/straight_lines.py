"""The plots on which a family's survival curves become straight lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import check_choice
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, require_events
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
    record_of,
)
from kleinbaum.methods.nonparametric.kaplan_meier.result import kaplan_meier
from kleinbaum.methods.parametric.families import FAMILIES

__all__ = ["DistributionCheck", "distribution_check"]


class _Scale(NamedTuple):
    tex: str
    axis: str
    line: str
    parallel: str


_LOG_LOG = _Scale(r"\ln[-\ln S]", "ln(−ln S)", r"\ln \lambda + p \ln t", "proportional hazards")
SCALES = {
    "exponential": _LOG_LOG._replace(line=r"\ln \lambda + \ln t"),
    "weibull": _LOG_LOG,
    "loglogistic": _Scale(r"\ln[(1 - S)/S]", "Log odds of failure", _LOG_LOG.line, "proportional odds"),
    "lognormal": _Scale(r"\Phi^{-1}(1 - S)", "Normal quantile of 1 − S", r"(\ln t - \mu)/\sigma", "one σ"),
}


def distribution_check(data: SurvivalData, by: Names = None, dist: str = "weibull") -> "DistributionCheck":
    """Transform Kaplan–Meier curves so that, if the family is right, they are straight against ln t.

    The vertical scale is ln(−ln S) for the Weibull, the log odds of failure for the log-logistic, and
    Φ⁻¹(1 − S) for the lognormal. Straight lines support the family, and their slope is p (or 1/σ); an
    exponential has slope 1. Straight and parallel lines support an accelerated failure time model.

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        Columns whose groups each get a line.
    dist : {"weibull", "exponential", "loglogistic", "lognormal"}

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.distribution_check(kb.datasets.load("anderson"), by="rx").lines["points"].tolist()
    [7, 11]
    """
    family: Any = FAMILIES["weibull" if check_choice("dist", dist, SCALES) == "exponential" else dist]
    require_events(checked(data), "a plot of the survival curve")
    curves = record_of(kaplan_meier(data, by))
    parts = [
        (curves.counts.time[at], curves.survival[at], curves.counts.events[at])
        for at in map(curves.counts.lines_of, range(len(curves.groups)))
    ]
    codes = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
    times, survival, events = np.hstack(parts)
    codes, times, survival = codes[events > 0], times[events > 0], survival[events > 0]
    with np.errstate(all="ignore"):
        x, y = np.log(times), family.error_at(-np.log(survival))
    x, y = (np.where(np.isfinite(values), values, np.nan) for values in (x, y))
    return DistributionCheck(curves.data, dist, curves.groups, codes, times, survival, x, y)


@dataclass(frozen=True, repr=False, eq=False)
class DistributionCheck(Tabulated):
    """Kaplan–Meier estimates on a family's own scale.

    Attributes
    ----------
    table : DataFrame
        At each failure time: ``time, survival, log_time, transformed``. A point that cannot be drawn (at
        time 0, or where S = 0) has NaN.
    lines : DataFrame
        By group: the ``points`` drawn, and the least-squares ``slope`` and ``intercept`` through them. They
        are a guide for the eye; `parametric` gives the estimates.
    """

    data: SurvivalData
    dist: str
    _groups: Groups
    _codes: Indices
    _times: Floats
    _survival: Floats
    _x: Floats
    _y: Floats

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @property
    def table(self) -> pd.DataFrame:
        columns = {
            "time": self._times,
            "survival": self._survival,
            "log_time": self._x,
            "transformed": self._y,
        }
        return self._groups.labelled(pd.DataFrame(columns), self._codes)

    def _points(self) -> Iterator[tuple[Floats, Floats, float, float]]:
        """For each group: its points, and their line's slope and intercept."""
        for group in range(len(self._groups)):
            drawn = (self._codes == group) & np.isfinite(self._x + self._y)
            x, y = self._x[drawn], self._y[drawn]
            if len(x) < 2:
                yield x, y, np.nan, np.nan
            else:
                slope = (x - x.mean()) @ y / ((x - x.mean()) ** 2).sum()
                yield x, y, slope, y.mean() - slope * x.mean()

    @property
    def lines(self) -> pd.DataFrame:
        rows = [(len(x), slope, intercept) for x, _, slope, intercept in self._points()]
        return pd.DataFrame(rows, self._groups.index, ["points", "slope", "intercept"])

    def plot(self, ax: Any = None) -> Any:
        """The points with their least-squares lines; for the exponential, with lines of slope 1."""
        from kleinbaum.display import plots

        ax = plots.axes(ax)
        for group, (x, y, slope, _) in enumerate(self._points()):
            look, marker = plots.look(group), plots.MARKERS[group % len(plots.MARKERS)]
            name = plots.text(self._groups.name(group)) + (f": slope {slope:.2f}" if len(x) > 1 else "")
            ax.plot(x, y, marker, color=look["color"], markersize=5 if len(x) < 60 else 3, label=name)
            if len(x) > 1:
                ends, drawn = x[[0, -1]], 1.0 if self.dist == "exponential" else slope
                ax.plot(ends, y.mean() + drawn * (ends - x.mean()), **look | {"lw": 1.3})
        unit = f" in {plots.text(self.data.unit)}" if self.data.unit else ""
        return plots.finish(ax, f"ln(time{unit})", SCALES[self.dist].axis, legend="upper left")

    def working(self) -> Working:
        """Each Kaplan–Meier estimate transformed, and the line through each group's points."""
        scale, gaps = SCALES[self.dist], np.isnan(self._x + self._y)

        def cells(k: int) -> list[Any]:
            start = [self._groups.name(self._codes[k]), number(self._times[k]), fixed(self._survival[k])]
            return [*start, fixed(self._x[k], 3), fixed(self._y[k], 3)]

        headers = ["group", "$t$", r"$\hat S(t)$", r"$\ln t$", f"${scale.tex}$"]
        steps = [
            Step(
                "Transform the Kaplan–Meier estimates",
                rf"On this scale, every {FAMILIES[self.dist].title} curve is a straight line against $\ln "
                rf"t$.",
                f"{scale.tex} = {scale.line}",
                table=Table.build(headers, len(gaps), cells, muted=set(np.flatnonzero(gaps)), left={0}),
                conclusion="A grey row cannot be drawn, since 0 has no logarithm." * bool(gaps.any()),
            ),
            Step("Draw a line through each group", self._reading, table=self._lines_table()),
        ]
        return Working(self._title, steps)

    @property
    def _title(self) -> str:
        return f"Checking the {FAMILIES[self.dist].title} assumption"

    @property
    def _reading(self) -> str:
        straight = "straight lines of slope 1" if self.dist == "exponential" else "straight lines"
        return (
            f"Ask two separate questions of the plot: {straight} support the family, and parallel curves "
            f"support {SCALES[self.dist].parallel}. The slopes are by least squares, and only a guide."
        )

    def _lines_table(self) -> Table:
        rows = [
            [self._groups.name(group), len(x), fixed(slope, 3), fixed(intercept, 3)]
            for group, (x, _, slope, intercept) in enumerate(self._points())
        ]
        return Table.of(["Group", "Points", "Slope", "Intercept"], rows, left={0})

    def _blocks(self) -> Iterator[Block]:
        yield from (Heading(self._title), self._lines_table(), Paragraph(self._reading))
