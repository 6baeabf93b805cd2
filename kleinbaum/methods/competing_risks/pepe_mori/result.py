"""`pepe_mori_test` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import Block, Tabulated, Working
from kleinbaum.methods.competing_risks.comparing import groups_to_compare
from kleinbaum.methods.competing_risks.incidence.estimate import Incidence
from kleinbaum.methods.competing_risks.pepe_mori import working
from kleinbaum.methods.competing_risks.pepe_mori.estimate import Areas, weighted_areas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["PepeMoriTest", "pepe_mori_test"]


def pepe_mori_test(data: SurvivalData, by: Names) -> "PepeMoriTest":
    r"""Pepe and Mori's test that two groups have the same conditional probability of the cause ``failure``.

    The statistic is the weighted area between the two curves, over its standard error:

    .. math:: z = \sum_k w_k \, [CPC_1(t_k) - CPC_2(t_k)] \big/ \sqrt{v_1 + v_2}, \qquad
              w_k = (t_{k+1} - t_k) \frac{N C_1 C_2}{N_1 C_1 + N_2 C_2}

    C is a group's probability of being uncensored just before t_k. The sum ends when either group does.
    Curves that cross can cancel out. Stata's ``stpepemori`` compares cumulative incidences instead.

    Parameters
    ----------
    data : SurvivalData
        One row for each subject, without delayed entry. Weights must be whole, and count as repeated rows.
    by : str or list of str
        The column that defines the two groups.

    Returns
    -------
    PepeMoriTest
        With ``statistic``, ``df``, ``p_value`` and ``table``.

    See Also
    --------
    cumulative_incidence : With ``measure="cpc"``, the curves that are compared.
    gray_test : The test for cumulative incidence.

    References
    ----------
    Pepe and Mori (1993), *Statistics in Medicine* 12, 737–751.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> round(kb.pepe_mori_test(kb.datasets.load("bladder_cr"), by="tx").z, 2)
    1.96
    """
    causes, groups = groups_to_compare(data, by, "the Pepe–Mori test")
    if len(groups) > 2:
        raise DataError(
            f"The Pepe–Mori test compares two groups, but by= gives {len(groups)}. Choose two with "
            "data.subset(...), or compare all their cumulative incidences with kb.gray_test."
        )
    test = weighted_areas(causes, groups)
    return PepeMoriTest(test.z, test.z**2, 1, test.p_value, test.table, causes.data.n, test)


@dataclass(frozen=True, repr=False, eq=False)
class PepeMoriTest(Tabulated):
    """The result of `pepe_mori_test`.

    Attributes
    ----------
    z : float
        Positive when the first group's curve is the higher.
    statistic, df, p_value
        The square of ``z``, its one degree of freedom, and the two-sided P-value.
    table : DataFrame
        By group: ``subjects, observed, competing``, the weighted ``area`` under its curve, and that
        area's ``variance``.
    n : int
        The number of rows used.
    """

    z: float
    statistic: float
    df: int
    p_value: float
    table: pd.DataFrame
    n: int
    _record: Areas

    def working(self) -> Working:
        """The weights, the area between the curves, and its standard error."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The two curves that are compared."""
        from kleinbaum.methods.competing_risks.incidence.plot import draw

        return draw(Incidence(self._record.causes, self._record.groups), ax, measures=["cpc"])

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
