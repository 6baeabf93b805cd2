"""Unadjusted curves: the table under them, the cumulative hazard, trends, areas and later starts."""

import math
from dataclasses import replace

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, Table, bracketed, fixed
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Number,
    Problem,
    Rng,
    Study,
    as_data,
    between,
    choice,
    exercise,
    hand_times,
    pick,
    require,
    whole,
    written_out,
)


def _listed(study: Study, times: np.ndarray, status: np.ndarray) -> str:
    return (
        f"These are the {study.units} to {study.event} for {len(times)} {study.subjects}. A plus sign marks "
        f"censoring: **{written_out(times, status)}**."
    )


@exercise("s5.risk_table", "Read the table under a curve", section="IV", objective="O2", kind="parts")
def risk_table(rng: Rng) -> Problem:
    study, n, year = pick(rng, STUDIES), whole(rng, 260, 480), whole(rng, 2, 4)
    events = np.cumsum([0, *(whole(rng, 12, 32) for _ in range(4))])
    censored = np.cumsum([0, *(whole(rng, 5, 28) for _ in range(4))])
    at_risk = n - events - censored
    failed, left = int(events[year] - events[year - 1]), int(at_risk[year - 1] - at_risk[year])
    cumulative = Misconception(
        "cumulative_read_as_interval", "The row of events is a running total from time 0."
    )
    all_failed = Misconception(
        "all_leavers_failed", "The number at risk falls with censoring as well as with events."
    )
    all_censored = Misconception("all_leavers_censored", "Some of those who left the risk set had the event.")
    rows = [["At risk", *at_risk.tolist()], ["Events", *events.tolist()]]
    return Problem(
        [
            f"This table stands under a Kaplan–Meier curve for {study.event} among {study.subjects}. Events "
            "are cumulative. Everyone entered at time 0, and nobody left exactly at a whole year.",
            Table.of(["Year", *"01234"], rows, left={0}),
        ],
        [
            Number(
                failed,
                0,
                label=f"How many had the event between years {year - 1} and {year}?",
                mistakes={cumulative: events[year], all_failed: left},
            ),
            Number(
                left - failed,
                0,
                label="How many were censored in that interval?",
                follows=f"{left} - a",
                mistakes={all_censored: left},
            ),
        ],
        hints=[
            "Subtract one running total from the next.",
            "Everyone who leaves the risk set either has the event or is censored.",
        ],
        solution=lambda: [
            Step(
                "Count the events",
                "Take the difference of the running totals.",
                numbers=f"{events[year]} - {events[year - 1]} = {failed}",
            ),
            Step(
                "Count the censored",
                "They are the rest of those who left the risk set.",
                numbers=f"({at_risk[year - 1]} - {at_risk[year]}) - {failed} = {left - failed}",
            ),
        ],
    )


@exercise("s5.nelson_aalen", "The Nelson–Aalen estimate", section="IV", objective="O2", kind="parts")
def nelson_aalen(rng: Rng) -> Problem:
    study, (times, status) = pick(rng, STUDIES), hand_times(rng, whole(rng, 7, 9))
    result, time = kb.nelson_aalen(as_data({"all": (times, status)}, study.units)), int(times[-2])
    hazard = result.at(time)
    whole_sample = Misconception(
        "divided_by_whole_sample", "Divide each time's events by the number still at risk then."
    )
    as_risk = Misconception(
        "hazard_read_as_risk", "A cumulative hazard is not a probability, so survival is not 1 minus it."
    )
    return Problem(
        [_listed(study, times, status)],
        [
            Number(
                hazard,
                label=rf"What is the Nelson–Aalen estimate $\hat H({time})$?",
                mistakes={whole_sample: status[times <= time].sum() / len(times)},
            ),
            Number(
                math.exp(-hazard),
                label="What survival probability does that imply?",
                follows="exp(-a)",
                mistakes={as_risk: 1 - hazard},
            ),
        ],
        hints=[
            "At each event time, divide the events by the number at risk. Someone censored then is at risk.",
            rf"Add those fractions up to and including time {time}. Then use $S = e^{{-H}}$.",
        ],
        solution=lambda: [
            *result.working(),
            Step(
                f"Read it at time {time}",
                "Use the last event time that is no later.",
                numbers=rf"\hat H({time}) = {fixed(hazard)}, \quad e^{{-{fixed(hazard)}}} = "
                f"{fixed(math.exp(-hazard), 3)}",
            ),
        ],
    )


@exercise("s5.trend", "The log-rank test for trend", section="IV", objective="O2", kind="parts")
def trend(rng: Rng) -> Problem:
    study, observed = pick(rng, STUDIES), np.array([whole(rng, 22, 45) for _ in range(3)])
    low, high = -between(rng, 3, 14, 1), between(rng, 3, 14, 1)
    excess = pick(rng, [1, -1]) * np.array([low, -low - high, high])
    expected, scores = observed - excess, np.arange(1, 4)
    variance = round(float(expected @ scores**2 - (expected @ scores) ** 2 / expected.sum()), 1)
    total = float(scores @ excess)
    statistic = total**2 / variance
    p_value = kb.chi_square_p(statistic, 1)
    require(abs(p_value - 0.05) > 0.01)
    options = ["The hazard rises with the score", "The hazard falls with the score", "No clear trend"]
    verdict = options[2 if p_value > 0.05 else int(total < 0)]
    unscored = Misconception(
        "scores_left_out", "Without the scores, $O - E$ always adds to 0. Multiply by each score first."
    )
    two_df = Misconception(
        "trend_on_two_df", "A trend is one number, so its test has 1 degree of freedom however many groups."
    )
    rows = [
        [name, score, int(o), fixed(e, 1)]
        for name, score, o, e in zip(["low", "medium", "high"], [1, 2, 3], observed, expected, strict=True)
    ]
    terms = " + ".join(rf"{s} \times {bracketed(fixed(d, 1))}" for s, d in zip(scores, excess, strict=True))
    return Problem(
        [
            f"A log-rank analysis of {study.event} among {study.subjects} compares three levels of "
            rf"deprivation. The variance of $U = \sum s(O - E)$ is {fixed(variance, 1)}.",
            Table.of(["Level", "Score $s$", "Observed $O$", "Expected $E$"], rows, left={0}),
        ],
        [
            Number(total, 1, label="What is $U$?", mistakes={unscored: 0}),
            Number(statistic, 2, label="What is the statistic for trend?", follows=f"a ** 2 / {variance}"),
            Number(1, 0, label="How many degrees of freedom has it?", mistakes={two_df: 2}),
            choice(
                options,
                verdict,
                {},
                label="What do you conclude at the 5% level?",
                follows="2 if b < 3.84 else (0 if a > 0 else 1)",
            ),
        ],
        hints=[
            "Find $O - E$ in each group, multiply by the score, and add.",
            "Divide $U^2$ by its variance, and compare with 3.84. The sign of $U$ gives the direction.",
        ],
        solution=lambda: [
            Step(
                "Weight by the scores", "Each bracket is $O - E$.", numbers=f"U = {terms} = {fixed(total, 1)}"
            ),
            Step(
                "Test it",
                "One number is tested, so there is 1 degree of freedom, and the critical value is 3.84.",
                numbers=rf"\chi^2 = {bracketed(fixed(total, 1))}^2 / {variance} = {fixed(statistic, 2)}",
                conclusion=f"{verdict}.",
            ),
        ],
    )


@exercise("s5.restricted_mean", "A restricted mean by hand", section="V", objective="O3", kind="parts")
def restricted_mean(rng: Rng) -> Problem:
    study, (times, status) = pick(rng, STUDIES), hand_times(rng, whole(rng, 6, 8))
    tau = int(times[-1]) - 1
    earlier = times[(status == 1) & (times < tau)]
    require(tau not in times and len(earlier) >= 3 and (status[times < earlier[-1]] == 0).any())
    data = as_data({"all": (times, status)}, study.units)
    result = kb.restricted_mean(data, tau)
    area = result.estimate
    mistakes = {
        Misconception(
            "censored_times_averaged",
            "That treats each censoring as an event. Use the area under the Kaplan–Meier curve.",
        ): np.minimum(times, tau).mean(),
        Misconception(
            "last_rectangle_left_out", r"The area goes on from the last event time to $\tau$."
        ): kb.restricted_mean(data, int(earlier[-1])).estimate,
    }
    return Problem(
        [_listed(study, times, status)],
        [
            Number(
                area,
                2,
                label=rf"What is the restricted mean up to $\tau = {tau}$?",
                mistakes=mistakes,
                tolerance=0.02,
            ),
            Number(
                tau - area,
                2,
                label=r"What is the mean time lost to the event by $\tau$?",
                follows=f"{tau} - a",
                tolerance=0.02,
            ),
        ],
        hints=[
            "Find the Kaplan–Meier curve first. It is 1 until the first event.",
            r"Multiply each step's height by its width, stop at $\tau$, and add. The time lost is the rest "
            r"of "
            r"$\tau$.",
        ],
        solution=lambda: [
            replace(kb.kaplan_meier(data).working()[-1], conclusion=""),
            result.working()[0],
            Step(
                "Find the time lost",
                "It is the area above the curve.",
                numbers=f"{tau} - {fixed(area, 2)} = {fixed(tau - area, 2)}",
            ),
        ],
    )


@exercise("s5.compare_means", "Compare two restricted means", section="V", objective="O3", kind="parts")
def compare_means(rng: Rng) -> Problem:
    study, tau = pick(rng, STUDIES), pick(rng, [24, 36, 48])
    control = between(rng, 0.5 * tau, 0.7 * tau)
    gain = pick(rng, [1, 1, -1]) * between(rng, 0.5, 5.5)
    errors = [between(rng, 0.6, 1.2) for _ in range(2)]
    se = math.hypot(*errors)
    lower, upper = gain - 1.96 * se, gain + 1.96 * se
    require(min(abs(lower), abs(upper)) > 0.15)
    options = [
        f"The {study.treated} group has more event-free time in the first {tau} {study.units}",
        f"The {study.treated} group has less event-free time in the first {tau} {study.units}",
        "The data are compatible with a gain and with a loss",
        "The two groups have the same event-free time",
    ]
    verdict = options[0 if lower > 0 else 1 if upper < 0 else 2]
    added = Misconception("standard_errors_added", "Variances add, and standard errors do not.")
    same = Misconception(
        "equality_claimed",
        "A confidence interval holds a range of differences. It cannot show that there is none.",
    )
    rows = [
        [study.control, fixed(control, 2), fixed(errors[0], 2)],
        [study.treated, fixed(control + gain, 2), fixed(errors[1], 2)],
    ]
    return Problem(
        [
            f"A trial among {study.subjects} reports the restricted mean time to {study.event}, up to {tau} "
            f"{study.units}. Take the difference as {study.treated} minus {study.control}.",
            Table.of(["Group", "Restricted mean", "Std. err."], rows, left={0}),
        ],
        [
            Number(se, label="What is the difference's standard error?", mistakes={added: sum(errors)}),
            Number(lower, 2, label="What is its lower 95% confidence limit?", follows=f"{gain} - 1.96 * a"),
            Number(upper, 2, label="And the upper?", follows=f"{gain} + 1.96 * a"),
            choice(
                options,
                verdict,
                {options[3]: same},
                label="Which statement does the confidence interval support?",
                follows="0 if b > 0 else (1 if c < 0 else 2)",
            ),
        ],
        hints=[
            "The groups are independent, so the variance of the difference is the sum of their variances.",
            "Go 1.96 standard errors each way from the difference, and see whether 0 is inside.",
        ],
        solution=lambda: [
            Step(
                "Add the variances",
                "The groups are independent.",
                numbers=rf"SE = \sqrt{{{errors[0]}^2 + {errors[1]}^2}} = {fixed(se, 3)}",
            ),
            Step(
                "Find the confidence interval",
                f"The difference is {fixed(gain, 2)} {study.units}.",
                numbers=rf"{fixed(gain, 2)} \pm 1.96 \times {fixed(se, 3)} = ({fixed(lower, 2)}, "
                f"{fixed(upper, 2)})",
                conclusion=f"{verdict}.",
            ),
        ],
    )


@exercise("s5.later_start", "Risk from a later start", section="VI", objective="O2", kind="parts")
def later_start(rng: Rng) -> Problem:
    start, end = whole(rng, 1, 3), whole(rng, 5, 8)
    relapse, death = between(rng, 0.12, 0.3), between(rng, 0.05, 0.15)
    more = between(rng, 0.1, 0.25)
    free = 1 - relapse - death
    others_kept = Misconception(
        "competing_events_left_at_risk", "Those who died in remission are no longer at risk either."
    )
    undivided = Misconception(
        "not_conditioned",
        "That is a proportion of the original cohort. Divide by the proportion still at risk at the start.",
    )
    rows = [
        [start, fixed(relapse, 2), fixed(death, 2)],
        [end, fixed(relapse + more, 2), fixed(death + between(rng, 0.03, 0.1), 2)],
    ]
    return Problem(
        [
            "After a transplant, relapse and death in remission compete. These are their cumulative "
            f"incidences. A patient is alive and in remission at year {start}.",
            Table.of(["Year", "Relapse", "Death in remission"], rows),
        ],
        [
            Number(
                free,
                2,
                label=f"What proportion of the cohort is still at risk at year {start}?",
                mistakes={others_kept: 1 - relapse},
            ),
            Number(
                more / free,
                label=f"What is this patient's probability of relapse by year {end}?",
                follows=f"{more} / a",
                mistakes={undivided: more},
            ),
        ],
        hints=[
            "To be at risk, a patient must have had neither event.",
            "Divide the rise in the incidence of relapse by the proportion still at risk.",
        ],
        solution=lambda: [
            Step(
                "Find who is still at risk",
                "Subtract both incidences from 1.",
                numbers=f"1 - {relapse} - {death} = {fixed(free, 2)}",
            ),
            Step(
                "Condition on being one of them",
                "All the later relapses occur among them.",
                numbers=f"({fixed(relapse + more, 2)} - {relapse}) / {fixed(free, 2)} = "
                f"{fixed(more / free, 3)}",
            ),
        ],
    )
