"""`recurrent_risk_sets` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_number, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.recurrent_layouts import EVENT_NUMBER, POOLED, Histories
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.recurrent.members import working
from kleinbaum.methods.recurrent.members.estimate import ApproachSets, checked_event, never_followed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["RecurrentRiskSets", "recurrent_risk_sets"]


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

    Returns
    -------
    RecurrentRiskSets
        With ``table`` and ``risk_set(t)``.

    See Also
    --------
    recurrent_layout : The rows that each approach analyses.
    recurrent_cox : The models fitted to these risk sets.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 8.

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
    sets = ApproachSets(histories, approach, layout, never_followed(data), events, bool(censorings))
    return RecurrentRiskSets(layout, approach, sets)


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
    _record: ApproachSets

    n = FromRecord[int]("layout.n", doc="The number of rows in the layout.")

    @cached_property
    def table(self) -> pd.DataFrame:
        parts = [
            pd.DataFrame({EVENT_NUMBER: k} | stratum.counts) for k, stratum in self._record.strata.items()
        ]
        table = pd.concat(parts, ignore_index=True)
        if self.data.weights is None:
            table = table.astype(dict.fromkeys(["at_risk", "events", "censored"], np.int64))
        return table.drop(columns=EVENT_NUMBER) if self.approach == POOLED else table

    def risk_set(self, t: float, event: int | None = None) -> list[Any]:
        """The subjects at risk for an ``event`` number at time ``t`` on the approach's own time scale."""
        if event is None and len(self._record.events) > 1:
            raise DataError(
                f"Each event has its own risk sets. Give event= from 1 to {self._record.events[-1]}."
            )
        if event is not None and event not in self._record.events:
            raise DataError(f"These risk sets have no table for event={quoted(event)}.")
        return self._record.strata[event or self._record.events[0]].members(check_number("t", t, at_least=0))

    def working(self) -> Working:
        """The approach's rows, then each risk set's members."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None, *, at: float | None = None) -> "Axes":
        """The layout's rows as lines, in a block for each event number. ``at`` marks the risk sets then."""
        from kleinbaum.methods.recurrent.members.plot import draw

        return draw(self._record, ax, None if at is None else check_number("at", at, at_least=0))

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
