"""Case studies on the data of the book's practice exercises and test, where these answers can be checked."""

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, choice, exercise
from kleinbaum.exercises.bank.ch06.steps import LIMITS_NOT_SWAPPED
from kleinbaum.exercises.cox_material import DF_OF_FULL_MODEL, NOT_DOUBLED, UPSIDE_DOWN, printout


@exercise(
    "ch06.case_remission",
    "Three ways to allow for sex",
    section="Case study",
    objective="O7",
    kind="parts",
    fixed=True,
    software=True,
)
def remission(rng: Rng) -> Problem:
    data, steps = datasets.load("anderson"), kb.heaviside("sex", 15)
    fits = {
        "Proportional hazards": kb.cox(data, "rx + logwbc + sex"),
        "A step at week 15": kb.cox(data, "rx + logwbc", varying=steps),
        "Stratified by sex": kb.cox(data, "rx + logwbc", strata="sex"),
    }
    constant, stepped, stratified = (fit.to_frame().loc["rx"] for fit in fits.values())
    other_side = kb.cox(data, "rx + logwbc", varying=kb.heaviside("sex", 15, closed="right"))
    boundary = Misconception(
        "step_after_the_cut",
        "That has the step switch on just *after* week 15. One child relapses in that very week.",
    )
    by_loglik = Misconception(
        "stratified_loglik_compared",
        "A stratified likelihood is built from smaller risk sets, so it cannot be compared with the others.",
    )
    lesson = "The treatment helps in every model, but how much depends on what is assumed about sex"
    return Problem(
        [
            "In `anderson`, the hazards of the two sexes are not proportional. Estimate the ratio for `rx`, "
            "always adjusted for `logwbc`, with the library."
        ],
        [
            Number(constant["ratio"], 2, label="What is it with `sex` as an ordinary term?"),
            Number(
                stepped["ratio"],
                2,
                label="With one ratio for `sex` before week 15, and another from week 15 on?",
            ),
            Number(
                fits["A step at week 15"].coef.iloc[-1],
                2,
                label="In that model, with a step for each interval, what is the later coefficient of `sex`?",
                mistakes={boundary: other_side.coef.iloc[-1]},
            ),
            Number(stratified["ratio"], 2, label="What is the ratio for `rx` when stratified by `sex`?"),
            choice(
                rng,
                lesson,
                {
                    "The stratified model is best, since its log likelihood is highest": by_loglik,
                    "How sex is handled makes no difference to the estimate": None,
                },
                label="What do the three fits show?",
            ),
        ],
        hints=[
            '`kb.cox(data, "rx + logwbc", varying=kb.heaviside("sex", 15))` has the steps.',
            'For the last, use `strata="sex"`.',
        ],
        solution=lambda: [
            *(
                Step(name, "", table=printout(fit, ["coef", "se", "p_value", "ratio", "lower", "upper"]))
                for name, fit in fits.items()
            ),
            Step("Compare them", f"{lesson}."),
        ],
        data=data,
    )


@exercise(
    "ch06.case_gastric",
    "Radiation in gastric cancer",
    section="Case study",
    objective="O6",
    kind="parts",
    fixed=True,
    software=True,
)
def gastric(rng: Rng) -> Problem:
    data = datasets.load("gastric")
    constant, three = kb.cox(data, "tx"), kb.cox(data, "", varying=kb.heaviside("tx", [250, 500]))
    curve, test = three.hazard_ratio_curve({"tx": 1}, {"tx": 2}), kb.likelihood_ratio(constant, three)
    early, two = curve.table.iloc[0], kb.cox(data, "", varying=kb.heaviside("tx", 250))
    merged = kb.likelihood_ratio(two, three)
    return Problem(
        [
            "In `gastric`, `tx` is 1 for chemotherapy with radiation and 2 for chemotherapy alone. Give "
            "`tx` a hazard ratio in each of three intervals, starting at days 0, 250 and 500."
        ],
        [
            Number(
                early["estimate"],
                2,
                label="What is the ratio of radiation against none in the first interval?",
                mistakes={UPSIDE_DOWN: 1 / early["estimate"]},
                tolerance=0.015,
            ),
            Number(
                early["lower"],
                2,
                label="What is its lower 95% limit?",
                mistakes={LIMITS_NOT_SWAPPED: early["upper"]},
            ),
            Number(
                test.statistic,
                2,
                label="What is the likelihood-ratio statistic against proportional hazards?",
                mistakes={NOT_DOUBLED: test.statistic / 2},
            ),
            Number(test.df, 0, label="On how many degrees of freedom?", mistakes={DF_OF_FULL_MODEL: 3}),
            Number(
                two.to_frame()["ratio"].iloc[1],
                2,
                label=(
                    "Merge the last two intervals. What is then the ratio of `tx` = 2 against 1 from day "
                    "250 on?"
                ),
            ),
        ],
        hints=[
            '`fit = kb.cox(data, "", varying=kb.heaviside("tx", [250, 500]))`, then '
            '`fit.hazard_ratio_curve({"tx": 1}, {"tx": 2})`.',
            '`kb.likelihood_ratio(kb.cox(data, "tx"), fit)` is the test.',
        ],
        solution=lambda: [
            curve.working()[2],
            *test.working(),
            Step(
                "Merge the later intervals",
                f"This costs almost nothing: LR = {merged.statistic:.2f} on 1 df.",
                table=printout(two),
            ),
        ],
        data=data,
    )
