"""A case study on the appendix's bladder cancer data, whose printouts hold these answers."""

import warnings

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import Number, Problem, Rng, exercise
from kleinbaum.exercises.bank.appendix.cox_printouts import ONE_DEFAULT

_TERMS = "tx + num + size"


@exercise(
    "appendix.case_bladder",
    "Four numbers for one effect",
    section="Case study",
    objective="O3",
    kind="parts",
    fixed=True,
    software=True,
)
def bladder(rng: Rng) -> Problem:
    with warnings.catch_warnings(action="ignore", category=kb.DataWarning):
        data = datasets.load("bladder")
    gaps = kb.recurrent_layout(data, "gap-time")
    fits = {
        'robust=True, ties="efron"': kb.cox(data, _TERMS, ties="efron", robust=True),
        'strata="interval", robust=True': kb.cox(data, _TERMS, "interval", robust=True),
        'strata="event_number", robust="stata"': kb.cox(gaps, _TERMS, "event_number", robust="stata"),
        'metric="ph", frailty="gamma", shared="id"': kb.parametric(
            data, _TERMS, metric="ph", frailty="gamma", shared="id"
        ),
    }
    in_r, in_sas, in_stata, weibull = fits.values()
    return Problem(
        [
            "Use the library to reproduce four of the book's printouts for `bladder`. Each model has `tx`, "
            "`num` and `size`, and each package is otherwise left at its defaults."
        ],
        [
            Number(
                in_r.se["tx"],
                4,
                label="R, with `+ cluster(id)`: what is the robust standard error of `tx`?",
                mistakes={ONE_DEFAULT: kb.cox(data, _TERMS, robust=True).se["tx"]},
            ),
            Number(
                in_sas.se["tx"],
                4,
                label="SAS, with `COVS(AGGREGATE)` and stratified by `interval`: what is it now?",
            ),
            Number(
                in_stata.wald_test().statistic,
                2,
                label="Stata, on gap times, stratified and robust: what is the overall Wald statistic?",
            ),
            Number(
                weibull.coef["tx"],
                3,
                label="Stata's Weibull model with a shared gamma frailty: what is the coefficient of `tx`?",
            ),
        ],
        hints=[
            'R needs `ties="efron"`, and Stata needs `robust="stata"` or `metric="ph"`.',
            '`kb.recurrent_layout(bladder, "gap-time")` measures time from the previous event, and adds '
            "`event_number`.",
        ],
        solution=lambda: [
            Step(
                "Match each package's defaults",
                "The first three are `kb.cox`, the third on the gap-time layout. The last is "
                "`kb.parametric`.",
                table=Table.of(
                    ["Arguments", "Coefficient of `tx`", "Std. err.", "Overall Wald"],
                    [
                        [
                            name,
                            fixed(fit.coef["tx"]),
                            fixed(fit.se["tx"]),
                            fixed(fit.wald_test().statistic, 2),
                        ]
                        for name, fit in fits.items()
                    ],
                    left={0},
                ),
            )
        ],
        data=data,
    )
