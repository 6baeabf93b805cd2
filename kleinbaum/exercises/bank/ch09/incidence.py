"""Cumulative incidence, and the measures that it is confused with."""

import math
from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.data.causes import Causes
from kleinbaum.display import Step, Table, fixed, number
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    pick,
    whole,
)
from kleinbaum.exercises.bank.ch09.settings import SETTINGS, as_causes, subject_table
from kleinbaum.exercises.variants import or_asking
from kleinbaum.methods.competing_risks.fine_gray.subdistribution import Subdistribution

ONE_MINUS_KM = Misconception(
    "one_minus_km_as_incidence",
    "That treats the competing failures as censorings, as if those subjects could still have the event. The "
    "cumulative incidence uses the probability of being free of *every* failure.",
)
SURVIVAL_AFTER = Misconception(
    "survival_after_not_before",
    r"That is $\hat S$ after this time's failures. To fail now, a subject need only have lasted until just "
    r"before.",
)
HAZARDS_SUMMED = Misconception(
    "hazards_summed",
    r"That adds up the hazards themselves. Each applies only to those still event-free, so multiply it by "
    r"$\hat S$ first.",
)
CENSORING_IGNORED = Misconception(
    "censoring_ignored",
    "Events over subjects is right only if nobody has been censored yet. Some of those censored will have "
    "had the event.",
)


@exercise("ch09.two_sites", "Equal counts, unequal Kaplan–Meier", section="VI", objective="O6", kind="parts")
@or_asking(
    "d",
    "Which site has the higher 1 − KM for the event of interest?",
    "The one with more early competing events",
    ["The one with fewer early competing events", "Neither"],
    slip=(
        "small_risk_set_lowers_km",
        "The same number of events from a smaller risk set makes a larger step.",
    ),
    because="Early competing events shrink the risk set, which inflates 1 − KM.",
)
def two_sites(rng: Rng) -> Problem:
    setting, size = pick(rng, SETTINGS), pick(rng, (80, 100, 120, 150, 200))
    events, others = whole(rng, size // 8, size // 4), whole(rng, size // 3, 3 * size // 5)
    early, middle, late = np.cumsum([whole(rng, 1, 4) for _ in range(3)])
    first = dict(zip("AB", rng.permutation([others, whole(rng, 2, others // 3)]), strict=True))
    rows = [
        (site, *line)
        for site, soon in first.items()
        for line in (
            (early, 2, soon),
            (middle, 1, events),
            (late, 2, others - soon),
            (late, 0, size - events - others),
        )
        if line[2]
    ]
    frame = pd.DataFrame(rows, columns=["site", "time", "cause", "count"])
    labels = {"cause": dict(enumerate(("censored", *setting.causes)))}
    data = kb.SurvivalData(frame, event="cause", weights="count", failure=1, unit=setting.unit, labels=labels)
    curves, (event, other, _) = kb.cumulative_incidence(data, "site"), setting.causes
    cic, naive = curves.at(late), curves.at(late, measure="1-km")
    high, low = naive.idxmax(), naive.idxmin()
    kept = Misconception(
        "competitors_left_at_risk",
        f"Kaplan–Meier censors those with {other}, so they have left the risk set by then.",
    )
    more = Misconception(
        "km_read_as_a_count", f"Count them: how many had {event} at each site, and out of how many?"
    )
    table = [[site, soon, events, others - soon] for site, soon in first.items()]
    unit = setting.unit[:-1].capitalize()
    headers = ["Site", f"{unit} {early}: {other}", f"{unit} {middle}: {event}", f"{unit} {late}: {other}"]
    return Problem(
        [
            f"Two sites each follow {size} {setting.subjects} for {late} {setting.unit}, and lose nobody. "
            f"The table counts first events by time. The event of interest is {event}.",
            Table.of(headers, table),
        ],
        [
            *(
                Number(
                    naive[site],
                    label=f"What is 1 − KM at the end, at site {site}?",
                    mistakes={kept: cic[site]},
                )
                for site in "AB"
            ),
            Number(
                cic[high],
                label=f"What is the cumulative incidence at site {high}?",
                mistakes={ONE_MINUS_KM: naive[high]},
            ),
            choice(
                ["Site A", "Site B", "Neither"],
                "Neither",
                {f"Site {high}": more, f"Site {low}": None},
                label=f"At which site did {event} end the follow-up of more people?",
            ),
        ],
        hints=[
            f"There is one step, at time {middle}. How many are at risk then at each site?",
            "With nobody lost, the cumulative incidence is a plain proportion of all who started.",
        ],
        solution=lambda: curves.working(measure="1-km"),
        data=data,
    )


@exercise(
    "ch09.cic_table", "Fill in a cumulative incidence table", section="VI", objective="O8", kind="table"
)
def cic_table(rng: Rng) -> Problem:
    setting, steps = pick(rng, SETTINGS), np.sort(rng.permutation(20)[:6] + 1)
    # Four failure times; a censoring ties with one of them, and a second cause with another.
    main = [*rng.permutation([1, 2]), pick(rng, (1, 2)), 1]
    times = [
        *steps[:4],
        steps[whole(rng, 0, 2)],
        steps[whole(rng, 1, 3)],
        *steps[4:],
        *[steps[5]] * whole(rng, 0, 3),
    ]
    causes = [*main, 0, pick(rng, (1, 2)), *[0] * (len(times) - 6)]
    order = np.argsort(times, kind="stable")
    data = as_causes(setting, np.array(times)[order], np.array(causes)[order])
    curves = kb.cumulative_incidence(data)
    table = curves.table[:5].to_dict("list")
    tied = Misconception(
        "tied_censoring_removed_early", "Someone censored at a failure time was still at risk at that time."
    )
    increment = Misconception(
        "increment_for_total",
        "That is this time's increment alone. Add it to the cumulative incidence so far.",
    )
    rows: list[list[Any]] = []
    for f in range(1, 5):
        n, own, other = (table[name][f] for name in ("at_risk", "events", "competing"))
        gone = number(table["events"][f - 1] + table["competing"][f - 1])
        earlier = "1" if f == 2 else f"S{f - 1}"
        before = Number(
            table["survival_before"][f],
            key=f"S{f}",
            follows=f"{earlier} * (n{f - 1} - {gone}) / n{f - 1}",
            mistakes={ONE_MINUS_KM: 1 - table["one_minus_km"][f - 1], SURVIVAL_AFTER: table["survival"][f]},
        )
        slips = {
            HAZARDS_SUMMED: sum(table["hazard"][: f + 1]),
            CENSORING_IGNORED: sum(table["events"][: f + 1]) / data.n,
            increment: table["increment"][f],
        }
        follows = f"C{f - 1} + S{f} * {number(own)} / n{f}" if f > 1 else f"{number(own)} / n1"
        at_risk = Number(n, 0, key=f"n{f}", mistakes={tied: n - table["censored"][f]})
        total = Number(table["incidence"][f], key=f"C{f}", follows=follows, mistakes=slips)
        rows.append([table["time"][f], at_risk, own, other, before if f > 1 else 1, total])
    listed = [
        f"**{name.capitalize()}:** {', '.join(map(number, data.times[data.frame['cause'] == code]))}"
        for code, name in ((1, setting.causes[0]), (2, setting.causes[1]), (0, "censored"))
    ]
    return Problem(
        [
            f"These are the times, in {setting.unit}, of {data.n} {setting.subjects}. Find the cumulative "
            f"incidence of {setting.causes[0]}.",
            *listed,
            r"In the table $m_{cf}$ counts that event and $m_{\text{other}}$ its competitor. $\hat "
            r"S(t_{f-1})$ is the "
            "probability of no failure of either kind before the row's time.",
        ],
        Grid(
            ["$t_f$", "$n_f$", "$m_{cf}$", r"$m_{\text{other}}$", r"$\hat S(t_{f-1})$", "$CIF_c(t_f)$"], rows
        ),
        hints=[
            "$n_f$ counts every time in all three lists that is at least $t_f$.",
            r"Each $\hat S$ is the one above it, times the proportion of the *row above* who had neither "
            "failure.",
            r"Each $\text{CIF}$ is the one above it, plus $\hat S(t_{f-1}) \times m_{cf} / n_f$.",
        ],
        solution=curves.working,
        data=data,
    )


@exercise(
    "ch09.constant_hazards", "The same hazard, a different risk", section="VI", objective="O7", kind="parts"
)
@or_asking(
    "c",
    "Suppose that the drug had raised the hazard of death from heart disease instead. What would happen to "
    "the cumulative incidence of cancer death?",
    "It would fall, since fewer live long enough to die of cancer.",
    ["It would stay the same, since the cancer hazard does.", "It would rise, since more people die."],
    slip=("own_hazard_decides", "A cumulative incidence depends on the hazards of all the causes."),
    because="A higher competing hazard removes people before they can die of cancer.",
)
def constant_hazards(rng: Rng) -> Problem:
    own, other, years = between(rng, 0.04, 0.12), between(rng, 0.1, 0.3), whole(rng, 4, 10)
    rates = {"usual care": other, "the drug": round(other * pick(rng, (0.25, 0.5)), 3)}
    risks = {arm: own / (own + rate) * -math.expm1(-(own + rate) * years) for arm, rate in rates.items()}
    any_cause = Misconception(
        "all_cause_risk", "That is the risk of dying of either cause. Only part of it is cancer."
    )
    causes_it = Misconception(
        "incidence_read_as_harm",
        "The cancer hazard is the same in both arms. Think about how long each arm stays alive to face it.",
    )
    return Problem(
        [
            f"In an elderly group, the hazard of death from cancer is {own:g} a year, and that of death from "
            f"heart disease {other:g} a year. A drug lowers the second to {rates['the drug']:g} and leaves "
            "the first alone. With constant hazards, the probability of being dead by time $t$ is "
            "$1 - e^{-(h_1 + "
            "h_2) t}$, and the deaths divide between the causes in proportion to their hazards."
        ],
        [
            *(
                Number(
                    risks[arm],
                    label=f"What is the cumulative incidence of cancer death at {years} years with {arm}?",
                    mistakes={
                        ONE_MINUS_KM: -math.expm1(-own * years),
                        any_cause: -math.expm1(-(own + rate) * years),
                    },
                )
                for arm, rate in rates.items()
            ),
            choice(
                rng,
                "More people live long enough to die of cancer.",
                {
                    "The drug must speed up the growth of tumours.": causes_it,
                    "The two causes of death must be dependent on each other.": None,
                },
                label="Why do they differ?",
            ),
        ],
        hints=[
            "Find the probability of dying of anything, then multiply it by $h_1 / (h_1 + h_2)$.",
            "Do that once for each arm. Only $h_2$ differs between them.",
        ],
        solution=lambda: [
            Step(
                "Take the proportion of deaths that are from cancer",
                "The cause-specific hazard ratio for cancer is 1, yet the drug raises its incidence.",
                r"CIF_1(t) = \frac{h_1}{h_1 + h_2} \left[1 - e^{-(h_1 + h_2) t}\right]",
                [
                    rf"\text{{{arm}}}: \quad \frac{{{own:g}}}{{{own + rate:g}}} \left[1 - "
                    rf"e^{{-{own + rate:g} \times {years}}}\right] = {fixed(risks[arm], 3)}"
                    for arm, rate in rates.items()
                ],
            )
        ],
    )


@exercise("ch09.risk_sets", "Two kinds of risk set", section="VI", objective="O7", kind="parts")
def risk_sets(rng: Rng) -> Problem:
    setting, k = pick(rng, SETTINGS), whole(rng, 3, 6)
    # Before the failure asked about come a censoring, another such failure and a competing one.
    rest = rng.permutation([0, 1, 2, 3, 3])
    causes = np.array([*rng.permutation([0, 1, 2, *rest[: k - 3]]), 1, *rest[k - 3 :]])
    data, event = (
        as_causes(setting, np.sort(rng.permutation(30)[: len(causes)] + 1), causes),
        setting.causes[0],
    )
    time, weights = (
        number(data.times[k]),
        Subdistribution.of(Causes.of(data), np.zeros((data.n, 0))).weights_at(k),
    )
    ordinary, enlarged = data.n - k, int(np.count_nonzero(weights))
    same = Misconception(
        "same_risk_set", "The two differ in what they do with those who have already failed another way."
    )
    censored = Misconception("censored_retained", "Those who were censored leave both risk sets.")
    swapped = Misconception(
        "ratios_interchanged",
        "A cause-specific ratio compares rates among the event-free. The Fine–Gray ratio compares cumulative "
        "incidences.",
    )
    models = ["The cause-specific Cox model", "The Fine–Gray model"]
    questions = [
        f"Does treatment slow the process that leads to {event}, in those still event-free?",
        f"Will a smaller proportion of treated patients have had {event} by any given time?",
    ]
    asked = whole(rng, 0, 1)
    return Problem(
        [f"{setting.opening} The event of interest is **{event}**.", subject_table(data)],
        [
            Number(
                ordinary,
                0,
                label=f"How many are in the cause-specific risk set at time {time}?",
                mistakes={swapped: enlarged},
            ),
            Number(
                enlarged,
                0,
                label="How many are in the Fine–Gray risk set then, whatever their weights?",
                mistakes={same: ordinary, censored: enlarged + np.sum(causes[:k] == 0), swapped: ordinary},
            ),
            choice(
                models,
                models[asked],
                {models[1 - asked]: swapped},
                label=f"*{questions[asked]}* Which model answers that?",
            ),
        ],
        hints=[
            "Fine and Gray keep everyone who is known not to have had the event of interest.",
            "The cause-specific risk set holds those with no event of any kind. Add those with an earlier "
            "competing event for Fine and Gray's.",
        ],
        solution=lambda: [
            kb.fine_gray(data, "").working(at=data.times[k])[1],
            Step("Which model", swapped.explanation),
        ],
        data=data,
    )


@exercise(
    "ch09.conditional_probability", "A conditional probability", section="VII", objective="O8", kind="number"
)
def conditional_probability(rng: Rng) -> Problem:
    setting, time, counts = pick(rng, SETTINGS), whole(rng, 3, 12), [whole(rng, 8, 30) for _ in range(3)]
    frame = {"time": time, "cause": [1, 2, 3, 0], "count": [*counts, 100 - sum(counts)]}
    curves = kb.cumulative_incidence(kb.SurvivalData(frame, event="cause", weights="count", failure=1))
    place = whole(rng, 0, 2)
    shares = [count / 100 for count in counts]
    own, (second, third) = shares[place], np.delete(shares, place)
    answer = curves.at(time, place + 1, measure="cpc")
    one_only = "Take off those who failed from *each* of the other causes."
    mistakes = {
        Misconception("odds", "That divides by one minus its own incidence, which gives the odds."): own
        / (1 - own),
        Misconception("first_competitor_only", one_only): own / (1 - second),
        Misconception("second_competitor_only", one_only): own / (1 - third),
        Misconception(
            "divided_by_survival",
            "That divides by the proportion with no failure at all. Those who had this one belong below the "
            "line too.",
        ): own / (1 - sum(shares)),
    }
    return Problem(
        [
            f"{setting.opening} These are the cumulative incidences at {time} {setting.unit}.",
            Table.of(
                ["Cause", "CIF"],
                [[name, fixed(s, 2)] for name, s in zip(setting.causes, shares, strict=True)],
                left={0},
            ),
        ],
        Number(
            answer,
            label=f"What is the conditional probability (CPC) of {setting.causes[place]} then?",
            mistakes=mistakes,
        ),
        hints=[
            "Of 100 who started, how many have had neither of the other two? How many of those have had this "
            "one?",
            "Divide this event's cumulative incidence by 1 minus the cumulative incidences of the other two.",
        ],
        solution=lambda: [
            Step(
                "Leave out those who failed otherwise",
                "The other two causes are pooled.",
                r"CPC_c = \frac{CIF_c}{1 - CIF_{c'}}",
                rf"\frac{{{own:g}}}{{1 - ({second:g} + {third:g})}} = {fixed(answer, 3)}",
            )
        ],
    )
