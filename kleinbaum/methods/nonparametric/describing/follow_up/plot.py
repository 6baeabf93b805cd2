"""The swimmer plot."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import check_number
from kleinbaum.data.survival_data import clock_of
from kleinbaum.display import number, plots, plural
from kleinbaum.methods.nonparametric.describing.follow_up.estimate import Timelines

_MOST_LINES, _MOST_NAMED, _MOST_REASONS = 400, 30, 16
_FADED = "#B8B8B8"


def draw(follow_up: Timelines, ax: Axes | None, origins: Floats | None, sort: bool, at: float | None) -> Axes:
    data, groups = follow_up.data, follow_up.groups
    starts, stops = (times + (0 if origins is None else origins) for times in (data.entries, data.times))
    subjects = np.arange(data.n) if data.entry is None else data.subject_codes
    line, leaders = _lines(subjects, groups.codes, stops, sort)
    count, shown = len(leaders), line >= 0
    ax = plots.axes(ax, (plots.SIZE[0], float(np.clip(1.5 + 0.26 * count, 2.4, 5.6))))
    present = np.ones(data.n, dtype=bool)
    if at is not None:
        at = check_number("at", at, at_least=0)
        at = at if origins is not None else float(clock_of(data).snap(np.array([at]))[0])
        present = (stops >= at) & ((starts < at) | ((data.entries == 0) & (starts == at)))
        plots.guide(ax, x=at, color=plots.INK, linestyle="--")
    size = float(np.clip(170 / count, 3, 8))
    for group in range(len(groups)):
        look = plots.look(group) | {"lw": size / 3.2, "solid_capstyle": "butt"}
        name = plots.text(groups.name(group)) if groups.columns and len(groups) <= 7 else None
        rows = shown & (groups.codes == group)
        plots.segments(ax, starts, stops, line, rows & present, label=name, **look)
        plots.segments(ax, starts, stops, line, rows & ~present, **look | {"color": _FADED})
    ends = ~data.failed & ~_continued(subjects, starts, stops)
    late = (data.entries > 0) & ~_continued(subjects, -stops, -starts)
    marks = [
        ("delayed entry", starts, late, ">", plots.INK),
        ("event", stops, data.failed, "X", plots.INK),
        ("censored", stops, ends, "o", "white"),
    ]
    for name, times, rows, marker, face in marks:
        if (rows := rows & shown).any():
            edge, ms = plots.outcome_look(face, size), size + 1 if marker == "X" else size
            ax.plot(times[rows], line[rows], marker, ms=ms, label=name, zorder=3, clip_on=False, **edge)
    low = min(starts.min(), 0) if origins is None else starts.min()
    span = stops.max() - low or 1.0
    explained = follow_up.reason is not None and count <= _MOST_REASONS
    if explained:
        for row in np.flatnonzero(ends):
            words = plots.text(follow_up.columns["reason"][row])
            ax.annotate(
                words, (stops[row], line[row]), (8, 0), textcoords="offset points", va="center", size=9
            )
    ax.set(xlim=(low, low + span * (1.2 if explained else 1.03)), ylim=(count - 0.4, -0.6))
    named = leaders if count <= _MOST_NAMED else leaders[:0]
    ax.set_yticks(range(len(named)), [plots.text(name) for name in np.asarray(data.subject_names)[named]])
    ax.tick_params(axis="y", length=0)
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderaxespad=0.1, columnspacing=1.2,
        handletextpad=0.4, fontsize=plots.FONT_SIZE - 1, labelcolor=plots.INK,
    )  # fmt: skip
    total = int(subjects.max()) + 1
    alt = f"Timelines of {plural(total, 'subject')}: {plural(data.n_events, 'event')}, {ends.sum()} censored."
    alt += "" if at is None else f" {present.sum()} are at risk at time {number(at)}."
    calendar = "Calendar time" + (f" ({data.unit})" if data.unit else "")
    across = plots.text(data.time_title if origins is None else calendar)
    down = "Subject" if count == total else f"{count} of {total:,} subjects"
    return plots.finish(ax, across, down, alt=alt, legend=None)


def _lines(subjects: Indices, groups: Indices, stops: Floats, sort: bool) -> tuple[Indices, Indices]:
    """Each row's line from the top (-1 if it is not drawn), and the first row of each line's subject."""
    first = np.unique(subjects, return_index=True)[1]
    last_seen = np.full(len(first), -np.inf)
    np.maximum.at(last_seen, subjects, stops)
    order = np.lexsort((last_seen, groups[first]) if sort else (groups[first],))
    if len(order) > _MOST_LINES:
        order = order[np.linspace(0, len(order) - 1, _MOST_LINES).astype(int)]
    line = np.full(len(first), -1)
    line[order] = np.arange(len(order))
    return line[subjects], first[order]


def _continued(subjects: Indices, starts: Floats, stops: Floats) -> Flags:
    """Which rows are followed, without a gap, by another of the same subject."""
    order = np.lexsort((starts, subjects))
    earlier, later = order[:-1], order[1:]
    continued = np.zeros(len(subjects), dtype=bool)
    continued[earlier] = (subjects[earlier] == subjects[later]) & (stops[earlier] == starts[later])
    return continued
