"""Fitting a risk for each period, and the covariates' effects on it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.survival_data import require_events
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.newton import Evaluation, maximise
from kleinbaum.methods.parametric.engine import jets

# For each link: the period's cumulative hazard −ln(1 − P) from the linear predictor, and how it is written.
LINKS = {
    "logit": (jets.log1p_exp, r"\ln \frac{P}{1 - P}", "Odds ratio"),
    "cloglog": (jets.exp, r"\ln[-\ln(1 - P)]", "Haz. ratio"),
}


@dataclass(frozen=True, eq=False)
class DiscreteEstimate:
    """``period`` numbers each row's period from 0. The periods' coefficients come first in ``beta``."""

    design: Design
    link: str
    period: Indices
    names: tuple[str, ...]
    beta: Floats
    cov: Floats
    loglik: float

    @property
    def periods(self) -> pd.DataFrame:
        data, firsts = self.design.data, np.unique(self.period, return_index=True)[1]
        with np.errstate(over="ignore"):
            risk = -np.expm1(-LINKS[self.link][0](self.beta[: len(firsts)]))
        table = {
            "start": data.entries[firsts],
            "stop": data.times[firsts],
            "at_risk": np.bincount(self.period, data.case_weights),
            "events": np.bincount(self.period, data.case_weights * data.failed),
            "risk": risk,
        }
        return pd.DataFrame(table, pd.Index(self.names[: len(firsts)], name="period", dtype=object))


def fit_periods(design: Design, link: str) -> DiscreteEstimate:
    data, cumulative_of = design.data, LINKS[link][0]
    require_events(data, "a discrete-time model")
    ends, period = np.unique(data.times, return_inverse=True)
    if (data.entries < np.append(0.0, ends)[period]).any() or len(np.unique(data.entries)) != len(ends):
        raise DataError(
            "Each row must cover exactly one period. Lay the data out with kb.person_period(data, cuts) "
            "first."
        )
    labels = _period_names(data, period)
    if taken := set(labels) & set(design.names):
        raise DataError(f"Every period already has its indicator. Leave {min(taken)!r} out of the formula.")
    weights, count = data.case_weights, len(ends)
    refuse_redundant(design.matrix, design.names)
    means = _by_period(period, design.matrix) / np.bincount(period)[:, None]
    centred = design.matrix - means[period]
    spread = centred.std(axis=0)
    if (level := spread <= 1e-10 * design.matrix.std(axis=0)).any():
        raise DataError(
            f"{design.names[level.argmax()]!r} is the same for everyone in a period, so the periods' own "
            "indicators already account for it. Leave it out of the formula."
        )
    refuse_redundant(centred, design.names)

    offset = np.zeros(data.n) if design.offset is None else design.offset

    def evaluate(beta: Floats) -> Evaluation:
        cumulative = cumulative_of(*jets.variables([beta[period] + centred @ beta[count:] + offset]))
        terms = jets.log_risk(cumulative) * (weights * data.failed) - cumulative * (weights * ~data.failed)
        slope, bend = terms.first[0], -terms.second[0, 0]
        weighted = centred * bend[:, None]
        across = _by_period(period, weighted)
        # Each row is in one period, so the periods' own block of the information is diagonal.
        information = np.block(
            [[np.diag(np.bincount(period, bend)), across], [across.T, centred.T @ weighted]]
        )
        return Evaluation(
            terms.value.sum(), np.append(np.bincount(period, slope), slope @ centred), information
        )

    risks = (np.bincount(period, weights * data.failed) + 0.5) / (np.bincount(period, weights) + 1)
    start = np.append(
        np.log(risks) - np.bincount(period, offset) / np.bincount(period), np.zeros(len(spread))
    )
    optimum = maximise(evaluate, start, scale=np.append(np.ones(count), spread), longest_step=3.0)
    names = (*labels, *design.names)
    optimum.warn_if_unreliable(names)
    back = np.eye(len(names))
    back[:count, count:] = -means
    beta, covariance = back @ optimum.estimate, back @ optimum.covariance @ back.T
    return DiscreteEstimate(design, link, period, names, beta, covariance, optimum.loglik)


def _by_period(period: Indices, matrix: Floats) -> Floats:
    sums = np.zeros((period.max() + 1, matrix.shape[1]))
    np.add.at(sums, period, matrix)
    return sums


def _period_names(data: SurvivalData, period: Indices) -> list[str]:
    """``d1``, ``d2``, …, numbered as the layout's own column numbers them, even if a period has no rows."""
    firsts = np.unique(period, return_index=True)[1]
    own = data.frame["period"].to_numpy()[firsts] if "period" in data.frame.columns else firsts[:0]
    is_numbered = own.dtype.kind == "i" and len(set(own)) == len(firsts)
    return [f"d{j}" for j in (own if is_numbered else range(1, len(firsts) + 1))]
