"""Setting up a Lunn–McNeil model, and reading one."""

import math
from typing import Any

import pandas as pd

from kleinbaum.data.cause_layouts import stacked
from kleinbaum.data.causes import Causes
from kleinbaum.display import Step, Table, bracketed, fixed, p_equals, signed_sum
from kleinbaum.exercises.authoring import (
    Grid,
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
from kleinbaum.exercises.bank.ch09.separate_models import LIMITS_NOT_EXPONENTIATED
from kleinbaum.exercises.bank.ch09.settings import (
    SETTINGS,
    Setting,
    as_causes,
    effect,
    printout,
    subject_table,
)
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.inference.contrast.working import interval_step
from kleinbaum.methods.inference.summary import wald_table

PRODUCT_ALONE = Misconception(
    "product_term_alone",
    "The interaction coefficient is the *difference* between this cause's effect and the reference cause's. "
    "By itself it gives a ratio of hazard ratios.",
)
MAIN_EFFECT_ALONE = Misconception(
    "main_effect_alone",
    "That is the effect on the reference cause. In this cause's rows an interaction term is switched on too.",
)


def _key(setting: Setting) -> str:
    causes = ", ".join(f"`d{g}` for {cause}" for g, cause in enumerate(setting.causes, 1))
    return f"The indicators are {causes}; `rx` is 1 for {setting.treated}."


@exercise("ch09.stack_rows", "Stack the rows", section="VIII", objective="O9", kind="table")
def stack_rows(rng: Rng) -> Problem:
    setting, cause = pick(rng, SETTINGS), whole(rng, 1, 3)
    size, censored = whole(rng, 40, 90), whole(rng, 8, 25)
    ages = [whole(rng, 50, 85) for _ in range(2)]
    data = as_causes(setting, [whole(rng, 2, 30) for _ in range(2)], rng.permutation([cause, 0]), age=ages)
    layout = stacked(Causes(data, (1, 2, 3), data.frame["cause"].to_numpy() - 1))[0].frame
    everywhere = Misconception(
        "status_in_every_row",
        "A subject fails from one cause only. In the rows for the other causes they are censored.",
    )
    from_outcome = Misconception(
        "indicator_from_outcome",
        "The indicator says which cause the *row* stands for, not what happened to the subject.",
    )
    single = Misconception(
        "one_row_for_the_censored",
        "A censored subject was at risk of every cause, and so needs a row for each.",
    )
    rows: list[list[Any]] = [
        [
            *(row.id, setting.causes[row.event_type - 1], row.time, row.age),
            Number(row.fails, 0, key=f"s{i}", mistakes={everywhere: int(row.cause > 0)}),
            Number(row.d2, 0, key=f"d{i}", mistakes={from_outcome: int(row.cause == 2)}),
            Number(row.d2 * row.age, 0, key=f"p{i}", follows=f"d{i} * {row.age}"),
        ]
        for i, row in enumerate(layout.itertuples(), 1)
    ]
    headers = ["Subject", "Row for", "Time", "Age", "Status", "$D_2$", r"$D_2 \times$ age"]
    answers = [[*row[:4], *(blank.value for blank in row[4:])] for row in rows]
    return Problem(
        [
            f"{setting.opening} Here are two of its subjects. Complete their rows in the Lunn–McNeil layout, "
            f"where $D_2$ is the indicator of {setting.causes[1]}.",
            subject_table(data),
        ],
        [
            Grid(headers, rows),
            Number(
                3 * size,
                0,
                label=f"The study has {size} subjects, of whom {censored} are censored. How many rows has "
                f"its layout?",
                mistakes={single: 3 * size - 2 * censored},
            ),
        ],
        hints=[
            "Read each row as that subject's line in the separate model for the row's cause.",
            "Every subject has one row for each cause, with the same time. The status is 1 only in the row "
            "of the cause that occurred.",
        ],
        solution=lambda: [
            Step(
                "One row for each subject and cause",
                f"The status is 1 only where the row's cause is the one that occurred. $D_2$ is 1 in "
                f"everyone's second row. All {size} subjects get three rows, which makes {3 * size}.",
                table=Table.of(headers, answers, left={1}),
            )
        ],
        data=data,
    )


@exercise(
    "ch09.lunn_mcneil_ratio", "A hazard ratio from a sum", section="VIII", objective="O10", kind="parts"
)
def lunn_mcneil_ratio(rng: Rng) -> Problem:
    setting, g = pick(rng, SETTINGS), whole(rng, 2, 3)
    b, s = effect(rng), between(rng, 0.14, 0.3, 3)
    products = {f"rx:d{k}": (effect(rng), round(math.hypot(s, between(rng, 0.15, 0.35)), 3)) for k in (2, 3)}
    (d, sd), cov = products[f"rx:d{g}"], round(-(s**2), 4)
    se = math.sqrt(s**2 + sd**2 + 2 * cov)
    row = wald_table(pd.Series([b + d]), pd.Series([se])).iloc[0]
    slips = {
        Misconception(
            "se_of_product_used", "That is the standard error of the interaction coefficient, not of the sum."
        ): sd,
        Misconception("standard_errors_added", "Standard errors do not add. Work with variances."): s + sd,
        Misconception(
            "covariance_left_out",
            "The two estimates are correlated, so their covariance enters the variance of the sum.",
        ): math.hypot(s, sd),
    }
    limits = [
        Number(
            row[side],
            2,
            label=f"What is the ratio's {side} 95% limit?",
            follows=f"a * exp({sign}1.96 * b)",
            mistakes={LIMITS_NOT_EXPONENTIATED: math.log(row[side])},
        )
        for side, sign in (("lower", "-"), ("upper", ""))
    ]
    return Problem(
        [
            f"{setting.opening} This is a Lunn–McNeil model, stratified by cause. {_key(setting)}",
            printout({"rx": (b, s), **products}),
            f"The covariance of the estimate for `rx` with that for either interaction term is {fixed(cov)}.",
        ],
        [
            Number(
                row.ratio,
                label=f"What is the hazard ratio of treatment for {setting.causes[g - 1]}?",
                mistakes={PRODUCT_ALONE: math.exp(d), MAIN_EFFECT_ALONE: math.exp(b)},
            ),
            Number(se, label="What is the standard error of its logarithm?", mistakes=slips),
            *limits,
        ],
        hints=[
            f"In that cause's rows `d{g}` is 1, so two coefficients act on `rx`.",
            r"$\text{Var}(a + b) = \text{Var}(a) + \text{Var}(b) + 2 \, \text{Cov}(a, b)$.",
        ],
        solution=lambda: [
            Step(
                "Add the two coefficients",
                "The interaction coefficient is the difference from the reference cause.",
                numbers=[
                    rf"\ell = {signed_sum([fixed(b, 3), fixed(d, 3)])} = {fixed(b + d, 3)}",
                    rf"\text{{SE}} = \sqrt{{{s:g}^2 + {sd:g}^2 + 2 \times {bracketed(fixed(cov))}}} = "
                    rf"{fixed(se)}",
                ],
            ),
            interval_step(b + d, se, 0.95, r"\text{HR}"),
        ],
    )


@exercise("ch09.convert_codings", "From one coding to the other", section="IX", objective="O9", kind="parts")
def convert_codings(rng: Rng) -> Problem:
    setting, effects = pick(rng, SETTINGS), [effect(rng) for _ in range(3)]
    reference = whole(rng, 1, 3)
    others, base = [g for g in (1, 2, 3) if g != reference], effects[reference - 1]
    unchanged = Misconception(
        "product_copied",
        "With a main effect in the model, an interaction term holds only the difference from the reference "
        "cause.",
    )
    added = Misconception(
        "reference_added_twice",
        "The main effect acts in every cause's rows already, so it is taken off, not added.",
    )
    all_cause = Misconception(
        "main_effect_as_average",
        "The main effect is no average. It is what is left where every interaction term is 0.",
    )
    differences = {g: effects[g - 1] - base for g in others}
    return Problem(
        [
            f"{setting.opening} This Lunn–McNeil model has an interaction term for every cause and no main "
            f"effect. {_key(setting)}",
            printout({f"rx:d{g}": (value,) for g, value in enumerate(effects, 1)}),
            f"It is refitted with the terms `rx`, `rx:d{others[0]}` and `rx:d{others[1]}`.",
        ],
        [
            Number(base, label="What is the coefficient of `rx`?", mistakes={all_cause: sum(effects) / 3}),
            *(
                Number(
                    value,
                    label=f"And that of `rx:d{g}`?",
                    follows=f"{effects[g - 1]} - a",
                    mistakes={unchanged: effects[g - 1], added: effects[g - 1] + base},
                )
                for g, value in differences.items()
            ),
        ],
        hints=[
            "Each cause's hazard ratio must come out the same as before. Which cause now has no interaction "
            "term?",
            "The main effect is the log hazard ratio of the reference cause. Each interaction term is a "
            "difference from it.",
        ],
        solution=lambda: [
            Step(
                "Keep each cause's effect the same",
                f"The cause without an interaction term is {setting.causes[reference - 1]}, so `rx` is its "
                "effect. Each interaction term makes up the difference from that.",
                numbers=[
                    rf"\beta = {fixed(base, 3)}",
                    *(
                        rf"\delta_{g} = {fixed(effects[g - 1], 3)} - {bracketed(fixed(base, 3))} = "
                        rf"{fixed(value, 3)}"
                        for g, value in differences.items()
                    ),
                ],
            )
        ],
    )


@exercise("ch09.unstratified", "The unstratified model", section="X", objective="O10", kind="parts")
def unstratified(rng: Rng) -> Problem:
    setting, g = pick(rng, SETTINGS), whole(rng, 2, 3)
    terms = {name: effect(rng) for name in ("d2", "d3", "rx", "rx:d2", "rx:d3")}
    gamma, b, d = terms[f"d{g}"], terms["rx"], terms[f"rx:d{g}"]
    with_gamma = Misconception(
        "indicator_in_treatment_ratio",
        "The indicator's own coefficient is in the hazard of the treated and of the untreated alike, so it "
        "cancels.",
    )
    no_product = Misconception(
        "product_left_out", "Among the treated `rx` is 1, so its interaction with the indicator counts."
    )
    first, cause = setting.causes[0], setting.causes[g - 1]
    return Problem(
        [
            f"{setting.opening} This Lunn–McNeil model is not stratified. {_key(setting)}",
            printout({name: (value,) for name, value in terms.items()}),
        ],
        [
            Number(
                math.exp(b + d),
                2,
                label=f"What is the hazard ratio of treatment for {cause}?",
                mistakes={with_gamma: math.exp(gamma + b + d), PRODUCT_ALONE: math.exp(d)},
            ),
            Number(
                math.exp(gamma + d),
                2,
                label=f"Among the treated, what is the hazard of {cause} over that of {first}?",
                mistakes={no_product: math.exp(gamma)},
            ),
        ],
        hints=[
            "Write out the exponent for each of the two hazards compared, and subtract.",
            "Set the cause indicators for each hazard first. An interaction term counts only if both of its "
            "parts are 1.",
        ],
        solution=lambda: [
            Step(
                "Subtract one exponent from the other",
                rf"For {cause} the exponent is $\gamma + \beta + \delta$ with treatment and $\gamma$ "
                rf"without. For {first} with treatment it is $\beta$.",
                numbers=[
                    rf"e^{{{symbols}}} = \exp({signed_sum([fixed(x, 3), fixed(d, 3)])}) = "
                    rf"{fixed(math.exp(x + d), 2)}"
                    for symbols, x in ((r"\beta + \delta", b), (r"\gamma + \delta", gamma))
                ],
            )
        ],
    )


@exercise("ch09.choose_terms", "Choose the terms", section="X", objective="O9", kind="multi")
def choose_terms(rng: Rng) -> Problem:
    stratified, (free, shared) = pick(rng, (True, False)), some(rng, ["rx", "age", "stage", "sex"], 2)
    right = [f"`{name}`" for name in (free, shared, f"{free}:d2", *(["d2"] if not stratified else []))]
    product = Misconception(
        "product_for_common_effect", "An interaction term lets an effect differ by cause. This one must not."
    )
    wrong = {f"`{shared}:d2`": product, "`d1`": None}
    patterns = {}
    if stratified:
        why = "The indicator is constant within a stratum, so the stratum's baseline hazard already holds it."
        wrong["`d2`"] = Misconception("indicator_in_stratified_model", why)
    else:
        why = (
            "Without strata or an indicator, the two causes would be forced to have the very same baseline "
            "hazard."
        )
        patterns[Misconception("indicator_left_out", why)] = right[:3]
    baselines = (
        "is stratified by cause" if stratified else "is not stratified: its baseline hazards are proportional"
    )
    return Problem(
        [
            f"A Lunn–McNeil model for two causes {baselines}. Cause 1 is the reference, and `d1` and `d2` "
            f"are the indicators. The effect of `{free}` may differ by cause, but `{shared}` must have the "
            f"same effect on both."
        ],
        multi(rng, right, wrong, patterns=patterns, label="Which terms go in the model?"),
        hints=[
            "An interaction term lets an effect differ by cause. What lets the baseline hazard differ?",
            "The strata already give each cause its own baseline. Add an interaction term only for an effect "
            "that should differ.",
        ],
        solution=lambda: [Step("The terms", f"They are {', '.join(right)}. {why}")],
    )


@exercise("ch09.common_effects", "Test for common effects", section="X", objective="O10", kind="parts")
def common_effects(rng: Rng) -> Problem:
    p, causes = whole(rng, 2, 6), whole(rng, 3, 4)
    df, full = p * (causes - 1), -between(rng, 300, 1500)
    reduced = round(full - df * between(rng, 0.25, 1.5), 2)
    statistic = 2 * (full - reduced)
    p_value = float(chi_square_p(statistic, df))
    require(not 0.04 < p_value < 0.06)
    count = "Count the coefficients that the full model has and the other lacks."
    df_slips = {
        Misconception("df_all_coefficients", f"That is every coefficient of the full model. {count}"): p
        * causes,
        Misconception("df_causes", f"That would be right for one covariate. {count}"): causes - 1,
        Misconception("df_covariates", f"That would be right for two causes. {count}"): p,
    }
    halved = Misconception(
        "factor_two_left_out", "The statistic is *twice* the difference in log likelihood."
    )
    baselines = Misconception(
        "common_effects_as_common_baselines",
        "Both models give each cause its own baseline hazard. The test is only about the covariates' "
        "effects.",
    )
    options = [
        "At least one covariate acts differently on different causes.",
        "There is no clear evidence that any covariate's effect differs by cause.",
        f"The causes {'differ in' if p_value < 0.05 else 'seem to share'} their baseline hazard.",
    ]
    verdict = options[p_value >= 0.05]
    return Problem(
        [
            f"Two Lunn–McNeil models, both stratified by cause, are fitted to data with {causes} causes and "
            f"{p} covariates. With one effect of each covariate for all causes, the log likelihood is "
            f"{fixed(reduced, 2)}. With every effect free to differ by cause, it is {fixed(full, 2)}."
        ],
        [
            Number(
                statistic,
                2,
                label="What is the likelihood-ratio statistic?",
                mistakes={halved: statistic / 2},
            ),
            Number(df, 0, label="On how many degrees of freedom?", mistakes=df_slips),
            choice(
                options,
                verdict,
                {options[2]: baselines},
                label="What do you conclude at the 5% level?",
                follows="0 if chi_square_p(a, b) < 0.05 else 1",
            ),
        ],
        hints=[
            "Each covariate has one interaction term for each cause but the reference.",
            "Use a chi-square table, or `kb.chi_square_p(statistic, df)`.",
        ],
        solution=lambda: [
            Step(
                "Compare the two models",
                "The null hypothesis sets every interaction coefficient to 0.",
                r"LR = 2 (\ln L_F - \ln L_R), \qquad df = p (C - 1)",
                [
                    rf"LR = 2 \times [{fixed(full, 2)} - ({fixed(reduced, 2)})] = {fixed(statistic, 2)}",
                    rf"df = {p} \times {causes - 1} = {df}, \qquad {p_equals(p_value)}",
                ],
                conclusion=verdict,
            )
        ],
    )
