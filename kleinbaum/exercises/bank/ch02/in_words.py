"""Interpretations to write, and then to mark against a model answer."""

import kleinbaum as kb
from kleinbaum.exercises.authoring import (
    STUDIES,
    Problem,
    Rng,
    between,
    exercise,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.meaning import in_words


@exercise("ch02.say_survival", "In words: a survival estimate", section="VII", objective="O5", kind="written")
def say_survival(rng: Rng) -> Problem:
    study, time, value, half = pick(rng, STUDIES), whole(rng, 6, 24), whole(rng, 55, 78), whole(rng, 6, 12)
    median, interval = time + whole(rng, 5, 14), f"{value - half}% to {value + half - 1}%"
    return in_words(
        [
            f"A study follows {study.subjects} until {study.event}. The Kaplan–Meier estimate at {time} "
            f"{study.units} is {value / 100:.2f} (95% CI {(value - half) / 100:.2f} to "
            f"{(value + half - 1) / 100:.2f}). The median is {median} {study.units}."
        ],
        "Report these results in two or three sentences.",
        f"An estimated {value}% of {study.subjects} go more than {time} {study.units} without {study.event}. "
        f"The data are compatible with a true proportion from {interval} (95% confidence interval). An "
        f"estimated half have had the event by {median} {study.units}, and half go longer.",
        [
            "Gives the estimate as the proportion still free of the event, and names the time.",
            "Gives the confidence interval as uncertainty about that proportion, not as a range for "
            "individuals.",
            "Explains the median as the time by which half have had the event, not as a mean.",
        ],
        "A survival probability needs three things: who, free of what, and for how long.",
        "The confidence interval is about the population's proportion. The median is where the curve reaches "
        "0.5.",
    )


@exercise("ch02.say_log_rank", "In words: a log-rank test", section="IV", objective="O3", kind="written")
def say_log_rank(rng: Rng) -> Problem:
    study, expected, gap = pick(rng, STUDIES), between(rng, 24, 40, 1), pick(rng, [3, 4, 5, 10, 11, 12])
    observed = round(expected) - gap
    statistic = (observed - expected) ** 2 / (expected / 2)
    p = kb.chi_square_p(statistic, 1)
    require(p > 0.1 or 0.001 < p < 0.03)
    verdict = (
        "This is evidence that survival differs between the arms."
        if p < 0.05
        else "A difference has not been shown, but that does not show that the arms are the same."
    )
    return in_words(
        [
            f"A trial in {study.subjects} compares time to {study.event}. The treated arm has {observed} "
            f"events, against {expected} expected. The log-rank statistic is {statistic:.2f} on 1 df, and $P "
            f"= {p:.3f}$."
        ],
        "Say what was tested, what was found, and what the test leaves out.",
        "The null hypothesis is that the two arms have the same survival curve. The treated arm had fewer "
        f"events than expected under it ({observed} against {expected}). If it were true, a difference at "
        f"least this large, in either direction, would occur with probability {p:.3f}. {verdict} The test "
        "does not give the size of the effect, so we should also report the curves, or a hazard ratio with "
        "its confidence interval.",
        [
            "States the null hypothesis: the same survival curve in both arms.",
            "Gives the direction, from the observed and expected events.",
            "Draws the right conclusion from P, without calling it the probability of the null hypothesis.",
            "Says that the test gives no size of effect.",
        ],
        "The expected number is expected under which hypothesis?",
        "Cover four things: the null hypothesis, the direction, the strength of evidence, and the size of "
        "the effect.",
    )
