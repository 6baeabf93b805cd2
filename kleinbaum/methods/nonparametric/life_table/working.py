"""The printout and working of a life table."""

from collections.abc import Callable, Iterator

import numpy as np

from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
    number,
    percent,
    significant,
)
from kleinbaum.methods.nonparametric.life_table.estimate import Actuarial, time_at

_LIMITS_TEX = {
    "plain": r"\hat S \pm z \hat S \sqrt{v}",
    "log": r"\hat S \exp(\pm z \sqrt{v})",
    "log-log": r"\hat S^{\exp(\pm z \sqrt{v} / \ln \hat S)}",
}


def printout(table: Actuarial) -> Iterator[Block]:
    headers = {"at_risk": "Entering", "events": "Events", "censored": "Censored"}
    headers |= {"survival": "Survival at its end"} | _limit_headers(table)
    unit = f" {label(table.data.unit)}" if table.data.unit else ""
    for group, part in enumerate(table.parts):
        median = time_at(part)
        words = "not reached by the last cut" if np.isnan(median) else number(median, 4) + unit
        yield Heading(table.groups.titled("Life table", group))
        yield _tabulated(table, group, headers)
        yield Paragraph(f"Median: {words}.")


def working(table: Actuarial) -> Working:
    steps = (step for group in range(len(table.parts)) for step in _steps(table, group))
    return Working("Life table", steps)


def _tabulated(table: Actuarial, group: int, headers: dict[str, str]) -> Table:
    part = table.parts[group]
    shows: dict[str, Callable[[float], str]] = dict.fromkeys(
        ["at_risk", "events", "censored", "effective"], number
    )
    shows |= dict.fromkeys(["term", "sum", "hazard", "hazard_se"], significant)

    def row(i: int) -> list[str]:
        line = part.iloc[i]
        interval = f"[{number(line['start'])}, {number(line['end'])})"
        return [interval, *(shows.get(name, fixed)(line[name]) for name in headers)]

    return Table.build(["Interval", *headers.values()], len(part), row, left={0})


def _limit_headers(table: Actuarial) -> dict[str, str]:
    level = percent(table.level)
    return {"se": "Std. err.", "lower": f"{level} lower", "upper": f"{level} upper"}


def _steps(table: Actuarial, group: int) -> Iterator[Step]:
    first = table.parts[group].iloc[0]
    n, d, w, effective = (number(first[name]) for name in ("at_risk", "events", "censored", "effective"))
    counts = {"at_risk": "$n$", "events": "$d$", "censored": "$w$", "effective": "$n'$"}
    yield Step(
        table.groups.titled("One interval at a time", group),
        "Of $n$ who enter an interval, $d$ fail and $w$ are censored. The censored were followed for half "
        "of it on average, so each counts as half a person at risk.",
        r"n' = n - w/2, \qquad q = d/n', \qquad \hat S = \prod (1 - q)",
        rf"n'_1 = {n} - {w}/2 = {effective}, \qquad q_1 = {d}/{effective} = {fixed(first['risk'])}",
        _tabulated(table, group, counts | {"risk": "$q$", "survival": r"$\hat S$ at its end"}),
    )
    yield Step(
        table.groups.titled("Confidence limits", group),
        "This is Greenwood's formula, with the effective number in place of the number at risk.",
        r"v = \sum \frac{d}{n'(n' - d)}, \qquad \text{SE} = \hat S \sqrt{v}, \qquad " + _LIMITS_TEX[table.ci],
        table=_tabulated(
            table, group, {"survival": r"$\hat S$", "term": "Term", "sum": "$v$"} | _limit_headers(table)
        ),
    )
    yield Step(
        table.groups.titled("The hazard", group),
        "Divide the events by the person-time, taking those who fail to last half of the interval too.",
        r"\hat h = \frac{d}{\text{width} \times (n' - d/2)}",
        table=_tabulated(
            table,
            group,
            {"events": "$d$", "effective": "$n'$", "hazard": r"$\hat h$", "hazard_se": "Std. err."},
        ),
    )
