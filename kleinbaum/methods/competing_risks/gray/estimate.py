"""Gray's modified risk sets, scores and covariance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed
from kleinbaum.data.causes import Causes
from kleinbaum.data.groups import Groups
from kleinbaum.methods.competing_risks.aalen_johansen import Curves, every_time, ratio, tie_correction
from kleinbaum.methods.core.tail_areas import chi_square_p


@dataclass(frozen=True, eq=False)
class GrayScores:
    """By time and group: the modified ``risk`` sets and ``expected`` failures; by time, the ``weight``."""

    causes: Causes
    groups: Groups
    strata: Groups
    rho: float
    curves: Curves
    risk: Floats
    expected: Floats
    weight: Floats
    covariance: Floats

    @property
    def score(self) -> Floats:
        return self.weight @ (self.curves.events - self.expected)

    @cached_property
    def statistic(self) -> float:
        return _quadratic_form(self.score, self.covariance, self.groups)

    @property
    def df(self) -> int:
        return len(self.groups) - 1

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    @property
    def table(self) -> pd.DataFrame:
        columns = {
            "subjects": self.groups.subjects(),
            "observed": self.curves.events.sum(axis=0),
            "competing": self.curves.competing.sum(axis=0),
            "expected": self.expected.sum(axis=0),
            "score": self.score,
        }
        return pd.DataFrame(columns, index=self.groups.index)


def gray_scores(causes: Causes, groups: Groups, strata: Groups, rho: float) -> GrayScores:
    curves = Curves.of(every_time(causes.data, strata.codes), *causes.outcomes(), groups.codes)
    # n / S(t−) is how many of a group would still be under observation had nobody failed.
    size = ratio(curves.at_risk, curves.survival_before)
    risk = size * (1 - curves.sets.before(curves.incidence, 0.0))
    failures = curves.events.sum(axis=1)
    expected = failures[:, None] * ratio(risk, risk.sum(axis=1, keepdims=True))

    jump = ratio(failures, size.sum(axis=1))
    free = 1 - curves.sets.running(jump)
    free_before = curves.sets.before(free, 1.0)
    compared = (size > 0).sum(axis=1) > 1
    # The pooled curve can pass 1 in a thin tail, where a fractional power would have no value.
    with np.errstate(all="ignore"):
        weight = np.where(compared & (failures > 0), free_before**rho, 0.0)
        hazard = np.where(compared & (failures > 0), jump / free_before, 0.0)
    if not (np.isfinite(weight).all() and np.isfinite(hazard).all()):
        raise DataError(
            "Gray's test is undefined here: the pooled incidence reaches 1 before follow-up ends."
        )
    covariance = _covariance(curves, size, weight, jump, hazard, free)
    return GrayScores(causes, groups, strata, rho, curves, risk, expected, weight, covariance)


def _covariance(
    curves: Curves, size: Floats, weight: Floats, jump: Floats, hazard: Floats, free: Floats
) -> Floats:
    """Gray's equation 2.10. A failure in a group moves the scores at once, and later through its curves."""
    count, total = size.shape[1], size.sum(axis=1)
    share, failures = ratio(size, total[:, None]), curves.events.sum(axis=1)
    covariance = np.zeros((count, count))
    for g in range(count):
        n, other = curves.at_risk[:, g], curves.competing[:, g]
        before, left = curves.survival_before[:, g], ratio(free, curves.survival[:, g])
        at_once = (weight * size[:, g])[:, None] * ((np.arange(count) == g) - share)
        later = curves.still_to_come(at_once * hazard[:, None])
        own_variance = ratio(jump, size[:, g]) * tie_correction(failures, total * before)
        other_variance = ratio(before**2 * other, n**2) * tie_correction(other, n)
        for effect, variance in (
            (at_once + (1 - left)[:, None] * later, own_variance),
            (left[:, None] * later, other_variance),
        ):
            covariance += (effect.T * variance) @ effect
    return covariance


def _quadratic_form(score: Floats, covariance: Floats, groups: Groups) -> float:
    spread = np.diag(covariance)
    if (silent := spread <= 1e-12 * max(spread.max(), 0.0)).any():
        names = listed((groups.name(g) for g in np.flatnonzero(silent).tolist()), 4)
        raise DataError(
            f"Gray's test has no variance for {names}: too few of its subjects are at risk beside another "
            "group when a failure occurs. Merge groups or strata, or leave that group out."
        )
    scaled, correlation = score / np.sqrt(spread), covariance / np.sqrt(np.outer(spread, spread))
    if np.linalg.eigvalsh(correlation[1:, 1:])[0] < 1e-10:
        raise DataError(
            "Gray's test cannot compare all these groups: some are never at risk beside the others in the "
            "same stratum. Merge groups or strata."
        )
    return float(scaled[1:] @ np.linalg.solve(correlation[1:, 1:], scaled[1:]))
