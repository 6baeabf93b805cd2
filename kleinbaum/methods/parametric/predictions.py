"""A parametric fit's curves and quantiles, with intervals by the delta method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_number, quoted
from kleinbaum.data.interval_data import rows_of, time_title
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    percent,
    significant,
)
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.parametric import notation
from kleinbaum.methods.parametric.distribution import shares
from kleinbaum.methods.parametric.notation import SYMBOLS, five
from kleinbaum.methods.parametric.patterns import Patterns

__all__ = ["Prediction"]

# What is predicted: its title, its symbol, and the quantity on which its interval is symmetric.
_KINDS = {
    "survival": ("Survival probability", "S(t)", "cumulative", r"\ln[-\ln S(t)]"),
    "hazard": ("Hazard", "h(t)", "hazard", r"\ln h(t)"),
    "time": ("Time to a share surviving", "t_q", "time", r"\ln t_q"),
}


@dataclass(frozen=True, repr=False, eq=False)
class Prediction(Tabulated):
    """Fitted survival, hazards or quantiles for one or more covariate patterns.

    Attributes
    ----------
    table : DataFrame
        The patterns' columns, then ``time`` (or ``q``), ``estimate``, ``se``, ``lower`` and ``upper``.
    """

    _patterns: Patterns
    _kind: str
    _grid: Floats
    _frailty: float | None
    level: float

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._patterns.fit.n

    @property
    def _is_logged(self) -> bool:
        return self._kind != "time" or not self._patterns.fit._model.family.additive

    def _columns(self, i: int) -> dict[str, Floats]:
        value, gradient = self._patterns.estimate(i, _KINDS[self._kind][2], self._grid, self._frailty)
        se = self._patterns.standard_errors(gradient)
        with np.errstate(all="ignore"):
            ends = value + np.outer([0, -1, 1], z_for(self.level) * se)
            ends[0] = value
            estimate, lower, upper = np.exp(ends) if self._is_logged else ends
            slope = estimate if self._is_logged else 1.0
            if self._kind == "survival":
                slope = np.exp(value - estimate)
                estimate, lower, upper = np.exp(-estimate), np.exp(-upper), np.exp(-lower)
            return {"estimate": estimate, "se": slope * se, "lower": lower, "upper": upper}

    @cached_property
    def _by_pattern(self) -> list[dict[str, Floats]]:
        return [self._columns(i) for i in range(len(self._patterns))]

    @property
    def table(self) -> pd.DataFrame:
        across = "q" if self._kind == "time" else "time"
        parts = [pd.DataFrame({across: self._grid, **columns}) for columns in self._by_pattern]
        table, given = pd.concat(parts, ignore_index=True), self._patterns.given
        lead = given.loc[given.index.repeat(len(self._grid))].reset_index(drop=True)
        return pd.concat([lead.rename(columns={name: f"{name}_group" for name in table}), table], axis=1)

    def at(self, t: Any) -> Any:
        """The estimates at any time (or share ``q``): a float, or a Series if there are several patterns.

        Several times give a Series, or a DataFrame with a column for each pattern.
        """
        grid = shares(t) if self._kind == "time" else times_asked(t)
        values = np.column_stack([part["estimate"] for part in replace(self, _grid=grid)._by_pattern])
        index = pd.Index(grid, name="q" if self._kind == "time" else "time")
        table = pd.DataFrame(values, index, self._patterns.index)
        if len(self._patterns) > 1:
            return table if np.ndim(t) else table.iloc[0].rename(self._kind)
        return table.iloc[:, 0].rename(self._kind) if np.ndim(t) else float(values[0, 0])

    @property
    def median(self) -> Any:
        """The time at which S is one half, for each pattern; infinite if it never is."""
        return replace(self, _kind="time").at(0.5)

    def plot(self, ax: Any = None, *, band: bool = False, until: float | None = None) -> Any:
        """Smooth curves up to ``until``, dotted beyond the data. ``band`` adds the pointwise limits.

        Quantiles are marked on their survival curves. Pass the axes of a Kaplan–Meier plot to draw over it.
        """
        from kleinbaum.display import plots

        data, kind = self._patterns.fit.data, "survival" if self._kind == "time" else self._kind
        last = rows_of(data).times.max()
        marked = (
            np.ravel([part["estimate"] for part in self._by_pattern]) if self._kind == "time" else self._grid
        )
        until = (
            marked[np.isfinite(marked)].max(initial=last)
            if until is None
            else check_number("until", until, above=0)
        )
        grid = np.union1d(np.linspace(0, until, 301), [min(last, until)])
        ax, overlaid = plots.axes(ax), ax is not None and ax.has_data()
        for i, part in enumerate(replace(self, _kind=kind, _grid=grid)._by_pattern):
            look, name = plots.look(i), plots.text(self._patterns.name(i))
            shown = f"{self._patterns.fit._model.family.title} fit, {name}" if overlaid else name
            named = overlaid or len(self._patterns) > 1
            look |= {"lw": 1.3} if overlaid else {}
            ax.plot(
                grid[grid <= last], part["estimate"][grid <= last], label=shown if named else None, **look
            )
            ax.plot(grid[grid >= last], part["estimate"][grid >= last], **look | {"linestyle": ":"})
            if band:
                ax.fill_between(grid, part["lower"], part["upper"], color=look["color"], alpha=0.16, lw=0)
            if self._kind == "time":
                marks = {
                    "marker": plots.MARKERS[i % len(plots.MARKERS)],
                    "color": look["color"],
                    "ls": "none",
                }
                ax.plot(self._by_pattern[i]["estimate"], self._grid, **marks)
                ax.hlines(self._grid, 0, self._by_pattern[i]["estimate"].clip(0, until), plots.GREY, lw=0.8)
        if kind == "survival":
            plots.probability_axes(ax, until)
        else:
            ax.autoscale()
            ax.set(xlim=(0, until), ylim=(0, None))
        per = f" (per {plots.text(data.unit).removesuffix('s')})" if kind == "hazard" and data.unit else ""
        return plots.finish(ax, plots.text(time_title(data)), _KINDS[kind][0] + per)

    def working(self) -> Working:
        """From each pattern to its parameters, and from those to the estimates and their limits."""
        return Working(
            self._title, [parameters_step(self._patterns), self._estimates_step(), self._limits_step()]
        )

    def _estimates_step(self) -> Step:
        patterns, model, count = self._patterns, self._patterns.fit._model, min(len(self._patterns), 6)
        estimates = [part["estimate"] for part in self._by_pattern[:count]]
        headers = [f"${_KINDS[self._kind][1]}$, pattern {i + 1}" for i in range(count)]
        columns, formula = [[five(value) for value in values] for values in estimates], ""
        why = f"Put each time into the formula for ${_KINDS[self._kind][1]}$. {self._whose}"
        if self._kind == "time":
            why = f"Solve $S(t) = q$ for $t$, where $q$ is the share still surviving. {self._whose}".strip()
            formula = "" if model.frailty else f"t_q = {model.family.time_tex}"
            if "aft" in model.family.metrics and not patterns.fit._likelihood._shape_design.names:
                scales = [np.exp(model.native(patterns.values(i))[0]) for i in range(count)]
                headers.insert(0, "multiplier")
                columns.insert(0, [five(value) for value in estimates[0] / scales[0]])
                why += (
                    r" The time is a multiplier that depends on $q$, times a scale $e^{\mu}$ that depends on "
                    r"the "
                )
                why += f"pattern: {' and '.join(map(five, scales))}."
                if model.metric != "aft":
                    scale = r"\lambda^{-1/p}" if model.family.shapes else r"1/\lambda"
                    why += rf" In this form, $e^{{\mu}} = {scale}$."
        if count == 2:
            with np.errstate(all="ignore"):
                columns.append([significant(value) for value in estimates[1] / estimates[0]])
            headers.append("ratio, 2 to 1")
        table = Table.of([self._across, *headers], list(zip(self._grid, *columns, strict=True)))
        return Step("Solve for the time" if self._kind == "time" else "Evaluate", why, formula, table=table)

    def _limits_step(self) -> Step:
        scale = _KINDS[self._kind][3] if self._is_logged else "t_q"
        values, gradients = zip(
            *(
                self._patterns.estimate(i, _KINDS[self._kind][2], self._grid, self._frailty)
                for i in range(len(self._patterns))
            ),
            strict=True,
        )
        extra = {f"${scale}$": values, "its SE": [self._patterns.standard_errors(g) for g in gradients]}
        return Step(
            "Put limits on it",
            f"The limits are symmetric on the scale of ${scale}$, and are then transformed back. The "
            "standard error comes from the delta method: $g$ holds the derivatives with respect to every "
            "parameter, shapes included, and $V$ is their covariance matrix.",
            rf"{scale} \pm {z_for(self.level):.3f} \sqrt{{g' V g}}",
            table=self._table(extra | self._limits),
        )

    @property
    def _across(self) -> str:
        return "$q$" if self._kind == "time" else "$t$"

    @property
    def _limits(self) -> dict[str, Any]:
        return {
            f"{percent(self.level)} {e}": [part[e] for part in self._by_pattern] for e in ("lower", "upper")
        }

    def _table(self, columns: dict[str, Any]) -> Table:
        def cells(row: int) -> list[Any]:
            i, k = divmod(row, len(self._grid))
            return [self._patterns.name(i), self._grid[k], *(significant(v[i][k]) for v in columns.values())]

        count = len(self._patterns) * len(self._grid)
        return Table.build(["pattern", self._across, *columns], count, cells, left={0})

    @property
    def _title(self) -> str:
        return f"{_KINDS[self._kind][0]}, from the {self._patterns.fit._model.family.title} model"

    @property
    def _whose(self) -> str:
        if self._frailty is not None:
            return f"This is for an individual whose frailty is {five(self._frailty)}."
        return "This is for the population, averaged over frailty." * bool(self._patterns.fit._model.frailty)

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        estimates = {f"${_KINDS[self._kind][1]}$": [part["estimate"] for part in self._by_pattern]}
        yield self._table(estimates | self._limits)
        times = np.ravel(list(estimates.values())) if self._kind == "time" else self._grid
        last = rows_of(self._patterns.fit.data).times.max()
        beyond = f" Follow-up ends at {five(last)}; later times rest on the model alone." * bool(
            times.max() > last
        )
        if note := (self._patterns.held_sentence + self._whose + beyond).strip():
            yield Paragraph(note)


def parameters_step(patterns: Patterns) -> Step:
    """The step from covariates to the parameters of each pattern's distribution."""
    fit, first = patterns.fit, notation.first_predictor(patterns.fit._model)
    shown = [name for name in fit._model.family.arguments if name != "location"]

    def cells(i: int) -> list[Any]:
        values = patterns.values(i)
        return [patterns.name(i), five(values[0]), *(five(fit._model.values(values)[name]) for name in shown)]

    headers = ["pattern", f"${first}$", *(f"${SYMBOLS[name]}$" for name in shown)]
    return Step(
        "Find each pattern's parameters",
        f"Put the covariates into the fitted equation. {patterns.held_sentence}",
        notation.definition(fit._model),
        notation.equations(fit._fitted_likelihood, fit._estimates.values),
        Table.build(headers, len(patterns), cells, left={0}),
    )


def times_asked(t: Any) -> Floats:
    """One time or several, as an array."""
    try:
        times = np.atleast_1d(np.asarray(t, dtype=float))
    except (TypeError, ValueError):
        times = np.array([np.nan])
    if times.ndim != 1 or not len(times) or not (np.isfinite(times) & (times >= 0)).all():
        raise DataError(f"t={quoted(t)} must be a finite time, or a list of them, from 0 upwards.")
    return times


def round_times(last: float) -> Floats:
    """Three to seven round times, evenly spread up to ``last``."""
    power = 10 ** np.floor(np.log10(last / 7))
    step = next(power * size for size in (1, 2, 5, 10) if power * size * 7 >= last)
    return step * np.arange(1, int(last / step) + 1)
