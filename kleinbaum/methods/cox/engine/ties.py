"""From the shares in some risk sets to their terms in the likelihood, by Breslow's or Efron's rule.

Breslow divides each of m tied failures by the whole risk set. Efron takes the fraction j/m of the failures'
own hazard out of the j-th denominator, for j = 0 … m − 1. With case weights, each of those m steps has the
failures' mean weight, as in R.
"""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from kleinbaum._arrays import ROWS_IN_CACHE, Floats, Indices
from kleinbaum.methods.core.newton import Evaluation
from kleinbaum.methods.cox.engine.shares import Shares, weighted_squares

if TYPE_CHECKING:
    from scipy.sparse import csr_array

RULES = {"breslow": "Breslow", "efron": "Efron", "discrete": "exact discrete", "marginal": "exact marginal"}


@dataclass(frozen=True)
class Failures:
    """The failures in a run of risk sets, in order: each one's row, set (from 0), weight and terms."""

    sets: slice
    rows: Indices
    set_of: Indices
    weights: Floats
    x: Floats
    offset: Floats | None

    def predictor(self, beta: Floats) -> Floats:
        return self.x @ beta if self.offset is None else self.x @ beta + self.offset

    @cached_property
    def counts(self) -> Indices:
        """How many rows fail in each set."""
        return np.bincount(self.set_of, minlength=self.sets.stop - self.sets.start)

    @cached_property
    def total_weight(self) -> Floats:
        return np.bincount(self.set_of, self.weights, len(self.counts)).astype(float, copy=False)

    @cached_property
    def total_x(self) -> Floats:
        return self.weights @ self.x

    @cached_property
    def tied(self) -> "Failures":
        """Those that share their time with another."""
        return self._only(np.flatnonzero(self.counts[self.set_of] > 1))

    @cached_property
    def untied(self) -> "Failures":
        return self._only(np.flatnonzero(self.counts[self.set_of] == 1))

    @cached_property
    def runs(self) -> tuple[Indices, Indices, Indices]:
        """The sets that have any of these failures, the place of the first in each, and how many."""
        present = np.flatnonzero(self.counts)
        sizes = self.counts[present]
        return present, np.cumsum(sizes) - sizes, sizes

    @cached_property
    def efron_steps(self) -> tuple[Floats, Floats]:
        """For each failure, the fraction j/m of its step, and the weight of that step."""
        _, first, sizes = self.runs
        tied = np.repeat(sizes, sizes)
        fraction = (np.arange(len(self.rows)) - np.repeat(first, sizes)) / tied
        return fraction, self.total_weight[self.set_of] / tied

    def sum_by_run(self, weights: Floats) -> Floats:
        """The sum of ``weights`` times the covariates over the failures in each of `runs`."""
        if len(weights) <= ROWS_IN_CACHE:  # a sparse matrix is quicker only on many
            return np.add.reduceat(self.x * weights[:, None], self.runs[1])
        gather = copy.copy(self._gather)
        gather.data = weights
        return gather @ self.x

    @cached_property
    def _gather(self) -> "csr_array":
        from scipy.sparse import csr_array

        count = len(self.rows)
        return csr_array((np.ones(count), np.arange(count), np.append(self.runs[1], count)))

    def _only(self, some: Indices) -> "Failures":
        x = self.x.take(some, axis=0)
        offset = None if self.offset is None else self.offset[some]
        return Failures(self.sets, self.rows[some], self.set_of[some], self.weights[some], x, offset)


class Terms:
    """The likelihood's terms for a run of risk sets, and what follows from them.

    Let a step have the weight w and the fraction f (always 0 for Breslow), and let u be the set's total
    over that step's denominator. Then a set is described by five sums over its steps:

    - ``count``, of w u: the set's step in the cumulative hazard, times its total;
    - ``spared``, of w f u: the part of that which the failures themselves do not face;
    - ``second``, ``cross`` and ``last``, of w u², w f u² and w f² u², for the variances.
    """

    def __init__(self, shares: Shares, failures: Failures, beta: Floats, efron: bool) -> None:
        self.shares, self.failures, self._beta = shares, failures, beta
        self.count = self.second = failures.total_weight
        self._tied = failures.tied if efron and len(failures.tied.rows) else None
        if self._tied is not None:
            self._take_efron_steps(self._tied)

    def _take_efron_steps(self, tied: Failures) -> None:
        self._at, first, sizes = tied.runs
        fraction, weight = tied.efron_steps
        self._own_share = tied.weights * np.exp(
            tied.predictor(self._beta) - self.shares.log_total[tied.set_of]
        )
        self._own_mean = tied.sum_by_run(self._own_share)
        u = 1 / (1 - fraction * np.add.reduceat(self._own_share, first).repeat(sizes))
        self._log_gain = np.add.reduceat(weight * np.log(u), first)
        once, twice = weight * u, weight * u * u
        self.count, self.second = self.count.copy(), self.second.copy()
        self.count[self._at], self._spared, self.second[self._at], self._cross, self._last = (
            np.add.reduceat(values, first)
            for values in (once, once * fraction, twice, twice * fraction, twice * fraction**2)
        )

    def _for_each_tied(self, per_run: Floats) -> Floats:
        return per_run.repeat(self.failures.tied.runs[2], axis=0)

    def evaluate(self) -> Evaluation:
        failures, shares = self.failures, self.shares
        loglik = float(failures.total_x @ self._beta - failures.total_weight @ shares.log_total)
        score = failures.total_x - self.count @ shares.mean
        if failures.offset is not None:
            loglik += float(failures.weights @ failures.offset)
        if self._tied is not None:
            loglik += float(self._log_gain.sum())
            score += self._spared @ self._own_mean
        return Evaluation(loglik, score, self.information())

    def information(self, per_set: Floats | None = None) -> Floats:
        """The sum of the sets' information, each multiplied by ``per_set`` if that is given."""
        shares, g = self.shares, 1.0 if per_set is None else per_set
        information = shares.squares(self.count * g) - weighted_squares(shares.mean, self.second * g)
        if self._tied is not None:
            g = 1.0 if per_set is None else per_set[self._at]
            mixed = (shares.mean.take(self._at, axis=0).T * (self._cross * g)) @ self._own_mean
            information += mixed + mixed.T - weighted_squares(self._own_mean, self._last * g)
            spared = self._own_share * self._for_each_tied(self._spared * g)
            information -= weighted_squares(self._tied.x, spared)
        return information

    def log_factors(self) -> Floats:
        """For each set, the logarithm of its factor."""
        failures = self.failures
        above = np.bincount(
            failures.set_of, failures.weights * failures.predictor(self._beta), len(self.count)
        )
        logs = above - failures.total_weight * self.shares.log_total
        if self._tied is not None:
            logs[self._at] += self._log_gain
        return logs

    def expected_x(self) -> Floats:
        """For each set, the covariates expected of a failure: the mean, averaged over the steps."""
        expected = self.shares.mean * self.count[:, None]
        if self._tied is not None:
            expected[self._at] -= self._own_mean * self._spared[:, None]
        return expected / self.failures.total_weight[:, None]

    def pull(self) -> Floats:
        """For each set, minus the derivative of its hazard step by the coefficients, times its total."""
        pull = self.shares.mean * self.second[:, None]
        if self._tied is not None:
            pull[self._at] -= self._own_mean * self._cross[:, None]
        return pull

    def add_expected_events(self, by_row: Floats) -> None:
        """Add each row's weight times the number of events expected of it in these sets."""
        by_row[self.shares.rows] += self.shares.by_row(self.count)
        if self._tied is not None:
            by_row[self._tied.rows] -= self._own_share * self._for_each_tied(self._spared)

    def add_scores(self, by_row: Floats) -> None:
        """Add each row's weight times its score residual in these sets."""
        failures, shares = self.failures, self.shares
        by_row[failures.rows] += failures.weights[:, None] * (failures.x - self.expected_x()[failures.set_of])
        by_row[shares.rows] -= shares.covariates_by_row(self.count) - shares.by_row(self.pull())
        if self._tied is not None:
            centre = shares.mean[self._at] * self._cross[:, None] - self._own_mean * self._last[:, None]
            spared = self._tied.x * self._for_each_tied(self._spared)[:, None] - self._for_each_tied(centre)
            by_row[self._tied.rows] += self._own_share[:, None] * spared

    def add_hazard_influence(self, by_row: Floats, per_set: Floats) -> None:
        """Add each row's weight times the derivative, by that weight, of sums of the steps in the hazard.

        ``per_set`` has a column for each sum: each step's multiplier, over its risk set's total.
        """
        failures = self.failures
        own = per_set * (self.count / failures.total_weight)[:, None]
        by_row[failures.rows] += failures.weights[:, None] * own[failures.set_of]
        by_row[self.shares.rows] -= self.shares.by_row(per_set * self.second[:, None])
        if self._tied is not None:
            spared = self._for_each_tied(per_set[self._at] * self._cross[:, None])
            by_row[self._tied.rows] += self._own_share[:, None] * spared
