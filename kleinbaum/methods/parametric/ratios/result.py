"""What a parametric fit's ``hazard_ratio``, ``acceleration_factor`` and ``odds_ratio`` return."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._arrays import Shaped
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.inference.coefficients import Coefficients
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.result import HazardRatio
from kleinbaum.methods.parametric.ratios.estimate import Pairs, Ratios
from kleinbaum.methods.parametric.ratios.working import constant_wording, printout, ratios_working

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ChangingRatio"]


def constant_ratio(pairs: Pairs, coefficients: Coefficients, level: float) -> HazardRatio:
    """``coefficients`` are those of the form in which the ratio is the exponential of a sum."""
    names = list(map(" vs ".join, zip(*pairs.sides, strict=True)))
    sums = Sums.between(
        coefficients, pairs.top, pairs.bottom, names, level, given=pairs.given, offset=pairs.offset
    )
    return HazardRatio(sums, constant_wording(pairs, sums))


@dataclass(frozen=True, repr=False, eq=False)
class ChangingRatio(Tabulated):
    """A ratio between two covariate patterns at chosen times (or proportions surviving), with its CIs.

    Attributes
    ----------
    estimate, lower, upper : float
        Arrays if several times were asked for.
    table : DataFrame
        ``time`` (or ``q``), each pattern's value as ``a`` and ``b``, ``estimate``, ``lower``, ``upper``.
    """

    _record: Ratios

    level = FromRecord[float]()
    n = FromRecord[int]("patterns.fit.rows.n", doc="The number of rows that were fitted.")

    @property
    def estimate(self) -> Shaped:
        return self._value("estimate")

    @property
    def lower(self) -> Shaped:
        return self._value("lower")

    @property
    def upper(self) -> Shaped:
        return self._value("upper")

    def _value(self, name: str) -> Shaped:
        return self._record.columns[name] if self._record.several else float(self._record.columns[name][0])

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"q" if self._record.quantity == "time" else "time": self._record.grid, **self._record.columns}
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The ratio and its confidence intervals, across the times asked for."""
        from kleinbaum.methods.parametric.ratios.plot import plot_ratios

        return plot_ratios(self._record, ax)

    def working(self) -> Working:
        """Each pattern's parameters, its value at each time, and the ratio."""
        return ratios_working(self._record)

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)
