"""The maximum of the pseudo-likelihood, and its sandwich variance."""

from dataclasses import dataclass

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Causes, refuse_late_entry
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import plural
from kleinbaum.methods.competing_risks.fine_gray.subdistribution import Subdistribution
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.newton import Optimum, maximise
from kleinbaum.methods.core.sandwich import cluster_totals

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
        refuse_late_entry(data, _NAME, "kb.cause_specific allows late entry, and predicts incidence too.")
        sets = Subdistribution.of(causes, design.matrix)
        informative = sets.weights_at(int(np.argmax(sets.curves.events > 0))) > 0
        refuse_redundant(design.matrix, design.names)
        among = "Among those in the risk set at the first failure, "
        refuse_redundant(design.matrix[informative], design.names, among)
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


def _variance_of_score(data: SurvivalData, influence: Floats) -> Floats:
    if data.n > data.n_subjects <= influence.shape[1]:
        raise DataError(
            f"The variance is clustered on {data.id!r}, which has only {plural(data.n_subjects, 'value')}: "
            "too few for this model. If the rows are independent subjects, use data.replace(id=None)."
        )
    totals = cluster_totals(data, influence)
    return totals.T @ totals
