"""Aalen's increments: the least-squares regression of who fails on the covariates of those at risk."""

from dataclasses import dataclass

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.methods.additive.engine.cells import invert_over
from kleinbaum.methods.additive.engine.path import Path
from kleinbaum.methods.additive.engine.products import Centred, times_each
from kleinbaum.methods.core.risk_sets import RiskSets

# An increment this small beside its own scale is an exact zero that rounding has disturbed.
_ZERO = 1e-11


@dataclass(frozen=True)
class Increments:
    """The regressions, one for each risk set, and the increment b of each event that has one.

    ``rows``, ``set_of`` and ``b`` have an entry for each such event, in the order in which they are taken.
    """

    sets: RiskSets
    culprit: Indices
    diagonals: Floats
    rows: Indices
    set_of: Indices
    b: Floats

    @classmethod
    def of(cls, sets: RiskSets, columns: Centred) -> "Increments":
        inverses, restore = invert_over(sets, columns), columns.restoring()
        rows = np.flatnonzero(sets.failed)
        rows = rows[np.argsort(sets.stop[rows], kind="stable")]
        rows = rows[inverses.exist[sets.stop[rows] - 1]]
        set_of = sets.stop[rows] - 1
        b = times_each(inverses.matrices[set_of], columns.matrix[rows]) @ restore.T
        diagonals = np.einsum("ij,kjl,il->ki", restore, inverses.matrices, restore, optimize=True)
        b[np.abs(b) < _ZERO * np.sqrt(diagonals[set_of] / sets.at_risk[set_of, None])] = 0
        return cls(sets, inverses.culprit, diagonals, rows, set_of, b)

    @property
    def times(self) -> Floats:
        return self.sets.times[self.set_of]

    @property
    def counts(self) -> Floats:
        return self.sets.weights[self.rows]

    @property
    def singular(self) -> Flags:
        return self.culprit >= 0

    def path(self, origin: float, tau: float) -> Path:
        return Path.of_jumps(self.times, self.counts, self.b, origin, tau)
