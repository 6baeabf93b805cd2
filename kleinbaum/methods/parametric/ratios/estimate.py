"""A ratio that changes with time; and the patterns to compare where it does not."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.methods.core.patterns import Patterns, compared, described, differing, known_patterns
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.parametric.distribution.estimate import shares
from kleinbaum.methods.parametric.estimate import ParametricEstimate
from kleinbaum.methods.parametric.predictions.estimate import times_asked
from kleinbaum.methods.parametric.predictions.patterns import FittedPatterns


class Measure(NamedTuple):
    title: str
    symbol: str
    metric: str
    compares: str
    cancels: str


MEASURES = {
    "hazard": Measure("Hazard ratio", "HR", "ph", "hazard", "The part of the hazard that depends on time"),
    "time": Measure(
        "Acceleration factor",
        "AF",
        "aft",
        "survival time, at any quantile,",
        "The factor that depends on $q$",
    ),
    "odds": Measure(
        "Failure odds ratio", "OR", "po", "odds of failure by any given time", "The factor $t^p$"
    ),
}


@dataclass(frozen=True, eq=False)
class Ratios:
    """The ratio of a ``quantity`` in two patterns, along a grid of times or proportions surviving."""

    patterns: FittedPatterns
    quantity: str
    grid: Floats
    several: bool
    frailty: float | None
    level: float

    @classmethod
    def of(
        cls,
        fit: ParametricEstimate,
        quantity: str,
        a: Patterns,
        b: Patterns,
        where: ArrayLike,
        population: bool,
        level: float,
    ) -> "Ratios":
        grid = shares(where) if quantity == "time" else times_asked(where)
        if not grid.all():
            raise DataError("Give times after 0: at 0 itself the ratio can be 0/0.")
        sides = [known_patterns(fit.rows, side) for side in (a, b)]
        if len(sides[0]) > 1 or len(sides[1]) > 1 or set(sides[0].columns) != set(sides[1].columns):
            raise DataError(
                "For a ratio that changes, give one pattern as a and one as b, with the same columns."
            )
        patterns = FittedPatterns.of(fit, [side.to_dict("records")[0] for side in sides])
        return cls(patterns, quantity, grid, bool(np.ndim(where)), None if population else 1.0, level)

    @cached_property
    def columns(self) -> dict[str, Floats]:
        (a, by_a), (b, by_b) = (
            self.patterns.estimate(i, self.quantity, self.grid, self.frailty) for i in (0, 1)
        )
        with np.errstate(all="ignore"):
            half = z_for(self.level) * self.patterns.standard_errors(by_a - by_b)
            logs = {"a": a, "b": b, "estimate": a - b, "lower": a - b - half, "upper": a - b + half}
            return {name: np.exp(values) for name, values in logs.items()}


@dataclass(frozen=True, eq=False)
class Pairs:
    """Patterns whose ratio is one number: their rows of the model matrix, and each side in words."""

    fit: ParametricEstimate
    quantity: str
    top: Floats
    bottom: Floats
    given: list[bool]
    sides: list[list[str]]
    offset: Floats | None

    @classmethod
    def of(
        cls, fit: ParametricEstimate, quantity: str, a: Patterns, b: Patterns, population: bool
    ) -> "Pairs":
        design, on_shape = fit.likelihood.design, fit.likelihood.shape_design
        first, second = compared(design.data, a, b, design.inputs | on_shape.inputs)
        changed = differing(first, second)
        offset = design.offset_for(first) - design.offset_for(second)
        reason = _why_it_changes(fit, quantity, changed, population)
        if not reason and offset.any() and fit.model.metric != MEASURES[quantity].metric:
            raise DataError(
                f"The patterns have different offsets, which are on the {fit.model.metric.upper()} scale, so "
                "this ratio is not a sum of coefficients. Give "
                f"{'q=0.5' if quantity == 'time' else 'any time t='} to get it."
            )
        if reason:
            remedy = (
                "the proportion surviving, such as q=0.5" if quantity == "time" else "the time, such as t=10"
            )
            raise DataError(
                f"{reason}, so the {MEASURES[quantity].title.lower()} is not one number. Give {remedy}."
            )
        sides = [described(design.data, side, changed or list(side.columns)) for side in (first, second)]
        top, bottom = (np.insert(design.rows_for(side), 0, 1.0, axis=1) for side in (first, second))
        chosen, given = set(known_patterns(design.data, a).columns), [True] * top.shape[1]
        for term, positions in design.terms.items():
            for j in positions:
                given[j + 1] = set(design.inputs[term]) <= chosen
        return cls(fit, quantity, top, bottom, given, sides, offset if offset.any() else None)


def _why_it_changes(fit: ParametricEstimate, quantity: str, changed: list[str], population: bool) -> str:
    metric, family, on_shape = MEASURES[quantity].metric, fit.model.family, fit.likelihood.shape_design
    if metric not in family.metrics:
        return f"The {family.title} model has no {metric.upper()} form"
    if on_shape.names and (fit.model.metric != metric or set(changed) & set(on_shape.variables)):
        return "The shape depends on covariates"
    if fit.theta and quantity != "time" and (population or quantity == "odds"):
        return "Frailty changes the mix of survivors as time goes on"
    return ""
