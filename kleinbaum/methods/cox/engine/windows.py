"""Shares of a few risk sets at a time, for covariates that must be worked out afresh at each failure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.cox.engine.shares import weighted_squares

# No table has more cells than this, or than one risk set has members: memory stays linear in the rows.
MOST_CELLS = 2**18


@dataclass(frozen=True)
class Window:
    """Some consecutive risk sets, and the ``rows`` that are in any of them.

    ``at_risk`` and each table in ``z`` have a row for each set and a column for each of ``rows``. A varying
    term is measured from ``origin``, its value for the set's first failure, and is 0 for a row not at risk.
    """

    rows: Indices
    at_risk: Flags
    z: Sequence[Floats]
    origin: Floats


def windows(sets: RiskSets) -> list[slice]:
    """Cut the risk sets into runs whose tables are small enough."""
    ended = np.cumsum(np.bincount(sets.stop, minlength=len(sets) + 1))
    begun = np.cumsum(np.bincount(sets.start, minlength=len(sets) + 1))
    runs, first = [], 0
    while first < len(sets):
        sizes = begun[first : min(len(sets), first + MOST_CELLS // 256)] - ended[first]
        count = max(1, int(np.searchsorted(sizes * np.arange(1, len(sizes) + 1), MOST_CELLS, side="right")))
        runs.append(slice(first, first + count))
        first += count
    return runs


class VaryingShares:
    """`Shares` of the risk sets in a window. The fixed covariates come first, then the varying ones."""

    def __init__(self, window: Window, x: Floats, weights: Floats, beta: Floats) -> None:
        self.rows: Any = window.rows
        self._x, self._z = x.take(window.rows, axis=0), window.z
        fixed = x.shape[1]
        share = np.where(window.at_risk, self._x @ beta[:fixed] + np.log(weights[window.rows]), -np.inf)
        for z, coefficient in zip(self._z, beta[fixed:], strict=True):
            share += coefficient * z
        unit = share.max(axis=1)
        share -= unit[:, None]
        np.exp(share, out=share)
        total = share.sum(axis=1)
        share *= 1 / total[:, None]
        self._share, self._share_z = share, [share * z for z in self._z]
        self.log_total = unit + np.log(total)
        self.mean = np.column_stack([share @ self._x, *(part.sum(axis=1) for part in self._share_z)])

    def squares(self, count: Floats) -> Floats:
        mixed = np.array([count @ part for part in self._share_z]) @ self._x
        varying = [[count @ np.vecdot(part, z) for z in self._z] for part in self._share_z]
        return np.block(
            [[weighted_squares(self._x, count @ self._share), mixed.T], [mixed, np.array(varying)]]
        )

    def by_row(self, per_set: Floats) -> Floats:
        return self._share.T @ per_set

    def covariates_by_row(self, count: Floats) -> Floats:
        return np.column_stack(
            [self._x * self.by_row(count)[:, None], *(count @ part for part in self._share_z)]
        )
