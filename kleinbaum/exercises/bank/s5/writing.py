"""Sentences for a paper, which learners mark against a checklist."""

import math

from kleinbaum.display import Step, fixed
from kleinbaum.exercises.authoring import STUDIES, Problem, Rng, between, exercise, pick, whole


@exercise("s5.write_ratio", "Write up an adjusted hazard ratio", section="XI", objective="O6", kind="written")
def write_ratio(rng: Rng) -> Problem:
    study, n, ratio = pick(rng, STUDIES), whole(rng, 600, 1200), between(rng, 0.55, 0.74)
    events = round(n * between(rng, 0.35, 0.5))
    lower, upper = (fixed(ratio * math.exp(sign * 1.96 * 2.1 / math.sqrt(events)), 2) for sign in (-1, 1))
    return Problem(
        [
            f"An observational study followed {n} {study.subjects}, and recorded {events} events. The "
            f"outcome was {study.event}. For the {study.treated} group against the {study.control} group, a "
            f"Cox model adjusted for age and severity gives a hazard ratio of {fixed(ratio, 2)} (95% CI "
            f"{lower} to {upper}).",
            "Write two sentences for the results, and one for the discussion.",
        ],
        [],
        checklist=[
            "I gave the numbers of subjects and events.",
            "I named the outcome, both groups, and the variables adjusted for.",
            "I gave the hazard ratio with its confidence interval.",
            "I wrote of the hazard or rate, and not of risk or survival time.",
            "I described an association, and said that confounding may remain.",
        ],
        hints=[
            "Start with who was studied, and how many events there were.",
            "Treatment was not randomised. What else could explain the result?",
        ],
        solution=lambda: [
            Step(
                "A model answer",
                f"Of {n} {study.subjects}, {events} {study.fail}. After adjustment for age and severity, the "
                f"hazard of {study.event} was {round(100 * (1 - ratio))}% lower in the {study.treated} group "
                f"than in the {study.control} group (hazard ratio {fixed(ratio, 2)}, 95% CI {lower} to "
                f"{upper}). Treatment was not randomised, so unmeasured confounders may explain some or all "
                "of this association.",
            )
        ],
    )


@exercise("s5.write_mean", "Write up a restricted mean", section="XI", objective="O3", kind="written")
def write_mean(rng: Rng) -> Problem:
    study, tau = pick(rng, STUDIES), pick(rng, [24, 36, 48])
    control, gain = between(rng, 0.5 * tau, 0.7 * tau, 1), between(rng, 0.6, 2.2, 1)
    half = gain + between(rng, 0.3, 1.2, 1)
    means = f"{fixed(control + gain, 1)} {study.units} in the {study.treated} group and {fixed(control, 1)}"
    interval = f"95% CI {fixed(gain - half, 1)} to {fixed(gain + half, 1)}"
    return Problem(
        [
            f"A randomised trial among {study.subjects} measured the time to {study.event}. With "
            rf"$\tau = {tau}$, the restricted mean is {means} in the {study.control} group. The difference "
            r"is "
            f"{fixed(gain, 1)} ({interval}).",
            "Explain this result to a clinician, in two or three sentences.",
        ],
        [],
        checklist=[
            "I said that these are mean times free of the event, and gave their unit.",
            "I stated the horizon, and claimed nothing beyond it.",
            "I gave the difference, its direction and its confidence interval.",
            "I said that the data are compatible with a loss and with a gain, not that there is no effect.",
        ],
        hints=[
            r"A restricted mean counts only the time up to $\tau$.",
            "Say what each end of the confidence interval would mean for a patient.",
        ],
        solution=lambda: [
            Step(
                "A model answer",
                f"Over the first {tau} {study.units}, the mean time free of {study.event} was {means} in the "
                f"{study.control} group. That is a gain of {fixed(gain, 1)} {study.units} ({interval}). The "
                f"data are compatible with anything from a loss of {fixed(half - gain, 1)} {study.units} to "
                f"a gain of {fixed(gain + half, 1)}, so the trial neither shows a benefit nor rules one out.",
            )
        ],
    )
