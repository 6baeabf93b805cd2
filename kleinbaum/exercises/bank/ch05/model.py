"""The model with common coefficients: its printout, its strata and its hazard."""

import math
from typing import Any

from kleinbaum.display import Step, Table, fixed, number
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
    require,
    some,
    whole,
)
from kleinbaum.exercises.cox_material import (
    COHORTS,
    NOT_DOUBLED,
    NOT_EXPONENTIATED,
    UPSIDE_DOWN,
    decision,
    plausible_fit,
    printed,
    printout,
)
from kleinbaum.exercises.variants import or_asking

HIDDEN_COEFFICIENT = Misconception(
    "strata_have_a_coefficient",
    "A stratifying variable has no coefficient, and so no hazard ratio. Its effect lies in the baselines, "
    "and "
    "may change with time.",
)


def code(name: str) -> str:
    return f"`{name}`"


@exercise("ch05.spot_printout", "Spot the stratified fit", section="II", objective="O1", kind="parts")
def spot_printout(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    x, w, z = cohort.exposure.name, cohort.measure.name, cohort.trait.name
    base, subjects = plausible_fit(rng, [x, w, z], cohort), whole(rng, 150, 400)
    kinds = some(rng, ["row", "absent", "strata"], 3)
    name = {kind: f"Fit {place}" for place, kind in enumerate(kinds, 1)}
    prompt: list[Any] = [f"{cohort.opening} The hazards for {cohort.trait.coding} are not proportional."]
    for kind in kinds:
        terms = [x, w, z] if kind == "row" else [x, w]
        fit = printed({t: round(base.coef[t] * between(rng, 0.85, 1.15), 3) for t in terms}, base.se[terms])
        strata = f", in 2 strata of `{z}`" if kind == "strata" else ""
        prompt += [f"**{name[kind]}.** {subjects} subjects{strata}.", printout(fit)]
    wrong = {
        name["row"]: Misconception(
            "row_needs_no_assumption",
            "A row gives one hazard ratio for all times, so it assumes proportionality.",
        ),
        name["absent"]: Misconception(
            "absent_taken_for_stratified", "That fit leaves the variable out altogether. Look for the strata."
        ),
    }
    no_row = Misconception(
        "adjustment_needs_a_row",
        "A variable needs no row to be adjusted for. Comparing subjects only within its strata holds it "
        "fixed.",
    )
    why = (
        f"{name['strata']} has no row for `{z}`, and names it as its strata. It gives a hazard ratio for "
        "each "
        f"row that it has, adjusted for the other row and for `{z}`."
    )
    return Problem(
        prompt,
        [
            choice(list(name.values()), name["strata"], wrong, label=f"Which fit allows properly for `{z}`?"),
            multi(
                [code({"row": x, "absent": w, "strata": z}[kind]) for kind in reversed(kinds)],
                [code(x), code(w)],
                {code(z): HIDDEN_COEFFICIENT},
                label="For which variables can that fit give a hazard ratio?",
            ),
            choice(
                rng,
                f"`{w}` and `{z}`",
                {f"`{w}` only": no_row, f"`{z}` only": None},
                label=f"What is its hazard ratio for `{x}` adjusted for?",
            ),
        ],
        hints=[
            "A variable can get a coefficient, get a baseline for each level, or be ignored.",
            "A stratifying variable is adjusted for, but has no row in the table of coefficients.",
        ],
        solution=lambda: [Step("Read the rows, and then the small print", why)],
    )


@exercise("ch05.sort_variables", "Covariate or strata?", section="V", objective="O1", kind="multi")
def sort_variables(rng: Rng) -> Problem:
    cohort, level = pick(rng, COHORTS), pick(rng, (0.05, 0.1))
    dummies = list(cohort.factor.levels[1:])
    terms = [cohort.exposure.name, cohort.measure.name, cohort.trait.name, *dummies]
    flagged = some(rng, [*terms[1:3], pick(rng, dummies)], whole(rng, 1, 2))
    p_ph = [
        between(rng, 0.002, 0.8 * level, 3) if t in flagged else between(rng, 0.14, 0.95, 3) for t in terms
    ]
    fit = plausible_fit(rng, terms, cohort)
    right = [t for t in terms if t in flagged or (t in dummies and any(d in flagged for d in dummies))]
    patterns = {
        Misconception(
            "wald_p_for_ph",
            "Column $P$ asks whether a variable has an effect. P(PH) asks whether it is constant.",
        ): [t for t in terms if fit.wald_test(t).p_value < level],
        Misconception(
            "ph_null_reversed",
            "The null hypothesis is that hazards *are* proportional, so a small P(PH) is the alarm.",
        ): [t for t in terms if t not in flagged],
    }
    if len(right) > len(flagged):
        why = (
            "The indicator variables of one categorical variable stay or go together: stratify on the "
            "variable itself."
        )
        patterns[Misconception("dummies_split", why)] = flagged
    return Problem(
        [
            f"{cohort.opening} The rows `{dummies[0]}` and `{dummies[1]}` are the indicator variables of "
            f"`{cohort.factor.name}`, which has three levels.",
            printout(fit, ("coef", "se", "p_value"), extra={"P(PH)": [fixed(p, 3) for p in p_ph]}),
            f"You will stratify on each variable that shows non-proportional hazards at the {level} level, "
            "categorising it if need be.",
        ],
        multi(
            [code(t) for t in terms],
            [code(t) for t in right],
            {},
            patterns={why: [code(t) for t in ticked] for why, ticked in patterns.items()},
            label="Which rows leave the model?",
        ),
        hints=["Only the last column matters.", "Decide for each variable, not for each row."],
        solution=lambda: [
            Step(
                "Read the last column",
                f"P(PH) is below {level} for {' and '.join(map(code, flagged))}."
                + (
                    f" One indicator variable is enough to move the whole of `{cohort.factor.name}`."
                    if len(right) > len(flagged)
                    else ""
                ),
                conclusion=f"So these go: {', '.join(map(code, right))}.",
            )
        ],
    )


@exercise("ch05.count_strata", "Count the strata", section="III", objective="O2", kind="parts")
def count_strata(rng: Rng) -> Problem:
    cohort, centres = pick(rng, COHORTS), whole(rng, 3, 9)
    measure = cohort.measure
    cuts = [
        number(round(measure.mean + k * measure.sd))
        for k in sorted(some(rng, (-2, -1, 0, 1, 2), whole(rng, 2, 3)))
    ]
    others = {
        cohort.trait.coding: 2,
        f"`{cohort.factor.name}` ({', '.join(cohort.factor.levels)})": 3,
        f"`region` (there are {centres})": centres,
    }
    chosen = {name: others[name] for name in some(rng, list(others), whole(rng, 1, 2))}
    chosen[f"{measure.coding}, cut at {', '.join(cuts[:-1])} and {cuts[-1]}"] = len(cuts) + 1
    levels = list(chosen.values())
    count = math.prod(levels)
    mistakes = {
        Misconception(
            "levels_added", "Each level of one variable occurs with each of the others: multiply."
        ): sum(levels),
        Misconception(
            "variables_counted", "That counts variables. A stratum is a combination of levels."
        ): len(levels),
        Misconception("cuts_for_bands", "There is one more category than there are cut points."): (
            math.prod(levels[:-1]) * len(cuts)
        ),
    }
    no_reference = Misconception(
        "no_reference_stratum", "One stratum is marked by having every indicator variable at 0."
    )
    return Problem(
        [
            f"{cohort.opening} Its Cox model is stratified by {'; and by '.join(chosen)}. Every combination "
            "occurs."
        ],
        [
            Number(count, 0, label="How many baseline hazards does it have?", mistakes=mistakes),
            Number(
                count - 1,
                0,
                label="How many indicator variables would it take to tell the strata apart?",
                follows="a - 1",
                mistakes={no_reference: count},
            ),
        ],
        hints=[
            "First count the levels of each variable.",
            "There is a stratum for each combination of levels.",
        ],
        solution=lambda: [
            Step(
                "Cross the variables",
                f"The {len(cuts)} cuts make {len(cuts) + 1} categories. Each stratum has a baseline, and "
                "each but the reference has an indicator variable.",
                numbers="k^* = "
                + r" \times ".join(map(str, levels))
                + rf" = {count}, \qquad k^* - 1 = {count - 1}",
            )
        ],
    )


@exercise("ch05.write_hazard", "Assemble the hazard", section="III", objective="O2", kind="parts")
@or_asking(
    "a",
    "What would the baseline be if that variable were a term in the exponent instead?",
    "$h_0(t)$, one for everyone",
    ["$h_{0g}(t)$, one for each stratum"],
    slip=("baselines_without_strata", "Only strata have baselines of their own."),
    because="With every variable in the exponent, it is the ordinary Cox model.",
)
@or_asking(
    "c",
    "If you then allowed the exposure to interact with the strata, what would its coefficient be?",
    r"$\beta_g$, one for each stratum",
    [r"$\beta$, the same in every stratum"],
    slip=("interaction_keeps_one_slope", "Interaction means that the effect differs between the strata."),
    because="Interaction terms put the subscript $g$ on the coefficient too.",
)
def write_hazard(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    x, (w, z) = cohort.exposure.name, some(rng, [cohort.trait.name, "urban"], 2)
    kept = [x, cohort.measure.name, w]
    one, each = "$h_0(t)$, one for everyone", "$h_{0g}(t)$, one for each stratum"
    common, own = r"$\beta$, the same in every stratum", r"$\beta_g$, one for each stratum"
    ordinary = Misconception("one_baseline", "With one baseline it would be the ordinary Cox model.")
    twice = Misconception(
        "strata_in_exponent",
        "The baselines already allow for the stratifying variable. A term for it would cancel.",
    )
    product = Misconception(
        "product_in_common_model", "The no-interaction model has no interaction term with the strata."
    )
    freed = Misconception(
        "strata_free_the_slopes",
        "Stratifying lets only the baselines differ. Letting the coefficients differ is interaction.",
    )
    exponent = " + ".join(rf"\beta_{j} \, \text{{{name}}}" for j, name in enumerate(kept, 1))
    return Problem(
        [
            f"{cohort.opening} You want the effect of `{x}`, adjusted for `{kept[1]}` and for two 0/1 "
            "variables, "
            f"`{w}` and `{z}`. Hazards look proportional for all but `{z}`. Build a stratified model with no "
            "interaction."
        ],
        [
            choice([one, each], each, {one: ordinary}, label="What is the baseline?"),
            multi(
                rng,
                [code(name) for name in kept],
                {code(z): twice, f"`{x}` × `{z}`": product},
                label="Which terms are in the exponent?",
            ),
            choice([common, own], common, {own: freed}, label=f"What is the coefficient of `{x}`?"),
        ],
        hints=[
            "Each variable is allowed for once: by the baseline, or in the exponent.",
            "The variable that fails the assumption makes the strata. A subscript $g$ marks whatever differs "
            "between strata.",
        ],
        solution=lambda: [
            Step(
                "Write the model",
                f"`{z}` makes the strata $g = 1, 2$. The subscript $g$ is on the baseline and nowhere else.",
                rf"h_g(t, X) = h_{{0g}}(t) \exp({exponent})",
            )
        ],
    )


@exercise("ch05.effect", "An effect from a stratified printout", section="II", objective="O3", kind="parts")
def effect(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    w, units = cohort.measure.name, pick(rng, (2, 3) if cohort.measure.sd < 3 else (4, 5, 8, 10))
    fit = plausible_fit(rng, [cohort.exposure.name, w], cohort)
    ratio = fit.hazard_ratio({w: units}, {w: 0}, f"{units} more units")
    estimate, half = ratio.estimate, 1.96 * ratio.se
    require(ratio.upper < 8)
    added = Misconception("ratio_times_units", "Ratios compound. Multiply the *coefficient* by the change.")
    scale = Misconception(
        "limits_on_ratio_scale", "Find the confidence interval on the log scale, and exponentiate last."
    )
    mistakes = {
        NOT_EXPONENTIATED: ratio.coef,
        added: units * math.exp(fit.coef[w]),
        UPSIDE_DOWN: 1 / estimate,
    }
    return Problem(
        [
            f"{cohort.opening} This Cox model is stratified by `{cohort.factor.name}`.",
            printout(fit, ("coef", "se")),
            f"Two subjects in one stratum are alike, except that {cohort.measure.coding} is {units} higher "
            "in the first. Compare the first with the second, and test whether their hazards differ.",
        ],
        [
            Number(estimate, 2, label="The hazard ratio.", mistakes=mistakes),
            Number(
                ratio.lower,
                2,
                label="Its lower 95% limit.",
                follows=f"a / exp({half})",
                mistakes={scale: estimate - half},
            ),
            Number(
                ratio.upper,
                2,
                label="Its upper 95% limit.",
                follows=f"a * exp({half})",
                mistakes={scale: estimate + half},
            ),
            decision(ratio.p_value),
        ],
        hints=[
            "Within a stratum the baseline cancels, so read the printout as you would an ordinary one.",
            f"Multiply both the coefficient and its standard error by {units}. The Wald test rejects if the "
            "interval excludes 1.",
        ],
        solution=ratio.working,
    )


@exercise("ch05.test_predictor", "Which two fits?", section="II", objective="O3", kind="parts")
def predictor_test(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    x, w, z = cohort.exposure.name, cohort.measure.name, cohort.trait.name
    top = -between(rng, 120, 400, 3)
    full, reduced = (
        printed({w: 0, x: 0}, loglik=top),
        printed({w: 0}, loglik=round(top - between(rng, 0.3, 4.5, 3), 3)),
    )
    pooled, test = round(top * between(rng, 1.14, 1.2, 3), 3), full.against(reduced)
    rows: list[Any] = [[f"{w}, {x}", z, top], [w, z, reduced.loglik], [f"{w}, {z}", "none", pooled]]
    mistakes = {
        NOT_DOUBLED: test.statistic / 2,
        Misconception(
            "lr_reversed", "The larger model always fits better, so LR cannot be negative."
        ): -test.statistic,
        Misconception(
            "strata_differ",
            "A fit without strata has larger risk sets, so its likelihood is on another scale. Compare fits "
            "with "
            "the same strata.",
        ): 2 * (top - pooled),
    }
    return Problem(
        [
            f"{cohort.opening} Three Cox models are fitted to the same subjects.",
            Table.of(
                ["Terms", "Strata", r"$\ln L$"],
                [[*r[:2], fixed(r[2], 3)] for r in some(rng, rows, 3)],
                left={0, 1},
            ),
            f"Test the effect of `{x}`, adjusted for `{w}` and `{z}`.",
        ],
        [
            Number(test.statistic, 2, label="The likelihood-ratio statistic.", mistakes=mistakes),
            decision(test.p_value, "chi_square_p(a, 1)"),
        ],
        hints=[f"Find two fits that differ in `{x}` and in nothing else.", "On 1 df, the 5% point is 3.84."],
        solution=test.working,
    )
