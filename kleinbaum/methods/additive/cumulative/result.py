"""The part of an additive fit that describes its time-varying terms."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum.data.columns import Names
from kleinbaum.display import FromRecord
from kleinbaum.methods.additive.cumulative.estimate import CumulativeEstimate, times_in
from kleinbaum.methods.additive.engine.path import START
from kleinbaum.methods.additive.survival.estimate import predict
from kleinbaum.methods.additive.survival.result import AdditiveSurvival
from kleinbaum.methods.core.patterns import Patterns
from kleinbaum.methods.core.step_curves import asked_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Cumulative:
    """What `AalenFit` and `PartlyAdditiveFit` have in common."""

    _record: CumulativeEstimate

    level = FromRecord[float](doc="The confidence level.")
    tau = FromRecord[float](
        "path.tau", doc="The last time at which the cumulative coefficients are estimated."
    )

    @property
    def cumulative(self) -> pd.DataFrame:
        """The cumulative coefficients, indexed by time, with ``"Intercept"`` first."""
        times = self._record.knots
        return pd.DataFrame(
            self._record.path.value(times), pd.Index(times, name="time"), self._record.varying
        )

    @property
    def table(self) -> pd.DataFrame:
        """``time, term, estimate, se, lower, upper``, at every time of `cumulative`."""
        return self._record.limits(self._record.knots, START).reset_index()

    def at(self, t: ArrayLike, since: float | None = None) -> pd.Series | pd.DataFrame:
        """The cumulative coefficients at ``t``, or their change over ``(since, t]``. NaN beyond `tau`.

        A Series by term for one time, and a DataFrame with a row for each of several.
        """
        times = times_in(self._record.data, "t", t)
        estimate, _ = self._record.change(times, self._record.since(since, times))
        frame = pd.DataFrame(estimate, pd.Index(times, name="time"), self._record.varying)
        return frame if pd.api.types.is_list_like(t) else frame.iloc[0]

    def interval(self, t: ArrayLike, since: float | None = None) -> pd.DataFrame:
        """Like `at`, with pointwise confidence intervals: ``estimate, se, lower, upper`` by term."""
        times = times_in(self._record.data, "t", t)
        table = self._record.limits(times, self._record.since(since, times))
        return table if pd.api.types.is_list_like(t) else table.droplevel("time")

    def cumulative_cov(self, s: float, t: float | None = None) -> pd.DataFrame:
        """The covariance of the cumulative coefficients at ``s`` (rows) with those at ``t`` (columns)."""
        first = asked_time(self._record.data, "s", s)
        second = first if t is None else asked_time(self._record.data, "t", t)
        earlier, later = np.sort([first, second])[:, None]
        matrix = self._record.path.covariance(earlier, later)[0] * (1.0 if later[0] <= self.tau else np.nan)
        return pd.DataFrame(
            matrix if first <= second else matrix.T, self._record.varying, self._record.varying
        )

    def survival(
        self, at: Patterns | None = None, *, by: Names = None, floor: bool = False, monotone: bool = False
    ) -> AdditiveSurvival:
        """Predicted survival, exp(-H), where H is the model's cumulative hazard.

        Nothing keeps an additive hazard positive, so a curve may rise or pass 1. It is left so unless
        you ask, since a curve that rises a lot is a sign that the model does not fit.

        Parameters
        ----------
        at : mapping, list of mappings or DataFrame, optional
            Covariate patterns, such as ``{"rx": [0, 1], "age": 60}``; each gets a curve. Without it, the
            subjects' own curves are averaged.
        by : str or list, optional
            Average the subjects' curves within these groups.
        floor : bool
            Raise a negative cumulative hazard to 0.
        monotone : bool
            Replace each curve by the nearest one that never rises (isotonic regression).
        """
        return AdditiveSurvival(predict(self._record, at, by, bool(floor), bool(monotone)))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        term: Names = None,
        until: float | None = None,
        since: float | None = None,
    ) -> "Axes":
        """Draw cumulative coefficients with their pointwise confidence intervals. The slope is the effect.

        Each ``term`` (by default all that vary) gets a panel, and the first is returned; on a given ``ax``
        they are drawn together. ``since`` restarts the curve and its confidence intervals from zero at that
        time. ``until`` defaults to the 75th percentile of the follow-up times in Aalen's model, whose tail is
        mostly noise, and otherwise to `tau`. A constant term is refitted as a varying one, and drawn with
        the straight line that its constant effect implies.
        """
        from kleinbaum.methods.additive.cumulative.plot import plot_cumulative

        return plot_cumulative(self._record, ax, term, until, since, self._freed)

    def _freed(self, term: str) -> CumulativeEstimate:
        """The record with ``term`` allowed to vary, as every term of Aalen's model already does."""
        return self._record
