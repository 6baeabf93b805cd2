"""One-number summaries of each group: mean time, mean hazard, median and covariate means."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list, numbers_in
from kleinbaum.data.survival_data import checked
from kleinbaum.display import (
    Block,
    Heading,
    Markup,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    number,
    record_of,
    significant,
)
from kleinbaum.methods.nonparametric.kaplan_meier.result import KaplanMeier, kaplan_meier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Averages", "averages"]


def averages(data: SurvivalData, by: Names = None, *, covariates: Names = None) -> "Averages":
    """The mean observed time Σt/n, the mean hazard Σd/Σt and the Kaplan–Meier median of each group.

    The mean time counts censored times as if they were complete, so it is too low. With late entry or
    several rows for a subject, Σt is the time at risk and n the number of subjects.

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        The columns that define the groups.
    covariates : str or list of str, optional
        Numeric columns to average too, over each subject's first row, to see whether the groups are alike.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> summary = kb.averages(kb.from_notation("2, 3+, 5, 10+"))
    >>> summary.mean_time, summary.mean_hazard, summary.median
    (5.0, 0.1, 5.0)
    """
    data = checked(data).complete(by, covariates)
    result = Averages(
        kaplan_meier(data, by), {name: numbers_in(data.frame[name]) for name in as_list(covariates)}
    )
    if idle := [
        record_of(result._curves).groups.name(int(g))
        for g in np.flatnonzero(result._totals["total_time"] == 0)
    ]:
        raise DataError(f"Every time is 0 for {listed(idle)}, so there is no time at risk to divide by.")
    return result


@dataclass(frozen=True, repr=False, eq=False)
class Averages(Tabulated):
    """Summaries by group. They are floats without ``by``, and Series with it.

    Attributes
    ----------
    mean_time, mean_hazard, median
    table : DataFrame
        Indexed by group: ``n, events, censored, total_time, mean_time, mean_hazard, median``. ``censored``
        counts the subjects whose last row does not end in the event.
    covariates : DataFrame
        The mean of each covariate in each group.
    """

    _curves: KaplanMeier
    _covariates: dict[str, Floats]

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self._curves.n

    @property
    def mean_time(self) -> Any:
        return record_of(self._curves).groups.per_group(self._totals["mean_time"], "mean_time")

    @property
    def mean_hazard(self) -> Any:
        return record_of(self._curves).groups.per_group(self.table["mean_hazard"].to_numpy(), "mean_hazard")

    @property
    def median(self) -> Any:
        return self._curves.median

    @cached_property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self._totals, index=record_of(self._curves).groups.index)
        if self._curves.data.weights is None:
            table = table.astype(dict.fromkeys(("n", "events", "censored"), int))
        return table.assign(mean_hazard=table["events"] / table["total_time"], median=self.median)

    @property
    def covariates(self) -> pd.DataFrame:
        first, n = self._first_and_last[0], self._totals["n"]
        means = {name: self._sum(values * first) / n for name, values in self._covariates.items()}
        return pd.DataFrame(means, index=record_of(self._curves).groups.index)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The survivor curves, with each median marked."""
        return self._curves.plot(ax, band=False, median=True)

    def _sum(self, values: Any) -> Floats:
        groups = record_of(self._curves).groups
        return np.bincount(groups.codes, self._curves.data.case_weights * values, len(groups)).astype(float)

    @cached_property
    def _first_and_last(self) -> Floats:
        """1 for the rows that open, and that close, a subject's time in a group."""
        data, groups = self._curves.data, record_of(self._curves).groups
        flags = np.ones((2, data.n))
        if data.entry is not None and data.id is not None:
            spells = data.subject_codes * len(groups) + groups.codes
            order = np.lexsort((data.times, spells))
            flags[0, order[1:]] = flags[1, order[:-1]] = np.diff(spells[order]) != 0
        return flags

    @cached_property
    def _totals(self) -> dict[str, Floats]:
        data, (first, last) = self._curves.data, self._first_and_last
        n, time = self._sum(first), self._sum(data.times - data.entries)
        counts = {"n": n, "events": self._sum(data.failed), "censored": self._sum(last * ~data.failed)}
        return counts | {"total_time": time, "mean_time": time / n}

    def _rows(self, headers: list[str], cells: Any) -> Table:
        groups = record_of(self._curves).groups

        def row(group: int) -> list[Any]:
            return [groups.name(group), *cells(self.table.iloc[group], group)]

        return Table.build(["Group", *headers], len(groups), row, left=[0])

    def _blocks(self) -> Iterator[Block]:
        means, unit = self.covariates.to_numpy(), self._curves.data.unit
        headers = ["$n$", "Events", "Censored", r"$\sum t$", r"Mean time $\bar T$", r"Mean hazard $\bar h$"]
        headers += ["Median", *(f"Mean {label(name)}" for name in self._covariates)]
        yield Heading("Averages" + (f" (time in {label(unit)})" if unit else ""))
        yield self._rows(
            headers,
            lambda row, group: [
                *row.iloc[:4],
                *map(significant, row.iloc[4:6]),
                _median(row),
                *map(significant, means[group]),
            ],
        )
        if self.table["censored"].any():
            yield Paragraph("The mean time treats censored times as complete, so it is too low.")

    def working(self) -> Working:
        """Each average as a fraction, and where each curve crosses one half."""
        return Working("Averages of survival data", self._steps())

    def _steps(self) -> Iterator[Step]:
        def quotient(top: str, bottom: str, result: str) -> Any:
            return lambda row, _: [f"{number(row[top])} / {number(row[bottom])}", significant(row[result])]

        yield Step(
            "Count and add",
            "Add up everyone's time at risk, whether it ended in the event or in censoring.",
            table=self._rows(
                ["$n$", r"Events $\sum d$", "Censored", r"$\sum t$"], lambda row, _: row.iloc[:4]
            ),
        )
        yield Step(
            "Mean time",
            "The ordinary average. A censored subject really lasted longer than the time that we have, so "
            "with any censoring this is too low.",
            r"\bar T = \frac{\sum t}{n}",
            table=self._rows([r"$\sum t / n$", r"$\bar T$"], quotient("total_time", "n", "mean_time")),
        )
        yield Step(
            "Mean hazard",
            "Events for each unit of time at risk. A censored subject adds time but no event, which is "
            "exactly what we know of them.",
            r"\bar h = \frac{\sum d}{\sum t}",
            table=self._rows(
                [r"$\sum d / \sum t$", r"$\bar h$"], quotient("events", "total_time", "mean_hazard")
            ),
            conclusion="The higher the hazard, the sooner the event tends to come.",
        )
        yield Step(
            "Median",
            r"The first time at which the Kaplan–Meier curve $\hat S$ is at or below one half.",
            table=self._rows(["Last step above 0.5", "Next step", "Median"], self._crossing),
        )

    def _crossing(self, row: pd.Series, group: int) -> list[Any]:
        curve = record_of(self._curves)
        lines = curve.counts.lines_of(group)
        times, survival = curve.counts.time[lines], curve.survival[lines]
        place = int(np.searchsorted(times, row["median"]))

        def step(k: int) -> Markup | None:
            if not 0 <= k < len(times):
                return None
            return Markup(rf"$\hat S({number(times[k])}) = {fixed(survival[k], 3)}$")

        return [step(place - 1), step(place), _median(row)]


def _median(row: pd.Series) -> str:
    return "not reached" if np.isnan(row["median"]) else number(row["median"])
