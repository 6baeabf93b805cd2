"""Fine and Gray's weighted risk sets, their pseudo-likelihood and its sandwich variance."""

from dataclasses import dataclass

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError
from kleinbaum.data.causes import Causes
from kleinbaum.data.groups import joins
from kleinbaum.methods.competing_risks.aalen_johansen import Curves, every_time, ratio
from kleinbaum.methods.core.newton import Evaluation


@dataclass(frozen=True, eq=False)
class Subdistribution:
    """Risk sets in which someone who failed otherwise at T stays on, with weight G(t−)/G(T−).

    That weight is a function of t times a function of T, so the extra members' total is one running sum.

    Attributes
    ----------
    uncensored : ndarray
        G(t−) at each time. As in ``cmprsk``, those who fail at a censoring's time are in its risk set,
        and a censoring at time 0 comes before everything else. If entry is ``delayed``, this is the
        probability of being under observation, relative to the first time: see `_under_observation`.
    leaves : ndarray
        The place among the times at which each row leaves.
    centred : ndarray
        The covariates, less their means ``centre``.
    """

    curves: Curves
    uncensored: Floats
    leaves: Indices
    failed: Flags
    competing: Flags
    centred: Floats
    centre: Floats
    delayed: bool

    @classmethod
    def of(cls, causes: Causes, matrix: Floats) -> "Subdistribution":
        data, (failed, competing) = causes.data, causes.outcomes()
        curves = Curves.of(every_time(data), failed, competing)
        continues = joins(data, np.zeros(data.n, dtype=np.intp))[1]
        if delayed := bool(np.ptp(data.entries[~continues]) > 0):
            uncensored = _under_observation(curves)
        else:
            after = curves.product_limit(curves.censored)
            uncensored = curves.sets.before(after, after[0] if curves.sets.times[0] == 0 else 1.0)
        centre, leaves = matrix.mean(axis=0), curves.sets.stop - 1
        return cls(curves, uncensored, leaves, failed, competing, matrix - centre, centre, delayed)

    def at_risk(self, k: int) -> Flags:
        """The rows in the ordinary risk set at time ``k``."""
        return (self.curves.sets.start <= k) & (k <= self.leaves)

    def weights_at(self, k: int) -> Floats:
        """Each row's weight in the risk set at time ``k``, before any case weight."""
        return np.where(self.leaves < k, self._carried * self.uncensored[k], self.at_risk(k))

    @property
    def informative(self) -> Flags:
        """The rows that are in the risk set at some failure."""
        return self._while_in((self.curves.events > 0).astype(float)) > 0

    @property
    def _carried(self) -> Floats:
        return self.competing / self.uncensored[self.leaves]

    def _departed(self, values: Floats) -> Floats:
        """At each time, the sum of values / G(T−) over those who failed otherwise before it."""
        sets = self.curves.sets
        return self.curves.sets.before(sets.running(sets.total_failing((values.T * self._carried).T)), 0.0)

    def _total(self, values: Floats) -> Floats:
        """At each time, the weighted sum of ``values`` over the risk set."""
        return self.curves.sets.total(values) + (self._departed(values).T * self.uncensored).T

    def _while_in(self, per_time: Floats) -> Floats:
        """For each row, the weighted sum of ``per_time`` over the risk sets that it is in."""
        afterwards = self.curves.still_to_come((per_time.T * self.uncensored).T)[self.leaves]
        return self.curves.sets.while_at_risk(per_time) + (afterwards.T * self._carried).T

    def _moments(self, beta: Floats) -> tuple[Floats, Floats, Floats, float]:
        """Each row's relative hazard; each time's total of them and mean covariates; their common shift."""
        linear = self.centred @ beta
        shift = float(linear.max())
        relative = np.exp(linear - shift)
        weighted = relative * self.curves.sets.weights
        total = self._total(weighted)
        return relative, total, ratio(self._total(self.centred * weighted[:, None]), total[:, None]), shift

    def evaluate(self, beta: Floats) -> Evaluation:
        """The log pseudo-likelihood, with Breslow's handling of ties."""
        x, weights, events = self.centred, self.curves.sets.weights, self.curves.events
        relative, total, mean, shift = self._moments(beta)
        failures = (weights * self.failed) @ x
        loglik = failures @ beta - events[events > 0] @ (np.log(total[events > 0]) + shift)
        exposure = weights * relative * self._while_in(ratio(events, total))
        information = (x.T * exposure) @ x - (mean.T * events) @ mean
        return Evaluation(float(loglik), failures - events @ mean, information)

    def risk_set_means(self, beta: Floats) -> Floats:
        """At each time, the covariates' means, weighted by relative hazard."""
        return self._moments(beta)[2] + self.centre

    def log_cumulative_hazard(self, beta: Floats, patterns: Floats) -> Floats:
        """The log of the cumulative subdistribution hazard, by time and pattern."""
        _, total, _, shift = self._moments(beta)
        with np.errstate(divide="ignore"):
            baseline = np.log(np.cumsum(ratio(self.curves.events, total)))
        return baseline[:, None] + (patterns - self.centre) @ beta - shift

    def influence(self, beta: Floats) -> Floats:
        """Each row's share of the score: its own residual (η), and its effect through G (ψ)."""
        curves, x, sets = self.curves, self.centred, self.curves.sets
        relative, total, mean, _ = self._moments(beta)
        hazard = ratio(curves.events, total)
        expected = x * self._while_in(hazard)[:, None] - self._while_in(mean * hazard[:, None])
        own = self.failed[:, None] * (x - mean[self.leaves]) - relative[:, None] * expected
        if self.delayed:  # the weights may be taken as known (Geskus, 2011), as R's finegray takes them
            return own

        # A censoring at u lowers the weights, from u on, of those who failed otherwise before u.
        weighted, step = relative * sets.weights, (hazard * self.uncensored)[:, None]
        effect = self._departed(x * weighted[:, None]) * sets.running(step, reverse=True)
        effect -= self._departed(weighted)[:, None] * sets.running(mean * step, reverse=True)
        effect /= curves.at_risk[:, None]
        censored = sets.failed & ~(self.failed | self.competing)
        compensator = sets.while_at_risk(effect * (curves.censored / curves.at_risk)[:, None])
        return own + censored[:, None] * effect[self.leaves] - compensator


def _under_observation(curves: Curves) -> Floats:
    """Geskus's (2011) G(t−) H(t−): the probability of being uncensored, times that of having entered.

    The product is proportional to n(t) / S(t−). So from one time to the next it changes by the number then
    at risk over the number who had not failed before. At a tie, failures leave first, and entries come last.
    """
    spared = (curves.at_risk - curves.events - curves.competing)[:-1]
    emptied = spared <= 1e-12 * curves.at_risk[:-1]
    to_come = curves.still_to_come(curves.events) > 0
    if (blocked := emptied & ((np.cumsum(curves.competing) > 0) & to_come)[:-1]).any():
        raise DataError(
            f"Everyone at risk fails at time {curves.sets.times[blocked.argmax()]:g}, before others enter, "
            "so the Fine–Gray weights after it are infinite. Start follow-up at a later time, or use "
            "kb.cause_specific."
        )
    return np.cumprod(np.append(1.0, ratio(curves.at_risk[1:], np.where(emptied, 0.0, spared), 1.0)))
