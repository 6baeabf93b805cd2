"""Judging proportional hazards from a plot or a printout, and choosing a check."""

from functools import cache
from typing import Any

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, p_text
from kleinbaum.exercises.authoring import (
    Misconception,
    Problem,
    Rng,
    between,
    choice,
    drawn,
    exercise,
    multi,
    pick,
    some,
    whole,
)
from kleinbaum.exercises.cox_material import COHORTS, Cohort, printed, printout
from kleinbaum.methods.cox.diagnostics.ph_test.working import reading

HOLDS, FAILS, SILENT = (
    "Proportional hazards look reasonable",
    "Proportional hazards are violated",
    "This plot cannot say",
)
CIRCULAR = Misconception(
    "circular_check",
    "Look at where the curves come from. A model with the predictor as a term draws parallel curves whatever "
    "the data say.",
)
NOISE_OVER_READ = Misconception(
    "noise_over_read",
    "Estimated curves always vary, most of all where they depend on a few events. Look for a pattern that "
    "lasts through follow-up.",
)
ONLY_CROSSING = Misconception(
    "only_crossing_counts", "Curves need not cross to violate the assumption. Compare the gap early and late."
)
EFFECT_FOR_PH = Misconception(
    "effect_confused_with_ph",
    "The column $P$ tests whether a term has any effect. Whether that effect is constant is tested by P(PH).",
)
NULL_REVERSED = Misconception(
    "null_reversed",
    "The null hypothesis is that hazards *are* proportional, so a small P(PH) is the bad news.",
)
_TRUTHS: dict[str, Any] = {
    "steady": 0.45,
    "widening": {0: 0.8, 8: 0.1},
    "closing": {0: 0.15, 7: 0.9},
    "crossing": {0: 2.5, 5: 0.2},
}


def _study(rng: Rng, cohort: Cohort, ratio: Any, size: int) -> Any:
    """A function that simulates the study, once a picture of it is wanted."""
    name, seed = cohort.exposure.name, whole(rng, 0, 10**6)
    design: dict[str, Any] = {"covariates": {name: "arms"}, "hazard_ratios": {name: ratio}, "end": 30}
    return cache(lambda: kb.simulate(size, 0.07, decimals=1, unit=cohort.units, seed=seed, **design))


@exercise("ch04.read_plot", "Read a log–log plot", section="III", objective="O6", kind="choice")
def read_plot(rng: Rng) -> Problem:
    cohort, truth = pick(rng, COHORTS), pick(rng, [*_TRUTHS, "steady", "model"])
    name, times = cohort.exposure.name, [5, 15, 29]
    data = _study(rng, cohort, _TRUTHS.get(truth, _TRUTHS["widening"]), 2000)

    @cache
    def curves() -> kb.LogLog:
        if truth == "model":
            return kb.log_log(kb.cox(data(), name).survival({name: [0, 1]}))
        return kb.log_log(data(), name)

    def gaps() -> str:
        shown = ", ".join(fixed(gap, 1) for gap in curves().gap(times))
        return f"At {cohort.units} 5, 15 and 29, the curve for 0 minus that for 1 is {shown}."

    source = (
        f"a Cox model with `{name}` as its term" if truth == "model" else "each group's Kaplan–Meier estimate"
    )
    right, wrong, why = {
        "model": (SILENT, {HOLDS: CIRCULAR}, "The model forces that, so it tells us nothing about the data."),
        "steady": (
            HOLDS,
            {FAILS: NOISE_OVER_READ},
            "That is a steady gap. The very start depends on few events.",
        ),
        "crossing": (
            FAILS,
            {
                HOLDS: Misconception(
                    "crossing_missed",
                    "Follow each curve from left to right, and see which is on top early and late.",
                )
            },
            "The curves cross, so the hazard ratio passes through 1.",
        ),
    }.get(truth, (FAILS, {HOLDS: ONLY_CROSSING}, f"The gap is {truth}, so the hazard ratio is not constant."))
    return Problem(
        [
            f"{cohort.opening} It has 2,000 subjects. These log–log curves for {cohort.exposure.coding} come "
            f"from {source}.",
            drawn(lambda ax: curves().plot(ax).set_label(f"Two log–log curves. {gaps()}"), ""),
        ],
        choice([HOLDS, FAILS, SILENT], right, wrong, label="What do you conclude?"),
        hints=[
            "First ask whether these curves were free to be anything but parallel.",
            "Measure the gap straight up and down, early and late. Where curves are steep they look closer.",
        ],
        solution=lambda: [Step("Measure the gap", f"{gaps()} {why}")],
    )


@exercise("ch04.read_expected", "Read observed against expected", section="IV", objective="O6", kind="choice")
def read_expected(rng: Rng) -> Problem:
    cohort, holds = pick(rng, COHORTS), pick(rng, (True, False))
    name = cohort.exposure.name
    ratio = pick(rng, [0.4, 2.2] if holds else [{0: 5.0, 3: 0.2}, {0: 0.1, 8: 4.0}])
    data = _study(rng, cohort, ratio, 1000)
    check = cache(lambda: kb.observed_expected(data(), name))
    between_groups = Misconception(
        "groups_compared_with_each_other",
        "A gap between the groups is only an effect. Compare each solid curve with its own dashed one.",
    )
    orderly = Misconception(
        "expected_curves_read_alone",
        "The dashed curves never cross, since the model made them. Do the solid ones follow them?",
    )
    return Problem(
        [
            f"{cohort.opening} The solid curves are Kaplan–Meier estimates for {cohort.exposure.coding}. The "
            "dashed ones come from a Cox model with that one term.",
            drawn(lambda ax: check().plot(ax), ""),
        ],
        choice(
            [HOLDS, FAILS, SILENT],
            HOLDS if holds else FAILS,
            {FAILS: between_groups, HOLDS: orderly},
            label="What do you conclude?",
        ),
        hints=[
            "Take one group at a time. Does its dashed curve stay close to its solid one throughout?",
            "The expected curves assume proportional hazards. A gap that changes sign over time is evidence "
            "against that.",
        ],
        solution=lambda: [
            Step(
                "Compare each pair",
                "Observed and expected survival differ by at most "
                f"{fixed(check().table['difference'].abs().max(), 2)}. "
                + (
                    "The model follows both groups closely."
                    if holds
                    else (
                        "The model is too high at one time and too low at another, which no constant ratio "
                        "mends."
                    )
                ),
            )
        ],
    )


@exercise("ch04.read_p_ph", "Read P(PH) in a printout", section="V", objective="O6", kind="multi")
def read_p_ph(rng: Rng) -> Problem:
    cohort = pick(rng, COHORTS)
    terms = [cohort.exposure.name, cohort.trait.name, *cohort.factor.levels[1:]]
    # Whether each term has a clear effect, and whether it violates the assumption.
    kinds = some(rng, [(True, False), (False, True), (False, False), (True, pick(rng, (True, False)))], 4)
    errors = [between(rng, 0.15, 0.3, 3) for _ in terms]
    z = [between(rng, *((2.5, 4) if acts else (0.2, 1.4))) * pick(rng, (1, -1)) for acts, _ in kinds]
    p_ph = [between(rng, *((0.001, 0.04) if drifts else (0.15, 0.95)), 3) for _, drifts in kinds]
    fit = printed({term: round(z[k] * errors[k], 3) for k, term in enumerate(terms)}, errors)
    options = [f"There is evidence that the effect of `{term}` changes with time" for term in terms]
    proved = f"Proportional hazards are proved for `{terms[p_ph.index(max(p_ph))]}`"
    accepted = Misconception(
        "null_accepted", "A large P(PH) is a lack of evidence against the assumption. No test can prove it."
    )
    return Problem(
        [
            f"{cohort.opening} This Cox model has {cohort.exposure.coding}, {cohort.trait.coding} and two "
            f"indicators of `{cohort.factor.name}`.",
            printout(fit, extra={"P(PH)": [p_text(p, 3) for p in p_ph]}),
        ],
        multi(
            [*options, proved],
            [option for option, (_, drifts) in zip(options, kinds, strict=True) if drifts],
            {proved: accepted},
            patterns={
                EFFECT_FOR_PH: [option for option, (acts, _) in zip(options, kinds, strict=True) if acts],
                NULL_REVERSED: [option for option, p in zip(options, p_ph, strict=True) if p > 0.05],
            },
            label="Which statements does the printout support, at the 5% level?",
        ),
        hints=[
            "There are two columns of P-values. What is the null hypothesis of each?",
            "One column tests whether a coefficient is 0. P(PH) tests whether it is constant over time.",
        ],
        solution=lambda: [
            Step(
                "Read the last column",
                "Below 0.05 is evidence of a violation, even for a term with no overall effect: early harm "
                "and "
                "late benefit can cancel. Above 0.10 the assumption is acceptable, but never proved.",
                table=Table.of(
                    ["Term", "P(PH)", "Reading"],
                    [[term, p_text(p, 3), reading(p)] for term, p in zip(terms, p_ph, strict=True)],
                    left={0, 2},
                ),
            )
        ],
    )


_TRUE = (
    "A plot can show *when* and *how* the hazard ratio changes",
    "How parallel is parallel enough is a matter of judgement",
    "A continuous variable must be categorised for a log–log plot, and the cuts can change the picture",
    "The residual test gives a P-value for each term from a single fit",
    "A small study can miss even a gross violation",
    "An extended model estimates the hazard ratio at each time",
    "An extended model's conclusion can depend on the function of time chosen",
    "It is wise to use at least two kinds of check",
)
_FALSE = {
    "The log-rank test is a test of proportional hazards": Misconception(
        "logrank_as_ph_test",
        "The log-rank test asks whether hazards are *equal*, not whether their ratio is constant.",
    ),
    "In a registry of 100,000, P(PH) = 0.001 shows that the violation is large": Misconception(
        "small_p_read_as_large_violation",
        "With enough events, a trivial change gives a tiny P-value. Only a plot or an estimate shows its "
        "size.",
    ),
    "If the interaction with $t$ is not significant, no other function of time will be": Misconception(
        "one_g_clears_all", "A test of one function of time can miss a change of another shape."
    ),
    "If survival curves do not cross, the hazards are proportional": ONLY_CROSSING,
    "When a plot and a test disagree, the test is always right": Misconception(
        "test_overrules_plot",
        "A test can miss a shape that it does not look for, or flag one too small to matter. Find out why "
        "they "
        "disagree.",
    ),
}


@exercise("ch04.match_method", "What each check can do", section="II", objective="O1", kind="multi")
def match_method(rng: Rng) -> Problem:
    true = some(rng, _TRUE, whole(rng, 2, 3))
    false = {text: _FALSE[text] for text in some(rng, list(_FALSE), 5 - len(true))}
    return Problem(
        [
            "Proportional hazards can be checked by a plot, by a test of residuals, or by an extended Cox "
            "model."
        ],
        multi(rng, true, false, label="Which of these statements are true?"),
        hints=[
            "For each check, ask what it assumes, what it shows, and how the size of the study affects it.",
            "A plot shows the form of a departure, but needs judgement. A test gives a P-value, which "
            "depends on the number of events.",
        ],
        solution=lambda: [
            Step("True", ". ".join(true) + "."),
            *(Step("False", f"{text}. **No.** {why.explanation}") for text, why in false.items()),
        ],
    )
