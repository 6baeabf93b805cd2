"""Deciding what a model needs: products with time, interactions and confounders."""

import math

from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import (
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
from kleinbaum.exercises.bank.ch06.ratios import MAIN_EFFECT_ONLY, ratio_with
from kleinbaum.exercises.cox_material import (
    COHORTS,
    DF_OF_FULL_MODEL,
    NOT_DOUBLED,
    decision,
    printed,
    printout,
)

TESTS_THE_EFFECT = Misconception(
    "main_effect_tested",
    "That says that there is no effect, or none at some time. Proportional hazards say only that the effect "
    "does not *change*.",
)
PH_PROVED = Misconception(
    "large_p_proves_ph", "A large P-value proves nothing, and only this one function of time was tried."
)


@exercise("ch06.ph_test", "Test proportional hazards", section="VI", objective="O4", kind="parts")
def ph_test(rng: Rng) -> Problem:
    cohort, g = pick(rng, COHORTS), pick(rng, ("t", "ln t"))
    names = [cohort.exposure.name, cohort.measure.name, cohort.trait.name]
    tested, low = names[: whole(rng, 1, 3)], -between(rng, 150, 600, 3)
    products = [f"{name} × {g}" for name in tested]
    high = round(low + between(rng, 0.3, 3 + 1.5 * len(tested), 3), 3)
    test = printed(dict.fromkeys(names + products, 0.0), loglik=high).against(
        printed(dict.fromkeys(names, 0.0), loglik=low)
    )
    rejects, kept = test.p_value < 0.05, "The data show no change of this shape"
    meanings = [
        "At least one hazard ratio changes with time"
        if len(tested) > 1
        else "The hazard ratio changes with time",
        kept,
        "The hazards have been shown to be proportional",
    ]
    rows = [
        ["PH", ", ".join(names), fixed(low, 3)],
        ["Extended", f"those, and {', '.join(products)}", fixed(high, 3)],
    ]
    return Problem(
        [
            f"{cohort.opening} Two Cox models are fitted.",
            Table.of(["Model", "Terms", r"$\ln L$"], rows, left={0, 1}),
        ],
        [
            Number(
                test.statistic,
                2,
                label="What is the likelihood-ratio statistic?",
                mistakes={NOT_DOUBLED: test.statistic / 2},
            ),
            Number(
                test.df, 0, label="On how many degrees of freedom?", mistakes={DF_OF_FULL_MODEL: 3 + test.df}
            ),
            decision(test.p_value, "chi_square_p(a, b)"),
            choice(
                meanings,
                meanings[not rejects],
                {} if rejects else {meanings[2]: PH_PROVED},
                label="What may you conclude?",
                follows="0 if chi_square_p(a, b) < 0.05 else 1",
            ),
        ],
        hints=[
            r"$LR = 2(\ln L_{\text{extended}} - \ln L_{\text{PH}})$, with one degree of freedom for each "
            r"interaction term.",
            "The 5% points of chi-square are 3.84, 5.99 and 7.81 on 1, 2 and 3 df.",
        ],
        solution=lambda: [
            *test.working(),
            Step(
                "Conclude",
                f"{meanings[0]}." if rejects else f"{meanings[1]}. Another function of time might find one.",
            ),
        ],
    )


@exercise(
    "ch06.ph_hypothesis",
    "Which hypothesis is proportional hazards?",
    section="VI",
    objective="O4",
    kind="choice",
)
def ph_hypothesis(rng: Rng) -> Problem:
    cohort, cut, form = (
        pick(rng, COHORTS),
        pick(rng, (3, 6, 12, 18)),
        pick(rng, ("smooth", "one step", "each")),
    )
    beta, delta = r"$\beta = 0$", r"$\delta = 0$"
    both = Misconception(
        "no_effect_at_all", "That would make the ratio 1 at all times. It need only be *constant*."
    )
    wrong: dict[str, Misconception | None] = {
        beta: TESTS_THE_EFFECT,
        r"$\beta = \delta = 0$": both,
        r"$\beta = \delta$": None,
    }
    right, ratios = delta, r"\text{HR}(t) = \exp[\beta + \delta g(t)]"
    if form == "each":
        exponent, ratios = (
            r"\delta_1 E g_1(t) + \delta_2 E g_2(t)",
            r"\text{HR} = e^{\delta_1} \text{, then } e^{\delta_2}",
        )
        words = (
            f", where $g_1(t)$ is 1 before {cohort.unit} {cut}, $g_2(t)$ is 1 from then on, and each is 0 "
            "otherwise"
        )
        right = r"$\delta_1 = \delta_2$"
        wrong = {
            r"$\delta_2 = 0$": TESTS_THE_EFFECT,
            r"$\delta_1 = \delta_2 = 0$": both,
            r"$\delta_1 = -\delta_2$": None,
        }
    else:
        exponent = r"\beta E + \delta E g(t)"
        step = f"is 0 before {cohort.unit} {cut} and 1 from then on"
        words = f", where $g(t)$ {step if form == 'one step' else 'is ' + pick(rng, ('$t$', 'ln $t$'))}"
    return Problem(
        [
            rf"{cohort.opening} With $E$ for {cohort.exposure.coding}, the model is $h_0(t) "
            rf"\exp[{exponent}]${words}."
        ],
        choice(
            rng,
            right,
            wrong,
            label="Which null hypothesis says that the hazards are proportional, and no more?",
        ),
        hints=[
            "Write down the hazard ratio at an early time and at a late one.",
            "What would make those two equal?",
        ],
        solution=lambda: [
            Step("Make the ratio constant", f"It is the same at all times exactly when {right}.", ratios)
        ],
    )


@exercise(
    "ch06.interaction_then_confounding",
    "Interaction, then confounding",
    section="VII",
    objective="O7",
    kind="parts",
)
def interaction_then_confounding(rng: Rng) -> Problem:
    cohort, interacts, confounds = pick(rng, COHORTS), rng.random() < 0.35, rng.random() < 0.5
    e, v, t = cohort.exposure.name, cohort.trait.name, pick(rng, (6, 12, 18))
    product, beta, delta = f"{e} × t", -between(rng, 0.8, 1.2, 3), between(rng, 0.025, 0.04, 3)
    shift = pick(rng, (-1, 1)) * (between(rng, 0.16, 0.25, 3) if confounds else between(rng, 0.025, 0.06, 3))
    # The covariate's own P-value is made to point the wrong way, which is the trap.
    own, cross = (
        between(rng, 0.55, 0.7, 3) if confounds else between(rng, 0.6, 0.8, 3),
        between(rng, 0.75, 0.95, 3) if interacts else between(rng, 0.1, 0.4, 3),
    )
    crude = printed({e: round(beta + shift, 3), product: delta}, [0.27, 0.011])
    adjusted = printed({e: beta, product: delta, v: own}, [0.28, 0.011, 0.38 if confounds else 0.21])
    full = printed(
        {e: round(beta - cross / 2, 3), product: delta, v: round(own - cross / 2, 3), f"{e} × {v}": cross},
        [0.32, 0.011, 0.44 if confounds else 0.26, 0.31],
    )
    without, within = (ratio_with(fit, e, product, t, t).estimate for fit in (crude, adjusted))
    reports = [
        f"Ratios from model 3, separately for each value of {v}",
        f"Ratios from model 2, since {v} confounds",
        f"Ratios from model 1 will do, since {v} does not confound",
    ]
    by_p = Misconception(
        "confounding_judged_by_p",
        "That goes by the covariate's P-value. Confounding is a change in the *exposure's* ratio, and has "
        "no test.",
    )
    pooled = Misconception(
        "one_ratio_despite_interaction",
        "Look at the interaction first. If it is there, no single adjusted ratio describes both groups.",
    )
    with_time = Misconception(
        "time_product_as_interaction",
        "The interaction with $t$ says that the effect changes with time. Interaction with the covariate is "
        "the other interaction term.",
    )
    place, p = 0 if interacts else 1 if confounds else 2, full.wald_test(f"{e} × {v}").p_value
    wrong = (
        {reports[1 if confounds else 2]: pooled}
        if interacts
        else {reports[0]: with_time, reports[3 - place]: by_p}
    )
    return Problem(
        [
            f"{cohort.opening} The exposure is {cohort.exposure.coding}, a covariate is "
            f"{cohort.trait.coding}, and $t$ is in {cohort.units}.",
            *(
                part
                for k, fit in enumerate((crude, adjusted, full), 1)
                for part in (f"**Model {k}**", printout(fit, ["coef", "se", "p_value"]))
            ),
            "Test for interaction at the 5% level. Call it confounding if leaving the covariate out changes "
            "the ratio by more than 10%.",
        ],
        [
            Number(
                without,
                3,
                label=f"What is the exposure's hazard ratio at $t = {t}$ in model 1?",
                mistakes={MAIN_EFFECT_ONLY: math.exp(beta + shift)},
            ),
            Number(within, 3, label="And in model 2?", mistakes={MAIN_EFFECT_ONLY: math.exp(beta)}),
            choice(reports, reports[place], wrong, label="What should be reported?"),
        ],
        hints=[
            rf"Each ratio is $\exp(\beta + {t} \delta)$.",
            f"First look at `{e} × {v}`. Only if it can go, compare the two ratios.",
        ],
        solution=lambda: [
            Step(
                f"Find the ratio at t = {t}",
                "",
                numbers=[
                    rf"\exp({fixed(b, 3)} + {t} \times {fixed(delta, 3)}) = {fixed(r, 3)}"
                    for b, r in ((beta + shift, without), (beta, within))
                ],
            ),
            Step(
                "Interaction comes first",
                f"The interaction term `{e} × {v}` has P = {fixed(p, 3)}. "
                + (
                    "It stays, so confounding need not be judged."
                    if interacts
                    else (
                        f"It can go. Leaving `{v}` out then changes the ratio by "
                        f"{fixed(100 * abs(without / within - 1), 0)}%."
                    )
                ),
                conclusion=f"{reports[place]}.",
            ),
        ],
    )
