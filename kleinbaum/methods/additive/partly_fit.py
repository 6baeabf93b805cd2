"""A fitted partly parametric additive model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice
from kleinbaum.display import Block, Heading, Working, label, number, percent, plural
from kleinbaum.methods.additive import residuals
from kleinbaum.methods.additive.cumulative import Cumulative, time_in
from kleinbaum.methods.additive.least_squares import Solution
from kleinbaum.methods.additive.path import Path
from kleinbaum.methods.additive.weights import HazardWeights
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.summary import Summary, wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["PartlyAdditiveFit"]

METHODS = {
    "ols": "ordinary least squares",
    "wls1": "weighted least squares, Method 1",
    "wls2": "weighted least squares, Method 2",
}


@dataclass(frozen=True, repr=False, eq=False)
class PartlyAdditiveFit(Cumulative, Fit):
    """A fit of the hazard x'alpha(t) + z'beta, as `partly_additive` returns it.

    Attributes
    ----------
    coef, se, cov
        The constant effects beta, in events per unit of person-time.
    cumulative : DataFrame
        A(t) at each event time and at `tau`, or at the ends of the grouped model's intervals. A is not a
        step function, so use `at` for other times. `table` adds standard errors and limits.
    tau : float
        The end of the period that the fit describes.
    """

    method: str
    sandwich: bool
    level: float
    _designs: tuple[Design, ...]
    _path: Path
    _solution: Solution
    _ols: "PartlyAdditiveFit | None"
    _options: Mapping[str, Any]
    _symbol = "A"

    @property
    def ols(self) -> "PartlyAdditiveFit":
        """The same model without weights. If the two disagree, doubt the model or the weights."""
        return self._ols or self

    @property
    def efficiency(self) -> pd.Series:
        """For each constant effect, its variance without weights over its variance in this fit."""
        return (self.ols.se**2 / self.se**2).rename("efficiency")

    @property
    def rates(self) -> pd.DataFrame:
        """The grouped model's alpha: a row for each interval, and a column for each varying term."""
        path = self._path
        if not path.spread:
            raise DataError("Only the grouped model estimates alpha itself. Fit it by giving cuts=.")
        index = pd.IntervalIndex.from_arrays(path.starts, path.ends, closed="left", name="interval")
        return pd.DataFrame((path.jumps + path.drifts) / path.lengths[:, None], index, self._varying)

    def freed(self, term: str) -> "PartlyAdditiveFit":
        """The model refitted with one of its constant terms allowed to vary."""
        from kleinbaum.methods.additive.partly import partly_additive

        x, z = self._designs
        owners = {z.names[i]: name for name, columns in z.terms.items() for i in columns}
        owner = owners.get(check_choice("term", term, {**z.terms, **owners}), term)
        spelled = z.spelled
        varying = " + ".join([*x.spelled.values(), spelled.pop(owner)])
        constant = " + ".join(spelled.values())
        return partly_additive(self.data, varying, constant, self.method, level=self.level, **self._options)

    def residuals(self, kind: str = "martingale", *, until: float | None = None) -> Any:
        """Residuals in the data's row order.

        ``"martingale"``: events observed less events expected, up to ``until`` (by default `tau`); a Series.
        ``"dfbeta"``: each row's influence, which approximates beta with the row less beta without it; a
        DataFrame. The influences sum to 0, and their cross-product is the robust covariance. A row with a
        case weight gets the residual of one of the subjects that it stands for.
        """
        index = self.data.frame.index
        if check_choice("kind", kind, ("martingale", "dfbeta")) == "martingale":
            end = self.tau if until is None else time_in(self.data, "until", until)
            observed, expected = residuals.observed_and_expected(self, None, end)
            return pd.Series(observed - expected, index, name="martingale")
        if until is not None:
            raise DataError("Influence is on beta, which covers all of follow-up. Leave out until=.")
        return pd.DataFrame(self._solution.influence(), index, self.coef.index)

    def residual_total(self) -> pd.Series:
        """The sum of everyone's martingale residuals, by time. Ungrouped ``"ols"`` forces it to 0."""
        return residuals.running_total(self)

    def residual_rates(self, cuts: Any) -> pd.DataFrame:
        """Each row's martingale residual within each interval between ``cuts``, per unit of time.

        A column for each interval, which is NaN for a row that is not at risk in it.
        """
        return residuals.rates_between(self, cuts)

    def plot_residuals(
        self, ax: "Axes | None" = None, *, against: str | None = None, cuts: Any = ()
    ) -> "Axes":
        """Draw `residual_total`; or `residual_rates` ``against`` a column, a panel for each interval."""
        from kleinbaum.methods.additive.residual_plots import plot_residuals

        return plot_residuals(self, ax, against, cuts)

    def plot_influence(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """Draw each subject's influence on a constant effect (by default the first), naming the largest."""
        from kleinbaum.methods.additive.residual_plots import plot_influence

        return plot_influence(self, ax, term)

    def summary(self) -> Summary:
        """The constant effects, with Wald tests and limits."""
        unit = f" (time is in {label(self.data.unit)})" if self.data.unit else ""
        events = plural(self._path.counts.sum(), "event")
        errors = "Standard errors are of the sandwich kind."
        if not self.sandwich:
            errors = "Standard errors assume that the weights are right; `sandwich=True` does not."
        notes = [
            f"Each coefficient is a constant excess rate: events per unit of person-time{unit}."
            * bool(len(self.coef)),
            f"{plural(self.n, 'row')}, {events} up to $\\tau = {number(self.tau)}$; {METHODS[self.method]}"
            f"{self._weights_in_words}. {errors}{self._gaps_in_words}",
        ]
        table = wald_table(self.coef, self.se, self.level, ratios=False)
        return Summary(self._title, table, tuple(filter(None, notes)), level=self.level)

    def working(self, term: str | None = None, *, at: float | None = None, subject: Any = None) -> Working:
        """The arithmetic of beta, then of A(t) for the varying ``term`` (by default the last).

        ``at`` is the time at which A and the weights are opened up. Naming a ``subject`` adds the steps
        for that subject's residual and influence.
        """
        from kleinbaum.methods.additive.partly_working import partly_working

        return partly_working(self, term, at, subject)

    @property
    def _title(self) -> str:
        varying, constant = len(self._varying) > 1, len(self.coef) > 0
        name = "Partly parametric" if varying and constant else "Lin and Ying's" if constant else "Aalen's"
        return f"{name} additive model" + (", grouped" if self._path.spread else "")

    @property
    def _weights_in_words(self) -> str:
        weights = self._solution.weights
        if not isinstance(weights, HazardWeights):
            return ""
        updated = f", updated {len(weights.means)} times" if weights.thinned else ""
        return (
            f", with hazards smoothed over {plural(weights.window, 'event time')}{updated} and "
            f"{percent(weights.floored, 1)} of them raised to the floor, $\\epsilon = "
            f"{number(weights.epsilon)}$"
        )

    @property
    def _gaps_in_words(self) -> str:
        path = self._path
        if self._solution.usable.all():
            return ""
        lost = np.diff(path.ends, prepend=path.origin)[~self._solution.usable].sum()
        first = path.starts[np.argmin(self._solution.usable)]
        return (
            f" Too few were at risk during {number(lost)} of that time, first just after {number(first)}, "
            "and it is left out."
        )

    @property
    def _knots(self) -> Floats:
        path = self._path
        return path.ends if path.spread else np.union1d(path.ends[path.piece], [path.tau])

    @property
    def _readable_end(self) -> float:
        return self.tau

    def _blocks(self) -> Iterator[Block]:
        yield from self.summary()._blocks()
        yield Heading("Terms that vary with time", 2)
        yield from self._snapshot(self.tau)
