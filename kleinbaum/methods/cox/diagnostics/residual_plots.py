"""Pictures of a Cox model's residuals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice
from kleinbaum.data import columns
from kleinbaum.display import fixed, plots
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.engine import residuals
from kleinbaum.methods.cox.estimate import CoxEstimate

_SPAN, _GRID, _FEWEST_TO_SMOOTH = 0.75, 50, 5


def smooth(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """A local straight-line fit with tricube weights: a grid, its heights, and their SEs if y's SD is 1."""
    grid, values = np.linspace(x.min(), x.max(), _GRID), np.unique(x)
    heights, errors = np.empty(_GRID), np.empty(_GRID)
    for k, centre in enumerate(grid):
        # However heavy the ties, a window holds three different values.
        reach = max(np.quantile(np.abs(x - centre), _SPAN), 1.1 * np.partition(np.abs(values - centre), 2)[2])
        near = weights * np.maximum(1 - np.abs((x - centre) / reach) ** 3, 0) ** 3
        offset = x - near @ x / near.sum()
        # A weighted straight line's height at the centre is a weighted sum of y, with these weights.
        pull = near / near.sum() + near * offset * (centre - x[0] + offset[0]) / (near @ offset**2)
        heights[k], errors[k] = pull @ y, np.sqrt(np.sum(pull**2 / weights))
    return grid, heights, errors


def dots(ax: Axes, x: Floats, y: Floats, series: int = 0, name: str | None = None, *, of: int = 0) -> None:
    """Residuals as points, fainter and smaller when there are many (``of``, over all series)."""
    many = max(len(x), of) > 150
    colour = plots.GREY if series else plots.BLUE
    style: dict[str, Any] = {"markersize": 3 if many else 5.5, "alpha": 0.45 if many else 0.8}
    ax.plot(x, y, "+" if series else "o", color=colour, markeredgewidth=series, label=name, **style)


def _smooth_line(ax: Axes, x: Floats, y: Floats, weights: Floats, spread: float = 0.0) -> None:
    if len(np.unique(x)) < _FEWEST_TO_SMOOTH:
        return
    grid, heights, errors = smooth(x, y, weights)
    ax.plot(
        grid, heights, color=plots.ORANGE, lw=2.4, label="smoothed" + (", with 95% CI" if spread > 0 else "")
    )
    if spread:
        half = z_for(0.95) * spread * errors
        ax.fill_between(grid, heights - half, heights + half, color=plots.ORANGE, alpha=0.16, linewidth=0)


def coefficient_over_time(ax: Axes, fit: CoxEstimate, j: int, x: Floats, y: Floats, weights: Floats) -> None:
    _smooth_line(ax, x, y, weights, float(np.sqrt(weights.sum() * fit.optimum.covariance[j, j])))
    plots.guide(ax, y=fit.beta[j], linestyle="--", color=plots.INK, label="one coefficient for all times")


def draw_residuals(
    fit: CoxEstimate, kind: str, ax: Axes | None, term: str | None, against: str | None
) -> Axes:
    values, data = fit.residuals(check_choice("kind", kind, residuals.KINDS)), fit.data
    up = {"dfbeta": "dfbeta"}.get(kind, f"{kind.replace('-s', ' S')} residual")
    up, j = up[0].upper() + up[1:], 0
    if values.ndim == 2:
        j = 0 if term is None else fit.model.place_of(term)
        values, up = values.iloc[:, j], f"{up} of {plots.text(fit.coef.index[j])}"
    elif term is not None:
        raise DataError(f"A row has one {kind} residual, not one for each term. Did you mean against=?")
    rows = fit.engine.failing_rows if "schoenfeld" in kind else np.arange(data.n)
    x, across = horizontal(fit, kind, against)
    known = np.isfinite(x[rows])
    x, y, rows = x[rows][known], values.to_numpy()[known], rows[known]
    ax, failed = plots.axes(ax), data.failed[rows]
    dots(ax, x[failed], y[failed], 0, None if failed.all() else "event", of=len(x))
    if not failed.all():
        dots(ax, x[~failed], y[~failed], 1, "censored", of=len(x))
    if kind == "scaled-schoenfeld":
        coefficient_over_time(ax, fit, j, x, y, data.case_weights[rows])
    else:
        plots.guide(ax, y=0)
        if kind not in ("score", "dfbeta"):
            _smooth_line(ax, x, y, data.case_weights[rows])
    alt = f"{up} against {across}. The residuals run from {fixed(y.min(), 2)} to {fixed(y.max(), 2)}."
    return plots.finish(ax, across, up, alt=alt)


def horizontal(fit: CoxEstimate, kind: str, against: str | None) -> tuple[Floats, str]:
    data = fit.data
    if against is not None:
        values = data.complete(against).frame[against]
        x = np.full(data.n, np.nan)
        x[columns.column(data.frame, against).notna().to_numpy()] = columns.numbers_in(values)
        return x, plots.text(against)
    if kind in ("score", "dfbeta"):
        return np.arange(1.0, data.n + 1), "Row of the data"
    if "schoenfeld" in kind or fit.engine.varying:
        return data.times, plots.text(data.time_title)
    return fit.linear_predictor, "Linear predictor"
