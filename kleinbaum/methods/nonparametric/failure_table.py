"""The table of ordered failure times, from which the Kaplan–Meier curve is built."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups, joins
from kleinbaum.data.survival_data import checked
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    label,
    number,
)
from kleinbaum.display.markup import plain
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.step_curves import asked_times, shaped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["FailureTable", "failure_table"]

_MOST_MEMBERS = 12


def failure_table(data: SurvivalData, by: Names = None) -> "FailureTable":
    """Order the failure times, and count who is at risk, fails and is censored at each.

    The table opens at time 0. A subject censored at a failure time is still in that time's risk set.

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        Columns whose groups each get a table.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.failure_table(kb.from_notation("2+, 6, 6, 6+, 7, 9+")).table
       time  at_risk  events  censored
    0   0.0        6       0         1
    1   6.0        5       2         1
    2   7.0        2       1         1
    """
    data = checked(data).complete(by)
    groups = Groups.of(data, by)
    return FailureTable(data, groups, RiskSets.of(data, groups.codes if groups.columns else None))


@dataclass(frozen=True, repr=False, eq=False)
class FailureTable(Tabulated):
    """Ordered failure times with their counts.

    Attributes
    ----------
    table : DataFrame
        ``time, at_risk, events, censored``: the book's t_(f), n_f, m_f and q_f. ``censored`` counts those
        who leave from this failure time up to, but not including, the next. With late entry, ``entered``
        counts those who join in the same stretch.
    """

    data: SurvivalData
    _groups: Groups
    _sets: RiskSets

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._framed(self._counts)

    def at_risk(self, t: Any) -> Any:
        """How many are at risk at time ``t``; at 0, how many are there from the start."""
        times = asked_times(self.data, t)
        counts = [self._at_risk(group, times) for group in range(len(self._groups))]
        return shaped(self._groups, t, counts, "at_risk")

    def risk_set(self, t: float) -> list[Any]:
        """The subjects at risk at time ``t``, by id (or by the frame's index), in every group."""
        time = asked_times(self.data, check_number("t", t, at_least=0))[0]
        return list(np.asarray(self.data.subject_names)[self._present(time)].tolist())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The size of the risk set over time."""
        from kleinbaum.display import plots

        ax = plots.axes(ax)
        for group in range(len(self._groups)):
            rows = self._groups.rows(group)
            times = np.unique(np.concatenate([[0], self.data.entries[rows], self.data.times[rows]]))
            after = self._at_risk(group, np.nextafter(times, np.inf))
            name = plots.text(self._groups.name(group)) if self._groups.columns else None
            plots.step_curve(ax, times, after, label=name, **plots.look(group))
        ax.set(xlim=(0, None), ylim=(0, None))
        return plots.finish(ax, plots.text(self.data.time_title), "Number at risk")

    def working(self) -> Working:
        """Each risk set's members, and how one row's counts lead to the next."""
        steps = [self._members_step(group) for group in range(len(self._groups))]
        return Working("Ordered failure times", steps)

    def _present(self, time: float) -> Flags:
        return (self.data.times >= time) & ((self.data.entries < time) | (self.data.entries == 0))

    def _at_risk(self, group: int, times: Floats) -> Floats:
        rows = self._groups.rows(group)
        weights = self.data.case_weights[rows]

        def before(values: Floats, limits: Floats) -> Floats:
            order = np.argsort(values)
            return np.append(0, np.cumsum(weights[order]))[np.searchsorted(values[order], limits)]

        entered = before(self.data.entries[rows], np.maximum(times, np.finfo(float).tiny))
        return entered - before(self.data.times[rows], times)

    # The lines of the table are the risk sets, with an opening line put before each group's.

    @cached_property
    def _openings(self) -> Indices:
        return self._sets.bounds[:-1]

    @cached_property
    def _kept(self) -> Flags:
        """A group with a failure at time 0 needs no opening line."""
        sets = self._sets
        kept = np.ones(len(sets) + len(self._groups), dtype=bool)
        at_zero = np.flatnonzero(sets.times == 0)
        kept[at_zero + sets.stratum[at_zero]] = False
        return kept

    def _lines(self, per_set: Any, opening: Any) -> Any:
        """A value for each line of the table, from one for each risk set and one for the opening lines."""
        return np.insert(per_set, self._openings, opening)[self._kept]

    @cached_property
    def _line_groups(self) -> Indices:
        return self._lines(self._sets.stratum, np.arange(len(self._groups)))

    def _lines_of(self, group: int) -> slice:
        return slice(*np.searchsorted(self._line_groups, [group, group + 1]))

    @cached_property
    def _joins(self) -> tuple[Flags, Flags]:
        return joins(self.data, self._groups.codes)

    @property
    def _censored_rows(self) -> Flags:
        return ~self.data.failed & ~self._joins[0]

    @cached_property
    def _from_start(self) -> Any:
        return np.bincount(self._groups.codes, self.data.case_weights * (self.data.entries == 0))

    @cached_property
    def _counts(self) -> dict[str, Floats]:
        data, sets, codes = self.data, self._sets, self._groups.codes

        def tally(place: Indices, rows: Flags) -> Any:
            return np.bincount(place + codes, data.case_weights * rows, len(self._kept))[self._kept]

        counts = {
            "time": self._lines(sets.times, 0.0),
            "at_risk": self._lines(sets.at_risk, self._from_start),
            "events": self._lines(sets.events, 0.0),
            "censored": tally(sets.stop, self._censored_rows),
        }
        if data.entry is not None:
            counts["entered"] = tally(sets.start, (data.entries > 0) & ~self._joins[1])
        return counts

    def _framed(self, columns: dict[str, Any]) -> pd.DataFrame:
        whole = self.data.weights is None or bool((self.data.case_weights % 1 == 0).all())
        counted = set(self._counts) - {"time"} if whole else set()
        table = {
            name: values.round().astype(np.int64) if name in counted else values
            for name, values in columns.items()
        }
        return self._groups.labelled(pd.DataFrame(table), self._line_groups)

    def _headers(self) -> list[str]:
        return ["$t_{(f)}$", "$n_f$", "$m_f$", "$q_f$", "joined"][: len(self._counts)]

    def _cells(self, line: int) -> list[str]:
        return [number(values[line]) for values in self._counts.values()]

    def _titled(self, title: str, group: int) -> str:
        return f"{title}: {label(self._groups.name(group))}" if self._groups.columns else title

    def _tabulated(
        self, group: int, headers: Sequence[str], cells: Callable[[int], Sequence[Any]], **options: Any
    ) -> Table:
        lines = self._lines_of(group)
        return Table.build(headers, lines.stop - lines.start, lambda i: cells(lines.start + i), **options)

    def _blocks(self) -> Iterator[Block]:
        for group in range(len(self._groups)):
            yield Heading(self._titled("Ordered failure times", group))
            yield self._tabulated(group, self._headers(), self._cells)
        yield Paragraph("$n_f$ at risk, $m_f$ failures, and $q_f$ censored before the next failure time.")

    def _members_step(self, group: int) -> Step:
        data, counts = self.data, self._counts
        lines = range(len(self._line_groups))[self._lines_of(group)]
        rows, names = self._groups.rows(group), data.subject_names

        def cells(i: int) -> list[str]:
            present = rows[self._present(counts["time"][lines[i]])[rows]]
            shown = ", ".join(plain(names[row]) for row in present[:_MOST_MEMBERS])
            rest = f" and {len(present) - _MOST_MEMBERS:,} more" if len(present) > _MOST_MEMBERS else ""
            return [*self._cells(lines[i]), shown + rest]

        late, example = data.entry is not None, ""
        if len(lines) > 1:
            place = min(1, len(lines) - 2)
            _, at_risk, events, censored, *joined = self._cells(lines[place])
            f = place + int(counts["events"][lines[0]] > 0)
            example = (
                f"n_{{{f + 1}}} = {at_risk} - {events} - {censored}{''.join(f' + {j}' for j in joined)}"
                f" = {number(counts['at_risk'][lines[place + 1]])}"
            )
        headers = [*self._headers(), "risk set $R(t_{(f)})$"]
        return Step(
            self._titled("Count at each failure time", group),
            "List the distinct failure times in order. The risk set holds everyone still followed just "
            "before that time, so it includes those who fail then and those censored then. Each row's "
            "failures and censorings leave before the next.",
            "n_{f+1} = n_f - m_f - q_f" + (r" + \text{joined}" if late else ""),
            example,
            Table.build(headers, len(lines), cells, left={len(headers) - 1}),
        )
