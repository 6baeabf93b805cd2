"""A covariate's history as users meet it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice, check_number
from kleinbaum.data import SurvivalData, splitting
from kleinbaum.data.columns import Names
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.cox.time_dependent.history import working
from kleinbaum.methods.cox.time_dependent.history.estimate import Paths
from kleinbaum.methods.cox.time_dependent.history.readings import WideReadings, gathered

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["History", "history"]


def history(
    data: SurvivalData,
    name: str,
    readings: pd.DataFrame | WideReadings,
    *,
    time: str = "time",
    lag: float = 0,
    closed: str = "right",
    before: object = None,
) -> "History":
    r"""Attach the readings of a covariate that changes. `History.start_stop` then gives rows for `cox`.

    A reading holds until the next. With the readings :math:`Z_j` at the times :math:`u_j` that have come
    before :math:`t - L`, a model can use at time :math:`t`:

    - ``"current"``, the latest; ``"mean"``, their plain average; or ``"maximum"``, the largest;
    - ``"cumulative"``, :math:`\sum_j Z_j (u_j - u_{j-1})` with :math:`u_0 = 0`, for readings that describe
      the gap *before* them, as a dosimeter's do;
    - ``"area"``, the area under the current value up to :math:`t - L`, for readings that describe the gap
      *after* them, as a prescription does.

    Parameters
    ----------
    data : SurvivalData
        It may already have several (start, stop] rows for a subject, so histories can be added in turn.
    name : str
        What to call the covariate.
    readings : DataFrame or mapping
        A table with the data's id column, ``time`` and ``name``. Or, for wide data, each time and its value,
        either of which is a column or a number: ``{"time1": "dose1", 12: "dose2"}``. A time may be negative.
    time : str
        The column of times in a table of readings.
    lag : float
        L, the delay before a reading counts.
    closed : {"right", "left"}
        A reading counts just after its time, as with R's ``tmerge``; or, with ``"left"``, at its time too.
    before : value, "first" or "drop"
        What holds until a subject's first reading counts: this value; the first reading, carried back; or
        nothing, so that the subject has delayed entry. It must be given if there is any such time at risk.

    Returns
    -------
    History
        With ``start_stop()``, ``at(t)`` and ``table``.

    See Also
    --------
    switch_on : A covariate that changes once, from 0 to 1.
    cox : Its ``varying=`` is for terms that are a known function of time.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> jane = kb.SurvivalData(kb.datasets.frame("ch06_dose_wide"), time="months", id="id")
    >>> doses = kb.history(jane, "dose", {"time1": "dose1", "time2": "dose2", "time3": "dose3"})
    >>> doses.start_stop().frame
         id  start  months  status  dose
    0  Jane    0.0    12.0       0    60
    1  Jane   12.0    30.0       0   120
    2  Jane   30.0    49.0       1   150
    """
    data, lag = checked(data), check_number("lag", lag, at_least=0)
    check_choice("closed", closed, ("right", "left"))
    splitting.refuse_unsplittable(data)
    if time != "time" and not isinstance(readings, pd.DataFrame):
        raise DataError(
            "time= names a column of a table of readings. A mapping's keys are its times already."
        )
    paths = Paths(data, name, lag, closed, before, gathered(data, name, readings, time, lag))
    paths.check_start()
    return History(paths)


@dataclass(frozen=True, repr=False, eq=False)
class History(Tabulated):
    """Each subject's readings of one covariate.

    Attributes
    ----------
    table : DataFrame
        ``subject, time, value`` for each reading, and when it ``counts_from``.
    """

    _record: Paths

    data = FromRecord[SurvivalData]()
    name = FromRecord[str]()
    lag = FromRecord[float]()
    closed = FromRecord[str]()
    before = FromRecord[object]()
    table = FromRecord[pd.DataFrame]()
    n = FromRecord[int]("data.n", doc="The number of rows of follow-up.")

    def at(self, t: float) -> pd.DataFrame:
        """Each summary for each subject at time ``t``, whether or not they are still at risk."""
        everyone = np.arange(len(self._record.names))
        times = np.repeat(asked_times(self.data, check_number("t", t, at_least=0)), len(everyone))
        values = {summary: self._record.values(summary, everyone, times) for summary in self._record.possible}
        return pd.DataFrame(values, pd.Index(self._record.names, name="subject"))

    def start_stop(self, summaries: Names = "current") -> SurvivalData:
        """The data with a new (start, stop] row wherever a reading begins to count.

        The current value is in the column ``name``, and the others in ``name_mean`` and so on. The columns of
        wide readings are left out. An area grows all the time, so asking for it also cuts every row at every
        failure time, and gives its value at the row's stop.
        """
        return self._record.start_stop(summaries)

    def working(self, subject: Hashable = None, *, at: float | None = None) -> Working:
        """One subject's readings (by default the first's) as intervals; and each summary ``at`` a time."""
        return working.of_subject(self._record, self._record.code(subject), at)

    def plot(self, ax: "Axes | None" = None, *, subject: Hashable = None, summary: str = "current") -> "Axes":
        """The path that one subject (by default the first) has in the model, with the readings behind it."""
        from kleinbaum.methods.cox.time_dependent.history.plot import draw_history

        self._record.column(summary)
        return draw_history(self._record, ax, self._record.code(subject), summary)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
