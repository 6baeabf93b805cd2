"""What both additive models offer: cumulative coefficients, their limits, and predicted survival."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.survival_data import clock_of
from kleinbaum.display import Block, Paragraph, Table, number, percent
from kleinbaum.methods.additive.path import START, Path
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.inference.summary import coefficient_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kleinbaum.methods.additive.prediction import AdditiveSurvival

# Beyond this share of the follow-up times, so few are at risk that the curves are mostly noise.
_READABLE_SHARE = 0.75


def times_in(data: SurvivalData, argument: str, times: Any) -> Floats:
    asked = asked_times(data, times, argument)
    if not len(asked) or np.isinf(asked).any():
        raise DataError(f"{argument}= takes a finite time, or a list of them.")
    return asked


def time_in(data: SurvivalData, argument: str, time: Any) -> float:
    return float(times_in(data, argument, check_number(argument, time, at_least=0))[0])


def cuts_in(data: SurvivalData, cuts: Any, tau: float) -> Floats:
    """The cuts strictly between the first entry and tau."""
    times = times_in(data, "cuts", cuts) if np.size(cuts) else np.zeros(0)
    if (np.diff(times) <= 0).any():
        raise DataError(f"cuts={cuts!r} must be in increasing order.")
    if (times > tau).any():
        raise DataError(
            f"The cut at {number(times[-1])} is after tau={number(tau)}. Remove it, or change tau."
        )
    return times[(times > data.entries.min()) & (times < tau)]


class Cumulative:
    """The part of an additive fit that describes its time-varying terms."""

    data: SurvivalData
    level: float
    _path: Path
    _designs: tuple[Design, ...]
    _symbol = "B"

    @property
    def tau(self) -> float:
        """The last time at which the cumulative coefficients are estimated."""
        return self._path.tau

    @property
    def cumulative(self) -> pd.DataFrame:
        """The cumulative coefficients, indexed by time, with ``"Intercept"`` first."""
        times = self._knots
        return pd.DataFrame(self._path.value(times), pd.Index(times, name="time"), self._varying)

    @property
    def table(self) -> pd.DataFrame:
        """``time, term, estimate, se, lower, upper``, at every time of `cumulative`."""
        return self._limits(self._knots, START).reset_index()

    def at(self, t: Any, since: float | None = None) -> Any:
        """The cumulative coefficients at ``t``, or their change over ``(since, t]``. NaN beyond `tau`.

        A Series by term for one time, and a DataFrame with a row for each of several.
        """
        times = times_in(self.data, "t", t)
        estimate, _ = self._change(times, self._since(since, times))
        frame = pd.DataFrame(estimate, pd.Index(times, name="time"), self._varying)
        return frame if pd.api.types.is_list_like(t) else frame.iloc[0]

    def interval(self, t: Any, since: float | None = None) -> pd.DataFrame:
        """Like `at`, with standard errors and pointwise limits: ``estimate, se, lower, upper`` by term."""
        times = times_in(self.data, "t", t)
        table = self._limits(times, self._since(since, times))
        return table if pd.api.types.is_list_like(t) else table.droplevel("time")

    def cumulative_cov(self, s: float, t: float | None = None) -> pd.DataFrame:
        """The covariance of the cumulative coefficients at ``s`` (rows) with those at ``t`` (columns)."""
        first = time_in(self.data, "s", s)
        second = first if t is None else time_in(self.data, "t", t)
        earlier, later = np.sort([first, second])[:, None]
        matrix = self._path.covariance(earlier, later)[0] * (1.0 if later[0] <= self.tau else np.nan)
        return pd.DataFrame(matrix if first <= second else matrix.T, self._varying, self._varying)

    def survival(
        self, at: Any = None, *, by: Names = None, floor: bool = False, monotone: bool = False
    ) -> "AdditiveSurvival":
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
        from kleinbaum.methods.additive.prediction import predict

        return predict(self, at, by, bool(floor), bool(monotone))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        term: Names = None,
        until: float | None = None,
        since: float | None = None,
    ) -> "Axes":
        """Draw cumulative coefficients with their pointwise limits. The slope is the effect.

        Each ``term`` (by default all that vary) gets a panel, and the first is returned; on a given ``ax``
        they are drawn together. ``since`` restarts the curve and its band from zero at that time.
        ``until`` defaults to the 75th percentile of the follow-up times in Aalen's model, whose tail is
        mostly noise, and otherwise to `tau`. A constant term is refitted as a varying one, and drawn with
        the straight line that its constant effect implies.
        """
        from kleinbaum.methods.additive.plots import plot_cumulative

        return plot_cumulative(self, ax, term, until, since)

    @property
    def _varying(self) -> pd.Index:
        return pd.Index([INTERCEPT, *self._designs[0].names], name="term", dtype=object)

    @property
    def _knots(self) -> Floats:
        return self._path.ends

    @property
    def _readable_end(self) -> float:
        data = self.data
        exits = pd.Series(data.times).groupby(data.subject_codes).max() if data.entry else data.times
        end = float(np.quantile(exits, _READABLE_SHARE, method="weibull"))
        return min(end, self.tau) if end > self._path.origin else self.tau

    def _position(self, term: str | None) -> int:
        """The column of a varying term; by default the last."""
        terms = list(self._varying)
        return len(terms) - 1 if term is None else terms.index(check_choice("term", term, terms))

    def _since(self, since: float | None, times: Floats) -> float:
        start = START if since is None else time_in(self.data, "since", since)
        if start > times.min():
            raise DataError(f"since={number(start)} is after {number(times.min())}, where the interval ends.")
        return start

    def _change(self, times: Floats, since: float) -> tuple[Floats, Floats]:
        estimate, se = self._path.change(times, since)
        known = np.where(times <= self.tau, 1.0, np.nan)[:, None]
        return estimate * known, se * known

    def _limits(self, times: Floats, since: float) -> pd.DataFrame:
        estimate, se = (values.ravel() for values in self._change(times, since))
        half = z_for(self.level) * se
        index = pd.MultiIndex.from_product([times, self._varying], names=["time", "term"])
        columns = {"estimate": estimate, "se": se, "lower": estimate - half, "upper": estimate + half}
        return pd.DataFrame(columns, index)

    def _round_times(self, end: float) -> Floats:
        start = self._path.origin
        rough = (end - start) / 4
        steps = 10 ** np.floor(np.log10(rough or 1.0)) * np.array([1, 2, 5, 10])
        step = steps[np.argmax(steps >= rough * 0.75)]
        times = clock_of(self.data).snap(step * np.arange(start // step + 1, end / step + 1e-9))
        return np.minimum(times, end) if len(times) else np.array([end])

    def _snapshot(self, end: float) -> Iterator[Block]:
        """The cumulative coefficients at a few round times, for the printout."""
        times = self._round_times(end)
        estimate, se = self._change(times, START)
        rows = [
            [term, *(f"{coefficient_text(value)} ({coefficient_text(error)})" for value, error in pairs)]
            for term, pairs in zip(self._varying, np.stack([estimate.T, se.T], axis=-1), strict=True)
        ]
        headers = ["Term", *(f"${self._symbol}({number(time)})$" for time in times)]
        yield Table.of(headers, rows, left={0}, most=200)
        yield Paragraph(
            f"Cumulative coefficients, with standard errors in brackets. `.interval(t)` gives "
            f"{percent(self.level)} "
            "limits at any time, and `.plot()` the whole curves."
        )
