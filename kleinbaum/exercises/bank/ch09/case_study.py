"""A case study on the data of the book's practice exercises and test, where these answers can be checked."""

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.exercises.authoring import Number, Problem, Rng, exercise
from kleinbaum.exercises.bank.ch09.incidence import ONE_MINUS_KM
from kleinbaum.exercises.bank.ch09.joint_model import PRODUCT_ALONE

_BLADDER = (
    "The dataset `bladder_cr` follows 53 invented bladder cancer patients, in months, to the first of local "
    "recurrence (1), bladder metastasis (2) and other metastasis (3). `tx` is 1 for treatment and 0 for "
    "placebo."
)


@exercise(
    "ch09.case_hospitals",
    "Two hospitals",
    section="Case study",
    objective="O6",
    kind="parts",
    fixed=True,
    software=True,
)
def hospitals(rng: Rng) -> Problem:
    data = datasets.load("ch09_hospitals")
    curves = kb.cumulative_incidence(data, by="hospital")
    cic, naive = curves.at(4), curves.at(4, measure="1-km")
    return Problem(
        [
            "In `ch09_hospitals`, two hospitals each follow 100 patients for four years after a marrow "
            "transplant. Relapse (`event` = 1) competes with death in remission (2). `count` says how many "
            "patients a row stands for."
        ],
        [
            *(
                Number(naive[h], 2, label=f"What is 1 − KM for relapse at 4 years in hospital {h}?")
                for h in "AB"
            ),
            *(
                Number(
                    cic[h],
                    2,
                    label=f"What is the cumulative incidence in hospital {h}?",
                    mistakes={ONE_MINUS_KM: naive[h]},
                )
                for h in "AB"
            ),
        ],
        hints=[
            '`kb.cumulative_incidence(data, by="hospital").at(4)`, and again with `measure="1-km"`.',
            "By hand, the cumulative incidence is the relapses over all 100. Kaplan–Meier divides by those "
            "still at risk.",
        ],
        solution=lambda: curves.working(measure="1-km"),
        data=data,
    )


@exercise(
    "ch09.case_recurrence",
    "The risk of local recurrence",
    section="Case study",
    objective="O8",
    kind="parts",
    fixed=True,
    software=True,
)
def recurrence(rng: Rng) -> Problem:
    data = datasets.load("bladder_cr")
    curves = kb.cumulative_incidence(data, by="tx")
    cic, naive, cpc = (curves.at(30, measure=measure) for measure in ("cic", "1-km", "cpc"))
    return Problem(
        [_BLADDER],
        [
            Number(
                curves.at(8)[1],
                label="With treatment, what is the cumulative incidence of recurrence at 8 months?",
            ),
            Number(cic[1], label="And at 30 months?", mistakes={ONE_MINUS_KM: naive[1]}),
            Number(
                curves.at(30, [2, 3])[1],
                label="With treatment, what is that of either metastasis at 30 months?",
            ),
            Number(
                cpc[1],
                label="So what is the conditional probability of recurrence then?",
                follows="b / (1 - c)",
            ),
            Number(
                cic[0], label="With placebo, what is the cumulative incidence of recurrence at 30 months?"
            ),
        ],
        hints=[
            '`curves = kb.cumulative_incidence(bladder, by="tx")`, then `curves.at(8)`.',
            '`curves.at(30, [2, 3])` pools two causes, and `curves.at(30, measure="cpc")` gives the CPC.',
        ],
        solution=lambda: [*curves.working()[1::2], curves.working(measure="cpc")[1]],
        data=data,
    )


@exercise(
    "ch09.case_models",
    "Three models in one",
    section="Case study",
    objective="O10",
    kind="parts",
    fixed=True,
    software=True,
)
def models(rng: Rng) -> Problem:
    data, formula = datasets.load("bladder_cr"), "tx + num + size"
    full, common = (kb.lunn_mcneil(data, formula, ties="marginal", common=shared) for shared in (False, True))
    ratios, test = full.effects["ratio"], kb.likelihood_ratio(common, full)
    return Problem(
        [_BLADDER, f'Fit the Lunn–McNeil model with `"{formula}"` and `ties="marginal"`.'],
        [
            Number(ratios[1, "tx"], label="What is the hazard ratio of treatment for local recurrence?"),
            Number(full.coef["tx:d2"], label="What is the coefficient of `tx:d2`?"),
            Number(
                ratios[2, "tx"],
                label="What is the hazard ratio of treatment for bladder metastasis?",
                mistakes={PRODUCT_ALONE: full.to_frame()["ratio"]["tx:d2"]},
            ),
            Number(
                test.statistic,
                2,
                label="What is the likelihood-ratio statistic for common effects of all three?",
            ),
            Number(test.df, 0, label="On how many degrees of freedom?"),
        ],
        hints=[
            f'`full = kb.lunn_mcneil(bladder, "{formula}", ties="marginal")` prints the first three.',
            "Fit it again with `common=True`, and give both fits to `kb.likelihood_ratio`, the smaller "
            "first.",
        ],
        solution=lambda: [full.working()[2], *test.working()],
        data=data,
    )
