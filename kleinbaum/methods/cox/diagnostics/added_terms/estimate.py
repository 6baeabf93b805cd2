"""Sums of residuals by period or band, their covariance, and the model with a term for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data import columns
from kleinbaum.data.expressions import backticked
from kleinbaum.methods.core.newton import inverse
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox.derived import TimesATerm, WithCategories
from kleinbaum.methods.cox.diagnostics.scores import NOISE, information_by
from kleinbaum.methods.cox.engine import residuals
from kleinbaum.methods.cox.engine.likelihood import Engine
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel


@dataclass(frozen=True, eq=False)
class ResidualSums:
    """The ``null`` fit's residuals for the term or column ``of``, summed in each period or band (``kind``).

    ``names`` are those groups, cut at ``edges``. ``score`` has the sums, and ``variance`` their covariance.
    """

    null: CoxEstimate
    kind: str
    of: str
    names: pd.Index
    edges: Floats
    closed: str
    events: Floats
    score: Floats
    variance: Floats

    @property
    def terms(self) -> list[str]:
        """The names of the added terms."""
        return [f"{self.of} {'at t' if self.kind == 'period' else 'band'} {name}" for name in self.names[:-1]]

    @property
    def statistic(self) -> float:
        return float(self.score[:-1] @ inverse(self.variance[:-1, :-1]) @ self.score[:-1])

    @property
    def df(self) -> int:
        return len(self.names) - 1

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    @cached_property
    def table(self) -> pd.DataFrame:
        variance = np.diag(self.variance)
        alone = self.score**2 / variance
        table = {"events": self.events, "score": self.score, "variance": variance, "statistic": alone}
        return pd.DataFrame(table | {"p_value": chi_square_p(alone, 1)}, self.names)

    @property
    def noun(self) -> str:
        return "period" if self.kind == "period" else "category"

    @property
    def nouns(self) -> str:
        return "periods" if self.kind == "period" else "categories"

    @property
    def residual_name(self) -> str:
        return "Schoenfeld" if self.kind == "period" else "martingale"

    def larger_fit(self) -> CoxEstimate:
        """The model with the added terms."""
        model, design = self.null.model, self.null.model.design
        varying = list(model.engine.varying)
        if self.kind == "period":
            edges, place = self.edges.tolist(), design.names.index(self.of)
            after, before = ("<=", "<") if self.closed == "left" else ("<", "<=")
            for term, low, high in zip(self.terms, [-1.0, *edges], edges, strict=False):
                recipe = f"{backticked(self.of)} * ({low!r} {after} t {before} {high!r})"
                varying.append(TimesATerm(term, recipe, design, place))
        else:
            added = {term: (len(design.names) + k,) for k, term in enumerate(self.terms)}
            reads = design.inputs | dict.fromkeys(added, (self.of,))
            cuts = {"column": self.of, "edges": self.edges, "closed": self.closed}
            design = WithCategories.made_from(
                design, (*design.names, *added), {**design.terms, **added}, reads, **cuts
            )
        return CoxEstimate.of(CoxModel.on(design, model.strata, model.ties, varying), self.null.robust)


def by_period(fit: CoxEstimate, term: str, cuts: float | Sequence[float], closed: str) -> ResidualSums:
    engine, j = _usable(fit), fit.model.place_of(term)
    if j >= len(fit.model.design.names):
        raise DataError(f"{quoted(term)} already varies with time. Name a term of the formula.")
    names = columns.banded(pd.Series([0.0]), cuts, closed, None).categories
    edges = asked_times(fit.data, columns.as_list(cuts), "cuts")
    period = np.searchsorted(edges, engine.sets.times, side="right" if closed == "left" else "left")
    events = np.bincount(period, engine.sets.events, len(names)).astype(float)
    if not events.all():
        raise DataError(f"Nobody fails in the period {listed(names[events == 0])}. Take out a cut.")
    group = period[engine.failing_sets]
    values = residuals.schoenfeld(engine, fit.beta)[:, j]
    score = np.bincount(group, values * engine.sets.weights[engine.failing]).astype(float)
    shared = information_by(fit, *(1.0 * (period == k) for k in range(len(names))))[:, j]
    variance = _left_over(fit, np.diag(shared[:, j]), shared)
    sums = ResidualSums(
        fit, "period", fit.coef.index[j], names.rename("period"), edges, closed, events, score, variance
    )
    return _testable(sums, shared[:, j].max())


def by_band(fit: CoxEstimate, column: str, cuts: float | Sequence[float], closed: str) -> ResidualSums:
    engine, data, design = _usable(fit), fit.data, fit.model.design
    values = columns.column(data.frame, column, "column")
    columns.refuse(values, values.isna().to_numpy(), "is missing", "Fit the model without those rows first.")
    bands = columns.banded(values, cuts, closed, None)
    names, size = bands.categories, len(bands.categories)
    indicators = np.eye(size)[bands.codes]
    if (empty := ~indicators.any(axis=0)).any():
        raise DataError(
            f"Nobody has {quoted(column)} in the category {listed(names[empty])}. Take out a cut."
        )
    larger = engine.with_matrix(np.column_stack([indicators, design.matrix]))
    _, score, information = larger.evaluate(np.append(np.zeros(size), fit.beta))
    events, edges = (data.case_weights * data.failed) @ indicators, np.array(columns.as_list(cuts), float)
    variance = _left_over(fit, information[:size, :size], information[:size, size:])
    sums = ResidualSums(
        fit, "band", column, names.rename("band"), edges, closed, events, score[:size], variance
    )
    return _testable(sums, events.sum())


def _usable(fit: CoxEstimate) -> Engine:
    fit.refuse_unreliable()
    residuals.refuse_exact(fit.engine, "a test by sums of residuals")
    warn_if_not_robust(
        fit.data,
        "this score test",
        remedy="It has no robust form. With robust=True, its .fit has robust Wald tests.",
    )
    return fit.engine


def _left_over(fit: CoxEstimate, own: Floats, shared: Floats) -> Floats:
    """The added terms' information, less what estimating the model's own coefficients uses up."""
    return own - shared @ fit.optimum.covariance @ shared.T


def _testable(sums: ResidualSums, natural_size: float) -> ResidualSums:
    if np.linalg.eigvalsh(sums.variance[:-1, :-1])[0] <= NOISE * natural_size:
        raise DataError(
            f"These {sums.nouns} add nothing to test: the model already allows for one of them, or in one of "
            f"them {quoted(sums.of)} never tells apart those at risk. Use fewer cuts, or other ones."
        )
    return sums
