"""Expected survival curves, by hand."""

import math

import numpy as np

from kleinbaum.display import Step, Table, fixed, number
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.cox_material import COHORTS

MULTIPLIED = Misconception(
    "baseline_multiplied",
    r"That multiplies $\hat S_0$ by the hazard ratio. Hazards are multiplied; survival is raised to that "
    r"power.",
)
NO_EXP = Misconception(
    "power_not_exponentiated",
    r"The power is $e^{\hat\beta x}$, the hazard ratio, and not $\hat\beta x$ itself.",
)
_FORMULA = r"\hat S(t, x) = \hat S_0(t)^{\exp(\hat\beta x)}"


def _raised(baseline: float, predictor: float) -> str:
    power = math.exp(predictor)
    return (
        rf"{baseline}^{{\exp({number(predictor)})}} = {baseline}^{{{fixed(power)}}} = "
        rf"{fixed(baseline**power, 3)}"
    )


@exercise("ch04.expected_curve", "Work out an expected curve", section="IV", objective="O3", kind="table")
def expected_curve(rng: Rng) -> Problem:
    cohort, beta = pick(rng, COHORTS), between(rng, 0.3, 0.9)
    times, power = whole(rng, 3, 8) * np.arange(1, 4), math.exp(beta)
    baseline = np.round(np.exp(-np.cumsum(rng.uniform(0.12, 0.3, 3))), 2)
    expected = baseline**power
    observed = np.round(expected + pick(rng, (-0.02, 0.02, 0.08)) * np.array([-1, -0.4, 1]), 2)
    require((np.diff(observed) < 0).all())
    copied = Misconception(
        "observed_copied",
        "That is the Kaplan–Meier value, which assumes nothing. The expected curve comes from the model.",
    )
    rows = [
        [
            *(times[k], fixed(baseline[k], 2), fixed(observed[k], 2)),
            Number(
                expected[k],
                key=f"S{k + 1}",
                mistakes={MULTIPLIED: baseline[k] * power, NO_EXP: baseline[k] ** beta, copied: observed[k]},
            ),
            Number(observed[k] - expected[k], key=f"d{k + 1}", follows=f"{observed[k]} - S{k + 1}"),
        ]
        for k in range(3)
    ]
    headers = [cohort.unit.title(), r"Baseline $\hat S_0$", "Observed", "Expected", "Observed − expected"]
    worked = [
        [*row[:3], fixed(expected[k], 3), fixed(observed[k] - expected[k], 3)] for k, row in enumerate(rows)
    ]
    return Problem(
        [
            f"{cohort.opening} A Cox model with only {cohort.trait.coding} gives it the coefficient {beta}. "
            f"*Observed* is the Kaplan–Meier estimate for those with `{cohort.trait.name}` = 1. What does "
            "the "
            "model expect of them?"
        ],
        Grid(headers, rows),
        hints=[
            r"First find the hazard ratio, $e^{\hat\beta}$.",
            "Raise the baseline survival to that power.",
        ],
        solution=lambda: [
            Step(
                "Raise the baseline to the group's power",
                "The power is the same at every time: that is the assumption being checked.",
                _FORMULA,
                _raised(baseline[0], beta),
                Table.of(headers, worked),
                "Differences that are large, and that change sign over time, speak against proportional "
                "hazards.",
            )
        ],
    )


@exercise(
    "ch04.expected_continuous",
    "Expected curves for a continuous variable",
    section="IV",
    objective="O3",
    kind="parts",
)
def expected_continuous(rng: Rng) -> Problem:
    cohort, count = pick(rng, COHORTS), whole(rng, 3, 4)
    measure = cohort.measure
    shifts = np.linspace(-1.3, 1.3, count)[:, None] + np.sort(rng.uniform(-0.35, 0.35, (count, 4)))
    values = np.round(measure.mean + measure.sd * shifts, 0 if measure.sd > 3 else 1)
    require((values[1:, 0] > values[:-1, -1]).all())
    beta, top = round(between(rng, 0.3, 0.6) / measure.sd, 3), between(rng, 0.7, 1.3)
    lowest, mean = between(rng, 0.7, 0.9), float(values[-1].mean())
    at_zero = round(lowest ** math.exp(-beta * values[0].mean()), 4)
    require(at_zero < 0.998)
    by_number = at_zero ** math.exp(beta * mean)
    table = [[k + 1, ", ".join(map(number, band))] for k, band in enumerate(values)]
    return Problem(
        [
            f"{cohort.opening} To check {measure.coding}, it is cut into {count} categories, with these "
            "values.",
            Table.of(["Category", f"`{measure.name}`"], table, left={1}),
            f"**Model 1** has indicators of the categories, with category 1 as reference. Category {count}'s "
            "coefficient is "
            f"{top}, and the baseline survival at {cohort.unit} 12 is {lowest}.",
            f"**Model 2** has `{measure.name}` as it is, with the coefficient {beta}. Its baseline survival "
            "at "
            f"{cohort.unit} 12 is {at_zero}.",
        ],
        [
            Number(
                count - 1,
                0,
                label="How many indicators has model 1?",
                mistakes={
                    Misconception("no_reference_band", "The reference category needs no indicator."): count
                },
            ),
            Number(
                lowest ** math.exp(top),
                label=f"What survival does it expect of category {count} at {cohort.unit} 12?",
                mistakes={NO_EXP: lowest**top, MULTIPLIED: lowest * math.exp(top)},
            ),
            Number(
                mean,
                2,
                label=f"Which value of `{measure.name}` goes into model 2 for category {count}?",
                mistakes={
                    Misconception(
                        "overall_mean_put_in",
                        "That is the mean of everyone, which would give every category the same curve.",
                    ): values.mean(),
                    Misconception(
                        "band_number_put_in",
                        "That is only the category's label. The coefficient is for one unit of the variable.",
                    ): count,
                },
            ),
            Number(
                by_number,
                2,
                label="What survival does model 2 expect of that category?",
                follows=f"{at_zero} ** exp({beta} * c)",
            ),
        ],
        hints=[
            r"Both models give $\hat S_0^{\exp(\hat\beta x)}$, each with its own baseline.",
            "In model 1, $x$ is the category's indicator. In model 2, it is the mean of the category's own "
            "values.",
        ],
        solution=lambda: [
            Step(
                "Use the indicators",
                f"{count} categories need {count - 1} indicators. For category {count} its own is 1, and the "
                "others 0.",
                _FORMULA,
                _raised(lowest, top),
            ),
            Step(
                "Use the continuous variable",
                f"The category's mean is {number(mean)}. This baseline is for `{measure.name}` = 0, which is "
                "why it "
                "is so close to 1.",
                numbers=[
                    rf"{beta} \times {number(mean)} = {number(beta * mean)}",
                    _raised(at_zero, beta * mean),
                ],
            ),
        ],
    )
