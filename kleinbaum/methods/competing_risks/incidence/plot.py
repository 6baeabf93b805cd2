"""Pictures of cumulative incidence."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.data.causes import Cause
from kleinbaum.display import plots
from kleinbaum.display.curve_options import CurveOptions
from kleinbaum.methods.competing_risks.incidence.estimate import MEASURES, Incidence
from kleinbaum.methods.nonparametric.failure_table.plot import plot_of_groups

SHORT_NAMES = {"cic": "CIF", "cpc": "CPC", "1-km": "1 − KM"}
_LONG_NAMES = {"cic": "Cumulative incidence", "cpc": "Conditional probability", "1-km": "1 − KM"}
_HATCHES = ("", "///", "...", "\\\\\\", "xxx")


def draw(
    result: Incidence,
    ax: Axes | None,
    cause: Cause = None,
    measures: Sequence[str] = ("cic",),
    band: bool = False,
    test: tuple[str, float] | None = None,
    **options: Unpack[CurveOptions],
) -> Axes:
    data, cause_name = result.data, result.causes.name(cause)
    failures = dict(zip(("Events", "Competing"), result.causes.outcomes(cause), strict=True))
    plot = plot_of_groups(ax, data, result.groups, failures, **options)
    for group, name in enumerate(plot.names):
        part = result.part(group, cause)
        times = part["time"]
        for place, measure in enumerate(measures):
            look, words = plot.look(group if result.groups.columns else place), name
            if len(measures) > 1:
                look["linestyle"] = plot.look(place)["linestyle"]
                words = ", ".join(filter(None, [name, SHORT_NAMES[measure]]))
            plot.curve(
                words, look, times, part[MEASURES[measure]], origin=(result.start, 0), end=times[-1],
                limits=(part["lower"], part["upper"]) if band and measure == "cic" else None,
                censored=None if place else times[part["censored"] > 0],
            )  # fmt: skip
    if test is not None:
        plot.note(*test)
    title = _LONG_NAMES[measures[0]] if len(measures) == 1 else "Risk"
    what, span = f"{title} of {cause_name} against time.", (result.start, data.times.max())
    return plot.finish(data.time_title, f"{title}: {cause_name}", what, span, rising=True)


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
    ax.set(xlim=(result.start, end), ylim=(0, 1))
    alt = f"Each cause's cumulative incidence, stacked, against time. At the end: {', '.join(described)}."
    plots.finish(ax, plots.text(result.data.time_title), "Proportion of all subjects", alt=alt, legend=None)
    options = {"fontsize": plots.FONT_SIZE - 1, "labelcolor": plots.INK, "edgecolor": "none"}
    ax.legend(loc="upper left", reverse=True, facecolor="white", framealpha=0.9, **options)
    return ax
