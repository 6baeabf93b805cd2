"""What a project asks for, and how to find it in whatever result a learner hands in."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum._errors import DataError
from kleinbaum.methods.inference.contrast.result import title_of


class NotFound(DataError):
    """The result does not hold the estimate that is wanted. The message says what to hand in instead."""


@dataclass(frozen=True)
class Target(ABC):
    question: str

    @abstractmethod
    def read(self, result: object, raw: pd.DataFrame) -> float:
        """The estimate in a result that was made from the project's ``raw`` data."""

    def aside(self, result: object) -> str:
        """Why a result that does not pass is not an error either, if it answers another question well."""
        return ""


@dataclass(frozen=True)
class Ratio(Target):
    """The hazard at one value of ``column`` over that at another: at ``time``, ``among`` some subjects."""

    column: str
    levels: tuple[int, int] = (1, 0)
    time: float | None = None
    among: Mapping[str, int] = field(default_factory=dict)

    def read(self, result: object, raw: pd.DataFrame) -> float:
        return _single(self.contrast_in(result, raw).estimate)

    def contrast_in(self, result: object, raw: pd.DataFrame) -> "kb.Contrast | kb.MeanHazardRatio":
        if isinstance(result, kb.RecurrentCox | kb.ImmortalTime):
            if len(result.fits) > 1:
                raise NotFound("That result compares several models. Choose one of its `.fits`.")
            (result,) = result.fits.values()
        if isinstance(result, kb.Fit):
            return self._between_rows(result) or self._only_coefficient(result, raw)
        if isinstance(result, kb.MeanHazardRatio):
            return result
        if (
            isinstance(result, kb.Contrast)
            and np.allclose(result.estimate, np.exp(result.coef))
            and not re.search("acceleration|odds", title_of(result), re.I)
        ):
            return result
        raise NotFound("That result holds no hazard ratio. Hand in a fitted model, or the number itself.")

    def _between_rows(self, fit: "kb.Fit") -> "kb.Contrast | None":
        """Compare two of the fit's own rows, so that it does not matter how the learner coded the model."""
        rows = fit.data.frame
        if not hasattr(fit, "hazard_ratio") or not {self.column, *self.among} <= set(rows):
            return None
        if self.time is not None:
            rows = rows[(fit.data.entries < self.time) & (self.time <= fit.data.times)]
        elif fit.data.id:
            rows = rows.sort_values(fit.data.time).drop_duplicates(fit.data.id, keep="last")
        for name, value in self.among.items():
            rows = rows[rows[name] == value]
        first, second = (rows[rows[self.column] == level] for level in self.levels)
        if first.empty or second.empty:
            return None
        # A column that is constant on each side was made from the exposure. The others are held equal.
        made = [name for name in rows if first[name].nunique() == second[name].nunique() == 1]
        complete = first.iloc[first.isna().sum(axis=1).argmin()].dropna().to_dict()
        other = complete | second.iloc[0][made].to_dict()
        timed = self.time is not None and isinstance(fit, kb.CoxFit | kb.ParametricFit)
        try:
            ratio = fit.hazard_ratio(complete, other, **({"t": self.time} if timed else {}))
        except DataError:
            return None
        return ratio if np.all(ratio.estimate != 1) else None

    def _only_coefficient(self, fit: "kb.Fit", raw: pd.DataFrame) -> "kb.Contrast":
        words = {name: set(re.findall(r"\w+", name)) for name in fit.coef.index}
        names = [name for name in words if self.column in words[name]] or [
            name for name in words if not words[name] & {*raw.columns, "Intercept", "period"}
        ]
        if fit.data.frame.get(self.column, pd.Series()).nunique() > 2 and len(names) > 1:
            names = [name for name in names if re.search(rf"\[(T\.)?{self.levels[0]}\]$", name)]
        if len(names) == 1 and isinstance(fit, kb.CoxFit | kb.CoxFrailtyFit | kb.PoissonFit):
            return fit.contrast(names[0], exponentiate=True)
        raise NotFound(
            "It is not clear which hazard ratio of that model answers the question. Work it out with "
            "`.hazard_ratio(...)` or `.contrast(...)`, and hand in that result or the number itself."
        )


@dataclass(frozen=True)
class UpperLimit(Ratio):
    """The upper limit of the 95% confidence interval of a rate ratio for repeated events."""

    subject: str = "id"

    def read(self, result: object, raw: pd.DataFrame) -> float:
        ratio = self.contrast_in(result, raw)
        if ratio.level != 0.95:
            raise NotFound("The question asks for a 95% confidence interval.")
        return _single(ratio.upper)

    def aside(self, result: object) -> str:
        fit = next(iter(result.fits.values())) if isinstance(result, kb.RecurrentCox) else result
        if not isinstance(fit, kb.CoxFit):
            return ""
        rows = fit.data.frame
        is_clustered = fit.robust and bool(fit.data.cluster or fit.data.id)
        if is_clustered or (self.subject in rows and rows[self.subject].is_unique):
            return (
                "That model is valid, but it estimates another quantity. The question is about the overall "
                "rate, with every event counted alike."
            )
        return ""


@dataclass(frozen=True)
class Probability(Target):
    """The probability of surviving past ``time`` or, with a ``cause``, of that event by ``time``."""

    time: float
    cause: int | None = None

    def read(self, result: object, raw: pd.DataFrame) -> float:
        if isinstance(result, float):
            return result
        if isinstance(result, kb.ParametricFit | kb.CoxFit):
            result = result.survival()
        if isinstance(result, kb.CumulativeIncidence):
            cause = self.cause if self.cause in list(result.causes) else None
            risk = _single(result.at(self.time, cause))
        elif isinstance(result, kb.PredictedIncidence):
            risk = _single(result.at(self.time))
        elif isinstance(result, kb.NelsonAalen):
            risk = 1 - math.exp(-_single(result.at(self.time)))
        elif isinstance(result, kb.KaplanMeier | kb.Prediction | kb.AdjustedCurves | kb.StandardizedCurves):
            risk = 1 - _single(result.at(self.time))
        else:
            raise NotFound("That result is not a curve. Hand in one estimated curve, or the number itself.")
        return 1 - risk if self.cause is None else risk


def _single(values: object) -> float:
    found = np.ravel(np.asarray(values, dtype=float))
    if len(found) != 1:
        raise NotFound(f"That result holds {len(found)} estimates. Hand in the one that is asked for.")
    return float(found[0])
