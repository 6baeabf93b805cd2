"""`fine_gray` and its result."""

from dataclasses import dataclass

import numpy as np

from kleinbaum._arrays import Flags
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.display import FromRecord, Working, label
from kleinbaum.methods.competing_risks.fine_gray import working
from kleinbaum.methods.competing_risks.fine_gray.estimate import FineGrayEstimate
from kleinbaum.methods.competing_risks.predicted.estimate import pattern_rows
from kleinbaum.methods.competing_risks.predicted.result import PredictedIncidence
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.patterns import Patterns, compared, described, known_patterns
from kleinbaum.methods.core.step_curves import asked_time
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.result import HazardRatio
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.summary import Summary, wald_table

__all__ = ["FineGray", "fine_gray"]


def fine_gray(data: SurvivalData, formula: str) -> "FineGray":
    r"""Fit a proportional hazards model to the subdistribution hazard of the cause ``failure``.

    .. math:: CIF_c(t, X) = 1 - \exp\left[-H_0(t) \, e^{\gamma' X}\right]

    A ratio above 1 means a higher cumulative incidence at every time. Someone who failed from another
    cause at T stays in the later risk sets with weight G(t−)/G(T−), where G is the Kaplan–Meier estimate
    of remaining uncensored; so censoring must not depend on the covariates.

    If everyone is followed from the start, coefficients and standard errors are those of R's
    ``cmprsk::crr``: Breslow's ties, and a sandwich variance that allows for G having been estimated. With
    delayed entry, G is multiplied by the probability of having entered (Geskus, 2011), and the results are
    those of ``survival::finegray`` followed by ``coxph(ties="breslow", cluster=)``.

    Parameters
    ----------
    data : SurvivalData
        The variance is clustered on ``cluster``, or else on ``id``. It takes a weighted row as one sampled
        unit, so where weights are counts of subjects, repeat the rows instead. In (start, stop] rows, a
        subject keeps their last covariates after a competing event.
    formula : str
        The covariates, such as ``"rx + age"``. It takes no ``offset()``.

    Returns
    -------
    FineGray
        With ``coef``, ``se``, ``summary()``, ``hazard_ratio(a, b)`` and ``incidence(at)``.

    See Also
    --------
    cause_specific : Models for the hazard of each cause.
    gray_test : A comparison of groups with no covariates.

    References
    ----------
    Fine and Gray (1999), *Journal of the American Statistical Association* 94, 496–509; Geskus (2011),
    *Biometrics* 67, 39–49.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.fine_gray(kb.datasets.load("bladder_cr"), "tx + num + size")
    >>> round(float(fit.coef["tx"]), 4), round(float(fit.se["tx"]), 4)
    (-0.5301, 0.5323)
    >>> round(fit.incidence({"tx": 1, "num": 1, "size": 2}).at(24), 3)
    0.185
    """
    fit = FineGrayEstimate.of(Design.of(data, formula))
    return FineGray(fit.data, **named(fit.design.names, fit.beta, fit.cov), _record=fit)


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

    _record: FineGrayEstimate

    loglik = FromRecord[float]("optimum.loglik")

    def summary(self, level: float = 0.95) -> Summary:
        """The printout, with confidence limits for the subdistribution hazard ratios."""
        notes = working.notes(self._record)
        title = f"Fine–Gray model for {label(self._record.causes.name())}"
        return Summary(title, wald_table(self.coef, self.se, level), notes, self._ratio_name, level)

    def hazard_ratio(self, a: Patterns, b: Patterns, *, level: float = 0.95) -> HazardRatio:
        """The subdistribution hazard of the covariate pattern ``a`` over that of ``b``."""
        first, second = compared(self.data, a, b, self._record.design.inputs)
        stated = [
            name for name in known_patterns(self.data, a).columns if name in self._record.design.variables
        ]
        sides = (described(self.data, side, stated) for side in (first, second))
        names = [f"{one} against {other}" for one, other in zip(*sides, strict=True)]
        return HazardRatio(
            Sums.between(
                self._coefficients,
                self._record.design.rows_for(first),
                self._record.design.rows_for(second),
                names,
                level,
            )
        )

    def incidence(self, at: Patterns) -> PredictedIncidence:
        """The predicted cumulative incidence for covariate patterns, such as ``{"rx": [0, 1], "age": 70}``.

        A covariate that is left out is set to its mean.
        """
        rows, names = pattern_rows(self._record.design, at)
        curves = self._record.predicted(rows, names)
        return PredictedIncidence(curves, working.prediction(self._record, rows, names, curves.values))

    def working(self, at: float | None = None) -> Working:
        """The censoring curve, the weighted risk set at the failure time ``at``, the fit and its variance.

        A time at which nobody fails stands for the failure time before it.
        """
        curves = self._record.sets.curves
        failures = np.flatnonzero(curves.events > 0)
        if at is None:
            return working.working(self._record, int(failures[len(failures) // 2]))
        time = asked_time(self.data, "at", at)
        earlier = failures[curves.sets.times[failures] <= time]
        if not len(earlier):
            raise DataError(f"at={at:g} is before the first failure, at {curves.sets.times[failures[0]]:g}.")
        return working.working(self._record, int(earlier[-1]))

    @property
    def _infinite(self) -> Flags:
        return self._record.optimum.infinite

    @property
    def _ratio_name(self) -> str:
        return "Sub-haz. ratio"

    def _check_nested_in(self, full: Fit) -> None:
        raise DataError(
            "A Fine–Gray model has only a pseudo-likelihood, whose ratio is not chi-square. "
            "Use full.wald_test([...]) on the terms in question."
        )
