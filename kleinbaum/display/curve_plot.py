"""Step curves against time, as a journal wants them: survival, incidence and cumulative hazard."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.display import plots
from kleinbaum.display.curve_options import AtRisk, Labels
from kleinbaum.display.numbers import number, p_equals
from kleinbaum.display.risk_table import ROW_HEIGHT, RiskTable, Row

# One group's rows of the table under the plot, by title, with those at risk first.
Counts: TypeAlias = Mapping[str, Callable[[Floats], Floats]]

_GREYS = ("#000000", "#666666", "#333333", "#888888")
_MOST_GROUPS_BY_DEFAULT, _MOST_ROWS, _MOST_NAMED = 6, 300, 20


class _TicksFrom(MaxNLocator):
    """Round ticks, and one where the curves start, so that the first number at risk is always shown."""

    def __init__(self, start: float) -> None:
        super().__init__(8, steps=[1, 2, 5, 10])
        self._start = start

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        ticks = np.asarray(super().tick_values(vmin, vmax))
        later = ticks[(ticks > self._start + 0.45 * (ticks[1] - ticks[0])) & (ticks <= vmax)]
        return [self._start, *later]


class CurvePlot:
    """Draw each curve with `curve`, and then call `finish`.

    ``names`` maps each group's value to its name, which is empty for a lone curve. ``tallies`` has each
    group's `Counts`, and ``short_names`` the titles of their rows. The other arguments
    are those of `KaplanMeier.plot`.
    """

    def __init__(
        self,
        ax: Axes | None,
        names: Mapping[Hashable, str],
        tallies: Sequence[Counts] = (),
        short_names: Mapping[Hashable, str] | None = None,
        *,
        at_risk: AtRisk = None,
        counts: bool = False,
        ticks: Sequence[float] | None = None,
        percent: bool = False,
        labels: Labels = None,
        greyscale: bool = False,
        marks: bool = True,
    ) -> None:
        self.names = _labelled(names, labels)
        self._percent, self._greyscale, self._marks = percent, greyscale, marks
        self._ticks = None if ticks is None else _times("ticks", ticks)
        self._table_times, self._described = None, list[str]()
        if at_risk is None:
            at_risk = counts or (ax is None and len(names) <= _MOST_GROUPS_BY_DEFAULT)
        if np.ndim(at_risk) or at_risk not in (True, False):
            chosen, at_risk = _times("at_risk", at_risk), True
            if ticks is None:
                self._ticks = chosen
            else:
                self._table_times = chosen
        if counts and not at_risk:
            raise DataError("counts=True adds rows to the numbers at risk, so leave out at_risk=False.")
        self._rows = []
        if at_risk and tallies:
            self._rows = self._table(_labelled(short_names or names, labels), tallies, counts)
        if len(self._rows) > _MOST_ROWS:
            raise DataError(f"{len(names):,} groups are too many for a table under the plot.")
        taller = ROW_HEIGHT / 72 * max(len(self._rows) - 1, bool(self._rows))
        self.ax = plots.axes(ax, (plots.SIZE[0], plots.SIZE[1] + taller))

    def look(self, series: int) -> dict[str, Any]:
        look = plots.look(series)
        return look | {"color": _GREYS[series % len(_GREYS)]} if self._greyscale else look

    def curve(
        self,
        name: str,
        look: Mapping[str, Any],
        times: Floats,
        values: Floats,
        *,
        origin: tuple[float, float],
        end: float,
        limits: tuple[Floats, Floats] | None = None,
        censored: Floats | None = None,
    ) -> None:
        """A curve from ``origin`` on to ``end``, with a mark at each of the times ``censored``."""
        x, y = np.append(origin[0], times), np.append(origin[1], values)
        label = plots.text(name) if name and len(self.names) <= _MOST_NAMED else None
        plots.step_curve(self.ax, x, y, end=end, label=label, **look)
        if self._marks and censored is not None:
            plots.censor_marks(self.ax, censored, y[np.searchsorted(x, censored, "right") - 1], look["color"])
        if limits is not None:
            plots.step_band(self.ax, times, *limits, color=look["color"], end=end)
        last = y[~np.isnan(y)][-1]
        subject = f"For {name} it" if name else "It"
        verb = "falls to" if last < origin[1] else "reaches"
        self._described.append(f"{subject} {verb} {last:.2f} by time {number(end, 4)}.")

    def note(self, test: str, p_value: float) -> None:
        """A P-value, above the axes, where no curve can cross it."""
        words = "P < 0.001" if p_value < 0.001 else p_equals(p_value, 3)
        words = f"{test}: {words}" if test else words
        self.ax.annotate(
            plots.text(words), (1, 1), (0, 3), xycoords="axes fraction", textcoords="offset points",
            ha="right", va="bottom", size=plots.FONT_SIZE - 1, color=plots.INK,
        )  # fmt: skip
        self._described.append(f"{words}.")

    def finish(
        self, x: str, y: str, what: str, span: tuple[float, float], *, rising: bool, most: float = 1.0
    ) -> Axes:
        """Title the axes, for curves that stay below ``most``. ``what`` opens the alt text."""
        ax, highest = self.ax, self.ax.dataLim.ymax
        shown = np.concatenate([span, *(t for t in (self._ticks, self._table_times) if t is not None)])
        plots.probability_axes(ax, shown.max(), shown.min())
        # Risks are often small, so the top leaves just room for a legend.
        if rising and 0 < highest < 0.75 * most:
            ax.set_ylim(-0.025 * highest, 1.3 * highest)
        if self._ticks is not None:
            ax.set_xticks(self._ticks)
        elif self._rows:
            ax.xaxis.set_major_locator(_TicksFrom(span[0]))
        if self._percent:
            ax.yaxis.set_major_formatter(PercentFormatter(1.0, decimals=0 if highest > 0.05 else None))
        if self._rows:
            RiskTable(ax, self._rows, self._table_times)
        alt = " ".join([what, *self._described[:7]])
        return plots.finish(
            ax, plots.text(x), plots.text(y), alt=alt, legend="upper left" if rising else "best"
        )

    def _table(self, names: Sequence[str], tallies: Sequence[Counts], counts: bool) -> list[Row]:
        names, several = [plots.text(name) for name in names], len(tallies) > 1
        rows = [Row("At risk", plots.INK, bold=True)] if several and not counts else []
        for series, (name, tally) in enumerate(zip(names, tallies, strict=True)):
            colour = self.look(series)["color"]
            if not counts:
                rows.append(Row(name if several else "At risk", colour, tally["At risk"], bold=not several))
                continue
            if several:
                rows.append(Row(name, colour, bold=True))
            rows += [Row(title, colour, count) for title, count in tally.items()]
        return rows


def _times(argument: str, given: object) -> Floats:
    try:
        times = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        times = np.array([])
    if times.ndim != 1 or not len(times) or not (np.isfinite(times) & (times >= 0)).all():
        raise DataError(
            f"{argument}={quoted(given)} must be a list of times from 0 upwards, such as [0, 12, 24]."
        )
    return np.unique(times)


def _labelled(names: Mapping[Hashable, str], labels: Labels) -> list[str]:
    if labels is None:
        return list(names.values())
    if isinstance(labels, Mapping):
        if unknown := [key for key in labels if key not in names]:
            raise DataError(f"labels= names {listed(unknown)}, but the curves are for {listed(names)}.")
        return [str(labels.get(key, name)) for key, name in names.items()]
    if np.ndim(labels) != 1 or len(labels) != len(names):
        raise DataError(
            f"labels={quoted(labels)} must have a name for each of {listed(names)}, in that order, or map "
            "some of these to their names."
        )
    return [str(label) for label in labels]
