"""A family, the form its coefficients take, and any frailty: from linear predictors to hazards."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleinbaum._errors import DataError, check_choice, listed
from kleinbaum.methods.parametric.engine import jets
from kleinbaum.methods.parametric.engine.families import FAMILIES, Family, family_named
from kleinbaum.methods.parametric.engine.frailty import LAWS, Law
from kleinbaum.methods.parametric.engine.jets import Operand

FORMS = {
    "aft": "accelerated failure time",
    "ph": "proportional hazards",
    "po": "proportional odds",
    "additive": "additive time",
}


@dataclass(frozen=True)
class Model:
    """Its predictors are xβ (or xα), then one for each shape, then ln θ if it has a frailty."""

    dist: str
    metric: str
    frailty: str | None = None

    @classmethod
    def of(cls, dist: str, metric: str | None, frailty: str | None = None) -> "Model":
        """The model that a user's arguments ask for."""
        family = family_named(dist)
        metric = family.metrics[0] if metric is None else check_choice("metric", metric, FORMS)
        if metric not in family.metrics:
            others = listed(name for name, other in FAMILIES.items() if metric in other.metrics)
            raise DataError(
                f"The {family.title} family has no {FORMS[metric]} form, so metric={metric!r} is impossible. "
                f"Use metric={' or '.join(map(repr, family.metrics))}, or one of the families {others}."
            )
        return cls(dist, metric, None if frailty is None else check_choice("frailty", frailty, LAWS))

    @property
    def family(self) -> Family:
        return FAMILIES[self.dist]

    @property
    def law(self) -> Law:
        return LAWS[str(self.frailty)]

    @property
    def ancillaries(self) -> tuple[str, ...]:
        """The names of the predictors after the first."""
        return self.family.shapes + (("ln_theta",) if self.frailty else ())

    def native(self, predictors: Sequence[Operand]) -> list[Operand]:
        """The family's own location and shapes. In the PH and PO forms, xα = −xβ/p."""
        location, *shapes = predictors[: 1 + len(self.family.shapes)]
        if self.metric != self.family.metrics[0]:
            location = -location * jets.exp(-self.family.log_p(*shapes))
        return [location, *shapes]

    def log_rate(self, predictors: Sequence[Operand]) -> Operand:
        """ln λ, for a family that has a PH or PO form."""
        if self.metric != "aft":
            return predictors[0]
        return -predictors[0] * jets.exp(self.family.log_p(*predictors[1:]))

    def individual(self, t: Operand, predictors: Sequence[Operand]) -> tuple[Operand, Operand]:
        """ln h and H for someone whose frailty is 1."""
        return self.family.hazards(t, *self.native(predictors))

    def population(self, t: Operand, predictors: Sequence[Operand]) -> tuple[Operand, Operand]:
        """ln h and H with any frailty averaged out."""
        log_hazard, cumulative = self.individual(t, predictors)
        if not self.frailty:
            return log_hazard, cumulative
        theta = jets.exp(predictors[-1])
        return log_hazard - self.law.log_divisor(cumulative, theta), self.law.averaged(cumulative, theta)

    def time_at(self, cumulative: Operand, predictors: Sequence[Operand]) -> Operand:
        """The time at which the population's cumulative hazard reaches ``cumulative``."""
        if self.frailty:
            cumulative = self.law.individual(cumulative, np.exp(predictors[-1]))
        return self.family.time_at(cumulative, *self.native(predictors))

    def log_hazard_at_zero(self, predictors: Sequence[float]) -> float:
        """The limit of ln h for a law on ln t, which cannot be evaluated at 0 itself."""
        nearer, near = self.individual(np.array([1e-300, 1e-200]), predictors)[0]
        return float(near) if abs(nearer - near) < 1e-9 else np.inf if nearer > near else -np.inf

    def values(self, predictors: Sequence[float]) -> dict[str, float]:
        """The parameters under the names that `distribution` takes."""
        location, *shapes = self.native(predictors)
        with np.errstate(all="ignore"):
            p = np.exp(self.family.log_p(*shapes))
            known = {"rate": np.exp(self.log_rate(predictors)), "shape": p, "location": location}
            known |= {"scale": 1 / p, **dict(zip(self.family.shapes, shapes, strict=True))}
        return {name: float(known[name]) for name in self.family.arguments}
