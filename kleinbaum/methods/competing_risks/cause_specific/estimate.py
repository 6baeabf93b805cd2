"""The fits to each cause, and the incidence that they predict together."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum.data.causes import CENSORED, Cause, Causes
from kleinbaum.methods.competing_risks.aalen_johansen import ratio
from kleinbaum.methods.competing_risks.predicted.estimate import Breslow
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.cox.result import CoxFit
from kleinbaum.methods.inference.summary import wald_table


@dataclass(frozen=True, eq=False)
class CauseModels:
    """A Cox fit for each of the ``causes``, all with one ``design``."""

    fits: Mapping[Hashable, CoxFit]
    causes: Causes
    design: Design
    stratified: bool

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.concat({cause: wald_table(f.coef, f.se) for cause, f in self.fits.items()}, names=["cause"])

    @property
    def names(self) -> list[str]:
        return [self.causes.name(cause) for cause in self.fits]

    def hazard(self, sets: RiskSets, place: int, rows: Floats) -> Breslow:
        """Breslow's hazard of one cause, by failure time and pattern."""
        fit, matrix = self.fits[self.causes.values[place]], self.design.matrix
        beta = fit.coef.to_numpy()
        linear = matrix @ beta
        relative = sets.weights * np.exp(linear - linear.max())
        events, total = sets.total_failing(sets.weights * (self.causes.codes == place)), sets.total(relative)
        steps = np.outer(ratio(events, total), np.exp(np.minimum(rows @ beta - linear.max(), 300)))
        return Breslow(
            steps, events, ratio(sets.total(matrix, relative), total[:, None]), rows, fit.cov.to_numpy()
        )


@dataclass(frozen=True, eq=False)
class IncidenceParts:
    """The incidence of the ``chosen`` causes, by time and pattern, from every cause's ``hazards``."""

    times: Floats
    hazards: list[Breslow]
    chosen: list[int]

    @classmethod
    def of(cls, models: CauseModels, rows: Floats, cause: Cause) -> "IncidenceParts":
        sets = RiskSets.of(models.causes.data, failed=models.causes.codes != CENSORED)
        hazards = [models.hazard(sets, place, rows) for place in range(len(models.fits))]
        return cls(sets.times, hazards, models.causes.chosen(cause))

    @cached_property
    def own(self) -> Floats:
        return np.sum([self.hazards[place].steps for place in self.chosen], axis=0)

    @cached_property
    def total(self) -> Floats:
        return np.sum([hazard.steps for hazard in self.hazards], axis=0)

    @cached_property
    def before(self) -> Floats:
        """All-cause survival just before each time."""
        return np.exp(-np.cumsum(np.insert(self.total[:-1], 0, 0.0, axis=0), axis=0))

    @cached_property
    def incidence(self) -> Floats:
        return np.cumsum(self.before * -np.expm1(-self.total) * ratio(self.own, self.total), axis=0)

    def variance(self) -> Floats:
        # A step in any cause's hazard at time j changes the increment at j, and shrinks all that is added
        # afterwards: it moves F(t) by d(increment) − [F(t) − F(t_j)]. The causes' fits are independent.
        per_hazard = ratio(-np.expm1(-self.total), self.total, 1.0)
        any_cause = self.incidence + self.before * ratio(self.own, self.total) * (
            np.exp(-self.total) - per_hazard
        )
        own_cause = any_cause + self.before * per_hazard
        parts = [
            hazard.variance(own_cause if place in self.chosen else any_cause, self.incidence)
            for place, hazard in enumerate(self.hazards)
        ]
        return np.sum(parts, axis=0)
