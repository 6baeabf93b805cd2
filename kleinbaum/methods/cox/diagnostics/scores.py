"""What score tests of a fitted Cox model share: the variance of terms that are not in it."""

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.methods.cox.estimate import CoxEstimate

# Below this share of its natural size, a variance is only rounding noise.
NOISE = 1e-10


def information_by(fit: CoxEstimate, *multipliers: Floats) -> Floats:
    """For each of ``multipliers`` (a number for each risk set), the information with its sets so weighted."""
    parts = [
        [terms.information(per_set[terms.failures.sets]) for per_set in multipliers]
        for terms in fit.engine.terms(fit.beta)
    ]
    total = np.sum(parts, axis=0)
    return (total + total.transpose(0, 2, 1)) / 2


def added_variance(fit: CoxEstimate, g: Floats) -> Floats:
    """The covariance of the scores of each term times ``g``. One that the model can absorb has variance 0."""
    shared, own = information_by(fit, g, g * g)
    variance = own - shared @ fit.optimum.covariance @ shared
    natural = np.diag(fit.engine.at_zero.information) * np.mean(g * g)
    usable = np.diag(variance) > NOISE * np.maximum(np.diag(own), natural)
    return variance * np.outer(usable, usable)
