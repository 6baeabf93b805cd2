"""Each stratum's own hazard ratio."""

import math

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, p_equals
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    exercise,
    pick,
    require,
    whole,
    written_out,
)
from kleinbaum.exercises.bank.ch05.interaction import COMMON, OWN, verdict
from kleinbaum.exercises.cox_material import COHORTS, plausible_fit, printout
from kleinbaum.exercises.variants import or_asking

ZERO_ONE_ASSUMED = Misconception(
    "codes_taken_as_0_1",
    "That would be right for codes of 0 and 1. Here the interaction coefficient is multiplied by 1 or by 2.",
)
MAIN_EFFECT_ALONE = Misconception(
    "main_effect_alone",
    "The main effect is not an average. It belongs to the stratum whose indicator variables are all 0.",
)


@exercise("ch05.stratum_ratio", "One stratum's hazard ratio", section="V", objective="O6", kind="parts")
def stratum_ratio(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    x, z = cohort.exposure.name, cohort.trait.name
    terms = [x, f"{x}:{z}", f"{x}:urban", f"{x}:{z}:urban"]
    fit, on = plausible_fit(rng, terms), whole(rng, 1, 2)
    b = fit.coef.to_numpy()
    one, both = fit.contrast({x: 1, terms[on]: 1}), fit.contrast(dict.fromkeys(terms, 1))
    require(abs(both.coef) < 2)
    product = Misconception(
        "product_alone",
        "An interaction coefficient is the *difference* from the reference. Add the main effect.",
    )
    missed = Misconception(
        "three_way_missed", "Where both indicator variables are 1, multiplying them gives 1 too."
    )
    added = Misconception("ratios_added", "Coefficients add, so hazard ratios multiply.")
    return Problem(
        [
            f"{cohort.opening} The model is stratified by the 0/1 variables `{z}` and `urban`, and gives "
            "each "
            f"stratum its own effect of {cohort.exposure.coding}.",
            printout(fit, ("coef", "ratio")),
        ],
        [
            Number(
                math.exp(one.coef),
                2,
                label=f"The hazard ratio for `{x}` where `{z}` = {2 - on} and `urban` = {on - 1}.",
                mistakes={
                    MAIN_EFFECT_ALONE: math.exp(b[0]),
                    product: math.exp(b[on]),
                    added: math.exp(b[0]) + math.exp(b[on]),
                },
            ),
            Number(
                both.coef,
                3,
                label=f"The coefficient of `{x}` where both are 1.",
                mistakes={missed: b[:3].sum()},
            ),
            Number(math.exp(both.coef), 2, label="The hazard ratio there.", follows="exp(b)"),
        ],
        hints=[
            "Put the stratum's 0s and 1s into each row's name. Add the rows that are left.",
            "Exponentiate last.",
        ],
        solution=lambda: [ratio_step(one), ratio_step(both)],
    )


def ratio_step(total: kb.Contrast) -> Step:
    """A sum of printed coefficients, and its hazard ratio."""
    step = total.working()[0]
    ratio = f"The hazard ratio is exp({fixed(total.coef, 3)}) = {fixed(math.exp(total.coef), 3)}."
    return Step(step.title, step.why, step.formula, step.numbers, conclusion=ratio)


@exercise("ch05.one_two_codes", "Strata coded 1 and 2", section="IV", objective="O6", kind="parts")
def one_two_codes(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    x = cohort.exposure.name
    fit = plausible_fit(rng, [x, cohort.measure.name, f"{x}:centre"], cohort)
    sums = [fit.contrast({x: 1, f"{x}:centre": code}) for code in (0, 1, 2)]
    require(abs(sums[2].coef) < 1.6)
    return Problem(
        [
            f"{cohort.opening} The model is stratified by `centre`, which is coded 1 or 2. The last row is "
            "the "
            f"interaction of that code with {cohort.exposure.coding}.",
            printout(fit, ("coef", "ratio")),
        ],
        [
            Number(
                math.exp(sums[code].coef),
                2,
                label=f"The hazard ratio for `{x}` in centre {code}.",
                mistakes={ZERO_ONE_ASSUMED: math.exp(sums[code - 1].coef)},
            )
            for code in (1, 2)
        ],
        hints=[
            r"In centre $c$ the coefficient is $\beta + c \gamma$. No centre has $c = 0$.",
            "Put $c = 1$, and then $c = 2$. Take the exponential of each sum.",
        ],
        solution=lambda: [ratio_step(total) for total in sums[1:]],
    )


@exercise(
    "ch05.analyse", "From data to a report", section="VIII", objective="O6", kind="parts", software=True
)
@or_asking(
    "a",
    "Fit `rx + site`, and find P(PH) by the Harrell–Lee test. Stratify on any term that fails at the 5% "
    "level. Which keeps its coefficient?",
    "`rx`",
    ["`site`", "Both"],
    slip=("failing_term_kept", "A term with a small P(PH) makes the strata, and so has no coefficient."),
    because="Only `site` fails the test, so it makes the strata.",
)
def analyse(rng: Rng) -> Problem:
    study, size, differs = pick(rng, STUDIES), 32, whole(rng, 0, 1)
    baselines = {1: kb.Hazard.weibull(12, 0.7), 2: kb.Hazard.weibull(14, 4.0)}
    ratios = {"rx": 0.7 if differs else 0.5, "rx * (site - 1)": 0.2 if differs else 1.0}
    data = kb.simulate(
        size, baselines, by="site", covariates={"rx": "arms"}, hazard_ratios=ratios, end=40, decimals=0,
        unit=study.units, seed=rng,
    )  # fmt: skip
    p_ph = kb.cox(data, "rx + site").ph_test().table["p_value"]
    require(p_ph["site"] < 0.04 and p_ph["rx"] > 0.06)
    test = kb.strata_interaction(kb.cox(data, "rx", "site"))
    common, own = math.exp(test.reduced.coef["rx"]), math.exp(test.coef["rx"][2])
    right, other = (own, common) if test.p_value < 0.05 else (common, own)
    ignored = Misconception("test_ignored", "That ratio is from the model that the test does not favour.")
    target = Misconception(
        "exposure_stratified",
        "Stratifying on treatment would lose the very hazard ratio that is wanted. Check P(PH).",
    )
    order = np.lexsort((~data.failed, data.times))
    times, failed, cell = (
        data.times[order],
        data.failed[order],
        (np.arange(data.n) // size * 2 + np.arange(data.n) % 2)[order],
    )
    rows = [[k // 2 + 1, k % 2, written_out(times[cell == k], failed[cell == k])] for k in range(4)]
    return Problem(
        [
            f"A trial at two sites follows {study.subjects} until {study.event}, in {study.units}. It "
            "compares "
            f"{study.treated} (`rx` = 1) with {study.control} (`rx` = 0). A plus marks a censored time.",
            Table.of(["site", "rx", "Times"], rows, left={2}),
            "Use software, with Breslow's method for ties. In a notebook, the exercise's `.data` holds these "
            "rows.",
        ],
        [
            choice(
                ["`rx`", "`site`", "Neither"],
                "`site`",
                {"`rx`": target},
                label=(
                    "Fit `rx + site`, and find P(PH) by the Harrell–Lee test. At the 5% level, on which "
                    "should you stratify?"
                ),
            ),
            Number(
                test.statistic, 2, label="In that stratified model, what is the LR statistic for interaction?"
            ),
            verdict(test.p_value, "chi_square_p(b, 1)"),
            Number(
                right,
                2,
                label="So what hazard ratio for `rx` do you report for site 2?",
                mistakes={ignored: other},
            ),
        ],
        hints=[
            '`kb.cox(data, "rx + site").summary(ph=True)` has the column P(PH).',
            '`kb.strata_interaction(kb.cox(data, "rx", strata="site"))` makes the test. If your numbers are '
            "only a little off, your program may be using Efron's method.",
        ],
        solution=lambda: [
            Step(
                "Check proportional hazards",
                f"For `site`, {p_equals(p_ph['site'])}; for `rx`, {p_equals(p_ph['rx'])}.",
            ),
            test.working()[-1],
            Step(
                "Report",
                f"The common hazard ratio is {fixed(common, 3)}, and site 2's own is {fixed(own, 3)}.",
                conclusion=f"{OWN if test.p_value < 0.05 else COMMON}.",
            ),
        ],
        data=data,
    )
