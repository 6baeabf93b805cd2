"""What a fitted Cox model predicts: hazard ratios, survival curves, and who fails first."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from kleinbaum._errors import check_level
from kleinbaum.methods.core.patterns import Patterns
from kleinbaum.methods.cox.concordance.estimate import Pairs
from kleinbaum.methods.cox.concordance.result import Concordance
from kleinbaum.methods.cox.curves.estimate import Curves
from kleinbaum.methods.cox.curves.result import AdjustedCurves, adjusted_curves
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.patterns import Changes, Comparison
from kleinbaum.methods.cox.spline.estimate import SplineTerm
from kleinbaum.methods.cox.spline.result import SplineEffect
from kleinbaum.methods.cox.standardized.estimate import Standardized
from kleinbaum.methods.cox.standardized.result import StandardizedCurves
from kleinbaum.methods.cox.time_dependent.ratio_curve.estimate import RatioOverTime
from kleinbaum.methods.cox.time_dependent.ratio_curve.result import HazardRatioCurve
from kleinbaum.methods.inference.contrast.result import HazardRatio
from kleinbaum.methods.inference.fit import Fit


@dataclass(frozen=True, repr=False, eq=False)
class CoxPredictions(Fit):
    """The methods of `CoxFit` that predict."""

    _record: CoxEstimate

    def hazard_ratio(
        self, a: Patterns, b: Patterns, *, t: ArrayLike | None = None, level: float = 0.95
    ) -> HazardRatio:
        """The hazard of the covariate pattern ``a`` over that of ``b``: ``exp(coef'(x_a - x_b))``.

        Parameters
        ----------
        a, b : mapping
            Such as ``{"rx": 1, "logwbc": 2}``. Products and indicators are formed before the difference is
            taken. A column that cancels may be left out of both. Lists of values, a list of mappings or a
            DataFrame give several ratios.
        t : float or list of float, optional
            The time at which to compare them, if a varying term makes that matter.
        level : float
            The confidence level.
        """
        return Comparison(self._coefficients, self._record.model, a, b).ratio(t, level)

    def hazard_ratio_curve(
        self, a: Patterns, b: Patterns, *, t: ArrayLike | None = None, level: float = 0.95
    ) -> HazardRatioCurve:
        """`hazard_ratio` of one pair of patterns as a function of time, to tabulate or to plot with its band.

        The table is at the times ``t``: by default, in each interval of a staircase, or else at five times.
        """
        return HazardRatioCurve(
            RatioOverTime.of(Comparison(self._coefficients, self._record.model, a, b), t, level)
        )

    def survival(
        self,
        at: Patterns | None = None,
        *,
        changes: Changes = None,
        method: str = "exponential",
        ci: str = "log",
        level: float = 0.95,
    ) -> AdjustedCurves:
        """Adjusted survival curves ``S0(t) ** exp(coef'x)``, for each pattern in each stratum.

        Parameters
        ----------
        at : mapping, list of mappings or DataFrame, optional
            Covariate patterns, such as ``{"rx": [0, 1]}``. A number left out is put at its mean over all
            subjects, and so are the indicators of a categorical column. (Stata puts 0, and so does R for
            indicators and 0/1 columns.) Naming a stratum's value keeps only that stratum.
        changes : mapping, optional
            For a covariate path: ``{30: {"transplant": 1}}`` uses these values at times after 30. Such a
            curve means something only if the path could be fixed in advance.
        method : {"exponential", "product-limit"}
            ``exp(-H)`` with Breslow's cumulative hazard (Efron's, for that rule), as in R; or Kalbfleisch
            and Prentice's estimate, as in Stata, which is Kaplan–Meier when the coefficients are 0. Both
            use the variance of ``H``, with the uncertainty of the coefficients, as that of ``ln S``.
        ci : {"log", "plain", "log-log"}
            The scale on which the confidence limits are symmetric.
        level : float
            The confidence level.
        """
        return adjusted_curves(Curves.of(self._record, {} if at is None else at, changes, method, ci, level))

    def baseline(
        self, *, method: str = "exponential", ci: str = "log", level: float = 0.95
    ) -> AdjustedCurves:
        """Each stratum's baseline hazard and survival: every term, and any offset, at 0.

        R's ``survfit`` without ``newdata`` puts 0/1 terms at 0 but the others at their means.
        """
        return adjusted_curves(Curves.of(self._record, None, None, method, ci, level))

    def standardized_survival(
        self, at: Patterns, *, ci: str = "log", level: float = 0.95
    ) -> StandardizedCurves:
        r"""The mean of every subject's curve, with some covariates set: direct adjustment, or the g-formula.

        .. math:: \hat S_{\text{std}}(t) = \frac{1}{n} \sum_i \hat S(t, x_i)

        Each :math:`x_i` has the values set, and the subject's own other covariates and stratum. `survival`
        instead predicts once, at the means.
        The variance allows for the coefficients, the baseline hazard and the sampling of the subjects. If the
        fit is robust, so is all of it.

        Parameters
        ----------
        at : mapping, list of mappings or DataFrame
            The values to give everyone, such as ``{"rx": [0, 1]}``. They may include strata, and must include
            any column that a varying term reads or that changes during a subject's follow-up.
        ci, level
            As in `survival`.

        References
        ----------
        Gail and Byar (1986), *Biometrical Journal* 28, 587–599.

        Examples
        --------
        >>> import kleinbaum as kb
        >>> fit = kb.cox(kb.datasets.load("anderson"), "rx + logwbc")
        >>> round(fit.standardized_survival({"rx": 0}).at(10), 3), round(fit.survival({"rx": 0}).at(10), 3)
        (0.712, 0.81)
        """
        return StandardizedCurves(Standardized.of(self._record, at, ci, level))

    def spline(
        self, column: str | None = None, reference: float | None = None, *, level: float = 0.95
    ) -> SplineEffect:
        """For a term such as ``ns(age, df=3)``: hazard ratios, and tests of it and of non-linearity.

        Parameters
        ----------
        column : str, optional
            The column in the spline, if the model has several.
        reference : float, optional
            The value against which hazard ratios are taken; by default the median.
        level : float
            The confidence level.

        Examples
        --------
        >>> import kleinbaum as kb
        >>> age = kb.cox(kb.datasets.load("gbsg"), "hormon + ns(age, df=3)").spline("age", reference=50)
        >>> age.tests["df"].to_dict(), round(age.at(30).estimate, 2)
        ({'overall': 3, 'non-linearity': 2}, 3.29)
        """
        return SplineEffect(SplineTerm.of(self._record, self._coefficients, column, reference, level))

    def concordance(self, *, level: float = 0.95) -> Concordance:
        """Harrell's C: the proportion of pairs in which the one who fails first has the higher hazard.

        A pair is a failure and someone who outlasts it in its risk set, so strata and delayed entry are
        allowed for. A tie in the linear predictor counts a half. As in R's ``concordance``, the standard
        error is over clusters if the fit is robust, and otherwise over rows, whatever their weights.

        References
        ----------
        Harrell, Califf, Pryor, Lee and Rosati (1982), *JAMA* 247, 2543–2546.

        Examples
        --------
        >>> import kleinbaum as kb
        >>> c = kb.cox(kb.datasets.load("anderson"), "rx + logwbc").concordance()
        >>> round(c.estimate, 3), round(c.se, 3)
        (0.853, 0.039)
        """
        return Concordance(Pairs.of(self._record), check_level(level))
