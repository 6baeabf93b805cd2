"""The Cox likelihood with a gamma frailty integrated out, as a function of the coefficients and ln θ.

Therneau, Grambsch and Pankratz (2003) show that it is a penalised partial likelihood in the log frailties w,
at its maximum over them, plus a term in θ and the clusters' event counts. The information for w is only ever
multiplied by a vector, which costs one pass over the rows, so the number of clusters does not matter.
"""

from typing import NamedTuple

import numpy as np

from kleinbaum._arrays import Floats, Indices
from kleinbaum.methods.core.newton import Evaluation, Optimum, maximise
from kleinbaum.methods.cox.engine.likelihood import Engine

_MOST_STEPS, _MOST_HALVINGS, _LONGEST_STEP = 100, 30, 4.0
# The likelihood is looked at here first, since it can have a second peak.
_SCANNED = (0.02, 0.15, 0.6, 2.5, 10.0)
_FAR_BELOW = 3.0


class AtPredictor:
    """The partial likelihood as a function of every row's own log hazard ratio."""

    def __init__(self, engine: Engine, predictor: Floats) -> None:
        self._sets, failures = engine.sets, engine.runs[0]
        self._set_of = failures.set_of
        self._fraction = failures.efron_steps[0] if engine.ties == "efron" else None
        predictor = predictor - predictor.max()
        self._risk = np.exp(predictor)
        self._totals = self._step_totals(self._risk)
        self.loglik = float(predictor[failures.rows].sum() - np.log(self._totals).sum())
        self.expected = self._risk * self._by_row(1 / self._totals)

    def information_times(self, values: Floats) -> Floats:
        """The information for the rows' predictors, multiplied by a vector."""
        shifts = self._step_totals(self._risk * values) / self._totals / self._totals
        return self.expected * values - self._risk * self._by_row(shifts)

    def _step_totals(self, values: Floats) -> Floats:
        """For each failure, the sum of ``values`` over its denominator."""
        totals = self._sets.total(values)[self._set_of]
        if self._fraction is not None:
            totals -= self._fraction * self._sets.total_failing(values)[self._set_of]
        return totals

    def _by_row(self, per_failure: Floats) -> Floats:
        """For each row, the sum over the denominators that it is in."""
        sums = self._sets.while_at_risk(np.bincount(self._set_of, per_failure).astype(float, copy=False))
        if self._fraction is not None:
            spared = np.bincount(self._set_of, per_failure * self._fraction)
            sums[self._sets.failed] -= spared[self._set_of]
        return sums


class Peak(NamedTuple):
    """The best coefficients at one θ, and the log likelihood there."""

    theta: float
    beta: Floats
    loglik: float


class FrailtyLikelihood:
    """``clusters`` has a code from 0 for each row of the data."""

    def __init__(self, engine: Engine, clusters: Indices) -> None:
        self.engine, self._clusters, self._count = engine, clusters[engine.order], int(clusters.max()) + 1
        self.events = self.by_cluster(engine.sets.failed.astype(float))
        # A cluster's j-th event, counting from 0, brings the factor 1 + jθ.
        self._having_more = self._count - np.cumsum(np.bincount(self.events.astype(int)))
        self._latest: Floats = np.zeros(self._count)

    def by_cluster(self, values: Floats) -> Floats:
        return np.bincount(self._clusters, values, self._count).astype(float, copy=False)

    def frailties(self, beta: Floats, theta: float) -> tuple[Floats, AtPredictor]:
        """The log frailties that maximise the penalised likelihood, which is concave in them."""
        fixed = self.engine.x @ beta + (0.0 if self.engine.offset is None else self.engine.offset)
        if theta == 0:
            return np.zeros(self._count), AtPredictor(self.engine, fixed)

        def tried(w: Floats) -> tuple[float, Floats, AtPredictor]:
            at = AtPredictor(self.engine, fixed + w[self._clusters])
            return at.loglik - _penalty(w, theta), w, at

        height, w, at = tried(self._latest)
        for _ in range(_MOST_STEPS):
            slope = self.events - self.by_cluster(at.expected) - np.expm1(w) / theta
            if not np.isfinite(slope).all():
                break
            step = self._solve(at, np.exp(w) / theta, slope, 1e-4)
            if (reach := np.abs(step).max()) < 1e-11:
                self._latest = w
                return w, at
            step *= min(1.0, _LONGEST_STEP / reach)
            for halvings in range(_MOST_HALVINGS):
                there = tried(w + step / 2**halvings)
                if reach < 1e-3 or there[0] >= height:
                    break
            height, w, at = there
            if reach < 1e-7:
                self._latest = w
                return w, at
        return np.full(self._count, np.nan), at

    def evaluate(self, parameters: Floats) -> Evaluation:
        """At the coefficients followed by ln θ, with the frailties following them."""
        beta, theta, x = parameters[:-1], float(np.exp(parameters[-1])), self.engine.x
        w, at = self.frailties(beta, theta)
        size = len(parameters)
        if not np.isfinite(w).all():
            return Evaluation(np.nan, np.full(size, np.nan), np.full((size, size), np.nan))
        penalty, (counts, slope, bend) = _penalty(w, theta), self._from_counts(theta)
        score = np.append((self.engine.sets.failed - at.expected) @ x, penalty + slope)
        moved = [at.information_times(column) for column in x.T]
        information = np.zeros((size, size))
        information[:-1, :-1] = np.reshape([column @ x for column in moved], (size - 1, size - 1))
        information[-1, -1] = penalty - bend
        crossed = np.array([*map(self.by_cluster, moved), -np.expm1(w) / theta])
        information -= crossed @ np.column_stack(
            [self._solve(at, np.exp(w) / theta, column, 1e-9) for column in crossed]
        )
        return Evaluation(at.loglik - penalty + counts, score, (information + information.T) / 2)

    def climb_at(self, theta: float, start: Floats) -> Optimum:
        """Maximise over the coefficients alone."""

        def evaluate(beta: Floats) -> Evaluation:
            loglik, score, information = self.evaluate(np.append(beta, np.log(theta)))
            return Evaluation(loglik, score[:-1], information[:-1, :-1])

        return maximise(evaluate, start, scale=self.engine.spread)

    def peak(self, theta: float, start: Floats) -> Peak:
        top = self.climb_at(theta, start)
        return Peak(theta, top.estimate, top.loglik)

    def climb(self, plain: Peak) -> Optimum | None:
        """Maximise over the coefficients and ln θ, given the fit at θ = 0. None if that is the maximum."""
        scanned = [plain]
        for theta in _SCANNED:
            scanned.append(self.peak(theta, scanned[-1].beta))
            if not scanned[-1].loglik > max(each.loglik for each in scanned) - _FAR_BELOW:
                break
        best = max(scanned, key=lambda each: each.loglik)
        if best is plain:
            residuals = self.events - self.by_cluster(self.frailties(plain.beta, 0)[1].expected)
            # This is twice the slope of the log likelihood at θ = 0.
            if residuals @ residuals - self.events.sum() <= 1e-6 * self.events.sum():
                return None
            best = scanned[1]
        start = np.append(best.beta, np.log(best.theta))
        return maximise(self.evaluate, start, scale=np.append(self.engine.spread, 1.0), longest_step=2.0)

    def _solve(self, at: AtPredictor, penalty: Floats, wanted: Floats, tolerance: float) -> Floats:
        """Divide by the penalised information for the log frailties."""
        from scipy.sparse.linalg import LinearOperator, cg

        def times(v: Floats) -> Floats:
            return self.by_cluster(at.information_times(v[self._clusters])) + penalty * v

        shape, diagonal = (self._count, self._count), self.by_cluster(at.expected) + penalty
        guide = LinearOperator(shape, lambda v: v / diagonal, dtype=float)
        return cg(LinearOperator(shape, times, dtype=float), wanted, rtol=tolerance, M=guide)[0]

    def _from_counts(self, theta: float) -> tuple[float, float, float]:
        """The part that depends on the event counts alone, and its two derivatives by ln θ."""
        d, j = self.events, theta * np.arange(len(self._having_more))
        logs = np.log1p(theta * d)
        value = (d - (1 / theta + d) * logs).sum() + self._having_more @ np.log1p(j)
        slope = (logs / theta - d).sum() + self._having_more @ (j / (1 + j))
        bend = (d / (1 + theta * d) - logs / theta).sum() + self._having_more @ (j / (1 + j) ** 2)
        return float(value), float(slope), float(bend)


def _penalty(w: Floats, theta: float) -> float:
    return float((np.expm1(w) - w).sum() / theta)
