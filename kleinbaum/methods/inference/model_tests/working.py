"""A test's hypothesis, its statistic with the fit's numbers put in, and its P-value."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    bracketed,
    fixed,
    label,
    matrix,
    number,
    p_equals,
    p_text,
    plural,
    shown_digits,
    three_decimals,
)
from kleinbaum.methods.inference.coefficients import Coefficients
from kleinbaum.methods.inference.model_tests.estimate import ChiSquare, LikelihoodRatio, Score, Wald
from kleinbaum.methods.inference.summary import coefficient_text

TITLES = {Wald: "Wald test", Score: "Score test", LikelihoodRatio: "Likelihood-ratio test"}
_LARGEST_MATRIX, _MOST_NAMED = 6, 12


def printout(test: ChiSquare) -> Iterator[Block]:
    yield Heading(TITLES[type(test)])
    yield Paragraph(hypothesis(test))
    row = [three_decimals(test.statistic), test.df, p_text(test.p_value)]
    yield Table.of([r"$\chi^2$", "df", "$P$"], [row])
    if test.caveat:
        yield Paragraph(test.caveat)


def statistic_steps(test: ChiSquare) -> list[Step]:
    """The steps as far as the statistic."""
    if isinstance(test, Wald):
        return list(_wald_steps(test))
    if isinstance(test, Score):
        return list(_score_steps(test))
    assert isinstance(test, LikelihoodRatio)
    return list(_ratio_steps(test))


def hypothesis(test: ChiSquare) -> str:
    if not test.terms:
        return "$H_0$: the reduced model is enough."
    names = ", ".join(f"`{label(term)}`" for term in test.terms[:_MOST_NAMED])
    if len(test.terms) == 1:
        return f"$H_0$: the coefficient of {names} is 0."
    return f"$H_0$: the coefficients of {names}{', …' if len(test.terms) > _MOST_NAMED else ''} are all 0."


def p_step(test: ChiSquare) -> Step:
    if isinstance(test, LikelihoodRatio) and test.on_boundary:
        return Step(
            "Find the P-value",
            "$H_0$ puts a parameter at the edge of its range, so half of all samples estimate it there. The "
            f"P-value is the average of the chi-square tails on {test.df} and {test.df - 1} degrees of "
            f"freedom.",
            numbers=p_equals(test.p_value),
            conclusion=test.caveat,
        )
    return Step(
        "Find the P-value",
        "If $H_0$ is true, the statistic is close to chi-square in large samples, with a degree of "
        f"freedom for each restriction that $H_0$ makes: here {test.df}.",
        numbers=rf"P(\chi^2_{{{test.df}}} \ge {three_decimals(test.statistic)})" + p_equals(test.p_value)[1:],
        conclusion=test.caveat,
    )


def quadratic_form(test: ChiSquare, vector: Floats, middle: Floats) -> list[str]:
    """TeX for ``vector' middle^-1 vector`` in numbers."""
    size, result = len(vector), three_decimals(test.statistic)
    if size > _LARGEST_MATRIX:
        return [rf"\chi^2 = {result}"]

    def form(*values: float) -> float:
        v = np.array(values[:size])
        return float(v @ np.linalg.solve(np.reshape(values[size:], (size, size)), v))

    shown = shown_digits(form, [*vector, *middle.ravel()], three_decimals)
    if size == 1:
        return [rf"\chi^2 = \frac{{{bracketed(shown[0])}^2}}{{{shown[1]}}} = {result}"]
    column, rows = shown[:size], [shown[size * i : size * (i + 1)] for i in range(1, size + 1)]
    across, down = matrix([column], str), matrix([[entry] for entry in column], str)
    return [rf"\chi^2 = {across} {matrix(rows, str)}^{{-1}} {down} = {result}"]


def _wald_steps(test: Wald) -> Iterator[Step]:
    errors = np.sqrt(np.diag(test.covariance))
    rows = [
        [term, coefficient_text(estimate), coefficient_text(se), number(se**2, 5)]
        for term, estimate, se in zip(test.terms, test.estimates, errors, strict=True)
    ]
    yield Step(
        "Take the estimates under test",
        f"{hypothesis(test)} The Wald test needs only the model that includes them.",
        table=Table.of(["Term", "Estimate $b$", "Std. err.", "Variance"], rows, left={0}),
    )
    yield Step(
        "Measure their distance from 0",
        "The estimate squared over its variance is $z^2$, the square of the printout's $z$."
        if test.df == 1
        else "With several estimates, dividing by the variance becomes multiplying by the inverse of "
        "their covariance matrix $V$.",
        r"\chi^2 = \frac{b^2}{\text{Var}(b)}" if test.df == 1 else r"\chi^2 = b' V^{-1} b",
        quadratic_form(test, test.estimates, test.covariance),
    )


def _score_steps(test: Score) -> Iterator[Step]:
    alone = len(test.null) == test.df
    rows = [
        [term, "0 (under test)", number(test.score[term])]
        if term in test.terms
        else [term, coefficient_text(value), 0]
        for term, value in test.null.items()
    ]
    yield Step(
        "Find the slope where $H_0$ holds",
        f"{hypothesis(test)} "
        + ("" if alone else "Refit the others without them, which makes their own slopes 0. ")
        + "If $H_0$ is true the log likelihood should be nearly level there: its slope is the score $U$.",
        table=Table.of(["Term", "Coefficient under $H_0$", "Score $U$"], rows, left={0}),
    )
    yield Step(
        "Compare the slope with its variance",
        "The variance of the score is the information $I$ at the same point"
        + (
            "."
            if alone
            else ", for the tested terms ($A$), minus the part lost by estimating the others ($B$)."
        ),
        [("V = I" if alone else "V = I_{AA} - I_{AB} I_{BB}^{-1} I_{BA}"), r"\chi^2 = U' V^{-1} U"],
        quadratic_form(test, test.score.to_numpy(), test.variance.to_numpy()),
    )


def _ratio_steps(test: LikelihoodRatio) -> Iterator[Step]:
    fits = {"Reduced": test.reduced, "Full": test.full}
    logliks = np.array([fit.loglik for fit in fits.values()], dtype=float)
    rows = [
        [name, _terms_of(fit), fit.n_parameters, fixed(loglik, 4), fixed(-2 * loglik, 4)]
        for (name, fit), loglik in zip(fits.items(), logliks, strict=True)
    ]
    yield Step(
        "Fit both models to the same rows",
        f"{hypothesis(test)} More parameters can only raise the likelihood; the question is whether it "
        "rises by more than sampling variation would explain.",
        table=Table.of(["Model", "Terms", "Parameters", r"$\ln L$", r"$-2 \ln L$"], rows, left={0, 1}),
    )
    deviances = list(-2 * logliks)
    reduced, full = shown_digits(lambda r, f: r - f, deviances, three_decimals, least=6)
    yield Step(
        "Take the difference",
        f"The full model has {plural(test.df, 'parameter')} more.",
        r"\text{LR} = -2 \ln L_{\text{reduced}} - (-2 \ln L_{\text{full}})",
        rf"\text{{LR}} = {reduced} - {bracketed(full)} = {three_decimals(test.statistic)}",
    )


def _terms_of(fit: Coefficients) -> str:
    names = list(fit.coef.index)
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "") or "none"
