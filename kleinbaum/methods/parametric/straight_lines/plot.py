"""The points and their lines."""

from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.methods.parametric.straight_lines.estimate import SCALES, Transformed


def plot_lines(check: Transformed, ax: Axes | None) -> Axes:
    ax = plots.axes(ax)
    for group, (x, y, slope, _) in enumerate(check.points()):
        look, marker = plots.look(group), plots.MARKERS[group % len(plots.MARKERS)]
        name = plots.text(check.groups.name(group)) + (f": slope {slope:.2f}" if len(x) > 1 else "")
        ax.plot(x, y, marker, color=look["color"], markersize=5 if len(x) < 60 else 3, label=name)
        if len(x) > 1:
            look["lw"] = 1.3
            ends, drawn = x[[0, -1]], 1.0 if check.dist == "exponential" else slope
            ax.plot(ends, y.mean() + drawn * (ends - x.mean()), **look)
    unit = f" in {plots.text(check.data.unit)}" if check.data.unit else ""
    return plots.finish(ax, f"ln(time{unit})", SCALES[check.dist].axis, legend="upper left")
