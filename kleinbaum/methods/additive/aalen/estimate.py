"""Fitting Aalen's model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data.survival_data import require_events
from kleinbaum.methods.additive.cumulative.estimate import CumulativeEstimate
from kleinbaum.methods.additive.engine.cells import last_full_rank, sets_from, why_singular
from kleinbaum.methods.additive.engine.increments import Increments
from kleinbaum.methods.additive.engine.products import Centred
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.core.risk_sets import RiskSets

TIES = ("pooled", "sequential")


@dataclass(frozen=True, eq=False)
class AalenEstimate(CumulativeEstimate):
    ties: str
    steps: Increments

    @classmethod
    def of(cls, design: Design, ties: str, level: float) -> "AalenEstimate":
        data = design.data
        require_events(data, "Aalen's model")
        refuse_redundant(design.matrix, design.names)
        centred = Centred.of(design.matrix)
        steps = Increments.of(RiskSets.of(data) if ties == "pooled" else _one_by_one(design), centred)
        if not len(steps.rows):
            in_first = len(steps.sets.members(0))
            raise DataError(
                "At no event can the terms be told apart among those at risk (at the first, "
                f"{why_singular(in_first, steps.culprit[0], [INTERCEPT, *design.names])}). Use fewer terms."
            )
        tau = max(last_full_rank(data, centred) or 0.0, float(steps.times[-1]))
        return cls(data, (design,), steps.path(float(data.entries.min()), tau), level, ties, steps)

    @property
    def last_time(self) -> float:
        return float(self.path.ends[-1])

    @property
    def skipped(self) -> pd.DataFrame:
        steps, sets = self.steps, self.steps.sets
        rows_at_risk = sets.total(np.ones(self.data.n))[steps.singular]
        reasons = [
            why_singular(rows, culprit, self.varying)
            for rows, culprit in zip(rows_at_risk, steps.culprit[steps.singular], strict=True)
        ]
        counts = {"time": sets.times, "events": sets.events, "at_risk": sets.at_risk}
        table = pd.DataFrame(counts)[steps.singular].assign(reason=reasons)
        return table.groupby("time", as_index=False).agg(
            {"events": "sum", "at_risk": "max", "reason": "first"}
        )


def _one_by_one(design: Design) -> RiskSets:
    """A risk set for each event, which those before it in a tie have already left."""
    data = design.data
    if (data.case_weights != 1).any():
        raise DataError(
            'ties="sequential" takes subjects one at a time, which a row with a case weight is not. '
            'Use ties="pooled".'
        )
    rows = np.flatnonzero(data.failed)
    keys = design.matrix[rows][:, np.argsort(design.names)[::-1]]
    rows = rows[np.lexsort([*keys.T, data.times[rows]])]
    stop = np.searchsorted(data.times[rows], data.times, side="right")
    stop[rows] = np.arange(1, len(rows) + 1)
    return sets_from(data, data.times[rows], stop, data.failed)
