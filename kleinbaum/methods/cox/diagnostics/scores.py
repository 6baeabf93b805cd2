"""What score tests of a fitted Cox model share: the variance of terms that are not in it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed, quoted

if TYPE_CHECKING:
    from kleinbaum.methods.cox.model import CoxFit

# Below this share of its natural size, a variance is only rounding noise.
NOISE = 1e-10


def refuse_unreliable(fit: "CoxFit") -> None:
    """Residuals say nothing unless the likelihood is at its maximum."""
    if fit._optimum.infinite.any():
        names = listed(fit.coef.index[fit._optimum.infinite])
        raise DataError(
            f"The coefficient of {names} is infinite, so the fit cannot be checked. Leave it out."
        )
    if not fit._optimum.converged:
        raise DataError("The fit did not converge, so it cannot be checked. Try a simpler model.")


def one_coefficient(fit: "CoxFit", term: Any) -> int:
    """The place of the coefficient called ``term``."""
    places = np.flatnonzero(fit.likelihood._chosen(term))
    if len(places) > 1:
        raise DataError(f"term={quoted(term)} must name one of {listed(fit.coef.index[places])}.")
    return int(places[0])


def information_by(fit: "CoxFit", *multipliers: Floats) -> Floats:
    """For each of ``multipliers`` (a number for each risk set), the information with its sets so weighted."""
    parts = [
        [terms.information(per_set[terms.failures.sets]) for per_set in multipliers]
        for terms in fit.likelihood._engine.terms(fit._beta)
    ]
    total = np.sum(parts, axis=0)
    return (total + total.transpose(0, 2, 1)) / 2


def added_variance(fit: "CoxFit", g: Floats) -> Floats:
    """The covariance of the scores of each term times ``g``. One that the model can absorb has variance 0."""
    shared, own = information_by(fit, g, g * g)
    variance = own - shared @ fit._optimum.covariance @ shared
    natural = np.diag(fit.likelihood._engine.at_zero.information) * np.mean(g * g)
    usable = np.diag(variance) > NOISE * np.maximum(np.diag(own), natural)
    return variance * np.outer(usable, usable)
