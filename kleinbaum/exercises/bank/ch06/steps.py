"""Models with Heaviside steps."""

import math
from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, maths, p_equals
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
    some,
    whole,
)
from kleinbaum.exercises.cox_material import COHORTS, UPSIDE_DOWN, printed, printout
from kleinbaum.exercises.variants import or_asking
from kleinbaum.methods.cox.engine.terms import VaryingTerm


@exercise("ch06.evaluate_steps", "Evaluate Heaviside steps", section="VI", objective="O5", kind="table")
def evaluate_steps(rng: Rng) -> Problem:
    cohort, cuts = pick(rng, COHORTS), np.cumsum(rng.integers(3, 10, whole(rng, 2, 3))).tolist()
    main_effect, on_cut, count = bool(rng.integers(2)), pick(rng, cuts), len(cuts) + 1
    times = sorted([on_cut, *some(rng, [cuts[0] - 1, cuts[0] + 1, cuts[-1] + 2], 2)])

    def steps_at(closed: str) -> Any:
        terms = VaryingTerm.all_in(kb.heaviside("E", cuts, closed=closed, main_effect=main_effect))
        return np.column_stack(
            [term.values(pd.DataFrame({"E": [1]}), np.arange(1), np.array(times, float)) for term in terms]
        )

    values, other = steps_at("left"), steps_at("right")
    spans = [name[3:-1] for name in kb.heaviside("E", cuts, main_effect=main_effect)]
    boundary = Misconception(
        "cut_in_earlier_interval",
        "A step switches on *at* its cut, so a time on a cut belongs to the later interval.",
    )
    stays_on = Misconception(
        "steps_overlap",
        "Each step here is 1 in its own interval only. It goes back to 0 when the next begins.",
    )
    too_many = Misconception(
        "main_effect_and_every_step",
        "The steps of all the intervals add up to 1, so together they *are* the main effect. One term too "
        "many cannot be estimated.",
    )

    def cell(i: int, k: int) -> Number:
        slips = {boundary: other[i, k], stays_on: values[i, k:].max()}
        return Number(
            values[i, k],
            None,
            key=f"g{k + 1}_{times[i]}",
            mistakes={why: v for why, v in slips.items() if v != values[i, k]},
        )

    headers = ["$t$", *(f"$g_{k + 1}(t)$" for k in range(len(spans)))]
    coding = (
        "keeps $E$ itself, and has a step for each interval but the first"
        if main_effect
        else "has a step for each interval"
    )
    return Problem(
        [
            f"{cohort.opening} The hazard ratio of an exposure $E$ may change at {cohort.units} "
            f"{', '.join(map(str, cuts[:-1]))} and {cuts[-1]}. The model {coding}. Its steps are numbered "
            f"in order of time, so $g_1$ belongs to the {'second' if main_effect else 'first'} interval. "
            "Each is 1 only in its own interval, which includes its start but not its end."
        ],
        [
            Grid(headers, [[t, *(cell(i, k) for k in range(len(spans)))] for i, t in enumerate(times)]),
            Number(count, 0, label="How many coefficients involve $E$?", mistakes={too_many: count + 1}),
        ],
        hints=[
            f"{len(cuts)} cuts make {count} intervals, and each needs one hazard ratio.",
            f"$g_1(t)$ is 1 when {spans[0]}.",
        ],
        solution=lambda: [
            Step(
                "Write out the intervals",
                "; ".join(f"$g_{k}$ is 1 when {span}" for k, span in enumerate(spans, 1)) + ".",
                table=Table.of(headers, [[t, *row] for t, row in zip(times, values, strict=True)]),
                conclusion=f"In either coding there are {count} coefficients: one for each interval.",
            )
        ],
    )


DIFFERENCE_AS_RATIO = Misconception(
    "step_taken_for_the_ratio",
    "Beside a main effect, the step's coefficient is the *change* in ln HR. Add the main effect to it.",
)
CODINGS_MIXED = Misconception(
    "codings_mixed",
    "This model has no main effect, so each coefficient is already its interval's ln HR. There is nothing "
    "to add.",
)


@exercise("ch06.two_codings", "From one coding to the other", section="VI", objective="O6", kind="parts")
def two_codings(rng: Rng) -> Problem:
    cohort, cut, form = pick(rng, COHORTS), pick(rng, (3, 6, 9, 12, 18)), pick(rng, ("each", "late", "early"))
    e, early = cohort.exposure.name, pick(rng, (-1, 1)) * between(rng, 0.2, 1.2, 3)
    late = round(early + pick(rng, (-1, 1)) * between(rng, 0.4, 1.1, 3), 3)
    before, after = kb.heaviside(e, cut)
    coef = {
        "each": {before: early, after: late},
        "late": {e: early, after: late - early},
        "early": {e: late, before: early - late},
    }[form]
    fit = printed(coef)
    ratios = [
        fit.contrast({term: 1 for term in (e, step) if term in coef}, exponentiate=True)
        for step in (before, after)
    ]
    swapped = Misconception(
        "intervals_swapped", "That belongs to the other interval. Check when each step is switched on."
    )
    first, second = {swapped: math.exp(late)}, {swapped: math.exp(early)}
    if form == "each":
        second[CODINGS_MIXED] = math.exp(early + late)
        other = Number(
            late - early,
            3,
            label=f"In the same model written with `{e}` and `{after}`, what is the step's coefficient?",
        )
        converted = f"{fixed(late, 3)} - ({fixed(early, 3)}) = {fixed(late - early, 3)}"
    else:
        (second if form == "late" else first)[DIFFERENCE_AS_RATIO] = math.exp(list(coef.values())[1])
        step, value = list(coef)[1], late if form == "late" else early
        other = Number(
            value,
            3,
            label=(
                "In the same model written with a step for each interval and no main effect, what is the "
                f"coefficient of `{step}`?"
            ),
        )
        converted = " + ".join(f"({fixed(part, 3)})" for part in coef.values()) + f" = {fixed(value, 3)}"
    rows = [
        [span, ratio.table.index[0], maths(f"e^{{{fixed(ratio.coef, 3)}}} = {fixed(ratio.estimate, 2)}")]
        for span, ratio in zip((f"t < {cut}", f"t ≥ {cut}"), ratios, strict=True)
    ]
    return Problem(
        [
            f"{cohort.opening} The exposure is {cohort.exposure.coding}. A term with a condition equals "
            f"`{e}` while the condition holds, and 0 otherwise.",
            printout(fit, ["coef"]),
        ],
        [
            Number(
                ratios[0].estimate,
                2,
                label=f"What is the hazard ratio before {cohort.unit} {cut}?",
                mistakes=first,
            ),
            Number(ratios[1].estimate, 2, label="And from then on?", mistakes=second),
            other,
        ],
        hints=[
            "For each interval, add the coefficients of the terms that are switched on.",
            "Both codings must give the same two ratios.",
        ],
        solution=lambda: [
            Step(
                "Add the terms that are on",
                "",
                table=Table.of(["Interval", "Terms", "Hazard ratio"], rows, left={0, 1}),
            ),
            Step(
                "Keep the two ratios as they are",
                "A step beside a main effect is a difference of log ratios. A step without one is a log "
                "ratio itself.",
                numbers=converted,
            ),
        ],
    )


LIMITS_NOT_SWAPPED = Misconception(
    "limits_not_swapped",
    "Taking reciprocals reverses the order: the new lower limit comes from the old upper one.",
)
P_VALUES_COMPARED = Misconception(
    "p_values_compared",
    "Each P-value tests whether one ratio is 1. That one is small and another large does not show that the "
    "ratios differ.",
)


@exercise(
    "ch06.reverse_printout",
    "Read a printout the other way round",
    section="VII",
    objective="O6",
    kind="parts",
)
@or_asking(
    "d",
    "Suppose that a test of equal coefficients in the two intervals gave $P = 0.004$. Would that be evidence "
    "that the hazards are not proportional?",
    "Yes: it compares the two hazard ratios directly",
    ["Not by itself: each coefficient must also be significant"],
    slip=(
        "separate_tests_required",
        "Proportional hazards says that the two ratios are equal, whatever their common value.",
    ),
    because="Equal coefficients is the hypothesis of proportional hazards in this model.",
)
def reverse_printout(rng: Rng) -> Problem:
    cohort, cut = pick(rng, COHORTS), pick(rng, (6, 9, 12, 18))
    steps, se = list(kb.heaviside("arm", cut)), [between(rng, 0.2, 0.32, 3) for _ in range(2)]
    clear, sign = whole(rng, 0, 1), pick(rng, (-1, 1))
    z = np.where(np.arange(2) == clear, between(rng, 2.3, 3.6), between(rng, -1.2, 1.4)) * sign
    fit = printed(dict(zip(steps, np.round(z * se, 3), strict=True)), se)
    given, wanted = (fit.contrast({steps[clear]: direction}, exponentiate=True) for direction in (1, -1))
    when = f"{('before', 'from')[clear]} {cohort.unit} {cut}"
    arms = [f"Arm 1 ({cohort.exposure.one})", f"Arm 2 ({cohort.exposure.zero})"]
    negated = Misconception(
        "ratio_negated",
        "Reversing a comparison changes the sign of the *coefficient*. The ratio becomes its reciprocal.",
    )
    favoured = Misconception(
        "higher_hazard_read_as_better",
        "The printed ratio has the higher code on top, and the arm with the higher hazard does worse.",
    )
    tests = [
        "Yes: one is significant and the other is not",
        "Not by themselves: that needs a test that the two coefficients are equal",
    ]
    reversed_lines = [
        rf"\text{{HR}} = 1 / {fixed(given.estimate, 3)} = {fixed(wanted.estimate, 2)}",
        rf"(1 / {fixed(given.upper, 3)},\ 1 / {fixed(given.lower, 3)}) = "
        rf"({fixed(wanted.lower, 2)},\ {fixed(wanted.upper, 2)})",
    ]
    return Problem(
        [
            f"{cohort.opening} `arm` is 1 for {cohort.exposure.one} and 2 for {cohort.exposure.zero}.",
            printout(fit, ["coef", "se", "p_value", "ratio", "lower", "upper"]),
        ],
        [
            Number(
                wanted.estimate,
                2,
                label=f"What is the hazard ratio of arm 1 against arm 2 {when}?",
                mistakes={UPSIDE_DOWN: given.estimate, negated: -given.estimate},
            ),
            Number(
                wanted.lower,
                2,
                label="What is its lower 95% limit?",
                mistakes={UPSIDE_DOWN: given.lower, LIMITS_NOT_SWAPPED: wanted.upper},
            ),
            choice(
                arms,
                arms[sign < 0],
                {arms[sign > 0]: favoured},
                label="Which arm does better in that interval?",
            ),
            choice(
                tests,
                tests[1],
                {tests[0]: P_VALUES_COMPARED},
                label="Do the two P-values show that the hazards are not proportional?",
            ),
        ],
        hints=[
            "A printed ratio is for a rise of one unit: arm 2 against arm 1.",
            "Take 1 over the ratio and over each limit.",
        ],
        solution=lambda: [
            Step(
                "Turn the ratio over",
                "The printout has arm 2 on top.",
                numbers=reversed_lines,
                conclusion=f"{arms[sign < 0]} has the lower hazard.",
            ),
            Step(
                "Test the difference itself",
                "Equal coefficients is a hypothesis of its own. Its Wald test gives "
                f"{p_equals(fit.wald_test({steps[0]: 1, steps[1]: -1}).p_value, 3)}.",
            ),
        ],
    )
