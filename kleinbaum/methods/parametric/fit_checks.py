"""Whether a model can be fitted, whether its fit can be trusted, and whether one fit contains another."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kleinbaum._errors import DataError, FitWarning, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.interval_data import rows_of
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.inference.coefficients import not_nested
from kleinbaum.methods.nonparametric.kaplan_meier.result import kaplan_meier
from kleinbaum.methods.parametric.likelihood import ParametricLikelihood

if TYPE_CHECKING:
    from kleinbaum.methods.parametric.fit import ParametricFit


def refuse_unfittable(likelihood: ParametricLikelihood) -> None:
    family, (lowers, uppers, entries, *_) = likelihood._terms.model.family, likelihood._terms.outcomes
    if np.isinf(uppers).all():
        raise DataError(
            "No row has the event, so a parametric model has nothing to work with. Check how the outcome is "
            "coded."
        )
    if not (lowers > entries).any():
        raise DataError("Nobody is known to have survived for any length of time, so the hazard is infinite.")
    if family.shapes and lowers.max() <= uppers.min():
        raise DataError(
            f"The data allow every event to fall at one time ({uppers.min():g}), so they cannot show the "
            f"shape "
            f'of a {family.title} distribution. Only dist="exponential" can be fitted.'
        )
    for design in (likelihood._design, likelihood._shape_design):
        refuse_redundant(design.matrix, design.names)
    if likelihood._clusters is not None and len(likelihood._clusters) == 1:
        raise DataError("shared= puts every row in one cluster, and one frailty cannot show a variance.")


def warn_if_unreliable(fit: "ParametricFit") -> None:
    optimum, names = fit._estimates.optimum, fit._fitted_likelihood.names
    coefficients = np.arange(len(names)) < len(fit.coef)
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


def _is_peak(information: Any) -> bool:
    curvature = np.diag(information)
    if not (curvature > 0).all():
        return False
    return bool(np.linalg.eigvalsh(information / np.sqrt(np.outer(curvature, curvature)))[0] > 1e-14)


def is_theta_one(reduced: "ParametricFit", full: "ParametricFit") -> bool:
    """A Weibull with an unshared gamma frailty of variance 1 is exactly a log-logistic."""
    models = (reduced.dist, reduced.frailty, full.dist, full.frailty, full._likelihood._clusters)
    return models == ("loglogistic", None, "weibull", "gamma", None)


def refuse_different_outcomes(first: "ParametricFit", second: "ParametricFit") -> None:
    pairs = zip(first._likelihood._terms.outcomes[:4], second._likelihood._terms.outcomes[:4], strict=True)
    if not all(np.array_equal(one, other) for one, other in pairs):
        raise DataError(
            "The fits use different rows, times or weights, so their likelihoods cannot be compared. If "
            "missing values are the cause, fit every model to the .data of the one with fewest rows."
        )


def refuse_unless_nested(reduced: "ParametricFit", full: "ParametricFit") -> None:
    refuse_different_outcomes(reduced, full)
    small, large = reduced._likelihood, full._likelihood
    if reduced.dist not in (full.dist, *full._model.family.contains) and not is_theta_one(reduced, full):
        raise DataError(
            f"The models are not nested: the {reduced._model.family.title} is not a special case of the "
            f"{full._model.family.title}. Compare them with aic_table."
        )
    if extra := [name for name in small._shape_design.names if name not in large._shape_design.names]:
        raise not_nested([f"{name} on the shape" for name in extra])
    if small._shape_design.names and (reduced.metric == "aft") != (full.metric == "aft"):
        raise DataError("With covariates on the shape, models in different forms are not nested.")
    clusters: Any = (small._terms.outcomes.clusters, large._terms.outcomes.clusters)
    if reduced.frailty and not (reduced.frailty == full.frailty and np.array_equal(*clusters)):
        raise not_nested(["its own kind of frailty"])


def residual_plot(fit: "ParametricFit", ax: Any) -> Any:
    from kleinbaum.display import plots

    rows = rows_of(fit.data)
    residuals = {"time": fit.residuals("cox-snell").to_numpy(), "status": rows.failed, "w": rows.case_weights}
    table = kaplan_meier(SurvivalData(residuals, weights="w")).table
    table = table[table["survival"] > 0]
    ax = plots.axes(ax, (4.8, 4.0))
    plots.step_curve(ax, table["time"], -np.log(table["survival"]), label="residuals", **plots.look(0))
    ax.axline((0, 0), slope=1, color=plots.GREY, linestyle=":", label="a perfect fit")
    return plots.finish(ax, "Cox–Snell residual", "Cumulative hazard of the residuals")
