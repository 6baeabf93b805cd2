"""Who is in each risk set, under each approach to recurrent events."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, check_number, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.recurrent_layouts import APPROACHES, EVENT_NUMBER, POOLED, Histories
from kleinbaum.data.simulation import whole_number
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Tabulated, Working, number
from kleinbaum.display.markup import plain
from kleinbaum.methods.nonparametric.failure_table import FailureTable, failure_table
from kleinbaum.methods.recurrent.counts import never_followed
from kleinbaum.methods.recurrent.wording import at_risk_rule, layout_step, named

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["RecurrentRiskSets", "recurrent_risk_sets"]

_MOST_STRATA = 8


def recurrent_risk_sets(
    data: SurvivalData, approach: str = POOLED, *, event: int | None = None, censorings: bool = False
) -> "RecurrentRiskSets":
    """Count and name those who are at risk, have an event or are censored at each event time.

    A row is at risk at t if start < t ≤ stop. The table opens at time 0, with those there from the start.

    Parameters
    ----------
    data : SurvivalData
        (start, stop] rows, with ``id`` and ``entry``.
    approach : {"counting-process", "stratified", "gap-time", "marginal"}
        See `recurrent_layout`. All but the first have a table for each event number.
    event : int, optional
        Keep only this event number's table.
    censorings : bool
        Give a line to each time of censoring too.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.from_histories({"Ana": "2, 9", "Ben": "10, 12", "Cy": "11+"})
    >>> kb.recurrent_risk_sets(data, "stratified", event=2).risk_set(9)
    ['Ana']
    >>> kb.recurrent_risk_sets(data, "marginal", event=2).risk_set(9)
    ['Ana', 'Ben', 'Cy']
    """
    histories = Histories.of(data)
    layout = histories.layout(approach)
    if approach == POOLED and event is not None:
        raise DataError("The counting-process approach pools all events. Choose another approach for event=.")
    numbers = np.unique(layout.frame[EVENT_NUMBER]).tolist()
    if event is None:
        events = [0] if approach == POOLED else [k for k in numbers if k <= max(histories.most, 1)]
    else:
        events = [checked_event(event, numbers)]
    return RecurrentRiskSets(layout, approach, histories, never_followed(data), events, bool(censorings))


def checked_event(event: Any, numbers: list[int]) -> int:
    if (k := whole_number("event", event)) not in numbers:
        raise DataError(f"Nobody is at risk for event={quoted(event)}. Choose from 1 to {max(numbers)}.")
    return k


@dataclass(frozen=True, repr=False, eq=False)
class RecurrentRiskSets(Tabulated):
    """The risk sets of one approach.

    Attributes
    ----------
    data : SurvivalData
        The approach's layout.
    table : DataFrame
        ``time, at_risk, events, censored``, after ``event_number`` if there are strata. ``censored`` counts
        the rows that end without an event from this line's time up to, but not including, the next's.
    """

    data: SurvivalData
    approach: str
    _histories: Histories
    _unseen: pd.DataFrame
    # The event numbers that have a table; 0 stands for all of them pooled.
    _events: list[int]
    _censorings: bool

    @property
    def n(self) -> int:
        """The number of rows in the layout."""
        return self.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        parts = [pd.DataFrame({EVENT_NUMBER: k} | stratum.counts) for k, stratum in self._strata.items()]
        table = pd.concat(parts, ignore_index=True)
        if self.data.weights is None:
            table = table.astype(dict.fromkeys(["at_risk", "events", "censored"], np.int64))
        return table.drop(columns=EVENT_NUMBER) if self.approach == POOLED else table

    def risk_set(self, t: float, event: int | None = None) -> list[Any]:
        """The subjects at risk for an ``event`` number at time ``t`` on the approach's own clock."""
        if event is None and len(self._events) > 1:
            raise DataError(f"Each event has its own risk sets. Give event= from 1 to {self._events[-1]}.")
        if event is not None and event not in self._events:
            raise DataError(f"These risk sets have no table for event={quoted(event)}.")
        return self._strata[event or self._events[0]].members(check_number("t", t, at_least=0))

    def working(self) -> Working:
        """The approach's rows, then each risk set's members."""
        steps = [layout_step(self._histories, self.data, self.approach)]
        for k, stratum in list(self._strata.items())[:_MOST_STRATA]:
            why = f"At risk: {at_risk_rule(self.approach, k)}."
            title = f"Find the risk sets for event {k}" if k else "Find the risk sets"
            steps.append(Step(title, why, table=stratum.listing(), conclusion=self._rest(k)))
        return Working(f"{APPROACHES[self.approach]}: who is at risk", steps)

    def plot(self, ax: "Axes | None" = None, *, at: float | None = None) -> "Axes":
        """The layout's rows as lines, in a band for each event number. ``at`` marks the risk sets then."""
        from kleinbaum.methods.recurrent.plot import draw_rows

        return draw_rows(self, ax, None if at is None else check_number("at", at, at_least=0))

    @cached_property
    def _strata(self) -> dict[int, "Stratum"]:
        layout, unseen = self.data, self._unseen[self._unseen[self._histories.data.time] == 0]
        weights = np.ones(len(unseen)) if layout.weights is None else unseen[layout.weights].to_numpy(float)
        numbers, strata = layout.frame[EVENT_NUMBER].to_numpy(), {}
        for k in self._events:
            rows = layout.subset(numbers == k) if k else layout
            brief = dict(zip(unseen[layout.id].tolist(), weights, strict=True)) if k <= 1 else {}
            strata[k] = Stratum(failure_table(rows), brief, self._censorings)
        return strata

    def _rest(self, k: int) -> str:
        is_last_shown = len(self._events) > _MOST_STRATA and k == self._events[_MOST_STRATA - 1]
        return (
            f"Events up to {self._events[-1]} follow in the same way. Choose one with `event=`."
            * is_last_shown
        )

    def _blocks(self) -> Iterator[Block]:
        for k, stratum in list(self._strata.items())[:_MOST_STRATA]:
            yield Heading(f"{APPROACHES[self.approach]}: risk sets" + f" for event {k}" * bool(k))
            yield stratum.listing() if k else stratum.outcomes()
            if rest := self._rest(k):
                yield Paragraph(rest)
        yield Paragraph("$n_f$ at risk, $m_f$ events, and $q_f$ censored before the next line's time.")


@dataclass(frozen=True)
class Stratum:
    """One table of risk sets. ``brief`` has the weight of each subject who left at time 0."""

    failures: FailureTable
    brief: dict[Any, float]
    censorings: bool

    @cached_property
    def counts(self) -> dict[str, Floats]:
        data, weights = self.failures.data, self.failures.data.case_weights
        at_zero = (self._times == 0) * sum(self.brief.values())
        return {
            "time": self._times,
            "at_risk": self.failures._at_risk(0, self._times) + at_zero,
            "events": np.bincount(self._lines, weights * data.failed, len(self._times)),
            "censored": np.bincount(self._lines, weights * self._censored, len(self._times)) + at_zero,
        }

    def members(self, t: float) -> list[Any]:
        return [*(self.brief if t == 0 else ()), *self.failures.risk_set(t)]

    def listing(self) -> Table:
        """The counts with each risk set's members, and any who join late."""
        data = self.failures.data
        late = (data.entries > 0) & ~self.failures._joins[1] & ~self._follows_an_event[1]
        joins_at = np.searchsorted(self._times, data.entries, "right") - 1

        def row(f: int) -> list[Any]:
            joining = np.flatnonzero(late & (joins_at == f))
            joining = joining[np.argsort(data.entries[joining], kind="stable")]
            after = [f"{plain(data.subject_names[i])} ({number(data.entries[i])})" for i in joining.tolist()]
            return [*self._cells(f), named(self.members(self._times[f])), *[named(after)] * bool(late.any())]

        headers = [*_HEADERS, "risk set $R(t_{(f)})$", *["then join (after time)"] * bool(late.any())]
        return Table.build(headers, len(self._times), row, left={4, 5})

    def outcomes(self) -> Table:
        """The counts with those who have an event, and whether they stay at risk, and those censored."""
        data, counts, stays = self.failures.data, self.counts, self._follows_an_event[0]
        names, kinds = np.asarray(data.subject_names), (stays, data.failed & ~stays, self._censored)

        def row(f: int) -> list[Any]:
            staying, leaving, censored = (names[kind & (self._lines == f)].tolist() for kind in kinds)
            return [*self._cells(f), *map(named, (staying, leaving, [*(() if f else self.brief), *censored]))]

        headers = [*_HEADERS, "event, and stay", "event, and leave", "censored"]
        footer = ["Total", None, counts["events"].sum(), counts["censored"].sum(), None, None, None]
        return Table.build(headers, len(self._times), row, footer=footer, left={4, 5, 6})

    def _cells(self, f: int) -> list[str]:
        return [number(values[f]) for values in self.counts.values()]

    @property
    def _censored(self) -> Flags:
        return self.failures._censored_rows

    @cached_property
    def _times(self) -> Floats:
        data = self.failures.data
        return np.unique(np.append(0.0, data.times[data.failed | (self._censored & self.censorings)]))

    @cached_property
    def _lines(self) -> Any:
        return np.searchsorted(self._times, self.failures.data.times, "right") - 1

    @cached_property
    def _follows_an_event(self) -> tuple[Flags, Flags]:
        """Which rows end in an event and carry straight on; and the rows in which they do."""
        data = self.failures.data
        is_next = (
            (np.diff(data.subject_codes) == 0) & (data.times[:-1] == data.entries[1:]) & data.failed[:-1]
        )
        return np.append(is_next, False), np.append(False, is_next)


_HEADERS = ("$t_{(f)}$", "$n_f$", "$m_f$", "$q_f$")
