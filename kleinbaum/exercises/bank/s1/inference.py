"""From the score and information to estimates, standard errors and tests."""

import math

import numpy as np

from kleinbaum.display import Formula, Step, Table, bracketed, fixed, maths, matrix
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.cox_material import (
    COHORTS,
    DF_OF_FULL_MODEL,
    NOT_DOUBLED,
    NOT_EXPONENTIATED,
    printed,
    printout,
)
from kleinbaum.methods.inference.contrast.working import interval_step

CORRELATION_IGNORED = Misconception(
    "diagonal_inverted",
    "That inverts one entry of the information. Invert the whole matrix, and then take the entry.",
)


@exercise("s1.newton_step", "One Newton step", section="II", objective="O2", kind="parts")
def newton_step(rng: Rng) -> Problem:
    beta, information, loglik = between(rng, -1, 1.5), between(rng, 1.5, 9), -between(rng, 8, 30)
    score = round(information * between(rng, 0.2, 0.9) * pick(rng, (-1, 1)), 2)
    step = score / information
    mistakes = {
        Misconception(
            "stepped_downhill", "That step goes downhill. To climb, move the way the slope points."
        ): beta - step,
        Misconception(
            "curvature_ignored",
            "Divide the slope by the information: with a large curvature, the maximum is near.",
        ): beta + score,
        Misconception("step_for_estimate", r"That is the step. Add it to the present $\beta$."): step,
    }
    shown = [fixed(value, 2) for value in (beta, loglik, score, information)]
    return Problem(
        [
            f"{pick(rng, COHORTS).opening} The fit of a Cox model with one coefficient has got this far.",
            Table.of([r"$\beta$", r"$\ell$", "$U$", "$I$"], [shown]),
        ],
        [
            Number(beta + step, label=r"Where does Newton's method put $\beta$ next?", mistakes=mistakes),
            Number(
                abs(step / loglik),
                label=r"What is the criterion $C$, the length of the step over $|\ell|$?",
                follows=f"abs(a - ({beta})) / {-loglik}",
            ),
        ],
        hints=[
            "The parabola with slope $U$ and curvature $-I$ has its top $U/I$ away.",
            r"Add $U/I$ to the present $\beta$. For $C$, divide the size of that step by the size of the log "
            r"likelihood.",
        ],
        solution=lambda: [
            Step(
                "Go to the maximum of the parabola",
                "The sign of the score says which way is up, and the information how far to go.",
                r"\beta_{\text{new}} = \beta + U / I",
                [
                    f"{shown[0]} + {bracketed(shown[2])} / {shown[3]} = {fixed(beta + step, 3)}",
                    f"C = {fixed(abs(step))} / {fixed(-loglik, 2)} = {fixed(abs(step / loglik), 3)}",
                ],
            )
        ],
    )


@exercise(
    "s1.standard_error",
    "From information to a confidence interval",
    section="III",
    objective="O2",
    kind="parts",
)
def standard_error(rng: Rng) -> Problem:
    first, second, k = between(rng, 4, 25, 1), between(rng, 4, 25, 1), whole(rng, 0, 1)
    shared = round(math.sqrt(first * second) * between(rng, 0.35, 0.75) * pick(rng, (-1, 1)), 1)
    information, beta = (
        np.array([[first, shared], [shared, second]]),
        [between(rng, -1, 1.5) for _ in range(2)],
    )
    variance, own = np.linalg.inv(information)[k, k], information[k, k]
    se, other = math.sqrt(variance), information[1 - k, 1 - k]
    mistakes = {
        CORRELATION_IGNORED: own**-0.5,
        Misconception(
            "no_square_root", "That is the variance. The standard error is its square root."
        ): variance,
        Misconception(
            "information_for_variance", "More information means *less* error. Invert it first."
        ): own**0.5,
    }
    symbol = rf"\hat\beta_{k + 1}"
    return Problem(
        [
            "A Cox model has two coefficients. These are their estimates, and the information there.",
            Formula(
                rf"\hat\beta = {matrix(beta, lambda b: fixed(b, 2))}, \qquad I = "
                rf"{matrix(information, lambda i: fixed(i, 1))}"
            ),
        ],
        [
            Number(se, label=f"The standard error of ${symbol}$.", mistakes=mistakes),
            Number(
                beta[k] - 1.96 * se,
                2,
                label="The coefficient's lower 95% limit.",
                follows=f"{beta[k]} - 1.96 * a",
            ),
            Number(beta[k] + 1.96 * se, 2, label="Its upper limit.", follows=f"{beta[k]} + 1.96 * a"),
        ],
        hints=[
            "The variances are on the diagonal of the inverse of $I$.",
            "For a 2 × 2 matrix, each is the *other* diagonal entry over the determinant.",
        ],
        solution=lambda: [
            Step(
                "Invert the information",
                "The variance is the other diagonal entry over the determinant.",
                numbers=(
                    rf"\text{{SE}} = \sqrt{{\frac{{{other}}}{{{first} \times {second} - {abs(shared)}^2}}}} "
                    rf"= {fixed(se)}"
                ),
            ),
            interval_step(beta[k], se, 0.95, None, symbol),
        ],
    )


@exercise("s1.three_tests", "Three tests of one coefficient", section="V", objective="O4", kind="parts")
def three_tests(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    x, others = cohort.exposure.name, f"`{cohort.measure.name}` and `{cohort.trait.name}`"
    variance, z, own = between(rng, 0.04, 0.16, 4), between(rng, 1.3, 3.2), between(rng, 0.55, 0.8)
    coef, top = round(z * variance**0.5 * pick(rng, (-1, 1)), 3), -between(rng, 80, 300, 3)
    # Roughly a parabola, of whose curvature the share ``own`` is not explained by the other terms.
    null, unfitted = (round(top - z**2 / 2 / share * between(rng, 0.96, 1.06), 3) for share in (1, own))
    inverse = round(variance * between(rng, 0.88, 0.98), 4)
    score = round(coef / variance * between(rng, 1.04, 1.1), 3)
    entry, unfitted_score = round(1 / inverse / own, 2), round(score / own, 3)
    not_refitted = Misconception(
        "null_not_refitted", "Under the hypothesis, the other coefficients are fitted afresh."
    )
    at_top = Misconception(
        "score_at_the_estimate", "The score is always 0 at the estimate. Take it where $H_0$ holds."
    )
    points = [
        ("The full fit", top, 0, 1 / variance / own, variance),
        (f"{x} at 0, the others as in the full fit", unfitted, unfitted_score, entry * 1.02, inverse / 1.02),
        (f"{x} at 0, the others refitted", null, score, entry, inverse),
    ]
    rows = [[name, *map(fixed, values, (3, 3, 2, 4))] for name, *values in points]
    statistics = 2 * (top - null), coef**2 / variance, score**2 * inverse
    return Problem(
        [
            f"{cohort.opening} The model has `{x}`, {others}. The first of these has the estimate "
            f"{fixed(coef, 3)}. Test that it is 0. Here is the likelihood at three points.",
            Table.of(["Point", maths(r"\ell"), "$U_1$", "$I_{11}$", "$[I^{-1}]_{11}$"], rows, left={0}),
        ],
        [
            Number(
                statistics[0],
                2,
                label="The likelihood-ratio statistic.",
                mistakes={NOT_DOUBLED: top - null, not_refitted: 2 * (top - unfitted)},
            ),
            Number(statistics[1], 2, label="The Wald statistic."),
            Number(
                statistics[2],
                2,
                label="The score statistic.",
                mistakes={at_top: 0, CORRELATION_IGNORED: score**2 / entry},
            ),
            Number(1, 0, label="Their degrees of freedom.", mistakes={DF_OF_FULL_MODEL: 3}),
        ],
        hints=[
            "One of the three rows, and one of the columns, is not needed.",
            r"Wald is $\hat\beta_1^2 / [I^{-1}]_{11}$ at the full fit. Score is $U_1^2 \, [I^{-1}]_{11}$ at "
            r"the null fit.",
        ],
        solution=lambda: [
            Step(
                "Use the first and last rows",
                "The null fit is the best that can be done with this coefficient at 0. That is one "
                "restriction, "
                "so there is 1 df.",
                numbers=[
                    rf"\text{{LR}} = 2 ({fixed(top, 3)} + {fixed(-null, 3)}) = {fixed(statistics[0], 2)}",
                    rf"\text{{Wald}} = {abs(coef)}^2 / {variance} = {fixed(statistics[1], 2)}",
                    rf"\text{{score}} = {abs(score)}^2 \times {inverse} = {fixed(statistics[2], 2)}",
                ],
            )
        ],
    )


@exercise("s1.capped_age", "Two ages, with a cap", section="VI", objective="O5", kind="parts")
def capped_age(rng: Rng) -> Problem:
    cap, coef = pick(rng, (85, 90)), between(rng, 0.02, 0.07, 3) * pick(rng, (-1, -1, 1))
    younger, older = whole(rng, 66, cap - 5), cap + whole(rng, 3, 10)
    fit = printed(
        {"agespline": coef, "married": between(rng, -0.3, 0.3, 3)}, [between(rng, 0.007, 0.012, 3), 0.2]
    )
    ratio = fit.hazard_ratio(
        {"agespline": cap - 65}, {"agespline": younger - 65}, f"age {older} against {younger}"
    )
    require(abs(ratio.estimate - 1) > 0.05)
    uncapped = Misconception(
        "cap_ignored", "Years beyond the cap do not count. Work out each `agespline` first."
    )
    direction = Misconception(
        "event_forgotten", "The event is *leaving*, so a lower hazard means a longer stay."
    )
    longer, shorter = "The older resident", "The younger resident"
    return Problem(
        [
            rf"A study follows residents of care homes until their stay ends. Age enters its Cox model as "
            rf"`agespline` $= \min(\text{{age}}, {cap}) - 65$.",
            printout(fit, ("coef", "se")),
        ],
        [
            Number(
                ratio.estimate,
                2,
                label=f"The hazard ratio for age {older} against age {younger}, other things equal.",
                mistakes={uncapped: math.exp(coef * (older - younger)), NOT_EXPONENTIATED: ratio.coef},
            ),
            choice(
                [longer, shorter],
                longer if coef < 0 else shorter,
                {longer: direction, shorter: direction},
                label="Who tends to stay longer?",
                follows="0 if a < 1 else 1",
            ),
        ],
        hints=[
            "Turn each age into `agespline`, and then subtract.",
            "Multiply that difference by the coefficient, and exponentiate. A lower hazard of leaving means "
            "a longer stay.",
        ],
        solution=lambda: [
            ratio.working()[0],
            Step(
                "Exponentiate",
                "This is the ratio of their hazards of leaving. The one with the lower hazard stays longer.",
                numbers=rf"\exp({fixed(ratio.coef, 3)}) = {fixed(ratio.estimate, 3)}",
            ),
        ],
    )
