"""The table of strata as users meet it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.cox.stratified.strata import working
from kleinbaum.methods.cox.stratified.strata.estimate import StrataCounts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["StrataTable", "strata_table"]


def strata_table(data: SurvivalData, strata: Names) -> "StrataTable":
    r"""Cross some categorical variables into strata, and count the subjects and events in each.

    Variables with :math:`k_1, k_2, \ldots` levels make up to :math:`k^* = k_1 k_2 \cdots` strata. Only those
    that occur are listed, in the order that every stratified method uses. Cut a number into levels with
    `SurvivalData.band` first.

    Parameters
    ----------
    data : SurvivalData
    strata : str or list of str
        The columns to cross.

    Returns
    -------
    StrataTable
        With ``table`` and ``dummies``.

    See Also
    --------
    strata_interaction : Test whether the strata share their coefficients.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> vets = kb.datasets.load("vets").assign(fit="perf >= 60")
    >>> strata = kb.strata_table(vets, ["small", "fit"])
    >>> strata.table["subjects"].tolist(), list(strata.dummies)
    ([30, 59, 22, 26], ['small', 'fit', 'small:fit'])
    """
    if not as_list(strata):
        raise DataError("Name at least one column in strata=.")
    used = checked(data).complete(strata)
    return StrataTable(StrataCounts(used, Groups.of(used, strata)))


@dataclass(frozen=True, repr=False, eq=False)
class StrataTable(Tabulated):
    """Strata, numbered g = 1, 2, ….

    Attributes
    ----------
    table : DataFrame
        By g: the stratum's values, then ``subjects`` and ``events``, counted by their weights.
    dummies : DataFrame
        By g: the 0/1 variables that tell the strata apart. Each variable's first level is its reference; to
        choose another, make the column a pandas Categorical.
    """

    _record: StrataCounts

    data = FromRecord[SurvivalData]()
    n = FromRecord[int]("data.n", doc="The number of rows used.")
    dummies = FromRecord[pd.DataFrame]()

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._record.groups.labelled(self._record.counts.copy(), np.arange(len(self._record.groups)))

    def working(self) -> Working:
        """How many strata there are, who is in them, and the indicator variables that mark each."""
        return working.formed_and_coded(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A bar for each of the first 40 strata: its events, within its subjects."""
        from kleinbaum.methods.cox.stratified.strata.plot import draw_strata

        return draw_strata(self._record, ax)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
