"""The size of the risk set over time: as a curve, and as numbers under other curves."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups, joins
from kleinbaum.display import plots
from kleinbaum.display.curve_options import CurveOptions
from kleinbaum.display.curve_plot import Counts, CurvePlot
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts, number_at_risk, number_ended


def draw(counts: FailureCounts, ax: Axes | None) -> Axes:
    ax, data, groups = plots.axes(ax), counts.data, counts.groups
    for group in range(len(groups)):
        rows = groups.rows(group)
        times = np.unique(np.concatenate([[0], data.entries[rows], data.times[rows]]))
        after = number_at_risk(data, rows, np.nextafter(times, np.inf))
        name = plots.text(groups.name(group)) if groups.columns else None
        plots.step_curve(ax, times, after, label=name, **plots.look(group))
    ax.set(xlim=(0, None), ylim=(0, None))
    return plots.finish(ax, plots.text(data.time_title), "Number at risk")


def plot_of_groups(
    ax: Axes | None,
    data: SurvivalData,
    groups: Groups,
    failures: Mapping[str, Flags] | None = None,
    **options: Unpack[CurveOptions],
) -> CurvePlot:
    """A plot for the groups' curves, ready to count who is at risk, censored, and among the ``failures``."""
    failures = failures or {"Events": data.failed}
    censored = ~np.any(list(failures.values()), axis=0) & ~joins(data, groups.codes)[0]

    def tally(rows: Indices) -> Counts:
        outcomes = {"Censored": censored, **failures}
        ended = {
            title: partial(_count, number_ended, data, rows[flags[rows]]) for title, flags in outcomes.items()
        }
        return {"At risk": partial(_count, number_at_risk, data, rows), **ended}

    names = {value: groups.name(g) if groups.columns else "" for g, value in enumerate(groups.index)}
    meanings = data.labels.get(groups.columns[0], {}) if len(groups.columns) == 1 else {}
    short_names = {value: meanings.get(value, name) for value, name in names.items()}
    return CurvePlot(ax, names, [tally(groups.rows(g)) for g in range(len(groups))], short_names, **options)


def _count(
    count: Callable[[SurvivalData, Indices, Floats], Floats], data: SurvivalData, rows: Indices, times: Floats
) -> Floats:
    return count(data, rows, asked_times(data, times))
