"""The Kaplan–Meier (product-limit) estimate of the survivor function."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_level, check_number, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Tabulated,
    Working,
    fixed,
    label,
    number,
    percent,
)
from kleinbaum.methods.core.step_curves import (
    CI_SCALES,
    asked_times,
    last_step,
    probability_limits,
    shaped,
    time_to_reach,
)
from kleinbaum.methods.nonparametric.failure_table import FailureTable, failure_table
from kleinbaum.methods.nonparametric.kaplan_meier import working
from kleinbaum.methods.nonparametric.kaplan_meier.intervals import Greenwood, MedianInterval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["KaplanMeier", "kaplan_meier"]


def kaplan_meier(
    data: SurvivalData, by: Names = None, ci: str = "plain", level: float = 0.95
) -> "KaplanMeier":
    r"""Estimate the survivor function by the product-limit formula.

    .. math:: \hat S(t) = \prod_{t_{(f)} \le t} \frac{n_f - m_f}{n_f}

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        Columns whose groups each get a curve.
    ci : {"plain", "log", "log-log"}
        The scale on which the limits are symmetric. All use Greenwood's variance. The book's is
        ``"plain"``; R defaults to ``"log"``, and Stata and SAS to ``"log-log"``.
    level : float
        The confidence level.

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
    result = KaplanMeier(failure_table(data, by), check_choice("ci", ci, CI_SCALES), check_level(level))
    if result.data.entry is not None:
        result._warn_if_emptied()
    return result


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

    _failures: FailureTable
    ci: str
    level: float

    @property
    def data(self) -> SurvivalData:
        """The rows used."""
        return self._failures.data

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        names = ("time", "at_risk", "events", "censored", "survival", "se")
        lower, upper = self._limits(cut=True)
        columns = {name: self._columns[name] for name in names}
        return self._failures._framed(columns | {"lower": lower, "upper": upper})

    @property
    def median(self) -> Any:
        return self._groups.per_group(self._times_to_reach(0.5), "median")

    def at(self, t: Any, *, given: float | None = None) -> Any:
        """The probability of surviving past ``t``; with ``given``, among those who survive past that time.

        Several times give a Series by time, or with ``by`` a DataFrame. After the last follow-up time the
        last value is repeated, though the data say nothing about that stretch.
        """
        times = asked_times(self.data, t)
        curves = [self._columns["survival"][self._lines_at(group, times)] for group in self._each_group]
        if given is not None:
            start = asked_times(self.data, check_number("given", given, at_least=0), "given")
            if (times < start).any():
                raise DataError(f"given={given:g} must not be after the time asked for.")
            curves = [self._conditional(group, start, times) for group in self._each_group]
        return shaped(self._groups, t, curves, "survival")

    def interval(self, t: Any) -> pd.DataFrame:
        """``time, at_risk, survival, se, lower, upper`` at one time or several."""
        times, (lower, upper) = asked_times(self.data, t), self._limits(cut=True)
        lines = np.concatenate([self._lines_at(group, times) for group in self._each_group])
        table = {
            "time": np.tile(times, len(self._groups)),
            "at_risk": np.concatenate([self._failures._at_risk(group, times) for group in self._each_group]),
            "survival": self._columns["survival"][lines],
            "se": self._columns["se"][lines],
            "lower": lower[lines],
            "upper": upper[lines],
        }
        return self._groups.labelled(pd.DataFrame(table), self._failures._line_groups[lines])

    def quantile(self, p: float) -> Any:
        """The first time by which a share ``p`` has failed; NaN if it is not reached."""
        share = check_number("p", p, above=0, at_most=1)
        return self._groups.per_group(self._times_to_reach(1 - share), "quantile")

    def greenwood(self) -> Greenwood:
        """Greenwood's variance term by term, and the limits that it gives."""
        return Greenwood(self)

    def median_interval(self) -> MedianInterval:
        """Brookmeyer and Crowley's confidence interval for the median."""
        return MedianInterval(self)

    def working(self, at: float | None = None) -> Working:
        """The product-limit table; or, for one time ``at``, the whole product and its interval."""
        if at is None:
            return working.product_limit(self)
        return working.one_time(self, asked_times(self.data, check_number("at", at, at_least=0))[0])

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        band: bool | None = None,
        at_risk: bool | None = None,
        median: bool = False,
    ) -> "Axes":
        """The curves, with a tick at each censoring.

        ``band`` shades the confidence limits (by default for a single curve), ``at_risk`` adds the numbers
        at risk (by default on a new figure), and ``median`` marks where each curve reaches one half.
        """
        from kleinbaum.methods.nonparametric.kaplan_meier.plot import draw

        band = len(self._groups) == 1 if band is None else band
        at_risk = ax is None and len(self._groups) <= 6 if at_risk is None else at_risk
        return draw(self, ax, band=band, at_risk=at_risk, median=median)

    @property
    def _groups(self) -> Groups:
        return self._failures._groups

    @property
    def _each_group(self) -> range:
        return range(len(self._groups))

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        """Every number of the result, for each line of the failure table."""
        sets, lines = self._failures._sets, self._failures._lines
        survivors = sets.at_risk - sets.events
        if self.data.weights is not None:  # sums of fractional weights need not cancel exactly
            ones = np.ones(self.n)
            survivors[sets.total(ones) == sets.total_failing(ones)] = 0.0
        survival = sets.running(survivors / sets.at_risk, np.multiply)
        term = np.divide(
            sets.events, sets.at_risk * survivors, out=np.full(len(sets), np.inf), where=survivors > 0
        )
        total = sets.running(term)
        variance = survival**2 * np.where(survival > 0, total, 0.0)
        return self._failures._counts | {
            "survivors": lines(survivors, self._failures._from_start),
            "survival": lines(survival, 1.0),
            "term": lines(term, 0.0),
            "sum": lines(total, 0.0),
            "variance": lines(variance, 0.0),
            "se": lines(np.sqrt(variance), 0.0),
        }

    def _limits(self, *, cut: bool) -> tuple[Floats, Floats]:
        return probability_limits(
            self._columns["survival"], self._columns["se"], self.ci, self.level, cut=cut
        )

    def _part(self, group: int, *names: str) -> list[Floats]:
        return [self._columns[name][self._failures._lines_of(group)] for name in names]

    def _lines_at(self, group: int, times: Floats) -> Indices:
        return self._failures._lines_of(group).start + last_step(self._part(group, "time")[0], times)

    def _times_to_reach(self, level: float) -> list[float]:
        curves = (self._part(group, "time", "survival") for group in self._each_group)
        return [time_to_reach(times, survival, level) for times, survival in curves]

    def _conditional(self, group: int, start: Floats, times: Floats) -> Floats:
        # A product of its own, not a ratio, so that it survives an early zero under late entry.
        steps, survivors, at_risk = self._part(group, "time", "survivors", "at_risk")
        if start[0] >= self.data.times[self._groups.rows(group)].max():
            raise DataError(
                f"Nobody is followed past given={start[0]:g} among {self._groups.name(group)}, so there is "
                "nobody to condition on. Choose an earlier time."
            )
        factors = np.divide(survivors, at_risk, out=np.ones(len(steps)), where=steps > start[0])
        return np.cumprod(factors, dtype=float)[last_step(steps, times)]

    def _warn_if_emptied(self) -> None:
        for group, zero in enumerate(self._times_to_reach(0.0)):
            if (self.data.times[self._groups.rows(group)] > zero).any():
                warn(
                    f"The risk set of {self._groups.name(group)} empties at time {zero:g}, before others "
                    "enter, so the curve is 0 from then on whatever happens to them. Condition on a later "
                    "time, with .at(t, given=...)."
                )

    def _blocks(self) -> Iterator[Block]:
        lower, upper = self._limits(cut=True)
        shown = (self._columns["survival"], self._columns["se"], lower, upper)
        level = percent(self.level)
        headers = [
            *self._failures._headers(),
            r"$\hat S(t_{(f)})$",
            "Std. err.",
            f"{level} lower",
            f"{level} upper",
        ]

        def cells(line: int) -> list[str]:
            return [*self._failures._cells(line), *(fixed(values[line]) for values in shown)]

        unit = f" {label(self.data.unit)}" if self.data.unit else ""
        for group, median in enumerate(self._times_to_reach(0.5)):
            yield Heading(self._failures._titled("Kaplan–Meier estimate", group))
            yield self._failures._tabulated(group, headers, cells)
            yield Paragraph(f"Median: {'not reached' if np.isnan(median) else number(median) + unit}.")
        data = self.data
        if data.entry is not None and np.bincount(data.subject_codes[data.failed], minlength=1).max() > 1:
            yield Paragraph(
                "Some subjects have several events, so this product is not the chance of staying free of the "
                "event. `event_curve` gives the curve to the first, or any other."
            )
