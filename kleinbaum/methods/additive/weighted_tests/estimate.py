"""The weights of a test, and the sums that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, warn
from kleinbaum.display import number
from kleinbaum.methods.additive.aalen.estimate import AalenEstimate
from kleinbaum.methods.additive.engine.products import sum_by
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.step_curves import asked_time
from kleinbaum.methods.core.tail_areas import normal_p

WEIGHTINGS = {
    "equal": "the same for every event",
    "at-risk": "the number at risk",
    "km": "the Kaplan–Meier estimate just before the event",
    "km-se": "the Kaplan–Meier estimate over the increment's standard error",
    "aalen": "one over the root of the term's diagonal entry in $(X'X)^{-1}$",
    "stlh-rows": "the count of sorted rows not yet passed, including any that have not begun",
}
_STATA_NUMBERS: dict[float, str] = dict(enumerate(list(WEIGHTINGS)[:4], 1))
Weighting: TypeAlias = str | int | ArrayLike | Callable[[Floats], ArrayLike]


@dataclass(frozen=True, eq=False)
class WeightedSums:
    """``weights`` has a row for each event used, and a column for each term, as ``total`` and ``se`` have."""

    fit: AalenEstimate
    weighting: str
    weights: Floats
    total: Floats
    se: Floats

    @property
    def z(self) -> Floats:
        return self.total / np.where(self.se > 0, self.se, np.nan)

    @property
    def table(self) -> pd.DataFrame:
        table = {"estimate": self.total, "se": self.se, "statistic": self.z, "p_value": normal_p(self.z)}
        return pd.DataFrame(table, self.fit.varying)


def weighted_sums(fit: AalenEstimate, weighting: Weighting, until: float | None) -> WeightedSums:
    steps = fit.steps
    if isinstance(weighting, int | float | np.number):
        weighting = _STATA_NUMBERS.get(float(weighting), str(weighting))
    if callable(weighting) or pd.api.types.is_list_like(weighting):
        weights, weighting = _own_weights(weighting, steps.times), "user"
    else:
        weights = _named_weights(fit, check_choice("weighting", str(weighting), WEIGHTINGS))
    last = np.inf if until is None else asked_time(fit.data, "until", until)
    used = int(np.searchsorted(steps.times, last, side="right"))
    if not used:
        raise DataError(
            f"No event has an increment by until={until}. The first is at {number(steps.times[0])}."
        )
    weights = np.broadcast_to(weights.reshape(len(steps.b), -1), steps.b.shape)[:used]
    parts, counts = weights * steps.b[:used], steps.counts[:used]
    return WeightedSums(fit, str(weighting), weights, counts @ parts, np.sqrt(counts @ parts**2))


def _own_weights(weighting: Weighting, times: Floats) -> Floats:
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


def _named_weights(fit: AalenEstimate, weighting: str) -> Floats:
    steps = fit.steps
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
        return fit.data.n - np.searchsorted(np.sort(fit.data.times), steps.times) - _place_in_tie(fit) + 0.0
    survival = _survival_before(fit)
    if weighting == "km":
        return survival
    se = np.sqrt(sum_by(steps.set_of, steps.counts[:, None] * steps.b**2, len(steps.sets)))[steps.set_of]
    return survival[:, None] / np.where(se > 0, se, np.inf)


def _place_in_tie(fit: AalenEstimate) -> Indices:
    """How many events of the same time were taken before each; always 0 with pooled ties."""
    return fit.steps.set_of - np.searchsorted(fit.steps.sets.times, fit.steps.times)


def _survival_before(fit: AalenEstimate) -> Floats:
    """S(t-) for each event; but, as in stlh, S(t) for all but the first of a sequential tie."""
    sets = RiskSets.of(fit.data)
    place = np.searchsorted(sets.times, fit.steps.times)
    if sets.survival_before[place[-1]] == 0:
        warn(
            "The Kaplan–Meier estimate reaches 0 at time "
            f"{number(sets.times[np.argmin(sets.survival > 0)])}, before "
            'others enter, so later events get no weight. Use weighting="at-risk".'
        )
    return np.where(_place_in_tie(fit) > 0, sets.survival[place], sets.survival_before[place])
