"""The form of the model, and why it is used."""

import math

from kleinbaum.display import (
    Step,
    fixed,
    signed_sum,
)
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    multi,
    pick,
    some,
    whole,
)
from kleinbaum.exercises.cox_material import (
    COHORTS,
    NOT_EXPONENTIATED,
    Binary,
    Measure,
    plausible_fit,
    printout,
)


@exercise(
    "ch03.hazard_from_model", "From the formula to a hazard", section="II", objective="O1", kind="parts"
)
def hazard_from_model(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    first, second = cohort.exposure, cohort.trait
    fit = plausible_fit(rng, [first.name, second.name], cohort, natural=True)
    (b1, b2), times = fit.coef, (whole(rng, 2, 6), whole(rng, 9, 18))
    early, late = (between(rng, 0.02, 0.12, 3) for _ in times)
    ratio = fit.hazard_ratio({first.name: 1, second.name: 1}, {}, "this patient against the baseline")
    added = Misconception(
        "multipliers_added", "The coefficients add in the exponent, so their hazard ratios multiply."
    )
    shifted = Misconception(
        "added_to_baseline", "The covariates multiply the baseline hazard. They are not added to it."
    )
    kept = Misconception(
        "hazard_taken_as_constant", "The relative hazard is the same at every time, but the baseline is not."
    )
    return Problem(
        [
            f"{cohort.opening} Its model uses {first.coding} and {second.coding}.",
            printout(fit, ["coef"]),
            f"The baseline hazard is {fixed(early, 3)} at {cohort.unit} {times[0]} and {fixed(late, 3)} at "
            f"{cohort.unit} {times[1]}. Consider someone for whom both variables are 1.",
        ],
        [
            Number(
                ratio.estimate,
                label="By what is their baseline hazard multiplied?",
                mistakes={added: math.exp(b1) + math.exp(b2), NOT_EXPONENTIATED: b1 + b2},
            ),
            Number(
                early * ratio.estimate,
                label=f"What is their hazard at {cohort.unit} {times[0]}?",
                follows=f"a * {early}",
                mistakes={shifted: early + ratio.estimate},
            ),
            Number(
                late * ratio.estimate,
                label=f"And at {cohort.unit} {times[1]}?",
                follows=f"a * {late}",
                mistakes={kept: early * ratio.estimate, shifted: late + ratio.estimate},
            ),
        ],
        hints=[
            r"$h(t, X) = h_0(t) \times \exp(\beta_1 X_1 + \beta_2 X_2)$.",
            "Only the first factor depends on time.",
        ],
        solution=lambda: [
            Step(
                "Find the relative hazard",
                "It depends on the covariates alone.",
                r"\exp(\beta_1 X_1 + \beta_2 X_2)",
                rf"\exp({signed_sum([fixed(b1, 3), fixed(b2, 3)])}) = {fixed(ratio.estimate, 4)}",
            ),
            Step(
                "Scale the baseline",
                "The same relative hazard serves at every time.",
                numbers=[
                    rf"h({t}) = {fixed(h, 3)} \times {fixed(ratio.estimate, 4)} = "
                    rf"{fixed(h * ratio.estimate, 3)}"
                    for t, h in zip(times, (early, late), strict=True)
                ],
            ),
        ],
    )


def _in_words(items: list[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]


@exercise("ch03.specify_model", "Write down the model", section="II", objective="O2", kind="parts")
def specify_model(rng: Rng) -> Problem:
    cohort, levels = pick(rng, COHORTS), whole(rng, 3, 5)
    covariates: list[Binary | Measure] = [cohort.exposure, cohort.measure, cohort.trait]
    controls = some(rng, covariates, whole(rng, 2, 3))
    modifiers = controls[: whole(rng, 1, len(controls))]
    name, first, k, m = cohort.factor.name, modifiers[0].name, len(controls), len(modifiers)
    intercept = Misconception(
        "intercept_counted", "A Cox model has no intercept: the baseline hazard plays that part."
    )
    no_reference = Misconception(
        "no_reference_level", "One level is the reference, and needs no indicator of its own."
    )
    one_product = Misconception(
        "one_product_for_all_levels",
        "Each indicator of the exposure needs its own interaction with each modifier.",
    )
    no_main = Misconception(
        "main_effect_dropped",
        "An interaction term does not replace its main effects. Both stay in the model.",
    )
    wrong_product = Misconception(
        "product_of_covariates",
        "An interaction between two covariates leaves the exposure's effect the same for everyone.",
    )
    plain = levels - 1 + k
    return Problem(
        [
            f"{cohort.opening} The exposure is `{name}`, which has {levels} unordered categories. The "
            "analysis must "
            f"adjust for {_in_words([each.coding for each in controls])}. The investigators suspect that the "
            "effect of "
            f"`{name}` depends on {_in_words([f'`{each.name}`' for each in modifiers])}."
        ],
        [
            Number(
                plain,
                0,
                label="How many coefficients has the Cox model without interaction terms?",
                mistakes={intercept: plain + 1, no_reference: plain + 1},
            ),
            Number(
                (levels - 1) * m,
                0,
                label="How many interaction terms does the suspicion add?",
                mistakes={one_product: m, no_reference: levels * m},
            ),
            choice(
                rng,
                f"`{name}`, `{first}` and their interaction terms",
                {
                    f"The interaction terms of `{name}` and `{first}`, in place of both": no_main,
                    f"`{name}`, and the interaction between `{first}` and "
                    f"`{controls[1].name}`": wrong_product,
                    f"An intercept, `{name}`, `{first}` and their interaction terms": intercept,
                },
                label=f"What must the model hold if `{first}` is to modify the effect of `{name}`?",
            ),
        ],
        hints=[
            "A variable with $k$ categories needs $k - 1$ indicators.",
            "Multiply every indicator by every modifier.",
        ],
        solution=lambda: [
            Step(
                "Count the main effects",
                f"`{name}` needs an indicator for each category but one, and each covariate has one "
                "coefficient. There is no intercept.",
                numbers=f"({levels} - 1) + {k} = {plain}",
            ),
            Step(
                "Count the interaction terms",
                "Each indicator is multiplied by each modifier, and the main effects stay.",
                numbers=rf"({levels} - 1) \times {m} = {(levels - 1) * m}",
            ),
        ],
    )


def _true_or_false(
    rng: Rng, question: str, true: dict[str, str], false: dict[str, Misconception], *hints: str
) -> Problem:
    """Five statements, from true ones with their reasons and false ones with their misconceptions."""
    right = some(rng, list(true), whole(rng, 2, 3))
    wrong = {text: false[text] for text in some(rng, list(false), 5 - len(right))}
    ask = multi(rng, right, wrong)
    return Problem(
        [question],
        ask,
        hints=hints,
        solution=lambda: [
            *(Step("True", f"*{text}* {true[text]}") for text in right),
            *(Step("False", f"*{text}* {why.explanation}") for text, why in wrong.items()),
        ],
    )


@exercise("ch03.model_facts", "The baseline hazard", section="II", objective="O3", kind="multi")
def model_facts(rng: Rng) -> Problem:
    true = {
        "It is the hazard of someone whose covariates are all 0.": "The relative hazard is then $e^0 = 1$.",
        "It may rise, fall or do both over time.": "Its shape is left unspecified.",
        "It is the same function for every subject.": "Subjects differ only in their relative hazards.",
        "It cancels from the ratio of two subjects' hazards.": "It is a factor of both, at any one time.",
        "It changes if a covariate is measured from another zero.": "It is then someone else's hazard.",
    }
    false = {
        "It is assumed constant over time.": Misconception(
            "baseline_constant", "It is the hazard *ratio* that is constant. The baseline can take any shape."
        ),
        "It depends on the subject's covariates.": Misconception(
            "baseline_has_covariates",
            "The baseline involves time alone. The covariates are all in the exponent.",
        ),
        "It must be estimated before any hazard ratio can be.": Misconception(
            "baseline_needed", "The baseline cancels from the likelihood and from every hazard ratio."
        ),
        "It is the hazard at time 0.": Misconception(
            "baseline_is_time_zero",
            '"Baseline" refers to covariates of 0, not to a time of 0. It is a whole function of time.',
        ),
        "It is the hazard of the average subject.": Misconception(
            "baseline_is_average", "That holds only if every covariate has first been centred at its mean."
        ),
    }
    return _true_or_false(
        rng,
        "Which of these are true of the baseline hazard $h_0(t)$ in a Cox model?",
        true,
        false,
        r"Look at $h(t, X) = h_0(t) \exp(\sum \beta_i X_i)$. Where does $t$ appear, and where does $X$?",
        "Set every $X$ to 0, and see what is left. Then ask whether the model gives that part a formula.",
    )


@exercise("ch03.why_cox", "Why this model?", section="III", objective="O4", kind="multi")
def why_cox(rng: Rng) -> Problem:
    true = {
        "If a Weibull model is right, it gives nearly the same hazard ratios.": "It allows that shape too.",
        "Its fitted hazards can never be negative.": "An exponential is always positive.",
        "It gives hazard ratios without a formula for the baseline.": "The baseline cancels.",
        "It uses the order of the events, and censored follow-up too.": "Both shape the risk sets.",
        "It can estimate survival curves as well as hazard ratios.": "The baseline is estimated afterwards.",
    }
    false = {
        "It makes no assumptions about how covariates act.": Misconception(
            "assumption_free",
            "Only the baseline is unspecified. The covariates must multiply the hazard by a constant, in the "
            "form that the formula gives.",
        ),
        "It stays valid when the hazards of two groups cross.": Misconception(
            "robust_to_crossing",
            "It is robust to the shape of the baseline, not to a hazard ratio that changes.",
        ),
        "It is more precise than a correct parametric model.": Misconception(
            "beats_the_true_model",
            "A correct parametric model is at least as precise. The trouble is knowing that it is correct.",
        ),
        "It needs no assumption about why subjects are censored.": Misconception(
            "any_censoring",
            "Like Kaplan–Meier, it needs censoring to be independent, here given the covariates.",
        ),
        "Its hazard ratio is the odds ratio of a logistic model.": Misconception(
            "same_as_logistic",
            "A logistic model sees only whether the event happened. The two are close only when events are "
            "rare and follow-up is equal.",
        ),
    }
    return _true_or_false(
        rng,
        "Which of these are sound reasons to use a Cox model?",
        true,
        false,
        "The model is *semi*parametric: one of its two factors is unspecified, and the other is not.",
        "Ask of each reason whether it is true. The model still assumes proportional hazards.",
    )
