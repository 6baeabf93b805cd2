"""The running sum of m/n and its variance, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts
from kleinbaum.methods.nonparametric.robust_variance import robust_variance


@dataclass(frozen=True, eq=False)
class HazardSum:
    """Each array but ``jump`` has a value for each line of ``counts``."""

    counts: FailureCounts
    ci: str
    level: float
    robust: bool

    @property
    def jump(self) -> Floats:
        """By risk set, how far the sum rises for one more event: 1 / n_f."""
        return 1 / self.counts.sets.at_risk

    @cached_property
    def total(self) -> Floats:
        sets = self.counts.sets
        return self.counts.by_line(sets.running(sets.events / sets.at_risk), 0.0)

    @cached_property
    def variance(self) -> Floats:
        sets = self.counts.sets
        if self.robust:
            return self.counts.by_line(
                robust_variance(sets, self.jump, clusters_of(self.counts.data).codes), 0.0
            )
        # Aalen (1978): each count is Poisson, so m/n has the variance m/n².
        return self.counts.by_line(sets.running(sets.events / sets.at_risk**2), 0.0)

    @cached_property
    def se(self) -> Floats:
        return np.sqrt(self.variance)

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        total, half = self.total, z_for(self.level) * self.se
        if self.ci == "plain":
            return (total - half).clip(0), total + half
        factor = np.exp(np.divide(half, total, out=np.zeros(len(total)), where=total > 0))
        return total / factor, total * factor

    @property
    def columns(self) -> dict[str, Floats]:
        return {
            "cumulative_hazard": self.total,
            "se": self.se,
            "lower": self.limits[0],
            "upper": self.limits[1],
        }

    @property
    def name(self) -> str:
        return (
            "Mean cumulative function"
            if self.counts.has_repeated_events
            else "Nelson–Aalen cumulative hazard"
        )
