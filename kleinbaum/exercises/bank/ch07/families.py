"""Recognising the families, computing with them, and choosing among them."""

import math
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Formula, Step, Table, bracketed, fixed, number
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    drawn,
    exercise,
    multi,
    pick,
    require,
    some,
    whole,
)
from kleinbaum.exercises.bank.ch07.shared import LARGEST_WINS, SLOPES_ONLY, shape

PH, AFT, PO = ASSUMPTIONS = ("proportional hazards", "accelerated failure time", "proportional odds")
_LIKE_WEIBULL = Misconception(
    "weibull_overgeneralised",
    "Only the Weibull, with the exponential as its special case, is both PH and AFT.",
)
_COX = "Cox (not parametric)"
# Each model's hazard, with p and q = p − 1 to fill in; what it satisfies; and how to recognise it.
_MODELS = {
    _COX: (r"h_0(t) \, \lambda", [PH], "The function $h_0(t)$ is left open, so no distribution is named."),
    "exponential": (r"\lambda", [PH, AFT], "Time does not appear, so the hazard is constant."),
    "Weibull": (r"{p} \, \lambda \, t^{{{q}}}", [PH, AFT], "The hazard is a power of time."),
    "log-logistic": (
        r"\frac{{{p} \, \lambda \, t^{{{q}}}}}{{1 + \lambda t^{{{p}}}}}",
        [AFT, PO],
        r"The numerator is a Weibull hazard, and the denominator, which also holds $\lambda$, bends it down.",
    ),
    "Gompertz": (r"\lambda \, e^{{{q} \, t}}", [PH], "The hazard changes exponentially with time."),
}


@exercise("ch07.name_the_model", "Name that model", section="IX", objective="O1", kind="parts")
def name_the_model(rng: Rng) -> Problem:
    name, p = pick(rng, list(_MODELS)), between(rng, 1.2, 1.9, 1)
    hazard, holds, why = _MODELS[name]
    linear = (
        rf"{'' if name == _COX else number(-between(rng, 2, 5, 1)) + ' + '}{between(rng, 0.2, 0.9, 1)} \, x"
    )
    confusions = {
        _COX: {
            "exponential": Misconception(
                "coefficients_make_it_parametric",
                "Having coefficients, or an exp, does not make a model parametric. Is the whole hazard "
                "given?",
            )
        },
        "log-logistic": {
            "Weibull": Misconception("weibull_can_peak", "A Weibull hazard never turns round. Can this one?")
        },
        "Gompertz": {
            "exponential": Misconception(
                "exponential_hazard", "In the exponential model it is $S(t)$ that is exponential, not $h(t)$."
            )
        },
    }
    only_one = Misconception("only_one_form", "This family can be written in two forms.")
    patterns = {only_one: holds[:1]} if len(holds) > 1 else {}
    return Problem(
        [
            "A paper gives this hazard for a subject with covariate $x$.",
            Formula(rf"h(t) = {hazard.format(p=p, q=number(p - 1))}, \qquad \lambda = \exp({linear})"),
        ],
        [
            choice(list(_MODELS), name, confusions.get(name, {}), label="Which model is it?"),
            multi(
                ASSUMPTIONS,
                holds,
                {},
                patterns=patterns | ({} if holds == [PH, AFT] else {_LIKE_WEIBULL: [PH, AFT]}),
                label="Which assumptions does it make about the effect of $x$?",
            ),
        ],
        hints=[
            "Could you draw the hazard from this formula alone? If so, how does it depend on $t$?",
            r"Hazards are proportional when $\lambda$ multiplies the whole hazard, and appears nowhere else.",
        ],
        solution=lambda: [
            Step("Look at the part with time in it", f"{why} The model is {name}."),
            Step("Recall its forms", f"It assumes {' and '.join(holds)}."),
        ],
    )


@exercise("ch07.parametric_or_cox", "Parametric or Cox?", section="I", objective="O1", kind="choice")
def parametric_or_cox(rng: Rng) -> Problem:
    study, years = pick(rng, STUDIES), whole(rng, 2, 4)
    parametric, cox = (
        "Only a parametric model can",
        "A Cox model can give it too",
    )
    wish, right, why = pick(
        rng,
        [
            (f"survival at {3 * years} years", parametric, "Cox's baseline curve stops where the data stop."),
            ("the mean time to the event", parametric, "A mean needs the whole curve, with its unseen tail."),
            ("a formula for the hazard at any time", parametric, "A Cox model leaves the baseline open."),
            ("a hazard ratio adjusted for age", cox, "The baseline cancels from a hazard ratio."),
            ("adjusted survival at one year", cox, "Within follow-up, the baseline is estimated in steps."),
            ("a test of whether the arms differ", cox, "The test needs only the order of the events."),
        ],
    )
    wrong = {
        cox: Misconception(
            "cox_says_everything", "Does this need the curve where there are no data, or smooth?"
        ),
        parametric: Misconception("distribution_needed", "Does this really need the shape of the baseline?"),
    }
    return Problem(
        [
            f"A trial follows {study.subjects} for {years} years, by when under half have had the event. The "
            f"investigators want **{wish}**. Which model can give it?"
        ],
        choice([parametric, cox], right, wrong),
        hints=[
            "A Cox model estimates the coefficients, and then a step curve over the times observed.",
            "It gives hazard ratios, and survival within follow-up. It gives no time ratio, and nothing "
            "about later times.",
        ],
        solution=lambda: [Step("Ask what the answer depends on", why, conclusion=f"{right}.")],
    )


@exercise("ch07.four_functions", "From parameters to S, h and f", section="II", objective="O2", kind="parts")
def four_functions(rng: Rng) -> Problem:
    dist, p, t = pick(rng, ["weibull", "loglogistic"]), shape(rng, 1), whole(rng, 2, 8)
    rate = round(between(rng, 0.3, 1.2) / t**p, 3)
    ours = kb.distribution(dist, rate=rate, shape=p)
    survival, hazard = ours.survival(t), ours.hazard(t)
    bracket = Misconception(
        "rate_raised_too", r"Only $t$ is raised to the power $p$: $\lambda t^p$, not $(\lambda t)^p$."
    )
    area = Misconception("cumulative_for_hazard", "That is the cumulative hazard $H$, the area under $h$.")
    divided = Misconception("identity_inverted", "The hazard is $f/S$, so the density is a product.")
    return Problem(
        [
            f"The time to {pick(rng, STUDIES).event}, in years, is "
            rf"{'Weibull' if dist == 'weibull' else 'log-logistic'} with $\lambda = {rate}$ and $p = {p}$."
        ],
        [
            Number(
                survival,
                label=f"What is $S({t})$?",
                mistakes={bracket: kb.distribution(dist, rate=rate**p, shape=p).survival(t)},
            ),
            Number(hazard, label=f"What is the hazard $h({t})$?", mistakes={area: ours.cumulative(t)}),
            Number(
                ours.density(t),
                label=f"What is the density $f({t})$?",
                follows="a * b",
                mistakes={divided: hazard / survival},
            ),
        ],
        hints=[
            r"Start with $\lambda t^p$. The Weibull has $S = \exp(-\lambda t^p)$, and the log-logistic "
            r"$S = 1/(1 + \lambda t^p)$.",
            r"The Weibull hazard is $\lambda p t^{p-1}$. For the log-logistic, divide that by $1 + \lambda "
            r"t^p$.",
        ],
        solution=lambda: ours.working(t),
    )


@exercise("ch07.stretch", "The acceleration factor", section="IV", objective="O3", kind="parts")
def stretch(rng: Rng) -> Problem:
    study, k = pick(rng, STUDIES), between(rng, *pick(rng, [(0.4, 0.8), (1.3, 2.4)]), 1)
    t, share = whole(rng, 14, 36), whole(rng, 20, 35)
    first = kb.distribution("exponential", rate=-math.log(share / 100) / t)
    later, median = first.scaled(time=k).time_to(share / 100), round(k * first.median)
    reciprocal = Misconception(
        "stretch_on_wrong_curve",
        "Read the equation aloud: group A at time $t$ is where group B is at what time?",
    )
    as_hazard = Misconception(
        "read_as_hazard_ratio", "The factor multiplies times, and longer times are better."
    )
    names = ["group A", "group B"]
    return Problem(
        [
            f"Two groups of {study.subjects} are followed until {study.event}. At every time, "
            rf"$S_A(t) = S_B({number(k)} \, t)$. In group A, {share}% get past {t} {study.units}. In group "
            f"B, the median is {median} {study.units}."
        ],
        [
            Number(
                later, 1, label=f"At what time are {share}% of group B left?", mistakes={reciprocal: t / k}
            ),
            Number(median / k, 1, label="What is group A's median?", mistakes={reciprocal: median * k}),
            choice(names, names[k > 1], {names[k < 1]: as_hazard}, label="Which group does better?"),
        ],
        hints=[
            f"Put $t = {t}$ into both sides of the equation.",
            f"For (b), which $t$ makes $S_B({median})$ the right side?",
        ],
        solution=lambda: [
            Step(
                "Put the known times in",
                "The two curves reach each height at different times.",
                numbers=[
                    rf"{share / 100} = S_A({t}) = S_B({k} \times {t}) = S_B({number(later)})",
                    f"0.5 = S_B({median}) = S_A({median} / {k}) = S_A({fixed(median / k, 1)})",
                ],
                conclusion=f"Every time in group B is {k} times that in group A, so {names[k > 1]} lasts "
                f"longer.",
            )
        ],
    )


@exercise("ch07.read_the_plot", "Straight? Parallel?", section="VI", objective="O3", kind="multi")
def read_the_plot(rng: Rng) -> Problem:
    straight, parallel = bool(rng.random() < 0.7), bool(rng.random() < 0.55)
    p = pick(rng, [1.0, 0.5, 2.0]) if straight else 1.0
    weibull, exponential = "Each group's times are Weibull", "Both groups' times are exponential"
    ph, aft = "The hazards are proportional", "A Weibull AFT model holds"
    holds = {weibull: straight, exponential: straight and parallel and p == 1, ph: parallel}
    holds[aft] = straight and parallel
    require(any(holds.values()))
    right, seed = [text for text, true in holds.items() if true], whole(rng, 0, 999)
    groups: list[kb.Hazard]
    if not straight:
        groups = [kb.Hazard.piecewise(np.array([0.2, 0.005, 0.5]) * ratio, [2, 8]) for ratio in (1, 0.35)]
    elif parallel:
        groups = [kb.distribution("weibull", rate=ratio * 0.9 / 6**p, shape=p) for ratio in (1, 0.35)]
    else:
        groups = [kb.Hazard.weibull(6, p), kb.Hazard.weibull(9, 2.5 * p if p < 2 else 0.8)]

    def draw(ax: Any) -> None:
        data = kb.simulate(
            500, dict(zip("AB", groups, strict=True)), by="group", decimals=0, end=25, seed=seed
        )
        kb.distribution_check(data, "group").plot(ax)

    if not straight:
        patterns = {Misconception("parallel_so_weibull", _TWO_CHECKS): [weibull, ph, aft]}
    elif not parallel:
        why = "Each line is straight, so each group is Weibull, with a shape of its own."
        patterns = {Misconception("straight_so_ph", f"{why} {_TWO_CHECKS}"): [weibull, ph, aft]}
    elif p != 1:
        why = "An exponential needs lines of slope 1, not just straight ones."
        patterns = {Misconception("slope_ignored", why): list(holds)}
    else:
        why = "Look at the slopes. An exponential is a Weibull with $p = 1$."
        patterns = {Misconception("slope_one_missed", why): [weibull, ph, aft]}
    seen = (
        f"The points {'follow straight lines' if straight else 'bend away from straight lines'}, and the gap "
        f"between the groups {'stays the same' if parallel else 'changes'}."
        + (f" Both slopes are near {number(p)}." if straight and parallel else "")
    )
    return Problem(
        [
            f"Two large groups of {pick(rng, STUDIES).subjects} give this plot of their Kaplan–Meier "
            "estimates. Allowing for sampling variation at the ends, what does it support?",
            drawn(draw, f"ln(−ln S) against ln t for two groups. {seen}"),
        ],
        multi(list(holds), right, {}, patterns=patterns),
        hints=[_TWO_CHECKS, "The slope estimates $p$. For a Weibull, PH and AFT stand or fall together."],
        solution=lambda: [
            Step("Ask the two questions", f"{_TWO_CHECKS} {seen}", conclusion=". ".join(right) + ".")
        ],
    )


_TWO_CHECKS = "There are two separate checks: straight lines speak to the family, and a steady gap to PH."
# For each model: its parameters beyond the intercept and slopes, and the models that contain it.
_CANDIDATES = {
    "exponential": (0, {"Weibull", "generalized gamma", "Weibull with frailty"}),
    "Weibull": (1, {"generalized gamma", "Weibull with frailty"}),
    "lognormal": (1, {"generalized gamma"}),
    "Weibull with frailty": (2, set()),
    "generalized gamma": (2, set()),
}


@exercise("ch07.aic", "Choosing by AIC", section="IX", objective="O2", kind="table")
def aic(rng: Rng) -> Problem:
    names = sorted(some(rng, list(_CANDIDATES), 3), key=list(_CANDIDATES).index)
    slopes, base = whole(rng, 2, 6), -between(rng, 120, 400, 1)
    logliks = {name: round(base + between(rng, 0, 3, 1) + _CANDIDATES[name][0], 1) for name in names}
    pairs = [(a, b) for i, a in enumerate(names) for b in names[i + 1 :]]
    nested = [(a, b) for a, b in pairs if b in _CANDIDATES[a][1]]
    require(0 < len(nested) < 3 and all(logliks[b] > logliks[a] for a, b in nested))
    counts = {name: 1 + slopes + _CANDIDATES[name][0] for name in names}
    aics = {name: -2 * logliks[name] + 2 * counts[name] for name in names}
    require(np.diff(sorted(aics.values())).min() > 0.3)
    best, worst = min(names, key=aics.__getitem__), max(names, key=aics.__getitem__)
    rows = [
        [
            name,
            fixed(logliks[name], 1),
            Number(counts[name], 0, key=f"k{i}", mistakes={SLOPES_ONLY: slopes}),
            Number(aics[name], 1, key=f"aic{i}", follows=f"{-2 * logliks[name]} + 2 * k{i}"),
        ]
        for i, name in enumerate(names, 1)
    ]
    words = {pair: " against ".join(pair) for pair in pairs}
    any_pair = Misconception(
        "nesting_ignored", "A likelihood-ratio test needs one model to be the other with a parameter fixed."
    )
    return Problem(
        [
            f"Three models are fitted to one study of {pick(rng, STUDIES).subjects}. Each has an intercept "
            f"and the same {slopes} covariates."
        ],
        [
            Grid(["model", r"$\ln L$", "parameters", "AIC"], rows),
            choice(
                names,
                best,
                {worst: LARGEST_WINS},
                label="Which does the AIC choose?",
                follows="0 if aic1 < min(aic2, aic3) else 1 if aic2 < aic3 else 2",
            ),
            multi(
                list(words.values()),
                [words[pair] for pair in nested],
                {},
                patterns={any_pair: list(words.values())},
                label="Which pairs allow a likelihood-ratio test?",
            ),
        ],
        hints=[
            r"$\text{AIC} = -2 \ln L + 2k$.",
            "Each model has an intercept. The exponential has no shape, and the generalized gamma has two.",
        ],
        solution=lambda: [
            Step(
                "Count and add",
                rf"Each model has an intercept and {slopes} slopes, and then its shapes and any $\theta$.",
                table=Table.of(
                    ["model", "$k$", "AIC"],
                    [
                        [
                            name,
                            k,
                            f"−2 × {bracketed(fixed(logliks[name], 1))} + 2 × {k} = {fixed(aics[name], 1)}",
                        ]
                        for name, k in counts.items()
                    ],
                    left={0},
                ),
                conclusion=f"The {best} has the smallest.",
            ),
            Step(
                "Look for special cases",
                " ".join(f"The {a} is a special case of the {b}." for a, b in nested),
            ),
        ],
    )
