"""Extracts from invented papers: what can be concluded, and what is wrong?"""

from kleinbaum.display import Step
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, between, exercise, whole
from kleinbaum.exercises.meaning import Finding, invented, judged, ratio

_CLAIMS = (
    Finding(
        "hazard_reading_alleged",
        "It reads a time ratio as a hazard ratio.",
        "Does the sentence speak of a rate of death?",
    ),
    Finding(
        "extrapolation_alleged",
        "It rests on the model's shape long after follow-up ended.",
        "Compare the times in the sentence with the length of follow-up.",
    ),
    Finding(
        "claim_trusted",
        "Nothing: it follows from the model, within the time observed.",
        "Check which kind of ratio was estimated, and which times the data cover.",
    ),
)


@exercise("ch07.paper_model", "Read a paper: a parametric model", section="VII", objective="O6", kind="parts")
def model(rng: Rng) -> Problem:
    found, median, case = ratio(rng, 1.25, 1.8, significant=True), between(rng, 9, 16, 1), whole(rng, 0, 2)
    treated, shape = median * found.value, between(rng, 1.2, 1.5)
    claim = (
        f"Throughout follow-up, the death rate on placebo was {found.value:.2f} times that on the drug.",
        f"The drug will keep {1 / (1 + (180 / treated) ** shape):.1%} of patients alive for 15 years.",
        f"The drug lengthened median survival by an estimated {found.value - 1:.0%}.",
    )[case]
    slip = Misconception("time_ratio_inverted", "A time ratio above 1 lengthens survival.")
    return Problem(
        invented(
            "**Methods.** Patients were randomised and followed for up to 36 months. A log-logistic "
            "accelerated failure time model had the lowest AIC, and agreed with the Kaplan–Meier curves.",
            f"**Results.** The fitted median on placebo was {median} months. The time ratio for the drug was "
            f"{found}.",
            f"**Conclusion.** {claim}",
        ),
        [
            Number(
                treated,
                1,
                label="What is the fitted median on the drug, in months?",
                mistakes={slip: median / found.value},
            ),
            judged(rng, "What is wrong with the conclusion?", _CLAIMS, case),
        ],
        [
            "A time ratio, or acceleration factor, multiplies every percentile of survival time.",
            "A log-logistic model has no constant hazard ratio, and AIC measures the fit only where there "
            "are data.",
        ],
        lambda: [
            Step(
                "Apply the time ratio",
                "It multiplies the median.",
                numbers=rf"{median} \times {found.value:.2f} = {treated:.1f}",
            ),
            Step(
                "Judge the conclusion",
                "The model supports statements about survival times within the 36 months observed.",
                conclusion=_CLAIMS[case].text,
            ),
        ],
    )
