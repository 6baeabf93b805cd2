"""Hazard ratios for a table, splines, checks and standardised survival."""

import math

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, Table, bracketed, fixed
from kleinbaum.exercises.authoring import (
    STUDIES,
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
from kleinbaum.methods.core.formula_functions import natural_spline


@exercise("s5.per_units", "A hazard ratio for a useful unit", section="VII", objective="O4", kind="parts")
def per_units(rng: Rng) -> Problem:
    name, unit = pick(rng, [("age", "years"), ("tumour size", "mm"), ("systolic pressure", "mmHg")])
    step, beta, se = pick(rng, [5, 10, 20]), between(rng, 0.015, 0.045, 4), between(rng, 0.004, 0.012, 4)
    ratio, lower = math.exp(step * beta), math.exp(step * (beta - 1.96 * se))
    mistakes = {
        Misconception(
            "ratio_multiplied", "Multiply the coefficient by the number of units, and then exponentiate."
        ): step * math.exp(beta),
        Misconception("percentages_added", "The increases for single units compound. They do not add."): 1
        + step * math.expm1(beta),
    }
    unscaled = Misconception(
        "standard_error_not_scaled", "The standard error is multiplied by the number of units too."
    )
    return Problem(
        [
            f"In a Cox model, {name} ({unit}) has the coefficient {fixed(beta)}, with standard error "
            f"{fixed(se)}."
        ],
        [
            Number(ratio, label=f"What is the hazard ratio per {step} {unit}?", mistakes=mistakes),
            Number(
                lower,
                label="What is its lower 95% confidence limit?",
                mistakes={unscaled: math.exp(step * beta - 1.96 * se)},
            ),
        ],
        hints=[
            f"On the log scale, {step} units have {step} times the effect of one.",
            "Scale the coefficient and its standard error, find the confidence limit, and exponentiate last.",
        ],
        solution=lambda: [
            Step(
                "Scale the coefficient",
                "Effects add on the log scale.",
                numbers=rf"\exp({step} \times {fixed(beta)}) = {fixed(ratio, 3)}",
            ),
            Step(
                "Scale the confidence limit",
                "The P-value does not change with the unit.",
                numbers=rf"\exp[{step} \times ({fixed(beta)} - 1.96 \times {fixed(se)})] = {fixed(lower, 3)}",
            ),
        ],
    )


@exercise("s5.spline_ratio", "A hazard ratio from a spline", section="VIII", objective="O4", kind="parts")
def spline_ratio(rng: Rng) -> Problem:
    age, reference = some(rng, range(35, 80, 5), 2)
    basis = natural_spline(np.array([age, reference], float), np.array([25.0, 48, 62, 85])).round(2) + 0.0
    beta = np.array([pick(rng, [-1, 1]) * between(rng, 0.3, 1.5) for _ in range(3)])
    gaps = basis[0] - basis[1]
    log_ratio = float(beta @ gaps)
    no_reference = Misconception(
        "reference_not_subtracted", "A hazard ratio compares two ages. Subtract the reference's basis values."
    )
    as_slope = Misconception(
        "spline_coefficient_as_slope",
        "No one coefficient of a spline is an effect per year. All three are needed, with the basis "
        "functions.",
    )
    rows = [
        [name, *(fixed(value, 2) for value in values)]
        for name, values in (
            (f"At age {age}", basis[0]),
            (f"At age {reference}", basis[1]),
            ("Coefficient", beta),
        )
    ]
    terms = " + ".join(
        rf"{bracketed(fixed(b, 2))} \times {bracketed(fixed(gap, 2))}"
        for b, gap in zip(beta, gaps, strict=True)
    )
    return Problem(
        [
            "A Cox model has a natural spline of age, with three basis functions.",
            Table.of(["", "$B_1$", "$B_2$", "$B_3$"], rows, left={0}),
        ],
        [
            Number(
                log_ratio,
                label=f"What is the log hazard ratio for age {age} against age {reference}?",
                mistakes={no_reference: beta @ basis[0], as_slope: beta[0] * (age - reference)},
            ),
            Number(math.exp(log_ratio), 2, label="What is the hazard ratio?", follows="exp(a)"),
        ],
        hints=[
            "Treat the basis functions as three ordinary covariates, which all change when age does.",
            f"For each, subtract its value at {reference} from its value at {age}. Multiply by the "
            "coefficients, and add.",
        ],
        solution=lambda: [
            Step(
                "Compare the two linear predictors",
                "Multiply each coefficient by the difference in its basis function.",
                numbers=f"{terms} = {fixed(log_ratio)}",
            ),
            Step(
                "Exponentiate",
                "Another reference age would rescale the whole curve, and keep its shape.",
                numbers=rf"\exp({fixed(log_ratio)}) = {fixed(math.exp(log_ratio), 2)}",
            ),
        ],
    )


@exercise("s5.non_linearity", "Test a spline for non-linearity", section="VIII", objective="O4", kind="parts")
def non_linearity(rng: Rng) -> Problem:
    name, df = pick(rng, ["age", "body mass index", "albumin", "blood pressure"]), whole(rng, 3, 5)
    without = -between(rng, 600, 1800)
    linear = round(without + between(rng, 0.3, 9), 2)
    spline = round(linear + between(rng, 0.4, 8), 2)
    statistic = 2 * (spline - linear)
    p_value, critical = kb.chi_square_p(statistic, df - 1), {3: 5.99, 4: 7.81, 5: 9.49}[df]
    require(abs(p_value - 0.05) > 0.01)
    options = [
        "There is evidence that the effect is not linear",
        "There is no clear evidence against a straight line",
        "The variable has no effect",
    ]
    verdict = options[int(p_value > 0.05)]
    overall = Misconception(
        "overall_test_used", "That tests for any effect at all. Compare the spline with the straight line."
    )
    undoubled = Misconception(
        "difference_not_doubled", "The statistic is *twice* the gain in log likelihood."
    )
    all_df = Misconception("line_not_counted", "The straight line already uses one of the coefficients.")
    no_effect = Misconception(
        "linearity_taken_for_no_effect", "This test is about the effect's shape, not whether there is one."
    )
    rows = [
        ["left out", fixed(without, 2)],
        ["a straight line", fixed(linear, 2)],
        [f"a natural spline with {df} coefficients", fixed(spline, 2)],
    ]
    return Problem(
        [
            f"Three Cox models are fitted to the same subjects. They differ only in the term for {name}.",
            Table.of(["The term is", "Log likelihood"], rows, left={0}),
        ],
        [
            Number(
                statistic,
                2,
                label="What is the likelihood-ratio statistic for non-linearity?",
                mistakes={overall: 2 * (spline - without), undoubled: statistic / 2},
            ),
            Number(df - 1, 0, label="How many degrees of freedom has it?", mistakes={all_df: df}),
            choice(
                options,
                verdict,
                {options[2]: no_effect},
                label="What does this test show, at the 5% level?",
                follows=f"0 if a > {critical} else 1",
            ),
        ],
        hints=[
            "The straight line is nested in the spline. Double the difference of their log likelihoods.",
            "Count the extra coefficients. On 2, 3 and 4 degrees of freedom, the critical values are 5.99, "
            "7.81 and 9.49.",
        ],
        solution=lambda: [
            Step(
                "Compare the spline with the line",
                f"The spline has {df} coefficients and the line has 1, so there are {df - 1} degrees of "
                "freedom.",
                numbers=rf"2 \times [{fixed(spline, 2)} - ({fixed(linear, 2)})] = {fixed(statistic, 2)}",
                conclusion=f"The critical value is {critical}. {verdict}.",
            )
        ],
    )


_REMEDIES = {
    "Stratify the model on it": Misconception(
        "stratified_needlessly",
        "Strata give a variable no hazard ratio. They suit a categorical confounder whose hazards are not "
        "proportional.",
    ),
    "Report its hazard ratio by period, and a difference in restricted means": Misconception(
        "periods_needlessly", "That is for an exposure whose effect changes with time."
    ),
    "Model it with a natural spline": Misconception(
        "spline_needlessly", "A spline of a covariate changes its functional form, not its effect over time."
    ),
    "Check those records, and report the fit with and without them": Misconception(
        "influence_needlessly", "That is for a result that rests on a few subjects."
    ),
}
_FINDINGS = (
    (
        "{group} is a confounder with three categories, and its own effect is of no interest. Its log–log "
        "curves cross, and its test of proportional hazards has P = {p}.",
        "Each category gets its own baseline hazard, and the exposure is still adjusted for it.",
    ),
    (
        "Treatment is the exposure. Its Schoenfeld residuals show early harm and later benefit, with P = "
        "{p}.",
        "One hazard ratio would average harm with benefit, and strata would remove the estimate altogether.",
    ),
    (
        "{amount} is in the model as a straight line. The martingale residuals are U-shaped against it, and "
        "a "
        "squared term has P = {p}.",
        "The functional form is wrong. A spline lets the log hazard curve, with no cut points.",
    ),
    (
        "{amount} has P = {p}. But two subjects with extreme values each have a dfbeta of about one standard "
        "error.",
        "The values may be errors. If they are right, keep them, and show how much rests on them.",
    ),
)


@exercise("s5.failed_check", "When a check fails", section="IX", objective="O5", kind="choice")
def failed_check(rng: Rng) -> Problem:
    right, (finding, reason) = pick(rng, list(zip(_REMEDIES, _FINDINGS, strict=True)))
    story = finding.format(
        group=pick(rng, ["Hospital", "Region", "Disease subtype"]),
        amount=pick(rng, ["Body mass index", "Serum sodium", "Heart rate"]),
        p=fixed(between(rng, 0.001, 0.009, 3), 3),
    )
    wrong = {text: why for text, why in _REMEDIES.items() if text != right}
    wrong["Remove it from the model"] = Misconception(
        "variable_dropped", "Removing a variable hides the problem, and loses its effect or its adjustment."
    )
    return Problem(
        [f"You are checking a Cox model. {story}"],
        choice(rng, right, wrong, label="What is the best next step for this variable?"),
        hints=[
            "Name the problem first: proportional hazards, functional form, or influence.",
            "Then ask whether the paper needs an estimate of this variable's effect.",
        ],
        solution=lambda: [Step(right, reason)],
    )


@exercise("s5.concordance", "Harrell's C by hand", section="IX", objective="O5", kind="parts")
def concordance(rng: Rng) -> Problem:
    times = np.sort(rng.choice(np.arange(2, 40), 5, replace=False))
    status = np.array([*some(rng, [1, 1, 0], 3), whole(rng, 0, 1), whole(rng, 0, 1)])
    scores = (np.linspace(1.6, 0.4, 5) + rng.normal(0, 0.6, 5)).round(1) + 0.0
    require(len(set(scores)) == 5)
    failures = [(i, 4 - i, int((scores[i] > scores[i + 1 :]).sum())) for i in range(4) if status[i]]
    pairs, agree = sum(row[1] for row in failures), sum(row[2] for row in failures)
    every_pair = Misconception(
        "censored_pairs_counted", "If the shorter time is censored, we cannot tell who failed first."
    )
    backwards = Misconception(
        "concordance_reversed", "A higher linear predictor means a higher hazard, and so an *earlier* event."
    )
    rows = [
        [name, f"{time}" if failed else f"{time}+", fixed(score, 1)]
        for name, time, failed, score in zip("ABCDE", times, status, scores, strict=True)
    ]
    return Problem(
        [
            "A Cox model gives five subjects these linear predictors. A plus sign marks censoring.",
            Table.of(["Subject", "Time", "Linear predictor"], rows, left={0}),
        ],
        [
            Number(pairs, 0, label="How many pairs are comparable?", mistakes={every_pair: 10}),
            Number(agree, 0, label="How many of those are concordant?", mistakes={backwards: pairs - agree}),
            Number(agree / pairs, label="What is Harrell's C?", follows="b / a"),
        ],
        hints=[
            "Pair each subject who has the event with everyone who is followed for longer.",
            "A pair is concordant if the one who fails first has the higher linear predictor.",
        ],
        solution=lambda: [
            Step(
                "Pair each event with the longer times",
                "A censored subject can only be the longer member of a pair.",
                table=Table.of(
                    ["Event", "Longer times", "Of those, with a lower predictor"],
                    [["ABCDE"[i], later, lower] for i, later, lower in failures],
                    left={0},
                ),
            ),
            Step(
                "Divide",
                "C is a proportion of pairs.",
                numbers=f"{agree}/{pairs} = {fixed(agree / pairs, 3)}",
            ),
        ],
    )


@exercise("s5.standardize", "Standardise survival by hand", section="X", objective="O6", kind="parts")
def standardize(rng: Rng) -> Problem:
    study, base = pick(rng, STUDIES), between(rng, 0.7, 0.9)
    treatment, severity = between(rng, 0.5, 0.8), between(rng, 3, 6, 1)
    treated, untreated = whole(rng, 55, 80), whole(rng, 10, 35)
    severe = (treated + untreated) / 200
    mild, ill = base**treatment, base ** (treatment * severity)
    answer = (1 - severe) * mild + severe * ill
    mistakes = {
        Misconception(
            "curve_at_the_means",
            "That is the curve at the mean of the covariate. Predict first, and then average the "
            "predictions.",
        ): base ** (treatment * severity**severe),
        Misconception(
            "own_group_weights",
            "That averages over the treated alone, so it is still confounded. Use the whole cohort.",
        ): (1 - treated / 100) * mild + treated / 100 * ill,
    }
    added = Misconception("ratios_added", "In a Cox model, two covariates' hazard ratios multiply.")
    return Problem(
        [
            f"A cohort of {study.subjects} has 100 treated subjects, of whom {treated} are high-risk, and "
            f"100 untreated, of whom {untreated} are. A Cox model gives hazard ratios of "
            f"{fixed(treatment, 2)} for treatment and {fixed(severity, 1)} for high risk. One-year survival "
            f"for an untreated, low-risk subject is {fixed(base, 2)}."
        ],
        [
            Number(mild, label="What is one-year survival for a treated, low-risk subject?"),
            Number(
                ill,
                label="And for a treated, high-risk subject?",
                mistakes={added: base ** (treatment + severity)},
            ),
            Number(
                answer,
                label="What is the whole cohort's standardised one-year survival under treatment?",
                follows=f"(1 - {severe}) * a + {severe} * b",
                mistakes=mistakes,
            ),
        ],
        hints=[
            "Raise the baseline survival to the power of the subject's relative hazard.",
            "Weight the two predictions by the proportions at low and high risk among all 200 subjects.",
        ],
        solution=lambda: [
            Step(
                "Predict under treatment",
                "The power is the product of the hazard ratios that apply.",
                numbers=rf"{base}^{{{treatment}}} = {fixed(mild)}, \quad "
                rf"{base}^{{{treatment} \times {severity}}} = {fixed(ill)}",
            ),
            Step(
                "Average over the whole cohort",
                f"Of the 200 subjects, {treated + untreated} are high-risk.",
                numbers=rf"{fixed(1 - severe, 3)} \times {fixed(mild)} + {fixed(severe, 3)} \times "
                f"{fixed(ill)} = {fixed(answer, 3)}",
            ),
        ],
    )
