"""The Aalen–Johansen arithmetic for one cause against the rest, which every curve and test here uses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import joins
from kleinbaum.methods.core.risk_sets import RiskSets

# A smaller share than this is what subtraction leaves of nothing.
_NOTHING = 1e-12


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """``top / bottom`` where ``bottom`` is positive."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom > 0)


def tie_correction(events: Floats, at_risk: Floats) -> Floats:
    """(n − m)/(n − 1), by which m tied failures vary less than m separate ones."""
    return np.where(events > 1, ratio(at_risk - events, at_risk - 1, 1.0), 1.0)


def every_time(data: SurvivalData, strata: Indices | None = None) -> RiskSets:
    """A risk set at each time at which anyone leaves, for whatever reason. A split row does not leave."""
    carries_on, _ = joins(data, np.zeros(data.n, dtype=np.intp) if strata is None else strata)
    return RiskSets.of(data, strata, ~carries_on)


@dataclass(frozen=True, eq=False)
class Curves:
    """Counts and estimates at each time of ``sets``, starting afresh in each of its strata.

    Every array has a row for each time. Made with ``columns``, it also has a column for each group.
    """

    sets: RiskSets
    at_risk: Floats
    events: Floats
    competing: Floats
    censored: Floats

    @classmethod
    def of(cls, sets: RiskSets, failed: Flags, competing: Flags, columns: Indices | None = None) -> "Curves":
        weights = sets.weights
        if columns is not None:
            weights = weights[:, None] * (columns[:, None] == np.arange(columns.max() + 1))
        leaving = (
            sets.total_failing((weights.T * way).T) for way in (failed, competing, ~(failed | competing))
        )
        return cls(sets, sets.total(weights), *leaving)

    def still_to_come(self, values: Floats) -> Floats:
        """The sum of the values strictly after each time."""
        return self.sets.running(values, reverse=True) - values

    def product_limit(self, leaving: Floats, at_risk: Floats | None = None) -> Floats:
        at_risk = self.at_risk if at_risk is None else at_risk
        staying = ratio(at_risk - leaving, at_risk, 1.0)
        return self.sets.running(np.where(staying < _NOTHING, 0.0, staying), np.multiply)

    @cached_property
    def hazard(self) -> Floats:
        return ratio(self.events, self.at_risk)

    @cached_property
    def survival(self) -> Floats:
        """The probability of no failure of any kind."""
        return self.product_limit(self.events + self.competing)

    @cached_property
    def survival_before(self) -> Floats:
        return self.sets.before(self.survival, 1.0)

    @cached_property
    def increment(self) -> Floats:
        return self.survival_before * self.hazard

    @cached_property
    def incidence(self) -> Floats:
        total = self.sets.running(self.increment)
        return np.where(total > 1 - _NOTHING, 1.0, total)

    @cached_property
    def competing_incidence(self) -> Floats:
        return self.sets.running(self.survival_before * ratio(self.competing, self.at_risk))

    @cached_property
    def spared(self) -> Floats:
        """One minus the competing incidence, as a sum, so that it is exactly 0 when nobody is spared."""
        return self.survival + self.incidence

    @cached_property
    def conditional(self) -> Floats:
        return ratio(self.incidence, self.spared, np.nan)

    @cached_property
    def one_minus_km(self) -> Floats:
        return 1 - self.product_limit(self.events)

    def variance(self, method: str) -> Floats:
        """The variance of the incidence.

        Both estimators add up, over earlier times j, a quadratic in CIF(t) − CIF(t_j). Expanding the
        square leaves three running sums.
        """
        n, own, other, before = self.at_risk, self.events, self.competing, self.survival_before
        square: Floats
        constant: Floats
        cross: Floats
        if method == "delta":
            square = ratio(own + other, n * (n - own - other)) * (self.survival > 0)
            cross = before * own / n**2
            constant = before**2 * own * (n - own) / n**3
        else:
            constant, rest = (before**2 * m * tie_correction(m, n) / n**2 for m in (own, other))
            square = ratio(constant + rest, self.survival**2)
            cross = ratio(constant, self.survival)
        total, now = self.sets.running, self.incidence
        variance = (
            now**2 * total(square)
            - 2 * now * total(square * now + cross)
            + total(square * now**2 + 2 * cross * now + constant)
        )
        return np.where(variance > _NOTHING * total(constant), variance, 0.0)
