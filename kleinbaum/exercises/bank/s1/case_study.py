"""A case study on the printouts of the XploRe tutorial, where these answers can be checked."""

import numpy as np

from kleinbaum import datasets
from kleinbaum.display import Formula, Step, Table, matrix, number
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, choice, exercise
from kleinbaum.exercises.cox_material import printed


@exercise(
    "s1.case_printout",
    "Finish the tutorial's fit",
    section="Case study",
    objective="O2",
    kind="parts",
    fixed=True,
)
def finish_the_fit(rng: Rng) -> Problem:
    given = datasets.frame("s1_haz01_printout").set_index("quantity")["value"]
    information, cov = (
        given[[f"{name}_{entry}" for entry in (11, 12, 12, 22)]].to_numpy().reshape(2, 2)
        for name in ("info", "cov")
    )
    score, estimate = (given[[f"{name}_1", f"{name}_2"]].to_numpy() for name in ("score", "beta"))
    new = np.array([1, 2]) + np.linalg.solve(information, score)
    fit = printed({"x1": estimate[0], "x2": estimate[1]}, cov=cov)
    second, test = fit.contrast("x2"), fit.wald_test("x2")
    return Problem(
        [
            r"The tutorial simulates a small study with $\beta = (1, 2)$. At that true value it finds",
            Formula(rf"U = {matrix(score, number)}, \qquad I = {matrix(information, number)}"),
            "and at the end of the climb",
            Formula(rf"\hat\beta = {matrix(estimate, number)}, \qquad I^{{-1}} = {matrix(cov, number)}"),
        ],
        [
            Number(new[0], 2, label=r"After one Newton step from $(1, 2)$, what is $\beta_1$?"),
            Number(new[1], 2, label=r"And $\beta_2$?"),
            Number(second.lower, 2, label=r"At the end, what is the lower 95% limit for $\beta_2$?"),
            Number(test.statistic, 2, label=r"What is the Wald statistic for $\beta_2 = 0$?"),
        ],
        hints=[
            "The step is $I^{-1} U$. In Python that is `numpy.linalg.solve(I, U)`.",
            "A standard error is the square root of a diagonal element of $I^{-1}$.",
        ],
        solution=lambda: [
            Step(
                "Take the step",
                "One step gets most of the way to the estimate.",
                numbers=(
                    f"{matrix([1, 2], str)} + {matrix(information, number)}^{{-1}} {matrix(score, number)} "
                    f"= {matrix(new)}"
                ),
            ),
            second.working()[2],
            test.working()[1],
        ],
    )


@exercise(
    "s1.case_nursing", "Audit a published row", section="Case study", objective="O4", kind="parts", fixed=True
)
def audit(rng: Rng) -> Problem:
    test = printed({"married": 0.040}, [0.246]).wald_test()
    slip = "The score test's P-value is in error"
    wrong = {
        "The score test is more powerful, and has found a weak effect": Misconception(
            "tests_differ_in_power",
            "Near the null, all three measure the same parabola, and nearly coincide.",
        ),
        "The other two tests are in error": None,
    }
    headers = ["Coef.", "Std. err.", "$P$, likelihood ratio", "$P$, Wald", "$P$, score"]
    return Problem(
        [
            "This is the tutorial's row for `married`, from 214 residents of nursing homes.",
            Table.of(headers, [["0.040", "0.246", "0.87", "0.87", "0.12"]]),
        ],
        [
            Number(test.statistic, 3, label="Recompute the Wald statistic."),
            Number(
                test.p_value,
                2,
                label="What is its P-value? Use software, or a normal table.",
                follows="chi_square_p(a, 1)",
            ),
            choice(rng, slip, wrong, label="What best explains the row?"),
        ],
        hints=[
            "How many standard errors is the estimate from 0? How steep can the curve be, so near its top?",
            r"The Wald statistic is $(\hat\beta / \text{SE})^2$. With this many events, the three tests "
            r"should nearly agree.",
        ],
        solution=lambda: [
            *test.working()[1:],
            Step(
                "Judge the row",
                "So near the maximum the slope must be small too, and the three tests must agree.",
            ),
        ],
    )
