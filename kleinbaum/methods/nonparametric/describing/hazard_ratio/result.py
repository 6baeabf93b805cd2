"""`mean_hazard_ratio` and its result."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_level, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.nonparametric.describing.hazard_ratio import working
from kleinbaum.methods.nonparametric.describing.hazard_ratio.estimate import RateRatio

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["MeanHazardRatio", "mean_hazard_ratio"]


def mean_hazard_ratio(
    data: SurvivalData, by: str, strata: Names = None, *, reference: Hashable = None, level: float = 0.95
) -> "MeanHazardRatio":
    """Compare two groups by the ratio of their incidence rates, (d₁/T₁) / (d₀/T₀): the rate ratio.

    With ``strata`` the estimate is Mantel and Haenszel's, Σ(d₁T₀/T) / Σ(d₀T₁/T), with Greenland and Robins's
    variance. It estimates the hazard ratio if hazards are constant; `cox` does not need that.

    Parameters
    ----------
    data : SurvivalData
    by : str
        A column with two values.
    strata : str or list of str, optional
        Compare the groups within each stratum too.
    reference : value, optional
        The group in the denominator; by default the first in order.
    level : float

    Returns
    -------
    MeanHazardRatio
        With ``estimate``, ``lower``, ``upper`` and ``table``.

    See Also
    --------
    averages : Each group's incidence rate.
    poisson : Rate ratios from a regression model.

    References
    ----------
    Mantel and Haenszel (1959); Greenland and Robins (1985).

    Examples
    --------
    >>> import kleinbaum as kb
    >>> round(kb.mean_hazard_ratio(kb.datasets.load("anderson"), "rx").estimate, 2)
    4.6
    """
    data = checked(data).complete(by, strata)
    groups, layers = Groups.of(data, by), Groups.of(data, strata)
    if len(groups) != 2:
        raise DataError(f"A ratio compares two groups, but by={quoted(by)} makes {len(groups)}.")
    if reference is not None and reference not in list(groups.index):
        raise DataError(f"reference={quoted(reference)} is not one of the groups, {listed(groups.index)}.")
    base = 0 if reference is None else list(groups.index).index(reference)
    cells = (groups.codes != base) * len(layers) + layers.codes
    events, time = (
        np.bincount(cells, data.case_weights * values, 2 * len(layers)).astype(float).reshape(2, -1)
        for values in (data.failed, data.times - data.entries)
    )
    rates = RateRatio(data, groups, layers, base, events, time, check_level(level))
    if not rates.weighted.sum(axis=1).all():
        raise DataError(
            f"The ratio cannot be estimated: each group of {quoted(by)} needs an event"
            f"{' in a stratum' if layers.columns else ''} where the other group has some time at risk."
        )
    warn_if_not_robust(data, "the rate ratio", has_robust=False)
    return MeanHazardRatio(data, rates.level, rates)


@dataclass(frozen=True, repr=False, eq=False)
class MeanHazardRatio(Tabulated):
    """A ratio of incidence rates.

    Attributes
    ----------
    estimate, lower, upper : float
        The ratio, adjusted for the strata if there are any, and its confidence limits.
    crude : float
        The ratio with the strata ignored.
    coef, se : float
        β = ln(estimate), and its standard error.
    table : DataFrame
        Indexed by stratum: the ``events``, ``time`` and ``hazard`` of the compared group and of the
        ``reference_`` group, and their ``ratio``.
    """

    data: SurvivalData
    level: float
    _record: RateRatio

    n = FromRecord[int]("data.n", doc="The number of rows used.")
    estimate = FromRecord[float]()
    crude = FromRecord[float]()
    coef = FromRecord[float]()
    se = FromRecord[float]()
    lower = FromRecord[float]()
    upper = FromRecord[float]()
    table = FromRecord[pd.DataFrame]()

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)

    def working(self) -> Working:
        """The two incidence rates, their ratio, and what it means."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The two groups' survival curves, in a panel for each stratum (at most four)."""
        from kleinbaum.methods.nonparametric.describing.hazard_ratio.plot import draw

        return draw(self._record, ax)
