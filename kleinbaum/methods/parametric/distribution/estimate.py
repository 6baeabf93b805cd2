"""A family at given parameter values, perhaps rescaled or averaged over a frailty."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.methods.parametric.engine.frailty import LAWS
from kleinbaum.methods.parametric.engine.model import Model


@dataclass(frozen=True)
class Curve:
    model: Model
    predictors: tuple[float, ...]
    time_factor: float = 1.0
    hazard_factor: float = 1.0
    frailty: str = "gamma"
    theta: float = 0.0

    @property
    def parameters(self) -> Mapping[str, float]:
        """The family's parameters, before any `scaled` or `with_frailty`."""
        return self.model.values(self.predictors)

    def hazards(self, times: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            log_hazard, cumulative = self.model.individual(times / self.time_factor, self.predictors)
            if self.model.family.on_log_time and not np.all(times):
                log_hazard = np.where(times > 0, log_hazard, self.model.log_hazard_at_zero(self.predictors))
                cumulative = np.where(times > 0, cumulative, 0.0)
            log_hazard = log_hazard + np.log(self.hazard_factor / self.time_factor)
            cumulative = cumulative * self.hazard_factor
            if not self.theta:
                return log_hazard, cumulative
            law = LAWS[self.frailty]
            return log_hazard - law.log_divisor(cumulative, self.theta), law.averaged(cumulative, self.theta)

    def time_of(self, areas: Floats) -> Floats:
        with np.errstate(all="ignore"):
            own = LAWS[self.frailty].individual(areas, self.theta) if self.theta else areas
            return self.time_factor * self.model.time_at(own / self.hazard_factor, self.predictors)

    def values(self, function: str, times: Floats) -> Floats:
        """The ``"survival"``, ``"hazard"``, ``"density"`` or ``"cumulative"`` hazard."""
        log_hazard, cumulative = self.hazards(times)
        if function == "cumulative":
            return cumulative
        with np.errstate(all="ignore"):
            logs = {"survival": -cumulative, "hazard": log_hazard, "density": log_hazard - cumulative}
            return np.exp(logs[function])


def shares(q: ArrayLike | None) -> Floats:
    """One proportion surviving, or several, as an array."""
    try:
        values = np.atleast_1d(np.asarray(q, dtype=float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim != 1 or not len(values) or not ((values > 0) & (values < 1)).all():
        raise DataError(f"q={quoted(q)} must be a proportion surviving, or a list of them, between 0 and 1.")
    return values
