"""What an Aalen fit's ``test`` returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.additive.weighted_tests.estimate import WeightedSums
from kleinbaum.methods.additive.weighted_tests.working import printout, weighted_test_working

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["AalenTest"]


@dataclass(frozen=True, repr=False, eq=False)
class AalenTest(Tabulated):
    """Each term's test of no effect, as `AalenFit.test` returns it.

    Attributes
    ----------
    table : DataFrame
        By term: ``estimate`` (the weighted sum U), ``se``, ``statistic`` (z) and ``p_value``.
    statistic, p_value : Series
        Those two columns.
    """

    _record: WeightedSums

    table = FromRecord[pd.DataFrame]()
    weighting = FromRecord[str]()
    n = FromRecord[int]("fit.data.n", doc="The number of rows used.")

    @property
    def statistic(self) -> pd.Series:
        return self.table["statistic"]

    @property
    def p_value(self) -> pd.Series:
        return self.table["p_value"]

    def working(self, term: str | None = None) -> Working:
        """The weights, the two sums and z, for ``term`` (by default the last)."""
        return weighted_test_working(self._record, term)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """Draw each event's weighted increment as a spike, to show which events decide the test."""
        from kleinbaum.methods.additive.weighted_tests.plot import plot_spikes

        return plot_spikes(self._record, ax, term)

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)
