"""What every regression fit has in common: coefficients, their covariance, and a printout."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, listed
from kleinbaum.data import SurvivalData
from kleinbaum.display import (
    Block,
    Document,
    Heading,
    Paragraph,
    Result,
    Table,
    fixed,
    p_text,
    percent,
    significant,
)
from kleinbaum.methods.core.tail_areas import normal_p, z_for

if TYPE_CHECKING:
    from kleinbaum.methods.inference.contrast import Contrast
    from kleinbaum.methods.inference.model_tests import WaldTest


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Document):
    """A fit's printout, laid out like the book's.

    Attributes
    ----------
    table : DataFrame
        By term: ``coef, se, z, p_value, ratio, lower, upper``. The limits are for the ratio, or for the
        coefficient in a model that has no ``ratio``. A robust fit adds ``model_se``. Any further columns are
        p-values, such as P(PH).
    """

    title: str
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    ratio_name: str = "Haz. ratio"
    level: float = 0.95

    def to_frame(self) -> pd.DataFrame:
        """The table, as a new DataFrame."""
        return self.table.copy()

    def _blocks(self) -> Iterator[Block]:
        limit = percent(self.level)
        limit_text = ratio_text if "ratio" in self.table else coefficient_text
        known = {
            "coef": ("Coef.", coefficient_text),
            "model_se": ("Model SE", coefficient_text),
            "se": ("Robust SE" if "model_se" in self.table else "Std. err.", coefficient_text),
            "z": ("$z$", lambda z: fixed(z, 2)),
            "p_value": ("$P$", lambda p: p_text(p, 3)),
            "ratio": (self.ratio_name, ratio_text),
            "lower": (f"{limit} lower", limit_text),
            "upper": (f"{limit} upper", limit_text),
            "p_ph": ("P(PH)", lambda p: p_text(p, 3)),
        }
        shown = [known.get(name, (name, lambda p: p_text(p, 3))) for name in self.table.columns]
        rows = [
            [term, *(show(value) for (_, show), value in zip(shown, values, strict=True))]
            for term, *values in self.table.itertuples()
        ]
        yield Heading(self.title)
        if rows:
            yield Table.of(["Term", *(header for header, _ in shown)], rows, left={0}, most=200)
        yield from map(Paragraph, self.notes)


def coefficient_text(value: Any) -> str:
    """Four decimals, or more where that would leave fewer than three digits."""
    return significant(value, 3) if 1e-12 < abs(value) < 0.01 else fixed(value, 4)


def ratio_text(value: Any) -> str:
    """Three decimals, or significant digits for a ratio far from 1."""
    return fixed(value, 3) if 0.01 <= abs(value) < 1e6 else significant(value, 3)


def wald_table(coef: pd.Series, se: pd.Series, level: float = 0.95, *, ratios: bool = True) -> pd.DataFrame:
    """The columns of a printout, from estimates and their standard errors in the same order."""
    # In arrays, since arithmetic on Series takes longer than a small fit.
    b, error = (np.asarray(values, dtype=float) for values in (coef, se))
    half = z_for(level) * error
    with np.errstate(all="ignore"):
        table = {"coef": b, "se": error, "z": b / error, "p_value": normal_p(b / error)}
        if ratios:
            table |= {"ratio": np.exp(b), "lower": np.exp(b - half), "upper": np.exp(b + half)}
        else:
            table |= {"lower": b - half, "upper": b + half}
    return pd.DataFrame(table, coef.index)


def not_nested(extra: Sequence[str]) -> DataError:
    return DataError(
        f"The models are not nested: the reduced one has {listed(extra)}, which the full one lacks. "
        "A likelihood-ratio test compares a model with the same model plus more terms."
    )


def named(names: Sequence[str] | pd.Index, estimate: Any, covariance: Any) -> dict[str, Any]:
    """The ``coef`` and ``cov`` of a `Fit`, from arrays."""
    index = names if isinstance(names, pd.Index) else pd.Index(names, name="term", dtype=object)
    return {
        "coef": pd.Series(estimate, index=index, name="coef", dtype=float),
        "cov": pd.DataFrame(covariance, index=index, columns=index, dtype=float),
    }


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """A fitted regression model. It shows as its summary.

    Attributes
    ----------
    data : SurvivalData
        The rows that were fitted.
    coef, se : Series
        The estimates and their standard errors, in formula order.
    cov : DataFrame
        The estimates' covariance matrix.
    """

    data: SurvivalData
    coef: pd.Series
    cov: pd.DataFrame

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @property
    def se(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.cov.to_numpy())), index=self.coef.index, name="se")

    @abstractmethod
    def summary(self) -> Summary:
        """The printout."""

    def to_frame(self) -> pd.DataFrame:
        """The summary's table."""
        return self.summary().to_frame()

    def wald_test(self, terms: Any = None) -> "WaldTest":
        """Test that some coefficients, or some combinations of them, are all 0.

        For the combinations ``C b`` with covariance ``C V C'``, the statistic is
        ``(C b)' (C V C')^-1 (C b)``. It uses ``cov``, so it is robust if the fit is.

        Parameters
        ----------
        terms : str, mapping, or a list of these, optional
            A coefficient; a term of the formula, for all of its coefficients; or a combination such as
            ``{"early": 1, "late": -1}``. By default, every coefficient but an intercept.
        """
        from kleinbaum.methods.inference.model_tests import wald_test

        return wald_test(self, terms)

    def contrast(self, multipliers: Any, *, exponentiate: bool = False, level: float = 0.95) -> "Contrast":
        """Estimate a sum of coefficients ``c'b``, whose variance is ``c'Vc``.

        Parameters
        ----------
        multipliers : str, mapping, or a list of these
            Such as ``{"rx": 1, "rx:clinic": 2}``. A list gives several sums.
        exponentiate : bool
            Report ``exp(c'b)`` and its limits.
        level : float
            The confidence level.
        """
        from kleinbaum.methods.inference.contrast import contrast

        return contrast(self, multipliers, exponentiate, level)

    @property
    def _terms(self) -> Mapping[str, Sequence[str]]:
        """The coefficients of each term that has several, as a categorical one does."""
        terms: dict[str, list[str]] = {}
        for name in self.coef.index:
            terms.setdefault(re.sub(r"\[[^\]]*\]+(?=:|$)", "", name), []).append(name)
        return terms

    @property
    def _n_parameters(self) -> int:
        """How many parameters the likelihood was maximised over."""
        return len(self.coef)

    def _check_nested_in(self, full: Any) -> None:
        """Refuse ``full``, a fit of the same class to the same rows, unless this is a special case of it."""
        if extra := [name for name in self.coef.index if name not in full.coef.index]:
            raise not_nested(extra)

    def _on_boundary_of(self, full: Any) -> bool:
        """Whether this fit is ``full`` with one parameter at the edge of its range, as a variance of 0 is."""
        return False

    def _caveat(self) -> str:
        """Why tests built on this fit's likelihood should be read with care, if they should."""
        return ""

    def _blocks(self) -> Iterable[Block]:
        return self.summary()._blocks()
