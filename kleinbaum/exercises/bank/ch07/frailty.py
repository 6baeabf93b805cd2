"""Individuals against populations, and the printout of a frailty model."""

import math

import kleinbaum as kb
from kleinbaum.display import Step, bracketed, fixed, number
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
    whole,
)
from kleinbaum.exercises.bank.ch07.shared import WHOLE_TAIL, error, printout, trial
from kleinbaum.methods.core.tail_areas import chi_square_p

NO_SIGN, FAILED = "The data show no sign of frailty", "The fit has failed to converge"
BOUNDARY = Misconception(
    "zero_theta_as_failure", "A variance cannot go below 0, so 0 is a common and perfectly good estimate."
)


@exercise(
    "ch07.frailty_curves", "Conditional and marginal curves", section="XII", objective="O9", kind="parts"
)
def frailty_curves(rng: Rng) -> Problem:
    p, t, theta = between(rng, 1.2, 2.0, 1), whole(rng, 2, 6), between(rng, 0.5, 2.0, 1)
    rate, frailty, ratio = (
        round(between(rng, 0.5, 1.2) / t**p, 3),
        pick(rng, [0.4, 0.5, 1.5, 2]),
        whole(rng, 2, 4),
    )
    one = kb.distribution("weibull", rate=rate, shape=p)
    everyone, exposed = one.with_frailty(theta), one.scaled(hazard=ratio).with_frailty(theta)
    area, population_ratio = one.cumulative(t), exposed.hazard(t) / everyone.hazard(t)
    product = Misconception(
        "frailty_times_survival", "Frailty multiplies the hazard, so it is a *power* of $S$."
    )
    average = Misconception(
        "average_person_for_average",
        "That is for a person of frailty 1. The population averages over all frailties.",
    )
    constant = Misconception(
        "selection_missed",
        "That holds for two people of equal frailty. Those with high frailty fail sooner in the exposed "
        "group.",
    )
    divisor = 1 + theta * area
    return Problem(
        [
            f"Among {pick(rng, STUDIES).subjects}, someone with frailty $Z$ has the hazard "
            rf"$Z \lambda p t^{{p-1}}$ a year, with $\lambda = {rate}$ and $p = {p}$. Frailty is gamma, "
            rf"with mean 1 and variance $\theta = {theta}$. Take $t = {t}$."
        ],
        [
            Number(area, label=r"The cumulative hazard $H$ when $Z = 1$."),
            Number(
                one.scaled(hazard=frailty).survival(t),
                label=rf"Survival for a person with $Z = {frailty}$.",
                follows=f"exp(-{frailty} * a)",
                mistakes={product: frailty * one.survival(t)},
            ),
            Number(
                everyone.survival(t),
                label="Marginal (population) survival.",
                follows=f"(1 + {theta} * a) ** (-1 / {theta})",
                mistakes={average: one.survival(t)},
            ),
            Number(
                population_ratio,
                2,
                label=f"An exposure multiplies each person's hazard by {ratio}. What is the hazard ratio "
                f"between "
                "an exposed and an unexposed population?",
                follows=f"{ratio} * (1 + {theta} * a) / (1 + {theta * ratio} * a)",
                mistakes={constant: ratio},
            ),
        ],
        hints=[
            r"$H = \lambda t^p$, and an individual's survival is $\exp(-Z H)$.",
            r"In the population, $S_U = (1 + \theta H)^{-1/\theta}$ and $h_U = h / (1 + \theta H)$. Exposure "
            "multiplies both $h$ and $H$.",
        ],
        solution=lambda: [
            Step(
                "One person",
                "Frailty multiplies the hazard, and so the cumulative hazard.",
                numbers=[
                    rf"H = {rate} \times {t}^{{{p}}} = {fixed(area)}",
                    rf"S = \exp(-{frailty} \times {fixed(area)}) = {fixed(math.exp(-frailty * area), 3)}",
                ],
            ),
            Step(
                "The population",
                r"The survivors' mean frailty has fallen to $1/(1 + \theta H)$, and further among the "
                r"exposed.",
                r"S_U = (1 + \theta H)^{-1/\theta}, \qquad \text{HR}_U = \text{HR} \, "
                r"\frac{1 + \theta H}{1 + \theta \, \text{HR} \, H}",
                [
                    f"S_U = {fixed(divisor)}^{{-1/{theta}}} = {fixed(everyone.survival(t), 3)}",
                    rf"\text{{HR}}_U = {ratio} \times {fixed(divisor)} / {fixed(1 + theta * ratio * area)} = "
                    + fixed(population_ratio, 2),
                ],
            ),
        ],
    )


@exercise("ch07.frailty_output", "A frailty printout", section="XII", objective="O10", kind="parts")
def frailty_output(rng: Rng) -> Problem:
    (_, story), at_zero = trial(rng), rng.random() < 0.25
    effect, ln_p = -between(rng, 0.4, 1.1, 3), between(rng, 0.25, 0.6, 3)
    ln_theta, se = -between(rng, 0.2, 1.0, 3), between(rng, 0.4, 0.7, 3)
    without, gain = -between(rng, 150, 400), 0.0 if at_zero else between(rng, 0.6, 3.0)
    statistic = 2 * gain
    tail = float(chi_square_p(statistic, 1))
    p_value = 1.0 if at_zero else tail / 2
    rows = {
        "Intercept": (-between(rng, 3, 5, 3), between(rng, 0.3, 0.6, 3)),
        "trt": (effect, error(rng, effect)),
    }
    rows |= {"ln p": (ln_p, between(rng, 0.08, 0.12, 3))} | ({} if at_zero else {"ln theta": (ln_theta, se)})
    not_doubled = Misconception(
        "difference_not_doubled", "The statistic is *twice* the gain in log likelihood."
    )
    wald = Misconception("z_of_ln_theta", r"The $z$ for ln theta tests $\theta = 1$, not $\theta = 0$.")
    levels = Misconception(
        "levels_confused",
        "The coefficients and $p$ describe individuals. The population's mix changes with time.",
    )
    rises, peaks = "It keeps rising", "It rises and then falls"
    equal, arms = "Two people of equal frailty", "The two arms as wholes, at all times"
    last = (
        [choice(rng, NO_SIGN, {FAILED: BOUNDARY}, label=r"What does $\hat\theta = 0$ mean?")]
        if at_zero
        else [
            choice(
                [rises, peaks],
                peaks,
                {rises: levels},
                label="What does an arm's marginal (population) hazard do?",
            ),
            choice(
                [equal, arms], equal, {arms: levels}, label=rf"Whom does $\exp({number(effect)})$ compare?"
            ),
        ]
    )
    return Problem(
        [
            f"{story} This is a Weibull PH model with a gamma frailty.",
            printout(rows),
            (r"The estimate of $\theta$ is 0. " if at_zero else "")
            + f"The log likelihood is {fixed(without + gain, 2)}, and without frailty it is "
            f"{fixed(without, 2)}.",
        ],
        [
            Number(
                statistic,
                2,
                label=r"The likelihood-ratio statistic for $\theta = 0$.",
                mistakes={} if at_zero else {not_doubled: gain},
            ),
            Number(
                p_value,
                label="Its P-value.",
                follows="1 if a <= 0 else chi_square_p(a, 1) / 2",
                mistakes={}
                if at_zero
                else {WHOLE_TAIL: tail, wald: float(chi_square_p((ln_theta / se) ** 2, 1))},
            ),
            *last,
        ],
        hints=[
            "Double the difference of the log likelihoods.",
            "Halve the chi-square tail on 1 df, which is `kb.chi_square_p(statistic)`. If the statistic is "
            "0, every sample does as well, so P = 1.",
        ],
        solution=lambda: [
            Step(
                "Test at the boundary",
                "With no frailty, half of all samples give a statistic of exactly 0, so "
                + ("one of 0 or more is certain." if at_zero else "the tail is halved."),
                numbers=[
                    rf"\text{{LR}} = 2 \times [{fixed(without + gain, 2)} - {bracketed(fixed(without, 2))}] "
                    rf"= " + fixed(statistic, 2),
                    "P = 1" if at_zero else f"P = {fixed(tail)} / 2 = {fixed(p_value, 3)}",
                ],
            ),
            Step(
                "Interpret",
                f"{NO_SIGN}, and the other estimates are unchanged."
                if at_zero
                else r"Since $\ln p > 0$, each person's hazard rises. But people with high frailty fail "
                "first, so the "
                r"population's "
                r"hazard, $h/(1 + \theta H)$, turns down, and the arms' hazard ratio moves towards 1.",
            ),
        ],
    )


_SHARING = [
    ("each of {n} patients is followed to a single event", "unshared"),
    ("{n} unrelated people are followed until death", "unshared"),
    ("both eyes of {n} people with diabetes are followed until they lose sight", "shared by person"),
    ("{n} children are followed through all their asthma attacks", "shared by person"),
    ("{n} pairs of twins are followed until death", "shared by family"),
    ("the sisters in {n} families are followed until breast cancer", "shared by family"),
]


@exercise("ch07.shared_or_not", "Shared or unshared?", section="XII", objective="O9", kind="choice")
def shared_or_not(rng: Rng) -> Problem:
    design, right = pick(rng, _SHARING)
    if right == "unshared":
        why = (
            "Each time comes from a different, unrelated person, so there is nobody to share a frailty with."
        )
        wrong = {
            "shared by person": Misconception("sharing_without_clusters", "How many times has each person?")
        }
    else:
        why = (
            "Times that have hidden causes in common are correlated. One frailty for the cluster models that."
        )
        wrong = {
            "unshared": Misconception(
                "dependence_ignored", "An unshared frailty leaves all times independent."
            )
        }
    return Problem(
        [f"In a study, {design.format(n=10 * whole(rng, 8, 40))}. Which frailty suits it?"],
        choice(["unshared", "shared by person", "shared by family"], right, wrong),
        hints=[
            "Which of the times would you expect to be alike, even with the covariates known?",
            "A shared frailty is one value for a whole cluster of times. An unshared frailty is a separate "
            "value for each time.",
        ],
        solution=lambda: [Step("Find the clusters", why)],
    )
