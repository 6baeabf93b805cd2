"""The tables that build the three measures of risk."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.data.causes import Cause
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
    shown_digits,
)
from kleinbaum.methods.competing_risks.incidence.estimate import Incidence

Part = Mapping[str, Floats]
_COUNTS = ("time", "at_risk", "events", "competing", "censored")
_TITLES = {
    "cic": "Cumulative incidence of",
    "cpc": "Conditional probability of",
    "1-km": "CIF and 1 − KM for",
}


def printout(result: Incidence) -> Iterator[Block]:
    for group in result.each_group:
        yield Heading(_titled(result, "Cumulative incidence", group))
        yield _overview(result, group)
    yield Paragraph(
        f"The {percent(result.level)} confidence limits are for "
        f"{label(result.causes.name())}.{_among(result)}"
    )


def _among(result: Incidence) -> str:
    return f" The curves are for those still at risk at time {number(result.start)}." if result.start else ""


def _overview(result: Incidence, group: int) -> Table:
    own, chosen = result.part(group, None), result.causes.chosen()
    others = [cause for place, cause in enumerate(result.causes.values) if place not in chosen]
    shown = [own["incidence"], own["lower"], own["upper"]]
    shown += [*(result.part(group, cause)["incidence"] for cause in others), own["survival"]]
    lines = np.flatnonzero((own["events"] + own["competing"] > 0) | (own["time"] == result.start))
    names = [label(result.causes.name(cause)) for cause in (None, *others)]

    def row(i: int) -> list[object]:
        return [own["time"][lines[i]], own["at_risk"][lines[i]], *(fixed(v[lines[i]]) for v in shown)]

    headers = ["$t_f$", "$n_f$", names[0], "Lower", "Upper", *names[1:], "No failure"]
    return Table.build(headers, len(lines), row, most=25)


def _titled(result: Incidence, title: str, group: int) -> str:
    return f"{title}, {label(result.groups.name(group))}" if result.groups.columns else title


def working(result: Incidence, cause: Cause, measure: str) -> Working:
    name = label(result.causes.name(cause))
    unit = f" {label(result.data.unit)}" if result.data.unit else ""
    write = {"cic": _incidence, "cpc": _conditional, "1-km": _against_km}[measure]
    steps = []
    for group in result.each_group:
        for step in write(result.part(group, cause), name, unit):
            titled = replace(step, title=_titled(result, step.title, group))
            steps.append(titled if group == 0 else replace(titled, why="", formula=()))
    since = f", among those still at risk at time {number(result.start)}" if result.start else ""
    return Working(f"{_TITLES[measure]} {name}{since}", steps)


def _table(part: Part, columns: Mapping[str, str]) -> Table:
    """The named columns under their TeX headers. Lines on which the last stays the same are greyed."""

    def row(i: int) -> list[str]:
        return [(number if name in _COUNTS else fixed)(part[name][i]) for name in columns]

    last = part[list(columns)[-1]]
    quiet = set((np.flatnonzero(np.abs(np.diff(last)) < 1e-12) + 1).tolist())
    return Table.build([f"${tex}$" for tex in columns.values()], len(part["time"]), row, muted=quiet)


def _example(part: Part) -> int | None:
    """A line worth writing out: the first failure after a competing one, or else the last failure."""
    failures = np.flatnonzero(part["events"] > 0)
    telling = failures[part["competing_incidence"][failures - 1] * failures > 0]
    return int(telling[0]) if len(telling) else int(failures[-1]) if len(failures) else None


def _by_the_end(part: Part, unit: str) -> str:
    return f"By {number(part['time'][-1])}{unit}" if unit else f"By time {number(part['time'][-1])}"


def _incidence(part: Part, name: str, unit: str) -> Iterator[Step]:
    counts = {
        "time": "t_f",
        "at_risk": "n_f",
        "events": "m_{cf}",
        "competing": r"m_{\text{other}}",
        "censored": "q_f",
    }
    k, survival, increment = _example(part), "", ""
    if k is not None:
        t, n, own, other = (number(part[column][k]) for column in _COUNTS[:4])
        share = part["hazard"][k]
        staying = 1 - share - part["competing"][k] / part["at_risk"][k]
        (before,) = shown_digits(lambda s: s * staying, [part["survival_before"][k]])
        survival = rf"\hat S({t}) = {before} \times \frac{{{n} - {own} - {other}}}{{{n}}} = "
        survival += fixed(part["survival"][k])
        earlier = part["incidence"][k] - part["increment"][k]
        earlier, before = shown_digits(lambda c, s: c + s * share, [earlier, part["survival_before"][k]])
        increment = rf"CIF_c({t}) = {earlier} + {before} \times \frac{{{own}}}{{{n}}} = "
        increment += fixed(part["incidence"][k])
    yield Step(
        "Who is still free of every failure",
        f"At each time, $n_f$ are at risk. Of these, $m_{{cf}}$ fail from {name}, $m_{{\\text{{other}}}}$ "
        "fail from another cause and $q_f$ are censored. Only someone who has not failed in any way can fail "
        "next, so we need the Kaplan–Meier estimate that counts both kinds of failure.",
        r"\hat S(t_f) = \hat S(t_{f-1}) \times \frac{n_f - m_{cf} - m_{\text{other}}}{n_f}",
        survival,
        _table(part, counts | {"survival": r"\hat S(t_f)"}),
    )
    columns = {
        "hazard": r"\hat h_c(t_f)",
        "survival_before": r"\hat S(t_{f-1})",
        "increment": r"\hat I_c(t_f)",
        "incidence": "CIF_c(t_f)",
    }
    final = (percent(part[column][-1], 1) for column in ("incidence", "competing_incidence", "survival"))
    yield Step(
        "Add up the increments",
        f"To fail from {name} at $t_f$, a subject must get that far and then fail that way. The product of "
        "the two probabilities is the increment at $t_f$. Their running total is the Aalen–Johansen estimate "
        "of the cumulative incidence function (CIF), which the book writes as CIC.",
        [
            r"\hat h_c(t_f) = \frac{m_{cf}}{n_f}, \qquad \hat I_c(t_f) = \hat S(t_{f-1}) \times \hat "
            r"h_c(t_f)",
            r"CIF_c(t_f) = CIF_c(t_{f-1}) + \hat I_c(t_f)",
        ],
        increment,
        _table(part, dict(list(counts.items())[:3]) | columns),
        f"{_by_the_end(part, unit)}, an estimated {next(final)} have failed from {name}, {next(final)} from "
        f"another cause, and {next(final)} not at all.",
    )


def _against_km(part: Part, name: str, unit: str) -> Iterator[Step]:
    part = {**part, "km_increment": part["km_before"] * part["hazard"]}
    failures = part["events"] > 0
    columns = {
        "time": "t_f",
        "hazard": r"\hat h_c",
        "survival_before": r"\hat S(t_{f-1})",
        "km_before": r"\hat S_c(t_{f-1})",
        "increment": r"\hat S \times \hat h_c",
        "km_increment": r"\hat S_c \times \hat h_c",
        "incidence": "CIF_c",
        "one_minus_km": "1 - KM_c",
    }
    yield Step(
        "The same hazards, two different survival curves",
        r"Both measures add up the same hazards. The CIF multiplies each by $\hat S$, the proportion free of "
        rf"every failure. One minus Kaplan–Meier multiplies it by $\hat S_c$, which only {name} has lowered, "
        "as if those who failed otherwise could still fail this way.",
        r"CIF_c = \sum \hat S(t_{f-1}) \hat h_c(t_f), \qquad 1 - KM_c = \sum \hat S_c(t_{f-1}) \hat h_c(t_f)",
        table=_table({column: values[failures] for column, values in part.items()}, columns),
        conclusion=f"{_by_the_end(part, unit)} the CIF is {fixed(part['incidence'][-1])}, and 1 − KM is "
        f"{fixed(part['one_minus_km'][-1])}.",
    )


def _conditional(part: Part, name: str, unit: str) -> Iterator[Step]:
    part = {**part, "spared": part["survival"] + part["incidence"]}
    k, numbers = _example(part), ""
    if k is not None:
        own, other = shown_digits(
            lambda a, b: a / (1 - b), [part["incidence"][k], part["competing_incidence"][k]]
        )
        numbers = rf"CPC_c({number(part['time'][k])}) = \frac{{{own}}}{{1 - {other}}} = "
        numbers += fixed(part["conditional"][k])
    columns = {
        "time": "t_f",
        "at_risk": "n_f",
        "incidence": "CIF_c",
        "competing_incidence": "CIF_{c'}",
        "spared": "1 - CIF_{c'}",
        "conditional": "CPC_c",
    }
    last = part["conditional"][-1]
    yield Step(
        "Leave out those who failed otherwise",
        "Among those who have not failed from another cause by $t_f$, what proportion have failed from "
        f"{name}? "
        "$CIF_{c'}$ is the incidence of all the other causes together.",
        r"CPC_c(t_f) = \frac{CIF_c(t_f)}{1 - CIF_{c'}(t_f)}",
        numbers,
        _table(part, columns),
        f"{_by_the_end(part, unit)}, "
        + (
            "everyone has failed from another cause, so the CPC has no value."
            if np.isnan(last)
            else f"an estimated {percent(last, 1)} of those spared the other causes have failed from {name}."
        ),
    )
