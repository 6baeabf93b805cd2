"""`life_table` and its result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError, check_choice, check_level, check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, clock_of
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.core.step_curves import CI_SCALES, asked_times, shaped, stacked
from kleinbaum.methods.nonparametric.life_table import working
from kleinbaum.methods.nonparametric.life_table.estimate import Actuarial, corners, time_at

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["LifeTable", "life_table"]


def life_table(
    data: SurvivalData,
    cuts: float | Sequence[float] | np.ndarray,
    by: Names = None,
    *,
    ci: str = "log-log",
    level: float = 0.95,
) -> "LifeTable":
    r"""Estimate survival from the numbers of events and withdrawals in each interval.

    Of the ``n`` who enter an interval, ``d`` fail and ``w`` are censored. The censored are taken to have
    been at risk for half of it:

    .. math:: \hat S = \prod \Big(1 - \frac{d}{n - w/2}\Big)

    An interval includes its start and not its end, as in Stata's ``ltable``, SAS and SPSS.

    Parameters
    ----------
    data : SurvivalData
        Everyone starts at time 0. For a published table of counts, give each interval a row for its events
        and one for its withdrawals, with its start as the time and the count as the ``weights``.
    cuts : float or list of float
        Where one interval ends and the next begins. The first starts at 0. If anyone reaches the last cut,
        an open interval follows it.
    by : str or list of str, optional
        Columns whose groups each get a table.
    ci : {"log-log", "plain", "log"}
        The scale on which the confidence limits are symmetric. The default is that of the book's Stata
        printout.
    level : float
        The confidence level.

    Returns
    -------
    LifeTable
        With ``table``, ``at(t)`` and ``median``.

    See Also
    --------
    kaplan_meier : The estimate from exact times.

    References
    ----------
    Cutler and Ederer (1958); Gehan (1969) for the hazard; Kleinbaum and Klein (2012), Computer Appendix.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> table = kb.life_table(kb.from_notation("1, 2+, 4, 5, 7+, 9+"), [5, 10]).table
    >>> table[["start", "end", "effective", "events", "survival"]].round(4)
       start   end  effective  events  survival
    0    0.0   5.0        5.5     2.0    0.6364
    1    5.0  10.0        2.0     1.0    0.3182
    """
    data = checked(data).complete(by)
    if (data.entries > 0).any():
        raise DataError(
            "A life table follows everyone from time 0, and some of these rows start later. Use "
            "kaplan_meier, which allows delayed entry and (start, stop] rows."
        )
    edges = [check_number("cuts", cut, at_least=0) for cut in as_list(cuts)]
    if not any(edges) or any(low >= high for low, high in pairwise(edges)):
        raise DataError(f"cuts={cuts!r} must be one or more positive times in increasing order.")
    starts = np.union1d(0.0, clock_of(data).snap(np.array(edges)))
    ci, level = check_choice("ci", ci, CI_SCALES), check_level(level)
    warn_if_not_robust(data, "the life table", has_robust=False)
    groups = Groups.of(data, by)
    groups.warn_if_many()
    return LifeTable(data, ci, level, Actuarial(data, groups, starts, ci, level))


@dataclass(frozen=True, repr=False, eq=False)
class LifeTable(Tabulated):
    """An actuarial life table. Values come as floats without ``by``, and as a Series by group with it.

    Attributes
    ----------
    table : DataFrame
        For each interval that anyone enters: ``start, end, at_risk, events, censored, effective, risk``;
        ``survival, se, lower, upper`` at its end (SAS prints them a row lower, at the next start); and
        ``hazard, hazard_se`` at its midpoint, which an open interval does not have.
    median
        Where the curve, drawn straight within each interval, reaches 0.5; NaN if it does not.
    """

    data: SurvivalData
    ci: str
    level: float
    _record: Actuarial

    n = FromRecord[int]("data.n", doc="The number of rows used.")

    @cached_property
    def table(self) -> pd.DataFrame:
        stacked = pd.concat(self._record.parts, ignore_index=True).drop(columns=["term", "sum"])
        codes = np.repeat(np.arange(len(self._record.parts)), [len(part) for part in self._record.parts])
        return self._record.groups.labelled(stacked, codes)

    @property
    def median(self) -> Shaped:
        return self._record.groups.per_group([time_at(part) for part in self._record.parts], "median")

    def at(self, t: ArrayLike) -> Shaped:
        """Survival to ``t``, on a straight line between cuts. NaN beyond the last closed interval."""
        times = asked_times(self.data, t)
        curves = [np.interp(times, *corners(part), right=np.nan) for part in self._record.parts]
        return shaped(self._record.groups, t, curves, "survival")

    def quantile(self, p: float) -> Shaped:
        """The time by which a proportion ``p`` has failed, on the same straight lines; NaN if not reached."""
        left = 1 - check_number("p", p, above=0, at_most=1)
        return self._record.groups.per_group([time_at(part, left) for part in self._record.parts], "quantile")

    def interval(self, t: ArrayLike) -> pd.DataFrame:
        """``time, survival, se, lower, upper`` at one time or several, on straight lines between cuts."""
        times, names = asked_times(self.data, t), ("survival", "se", "lower", "upper")
        parts = [
            {"time": times} | {name: np.interp(times, *corners(part, name), right=np.nan) for name in names}
            for part in self._record.parts
        ]
        return stacked(self._record.groups, parts)

    def working(self) -> Working:
        """The effective numbers at risk, their product, its CIs, and the hazard, group by group."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None, *, band: bool | None = None) -> "Axes":
        """Survival at each cut, joined by straight lines. ``band`` shades the confidence limits."""
        from kleinbaum.methods.nonparametric.life_table.plot import draw

        return draw(self._record, ax, band=band)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
