"""Interpretations to write, and then to mark against a model answer."""

from kleinbaum.exercises.authoring import Problem, Rng, between, exercise, pick
from kleinbaum.exercises.meaning import in_words, ratio


@exercise(
    "ch06.say_time_dependent",
    "In words: a time-dependent exposure",
    section="VIII",
    objective="O7",
    kind="written",
)
def say_time_dependent(rng: Rng) -> Problem:
    organ, naive, found = (
        pick(rng, ["heart", "liver", "lung"]),
        between(rng, 0.2, 0.35),
        ratio(rng, 0.6, 0.85),
    )
    return in_words(
        [
            f"Patients are followed from joining the list for a {organ} transplant. Comparing those who ever "
            f"had one with the rest gives a hazard ratio for death of {naive:.2f}. With transplant as a "
            f"time-dependent covariate, it is {found}."
        ],
        "Explain why the two differ, and interpret the one that you trust.",
        "Patients had to survive the wait to have a transplant. The first analysis credits that time to the "
        "transplant, which is immortal time bias and exaggerates the benefit. The second counts it as time "
        "without a transplant. At a given time since listing, a patient who has had a transplant has an "
        f"estimated hazard {found.change} than one who is still waiting. {found.evidence}",
        [
            "Explains that transplanted patients had to survive the wait.",
            "Says that the first analysis is biased in favour of the transplant.",
            "Interprets the second as transplanted against still waiting, at the same time since listing.",
            "Gives the confidence interval, and says what it does and does not show.",
        ],
        "To which group does each analysis give the time spent waiting?",
        "In the second model, who is in the risk set on a given day, and with which value of the covariate?",
    )


@exercise(
    "ch06.say_periods", "In words: hazard ratios by period", section="VII", objective="O6", kind="written"
)
def say_periods(rng: Rng) -> Problem:
    cut, early, late = (
        pick(rng, [3, 6, 9, 12]),
        ratio(rng, 1.8, 3.0, significant=True),
        ratio(rng, 0.4, 0.7, significant=True),
    )
    return in_words(
        [
            "A trial compares surgery with drug treatment. The hazard ratio for death with surgery is "
            f"{early} in the first {cut} months, and {late} afterwards. The cut point was in the protocol."
        ],
        "Interpret both ratios. Do they show which treatment gives the better 5-year survival?",
        f"In the first {cut} months, the hazard of death with surgery is an estimated {early.value:.2f} "
        f"times that with drugs. Among those who survive {cut} months, it is then {late.change} with "
        "surgery. Both intervals exclude 1. The later ratio compares survivors, who are no longer the groups "
        "that were randomised. The ratios do not show which arm has the better 5-year survival: that depends "
        "on how many deaths fall in each period, so we need the survival curves.",
        [
            "Gives the direction and size of the effect in each period.",
            "Says that the later ratio applies to those who survived the first period.",
            "Says that the ratios alone do not decide 5-year survival, and asks for the curves.",
        ],
        "Who is still in the risk sets after the cut point?",
        "Suppose that almost nobody dies in the first period. Then suppose that most deaths fall there.",
    )
