"""`follow_up` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.calendar_time import DAYS_IN
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.nonparametric.describing.follow_up import working
from kleinbaum.methods.nonparametric.describing.follow_up.estimate import Timelines

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["FollowUp", "follow_up"]


def follow_up(
    data: SurvivalData, by: columns.Names = None, *, enrolled: str | None = None, reason: str | None = None
) -> "FollowUp":
    """When each subject was followed, and how that ended. Its plot is the swimmer plot.

    Delayed entry, gaps and several (start, stop] rows for a subject are all shown.

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        Columns whose groups are told apart.
    enrolled : str, optional
        The column of the calendar time, or date, of each subject's time origin.
    reason : str, optional
        The column of why follow-up ended.

    Returns
    -------
    FollowUp
        With ``table`` and ``plot()``.

    See Also
    --------
    from_calendar : Survival times from dates.
    failure_table : The same data by ordered failure time.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 1.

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
    return FollowUp(data, Timelines(data, Groups.of(data, by), origins, reason))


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
    _record: Timelines

    n = FromRecord[int]("data.n", doc="The number of rows used.")

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._record.groups.labelled(pd.DataFrame(self._record.columns), self._record.groups.codes)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)

    def working(self) -> Working:
        """Each row's time and status, and their totals."""
        return working.working(self._record)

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
        from kleinbaum.methods.nonparametric.describing.follow_up.plot import draw

        calendar = self._record.origins is not None if calendar is None else calendar
        if calendar and self._record.origins is None:
            raise DataError(
                "A calendar needs each subject's starting point: kb.follow_up(data, enrolled=...)."
            )
        return draw(self._record, ax, self._record.origins if calendar else None, sort, at)
