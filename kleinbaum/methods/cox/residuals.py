"""The residuals of a Cox model, and the robust covariance that is built from them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice
from kleinbaum.methods.core.newton import inverse
from kleinbaum.methods.cox.checks import refuse_inestimable
from kleinbaum.methods.cox.engine import Engine

if TYPE_CHECKING:
    from kleinbaum.methods.cox.likelihood import CoxLikelihood

KINDS = ("martingale", "deviance", "score", "dfbeta", "schoenfeld", "scaled-schoenfeld")


def refuse_exact(engine: Engine, wanted: str) -> None:
    if engine.is_exact and (engine.sets.events > 1).any():
        raise DataError(
            f"ties={engine.ties!r} does not divide the score among tied subjects, so it cannot give "
            f"{wanted}. "
            "Use ties='efron', which is usually very close."
        )


def expected_events(engine: Engine, beta: Floats) -> Floats:
    """For each row of the data, its cumulative hazard while at risk."""
    expected = np.zeros(len(engine.order))
    for terms in engine.terms(beta):
        terms.add_expected_events(expected)
    return engine.by_data_row(expected / engine.sets.weights)


def deviance(failed: Any, expected: Floats) -> Floats:
    martingale = failed - expected
    with np.errstate(divide="ignore"):
        squared = -2 * (martingale + np.log(np.where(failed, expected, 1.0)))
    return np.sign(martingale) * np.sqrt(np.maximum(squared, 0))


def scores(engine: Engine, beta: Floats) -> Floats:
    """For each row of the data, its part of the score, before its weight is applied."""
    total = np.zeros((len(engine.order), engine.size))
    for terms in engine.terms(beta):
        terms.add_scores(total)
    return engine.by_data_row(total / engine.sets.weights[:, None])


def schoenfeld(engine: Engine, beta: Floats) -> Floats:
    """For each failure, its covariates less those expected."""
    return np.concatenate([t.failures.x - t.expected_x()[t.failures.set_of] for t in engine.terms(beta)])


def labelled(likelihood: "CoxLikelihood", kind: str, beta: Floats) -> Any:
    """The residuals of one kind, as a Series or a DataFrame."""
    engine, data = likelihood._engine, likelihood.data
    if check_choice("kind", kind, KINDS) in ("martingale", "deviance"):
        expected = expected_events(engine, beta)
        values = data.failed - expected if kind == "martingale" else deviance(data.failed, expected)
        return pd.Series(values, data.frame.index, name=kind)
    if not engine.size:
        raise DataError(f"A model with no terms has no {kind} residuals: there is one for each coefficient.")
    refuse_exact(engine, f"{kind} residuals")
    if kind in ("score", "dfbeta"):
        values, index = scores(engine, beta), data.frame.index
    else:
        values, index = (
            schoenfeld(engine, beta),
            pd.Index(data.times[engine.order[engine.failing]], name="time"),
        )
    if kind in ("dfbeta", "scaled-schoenfeld"):
        refuse_inestimable(likelihood)
        values = values @ inverse(engine.evaluate(beta).information)
        if kind == "dfbeta":
            values *= data.case_weights[:, None]
        else:
            values = beta + engine.sets.events.sum() * values
    return pd.DataFrame(values, index, likelihood._index)
