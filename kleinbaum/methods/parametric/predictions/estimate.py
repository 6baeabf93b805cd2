"""Fitted survival, hazards or quantiles along a grid, with their confidence limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.parametric.predictions.patterns import FittedPatterns

# For each kind of prediction, the quantity on whose log its interval is symmetric.
_QUANTITIES = {"survival": "cumulative", "hazard": "hazard", "time": "time"}


@dataclass(frozen=True, eq=False)
class Predicted:
    """The ``grid`` has times, or for the ``kind`` ``"time"``, proportions surviving."""

    patterns: FittedPatterns
    kind: str
    grid: Floats
    frailty: float | None
    level: float

    @property
    def is_logged(self) -> bool:
        return self.kind != "time" or not self.patterns.fit.model.family.additive

    def on_scale(self, i: int) -> tuple[Floats, Floats]:
        """A pattern's estimates on the scale of their intervals, with standard errors."""
        value, gradient = self.patterns.estimate(i, _QUANTITIES[self.kind], self.grid, self.frailty)
        return value, self.patterns.standard_errors(gradient)

    def _columns(self, i: int) -> dict[str, Floats]:
        value, se = self.on_scale(i)
        with np.errstate(all="ignore"):
            ends = value + np.outer([0, -1, 1], z_for(self.level) * se)
            ends[0] = value
            estimate, lower, upper = np.exp(ends) if self.is_logged else ends
            slope = estimate if self.is_logged else 1.0
            if self.kind == "survival":
                slope = np.exp(value - estimate)
                estimate, lower, upper = np.exp(-estimate), np.exp(-upper), np.exp(-lower)
            return {"estimate": estimate, "se": slope * se, "lower": lower, "upper": upper}

    @cached_property
    def by_pattern(self) -> list[dict[str, Floats]]:
        return [self._columns(i) for i in range(len(self.patterns))]

    def each(self, column: str) -> list[Floats]:
        """The ``"estimate"``, ``"se"``, ``"lower"`` or ``"upper"`` of each pattern."""
        return [part[column] for part in self.by_pattern]


def times_asked(t: ArrayLike) -> Floats:
    """One time or several, as an array."""
    try:
        times = np.atleast_1d(np.asarray(t, dtype=float))
    except (TypeError, ValueError):
        times = np.array([np.nan])
    if times.ndim != 1 or not len(times) or not (np.isfinite(times) & (times >= 0)).all():
        raise DataError(f"t={quoted(t)} must be a finite time, or a list of them, from 0 upwards.")
    return times


def round_times(last: float) -> Floats:
    """Three to seven round times, evenly spread up to ``last``."""
    power = 10 ** np.floor(np.log10(last / 7))
    step = next(power * size for size in (1, 2, 5, 10) if power * size * 7 >= last)
    return step * np.arange(1, int(last / step) + 1)
