"""Pepe and Mori's test that two groups share one conditional probability curve."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Causes
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    p_equals,
    significant,
)
from kleinbaum.methods.competing_risks.curves import Curves, every_time, ratio
from kleinbaum.methods.competing_risks.gray import groups_to_compare
from kleinbaum.methods.core.tail_areas import normal_p

__all__ = ["PepeMoriTest", "pepe_mori_test"]


@dataclass(frozen=True, repr=False, eq=False)
class PepeMoriTest(Tabulated):
    """The result of `pepe_mori_test`.

    Attributes
    ----------
    z : float
        Positive when the first group's curve is the higher.
    statistic, df, p_value
        The square of ``z``, its one degree of freedom, and the two-sided p-value.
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
    _causes: Causes
    _groups: Groups
    _curves: Curves
    _uncensored: Floats
    _weight: Floats

    def working(self) -> Working:
        """The weights, the area between the curves, and its standard error."""
        from kleinbaum.methods.competing_risks.comparison_working import pepe_mori_working

        return pepe_mori_working(self)

    def plot(self, ax: Any = None) -> Any:
        """The two curves that are compared."""
        from kleinbaum.methods.competing_risks.incidence import cumulative_incidence

        return cumulative_incidence(self._causes.data, self._groups.columns).plot(ax, measure="cpc")

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Pepe–Mori test: conditional probability of {label(self._causes.name())}")
        rows = [
            [self._groups.name(g), *row[:3], significant(row[3]), significant(np.sqrt(row[4]))]
            for g, row in enumerate(self.table.to_numpy())
        ]
        headers = ["Group", "Subjects", "Observed", "Competing", "Weighted area", "Std. err."]
        yield Table.of(headers, rows, left={0})
        yield Paragraph(
            f"$z = {fixed(self.z, 3)}$, so $\\chi^2 = {fixed(self.statistic, 3)}$ on 1 df, "
            f"{p_equals(self.p_value)}."
        )


def pepe_mori_test(data: SurvivalData, by: Names) -> PepeMoriTest:
    r"""Pepe and Mori's test that two groups have the same conditional probability of the cause ``failure``.

    The statistic is the weighted area between the two curves, over its standard error:

    .. math:: z = \sum_k w_k \, [CPC_1(t_k) - CPC_2(t_k)] \big/ \sqrt{v_1 + v_2}, \qquad
              w_k = (t_{k+1} - t_k) \frac{N C_1 C_2}{N_1 C_1 + N_2 C_2}

    C is a group's probability of being uncensored just before t_k. The sum ends when either group does.
    Curves that cross can cancel out. Stata's ``stpepemori`` compares cumulative incidences instead.

    Parameters
    ----------
    data : SurvivalData
        One row for each subject, without late entry. Weights must be whole, and count as repeated rows.
    by : str or list of str
        The column that defines the two groups.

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
    data = causes.data
    curves = Curves.of(every_time(data), *causes.outcomes(), groups.codes)
    n, sizes = curves.at_risk, curves.at_risk[0]
    # At a tie, failures leave before censorings.
    uncensored = curves.sets.before(
        curves.product_limit(curves.censored, n - curves.events - curves.competing), 1.0
    )
    widths = np.append(np.diff(curves.sets.times) * (n[1:] > 0).all(axis=1), 0.0)
    weight = widths * sizes.sum() * ratio(uncensored.prod(axis=1), uncensored @ sizes)

    area = weight @ np.nan_to_num(curves.conditional)
    ahead = curves.sets.running(weight[:, None] * ratio(curves.survival, curves.spared**2), reverse=True)
    spread = curves.spared**2 * curves.events + curves.incidence**2 * curves.competing
    variance = ratio(ahead**2 * spread, n * (n - 1)).sum(axis=0)
    if not variance.sum() > 0:
        raise DataError(
            "The Pepe–Mori test has nothing to work with: both curves stay at 0 for as long as both groups "
            "are followed."
        )
    columns = {
        "subjects": sizes,
        "observed": curves.events.sum(axis=0),
        "competing": curves.competing.sum(axis=0),
        "area": area,
        "variance": variance,
    }
    z, table = float((area[0] - area[1]) / np.sqrt(variance.sum())), pd.DataFrame(columns, index=groups.index)
    return PepeMoriTest(
        z, z**2, 1, float(normal_p(z)), table, data.n, causes, groups, curves, uncensored, weight
    )
