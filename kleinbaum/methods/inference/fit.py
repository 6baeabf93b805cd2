"""What every regression fit has in common: coefficients, their covariance, and a printout."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags
from kleinbaum.data import SurvivalData
from kleinbaum.display import Block, Result, blocks_of
from kleinbaum.methods.inference.coefficients import Coefficients, Combinations, not_nested
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.result import Contrast
from kleinbaum.methods.inference.model_tests.estimate import wald
from kleinbaum.methods.inference.model_tests.result import WaldTest
from kleinbaum.methods.inference.summary import Summary

__all__ = ["Fit"]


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
    def summary(self, *, level: float = 0.95) -> Summary:
        """The printout, with confidence limits at ``level``."""

    def to_frame(self) -> pd.DataFrame:
        """The summary's table."""
        return self.summary().to_frame()

    def wald_test(self, terms: "Combinations | None" = None) -> WaldTest:
        """Test that some coefficients, or some combinations of them, are all 0.

        For the combinations ``C b`` with covariance ``C V C'``, the statistic is
        ``(C b)' (C V C')^-1 (C b)``. It uses ``cov``, so it is robust if the fit is.

        Parameters
        ----------
        terms : str, mapping, or a list of these, optional
            A coefficient; a term of the formula, for all of its coefficients; or a combination such as
            ``{"early": 1, "late": -1}``. By default, every coefficient but an intercept.
        """
        return WaldTest(wald(self._coefficients, terms))

    def contrast(
        self, multipliers: Combinations, *, exponentiate: bool = False, level: float = 0.95
    ) -> Contrast:
        """Estimate a sum of coefficients ``c'b``, whose variance is ``c'Vc``.

        Parameters
        ----------
        multipliers : str, mapping, or a list of these
            Such as ``{"rx": 1, "rx:clinic": 2}``. A list gives several sums.
        exponentiate : bool
            Report ``exp(c'b)`` and its confidence limits.
        level : float
            The confidence level.
        """
        return Contrast(Sums.of(self._coefficients, multipliers, exponentiate, level))

    # What each kind of fit says of itself, for contrasts and tests. They are read through `_coefficients`.

    @cached_property
    def _coefficients(self) -> Coefficients:
        return Coefficients(
            *(self.coef, self.cov, self._terms, self.n, getattr(self.data, "n_subjects", self.n)),
            *(getattr(self, "loglik", None), self._n_parameters, self._ratio_name, self._caveat()),
            *(self._infinite, self._varying),
        )

    @property
    def _ratio_name(self) -> str:
        """What the exponential of a coefficient is."""
        return "Haz. ratio"

    @property
    def _infinite(self) -> Flags | None:
        """Which coefficients ran off to infinity, where that is known."""
        return None

    @property
    def _varying(self) -> Mapping[str, Sequence[str]]:
        """The columns that each term made from time reads."""
        return {}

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

    def _check_nested_in(self, full: Self) -> None:
        """Refuse ``full``, a fit of the same class to the same rows, unless this is a special case of it."""
        if extra := [name for name in self.coef.index if name not in full.coef.index]:
            raise not_nested(extra)

    def _on_boundary_of(self, full: Self) -> bool:
        """Whether this fit is ``full`` with one parameter at the edge of its range, as a variance of 0 is."""
        return False

    def _caveat(self) -> str:
        """Why tests built on this fit's likelihood should be read with care, if they should."""
        return ""

    def _blocks(self) -> Iterable[Block]:
        return blocks_of(self.summary())


def coefficients_of(fit: Fit) -> Coefficients:
    """A fit, as contrasts and tests see it."""
    return fit._coefficients  # noqa: SLF001 (this module's own class)


def check_nested(reduced: Fit, full: Fit) -> bool:
    """Refuse unless ``reduced`` is a special case of ``full``; and say if it lies on the boundary."""
    reduced._check_nested_in(full)  # noqa: SLF001 (this module's own class)
    return reduced._on_boundary_of(full)  # noqa: SLF001
