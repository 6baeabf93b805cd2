"""The likelihood-ratio test of two fits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.display import plural
from kleinbaum.methods.inference.fit import Fit, check_nested, coefficients_of
from kleinbaum.methods.inference.model_tests import estimate
from kleinbaum.methods.inference.model_tests.result import ModelTest

__all__ = ["LikelihoodRatioTest", "likelihood_ratio"]


@dataclass(frozen=True, repr=False, eq=False)
class LikelihoodRatioTest(ModelTest):
    """How much better the full model fits: ``statistic``, ``df``, ``p_value``, and the ``terms`` it adds."""

    _record: estimate.LikelihoodRatio
    # Each is of the class that was compared, with attributes that a plain Fit lacks.
    reduced: Any
    full: Any


def likelihood_ratio(reduced: Fit, full: Fit) -> LikelihoodRatioTest:
    """Test whether a model fits better than a special case of it.

    The statistic is ``2 (ln L_full - ln L_reduced)``, on as many degrees of freedom as the full model has
    extra parameters.

    Parameters
    ----------
    reduced, full : fit
        Two fits of one kind to the same rows; for Cox models, with the same strata and rule for ties.

    Returns
    -------
    LikelihoodRatioTest
        With ``statistic``, ``df`` and ``p_value``.

    See Also
    --------
    Fit.wald_test : A test that needs only the full model.
    aic_table : For parametric models that are not nested.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 3.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.datasets.load("anderson")
    >>> test = kb.likelihood_ratio(kb.cox(data, "rx + logwbc"), kb.cox(data, "rx * logwbc"))
    >>> round(test.statistic, 3), test.df, round(test.p_value, 3)
    (0.427, 1, 0.513)
    """
    for argument, fit in (("reduced", reduced), ("full", full)):
        if not isinstance(fit, Fit) or getattr(fit, "loglik", None) is None:
            raise DataError(
                f"{argument} must be a fit that has a likelihood, such as kb.cox(...) returns, "
                f"not a {type(fit).__name__}."
            )
    if type(reduced) is not type(full):
        raise DataError(
            f"A {type(reduced).__name__} and a {type(full).__name__} have different kinds of likelihood, "
            "which cannot be compared."
        )
    _refuse_different_rows(reduced.data, full.data)
    small, large = coefficients_of(reduced), coefficients_of(full)
    if large.n_parameters < small.n_parameters:
        raise DataError(
            f"The reduced model has {plural(small.n_parameters, 'parameter')} and the full one only "
            f"{large.n_parameters}. Give the smaller model first."
        )
    on_boundary = check_nested(reduced, full)
    if large.n_parameters == small.n_parameters:
        raise DataError("The two models have the same number of parameters, so there is nothing to test.")
    return LikelihoodRatioTest(estimate.likelihood_ratio(small, large, on_boundary), reduced, full)


def _refuse_different_rows(first: SurvivalData, second: SurvivalData) -> None:
    if first.n != second.n:
        raise DataError(
            f"The fits use different rows ({first.n:,} and {second.n:,}), so their likelihoods cannot be "
            "compared. If missing values are the cause, fit both to full.data."
        )
    for name in ("times", "entries", "failed", "case_weights"):
        if not np.array_equal(getattr(first, name, 0), getattr(second, name, 0)):
            raise DataError(
                "The fits use different rows: their times, events or weights are not the same, or not in the "
                "same order. Fit both models to the same data."
            )
