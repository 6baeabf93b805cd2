"""The statistics of the Wald, score and likelihood-ratio tests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError
from kleinbaum.methods.core.model_matrix import INTERCEPT
from kleinbaum.methods.core.newton import Evaluation, inverse
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.inference.coefficients import Coefficients, Combinations, combinations, written_out


@dataclass(frozen=True, eq=False)
class ChiSquare:
    """A test that the coefficients, or combinations, named in ``terms`` are all 0."""

    statistic: float
    df: int
    n: int
    terms: tuple[str, ...]
    caveat: str

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))


@dataclass(frozen=True, eq=False)
class Wald(ChiSquare):
    estimates: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Score(ChiSquare):
    """``score`` and ``variance`` are for the terms under test; ``null`` has every coefficient under H0."""

    score: pd.Series
    variance: pd.DataFrame
    null: pd.Series


@dataclass(frozen=True, eq=False)
class LikelihoodRatio(ChiSquare):
    """``on_boundary`` says that H0 puts one parameter at the edge of its range."""

    reduced: Coefficients
    full: Coefficients
    on_boundary: bool

    @property
    def p_value(self) -> float:
        tail = super().p_value
        if not self.on_boundary:
            return tail
        # An equal mixture of df and df - 1 degrees of freedom (Self and Liang, 1987); with none, the
        # statistic is always 0.
        return (tail + float(chi_square_p(self.statistic, self.df - 1) if self.df > 1 else tail == 1)) / 2


def _own_share(covariance: Floats) -> float:
    """The smallest eigenvalue of the correlation matrix: 0 when the covariance has no inverse."""
    spread = np.sqrt(np.maximum(np.diag(covariance), 0))
    return float(np.linalg.eigvalsh(covariance / np.outer(spread, spread))[0]) if spread.all() else 0.0


def wald(fit: Coefficients, terms: "Combinations | None") -> Wald:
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
    return Wald(statistic, len(rows), fit.n, names, "", estimates, covariance)


def score(
    names: Sequence[str], tested: Flags, null: Floats, there: Evaluation, n: int, caveat: str = ""
) -> Score:
    """From the likelihood evaluated at ``null``, its maximum with the ``tested`` coefficients at 0."""
    information, rest = there.information, ~tested
    variance, shared = information[np.ix_(tested, tested)], information[np.ix_(tested, rest)]
    if rest.any():  # the Schur complement takes out what estimating the others uses up
        variance = variance - shared @ inverse(information[np.ix_(rest, rest)]) @ shared.T
    slope, terms = there.score[tested], pd.Index(names, name="term")[tested]
    return Score(
        *(float(slope @ inverse(variance) @ slope), len(terms), n, tuple(terms), caveat),
        pd.Series(slope, terms, name="score"),
        pd.DataFrame(variance, terms, terms),
        pd.Series(null, names),
    )


def likelihood_ratio(reduced: Coefficients, full: Coefficients, on_boundary: bool = False) -> LikelihoodRatio:
    """The test of two fits that are known to be nested."""
    low, high, df = reduced.loglik, full.loglik, full.n_parameters - reduced.n_parameters
    assert low is not None
    assert high is not None
    if high < low - 1e-6 - 1e-10 * abs(low):
        raise DataError(
            f"The full model fits worse than the reduced one (ln L = {high:.4f} against {low:.4f}), so "
            "either it does not contain that model or its fit did not converge."
        )
    added = tuple(name for name in full.coef.index if name not in reduced.coef.index)
    return LikelihoodRatio(
        *(max(2 * (high - low), 0.0), df, full.n, added if len(added) == df else ()),
        *(full.caveat or reduced.caveat, reduced, full, on_boundary),
    )
