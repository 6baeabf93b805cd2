"""The robust (sandwich) variance, from each row's influence on an estimate.

A weight multiplies a row's influence before it is squared, as in R: the row is one sampled unit that stands
for several, and not several independent ones (Binder, 1992).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, quoted, warn
from kleinbaum.data import SurvivalData


class Clusters(NamedTuple):
    """Each row's cluster, numbered from 0, and the column that says so; none if each row is its own."""

    codes: Indices
    size: int
    column: str | None


def clusters_of(data: SurvivalData) -> Clusters:
    """The units that a robust variance takes to be independent: clusters, or else subjects, or else rows."""
    if data.cluster is None:
        codes, column = data.subject_codes, data.id
    else:
        codes, column = pd.factorize(data.frame[data.cluster])[0], data.cluster
    return Clusters(codes, int(codes.max()) + 1, column)


def check_clusters(data: SurvivalData, coefficients: int) -> None:
    """Refuse a robust variance from one cluster, and warn of one from too few."""
    count, unit = clusters_of(data).size, "subjects" if data.cluster is None else "clusters"
    if count < 2:
        raise DataError(f"A robust variance compares {unit} with one another, and there is only one.")
    if count <= coefficients:
        warn(
            f"With {count} {unit} for {coefficients} coefficients, the robust standard errors are far too "
            "small."
        )


def warn_if_not_robust(data: SurvivalData, method: str, *, has_robust: bool = True, remedy: str = "") -> None:
    """For a method about to give model-based errors: warn if weights or clusters make them wrong.

    ``method`` is named as in the middle of a sentence.
    """
    if data.weights is not None and (data.case_weights % 1).any():
        cause = (
            f"The weights in {quoted(data.weights)} are not whole numbers, and {method} takes them as counts "
            "of subjects. For sampling or inverse-probability weights, its standard errors and P-values are "
            "wrong."
        )
    elif data.cluster is not None:
        cause = (
            f"The subjects are clustered by {quoted(data.cluster)}, but {method} takes them as independent, "
            "so its standard errors and P-values may be wrong."
        )
    else:
        return
    usual = "Use robust=True." if has_robust else "It has no robust form; kb.cox(..., robust=True) has."
    warn(f"{cause} {remedy or usual}")


def cluster_totals(data: SurvivalData, by_row: Floats) -> Floats:
    """A matrix with a row for each row of the data, weighted, and summed within each cluster."""
    codes, count, _ = clusters_of(data)
    totals = np.empty((count, by_row.shape[1]))
    for total, column in zip(totals.T, by_row.T, strict=True):
        total[:] = np.bincount(codes, column * data.case_weights)
    return totals


def sandwich(data: SurvivalData, scores: Floats, bread: Floats, *, corrected: bool = False) -> Floats:
    """``V (Σ U U') V`` over G clusters, times G/(G − 1) if ``corrected``. ``scores`` are not yet weighted."""
    influence = cluster_totals(data, scores) @ bread
    return influence.T @ influence * (len(influence) / (len(influence) - 1) if corrected else 1.0)
