"""The stacked rows, their one Cox fit, and each cause's effects."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum.data.cause_layouts import stacked, unused_name
from kleinbaum.data.causes import Causes
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.expressions import backticked
from kleinbaum.data.survival_data import with_frame
from kleinbaum.display import record_of
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.inference.coefficients import named_among
from kleinbaum.methods.inference.summary import wald_table


@dataclass(frozen=True, eq=False)
class StackedFit:
    """A Cox fit to a row for each subject and cause.

    ``multipliers`` has, by cause and covariate, the coefficients (called ``terms``) that add up to that
    covariate's effect on that cause. The ``shared`` covariates have one effect on every cause.
    """

    causes: Causes
    design: Design
    cox: CoxFit
    terms: list[str]
    multipliers: Floats
    indicators: tuple[str, ...]
    shared: frozenset[str]
    stratified: bool
    strata: tuple[str, ...]

    @property
    def setting(self) -> tuple[bool, tuple[str, ...], str]:
        """What two fits must share for their likelihoods to be compared."""
        return self.stratified, self.strata, record_of(self.cox).model.ties

    @cached_property
    def effects(self) -> pd.DataFrame:
        rows = self.multipliers.reshape(-1, len(self.terms))
        index = pd.MultiIndex.from_product([self.causes.values, self.design.names], names=["cause", "term"])
        se = np.sqrt(((rows @ self.cox.cov.to_numpy()) * rows).sum(axis=1).clip(0))
        return wald_table(pd.Series(rows @ self.cox.coef.to_numpy(), index), pd.Series(se, index))

    @property
    def names(self) -> list[str]:
        return [self.causes.name(cause) for cause in self.causes.values]


def fit_stacked(
    design: Design,
    strata: Names,
    ties: str,
    robust: bool | str,
    coding: str,
    common: Names | bool,
    stratified: bool,
) -> StackedFit:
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
    columns = {name: (design.matrix @ act.T).ravel() for name, act in acts.items()}
    frame = layout.frame.drop(columns=list(columns), errors="ignore")
    layout = with_frame(layout, pd.concat([frame, pd.DataFrame(columns)], axis=1))
    terms = " + ".join(map(backticked, [*baselines, *columns]))
    fit = cox(
        layout,
        terms,
        strata=[event_type, *as_list(strata)] if stratified else strata,
        ties=ties,
        robust=robust,
    )
    multipliers = np.stack([*[np.zeros((len(causes), len(what)))] * len(baselines), *acts.values()], axis=-1)
    names, within = [*baselines, *acts], tuple(as_list(strata))
    return StackedFit(causes, design, fit, names, multipliers, tuple(indicators), shared, stratified, within)


def _shared(design: Design, common: Names | bool) -> frozenset[str]:
    if isinstance(common, bool):
        return frozenset(design.names if common else ())
    terms = {term: [design.names[j] for j in columns] for term, columns in design.terms.items()}
    return frozenset(name for term in as_list(common) for name in named_among(design.names, terms, term))
