"""Survival curves predicted by an additive model."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    number,
)
from kleinbaum.methods.additive.cumulative import Cumulative, time_in, times_in
from kleinbaum.methods.core.model_matrix import patterns_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["AdditiveSurvival"]

_VALUES_AT_ONCE = 2_000_000
# Averaging costs subjects times times, so a table or plot of very many of both keeps only some times.
_MOST_VALUES, _FEWEST_TIMES = 50_000_000, 500
_LARGEST_EXPONENT = 700.0


@dataclass(frozen=True)
class Members:
    """The distinct covariate rows, intercept first, whose curves are averaged; and each one's share."""

    name: str
    covariates: Floats
    shares: Floats


@dataclass(frozen=True, repr=False, eq=False)
class AdditiveSurvival(Tabulated):
    """Survival curves from an additive fit's ``.survival()``.

    Attributes
    ----------
    table : DataFrame
        A column for each curve, indexed by time.
    floor, monotone : bool
        Whether negative cumulative hazards were raised to 0, and whether the curves were made monotone.
    """

    floor: bool
    monotone: bool
    _fit: Cumulative
    _curves: tuple[Members, ...]

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._fit.data.n

    @property
    def table(self) -> pd.DataFrame:
        return self._frame(self._times, self._on_grid)

    def at(self, t: Any) -> Any:
        """Survival at ``t``; NaN beyond the fit's ``tau``.

        For one time, a float if there is one curve and otherwise a Series; for several, a DataFrame.
        """
        times = times_in(self._fit.data, "t", t)
        frame = self._frame(times, np.where(times[:, None] <= self._fit.tau, self._read(times), np.nan))
        if pd.api.types.is_list_like(t):
            return frame
        return float(frame.iloc[0, 0]) if len(self._curves) == 1 else frame.iloc[0].rename("survival")

    def plot(self, ax: "Axes | None" = None, *, until: float | None = None) -> "Axes":
        """Draw the curves, by default as far as the fit's ``tau``."""
        from kleinbaum.methods.additive.plots import plot_survival

        return plot_survival(self, ax, until)

    def working(self, *, at: float | None = None) -> Working:
        """Each term's share of the cumulative hazard at one time, and the survival that follows."""
        fit = self._fit
        time = fit._readable_end if at is None else time_in(fit.data, "at", at)
        if time > fit.tau:
            raise DataError(f"at={number(time)} is after time {number(fit.tau)}, where the fit ends.")
        steps = [self._step(place, time) for place in range(min(len(self._curves), 6))]
        return Working(f"Predicted survival at time {number(time)}", steps)

    def _step(self, place: int, time: float) -> Step:
        fit, curve, t = self._fit, self._curves[place], number(time)
        effects, names = self._effects(np.array([time]))[0], [*fit._varying]
        names += [name for design in fit._designs[1:] for name in design.names]
        hazards, survival = curve.covariates @ effects, self._raw(np.array([time]))[0, place]
        rule = f"x'{fit._symbol}(t)" + (r" + t\,z'\beta" if len(fit._path.beta) else "")
        if len(hazards) > 1:
            why = "Each subject has a curve of their own, and the group's is their average."
            each = self._from_hazard(hazards)
            table = Table.build(
                ["Covariates", "Share", f"$H({t})$", f"$S({t})$"],
                len(hazards),
                lambda i: [
                    ", ".join(map(number, curve.covariates[i, 1:])),
                    *(fixed(values[i]) for values in (curve.shares, hazards, each)),
                ],
                footer=["Average", 1, None, fixed(survival)],
                most=12,
            )
            numbers = ""
        else:
            why = "Multiply each covariate by its cumulative effect, and add: hazards add in this model."
            rows = [
                [name, value, number(effect, 5), fixed(value * effect, 5)]
                for name, value, effect in zip(names, curve.covariates[0], effects, strict=True)
            ]
            headers = ["Term", "Value", f"Cumulative effect by {t}", "Product"]
            table = Table.of(headers, rows, footer=[f"H({t})", None, None, fixed(hazards[0], 5)], left={0})
            exponent = -max(hazards[0], 0) if self.floor else -hazards[0]
            numbers = rf"S({t}) = \exp({fixed(exponent, 5)}) = {fixed(survival)}"
        ending = ""
        if hazards.min() < 0:
            outcome = (
                "was raised to 0" if self.floor else "gives survival above 1; `floor=True` raises it to 0"
            )
            ending = f"A negative cumulative hazard {outcome}. "
        if self.monotone:
            ending += f"Making the whole curve monotone gives {fixed(self.at([time]).iloc[0, place])}."
        formula = rf"H(t) = {rule}, \qquad S(t) = \exp(-H(t))"
        return Step(label(curve.name), why, formula, numbers, table, ending.strip())

    def _effects(self, times: Floats) -> Floats:
        path = self._fit._path
        return np.column_stack([path.value(times), np.outer(path.elapsed(times), path.beta)])

    def _from_hazard(self, hazards: Floats) -> Floats:
        return np.exp(-np.maximum(hazards, 0.0 if self.floor else -_LARGEST_EXPONENT))

    def _read(self, times: Floats) -> Floats:
        if not self.monotone:
            return self._raw(times)
        so_far = np.searchsorted(self._times, times, side="right")
        return np.vstack([np.ones(len(self._curves)), self._on_grid])[so_far]

    def _raw(self, times: Floats) -> Floats:
        effects, values = self._effects(times), np.empty((len(times), len(self._curves)))
        for place, curve in enumerate(self._curves):
            several = max(1, _VALUES_AT_ONCE // len(curve.shares))
            for first in range(0, len(times), several):
                some = slice(first, first + several)
                values[some, place] = self._from_hazard(effects[some] @ curve.covariates.T) @ curve.shares
        return values

    @cached_property
    def _times(self) -> Floats:
        path = self._fit._path
        times = np.union1d(self._fit._knots, [path.origin, path.tau])
        if path.spread:
            times = np.union1d(times, np.linspace(path.origin, path.tau, 101))
        most = max(_FEWEST_TIMES, _MOST_VALUES // sum(len(curve.shares) for curve in self._curves))
        return times if len(times) <= most else times[np.linspace(0, len(times) - 1, most).astype(int)]

    @cached_property
    def _on_grid(self) -> Floats:
        values = self._raw(self._times)
        if not self.monotone:
            return values
        from scipy.optimize import isotonic_regression

        return np.minimum([isotonic_regression(curve, increasing=False).x for curve in values.T], 1.0).T

    def _frame(self, times: Floats, values: Floats) -> pd.DataFrame:
        names = pd.Index([curve.name for curve in self._curves], name="curve")
        return pd.DataFrame(values, pd.Index(times, name="time"), names, copy=True)

    def _blocks(self) -> Iterator[Block]:
        times = self._fit._round_times(self._fit._readable_end)
        rows = [[name, *map(fixed, values)] for name, values in self.at(times).items()]
        yield Heading("Predicted survival")
        yield Table.of(["Curve", *(f"$S({number(time)})$" for time in times)], rows, left={0})
        notes = ["Negative cumulative hazards are raised to 0."] * self.floor
        notes += ["The curves are made monotone by isotonic regression."] * self.monotone
        if self._on_grid.max() > 1:
            notes.append(
                f"A curve passes 1, reaching {fixed(self._on_grid.max())}; `floor=True` prevents that."
            )
        if notes:
            yield Paragraph(" ".join(notes))


def predict(fit: Cumulative, at: Any, by: Names, floor: bool, monotone: bool) -> AdditiveSurvival:
    if at is not None and as_list(by):
        raise DataError("Give at= for curves at chosen covariates, or by= for group averages; not both.")
    curves = _groups(fit, by) if at is None else _patterns(fit, at)
    return AdditiveSurvival(floor, monotone, fit, tuple(curves))


def _patterns(fit: Cumulative, at: Any) -> Iterator[Members]:
    frame = patterns_frame(at)
    if not len(frame):
        raise DataError("at= holds no covariate pattern.")
    used = list(dict.fromkeys(name for design in fit._designs for name in design.variables))
    if not isinstance(at, pd.DataFrame) and (unknown := [name for name in frame if name not in used]):
        raise DataError(f"The model does not use {unknown[0]!r}, so at= cannot set it.")
    parts = [design.rows_for(frame) for design in fit._designs if design.names]
    for i, row in enumerate(np.column_stack([np.ones(len(frame)), *parts])):
        name = ", ".join(fit.data.describe_value(column, frame[column].iloc[i]) for column in used)
        yield Members(name or "all subjects", row[None], np.ones(1))


def _groups(fit: Cumulative, by: Names) -> Iterator[Members]:
    covariates = np.column_stack([np.ones(fit.data.n), *(design.matrix for design in fit._designs)])
    data = fit.data.complete(by)
    if data.n < fit.data.n:
        covariates = covariates[fit.data.frame[as_list(by)].notna().all(axis=1).to_numpy()]
    groups, rows = Groups.of(data, by), np.arange(data.n)
    if data.entry and data.id:
        rows = np.unique(data.subject_codes, return_index=True)[1]
        own = rows[data.subject_codes]
        if (covariates != covariates[own]).any() or (groups.codes != groups.codes[own]).any():
            raise DataError(
                "Covariates or groups change between a subject's rows, so there is no one curve for each "
                "subject to average. Give covariate patterns with at=."
            )
    for group in range(len(groups)):
        members = rows[groups.codes[rows] == group]
        distinct, which = np.unique(covariates[members], axis=0, return_inverse=True)
        shares = np.bincount(which.ravel(), data.case_weights[members])
        yield Members(groups.name(group), distinct, shares / shares.sum())
