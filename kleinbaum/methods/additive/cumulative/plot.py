"""Cumulative coefficients against time, with their pointwise confidence intervals."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice
from kleinbaum.data.columns import Names, as_list
from kleinbaum.display import number, percent, plots
from kleinbaum.methods.additive.cumulative.estimate import CumulativeEstimate
from kleinbaum.methods.additive.engine.path import START, Path
from kleinbaum.methods.core.step_curves import asked_time
from kleinbaum.methods.core.tail_areas import z_for

_MOST_CORNERS = 1500


def given(ax: object) -> Axes | None:
    if ax is not None and not isinstance(ax, Axes):
        raise DataError(f"The first argument is the axes to draw on. To choose a term, write term={ax!r}.")
    return ax


def panels(count: int, **options: Any) -> list[Axes]:
    """Axes for ``count`` small pictures, up to three across."""
    if count == 1:
        return [plots.subplots()]
    across = 2 if count in (2, 4) else 3
    down = -(-count // across)
    grid = list(np.ravel(plots.subplots(across, down, size=(9.0, 0.5 + 2.7 * down), **options)))
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]


def corners(path: Path, start: float, end: float) -> Floats:
    """Times from ``start`` to ``end`` that trace a path exactly: each knot, and the instant before it."""
    knots = path.ends[(path.ends > start) & (path.ends <= end)]
    if len(knots) > _MOST_CORNERS or path.spread:
        smooth = np.linspace(start, end, 200 if path.spread else _MOST_CORNERS)
        return np.union1d(smooth, knots) if len(knots) <= _MOST_CORNERS else smooth
    return np.unique(np.concatenate([[start, end], knots, np.nextafter(knots, start)]))


def band(
    fit: CumulativeEstimate, term: str, end: float, since: float = START
) -> tuple[Floats, Floats, Floats]:
    """Times, a cumulative coefficient, and the half-width of its limits."""
    times, column = corners(fit.path, max(since, fit.path.origin), end), fit.position(term)
    estimate, se = fit.change(times, since)
    return times, estimate[:, column], z_for(fit.level) * se[:, column]


def draw_band(ax: Axes, times: Floats, estimate: Floats, half: Floats, series: int = 0, **line: Any) -> None:
    look = plots.look(series)
    ax.fill_between(times, estimate - half, estimate + half, color=look["color"], alpha=0.16, linewidth=0)
    ax.plot(times, estimate, **(look | line))


def plot_cumulative(
    fit: CumulativeEstimate,
    ax: Axes | None,
    term: Names,
    until: float | None,
    since: float | None,
    freed: Callable[[str], CumulativeEstimate],
) -> Axes:
    """``freed`` refits the model with one of its constant terms allowed to vary."""
    constant = fit.constant
    terms = [check_choice("term", name, [*fit.varying, *constant]) for name in as_list(term) or fit.varying]
    end = end_of(fit, until, fit.readable_end)
    if until is None and since is not None and asked_time(fit.data, "since", since) >= end:
        end = fit.tau
    start = fit.since(since, np.array([end]))
    together = given(ax) is not None and len(terms) > 1
    axes = panels(len(terms)) if ax is None else [ax] * len(terms)
    height = f"{fit.symbol}(t)" + ("" if since is None else f" − {fit.symbol}({number(start)})")
    for place, (name, panel) in enumerate(zip(terms, axes, strict=True)):
        shown = freed(name) if name in constant else fit
        times, estimate, half = band(shown, name, min(end, shown.tau), start)
        legend = plots.text(name) if together else "free to vary" if shown is not fit else None
        draw_band(panel, times, estimate, half, place if together else 0, label=legend)
        if shown is not fit:
            elapsed = fit.path.elapsed(times) - fit.path.elapsed(times[:1])
            slope = fit.path.beta[constant.index(name)]
            panel.plot(times, slope * elapsed, **plots.look(1), label="held constant")
        plots.guide(panel, y=0)
        alt = (
            f"The cumulative coefficient of {', '.join(terms) if together else name} against time, with "
            f"{percent(fit.level)} pointwise confidence intervals."
        ) + ("" if together else f" It ends at {number(estimate[-1], 2)} at time {number(times[-1], 4)}.")
        title = "" if together else plots.text(name)
        plots.finish(panel, plots.text(fit.data.time_title), height, alt=alt, title=title)
    return axes[0]


def end_of(fit: CumulativeEstimate, until: float | None, default: float) -> float:
    end = default if until is None else min(asked_time(fit.data, "until", until), fit.tau)
    if end < fit.path.origin:
        raise DataError(f"until={number(end)} is before anyone is at risk.")
    return end
