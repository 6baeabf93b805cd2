"""Both time scales side by side."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.methods.cox.age_or_study_time.estimate import Cohort
from kleinbaum.methods.nonparametric.describing.follow_up.result import follow_up

_MOST_LINES = 30


def draw_scales(cohort: Cohort, ax: Axes | Sequence[Axes] | None) -> Axes:
    axes = plots.panels(ax, 2)
    for each, scale, title in zip(axes, ("study", "age"), ("Time on study", "Age"), strict=True):
        data = cohort.tables[scale].data
        if data.n_subjects <= _MOST_LINES:
            follow_up(data).plot(each)
        else:
            cohort.tables[scale].plot(each)
            each.set_label(f"The number at risk by {title.lower()}.")
        low, high = data.entries.min(), data.times.max()
        each.set_xlim(max(low - 0.04 * (high - low), 0), high + 0.04 * (high - low) or 1)
        each.set_xlabel(plots.text(title + (f" ({data.unit})" if data.unit else "")))
    return axes[0]
