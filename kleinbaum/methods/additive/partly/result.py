"""`partly_additive` and its fit."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._errors import DataError, check_choice, check_level
from kleinbaum.data import SurvivalData
from kleinbaum.display import Block, FromRecord, Heading, Working, blocks_of
from kleinbaum.methods.additive.cumulative.printout import snapshot
from kleinbaum.methods.additive.cumulative.result import Cumulative
from kleinbaum.methods.additive.partly import residuals
from kleinbaum.methods.additive.partly.estimate import METHODS, Options, PartlyEstimate, designs_of, estimate
from kleinbaum.methods.additive.partly.printout import summary
from kleinbaum.methods.additive.partly.working import partly_working
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.core.step_curves import asked_time
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["PartlyAdditiveFit", "partly_additive"]


def partly_additive(
    data: SurvivalData,
    varying: str,
    constant: str,
    method: str = "ols",
    *,
    tau: float | None = None,
    cuts: ArrayLike | None = None,
    window: int | None = None,
    epsilon: float | None = None,
    updates: int | None = None,
    sandwich: bool | None = None,
    level: float = 0.95,
) -> "PartlyAdditiveFit":
    """Fit the hazard x'alpha(t) + z'beta, in which some effects change with time and the rest are constant.

    At each time z is regressed on x among those at risk, with coefficients P and residuals r. With S the
    integral over time of the sum of w r r', beta = S^-1 (the sum of w r over events). A(t), the integral
    of alpha, jumps by (X'WX)^-1 x w at each event and drifts by -P beta in between. Each beta is an excess
    rate, in events per unit of person-time. ``varying="1"`` is Lin and Ying's model, and ``constant="1"``
    is Aalen's.

    Ties are pooled. Without ties, ``"ols"`` equals ``timereg::aalen`` in R with ``const()`` terms.

    Parameters
    ----------
    data : SurvivalData
        Delayed entry, several rows for a subject and case weights are allowed.
    varying, constant : str
        Formulas for x and z. The intercept always varies.
    method : {"ols", "wls1", "wls2"}
        ``"ols"`` has w = 1 and a sandwich variance. The others weight by one over a hazard smoothed from
        a pilot fit, and have Var(beta) = S^-1. The pilot of ``"wls1"`` lets every term vary; that of
        ``"wls2"``, which the authors prefer, is the ``"ols"`` fit.
    tau : float, optional
        The end of the period that beta describes. By default it is the last time at which X'WX has an
        inverse, or (with a warning) the last at which a pilot can supply weights.
    cuts : list of float, optional
        Fit the grouped version, with alpha constant between these times. An event at a cut belongs to the
        interval that starts there.
    window : int, optional
        The pilot is smoothed over this many past event times (the paper's d). By default 50, or the
        square root of the number of rows if there are more than 10,000.
    epsilon : float, optional
        No smoothed hazard is less than this proportion of the mean among those at risk. By default 0.25.
    updates : int, optional
        Work out the weights afresh only this many times. By default they are new at every entry, event
        and censoring, or 250 times if there are more than 10,000 rows. The integrals are exact either way.
    sandwich : bool, optional
        Whether a weighted fit has Var(beta) = S^-1 (the sum of w^2 r r' over events) S^-1, as ``"ols"``
        always does. The default, the paper's S^-1, is right only if the weights are one over the true
        hazards. It is too small when hazards differ greatly and ``window`` is a large share of the events,
        since the first ``window`` events are weighted alike.
    level : float
        The confidence level of all the intervals.

    Returns
    -------
    PartlyAdditiveFit

    See Also
    --------
    aalen : Lets every effect change with time.

    References
    ----------
    McKeague, I. W. and Sasieni, P. D. (1994). A partly parametric additive risk model. *Biometrika* 81,
    501-514.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.datasets.load("gbsg").assign(years="rfstime / 365.25").replace(time="years", unit="years")
    >>> fit = kb.partly_additive(data, varying="log(nodes)", constant="hormon + size", tau=5)
    >>> round(float(fit.coef["hormon"]), 4), round(float(fit.se["hormon"]), 4)
    (-0.0598, 0.0164)
    """
    method, level = check_choice("method", method, METHODS), check_level(level)
    if method == "ols" and sandwich is not None and not sandwich:
        raise DataError("Without weights only the sandwich variance is valid. Leave out sandwich=False.")
    options = Options(tau, cuts, window, epsilon, updates, sandwich)
    fit = estimate(designs_of(data, varying, constant), method, level, options)
    warn_if_not_robust(fit.data, "an additive model", has_robust=False)
    return _as_fit(fit)


def _as_fit(fit: PartlyEstimate) -> "PartlyAdditiveFit":
    return PartlyAdditiveFit(fit.data, **named(fit.constant, fit.path.beta, fit.path.cov), _record=fit)


@dataclass(frozen=True, repr=False, eq=False)
class PartlyAdditiveFit(Cumulative, Fit):
    """A fit of the hazard x'alpha(t) + z'beta, as `partly_additive` returns it.

    Attributes
    ----------
    coef, se, cov
        The constant effects beta, in events per unit of person-time.
    cumulative : DataFrame
        A(t) at each event time and at `tau`, or at the ends of the grouped model's intervals. A is not a
        step function, so use `at` for other times. `table` adds standard errors and confidence limits.
    tau : float
        The end of the period that the fit describes.
    """

    _record: PartlyEstimate

    method = FromRecord[str]()
    sandwich = FromRecord[bool]()

    @property
    def ols(self) -> "PartlyAdditiveFit":
        """The same model without weights. If the two disagree, doubt the model or the weights."""
        return self if self.method == "ols" else _as_fit(self._record.ols)

    @property
    def efficiency(self) -> pd.Series:
        """For each constant effect, its variance without weights over its variance in this fit."""
        return pd.Series(self._record.efficiency, self.coef.index, name="efficiency")

    @property
    def rates(self) -> pd.DataFrame:
        """The grouped model's alpha: a row for each interval, and a column for each varying term."""
        path = self._record.path
        if not path.spread:
            raise DataError("Only the grouped model estimates alpha itself. Fit it by giving cuts=.")
        index = pd.IntervalIndex.from_arrays(path.starts, path.ends, closed="left", name="interval")
        return pd.DataFrame(self._record.rates, index, self._record.varying)

    def freed(self, term: str) -> "PartlyAdditiveFit":
        """The model refitted with one of its constant terms allowed to vary."""
        return _as_fit(self._freed(term))

    def _freed(self, term: str) -> PartlyEstimate:
        return self._record.freed(term)

    def residuals(self, kind: str = "martingale", *, until: float | None = None) -> pd.Series | pd.DataFrame:
        """Residuals in the data's row order.

        ``"martingale"``: events observed minus events expected, up to ``until`` (by default `tau`); a Series.
        ``"dfbeta"``: each row's influence, which approximates beta with the row less beta without it; a
        DataFrame. The influences sum to 0, and their cross-product is the robust covariance. A row with a
        case weight gets the residual of one of the subjects that it stands for.
        """
        index = self.data.frame.index
        if check_choice("kind", kind, ("martingale", "dfbeta")) == "martingale":
            end = self.tau if until is None else asked_time(self.data, "until", until)
            observed, expected = residuals.observed_and_expected(self._record, None, end)
            return pd.Series(observed - expected, index, name="martingale")
        if until is not None:
            raise DataError("Influence is on beta, which covers all of follow-up. Leave out until=.")
        return pd.DataFrame(self._record.solution.influence(), index, self.coef.index)

    def residual_total(self) -> pd.Series:
        """The sum of everyone's martingale residuals, by time. Ungrouped ``"ols"`` forces it to 0."""
        return residuals.running_total(self._record)

    def residual_rates(self, cuts: ArrayLike) -> pd.DataFrame:
        """Each row's martingale residual within each interval between ``cuts``, per unit of time.

        A column for each interval, which is NaN for a row that is not at risk in it.
        """
        return residuals.rates_between(self._record, cuts)

    def plot_residuals(
        self, ax: "Axes | None" = None, *, against: str | None = None, cuts: ArrayLike = ()
    ) -> "Axes":
        """Draw `residual_total`; or `residual_rates` ``against`` a column, a panel for each interval."""
        from kleinbaum.methods.additive.partly.plot import plot_residuals

        return plot_residuals(self._record, ax, against, cuts)

    def plot_influence(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """Draw each subject's influence on a constant effect (by default the first), naming the largest."""
        from kleinbaum.methods.additive.partly.plot import plot_influence

        return plot_influence(self._record, ax, term)

    def summary(self, level: float | None = None) -> Summary:
        """The constant effects, with Wald tests and confidence intervals; by default at the fit's level."""
        return summary(self._record, self.level if level is None else check_level(level))

    def working(
        self, term: str | None = None, *, at: float | None = None, subject: Hashable = None
    ) -> Working:
        """The arithmetic of beta, then of A(t) for the varying ``term`` (by default the last).

        ``at`` is the time at which A and the weights are opened up. Naming a ``subject`` adds the steps
        for that subject's residual and influence.
        """
        return partly_working(self._record, term, at, subject)

    def _blocks(self) -> Iterator[Block]:
        yield from blocks_of(self.summary())
        yield Heading("Terms that vary with time", 2)
        yield from snapshot(self._record)
