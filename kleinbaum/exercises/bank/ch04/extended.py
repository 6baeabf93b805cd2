"""Checks by a product with a function of time."""

import math

from kleinbaum.display import Markup, Step, Table, bracketed, fixed, number, signed_sum
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    pick,
    whole,
)
from kleinbaum.exercises.cox_material import (
    COHORTS,
    DF_OF_FULL_MODEL,
    NOT_DOUBLED,
    UPSIDE_DOWN,
    decision,
    printed,
)
from kleinbaum.exercises.variants import or_asking

G_ALONE = Misconception(
    "g_on_its_own",
    "At any moment $g(t)$ is the same for everyone at risk, so the baseline hazard absorbs it. It must "
    "multiply a predictor.",
)
MAIN_EFFECT_LOST = Misconception(
    "main_effect_lost",
    r"The interaction coefficient $\delta$ adds to the predictor's own $\beta$. Keep both.",
)
RATIOS_ADDED = Misconception(
    "ratios_added", "Coefficients add, and then the sum is exponentiated. The hazard ratios do not add."
)
_FUNCTIONS = ("t", r"\ln t", "step")


@exercise("ch04.extended_model", "Write the extended model", section="VI", objective="O7", kind="parts")
@or_asking(
    "b",
    "What is the alternative hypothesis?",
    "At least one added coefficient is not 0",
    ["Every added coefficient is 0", "At least one of the original coefficients is not 0"],
    slip=("null_for_alternative", "That gives back the original model, with proportional hazards."),
    because="One interaction with time is enough to make a hazard ratio change.",
)
def extended_model(rng: Rng) -> Problem:
    cohort, levels = pick(rng, COHORTS), whole(rng, 3, 5)
    g = pick(rng, ["$g(t) = t$", r"$g(t) = \ln t$", f"a step at {cohort.unit} {whole(rng, 2, 6) * 3}"])
    columns = {cohort.exposure.name: 1, cohort.measure.name: 1, "region": levels - 1}
    tested = pick(rng, [list(columns), ["region"], ["region"], [cohort.exposure.name], [cohort.measure.name]])
    names = " and ".join(f"`{name}`" for name in tested) if len(tested) == 1 else "all three predictors"
    which = (
        "each indicator of `region`" if tested == ["region"] else names if len(tested) == 1 else "each term"
    )
    df, size = sum(columns[name] for name in tested), levels + 1
    slips = {DF_OF_FULL_MODEL: size + df}
    if "region" in tested:
        why = "A predictor with several indicators needs an interaction term for each of them."
        slips[Misconception("one_df_for_a_factor", why)] = len(tested)
    right = f"Keep every term, and add the interaction of $g(t)$ with {which}"
    return Problem(
        [
            f"{cohort.opening} Its Cox model has {cohort.exposure.coding}, {cohort.measure.coding} and "
            f"indicators for `region`, which has {levels} levels. You are to check proportional hazards for "
            f"{names}{' at once' if len(tested) > 1 else ', adjusted for the rest'}, using {g}."
        ],
        [
            choice(
                rng,
                right,
                {
                    "Keep every term, and add $g(t)$ as a term of its own": G_ALONE,
                    f"Replace {which} by its interaction with $g(t)$": MAIN_EFFECT_LOST,
                },
                label="How is the model extended?",
            ),
            choice(
                rng,
                "Every added coefficient is 0",
                {
                    "The original coefficients of what is being checked are 0": Misconception(
                        "beta_as_null", "That asks whether there is an effect, not whether it is constant."
                    ),
                    "Every added coefficient is 1": None,
                },
                label="What is the null hypothesis?",
            ),
            Number(df, 0, label="How many degrees of freedom has the test?", mistakes=slips),
        ],
        hints=[
            "Under the null hypothesis, the extended model must turn back into the original one.",
            f"`region` has {levels - 1} indicators. Count the coefficients that are added.",
        ],
        solution=lambda: [
            Step(
                "Add the interaction terms",
                f"{right}. If every $\\delta$ is 0, the original model is left.",
                r"h(t, X) = h_0(t) \exp[\sum_i \beta_i X_i + \sum_j \delta_j X_j g(t)]",
                conclusion=(
                    f"The model goes from {size} coefficients to {size + df}, so the test has {df} df."
                ),
            )
        ],
    )


@exercise(
    "ch04.extended_lr", "Test the interaction terms together", section="VI", objective="O5", kind="parts"
)
@or_asking(
    "d",
    "What does it mean when such a test does not reject?",
    "No departure of this form has been shown",
    ["Every one of the terms has proportional hazards", "None of the terms has any effect"],
    slip=("no_rejection_as_proof", "A test cannot prove its null hypothesis."),
    because=r"The test may lack power, and it looks only for a trend in $\ln t$.",
)
def extended_lr(rng: Rng) -> Problem:
    cohort, count = pick(rng, COHORTS), whole(rng, 2, 4)
    terms = [cohort.exposure.name, cohort.measure.name, cohort.trait.name, "urban"][:count]
    before = -between(rng, 150, 600, 3)
    after = round(before + between(rng, 0.6, 8, 3), 3)
    reduced = printed(dict.fromkeys(terms, 0.0), loglik=before)
    full = printed(dict.fromkeys([*terms, *(f"{term} × ln t" for term in terms)], 0.0), loglik=after)
    test = full.against(reduced)
    models = [
        [", ".join(terms), fixed(before, 3)],
        [Markup(r"the same, and each of them times $\ln t$"), fixed(after, 3)],
    ]
    backwards = Misconception(
        "lr_reversed", "The larger model always fits at least as well, so the statistic cannot be negative."
    )
    everyone = Misconception(
        "joint_test_blames_all", "A joint test says that something is amiss, and does not say where."
    )
    return Problem(
        [f"{cohort.opening} Two Cox models are fitted.", Table.of(["Terms", r"$\ln L$"], models, left={0})],
        [
            Number(
                test.statistic,
                2,
                label="What is the likelihood-ratio statistic for proportional hazards?",
                mistakes={NOT_DOUBLED: test.statistic / 2, backwards: -test.statistic},
            ),
            Number(
                test.df, 0, label="On how many degrees of freedom?", mistakes={DF_OF_FULL_MODEL: 2 * count}
            ),
            decision(test.p_value, "chi_square_p(max(a, 0), b)"),
            choice(
                rng,
                "At least one of the terms violates proportional hazards",
                {
                    "Every one of the terms violates proportional hazards": everyone,
                    "None of the terms has any effect": None,
                },
                label="What does a rejection by such a test mean?",
            ),
        ],
        hints=[
            r"LR is $-2 \ln L$ of the smaller model minus $-2 \ln L$ of the larger.",
            "The 5% points of chi-square on 2, 3 and 4 df are 5.99, 7.81 and 9.49.",
        ],
        solution=lambda: [
            *test.working(),
            Step(
                "Say what it means",
                "After a rejection, drop the interaction terms one at a time to find which predictor "
                "violates the assumption.",
            ),
        ],
    )


@exercise("ch04.hr_over_time", "The hazard ratio at three times", section="VI", objective="O5", kind="table")
def hr_over_time(rng: Rng) -> Problem:
    cohort, kind, middle = pick(rng, COHORTS), pick(rng, _FUNCTIONS), whole(rng, 6, 14)
    times, sign = [whole(rng, 2, 4), middle, middle + whole(rng, 4, 10)], pick(rng, (1, -1))
    beta = -sign * between(rng, 0.4, 1.2)
    delta = sign * (between(rng, 0.03, 0.08, 3) if kind == "t" else between(rng, 0.25, 0.7))
    values = [{"t": t, "step": float(t >= middle)}.get(kind, math.log(t)) for t in times]
    g = rf"1 when $t \ge {middle}$, and 0 before" if kind == "step" else f"${kind}$"
    fit = printed({"centre": beta, "centre:g": delta})
    ratios = [fit.hazard_ratio({"centre": 2, "g": v}, {"centre": 1, "g": v}).estimate for v in values]
    rows = []
    for k, (time, value, ratio) in enumerate(zip(times, values, ratios, strict=True), 1):
        slips = {UPSIDE_DOWN: 1 / ratio}
        if value:
            product = math.exp(delta * value)
            slips |= {MAIN_EFFECT_LOST: product, RATIOS_ADDED: math.exp(beta) + product}
        if kind == "step" and time == middle:
            why = "At the time of the step itself, this $g(t)$ is already 1."
            slips[Misconception("step_off_at_its_start", why)] = math.exp(beta)
        rows.append([time, Number(ratio, 2, key=f"HR{k}", mistakes=slips)])
    return Problem(
        [
            f"{cohort.opening} They are treated at two centres, coded 1 and 2. An extended Cox model gives "
            f"`centre` the coefficient {number(beta)}, and `centre` × $g(t)$ the coefficient "
            f"{number(delta)}. "
            f"Here $g(t)$ is {g}."
        ],
        Grid([f"$t$ ({cohort.units})", "Hazard ratio, centre 2 to centre 1"], rows),
        hints=[
            r"Write the exponent for centre 2 and for centre 1, and subtract. That leaves $\beta + \delta "
            r"g(t)$.",
            "Work out $g(t)$ at each time, and exponentiate last.",
        ],
        solution=lambda: [
            Step(
                "Put each time into the formula",
                "Centre 2 is one unit above centre 1. Since the ratio depends on $t$, the hazards are not "
                "proportional.",
                r"\text{HR}(t) = \exp[\beta + \delta g(t)]",
                [
                    rf"\text{{HR}}({time}) = \exp[{signed_sum([number(beta), number(delta)])} \times "
                    rf"{bracketed(number(value, 5))}] = {fixed(ratio, 2)}"
                    for time, value, ratio in zip(times, values, ratios, strict=True)
                ],
            )
        ],
    )
