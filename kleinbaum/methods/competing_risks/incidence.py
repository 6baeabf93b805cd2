"""Cumulative incidence curves, with the two other measures of risk that the same counts give."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_level, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Causes
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    percent,
)
from kleinbaum.methods.competing_risks.curves import Curves, every_time
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.step_curves import CI_SCALES, asked_times, last_step, probability_limits, shaped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["CumulativeIncidence", "cumulative_incidence"]

# Each measure of risk, and its column in the table.
MEASURES = {"cic": "incidence", "cpc": "conditional", "1-km": "one_minus_km"}
_COLUMNS = (
    *("time", "at_risk", "events", "competing", "censored", "hazard", "survival_before", "increment"),
    *("incidence", "se", "lower", "upper", "survival", "conditional", "one_minus_km"),
)


def cumulative_incidence(
    data: SurvivalData, by: Names = None, ci: str = "log-log", level: float = 0.95, variance: str = "delta"
) -> "CumulativeIncidence":
    r"""Estimate the probability of failing from each cause by time t, when the causes compete.

    .. math:: CIC_c(t) = \sum_{t_f \le t} \hat S(t_{f-1}) \, m_{cf} / n_f

    S is the Kaplan–Meier estimate for failure of any kind. Ties between causes are handled exactly, and
    late entry and weights are allowed. The result also holds the conditional probability curve,
    CIC_c / (1 − CIC_others), and 1 − KM with the other causes treated as censored.

    Parameters
    ----------
    data : SurvivalData
        With a code for each cause in its event column. If ``censored`` was not stated it is taken to be 0.
    by : str or list of str, optional
        Columns whose groups each get their own curves.
    ci : {"log-log", "log", "plain"}
        The scale on which the limits are symmetric. SAS defaults to ``"log-log"`` and R to ``"log"``.
    level : float
        The confidence level.
    variance : {"delta", "aalen"}
        The delta method reduces to Greenwood's formula when there is one cause, and is what R's ``survfit``
        gives. Aalen's estimator is that of ``cmprsk::cuminc`` and the default in SAS.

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
    causes, groups = Causes.of(data), Groups.of(data, by)
    causes.refuse_repeated_failures("cumulative incidence")
    result = CumulativeIncidence(causes, groups, every_time(data, groups.codes), *options, variance)
    if data.entry is not None:
        result._warn_if_emptied()
    return result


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

    _causes: Causes
    _groups: Groups
    _sets: RiskSets
    ci: str
    level: float
    variance: str
    _known: dict[tuple[int, ...], dict[str, Floats]] = field(default_factory=dict)

    @property
    def data(self) -> SurvivalData:
        """The rows used."""
        return self._causes.data

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @property
    def causes(self) -> tuple[Any, ...]:
        return self._causes.values

    @cached_property
    def table(self) -> pd.DataFrame:
        groups = np.repeat(np.arange(len(self._groups)), np.diff(self._bounds))
        parts = [
            pd.DataFrame({"cause": [cause] * len(groups)} | {c: self._columns(cause)[c] for c in _COLUMNS})
            for cause in self.causes
        ]
        table = self._groups.labelled(pd.concat(parts), groups := np.tile(groups, len(parts)))
        return table.iloc[np.argsort(groups, kind="stable")].reset_index(drop=True)

    def at(self, t: Any, cause: Any = None, *, measure: str = "cic") -> Any:
        """The risk of ``cause`` by time ``t``: a float, or with ``by`` a Series by group.

        Several times give a Series by time, or with ``by`` a DataFrame. After the last follow-up time the
        last value is repeated, though the data say nothing about that stretch. The conditional probability
        is NaN once everyone has failed from other causes.
        """
        name, times = MEASURES[check_choice("measure", measure, MEASURES)], asked_times(self.data, t)
        values = self._columns(cause)[name]
        return shaped(self._groups, t, [values[self._lines_at(g, times)] for g in self._each_group], name)

    def interval(self, t: Any, cause: Any = None) -> pd.DataFrame:
        """``time, incidence, se, lower, upper`` at one time or several."""
        times, columns = asked_times(self.data, t), self._columns(cause)
        lines = np.concatenate([self._lines_at(group, times) for group in self._each_group])
        table = {"time": np.tile(times, len(self._groups))}
        table |= {name: columns[name][lines] for name in ("incidence", "se", "lower", "upper")}
        return self._groups.labelled(pd.DataFrame(table), np.repeat(self._each_group, len(times)))

    def working(self, cause: Any = None, *, measure: str = "cic") -> Working:
        """The table that builds the curve. For ``"1-km"`` it is set beside the cumulative incidence."""
        from kleinbaum.methods.competing_risks.incidence_working import incidence_working

        return incidence_working(self, cause, check_choice("measure", measure, MEASURES))

    def plot(
        self, ax: "Axes | None" = None, *, cause: Any = None, measure: Any = "cic", band: bool = False
    ) -> "Axes":
        """One cause's curve for each group, for one ``measure`` or a list of them.

        ``band`` shades the confidence limits of the cumulative incidence.
        """
        from kleinbaum.methods.competing_risks.incidence_plot import draw

        measures = [check_choice("measure", name, MEASURES) for name in as_list(measure) or [measure]]
        if band and "cic" not in measures:
            raise DataError(
                "band=True shades the limits of the cumulative incidence, so it needs measure='cic'."
            )
        return draw(self, ax, cause, measures, band)

    def plot_stacked(self, ax: "Axes | None" = None) -> "Axes":
        """Every cause's incidence, piled up beneath the share still free of failure. For one group."""
        from kleinbaum.methods.competing_risks.incidence_plot import draw_stacked

        if len(self._groups) > 1:
            raise DataError(
                "A stacked plot shows one group. Leave out by=, and choose it with data.subset(...)."
            )
        return draw_stacked(self, ax)

    @property
    def _each_group(self) -> range:
        return range(len(self._groups))

    @cached_property
    def _opens(self) -> Any:
        """Which groups get a line for time 0 in front: those that have none of their own."""
        return self._sets.times[self._sets.bounds[:-1]] > 0

    @cached_property
    def _bounds(self) -> Indices:
        return self._sets.bounds + np.append(0, np.cumsum(self._opens))

    def _columns(self, cause: Any) -> dict[str, Floats]:
        """Every number for one cause against the rest, for each line of each group."""
        key = tuple(self._causes.chosen(cause))
        if key not in self._known:
            curves = Curves.of(self._sets, *self._causes.outcomes(cause))
            se = np.sqrt(curves.variance(self.variance))
            lower, upper = probability_limits(curves.incidence, se, self.ci, self.level)
            values = {"time": self._sets.times, "se": se, "lower": lower, "upper": upper}
            values |= {c: getattr(curves, c) for c in (*_COLUMNS, "competing_incidence") if c not in values}
            values["km_before"] = 1 - curves.sets.before(curves.one_minus_km, 0.0)
            from_start = np.bincount(self._groups.codes, self.data.case_weights * (self.data.entries == 0))
            opening = {
                "at_risk": from_start[self._opens],
                "survival": 1,
                "survival_before": 1,
                "km_before": 1,
            }
            places = self._sets.bounds[:-1][self._opens]
            self._known[key] = {c: np.insert(v, places, opening.get(c, 0)) for c, v in values.items()}
        return self._known[key]

    def _part(self, group: int, cause: Any) -> dict[str, Floats]:
        lines = slice(self._bounds[group], self._bounds[group + 1])
        return {name: values[lines] for name, values in self._columns(cause).items()}

    def _lines_at(self, group: int, times: Floats) -> Indices:
        steps = self._sets.times[self._sets.sets_in(group)]
        return self._bounds[group] + self._opens[group] + last_step(steps, times)

    def _titled(self, title: str, group: int) -> str:
        return f"{title}, {label(self._groups.name(group))}" if self._groups.columns else title

    def _warn_if_emptied(self) -> None:
        for group in self._each_group:
            part = self._part(group, None)
            if (emptied := part["survival"][:-1] == 0).any():
                warn(
                    f"The risk set of {self._groups.name(group)} empties at time "
                    f"{part['time'][emptied.argmax()]:g}, before others enter, so the curves stop rising "
                    "whatever happens to them. Start the analysis at a later time."
                )

    def _blocks(self) -> Iterator[Block]:
        for group in self._each_group:
            yield Heading(self._titled("Cumulative incidence", group))
            yield self._overview(group)
        yield Paragraph(f"The {percent(self.level)} limits are for {label(self._causes.name())}.")

    def _overview(self, group: int) -> Table:
        own, chosen = self._part(group, None), self._causes.chosen()
        others = [cause for place, cause in enumerate(self.causes) if place not in chosen]
        shown = [own["incidence"], own["lower"], own["upper"]]
        shown += [*(self._part(group, cause)["incidence"] for cause in others), own["survival"]]
        lines = np.flatnonzero((own["events"] + own["competing"] > 0) | (own["time"] == 0))
        names = [label(self._causes.name(cause)) for cause in (None, *others)]

        def row(i: int) -> list[Any]:
            return [own["time"][lines[i]], own["at_risk"][lines[i]], *(fixed(v[lines[i]]) for v in shown)]

        headers = ["$t_f$", "$n_f$", names[0], "Lower", "Upper", *names[1:], "No failure"]
        return Table.build(headers, len(lines), row, most=25)
