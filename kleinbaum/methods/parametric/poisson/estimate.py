"""Counting events and person-time by covariate pattern, and fitting their rates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import require_events
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.newton import Evaluation, maximise
from kleinbaum.methods.parametric.engine import jets
from kleinbaum.methods.parametric.engine.estimation import standardised
from kleinbaum.methods.parametric.engine.terms import Predictors


@dataclass(frozen=True, eq=False)
class PoissonEstimate:
    """``events``, ``exposure`` and the ``fitted`` rate are for each of the ``groups``, the patterns."""

    design: Design
    groups: Groups
    events: Floats
    exposure: Floats
    fitted: Floats
    beta: Floats
    cov: Floats
    loglik: float

    @property
    def counts(self) -> pd.DataFrame:
        table = pd.DataFrame({"events": self.events, "person_time": self.exposure}, self.groups.index)
        return table.assign(rate=table["events"] / table["person_time"], fitted=self.fitted)


def _refuse_person_time(data: SurvivalData, offset: Floats) -> None:
    """In R's glm the user supplies ln(person-time) as the offset. Here that would count it twice."""
    lengths = data.times - data.entries
    if lengths.all() and np.ptp(offset) > 0 and np.ptp(offset - np.log(lengths)) < 1e-6:
        raise DataError(
            "This offset is ln(person-time), which kb.poisson adds by itself. Take it out of the formula."
        )


def fit_rates(design: Design) -> PoissonEstimate:
    data, groups = design.data, Groups.of(design.data, design.variables)
    require_events(data, "a Poisson model")
    if not data.times.any():
        raise DataError(f"Every time in column {quoted(data.time)} is 0, so there is no person-time.")
    refuse_redundant(design.matrix, design.names)
    events = np.bincount(groups.codes, data.case_weights * data.failed).astype(float)
    exposure = np.bincount(groups.codes, data.case_weights * (data.times - data.entries)).astype(float)
    patterns = np.ones((len(groups), 1 + len(design.names)))
    patterns[groups.codes, 1:] = design.matrix
    (matrix,), to_original = standardised(Predictors([patterns]))
    offset = np.zeros(len(groups))
    if design.offset is not None:
        _refuse_person_time(data, design.offset)
        offset[groups.codes] = design.offset
    predictors = Predictors([matrix], offset)

    def evaluate(beta: Floats) -> Evaluation:
        (log_rate,) = jets.variables(predictors.at(beta))
        return predictors.total(events * log_rate - exposure * jets.exp(log_rate), np.ones(len(events)))

    # Start with the overall rate, and with the covariates cancelling as much of any offset as they can.
    start = -np.linalg.lstsq(matrix, offset)[0] if offset.any() else np.zeros(matrix.shape[1])
    start[0] += np.log(events.sum() / (exposure @ np.exp(matrix @ start + offset)))
    optimum = maximise(evaluate, start)
    replace(optimum, infinite=optimum.infinite[1:]).warn_if_unreliable(design.names)
    beta, covariance = to_original @ optimum.estimate, to_original @ optimum.covariance @ to_original.T
    return PoissonEstimate(
        design, groups, events, exposure, np.exp(patterns @ beta + offset), beta, covariance, optimum.loglik
    )
