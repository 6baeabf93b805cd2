"""The matrix X'WX of every risk set at once, and its inverse where it has one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices

# A column adds nothing to those before it when less than this proportion of its sum of squares is its own.
_OWN_SHARE = 1e-11
# With late entry a total is a difference of larger totals, and keeps their rounding error.
_LEFT_OVER = 1e-13


@dataclass(frozen=True)
class Centred:
    """A column of ones, then covariates less their medians: a calendar year loses no digits that way."""

    matrix: Floats
    centre: Floats

    @classmethod
    def of(cls, covariates: Floats) -> "Centred":
        centre = np.median(covariates, axis=0) if covariates.size else np.zeros(0)
        return cls(np.column_stack([np.ones(len(covariates)), covariates - centre]), np.append(0.0, centre))

    @property
    def original(self) -> Floats:
        return self.matrix + self.centre

    def first(self, count: int) -> "Centred":
        return Centred(self.matrix[:, :count], self.centre[:count])

    def restoring(self) -> Floats:
        """The matrix that turns coefficients of the centred columns into those of the user's."""
        change = np.eye(len(self.centre))
        change[0] -= self.centre
        return change


def cross_products(total: Callable[[Floats], Floats], matrix: Floats) -> Floats:
    """Each set's sum of x x', given the function that sums columns over every set."""
    width = matrix.shape[1]
    rows, columns = np.triu_indices(width)
    sums = total(matrix[:, rows] * matrix[:, columns])
    place = np.empty((width, width), dtype=np.intp)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    return sums[:, place]


@dataclass(frozen=True)
class Inverses:
    """The inverses of a stack of matrices; zeros for one that is singular.

    ``culprit`` is the first column that adds nothing to those before it, or -1.
    """

    matrices: Floats
    culprit: Indices

    @property
    def exist(self) -> Flags:
        return self.culprit < 0

    @classmethod
    def of(cls, products: Floats, *, late_entry: bool = False, sizes: Floats | None = None) -> "Inverses":
        """Sweep every matrix together. A pivot is judged against ``sizes``, by default the diagonal."""
        sizes = np.diagonal(products, axis1=1, axis2=2) if sizes is None else sizes
        least = _OWN_SHARE * np.abs(sizes)
        if late_entry:
            least = np.maximum(least, _LEFT_OVER * np.maximum.accumulate(sizes[::-1], axis=0)[::-1])
        swept = np.moveaxis(products, 0, -1).copy()
        culprit = np.full(len(products), -1)
        # The sweep operator (Goodnight, 1979): after all the columns, each matrix has become its inverse.
        for j in range(len(swept)):
            culprit[(culprit < 0) & ~(swept[j, j] > least[:, j])] = j
            scale = 1 / np.where(culprit < 0, swept[j, j], np.inf)
            row, column = swept[j] * scale, swept[:, j].copy()
            swept -= column[:, None] * row
            swept[j], swept[:, j], swept[j, j] = row, -column * scale, scale
        swept[..., culprit >= 0] = 0
        return cls(np.ascontiguousarray(np.moveaxis(swept, -1, 0)), culprit)


def sum_by(groups: Indices, values: Floats, count: int) -> Floats:
    """Add up ``values``, an array of any shape for each row, within each of ``count`` groups."""
    from scipy.sparse import csc_array

    rows = len(groups)
    scatter = csc_array((np.ones(rows), groups, np.arange(rows + 1)), shape=(count, rows))
    flat = values.reshape(rows, int(np.prod(values.shape[1:])))
    return (scatter @ flat).reshape(count, *values.shape[1:])


def times_each(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its own vector."""
    return np.einsum("kij,kj->ki", matrices, vectors)
