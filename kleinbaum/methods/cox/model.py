"""A Cox model before it is fitted: its terms, its strata and its likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, check_choice, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import plural
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.newton import Evaluation
from kleinbaum.methods.cox.engine.likelihood import Engine
from kleinbaum.methods.cox.engine.terms import Varying, VaryingTerm
from kleinbaum.methods.cox.engine.ties import RULES
from kleinbaum.methods.inference.coefficients import named_among

Beta: TypeAlias = ArrayLike | Mapping[str, float]
TermNames: TypeAlias = str | Sequence[str] | None


@dataclass(frozen=True, eq=False)
class CoxModel:
    """The formula's terms (``design``) and the strata, with the ``engine`` of their likelihood."""

    design: Design
    strata: Groups
    engine: Engine

    @classmethod
    def of(
        cls,
        data: SurvivalData,
        formula: str,
        strata: Names = None,
        ties: str = "breslow",
        varying: Varying = None,
    ) -> "CoxModel":
        """From the arguments of `cox`."""
        check_choice("ties", ties, RULES)
        changing = VaryingTerm.all_in(varying)
        needed = [name for term in changing for name in term.variables]
        design = Design.of(checked(data), formula, strata, needed, within=strata, offsets=True)
        design = _without_main_effects(design, set(as_list(strata)))
        data = design.data
        require_events(data, "a Cox model")
        if twice := [term.name for term in changing if term.name in design.names]:
            raise DataError(
                f"{listed(twice)} is in both the formula and varying=. Give the second another name."
            )
        model = cls.on(design, Groups.of(data, strata), ties, changing)
        if model.engine.is_exact and (data.case_weights != 1).any():
            raise DataError(
                f"ties={ties!r} counts subjects one by one, so it cannot use the weights in "
                f"{quoted(data.weights)}. Use ties='efron', or repeat each row as often as its weight says."
            )
        return model

    @classmethod
    def on(cls, design: Design, strata: Groups, ties: str, varying: Sequence[VaryingTerm] = ()) -> "CoxModel":
        """From parts that have been checked."""
        codes = strata.codes if strata.columns else None
        return cls(design, strata, Engine(design.data, design.matrix, codes, ties, varying, design.offset))

    def with_design(self, design: Design) -> "CoxModel":
        """The same model with other fixed terms."""
        return self.on(design, self.strata, self.ties, self.engine.varying)

    def without(self, dropped: Flags) -> "CoxModel":
        design, kept = self.design.keeping(~dropped[: len(self.design.names)]), self.index[~dropped]
        return self.on(design, self.strata, self.ties, [v for v in self.engine.varying if v.name in kept])

    @property
    def data(self) -> SurvivalData:
        return self.design.data

    @property
    def ties(self) -> str:
        return self.engine.ties

    @cached_property
    def offset(self) -> Floats:
        """Each row's offset; 0 in a model that has none."""
        return np.zeros(self.data.n) if self.design.offset is None else self.design.offset

    @cached_property
    def terms(self) -> tuple[str, ...]:
        """The names of the coefficients: the formula's, then the varying ones."""
        return (*self.design.names, *(term.name for term in self.engine.varying))

    @cached_property
    def index(self) -> pd.Index:
        return pd.Index(np.array(self.terms, dtype=object), name="term", dtype=object, copy=False)

    @property
    def term_members(self) -> dict[str, list[str]]:
        """The coefficients of each term of the formula."""
        return {term: [self.terms[j] for j in at] for term, at in self.design.terms.items()}

    def checked_beta(self, beta: Beta, argument: str = "beta") -> Floats:
        size = len(self.terms)
        given: object = beta
        if isinstance(beta, Mapping) or (isinstance(beta, pd.Series) and beta.index.dtype.kind != "i"):
            given = [beta[name] for name in self.terms] if set(beta.keys()) == set(self.terms) else np.nan
        try:
            values = np.array(given, dtype=float)
        except (TypeError, ValueError):
            values = np.array(np.nan)
        if values.ndim == 0 and (size == 1 or values == 0):
            values = np.full(size, values)
        if values.shape != (size,) or not np.isfinite(values).all():
            raise DataError(
                f"{argument}={quoted(beta)} must give one finite number for each of the model's "
                f"{plural(size, 'term')}{f': {listed(self.terms, 20)}' if size else ''}."
            )
        return values

    def evaluate(self, beta: Beta) -> Evaluation:
        result = self.engine.evaluate(self.checked_beta(beta))
        if not np.isfinite(result.loglik):
            raise DataError(f"beta={quoted(beta)} is too large for the likelihood to be worked out.")
        return result

    def log_factors(self, beta: Floats) -> tuple[Floats, Floats]:
        """For each risk set, the logarithms of its total hazard multiplier and of its factor."""
        engine = self.engine
        parts = [(terms.shares.log_total, terms.log_factors()) for terms in engine.terms(beta)]
        log_total, logs = map(np.concatenate, zip(*parts, strict=True))
        for k in np.flatnonzero(engine.sets.events > 1).tolist() if engine.is_exact else ():
            logs[k] = engine.factor(k, beta).loglik
        return log_total + engine.origins @ beta, logs

    def chosen(self, terms: TermNames) -> Flags:
        """Which coefficients ``terms`` names; all, if it is None."""
        if isinstance(terms, Mapping):
            raise DataError("This takes the names of terms. For a combination of them, use wald_test.")
        wanted = self.terms if terms is None else as_list(terms)
        names = [name for term in wanted for name in named_among(self.terms, self.term_members, term)]
        if not names:
            raise DataError("There are no coefficients to test.")
        return np.array([name in names for name in self.terms])

    def place_of(self, term: str) -> int:
        """The place of the one coefficient called ``term``."""
        places = np.flatnonzero(self.chosen(term))
        if len(places) > 1:
            raise DataError(f"term={quoted(term)} must name one of {listed(self.index[places])}.")
        return int(places[0])


def _without_main_effects(design: Design, strata: set[str]) -> Design:
    """``arm * site`` brings in ``site`` by itself. If it defines the strata, the baselines absorb it."""
    if not strata & set(design.variables):
        return design
    reads = {term: set(design.inputs[term]) for term in design.terms}
    kept = np.ones(len(design.names), dtype=bool)
    for term, own in reads.items():
        if own <= strata and any(own < other and other - strata for other in reads.values()):
            kept[list(design.terms[term])] = False
    return design if kept.all() else design.keeping(kept)
