"""Reading a shared-frailty fit."""

import math

from kleinbaum.display import Step, fixed
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    pick,
)
from kleinbaum.exercises.bank.ch08.histories import SETTINGS
from kleinbaum.exercises.cox_material import NOT_EXPONENTIATED, printed, printout
from kleinbaum.exercises.variants import or_asking
from kleinbaum.methods.core.tail_areas import chi_square_p

TAIL_NOT_HALVED = Misconception(
    "tail_not_halved", "A variance cannot be negative, so this test is one-sided. Halve the chi-square tail."
)
LOG_AS_VALUE = Misconception("log_theta_as_theta", r"That is $\ln\theta$. Exponentiate it.")
SHAPE_BACKWARDS = Misconception(
    "shape_read_backwards",
    r"The Weibull hazard follows $t^{p-1}$. It rises if $p > 1$, that is, if $\ln p > 0$.",
)
POPULATION_RATIO = Misconception(
    "frailty_ratio_as_population",
    "The model's hazard is that of a person with a given frailty. So its ratio holds the frailty fixed.",
)


@exercise("ch08.read_frailty", "Read a shared-frailty printout", section="X", objective="O3", kind="parts")
@or_asking(
    "b",
    "A marginal (population-averaged) hazard ratio would have another value. Whom would that compare?",
    "All the treated and all the untreated, whatever their frailty",
    ["Two people of equal frailty, one treated and one not", "A person with high frailty and one with low"],
    slip=("conditional_for_marginal", "That is the conditional hazard ratio, which the printout gives."),
    because="A marginal hazard averages over the frailties of those at risk.",
)
def read_frailty(rng: Rng) -> Problem:
    setting, statistic = pick(rng, SETTINGS), between(rng, 1.2, 4.8)
    coef, ln_p = -between(rng, 0.2, 0.9, 3), between(rng, 0.2, 0.5, 3) * pick(rng, (-1, 1))
    ln_theta, tail = between(rng, -1.5, -0.1, 3), round(float(chi_square_p(statistic, 1)), 3)
    estimates = {"tx": coef, "Intercept": between(rng, -4, -2, 3), "ln p": ln_p, "ln theta": ln_theta}
    fit = printed(
        estimates, [between(rng, *span, 3) for span in ((0.15, 0.3), (0.3, 0.5), (0.06, 0.1), (0.5, 0.9))]
    )
    trend, same = ["It falls", "It rises"], "Two people of equal frailty, one treated and one not"
    right = trend[ln_p > 0]
    return Problem(
        [
            f"{setting.opening} This is a Weibull model in PH form, with a gamma frailty shared by each "
            "subject's rows.",
            printout(fit, ("coef", "se")),
            f"Against the model without frailty, LR = {fixed(statistic, 2)}. A chi-square on 1 df exceeds "
            f"that with probability {fixed(tail, 3)}.",
        ],
        [
            Number(
                math.exp(coef), label="What is the hazard ratio of `tx`?", mistakes={NOT_EXPONENTIATED: coef}
            ),
            choice(
                rng,
                same,
                {
                    "All the treated and all the untreated who are still free of events": POPULATION_RATIO,
                    "A person with high frailty and one with low": None,
                },
                label="Whom does it compare?",
            ),
            choice(
                trend,
                right,
                dict.fromkeys(trend, SHAPE_BACKWARDS),
                label="What does one person's hazard do over time?",
            ),
            Number(
                math.exp(ln_theta),
                label="What is the variance of the frailty?",
                mistakes={LOG_AS_VALUE: ln_theta},
            ),
            Number(
                tail / 2, label=r"What is the P-value for $\theta = 0$?", mistakes={TAIL_NOT_HALVED: tail}
            ),
        ],
        hints=[
            "The shape and the variance are printed as logarithms.",
            r"$\theta = 0$ is at the edge of what a variance can be.",
        ],
        solution=lambda: [
            Step(
                "Exponentiate",
                f"The ratio holds frailty fixed. Since $p$ is {'above' if ln_p > 0 else 'below'} 1, the "
                f"hazard {right.removeprefix('It ')} over time.",
                numbers=[
                    f"{name} = e^{{{fixed(value, 3)}}} = {fixed(math.exp(value), 3)}"
                    for name, value in ((r"\text{HR}", coef), ("p", ln_p), (r"\theta", ln_theta))
                ],
            ),
            Step(
                "Halve the tail",
                "A variance can depart from 0 in only one direction.",
                numbers=f"P = {fixed(tail, 3)} / 2 = {fixed(tail / 2)}",
            ),
        ],
    )
