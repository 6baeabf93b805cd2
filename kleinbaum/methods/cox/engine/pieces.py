"""Shares of all the risk sets at once, for varying terms that are simple enough.

A term that moves in steps is fixed on each *piece* of a row between its steps. A term whose columns have few
values has, at any time, one value for each *class* of rows. So the sums over a risk set are cumulative sums
over pieces, class by class, and no row need be visited at every failure.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.data.splitting import ranges
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.cox.engine.shares import FixedShares, Rows, weighted_squares
from kleinbaum.methods.cox.engine.terms import Steps, VaryingTerm

# No table has more cells than this: about 270 MB.
_MOST_CELLS = 2**25
_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class Pieces:
    """The rows cut at their steps, with a copy of the risk sets for each class.

    Attributes
    ----------
    sets, x, offset
        The pieces as the rows of a plain model. ``x`` has the fixed terms and then those that step.
    row, start
        The row that each piece is part of, and its first risk set.
    row_class, z, occupied
        Each row's class; and by class and risk set, the other terms, and whether anyone is there.
    places
        The model's number for each column of ``x``, and then of ``z``.
    origins
        By risk set, the values from which the varying terms are measured.
    """

    sets: RiskSets
    x: Floats
    offset: Floats | None
    row: Indices
    start: Indices
    row_class: Indices
    z: Floats
    occupied: Flags
    places: Indices
    origins: Floats

    @property
    def runs(self) -> list[slice]:
        return [slice(0, len(self.origins))]

    def shares(self, run: slice, beta: Floats) -> "PieceShares":
        return PieceShares(self, beta)

    def values(self, run: slice, sets: Indices, rows: Indices) -> Floats:
        """The varying terms of each of ``rows`` in the matching one of ``sets``."""
        pieces = np.searchsorted(self._keys, rows * len(self.origins) + sets, side="right") - 1
        every = self.in_order(np.column_stack([self.x[pieces], self.z[self.row_class[rows], sets]]))
        return every[:, len(self.places) - self.origins.shape[1] :]

    def in_order(self, values: Floats) -> Floats:
        """Columns for ``x`` and then ``z``, put in the model's order."""
        return values[..., np.argsort(self.places)]

    def by_row(self, by_piece: Floats) -> Floats:
        return np.add.reduceat(by_piece, self._firsts, axis=0)

    @cached_property
    def _keys(self) -> Indices:
        return self.row * len(self.origins) + self.start

    @cached_property
    def _firsts(self) -> Indices:
        return np.flatnonzero(np.diff(self.row, prepend=-1))


class PieceShares:
    """`Shares` as a mixture: each class has a share of the risk set, and its pieces have shares of that."""

    rows: slice | Indices = slice(None)

    def __init__(self, pieces: Pieces, beta: Floats) -> None:
        self._pieces, z = pieces, pieces.z
        on_x, on_z = np.split(beta[pieces.places], [pieces.x.shape[1]])
        self._within = FixedShares(pieces.sets, pieces.x, on_x, pieces.offset, pieces.occupied.ravel())
        logs = np.where(pieces.occupied, self._within.log_total.reshape(z.shape[:2]) + z @ on_z, -np.inf)
        unit = logs.max(axis=0)
        self._share = np.exp(logs - unit)
        total = self._share.sum(axis=0)
        self._share /= total
        self.log_total = unit + np.log(total)
        means = self._within.mean.reshape(*z.shape[:2], len(on_x)), z
        self.mean = pieces.in_order(np.hstack([np.einsum("ck,ckj->kj", self._share, m) for m in means]))
        self._z = z.reshape(self._share.size, len(on_z))

    def _by_class(self, per_set: Floats) -> Floats:
        if per_set.ndim == 1:
            return (self._share * per_set).ravel()
        return (self._share[:, :, None] * per_set).reshape(self._share.size, per_set.shape[1])

    def squares(self, count: Floats) -> Floats:
        weights = self._by_class(count)
        mixed = (self._z.T * weights) @ self._within.mean
        whole = np.block(
            [[self._within.squares(weights), mixed.T], [mixed, weighted_squares(self._z, weights)]]
        )
        return self._pieces.in_order(self._pieces.in_order(whole).T)

    def by_row(self, per_set: Floats) -> Floats:
        return self._pieces.by_row(self._within.by_row(self._by_class(per_set)))

    def covariates_by_row(self, count: Floats) -> Floats:
        weights = self._by_class(count)
        parts = self._within.covariates_by_row(weights), self._within.by_row(self._z * weights[:, None])
        return self._pieces.in_order(self._pieces.by_row(np.hstack(parts)))


class _Plan(NamedTuple):
    """Which terms are taken as steps, and what follows. A block is a stratum's sets between two steps."""

    steps: dict[int, Steps]
    block: Indices
    row_class: Indices
    cells: int


def in_pieces(rows: Rows, terms: Sequence[VaryingTerm]) -> Pieces | None:
    """The cheapest way to cut up the rows; None if there is none that beats visiting every risk set."""
    if any(callable(term.recipe) for term in terms):
        return None
    times, tick = np.unique(rows.sets.times, return_inverse=True)
    found = {j: term.steps(rows.frame, rows.order, times) for j, term in enumerate(terms)}
    steps = {j: each for j, each in found.items() if each is not None and len(each.common) <= _MOST_STEPS}
    plan = min((_plan(rows, terms, tick, some) for some in (steps, {})), key=lambda plan: plan.cells)
    visits = int((rows.sets.stop - rows.sets.start).sum())
    if plan.cells > min(_MOST_CELLS, visits * len(terms)):
        return None
    return _built(rows, terms, tick, plan)


def _plan(rows: Rows, terms: Sequence[VaryingTerm], tick: Indices, steps: dict[int, Steps]) -> _Plan:
    sets, others = rows.sets, [term for j, term in enumerate(terms) if j not in steps]
    cuts = np.unique([cut for each in steps.values() for cut in each.common])
    period = np.searchsorted(cuts, tick, side="right")
    block = np.append(0, np.cumsum((np.diff(period) != 0) | (np.diff(sets.stratum) != 0)))
    row_class = np.zeros(len(rows.order), dtype=np.intp)
    for name in dict.fromkeys(name for term in others for name in term.variables):
        codes, levels = rows.frame[name].iloc[rows.order].factorize()
        row_class = np.unique(row_class * len(levels) + codes, return_inverse=True)[1]
    count = (block[sets.stop - 1] - block[sets.start] + 1).sum()
    count += len(row_class) * sum(len(each.own) for each in steps.values()) // 2
    width = rows.x.shape[1] + len(steps)
    return _Plan(
        steps, block, row_class, count * width + (row_class.max() + 1) * len(sets) * (width + len(others))
    )


def _cut(sets: RiskSets, tick: Indices, plan: _Plan) -> tuple[Indices, Indices, Indices, Indices]:
    """The bounds of the blocks; and each piece's row, first risk set and the one after its last."""
    bounds = np.searchsorted(plan.block, np.arange(plan.block[-1] + 2))
    row, block = ranges(plan.block[sets.start], plan.block[sets.stop - 1] + 1)
    start, stop = np.maximum(sets.start[row], bounds[block]), np.minimum(sets.stop[row], bounds[block + 1])
    # One whole number orders the strata and, within each, the times.
    origin = sets.stratum * (len(sets) + 1)
    for ticks in (ticks for each in plan.steps.values() for ticks in each.own):
        cut = np.searchsorted(origin + tick, origin[sets.start] + ticks)[row]
        inside = np.flatnonzero((start < cut) & (cut < stop))
        row = np.insert(row, inside, row[inside])
        start, stop = np.insert(start, inside + 1, cut[inside]), np.insert(stop, inside, cut[inside])
    return bounds, row, start, stop


def _built(rows: Rows, terms: Sequence[VaryingTerm], tick: Indices, plan: _Plan) -> Pieces | None:
    sets, count, classes = rows.sets, len(rows.sets), int(plan.row_class.max()) + 1
    bounds, row, start, stop = _cut(sets, tick, plan)
    shift = plan.row_class[row] * count
    # Each block of each class is a stratum of its own, so a piece that opens one is no late entry.
    copied = np.append((bounds[:-1] + count * np.arange(classes)[:, None]).ravel(), classes * count)
    times, block = np.tile(sets.times, classes), np.repeat(np.arange(len(copied) - 1), np.diff(copied))
    nobody = np.zeros(len(row), dtype=bool)
    copies = RiskSets(times, block, copied, start + shift, stop + shift, nobody, sets.weights[row])
    occupied = copies.total(np.ones(len(row))).reshape(classes, count) > 0
    failing = np.flatnonzero(sets.failed)
    first_failure = failing[np.searchsorted(sets.stop[failing], np.arange(count) + 1)]
    examples = rows.order[np.unique(plan.row_class, return_index=True)[1]]
    by_class = [j for j in range(len(terms)) if j not in plan.steps]
    x, z, origins = [rows.x[row]], np.zeros((classes, count, len(by_class))), np.empty((count, len(terms)))
    with np.errstate(all="ignore"):
        for j in plan.steps:
            opening = bounds[:-1]
            origin = terms[j].paired(rows.frame, rows.order[first_failure[opening]], sets.times[opening])
            origins[:, j] = origin[plan.block]
            x.append(terms[j].paired(rows.frame, rows.order[row], sets.times[start]) - origins[start, j])
        for column, j in enumerate(by_class):
            values = terms[j].values(rows.frame, examples, sets.times).T
            origins[:, j] = values[plan.row_class[first_failure], np.arange(count)]
            np.subtract(values, origins[:, j], out=z[:, :, column], where=occupied)
    matrix, fixed = np.column_stack(x), rows.x.shape[1]
    if not (np.isfinite(matrix).all() and np.isfinite(z).all()):
        return None  # the windows say where
    places = np.append(np.arange(fixed), fixed + np.array([*plan.steps, *by_class]))
    offset = None if rows.offset is None else rows.offset[row]
    return Pieces(copies, matrix, offset, row, start, plan.row_class, z, occupied, places, origins)
