"""Adjusted survival curves in arrays, with the variance of their cumulative hazard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_level, listed, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.methods.core.patterns import Patterns, described
from kleinbaum.methods.core.step_curves import (
    CI_SCALES,
    asked_time,
    asked_times,
    last_step,
    probability_limits,
)
from kleinbaum.methods.cox.engine.ties import Terms
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.patterns import Changes, checked_changes, in_strata, terms_and_offset, variables_of


class Jumps(NamedTuple):
    """For each risk set: the log of its total ``exp(b'x)``, and what its step in the hazard is made of.

    Someone with the share ``e = exp(b'x) / total`` has the step ``e size``. Its variance at known
    coefficients is ``e² second``, and its derivative by them ``e (first (x − origin) − pull)``.
    """

    log_total: Floats
    size: Floats
    first: Floats
    second: Floats
    pull: Floats

    @classmethod
    def of(cls, fit: CoxEstimate, method: str) -> "Jumps":
        engine, beta = fit.engine, fit.beta
        parts = [
            (t.shares.log_total, t.count if method == "exponential" else _product_limit(t, beta), t.count,
             t.second, t.pull())
            for t in engine.terms(beta)
        ]  # fmt: skip
        log_total, size, *rest = map(np.concatenate, zip(*parts, strict=True))
        if method == "product-limit":
            ones = np.ones(len(engine.order))
            size[engine.sets.total(ones) == engine.sets.total_failing(ones)] = np.inf
        return cls(log_total + engine.origins @ beta, size, *rest)


def _product_limit(terms: Terms, beta: Floats) -> Floats:
    """Kalbfleisch and Prentice's steps h: over the failures, ``w e / (1 − exp(−h e))`` adds up to 1."""
    failures = terms.failures
    share = np.exp(failures.predictor(beta) - terms.shares.log_total[failures.set_of])
    weighted, h = failures.weights * share, failures.total_weight.copy()
    survivors = 1 - np.bincount(failures.set_of, weighted)
    with np.errstate(all="ignore"):
        # The left side is convex and falling, and Breslow's step is too small, so Newton never overshoots.
        for _ in range(100):
            odds = 1 / np.expm1(h[failures.set_of] * share)
            excess = np.bincount(failures.set_of, weighted * odds) - survivors
            step = excess / np.bincount(failures.set_of, weighted * share * odds * (1 + odds))
            step[~np.isfinite(step) | (survivors < 1e-14)] = 0.0
            h += step
            if (np.abs(step) <= 1e-13 * h).all():
                break
    return h


@dataclass(frozen=True, eq=False)
class Curves:
    """A curve for each covariate pattern in each stratum.

    Attributes
    ----------
    groups, strata
        What tells the curves apart, and each one's stratum.
    x, offset
        Each curve's terms and offset: one row if they never change, otherwise a row for each risk set.
    stated
        The values that were asked for; None for baselines.
    """

    fit: CoxEstimate
    groups: Groups
    strata: Indices
    x: Sequence[Floats]
    offset: Sequence[Floats]
    stated: pd.DataFrame | None
    method: str
    ci: str
    level: float

    @classmethod
    def of(
        cls,
        fit: CoxEstimate,
        at: Patterns | None,
        changes: Changes = None,
        method: str = "exponential",
        ci: str = "log",
        level: float = 0.95,
    ) -> "Curves":
        """The curves of the patterns ``at``, or the baselines if that is None."""
        check_choice("method", method, ("exponential", "product-limit"))
        model, sets = fit.model, fit.sets
        patterns, strata = in_strata(model, {} if at is None else at)
        paths: list[Floats] = [np.zeros((1, len(fit.beta) + 1))] * len(patterns)
        if at is not None:
            paths = _paths(fit, patterns, [sets.sets_in(stratum) for stratum in strata], changes)
        has_function = any(callable(term.recipe) for term in model.engine.varying)
        used = {*variables_of(model), *(patterns.columns if has_function else ())}
        used -= set(model.strata.columns)
        stated = patterns[[*model.strata.columns, *(name for name in patterns if name in used)]]
        idle = [name for name in patterns if name not in stated and patterns[name].nunique() > 1]
        if idle and isinstance(at, Mapping):
            warn(f"The model has no term in {listed(idle)}, so curves that differ only in it are the same.")
        curves = told_apart(stated, fit.data)
        scale = check_choice("ci", ci, CI_SCALES)
        x, offset = [path[:, :-1] for path in paths], [path[:, -1] for path in paths]
        return cls(
            fit, curves, strata, x, offset, None if at is None else stated, method, scale, check_level(level)
        )

    @cached_property
    def jumps(self) -> Jumps:
        return Jumps.of(self.fit, self.method)

    @cached_property
    def from_start(self) -> list[dict[str, Floats]]:
        return [self._columns(curve, -np.inf) for curve in range(len(self.x))]

    def predictor(self, curve: int) -> Floats:
        """A curve's linear predictor, for each row of its terms."""
        return self.x[curve] @ self.fit.beta + self.offset[curve]

    def end(self, curve: int) -> float:
        """The last follow-up time in a curve's stratum."""
        return float(self.fit.data.times[self.fit.model.strata.rows(self.strata[curve])].max())

    def _columns(self, curve: int, after: float) -> dict[str, Floats]:
        """One curve at each failure time of its stratum, counting the hazard only ``after`` a time."""
        engine, x = self.fit.engine, self.x[curve]
        sets, here = engine.sets, engine.sets.sets_in(self.strata[curve])
        log_total, size, first, second, pull = (values[here] for values in self.jumps)
        with np.errstate(all="ignore"):
            counts = sets.times[here] > after
            share = np.where(counts, np.exp(self.predictor(curve) - log_total), 0.0)
            hazard = np.where(counts, np.where(np.isinf(size), np.inf, share * size), 0.0)
            # The steps' own variance, plus the coefficients' by the delta method (Tsiatis, 1981).
            slope = np.cumsum(share[:, None] * (first[:, None] * (x - engine.origins[here]) - pull), axis=0)
            variance = np.cumsum(share**2 * second) + ((slope @ self.fit.cov) * slope).sum(axis=1)
            cumulative = np.cumsum(hazard)
            survival = np.exp(-cumulative)
            se = np.where(survival > 0, survival * np.sqrt(variance), 0.0)
        lower, upper = probability_limits(survival, se, self.ci, self.level)
        return {
            "time": sets.times[here], "at_risk": sets.at_risk[here], "events": sets.events[here],
            "hazard": hazard, "cumulative_hazard": cumulative, "survival": survival, "se": se,
            "lower": lower, "upper": upper,
        }  # fmt: skip

    def read(self, t: ArrayLike, given: float | None) -> list[dict[str, Floats]]:
        times, curves = asked_times(self.fit.data, t), self.from_start
        if given is not None:
            start = asked_time(self.fit.data, "given", given)
            if (times < start).any():
                raise DataError(f"given={given:g} must not be after the time asked for.")
            if start >= min(map(self.end, range(len(curves)))):
                raise DataError(f"given={given:g} must be before the end of follow-up in each stratum.")
            curves = [self._columns(curve, start) for curve in range(len(curves))]
        before = {"cumulative_hazard": 0.0, "survival": 1.0, "se": 0.0, "lower": 1.0, "upper": 1.0}
        return [
            {"time": times}
            | {name: np.append(c[name], first)[last_step(c["time"], times)] for name, first in before.items()}
            for c in curves
        ]

    @cached_property
    def names(self) -> list[str]:
        """Each curve in words. It is the user's text."""
        if self.stated is None:
            return [self.fit.model.strata.name(stratum) for stratum in self.strata]
        return [
            name or "the mean subject" for name in described(self.fit.data, self.stated, list(self.stated))
        ]


def told_apart(stated: pd.DataFrame, data: SurvivalData) -> Groups:
    """A group for each pattern, named by the columns in which they differ, or else by number."""
    apart = stated.loc[:, stated.nunique() > 1]
    if apart.duplicated().any() or (len(stated) > 1 and apart.empty):
        apart = apart.assign(curve=np.arange(1, len(stated) + 1))
    index = pd.Index(["all"]) if apart.empty else apart.set_index(list(apart.columns)).index
    return Groups(tuple(apart.columns), np.arange(len(stated)), index, data)


def _paths(fit: CoxEstimate, patterns: pd.DataFrame, spans: list[slice], changes: Changes) -> list[Floats]:
    """For each pattern, its terms and offset: one row if they never change, else one for each risk set."""
    model, times = fit.model, fit.sets.times
    x = terms_and_offset(model, patterns, times)
    steps = checked_changes(model, changes)
    for time, new in steps:
        patterns = patterns.assign(**new)
        x = np.where((times > time)[:, None, None], terms_and_offset(model, patterns, times), x)
    return [x[span, i] if steps or model.engine.varying else x[:, i] for i, span in enumerate(spans)]
