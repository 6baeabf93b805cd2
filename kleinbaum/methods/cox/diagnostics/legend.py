"""The legend of a picture of several groups."""

from matplotlib.axes import Axes

from kleinbaum.display import plots

_MOST_NAMED_INSIDE = 4


def finish_with_legend(ax: Axes, across: str, up: str, alt: str, corner: str) -> Axes:
    is_crowded = len(ax.get_legend_handles_labels()[1]) > _MOST_NAMED_INSIDE
    plots.finish(ax, across, up, alt=alt, legend="upper left" if is_crowded else corner)
    if is_crowded and (legend := ax.get_legend()):
        legend.set_bbox_to_anchor((1, 1))
    return ax
