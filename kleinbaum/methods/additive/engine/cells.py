"""Follow-up cut into cells, within each of which nobody enters, fails or is censored."""

from collections.abc import Sequence

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.data import SurvivalData
from kleinbaum.display import number
from kleinbaum.methods.additive.engine.products import Centred, Inverses, cross_products
from kleinbaum.methods.core.risk_sets import RiskSets


def sets_from(data: SurvivalData, times: Floats, stop: Indices, failed: Flags) -> RiskSets:
    """Risk sets at any ``times``; row ``i`` stays for the first ``stop[i]`` of them."""
    start = np.searchsorted(times, data.entries, side="right") if data.entry else np.zeros_like(stop)
    bounds = np.array([0, len(times)])
    return RiskSets(times, np.zeros(len(times), np.intp), bounds, start, stop, failed, data.case_weights)


def cells_of(data: SurvivalData, tau: float | None = None, cuts: Sequence[float] | Floats = ()) -> RiskSets:
    """A risk set for each cell up to ``tau``. The cell (a, b] has the rows that are at risk at b."""
    tau = float(data.times.max()) if tau is None else tau
    late = data.entries[data.entries > data.entries.min()]
    ends = np.unique(np.concatenate([data.times, late, cuts, [tau]]))
    ends = ends[ends <= tau]
    return sets_from(
        data, ends, np.searchsorted(ends, data.times, side="right"), data.failed & (data.times <= tau)
    )


def invert_over(sets: RiskSets, columns: Centred) -> Inverses:
    """The inverse of X'X in each risk set."""
    products = cross_products(lambda values: sets.total(sets.weights[:, None] * values), columns.matrix)
    return Inverses.of(products, late_entry=bool(sets.start.any()))


def last_full_rank(data: SurvivalData, columns: Centred) -> float | None:
    """The last time at which those at risk can tell every term apart, if there is one."""
    cells = cells_of(data)
    usable = cells.times[invert_over(cells, columns).exist]
    return float(usable[-1]) if len(usable) else None


def why_singular(rows_at_risk: float, culprit: int, names: Sequence[str]) -> str:
    """In words, why X'X has no inverse."""
    if rows_at_risk < len(names):
        return f"only {number(rows_at_risk)} at risk for {len(names)} terms"
    also = ", or follows from the other terms," if culprit > 1 else ""
    return f"{names[culprit]} is the same for everyone at risk{also}".rstrip(",")
