"""The cumulative coefficients, and the numbers behind them, as both models show them."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.data import SurvivalData
from kleinbaum.display import Block, Paragraph, Table, number, percent
from kleinbaum.methods.additive.cumulative.estimate import CumulativeEstimate
from kleinbaum.methods.additive.engine.path import START
from kleinbaum.methods.inference.summary import coefficient_text

# Larger matrices do not fit across a page.
MOST_TERMS = 6


def short(value: float) -> str:
    return number(value, 4)


def tidy(values: Floats) -> Floats:
    """Zero what is only rounding error, beside the largest value in its column."""
    return np.where(np.abs(values) < 1e-12 * np.abs(values).max(axis=0, initial=0), 0.0, values)


def case_weights(data: SurvivalData, values: Floats) -> dict[str, Floats]:
    """The column that a working's table gains when the data are weighted."""
    return {} if data.weights is None else {"Case weight": values}


def snapshot(fit: CumulativeEstimate) -> Iterator[Block]:
    """The cumulative coefficients at a few round times, for the printout."""
    times = fit.round_times(fit.readable_end)
    estimate, se = fit.change(times, START)
    rows = [
        [term, *(f"{coefficient_text(value)} ({coefficient_text(error)})" for value, error in pairs)]
        for term, pairs in zip(fit.varying, np.stack([estimate.T, se.T], axis=-1), strict=True)
    ]
    headers = ["Term", *(f"${fit.symbol}({number(time)})$" for time in times)]
    yield Table.of(headers, rows, left={0}, most=200)
    yield Paragraph(
        "Cumulative coefficients, with standard errors in brackets. `.interval(t)` gives "
        f"{percent(fit.level)} confidence intervals at any time, and `.plot()` the whole curves."
    )
