"""Each member's share of its risk set's hazard, for covariates that stay fixed along a row."""

from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from kleinbaum._arrays import ROWS_IN_CACHE, Flags, Floats, Indices
from kleinbaum.methods.core.risk_sets import RiskSets

# A risk set whose total is below this, in the units in use, is weighed again in smaller ones.
_TOO_SMALL = 1e-100
# The last row is in every nested set, so no total is too small while its log hazard is this near the top.
_WIDEST_RANGE = 200


class Rows(NamedTuple):
    """The rows that are ever at risk, with their fixed covariates. ``order`` is their places in ``frame``."""

    sets: RiskSets
    x: Floats
    offset: Floats | None
    frame: pd.DataFrame
    order: Indices


class Shares(Protocol):
    """A run of risk sets at some coefficients. Row i has the share ``p_ik = w_i exp(b'x_ik) / total_k``.

    Attributes
    ----------
    rows
        The rows that the methods speak of.
    log_total, mean
        For each set, the logarithm of its total, and the mean ``sum_i p_ik x_ik`` of the covariates.
    """

    rows: slice | Indices
    log_total: Floats
    mean: Floats

    def squares(self, count: Floats) -> Floats:
        """``sum_k count_k sum_i p_ik x_ik x_ik'``."""

    def by_row(self, per_set: Floats) -> Floats:
        """For each row, ``sum_k p_ik per_set_k``, where ``per_set`` is a vector or a matrix."""

    def covariates_by_row(self, count: Floats) -> Floats:
        """For each row, ``sum_k p_ik count_k x_ik``."""


class FixedShares:
    """`Shares` of all the risk sets at once, by cumulative sums. Only ``occupied`` sets have members."""

    rows: slice | Indices = slice(None)

    def __init__(
        self,
        sets: RiskSets,
        x: Floats,
        beta: Floats,
        offset: Floats | None = None,
        occupied: Flags | None = None,
    ) -> None:
        self._sets, self._x = sets, x
        self._bands: list[tuple[Floats, Floats]] = []
        self.log_total: Floats = np.zeros(len(sets))
        self.mean: Floats = np.empty(0)
        predictor = x @ beta if offset is None else x @ beta + offset
        waiting = np.ones(len(sets), dtype=bool) if occupied is None else occupied.copy()
        # One pass, unless hazards differ by more than floating point can span, as they do near separation.
        while True:
            unit = predictor.max()
            risk = np.exp(predictor - unit)
            weighted = risk * sets.weights
            total = sets.total(weighted)
            ready = waiting & ~(total < _TOO_SMALL * sets.weights.min())
            reciprocal = np.divide(1, total, out=np.zeros(len(sets)), where=ready)
            np.add(np.log(total), unit, out=self.log_total, where=ready)
            mean = sets.total(x, weighted)
            mean *= reciprocal[:, None]
            self.mean = self.mean + mean if self._bands else mean
            self._bands.append((weighted, reciprocal))
            waiting &= ~ready
            if not waiting.any():
                break
            predictor[risk > 2 * _TOO_SMALL] = -np.inf

    def squares(self, count: Floats) -> Floats:
        return weighted_squares(self._x, self.by_row(count))

    def by_row(self, per_set: Floats) -> Floats:
        first, *others = (
            (self._sets.while_at_risk((per_set.T * reciprocal).T).T * risk).T
            for risk, reciprocal in self._bands
        )
        return sum(others, first)

    def covariates_by_row(self, count: Floats) -> Floats:
        return self._x * self.by_row(count)[:, None]


class NestedShares:
    """`Shares` where the rows are in order of leaving, and each risk set holds all from its ``first`` on.

    That is one stratum without late entry. On small data this takes half as long as `FixedShares`.
    """

    rows: slice | Indices = slice(None)

    def __init__(self, rows: Rows, first: Indices, predictor: Floats) -> None:
        self._x, self._last_set, unit = rows.x, rows.sets.stop - 1, predictor.max()
        self._risk = np.exp(predictor - unit) * rows.sets.weights
        self._total = np.add.reduceat(self._risk, first)[::-1].cumsum()[::-1]
        self.log_total = np.log(self._total) + unit
        self.mean = np.add.reduceat(rows.x * self._risk[:, None], first)[::-1].cumsum(axis=0)[::-1]
        self.mean = self.mean / self._total[:, None]

    def squares(self, count: Floats) -> Floats:
        return weighted_squares(self._x, self.by_row(count))

    def by_row(self, per_set: Floats) -> Floats:
        return ((per_set.T / self._total).cumsum(axis=-1)[..., self._last_set] * self._risk).T

    def covariates_by_row(self, count: Floats) -> Floats:
        return self._x * self.by_row(count)[:, None]


def fixed_shares(rows: Rows, first: Indices | None, beta: Floats) -> Shares:
    """``first`` is given if the risk sets are nested, and small enough for that to matter."""
    if first is not None:
        predictor = rows.x @ beta if rows.offset is None else rows.x @ beta + rows.offset
        if predictor.max() - predictor[-1] < _WIDEST_RANGE:
            return NestedShares(rows, first, predictor)
    return FixedShares(rows.sets, rows.x, beta, rows.offset)


def weighted_squares(x: Floats, weights: Floats) -> Floats:
    """``sum_i weights_i x_i x_i'``, a few rows at a time so that they stay in the processor's cache."""
    if len(x) <= ROWS_IN_CACHE:
        return (x.T * weights) @ x
    total = np.zeros((x.shape[1], x.shape[1]))
    for first in range(0, len(x), ROWS_IN_CACHE):
        some = x[first : first + ROWS_IN_CACHE].T
        total += (some * weights[first : first + ROWS_IN_CACHE]) @ some.T
    return total
