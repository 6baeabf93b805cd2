"""The actuarial life table: survival from counts in fixed intervals."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, check_level, check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, clock_of
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    number,
    percent,
    significant,
)
from kleinbaum.methods.core.step_curves import CI_SCALES, asked_times, probability_limits, shaped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["LifeTable", "life_table"]

_LIMITS_TEX = {
    "plain": r"\hat S \pm z \hat S \sqrt{v}",
    "log": r"\hat S \exp(\pm z \sqrt{v})",
    "log-log": r"\hat S^{\exp(\pm z \sqrt{v} / \ln \hat S)}",
}


def life_table(
    data: SurvivalData, cuts: Any, by: Names = None, *, ci: str = "log-log", level: float = 0.95
) -> "LifeTable":
    r"""Estimate survival from the numbers of events and withdrawals in each interval.

    Of the ``n`` who enter an interval, ``d`` fail and ``w`` are censored. The censored are taken to have
    been at risk for half of it:

    .. math:: \hat S = \prod \Big(1 - \frac{d}{n - w/2}\Big)

    An interval includes its start and not its end, as in Stata's ``ltable``, SAS and SPSS.

    Parameters
    ----------
    data : SurvivalData
        Everyone starts at time 0. For a published table of counts, give each interval a row for its events
        and one for its withdrawals, with its start as the time and the count as the ``weights``.
    cuts : float or list of float
        Where one interval ends and the next begins. The first starts at 0. If anyone reaches the last cut,
        an open interval follows it.
    by : str or list of str, optional
        Columns whose groups each get a table.
    ci : {"log-log", "plain", "log"}
        The scale on which the limits are symmetric. The default is that of the book's Stata printout.
    level : float
        The confidence level.

    References
    ----------
    Cutler and Ederer (1958); Gehan (1969) for the hazard; Kleinbaum and Klein (2012), Computer Appendix.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> table = kb.life_table(kb.from_notation("1, 2+, 4, 5, 7+, 9+"), [5, 10]).table
    >>> table[["start", "end", "effective", "events", "survival"]].round(4)
       start   end  effective  events  survival
    0    0.0   5.0        5.5     2.0    0.6364
    1    5.0  10.0        2.0     1.0    0.3182
    """
    data = checked(data).complete(by)
    if (data.entries > 0).any():
        raise DataError(
            "A life table follows everyone from time 0, and some of these rows start later. Use "
            "kaplan_meier, which allows late entry and (start, stop] rows."
        )
    edges = [check_number("cuts", cut, at_least=0) for cut in as_list(cuts)]
    if not any(edges) or any(low >= high for low, high in pairwise(edges)):
        raise DataError(f"cuts={cuts!r} must be one or more positive times in increasing order.")
    starts = np.union1d(0.0, clock_of(data).snap(np.array(edges)))
    return LifeTable(data, check_choice("ci", ci, CI_SCALES), check_level(level), Groups.of(data, by), starts)


@dataclass(frozen=True, repr=False, eq=False)
class LifeTable(Tabulated):
    """An actuarial life table. Values come as floats without ``by``, and as a Series by group with it.

    Attributes
    ----------
    table : DataFrame
        For each interval that anyone enters: ``start, end, at_risk, events, censored, effective, risk``;
        ``survival, se, lower, upper`` at its end (SAS prints them a row lower, at the next start); and
        ``hazard, hazard_se`` at its midpoint, which an open interval does not have.
    median
        Where the curve, drawn straight within each interval, reaches 0.5; NaN if it does not.
    """

    data: SurvivalData
    ci: str
    level: float
    _groups: Groups
    _starts: Floats

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        stacked = pd.concat(self._parts, ignore_index=True).drop(columns=["term", "sum"])
        codes = np.repeat(np.arange(len(self._parts)), [len(part) for part in self._parts])
        return self._groups.labelled(stacked, codes)

    @property
    def median(self) -> Any:
        return self._groups.per_group([_median(part) for part in self._parts], "median")

    def at(self, t: Any) -> Any:
        """Survival to ``t``, on a straight line between cuts. NaN beyond the last closed interval."""
        times = asked_times(self.data, t)
        curves = [np.interp(times, *_corners(part), right=np.nan) for part in self._parts]
        return shaped(self._groups, t, curves, "survival")

    def working(self) -> Working:
        """The effective numbers at risk, their product, its limits, and the hazard, group by group."""
        steps = (step for group in range(len(self._parts)) for step in self._steps(group))
        return Working("Life table", steps)

    def plot(self, ax: "Axes | None" = None, *, band: bool | None = None) -> "Axes":
        """Survival at each cut, joined by straight lines. ``band`` shades the limits."""
        from kleinbaum.display import plots

        ax, described, last = plots.axes(ax), [], 0.0
        for group, part in enumerate(self._parts):
            look, name = plots.look(group), self._groups.name(group)
            times, survival = _corners(part)
            legend = plots.text(name) if self._groups.columns else None
            ax.plot(times, survival, marker=plots.MARKERS[group % len(plots.MARKERS)], label=legend, **look)
            if len(self._parts) == 1 if band is None else band:
                lower, upper = (_corners(part, side)[1] for side in ("lower", "upper"))
                ax.fill_between(times, lower, upper, color=look["color"], alpha=0.16, linewidth=0)
            described.append(f"For {name} it falls to {survival[-1]:.2f} by time {number(times[-1], 4)}.")
            last = max(last, times[-1])
        plots.probability_axes(ax, last)
        alt = " ".join(["Life-table survival against time.", *described[:6]])
        return plots.finish(ax, plots.text(self.data.time_title), "Survival probability", alt=alt)

    @cached_property
    def _parts(self) -> list[pd.DataFrame]:
        data, size = self.data, len(self._starts)
        cell = self._groups.codes * size + np.searchsorted(self._starts, data.times, side="right") - 1
        events, censored = (
            np.bincount(cell, data.case_weights * which, len(self._groups) * size)
            .astype(float)
            .reshape(-1, size)
            for which in (data.failed, ~data.failed)
        )
        return list(map(self._from_counts, events, censored))

    def _from_counts(self, events: Floats, censored: Floats) -> pd.DataFrame:
        entering = np.cumsum((events + censored)[::-1])[::-1]
        # Survivors are added up, not left over, so that fractional weights reach exactly 0.
        survivors = np.append(entering[1:], 0) + censored / 2
        effective, ends = survivors + events, np.append(self._starts[1:], np.inf)
        with np.errstate(all="ignore"):
            survival, term = np.cumprod(survivors / effective), events / (effective * survivors)
            se = survival * np.sqrt(np.where(survival > 0, np.cumsum(term), 0))
            widths = np.where(np.isfinite(ends), ends - self._starts, np.nan)
            exposure = widths * (effective - events / 2)
            hazard = events / exposure
            hazard_se = np.sqrt(events * np.maximum(1 - (hazard * widths / 2) ** 2, 0)) / exposure
            risk = events / effective
        lower, upper = probability_limits(survival, se, self.ci, self.level)
        columns = {
            "start": self._starts, "end": ends, "at_risk": entering, "events": events, "censored": censored,
            "effective": effective, "risk": risk, "survival": survival, "se": se, "lower": lower,
            "upper": upper, "hazard": hazard, "hazard_se": hazard_se, "term": term, "sum": np.cumsum(term),
        }  # fmt: skip
        return pd.DataFrame({name: values[entering > 0] for name, values in columns.items()})

    def _titled(self, title: str, group: int) -> str:
        return f"{title}: {label(self._groups.name(group))}" if self._groups.columns else title

    def _tabulated(self, group: int, headers: dict[str, str]) -> Table:
        part = self._parts[group]
        shows: dict[str, Any] = dict.fromkeys(["at_risk", "events", "censored", "effective"], number)
        shows |= dict.fromkeys(["term", "sum", "hazard", "hazard_se"], significant)

        def row(i: int) -> list[str]:
            line = part.iloc[i]
            interval = f"[{number(line['start'])}, {number(line['end'])})"
            return [interval, *(shows.get(name, fixed)(line[name]) for name in headers)]

        return Table.build(["Interval", *headers.values()], len(part), row, left={0})

    @property
    def _limit_headers(self) -> dict[str, str]:
        level = percent(self.level)
        return {"se": "Std. err.", "lower": f"{level} lower", "upper": f"{level} upper"}

    def _steps(self, group: int) -> Iterator[Step]:
        first = self._parts[group].iloc[0]
        n, d, w, effective = (number(first[name]) for name in ("at_risk", "events", "censored", "effective"))
        counts = {"at_risk": "$n$", "events": "$d$", "censored": "$w$", "effective": "$n'$"}
        yield Step(
            self._titled("One interval at a time", group),
            "Of $n$ who enter an interval, $d$ fail and $w$ are censored. The censored were watched for half "
            "of it on average, so each counts as half a person at risk.",
            r"n' = n - w/2, \qquad q = d/n', \qquad \hat S = \prod (1 - q)",
            rf"n'_1 = {n} - {w}/2 = {effective}, \qquad q_1 = {d}/{effective} = {fixed(first['risk'])}",
            self._tabulated(group, counts | {"risk": "$q$", "survival": r"$\hat S$ at its end"}),
        )
        yield Step(
            self._titled("Confidence limits", group),
            "This is Greenwood's formula, with the effective number in place of the number at risk.",
            r"v = \sum \frac{d}{n'(n' - d)}, \qquad \text{SE} = \hat S \sqrt{v}, \qquad "
            + _LIMITS_TEX[self.ci],
            table=self._tabulated(
                group, {"survival": r"$\hat S$", "term": "Term", "sum": "$v$"} | self._limit_headers
            ),
        )
        yield Step(
            self._titled("The hazard", group),
            "Divide the events by the person-time, taking those who fail to last half of the interval too.",
            r"\hat h = \frac{d}{\text{width} \times (n' - d/2)}",
            table=self._tabulated(
                group, {"events": "$d$", "effective": "$n'$", "hazard": r"$\hat h$", "hazard_se": "Std. err."}
            ),
        )

    def _blocks(self) -> Iterator[Block]:
        headers = {"at_risk": "Entering", "events": "Events", "censored": "Censored"}
        headers |= {"survival": "Survival at its end"} | self._limit_headers
        unit = f" {label(self.data.unit)}" if self.data.unit else ""
        for group, part in enumerate(self._parts):
            median = _median(part)
            words = "not reached by the last cut" if np.isnan(median) else number(median, 4) + unit
            yield Heading(self._titled("Life table", group))
            yield self._tabulated(group, headers)
            yield Paragraph(f"Median: {words}.")


def _corners(part: pd.DataFrame, column: str = "survival") -> tuple[Floats, Floats]:
    """Time 0 and the end of each closed interval, with a column's value there."""
    closed = part[np.isfinite(part["end"])]
    return np.append(0.0, closed["end"]), np.append(1.0, closed[column])


def _median(part: pd.DataFrame) -> float:
    times, survival = _corners(part)
    # A product that should be exactly one half can come out a hair above it.
    if not (reached := survival <= 0.5 + 1e-10).any():
        return float("nan")
    around = [reached.argmax(), reached.argmax() - 1]
    return float(np.interp(0.5, survival[around], times[around]))
