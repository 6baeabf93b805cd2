"""`restricted_mean` and its results."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError, check_level, check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import Block, FromRecord, Result, Tabulated, Working, number, plural
from kleinbaum.display.curve_options import CurveOptions
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit
from kleinbaum.methods.nonparametric.kaplan_meier.result import warn_if_emptied
from kleinbaum.methods.nonparametric.restricted_mean import working
from kleinbaum.methods.nonparametric.restricted_mean.estimate import Areas, Compared

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["MeanComparison", "RestrictedMean", "restricted_mean"]


def restricted_mean(
    data: SurvivalData, tau: float, by: Names = None, level: float = 0.95
) -> "RestrictedMean":
    r"""Estimate the mean time free of the event up to ``tau``: the area under the Kaplan–Meier curve.

    .. math:: \hat\mu(\tau) = \int_0^\tau \hat S(t)\,dt

    It compares groups in units of time, and does not assume proportional hazards. The estimate and its
    standard error are those of R's ``summary(survfit(...), rmean=tau)``.

    Parameters
    ----------
    data : SurvivalData
    tau : float
        The horizon. Choose it before looking at the curves. It may not be past any group's last follow-up
        time, unless that group's curve has reached 0.
    by : str or list of str, optional
        Columns whose groups each get a mean.
    level : float
        The confidence level.

    Returns
    -------
    RestrictedMean
        With ``estimate`` and ``se``; for two groups, ``difference`` and ``ratio`` too.

    See Also
    --------
    kaplan_meier : The curves, and their medians.

    References
    ----------
    Irwin (1949); Royston and Parmar (2013); Uno et al. (2014).

    Examples
    --------
    >>> import kleinbaum as kb
    >>> means = kb.restricted_mean(kb.datasets.load("anderson"), tau=23, by="rx")
    >>> means.estimate.round(2).tolist(), round(means.difference.estimate, 2)
    ([17.91, 8.67], -9.24)
    """
    curve = ProductLimit(FailureCounts.of(data, by), level=check_level(level))
    tau = float(asked_times(curve.data, check_number("tau", tau, above=0))[0]) or tau
    if curve.counts.has_repeated_events:
        raise DataError(
            "Some subjects have several events, so there is no one survival time to average. Keep each "
            "subject's rows up to the first event, or use kb.nelson_aalen for the mean number of events."
        )
    _check_horizon(curve, tau)
    warn_if_not_robust(curve.data, "the restricted mean", has_robust=False)
    curve.groups.warn_if_many()
    warn_if_emptied(curve)
    return RestrictedMean(curve.data, tau, curve.level, Areas.of(curve, tau))


def _check_horizon(curve: ProductLimit, tau: float) -> None:
    unfinished = [g for g in range(len(curve.groups)) if curve.survival[curve.counts.lines_of(g)][-1] > 0]
    if unfinished and tau > curve.end(group := min(unfinished, key=curve.end)):
        raise DataError(
            f"tau={tau:g} is past the last follow-up time for {curve.groups.name(group)}, and that curve has "
            "not reached 0, so the area is not known. Choose a tau of at most "
            f"{number(curve.end(group), 10)}."
        )


@dataclass(frozen=True, repr=False, eq=False)
class RestrictedMean(Tabulated):
    """Restricted mean survival times. Values come as floats without ``by``, and as a Series by group with it.

    Attributes
    ----------
    estimate, se, lower, upper
    table : DataFrame
        The same four, indexed by group.
    difference, ratio : MeanComparison
        For two groups: the second against the first.
    """

    data: SurvivalData
    tau: float
    level: float
    _record: Areas

    n = FromRecord[int]("curve.data.n", doc="The number of rows used.")

    @property
    def estimate(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.estimate, "estimate")

    @property
    def se(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.se, "se")

    @property
    def lower(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.limits[0], "lower")

    @property
    def upper(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.limits[1], "upper")

    @property
    def table(self) -> pd.DataFrame:
        areas, (lower, upper) = self._record, self._record.limits
        columns = {"estimate": areas.estimate, "se": areas.se, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, areas.curve.groups.index)

    @property
    def difference(self) -> "MeanComparison":
        return MeanComparison(self._two_groups().difference)

    @property
    def ratio(self) -> "MeanComparison":
        return MeanComparison(self._two_groups().ratio)

    def working(self) -> Working:
        """The rectangles, the standard errors and, for two groups, their difference and ratio."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None, **options: Unpack[CurveOptions]) -> "Axes":
        """The curves with their areas shaded. Options such as ``at_risk`` are as in `KaplanMeier.plot`."""
        from kleinbaum.methods.nonparametric.restricted_mean.plot import draw

        return draw(self._record, ax, **options)

    def _two_groups(self) -> Areas:
        if (count := len(self._record.estimate)) != 2:
            raise DataError(
                f"A difference or ratio compares two groups, and this result has {plural(count, 'group')}. "
                "Give by= a column with two values, or choose two with data.subset(...)."
            )
        return self._record

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)


@dataclass(frozen=True, repr=False, eq=False)
class MeanComparison(Result):
    """The difference, or the ratio, of two restricted means.

    Attributes
    ----------
    estimate, lower, upper, p_value : float
        A ratio's confidence limits and test are found on the log scale, as in R's ``survRM2``.
    """

    _record: Compared

    n = FromRecord[int]("areas.curve.data.n", doc="The number of rows used.")
    p_value = FromRecord[float]()

    @property
    def estimate(self) -> float:
        return float(self._record.values[0])

    @property
    def lower(self) -> float:
        return float(self._record.values[1])

    @property
    def upper(self) -> float:
        return float(self._record.values[2])

    def to_frame(self) -> pd.DataFrame:
        """The four numbers, as one row."""
        index = ["ratio" if self._record.is_ratio else "difference"]
        return pd.DataFrame(
            [[*self._record.values, self.p_value]], index, ["estimate", "lower", "upper", "p_value"]
        )

    def working(self) -> Working:
        """The standard error, the confidence interval and the test."""
        return Working("Two restricted means", [working.compared_step(self._record)])

    def _blocks(self) -> Iterator[Block]:
        return working.compared_printout([self._record])
