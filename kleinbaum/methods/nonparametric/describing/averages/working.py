"""The printout and working of the averages."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from kleinbaum.display import (
    Block,
    Heading,
    Markup,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
    number,
    significant,
)
from kleinbaum.methods.nonparametric.describing.averages.estimate import GroupTotals


def _median(row: pd.Series) -> str:
    return "not reached" if np.isnan(row["median"]) else number(row["median"])


def printout(totals: GroupTotals) -> Iterator[Block]:
    means, unit = totals.covariates.to_numpy(), totals.curve.data.unit
    headers = ["$n$", "Events", "Censored", r"$\sum t$", r"Mean time $\bar T$", r"Incidence rate $\bar h$"]
    headers += ["Median", *(f"Mean {label(name)}" for name in totals.values)]
    yield Heading("Averages" + (f" (time in {label(unit)})" if unit else ""))
    yield _rows(
        totals,
        headers,
        lambda row, group: [
            *row.iloc[:4],
            *map(significant, row.iloc[4:6]),
            _median(row),
            *map(significant, means[group]),
        ],
    )
    if totals.table["censored"].any():
        yield Paragraph("The mean time treats censored times as complete, so it is too low.")


def working(totals: GroupTotals) -> Working:
    return Working("Averages of survival data", _steps(totals))


def _rows(
    totals: GroupTotals, headers: list[str], cells: Callable[[pd.Series, int], Iterable[object]]
) -> Table:
    groups = totals.curve.groups

    def row(group: int) -> list[object]:
        return [groups.name(group), *cells(totals.table.iloc[group], group)]

    return Table.build(["Group", *headers], len(groups), row, left=[0])


def _steps(totals: GroupTotals) -> Iterator[Step]:
    def quotient(top: str, bottom: str, result: str) -> Callable[[pd.Series, int], list[str]]:
        return lambda row, _: [f"{number(row[top])} / {number(row[bottom])}", significant(row[result])]

    yield Step(
        "Count and add",
        "Add up everyone's time at risk, whether it ended in the event or in censoring.",
        table=_rows(
            totals, ["$n$", r"Events $\sum d$", "Censored", r"$\sum t$"], lambda row, _: row.iloc[:4]
        ),
    )
    yield Step(
        "Mean time",
        "The ordinary average. A censored subject really lasted longer than the time that we have, so "
        "with any censoring this is too low.",
        r"\bar T = \frac{\sum t}{n}",
        table=_rows(totals, [r"$\sum t / n$", r"$\bar T$"], quotient("total_time", "n", "mean_time")),
    )
    yield Step(
        "Incidence rate",
        "Events for each unit of time at risk: the book's average hazard rate. A censored subject adds time "
        "but no event, which is exactly what we know of them.",
        r"\bar h = \frac{\sum d}{\sum t}",
        table=_rows(
            totals, [r"$\sum d / \sum t$", r"$\bar h$"], quotient("events", "total_time", "mean_hazard")
        ),
        conclusion="The higher the hazard, the sooner the event tends to come.",
    )
    yield Step(
        "Median",
        r"The first time at which the Kaplan–Meier curve $\hat S$ is at or below one half.",
        table=_rows(
            totals,
            ["Last step above 0.5", "Next step", "Median"],
            lambda row, group: _crossing(totals, row, group),
        ),
    )


def _crossing(totals: GroupTotals, row: pd.Series, group: int) -> list[object]:
    curve = totals.curve
    lines = curve.counts.lines_of(group)
    times, survival = curve.counts.time[lines], curve.survival[lines]
    place = int(np.searchsorted(times, row["median"]))

    def step(k: int) -> Markup | None:
        if not 0 <= k < len(times):
            return None
        return Markup(rf"$\hat S({number(times[k])}) = {fixed(survival[k], 3)}$")

    return [step(place - 1), step(place), _median(row)]
