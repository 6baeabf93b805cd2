"""A case study on the data of the book's practice exercises and test, where these answers can be checked."""

import math

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step
from kleinbaum.exercises.authoring import Number, Problem, Rng, choice, exercise
from kleinbaum.exercises.bank.ch07.shared import LARGEST_WINS, ODDS_SWAPPED
from kleinbaum.exercises.bank.ch07.varying_shape import PH_ASSUMED

_FIVE = "tx + perf + disdur + age + priortx"


@exercise(
    "ch07.case_veterans",
    "A log-logistic model for the veterans",
    section="Case study",
    objective="O6",
    kind="parts",
    fixed=True,
    software=True,
)
def veterans(rng: Rng) -> Problem:
    data = datasets.load("vets")
    fit = kb.parametric(data, _FIVE, "loglogistic")
    factor, odds = (compare({"tx": 2}, {"tx": 1}) for compare in (fit.acceleration_factor, fit.odds_ratio))
    swapped = "The book's answer loses a minus sign here, and so has the two odds ratios the other way round."
    return Problem(
        [
            f"Fit a log-logistic model to `vets`, with `{_FIVE}`. Compare the test treatment (`tx` = 2) with "
            f"the standard one (`tx` = 1)."
        ],
        [
            Number(factor.estimate, 2, label="What is the acceleration factor?"),
            Number(factor.upper, 2, label="What is its upper 95% limit?"),
            Number(fit.shape, 2, label="What is $p$?"),
            Number(
                odds.estimate,
                2,
                label="What is the ratio of the odds of death?",
                mistakes={ODDS_SWAPPED: 1 / odds.estimate},
            ),
        ],
        hints=[
            f'`fit = kb.parametric(kb.datasets.load("vets"), "{_FIVE}", dist="loglogistic")`',
            '`fit.acceleration_factor({"tx": 2}, {"tx": 1})`, and likewise `fit.odds_ratio`.',
        ],
        solution=lambda: [factor.working()[2], fit.working()[-1], Step("Beside the book", swapped)],
        data=data,
    )


@exercise(
    "ch07.case_families",
    "Which family for the veterans?",
    section="Case study",
    objective="O2",
    kind="parts",
    fixed=True,
    software=True,
)
def families(rng: Rng) -> Problem:
    data = datasets.load("vets")
    fits = [
        kb.parametric(data, _FIVE, dist)
        for dist in ("weibull", "lognormal", "loglogistic", "generalized-gamma")
    ]
    table, (kappa, se, z) = kb.aic_table(fits), fits[-1].ancillary.loc["kappa", ["coef", "se", "z"]]
    names = ["Weibull", "lognormal", "log-logistic", "generalized gamma"]
    reading = (
        rf"The estimate of $\kappa$ is {kappa:.4f}, with standard error {se:.4f}. It is {z:.2f} standard "
        f"errors from the lognormal's 0, and {(1 - kappa) / se:.2f} from the Weibull's 1."
    )
    return Problem(
        [f"Fit Weibull, lognormal, log-logistic and generalized gamma models to `vets`, with `{_FIVE}`."],
        [
            Number(fits[-1].aic, 1, label="What is the AIC of the generalized gamma?"),
            choice(names, table.best, {table.table.index[-1]: LARGEST_WINS}, label="Which has the best AIC?"),
            Number(z, 2, label=r"In the generalized gamma, what is $z$ for the test of $\kappa = 0$?"),
            choice(names[:2], names[1], {}, label=r"Which special case is compatible with its $\kappa$?"),
        ],
        hints=[
            "`kb.aic_table` takes a list of fits.",
            r"$\kappa = 1$ is the Weibull, and $\kappa = 0$ the lognormal.",
        ],
        solution=lambda: [*table.working(), Step("Read the extra shape", reading)],
        data=data,
    )


@exercise(
    "ch07.case_two_shapes",
    "A shape for each arm",
    section="Case study",
    objective="O5",
    kind="parts",
    fixed=True,
    software=True,
)
def two_shapes(rng: Rng) -> Problem:
    data = datasets.load("anderson")
    fit = kb.parametric(data, "rx", metric="ph", ancillary="rx")
    ratios, p_value = (
        fit.hazard_ratio({"rx": 1}, {"rx": 0}, [10, 20]),
        fit.ancillary.loc["ln_p:rx", "p_value"],
    )
    verdict = f"The row `ln p: rx` has P = {p_value:.2f}, so there is no sign that the shapes differ."
    return Problem(
        [r"Fit a Weibull model to `anderson` in which both $\lambda$ and $p$ depend on `rx`."],
        [
            *(
                Number(
                    ratio,
                    2,
                    label=f"What is the hazard ratio, placebo against 6-MP, at week {week}?",
                    mistakes={PH_ASSUMED: math.exp(fit.coef["rx"])},
                )
                for week, ratio in zip((10, 20), ratios.estimate, strict=True)
            ),
            Number(p_value, 2, label="What is the P-value for the test that the shapes are equal?"),
        ],
        hints=['Add `metric="ph", ancillary="rx"`.', '`fit.hazard_ratio({"rx": 1}, {"rx": 0}, t=[10, 20])`'],
        solution=lambda: [*ratios.working(), Step("Test the shapes", verdict)],
        data=data,
    )
