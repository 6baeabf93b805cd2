"""The functions of time against which residuals are tested for a trend."""

from dataclasses import replace

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.methods.core.risk_sets import RiskSets

TRANSFORMS = {"rank": "ranked time", "identity": "time", "log": "log time", "km": "Kaplan–Meier time"}


def time_scale(data: SurvivalData, sets: RiskSets, transform: str, *, by_rows: bool) -> Floats:
    """g(t) for each risk set, with the strata pooled.

    ``by_rows`` follows R's ``cox.zph``, which ranks censored times too, and ignores weights in making g.
    """
    if transform == "identity":
        return sets.times
    if transform == "log":
        if sets.times.min() <= 0:
            raise DataError("There is a failure at time 0, which has no logarithm. Use transform='rank'.")
        return np.log(sets.times)
    weights = np.ones(data.n) if by_rows else data.case_weights
    if transform == "rank":
        times, tie = np.unique(data.times, return_inverse=True)
        counts = np.bincount(tie, weights if by_rows else weights * data.failed)
        return (np.cumsum(counts) - (counts - 1) / 2)[np.searchsorted(times, sets.times)]
    pooled = replace(RiskSets.of(data), weights=weights)
    return 1 - pooled.survival_before[np.searchsorted(pooled.times, sets.times)]
