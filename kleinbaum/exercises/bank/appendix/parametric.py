"""Parametric and frailty output, from one package's terms to another's."""

from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    pick,
    require,
    whole,
)
from kleinbaum.methods.core.tail_areas import chi_square_p


@exercise("appendix.convert", "From R's Weibull to Stata's", section="8", objective="O7", kind="parts")
def convert(rng: Rng) -> Problem:
    study, scale, alpha = pick(rng, STUDIES), between(rng, 0.5, 1.5, 3), between(rng, 0.25, 0.9, 3)
    require(abs(scale - 1) > 0.1)
    events = whole(rng, 40, 120)
    logs = round(events * between(rng, 2, 3, 4), 1)
    loglik = round(-logs - events * between(rng, 1.3, 1.9, 4), 1)
    as_shape = Misconception("scale_taken_for_shape", "The scale in R and SAS is $1/p$.")
    sign_only = Misconception(
        "sign_flip_only", "Changing the sign is enough only for the exponential model, in which $p = 1$."
    )
    same_sign = Misconception("sign_kept", "What lengthens survival lowers the hazard, so the sign changes.")
    same_loglik = Misconception(
        "log_times_overlooked",
        r"Stata uses the density of $\ln t$, and R that of $t$. They differ by $\ln t$ for each event.",
    )
    return Problem(
        [
            f"R's `survreg` fits a Weibull model to {study.event} among {study.subjects}.",
            Table.of(
                ["Treatment", "Scale", "Loglik(model)"],
                [[fixed(alpha, 3), fixed(scale, 3), fixed(loglik, 1)]],
            ),
            f"The logarithms of the {events} event times add up to {fixed(logs, 1)}. What would Stata print, "
            "with `streg, dist(weibull) nohr`?",
        ],
        [
            Number(1 / scale, 3, label="The shape $p$.", mistakes={as_shape: scale}),
            Number(
                -alpha / scale,
                2,
                label="Treatment's coefficient.",
                follows=f"-{alpha} * a",
                mistakes={sign_only: -alpha, same_sign: alpha / scale},
            ),
            Number(loglik + logs, 1, label="The log likelihood.", mistakes={same_loglik: loglik}),
        ],
        hints=[
            "R gives the accelerated failure time form, and Stata the proportional hazards form.",
            r"Use $p = 1/\text{scale}$ and $\beta = -\alpha p$.",
        ],
        solution=lambda: [
            Step(
                "Change the form",
                'In the library this is `fit.in_form("ph")`.',
                numbers=[
                    f"p = 1/{fixed(scale, 3)} = {fixed(1 / scale)}",
                    rf"\beta = -{fixed(alpha, 3)} \times {fixed(1 / scale)} = {fixed(-alpha / scale, 2)}",
                ],
            ),
            Step(
                "Change the likelihood",
                "R's is `.loglik`, and Stata's is `.loglik_log_time`.",
                numbers=f"{fixed(loglik, 1)} + {fixed(logs, 1)} = {fixed(loglik + logs, 1)}",
            ),
        ],
    )


@exercise("appendix.frailty", "Read a frailty fit", section="9", objective="O7", kind="parts")
def frailty(rng: Rng) -> Problem:
    plain, theta = -between(rng, 200, 700), between(rng, 0.3, 1.2)
    full, events, expected = (
        round(plain + between(rng, 0.6, 2.6), 2),
        whole(rng, 3, 7),
        between(rng, 0.8, 2.2, 1),
    )
    statistic, estimate = 2 * (full - plain), (1 + theta * events) / (1 + theta * expected)
    tail = float(chi_square_p(statistic, 1))
    undoubled = Misconception(
        "difference_not_doubled", "The statistic is *twice* the gain in log likelihood."
    )
    whole_tail = Misconception(
        "boundary_ignored",
        r"$\theta = 0$ is the edge of its range, so the P-value is half the chi-square tail.",
    )
    unshrunk = Misconception(
        "frailty_not_shrunk", "Observed over expected is too extreme. The model shrinks it towards 1."
    )
    return Problem(
        [
            f"A Cox model for repeated falls has the log likelihood {fixed(plain, 2)}. With a gamma frailty "
            f"for each person, R gives the variance {fixed(theta, 2)} and the I-likelihood {fixed(full, 2)}."
        ],
        [
            Number(
                statistic,
                2,
                label=r"What is the likelihood-ratio statistic for $\theta = 0$?",
                mistakes={undoubled: statistic / 2},
            ),
            Number(
                tail / 2,
                3,
                label="What is its P-value?",
                follows="chi_square_p(a, 1) / 2",
                mistakes={whole_tail: tail},
            ),
            Number(
                estimate,
                2,
                label=f"One woman fell {events} times, where {fixed(expected, 1)} were expected. What is "
                "her estimated frailty?",
                mistakes={unshrunk: events / expected},
            ),
        ],
        hints=[
            "The I-likelihood is on the same scale as the Cox model's log likelihood.",
            r"`kb.chi_square_p(x)` is the whole tail. The frailty is $(1 + \theta D)/(1 + \theta H)$.",
        ],
        solution=lambda: [
            Step(
                "The test",
                "A variance cannot be negative, so the tail is halved.",
                numbers=[
                    rf"\text{{LR}} = 2 ({fixed(full, 2)} + {fixed(-plain, 2)}) = {fixed(statistic, 2)}",
                    f"P = {fixed(tail)}/2 = {fixed(tail / 2, 3)}",
                ],
            ),
            Step(
                "Her frailty",
                "",
                numbers=rf"\frac{{1 + {fixed(theta, 2)} \times {events}}}{{1 + {fixed(theta, 2)} \times "
                rf"{fixed(expected, 1)}}} = {fixed(estimate, 2)}",
            ),
        ],
    )
