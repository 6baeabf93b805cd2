"""The printout of the partly parametric model."""

import numpy as np
import pandas as pd

from kleinbaum.display import label, number, percent, plural
from kleinbaum.methods.additive.partly.estimate import METHODS, PartlyEstimate
from kleinbaum.methods.additive.partly.weights import HazardWeights
from kleinbaum.methods.inference.summary import Summary, wald_table


def summary(fit: PartlyEstimate, level: float) -> Summary:
    unit = f" (time is in {label(fit.data.unit)})" if fit.data.unit else ""
    errors = "Standard errors are of the sandwich kind."
    if not fit.sandwich:
        errors = "Standard errors assume that the weights are right; `sandwich=True` does not."
    notes = [
        f"{plural(fit.data.n, 'row')}, {plural(fit.path.counts.sum(), 'event')} up to "
        rf"$\tau = {number(fit.tau)}$; {METHODS[fit.method]}{_weights_in_words(fit)}. {errors}"
        + gaps_in_words(fit)
    ]
    if fit.constant:
        notes.insert(0, f"Each coefficient is a constant excess rate: events per unit of person-time{unit}.")
    coef = pd.Series(fit.path.beta, pd.Index(fit.constant, name="term", dtype=object))
    return Summary(
        title_of_model(fit), wald_table(coef, fit.se, level, ratios=False), tuple(notes), level=level
    )


def title_of_model(fit: PartlyEstimate) -> str:
    varying, constant = len(fit.varying) > 1, bool(fit.constant)
    name = "Partly parametric" if varying and constant else "Lin and Ying's" if constant else "Aalen's"
    return f"{name} additive model" + (", grouped" if fit.path.spread else "")


def _weights_in_words(fit: PartlyEstimate) -> str:
    weights = fit.solution.weights
    if not isinstance(weights, HazardWeights):
        return ""
    updated = f", updated {len(weights.means)} times" if weights.thinned else ""
    return (
        f", with hazards smoothed over {plural(weights.window, 'event time')}{updated} and "
        f"{percent(weights.floored, 1)} of them raised to the floor, $\\epsilon = {number(weights.epsilon)}$"
    )


def gaps_in_words(fit: PartlyEstimate) -> str:
    path = fit.path
    if fit.solution.usable.all():
        return ""
    lost = np.diff(path.ends, prepend=path.origin)[~fit.solution.usable].sum()
    first = path.starts[np.argmin(fit.solution.usable)]
    return (
        f" Too few were at risk during {number(lost)} of that time, first just after {number(first)}, "
        "and it is left out."
    )
