"""The effect of a spline term as users meet it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.cox.spline import working
from kleinbaum.methods.cox.spline.estimate import SplineTerm
from kleinbaum.methods.inference.contrast.result import HazardRatio

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["SplineEffect"]


@dataclass(frozen=True, repr=False, eq=False)
class SplineEffect(Tabulated):
    """A continuous covariate's hazard ratio against a reference value. See `CoxFit.spline`.

    Attributes
    ----------
    table : DataFrame
        At the reference and five percentiles of the covariate, from the 5th to the 95th: ``coef`` (the log
        hazard ratio), ``se``, ``p_value``, ``estimate``, ``lower`` and ``upper``.
    tests : DataFrame
        For the ``"overall"`` effect and its ``"non-linearity"``: ``df``; the likelihood-ratio test's ``lr``
        and ``lr_p`` (NaN for a robust fit); and the Wald test's ``wald`` and ``wald_p``.
    """

    _record: SplineTerm

    n = FromRecord[int]("fit.data.n", doc="The number of rows that were fitted.")
    reference = FromRecord[float](doc="The value at which the hazard ratio is 1.")
    level = FromRecord[float]()
    tests = FromRecord[pd.DataFrame]()

    @cached_property
    def table(self) -> pd.DataFrame:
        values = self._record.listed_values
        return pd.DataFrame(self._record.ratios(values), pd.Index(values, name=self._record.column))

    def at(self, x: ArrayLike) -> HazardRatio:
        """The hazard ratio of one value of the covariate, or of several, against the reference."""
        return self._record.against_reference(x).ratio(None, self.level)

    def working(self) -> Working:
        """The basis functions at a few values, the hazard ratios that they give, and the two tests."""
        return working.basis_to_tests(self._record)

    def plot(self, ax: "Axes | None" = None, *, band: bool = True) -> "Axes":
        """The hazard ratio on a log scale, above a rug of the data. ``band`` shades its intervals."""
        from kleinbaum.methods.cox.spline.plot import draw_spline

        return draw_spline(self._record, ax, band)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
