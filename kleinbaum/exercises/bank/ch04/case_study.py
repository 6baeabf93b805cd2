"""Case studies on the data of the book's practice exercises and test, where the printouts can be checked."""

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step
from kleinbaum.exercises.authoring import Number, Problem, Rng, choice, exercise, multi
from kleinbaum.exercises.bank.ch04.extended import MAIN_EFFECT_LOST
from kleinbaum.exercises.bank.ch04.reading import CIRCULAR, EFFECT_FOR_PH, FAILS, HOLDS, ONLY_CROSSING, SILENT
from kleinbaum.exercises.blanks import Choice
from kleinbaum.exercises.cox_material import DF_OF_FULL_MODEL, NOT_DOUBLED, UPSIDE_DOWN

_VETS = "tx + large + adeno + small + perf + disdur + age + priortx"
_WHICH_TEST = "P(PH) is from Harrell and Lee's test, as in the book."


def _offenders(fit: kb.CoxFit) -> Choice:
    table = fit.summary(ph=True).table
    return multi(
        list(table.index),
        list(table.index[table["p_ph"] < 0.05]),
        {},
        patterns={EFFECT_FOR_PH: list(table.index[table["p_value"] < 0.05])},
        label="Which terms have a P(PH) below 0.05?",
    )


@exercise(
    "ch04.case_lung_cancer",
    "Which predictors have a time-varying effect?",
    section="Case study",
    objective="O6",
    kind="parts",
    fixed=True,
    software=True,
)
def lung_cancer(rng: Rng) -> Problem:
    data = datasets.load("vets")
    fit = kb.cox(data, _VETS)
    test = fit.ph_test()
    drifting = kb.cox(data, _VETS, varying={f"{term}_ln_t": f"{term} * log(t)" for term in fit.coef.index})
    together = kb.likelihood_ratio(fit, drifting)
    return Problem(
        [
            f"Use software to fit the Cox model `{_VETS}` to `vets`. Squamous tumours are the reference. "
            f"{_WHICH_TEST}"
        ],
        [
            _offenders(fit),
            Number(test.table["p_value"]["small"], 3, label="What is P(PH) for `small`?"),
            Number(
                together.statistic,
                2,
                label=r"Add every term's interaction with $\ln t$. What is the likelihood-ratio statistic?",
                mistakes={NOT_DOUBLED: together.statistic / 2},
            ),
            Number(together.df, 0, label="On how many degrees of freedom?", mistakes={DF_OF_FULL_MODEL: 16}),
        ],
        hints=[
            "`fit.summary(ph=True)` adds the column P(PH).",
            'Fit again with `varying={f"{x}_ln_t": f"{x} * log(t)" for x in fit.coef.index}`, and give both '
            "fits to `kb.likelihood_ratio`.",
        ],
        solution=lambda: [test.working()[-1], *together.working()],
        data=data,
    )


@exercise(
    "ch04.case_performance",
    "A fading prognosis",
    section="Case study",
    objective="O5",
    kind="parts",
    fixed=True,
    software=True,
)
def performance(rng: Rng) -> Problem:
    data = datasets.load("vets").assign(poor="1 * (perf < 50)")
    curves = kb.log_log(data, "poor")
    fit = kb.cox(data, "perf", varying={"drift": "perf * log(t)"})
    test, ratio = fit.likelihood_ratio("drift"), fit.hazard_ratio({"perf": 50}, {"perf": 60}, t=[10, 100])
    return Problem(
        [
            "In `vets`, call the performance score `perf` poor if it is below 50. The gap is the "
            r"$-\ln(-\ln \hat S)$ curve of the others minus that of the poor group. Use software."
        ],
        [
            Number(curves.gap(20), 2, label="What is the gap at day 20?"),
            Number(curves.gap(200), 2, label="What is it at day 200?"),
            Number(
                test.statistic,
                2,
                label=(
                    r"Fit `perf` alone, uncut, and add `perf` × $\ln t$. What is the likelihood-ratio "
                    r"statistic?"
                ),
            ),
            *(
                Number(
                    value,
                    2,
                    label=(f"What is its hazard ratio for a score of 50 against 60, at day {day}?"),
                    mistakes={UPSIDE_DOWN: 1 / value},
                )
                for day, value in zip((10, 100), ratio.estimate, strict=True)
            ),
        ],
        hints=[
            '`kb.log_log(vets.assign(poor="perf < 50"), by="poor").gap([20, 200])` gives both gaps.',
            'Fit with `varying={"drift": "perf * log(t)"}`. Use `fit.likelihood_ratio("drift")` and '
            '`fit.hazard_ratio({"perf": 50}, {"perf": 60}, t=[10, 100])`.',
        ],
        solution=lambda: [
            curves.working()[2],
            *test.working(),
            *ratio.working()[::3],
            Step(
                "Say what it means", "A score taken at entry says much about the next weeks, and less later."
            ),
        ],
        data=data,
    )


@exercise(
    "ch04.case_clinics",
    "Two methadone clinics",
    section="Case study",
    objective="O7",
    kind="parts",
    fixed=True,
    software=True,
)
def clinics(rng: Rng) -> Problem:
    data = datasets.load("addicts", stand_in=False)
    fit = kb.cox(data, "clinic + prison + dose")
    stepped = kb.cox(data, "clinic + prison + dose", varying={"late": "clinic * (t > 365)"})
    test = kb.likelihood_ratio(fit, stepped)
    ratio = stepped.hazard_ratio({"clinic": 1}, {"clinic": 2}, t=[365, 366])
    early, late = ratio.estimate
    verdicts = [HOLDS, FAILS, SILENT]
    return Problem(
        [
            "Use software to fit the Cox model `clinic + prison + dose` to `addicts`. The event is "
            f"dropping out of treatment. {_WHICH_TEST}"
        ],
        [
            _offenders(fit),
            choice(
                verdicts,
                SILENT,
                {HOLDS: CIRCULAR},
                label="What do that model's log–log curves for the clinics show?",
            ),
            choice(
                verdicts,
                FAILS,
                {HOLDS: ONLY_CROSSING},
                label="And adjusted curves with the clinics as strata?",
            ),
            Number(
                test.statistic,
                2,
                label=(
                    "Add `clinic` times a step that is 1 after day 365. What is the likelihood-ratio "
                    "statistic?"
                ),
            ),
            Number(
                early,
                2,
                label="In that model, what is the hazard ratio of clinic 1 to clinic 2 in the first year?",
                mistakes={UPSIDE_DOWN: 1 / early},
            ),
            Number(
                late,
                2,
                label="And after it?",
                mistakes={UPSIDE_DOWN: 1 / late, MAIN_EFFECT_LOST: late / early},
            ),
        ],
        hints=[
            'Compare `kb.log_log(fit.survival({"clinic": [1, 2]}))` with '
            '`kb.log_log(addicts, by="clinic", adjust="prison + dose")`.',
            'The step is `varying={"late": "clinic * (t > 365)"}`. Clinic 1 is one unit *below* clinic 2.',
        ],
        solution=lambda: [
            fit.ph_test().working()[-1],
            Step("Compare the plots", "The model's own curves must be parallel. The strata's draw apart."),
            *test.working(),
            *(step for place, step in enumerate(ratio.working()) if place % 3 != 1),
        ],
    )
