"""Adjusted survival curves."""

import math
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import (
    Step,
    fixed,
    number,
)
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    drawn,
    exercise,
    pick,
    require,
)
from kleinbaum.exercises.cox_material import (
    COHORTS,
    NOT_EXPONENTIATED,
    cohort_study,
    printed,
    printout,
)
from kleinbaum.exercises.variants import or_asking


@exercise(
    "ch03.adjusted_survival",
    "Two adjusted survival probabilities",
    section="VII",
    objective="O8",
    kind="table",
)
def adjusted_survival(rng: Rng) -> Problem:
    cohort, time = pick(rng, COHORTS), pick(rng, (6, 12, 18, 24))
    e, measure = cohort.exposure, cohort.measure
    coef = {
        e.name: -between(rng, 0.3, 0.8, 3),
        measure.name: round(between(rng, 0.8, 2, 3) / measure.mean, 3),
    }
    fit, mean = printed(coef), round(measure.mean + between(rng, -0.2, 0.2) * measure.sd, 1)
    gap = pick(rng, (-1, 1)) * max(0.5, round(between(rng, 0.3, 0.6) * measure.sd, 1))
    powers = [fit.hazard_ratio({e.name: x, measure.name: mean}, {}, f"{e.name} = {x}") for x in (0, 1)]
    baseline = round(between(rng, 0.5, 0.8) ** (1 / powers[0].estimate), 3)
    own_mean = Misconception(
        "own_mean_used", "To adjust is to give both groups the *same* value: the mean of all the subjects."
    )
    dropped = Misconception(
        "covariate_set_to_zero", "Leaving a covariate out puts it at 0. Put it at its mean."
    )
    times_power = Misconception(
        "survival_times_power",
        "The relative hazard multiplies the hazard, which raises survival to a *power*.",
    )
    rows = []
    for x, power in enumerate(powers):
        mistakes = {
            own_mean: power.estimate * math.exp(coef[measure.name] * gap * (2 * x - 1)),
            dropped: math.exp(coef[e.name] * x),
            NOT_EXPONENTIATED: power.coef,
        }
        rows.append(
            [
                x,
                number(mean + gap * (2 * x - 1)),
                Number(power.estimate, 2, key=f"power{x}", mistakes=mistakes),
                Number(
                    baseline**power.estimate,
                    2,
                    key=f"S{x}",
                    follows=f"{baseline} ** power{x}",
                    mistakes={times_power: baseline * power.estimate},
                ),
            ]
        )
    return Problem(
        [
            f"{cohort.opening} Its model uses {e.coding} and {measure.coding}, whose mean over all subjects "
            f"is {number(mean)}.",
            printout(fit, ["coef"]),
            rf"With both variables at 0, the fitted baseline is $\hat S_0({time})$ = {fixed(baseline, 3)}. "
            r"Find each group's probability of getting "
            f"past {cohort.unit} {time}, adjusted for `{measure.name}`.",
        ],
        Grid(
            [
                f"`{e.name}`",
                f"the group's mean `{measure.name}`",
                r"power of $\hat S_0$",
                rf"adjusted $\hat S({time})$",
            ],
            rows,
        ),
        hints=[
            r"$\hat S(t, X) = \hat S_0(t)^{\text{power}}$, where the power is $\exp(\sum \hat\beta_i X_i)$.",
            f"Use the same `{measure.name}` in both rows.",
        ],
        solution=lambda: [
            Step(
                f"The group with `{e.name}` = {x}",
                "Put the covariate at its overall mean.",
                numbers=[
                    rf"\text{{power}} = \exp({fixed(coef[e.name], 3)} \times {x} + "
                    rf"{fixed(coef[measure.name], 3)} \times {number(mean)}) = {fixed(power.estimate, 3)}",
                    rf"\hat S({time}) = {fixed(baseline, 3)}^{{{fixed(power.estimate, 3)}}} = "
                    rf"{fixed(baseline**power.estimate, 2)}",
                ],
            )
            for x, power in enumerate(powers)
        ],
    )


@exercise("ch03.read_adjusted_curves", "Read adjusted curves", section="VII", objective="O9", kind="parts")
@or_asking(
    "c",
    "Suppose that the groups' own Kaplan–Meier curves crossed clearly. What would that show?",
    "That the hazards may not be proportional",
    ["Nothing: the model draws them that way", "That the exposure has no effect"],
    slip=("km_taken_for_adjusted", "Kaplan–Meier curves come from each group's own data, with no model."),
    because="Kaplan–Meier curves are free to cross. If they do, check the assumption.",
)
def read_adjusted_curves(rng: Rng) -> Problem:
    cohort, times = pick(rng, COHORTS), np.array([10, 15, 20])
    e, measure = cohort.exposure, cohort.measure
    data = cohort_study(rng, cohort, 160, ratio=pick(rng, (0.4, 2.3)))
    fit = kb.cox(data, f"{e.name} + {measure.name}")
    require(abs(fit.coef.iloc[0]) > 0.45)
    curves = fit.survival({e.name: [0, 1]})
    # Ask where the curves are flattest, so that no step makes the reading doubtful.
    around = curves.at(np.add.outer(times, [-0.3, 0, 0.3]).ravel()).to_numpy().reshape(3, 3, 2)
    flattest = np.ptp(around, axis=1).sum(axis=1).argmin()
    require(np.ptp(around[flattest], axis=0).sum() < 0.04)
    time, heights, sides = times[flattest], around[flattest, 1], ["Above 1", "Below 1"]

    def draw(ax: Any) -> None:
        curves.plot(ax)
        ax.set_yticks(np.linspace(0, 1, 11))
        ax.grid(color="#E4E4E4")

    backwards = Misconception(
        "higher_curve_higher_hazard", "The higher survival curve belongs to the *lower* hazard."
    )
    evidence = Misconception(
        "forced_shape_taken_for_evidence",
        "Both curves are powers of one baseline, so they could not cross whatever the data were.",
    )
    as_km = Misconception(
        "adjusted_taken_for_km",
        "These curves come from the model, with the covariate held at one value. They are not each group's "
        "own Kaplan–Meier curve.",
    )
    alt = (
        f"Two adjusted survival curves. At {cohort.unit} {time} they stand at {heights[0]:.2f} for {e.name} "
        f"= 0 and {heights[1]:.2f} for {e.name} = 1."
    )
    return Problem(
        [
            f"{cohort.opening} These curves are from a Cox model with {e.coding}, adjusted to the mean of "
            f"{measure.coding}.",
            drawn(draw, alt),
        ],
        [
            Number(
                heights[1] - heights[0],
                2,
                tolerance=0.05,
                label=(
                    f"At {cohort.unit} {time}, what is survival with `{e.name}` = 1 minus survival with "
                    f"`{e.name}` = 0? Within 0.05 will do."
                ),
                mistakes={
                    Misconception(
                        "curves_swapped", "That subtracts the other way round. Check the legend."
                    ): heights[0] - heights[1]
                },
            ),
            choice(
                sides,
                sides[int(fit.coef.iloc[0] < 0)],
                dict.fromkeys(sides, backwards),
                label=f"Where is the hazard ratio of `{e.name}`?",
            ),
            choice(
                rng,
                "Nothing: the model draws them that way",
                {
                    "That the hazards are proportional": evidence,
                    "That the groups' Kaplan–Meier curves never cross": as_km,
                },
                label="The curves never cross. What does that show?",
            ),
        ],
        hints=[
            "Go up from the time to each curve, and across to the axis.",
            "Each curve is the same baseline, raised to its own power.",
        ],
        solution=lambda: [
            Step(
                "Read the two heights",
                "",
                numbers=(
                    f"{fixed(heights[1], 2)} - {fixed(heights[0], 2)} \\approx "
                    f"{fixed(heights[1] - heights[0], 2)}"
                ),
            ),
            Step(
                "Interpret them",
                "The lower curve has the higher hazard; here the ratio is "
                f"{fixed(math.exp(fit.coef.iloc[0]), 2)}. {evidence.explanation}",
            ),
        ],
        data=data,
    )
