"""Fine and Gray's regression model for a cumulative incidence curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Causes, refuse_late_entry
from kleinbaum.data.subjects import subjects_in_words
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import Working, fixed, label, number, plural
from kleinbaum.methods.competing_risks import fine_gray_working
from kleinbaum.methods.competing_risks.predicted import PredictedIncidence, pattern_rows
from kleinbaum.methods.competing_risks.subdistribution import Subdistribution
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.newton import Optimum, maximise
from kleinbaum.methods.core.patterns import compared, described, known_patterns
from kleinbaum.methods.core.sandwich import cluster_totals
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.result import HazardRatio
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.summary import Summary, wald_table

__all__ = ["FineGray", "fine_gray"]

_NAME = "the Fine–Gray model"


def fine_gray(data: SurvivalData, formula: str) -> "FineGray":
    r"""Fit a proportional hazards model to the subdistribution hazard of the cause ``failure``.

    .. math:: CIC_c(t, X) = 1 - \exp\left[-H_0(t) \, e^{\gamma' X}\right]

    A ratio above 1 means a higher cumulative incidence at every time. Someone who failed from another
    cause at T stays in the later risk sets with weight G(t−)/G(T−), where G is the Kaplan–Meier estimate
    of remaining uncensored; so censoring must not depend on the covariates.

    Coefficients and standard errors are those of R's ``cmprsk::crr``: Breslow's ties, and a sandwich
    variance that allows for G having been estimated. ``survival::finegray`` treats tied times differently.

    Parameters
    ----------
    data : SurvivalData
        One row for each subject, without late entry. Weights count as repeated rows. If values of ``id``
        repeat, the variance is clustered on them.
    formula : str
        The covariates, such as ``"rx + age"``.

    References
    ----------
    Fine and Gray (1999), *Journal of the American Statistical Association* 94, 496–509.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.fine_gray(kb.datasets.load("bladder_cr"), "tx + num + size")
    >>> round(float(fit.coef["tx"]), 4), round(float(fit.se["tx"]), 4)
    (-0.5301, 0.5323)
    >>> round(fit.incidence({"tx": 1, "num": 1, "size": 2}).at(24), 3)
    0.185
    """
    design = Design.of(data, formula)
    data = design.data
    causes = Causes.of(data)
    require_events(data, _NAME)
    refuse_late_entry(data, _NAME, "kb.cause_specific allows late entry, and predicts incidence too.")
    sets = Subdistribution.of(causes, design.matrix)
    informative = sets.weights_at(int(np.argmax(sets.curves.events > 0))) > 0
    refuse_redundant(design.matrix, design.names)
    among = "Among those in the risk set at the first failure, "
    refuse_redundant(design.matrix[informative], design.names, among)
    optimum = maximise(sets.evaluate, np.zeros(len(design.names)), scale=design.matrix.std(axis=0))
    optimum.warn_if_unreliable(design.names)
    middle = _variance_of_score(data, sets.influence(optimum.estimate))
    estimates = named(design.names, optimum.estimate, optimum.covariance @ middle @ optimum.covariance)
    return FineGray(
        data, **estimates, _causes=causes, _design=design, _sets=sets, _optimum=optimum, _middle=middle
    )


def _variance_of_score(data: SurvivalData, influence: Floats) -> Floats:
    if data.n > data.n_subjects <= influence.shape[1]:
        raise DataError(
            f"The variance is clustered on {data.id!r}, which has only {plural(data.n_subjects, 'value')}: "
            "too few for this model. If the rows are independent subjects, use data.replace(id=None)."
        )
    totals = cluster_totals(data, influence)
    return totals.T @ totals


@dataclass(frozen=True, repr=False, eq=False)
class FineGray(Fit):
    """A fitted Fine–Gray model.

    Attributes
    ----------
    coef, se, cov
        The log subdistribution hazard ratios, with their sandwich standard errors and covariance.
    loglik : float
        The log pseudo-likelihood. It is not a likelihood, so compare models by Wald tests.
    """

    _causes: Causes
    _design: Design
    _sets: Subdistribution
    _optimum: Optimum
    _middle: Floats

    @property
    def loglik(self) -> float:
        return self._optimum.loglik

    def summary(self, level: float = 0.95) -> Summary:
        """The printout, with limits for the subdistribution hazard ratios."""
        curves, data = self._sets.curves, self.data
        clusters = f", clustered on `{label(data.id)}`" * (data.n_subjects < data.n)
        notes = (
            f"{subjects_in_words(data)}: {number(curves.events.sum())} with this failure, "
            f"{number(curves.competing.sum())} with another and {number(curves.censored.sum())} censored. "
            f"Log pseudo-likelihood {fixed(self.loglik, 3)}. Sandwich standard errors{clusters}.",
        )
        title = f"Fine–Gray model for {label(self._causes.name())}"
        return Summary(title, wald_table(self.coef, self.se, level), notes, self._ratio_name, level)

    def hazard_ratio(self, a: Any, b: Any, *, level: float = 0.95) -> HazardRatio:
        """The subdistribution hazard of the covariate pattern ``a`` over that of ``b``."""
        first, second = compared(self.data, a, b, self._design.inputs)
        stated = [name for name in known_patterns(self.data, a).columns if name in self._design.variables]
        sides = (described(self.data, side, stated) for side in (first, second))
        names = [f"{one} against {other}" for one, other in zip(*sides, strict=True)]
        return HazardRatio(
            Sums.between(
                self._coefficients, self._design.rows_for(first), self._design.rows_for(second), names, level
            )
        )

    def incidence(self, at: Any) -> PredictedIncidence:
        """The predicted cumulative incidence for covariate patterns, such as ``{"rx": [0, 1], "age": 70}``.

        A covariate that is left out is set to its mean.
        """
        rows, names = pattern_rows(self._design, at)
        curves = self._sets.curves
        logs = self._sets.log_cumulative_hazard(self.coef.to_numpy(), rows)[curves.events > 0]
        with np.errstate(over="ignore"):
            values = -np.expm1(-np.exp(logs))
        times = curves.sets.times[curves.events > 0]
        steps = fine_gray_working.prediction(self, rows, names, values)
        cause = self._causes.name()
        return PredictedIncidence(self._design, cause, "the Fine–Gray model", times, values, names, steps)

    def working(self, at: float | None = None) -> Working:
        """The censoring curve, the weighted risk set at the failure time ``at``, the fit and its variance.

        A time at which nobody fails stands for the failure time before it.
        """
        curves = self._sets.curves
        failures = np.flatnonzero(curves.events > 0)
        if at is None:
            return fine_gray_working.fit(self, int(failures[len(failures) // 2]))
        time = asked_times(self.data, check_number("at", at, at_least=0), "at")[0]
        earlier = failures[curves.sets.times[failures] <= time]
        if not len(earlier):
            raise DataError(f"at={at:g} is before the first failure, at {curves.sets.times[failures[0]]:g}.")
        return fine_gray_working.fit(self, int(earlier[-1]))

    @property
    def _infinite(self) -> Flags:
        return self._optimum.infinite

    @property
    def _ratio_name(self) -> str:
        return "Sub-haz. ratio"

    def _check_nested_in(self, full: Any) -> None:
        raise DataError(
            "A Fine–Gray model has only a pseudo-likelihood, whose ratio is not chi-square. "
            "Use full.wald_test([...]) on the terms in question."
        )
