"""Tests of no effect in Aalen's model: weighted sums of the increments."""

import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, warn
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Table,
    Tabulated,
    Working,
    fixed,
    number,
    p_text,
    plural,
)
from kleinbaum.methods.additive.aalen import AalenFit
from kleinbaum.methods.additive.cumulative import time_in
from kleinbaum.methods.additive.products import sum_by
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.tail_areas import normal_p
from kleinbaum.methods.inference.summary import coefficient_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["AalenTest"]

WEIGHTINGS = {
    "equal": "the same for every event",
    "at-risk": "the number at risk",
    "km": "the Kaplan–Meier estimate just before the event",
    "km-se": "the Kaplan–Meier estimate over the increment's standard error",
    "aalen": "one over the root of the term's diagonal entry in $(X'X)^{-1}$",
    "stlh-rows": "the count of sorted rows not yet passed, including any that have not begun",
}
_STATA_NUMBERS = dict(enumerate(list(WEIGHTINGS)[:4], 1))


@dataclass(frozen=True, repr=False, eq=False)
class AalenTest(Tabulated):
    """Each term's test of no effect, as `AalenFit.test` returns it.

    Attributes
    ----------
    table : DataFrame
        By term: ``estimate`` (the weighted sum U), ``se``, ``statistic`` (z) and ``p_value``.
    statistic, p_value : Series
        Those two columns.
    """

    table: pd.DataFrame
    weighting: str
    _fit: AalenFit
    _weights: Floats

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self._fit.n

    @property
    def statistic(self) -> pd.Series:
        return self.table["statistic"]

    @property
    def p_value(self) -> pd.Series:
        return self.table["p_value"]

    def working(self, term: str | None = None) -> Working:
        """The weights, the two sums and z, for ``term`` (by default the last)."""
        from kleinbaum.methods.additive.aalen_working import weighted_test_working

        return weighted_test_working(self, term)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """Draw each event's weighted increment as a spike, to show which events decide the test."""
        from kleinbaum.methods.additive.plots import plot_spikes

        return plot_spikes(self, ax, term)

    @property
    def _in_words(self) -> str:
        return WEIGHTINGS.get(self.weighting, "the one you gave")

    def _blocks(self) -> Iterator[Block]:
        rows = [
            [term, coefficient_text(u), coefficient_text(se), fixed(z, 3), p_text(p, 3)]
            for term, u, se, z, p in self.table.itertuples()
        ]
        steps, used = self._fit._steps, len(self._weights)
        yield Heading("Tests of no effect in Aalen's model")
        yield Table.of(["Term", "$U$", "Std. err.", "$z$", "$P$"], rows, left={0}, most=200)
        yield Paragraph(
            f"{plural(steps.counts[:used].sum(), 'event')} up to time {number(steps.times[used - 1])}, "
            f"{self._fit.ties} ties. The weight is {self._in_words}."
        )


def weighted_test(fit: AalenFit, weighting: Any, until: float | None) -> AalenTest:
    steps = fit._steps
    if isinstance(weighting, numbers.Real):
        weighting = _STATA_NUMBERS.get(weighting, str(weighting))  # type: ignore[call-overload]
    if callable(weighting) or pd.api.types.is_list_like(weighting):
        weights, weighting = _own_weights(weighting, steps.times), "user"
    else:
        weights = _named_weights(fit, check_choice("weighting", weighting, WEIGHTINGS))
    last = np.inf if until is None else time_in(fit.data, "until", until)
    used = int(np.searchsorted(steps.times, last, side="right"))
    if not used:
        raise DataError(
            f"No event has an increment by until={until}. The first is at {number(steps.times[0])}."
        )
    weights = np.broadcast_to(weights.reshape(len(steps.b), -1), steps.b.shape)[:used]
    parts, counts = weights * steps.b[:used], steps.counts[:used]
    total, se = counts @ parts, np.sqrt(counts @ parts**2)
    z = total / np.where(se > 0, se, np.nan)
    table = pd.DataFrame({"estimate": total, "se": se, "statistic": z, "p_value": normal_p(z)}, fit._varying)
    return AalenTest(table, weighting, fit, weights)


def _own_weights(weighting: Any, times: Floats) -> Floats:
    given = weighting(times.copy()) if callable(weighting) else weighting
    try:
        weights = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        weights = np.zeros(0)
    if weights.shape != times.shape or not np.isfinite(weights).all():
        raise DataError(
            f"weighting= must give {len(times):,} finite numbers, one for each row of .increments."
        )
    return weights


def _named_weights(fit: AalenFit, weighting: str) -> Floats:
    steps = fit._steps
    if weighting == "equal":
        return np.ones(len(steps.b))
    if weighting == "at-risk":
        return steps.sets.at_risk[steps.set_of]
    if weighting == "aalen":
        return 1 / np.sqrt(steps.diagonals[steps.set_of])
    if weighting == "stlh-rows":
        if fit.ties != "sequential":
            raise DataError(
                'weighting="stlh-rows" counts sorted rows, so it needs a fit with ties="sequential".'
            )
        return fit.n - np.searchsorted(np.sort(fit.data.times), steps.times) - _place_in_tie(fit) + 0.0
    survival = _survival_before(fit)
    if weighting == "km":
        return survival
    se = np.sqrt(sum_by(steps.set_of, steps.counts[:, None] * steps.b**2, len(steps.sets)))[steps.set_of]
    return survival[:, None] / np.where(se > 0, se, np.inf)


def _place_in_tie(fit: AalenFit) -> Any:
    """How many events of the same time were taken before each; always 0 with pooled ties."""
    return fit._steps.set_of - np.searchsorted(fit._steps.sets.times, fit._steps.times)


def _survival_before(fit: AalenFit) -> Floats:
    """S(t-) for each event; but, as in stlh, S(t) for all but the first of a sequential tie."""
    sets = RiskSets.of(fit.data)
    place = np.searchsorted(sets.times, fit._steps.times)
    if sets.survival_before[place[-1]] == 0:
        warn(
            "The Kaplan–Meier estimate reaches 0 at time "
            f"{number(sets.times[np.argmin(sets.survival > 0)])}, before "
            'others enter, so later events get no weight. Use weighting="at-risk".'
        )
    return np.where(_place_in_tie(fit) > 0, sets.survival[place], sets.survival_before[place])
