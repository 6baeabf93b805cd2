"""`nelson_aalen` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError, check_choice, check_level, quoted, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.display.curve_options import CurveOptions
from kleinbaum.methods.core.sandwich import clusters_of, warn_if_not_robust
from kleinbaum.methods.core.step_curves import asked_time, asked_times, shaped
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts
from kleinbaum.methods.nonparametric.nelson_aalen import working
from kleinbaum.methods.nonparametric.nelson_aalen.estimate import HazardSum
from kleinbaum.methods.nonparametric.robust_variance import check_clusters_in_groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["NelsonAalen", "nelson_aalen"]


def nelson_aalen(
    data: SurvivalData, by: Names = None, ci: str = "log", level: float = 0.95, *, robust: bool | None = None
) -> "NelsonAalen":
    r"""Estimate the cumulative hazard; with repeated events, the mean number of events by each time.

    .. math:: \hat H(t) = \sum_{t_{(f)} \le t} \frac{m_f}{n_f}

    The estimate and both of its standard errors are R's ``cumhaz`` and ``std.chaz``, from ``survfit``.

    Parameters
    ----------
    data : SurvivalData
        For the mean cumulative function, (start, stop] rows with ``id`` and ``entry``. It takes the end of
        follow-up as independent of the events, so it overstates the mean if death ends follow-up.
    by : str or list of str, optional
        Columns whose groups each get a curve.
    ci : {"log", "plain"}
        The scale on which the confidence limits are symmetric.
    level : float
        The confidence level.
    robust : bool, optional
        Use the robust variance, clustered on the data's ``cluster``, or else its ``id``. As in R, that is
        the default with repeated events, clusters or fractional weights. Otherwise it is Σ m/n².

    Returns
    -------
    NelsonAalen
        With ``table``, ``at(t)``, ``interval(t)``, ``working()`` and ``plot()``.

    See Also
    --------
    kaplan_meier : The survival function, from the same counts.
    recurrent_cox : Regression models for repeated events.

    References
    ----------
    Nelson (1972); Aalen (1978); Lawless and Nadeau (1995) for repeated events.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> round(kb.nelson_aalen(kb.from_notation("2, 3+, 5, 5, 8+")).at(5), 4)  # 1/5 + 2/3
    0.8667
    >>> kb.nelson_aalen(kb.datasets.load("bladder"), by="tx").at(24).round(2).tolist()
    [1.41, 0.88]
    """
    ci, level = check_choice("ci", ci, ("log", "plain")), check_level(level)
    if robust not in (None, True, False):
        raise DataError(f"robust={quoted(robust)} must be True, False or None.")
    counts = FailureCounts.of(data, by)
    data = counts.data
    repeats = np.bincount(data.subject_codes[data.failed], minlength=1).max() > 1
    if robust is None:
        needed = repeats or data.cluster is not None or (data.case_weights % 1).any()
        robust = bool(needed) and clusters_of(data).size > 1
    if robust:
        check_clusters_in_groups(counts)
    elif repeats:
        warn("Some subjects have several events, but these standard errors take all events as independent.")
    else:
        warn_if_not_robust(data, "Aalen's variance")
    counts.groups.warn_if_many()
    return NelsonAalen(data, ci, level, bool(robust), HazardSum(counts, ci, level, bool(robust)))


@dataclass(frozen=True, repr=False, eq=False)
class NelsonAalen(Tabulated):
    """Nelson–Aalen curves. Values come as floats without ``by``, and as a Series by group with it.

    Attributes
    ----------
    table : DataFrame
        ``time, at_risk, events, censored, cumulative_hazard, se, lower, upper``, at time 0 and at each event
        time.
    robust : bool
        Whether the standard errors are robust.
    """

    data: SurvivalData
    ci: str
    level: float
    robust: bool
    _record: HazardSum

    n = FromRecord[int]("counts.data.n", doc="The number of rows used.")

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._record.counts.beside(self._record.columns)

    def at(self, t: ArrayLike) -> Shaped:
        """The cumulative hazard, or mean number of events, by time ``t``.

        Several times give a Series by time, or with ``by`` a DataFrame. After the last follow-up time the
        last value is repeated, though the data say nothing about those times.
        """
        counts, times = self._record.counts, asked_times(self.data, t)
        curves = [self._record.total[counts.lines_at(group, times)] for group in range(len(counts.groups))]
        return shaped(counts.groups, t, curves, "cumulative_hazard")

    def interval(self, t: ArrayLike) -> pd.DataFrame:
        """``time, at_risk, cumulative_hazard, se, lower, upper`` at one time or several."""
        return self._record.counts.read_off(asked_times(self.data, t), self._record.columns)

    def working(self, at: float | None = None) -> Working:
        """The running sum; or, for one time ``at``, the sum, its standard error and its interval."""
        if at is None:
            return working.running_sum(self._record)
        return working.one_time(self._record, asked_time(self.data, "at", at))

    def plot(
        self, ax: "Axes | None" = None, *, band: bool | None = None, **options: Unpack[CurveOptions]
    ) -> "Axes":
        """The curves. Its options, such as ``at_risk`` and ``labels``, are as in `KaplanMeier.plot`."""
        from kleinbaum.methods.nonparametric.nelson_aalen.plot import draw

        return draw(self._record, ax, band, **options)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
