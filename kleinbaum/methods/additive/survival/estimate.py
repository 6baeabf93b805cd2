"""Predicted survival, exp(−H), for covariate patterns or averaged over groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.methods.additive.cumulative.estimate import CumulativeEstimate
from kleinbaum.methods.core.patterns import Patterns, patterns_frame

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


@dataclass(frozen=True, eq=False)
class PredictedCurves:
    """Each method that takes times gives a row for each, and a column for each curve."""

    fit: CumulativeEstimate
    curves: tuple[Members, ...]
    floor: bool
    monotone: bool

    @property
    def names(self) -> list[str]:
        return [curve.name for curve in self.curves]

    def effects(self, times: Floats) -> Floats:
        path = self.fit.path
        return np.column_stack([path.value(times), np.outer(path.elapsed(times), path.beta)])

    def from_hazard(self, hazards: Floats) -> Floats:
        return np.exp(-np.maximum(hazards, 0.0 if self.floor else -_LARGEST_EXPONENT))

    def read(self, times: Floats) -> Floats:
        if not self.monotone:
            return self.raw(times)
        so_far = np.searchsorted(self.times, times, side="right")
        return np.vstack([np.ones(len(self.curves)), self.on_grid])[so_far]

    def raw(self, times: Floats) -> Floats:
        effects, values = self.effects(times), np.empty((len(times), len(self.curves)))
        for place, curve in enumerate(self.curves):
            several = max(1, _VALUES_AT_ONCE // len(curve.shares))
            for first in range(0, len(times), several):
                some = slice(first, first + several)
                values[some, place] = self.from_hazard(effects[some] @ curve.covariates.T) @ curve.shares
        return values

    @cached_property
    def times(self) -> Floats:
        path = self.fit.path
        times = np.union1d(self.fit.knots, [path.origin, path.tau])
        if path.spread:
            times = np.union1d(times, np.linspace(path.origin, path.tau, 101))
        most = max(_FEWEST_TIMES, _MOST_VALUES // sum(len(curve.shares) for curve in self.curves))
        return times if len(times) <= most else times[np.linspace(0, len(times) - 1, most).astype(int)]

    @cached_property
    def on_grid(self) -> Floats:
        values = self.raw(self.times)
        if not self.monotone:
            return values
        from scipy.optimize import isotonic_regression

        return np.minimum([isotonic_regression(curve, increasing=False).x for curve in values.T], 1.0).T

    def errors(self, times: Floats) -> Floats:
        """Standard errors of the raw curves, by the delta method, with the covariates taken as fixed."""
        variances = np.empty((len(times), len(self.curves)))
        for place, curve in enumerate(self.curves):
            # The gradient of an average of exp(−x'B) is the average of S x.
            slopes = [
                (curve.shares * self.from_hazard(curve.covariates @ effect)) @ curve.covariates
                for effect in self.effects(times)
            ]
            variances[:, place] = self.fit.path.hazard_variance(times, np.array(slopes))
        return np.sqrt(np.maximum(variances, 0))


def predict(
    fit: CumulativeEstimate, at: Patterns | None, by: Names, floor: bool, monotone: bool
) -> PredictedCurves:
    if at is not None and as_list(by):
        raise DataError("Give at= for curves at chosen covariates, or by= for group averages; not both.")
    curves = _groups(fit, by) if at is None else _patterns(fit, at)
    return PredictedCurves(fit, tuple(curves), floor, monotone)


def _patterns(fit: CumulativeEstimate, at: Patterns) -> Iterator[Members]:
    frame = patterns_frame(at)
    if not len(frame):
        raise DataError("at= holds no covariate pattern.")
    used = list(dict.fromkeys(name for design in fit.designs for name in design.variables))
    if not isinstance(at, pd.DataFrame) and (unknown := [name for name in frame if name not in used]):
        raise DataError(f"The model does not use {unknown[0]!r}, so at= cannot set it.")
    parts = [design.rows_for(frame) for design in fit.designs if design.names]
    for i, row in enumerate(np.column_stack([np.ones(len(frame)), *parts])):
        name = ", ".join(fit.data.describe_value(column, frame[column].iloc[i]) for column in used)
        yield Members(name or "all subjects", row[None], np.ones(1))


def _groups(fit: CumulativeEstimate, by: Names) -> Iterator[Members]:
    covariates = np.column_stack([np.ones(fit.data.n), *(design.matrix for design in fit.designs)])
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
