"""`failure_table` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Shaped
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.core.step_curves import asked_time, asked_times, shaped
from kleinbaum.methods.nonparametric.failure_table import working
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts, number_at_risk, present

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["FailureTable", "failure_table"]


def failure_table(data: SurvivalData, by: Names = None) -> "FailureTable":
    """Order the failure times, and count who is at risk, fails and is censored at each.

    The table opens at time 0. A subject censored at a failure time is still in that time's risk set.

    .. math:: n_{f+1} = n_f - m_f - q_f

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        Columns whose groups each get a table.

    Returns
    -------
    FailureTable
        With ``table``, ``at_risk(t)`` and ``risk_set(t)``.

    See Also
    --------
    kaplan_meier : The survival curve that these counts give.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.failure_table(kb.from_notation("2+, 6, 6, 6+, 7, 9+")).table
       time  at_risk  events  censored
    0   0.0        6       0         1
    1   6.0        5       2         1
    2   7.0        2       1         1
    """
    counts = FailureCounts.of(data, by)
    return FailureTable(counts.data, counts)


@dataclass(frozen=True, repr=False, eq=False)
class FailureTable(Tabulated):
    """Ordered failure times with their counts.

    Attributes
    ----------
    table : DataFrame
        ``time, at_risk, events, censored``: the book's t_(f), n_f, m_f and q_f. ``censored`` counts those
        who leave from this failure time up to, but not including, the next. With delayed entry, ``entered``
        counts those who join in the same interval.
    """

    data: SurvivalData
    _record: FailureCounts

    n = FromRecord[int]("data.n", doc="The number of rows used.")

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._record.framed(self._record.columns)

    def at_risk(self, t: ArrayLike) -> Shaped:
        """How many are at risk at time ``t``; at 0, how many are there from the start."""
        times, groups = asked_times(self.data, t), self._record.groups
        counts = [number_at_risk(self.data, groups.rows(group), times) for group in range(len(groups))]
        return shaped(groups, t, counts, "at_risk")

    def risk_set(self, t: float) -> list[Any]:
        """The subjects at risk at time ``t``, by id (or by the frame's index), in every group."""
        time = asked_time(self.data, "t", t)
        return list(np.asarray(self.data.subject_names)[present(self.data, time)].tolist())

    def working(self) -> Working:
        """Each risk set's members, and how one row's counts lead to the next."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The size of the risk set over time."""
        from kleinbaum.methods.nonparametric.failure_table.plot import draw

        return draw(self._record, ax)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
