"""Tests, intervals and confounding, from printouts."""

import math

import numpy as np

import kleinbaum as kb
from kleinbaum.display import (
    Step,
    Table,
    fixed,
    p_equals,
)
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
    require,
    some,
    whole,
)
from kleinbaum.exercises.cox_material import (
    COHORTS,
    DF_OF_FULL_MODEL,
    NOT_DOUBLED,
    decision,
    plausible_fit,
    printed,
    printout,
)

WRONG_SCALE = Misconception(
    "limits_on_the_ratio_scale",
    "The standard error belongs to the coefficient. Find the confidence interval there, and exponentiate "
    "last.",
)
SIGNIFICANCE_FOR_CONFOUNDING = Misconception(
    "significance_taken_for_confounding",
    "A covariate's P-value says whether it predicts the event. Confounding is about whether the "
    "*exposure's* hazard ratio moves.",
)


@exercise("ch03.complete_printout", "Complete a printout", section="I", objective="O10", kind="table")
def complete_printout(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    fit = plausible_fit(rng, [cohort.exposure.name, cohort.trait.name], cohort, natural=True)
    table = fit.summary().table
    require(table["z"].abs().max() < 2.75)  # so that no P-value rounds to 0.00
    ratio_as_z = Misconception(
        "ratio_over_se",
        "The Wald statistic divides the coefficient, not the hazard ratio, by the standard error.",
    )
    one_sided = Misconception("one_sided_p", "That is one tail. The printout counts both.")
    logs = Misconception(
        "limits_left_as_logs", "Those are the confidence limits of the coefficient. Exponentiate them."
    )
    rows = []
    for i, row in enumerate(table.itertuples(), 1):
        limits = [
            Number(
                value,
                2,
                key=f"{name}{i}",
                mistakes={WRONG_SCALE: row.ratio + sign * 1.96 * row.se, logs: math.log(value)},
            )
            for name, value, sign in (("lower", row.lower, -1), ("upper", row.upper, 1))
        ]
        rows.append(
            [
                row.Index,
                fixed(row.coef, 3),
                fixed(row.se, 3),
                Number(row.z, 2, key=f"z{i}", mistakes={ratio_as_z: row.ratio / row.se}),
                Number(
                    row.p_value,
                    2,
                    key=f"p{i}",
                    follows=f"2 * normal_cdf(-abs(z{i}))",
                    mistakes={one_sided: row.p_value / 2},
                ),
                Number(row.ratio, 2, key=f"hr{i}"),
                *limits,
            ]
        )
    return Problem(
        [
            f"{cohort.opening} Its Cox model uses {cohort.exposure.coding} and {cohort.trait.coding}. Part "
            "of the printout is missing."
        ],
        Grid(["Term", "Coef.", "Std. err.", "$z$", "$P$", "Haz. ratio", "95% lower", "95% upper"], rows),
        hints=[
            r"$z = \hat\beta / \text{SE}$, and the hazard ratio is $e^{\hat\beta}$.",
            "$P$ is the normal area beyond $z$ in both tails. In Python it is `kb.normal_p(z)`.",
            r"The 95% confidence interval is $\exp(\hat\beta \pm 1.96 \times \text{SE})$.",
        ],
        solution=lambda: [
            Step(
                "Test each coefficient",
                "Divide it by its standard error, and take both tails of the normal distribution.",
                numbers=[
                    rf"z = {fixed(row.coef, 3)} / {fixed(row.se, 3)} = {fixed(row.z, 2)}, \quad "
                    rf"{p_equals(row.p_value, 3)}"
                    for row in table.itertuples()
                ],
            ),
            *(fit.contrast(term, exponentiate=True).working()[2] for term in table.index),
        ],
    )


@exercise("ch03.lr_test", "Test for interaction", section="I", objective="O10", kind="parts")
def lr_test(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    e, others = cohort.exposure.name, some(rng, [cohort.measure.name, cohort.trait.name, "centre"], 3)
    count = whole(rng, 2, 3)
    main = [e, *others[:count]]
    terms = {"crude": [e], "reduced": main, "full": main + [f"{e}:{w}" for w in main[1:]], "aside": main[:-1]}
    crude = -between(rng, 150, 600, 3)
    aside = crude + between(rng, 1, 6, 3)
    reduced = aside + between(rng, 1, 4, 3)
    logliks = {"crude": crude, "aside": aside, "reduced": reduced, "full": reduced + between(rng, 0.5, 6, 3)}
    fits = {
        key: printed(dict.fromkeys(terms[key], 0.0), loglik=round(logliks[key], 3))
        for key in ("reduced", "full")
    }
    test, order = fits["full"].against(fits["reduced"]), some(rng, list(terms), 4)
    name = {key: f"Model {place}" for place, key in enumerate(order, 1)}
    too_small = Misconception(
        "reduced_model_too_small",
        "That model also lacks a main effect, so the test would be of more than the interaction terms.",
    )
    backwards = Misconception(
        "lr_negative", "The statistic cannot be negative: the larger model always fits at least as well."
    )
    return Problem(
        [
            f"{cohort.opening} Four Cox models are fitted to the same subjects. Each term has one "
            "coefficient, and `a:b` is an interaction term. "
            f"Test all the interaction terms in {name['full'].lower()} at once, by the likelihood ratio. "
            "The 5% points of chi-square are 3.84, 5.99 and 7.81 on 1, 2 and 3 degrees of freedom.",
            Table.of(
                ["", "Terms", r"$\ln L$"],
                [[name[key], ", ".join(terms[key]), fixed(logliks[key], 3)] for key in order],
                left={0, 1},
            ),
        ],
        [
            choice(
                [name[key] for key in order if key != "full"],
                name["reduced"],
                {name["crude"]: too_small},
                label="Which is the reduced model?",
            ),
            Number(
                test.statistic,
                2,
                label="What is the statistic?",
                mistakes={
                    NOT_DOUBLED: test.statistic / 2,
                    backwards: -test.statistic,
                    too_small: 2 * (logliks["full"] - crude),
                },
            ),
            Number(
                test.df,
                0,
                label="On how many degrees of freedom?",
                mistakes={DF_OF_FULL_MODEL: len(terms["full"]), too_small: 2 * count},
            ),
            decision(test.p_value, "chi_square_p(b, c)"),
        ],
        hints=[
            "The reduced model is the full one without the terms under test, and with nothing else changed.",
            r"$\text{LR} = 2(\ln L_{\text{full}} - \ln L_{\text{reduced}})$, with a degree of freedom for "
            r"each term dropped.",
        ],
        solution=test.working,
    )


@exercise("ch03.confounding", "Confounding, then precision", section="I", objective="O10", kind="parts")
def confounding(rng: Rng) -> Problem:
    cohort, confounded = pick(rng, COHORTS), rng.random() < 0.55
    e, z = cohort.trait.name, cohort.exposure.name
    beta, se = between(rng, 0.45, 1.1, 3), between(rng, 0.18, 0.3, 3)
    shift = -between(rng, 0.18, 0.4, 3) if confounded else pick(rng, (-1, 1)) * between(rng, 0.02, 0.07, 3)
    # The covariate's significance is drawn apart from its confounding, so that its p-value is no guide.
    own, significant = between(rng, 0.5, 0.7, 3), rng.random() < 0.55
    fits = {
        "crude": printed({e: round(beta + shift, 3)}, [round(se + between(rng, -0.04, 0.03, 3), 3)]),
        "adjusted": printed(
            {e: beta, z: -own},
            [se, round(own / (between(rng, 2.5, 4) if significant else between(rng, 1.4, 1.8)), 3)],
        ),
    }
    ratio, width = np.exp([beta + shift, beta]), []
    for fit in fits.values():
        effect = fit.contrast(e, exponentiate=True)
        width.append(effect.upper - effect.lower)
    require(abs(width[0] - width[1]) > 0.08)
    change, best = (
        100 * (ratio[0] / ratio[1] - 1),
        "adjusted" if confounded or width[1] < width[0] else "crude",
    )
    on_logs = Misconception(
        "change_in_coefficient", "That is the change in the coefficient. Use the hazard ratios."
    )
    base = Misconception("crude_as_the_base", "Divide by the adjusted ratio: it is the standard.")
    why = (
        Misconception(
            "precision_before_validity",
            "A narrow interval around a confounded estimate is no gain. Validity comes first.",
        )
        if confounded
        else Misconception(
            "precision_ignored",
            "With no confounding, either model is valid, so the narrower interval decides.",
        )
    )
    columns, answers = ("coef", "se", "p_value", "ratio", "lower", "upper"), ["Yes", "No"]
    return Problem(
        [
            f"{cohort.opening} The exposure is {cohort.trait.coding}. The investigators agreed "
            "beforehand that a change of more than "
            f"10% in its hazard ratio would count as confounding by {cohort.exposure.coding}. That was fixed "
            "at baseline. Assume that the exposure has no effect on it, so that it is not a mediator.",
            "**The crude model**",
            printout(fits["crude"], columns),
            "**The adjusted model**",
            printout(fits["adjusted"], columns),
        ],
        [
            Number(
                change,
                1,
                percent=True,
                tolerance=0.2,
                label=(
                    "By what percentage of the adjusted ratio does the crude ratio exceed it? If it falls "
                    "short, your answer is negative."
                ),
                mistakes={on_logs: 100 * shift / beta, base: 100 * (1 - ratio[1] / ratio[0])},
            ),
            choice(
                answers,
                answers[not confounded],
                {answers[not significant]: SIGNIFICANCE_FOR_CONFOUNDING},
                label=f"By that rule, is `{z}` a confounder?",
            ),
            Number(width[0], 2, label="How wide is the crude confidence interval?"),
            Number(width[1], 2, label="How wide is the adjusted one?"),
            choice(
                list(fits),
                best,
                dict.fromkeys(fits, why),
                label="Judging by validity, then by width, which model do you report?",
            ),
        ],
        hints=[
            "Change = (crude − adjusted) / adjusted, from the hazard ratios.",
            "Width = upper limit − lower limit. It decides only if there is no confounding.",
        ],
        solution=lambda: kb.compare_fits(fits, standard="adjusted").working(),
    )
