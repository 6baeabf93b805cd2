"""Pictures of cumulative incidence."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.data.causes import Cause
from kleinbaum.display import number, plots
from kleinbaum.methods.competing_risks.incidence.estimate import MEASURES, Incidence

SHORT_NAMES = {"cic": "CIC", "cpc": "CPC", "1-km": "1 − KM"}
_LONG_NAMES = {"cic": "Cumulative incidence", "cpc": "Conditional probability", "1-km": "1 − KM"}
_HATCHES = ("", "///", "...", "\\\\\\", "xxx")
# More ticks than this merge into a thick line.
_MOST_MARKS = 400


def risk_axes(ax: Axes, end: float) -> None:
    """Limits for risks against time. They are often small, so the top leaves just room for a legend."""
    highest = ax.dataLim.ymax
    plots.probability_axes(ax, end)
    if 0 < highest < 0.75:
        ax.set_ylim(-0.025 * highest, 1.3 * highest)


def draw(result: Incidence, ax: Axes | None, cause: Cause, measures: Sequence[str], band: bool) -> Axes:
    groups, name, described = result.groups, result.causes.name(cause), []
    ax = plots.axes(ax)
    for group in result.each_group:
        part = result.part(group, cause)
        times, censored = part["time"], part["censored"] > 0
        for place, measure in enumerate(measures):
            look = plots.look(group if groups.columns else place)
            if len(measures) > 1:
                look["linestyle"] = plots.look(place)["linestyle"]
            words = [groups.name(group)] if groups.columns else []
            if len(measures) > 1:
                words.append(SHORT_NAMES[measure])
            values, legend = part[MEASURES[measure]], plots.text(", ".join(words)) or None
            plots.step_curve(ax, np.append(0, times), np.append(0, values), label=legend, **look)
            if place == 0 and censored.sum() <= _MOST_MARKS and result.data.entry is None:
                plots.censor_marks(ax, times[censored], values[censored], look["color"])
            if band and measure == "cic":
                plots.step_band(ax, times, part["lower"], part["upper"], color=look["color"])
            reached = np.nanmax(np.append(0, values))
            described.append(
                f"{', '.join(words) or 'It'} reaches {reached:.2f} by time {number(times[-1], 4)}."
            )
    risk_axes(ax, result.data.times.max())
    title = _LONG_NAMES[measures[0]] if len(measures) == 1 else "Risk"
    alt = " ".join([f"{title} of {name} against time.", *described[:6]])
    x, y = plots.text(result.data.time_title), plots.text(f"{title}: {name}")
    return plots.finish(ax, x, y, alt=alt, legend="upper left")


def draw_stacked(result: Incidence, ax: Axes | None) -> Axes:
    ax = plots.axes(ax)
    times = result.part(0, None)["time"]
    # A little past the last time, so that its own step can be seen.
    end = times[-1] * 1.03 or 1.0
    times, floor, described = np.append(times, end), np.zeros(len(times) + 1), []
    for place, cause in enumerate(result.causes.values):
        name, values = result.causes.name(cause), result.part(0, cause)["incidence"]
        top, colour = floor + np.append(values, values[-1]), plots.look(place)["color"]
        fill = {"facecolor": (colour, 0.55), "edgecolor": colour, "hatch": _HATCHES[place % len(_HATCHES)]}
        ax.fill_between(times, floor, top, step="post", linewidth=0, label=plots.text(name), **fill)
        floor = top
        described.append(f"{name} {values[-1]:.2f}")
    ax.fill_between(times, floor, 1, step="post", color=plots.PALE, linewidth=0, label="no failure yet")
    ax.set(xlim=(0, end), ylim=(0, 1))
    alt = f"Each cause's cumulative incidence, stacked, against time. At the end: {', '.join(described)}."
    plots.finish(ax, plots.text(result.data.time_title), "Share of all subjects", alt=alt, legend=None)
    options = {"fontsize": plots.FONT_SIZE - 1, "labelcolor": plots.INK, "edgecolor": "none"}
    ax.legend(loc="upper left", reverse=True, facecolor="white", framealpha=0.9, **options)
    return ax
