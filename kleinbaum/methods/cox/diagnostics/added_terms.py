"""Score tests whose scores are sums of residuals: by period of time, or by band of a covariate."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data import columns
from kleinbaum.data.follow_up import free_name
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    number,
    p_equals,
    p_text,
)
from kleinbaum.methods.core.newton import inverse
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox import residuals
from kleinbaum.methods.cox.diagnostics.scores import NOISE, information_by, one_coefficient, refuse_unreliable
from kleinbaum.methods.cox.engine import Engine
from kleinbaum.methods.cox.likelihood import cox_likelihood
from kleinbaum.methods.inference.model_tests.estimate import ChiSquare
from kleinbaum.methods.inference.model_tests.working import p_step, quadratic_form
from kleinbaum.methods.inference.summary import coefficient_text, wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kleinbaum.methods.cox.model import CoxFit

__all__ = ["AddedTermsTest"]


def period_test(fit: "CoxFit", term: str, cuts: Any, closed: str) -> "AddedTermsTest":
    engine, j = _usable(fit), one_coefficient(fit, term)
    if j >= len(fit.likelihood._design.names):
        raise DataError(f"{quoted(term)} already varies with time. Name a term of the formula.")
    names = columns.banded(pd.Series([0.0]), cuts, closed, None).categories
    edges = asked_times(fit.data, columns.as_list(cuts), "cuts")
    period = np.searchsorted(edges, engine.sets.times, side="right" if closed == "left" else "left")
    events = np.bincount(period, engine.sets.events, len(names))
    if not events.all():
        raise DataError(f"Nobody fails in the period {listed(names[events == 0])}. Take out a cut.")
    group = period[engine.sets.stop[engine.failing] - 1]
    values = residuals.schoenfeld(engine, fit._beta)[:, j]
    score = np.bincount(group, values * engine.sets.weights[engine.failing])
    shared = information_by(fit, *(1.0 * (period == k) for k in range(len(names))))[:, j]
    parts = score, np.diag(shared[:, j]), shared
    return _tested(fit, "period", fit.coef.index[j], names, edges, closed, events, *parts)


def form_test(fit: "CoxFit", column: str, cuts: Any, closed: str) -> "AddedTermsTest":
    engine, data, design = _usable(fit), fit.data, fit.likelihood._design
    values = columns.column(data.frame, column, "column")
    columns.refuse(values, values.isna().to_numpy(), "is missing", "Fit the model without those rows first.")
    bands = columns.banded(values, cuts, closed, None)
    names, size = bands.categories, len(bands.categories)
    indicators = np.eye(size)[bands.codes]
    if (empty := ~indicators.any(axis=0)).any():
        raise DataError(f"Nobody has {quoted(column)} in the band {listed(names[empty])}. Take out a cut.")
    strata = fit.likelihood._groups.codes if fit.likelihood.strata else None
    larger = Engine(data, np.column_stack([indicators, design.matrix]), strata, engine.ties, engine.varying)
    _, score, information = larger.evaluate(np.append(np.zeros(size), fit._beta))
    events, edges = (data.case_weights * data.failed) @ indicators, np.array(columns.as_list(cuts), float)
    parts = score[:size], information[:size, :size], information[:size, size:]
    return _tested(fit, "band", column, names, edges, closed, events, *parts)


def _usable(fit: "CoxFit") -> Engine:
    refuse_unreliable(fit)
    residuals.refuse_exact(fit.likelihood._engine, "a test by sums of residuals")
    return fit.likelihood._engine


def _tested(fit: "CoxFit", kind: str, of: str, names: pd.Index, *parts: Any) -> "AddedTermsTest":
    edges, closed, events, score, own, shared = parts
    variance = own - shared @ fit._optimum.covariance @ shared.T
    natural = own.diagonal().max() if kind == "period" else events.sum()
    if np.linalg.eigvalsh(variance[:-1, :-1])[0] <= NOISE * natural:
        raise DataError(
            f"These {kind}s add nothing to test: the model already allows for one of them, or in one of them "
            f"{quoted(of)} never tells apart those at risk. Use fewer cuts, or other ones."
        )
    return AddedTermsTest(fit, kind, of, names.rename(kind), edges, closed, events, score, variance)


@dataclass(frozen=True, repr=False, eq=False)
class AddedTermsTest(Tabulated):
    """The score test of giving each period or band a coefficient of its own, with the last as reference.

    Attributes
    ----------
    statistic, df, p_value
        The joint test.
    table : DataFrame
        By period or band: ``events``; ``score``, the sum of its residuals; that sum's ``variance``; and the
        ``statistic`` and ``p_value`` for adding that term alone. These do not add up to the joint statistic.
    fit : CoxFit
        The larger model, fitted on request, for Wald and likelihood-ratio tests of the ``terms`` it adds.
    ratios : DataFrame
        That model's printout for the hazard ratio in each period; or for each band against the last, over
        and above the model's own terms.
    """

    _null: "CoxFit"
    _kind: str
    _of: str
    _names: pd.Index
    _edges: Floats
    _closed: str
    _events: Floats
    _score: Floats
    _variance: Floats

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._null.n

    @property
    def terms(self) -> list[str]:
        """The names of the added terms."""
        return [
            f"{self._of} {'at t' if self._kind == 'period' else 'band'} {name}" for name in self._names[:-1]
        ]

    @property
    def statistic(self) -> float:
        return float(self._score[:-1] @ inverse(self._variance[:-1, :-1]) @ self._score[:-1])

    @property
    def df(self) -> int:
        return len(self._names) - 1

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    @cached_property
    def table(self) -> pd.DataFrame:
        variance = np.diag(self._variance)
        alone = self._score**2 / variance
        table = {"events": self._events, "score": self._score, "variance": variance, "statistic": alone}
        return pd.DataFrame(table | {"p_value": chi_square_p(alone, 1)}, self._names)

    @cached_property
    def fit(self) -> "CoxFit":
        likelihood, data = self._null.likelihood, self._null.data
        design, varying = likelihood._design, {v.name: v.recipe for v in likelihood._engine.varying}
        formula = design.formula.strip() or "1"
        if self._kind == "period":
            name = free_name(data.frame, "tested")
            data = data.assign(**{name: design.matrix[:, design.names.index(self._of)]})
            edges, (after, before) = (
                self._edges.tolist(),
                ("<=", "<") if self._closed == "left" else ("<", "<="),
            )
            for term, low, high in zip(self.terms, [-1.0, *edges], edges, strict=False):
                varying[term] = f"{name} * ({low!r} {after} t {before} {high!r})"
        else:
            group = self._group_of(columns.numbers_in(data.frame[self._of]))
            data = data.assign(**{term: 1.0 * (group == k) for k, term in enumerate(self.terms)})
            formula += "".join(f" + `{term}`" for term in self.terms)
        larger = cox_likelihood(data, formula, list(likelihood.strata), likelihood.ties, varying)
        kept = larger._index.isin([*likelihood.terms, *self.terms])
        return (larger if kept.all() else larger._without(~kept)).fit(robust=self._null.robust)

    @property
    def ratios(self) -> pd.DataFrame:
        names = self.fit.coef.index
        rows = np.array([names == term for term in self.terms], dtype=float)
        if self._kind == "period":
            rows = np.vstack([rows, np.zeros(len(names))]) + (names == self._of)
        index, variances = self._names[: len(rows)], np.diag(rows @ self.fit.cov.to_numpy() @ rows.T)
        return wald_table(pd.Series(rows @ self.fit._beta, index), pd.Series(np.sqrt(variances), index))

    def working(self) -> Working:
        """The model without the terms, the terms, their sums of residuals, and the joint test."""
        fit, kind, of = self._null, self._kind, f"`{label(self._of)}`"
        rows = [[term, coefficient_text(value)] for term, value in fit.coef.items()]
        added = f"{of} during" if kind == "period" else f"1 for {of} in"
        spans = ", ".join(map(label, self._names[:-1]))
        score, variance = self._score[:-1], self._variance[:-1, :-1]
        joint = ChiSquare(self.statistic, self.df, self.n, tuple(self.terms), fit._caveat())
        steps = [
            Step(
                "Fit the model as it stands",
                rf"The larger model adds terms with the coefficients $\gamma_j$: each is {added} one "
                f"{kind}, and 0 otherwise. Those {kind}s are {spans}; the last is the reference. $H_0$ is "
                r"that every $\gamma_j$ is 0, so only this smaller model need be fitted.",
                table=Table.of(["Term", "Coefficient"], rows, left={0}) if rows else None,
            ),
            Step(
                f"Add up the residuals in each {kind}",
                rf"The slope of the log likelihood in $\gamma_j$, its score $U_j$, is the sum of the "
                f"{self._residual_name} residuals in that {kind}. Its variance is the information for that "
                "term, less what estimating the model's own coefficients ($B$) uses up.",
                [r"V_{jj} = I_{jj} - I_{jB} I_{BB}^{-1} I_{Bj}", r"\chi^2_j = U_j^2 / V_{jj}"],
                table=self._sums(),
            ),
            Step(
                "Test them together",
                f"The sums add up to 0, so the last {kind} says nothing new, and the others are correlated. "
                "The joint test uses their whole covariance matrix $V$; it is not the sum of the single "
                "tests.",
                r"\chi^2 = U' V^{-1} U",
                quadratic_form(joint, score, variance),
            ),
        ]
        return Working(self._title, [*steps, p_step(joint)])

    def plot(self, ax: Any = None) -> "Axes":
        """Two panels: the residuals with the cuts, and their sums against what chance allows."""
        from kleinbaum.methods.cox.diagnostics.residual_plots import draw_sums

        return draw_sums(self, ax)

    def _group_of(self, values: Floats) -> Indices:
        return np.searchsorted(self._edges, values, side="right" if self._closed == "left" else "left")

    @property
    def _residual_name(self) -> str:
        return "Schoenfeld" if self._kind == "period" else "martingale"

    @property
    def _title(self) -> str:
        if self._kind == "period":
            return f"Score test of proportional hazards for {label(self._of)}, by period"
        return f"Score test of the form of {label(self._of)}, by band"

    def _sums(self) -> Table:
        rows = [
            [name, events, number(score), number(variance), fixed(alone, 3), p_text(p)]
            for name, events, score, variance, alone, p in self.table.itertuples()
        ]
        headers = [self._kind.title(), "Events", "Sum $U_j$", "$V_{jj}$", r"$\chi^2$ alone", "$P$"]
        return Table.of(headers, rows, left={0})

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        yield self._sums()
        yield Paragraph(
            rf"Together: $\chi^2 = {fixed(self.statistic, 3)}$ on {self.df} df, {p_equals(self.p_value)}. "
            f"{self._null._caveat()}".strip()
        )
