"""What ``fit.contrast`` and ``fit.hazard_ratio`` return."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from kleinbaum._arrays import Floats, Shaped
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.inference.contrast import working
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.working import HAZARD_RATIO, SUM, Wording

__all__ = ["Contrast", "HazardRatio"]


@dataclass(frozen=True, repr=False, eq=False)
class Contrast(Tabulated):
    """A sum of coefficients, with its interval. Several sums give arrays instead of floats.

    Attributes
    ----------
    estimate, lower, upper : float
        The sum and its confidence limits, or their exponentials if a ratio was asked for.
    coef, se, p_value : float
        The sum itself, its standard error, and the two-sided Wald test that it is 0.
    table : DataFrame
        All of these, a row for each sum.
    """

    _record: Sums
    _wording: Wording = SUM

    level = FromRecord[float](doc="The confidence level.")
    n = FromRecord[int]("fit.n", doc="The number of rows that were fitted.")

    def _value(self, name: str) -> float | Floats:
        values = self._record.columns[name]
        return values.copy() if self._record.several else float(values[0])

    @property
    def estimate(self) -> Shaped:
        return self._value("estimate")

    @property
    def lower(self) -> Shaped:
        return self._value("lower")

    @property
    def upper(self) -> Shaped:
        return self._value("upper")

    @property
    def coef(self) -> Shaped:
        return self._value("coef")

    @property
    def se(self) -> Shaped:
        return self._value("se")

    @property
    def p_value(self) -> Shaped:
        return self._value("p_value")

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._record.columns, index=pd.Index(self._record.names, name="contrast"))

    def working(self) -> Working:
        """The sum term by term, its variance pair by pair, and the confidence limits."""
        return working.working(self._record, self._wording)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record, self._wording)


@dataclass(frozen=True, repr=False, eq=False)
class HazardRatio(Contrast):
    """The hazard of one covariate pattern over that of another. Several pairs give arrays.

    Attributes
    ----------
    estimate, lower, upper : float
        The hazard ratio and its confidence limits.
    coef, se, p_value : float
        Its logarithm, the standard error of that, and the Wald test that the ratio is 1.
    table : DataFrame
        All of these, a row for each comparison.
    """

    _wording: Wording = HAZARD_RATIO


def title_of(contrast: Contrast) -> str:
    """What a contrast calls itself, such as ``Acceleration factor``."""
    return contrast._wording.title  # noqa: SLF001 (this module's own class)
