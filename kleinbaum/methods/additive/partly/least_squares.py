"""One pass of (weighted) least squares for the hazard x'alpha(t) + z'beta."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError
from kleinbaum.display import number
from kleinbaum.methods.additive.engine.path import Path
from kleinbaum.methods.additive.engine.products import Centred, Inverses, cross_products, sum_by, times_each
from kleinbaum.methods.additive.partly.weights import Weights


@dataclass(frozen=True)
class Solution:
    """The estimates, and the sums that they were made from.

    A piece is a cell, or in the grouped model an interval of several cells.

    Attributes
    ----------
    usable, shares : ndarray
        For each piece: whether X'WX has an inverse, and its share of S.
    piece_of_cell, cell_lengths : ndarray
        For each cell.
    rows, event_weights, leftovers : ndarray
        For each event that counts, in order of time: its row, its weight w and its r.
    """

    path: Path
    weights: Weights
    columns: Centred
    usable: Flags
    shares: Floats
    inverse: Floats
    piece_of_cell: Indices
    cell_lengths: Floats
    rows: Indices
    event_weights: Floats
    leftovers: Floats

    @property
    def score(self) -> Floats:
        """The sum of w r over the events."""
        return (self.path.counts * self.event_weights) @ self.leftovers

    def expected_per_cell(self) -> Floats:
        """(dA, beta dt) over each cell: times a row's covariates, it is the events expected of that row."""
        path, lengths = self.path, self.cell_lengths
        rise = (path.jumps + path.drifts)[self.piece_of_cell]
        if path.spread:
            rise = rise * (lengths / path.lengths[self.piece_of_cell])[:, None]
        return np.column_stack([rise, np.outer(lengths, path.beta)])

    def influence(self) -> Floats:
        """For each row, S^-1 times the integral of w r dM."""
        centred, centre = self.columns.matrix, self.columns.centre
        width, varying = centred.shape[1], self.path.steps.shape[1]
        expected = self.expected_per_cell()
        expected[:, 0] += expected @ centre
        integral = np.zeros((len(centred), width - varying))
        integral[self.rows] = self.event_weights[:, None] * self.leftovers
        for term in range(width - varying):
            # r = z - P'x is linear in the covariates, so w r dM is a quadratic form in them.
            leftover = np.zeros_like(expected)
            leftover[:, :varying] = -self.path.projections[self.piece_of_cell, :, term]
            leftover[:, varying + term] = 1
            leftover[:, 0] += leftover @ centre
            forms = self.weights.while_at_risk(
                (leftover[:, :, None] * expected[:, None]).reshape(-1, width**2)
            )
            integral[:, term] -= np.einsum("ni,nij,nj->n", centred, forms.reshape(-1, width, width), centred)
        return integral @ self.inverse


def solve(
    columns: Centred,
    names: Sequence[str],
    varying: int,
    weights: Weights,
    origin: float,
    interval_ends: Floats | None = None,
    *,
    sandwich: bool = True,
) -> Solution:
    """Fit the first ``varying`` columns as functions of time, and the rest as constants."""
    cells, x, z = weights.cells, slice(varying), slice(varying, None)
    products = cross_products(weights.total, columns.matrix)
    rows = np.flatnonzero(cells.failed)
    rows = rows[np.argsort(cells.stop[rows], kind="stable")]
    ends, cell_lengths = cells.times, np.diff(cells.times, prepend=origin)
    if interval_ends is None:
        piece_of_cell, piece, lengths = np.arange(len(cells)), cells.stop[rows] - 1, cell_lengths
    else:
        ends, lengths = interval_ends, np.diff(interval_ends, prepend=origin)
        piece_of_cell = np.searchsorted(ends, cells.times)
        piece = np.searchsorted(ends[:-1], cells.times[cells.stop[rows] - 1], side="right")
        integrals = sum_by(piece_of_cell, products * cell_lengths[:, None, None], len(ends))
        products = integrals / lengths[:, None, None]
    inverses = Inverses.of(products[:, x, x], late_entry=bool(cells.start.any()))
    if interval_ends is not None:
        _refuse_thin_intervals(inverses, np.append(origin, ends), names)
    usable = inverses.exist
    lengths, rows, piece = lengths * usable, rows[usable[piece]], piece[usable[piece]]

    # Frisch–Waugh in each piece: P regresses z on x, and S adds up what is left of z'Wz.
    projections = inverses.matrices @ products[:, x, z]
    shares = (products[:, z, z] - products[:, z, x] @ projections) * lengths[:, None, None]
    sizes = lengths @ np.diagonal(products[:, z, z], axis1=1, axis2=2)
    inverse = _invert_information(shares.sum(axis=0), sizes, names[z])

    failing, counts = columns.matrix[rows], cells.weights[rows]
    event_weights = weights.of(rows, cells.stop[rows] - 1)
    leftovers = failing[:, z] - times_each(projections[piece].swapaxes(1, 2), failing[:, x])
    pulls = (event_weights[:, None] * leftovers) @ inverse
    beta = counts @ pulls
    cov: Floats = pulls.T @ (counts[:, None] * pulls)
    if not sandwich:
        cov, pulls = inverse, np.zeros_like(pulls)

    restore = columns.first(varying).restoring()
    steps = times_each(inverses.matrices[piece], event_weights[:, None] * failing[:, x]) @ restore.T
    projections = restore @ projections
    projections[:, 0] += usable[:, None] * columns.centre[z]
    tau, grouped = float(ends[-1]), interval_ends is not None
    path = Path(origin, tau, ends, lengths, projections, beta, cov, piece, counts, steps, pulls, grouped)
    cell_lengths = cell_lengths * usable[piece_of_cell]
    return Solution(
        path, weights, columns, usable, shares, inverse, piece_of_cell, cell_lengths, rows, event_weights,
        leftovers,
    )  # fmt: skip


def _invert_information(information: Floats, sizes: Floats, names: Sequence[str]) -> Floats:
    inverses = Inverses.of(information[None], sizes=sizes[None])
    if not inverses.exist[0]:
        raise DataError(
            f"The constant effect of {names[inverses.culprit[0]]!r} cannot be estimated: among those at risk "
            "at any one time it does not vary, or follows from the other terms. Leave it out of constant=."
        )
    return (inverses.matrices[0] + inverses.matrices[0].T) / 2


def _refuse_thin_intervals(inverses: Inverses, edges: Floats, names: Sequence[str]) -> None:
    for j in np.flatnonzero(~inverses.exist)[:1]:
        raise DataError(
            f"Too few are at risk between {number(edges[j])} and {number(edges[j + 1])} to estimate "
            f"{names[inverses.culprit[j]]!r} there. Remove one of those cuts, or choose an earlier tau."
        )
