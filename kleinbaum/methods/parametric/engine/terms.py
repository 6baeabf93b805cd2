"""The one log likelihood: each row's term, and their sum with its score and observed information."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.methods.core.newton import Evaluation
from kleinbaum.methods.parametric.engine import jets
from kleinbaum.methods.parametric.engine.jets import Jet, Operand
from kleinbaum.methods.parametric.engine.model import Model


class Outcomes(NamedTuple):
    """Each row's event lies in (lower, upper]. ``clusters`` numbers the groups that share a frailty.

    An open lower end is 0, or −∞ under a law that allows times below 0.
    """

    lowers: Floats
    uppers: Floats
    entries: Floats
    weights: Floats
    clusters: Indices | None = None

    @property
    def exact(self) -> Flags:
        return self.lowers == self.uppers


class Predictors:
    """A matrix for each linear predictor, which together take the parameters in order.

    Any ``offset`` is added to the first predictor.
    """

    def __init__(self, matrices: Sequence[Floats], offset: Floats | None = None) -> None:
        self.matrices, self.offset = list(matrices), offset
        ends = np.cumsum([matrix.shape[1] for matrix in matrices])
        self.slices = [slice(end - m.shape[1], end) for end, m in zip(ends, matrices, strict=True)]
        self.size = int(ends[-1])

    def rows(self, chosen: Flags | Indices | list[int]) -> "Predictors":
        return Predictors(
            [matrix[chosen] for matrix in self.matrices], None if self.offset is None else self.offset[chosen]
        )

    def at(self, parameters: Floats) -> list[Operand]:
        """Each predictor's values. One that is only an intercept stays a single number."""
        values = [
            parameters[part][0] if matrix.shape[1] == 1 else matrix @ parameters[part]
            for matrix, part in zip(self.matrices, self.slices, strict=True)
        ]
        return values if self.offset is None else [values[0] + self.offset, *values[1:]]

    def gradients(self, terms: Jet) -> Floats:
        """Each row's derivatives with respect to the parameters."""
        return np.hstack(
            [matrix * np.reshape(terms.first.get(i, 0.0), (-1, 1)) for i, matrix in enumerate(self.matrices)]
        )

    def total(self, terms: Jet, weights: Floats) -> Evaluation:
        """The weighted sum of the rows' terms."""
        score, information = np.zeros(self.size), np.zeros((self.size, self.size))
        for i, part in terms.first.items():
            score[self.slices[i]] = (weights * part) @ self.matrices[i]
        for (i, j), part in terms.second.items():
            block = (self.matrices[i].T * (weights * part)) @ self.matrices[j]
            information[self.slices[i], self.slices[j]] = -block
            information[self.slices[j], self.slices[i]] = -block.T
        return Evaluation(float(np.sum(weights * terms.value)), score, information)


class _Piece(NamedTuple):
    """The rows whose terms share a formula. It takes the rows and their predictors' values."""

    rows: Indices
    predictors: Predictors
    term: Callable[[Indices, list[Operand]], Operand]


@dataclass(frozen=True)
class Terms:
    """A model's log likelihood on some outcomes, with the density of t for an exact time."""

    model: Model
    outcomes: Outcomes
    predictors: Predictors

    def with_model(self, model: Model, matrices: Sequence[Floats]) -> "Terms":
        return replace(self, model=model, predictors=Predictors(matrices, self.predictors.offset))

    def _cumulative(self, times: Floats, at: list[Operand]) -> Operand:
        return self.model.population(times, at)[1]

    def _density(self, rows: Indices, at: list[Operand]) -> Operand:
        log_hazard, cumulative = self.model.population(self.outcomes.uppers[rows], at)
        return log_hazard - cumulative

    def _after(self, rows: Indices, at: list[Operand]) -> Operand:
        return -self._cumulative(self._lowers[rows], at)

    def _before(self, rows: Indices, at: list[Operand]) -> Operand:
        return jets.log_risk(self._cumulative(self.outcomes.uppers[rows], at))

    def _between(self, rows: Indices, at: list[Operand]) -> Operand:
        so_far = self._cumulative(self._lowers[rows], at)
        return jets.log_risk(self._cumulative(self.outcomes.uppers[rows], at) - so_far) - so_far

    def _entered(self, rows: Indices, at: list[Operand]) -> Operand:
        return self._cumulative(self.outcomes.entries[rows], at)

    @cached_property
    def _lowers(self) -> Floats:
        lowers, _, entries, *_ = self.outcomes
        return np.where(entries > 0, np.maximum(lowers, entries), lowers)

    @cached_property
    def _pieces(self) -> list[_Piece]:
        exact, open_ended = self.outcomes.exact, np.isinf(self.outcomes.uppers)
        started = self._lowers > (-np.inf if self.model.family.additive else 0)
        kinds = [
            (exact, self._density),
            (open_ended & started, self._after),
            (~exact & ~open_ended & ~started, self._before),
            (~exact & ~open_ended & started, self._between),
            (self.outcomes.entries > 0, self._entered),
        ]
        return [_Piece(np.flatnonzero(on), self.predictors.rows(on), term) for on, term in kinds if on.any()]

    def by_row(self, parameters: Floats) -> Floats:
        """Each row's log term, unweighted. Rows that share a frailty have no terms of their own."""
        terms = np.zeros(len(self._lowers))
        with np.errstate(all="ignore"):
            for rows, predictors, term in self._pieces:
                terms[rows] += term(rows, predictors.at(parameters))
        return terms

    def scores(self, parameters: Floats) -> Floats:
        """The derivatives of each row's log term, unweighted."""
        scores = np.zeros((len(self._lowers), self.predictors.size))
        with np.errstate(all="ignore"):
            for rows, predictors, term in self._pieces:
                scores[rows] += predictors.gradients(term(rows, jets.variables(predictors.at(parameters))))
        return scores

    def over(self, grids: Sequence[Floats]) -> Floats:
        """The log likelihood of a model without covariates, at each point of a grid of its predictors."""
        at = [grid[..., None] for grid in grids]
        with np.errstate(all="ignore"):
            return np.sum(
                [term(rows, at) @ self.outcomes.weights[rows] for rows, _, term in self._pieces], axis=0
            )

    def evaluate(self, parameters: Floats) -> Evaluation:
        """The log likelihood, score and observed information."""
        with np.errstate(all="ignore"):
            if self.model.frailty and self.outcomes.clusters is not None:
                return self._shared(parameters, self.outcomes.clusters)
            totals = [
                predictors.total(
                    term(rows, jets.variables(predictors.at(parameters))), self.outcomes.weights[rows]
                )
                for rows, predictors, term in self._pieces
            ]
            return Evaluation._make(map(sum, zip(*totals, strict=True)))

    def exposures(
        self, at: list[Operand], hazards: Callable[[Operand, Operand], Operand]
    ) -> tuple[Operand, Operand]:
        """For rows that end at a known time: ln h at an event, and H(stop) − H(start)."""
        stops, entries = self.outcomes.lowers, self.outcomes.entries
        # A law for ln t cannot be evaluated at 0, where H is 0: any other time stands in, times zero.
        counts, stand_in = (stops > 0) | (not self.model.family.on_log_time), stops.max()
        log_hazard, cumulative = hazards(np.where(counts, stops, stand_in), at)
        cumulative = cumulative * counts
        if (late := entries > 0).any():
            cumulative = cumulative - hazards(np.where(late, entries, stand_in), at)[1] * late
        return log_hazard * self.outcomes.exact, cumulative

    def _by_cluster(
        self, clusters: Indices, exposure: Floats, ln_theta: float
    ) -> tuple[Indices, Operand, Jet]:
        """Each cluster's events D, its summed H, and ln E[Z^D exp(−ZH)] as a function of H and ln θ."""
        weights = self.outcomes.weights
        events = np.rint(np.bincount(clusters, weights * self.outcomes.exact)).astype(int)
        summed = np.bincount(clusters, weights * exposure)
        cumulative, log_variance = jets.variables([summed, np.float64(ln_theta)])
        return events, summed, self.model.law.log_moment(events, cumulative, jets.exp(log_variance))

    def cluster_parts(self, parameters: Floats) -> tuple[Indices, Floats, Operand, Floats]:
        """By cluster: D, H, the sum of ln h over its events, and ln E[Z^D exp(−ZH)]."""
        clusters = np.asarray(self.outcomes.clusters)
        with np.errstate(all="ignore"):
            log_hazard, exposure = self.exposures(self.predictors.at(parameters), self.model.individual)
            events, summed, moment = self._by_cluster(clusters, exposure, parameters[-1])
        return events, summed, np.bincount(clusters, self.outcomes.weights * log_hazard), moment.value

    def _shared(self, parameters: Floats, clusters: Indices) -> Evaluation:
        weights = self.outcomes.weights
        log_hazard, exposure = self.exposures(
            jets.variables(self.predictors.at(parameters)), self.model.individual
        )
        moment = self._by_cluster(clusters, exposure.value, parameters[-1])[2]
        # The chain rule through each cluster's summed H: first its slope, then its curvature.
        _, score, information = self.predictors.total(
            log_hazard + exposure * moment.first[0][clusters], weights
        )
        slopes = np.array(
            [np.bincount(clusters, weights * by) for by in self.predictors.gradients(exposure).T]
        )
        information -= (slopes * moment.second[0, 0]) @ slopes.T
        with_theta = slopes @ moment.second[0, 1]
        information[-1] -= with_theta
        information[:, -1] -= with_theta
        information[-1, -1] -= moment.second[1, 1].sum()
        score[-1] += moment.first[1].sum()
        return Evaluation(float(weights @ log_hazard.value + moment.value.sum()), score, information)
