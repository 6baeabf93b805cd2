"""Log–log curves as users meet them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import Block, FromRecord, Tabulated, Working, record_of
from kleinbaum.methods.core.step_curves import asked_times, shaped, stacked
from kleinbaum.methods.cox.curves.result import AdjustedCurves
from kleinbaum.methods.cox.diagnostics.group_curves import GroupCurves, banded, complete_rows
from kleinbaum.methods.cox.diagnostics.log_log import working
from kleinbaum.methods.cox.diagnostics.log_log.estimate import LogLogCurves
from kleinbaum.methods.nonparametric.kaplan_meier.result import KaplanMeier

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["LogLog", "log_log"]


def log_log(
    data: SurvivalData | KaplanMeier | AdjustedCurves,
    by: Names = None,
    adjust: str = "",
    *,
    cuts: float | Sequence[float] | None = None,
    separately: bool = False,
    ties: str = "breslow",
) -> "LogLog":
    r"""Transform survival curves so that proportional hazards show as a constant gap.

    .. math:: -\ln(-\ln S(t, X)) = -\beta' X - \ln(-\ln S_0(t))

    This is the book's sign, and Stata's. R and SAS leave off the outer minus, and all three programs use a
    log time axis: see `LogLog.plot`.

    Parameters
    ----------
    data : SurvivalData, or curves
        Curves from `kaplan_meier` or `CoxFit.survival` are transformed as they are, with no other argument.
    by : str or list of str
        The predictors to check. Each group's curve is Kaplan–Meier, unless there is an ``adjust``.
    adjust : str
        A formula of other predictors. The groups become the strata of a Cox model with these terms, which
        are put at their means over all subjects.
    cuts : float or list of float, optional
        Divide ``by`` into categories. A value equal to a cut goes in the lower one.
    separately : bool
        Fit the terms of ``adjust`` in each group by itself, rather than with common coefficients.
    ties : str
        The rule for ties in the adjusting model; see `cox`.

    Returns
    -------
    LogLog
        With ``table``, ``at(t)``, ``gap(t)`` and ``plot()``.

    See Also
    --------
    observed_expected : The other graphical check.
    CoxFit.ph_test : A test of the same assumption.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> curves = kb.log_log(kb.datasets.load("anderson"), by="rx")
    >>> curves.at(10).round(3).tolist(), round(curves.gap(10), 3)
    ([1.26, 0.036], 1.224)
    """
    if isinstance(data, KaplanMeier | AdjustedCurves):
        if by is not None or adjust or cuts is not None or separately or ties != "breslow":
            raise DataError("Curves are transformed as they are. To group or adjust, give the data instead.")
        found = (
            GroupCurves.from_kaplan_meier(record_of(data))
            if isinstance(data, KaplanMeier)
            else GroupCurves.from_cox(record_of(data))
        )
    else:
        data = banded(complete_rows(data, by, adjust, ties), by, cuts)
        if ties != "breslow" and not adjust:
            raise DataError("ties= is for the model in adjust=. Kaplan–Meier curves need no rule for ties.")
        found = GroupCurves.of(data, by, adjust, ties, separately)
    return LogLog(LogLogCurves(found))


@dataclass(frozen=True, repr=False, eq=False)
class LogLog(Tabulated):
    """Curves of −ln(−ln S). They fall with time, and the group that fares better is on top.

    Attributes
    ----------
    table : DataFrame
        The group, then ``time, survival, cumulative_hazard, log_log`` at each of its failure times. A time
        at which survival is 0 or 1 has no log–log, and is left out.
    """

    _record: LogLogCurves

    n = FromRecord[int]("found.data.n", doc="The number of rows used.")

    @cached_property
    def table(self) -> pd.DataFrame:
        return stacked(self._record.found.groups, self._record.parts)

    def at(self, t: ArrayLike) -> Shaped:
        """Each curve's height; NaN before its first failure, once survival is 0, and after its follow-up."""
        return shaped(
            self._record.found.groups,
            t,
            self._record.heights(asked_times(self._record.found.data, t)),
            "log_log",
        )

    def gap(self, t: ArrayLike) -> Shaped:
        """The first of two curves less the second: under proportional hazards, ln HR of the second group."""
        if (count := len(self._record.found.curves)) != 2:
            raise DataError(f"A gap is between two curves, and there are {count}. Use .at(t).")
        first, second = self._record.heights(asked_times(self._record.found.data, t))
        gaps = pd.Series(first - second, pd.Index(np.atleast_1d(t), name="time"), name="gap")
        return float(gaps.iloc[0]) if np.ndim(t) == 0 else gaps

    def working(self) -> Working:
        """Any adjustment, the two logarithms for each curve, the gaps, and why they should be constant."""
        return working.two_logs(self._record)

    def plot(self, ax: "Axes | None" = None, *, negative: bool = True, log_time: bool = False) -> "Axes":
        """The curves as steps. ``negative=False`` draws ln(−ln S), which rises, as R and SAS do."""
        from kleinbaum.methods.cox.diagnostics.log_log.plot import draw_log_log

        return draw_log_log(self._record.found, ax, negative, log_time)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
