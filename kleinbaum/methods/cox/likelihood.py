"""Cox's partial likelihood as something to evaluate and look inside, at any coefficients."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, check_choice, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.subjects import subjects_in_words
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import Block, Heading, Paragraph, Result, Working, label, number, plural
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.newton import Evaluation
from kleinbaum.methods.cox import residuals, working_likelihood
from kleinbaum.methods.cox.checks import refuse_inestimable
from kleinbaum.methods.cox.engine import Engine
from kleinbaum.methods.cox.expressions import VaryingTerm
from kleinbaum.methods.cox.one_set import CoxRiskSet
from kleinbaum.methods.cox.ties import RULES
from kleinbaum.methods.inference.coefficients import named_among
from kleinbaum.methods.inference.model_tests.estimate import score
from kleinbaum.methods.inference.model_tests.result import ScoreTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kleinbaum.methods.cox.model import CoxFit

__all__ = ["CoxLikelihood", "cox_likelihood"]


def cox_likelihood(
    data: SurvivalData,
    formula: str,
    strata: Names = None,
    ties: str = "breslow",
    varying: Mapping[str, Any] | None = None,
) -> "CoxLikelihood":
    r"""Build Cox's partial likelihood without maximising it.

    There is one factor for each failure time. With Breslow's rule for the ``m_f`` failures ``D_f`` among
    the risk set ``R_f``,

    .. math:: L_f = \frac{\prod_{i \in D_f} e^{\beta' x_i}}{(\sum_{j \in R_f} e^{\beta' x_j})^{m_f}}

    The arguments are those of `cox`. A likelihood can be evaluated even if it has no maximum.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> likelihood = kb.cox_likelihood(kb.datasets.load("ch03_smokers_a"), "smoke")
    >>> likelihood.factors(0)["factor"].round(4).tolist(), round(likelihood.loglik(0), 4)
    ([0.25, 0.3333, 1.0], -2.4849)
    """
    check_choice("ties", ties, RULES)
    changing = VaryingTerm.all_in(varying)
    design = Design.of(checked(data), formula, strata, [name for term in changing for name in term.variables])
    data = design.data
    require_events(data, "a Cox model")
    if twice := [term.name for term in changing if term.name in design.names]:
        raise DataError(f"{listed(twice)} is in both the formula and varying=. Give the second another name.")
    groups = Groups.of(data, strata)
    engine = Engine(data, design.matrix, groups.codes if groups.columns else None, ties, changing)
    if engine.is_exact and (data.case_weights != 1).any():
        raise DataError(
            f"ties={ties!r} counts subjects one by one, so it cannot use the weights in "
            f"{quoted(data.weights)}. "
            "Use ties='efron', or repeat each row as often as its weight says."
        )
    return CoxLikelihood(design, groups, engine)


@dataclass(frozen=True, repr=False, eq=False)
class CoxLikelihood(Result):
    """A Cox model's partial likelihood.

    Wherever ``beta`` is asked for, give a value for each of ``terms``: a list, a mapping or Series by name,
    or one number if there is one term. ``0`` sets them all to zero.
    """

    _design: Design
    _groups: Groups
    _engine: Engine

    @property
    def data(self) -> SurvivalData:
        """The rows used."""
        return self._design.data

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @cached_property
    def terms(self) -> tuple[str, ...]:
        """The names of the coefficients: the formula's, then the varying ones."""
        return (*self._design.names, *(term.name for term in self._engine.varying))

    @property
    def strata(self) -> tuple[str, ...]:
        """The columns that define the strata."""
        return self._groups.columns

    @property
    def ties(self) -> str:
        """The rule for tied failures."""
        return self._engine.ties

    def loglik(self, beta: Any) -> float:
        """The log likelihood."""
        return self._evaluate(beta).loglik

    def score(self, beta: Any) -> pd.Series:
        """Its slope: the sum, over failures, of the covariates less their mean in the risk set."""
        return pd.Series(self._evaluate(beta).score, self._index, name="score", copy=True)

    def information(self, beta: Any) -> pd.DataFrame:
        """Minus its second derivative: the sum, over failures, of the covariance in the risk set."""
        return pd.DataFrame(self._evaluate(beta).information, self._index, self._index, copy=True)

    def factors(self, beta: Any = 0) -> pd.DataFrame:
        """A row for each failure time: ``time, at_risk, events, total, factor, loglik``, after any strata.

        ``total`` is the sum of ``exp(beta'x)`` over the risk set, and ``loglik`` the factor's logarithm.
        """
        sets = self._engine.sets
        log_total, logs = self._logs(self._beta(beta))
        with np.errstate(over="ignore"):
            values = {"total": np.exp(log_total), "factor": np.exp(logs), "loglik": logs}
        table = pd.DataFrame({"time": sets.times, "at_risk": sets.at_risk, "events": sets.events, **values})
        return self._groups.labelled(table, sets.stratum)

    def to_frame(self) -> pd.DataFrame:
        """The `factors` with every coefficient at 0."""
        return self.factors()

    def risk_set(self, time: float, beta: Any = 0, *, stratum: Any = None) -> CoxRiskSet:
        """The risk set of one failure time: its members, their shares of the hazard, and its factor.

        ``stratum`` is the value (a tuple, for several columns) of the stratum, if several fail at ``time``.
        """
        return CoxRiskSet._at(self, time, self._beta(beta), stratum)

    def residuals(self, kind: str, beta: Any) -> Any:
        """The residuals that `CoxFit.residuals` describes, at any coefficients."""
        return residuals.labelled(self, kind, self._beta(beta))

    def score_test(self, terms: Any = None) -> ScoreTest:
        """Test that some coefficients (by default all) are 0, by the slope of the log likelihood there.

        Only the model without them is fitted, so this works even where their own estimates are infinite.
        """
        return self._score_test(terms, "")

    def fit(self, *, robust: bool | str = False, start: Any = 0) -> "CoxFit":
        """Maximise the likelihood by Newton's method, from ``start``. See `cox` for ``robust``."""
        from kleinbaum.methods.cox.model import fitted

        return fitted(self, robust, self._beta(start, "start"))

    def working(self, beta: Any = 0, *, derivatives: bool = False, subject: Any = None) -> Working:
        """The factors in symbols, then in numbers at ``beta``; on request, the score and information.

        Naming a ``subject`` shows instead that subject's hazard in each risk set that they are in.
        """
        if subject is not None:
            return working_likelihood.one_subject(self, self._beta(beta), subject)
        return working_likelihood.factor_by_factor(self, self._beta(beta), derivatives)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None, span: Any = None) -> "Axes":
        """The log likelihood against one coefficient (by default the first), maximised over any others.

        ``span`` is the lowest and the highest value to draw.
        """
        from kleinbaum.methods.cox.plot import draw_likelihood

        return draw_likelihood(self, ax, term, span)

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.terms, name="term", dtype=object)

    @property
    def _terms(self) -> dict[str, list[str]]:
        return {term: [self.terms[j] for j in at] for term, at in self._design.terms.items()}

    def _beta(self, beta: Any, argument: str = "beta") -> Floats:
        size, given = len(self.terms), beta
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

    def _evaluate(self, beta: Any) -> Evaluation:
        result = self._engine.evaluate(self._beta(beta))
        if not np.isfinite(result.loglik):
            raise DataError(f"beta={quoted(beta)} is too large for the likelihood to be worked out.")
        return result

    def _logs(self, beta: Floats) -> tuple[Floats, Floats]:
        """For each risk set, the logarithms of its total hazard multiplier and of its factor."""
        engine = self._engine
        parts = [(terms.shares.log_total, terms.log_factors()) for terms in engine.terms(beta)]
        log_total, logs = map(np.concatenate, zip(*parts, strict=True))
        for k in np.flatnonzero(engine.sets.events > 1).tolist() if engine.is_exact else ():
            logs[k] = engine.factor(k, beta).loglik
        return log_total + engine.origins @ beta, logs

    def _chosen(self, terms: Any) -> Flags:
        """Which coefficients ``terms`` names; all, if it is None."""
        if isinstance(terms, Mapping):
            raise DataError("This takes the names of terms. For a combination of them, use wald_test.")
        wanted = self.terms if terms is None else as_list(terms)
        names = [name for term in wanted for name in named_among(self.terms, self._terms, term)]
        if not names:
            raise DataError("There are no coefficients to test.")
        return np.array([name in names for name in self.terms])

    def _score_test(self, terms: Any, caveat: str) -> ScoreTest:
        tested = self._chosen(terms)
        refuse_inestimable(self)
        optimum, null = self._engine.climb(~tested), np.zeros(len(tested))
        optimum.warn_if_unreliable(list(self._index[~tested]))
        null[~tested] = optimum.estimate
        return ScoreTest(score(self.terms, tested, null, self._engine.evaluate(null), self.n, caveat))

    def _without(self, dropped: Flags) -> "CoxLikelihood":
        design, kept = self._design.keeping(~dropped[: len(self._design.names)]), self._index[~dropped]
        varying = [term for term in self._engine.varying if term.name in kept]
        strata = self._groups.codes if self.strata else None
        return CoxLikelihood(
            design, self._groups, Engine(self.data, design.matrix, strata, self.ties, varying)
        )

    def _description(self) -> str:
        """The sample, the rule for ties and the strata, in a sentence or two."""
        data = self.data
        text = f"{subjects_in_words(data)}, {plural(data.n_events, 'event')}"
        if data.weights is not None:
            text += f" (weighted by `{label(data.weights)}`: {number(data.case_weights[data.failed].sum())})"
        text += f". Ties: {RULES[self.ties]}."
        if self.strata:
            names = ", ".join(f"`{label(name)}`" for name in self.strata)
            text += f" Stratified by {names} ({plural(len(self._groups), 'stratum', 'strata')})."
        return text

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Cox partial likelihood")
        yield Paragraph(f"{self._description()} {working_likelihood.legend(self)}")
        yield working_likelihood.symbol_table(
            self, range(len(self._engine.sets)), with_strata=bool(self.strata)
        )
