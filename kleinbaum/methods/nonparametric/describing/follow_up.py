"""Each subject's follow-up, as a table and as a timeline."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.calendar_time import DAYS_IN
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.display import (
    Block,
    Heading,
    Step,
    Table,
    Tabulated,
    Working,
    label,
    number,
    plural,
    signed_sum,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["FollowUp", "follow_up"]


def follow_up(
    data: SurvivalData, by: columns.Names = None, *, enrolled: str | None = None, reason: str | None = None
) -> "FollowUp":
    """When each subject was watched, and how that ended. Its plot is the swimmer plot.

    Late entry, gaps and several (start, stop] rows for a subject are all shown.

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        Columns whose groups are told apart.
    enrolled : str, optional
        The column of the calendar time, or date, at which each subject's clock started.
    reason : str, optional
        The column of why follow-up ended.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> follow_up(kb.from_notation("5, 12+")).table
       subject  start  stop  at_risk  status
    0        1    0.0   5.0      5.0       1
    1        2    0.0  12.0     12.0       0
    """
    data = checked(data).complete(by, enrolled)
    if reason is not None:
        columns.column(data.frame, reason, "reason")
    origins = None if enrolled is None else _origins(data, enrolled)
    return FollowUp(data, Groups.of(data, by), origins, reason)


def _origins(data: SurvivalData, enrolled: str) -> Floats:
    values = data.frame[enrolled]
    if values.dtype.kind != "M":
        return columns.numbers_in(values)
    if data.unit not in DAYS_IN:
        raise DataError(
            f'Column {quoted(enrolled)} holds dates, so the data needs a unit such as unit="days".'
        )
    return ((values - values.min()) / pd.Timedelta(days=DAYS_IN[data.unit])).to_numpy()


@dataclass(frozen=True, repr=False, eq=False)
class FollowUp(Tabulated):
    """The follow-up of each row.

    Attributes
    ----------
    table : DataFrame
        ``subject, start, stop, at_risk, status``; then ``enrolled`` and ``left`` on the calendar (dates are
        counted from the first enrolment), ``reason`` and ``weight``, where the data has them.
    """

    data: SurvivalData
    _groups: Groups
    _origins: Floats | None
    _reason: str | None

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @cached_property
    def _columns(self) -> dict[str, Any]:
        data = self.data
        made = {"subject": data.subject_names, "start": data.entries, "stop": data.times}
        made |= {"at_risk": data.times - data.entries, "status": data.failed.astype(int)}
        if self._origins is not None:
            made |= {"enrolled": self._origins, "left": self._origins + data.times}
        if self._reason is not None:
            reasons, meanings = data.frame[self._reason].astype(object), data.labels.get(self._reason, {})
            made["reason"] = reasons.fillna("").map(lambda code: meanings.get(code, code)).to_numpy()
        if data.weights is not None:
            made["weight"] = data.case_weights
        return made

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._groups.labelled(pd.DataFrame(self._columns), self._groups.codes)

    def _tabulated(self, arithmetic: bool) -> Table:
        values, late = self._columns, self.data.entry is not None
        shown = {"Subject": "subject", "Enrolled": "enrolled", "Left": "left", "Why": "reason"}
        shown |= (
            {"Start": "start", "Stop": "stop", "Time at risk": "at_risk"} if late else {"Time $t$": "stop"}
        )
        shown |= {"Status $d$": "status", "Weight": "weight"}
        shown = {header: name for header, name in shown.items() if name in values}
        worked = ("at_risk", "stop", "start") if late else ("stop", "left", "enrolled")
        grouped = bool(self._groups.columns)

        def row(i: int) -> list[Any]:
            cells = {name: values[name][i] for name in shown.values()}
            if arithmetic and worked[2] in values:
                cells[worked[0]] = "{1} − {2} = {0}".format(*(number(values[name][i]) for name in worked))
            return [*cells.values(), *[self._groups.name(self._groups.codes[i])] * grouped]

        left = [place for place, name in enumerate([*shown.values(), "group"]) if name in ("reason", "group")]
        return Table.build([*shown, *["Group"] * grouped], self.n, row, left=left)

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Follow-up of {plural(self.data.n_subjects, 'subject')}")
        yield self._tabulated(arithmetic=False)

    def working(self) -> Working:
        """Each row's time and status, and their totals."""
        data = self.data
        if data.entry is not None:
            why = "A row is at risk after its start, up to and including its stop."
            formula = r"\text{time at risk} = \text{stop} - \text{start}"
        else:
            why = "Each subject's clock starts when they enrol, whatever the calendar says."
            formula = r"t = \text{left} - \text{enrolled}" * (self._origins is not None)
        why += " The status $d$ is 1 if the row ends in the event, and 0 if it ends in any other way."
        times, events = data.case_weights * self._columns["at_risk"], data.case_weights * data.failed
        unit = f" {label(data.unit)}" if data.unit else ""
        totals = Step(
            "Add them up",
            "Censored time counts too: all of it was lived free of the event."
            + " Each row is multiplied by its weight." * (data.weights is not None),
            numbers=[
                rf"\sum {symbol} = {signed_sum(map(number, _ends(values)))} = {number(values.sum())}"
                for symbol, values in (("t", times), ("d", events))
            ],
            conclusion=f"{plural(events.sum(), 'event')} in {number(times.sum())}{unit} of follow-up.",
        )
        each = Step("A time and a status for each row", why, formula, table=self._tabulated(arithmetic=True))
        return Working("From follow-up to survival data", [each, totals])

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        calendar: bool | None = None,
        sort: bool = False,
        at: float | None = None,
    ) -> "Axes":
        """A line for each subject, with a cross at an event and a ring at a censoring.

        ``calendar`` (the default if ``enrolled`` was given) places the lines on the calendar, ``sort`` orders
        them by when they end, and ``at`` picks out the risk set at that time. Of more than 400 subjects, an
        evenly spaced 400 are drawn.
        """
        from kleinbaum.methods.nonparametric.describing.timelines import draw

        calendar = self._origins is not None if calendar is None else calendar
        if calendar and self._origins is None:
            raise DataError(
                "A calendar needs each subject's starting point: kb.follow_up(data, enrolled=...)."
            )
        return draw(self, ax, self._origins if calendar else None, sort, at)


def _ends(values: Floats) -> Floats:
    """Enough of a long array for `signed_sum`, which shows only its first and last terms."""
    return values if len(values) <= 40 else np.concatenate([values[:20], values[-20:]])
