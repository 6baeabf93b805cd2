"""Cox's partial likelihood as something to evaluate and look inside, at any coefficients."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum.data import SurvivalData
from kleinbaum.display import Block, FromRecord, Result, Tabulated, Working
from kleinbaum.methods.cox.estimate import OneRiskSet, labelled_residuals, score_test
from kleinbaum.methods.cox.model import Beta, CoxModel, TermNames
from kleinbaum.methods.cox.working import likelihood as likelihood_working
from kleinbaum.methods.cox.working import risk_set as risk_set_working
from kleinbaum.methods.inference.model_tests.result import ScoreTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class CoxRiskSet(Tabulated):
    """Those at risk at one failure time, weighed at some coefficients.

    Attributes
    ----------
    table : DataFrame
        ``subject, fails, predictor, multiplier, share`` for each member, by the data's index.
    covariates : DataFrame
        The members' terms at this time.
    mean : Series
        Their mean, weighted by the relative hazards.
    factor : float
        This time's factor in the likelihood.
    """

    _record: OneRiskSet

    time = FromRecord[float](doc="The failure time.")

    @property
    def n(self) -> int:
        """The number of rows at risk."""
        return len(self._record.rows)

    @property
    def factor(self) -> float:
        return float(np.exp(self._record.log_factor))

    @property
    def covariates(self) -> pd.DataFrame:
        one = self._record
        return pd.DataFrame(one.x, one.model.data.frame.index[one.rows], one.model.index, copy=True)

    @property
    def mean(self) -> pd.Series:
        return pd.Series(self._record.shares @ self._record.x, self._record.model.index, name="mean")

    @property
    def table(self) -> pd.DataFrame:
        one, data = self._record, self._record.model.data
        with np.errstate(over="ignore"):
            weighed = {"predictor": one.predictor, "multiplier": np.exp(one.predictor), "share": one.shares}
        who = {"subject": np.asarray(data.subject_names)[one.rows], "fails": one.fails}
        return pd.DataFrame(who | weighed, data.frame.index[one.rows])

    def working(self) -> Working:
        """Each member's probability of failing, the factor, the weighted mean, and the residuals from it."""
        return risk_set_working.member_by_member(self._record)

    def _blocks(self) -> Iterator[Block]:
        return risk_set_working.printout(self._record)


@dataclass(frozen=True, repr=False, eq=False)
class PartialLikelihood(Result):
    """All of `CoxLikelihood` but ``fit``, which is added beside the class that it returns."""

    _record: CoxModel

    data = FromRecord[SurvivalData](doc="The rows used.")
    n = FromRecord[int]("data.n", doc="The number of rows used.")
    terms = FromRecord[tuple[str, ...]](
        doc="The names of the coefficients: the formula's, then the varying ones."
    )
    strata = FromRecord[tuple[str, ...]]("strata.columns", doc="The columns that define the strata.")
    ties = FromRecord[str](doc="The rule for tied failures.")

    def loglik(self, beta: Beta) -> float:
        """The log likelihood."""
        return self._record.evaluate(beta).loglik

    def score(self, beta: Beta) -> pd.Series:
        """Its slope: the sum, over failures, of the covariates less their mean in the risk set."""
        return pd.Series(self._record.evaluate(beta).score, self._record.index, name="score", copy=True)

    def information(self, beta: Beta) -> pd.DataFrame:
        """Minus its second derivative: the sum, over failures, of the covariance in the risk set."""
        return pd.DataFrame(
            self._record.evaluate(beta).information, self._record.index, self._record.index, copy=True
        )

    def factors(self, beta: Beta = 0) -> pd.DataFrame:
        """A row for each failure time: ``time, at_risk, events, total, factor, loglik``, after any strata.

        ``total`` is the sum of ``exp(beta'x)`` over the risk set, and ``loglik`` the factor's logarithm.
        """
        sets = self._record.engine.sets
        log_total, logs = self._record.log_factors(self._record.checked_beta(beta))
        with np.errstate(over="ignore"):
            values = {"total": np.exp(log_total), "factor": np.exp(logs), "loglik": logs}
        table = pd.DataFrame({"time": sets.times, "at_risk": sets.at_risk, "events": sets.events, **values})
        return self._record.strata.labelled(table, sets.stratum)

    def to_frame(self) -> pd.DataFrame:
        """The `factors` with every coefficient at 0."""
        return self.factors()

    def risk_set(self, time: float, beta: Beta = 0, *, stratum: Hashable = None) -> CoxRiskSet:
        """The risk set of one failure time: its members, their shares of the hazard, and its factor.

        ``stratum`` is the value (a tuple, for several columns) of the stratum, if several fail at ``time``.
        """
        return CoxRiskSet(OneRiskSet.at(self._record, time, self._record.checked_beta(beta), stratum))

    def residuals(self, kind: str, beta: Beta) -> pd.Series | pd.DataFrame:
        """The residuals that `CoxFit.residuals` describes, at any coefficients."""
        return labelled_residuals(self._record, kind, self._record.checked_beta(beta))

    def score_test(self, terms: TermNames = None) -> ScoreTest:
        """Test that some coefficients (by default all) are 0, by the slope of the log likelihood there.

        Only the model without them is fitted, so this works even where their own estimates are infinite.
        """
        return ScoreTest(score_test(self._record, terms))

    def working(self, beta: Beta = 0, *, derivatives: bool = False, subject: Hashable = None) -> Working:
        """The factors in symbols, then in numbers at ``beta``; on request, the score and information.

        Naming a ``subject`` shows instead that subject's hazard in each risk set that they are in.
        """
        if subject is not None:
            return likelihood_working.one_subject(self._record, self._record.checked_beta(beta), subject)
        return likelihood_working.factor_by_factor(self._record, self._record.checked_beta(beta), derivatives)

    def plot(
        self, ax: "Axes | None" = None, *, term: str | None = None, span: Sequence[float] | None = None
    ) -> "Axes":
        """The log likelihood against one coefficient (by default the first), maximised over any others.

        ``span`` is the lowest and the highest value to draw.
        """
        from kleinbaum.methods.cox.plot import draw_likelihood

        return draw_likelihood(self._record, ax, term, span)

    def _blocks(self) -> Iterator[Block]:
        return likelihood_working.printout(self._record)
