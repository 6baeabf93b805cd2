"""The product-limit estimate and its variance, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Flags, Floats
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.core.step_curves import last_step, probability_limits, time_to_reach
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts
from kleinbaum.methods.nonparametric.robust_variance import robust_variance


@dataclass(frozen=True, eq=False)
class ProductLimit:
    """Kaplan–Meier curves. Each array has a value for each line of ``counts``, made when first read."""

    counts: FailureCounts
    ci: str = "plain"
    level: float = 0.95
    robust: bool = False

    @classmethod
    def of(cls, data: SurvivalData, by: Names = None) -> "ProductLimit":
        return cls(FailureCounts.of(data, by))

    @property
    def data(self) -> SurvivalData:
        return self.counts.data

    @property
    def groups(self) -> Groups:
        return self.counts.groups

    @cached_property
    def survivors(self) -> Floats:
        """n_f − m_f."""
        return self.counts.by_line(self._survivors, self.counts.from_start)

    @cached_property
    def survival(self) -> Floats:
        sets = self.counts.sets
        return self.counts.by_line(sets.running(self._survivors / sets.at_risk, np.multiply), 1.0)

    @cached_property
    def term(self) -> Floats:
        """Greenwood's term, m_f / [n_f (n_f − m_f)]. It is infinite where everyone at risk fails."""
        return self.counts.by_line(self._term, 0.0)

    @cached_property
    def term_sum(self) -> Floats:
        """Greenwood's sum."""
        return self.counts.by_line(self.counts.sets.running(self._term), 0.0)

    @property
    def log_variance(self) -> Floats:
        """The variance of ln S: Greenwood's sum, or the robust one."""
        if not self.robust:
            return self.term_sum
        return self.counts.by_line(
            robust_variance(self.counts.sets, self.jump, clusters_of(self.data).codes), 0.0
        )

    @property
    def jump(self) -> Floats:
        """By risk set, how far ln S falls for one more failure: 1 / (n_f − m_f)."""
        survivors = self._survivors
        return np.divide(1, survivors, out=np.zeros(len(survivors)), where=survivors > 0)

    @cached_property
    def variance(self) -> Floats:
        # By the delta method, Var(S) = S² Var(ln S). As in the book, it is 0 once the curve is.
        return self.survival**2 * np.where(self.survival > 0, self.log_variance, 0.0)

    @cached_property
    def se(self) -> Floats:
        return np.sqrt(self.variance)

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        return probability_limits(self.survival, self.se, self.ci, self.level)

    @cached_property
    def uncut_limits(self) -> tuple[Floats, Floats]:
        """The limits before they are cut to lie between 0 and 1."""
        return probability_limits(self.survival, self.se, self.ci, self.level, cut=False)

    @property
    def columns(self) -> dict[str, Floats]:
        return {"survival": self.survival, "se": self.se, "lower": self.limits[0], "upper": self.limits[1]}

    def steps(self, group: int) -> tuple[Floats, Floats]:
        """A group's failure times, and its survival just after each."""
        lines = self.counts.lines_of(group)
        fails = self.counts.events[lines] > 0
        return self.counts.time[lines][fails], self.survival[lines][fails]

    def end(self, group: int) -> float:
        """The time to which a group's curve is known."""
        return self.counts.end(group)

    def at(self, group: int, times: Floats) -> Floats:
        return self.survival[self.counts.lines_at(group, times)]

    def conditional(self, group: int, times: Floats, given: float) -> Floats:
        """Survival past ``times`` among those who survive past ``given``."""
        lines = self.counts.lines_of(group)
        steps, at_risk = self.counts.time[lines], self.counts.at_risk[lines]
        # A product of its own, not a ratio, so that it survives an early zero under delayed entry.
        factors = np.divide(self.survivors[lines], at_risk, out=np.ones(len(steps)), where=steps > given)
        return np.cumprod(factors, dtype=float)[last_step(steps, times)]

    def times_to_reach(self, survival: float) -> list[float]:
        """For each group, the first time at which the curve is at or below a value; NaN if it never is."""
        return [time_to_reach(*self.steps(group), survival) for group in range(len(self.groups))]

    @cached_property
    def _survivors(self) -> Floats:
        sets = self.counts.sets
        survivors = sets.at_risk - sets.events
        if self.data.weights is not None:  # sums of fractional weights need not cancel exactly
            ones = np.ones(self.data.n)
            survivors[sets.total(ones) == sets.total_failing(ones)] = 0.0
        return survivors

    @cached_property
    def _term(self) -> Floats:
        sets, survivors = self.counts.sets, self._survivors
        infinite = np.full(len(sets), np.inf)
        return np.divide(sets.events, sets.at_risk * survivors, out=infinite, where=survivors > 0)


@dataclass(frozen=True, eq=False)
class MedianLimits:
    """Brookmeyer and Crowley's (1982) interval: the times at which a test of S(t) = 0.5 does not reject.

    Attributes
    ----------
    distance, bound, inside : ndarray
        By line: (S − 0.5)², z² times the variance, and whether 0.5 lies between the curve's limits.
    ends : ndarray
        By group: the first and the last time inside, and the failure time after that. NaN is "not reached".
    """

    curve: ProductLimit
    distance: Floats
    bound: Floats
    inside: Flags
    ends: Floats

    @classmethod
    def of(cls, curve: ProductLimit) -> "MedianLimits":
        lower, upper = curve.limits
        inside, ends = (lower < 0.5) & (upper > 0.5), np.full((len(curve.groups), 3), np.nan)
        for group in range(len(curve.groups)):
            lines = curve.counts.lines_of(group)
            if len(places := np.flatnonzero(inside[lines])):
                times = np.append(curve.counts.time[lines], np.nan)
                ends[group] = times[[places[0], places[-1], places[-1] + 1]]
        return cls(curve, (curve.survival - 0.5) ** 2, z_for(curve.level) ** 2 * curve.variance, inside, ends)
