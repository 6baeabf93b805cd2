"""The mean of the subjects' predicted curves, and its variance."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_level, listed
from kleinbaum.data.groups import Groups
from kleinbaum.data.subjects import subject_counts, subject_weights
from kleinbaum.methods.core.patterns import Patterns, described, known_patterns
from kleinbaum.methods.core.sandwich import cluster_totals
from kleinbaum.methods.core.step_curves import CI_SCALES, probability_limits
from kleinbaum.methods.cox.curves.estimate import Jumps, told_apart
from kleinbaum.methods.cox.engine import residuals
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.patterns import variables_of, varying_terms

# Tables of subjects by times are made in parts of about this size.
_MOST_CELLS = 2**21


class Stratum(NamedTuple):
    """The subjects who are in one stratum once the pattern is set, and a reference subject among them.

    Attributes
    ----------
    rows, x, relative
        For each subject: its place in the data, its fixed terms, and its hazard over the reference's.
    sets, share
        The stratum's risk sets, and the reference's hazard over the total of each.
    hazard, variance, slope
        From time 0 and after each risk set: the reference's cumulative hazard, its variance at known
        coefficients, and its derivative by them if its fixed terms were 0.
    """

    rows: Indices
    x: Floats
    relative: Floats
    sets: slice
    share: Floats
    hazard: Floats
    variance: Floats
    slope: Floats


@dataclass(frozen=True, eq=False)
class Standardized:
    """A curve for each of the ``stated`` patterns, which ``groups`` tells apart.

    ``weights`` is each row's part of the mean, and ``strata`` has each curve's subjects.
    """

    fit: CoxEstimate
    stated: pd.DataFrame
    groups: Groups
    weights: Floats
    strata: Sequence[Sequence[Stratum]]
    ci: str
    level: float

    @classmethod
    def of(cls, fit: CoxEstimate, at: Patterns, ci: str, level: float) -> "Standardized":
        ci, level = check_choice("ci", ci, CI_SCALES), check_level(level)
        stated, weights = _checked(fit.model, at), subject_weights(fit.data)
        jumps = Jumps.of(fit, "exponential")
        strata = [list(_by_stratum(fit, jumps, stated.iloc[[i]])) for i in range(len(stated))]
        return cls(fit, stated, told_apart(stated, fit.data), weights / weights.sum(), strata, ci, level)

    @cached_property
    def names(self) -> list[str]:
        """Each curve in words. It is the user's text."""
        return [name or "as observed" for name in described(self.fit.data, self.stated, list(self.stated))]

    @cached_property
    def times(self) -> Floats:
        """The failure times, with the strata pooled."""
        return np.unique(self.fit.sets.times)

    def each(self, curve: int, times: Floats) -> Floats:
        """Every subject's survival, by row and time."""
        survival = np.empty((len(self.weights), len(times)))
        for stratum in self.strata[curve]:
            hazard = stratum.hazard[self._steps(stratum, times)]
            survival[stratum.rows] = np.exp(-np.outer(stratum.relative, hazard))
        return survival

    def survival(self, curve: int, times: Floats) -> Floats:
        return np.concatenate([self._mean(self.each(curve, some)) for some in self._parts(times)])

    def time_to_reach(self, curve: int, level: float) -> float:
        """The first time at which a curve is at or below ``level``; NaN if it never is."""
        place = bisect_left(self.times, True, key=lambda t: self.survival(curve, np.array([t]))[0] <= level)
        return float(np.append(self.times, np.nan)[place])

    def columns(self, curve: int, times: Floats) -> dict[str, Floats]:
        survival, variance = np.hstack([self._with_variance(curve, some) for some in self._parts(times)])
        se = np.sqrt(variance)
        lower, upper = probability_limits(survival, se, self.ci, self.level)
        return {"time": times, "survival": survival, "se": se, "lower": lower, "upper": upper}

    def _mean(self, each: Floats) -> Floats:
        # From the failures, so that it is exactly 1 before the first.
        return (1 - self.weights @ (1 - each)).clip(0)

    def _parts(self, times: Floats) -> list[Floats]:
        return np.array_split(times, len(times) * len(self.weights) // _MOST_CELLS + 1)

    def _steps(self, stratum: Stratum, times: Floats) -> Indices:
        return np.searchsorted(self.fit.sets.times[stratum.sets], times, side="right")

    def _with_variance(self, curve: int, times: Floats) -> Floats:
        """The delta method of Gail and Byar (1986), with a term for the sampling of the covariates."""
        each = self.each(curve, times)
        mean = self._mean(each)
        # How fast the mean falls with the coefficients, and with each stratum's reference hazard.
        by_beta, by_hazard = np.zeros((len(times), len(self.fit.beta))), []
        for stratum in self.strata[curve]:
            steps = self._steps(stratum, times)
            falls = each[stratum.rows].T * (self.weights[stratum.rows] * stratum.relative)
            by_hazard.append(falls.sum(axis=1))
            by_beta += by_hazard[-1][:, None] * stratum.slope[steps]
            by_beta[:, : stratum.x.shape[1]] += stratum.hazard[steps, None] * (falls @ stratum.x)
        if self.fit.robust:
            return np.array([mean, self._jackknife(curve, times, each - mean, by_beta, by_hazard)])
        variance = ((by_beta @ self.fit.cov) * by_beta).sum(axis=1)
        variance += self.weights @ (each - mean) ** 2 / subject_counts(self.fit.data)[0]
        for stratum, rate in zip(self.strata[curve], by_hazard, strict=True):
            variance += rate**2 * stratum.variance[self._steps(stratum, times)]
        return np.array([mean, variance])

    def _jackknife(
        self, curve: int, times: Floats, departures: Floats, by_beta: Floats, by_hazard: list[Floats]
    ) -> Floats:
        """The sum over clusters of the squared derivative by their weight, which acts in all three ways."""
        engine, data = self.fit.engine, self.fit.data
        per_set = np.zeros((len(engine.sets), len(times)))
        for stratum, rate in zip(self.strata[curve], by_hazard, strict=True):
            has_come = engine.sets.times[stratum.sets, None] <= times
            per_set[stratum.sets] = stratum.share[:, None] * rate * has_come
        influence = (self.weights / data.case_weights)[:, None] * departures - self._dfbeta @ by_beta.T
        influence -= residuals.hazard_influence(engine, self.fit.beta, per_set)
        totals = cluster_totals(data, influence)
        return (totals**2).sum(axis=0) * (
            len(totals) / (len(totals) - 1) if self.fit.robust == "stata" else 1
        )

    @cached_property
    def _dfbeta(self) -> Floats:
        return residuals.scores(self.fit.engine, self.fit.beta) @ self.fit.optimum.covariance


def _checked(model: CoxModel, at: Patterns) -> pd.DataFrame:
    """The patterns, once it is clear that they leave every subject with one curve."""
    data, stated = model.data, known_patterns(model.data, at)
    used = list(dict.fromkeys([*variables_of(model), *model.strata.columns]))
    has_function = any(callable(term.recipe) for term in model.engine.varying)
    if unused := [name for name in stated if name not in used and not has_function]:
        raise DataError(f"The model does not use {listed(unused)}. It uses {listed(used) or 'no column'}.")
    for term in model.engine.varying:
        if left := [name for name in term.variables if name not in stated]:
            raise DataError(
                f"The varying term {term.name!r} must be the same for every subject. Set {listed(left)} too."
            )
    kept = [name for name in used if name not in stated]
    if data.entry is not None and data.n_subjects < data.n and kept:
        counts = data.frame[kept].groupby(data.subject_codes).nunique().max()
        if (counts > 1).any():
            raise DataError(
                f"{listed(counts.index[counts > 1])} changes during a subject's follow-up, so the subject "
                "has no one curve. Set it too, or fit the model to its value at entry."
            )
    return stated


def _by_stratum(fit: CoxEstimate, jumps: Jumps, pattern: pd.DataFrame) -> Iterator[Stratum]:
    model, engine, pattern = fit.model, fit.engine, pattern.reset_index(drop=True)
    people = model.data.frame[list(dict.fromkeys([*model.design.variables, *model.strata.columns]))].copy()
    for name in pattern:
        people[name] = pattern[name].iloc[0]
    model.design.rows_for(people.iloc[:1])  # so that a bad value is named once, not in every row
    x, codes = model.design.rows_for(people), _strata_of(model, people)
    on_x, on_z = np.split(fit.beta, [x.shape[1]])
    predictor = x @ on_x + model.design.offset_for(people)
    z = varying_terms(model, pattern, engine.sets.times)[:, 0]
    from_origin = np.column_stack([np.zeros((len(z), x.shape[1])), z]) - engine.origins
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        here, reference = engine.sets.sets_in(codes[rows[0]]), predictor[rows].max()
        log_total, size, first, second, pull = (values[here] for values in jumps)
        # Beyond this, survival is 0 to all the digits that there are, and the square would overflow.
        share = np.exp(np.minimum(reference + z[here] @ on_z - log_total, 300))
        steps = share * size, share**2 * second, share[:, None] * (first[:, None] * from_origin[here] - pull)
        totals = (np.cumsum(np.insert(step, 0, 0, axis=0), axis=0) for step in steps)
        yield Stratum(rows, x[rows], np.exp(predictor[rows] - reference), here, share, *totals)


def _strata_of(model: CoxModel, people: pd.DataFrame) -> Indices:
    names = list(model.strata.columns)
    if not names:
        return model.strata.codes
    values = pd.MultiIndex.from_frame(people[names]) if len(names) > 1 else people[names[0]]
    if ((codes := model.strata.index.get_indexer(values)) < 0).any():
        wanted = described(model.data, people.iloc[[codes.argmin()]], names)[0]
        raise DataError(f"There is no stratum with {wanted}. The strata are {listed(model.strata.index)}.")
    return codes
