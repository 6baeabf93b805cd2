"""The three tests of a model's coefficients: likelihood ratio, Wald and score."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Result,
    Step,
    Table,
    Working,
    bracketed,
    fixed,
    label,
    matrix,
    number,
    p_equals,
    p_text,
    plural,
    shown_digits,
)
from kleinbaum.methods.core.model_matrix import INTERCEPT
from kleinbaum.methods.core.newton import Evaluation, inverse
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.inference.contrast import combinations, written_out
from kleinbaum.methods.inference.fit import Fit, coefficient_text

__all__ = ["LikelihoodRatioTest", "ScoreTest", "WaldTest", "likelihood_ratio"]

_LARGEST_MATRIX = 6


def _statistic_text(value: Any) -> str:
    return fixed(value, 3)


@dataclass(frozen=True, repr=False, eq=False)
class ModelTest(Result):
    """A chi-square test that the coefficients, or combinations, named in ``terms`` are all 0."""

    statistic: float
    df: int
    n: int
    terms: tuple[str, ...]
    _caveat: str

    _title: ClassVar[str]

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    @property
    def table(self) -> pd.DataFrame:
        row = {"statistic": self.statistic, "df": self.df, "p_value": self.p_value}
        return pd.DataFrame(row, index=pd.Index([self._title], name="test"))

    def to_frame(self) -> pd.DataFrame:
        """The statistic, its degrees of freedom and its p-value."""
        return self.table

    def working(self) -> Working:
        """The hypothesis, the statistic with this fit's numbers put in, and the p-value."""
        return Working(self._title, [*self._steps(), self._p_step()])

    @abstractmethod
    def _steps(self) -> Iterator[Step]: ...

    def _hypothesis(self) -> str:
        if not self.terms:
            return "$H_0$: the reduced model is enough."
        names = ", ".join(f"`{label(term)}`" for term in self.terms[:12]) + ", …" * (len(self.terms) > 12)
        return f"$H_0$: the coefficient{'s' * (len(self.terms) > 1)} of {names} " + (
            "are all 0." if len(self.terms) > 1 else "is 0."
        )

    def _p_step(self) -> Step:
        return Step(
            "Find the p-value",
            "If $H_0$ is true, the statistic is close to chi-square in large samples, with a degree of "
            f"freedom for each restriction that $H_0$ makes: here {self.df}.",
            numbers=rf"P(\chi^2_{{{self.df}}} \ge {_statistic_text(self.statistic)})"
            + p_equals(self.p_value)[1:],
            conclusion=self._caveat,
        )

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        yield Paragraph(self._hypothesis())
        row = [_statistic_text(self.statistic), self.df, p_text(self.p_value)]
        yield Table.of([r"$\chi^2$", "df", "$P$"], [row])
        if self._caveat:
            yield Paragraph(self._caveat)

    def _quadratic_form(self, vector: Floats, middle: Floats) -> list[str]:
        """TeX for ``vector' middle^-1 vector`` in numbers."""
        size, result = len(vector), _statistic_text(self.statistic)
        if size > _LARGEST_MATRIX:
            return [rf"\chi^2 = {result}"]

        def form(*values: float) -> float:
            v = np.array(values[:size])
            return float(v @ np.linalg.solve(np.reshape(values[size:], (size, size)), v))

        shown = shown_digits(form, [*vector, *middle.ravel()], _statistic_text)
        if size == 1:
            return [rf"\chi^2 = \frac{{{bracketed(shown[0])}^2}}{{{shown[1]}}} = {result}"]
        column, rows = shown[:size], [shown[size * i : size * (i + 1)] for i in range(1, size + 1)]
        across, down = matrix([column], str), matrix([[entry] for entry in column], str)
        return [rf"\chi^2 = {across} {matrix(rows, str)}^{{-1}} {down} = {result}"]


@dataclass(frozen=True, repr=False, eq=False)
class WaldTest(ModelTest):
    """How many standard errors the estimates lie from 0: ``statistic``, ``df``, ``p_value``, ``terms``."""

    _estimates: Floats
    _covariance: Floats

    _title = "Wald test"

    def _steps(self) -> Iterator[Step]:
        errors = np.sqrt(np.diag(self._covariance))
        rows = [
            [term, coefficient_text(estimate), coefficient_text(se), number(se**2, 5)]
            for term, estimate, se in zip(self.terms, self._estimates, errors, strict=True)
        ]
        yield Step(
            "Take the estimates under test",
            f"{self._hypothesis()} The Wald test needs only the model that includes them.",
            table=Table.of(["Term", "Estimate $b$", "Std. err.", "Variance"], rows, left={0}),
        )
        yield Step(
            "Measure their distance from 0",
            "The estimate squared over its variance is $z^2$, the square of the printout's $z$."
            if self.df == 1
            else "With several estimates, dividing by the variance becomes multiplying by the inverse of "
            "their covariance matrix $V$.",
            r"\chi^2 = \frac{b^2}{\text{Var}(b)}" if self.df == 1 else r"\chi^2 = b' V^{-1} b",
            self._quadratic_form(self._estimates, self._covariance),
        )


def _own_share(covariance: Floats) -> float:
    """The smallest eigenvalue of the correlation matrix: 0 when the covariance has no inverse."""
    spread = np.sqrt(np.maximum(np.diag(covariance), 0))
    return float(np.linalg.eigvalsh(covariance / np.outer(spread, spread))[0]) if spread.all() else 0.0


def wald_test(fit: Fit, terms: Any) -> WaldTest:
    if terms is None and not (terms := [name for name in fit.coef.index if name != INTERCEPT]):
        raise DataError("The model has no coefficients to test.")
    rows = combinations(fit, terms)
    estimates, covariance = rows @ fit.coef.to_numpy(), rows @ fit.cov.to_numpy() @ rows.T
    if np.linalg.matrix_rank(rows) < len(rows):
        raise DataError("One of these hypotheses repeats, or follows from, the others. Leave it out.")
    if _own_share(covariance) < 1e-14:
        raise DataError(
            "The covariance of these estimates has no inverse, as when a robust fit has fewer subjects than "
            "coefficients. Test fewer terms at once."
        )
    names = tuple(written_out(fit.coef.index, row) for row in rows)
    statistic = float(estimates @ inverse(covariance) @ estimates)
    return WaldTest(statistic, len(rows), fit.n, names, "", estimates, covariance)


@dataclass(frozen=True, repr=False, eq=False)
class ScoreTest(ModelTest):
    """How steep the log likelihood is under the null: ``statistic``, ``df``, ``p_value``, ``terms``.

    Attributes
    ----------
    score : Series
        The slope of the log likelihood for each term under test.
    variance : DataFrame
        Its covariance, allowing for the other coefficients having been estimated.
    """

    score: pd.Series
    variance: pd.DataFrame
    _null: pd.Series

    _title = "Score test"

    @classmethod
    def _of(
        cls, names: Sequence[str], tested: Flags, null: Floats, there: Evaluation, n: int, caveat: str = ""
    ) -> "ScoreTest":
        """From the likelihood evaluated at ``null``, its maximum with the ``tested`` coefficients at 0."""
        information, rest = there.information, ~tested
        variance, shared = information[np.ix_(tested, tested)], information[np.ix_(tested, rest)]
        if rest.any():
            variance = variance - shared @ inverse(information[np.ix_(rest, rest)]) @ shared.T
        score, terms = there.score[tested], pd.Index(names, name="term")[tested]
        return cls(
            *(float(score @ inverse(variance) @ score), len(terms), n, tuple(terms), caveat),
            pd.Series(score, terms, name="score"),
            pd.DataFrame(variance, terms, terms),
            pd.Series(null, names),
        )

    def _steps(self) -> Iterator[Step]:
        alone = len(self._null) == self.df
        rows = [
            [term, "0 (under test)", number(self.score[term])]
            if term in self.terms
            else [term, coefficient_text(value), 0]
            for term, value in self._null.items()
        ]
        yield Step(
            "Find the slope where $H_0$ holds",
            f"{self._hypothesis()} "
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
                else ", for the tested terms ($A$), less what estimating the others ($B$) uses up."
            ),
            [("V = I" if alone else "V = I_{AA} - I_{AB} I_{BB}^{-1} I_{BA}"), r"\chi^2 = U' V^{-1} U"],
            self._quadratic_form(self.score.to_numpy(), self.variance.to_numpy()),
        )


@dataclass(frozen=True, repr=False, eq=False)
class LikelihoodRatioTest(ModelTest):
    """How much better the full model fits: ``statistic``, ``df``, ``p_value``, and the ``terms`` it adds."""

    reduced: Any
    full: Any
    _on_boundary: bool

    _title = "Likelihood-ratio test"

    @property
    def p_value(self) -> float:
        tail = float(chi_square_p(self.statistic, self.df))
        if not self._on_boundary:
            return tail
        # An equal mixture of df and df - 1 degrees of freedom; with none, the statistic is always 0.
        return (tail + float(chi_square_p(self.statistic, self.df - 1) if self.df > 1 else tail == 1)) / 2

    def _p_step(self) -> Step:
        if not self._on_boundary:
            return super()._p_step()
        return Step(
            "Find the p-value",
            "$H_0$ puts a parameter at the edge of its range, so half of all samples estimate it there. The "
            f"p-value is the average of the chi-square tails on {self.df} and {self.df - 1} degrees of "
            f"freedom.",
            numbers=p_equals(self.p_value),
            conclusion=self._caveat,
        )

    def _steps(self) -> Iterator[Step]:
        fits = {"Reduced": self.reduced, "Full": self.full}
        rows = [
            [name, _terms_of(fit), fit._n_parameters, fixed(fit.loglik, 4), fixed(-2 * fit.loglik, 4)]
            for name, fit in fits.items()
        ]
        yield Step(
            "Fit both models to the same rows",
            f"{self._hypothesis()} More parameters can only raise the likelihood; the question is whether it "
            "rises by more than chance would explain.",
            table=Table.of(["Model", "Terms", "Parameters", r"$\ln L$", r"$-2 \ln L$"], rows, left={0, 1}),
        )
        deviances = [-2 * fit.loglik for fit in fits.values()]
        reduced, full = shown_digits(lambda r, f: r - f, deviances, _statistic_text, least=6)
        yield Step(
            "Take the difference",
            f"The full model has {plural(self.df, 'parameter')} more.",
            r"\text{LR} = -2 \ln L_{\text{reduced}} - (-2 \ln L_{\text{full}})",
            rf"\text{{LR}} = {reduced} - {bracketed(full)} = {_statistic_text(self.statistic)}",
        )


def _terms_of(fit: Fit) -> str:
    names = list(fit.coef.index)
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "") or "none"


def likelihood_ratio(reduced: Fit, full: Fit) -> LikelihoodRatioTest:
    """Test whether a model fits better than a special case of it.

    The statistic is ``2 (ln L_full - ln L_reduced)``, on as many degrees of freedom as the full model has
    extra parameters.

    Parameters
    ----------
    reduced, full : fit
        Two fits of one kind to the same rows; for Cox models, with the same strata and rule for ties.

    Returns
    -------
    LikelihoodRatioTest
        With ``statistic``, ``df`` and ``p_value``.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.datasets.load("anderson")
    >>> test = kb.likelihood_ratio(kb.cox(data, "rx + logwbc"), kb.cox(data, "rx * logwbc"))
    >>> round(test.statistic, 3), test.df, round(test.p_value, 3)
    (0.427, 1, 0.513)
    """
    for argument, fit in (("reduced", reduced), ("full", full)):
        if not isinstance(fit, Fit) or getattr(fit, "loglik", None) is None:
            raise DataError(
                f"{argument} must be a fit that has a likelihood, such as kb.cox(...) returns, "
                f"not a {type(fit).__name__}."
            )
    if type(reduced) is not type(full):
        raise DataError(
            f"A {type(reduced).__name__} and a {type(full).__name__} have different kinds of likelihood, "
            "which cannot be compared."
        )
    _refuse_different_rows(reduced.data, full.data)
    df = full._n_parameters - reduced._n_parameters
    if df < 0:
        raise DataError(
            f"The reduced model has {plural(reduced._n_parameters, 'parameter')} and the full one only "
            f"{full._n_parameters}. Give the smaller model first."
        )
    reduced._check_nested_in(full)
    if df == 0:
        raise DataError("The two models have the same number of parameters, so there is nothing to test.")
    low, high = (float(fit.loglik) for fit in (reduced, full))  # type: ignore[attr-defined]
    if high < low - 1e-6 - 1e-10 * abs(low):
        raise DataError(
            f"The full model fits worse than the reduced one (ln L = {high:.4f} against {low:.4f}), so "
            "either it does not contain that model or its fit did not converge."
        )
    added = tuple(name for name in full.coef.index if name not in reduced.coef.index)
    return LikelihoodRatioTest(
        *(max(2 * (high - low), 0.0), df, full.n, added if len(added) == df else ()),
        *(full._caveat() or reduced._caveat(), reduced, full, reduced._on_boundary_of(full)),
    )


def _refuse_different_rows(first: Any, second: Any) -> None:
    if first.n != second.n:
        raise DataError(
            f"The fits use different rows ({first.n:,} and {second.n:,}), so their likelihoods cannot be "
            "compared. If missing values are the cause, fit both to full.data."
        )
    for name in ("times", "entries", "failed", "case_weights"):
        if not np.array_equal(getattr(first, name, 0), getattr(second, name, 0)):
            raise DataError(
                "The fits use different rows: their times, events or weights are not the same, or not in the "
                "same order. Fit both models to the same data."
            )
