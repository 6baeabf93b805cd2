"""`cumulative_incidence` and its result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError, check_choice, check_level, check_number, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import CENSORED, Cause, Causes
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.display.curve_options import AtRisk, Labels, Test
from kleinbaum.methods.competing_risks.comparing import groups_to_compare
from kleinbaum.methods.competing_risks.gray.estimate import GrayScores, gray_scores
from kleinbaum.methods.competing_risks.incidence import working
from kleinbaum.methods.competing_risks.incidence.estimate import COLUMNS, MEASURES, Incidence
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.core.step_curves import (
    CI_SCALES,
    asked_time,
    asked_times,
    shaped,
    stacked,
    time_to_reach,
)
from kleinbaum.methods.nonparametric.logrank.result import shown_test

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["CumulativeIncidence", "cumulative_incidence"]


def cumulative_incidence(
    data: SurvivalData,
    by: Names = None,
    ci: str = "log-log",
    level: float = 0.95,
    variance: str = "delta",
    *,
    start: float | None = None,
) -> "CumulativeIncidence":
    r"""Estimate the probability of failing from each cause by time t, when the causes compete.

    .. math:: CIF_c(t) = \sum_{t_f \le t} \hat S(t_{f-1}) \, m_{cf} / n_f

    S is the Kaplan–Meier estimate for failure of any kind. Ties between causes are handled exactly, and
    delayed entry and weights are allowed. The result also holds the conditional probability curve,
    CIF_c / (1 − CIF_others), and 1 − KM with the other causes treated as censored.

    Parameters
    ----------
    data : SurvivalData
        With a code for each cause in its event column. If ``censored`` was not stated it is taken to be 0.
    by : str or list of str, optional
        Columns whose groups each get their own curves.
    ci : {"log-log", "log", "plain"}
        The scale on which the confidence limits are symmetric. SAS defaults to ``"log-log"`` and R to
        ``"log"``.
    level : float
        The confidence level.
    variance : {"delta", "aalen"}
        The delta method reduces to Greenwood's formula when there is one cause. It equals R's ``survfit`` if
        everyone is followed from the start, without weights. R's is a robust variance, so it differs under
        delayed entry. Aalen's estimator is that of ``cmprsk::cuminc`` and the default in SAS.
    start : float, optional
        Estimate the incidence from this time on, among those still at risk then, as R's ``start.time``
        does. Someone who fails exactly at ``start`` is at risk then, and counts.

    Returns
    -------
    CumulativeIncidence
        With ``table``, ``at(t, cause)``, ``interval(t, cause)`` and ``plot()``.

    See Also
    --------
    gray_test : A test that the groups share one curve.
    fine_gray, cause_specific : Regression models for competing risks.

    References
    ----------
    Aalen and Johansen (1978); Kleinbaum and Klein (2012), chapter 9.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> curves = kb.cumulative_incidence(kb.datasets.load("ch09_head_neck"))
    >>> [round(curves.at(10, cause), 3) for cause in (1, 2)]
    [0.307, 0.311]
    >>> round(curves.at(10, measure="cpc"), 3), round(curves.at(10, measure="1-km"), 3)
    (0.445, 0.366)
    """
    options = check_choice("ci", ci, CI_SCALES), check_level(level)
    check_choice("variance", variance, ("delta", "aalen"))
    data = checked(data).complete(by)
    causes = Causes.of(data)
    causes.refuse_repeated_failures("cumulative incidence")
    start = 0.0 if start is None else asked_time(data, "start", start)
    if start:
        causes = _still_followed(causes, Groups.of(data, by), start)
    data, groups = causes.data, Groups.of(causes.data, by)
    curves = Incidence(causes, groups, *options, variance, start)
    warn_if_not_robust(data, "the cumulative incidence", has_robust=False)
    groups.warn_if_many()
    if data.entry is not None:
        _warn_if_emptied(curves)
    return CumulativeIncidence(*options, variance, curves)


def _still_followed(causes: Causes, groups: Groups, start: float) -> Causes:
    kept = causes.data.times >= start
    if len(gone := np.flatnonzero(np.bincount(groups.codes, kept) == 0)):
        raise DataError(f"Nobody is followed until start={start:g} among {groups.name(int(gone[0]))}.")
    return Causes(causes.data.subset(kept), causes.values, causes.codes[kept])


def _warn_if_emptied(curves: Incidence) -> None:
    for group in curves.each_group:
        part = curves.part(group, None)
        if (emptied := part["survival"][:-1] == 0).any():
            warn(
                f"The risk set of {curves.groups.name(group)} empties at time "
                f"{part['time'][emptied.argmax()]:g}, before others enter, so the curves stop rising "
                "whatever happens to them. Start the analysis at a later time, with start=."
            )


@dataclass(frozen=True, repr=False, eq=False)
class CumulativeIncidence(Tabulated):
    """Cumulative incidence curves.

    Wherever a method takes ``cause``, it is a code of the event column or its label, or a list of them to
    pool; by default it is the data's ``failure``. ``measure`` is ``"cic"``, ``"cpc"`` (the conditional
    probability) or ``"1-km"``.

    Attributes
    ----------
    table : DataFrame
        For each ``cause``, a row at time 0 and at each time at which anyone leaves: ``time, at_risk, events,
        competing, censored, hazard, survival_before, increment, incidence, se, lower, upper``; then the
        all-cause ``survival``, the ``conditional`` probability and ``one_minus_km``.
    causes : tuple
        The causes' codes.
    """

    ci: str
    level: float
    variance: str
    _record: Incidence

    data = FromRecord[SurvivalData]("causes.data", doc="The rows used.")
    n = FromRecord[int]("causes.data.n", doc="The number of rows used.")
    causes = FromRecord[tuple[Any, ...]]("causes.values")

    @cached_property
    def table(self) -> pd.DataFrame:
        groups = np.repeat(np.arange(len(self._record.groups)), np.diff(self._record.bounds))
        parts = [
            pd.DataFrame(
                {"cause": [cause] * len(groups)} | {c: self._record.columns(cause)[c] for c in COLUMNS}
            )
            for cause in self.causes
        ]
        table = self._record.groups.labelled(pd.concat(parts), groups := np.tile(groups, len(parts)))
        return table.iloc[np.argsort(groups, kind="stable")].reset_index(drop=True)

    def at(self, t: ArrayLike, cause: Cause = None, *, measure: str = "cic") -> Shaped:
        """The risk of ``cause`` by time ``t``: a float, or with ``by`` a Series by group.

        Several times give a Series by time, or with ``by`` a DataFrame. After the last follow-up time the
        last value is repeated, though the data say nothing about that stretch. The conditional probability
        is NaN once everyone has failed from other causes.
        """
        name, times = MEASURES[check_choice("measure", measure, MEASURES)], asked_times(self.data, t)
        values = self._record.columns(cause)[name]
        return shaped(
            self._record.groups,
            t,
            [values[self._record.lines_at(g, times)] for g in self._record.each_group],
            name,
        )

    def interval(self, t: ArrayLike, cause: Cause = None) -> pd.DataFrame:
        """``time, incidence, se, lower, upper`` at one time or several."""
        curves, times = self._record, asked_times(self.data, t)
        columns = {name: curves.columns(cause)[name] for name in ("incidence", "se", "lower", "upper")}
        lines = (curves.lines_at(group, times) for group in curves.each_group)
        return stacked(
            curves.groups, [{"time": times} | {c: v[own] for c, v in columns.items()} for own in lines]
        )

    def quantile(self, p: float, cause: Cause = None) -> Shaped:
        """The first time by which a proportion ``p`` has failed from ``cause``; NaN if it is not reached."""
        left = 1 - check_number("p", p, above=0, at_most=1)
        parts = (self._record.part(group, cause) for group in self._record.each_group)
        times = [time_to_reach(part["time"], 1 - part["incidence"], left) for part in parts]
        return self._record.groups.per_group(times, "quantile")

    def working(self, cause: Cause = None, *, measure: str = "cic") -> Working:
        """The table that builds the curve. For ``"1-km"`` it is set beside the cumulative incidence."""
        return working.working(self._record, cause, check_choice("measure", measure, MEASURES))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        cause: Cause = None,
        measure: str | Sequence[str] = "cic",
        band: bool = False,
        at_risk: AtRisk = None,
        counts: bool = False,
        ticks: Sequence[float] | None = None,
        percent: bool = False,
        labels: Labels = None,
        p_value: bool | Test = False,
        greyscale: bool = False,
        marks: bool = True,
    ) -> "Axes":
        """One cause's curve for each group, for one ``measure`` or a list of them.

        ``band`` shades the pointwise confidence intervals of the cumulative incidence. The options after it
        are those of `KaplanMeier.plot`: here ``counts`` adds the competing events too, and ``p_value=True``
        is Gray's test.
        """
        from kleinbaum.methods.competing_risks.incidence.plot import draw

        measures = [check_choice("measure", name, MEASURES) for name in as_list(measure) or [measure]]
        if band and "cic" not in measures:
            raise DataError(
                "band=True shades the confidence intervals of the cumulative incidence, so it needs "
                "measure='cic'."
            )
        if p_value is True and measures != ["cic"]:
            raise DataError(
                "Gray's test compares cumulative incidence. Give p_value= a test of this measure."
            )
        test = shown_test(p_value, self._record.groups, "Gray's test", partial(self._gray_test, cause))
        return draw(
            self._record, ax, cause, measures, band, test, at_risk=at_risk, counts=counts, ticks=ticks,
            percent=percent, labels=labels, greyscale=greyscale, marks=marks,
        )  # fmt: skip

    def _gray_test(self, cause: Cause, by: Names) -> GrayScores:
        causes = self._record.causes
        data = self.data.replace(
            failure=[causes.values[place] for place in causes.chosen(cause)],
            censored=pd.unique(self.data.frame[self.data.event][causes.codes == CENSORED]).tolist(),
        )
        return gray_scores(*groups_to_compare(data, by, "Gray's test"), Groups.of(data, None), 0)

    def plot_stacked(self, ax: "Axes | None" = None) -> "Axes":
        """Every cause's incidence, piled up beneath the proportion still free of failure. For one group."""
        from kleinbaum.methods.competing_risks.incidence.plot import draw_stacked

        if len(self._record.groups) > 1:
            raise DataError(
                "A stacked plot shows one group. Leave out by=, and choose it with data.subset(...)."
            )
        return draw_stacked(self._record, ax)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
