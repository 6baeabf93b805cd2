"""A case study on the postmenopausal women of the German breast cancer study."""

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step, fixed
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, exercise

_FORMULA = "hormon + age + log(nodes) + log(pgr + 1)"


@exercise(
    "s5.case_postmenopausal",
    "The numbers for an abstract",
    section="Case study",
    objective="O6",
    kind="parts",
    fixed=True,
    software=True,
)
def postmenopausal(rng: Rng) -> Problem:
    cohort = datasets.load("gbsg").assign(years="rfstime / 365.25").replace(time="years", unit="years")
    data = cohort.subset("meno == 1")
    follow_up, means = kb.median_follow_up(data).estimate, kb.restricted_mean(data, 5, by="hormon")
    fit = kb.cox(data, _FORMULA, strata="grade")
    ratio, standardised = np.exp(fit.coef["hormon"]), fit.standardized_survival({"hormon": [0, 1]})
    untreated, treated = np.asarray(standardised.at(5))
    observed = Misconception(
        "median_of_observed_times", "That is the median of the observed times, which events cut short."
    )
    backwards = Misconception("groups_exchanged", "Subtract the untreated group's mean from the treated's.")
    return Problem(
        [
            "Repeat the analysis for the postmenopausal women in `gbsg` (`meno == 1`), with time in years "
            f"(`rfstime / 365.25`). For the Cox model use `{_FORMULA}`, stratified on `grade`. Use the "
            "library."
        ],
        [
            Number(
                follow_up,
                2,
                label="What is the median follow-up, in years?",
                mistakes={observed: float(np.median(data.times))},
            ),
            Number(
                means.difference.estimate,
                2,
                label="How many more recurrence-free years, of the first 5, have the treated, unadjusted?",
                mistakes={backwards: -means.difference.estimate},
            ),
            Number(ratio, 2, label="What is the adjusted hazard ratio for `hormon`?"),
            Number(untreated, 2, label="What is the standardised five-year survival without treatment?"),
            Number(treated, 2, label="And with it?"),
        ],
        hints=[
            'Start from `gbsg.subset("meno == 1")`. Then use `kb.median_follow_up` and `kb.restricted_mean`.',
            'Fit with `strata="grade"`, and call `fit.standardized_survival({"hormon": [0, 1]}).at(5)`.',
        ],
        solution=lambda: [
            Step(
                "Describe the follow-up",
                f"There are {data.n} women and {data.n_events} events. By the reverse Kaplan–Meier method, "
                f"the median follow-up is {fixed(follow_up, 2)} years.",
            ),
            *means.difference.working(),
            Step(
                "Adjust",
                "Exponentiate the coefficient of `hormon` in the stratified model.",
                numbers=rf"\exp({fixed(fit.coef['hormon'])}) = {fixed(ratio, 2)}",
            ),
            standardised.working(5)[1],
        ],
        data=data,
    )
