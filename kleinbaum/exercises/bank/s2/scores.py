"""Residuals, their sums, and the tests that they make."""

import math

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Markup, Step, Table, bracketed, fixed, number, signed_sum
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    drawn,
    exercise,
    listing,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.bank.ch04.residuals import LEAVERS_KEPT, REVERSED, UNWEIGHTED
from kleinbaum.exercises.cox_material import (
    COHORTS,
    DF_OF_FULL_MODEL,
    decision,
    hand_study,
    printed,
)
from kleinbaum.exercises.variants import or_asking
from kleinbaum.methods.core.tail_areas import chi_square_p


@exercise("s2.period_score", "The score of a period", section="V", objective="O4", kind="parts")
def period_score(rng: Rng) -> Problem:
    data, ratio = hand_study(rng, whole(rng, 6, 8), "x", censored=2), between(rng, 1.5, 3, 1)
    x, (first, second, third) = data.frame["x"].to_numpy(), np.flatnonzero(data.failed)[:3]
    require(third > 2 and 0 < x[second:].mean() < 1)
    likelihood, cut = kb.cox_likelihood(data, "x"), data.times[third]
    residuals = likelihood.residuals("schoenfeld", math.log(ratio))["x"].to_numpy()[:2]
    weights = ratio**x
    censored = [row for row in range(third) if not data.failed[row]]
    spurious = sum(x[row] - np.average(x[row:], weights=weights[row:]) for row in censored)
    extra = Misconception("residual_for_censored", "A censored subject has no Schoenfeld residual to add.")
    return Problem(
        [
            rf"Take $e^{{\hat\beta}} = {ratio}$ for the term `x`. To test proportional hazards, we think of "
            r"adding "
            f"a term that equals `x` during [0, {number(cut)}), and 0 from then on. `status` is 1 for a "
            "failure.",
            listing(data.frame),
        ],
        [
            *(
                Number(
                    residual,
                    label=f"What is {data.subject_names[row]}'s Schoenfeld residual?",
                    mistakes={
                        UNWEIGHTED: x[row] - x[row:].mean(),
                        LEAVERS_KEPT: x[row] - np.average(x, weights=weights),
                        REVERSED: -residual,
                    },
                )
                for row, residual in zip((first, second), residuals, strict=True)
            ),
            Number(
                residuals.sum(),
                2,
                label="What is the score of the added term?",
                follows="a + b",
                mistakes={extra: residuals.sum() + spurious},
            ),
        ],
        hints=[
            f"In a risk set, those with `x` = 1 weigh {ratio} and the others 1. The mean of `x` is the first "
            "kind's proportion of the weight.",
            f"The score is the sum of the residuals of the failures *before* time {number(cut)}.",
        ],
        solution=lambda: [
            Step(
                "Take each risk set's weighted mean from the failure's own value",
                f"Two subjects fail in the period. The failure at time {number(cut)} belongs to the next "
                "one.",
                r"r = x - \bar x",
                [
                    rf"r = {x[row]} - "
                    rf"\frac{{{x[row:].sum()} \times {ratio}}}{{{x[row:].sum()} \times {ratio} + "
                    rf"{(1 - x[row:]).sum()}}} = {fixed(residual, 3)}"
                    for row, residual in zip((first, second), residuals, strict=True)
                ],
            ),
            Step(
                "Add them",
                "A positive score says that the effect in this period is greater than the model allows.",
                numbers=f"U = {signed_sum(fixed(r, 3) for r in residuals)} = {fixed(residuals.sum(), 2)}",
            ),
        ],
        data=data,
    )


@exercise("s2.martingale", "A martingale residual", section="VI", objective="O5", kind="parts")
def martingale(rng: Rng) -> Problem:
    cohort, failed = pick(rng, COHORTS), pick(rng, (1, 1, 0))
    baseline, predictor = between(rng, 0.1, 1.6), between(rng, 0.3, 1.1) * pick(rng, (1, 1, -1))
    expected = baseline * math.exp(predictor)
    residual = failed - expected
    require(abs(residual) > 0.3)
    deviance = math.copysign(math.sqrt(-2 * (residual + failed * math.log(expected))), residual)
    readings = ["The event came sooner than the model expected", "They lasted longer than the model expected"]
    misread = Misconception(
        "residual_sign_misread",
        "The residual is events observed minus events expected. The expected number grows with the time at "
        "risk.",
    )
    no_risk = Misconception(
        "relative_risk_left_out", "That is the baseline. Multiply it by this subject's own relative hazard."
    )
    return Problem(
        [
            f"{cohort.opening} One subject {'has the event' if failed else 'is censored'} at {cohort.unit} "
            rf"{whole(rng, 5, 30)}. By then the baseline cumulative hazard is {baseline}, and the subject's "
            rf"$\hat\beta' x$ is {number(predictor)}."
        ],
        [
            Number(
                expected, label="How many events did the model expect of them?", mistakes={no_risk: baseline}
            ),
            Number(
                residual,
                label="What is the martingale residual?",
                follows=f"{failed} - a",
                mistakes={REVERSED: -residual},
            ),
            Number(
                deviance,
                2,
                label="What is the deviance residual?",
                follows=f"b / abs(b) * sqrt(-2 * (b + {failed} * log(a)))",
            ),
            choice(
                readings,
                readings[residual < 0],
                {readings[residual > 0]: misread},
                label="What does the sign say?",
                follows="1 if b < 0 else 0",
            ),
        ],
        hints=[
            r"Expected is $\hat H_0(t) \, e^{\hat\beta' x}$. Observed, $d$, is 1 for an event and 0 for a "
            r"censoring.",
            r"The deviance residual is $\sqrt{-2 [M + d \ln(d - M)]}$, with the sign of $M$.",
        ],
        solution=lambda: [
            Step(
                "Take expected from observed",
                "The cumulative hazard is the number of events expected over the time at risk.",
                r"M = d - \hat H_0 \, e^{\hat\beta' x}",
                rf"M = {failed} - {baseline} \times e^{{{number(predictor)}}} = {failed} - "
                rf"{fixed(expected)} = {fixed(residual, 3)}",
                conclusion=f"{readings[residual < 0]}.",
            ),
            Step(
                "Make it more symmetric",
                "The logarithm drops out for a censored subject.",
                r"D = \text{sign}(M) \sqrt{-2 [M + d \ln(d - M)]}",
                rf"D = {'-' if residual < 0 else ''}\sqrt{{-2 [{fixed(residual)} + {failed} \times "
                rf"{bracketed(fixed(math.log(expected)))}]}} = {fixed(deviance, 2)}",
            ),
        ],
    )


@exercise("s2.read_form", "Read a martingale plot", section="VI", objective="O5", kind="choice")
def read_form(rng: Rng) -> Problem:
    cohort, seed = pick(rng, COHORTS), whole(rng, 0, 10**6)
    shapes = {
        "The straight-line term is adequate": ("x", 1.25, "stays close to 0 throughout"),
        "The log hazard rises steeply at first, and then levels off": (
            "x - (x - 3) * (x > 3)", 2.4, "is below 0 at both ends, and above it in between"),
        "The log hazard is higher at both ends than a straight line allows": (
            "(x - 4.5) ** 2", 1.11, "is above 0 at both ends, and below it in between"),
    }  # fmt: skip
    right = pick(rng, list(shapes))
    (term, ratio, pattern), (straight, *bent) = shapes[right], shapes

    def draw(ax: object) -> None:
        design = {"covariates": {"x": lambda rng, n: rng.uniform(0.2, 10, n)}, "hazard_ratios": {term: ratio}}
        data = kb.simulate(1000, 0.012, end=24, seed=seed, **design)  # type: ignore[arg-type]
        kb.cox(data, "x").plot_residuals("martingale", ax, against="x").set_ylim(-1.6, 1.1)  # type: ignore[arg-type]

    skew = Misconception(
        "skew_read_as_misfit",
        "These residuals are always lopsided, since none exceeds 1. Judge by the smooth curve.",
    )
    sign = Misconception(
        "residual_sign_misread", "Where the curve is above 0, there are more events than the model expects."
    )
    level = Misconception(
        "zero_mean_read_as_fit", "The residuals always average 0 overall. They should do so at every `x`."
    )
    return Problem(
        [
            f"{cohort.opening} A Cox model has a blood marker `x` as a straight-line term. These are its "
            "martingale residuals; any below −1.6 are off the picture. The censored form an arc because "
            "they all leave when the study ends.",
            drawn(draw, f"Martingale residuals against x. Their smooth curve {pattern}."),
        ],
        choice(
            list(shapes),
            right,
            {bent[0]: skew} if right == straight else {straight: level} | dict.fromkeys(bent, sign),
            label="What do they suggest?",
        ),
        hints=[
            "The smooth curve is roughly what must be *added* to the model's straight line.",
            "A level curve means that the line is enough. A bend or a step shows the form that is missing.",
        ],
        solution=lambda: [Step("Follow the smooth curve", f"It {pattern}. {right}.")],
    )


@exercise("s2.nested_forms", "Is a square enough?", section="VI", objective="O5", kind="parts")
def nested_forms(rng: Rng) -> Problem:
    cohort, bands = pick(rng, COHORTS), whole(rng, 4, 6)
    name, start = cohort.measure.name, between(rng, 900, 3000)
    squared = round(start - between(rng, 4, 14), 2)
    both = round(squared - between(rng, 1, 16), 2)
    terms, indicators = [cohort.exposure.name, name, f"{name}²"], [f"category {k}" for k in range(1, bands)]
    reduced = printed(dict.fromkeys(terms, 0.0), loglik=-squared / 2)
    test = printed(dict.fromkeys(terms + indicators, 0.0), loglik=-both / 2).against(reduced)
    rows = [
        [", ".join(terms[:2]), fixed(start, 2)],
        [", ".join(terms), fixed(squared, 2)],
        [f"{', '.join(terms)}, indicators of the categories", fixed(both, 2)],
    ]
    wrong_pair = Misconception(
        "wrong_pair_of_models",
        "That also tests the square. Compare the two models that differ only by the categories.",
    )
    doubled = Misconception("doubled_twice", r"These values are $-2 \ln L$ already. Just subtract.")
    return Problem(
        [
            f"{cohort.opening} To check the form of {cohort.measure.coding}, it is also cut into {bands} "
            "categories. "
            "Once its square is in the model, do the categories still add anything?",
            Table.of(["Terms", r"$-2 \ln L$"], rows, left={0}),
        ],
        [
            Number(
                test.statistic,
                2,
                label="What is the likelihood-ratio statistic?",
                mistakes={wrong_pair: start - both, doubled: 2 * test.statistic},
            ),
            Number(
                test.df, 0, label="On how many degrees of freedom?", mistakes={DF_OF_FULL_MODEL: bands + 2}
            ),
            decision(test.p_value, "chi_square_p(a, b)"),
        ],
        hints=[
            "The null hypothesis is that the quadratic is enough. One category is the reference.",
            "The 5% points of chi-square on 3, 4 and 5 df are 7.81, 9.49 and 11.07.",
        ],
        solution=test.working,
    )


@exercise("s2.stratified_score", "Add up over strata", section="VII", objective="O6", kind="parts")
@or_asking(
    "d",
    r"Can this model's $-2 \ln L$ be tested against that of a model with the same strata and no covariate?",
    "Yes",
    ["No"],
    slip=("stratified_never_compared", "With the same strata, the two models have the same risk sets."),
    because="Those two models are nested, so a likelihood-ratio test applies.",
)
def stratified_score(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    information = np.round(rng.uniform(4, 20, 3), 1)
    scores = np.round(np.sqrt(information) * rng.normal(pick(rng, (-1.1, 1.1)), 0.9, 3), 1)
    score, total = scores.sum(), information.sum()
    statistic = score**2 / total
    separately = Misconception(
        "chi_squares_added",
        "That tests each stratum by itself, and adds the tests. Add the scores first, so that strata which "
        "disagree cancel.",
    )
    rows = [
        [level, fixed(u, 1), fixed(i, 1)]
        for level, u, i in zip(cohort.factor.levels, scores, information, strict=True)
    ]
    return Problem(
        [
            f"{cohort.opening} A Cox model for {cohort.exposure.coding} is stratified on "
            rf"`{cohort.factor.name}`. These are each stratum's score and information at $\beta = 0$.",
            Table.of(["Stratum", "$U$", "$I$"], rows, left={0}),
        ],
        [
            Number(
                statistic,
                2,
                label="What is the stratified score statistic?",
                mistakes={
                    separately: np.sum(scores**2 / information),
                    Misconception(
                        "score_not_squared", "A chi-square has the square of the score on top."
                    ): score / total,
                },
            ),
            Number(
                1,
                0,
                label="On how many degrees of freedom?",
                mistakes={
                    Misconception("df_from_strata", "Count the coefficients tested, not the strata."): 3
                },
            ),
            decision(float(chi_square_p(statistic, 1)), "chi_square_p(abs(a), b)"),
            choice(
                ["Yes", "No"],
                "No",
                {
                    "Yes": Misconception(
                        "likelihoods_compared_across_strata",
                        "Stratifying shrinks every risk set, which raises the likelihood whatever the data "
                        "say.",
                    )
                },
                label=r"Can this model's $-2 \ln L$ be tested against that of the unstratified one?",
            ),
        ],
        hints=[
            "The log likelihood is a sum over the strata, and so are its slope and its curvature.",
            "Add the scores, square the total, and divide by the total information.",
        ],
        solution=lambda: [
            Step(
                "Add, then square",
                "One coefficient is shared by all the strata, so there is 1 df. The 5% point is 3.84.",
                r"\chi^2 = (\sum U)^2 / \sum I",
                rf"\chi^2 = {bracketed(fixed(score, 1))}^2 / {fixed(total, 1)} = {fixed(statistic, 2)}",
                Table.of(
                    ["Stratum", "$U$", "$I$"],
                    rows,
                    footer=[Markup("Total"), fixed(score, 1), fixed(total, 1)],
                    left={0},
                ),
                "An unstratified model has other risk sets, so the two likelihoods cannot be compared.",
            )
        ],
    )
