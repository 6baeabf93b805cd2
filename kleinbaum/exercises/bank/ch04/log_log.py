"""The log–log scale, and plans for an adjusted plot."""

import math
from typing import Any

import numpy as np

from kleinbaum.display import Step, Table, bracketed, fixed, number
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    pick,
    require,
    some,
    whole,
)
from kleinbaum.exercises.cox_material import COHORTS, NOT_EXPONENTIATED, printed
from kleinbaum.exercises.variants import or_asking
from kleinbaum.methods.cox.diagnostics.log_log.estimate import transformed

OUTER_MINUS = Misconception(
    "outer_minus_lost",
    r"That is $\ln(-\ln S)$, as R and SAS draw it. The scale asked for has one more minus sign, in front.",
)
ONE_LOG = Misconception(
    "one_log_only", r"That is $-\ln S$, the cumulative hazard. Take the logarithm once more, and negate it."
)
BASE_TEN = Misconception("base_ten", "Those are logarithms to base 10. Use the `ln` key both times.")
UPPER_IS_RISKIER = Misconception(
    "upper_curve_read_as_riskier",
    r"That has the groups the wrong way round. On the $-\ln(-\ln S)$ scale, as on a survival plot, the "
    r"higher "
    "curve belongs to the group with the lower hazard.",
)
_SCALE = r"$-\ln(-\ln \hat S)$"


def _log_log(survival: float, **more: Any) -> Number:
    value = float(transformed(survival))
    slips = {OUTER_MINUS: -value, ONE_LOG: -math.log(survival), BASE_TEN: -math.log10(-math.log10(survival))}
    return Number(value, 3, mistakes=slips, **more)


def _in_numbers(survival: float) -> str:
    return (
        rf"-\ln(-\ln {survival}) = -\ln({fixed(-math.log(survival), 5)}) = {fixed(transformed(survival), 3)}"
    )


@exercise("ch04.loglog_value", "Take logs twice, and undo it", section="III", objective="O2", kind="parts")
def loglog_value(rng: Rng) -> Problem:
    study, early, late = pick(rng, STUDIES), between(rng, 0.5, 0.95), between(rng, 0.08, 0.33)
    height = between(rng, 0.3, 2.2) * pick(rng, (1, 1, -0.5))
    height, first = round(height, 2), whole(rng, 3, 9)
    hazard = math.exp(-height)
    undone = {
        OUTER_MINUS: math.exp(-1 / hazard),
        Misconception(
            "undone_once",
            r"That is $-\ln S$. Change its sign and exponentiate again, to get back to a probability.",
        ): hazard,
    }
    return Problem(
        [
            rf"Among {study.subjects}, the Kaplan–Meier estimate is {early} at {study.unit} {first} and "
            rf"{late} at {study.unit} {first + whole(rng, 8, 20)}. They are to be plotted as {_SCALE}."
        ],
        [
            _log_log(early, label=f"At what height is {early} plotted?"),
            _log_log(late, label=f"At what height is {late} plotted?"),
            Number(
                math.exp(-hazard),
                3,
                label=f"Another group's curve is at the height {fixed(height, 2)}. What is its survival?",
                mistakes=undone,
            ),
        ],
        hints=[
            "Work from the inside out: logarithm, change the sign, logarithm, change the sign.",
            "To go back, undo the four steps in the opposite order, with $e^x$ for each logarithm.",
        ],
        solution=lambda: [
            Step(
                "Take logs twice",
                "The height is positive while survival is above $1/e$, about 0.37, and negative after that.",
                numbers=[_in_numbers(early), _in_numbers(late)],
            ),
            Step(
                "Undo it",
                "Change the sign and exponentiate, twice.",
                r"S = \exp(-e^{-y})",
                rf"S = \exp(-e^{{{fixed(-height, 2)}}}) = \exp(-{fixed(hazard, 5)}) = "
                rf"{fixed(math.exp(-hazard), 3)}",
            ),
        ],
    )


@exercise("ch04.loglog_table", "Measure the gap", section="III", objective="O2", kind="table")
def loglog_table(rng: Rng) -> Problem:
    study, is_steady = pick(rng, STUDIES), pick(rng, (True, False))
    times = whole(rng, 2, 6) * np.arange(1, 5)
    first = np.round(np.exp(-np.cumsum(rng.uniform(0.1, 0.22, 4))), 2)
    gaps = (
        np.full(4, between(rng, 0.5, 1.0)) if is_steady else np.linspace(1.2, 0.2, 4)[:: pick(rng, (1, -1))]
    )
    second = np.round(first ** np.exp(gaps), 2)
    require(second[-1] >= 0.04 and (np.diff(second) < 0).all())
    heights = transformed([first, second])
    gaps = heights[0] - heights[1]
    require(np.ptp(gaps) < 0.1 or not is_steady)
    unlogged = Misconception(
        "gap_in_survival",
        "That is the gap between the survival curves, which changes even under proportional hazards. Take "
        "the "
        "difference of the two log–log values.",
    )
    divided = Misconception(
        "ratio_of_log_logs", "That divides one height by the other. What stays fixed is their difference."
    )
    require(np.abs(heights[1]).min() > 0.02)
    rows = [
        [
            *(times[k], fixed(first[k], 2), fixed(second[k], 2)),
            *(_log_log(first[k], key=f"y{k + 1}"), _log_log(second[k], key=f"z{k + 1}")),
            Number(
                gaps[k],
                2,
                key=f"gap{k + 1}",
                follows=f"y{k + 1} - z{k + 1}",
                mistakes={unlogged: first[k] - second[k], divided: heights[0, k] / heights[1, k]},
            ),
        ]
        for k in range(4)
    ]
    headers = [study.unit.title(), r"$\hat S_1$", r"$\hat S_2$", "Height 1", "Height 2", "Gap"]
    verdicts = ["Yes, the gap is steady", "No, the gap changes"]
    worked = [[*row[:3], *(fixed(v, 3) for v in (*heights[:, k], gaps[k]))] for k, row in enumerate(rows)]
    ratios = ", ".join(fixed(ratio, 1) for ratio in np.exp(gaps))
    return Problem(
        [
            f"These are Kaplan–Meier estimates from a large trial in {study.subjects}, for the arms "
            f"*{study.treated}* (1) and *{study.control}* (2). A height is {_SCALE}, and the gap is height 1 "
            "less height 2."
        ],
        [
            Grid(headers, rows),
            choice(verdicts, verdicts[not is_steady], {}, label="Do the hazards look proportional?"),
        ],
        hints=[
            r"For a height, find $\ln \hat S$, change its sign, take $\ln$ again, and change the sign again.",
            "Proportional hazards keep the gap the same at every time, give or take a little rounding.",
        ],
        solution=lambda: [
            Step(
                "Take logs twice, and subtract",
                "Under proportional hazards every gap estimates the same log hazard ratio.",
                numbers=_in_numbers(first[0]),
                table=Table.of(headers, worked),
                conclusion=f"The exponentials of the gaps are {ratios}. {verdicts[not is_steady]}.",
            )
        ],
    )


@exercise("ch04.gap_to_hr", "From a gap to a hazard ratio", section="III", objective="O2", kind="number")
def gap_to_hr(rng: Rng) -> Problem:
    study, gap, is_above = pick(rng, STUDIES), between(rng, 0.2, 1.6), pick(rng, (True, True, False))
    log_ratio = -gap if is_above else gap
    ratio = math.exp(log_ratio)
    return Problem(
        [
            f"In a trial in {study.subjects}, the {_SCALE} curve of the *{study.treated}* arm stays about "
            f"{gap} **{'above' if is_above else 'below'}** that of the *{study.control}* arm."
        ],
        Number(
            ratio,
            2,
            label=f"Estimate the hazard ratio of *{study.treated}* to *{study.control}*.",
            mistakes={NOT_EXPONENTIATED: gap, UPPER_IS_RISKIER: 1 / ratio},
        ),
        hints=["The gap is the logarithm of a hazard ratio.", "The higher curve has the lower hazard."],
        solution=lambda: [
            Step(
                "Exponentiate the gap",
                f"The *{study.treated}* curve is the {'higher' if is_above else 'lower'}, so its hazard is "
                "the "
                f"{'lower' if is_above else 'higher'}.",
                numbers=rf"\text{{HR}} = e^{{{fixed(log_ratio, 2)}}} = {fixed(ratio, 2)}",
            )
        ],
    )


@exercise("ch04.predict_gap", "Predict a model's gap", section="III", objective="O2", kind="number")
def predict_gap(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    measure = cohort.measure
    beta = round(between(rng, 0.3, 0.8) / measure.sd, 3)
    low, high = (round(measure.mean + side * between(rng, 0.5, 1.6) * measure.sd) for side in (-1, 1))
    contrast = printed({measure.name: beta}).hazard_ratio({measure.name: high}, {measure.name: low})
    gap = contrast.coef
    mistakes = {
        Misconception(
            "difference_in_x_ignored", "That is the gap for one unit. These two subjects differ by more."
        ): beta,
        Misconception(
            "gap_exponentiated", "That is their hazard ratio. The gap is on the scale of its logarithm."
        ): contrast.estimate,
        UPPER_IS_RISKIER: -gap,
    }
    return Problem(
        [
            f"{cohort.opening} In a Cox model, the coefficient of {measure.coding} is {beta}. The model's "
            f"{_SCALE} curves are drawn for `{measure.name}` = {low} and for `{measure.name}` = {high}."
        ],
        Number(gap, 2, label=f"What is the height for {low} minus the height for {high}?", mistakes=mistakes),
        hints=[
            r"$-\ln(-\ln S) = -\beta X - \ln(-\ln S_0)$. Write it for each value, and subtract.",
            r"The baseline term cancels. What is left is $-\beta$ times the difference between the two "
            r"values.",
        ],
        solution=lambda: [
            Step(
                "Subtract one curve from the other",
                "The baseline cancels, so the gap is the same at every time.",
                r"\text{curve}(X) - \text{curve}(X^*) = \beta (X^* - X)",
                rf"{bracketed(number(beta))} \times ({high} - {low}) = {fixed(gap, 2)}",
            )
        ],
    )


@exercise("ch04.plan_adjusted_plot", "Plan an adjusted plot", section="III", objective="O6", kind="parts")
@or_asking(
    "d",
    "Which values of the other predictors would put their effects back into the gap between the curves?",
    "Their means within each curve's own group",
    ["Their means over all subjects, in every curve", "Their medians over all subjects, in every curve"],
    slip=(
        "common_values_blamed",
        "Values that are the same in every curve move all the log–log curves alike.",
    ),
    because="The curves must differ only in the predictor that is being checked.",
)
def plan_adjusted_plot(rng: Rng) -> Problem:
    cohort, bands, events = pick(rng, COHORTS), whole(rng, 2, 4), whole(rng, 40, 120)
    tested, other = some(rng, [cohort.factor.name, cohort.exposure.name], 2)
    checked, rest = f"`{tested}`", f"`{other}` and `{cohort.measure.name}`"
    curves = 2 * 3 * bands
    models = {
        f"No strata; terms for {checked}, {rest}": Misconception(
            "tested_predictor_as_term",
            "A model with that predictor as a term forces its curves to be parallel, so the plot could never "
            "show a violation.",
        ),
        f"Strata of `{other}`; terms for {checked} and `{cohort.measure.name}`": Misconception(
            "wrong_predictor_stratified",
            "Only the predictor that makes the strata is left free of the assumption.",
        ),
    }
    own_means = Misconception(
        "each_groups_own_means",
        "If each curve has its own values of the other predictors, their effects are back in the gap.",
    )
    right = f"Strata of {checked}; terms for {rest}"
    return Problem(
        [
            f"{cohort.opening} It has {events} events. The predictors are {cohort.exposure.coding}, "
            f"`{cohort.factor.name}` (three levels) and {cohort.measure.coding}. You want to check "
            f"proportional hazards for {checked}, and are content that the other two satisfy it."
        ],
        [
            Number(
                curves,
                0,
                label=f"One plan is a curve for every combination, with `{cohort.measure.name}` in {bands} "
                "categories. How many curves is that?",
                mistakes={
                    Misconception(
                        "levels_added", "Each level of one goes with every level of the others, so multiply."
                    ): 5 + bands
                },
            ),
            Number(
                events / curves, 1, label="How many events has a curve, on average?", follows=f"{events} / a"
            ),
            choice(rng, right, models, label="The better plan is an adjusted plot. From which Cox model?"),
            choice(
                rng,
                "Their means over all subjects, in every curve",
                {"Their means within each curve's own group": own_means},
                label="At which values are the other predictors put?",
            ),
        ],
        hints=[
            "The plot must not assume the very thing that it checks, and must adjust for the other "
            "predictors.",
            "Multiply the numbers of levels to count the curves. A predictor is free of the assumption only "
            "if it makes the strata.",
        ],
        solution=lambda: [
            Step(
                "Count the combinations",
                "So few events make each curve mostly noise, and a crossing would not say whose fault it is.",
                numbers=(
                    rf"2 \times 3 \times {bands} = {curves}, \quad {events} / {curves} = "
                    rf"{fixed(events / curves, 1)}"
                ),
            ),
            Step(
                "Adjust instead",
                f"{right}. Each stratum has a baseline of its own, so the curves are free to cross. Putting "
                "the "
                "same overall means in every curve leaves only the stratum to tell them apart.",
            ),
        ],
    )
