"""Baseline hazards and adjusted survival curves of a Cox model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_level, check_number
from kleinbaum.data.groups import Groups
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    number,
    percent,
)
from kleinbaum.methods.core.patterns import described
from kleinbaum.methods.core.step_curves import (
    CI_SCALES,
    asked_times,
    last_step,
    probability_limits,
    shaped,
    time_to_reach,
)
from kleinbaum.methods.cox import profiles, working_survival
from kleinbaum.methods.cox.ties import Terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kleinbaum.methods.cox.model import CoxFit

__all__ = ["AdjustedCurves"]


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
    def of(cls, fit: "CoxFit", method: str) -> "Jumps":
        engine, beta = fit.likelihood._engine, fit._beta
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
    share = np.exp(failures.x @ beta - terms.shares.log_total[failures.set_of])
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


@dataclass(frozen=True, repr=False, eq=False)
class AdjustedCurves(Tabulated):
    """Survival curves from a Cox model, one for each covariate pattern in each stratum.

    Values come as floats for one curve, and as a Series by curve for several.

    Attributes
    ----------
    table : DataFrame
        What tells the curves apart, then ``time, at_risk, events, hazard, cumulative_hazard, survival, se,
        lower, upper`` at each failure time. ``hazard`` is the step in the cumulative hazard.
    median
        The first time at which a curve is at or below 0.5; NaN if it is not reached.
    """

    _fit: "CoxFit"
    _curves: Groups
    _strata: Indices
    _x: Sequence[Floats]
    _stated: pd.DataFrame | None
    method: str
    ci: str
    level: float

    @classmethod
    def _of(
        cls, fit: "CoxFit", at: Any, changes: Any, method: str, ci: str, level: float
    ) -> "AdjustedCurves":
        """The curves of the patterns ``at``, or the baselines if that is None."""
        check_choice("method", method, ("exponential", "product-limit"))
        likelihood, sets = fit.likelihood, fit.likelihood._engine.sets
        patterns, strata = profiles.in_strata(likelihood, {} if at is None else at)
        x: list[Floats] = [np.zeros((1, len(fit.coef)))] * len(patterns)
        if at is not None:
            x = _paths(fit, patterns, [sets.sets_in(stratum) for stratum in strata], changes)
        has_function = any(callable(term.recipe) for term in likelihood._engine.varying)
        used = {*profiles.variables_of(likelihood), *(patterns.columns if has_function else ())}
        stated = patterns[[*likelihood.strata, *(n for n in patterns if n in used - set(likelihood.strata))]]
        apart = stated.loc[:, stated.nunique() > 1]
        if apart.duplicated().any() or (len(patterns) > 1 and apart.empty):
            apart = apart.assign(curve=np.arange(1, len(patterns) + 1))
        index = pd.Index(["all"]) if apart.empty else apart.set_index(list(apart.columns)).index
        curves = Groups(tuple(apart.columns), np.arange(len(patterns)), index, fit.data)
        scale = check_choice("ci", ci, CI_SCALES)
        return cls(fit, curves, strata, x, None if at is None else stated, method, scale, check_level(level))

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._fit.n

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._stacked(self._from_start)

    @property
    def median(self) -> Any:
        return self._curves.per_group(
            [time_to_reach(c["time"], c["survival"]) for c in self._from_start], "median"
        )

    def at(self, t: Any, *, given: float | None = None) -> Any:
        """The probability of surviving past ``t``; with ``given``, among those who survive past that time.

        Several times give a Series by time, or a DataFrame with a column for each curve. After a stratum's
        last follow-up time its last value is repeated, though the data say nothing about that stretch.
        """
        return shaped(self._curves, t, [part["survival"] for part in self._read(t, given)], "survival")

    def interval(self, t: Any, *, given: float | None = None) -> pd.DataFrame:
        """``time, cumulative_hazard, survival, se, lower, upper`` at one time or several."""
        return self._stacked(self._read(t, given))

    def working(self) -> Working:
        """Each pattern's power, the baseline step by step, and the baseline raised to those powers."""
        return working_survival.adjusted(self)

    def plot(self, ax: "Axes | None" = None, *, band: bool | None = None) -> "Axes":
        """The curves, each to its stratum's last follow-up time. ``band`` shades the limits."""
        from kleinbaum.methods.cox.plot import draw_curves

        return draw_curves(self, ax, len(self._x) == 1 if band is None else band)

    @cached_property
    def _jumps(self) -> Jumps:
        return Jumps.of(self._fit, self.method)

    @cached_property
    def _from_start(self) -> list[dict[str, Floats]]:
        return [self._columns(curve, -np.inf) for curve in range(len(self._x))]

    def _end(self, curve: int) -> float:
        """The last follow-up time in a curve's stratum."""
        return float(self._fit.data.times[self._fit.likelihood._groups.rows(self._strata[curve])].max())

    def _columns(self, curve: int, after: float) -> dict[str, Floats]:
        """One curve at each failure time of its stratum, counting the hazard only ``after`` a time."""
        engine, x = self._fit.likelihood._engine, self._x[curve]
        sets, here = engine.sets, engine.sets.sets_in(self._strata[curve])
        log_total, size, first, second, pull = (values[here] for values in self._jumps)
        with np.errstate(all="ignore"):
            counts = sets.times[here] > after
            share = np.where(counts, np.exp(x @ self._fit._beta - log_total), 0.0)
            hazard = np.where(counts, np.where(np.isinf(size), np.inf, share * size), 0.0)
            slope = np.cumsum(share[:, None] * (first[:, None] * (x - engine.origins[here]) - pull), axis=0)
            variance = np.cumsum(share**2 * second) + ((slope @ self._fit.cov.to_numpy()) * slope).sum(axis=1)
            cumulative = np.cumsum(hazard)
            survival = np.exp(-cumulative)
            se = np.where(survival > 0, survival * np.sqrt(variance), 0.0)
        lower, upper = probability_limits(survival, se, self.ci, self.level)
        return {
            "time": sets.times[here], "at_risk": sets.at_risk[here], "events": sets.events[here],
            "hazard": hazard, "cumulative_hazard": cumulative, "survival": survival, "se": se,
            "lower": lower, "upper": upper,
        }  # fmt: skip

    def _read(self, t: Any, given: float | None) -> list[dict[str, Floats]]:
        times, curves = asked_times(self._fit.data, t), self._from_start
        if given is not None:
            start = asked_times(self._fit.data, check_number("given", given, at_least=0), "given")[0]
            if (times < start).any():
                raise DataError(f"given={given:g} must not be after the time asked for.")
            if start >= min(map(self._end, range(len(curves)))):
                raise DataError(f"given={given:g} must be before the end of follow-up in each stratum.")
            curves = [self._columns(curve, start) for curve in range(len(curves))]
        before = {"cumulative_hazard": 0.0, "survival": 1.0, "se": 0.0, "lower": 1.0, "upper": 1.0}
        return [
            {"time": times}
            | {name: np.append(c[name], first)[last_step(c["time"], times)] for name, first in before.items()}
            for c in curves
        ]

    def _stacked(self, parts: list[dict[str, Floats]]) -> pd.DataFrame:
        table = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
        return self._curves.labelled(table, np.repeat(self._curves.codes, [len(p["time"]) for p in parts]))

    @cached_property
    def _names(self) -> list[str]:
        """Each curve in words. It is the user's text."""
        if self._stated is None:
            return [self._fit.likelihood._groups.name(stratum) for stratum in self._strata]
        return [
            name or "the mean subject" for name in described(self._fit.data, self._stated, list(self._stated))
        ]

    def _method_note(self) -> str:
        if self.method == "product-limit":
            return "The baseline is Kalbfleisch and Prentice's product-limit estimate."
        rule = "Efron" if self._fit.likelihood.ties == "efron" else "Breslow"
        return rf"The baseline is $\hat S_0 = \exp(-\hat H_0)$, with {rule}'s cumulative hazard."

    def _blocks(self) -> Iterator[Block]:
        level = percent(self.level)
        headers = ["$t_{(f)}$", "$n_f$", "$m_f$", r"$\hat H$", r"$\hat S$", "Std. err."]
        headers += [f"{level} lower", f"{level} upper"]
        title = "Baseline survival" if self._stated is None else "Adjusted survival"
        for name, curve in zip(self._names[: working_survival.MOST_CURVES], self._from_start, strict=False):

            def row(k: int, c: dict[str, Floats] = curve) -> list[Any]:
                chances = (fixed(c[key][k], 5) for key in ("survival", "se", "lower", "upper"))
                return [
                    c["time"][k],
                    c["at_risk"][k],
                    c["events"][k],
                    number(c["cumulative_hazard"][k], 4),
                    *chances,
                ]

            yield Heading(f"{title}: {label(name)}")
            yield Table.build(headers, len(curve["time"]), row)
        rest = len(self._x) - working_survival.MOST_CURVES
        values = "Every term is at 0." if self._stated is None else "Any covariate not named is at its mean."
        yield Paragraph(
            f"{values} {self._method_note()}" + f" `.table` has {rest:,} more curves." * (rest > 0)
        )


def _paths(fit: "CoxFit", patterns: pd.DataFrame, spans: list[slice], changes: Any) -> list[Floats]:
    """For each pattern, its terms: one row if they never change, otherwise a row for each risk set."""
    likelihood, times = fit.likelihood, fit.likelihood._engine.sets.times
    x = profiles.terms_over_time(likelihood, patterns, times)
    steps = profiles.checked_changes(likelihood, changes)
    for time, new in steps:
        patterns = patterns.assign(**new)
        x = np.where((times > time)[:, None, None], profiles.terms_over_time(likelihood, patterns, times), x)
    return [x[span, i] if steps or likelihood._engine.varying else x[:, i] for i, span in enumerate(spans)]
