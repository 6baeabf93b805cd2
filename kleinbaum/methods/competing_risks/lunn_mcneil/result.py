"""`lunn_mcneil` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice, listed
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import Block, FromRecord, Heading, Working, blocks_of, label, record_of
from kleinbaum.methods.competing_risks.lunn_mcneil import working
from kleinbaum.methods.competing_risks.lunn_mcneil.estimate import StackedFit, fit_stacked
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.cox.result import CoxFit
from kleinbaum.methods.inference.coefficients import named, not_nested
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.side_by_side import chosen_term, draw_ratios, require_terms
from kleinbaum.methods.inference.summary import Summary, ratio_table, wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["LunnMcNeil", "lunn_mcneil"]


def lunn_mcneil(
    data: SurvivalData,
    formula: str,
    strata: Names = None,
    ties: str = "breslow",
    robust: bool | str = False,
    *,
    coding: str = "reference",
    common: Names | bool = None,
    stratified: bool = True,
) -> "LunnMcNeil":
    r"""Fit every cause's hazard in one Cox model, on data with a row for each subject and cause.

    .. math:: h_g(t, X) = h_{0g}(t) \exp\Big(\beta' X + \sum_{g \ne \text{reference}} D_g \, \delta_g' X\Big)

    By default this gives the same hazard ratios as `cause_specific`. Its use is that effects can be
    compared between causes, with ``wald_test``, or with `likelihood_ratio` and a fit that has ``common``.

    Parameters
    ----------
    data, formula, strata, ties, robust
        As for `cox`. The data's ``failure`` is the reference cause.
    coding : {"reference", "separate"}
        The covariates and their interaction terms with the other causes' indicators (``rx``, ``rx:d2``); or
        the book's alternative, a product for every cause (``rx:d1``, ``rx:d2``). The fit is the same.
    common : str, list of str or True, optional
        The terms, or all of them, that are to have one effect on every cause.
    stratified : bool
        If False, the causes' baseline hazards are proportional, and the indicators enter as covariates.

    Returns
    -------
    LunnMcNeil
        With ``coef``, ``effects`` and ``cox``.

    See Also
    --------
    cause_specific : A separate model for each cause.
    lunn_mcneil_layout : The stacked rows.

    References
    ----------
    Lunn and McNeil (1995), *Biometrics* 51, 524–532.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.datasets.load("bladder_cr")
    >>> full = kb.lunn_mcneil(data, "tx + num + size")
    >>> round(float(full.coef["tx:d2"]), 3), round(float(full.effects.loc[(2, "tx"), "coef"]), 3)
    (0.618, -0.004)
    >>> kb.likelihood_ratio(kb.lunn_mcneil(data, "tx + num + size", common=True), full).df
    6
    """
    check_choice("coding", coding, ("reference", "separate"))
    design = Design.of(data, formula, strata, within=strata)
    require_terms(design.names)
    fit = fit_stacked(design, strata, ties, robust, coding, common, bool(stratified))
    estimates = named(fit.terms, fit.cox.coef.to_numpy(), fit.cox.cov.to_numpy())
    return LunnMcNeil(fit.causes.data, **estimates, cox=fit.cox, _record=fit)


@dataclass(frozen=True, repr=False, eq=False)
class LunnMcNeil(Fit):
    """A fitted Lunn–McNeil model.

    Attributes
    ----------
    coef, se, cov, loglik
        Those of the one Cox model. ``d2`` is the indicator of the second cause.
    effects : DataFrame
        By cause and term, the sum of coefficients: ``coef, se, z, p_value, ratio, lower, upper``.
    cox : CoxFit
        The model as fitted to the stacked rows, for its ``data``, residuals and ``ph_test``.
    """

    cox: CoxFit
    _record: StackedFit

    effects = FromRecord[pd.DataFrame]()

    @property
    def loglik(self) -> float:
        return self.cox.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion of the one Cox model."""
        return self.cox.aic

    @property
    def bic(self) -> float:
        """The Bayesian criterion of the one Cox model."""
        return self.cox.bic

    def summary(self, level: float = 0.95) -> Summary:
        """The printout of the one model."""
        table = wald_table(self.coef, self.se, level)
        return Summary(working.title(self._record), table, working.notes(self._record), level=level)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """The hazard ratio of ``term``, by default the first, for each cause."""
        term = chosen_term(self.effects, term)
        infinite = self._record.multipliers @ record_of(self.cox).optimum.infinite > 0
        return draw_ratios(ax, self._record.names, self.effects, term, infinite)

    def working(self, term: str | None = None) -> Working:
        """The stacked rows, the model, and each cause's sum of coefficients for ``term`` (the first)."""
        return working.working(self._record, chosen_term(self.effects, term))

    def _check_nested_in(self, full: "LunnMcNeil") -> None:
        small, large = self._record, record_of(full)
        if small.setting != large.setting:
            raise DataError(
                "The fits differ in stratified=, strata= or ties=, so their likelihoods are built from "
                "different risk sets and cannot be compared. To judge whether the baselines are "
                "proportional, use .cox.ph_test() on the unstratified fit."
            )
        if not np.array_equal(small.causes.codes, large.causes.codes):
            raise DataError(
                "The fits divide the failures into causes differently, so they cannot be compared."
            )
        if extra := [name for name in small.design.names if name not in large.design.names]:
            raise not_nested(extra)
        if freed := [name for name in small.design.names if name in large.shared - small.shared]:
            raise DataError(
                f"The models are not nested: only the reduced one lets {listed(freed)} differ by cause."
            )

    def _caveat(self) -> str:
        return record_of(self.cox).caveat

    def _blocks(self) -> Iterator[Block]:
        yield from blocks_of(self.summary())
        term = chosen_term(self.effects, None)
        yield Heading(f"The effect of {label(term)} on each cause", 2)
        yield ratio_table({"Cause": self._record.names}, self.effects.xs(term, level="term"))
