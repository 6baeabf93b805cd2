"""Comparing two covariate patterns by their hazards, their survival times or their odds of failure."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_level
from kleinbaum.data.interval_data import rows_of, time_title
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    label,
    percent,
    significant,
)
from kleinbaum.methods.core.patterns import compared, described, differing, known_patterns
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.result import HazardRatio
from kleinbaum.methods.inference.contrast.working import Wording
from kleinbaum.methods.inference.fit import coefficients_of
from kleinbaum.methods.inference.summary import ratio_text
from kleinbaum.methods.parametric.distribution import shares
from kleinbaum.methods.parametric.notation import five
from kleinbaum.methods.parametric.patterns import Patterns
from kleinbaum.methods.parametric.predictions import parameters_step, times_asked

if TYPE_CHECKING:
    from kleinbaum.methods.parametric.fit import ParametricFit

__all__ = ["ChangingRatio"]


class Measure(NamedTuple):
    title: str
    symbol: str
    metric: str
    compares: str
    cancels: str


MEASURES = {
    "hazard": Measure("Hazard ratio", "HR", "ph", "hazard", "The part of the hazard that depends on time"),
    "time": Measure(
        "Acceleration factor", "AF", "aft", "time to reach any share surviving", "The multiplier for $q$"
    ),
    "odds": Measure(
        "Failure odds ratio", "OR", "po", "odds of failure by any given time", "The factor $t^p$"
    ),
}


def _constant_wording(sums: Sums, measure: Measure, sides: tuple[str, str], caveat: str) -> Wording:
    """For a hazard ratio, acceleration factor or odds ratio that is the same at all times."""
    symbol = rf"\text{{{measure.symbol}}}"
    why = (
        rf"{measure.cancels} cancels from the ratio, which leaves ${symbol} = e^{{\ell}}$, with the "
        f"coefficients of the {measure.metric.upper()} form. Form products and indicators for each pattern "
        "first, then subtract."
    )
    ratio, (first, second) = sums.columns["estimate"][0], map(label, sides)
    meaning = (
        f"With {first}, the {measure.compares} will be {ratio_text(ratio)} times as great as with {second}."
    )
    if measure.metric == "po":
        with np.errstate(all="ignore"):
            meaning += f" The survival odds ratio is the reciprocal, {ratio_text(1 / ratio)}."
    meaning, letter = f"{meaning} {caveat}".strip(), r"\alpha" if measure.metric == "aft" else r"\beta"
    return Wording(measure.title, symbol, why, letter, meaning, caveat if sums.several else meaning)


@dataclass(frozen=True, repr=False, eq=False)
class ChangingRatio(Tabulated):
    """A ratio between two covariate patterns at chosen times (or shares surviving), with its limits.

    Attributes
    ----------
    estimate, lower, upper : float
        Arrays if several times were asked for.
    table : DataFrame
        ``time`` (or ``q``), each pattern's value as ``a`` and ``b``, ``estimate``, ``lower``, ``upper``.
    """

    _patterns: Patterns
    _quantity: str
    _grid: Floats
    _several: bool
    _frailty: float | None
    level: float

    estimate = property(lambda self: self._value("estimate"))
    lower = property(lambda self: self._value("lower"))
    upper = property(lambda self: self._value("upper"))

    def _value(self, name: str) -> Any:
        return self._columns[name] if self._several else float(self._columns[name][0])

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        (a, by_a), (b, by_b) = (
            self._patterns.estimate(i, self._quantity, self._grid, self._frailty) for i in (0, 1)
        )
        with np.errstate(all="ignore"):
            half = z_for(self.level) * self._patterns.standard_errors(by_a - by_b)
            logs = {"a": a, "b": b, "estimate": a - b, "lower": a - b - half, "upper": a - b + half}
            return {name: np.exp(values) for name, values in logs.items()}

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._patterns.fit.n

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"q" if self._quantity == "time" else "time": self._grid, **self._columns})

    def plot(self, ax: Any = None) -> Any:
        """The ratio and its limits, across the times asked for."""
        from kleinbaum.display import plots

        ax, order, columns = plots.axes(ax), np.argsort(self._grid), self._columns
        ax.plot(
            self._grid[order], columns["estimate"][order], marker="o" * (len(order) < 15), **plots.look(0)
        )
        ax.fill_between(self._grid[order], columns["lower"][order], columns["upper"][order], alpha=0.16, lw=0)
        plots.guide(ax, y=1)
        across = "Share surviving" if self._quantity == "time" else time_title(self._patterns.fit.data)
        title = plots.text(f"{self._patterns.name(0)} against {self._patterns.name(1)}")
        return plots.finish(ax, plots.text(across), MEASURES[self._quantity].title, title=title)

    def working(self) -> Working:
        """Each pattern's parameters, its value at each time, and the ratio."""
        why = (
            "Work out each pattern's value and divide. The limits are symmetric on the log scale, with a "
            "standard error by the delta method that takes in every parameter, shapes included."
        )
        steps = [parameters_step(self._patterns), Step("Divide", why, table=self._overview())]
        if self._patterns.fit._model.frailty and self._frailty is None and self._quantity == "hazard":
            steps.insert(1, self._selection_step())
        return Working(self._title, steps)

    def _selection_step(self) -> Step:
        model, rows = self._patterns.fit._model, []
        for i in (0, 1):
            values = self._patterns.values(i)
            own, mixed = (form(self._grid, values) for form in (model.individual, model.population))
            columns = (np.exp(own[0]), own[1], np.exp(own[0] - mixed[0]), np.exp(mixed[0]), np.exp(-mixed[1]))
            rows += [["ab"[i], t, *map(five, line)] for t, *line in zip(self._grid, *columns, strict=True)]
        individual = replace(self, _frailty=1.0)._columns["estimate"][0]
        return Step(
            "Allow for who is left",
            "The frail fail first, so the survivors' mean frailty falls below 1, and faster in the group "
            rf"with the higher hazard. Here $\theta = {five(self._patterns.fit.theta)}$.",
            rf"h_U(t) = \frac{{h(t)}}{{{model.law.divisor_tex}}}",
            table=Table.of(
                ["pattern", "$t$", "$h$", "$H$", f"${model.law.divisor_tex}$", "$h_U$", "$S_U$"],
                rows,
                left={0},
            ),
            conclusion=f"Between individuals of equal frailty, the ratio at time {five(self._grid[0])} is "
            f"{ratio_text(individual)}.",
        )

    def _overview(self) -> Table:
        measure, limit, columns = MEASURES[self._quantity], percent(self.level), self._columns
        each = [f"{self._quantity}, {side}" for side in "ab"]
        headers = ["$q$" if self._quantity == "time" else "$t$", *each, measure.symbol]

        def cells(k: int) -> list[Any]:
            ratios = (ratio_text(columns[name][k]) for name in ("estimate", "lower", "upper"))
            return [self._grid[k], *(significant(columns[side][k], 5) for side in "ab"), *ratios]

        return Table.build([*headers, f"{limit} lower", f"{limit} upper"], len(self._grid), cells)

    @property
    def _title(self) -> str:
        first, second = (label(self._patterns.name(i)) for i in (0, 1))
        return f"{MEASURES[self._quantity].title} of a, {first}, to b, {second}"

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        yield self._overview()
        whose = "populations, averaged over frailty" if self._frailty is None else "individuals of frailty 1"
        if note := self._patterns.held_sentence + f"It compares {whose}." * bool(self._patterns.fit.theta):
            yield Paragraph(note)


def ratio(
    fit: "ParametricFit", quantity: str, a: Any, b: Any, where: Any, population: bool, level: float
) -> HazardRatio | ChangingRatio:
    """One number if no time is given, and otherwise the ratio at each time."""
    check_level(level)
    if quantity == "time" and fit._model.family.additive:
        raise DataError("In an additive model covariates add to time, and the coefficients say how much.")
    if where is None:
        return _constant(fit, quantity, a, b, population, level)
    grid = shares(where) if quantity == "time" else times_asked(where)
    if not grid.all():
        raise DataError("Give times after 0: at 0 itself the ratio can be 0/0.")
    sides = [known_patterns(rows_of(fit.data), side) for side in (a, b)]
    if len(sides[0]) > 1 or len(sides[1]) > 1 or set(sides[0].columns) != set(sides[1].columns):
        raise DataError(
            "For a ratio that changes, give one pattern as a and one as b, with the same columns."
        )
    patterns = Patterns.of(fit, [side.to_dict("records")[0] for side in sides])
    return ChangingRatio(patterns, quantity, grid, bool(np.ndim(where)), None if population else 1.0, level)


def _constant(fit: "ParametricFit", quantity: str, a: Any, b: Any, population: bool, level: float) -> Any:
    measure, family = MEASURES[quantity], fit._model.family
    design, on_shape = fit._likelihood._design, fit._likelihood._shape_design
    first, second = compared(design.data, a, b, design.inputs | on_shape.inputs)
    changed = differing(first, second)
    if measure.metric not in family.metrics:
        reason = f"The {family.title} model has no {measure.metric.upper()} form"
    elif on_shape.names and (fit.metric != measure.metric or set(changed) & set(on_shape.variables)):
        reason = "The shape depends on covariates"
    elif fit.theta and quantity != "time" and (population or quantity == "odds"):
        reason = "Frailty changes the mix of survivors as time goes on"
    else:
        sides = [described(design.data, side, changed or list(side.columns)) for side in (first, second)]
        ones = np.ones((len(first), 1))
        top, bottom = (np.hstack([ones, design.rows_for(side)]) for side in (first, second))
        named = set(known_patterns(design.data, a).columns)
        given = [True] * top.shape[1]
        for term, positions in design.terms.items():
            for j in positions:
                given[j + 1] = set(design.inputs[term]) <= named
        caveat = "It compares individuals of equal frailty." if quantity == "hazard" else _BOTH_LEVELS
        names = list(map(" vs ".join, zip(*sides, strict=True)))
        sums = Sums.between(
            coefficients_of(fit.in_form(measure.metric)), top, bottom, names, level, given=given
        )
        wording = _constant_wording(sums, measure, (sides[0][0], sides[1][0]), caveat if fit.theta else "")
        return HazardRatio(sums, wording)
    remedy = "the share surviving, such as q=0.5" if quantity == "time" else "the time, such as t=10"
    raise DataError(f"{reason}, so the {measure.title.lower()} is not one number. Give {remedy}.")


_BOTH_LEVELS = "It holds both for individuals of equal frailty and for populations."
