"""Kaplan–Meier estimates on a family's own scale, and the line through each group's."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from kleinbaum._arrays import Floats, Indices
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit
from kleinbaum.methods.parametric.engine.families import FAMILIES, LocationScale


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


@dataclass(frozen=True, eq=False)
class Transformed:
    """At each failure time of each group (``codes``); ``x`` and ``y`` are NaN where they are not finite."""

    data: SurvivalData
    dist: str
    groups: Groups
    codes: Indices
    times: Floats
    survival: Floats
    x: Floats
    y: Floats

    @classmethod
    def of(cls, curves: ProductLimit, dist: str) -> "Transformed":
        family = cast(LocationScale, FAMILIES["weibull" if dist == "exponential" else dist])
        parts = [curves.steps(group) for group in range(len(curves.groups))]
        codes = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
        times, survival = np.hstack(parts)
        with np.errstate(all="ignore"):
            x, y = np.log(times), family.error_at(-np.log(survival))
        x, y = (np.where(np.isfinite(values), values, np.nan) for values in (x, y))
        return cls(curves.data, dist, curves.groups, codes, times, survival, x, y)

    def points(self) -> Iterator[tuple[Floats, Floats, float, float]]:
        """For each group: its points, and their line's slope and intercept."""
        for group in range(len(self.groups)):
            drawn = (self.codes == group) & np.isfinite(self.x + self.y)
            x, y = self.x[drawn], self.y[drawn]
            if len(x) < 2:
                yield x, y, np.nan, np.nan
            else:
                slope = (x - x.mean()) @ y / ((x - x.mean()) ** 2).sum()
                yield x, y, slope, y.mean() - slope * x.mean()
