"""Pictures of a Cox model's residuals."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice
from kleinbaum.data import columns
from kleinbaum.display import fixed, p_equals, plots
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.diagnostics.scores import one_coefficient
from kleinbaum.methods.cox.residuals import KINDS

if TYPE_CHECKING:
    from kleinbaum.methods.cox.diagnostics.added_terms import AddedTermsTest
    from kleinbaum.methods.cox.diagnostics.ph_test import PHTest
    from kleinbaum.methods.cox.model import CoxFit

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
        pull = near / near.sum() + near * offset * (centre - x[0] + offset[0]) / (near @ offset**2)
        heights[k], errors[k] = pull @ y, np.sqrt(np.sum(pull**2 / weights))
    return grid, heights, errors


def dots(ax: Axes, x: Any, y: Any, series: int = 0, name: str | None = None, *, of: int = 0) -> None:
    """Residuals as points, fainter and smaller when there are many (``of``, over all series)."""
    many = max(len(x), of) > 150
    colour = (plots.BLUE, plots.GREY)[series]
    style: dict[str, Any] = {"markersize": 3 if many else 5.5, "alpha": 0.45 if many else 0.8}
    ax.plot(x, y, "o+"[series], color=colour, markeredgewidth=series, label=name, **style)


def _smooth_line(ax: Axes, x: Floats, y: Floats, weights: Floats, spread: float = 0.0) -> None:
    if len(np.unique(x)) < _FEWEST_TO_SMOOTH:
        return
    grid, heights, errors = smooth(x, y, weights)
    ax.plot(grid, heights, color=plots.ORANGE, lw=2.4, label="smoothed" + ", with 95% limits" * (spread > 0))
    if spread:
        half = z_for(0.95) * spread * errors
        ax.fill_between(grid, heights - half, heights + half, color=plots.ORANGE, alpha=0.16, linewidth=0)


def _coefficient_over_time(ax: Axes, fit: "CoxFit", j: int, x: Floats, y: Floats, weights: Floats) -> None:
    _smooth_line(ax, x, y, weights, float(np.sqrt(weights.sum() * fit._optimum.covariance[j, j])))
    plots.guide(ax, y=fit._beta[j], linestyle="--", color=plots.INK, label="one coefficient for all times")


def draw_trend(test: "PHTest", ax: Axes | None, j: int) -> Axes:
    ax, fit, g = plots.axes(ax), test._fit, test._g_by_event
    term, (rho, _, _, p) = plots.text(fit.coef.index[j]), test.table.iloc[j]
    if test.method == "harrell-lee":
        dots(ax, g, test._residuals[:, j])
        ends = np.array([g.min(), g.max()])
        ax.plot(ends, (ends - test._g_mean) * test._products[j] / test._g_squares, color=plots.ORANGE, lw=2.4)
        plots.guide(ax, y=0)
    else:
        dots(ax, g, values := fit._beta[j] + test._scaled[:, j])
        _coefficient_over_time(ax, fit, j, g, values, test._weights)
    across = {"rank": "Rank of the failure time", "log": "ln t", "km": "1 − Kaplan–Meier estimate"}.get(
        test.transform, plots.text(fit.data.time_title)
    )
    up = "Schoenfeld residual" if test.method == "harrell-lee" else "Scaled Schoenfeld residual"
    title = f"{term}: {p_equals(p, 3)} ({test.name.split(',')[0]})"
    alt = f"{up}s of {term} against {across}. Their correlation is {fixed(rho, 2)}, and {p_equals(p, 3)}."
    return plots.finish(ax, across, up, title=title, alt=alt)


def draw_residuals(fit: "CoxFit", kind: str, ax: Axes | None, term: str | None, against: str | None) -> Axes:
    values, data = fit.residuals(check_choice("kind", kind, KINDS)), fit.data
    up = {"dfbeta": "dfbeta"}.get(kind, f"{kind.replace('-s', ' S')} residual")
    up, j = up[0].upper() + up[1:], 0
    if values.ndim == 2:
        j = 0 if term is None else one_coefficient(fit, term)
        values, up = values.iloc[:, j], f"{up} of {plots.text(fit.coef.index[j])}"
    elif term is not None:
        raise DataError(f"A row has one {kind} residual, not one for each term. Did you mean against=?")
    engine = fit.likelihood._engine
    rows = engine.order[engine.failing] if "schoenfeld" in kind else np.arange(data.n)
    x, across = _horizontal(fit, kind, against)
    known = np.isfinite(x[rows])
    x, y, rows = x[rows][known], values.to_numpy()[known], rows[known]
    ax, failed = plots.axes(ax), data.failed[rows]
    dots(ax, x[failed], y[failed], 0, None if failed.all() else "event", of=len(x))
    if not failed.all():
        dots(ax, x[~failed], y[~failed], 1, "censored", of=len(x))
    if kind == "scaled-schoenfeld":
        _coefficient_over_time(ax, fit, j, x, y, data.case_weights[rows])
    else:
        plots.guide(ax, y=0)
        if kind not in ("score", "dfbeta"):
            _smooth_line(ax, x, y, data.case_weights[rows])
    alt = f"{up} against {across}. The residuals run from {fixed(y.min(), 2)} to {fixed(y.max(), 2)}."
    return plots.finish(ax, across, up, alt=alt)


def _horizontal(fit: "CoxFit", kind: str, against: str | None) -> tuple[Floats, str]:
    data = fit.data
    if against is not None:
        values = data.complete(against).frame[against]
        x = np.full(data.n, np.nan)
        x[columns.column(data.frame, against).notna().to_numpy()] = columns.numbers_in(values)
        return x, plots.text(against)
    if kind in ("score", "dfbeta"):
        return np.arange(1.0, data.n + 1), "Row of the data"
    if "schoenfeld" in kind or fit.likelihood._engine.varying:
        return data.times, plots.text(data.time_title)
    return fit.linear_predictor.to_numpy(), "Linear predictor"


def draw_sums(test: "AddedTermsTest", ax: Any) -> Axes:
    left, right = plots.panels(ax, 2)
    fit, kind = test._null, test._residual_name
    if test._kind == "period":
        values = fit.residuals("schoenfeld")[test._of]
        x, across = values.index.to_numpy(), plots.text(fit.data.time_title)
    else:
        values = fit.residuals("martingale")
        x, across = _horizontal(fit, "martingale", test._of)
    dots(left, x, values.to_numpy())
    plots.guide(left, y=0)
    for edge in test._edges:
        plots.guide(left, x=edge, color=plots.ORANGE, linestyle="--")
    up = f"{kind.title()} residual"
    plots.finish(left, across, up, alt=f"{up}s against {across}, cut into {test.df + 1} {test._kind}s.")
    places, chance = np.arange(test.df + 1), z_for(0.95) * np.sqrt(np.diag(test._variance))
    right.bar(places, 2 * chance, 0.8, -chance, color=plots.PALE)
    right.bar(places, test._score, 0.4, color=plots.BLUE)
    plots.guide(right, y=0)
    comma = ",\n" if len(places) * max(map(len, test._names)) > 40 else ", "
    right.set_xticks(places, [plots.text(name).replace(", ", comma) for name in test._names])
    right.set_ylim(np.array([-1.1, 1.1]) * max(chance.max(), np.abs(test._score).max()))
    title = f"χ² = {fixed(test.statistic, 2)} on {test.df} df, {p_equals(test.p_value, 3)}"
    alt = f"Their sums are {', '.join(fixed(score, 1) for score in test._score)}; {title}."
    plots.finish(right, f"{test._kind.title()} (grey: 95% range by chance)", "Sum", title=title, alt=alt)
    return left
