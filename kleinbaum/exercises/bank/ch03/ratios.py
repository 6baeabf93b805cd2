"""Hazard ratios of two covariate patterns, and their intervals."""

import math

import numpy as np

import kleinbaum as kb
from kleinbaum.display import (
    Step,
    fixed,
)
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    pick,
    some,
    whole,
)
from kleinbaum.exercises.cox_material import (
    COHORTS,
    NOT_EXPONENTIATED,
    UPSIDE_DOWN,
    Cohort,
    PrintedFit,
    plausible_fit,
    printed,
    printout,
)

PRINTED_COLUMN = Misconception(
    "printed_ratio_trusted",
    "That is the exposure's coefficient alone, which holds only where every modifier is 0. Add the "
    "interaction terms.",
)
MAIN_EFFECT_ADDED = Misconception(
    "modifier_main_effect_added",
    "The two people have the same value of the modifier, so its own coefficient cancels.",
)
REFERENCE_ASSUMED = Misconception(
    "reference_assumed",
    "That compares the first group with the reference. The second group has a coefficient too.",
)
RATIOS_SUBTRACTED = Misconception(
    "ratios_subtracted", "Subtract the coefficients, which divides the hazard ratios."
)
CODED_FROM_ZERO = Misconception(
    "coding_taken_as_zero_one", "Put in the values as they are coded in the data, which here is not 0 and 1."
)
LAST_LEVEL_AS_ZEROS = Misconception(
    "last_level_as_zeros", "In this coding the third group is −1 on both variables, not 0."
)


def _question(
    rng: Rng, cohort: Cohort
) -> tuple[PrintedFit, str, str, dict[str, float], dict[str, float], dict[Misconception, float]]:
    """A fit, its coding, a comparison in words and as two patterns, and the mistakes that it invites."""
    kind, e, measure = whole(rng, 0, 2), cohort.exposure, cohort.measure
    first, second, third = some(rng, cohort.factor.levels, 3)
    if kind == 0:
        fit = plausible_fit(rng, [e.name, measure.name], cohort, natural=True)
        low = round(measure.mean - measure.sd * rng.random())
        gap, beta = whole(rng, 2, max(3, round(1.5 * measure.sd))), fit.coef[measure.name]
        linear = Misconception(
            "ratio_times_units",
            "Each further unit multiplies the hazard again. Multiply the coefficient, not the ratio.",
        )
        one_unit = Misconception(
            "one_unit_only", "That is the ratio for one unit. These people are further apart."
        )
        return (
            fit,
            f"Its model uses {e.coding} and {measure.coding}.",
            f"someone whose `{measure.name}` is {low + gap} with someone otherwise alike whose "
            f"`{measure.name}` is {low}",
            {measure.name: low + gap},
            {measure.name: low},
            {linear: gap * math.exp(beta), one_unit: math.exp(beta)},
        )
    if kind == 1:
        fit = plausible_fit(rng, [e.name, first, second], cohort, natural=True)
        one, two = np.exp(fit.coef[[first, second]])
        return (
            fit,
            f"Its model uses {e.coding} and 0/1 indicators of {cohort.factor.name}, "
            f'with "{third}" as the reference.',
            f'"{first}" with "{second}", for the same value of `{e.name}`',
            {first: 1, second: 0},
            {first: 0, second: 1},
            {REFERENCE_ASSUMED: one, RATIOS_SUBTRACTED: one - two},
        )
    fit = plausible_fit(rng, [e.name, "u", "v"], cohort, natural=True)
    return (
        fit,
        f"Its model uses {e.coding}, and codes {cohort.factor.name} by (`u`, `v`): "
        f'(1, 0) for "{first}", (0, 1) for "{second}" and (−1, −1) for "{third}".',
        f'"{first}" with "{third}", for the same value of `{e.name}`',
        {"u": 1, "v": 0},
        {"u": -1, "v": -1},
        {LAST_LEVEL_AS_ZEROS: math.exp(fit.coef["u"])},
    )


@exercise("ch03.hr_contrast", "Compare two people", section="V", objective="O5", kind="number")
def hr_contrast(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    fit, coding, words, a, b, mistakes = _question(rng, cohort)
    ratio = fit.hazard_ratio(a, b, "the first person against the second")
    return Problem(
        [f"{cohort.opening} {coding}", printout(fit, ["coef", "se", "ratio"])],
        Number(
            ratio.estimate,
            2,
            label=f"What hazard ratio compares {words}?",
            mistakes=mistakes | {UPSIDE_DOWN: 1 / ratio.estimate, NOT_EXPONENTIATED: ratio.coef},
        ),
        hints=[
            "Write down each person's value of every term, and subtract.",
            r"$\text{HR} = \exp[\sum \hat\beta_i (X_i^* - X_i)]$.",
        ],
        solution=lambda: ratio_steps(ratio),
    )


def ratio_steps(*ratios: kb.HazardRatio) -> list[Step]:
    """The working of some hazard ratios, without their intervals."""
    lines = [rf"\text{{HR}} = \exp({fixed(ratio.coef, 4)}) = {fixed(ratio.estimate, 3)}" for ratio in ratios]
    return [*(ratio.working()[0] for ratio in ratios), Step("Exponentiate", "", numbers=lines)]


@exercise("ch03.hr_interaction", "A hazard ratio with interaction", section="V", objective="O5", kind="parts")
def hr_interaction(rng: Rng) -> Problem:
    cohort, zero = pick(rng, COHORTS), whole(rng, 0, 1)
    e, measure, trait = cohort.exposure.name, cohort.measure, cohort.trait
    w, v = measure.name, trait.name
    fit = plausible_fit(rng, [e, w, v, f"{e}:{w}", f"{e}:{v}"], cohort, natural=True)
    # The exposure's own coefficient speaks for a measure of 0, so it must undo the product at the mean.
    fit = printed(fit.coef.to_dict() | {e: round(fit.coef[e] / 2 - fit.coef[f"{e}:{w}"] * measure.mean, 3)})
    beta, asks, ratios = fit.coef.to_dict(), [], []
    alone = Misconception("products_alone", "The exposure's own coefficient belongs in the sum too.")
    for side, (code, meaning) in zip((-1, 1), ((zero, trait.zero), (zero + 1, trait.one)), strict=True):
        at = {w: round(measure.mean + side * measure.sd * rng.uniform(0.3, 1.2)), v: code}
        ratio = fit.hazard_ratio({e: 1, **at}, {e: 0, **at}, f"{w} = {at[w]}, {v} = {code}")
        mistakes = {
            PRINTED_COLUMN: math.exp(beta[e]),
            MAIN_EFFECT_ADDED: ratio.estimate * math.exp(beta[w] * at[w] + beta[v] * code),
            alone: math.exp(ratio.coef - beta[e]),
        } | ({CODED_FROM_ZERO: ratio.estimate / math.exp(beta[f"{e}:{v}"])} if zero else {})
        label = (
            f'What is the hazard ratio of `{e}`, 1 against 0, at `{w}` = {at[w]} in the group "{meaning}"?'
        )
        asks.append(Number(ratio.estimate, 2, label=label, mistakes=mistakes))
        ratios.append(ratio)
    return Problem(
        [
            f"{cohort.opening} Its model uses {cohort.exposure.coding}, {measure.coding} and `{v}` "
            f"({zero + 1} = {trait.one}, "
            f"{zero} = {trait.zero}). A term `a:b` is an interaction term.",
            printout(fit, ["coef", "ratio"]),
        ],
        asks,
        hints=[
            f"Only the terms that contain `{e}` differ between the two people.",
            r"$\text{HR} = \exp(\hat\beta + \hat\delta_1 W_1 + \hat\delta_2 W_2)$, where the $\hat\delta$ "
            r"belong to the interaction terms.",
        ],
        solution=lambda: ratio_steps(*ratios),
    )


@exercise(
    "ch03.ci_interaction",
    "A confidence interval with interaction",
    section="VI",
    objective="O10",
    kind="parts",
)
def ci_interaction(rng: Rng) -> Problem:
    cohort, w = pick(rng, COHORTS), whole(rng, 2, 5)
    e, product = cohort.exposure.name, f"{cohort.exposure.name}:frailty"
    middle, v33 = between(rng, 2, 3.5), between(rng, 0.01, 0.04, 5)
    v11, v13 = round(between(rng, 0.03, 0.08, 5) + middle**2 * v33, 5), round(-middle * v33, 5)
    delta = pick(rng, (-1, 1)) * between(rng, 0.08, 0.3, 3)
    coef = {
        e: round(between(rng, -0.8, 0.5, 3) - middle * delta, 3),
        "frailty": between(rng, 0.15, 0.5, 3),
        product: delta,
    }
    fit = printed(coef, cov=[[v11, 0, v13], [0, 1, 0], [v13, 0, v33]])
    ratio = fit.hazard_ratio({e: 1, "frailty": w}, {e: 0, "frailty": w}, f"frailty = {w}")
    variance = {
        Misconception(
            "covariance_left_out",
            "The two estimates come from the same data, and are correlated. Their covariance is part of the "
            "variance.",
        ): v11 + w**2 * v33,
        Misconception("covariance_counted_once", "The covariance enters twice."): v11 + w**2 * v33 + w * v13,
        Misconception(
            "modifier_squared_on_covariance",
            "The square of the modifier goes with the interaction coefficient's variance. The covariance is "
            "multiplied by twice the modifier itself.",
        ): v11 + w**2 * v33 + 2 * w**2 * v13,
        Misconception(
            "standard_errors_added", "Standard errors do not add. Work with variances and the covariance."
        ): (math.sqrt(v11) + w * math.sqrt(v33)) ** 2,
    }
    no_root = Misconception(
        "root_not_taken", "Multiply 1.96 by the standard error, which is the square root of the variance."
    )
    return Problem(
        [
            f"{cohort.opening} Its model uses {cohort.exposure.coding}, a `frailty` score from 0 to 6, and "
            "their interaction term.",
            printout(fit, ["coef"]),
            f"The coefficient of `{e}` has variance {fixed(v11, 5)}, and that of the interaction term "
            f"{fixed(v33, 5)}. Their covariance is "
            f"{fixed(v13, 5)}. Find the effect of `{e}` at a score of {w}.",
        ],
        [
            Number(
                ratio.coef,
                label=r"What is the log hazard ratio $\ell$?",
                mistakes={PRINTED_COLUMN: coef[e], MAIN_EFFECT_ADDED: ratio.coef + w * coef["frailty"]},
            ),
            Number(ratio.se**2, 4, label="What is its variance?", mistakes=variance),
            *(
                Number(
                    value,
                    2,
                    label=f"What is the {name} 95% limit of the hazard ratio?",
                    follows=f"exp(a + {z} * sqrt(b))",
                    mistakes={no_root: math.exp(ratio.coef + z * ratio.se**2)},
                )
                for name, value, z in (("lower", ratio.lower, -1.96), ("upper", ratio.upper, 1.96))
            ),
        ],
        hints=[
            r"$\ell = \hat\beta + w \hat\delta$, where $w$ is the score.",
            r"$\text{Var}(\ell) = \text{Var}(\hat\beta) + w^2 \text{Var}(\hat\delta) + 2w "
            r"\text{Cov}(\hat\beta, \hat\delta)$.",
            r"The 95% confidence interval is $\exp(\ell \pm 1.96 \sqrt{\text{Var}(\ell)})$.",
        ],
        solution=ratio.working,
    )
