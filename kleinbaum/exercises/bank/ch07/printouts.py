"""Reading the printouts of Weibull, log-logistic and lognormal models."""

import math

import kleinbaum as kb
from kleinbaum.display import Step, bracketed, fixed, number, signed_sum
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
from kleinbaum.exercises.bank.ch07.shared import (
    ARMS,
    GAMMA_AS_P,
    INTERCEPT_ALONE,
    LN_P_AS_P,
    ODDS_SWAPPED,
    away_from_zero,
    error,
    from_aft,
    printout,
    shape,
    trial,
    written_sum,
)
from kleinbaum.exercises.variants import or_asking
from kleinbaum.methods.inference.contrast.working import interval_step


@exercise(
    "ch07.weibull_forms", "From one Weibull form to the other", section="VI", objective="O5", kind="parts"
)
def weibull_forms(rng: Rng) -> Problem:
    (_, story), is_aft = trial(rng), pick(rng, [True, False])
    effect, ln_p = away_from_zero(rng, 0.35, 0.95), round(math.log(shape(rng)), 3)
    se, p = error(rng, effect), math.exp(ln_p)
    power = 1 if is_aft else -1
    other, own = -effect * p**power, "acceleration factor" if is_aft else "hazard ratio"
    form, wanted, other_ratio = (
        ("AFT", "PH", "hazard ratio") if is_aft else ("PH", "AFT", "acceleration factor")
    )
    intercept = between(rng, 2, 3.2, 3) * (1 if is_aft else -round(p, 1))
    rows = {
        "Intercept": (intercept, between(rng, 0.15, 0.4, 3)),
        "trt": (effect, se),
        "ln p": (ln_p, between(rng, 0.06, 0.14, 3)),
    }
    mistakes = {
        Misconception(
            "sign_flip_only", "Changing the sign is enough only for the exponential, where $p = 1$."
        ): -effect,
        Misconception(
            "p_upside_down", r"The rule is $\beta = -\alpha p$. Check which of the two you have."
        ): -effect / p**power,
        LN_P_AS_P: -effect * ln_p**power,
    }
    wrong_scale = Misconception(
        "interval_on_ratio_scale",
        "The standard error is the coefficient's. Find its limit, then exponentiate.",
    )
    return Problem(
        [f"{story} This is a Weibull model in its **{form}** form.", printout(rows)],
        [
            Number(math.exp(effect), 2, label=f"The {own}, {ARMS}."),
            Number(
                math.exp(effect + 1.96 * se),
                2,
                label="Its upper 95% limit.",
                mistakes={wrong_scale: math.exp(effect) + 1.96 * se},
            ),
            Number(other, 2, label=f"The coefficient of `trt` in the {wanted} form.", mistakes=mistakes),
            Number(math.exp(other), 2, label=f"The {other_ratio}.", follows="exp(c)"),
        ],
        hints=[
            "First get $p$ from its logarithm.",
            r"PH coefficients $\beta$ and AFT ones $\alpha$ obey $\beta = -\alpha p$.",
        ],
        solution=lambda: [
            interval_step(
                effect, se, 0.95, r"\text{AF}" if is_aft else r"\text{HR}", r"\alpha" if is_aft else r"\beta"
            ),
            Step(
                "Change the form",
                rf"The shape is $p = \exp({number(ln_p)}) = {fixed(p)}$.",
                r"\beta = -\alpha p" if is_aft else r"\alpha = -\beta / p",
                [
                    rf"-{bracketed(number(effect))} {'×' if is_aft else '/'} {fixed(p)} = {fixed(other)}",
                    rf"\exp({fixed(other)}) = {fixed(math.exp(other), 2)}",
                ],
            ),
        ],
    )


@exercise("ch07.weibull_time", "A predicted time", section="VI", objective="O5", kind="parts")
def weibull_time(rng: Rng) -> Problem:
    study, story = trial(rng)
    start, effect = between(rng, 2.2, 3.0, 3), between(rng, 0.3, 0.8, 3)
    slope, product = -between(rng, 0.05, 0.15, 3), away_from_zero(rng, 0.03, 0.07)
    ln_p, se, score = round(math.log(shape(rng)), 3), between(rng, 0.08, 0.25, 3), whole(rng, 2, 6)
    p, q = math.exp(ln_p), pick(rng, [0.25, 0.7, 0.75, 0.8])
    require(abs(abs(ln_p / se) - 1.96) > 0.1)
    parts = (start, effect, slope * score, product * score)
    location, time = sum(parts), from_aft("weibull", sum(parts), p).time_to(q)
    rows = {"Intercept": (start, between(rng, 0.15, 0.3, 3))}
    rows |= {
        name: (b, error(rng, b)) for name, b in (("trt", effect), ("score", slope), ("trt × score", product))
    }
    forgot = Misconception(
        "product_not_rebuilt", "The interaction term's value is `trt` times `score` for this patient."
    )
    failed = Misconception(
        "failed_for_surviving",
        "The formula takes the proportion still event-free, not the proportion failed.",
    )
    power = Misconception(
        "power_not_inverted", r"Solving $\lambda t^p = -\ln q$ for $t$ takes the power $1/p$."
    )
    null = Misconception(
        "p_tested_against_zero", r"A constant hazard is $p = 1$, that is $\ln p = 0$. Test that row."
    )
    verdicts = ["It rises", "It falls", "It could be constant"]
    verdict = verdicts[2 if abs(ln_p / se) < 1.96 else int(ln_p < 0)]
    return Problem(
        [
            f"{story} This Weibull model, in its AFT form, also has a severity `score`.",
            printout(rows | {"ln p": (ln_p, se)}),
            f"Take a patient with `trt` = 1 and `score` = {score}.",
        ],
        [
            Number(
                location,
                label=r"What is $\mu$, the sum of the coefficients times their covariates?",
                mistakes={forgot: location - product * (score - 1)},
            ),
            Number(
                time,
                1,
                label=f"After how many {study.units} are {q:.0%} of such patients still event-free?",
                follows=f"{(-math.log(q)) ** (1 / p)} * exp(a)",
                mistakes={
                    failed: from_aft("weibull", location, p).time_to(1 - q),
                    power: from_aft("weibull", location, 1 / p).time_to(q),
                },
            ),
            Number(
                ln_p / se, 2, label="What is $z$ for the test of a constant hazard?", mistakes={null: 1 / se}
            ),
            choice(
                verdicts,
                verdict,
                {},
                label="At the 5% level, what does the hazard do?",
                follows="2 if abs(c) < 1.96 else 0 if c > 0 else 1",
            ),
        ],
        hints=[
            r"The time at which $S = q$ is $(-\ln q)^{1/p} \, e^{\mu}$.",
            r"The hazard is constant if $\ln p = 0$.",
        ],
        solution=lambda: [
            Step(
                "Add up the terms",
                f"The interaction term is 1 × {score} = {score}.",
                numbers=rf"\mu = {written_sum(*parts)} = {fixed(location, 3)}",
            ),
            Step(
                "Solve for the time",
                rf"The shape is $p = \exp({number(ln_p)}) = {fixed(p)}$.",
                r"t = (-\ln q)^{1/p} \, e^{\mu}",
                rf"t = {fixed(-math.log(q))}^{{1/{fixed(p)}}} \times {fixed(math.exp(location), 3)} = "
                rf"{fixed(time, 1)}",
            ),
            Step(
                "Test the shape",
                r"Compare $\ln p$ with 0.",
                numbers=f"z = {number(ln_p)} / {se} = {fixed(ln_p / se, 2)}",
                conclusion=f"{verdict}.",
            ),
        ],
    )


@exercise("ch07.loglogistic_output", "A log-logistic printout", section="VII", objective="O6", kind="parts")
@or_asking(
    "e",
    "What does the odds ratio of having failed do over time?",
    "It stays the same",
    ["It moves towards 1"],
    slip=("odds_ratio_fades", "That is what the hazard ratio does in this model."),
    because="The log-logistic model is a proportional odds model.",
)
def loglogistic_output(rng: Rng) -> Problem:
    study, story = trial(rng)
    start, effect, gamma = (
        between(rng, 1.8, 3.0, 3),
        away_from_zero(rng, 0.25, 0.7),
        between(rng, 0.4, 0.75, 3),
    )
    control, treated = (from_aft("loglogistic", mu, 1 / gamma) for mu in (start, start + effect))
    odds = treated.parameters["rate"] / control.parameters["rate"]
    rows = {"Intercept": (start, between(rng, 0.1, 0.25, 3)), "trt": (effect, error(rng, effect))}
    exponential = Misconception(
        "ln_two_for_median", r"The factor $\ln 2$ belongs to the exponential. Solve $S(t) = 0.5$ here."
    )
    as_hazard = Misconception(
        "odds_ratio_as_hazard_ratio", "The log-logistic keeps the odds in proportion, not the hazards."
    )
    fades, constant = "It moves towards 1", "It stays equal to the odds ratio"
    return Problem(
        [
            f"{story} This is a log-logistic model in its AFT form.",
            printout(rows | {"gamma": (gamma, round(gamma / 9, 3))}),
        ],
        [
            Number(treated.median / control.median, 2, label=f"The acceleration factor, {ARMS}."),
            Number(
                treated.median,
                1,
                label=f"The median for `trt` = 1, in {study.units}.",
                mistakes={exponential: math.log(2) * treated.median, INTERCEPT_ALONE: control.median},
            ),
            Number(
                odds,
                2,
                label=f"The ratio of the odds of having failed, {ARMS}.",
                mistakes={ODDS_SWAPPED: 1 / odds, GAMMA_AS_P: math.exp(-effect * gamma)},
            ),
            Number(1 / odds, 2, label="The ratio of the odds of surviving.", follows="1 / c"),
            choice(
                [constant, fades],
                fades,
                {constant: as_hazard},
                label="What does the hazard ratio do over time?",
            ),
        ],
        hints=[
            r"The time at which $S = q$ is $(1/q - 1)^{1/p} \, e^{\mu}$. What is the first factor when $q = "
            r"0.5$?",
            r"The failure odds ratio is $\exp(-\alpha p)$, and gamma is $1/p$.",
        ],
        solution=lambda: [
            Step(
                "Exponentiate",
                r"At $q = 0.5$ the factor $(1/q - 1)^{1/p}$ is 1, so the median is just $e^{\mu}$.",
                numbers=[
                    rf"\text{{AF}} = \exp({number(effect)}) = {fixed(math.exp(effect), 2)}",
                    rf"\text{{median}} = \exp({written_sum(start, effect)}) = {fixed(treated.median, 1)}",
                ],
            ),
            Step(
                "Change to the odds",
                "The odds of surviving are the reciprocal of the odds of having failed.",
                r"\text{OR} = \exp(-\alpha p) = \exp(-\alpha / \text{gamma})",
                rf"\exp({number(-effect)} / {gamma}) = {fixed(odds, 2)}, \qquad 1 / {fixed(odds)} = "
                rf"{fixed(1 / odds, 2)}",
                conclusion="Late on, both hazards approach $p/t$, so their ratio moves towards 1.",
            ),
        ],
    )


@exercise("ch07.log_time", "Regression on ln T", section="VIII", objective="O3", kind="parts")
def log_time(rng: Rng) -> Problem:
    study, story = trial(rng)
    start, effect, sigma = between(rng, 1.8, 3.0), away_from_zero(rng, 0.3, 0.8, 2), between(rng, 0.5, 0.85)
    ours, t = kb.distribution("lognormal", location=start + effect, scale=sigma), whole(rng, 6, 36)
    w = (math.log(t) - start - effect) / sigma
    require(0.2 < abs(w) < 2)
    on_log = Misconception("log_time_reported", "That is the median of ln T. Exponentiate it.")
    unscaled = Misconception("sigma_omitted", r"Divide the residual by $\sigma$.")
    tail = Misconception("wrong_tail", "That is the probability of the event *before* that time.")
    equation = signed_sum([number(start), rf"{number(effect)} \, \text{{trt}}", rf"{sigma} \, \epsilon"])
    return Problem(
        [
            rf"{story} The fitted model is $\ln T = {equation}$, with $\epsilon$ standard normal. Take `trt` "
            rf"= 1."
        ],
        [
            Number(ours.median, 1, label=f"The median, in {study.units}.", mistakes={on_log: start + effect}),
            Number(
                w,
                2,
                label=rf"The value of $\epsilon$ for an event at $T = {t}$.",
                mistakes={unscaled: w * sigma},
            ),
            Number(
                ours.survival(t),
                2,
                label=f"$S({t})$.",
                follows="normal_cdf(-b)",
                mistakes={tail: 1 - ours.survival(t)},
            ),
        ],
        hints=[
            r"The median of $\epsilon$ is 0.",
            rf"$T > {t}$ exactly when $\epsilon$ exceeds your answer to (b). For normal errors, that tail "
            "area is `kb.normal_p(z, sides=1)`.",
        ],
        solution=lambda: [
            Step(
                "Work on the log scale",
                "Logs keep times in order, so medians and tail areas carry over.",
                numbers=[
                    rf"\text{{median}} = \exp({written_sum(start, effect)}) = {fixed(ours.median, 1)}",
                    rf"\epsilon = (\ln {t} - {number(start + effect)}) / {sigma} = {fixed(w, 3)}",
                    rf"S({t}) = 1 - \Phi({fixed(w, 3)}) = {fixed(ours.survival(t), 2)}",
                ],
            )
        ],
    )
