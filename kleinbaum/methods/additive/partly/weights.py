"""The weights of the least-squares fits: all ones, or one over a smoothed hazard."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError
from kleinbaum.display import number, plural
from kleinbaum.methods.additive.engine.path import START, Path
from kleinbaum.methods.additive.engine.products import sum_by
from kleinbaum.methods.core.risk_sets import RiskSets

_WEIGHTS_AT_ONCE = 1_000_000


class NegativePilot(DataError):
    """The pilot's average hazard is not positive just after ``time``."""

    time = 0.0


@dataclass(frozen=True)
class Weights:
    """W = I. Sums over cells and over rows, each term multiplied by its weight."""

    cells: RiskSets

    def of(self, rows: Indices, cells: Indices) -> Floats:
        """The weight of each row in its own cell."""
        return np.ones(len(rows))

    def total(self, values: Floats) -> Floats:
        """For each cell, the weighted sum of ``values`` over those at risk, case weights included."""
        return self.cells.total(self.cells.weights[:, None] * values)

    def while_at_risk(self, per_cell: Floats) -> Floats:
        """For each row, the weighted sum of ``per_cell`` over its cells."""
        return self.cells.while_at_risk(per_cell)


@dataclass(frozen=True)
class HazardWeights(Weights):
    """w = 1 / max(floor, covariates . slope), worked out afresh at the start of each block of cells.

    A block is a single cell unless the data are large. Everyone's weight changes between blocks, so the
    sums are taken in full at each block's last cell, and cumulatively from there back to its first.

    Attributes
    ----------
    covariates : ndarray
        The varying and then the constant terms of each row.
    bounds : ndarray
        Block ``b`` has the cells ``bounds[b] <= k < bounds[b + 1]``.
    windows, slopes, means, early : ndarray
        For each block: the two ends of the smoothing window, the pilot's coefficients over it, the mean
        hazard that they give, and whether it is too early for a window that lies in the past.
    """

    covariates: Floats
    bounds: Indices
    windows: Floats
    slopes: Floats
    means: Floats
    early: Flags
    window: int
    epsilon: float
    thinned: bool

    @classmethod
    def smoothing(
        cls,
        pilot: Path,
        cells: RiskSets,
        covariates: Floats,
        needed: Flags,
        *,
        window: int,
        epsilon: float,
        updates: int | None,
    ) -> "HazardWeights":
        """Weights for the ``needed`` cells, from the pilot's slope over the last ``window`` event times."""
        events = cells.times[needed & (cells.events > 0)]
        if len(events) <= window:
            raise DataError(
                f"The weights are smoothed over window={window} event times, but there are only "
                f"{plural(len(events), 'distinct event time')} to use. Choose a smaller window, or "
                f'method="ols".'
            )
        first = np.flatnonzero(needed)
        thinned = updates is not None and updates < len(first)
        if updates is not None and thinned:
            first = first[np.linspace(0, len(first), updates, endpoint=False).astype(int)]
        knots = np.append(START, events)
        behind = np.searchsorted(events, cells.times[first])
        last = np.maximum(behind, window)
        values, clock = pilot.value(knots), pilot.elapsed(knots)
        spans = clock[last] - clock[last - window]
        windows = np.maximum(np.column_stack([knots[last - window], knots[last]]), pilot.origin)
        slopes = (values[last] - values[last - window]) / np.where(spans > 0, spans, np.inf)[:, None]
        slopes = np.column_stack([slopes, np.tile(pilot.beta, (len(first), 1))])
        means = (Weights(cells).total(covariates)[first] * slopes).sum(axis=1) / cells.at_risk[first]
        if not (means > 0).all():
            raise _negative_pilot(float(np.append(pilot.origin, cells.times)[first[np.argmin(means > 0)]]))
        bounds = np.concatenate([[0], first[1:], [len(cells)]])
        return cls(
            cells, covariates, bounds, windows, slopes, means, behind < window, window, epsilon, thinned
        )

    @cached_property
    def block(self) -> Indices:
        """The block of each cell."""
        return np.repeat(np.arange(len(self.means)), np.diff(self.bounds))

    @property
    def floors(self) -> Floats:
        return np.where(self.early, 1.0, self.epsilon) * self.means

    @cached_property
    def floored(self) -> float:
        """The proportion of the smoothed hazards that were raised to the floor."""
        raised = used = 0.0
        for blocks, rows, weights in self._at_block_ends():
            counted = (weights > 0) & ~self.early[blocks, None]
            raised += ((weights == 1 / self.floors[blocks, None]) & counted).sum(0) @ self.cells.weights[rows]
            used += counted.sum(0) @ self.cells.weights[rows]
        return float(raised / used) if used else 0.0

    def of(self, rows: Indices, cells: Indices) -> Floats:
        blocks = self.block[cells]
        hazards = (self.covariates[rows] * self._own_slopes[blocks]).sum(axis=1)
        return 1 / np.maximum(hazards, self.floors[blocks])

    def total(self, values: Floats) -> Floats:
        values = self.cells.weights[:, None] * values
        rows, cells, weights = self._inside_blocks
        change = sum_by(cells, weights[:, None] * values[rows], len(self.cells))
        for blocks, members, at_end in self._at_block_ends():
            change[self.bounds[1:][blocks] - 1] = at_end @ values[members]
        return self._blocked.running(change, reverse=True)

    def while_at_risk(self, per_cell: Floats) -> Floats:
        so_far = self._blocked.running(per_cell)
        rows, cells, weights = self._inside_blocks
        sums = sum_by(rows, weights[:, None] * so_far[cells], len(self.covariates))
        for blocks, members, at_end in self._at_block_ends():
            sums[members] += at_end.T @ so_far[self.bounds[1:][blocks] - 1]
        return sums

    @cached_property
    def _own_slopes(self) -> Floats:
        return np.where(self.early[:, None], 0.0, self.slopes)

    @property
    def _blocked(self) -> RiskSets:
        return replace(self.cells, stratum=self.block, bounds=self.bounds)

    @property
    def _inside_blocks(self) -> tuple[Indices, Indices, Floats]:
        """The rows that leave (+) or enter (-) after a cell that does not end its block."""
        ever = np.flatnonzero(self.cells.start < self.cells.stop)
        rows, edges = np.tile(ever, 2), np.concatenate([self.cells.stop[ever], self.cells.start[ever]])
        inside = ~np.isin(edges, self.bounds)
        rows, cells = rows[inside], edges[inside] - 1
        return rows, cells, np.repeat([1.0, -1.0], len(ever))[inside] * self.of(rows, cells)

    def _at_block_ends(self) -> Iterator[tuple[slice, Indices, Floats]]:
        """A few blocks at a time, the weights in each one's last cell; 0 for a row that is not at risk."""
        start, stop, floors = self.cells.start, self.cells.stop, self.floors
        several = max(8, _WEIGHTS_AT_ONCE // len(start))
        for first in range(0, len(floors), several):
            blocks = slice(first, first + several)
            last = self.bounds[1:][blocks, None] - 1
            rows = np.flatnonzero((start <= last[-1]) & (stop > last[0]))
            hazards = self._own_slopes[blocks] @ self.covariates[rows].T
            np.maximum(hazards, floors[blocks, None], out=hazards)
            yield blocks, rows, np.divide((start[rows] <= last) & (last < stop[rows]), hazards, out=hazards)


def _negative_pilot(time: float) -> NegativePilot:
    error = NegativePilot(
        f"Just after time {number(time)} the pilot fit gives those at risk an average hazard that is not "
        "positive, so it cannot supply weights. Few at risk is the usual cause: choose an earlier tau, a "
        'wider window, or method="ols".'
    )
    error.time = time
    return error
