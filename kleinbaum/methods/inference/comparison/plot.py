"""A forest plot of one effect in several models."""

from matplotlib.axes import Axes

from kleinbaum.display import forest, percent, plots
from kleinbaum.methods.inference.comparison.estimate import Effects
from kleinbaum.methods.inference.comparison.working import title


def draw(effects: Effects, ax: Axes | None) -> Axes:
    names, table, standard = list(effects.sums), effects.table, effects.standard
    axis_title = plots.text(f"{title(effects, str)}, with {percent(effects.level)} CI")
    ax = forest.draw(ax, names, table, effects.infinite, axis_title)
    if standard is not None and not effects.infinite[names.index(standard)]:
        plots.guide(ax, x=table["ratio"][standard], color=plots.ORANGE, linestyle="--")
    return ax
