"""A case study on the UIS trial, whose analysis Hosmer and Royston print."""

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step, Table, fixed, p_text
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, choice, exercise
from kleinbaum.exercises.bank.s3.reading import HEIGHT_FOR_SLOPE


@exercise(
    "s3.case_depression",
    "When does depression matter?",
    section="Case study",
    objective="O3",
    kind="parts",
    fixed=True,
    software=True,
)
def depression(rng: Rng) -> Problem:
    data = datasets.load("uis")
    fit = kb.aalen(data, "age + beck + treat", ties="sequential")
    early, late = fit.interval(180).loc["beck"], fit.interval(377, since=180).loc["beck"]
    test, pooled = fit.test("km"), kb.aalen(data, "age + beck + treat").test("km-se").statistic["beck"]
    ties = Misconception("ties_pooled", 'That comes from pooled ties. Refit with `ties="sequential"`.')
    options = ["In the first 180 days only", "After day 180 only", "In both periods"]
    rows = [
        [name, *(fixed(value) for value in limits)]
        for name, limits in (("0 to 180", early), ("180 to 377", late))
    ]
    return Problem(
        [
            "In `uis`, `beck` is a depression score at entry. Fit Aalen's model with `age`, `beck` and "
            '`treat`, and with `ties="sequential"`, as the paper does. Use the library.'
        ],
        [
            Number(early["estimate"], 4, label="What is $B(180)$ for `beck`?"),
            Number(
                late["estimate"],
                4,
                label="How much does it change from day 180 to day 377?",
                mistakes={HEIGHT_FOR_SLOPE: fit.at(377)["beck"]},
            ),
            choice(
                options,
                options[0],
                {},
                label="By the 95% confidence intervals of these two, when is there evidence that depression "
                "raises the "
                "hazard?",
            ),
            Number(test.statistic["beck"], 2, label="What is $z$ for `beck` with Kaplan–Meier weights?"),
            Number(
                fit.test("km-se").statistic["beck"],
                2,
                label="And with those weights divided by the standard error?",
                mistakes={ties: pooled},
            ),
        ],
        hints=[
            "`fit.interval(180)` and `fit.interval(377, since=180)` give the first three.",
            '`fit.test("km")` and `fit.test("km-se")` give the last two.',
        ],
        solution=lambda: [
            Step(
                "The change in each period",
                "Only the first interval leaves out 0.",
                table=Table.of(["Days", "Change", "Std. err.", "95% lower", "95% upper"], rows, left={0}),
            ),
            test.working("beck")[1],
            fit.test("km-se").working("beck")[1],
        ],
        data=data,
    )


@exercise(
    "s3.case_earlier_cut",
    "Moving the first cut",
    section="Case study",
    objective="O6",
    kind="parts",
    fixed=True,
    software=True,
)
def earlier_cut(rng: Rng) -> Problem:
    data = datasets.load("uis")
    periods = {"beck_early": "beck * (t <= 180)", "beck_late": "beck * (t > 180)"}
    periods |= {
        "early": "treat * (t <= 75)",
        "middle": "treat * (75 < t <= 180)",
        "late": "treat * (t > 180)",
    }
    table = kb.cox(data, "age", varying=periods).summary().table.loc[["early", "middle", "late"]]
    right = "The cut was chosen by looking at these same data"
    rows = [
        [row.Index, fixed(row.coef), fixed(row.ratio, 2), p_text(row.p_value, 3)]
        for row in table.itertuples()
    ]
    return Problem(
        [
            "In `uis`, Aalen's curve for `treat` starts to fall at about day 75, not day 90. Use the library "
            "to fit a Cox model with `age`; a `beck` term for up to day 180, and one for after; and a "
            "`treat` term for each of up to day 75, up to day 180, and after."
        ],
        [
            Number(
                table.loc["early", "p_value"],
                2,
                label="What is the P-value for treatment in the first period?",
            ),
            Number(table.loc["middle", "ratio"], 2, label="What is its hazard ratio in the second?"),
            choice(
                rng,
                right,
                {
                    "The second period is now longer than the first one": None,
                    "A Cox model cannot use a cut at which events occur": None,
                },
                label="The pattern looks cleaner than with a cut at day 90. Why trust it less?",
            ),
        ],
        hints=[
            "`rows = kb.split(uis, [75, 180])` numbers the periods 1 to 3, in a column `period`.",
            'Make the five terms as in `rows.assign(treat_mid="treat * (period == 2)")`, then use `kb.cox`.',
        ],
        solution=lambda: [
            Step(
                "Refit with the new periods",
                "Each coefficient is that period's log hazard ratio.",
                table=Table.of(["Period", "Coef.", "Hazard ratio", "$P$"], rows, left={0}),
                conclusion="Day 90 is when the short programme ends. Day 75 is only where this sample's "
                "curve happens to turn, so P-values that take it as given are too small.",
            )
        ],
        data=data,
    )
