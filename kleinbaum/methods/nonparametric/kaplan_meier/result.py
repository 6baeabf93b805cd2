"""`kaplan_meier` and its result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError, check_choice, check_level, check_number, quoted, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.display.curve_options import AtRisk, Labels, Test
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.core.step_curves import CI_SCALES, asked_time, asked_times, shaped
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts
from kleinbaum.methods.nonparametric.kaplan_meier import working
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import MedianLimits, ProductLimit
from kleinbaum.methods.nonparametric.kaplan_meier.intervals import Greenwood, MedianInterval
from kleinbaum.methods.nonparametric.logrank.result import logrank, shown_test
from kleinbaum.methods.nonparametric.robust_variance import check_clusters_in_groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["KaplanMeier", "kaplan_meier"]


def kaplan_meier(
    data: SurvivalData, by: Names = None, ci: str = "plain", level: float = 0.95, *, robust: bool = False
) -> "KaplanMeier":
    r"""Estimate the survival function by the product-limit formula.

    .. math:: \hat S(t) = \prod_{t_{(f)} \le t} \frac{n_f - m_f}{n_f}

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        Columns whose groups each get a curve.
    ci : {"plain", "log", "log-log"}
        The scale on which the confidence limits are symmetric. The book's is
        ``"plain"``; R defaults to ``"log"``, and Stata and SAS to ``"log-log"``.
    level : float
        The confidence level.
    robust : bool
        Replace Greenwood's variance by the robust one, as R's ``survfit(robust=TRUE)`` does. Use it for
        sampling or inverse-probability weights. It is clustered on the data's ``cluster``, or else ``id``.

    Returns
    -------
    KaplanMeier
        With ``table``, ``at(t)``, ``interval(t)``, ``median``, ``working()`` and ``plot()``.

    See Also
    --------
    logrank : A test that the groups share one curve.
    restricted_mean : The area under the curve.
    life_table : The estimate from counts in fixed intervals.
    cumulative_incidence : The risk of one cause when others compete.

    References
    ----------
    Kaplan and Meier (1958); Kleinbaum and Klein (2012), chapter 2.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> km = kb.kaplan_meier(kb.from_notation("2, 3+, 5, 5, 8+"))
    >>> round(km.at(4), 4), km.median
    (0.8, 5.0)
    """
    ci, level = check_choice("ci", ci, CI_SCALES), check_level(level)
    if robust not in (True, False):
        raise DataError(f"robust={quoted(robust)} must be True or False.")
    curve = ProductLimit(FailureCounts.of(data, by), ci, level, bool(robust))
    if robust:
        check_clusters_in_groups(curve.counts)
    else:
        warn_if_not_robust(curve.data, "Greenwood's formula")
    curve.groups.warn_if_many()
    warn_if_emptied(curve)
    return KaplanMeier(curve, ci, level)


def warn_if_emptied(curve: ProductLimit) -> None:
    """Under delayed entry, a curve can fall to 0 before some subjects have entered."""
    if curve.data.entry is None:
        return
    for group, zero in enumerate(curve.times_to_reach(0.0)):
        if curve.end(group) > zero:
            warn(
                f"The risk set of {curve.groups.name(group)} empties at time {zero:g}, before others "
                "enter, so the curve is 0 from then on whatever happens to them. Condition on a later "
                "time, with .at(t, given=...)."
            )


@dataclass(frozen=True, repr=False, eq=False)
class KaplanMeier(Tabulated):
    """Kaplan–Meier curves.

    Values come as floats without ``by``, and as a Series by group with it.

    Attributes
    ----------
    table : DataFrame
        ``time, at_risk, events, censored, survival, se, lower, upper``, at time 0 and at each failure time.
    median
        The first time at which the curve is at or below 0.5; NaN if it is not reached. Where the curve is
        exactly 0.5 for a while, R and SAS report the middle of that stretch instead.
    """

    _record: ProductLimit
    ci: str
    level: float

    data = FromRecord[SurvivalData](doc="The rows used.")
    n = FromRecord[int]("data.n", doc="The number of rows used.")

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._record.counts.beside(self._record.columns)

    @property
    def median(self) -> Shaped:
        return self._record.groups.per_group(self._record.times_to_reach(0.5), "median")

    def at(self, t: ArrayLike, *, given: float | None = None) -> Shaped:
        """The probability of surviving past ``t``; with ``given``, among those who survive past that time.

        Several times give a Series by time, or with ``by`` a DataFrame. After the last follow-up time the
        last value is repeated, though the data say nothing about those times.
        """
        curve, times = self._record, asked_times(self.data, t)
        groups = range(len(curve.groups))
        if given is None:
            return shaped(curve.groups, t, [curve.at(group, times) for group in groups], "survival")
        start = asked_time(self.data, "given", given)
        if (times < start).any():
            raise DataError(f"given={given:g} must not be after the time asked for.")
        for group in groups:
            if start >= curve.end(group):
                raise DataError(
                    f"Nobody is followed past given={start:g} among {curve.groups.name(group)}, so there is "
                    "nobody to condition on. Choose an earlier time."
                )
        return shaped(curve.groups, t, [curve.conditional(g, times, start) for g in groups], "survival")

    def interval(self, t: ArrayLike) -> pd.DataFrame:
        """``time, at_risk, survival, se, lower, upper`` at one time or several."""
        return self._record.counts.read_off(asked_times(self.data, t), self._record.columns)

    def quantile(self, p: float) -> Shaped:
        """The first time by which a proportion ``p`` has failed; NaN if it is not reached."""
        failed = check_number("p", p, above=0, at_most=1)
        return self._record.groups.per_group(self._record.times_to_reach(1 - failed), "quantile")

    def greenwood(self) -> Greenwood:
        """Greenwood's variance term by term, and the confidence limits that it gives."""
        return Greenwood(replace(self._record, robust=False))

    def median_interval(self) -> MedianInterval:
        """Brookmeyer and Crowley's confidence interval for the median."""
        return MedianInterval(MedianLimits.of(self._record))

    def working(self, at: float | None = None) -> Working:
        """The product-limit table; or, for one time ``at``, the whole product and its interval."""
        if at is None:
            return working.product_limit(self._record)
        return working.one_time(self._record, asked_time(self.data, "at", at))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        band: bool | None = None,
        at_risk: AtRisk = None,
        median: bool = False,
        counts: bool = False,
        ticks: Sequence[float] | None = None,
        failure: bool = False,
        percent: bool = False,
        labels: Labels = None,
        p_value: bool | Test = False,
        greyscale: bool = False,
        marks: bool = True,
    ) -> "Axes":
        """The curves, with a mark at each censoring and the numbers at risk.

        Parameters
        ----------
        ax : Axes, optional
        band : bool, optional
            Shade the pointwise confidence intervals. By default, for a single curve.
        at_risk : bool or list of float, optional
            Write the numbers at risk under the ticks (by default, on a new figure), or at these times. They
            are those of `interval`, and follow the axis if its limits or ticks are changed afterwards.
        median : bool
            Mark where each curve reaches one half.
        counts : bool
            Add the numbers censored and the events so far, as KMunicate (Morris et al., 2019) recommends. As
            in R, one who leaves exactly at a tick is counted there both as at risk and as leaving.
        ticks : list of float, optional
            The times to label.
        failure : bool
            Draw 1 − S. With competing risks that overstates the risk: use `cumulative_incidence`.
        percent : bool
            Label the vertical axis in percentages.
        labels : mapping or list of str, optional
            The groups' names, such as ``{0: "6-MP", 1: "Placebo"}``.
        p_value : bool or test
            Print the log-rank P-value, or that of a test such as ``kb.logrank(data, "rx", strata="sex")``.
        greyscale : bool
            Use no colour. The curves differ in their dashes.
        marks : bool
            Mark the censoring times.

        Examples
        --------
        >>> import kleinbaum as kb
        >>> km = kb.kaplan_meier(kb.datasets.load("anderson"), by="rx")
        >>> ax = km.plot(at_risk=[0, 12, 24, 36], counts=True, p_value=True, labels=["6-MP", "Placebo"])
        """
        from kleinbaum.methods.nonparametric.kaplan_meier.plot import draw

        return draw(
            self._record, ax, band=band, median=median, failure=failure, at_risk=at_risk, counts=counts,
            ticks=ticks, percent=percent, labels=labels, greyscale=greyscale, marks=marks,
            test=shown_test(p_value, self._record.groups, "Log-rank test", partial(logrank, self.data)),
        )  # fmt: skip

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
