"""Hazard ratios that change smoothly with time, or switch on with a treatment."""

import math
from typing import Any

import numpy as np

from kleinbaum.display import Step, Table, fixed, significant
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    drawn,
    exercise,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.cox_material import COHORTS, NOT_EXPONENTIATED, PrintedFit, printed, printout
from kleinbaum.exercises.variants import or_asking

MAIN_EFFECT_ONLY = Misconception(
    "main_effect_as_overall",
    "That is the main effect alone, which is the ratio only where the function of time is 0. Add the "
    "interaction term.",
)
MAIN_EFFECT_DROPPED = Misconception(
    "main_effect_dropped",
    "That uses the interaction term alone. The main effect differs between the two groups too.",
)
RATIOS_ADDED = Misconception(
    "ratios_added", "Coefficients add; ratios multiply. Add first, and exponentiate once."
)


def ratio_with(fit: PrintedFit, name: str, product: str, g: float, t: float) -> Any:
    return fit.hazard_ratio({name: 1, product: g}, {name: 0, product: 0}, f"t = {t:g}")


@exercise("ch06.ratio_at_time", "The hazard ratio at a given time", section="V", objective="O3", kind="parts")
def ratio_at_time(rng: Rng) -> Problem:
    cohort, is_log, sign, t = pick(rng, COHORTS), rng.random() < 0.5, pick(rng, (-1, 1)), whole(rng, 3, 24)
    name, beta = cohort.exposure.name, sign * between(rng, 0.6, 1.3, 3)
    delta = -sign * (between(rng, 0.36, 0.7, 3) if is_log else between(rng, 0.04, 0.11, 3))
    product, g = f"{name} × {'ln t' if is_log else 't'}", math.log(t) if is_log else t
    fit = printed({name: beta, product: delta})
    ratio, crossing = (
        ratio_with(fit, name, product, g, t),
        math.exp(-beta / delta) if is_log else -beta / delta,
    )
    mistakes = {
        MAIN_EFFECT_ONLY: math.exp(beta),
        MAIN_EFFECT_DROPPED: math.exp(delta * g),
        RATIOS_ADDED: math.exp(beta) + math.exp(delta * g),
        NOT_EXPONENTIATED: ratio.coef,
    }
    stopped = {}
    if is_log:
        common = Misconception(
            "log_base_ten", "That uses the logarithm to base 10. The model has the natural one, ln."
        )
        mistakes[common] = math.exp(beta + delta * math.log10(t))
        stopped[Misconception("log_time_reported", "That is ln t. Exponentiate it to get the time.")] = (
            -beta / delta
        )
    power = "e^" if is_log else ""
    solved = rf"t = {power}{{{fixed(abs(beta), 3)} / {fixed(abs(delta), 3)}}} = {fixed(crossing, 1)}"
    return Problem(
        [
            f"{cohort.opening} The exposure is {cohort.exposure.coding}, and $t$ is in {cohort.units}.",
            printout(fit, ["coef"]),
        ],
        [
            Number(
                ratio.estimate,
                2,
                label=f"What is the hazard ratio of `{name}` = 1 against 0 at $t = {t}$?",
                mistakes=mistakes,
            ),
            Number(crossing, 1, label="At what time does the fitted ratio equal 1?", mistakes=stopped),
        ],
        hints=[
            r"$\text{HR}(t) = \exp[\beta + \delta g(t)]$.",
            r"It is 1 where the exponent is 0, so solve $g(t) = -\beta / \delta$.",
        ],
        solution=lambda: [
            ratio.working()[0],
            Step(
                "Exponentiate",
                "",
                numbers=rf"\text{{HR}} = e^{{{fixed(ratio.coef)}}} = {fixed(ratio.estimate, 2)}",
            ),
            Step("Set the exponent to 0", "", r"g(t) = -\beta / \delta", solved),
        ],
    )


EVER_AGAINST_NEVER = Misconception(
    "ever_against_never",
    "The variable is a status at one moment. Those still waiting count as untreated, whatever happens to "
    "them later.",
)
COVARIATES_CANCEL = Misconception(
    "covariates_assumed_to_cancel",
    "That is the ratio for a patient whose other terms are 0. They do not cancel: they are 0 for someone "
    "who is waiting.",
)


@exercise(
    "ch06.switch_on_ratio",
    "A treatment that brings covariates with it",
    section="VIII",
    objective="O3",
    kind="parts",
)
@or_asking(
    "b",
    "A patient will have a graft next month. How does the model count that patient today?",
    "As waiting, with all three terms 0",
    ["As grafted, with `graft` = 1", "As censored"],
    slip=("future_graft_used", "A covariate's value at a time may use only what has happened by then."),
    because="The terms change on the day of the operation, and not before.",
)
def switch_on_ratio(rng: Rng) -> Problem:
    organ, age, score = pick(rng, ("kidney", "liver", "lung")), whole(rng, 25, 64), whole(rng, 1, 5)
    coef = {
        "graft": -between(rng, 2.0, 3.2, 3),
        "mismatch": between(rng, 0.08, 0.25, 3),
        "age": between(rng, 0.02, 0.05, 3),
    }
    fit = printed(coef)
    ratio = fit.hazard_ratio(
        {"graft": 1, "mismatch": score, "age": age}, dict.fromkeys(coef, 0), "grafted against waiting"
    )
    return Problem(
        [
            f"Patients on a list for a {organ} graft are followed until death. All three terms are 0 while "
            "a patient "
            "waits. From the operation on, `graft` is 1, `mismatch` counts the mismatched antigens, and "
            "`age` is the age at surgery.",
            printout(fit, ["coef"]),
        ],
        [
            Number(
                ratio.estimate,
                2,
                label=(
                    f"What hazard ratio does the model give for a graft at age {age} with `mismatch` = "
                    f"{score}?"
                ),
                mistakes={COVARIATES_CANCEL: math.exp(coef["graft"]), NOT_EXPONENTIATED: ratio.coef},
            ),
            choice(
                rng,
                "Anyone still waiting at the same time since listing",
                {
                    "Those who never get a graft": EVER_AGAINST_NEVER,
                    "The same patient on the day of listing": None,
                },
                label="With whom does that ratio compare the patient?",
            ),
        ],
        hints=[
            "Write down all three terms for the patient, and for someone who is waiting.",
            "Multiply each difference by its coefficient, add, and exponentiate.",
        ],
        solution=lambda: [
            ratio.working()[0],
            Step(
                "Exponentiate",
                "The comparison is within a risk set: with anyone who has no graft *yet*.",
                numbers=rf"\text{{HR}} = e^{{{fixed(ratio.coef)}}} = {fixed(ratio.estimate, 2)}",
            ),
        ],
    )


@exercise(
    "ch06.ratio_limits",
    "A confidence interval for a hazard ratio at a given time",
    section="VII",
    objective="O7",
    kind="parts",
)
def ratio_limits(rng: Rng) -> Problem:
    cohort, t, sign = pick(rng, COHORTS), whole(rng, 4, 24), pick(rng, (-1, 1))
    name, product = cohort.exposure.name, f"{cohort.exposure.name} × t"
    own, slope = between(rng, 0.06, 0.14, 4), between(rng, 0.0004, 0.00099, 6)
    shared = round(-between(rng, 0.65, 0.82) * math.sqrt(own * slope), 6)
    coef = {name: sign * between(rng, 0.2, 0.8, 3), product: -sign * between(rng, 0.03, 0.07, 3)}
    fit = printed(coef, cov=[[own, shared], [shared, slope]])
    ratio, apart = ratio_with(fit, name, product, t, t), own + t**2 * slope
    mistakes = {
        Misconception(
            "covariance_left_out", "That leaves out the covariance. Two estimates from one fit move together."
        ): math.sqrt(apart),
        Misconception(
            "covariance_not_doubled", "The covariance counts twice in the variance of a sum."
        ): math.sqrt(apart + t * shared),
        Misconception(
            "standard_errors_added",
            "Standard errors do not add. Find the variance of the sum, and take its root last.",
        ): math.sqrt(own) + t * math.sqrt(slope),
    }
    if (unsquared := own + t * slope + 2 * t * shared) > 0:
        mistakes[
            Misconception(
                "time_not_squared", r"Multiplying $\hat\delta$ by $t$ multiplies its variance by $t^2$."
            )
        ] = math.sqrt(unsquared)
    cov = [[term, fixed(coef[term], 3), *(fixed(value, 6) for value in fit.cov[term])] for term in coef]
    return Problem(
        [
            f"{cohort.opening} The exposure is {cohort.exposure.coding}. Here are the coefficients and "
            f"their covariance matrix, with $t$ in {cohort.units}.",
            Table.of(["Term", "Coef.", f"Cov. with {name}", f"Cov. with {product}"], cov, left={0}),
            f"Compare `{name}` = 1 with 0 at $t = {t}$.",
        ],
        [
            Number(
                ratio.coef, 3, label="What is the log hazard ratio?", mistakes={MAIN_EFFECT_ONLY: coef[name]}
            ),
            Number(ratio.se, 3, label="What is its standard error?", mistakes=mistakes),
            Number(
                ratio.lower, 2, label="What is the lower 95% limit of the ratio?", follows="exp(a - 1.96 * b)"
            ),
            Number(ratio.upper, 2, label="And the upper?", follows="exp(a + 1.96 * b)"),
        ],
        hints=[
            r"$\text{Var}(\hat\beta + t \hat\delta) = \text{Var}(\hat\beta) + t^2 \text{Var}(\hat\delta) + "
            r"2t \, \text{Cov}(\hat\beta, \hat\delta)$.",
            "Go 1.96 standard errors either side of the log ratio, then exponentiate.",
        ],
        solution=ratio.working,
    )


@exercise("ch06.read_curve", "Read a hazard ratio curve", section="V", objective="O7", kind="parts")
def read_curve(rng: Rng) -> Problem:
    cohort, sign, crossing = pick(rng, COHORTS), pick(rng, (-1, 1)), whole(rng, 8, 17)
    exposure, delta, t = (
        cohort.exposure,
        -sign * between(rng, 0.08, 0.13, 3),
        pick(rng, (2, 5, 10, 15, 20, 22)),
    )
    centre, least, slope = between(rng, 7, 10), between(rng, 0.02, 0.04, 3), between(rng, 0.0005, 0.0009, 4)
    cov = [[least + centre**2 * slope, -centre * slope], [-centre * slope, slope]]
    fit = printed({"x": -delta * crossing, "xt": delta}, cov=cov)
    there = ratio_with(fit, "x", "xt", t, t)
    require(abs(abs(there.coef) - 1.96 * there.se) > 0.15 and abs(there.coef) > 0.15)
    verdicts = [
        f"A lower hazard for {exposure.name} = 1",
        "No clear difference",
        f"A higher hazard for {exposure.name} = 1",
    ]
    place, side = 0 if there.upper < 1 else 2 if there.lower > 1 else 1, 2 * (there.coef > 0)
    band = Misconception(
        "band_ignored", "The curve is on that side of 1, but look at its confidence interval too."
    )
    upside = Misconception(
        "ratio_read_backwards",
        "A ratio above 1 means a higher hazard for the group on top, and one below 1 a lower.",
    )
    sign_of = Misconception(
        "slope_confused_with_level",
        "That goes by where the curve starts, which is the main effect. The interaction coefficient is its "
        "slope.",
    )

    def draw(ax: Any) -> None:
        from kleinbaum.display import plots
        from kleinbaum.methods.cox.plot import ratio_scale

        times = np.linspace(0, 24, 49)
        curve = fit.contrast([{"x": 1, "xt": time} for time in times], exponentiate=True)
        ax.plot(times, curve.estimate, **plots.look(0))
        ax.fill_between(times, curve.lower, curve.upper, color=plots.BLUE, alpha=0.16, linewidth=0)
        plots.guide(ax, y=1, color=plots.INK)
        ratio_scale(ax, 0.07, 14)
        ax.set(xlim=(0, 24), xticks=range(0, 25, 2))
        ax.grid(color=plots.PALE)
        plots.finish(ax, f"Time ({cohort.units})", "Hazard ratio, with 95% CI")

    points = ", ".join(
        f"{significant(math.exp(delta * (time - crossing)), 2)} at {time}" for time in (0, 6, 12, 18, 24)
    )
    alt = (
        f"A hazard ratio against time: {points}. At {t} its confidence interval runs from "
        f"{fixed(there.lower, 2)} to "
        f"{fixed(there.upper, 2)}."
    )
    signs = ["Negative", "Positive"]
    why = (
        f"The line meets 1 at $t = {crossing}$. It {'rises' if delta > 0 else 'falls'}, and on a log scale "
        "its slope is "
        f"the coefficient of the interaction term. At $t = {t}$ the confidence interval runs from "
        f"{fixed(there.lower, 2)} to "
        f"{fixed(there.upper, 2)}, which {'includes' if place == 1 else 'excludes'} 1."
    )
    return Problem(
        [
            f"{cohort.opening} A model has {exposure.coding} and its interaction with $t$. This is the ratio "
            "of 1 against 0.",
            drawn(draw, alt),
        ],
        [
            Number(crossing, 0, label="At about what time are the two hazards equal?", tolerance=1),
            choice(
                signs,
                signs[delta > 0],
                {signs[delta < 0]: sign_of},
                label="What is the sign of the interaction coefficient?",
            ),
            choice(
                verdicts,
                verdicts[place],
                {verdicts[side]: band} if place == 1 else {verdicts[2 - place]: upside},
                label=f"At the 5% level, what do the data show at $t = {t}$?",
            ),
        ],
        hints=[
            "Equal hazards have a ratio of 1.",
            "A difference is clear only where the whole confidence interval is on one side of 1.",
        ],
        solution=lambda: [Step("Read the line, then the confidence interval", why)],
    )
