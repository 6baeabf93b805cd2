"""Pictures of the layouts, and of the fits to them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kleinbaum._errors import DataError
from kleinbaum.data.recurrent_layouts import APPROACHES
from kleinbaum.data.survival_data import clock_of
from kleinbaum.display import forest, number, plots
from kleinbaum.methods.nonparametric.describing.timelines import segments
from kleinbaum.methods.recurrent.wording import clock_title, named

if TYPE_CHECKING:
    from kleinbaum.methods.recurrent.by_event import EventEffects
    from kleinbaum.methods.recurrent.members import RecurrentRiskSets

_MOST_LINES, _MOST_NAMED = 600, 30
_FADED = "#B8B8B8"
_BAND_GAP = 0.7


def draw_rows(sets: "RecurrentRiskSets", ax: Axes | None, at: float | None) -> Axes:
    source, strata = sets._histories.data, sets._strata
    everyone = pd.Index(pd.unique(np.asarray(source.subject_names)))
    band, count = len(everyone) + _BAND_GAP, len(everyone) * len(strata)
    if count > _MOST_LINES:
        raise DataError(
            f"This picture would have {count:,} lines, and has room for {_MOST_LINES}. Choose one event=, or "
            "a subset of the subjects."
        )
    ax = plots.axes(ax, (plots.SIZE[0], float(np.clip(1.5 + 0.26 * count, 2.4, 5.6))))
    size, said = float(np.clip(170 / count, 3, 8)), []
    for place, (k, stratum) in enumerate(strata.items()):
        data, top = stratum.failures.data, place * band
        line = top + everyone.get_indexer(data.subject_names)
        present = np.ones(data.n, dtype=bool)
        if at is not None:
            present = stratum.failures._present(float(clock_of(data).snap(np.array([at]))[0]))
            said.append(f"At risk{f' for event {k}' * bool(k)}: {named(stratum.members(at)) or 'nobody'}.")
        for rows, colour, width in ((present, plots.BLUE, size / 2.2), (~present, _FADED, size / 5)):
            segments(ax, data.entries, data.times, line, rows, color=colour, lw=width, solid_capstyle="butt")
        marks = (("event", data.failed, "X", plots.INK), ("censored", stratum._censored, "o", "white"))
        for name, rows, marker, face in marks:
            edge: Any = {"mec": plots.INK, "mew": size / 6 * (face == "white"), "mfc": face}
            edge["clip_on"] = not rows.any()  # an empty unclipped line would stretch the margins
            ax.plot(data.times[rows], line[rows], marker, ms=size, label=None if place else name, **edge)
        if k and len(strata) > 1:
            ax.axhspan(top - 0.6, top + len(everyone) - 0.4, color="#F1F1F1", lw=0, zorder=0)
            where: Any = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "center"}
            ax.text(0.99, top + (len(everyone) - 1) / 2, f"event {k}", color=plots.INK, **where)
    if at is not None:
        plots.guide(ax, x=at, color=plots.INK, linestyle="--")
    ax.set_xlim(0, source.times.max() * (1.18 if len(strata) > 1 else 1.03))
    ax.set_ylim(len(strata) * band - _BAND_GAP - 0.3, -0.7)
    ticks = [place * band + i for place in range(len(strata)) for i in range(len(everyone))]
    is_named = count <= _MOST_NAMED
    ax.set_yticks(ticks * is_named, [plots.text(name) for name in everyone] * len(strata) * is_named)
    ax.tick_params(axis="y", length=0)
    ax.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0.1,
        handletextpad=0.2, fontsize=plots.FONT_SIZE - 1, labelcolor=plots.INK,
    )  # fmt: skip
    event = sets._events[0] if len(strata) == 1 else None
    title = APPROACHES[sets.approach] + f", event {event}" * bool(event)
    alt = f"{title}: a line for each row." + ("" if at is None else f" Time {number(at)}. {' '.join(said)}")
    across = plots.text(clock_title(source, sets.approach, event))
    return plots.finish(ax, across, "Subject", alt=alt, title=title, legend=None)


def draw_effects(effects: "EventEffects", ax: Axes | None, term: str) -> Axes:
    table = effects.table.xs(term, level="term").dropna(subset="coef")
    names = [f"{APPROACHES[approach]}, event {k}" for approach, k in table.index]
    infinite = effects._infinite.xs(term, level="term")[table.index]
    ax = plots.axes(ax, (plots.SIZE[0], 1.1 + 0.27 * len(table)))
    forest.draw(ax, names, table, infinite, plots.text(f"Hazard ratio of {term}, with 95% limits"))
    for edge in np.flatnonzero(np.diff(table.index.codes[0])):
        ax.axhline(edge + 0.5, color=plots.PALE, linewidth=1)
    return ax
