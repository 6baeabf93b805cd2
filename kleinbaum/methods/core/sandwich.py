"""The robust (sandwich) variance, from each row's influence on an estimate.

A weight multiplies a row's influence before it is squared, as in R: the row is one sampled unit that stands
for several, and not several independent ones (Binder, 1992).
"""

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.data import SurvivalData


def cluster_totals(data: SurvivalData, by_row: Floats) -> Floats:
    """A matrix with a row for each row of the data, weighted, and summed within each cluster."""
    codes = data.subject_codes
    totals = np.empty((codes.max() + 1, by_row.shape[1]))
    for total, column in zip(totals.T, by_row.T, strict=True):
        total[:] = np.bincount(codes, column * data.case_weights)
    return totals


def sandwich(data: SurvivalData, scores: Floats, bread: Floats, *, corrected: bool = False) -> Floats:
    """``V (Σ U U') V`` over G clusters, times G/(G − 1) if ``corrected``. ``scores`` are not yet weighted."""
    influence = cluster_totals(data, scores) @ bread
    return influence.T @ influence * (len(influence) / (len(influence) - 1) if corrected else 1.0)
