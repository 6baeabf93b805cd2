"""Life-table survival against time."""

from matplotlib.axes import Axes

from kleinbaum.display import number, plots
from kleinbaum.methods.nonparametric.life_table.estimate import Actuarial, corners


def draw(table: Actuarial, ax: Axes | None, *, band: bool | None = None) -> Axes:
    ax, described, last = plots.axes(ax), [], 0.0
    for group, part in enumerate(table.parts):
        look, name = plots.look(group), table.groups.name(group)
        times, survival = corners(part)
        legend = plots.text(name) if table.groups.columns else None
        ax.plot(times, survival, marker=plots.MARKERS[group % len(plots.MARKERS)], label=legend, **look)
        if len(table.parts) == 1 if band is None else band:
            lower, upper = (corners(part, side)[1] for side in ("lower", "upper"))
            ax.fill_between(times, lower, upper, color=look["color"], alpha=0.16, linewidth=0)
        described.append(f"For {name} it falls to {survival[-1]:.2f} by time {number(times[-1], 4)}.")
        last = max(last, times[-1])
    plots.probability_axes(ax, last)
    alt = " ".join(["Life-table survival against time.", *described[:6]])
    return plots.finish(ax, plots.text(table.data.time_title), "Survival probability", alt=alt)
