"""The maximum of the pseudo-likelihood, and its sandwich variance."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Causes
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import plural
from kleinbaum.methods.competing_risks.fine_gray.subdistribution import Subdistribution
from kleinbaum.methods.competing_risks.predicted.estimate import Breslow, Predicted
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.newton import Optimum, maximise
from kleinbaum.methods.core.sandwich import cluster_totals, clusters_of

_NAME = "the Fine–Gray model"


@dataclass(frozen=True, eq=False)
class FineGrayEstimate:
    """A fit to the weighted risk ``sets``. ``middle`` is the variance of the score."""

    causes: Causes
    design: Design
    sets: Subdistribution
    optimum: Optimum
    middle: Floats

    @classmethod
    def of(cls, design: Design) -> "FineGrayEstimate":
        data = design.data
        causes = Causes.of(data)
        require_events(data, _NAME)
        causes.refuse_repeated_failures(_NAME)
        sets = Subdistribution.of(causes, design.matrix)
        refuse_redundant(design.matrix, design.names)
        among = f"Among those in the risk set at {'any' if sets.delayed else 'the first'} failure, "
        refuse_redundant(design.matrix[sets.informative], design.names, among)
        optimum = maximise(sets.evaluate, np.zeros(len(design.names)), scale=design.matrix.std(axis=0))
        optimum.warn_if_unreliable(design.names)
        middle = _variance_of_score(data, sets.influence(optimum.estimate))
        return cls(causes, design, sets, optimum, middle)

    @property
    def data(self) -> SurvivalData:
        return self.design.data

    @property
    def beta(self) -> Floats:
        return self.optimum.estimate

    @property
    def cov(self) -> Floats:
        return self.optimum.covariance @ self.middle @ self.optimum.covariance

    def predicted(self, rows: Floats, names: tuple[str, ...]) -> Predicted:
        """The incidence of the patterns with these covariates."""
        curves = self.sets.curves
        fails = curves.events > 0
        with np.errstate(over="ignore"):
            total = np.exp(self.sets.log_cumulative_hazard(self.beta, rows)[fails])
        variance = partial(self._variance_of_incidence, rows, total)
        times, values = curves.sets.times[fails], -np.expm1(-total)
        return Predicted(self.data, self.causes.name(), _NAME, times, values, names, variance)

    def _variance_of_incidence(self, rows: Floats, total: Floats) -> Floats:
        events = self.sets.curves.events
        total, means = np.minimum(total, 1e100), self.sets.risk_set_means(self.beta)[events > 0]
        hazard = Breslow(np.diff(total, axis=0, prepend=0), events[events > 0], means, rows, self.cov)
        # The incidence is 1 − exp(−H), so it moves by exp(−H) for each unit of H.
        return np.exp(-2 * total) * hazard.variance(np.ones(total.shape), np.zeros(total.shape))


def _variance_of_score(data: SurvivalData, influence: Floats) -> Floats:
    clusters, role = clusters_of(data), "id" if data.cluster is None else "cluster"
    if data.n > clusters.size <= influence.shape[1]:
        raise DataError(
            f"The variance is clustered on {clusters.column!r}, which has only "
            f"{plural(clusters.size, 'value')}: too few for this model. If the rows are independent "
            f"subjects, use data.replace({role}=None)."
        )
    totals = cluster_totals(data, influence)
    return totals.T @ totals
