"""Residuals and influence in the partly parametric model."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from kleinbaum._errors import DataError, check_choice
from kleinbaum.data import columns
from kleinbaum.display import number, plots
from kleinbaum.methods.additive.cumulative.plot import given, panels
from kleinbaum.methods.additive.engine.products import sum_by
from kleinbaum.methods.additive.partly.estimate import PartlyEstimate
from kleinbaum.methods.additive.partly.residuals import rates_between, running_total

_BINS, _NAMED = 8, 3


def plot_residuals(fit: PartlyEstimate, ax: Axes | None, against: str | None, cuts: ArrayLike) -> Axes:
    if against is None:
        if np.size(cuts):
            raise DataError("cuts= divides the plot against a covariate. Name that covariate with against=.")
        return _plot_total(fit, plots.axes(given(ax)))
    values = columns.column(fit.data.frame, against, "against")
    known = values.notna().to_numpy()
    covariate, rates = columns.numbers_in(values[known]), rates_between(fit, cuts)[known]
    if given(ax) is not None and rates.shape[1] > 1:
        raise DataError("Each interval between the cuts needs a panel of its own. Leave out ax=.")
    axes = panels(rates.shape[1], sharey=True) if ax is None else [ax]
    for panel, (interval, residuals) in zip(axes, rates.items(), strict=True):
        at_risk = residuals.notna().to_numpy()
        x, y = covariate[at_risk], residuals.to_numpy()[at_risk]
        panel.plot(x, y, ".", color=plots.GREY, alpha=0.35, markersize=4)
        if len(x):
            bins = pd.factorize(np.searchsorted(np.quantile(x, np.arange(1, _BINS) / _BINS), x), sort=True)[0]
            counts = fit.data.case_weights[known][at_risk]
            sums = sum_by(bins, counts[:, None] * np.column_stack([np.ones(len(x)), x, y]), bins.max() + 1)
            means = sums[:, 1:] / sums[:, :1]
            panel.plot(*means.T, "o-", color=plots.ORANGE, lw=2, markersize=4, label="local mean")
        plots.guide(panel, y=0)
        span = f"{number(interval.left, 4)} to {number(interval.right, 4)}"
        alt = f"Martingale residuals from time {span} against {against}, with their local means."
        legend = "best" if panel is axes[0] else None
        title = f"Time {span}"
        plots.finish(
            panel, plots.text(against), "Residual per unit time", alt=alt, title=title, legend=legend
        )
    return axes[0]


def _plot_total(fit: PartlyEstimate, ax: Axes) -> Axes:
    total = running_total(fit)
    ax.plot(np.append(fit.path.origin, total.index), np.append(0.0, total), **plots.look(0))
    plots.guide(ax, y=0)
    largest = float(total.abs().max())
    if largest < 0.5:  # do not magnify a total that is zero but for rounding
        ax.set_ylim(-1, 1)
    alt = f"Events observed minus events expected, against time. The gap is at most {largest:.1f} events."
    return plots.finish(ax, plots.text(fit.data.time_title), "Observed − expected events", alt=alt)


def plot_influence(fit: PartlyEstimate, ax: Axes | None, term: str | None) -> Axes:
    if not fit.constant:
        raise DataError("Influence is on the constant effects, and this model has none.")
    term = check_choice("term", fit.constant[0] if term is None else term, fit.constant)
    data, ax = fit.data, plots.axes(given(ax))
    first = np.unique(data.subject_codes, return_index=True)[1]
    influence = np.bincount(data.subject_codes, fit.solution.influence()[:, fit.constant.index(term)])
    ax.vlines(np.arange(1, len(first) + 1), 0, influence, color=plots.BLUE, lw=0.8)
    largest = np.argsort(-np.abs(influence))[:_NAMED]
    names = np.asarray(data.subject_names)[first[largest]]
    for place, name in zip(largest, names, strict=True):
        side = "bottom" if influence[place] > 0 else "top"
        ax.annotate(plots.text(name), (place + 1, influence[place]), ha="center", va=side, color=plots.INK)
    ax.margins(y=0.1)
    plots.guide(ax, y=0)
    alt = f"Each subject's influence on the effect of {term}. The largest are {', '.join(map(str, names))}."
    return plots.finish(ax, "Subject, in the data's order", f"Influence on {plots.text(term)}", alt=alt)
