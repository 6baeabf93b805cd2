"""Case studies on the book's practice exercises and test, where these answers can be checked."""

import math

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import (
    Step,
    Table,
    fixed,
)
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    exercise,
)
from kleinbaum.exercises.bank.ch03.printouts import SIGNIFICANCE_FOR_CONFOUNDING, WRONG_SCALE
from kleinbaum.exercises.bank.ch03.ratios import (
    CODED_FROM_ZERO,
    LAST_LEVEL_AS_ZEROS,
    MAIN_EFFECT_ADDED,
    PRINTED_COLUMN,
    RATIOS_SUBTRACTED,
    REFERENCE_ASSUMED,
    ratio_steps,
)
from kleinbaum.exercises.cox_material import (
    DF_OF_FULL_MODEL,
    NOT_DOUBLED,
    PrintedFit,
    decision,
    printed,
    printout,
)

YES_NO = ["Yes", "No"]


def _printed_models(dataset: str) -> dict[int, PrintedFit]:
    return {
        model: printed(
            dict(zip(rows["term"].str.replace("_x_", ":"), rows["coef"], strict=True)),
            rows["std_err"],
            loglik=rows["log_likelihood"].iloc[0],
        )
        for model, rows in datasets.frame(dataset).groupby("model")
    }


def _stacked(fits: dict[int, PrintedFit], decimals: int, loglik_decimals: int) -> Table:
    rows = [
        [
            None if place else model,
            term,
            fixed(fit.coef[term], decimals),
            fixed(fit.se[term], decimals),
            None if place else fixed(fit.loglik, loglik_decimals),
        ]
        for model, fit in fits.items()
        for place, term in enumerate(fit.coef.index)
    ]
    return Table.of(["Model", "Term", "Coef.", "Std. err.", r"$\ln L$"], rows, left={0, 1})


@exercise(
    "ch03.case_symbols",
    "Two studies, in symbols",
    section="Case study",
    objective="O5",
    kind="parts",
    fixed=True,
)
def symbols(rng: Rng) -> Problem:
    one_step = Misconception(
        "one_unit_only",
        "The two people are two points apart, in the index and in each of its interaction terms.",
    )
    social = r"$\exp(2\beta + 2\delta_1 \text{age} + 2\delta_2 \text{race} + 2\delta_3 \text{sex})$"
    infants = r"$\exp(2\beta_1 + \beta_2)$"
    return Problem(
        [
            r"**First study.** Older adults are followed until death. The model has a social network index "
            r"from 0 to 5 (coefficient $\beta$); "
            r"age, race and sex; and the index's interaction with each of those three ($\delta_1, \delta_2, "
            r"\delta_3$).",
            r"**Second study.** Infants get one of three programmes against passive smoking, and are "
            r"followed until a respiratory infection. Two variables, with "
            r"coefficients $\beta_1$ and $\beta_2$, are (1, 0) for programme A, (0, 1) for B and (−1, −1) "
            r"for C. There are three covariates.",
        ],
        [
            choice(
                rng,
                social,
                {r"$\exp(2\beta)$": PRINTED_COLUMN, social.replace("2\\", "\\"): one_step},
                label="In the first, which hazard ratio compares an index of 4 with one of 2?",
            ),
            Number(
                3,
                0,
                label="How many degrees of freedom has the chunk test of its interaction terms?",
                mistakes={DF_OF_FULL_MODEL: 7},
            ),
            choice(
                rng,
                infants,
                {r"$\exp(\beta_1)$": LAST_LEVEL_AS_ZEROS, r"$\exp(\beta_1 - \beta_2)$": None},
                label="In the second, with no interaction terms, which compares A with C?",
            ),
            Number(
                2 * 3,
                0,
                label="How many interaction terms would let all three covariates modify the programmes' "
                "effects?",
            ),
        ],
        hints=[
            "Write out every term for each of the two people, and subtract.",
            "Terms with the same value for both people cancel. A chunk test has 1 df for each coefficient "
            "that it sets to 0.",
        ],
        solution=lambda: [
            Step(
                "The social network",
                "The index differs by 2, so each interaction term differs by twice its covariate, which "
                f"gives {social}. The chunk test drops three terms.",
            ),
            Step(
                "The programmes",
                f"(1, 0) minus (−1, −1) is (2, 1), which gives {infants}. Two variables times three "
                "covariates make six interaction terms.",
            ),
        ],
    )


@exercise(
    "ch03.case_lung_cancer",
    "Cell types in lung cancer",
    section="Case study",
    objective="O5",
    kind="parts",
    fixed=True,
    software=True,
)
def lung_cancer(rng: Rng) -> Problem:
    data, formula = datasets.load("vets"), "tx + adeno + small + squamous + perf + disdur + age + priortx"
    fit = kb.cox(data, formula)
    large, test = fit.hazard_ratio({"adeno": 1}, {"adeno": 0}), fit.wald_test("tx")
    squamous = fit.hazard_ratio({"adeno": 1, "squamous": 0}, {"adeno": 0, "squamous": 1})
    return Problem(
        [
            f"Fit `{formula}` to the dataset `vets`. Large-cell tumours are the reference, and `tx` is the "
            "treatment."
        ],
        [
            Number(large.estimate, 2, label="What is the hazard ratio of adeno against large-cell tumours?"),
            Number(
                squamous.estimate,
                2,
                label="And of adeno against squamous ones?",
                mistakes={
                    REFERENCE_ASSUMED: large.estimate,
                    RATIOS_SUBTRACTED: large.estimate - math.exp(fit.coef["squamous"]),
                },
            ),
            Number(test.p_value, 3, label="What is the Wald P-value for treatment?"),
            decision(test.p_value, "c"),
        ],
        hints=[
            f'`fit = kb.cox(kb.datasets.load("vets"), "{formula}")`.',
            '`fit.hazard_ratio({"adeno": 1, "squamous": 0}, {"adeno": 0, "squamous": 1})`.',
        ],
        solution=lambda: [Step("Fit the model", "", table=printout(fit)), *ratio_steps(squamous)],
        data=data,
    )


@exercise(
    "ch03.case_myeloma",
    "Platelets in myeloma",
    section="Case study",
    objective="O10",
    kind="parts",
    fixed=True,
)
def myeloma(rng: Rng) -> Problem:
    fits = _printed_models("ch03_myeloma_printout")
    full, test = fits[1], fits[1].against(fits[2])
    people = {"a man of 40": {"age": 40, "sex": 1}, "a woman of 50": {"age": 50, "sex": 2}}
    ratios = {
        who: full.hazard_ratio({"platelets": 1, **at}, {"platelets": 0, **at}, who)
        for who, at in people.items()
    }
    return Problem(
        [
            "Five models were fitted to the survival of 65 patients with myeloma. `platelets` is 1 if "
            "normal and 0 if not, `age` is in years, and `sex` is "
            "1 for men and 2 for women.",
            _stacked(fits, 3, 3),
        ],
        [
            *(
                Number(
                    ratio.estimate,
                    2,
                    label=f"In model 1, what is the hazard ratio of normal platelets for {who}?",
                    mistakes={
                        PRINTED_COLUMN: math.exp(full.coef["platelets"]),
                        CODED_FROM_ZERO: ratio.estimate / math.exp(full.coef["platelets:sex"]),
                    },
                )
                for who, ratio in ratios.items()
            ),
            Number(
                test.statistic,
                2,
                label="What is the LR statistic for both interaction terms?",
                mistakes={NOT_DOUBLED: test.statistic / 2},
            ),
            decision(test.p_value, "chi_square_p(c, 2)"),
            choice(
                YES_NO,
                "No",
                {},
                label="Does leaving out age and sex move the hazard ratio of platelets by more than 10%?",
            ),
        ],
        hints=[
            "Add the coefficient of `platelets` to each interaction coefficient times the person's value.",
            "Model 2 is the standard for models 3 to 5.",
        ],
        solution=lambda: [
            *ratio_steps(*ratios.values()),
            *test.working()[1:],
            kb.compare_fits({f"model {k}": fits[k] for k in range(2, 6)}, standard="model 2").working()[1],
        ],
    )


@exercise(
    "ch03.case_evans",
    "Chronic disease, adjusted for age",
    section="Case study",
    objective="O10",
    kind="parts",
    fixed=True,
)
def evans(rng: Rng) -> Problem:
    fits = _printed_models("ch03_evans_printout")
    test, effect = fits[3].against(fits[2]), fits[2].contrast("chr", exponentiate=True)
    return Problem(
        [
            "Three models were fitted to the time until death of 50 people in Evans County. `chr` is 1 for "
            "those with a history of chronic disease.",
            _stacked(fits, 4, 2),
        ],
        [
            Number(
                test.statistic,
                2,
                label="What is the LR statistic for the interaction term?",
                mistakes={NOT_DOUBLED: test.statistic / 2},
            ),
            Number(effect.estimate, 2, label="What is the hazard ratio of `chr`, adjusted for age?"),
            Number(
                effect.lower,
                2,
                label="What is its lower 95% limit?",
                mistakes={WRONG_SCALE: effect.estimate - 1.96 * effect.se},
            ),
            Number(
                effect.upper,
                2,
                label="And its upper one?",
                mistakes={WRONG_SCALE: effect.estimate + 1.96 * effect.se},
            ),
            choice(
                YES_NO,
                "No",
                {"Yes": SIGNIFICANCE_FOR_CONFOUNDING},
                label="Age is highly significant. By the rule of a 10% change, is it a confounder?",
            ),
        ],
        hints=[
            "The interaction term adds almost nothing, so take the hazard ratio from model 2, and compare it "
            "with that of model 1.",
            r"The confidence limits are $\exp(\hat\beta \pm 1.96 \, \text{SE})$. Confounding is judged by "
            r"the change in the hazard ratio, not by a P-value.",
        ],
        solution=lambda: [
            *test.working()[1:],
            *kb.compare_fits({"crude": fits[1], "adjusted": fits[2]}, standard="adjusted").working(),
        ],
    )


@exercise(
    "ch03.case_remission",
    "Does 6-MP work alike in both sexes?",
    section="Case study",
    objective="O10",
    kind="parts",
    fixed=True,
    software=True,
)
def remission(rng: Rng) -> Problem:
    data = datasets.load("anderson")
    chunk = kb.likelihood_ratio(kb.cox(data, "rx + sex + logwbc"), kb.cox(data, "rx * (sex + logwbc)"))
    fit = kb.cox(data, "rx * sex + logwbc")
    ratios = [fit.hazard_ratio({"rx": 1, "sex": sex}, {"rx": 0, "sex": sex}) for sex in (0, 1)]
    caution = (
        "The chunk test spreads its evidence over two interaction terms, and falls short of 5%. The "
        "interaction with sex is significant alone, but it was "
        "picked after a look at the results, in a trial of 42. Treat it as a lead."
    )
    return Problem(
        [
            "Go back to `anderson`, and bring in `sex`. The formula `rx * (sex + logwbc)` has the three "
            "variables, and the interactions of `rx` with the other two."
        ],
        [
            Number(
                chunk.statistic,
                2,
                label="What is the LR statistic for both interaction terms?",
                mistakes={NOT_DOUBLED: chunk.statistic / 2},
            ),
            decision(chunk.p_value, "chi_square_p(a, 2)"),
            Number(
                ratios[0].estimate,
                2,
                label="Keep only the interaction with `sex`. What is the hazard ratio of `rx` when `sex` is "
                "0?",
            ),
            Number(
                ratios[1].estimate,
                1,
                label="And when it is 1?",
                mistakes={
                    PRINTED_COLUMN: ratios[0].estimate,
                    MAIN_EFFECT_ADDED: ratios[1].estimate * math.exp(fit.coef["sex"]),
                },
            ),
        ],
        hints=[
            "`kb.likelihood_ratio(reduced, full)` takes two fits.",
            'Fit `rx * sex + logwbc`, then call `.hazard_ratio({"rx": 1, "sex": 1}, {"rx": 0, "sex": 1})`.',
        ],
        solution=lambda: [*chunk.working(), *ratio_steps(*ratios), Step("Weigh it up", caution)],
        data=data,
    )
