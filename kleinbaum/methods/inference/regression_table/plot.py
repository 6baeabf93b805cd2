"""A forest plot of a regression table."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import forest, number, percent, plots
from kleinbaum.methods.inference.regression_table.estimate import Ratios
from kleinbaum.methods.inference.regression_table.working import kinds, line_name

_MARKERS = "osD^v"


def draw(table: Ratios, labels: Mapping[str, str], ax: Axes | None) -> Axes:
    lines = [entry for levels in table.lines.values() for entry in levels.values() if entry.kind != "curve"]
    count, limits, described = len(table.entries), [1.0], []
    ax = plots.axes(ax, (plots.SIZE[0], 1.3 + len(lines) * (0.2 + 0.12 * count)))
    for series, (name, entries) in enumerate(table.entries.items()):
        found = [(place, entries.get((line.variable, line.level))) for place, line in enumerate(lines)]
        shown = [(place, entry) for place, entry in found if entry and entry.kind == "ratio"]
        places = np.array([place for place, _ in shown]) + 0.6 * (series - (count - 1) / 2) / count
        ratio, lower, upper = (
            np.reshape([(e.ratio, e.lower, e.upper) for _, e in shown], (-1, 3)).clip(1e-30, 1e30).T
        )
        colour, marker = plots.look(series)["color"], _MARKERS[series % len(_MARKERS)]
        ax.hlines(places, lower, upper, color=colour, linewidth=2)
        ax.plot(ratio, places, marker, color=colour, label=plots.text(name) if count > 1 else None)
        limits += [*lower, *upper]
        described += [f"{name} {line_name(table, e, labels)} {number(e.ratio, 3)}".strip() for _, e in shown]
    names = [line_name(table, line, labels) + forest.NOTES.get(line.kind, "") for line in lines]
    forest.frame(ax, names, min(limits), max(limits))
    title = " or ".join(dict.fromkeys(long for _, long in kinds(table).values())).capitalize()
    alt = f"{title}s: {'; '.join(described[:10])}."
    return plots.finish(ax, f"{title}, with {percent(table.level)} confidence interval", "", alt=alt)
