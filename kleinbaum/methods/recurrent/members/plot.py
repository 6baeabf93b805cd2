"""An approach's rows, as lines."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kleinbaum._errors import DataError
from kleinbaum.data.recurrent_layouts import APPROACHES
from kleinbaum.display import number, plots
from kleinbaum.methods.nonparametric.failure_table.working import named
from kleinbaum.methods.recurrent.members.estimate import ApproachSets
from kleinbaum.methods.recurrent.wording import clock_title

_MOST_LINES, _MOST_NAMED = 600, 30
_FADED = "#B8B8B8"
_BAND_GAP = 0.7


def draw(sets: ApproachSets, ax: Axes | None, at: float | None) -> Axes:
    source, strata = sets.histories.data, sets.strata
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
            present = stratum.present(at)
            said.append(f"At risk{f' for event {k}' if k else ''}: {named(stratum.members(at)) or 'nobody'}.")
        for rows, colour, width in ((present, plots.BLUE, size / 2.2), (~present, _FADED, size / 5)):
            plots.segments(
                ax, data.entries, data.times, line, rows, color=colour, lw=width, solid_capstyle="butt"
            )
        marks = (
            ("event", data.failed, "X", plots.INK),
            ("censored", stratum.failures.censored_rows, "o", "white"),
        )
        for name, rows, marker, face in marks:
            edge = plots.outcome_look(face, size)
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
    if count <= _MOST_NAMED:
        ax.set_yticks(ticks, [plots.text(name) for name in everyone] * len(strata))
    else:
        ax.set_yticks([])
    ax.tick_params(axis="y", length=0)
    ax.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0.1,
        handletextpad=0.2, fontsize=plots.FONT_SIZE - 1, labelcolor=plots.INK,
    )  # fmt: skip
    event = sets.events[0] if len(strata) == 1 else None
    title = APPROACHES[sets.approach] + (f", event {event}" if event else "")
    alt = f"{title}: a line for each row." + ("" if at is None else f" Time {number(at)}. {' '.join(said)}")
    across = plots.text(clock_title(source, sets.approach, event))
    return plots.finish(ax, across, "Subject", alt=alt, title=title, legend=None)
