"""Observed against expected failures, and the statistic that they give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Floats, Indices
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.nonparametric.logrank.weightings import WEIGHTINGS


@dataclass(frozen=True, eq=False)
class RankScores:
    """The parts of a rank test.

    ``at_risk``, ``events``, ``share``, ``expected``, ``variance`` and ``excess`` have a row for each of
    ``sets`` and a column for each of ``groups``. In a test for trend, ``trend`` has each group's score.
    """

    data: SurvivalData
    groups: Groups
    strata: Groups
    weighting: str = "logrank"
    p: float = 0
    q: float = 0
    trend: Floats | None = None

    @cached_property
    def sets(self) -> RiskSets:
        return RiskSets.of(self.data, self.strata.codes if self.strata.columns else None)

    @property
    def at_risk(self) -> Floats:
        return self._counts[0]

    @property
    def events(self) -> Floats:
        return self._counts[1]

    @cached_property
    def _counts(self) -> tuple[Floats, Floats]:
        return self.sets.by_group(self.groups.codes, len(self.groups))

    @cached_property
    def _pooled(self) -> tuple[Floats, Floats]:
        return self.at_risk.sum(axis=1), self.events.sum(axis=1)

    @cached_property
    def weights(self) -> Floats:
        return WEIGHTINGS[self.weighting].weights(self.sets, self.p, self.q)

    @cached_property
    def share(self) -> Floats:
        """Each group's proportion of the risk set."""
        return self.at_risk / self._pooled[0][:, None]

    @cached_property
    def expected(self) -> Floats:
        return self.share * self._pooled[1][:, None]

    @cached_property
    def spread(self) -> Floats:
        """The part of the hypergeometric variance that all groups share: m (n - m) / (n - 1)."""
        at_risk, events = self._pooled
        return events * (at_risk - events) / np.maximum(at_risk - 1, 1)

    @cached_property
    def variance(self) -> Floats:
        return self.spread[:, None] * self.share * (1 - self.share)

    @cached_property
    def excess(self) -> Floats:
        """Observed minus expected, times the weight."""
        return self.weights[:, None] * (self.events - self.expected)

    @cached_property
    def score(self) -> Floats:
        return self.weights @ (self.events - self.expected)

    @cached_property
    def cov(self) -> Floats:
        # Given the margins, one time's counts are multivariate hypergeometric, and times are uncorrelated.
        scaled = self.share * (self.weights**2 * self.spread)[:, None]
        cov = -(scaled.T @ self.share)
        np.fill_diagonal(cov, (scaled * (1 - self.share)).sum(axis=0))
        return cov

    @cached_property
    def compared(self) -> Indices:
        """All groups but the last of each cluster of groups that are ever at risk together."""
        linked = self.cov != 0
        for _ in range(len(linked).bit_length()):  # each squaring doubles the chains of links followed
            linked = linked @ linked
        return np.flatnonzero(np.triu(linked, 1).any(axis=1))

    @cached_property
    def stratum_totals(self) -> dict[str, Floats]:
        parts = {
            "observed": self.events,
            "expected": self.expected,
            "score": self.excess,
            "variance": self.weights[:, None] ** 2 * self.variance,
        }
        return {
            name: np.column_stack([np.bincount(self.sets.stratum, one, len(self.strata)) for one in values.T])
            for name, values in parts.items()
        }

    @cached_property
    def statistic(self) -> float:
        if self.trend is not None:
            return self.trend_sum**2 / self.trend_variance
        kept = self.compared
        return float(self.score[kept] @ np.linalg.solve(self.cov[np.ix_(kept, kept)], self.score[kept]))

    @property
    def df(self) -> int:
        return len(self.compared) if self.trend is None else 1

    @property
    def trend_sum(self) -> float:
        """The sum over the groups of score × (O − E)."""
        return float(self._centred @ self.score)

    @property
    def trend_variance(self) -> float:
        return float(self._centred @ self.cov @ self._centred)

    @property
    def _centred(self) -> Floats:
        # The differences add up to 0, so a shift changes nothing but the rounding, as with calendar years.
        scores = np.asarray(self.trend)
        return scores - scores.mean()

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    @property
    def approximate(self) -> float:
        """The sum of (O − E)² / E."""
        observed, expected = self.events.sum(axis=0), self.expected.sum(axis=0)
        return float(((observed - expected)[expected > 0] ** 2 / expected[expected > 0]).sum())
