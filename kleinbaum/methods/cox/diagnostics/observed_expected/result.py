"""Observed against expected survival as users meet it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum.data import SurvivalData
from kleinbaum.display import Block, Tabulated, Working
from kleinbaum.methods.core.step_curves import stacked
from kleinbaum.methods.cox.diagnostics.observed_expected import working
from kleinbaum.methods.cox.diagnostics.observed_expected.estimate import CurvePairs
from kleinbaum.methods.cox.result import CoxFit, as_fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["ObservedExpected", "observed_expected"]


def observed_expected(
    data: SurvivalData,
    by: str,
    adjust: str = "",
    *,
    cuts: float | Sequence[float] | None = None,
    rule: str = "indicators",
    ties: str = "breslow",
) -> "ObservedExpected":
    r"""Compare each group's survival with what a Cox model expects of it.

    The observed curves are Kaplan–Meier. The expected ones are :math:`\hat S_0(t)^{\exp(\hat\beta x)}`, from
    a model with ``by`` as a term and the exponential of Breslow's baseline; Stata's ``stcoxkm`` uses the
    product-limit baseline, which is a little lower in the tail.

    Parameters
    ----------
    data : SurvivalData
    by : str
        The predictor to check.
    adjust : str
        A formula of other predictors, put at their means in both sets of curves. The observed ones then
        come from a Cox model with the groups as strata.
    cuts : float or list of float, optional
        Divide ``by`` into categories. A value equal to a cut goes in the lower one.
    rule : {"indicators", "means"}
        Give each group but the first a coefficient; or keep ``by`` as one number, and put in each group's
        mean. The second also checks that its effect is a straight line.
    ties : str
        The rule for ties; see `cox`.

    Returns
    -------
    ObservedExpected
        With ``table``, ``fit`` and ``plot()``.

    See Also
    --------
    log_log : The other graphical check.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> check = kb.observed_expected(kb.datasets.load("anderson"), "logwbc", cuts=[2.3, 3.0])
    >>> check.fit.coef.round(3).tolist()
    [1.253, 2.654]
    """
    return ObservedExpected(CurvePairs.of(data, by, adjust, cuts, rule, ties))


@dataclass(frozen=True, repr=False, eq=False)
class ObservedExpected(Tabulated):
    """Observed and expected survival for each group.

    Attributes
    ----------
    table : DataFrame
        The group, then ``time, observed, expected, difference`` at every failure time in its follow-up.
    fit : CoxFit
        The model that gives the expected curves.
    """

    _record: CurvePairs

    @cached_property
    def fit(self) -> CoxFit:
        return as_fit(self._record.fit)

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.fit.n

    @cached_property
    def table(self) -> pd.DataFrame:
        return stacked(self._record.observed.groups, self._record.parts)

    def working(self) -> Working:
        """Each group's power, then the baseline raised to it beside the observed curve."""
        return working.power_by_power(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each group's observed curve in a solid line, and its expected curve in a dashed one."""
        from kleinbaum.methods.cox.diagnostics.observed_expected.plot import draw_observed_expected

        return draw_observed_expected(self._record, ax)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
