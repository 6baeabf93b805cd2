"""Hazard ratios that drift with time, or differ by period."""

import math

from kleinbaum.display import Step, Table, fixed, number, signed_sum
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, between, exercise, pick, whole
from kleinbaum.exercises.bank.ch04.extended import MAIN_EFFECT_LOST, RATIOS_ADDED
from kleinbaum.exercises.cox_material import COHORTS, printed

NO_REFERENCE = Misconception(
    "df_counts_every_group", "One period or category is the reference, and has no added term of its own."
)


@exercise("s2.drifting_ratio", "A hazard ratio at one time", section="IV", objective="O3", kind="number")
def drifting_ratio(rng: Rng) -> Problem:
    cohort, sign, time = pick(rng, COHORTS), pick(rng, (1, -1)), whole(rng, 4, 18)
    name, beta, gamma = cohort.exposure.name, -sign * between(rng, 0.6, 1.4), sign * between(rng, 0.12, 0.4)
    g = math.log(time + 1)
    ratio = (
        printed({name: beta, f"{name}:g": gamma}).hazard_ratio({name: 1, "g": g}, {name: 0, "g": g}).estimate
    )
    mistakes = {
        Misconception(
            "main_effect_as_overall", r"$e^\beta$ is the ratio only where $g(t) = 0$, which here is time 0."
        ): math.exp(beta),
        Misconception("time_not_logged", r"The interaction is with $\ln(t + 1)$, not with $t$."): math.exp(
            beta + gamma * time
        ),
        RATIOS_ADDED: math.exp(beta) + math.exp(gamma * g),
    }
    return Problem(
        [
            f"{cohort.opening} A Cox model gives {cohort.exposure.coding} the coefficient {number(beta)}, "
            "and "
            rf"its interaction with $\ln(t + 1)$ the coefficient {number(gamma)}. Time is in {cohort.units}."
        ],
        Number(
            ratio,
            2,
            label=f"What is the hazard ratio for `{name}` at {cohort.unit} {time}?",
            mistakes=mistakes,
        ),
        hints=[
            r"The log hazard ratio is $\beta + \gamma g(t)$.",
            "Work out $g(t)$ at that time first. Exponentiate at the very end.",
        ],
        solution=lambda: [
            Step(
                "Add on the log scale, then exponentiate",
                rf"Here $g = \ln {time + 1} = {fixed(g)}$.",
                r"\text{HR}(t) = \exp[\beta + \gamma g(t)]",
                rf"\exp[{signed_sum([number(beta), number(gamma)])} \times {fixed(g)}] = {fixed(ratio, 2)}",
            )
        ],
    )


@exercise("s2.period_ratio", "Hazard ratios by period", section="V", objective="O3", kind="parts")
def period_ratio(rng: Rng) -> Problem:
    cohort, count, width = pick(rng, COHORTS), whole(rng, 3, 5), pick(rng, (4, 6, 12))
    name, beta = cohort.trait.name, between(rng, 0.2, 0.8)
    added = {
        f"{name} during [{k * width}, {(k + 1) * width})": between(rng, 0.15, 0.7) * pick(rng, (1, -1))
        for k in range(count - 1)
    }
    fit, place = printed({name: beta, **added}), whole(rng, 0, count - 2)
    term, gamma = list(added.items())[place]
    ratio, time = (
        fit.contrast({name: 1, term: 1}, exponentiate=True).estimate,
        place * width + whole(rng, 1, width - 1),
    )
    late = (count - 1) * width + whole(rng, 1, width)
    first = Misconception(
        "first_period_as_reference", "The reference is the period with no added term. Here that is the last."
    )
    return Problem(
        [
            f"{cohort.opening} To check {cohort.trait.coding}, follow-up is cut into {count} periods. Each "
            f"added term equals `{name}` during its {cohort.units}, and 0 otherwise.",
            Table.of(
                ["Term", "Coef."], [[key, fixed(value, 2)] for key, value in fit.coef.items()], left={0}
            ),
        ],
        [
            Number(
                ratio,
                2,
                label=f"What is the hazard ratio at {cohort.unit} {time}?",
                mistakes={
                    MAIN_EFFECT_LOST: math.exp(gamma),
                    first: math.exp(beta + [0, *added.values()][place]),
                },
            ),
            Number(
                math.exp(beta),
                2,
                label=f"And at {cohort.unit} {late}?",
                mistakes={first: math.exp(beta + fit.coef.iloc[-1])},
            ),
            Number(
                count - 1,
                0,
                label="How many degrees of freedom has the test of proportional hazards?",
                mistakes={NO_REFERENCE: count},
            ),
        ],
        hints=[
            "At each time, ask which terms are switched on. The first always is.",
            "Add the coefficients that are switched on, and exponentiate. The test has 1 df for each term "
            "that depends on time.",
        ],
        solution=lambda: [
            Step(
                "Add the terms that are on",
                f"At {cohort.unit} {time}, one added term is on. At {cohort.unit} {late}, none is.",
                numbers=[
                    rf"\exp({signed_sum([number(beta), number(gamma)])}) = {fixed(ratio, 2)}",
                    rf"\exp({beta}) = {fixed(math.exp(beta), 2)}",
                ],
                conclusion=(
                    f"Proportional hazards set the {count - 1} added coefficients to 0: {count - 1} df."
                ),
            )
        ],
    )
