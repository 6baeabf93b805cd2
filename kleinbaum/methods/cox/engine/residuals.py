"""The residuals of a Cox model, at any coefficients."""

import numpy as np

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError
from kleinbaum.methods.cox.engine.likelihood import Engine

KINDS = ("martingale", "deviance", "score", "dfbeta", "schoenfeld", "scaled-schoenfeld")


def refuse_exact(engine: Engine, wanted: str) -> None:
    if engine.is_exact and (engine.sets.events > 1).any():
        raise DataError(
            f"ties={engine.ties!r} does not divide the score among tied subjects, so it cannot give "
            f"{wanted}. Use ties='efron', which is usually very close."
        )


def expected_events(engine: Engine, beta: Floats) -> Floats:
    """For each row of the data, its cumulative hazard while at risk."""
    expected = np.zeros(len(engine.order))
    for terms in engine.terms(beta):
        terms.add_expected_events(expected)
    return engine.by_data_row(expected / engine.sets.weights)


def deviance(failed: Flags, expected: Floats) -> Floats:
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


def hazard_influence(engine: Engine, beta: Floats, per_set: Floats) -> Floats:
    """For each row of the data, the derivative by its weight of sums of the steps in the baseline hazard."""
    total = np.zeros((len(engine.order), per_set.shape[1]))
    for terms in engine.terms(beta):
        terms.add_hazard_influence(total, per_set[terms.failures.sets])
    return engine.by_data_row(total / engine.sets.weights[:, None])
