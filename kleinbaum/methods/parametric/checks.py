"""Whether a model can be fitted, whether its fit can be trusted, and whether one fit contains another."""

from dataclasses import replace

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, FitWarning, quoted, warn
from kleinbaum.data.interval_data import rows_of
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.sandwich import check_clusters, warn_if_not_robust
from kleinbaum.methods.inference.coefficients import not_nested
from kleinbaum.methods.parametric.estimate import ParametricEstimate
from kleinbaum.methods.parametric.likelihood.estimate import Likelihood
from kleinbaum.methods.parametric.offsets import refuse_different_offsets


def refuse_unfittable(likelihood: Likelihood) -> None:
    family, (lowers, uppers, entries, *_) = likelihood.terms.model.family, likelihood.terms.outcomes
    if np.isinf(uppers).all():
        raise DataError(
            "No row has the event, so a parametric model has nothing to work with. Check how the outcome is "
            "coded."
        )
    if not (lowers > entries).any() and not family.additive:
        raise DataError("Nobody is known to have survived for any length of time, so the hazard is infinite.")
    if family.shapes and lowers.max() <= uppers.min():
        raise DataError(
            f"The data allow every event to fall at one time ({uppers.min():g}), so they cannot show the "
            f'shape of a {family.title} distribution. Only dist="exponential" can be fitted.'
        )
    for design in (likelihood.design, likelihood.shape_design):
        refuse_redundant(design.matrix, design.names)
    if likelihood.clusters is not None and len(likelihood.clusters) == 1:
        raise DataError("shared= puts every row in one cluster, and one frailty cannot show a variance.")


def check_variance(likelihood: Likelihood, robust: bool | str) -> None:
    """Refuse a robust variance that cannot be had, and warn if one is needed and not asked for."""
    rows, shared = rows_of(likelihood.data), likelihood.clusters
    if not isinstance(robust, bool | np.bool_ | str) or robust not in (True, False, "stata"):
        raise DataError(f"robust={quoted(robust)} must be True, False or 'stata'.")
    if robust and shared is not None:
        raise DataError(
            "A shared frailty models the dependence that a robust variance allows for. Use shared=, or "
            "robust=True with cluster= in the data, but not both."
        )
    if robust:
        check_clusters(rows, len(likelihood.names))
    elif shared is None or rows.cluster not in shared.columns:
        method = "a parametric model" if shared is None else "a frailty shared by other groups"
        warn_if_not_robust(rows, method, has_robust=shared is None)


def warn_if_unreliable(fit: ParametricEstimate) -> None:
    optimum, names = fit.estimates.optimum, fit.as_estimated.names
    coefficients = np.arange(len(names)) < fit.count
    if (runaway := optimum.infinite & ~coefficients).any():
        warn(
            f"The likelihood has no maximum: it keeps rising as {names[np.flatnonzero(runaway)[-1]]!r} runs "
            "off, so the data cannot fix that parameter and the standard errors mean nothing. Use a simpler "
            "model.",
            FitWarning,
        )
    elif optimum.infinite[1:].any():
        # The intercept is that of centred covariates, so it is dragged along by any coefficient.
        replace(optimum, infinite=optimum.infinite[1:]).warn_if_unreliable(names[1:])
    elif optimum.converged and not optimum.infinite.any() and not _is_peak(optimum.trace[-1].information):
        warn(
            "The likelihood is level along a ridge: the data cannot tell some of these parameters apart, so "
            "the estimates are not unique. Use a simpler model.",
            FitWarning,
        )
    else:
        optimum.warn_if_unreliable(names)


def _is_peak(information: Floats) -> bool:
    curvature = np.diag(information)
    if not (curvature > 0).all():
        return False
    return bool(np.linalg.eigvalsh(information / np.sqrt(np.outer(curvature, curvature)))[0] > 1e-14)


def is_theta_one(reduced: ParametricEstimate, full: ParametricEstimate) -> bool:
    """A Weibull with an unshared gamma frailty of variance 1 is exactly a log-logistic."""
    models = (reduced.model.dist, reduced.frailty, full.model.dist, full.frailty, full.likelihood.clusters)
    return models == ("loglogistic", None, "weibull", "gamma", None)


def refuse_different_outcomes(first: ParametricEstimate, second: ParametricEstimate) -> None:
    pairs = zip(first.likelihood.terms.outcomes[:4], second.likelihood.terms.outcomes[:4], strict=True)
    if not all(np.array_equal(one, other) for one, other in pairs):
        raise DataError(
            "The fits use different rows, times or weights, so their likelihoods cannot be compared. If "
            "missing values are the cause, fit every model to the .data of the one with fewest rows."
        )


def refuse_unless_nested(reduced: ParametricEstimate, full: ParametricEstimate) -> None:
    refuse_different_outcomes(reduced, full)
    small, large = reduced.likelihood, full.likelihood
    if reduced.model.dist not in (full.model.dist, *full.model.family.contains) and not is_theta_one(
        reduced, full
    ):
        raise DataError(
            f"The models are not nested: the {reduced.model.family.title} is not a special case of the "
            f"{full.model.family.title}. Compare them with aic_table."
        )
    if extra := [name for name in small.shape_design.names if name not in large.shape_design.names]:
        raise not_nested([f"{name} on the shape" for name in extra])
    refuse_different_offsets(small.design, large.design)
    if small.tied_to_form and (reduced.model.metric == "aft") != (full.model.metric == "aft"):
        raise DataError(f"With {small.tied_to_form}, models in different forms are not nested.")
    own, other = (np.asarray(each.terms.outcomes.clusters) for each in (small, large))
    if reduced.frailty and not (reduced.frailty == full.frailty and np.array_equal(own, other)):
        raise not_nested(["its own kind of frailty"])
