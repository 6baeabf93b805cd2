"""A case study on the data of the book's practice exercises and test, where these answers can be checked."""

import math
from dataclasses import replace

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step
from kleinbaum.exercises.authoring import Number, Problem, Rng, exercise, multi
from kleinbaum.exercises.bank.ch05.interaction import DF_ALL_STRATA, verdict
from kleinbaum.exercises.bank.ch05.own_ratios import MAIN_EFFECT_ALONE, ZERO_ONE_ASSUMED, ratio_step
from kleinbaum.exercises.cox_material import NOT_DOUBLED, decision, printed, printout

_OTHERS = "disdur + age + priortx"
_FOUR_STRATA = (
    "Use software. In `vets`, make `able` from `perf >= 60`. Fit `tx + disdur + age + priortx`, stratified "
    "by `small` and "
    "`able`."
)
_HOW = (
    '`vets = kb.datasets.load("vets").assign(able="perf >= 60")`, then '
    f'`fit = kb.cox(vets, "tx + {_OTHERS}", strata=["small", "able"])`.'
)


def _four_strata() -> kb.CoxFit:
    return kb.cox(datasets.load("vets").assign(able="perf >= 60"), f"tx + {_OTHERS}", ["small", "able"])


@exercise(
    "ch05.case_cell_type",
    "What to stratify on",
    section="Case study",
    objective="O1",
    kind="parts",
    fixed=True,
    software=True,
)
def cell_type(rng: Rng) -> Problem:
    data = datasets.load("vets")
    formulas = [f"tx + {cells} + perf + {_OTHERS}" for cells in ("large + adeno + small", "small")]
    tests = [kb.cox(data, formula).ph_test() for formula in formulas]
    return Problem(
        [
            "Use software to fit two unstratified models to `vets`. In each, which terms have P(PH) below "
            "0.10?"
        ],
        [
            multi(
                [f"`{term}`" for term in test.table.index],
                [f"`{term}`" for term in test.table.index[test.table["p_value"] < 0.1]],
                {},
                label=f"With `{formula}`.",
            )
            for formula, test in zip(formulas, tests, strict=True)
        ],
        hints=[
            "`kb.cox(data, formula).summary(ph=True)` adds the column P(PH).",
            "A small P(PH) is evidence against proportional hazards for that term. Read the column "
            "separately in each model.",
        ],
        solution=lambda: [
            *(
                replace(test.working()[-1], title=f"With `{formula}`")
                for formula, test in zip(formulas, tests, strict=True)
            ),
            Step(
                "Why they disagree",
                "In the first model `small` is compared with squamous tumours, and in the second with a "
                "mixture "
                "of three types. The mixture hides the trouble, so cell type is better kept as four strata.",
            ),
        ],
        data=data,
    )


@exercise(
    "ch05.case_treatment",
    "Treatment in four strata",
    section="Case study",
    objective="O3",
    kind="parts",
    fixed=True,
    software=True,
)
def treatment(rng: Rng) -> Problem:
    fit = _four_strata()
    ratio = fit.hazard_ratio({"tx": 2}, {"tx": 1})
    return Problem(
        [f"{_FOUR_STRATA} Compare the test treatment with the standard one, by a Wald test."],
        [
            Number(ratio.estimate, label="The hazard ratio."),
            Number(ratio.lower, label="Its lower 95% limit."),
            Number(ratio.upper, label="Its upper 95% limit."),
            decision(ratio.p_value),
        ],
        hints=[
            _HOW,
            '`fit.hazard_ratio({"tx": 2}, {"tx": 1})` has the confidence interval. See whether it includes '
            "1.",
        ],
        solution=ratio.working,
        data=fit.data,
    )


@exercise(
    "ch05.case_interaction",
    "Do the four strata differ?",
    section="Case study",
    objective="O5",
    kind="parts",
    fixed=True,
    software=True,
)
def interaction(rng: Rng) -> Problem:
    test = kb.strata_interaction(_four_strata())
    own = test.coef["tx"].map(math.exp)
    return Problem(
        [f"{_FOUR_STRATA} Then give each stratum its own four coefficients."],
        [
            Number(
                own[1, False],
                2,
                label="The hazard ratio for `tx` with a small-cell tumour and `perf` under 60.",
                mistakes={MAIN_EFFECT_ALONE: own[0, False]},
            ),
            Number(own[0, True], 2, label="The same with another type of tumour and `perf` of 60 or more."),
            Number(
                test.statistic,
                2,
                label="The likelihood-ratio statistic.",
                mistakes={NOT_DOUBLED: test.statistic / 2},
            ),
            Number(test.df, 0, label="Its degrees of freedom.", mistakes={DF_ALL_STRATA: 16}),
            verdict(test.p_value, "chi_square_p(c, d)"),
        ],
        hints=[_HOW, "`kb.strata_interaction(fit)` prints every stratum's ratios, and the test."],
        solution=lambda: [test.working()[step] for step in (0, 1, 3, -1)],
        data=test.reduced.data,
    )


@exercise(
    "ch05.case_clinics",
    "A prison record in two clinics",
    section="Case study",
    objective="O6",
    kind="parts",
    fixed=True,
)
def clinics(rng: Rng) -> Problem:
    reduced = printed({"prison": 0.389, "dose": -0.035}, [0.169, 0.006], loglik=-597.714)
    coef = {"prison": 1.087, "dose": -0.035, "prison:clinic": -0.585, "dose:clinic": -0.001}
    full = printed(coef, [0.539, 0.020, 0.428, 0.015], loglik=-596.779)
    common, test = reduced.contrast("prison", exponentiate=True), full.against(reduced)
    sums = [full.contrast({"prison": 1, "prison:clinic": code}) for code in (0, 1, 2)]
    return Problem(
        [
            "These are the book's two fits to `addicts`, both stratified by `clinic`, which is coded 1 or "
            "2. The "
            "event is dropping out of treatment.",
            printout(reduced, ("coef", "se"), loglik=True),
            printout(full, ("coef", "se"), loglik=True),
        ],
        [
            Number(common.estimate, 2, label="The common hazard ratio for a prison record."),
            Number(common.lower, 2, label="Its lower 95% limit."),
            *(
                Number(
                    sums[code].coef,
                    label=f"In the second fit, the coefficient of `prison` in clinic {code}.",
                    mistakes={ZERO_ONE_ASSUMED: sums[code - 1].coef},
                )
                for code in (1, 2)
            ),
            Number(
                test.statistic,
                2,
                label="The LR statistic for interaction.",
                mistakes={NOT_DOUBLED: test.statistic / 2},
            ),
            verdict(test.p_value, "chi_square_p(e, 2)"),
        ],
        hints=[
            "Multiply the interaction coefficient by the clinic's code.",
            "On 2 df, the 5% point is 5.99.",
        ],
        solution=lambda: [common.working()[2], *map(ratio_step, sums[1:]), *test.working()[1:]],
    )
