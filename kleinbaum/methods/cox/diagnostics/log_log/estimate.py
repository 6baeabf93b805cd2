"""Survival curves on the log–log scale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum.methods.cox.diagnostics.group_curves import GroupCurves


def transformed(survival: ArrayLike) -> Floats:
    """−ln(−ln S), or NaN where S is 0 or 1."""
    with np.errstate(all="ignore"):
        values = -np.log(-np.log(survival))
    return np.where(np.isfinite(values), values, np.nan)


@dataclass(frozen=True, eq=False)
class LogLogCurves:
    """The curves that were ``found``, and their transforms."""

    found: GroupCurves

    @cached_property
    def parts(self) -> list[dict[str, Floats]]:
        parts = []
        for curve in self.found.curves:
            defined = (curve.survival > 0) & (curve.survival < 1)
            survival = curve.survival[defined]
            logs = {"cumulative_hazard": -np.log(survival), "log_log": transformed(survival)}
            parts.append({"time": curve.times[defined], "survival": survival} | logs)
        return parts

    def heights(self, times: Floats) -> list[Floats]:
        return [np.where(times <= c.end, transformed(c.at(times)), np.nan) for c in self.found.curves]
