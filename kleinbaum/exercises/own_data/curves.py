"""Questions on curves: survival, the median, the log-rank test and cumulative incidence."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

import kleinbaum as kb
from kleinbaum.data import SurvivalData
from kleinbaum.display import Step, Table, fixed, label, number
from kleinbaum.display.blocks import MOST_ROWS
from kleinbaum.exercises.blanks import Misconception, Number
from kleinbaum.exercises.own_data.posing import Posed, Slips, asked, code, or_nan, set_up_wrongly
from kleinbaum.exercises.own_data.settings import Settings
from kleinbaum.exercises.registry import require

_SCALES = {
    "plain": "the untransformed interval (the book's)",
    "log": "the log transformation (R's default)",
    "log-log": "the log-log transformation (the default in Stata and SAS)",
}
_VARIANCES = {"delta": "the delta method's variance", "aalen": "Aalen's variance"}
_EXACTLY = 1e-9

COMPLEMENT = Misconception(
    "risk_for_survival", "That is the probability of having had the event. Survival is 1 minus it."
)
CRUDE = Misconception(
    "crude_proportion",
    "That is a simple proportion of all the subjects. It treats those censored earlier as if they had been "
    "followed to this time without the event.",
)
MEAN = Misconception(
    "mean_for_median", "That is the mean of the recorded times. The median is read from the curve."
)
APPROXIMATE = Misconception(
    "approximate_statistic",
    r"That is the approximate statistic, $\sum (O - E)^2 / E$. The log-rank statistic uses the "
    "variance of $O - E$.",
)
WEIGHTED = Misconception(
    "wilcoxon_for_logrank",
    "That is the Gehan–Breslow (generalised Wilcoxon) statistic, which gives early events more weight.",
)
UNSTRATIFIED = Misconception("strata_ignored", "That is the answer without the strata.")
P_VALUE = Misconception(
    "p_for_statistic", "That is the P-value. The question asks for the chi-square statistic."
)
ONE_MINUS_KM = Misconception(
    "one_minus_km",
    "That is 1 minus the Kaplan–Meier estimate, with the competing events censored. It overstates the risk, "
    "since nobody can have this event first after having another.",
)
ANY_CAUSE = Misconception("all_causes", "That is the probability of an event of any type, not of this one.")


def _when(data: SurvivalData, time: float) -> str:
    return f"{number(time)} {label(data.unit)}" if data.unit else f"time {number(time)}"


def _for_each_group(
    data: SurvivalData, by: str | None, task: str, pose: Callable[[SurvivalData, str], Posed]
) -> Posed:
    """``pose`` is given a group's rows and the words that name it."""
    if by is None:
        return pose(data, "")._replace(task=f"{task}.")
    groups = data.frame.groupby(by, observed=True).indices
    named = {
        f" for {code(by)} = {code(value)}": np.isin(np.arange(data.n), rows) for value, rows in groups.items()
    }
    posed = {words: pose(data.subset(rows), words) for words, rows in named.items()}
    return Posed(
        f"{task}, separately for each value of {code(by)}.",
        [blank for each in posed.values() for blank in each.numbers],
        lambda: (
            replace(step, title=f"{step.title},{words}")
            for words, each in posed.items()
            for step in each.solution()
        ),
    )


def _require_followed(data: SurvivalData, time: float, words: str) -> None:
    require(
        data.times.max() >= time,
        f"nobody is followed as far as at = {time:g}{' in a group' if words else ''}",
    )
    require(data.failed[data.times <= time].any(), f"a curve has no event by at = {time:g}")


def _limits(
    intervals: Mapping[str, kb.KaplanMeier | kb.CumulativeIncidence], settings: Settings, words: str
) -> Iterator[Number]:
    tables = {name: curve.interval(settings.at) for name, curve in intervals.items()}
    for end in ("lower", "upper"):
        right = {name: table[end].iloc[0] for name, table in tables.items()}
        yield asked(right, settings.decimals_or(3), f"Its {end} 95% confidence limit{words}.")


def survival(data: SurvivalData, settings: Settings) -> Posed:
    time = settings.at

    def pose(group: SurvivalData, words: str) -> Posed:
        _require_followed(group, time, words)
        curve = kb.kaplan_meier(group)
        require(curve.at(time) > 0, f"a curve has fallen to 0 by at = {time:g}")
        slips: Slips = [(COMPLEMENT, 1 - curve.at(time))]
        slips += [(why, kb.kaplan_meier(wrong).at(time)) for why, wrong in set_up_wrongly(group)]
        slips.append((CRUDE, 1 - np.mean(group.failed & (group.times <= time))))
        numbers = [asked(curve.at(time), settings.decimals_or(3), f"The survival probability{words}.", slips)]
        if settings.interval:
            numbers += _limits(
                {name: kb.kaplan_meier(group, ci=ci) for ci, name in _SCALES.items()}, settings, words
            )
        return Posed("", numbers, lambda: curve.working(at=time)[: None if settings.interval else 1])

    task = f"Find the Kaplan–Meier estimate of the probability of surviving past {_when(data, time)}"
    return _for_each_group(data, settings.by, task, pose)


def median(data: SurvivalData, settings: Settings) -> Posed:
    recorded = next((d for d in range(3) if np.allclose(data.times, data.times.round(d), 0, _EXACTLY)), None)
    decimals = settings.decimals or (2 if recorded is None else recorded or None)
    # The median is one of the times, so where they are shown in full the next one along is wrong.
    slack = 0.5 * 10.0**-decimals if decimals and recorded is not None else None

    def pose(group: SurvivalData, words: str) -> Posed:
        curve = kb.kaplan_meier(group)
        require(not math.isnan(curve.median), "a curve never falls to 0.5, so it has no median")
        table = curve.table
        right = {"the first time at which the curve is at or below 0.5 (the book, and Stata)": curve.median}
        if abs(curve.at(curve.median) - 0.5) < _EXACTLY:
            later = table["time"][table["time"] > curve.median]
            end = later.iloc[0] if len(later) else group.times.max()
            right["the middle of the period in which the curve is 0.5 (R and SAS)"] = (curve.median + end) / 2
        slips = [(why, kb.kaplan_meier(wrong).median) for why, wrong in set_up_wrongly(group)]
        slips.append((MEAN, group.times.mean()))
        blank = asked(right, decimals, f"The median{words}.", slips, slack)
        # A long table is shown without its middle, which is where the median lies.
        closing = [_crossing(curve)] if len(table) > MOST_ROWS else []
        return Posed("", [blank], lambda: [*curve.working(), *closing])

    unit = f", in {label(data.unit)}" if data.unit else ""
    return _for_each_group(
        data, settings.by, f"Find the median survival time{unit}, from the Kaplan–Meier curve", pose
    )


def _crossing(curve: kb.KaplanMeier) -> Step:
    table = curve.table
    line = int(np.flatnonzero(table["time"] == curve.median)[-1])
    near = table.iloc[(first := max(line - 2, 0)) : line + 2]
    rows = [[row.time, row.at_risk, row.events, fixed(row.survival)] for row in near.itertuples()]
    return Step(
        "Find where the curve reaches 0.5",
        "The median is the first time at which the estimate is at or below 0.5.",
        table=Table.of(["$t_{(f)}$", "$n_f$", "$m_f$", r"$\hat S(t_{(f)})$"], rows, marked={line - first}),
        conclusion=f"The median is {number(curve.median)}.",
    )


def logrank(data: SurvivalData, settings: Settings) -> Posed:
    by, strata = str(settings.by), list(settings.strata) or None

    def statistic(rows: SurvivalData, within: list[str] | None = strata, weighting: str = "logrank") -> float:
        return kb.logrank(rows, by, within, weighting).statistic

    test = kb.logrank(data, by, strata)
    slips: Slips = [(P_VALUE, test.p_value), (APPROXIMATE, test.approximate)]
    slips += [
        (WEIGHTED, or_nan(statistic, data, strata, "wilcoxon")),
        (UNSTRATIFIED, or_nan(statistic, data, None)),
    ]
    slips += [(why, or_nan(statistic, wrong)) for why, wrong in set_up_wrongly(data)]
    blank = asked(test.statistic, settings.decimals_or(2), "The chi-square statistic.", slips)
    within = f", stratified by {' and '.join(map(code, strata))}" if strata else ""
    return Posed(f"Compare the groups of {code(by)} with the log-rank test{within}.", [blank], test.working)


def cumulative_incidence(data: SurvivalData, settings: Settings) -> Posed:
    time = settings.at

    def pose(group: SurvivalData, words: str) -> Posed:
        _require_followed(group, time, words)
        curve = kb.cumulative_incidence(group)
        risk = curve.at(time)
        slips: Slips = [
            (ONE_MINUS_KM, curve.at(time, measure="1-km")),
            (CRUDE, float(np.mean(group.failed & (group.times <= time)))),
            (ANY_CAUSE, sum(curve.at(time, cause) for cause in curve.causes)),
        ]
        numbers = [asked(risk, settings.decimals_or(3), f"The cumulative incidence{words}.", slips)]
        if settings.interval:
            curves = {
                f"{name} and {variance_name}": kb.cumulative_incidence(group, ci=ci, variance=variance)
                for ci, name in reversed(_SCALES.items())
                for variance, variance_name in _VARIANCES.items()
            }
            numbers += _limits(curves, settings, words)

        def solution() -> Iterator[Step]:
            yield from curve.working()
            why = "The curve stays level between events, so take its last value at or before this time."
            found = f"By {_when(group, time)}, the cumulative incidence is {fixed(risk)}."
            if settings.interval:
                lower, upper = (fixed(limit.value) for limit in numbers[1:])
                found += f" On the log-log scale, its 95% confidence interval is {lower} to {upper}."
            yield Step("Read the curve", why, conclusion=found)

        return Posed("", numbers, solution)

    task = f"Estimate the cumulative incidence of the event of interest by {_when(data, time)}"
    return _for_each_group(data, settings.by, task, pose)
