"""The no-interaction assumption: stating it and testing it."""

from typing import Any

import numpy as np

from kleinbaum.display import Step, bracketed, fixed, p_equals
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    drawn,
    exercise,
    multi,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.blanks import Choice
from kleinbaum.exercises.cox_material import COHORTS, NOT_DOUBLED, printed, printout
from kleinbaum.exercises.variants import or_asking
from kleinbaum.methods.core.tail_areas import chi_square_p

DF_ALL_STRATA = Misconception(
    "df_counts_every_stratum",
    "That counts all the coefficients. The reference stratum needs no interaction terms.",
)
COMMON = "Keep common coefficients: the data do not show that they differ"
OWN = "Give each stratum its own coefficients"


def verdict(p_value: float, follows: str, more: dict[str, Misconception] | None = None) -> Choice:
    """What a test of interaction decides. ``follows`` gives its p-value from earlier blanks."""
    require(abs(p_value - 0.05) > 0.004, "the P-value is too close to 0.05")
    wrong = more or {
        "The coefficients have been shown to be equal": Misconception(
            "null_accepted", "A test can fail to find a difference. It cannot show that there is none."
        ),
        "Hazards are not proportional within the strata": Misconception(
            "interaction_taken_for_ph",
            "Both models assume proportional hazards within strata. This tests something else.",
        ),
    }
    return choice(
        [COMMON, OWN, *wrong],
        OWN if p_value < 0.05 else COMMON,
        wrong,
        label="What do you conclude at the 5% level?",
        follows=f"1 if {follows} < 0.05 else 0",
    )


@exercise("ch05.choose_products", "Choose the interaction terms", section="V", objective="O4", kind="parts")
@or_asking(
    "b",
    "What is the alternative to the hypothesis of no interaction?",
    "At least one added term has a coefficient that is not 0",
    ["The coefficients of the added terms are all 0", "The four baseline hazards are not all the same"],
    slip=("null_for_alternative", "That would give every stratum the same effects."),
    because="One such coefficient is enough to make an effect differ between strata.",
)
def choose_products(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    terms, z = [cohort.exposure.name, cohort.measure.name], cohort.trait.name
    freed = pick(rng, (terms, terms[:1], terms[1:]))
    dummies = [z, "urban", f"{z}:urban"]
    options = [f"`{term}:{dummy}`" for term in terms for dummy in dummies] + [f"`{z}`", "`urban`"]
    right = [f"`{term}:{dummy}`" for term in freed for dummy in dummies]
    patterns = {
        Misconception(
            "three_way_missed",
            "Four strata take three indicator variables. The third is the other two multiplied.",
        ): [option for option in right if option.count(":") == 1],
        Misconception(
            "dummy_main_effects",
            "An indicator variable by itself is constant within each stratum, so the baselines absorb it.",
        ): [*right, *options[-2:]],
    }
    nulls = {
        "Every coefficient in the model is 0": Misconception(
            "null_of_no_effect",
            "No interaction means the same effect in every stratum. That effect need not be 0.",
        ),
        "The four baseline hazards are the same": Misconception(
            "null_of_equal_baselines", "Both models leave the baselines free, so they are not under test."
        ),
    }
    which = " and ".join(f"`{term}`" for term in freed)
    return Problem(
        [
            f"{cohort.opening} The model has the terms `{terms[0]}` and `{terms[1]}`, and four strata made "
            "by "
            f"the 0/1 variables `{z}` and `urban`. You want each stratum to have its own effect of {which}"
            + (", and of nothing else." if len(freed) == 1 else ".")
            + " A colon marks an interaction term."
        ],
        [
            multi(options, right, {}, patterns=patterns, label="Which terms do you add?"),
            choice(
                rng,
                "The coefficients of the added terms are all 0",
                nulls,
                label="What is the hypothesis of no interaction?",
            ),
        ],
        hints=[
            "First find the indicator variables that tell four strata apart.",
            "Multiply each by each term that may differ.",
        ],
        solution=lambda: [
            Step(
                "Multiply by every indicator variable",
                f"The indicator variables are `{z}`, `urban`, and those two multiplied. Multiplying them by "
                f"{which} gives "
                f"{', '.join(right)}.",
                conclusion=f"No interaction means that these {len(right)} coefficients are all 0.",
            )
        ],
    )


@exercise("ch05.match_picture", "Match the picture to a model", section="VI", objective="O4", kind="choice")
def match_picture(rng: Rng) -> Problem:
    cohort, stratified, product = pick(rng, COHORTS), bool(whole(rng, 0, 1)), bool(whole(rng, 0, 1))
    x, z = cohort.exposure.name, cohort.trait.name
    slope, gap = pick(rng, (0.3, 0.4, 1.8, 2.0)) if stratified else 1.0, between(rng, 0.5, 0.8, 1)
    gaps = pick(rng, ((gap, gap + 1), (gap + 1, gap))) if product else (gap + 0.4, gap + 0.4)

    def model(strata: bool, products: bool) -> str:
        role = f"Strata of `{z}`" if strata else f"`{z}` as a covariate"
        return f"{role}, {'with' if products else 'without'} the interaction term `{x}:{z}`"

    def draw(ax: Any) -> None:
        from kleinbaum.display import four_lines

        four_lines.draw(ax, [f"{z} = 0", f"{z} = 1"], [f"{x} = 0", f"{x} = 1"], slope, gaps)

    tilt = Misconception(
        "tilt_taken_for_interaction",
        "Lines that are not parallel call for strata, not for an interaction term.",
    )
    unequal = Misconception(
        "gaps_taken_for_non_ph", "Unequal gaps call for an interaction term, not for strata."
    )
    wrong = {model(False, True): tilt} if stratified and not product else {}
    wrong |= {model(True, False): unequal} if product and not stratified else {}
    wrong[model(not stratified, product)] = Misconception(
        "slopes_misread", "Compare the slopes of the two pairs. Strata are needed only if those differ."
    )
    wrong[model(stratified, not product)] = Misconception(
        "gaps_misread", "Compare the two upright gaps. An interaction term is needed only if those differ."
    )
    alt = (
        f"Four straight log–log lines. The pair for {z} = 0 has slope 1 and is {gaps[0]:.1f} apart. The pair "
        f"for {z} = 1 has slope {slope:g} and is {gaps[1]:.1f} apart."
    )
    why = (
        f"The two pairs {'differ in slope, so' if stratified else 'are parallel, so no'} strata are needed. "
        f"The gaps are {gaps[0]:.1f} and {gaps[1]:.1f}, so {'an' if product else 'no'} interaction term is "
        "needed."
    )
    return Problem(
        [
            f"{cohort.opening} These are the true log–log curves, with the gap for `{x}` marked.",
            drawn(draw, alt),
        ],
        choice(
            [model(strata, products) for strata in (False, True) for products in (False, True)],
            model(stratified, product),
            wrong,
            label=f"Each model has the term `{x}`. Which is the simplest that fits?",
        ),
        hints=[
            "Ask two separate questions: are the pairs parallel, and are the gaps equal?",
            "Curves that are not parallel between strata need separate baselines. Unequal gaps for the drug "
            "need an interaction term.",
        ],
        solution=lambda: [Step("Slopes, then gaps", why)],
    )


@exercise(
    "ch05.interaction_test", "Test for interaction", section="IV", objective="O5", kind="parts", software=True
)
def interaction_test(rng: Rng) -> Problem:
    cohort, size, count = pick(rng, COHORTS), whole(rng, 2, 4), whole(rng, 3, 7)
    df, low = size * (count - 1), -between(rng, 200, 700, 3)
    high = round(low + df * between(rng, 0.3, 1.4, 4), 3)
    statistic = 2 * (high - low)
    p_value = float(chi_square_p(statistic, df))
    df_mistakes = {
        DF_ALL_STRATA: size * count,
        Misconception(
            "df_counts_dummies", "Each indicator variable is multiplied by *every* predictor."
        ): count - 1,
        Misconception(
            "df_counts_predictors", "Each predictor is multiplied by *every* indicator variable."
        ): size,
    }
    return Problem(
        [
            f"{cohort.opening} A Cox model with {size} coefficients is stratified by {count} regions, and "
            "has "
            rf"$\ln L = {fixed(low, 3)}$. When every region has its own coefficients, $\ln L = "
            rf"{fixed(high, 3)}$."
        ],
        [
            Number(
                statistic, 2, label="The likelihood-ratio statistic.", mistakes={NOT_DOUBLED: statistic / 2}
            ),
            Number(df, 0, label="Its degrees of freedom.", mistakes=df_mistakes),
            Number(
                p_value,
                3,
                label="The P-value. Use `kb.chi_square_p(statistic, df)`.",
                follows="chi_square_p(a, b)",
            ),
            verdict(p_value, "c"),
        ],
        hints=[
            "The degrees of freedom are the number of coefficients that the larger model adds.",
            "Each predictor is multiplied by one indicator variable fewer than there are strata.",
        ],
        solution=lambda: [
            Step(
                "Compare the two fits",
                f"The coefficients go from {size} to {size * count}.",
                r"\text{LR} = 2 (\ln L_{\text{full}} - \ln L_{\text{reduced}}), \qquad \text{df} = p (k^* - "
                r"1)",
                [
                    rf"\text{{LR}} = 2 ({fixed(high, 3)} + {fixed(-low, 3)}) = {fixed(statistic, 3)}",
                    rf"\text{{df}} = {size} \times {count - 1} = {df}, \qquad {p_equals(p_value)}",
                ],
                conclusion=f"{OWN if p_value < 0.05 else COMMON}.",
            )
        ],
    )


@exercise(
    "ch05.separate_fits",
    "From separate fits to interaction terms",
    section="IV",
    objective="O5",
    kind="parts",
)
def separate_fits(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    x, z, sign = cohort.exposure.name, cohort.trait.name, pick(rng, (-1, 1))
    se = np.array([between(rng, 0.18, 0.35, 3), between(rng, 0.18, 0.35, 3)])
    coef = (sign * se * rng.permutation([between(rng, -0.6, 1.6), between(rng, 2.2, 4.2)])).round(3)
    logliks = [-between(rng, 60, 200, 3), -between(rng, 60, 200, 3)]
    product, total = coef[1] - coef[0], sum(logliks)
    common = round(total - product**2 / (se @ se) / 2 * between(rng, 0.97, 1.05), 3)
    statistic = 2 * (total - common)
    fits = printed({f"{x}, in {z} = {g}": coef[g] for g in (0, 1)}, se)
    reference = Misconception(
        "reference_swapped",
        "The interaction coefficient is what the stratum coded 1 *adds* to the one coded 0.",
    )
    averaged = Misconception(
        "logliks_averaged", "The strata's likelihoods multiply, so their logarithms add."
    )
    compared = Misconception(
        "p_values_compared",
        "One small and one large P-value do not show a difference. Test the difference itself.",
    )
    p_value = float(chi_square_p(statistic, 1))
    return Problem(
        [
            f"{cohort.opening} A model with the one term `{x}` is fitted separately at each level of `{z}`.",
            printout(
                fits, ("coef", "se", "p_value"), extra={r"$\ln L$": [fixed(each, 3) for each in logliks]}
            ),
            rf"Stratified by `{z}`, with a common coefficient, it has $\ln L = {fixed(common, 3)}$. Now the "
            f"interaction term `{x}:{z}` is added to that stratified model.",
        ],
        [
            Number(product, 3, label="What is the interaction coefficient?", mistakes={reference: -product}),
            Number(total, 3, label=r"What is the new $\ln L$?", mistakes={averaged: total / 2}),
            Number(
                statistic, 2, label="What is the likelihood-ratio statistic?", follows=f"2 * (b + {-common})"
            ),
            verdict(
                p_value,
                "chi_square_p(c, 1)",
                {"The effects differ, because only one is significant": compared},
            ),
        ],
        hints=[
            "The model with the interaction term *is* the two separate fits, written as one.",
            "On 1 df, the 5% point is 3.84.",
        ],
        solution=lambda: [
            Step(
                "Join the two fits",
                "The interaction coefficient is the difference of the two, and the log likelihoods add.",
                numbers=[
                    rf"\gamma = {fixed(coef[1], 3)} - {bracketed(fixed(coef[0], 3))} = {fixed(product, 3)}",
                    rf"\ln L = {fixed(logliks[0], 3)} - {fixed(-logliks[1], 3)} = {fixed(total, 3)}",
                    rf"\text{{LR}} = 2 ({fixed(total, 3)} + {fixed(-common, 3)}) = {fixed(statistic, 3)}",
                ],
                conclusion=f"On 1 df, {p_equals(p_value)}. {OWN if p_value < 0.05 else COMMON}.",
            )
        ],
    )
