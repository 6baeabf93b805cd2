"""Lunn and McNeil's single Cox model for all the causes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, listed
from kleinbaum.data import SurvivalData
from kleinbaum.data.cause_layouts import stacked, unused_name
from kleinbaum.data.causes import Causes
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.survival_data import with_frame
from kleinbaum.display import Block, Heading, Working, fixed, label, number, record_of
from kleinbaum.methods.competing_risks import lunn_mcneil_working
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.inference.coefficients import named, named_among, not_nested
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
        The covariates and their products with the other causes' indicators (``rx``, ``rx:d2``); or the
        book's alternative, a product for every cause (``rx:d1``, ``rx:d2``). The fit is the same.
    common : str, list of str or True, optional
        The terms, or all of them, that are to have one effect on every cause.
    stratified : bool
        If False, the causes' baseline hazards are proportional, and the indicators enter as covariates.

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
    design = Design.of(data, formula, strata)
    require_terms(design.names)
    causes = Causes.several(design.data, "the Lunn–McNeil model")
    refuse_redundant(design.matrix, design.names)
    layout, event_type, indicators = stacked(causes)
    shared, reference = _shared(design, common), causes.chosen()[0]
    others = [g for g in range(len(causes)) if g != reference]

    # For each coefficient: the causes in whose rows it acts, and the covariate that it multiplies.
    acts: dict[str, Floats] = {}
    which, what = np.eye(len(causes)), np.eye(len(design.names))
    for j, name in enumerate(design.names):
        if name in shared or coding == "reference":
            acts[name] = np.outer(np.ones(len(causes)), what[j])
    for g in others if coding == "reference" else range(len(causes)):
        for j, name in enumerate(design.names):
            if name not in shared:
                acts[unused_name(f"{name}:{indicators[g]}", acts)] = np.outer(which[g], what[j])

    baselines = [] if stratified else [indicators[g] for g in others]
    columns = {name.replace("`", "'"): (design.matrix @ act.T).ravel() for name, act in acts.items()}
    frame = layout.frame.drop(columns=list(columns), errors="ignore")
    layout = with_frame(layout, pd.concat([frame, pd.DataFrame(columns)], axis=1))
    terms = " + ".join(f"`{name}`" for name in [*baselines, *columns])
    fit = cox(
        layout, terms, strata=[event_type] * bool(stratified) + as_list(strata), ties=ties, robust=robust
    )
    multipliers = np.stack([*[np.zeros((len(causes), len(what)))] * len(baselines), *acts.values()], axis=-1)
    return LunnMcNeil(
        causes.data,
        **named([*baselines, *acts], fit.coef.to_numpy(), fit.cov.to_numpy()),
        cox=fit,
        _causes=causes,
        _design=design,
        _multipliers=multipliers,
        _indicators=tuple(indicators),
        _shared=shared,
        _setting=(bool(stratified), tuple(as_list(strata)), ties),
        _robust=bool(robust),
    )


def _shared(design: Design, common: Names | bool) -> frozenset[str]:
    if isinstance(common, bool):
        return frozenset(design.names if common else ())
    terms = {term: [design.names[j] for j in columns] for term, columns in design.terms.items()}
    return frozenset(name for term in as_list(common) for name in named_among(design.names, terms, term))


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
    _causes: Causes
    _design: Design
    _multipliers: Floats
    _indicators: tuple[str, ...]
    _shared: frozenset[str]
    _setting: tuple[bool, tuple[str, ...], str]
    _robust: bool

    @property
    def loglik(self) -> float:
        return self.cox.loglik

    @cached_property
    def effects(self) -> pd.DataFrame:
        rows = self._multipliers.reshape(-1, len(self.coef))
        index = pd.MultiIndex.from_product([self._causes.values, self._design.names], names=["cause", "term"])
        se = np.sqrt(((rows @ self.cov.to_numpy()) * rows).sum(axis=1).clip(0))
        return wald_table(pd.Series(rows @ self.coef.to_numpy(), index), pd.Series(se, index))

    def summary(self, level: float = 0.95) -> Summary:
        """The printout of the one model."""
        key = "; ".join(
            f"`{d}` is {label(name)}" for d, name in zip(self._indicators, self._names, strict=True)
        )
        failures = number(self.cox.data.case_weights @ self.cox.data.failed)
        notes = (
            f"{key}. Rows: {self.n:,}, stacked into {self.cox.n:,}. Failures: {failures}. "
            f"Log likelihood {fixed(self.loglik, 3)}." + " Robust standard errors." * self._robust,
        )
        title = "Lunn–McNeil model, " + ("stratified by cause" if self._setting[0] else "unstratified")
        return Summary(title, wald_table(self.coef, self.se, level), notes, level=level)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """The hazard ratio of ``term``, by default the first, for each cause."""
        term = chosen_term(self.effects, term)
        infinite = self._multipliers @ record_of(self.cox).optimum.infinite > 0
        return draw_ratios(ax, self._names, self.effects, term, infinite)

    def working(self, term: str | None = None) -> Working:
        """The stacked rows, the model, and each cause's sum of coefficients for ``term`` (the first)."""
        return lunn_mcneil_working.working(self, chosen_term(self.effects, term))

    @property
    def _names(self) -> list[str]:
        return [self._causes.name(cause) for cause in self._causes.values]

    def _check_nested_in(self, full: "LunnMcNeil") -> None:
        if self._setting != full._setting:
            raise DataError(
                "The fits differ in stratified=, strata= or ties=, so their likelihoods are built from "
                "different risk sets and cannot be compared. To judge whether the baselines are "
                "proportional, use .cox.ph_test() on the unstratified fit."
            )
        if not np.array_equal(self._causes.codes, full._causes.codes):
            raise DataError(
                "The fits divide the failures into causes differently, so they cannot be compared."
            )
        if extra := [name for name in self._design.names if name not in full._design.names]:
            raise not_nested(extra)
        if freed := [name for name in self._design.names if name in full._shared - self._shared]:
            raise DataError(
                f"The models are not nested: only the reduced one lets {listed(freed)} differ by cause."
            )

    def _caveat(self) -> str:
        return record_of(self.cox).caveat

    def _blocks(self) -> Iterator[Block]:
        yield from self.summary()._blocks()
        term = chosen_term(self.effects, None)
        yield Heading(f"The effect of {label(term)} on each cause", 2)
        yield ratio_table({"Cause": self._names}, self.effects.xs(term, level="term"))
