"""The fits to each cause, and the incidence that they predict together."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum.data.causes import CENSORED, Cause, Causes
from kleinbaum.methods.competing_risks.aalen_johansen import ratio
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.cox.result import CoxFit
from kleinbaum.methods.inference.summary import wald_table


@dataclass(frozen=True, eq=False)
class CauseModels:
    """A Cox fit for each of the ``causes``, all with one ``design``."""

    fits: Mapping[Any, CoxFit]
    causes: Causes
    design: Design
    stratified: bool

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.concat({cause: wald_table(f.coef, f.se) for cause, f in self.fits.items()}, names=["cause"])

    @property
    def names(self) -> list[str]:
        return [self.causes.name(cause) for cause in self.fits]

    def hazard(self, sets: RiskSets, place: int, rows: Floats) -> Floats:
        """Breslow's hazard of one cause, by failure time and pattern."""
        beta = self.fits[self.causes.values[place]].coef.to_numpy()
        linear = self.design.matrix @ beta
        events = sets.total_failing(sets.weights * (self.causes.codes == place))
        baseline = ratio(events, sets.total(sets.weights * np.exp(linear - linear.max())))
        return np.outer(baseline, np.exp(np.minimum(rows @ beta - linear.max(), 300)))


class IncidenceParts(NamedTuple):
    """By time and pattern: the cause's ``own`` hazard, the ``total`` one, and survival just ``before``."""

    times: Floats
    own: Floats
    total: Floats
    before: Floats
    incidence: Floats


def incidence_parts(models: CauseModels, rows: Floats, cause: Cause) -> IncidenceParts:
    sets = RiskSets.of(models.causes.data, failed=models.causes.codes != CENSORED)
    hazards = np.array([models.hazard(sets, place, rows) for place in range(len(models.fits))])
    own, total = hazards[models.causes.chosen(cause)].sum(axis=0), hazards.sum(axis=0)
    before = np.exp(-np.cumsum(np.insert(total[:-1], 0, 0.0, axis=0), axis=0))
    values = np.cumsum(before * -np.expm1(-total) * ratio(own, total), axis=0)
    return IncidenceParts(sets.times, own, total, before, values)
