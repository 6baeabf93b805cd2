"""Martingale residuals of the partly parametric model."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.display import number
from kleinbaum.methods.additive.cumulative.estimate import cuts_in
from kleinbaum.methods.additive.engine.path import START
from kleinbaum.methods.additive.partly.estimate import PartlyEstimate
from kleinbaum.methods.additive.partly.weights import Weights


def observed_and_expected(fit: PartlyEstimate, since: float | None, until: float) -> tuple[Floats, Floats]:
    """Each row's events in ``(since, until]``, and the model's cumulative hazard while it is at risk then."""
    if until > fit.tau:
        raise DataError(f"Time {number(until)} is after tau={number(fit.tau)}, where the fit ends.")
    data, path, solution = fit.data, fit.path, fit.solution
    since = START if since is None else since
    start = np.clip(data.entries if data.entry else np.full(data.n, START), since, until)
    stop = np.clip(data.times, since, until)
    observed = np.zeros(data.n)
    observed[solution.rows] = ((data.times > since) & (data.times <= until))[solution.rows]
    x, z = np.split(solution.columns.original, [len(fit.varying)], axis=1)
    varying = (x * (path.value(stop) - path.value(start))).sum(axis=1)
    return observed, varying + z @ path.beta * (path.elapsed(stop) - path.elapsed(start))


def running_total(fit: PartlyEstimate) -> pd.Series:
    solution, cells = fit.solution, fit.solution.weights.cells
    expected = (Weights(cells).total(solution.columns.original) * solution.expected_per_cell()).sum(axis=1)
    observed = cells.events * solution.usable[solution.piece_of_cell]
    return pd.Series(np.cumsum(observed - expected), pd.Index(cells.times, name="time"), name="residual")


def rates_between(fit: PartlyEstimate, cuts: ArrayLike) -> pd.DataFrame:
    data, origin = fit.data, fit.path.origin
    edges = np.union1d(cuts_in(data, cuts, fit.tau), [origin, fit.tau])
    rates = []
    for start, end in pairwise(edges):
        first = start == origin
        observed, expected = observed_and_expected(fit, None if first else start, end)
        at_risk = (data.entries < end) & ((data.times > start) | first)
        rates.append(np.where(at_risk, (observed - expected) / (end - start), np.nan))
    return pd.DataFrame(np.column_stack(rates), data.frame.index, pd.IntervalIndex.from_breaks(edges))
