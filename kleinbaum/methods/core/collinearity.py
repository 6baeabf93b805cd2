"""Finding a term whose effect the data cannot tell from the others'."""

from collections.abc import Sequence

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed

# A column is redundant when less than this share of its variance is its own.
_OWN_VARIANCE = 1e-12


def refuse_collinear(
    products: Floats, names: Sequence[str], among: str = "", own_variance: float = _OWN_VARIANCE
) -> None:
    """Refuse the first column that is a combination of those before it.

    ``products`` is a covariance or an information matrix. ``among`` opens the message, to say in which rows.
    """
    spread = np.sqrt(np.diag(products))
    correlation = products / np.outer(spread, spread)
    if np.linalg.eigvalsh(correlation)[0] > own_variance:
        return
    for j in range(1, len(names)):
        # The regression of column j on the earlier ones, whose R² is share · correlation.
        share = np.linalg.solve(correlation[:j, :j], correlation[:j, j])
        if 1 - share @ correlation[:j, j] < own_variance:
            others = listed(name for name, part in zip(names, share, strict=False) if abs(part) > 1e-6)
            raise DataError(
                f"{among}{names[j]!r} can be worked out exactly from {others} (they are collinear), so their "
                "effects cannot be told apart. Leave one of them out of the formula."
            )


def refuse_redundant(matrix: Floats, names: Sequence[str], among: str = "") -> None:
    """Refuse a column that is constant, or a combination of the columns before it."""
    if not len(names):
        return
    centred = matrix - matrix.mean(axis=0)
    products = centred.T @ centred
    for name, size, first in zip(names, np.sqrt(np.diag(products) / len(matrix)), matrix[0], strict=True):
        if size <= 1e-13 * abs(first):
            raise DataError(
                f"{among}{name!r} has the same value ({first:g}) in every row, so its effect cannot be "
                "estimated. Leave it out of the formula."
            )
    refuse_collinear(products, names, among)
