"""`cause_specific` and its result."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Cause, Causes
from kleinbaum.data.columns import Names, as_list
from kleinbaum.display import Block, FromRecord, Tabulated, Working, record_of
from kleinbaum.methods.competing_risks.cause_specific import working
from kleinbaum.methods.competing_risks.cause_specific.estimate import CauseModels, IncidenceParts
from kleinbaum.methods.competing_risks.predicted.estimate import Predicted, pattern_rows
from kleinbaum.methods.competing_risks.predicted.result import PredictedIncidence
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.patterns import Patterns
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.inference.side_by_side import attributed, chosen_term, draw_ratios, require_terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["CauseSpecific", "cause_specific"]


def cause_specific(
    data: SurvivalData, formula: str, strata: Names = None, ties: str = "breslow", robust: bool | str = False
) -> "CauseSpecific":
    r"""Fit a Cox model to the hazard of each cause, with failures from the other causes censored.

    .. math:: h_c(t, X) = h_{0c}(t) \exp(\beta_c' X)

    Parameters
    ----------
    data, formula, strata, ties, robust
        As for `cox`, which by itself fits the one model for the data's ``failure``. A ``failure`` of several
        codes is one cause.

    Returns
    -------
    CauseSpecific
        With ``fits``, ``table`` and ``incidence(at)``.

    See Also
    --------
    lunn_mcneil : The same models as one, to compare effects between causes.
    fine_gray : A model for the cumulative incidence itself.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> models = kb.cause_specific(kb.datasets.load("bladder_cr"), "tx + num + size")
    >>> [round(float(models[cause].coef["tx"]), 4) for cause in (1, 2, 3)]
    [-0.6223, -0.0043, -0.3789]
    """
    design = Design.of(data, formula, strata, within=strata)
    require_terms(design.names)
    causes = Causes.several(design.data, "a set of cause-specific models")
    fit = partial(cox, formula=formula, strata=strata, ties=ties, robust=robust)
    fits = {
        cause: attributed(causes.name(cause), partial(fit, causes.data.replace(failure=cause)))
        for cause in causes.values
    }
    return CauseSpecific(fits, CauseModels(fits, causes, design, bool(as_list(strata))))


@dataclass(frozen=True, repr=False, eq=False)
class CauseSpecific(Tabulated):
    """A Cox model for each cause. ``models[cause]`` is one of them, by its code or its label.

    Attributes
    ----------
    fits : dict
        The fits, by cause.
    table : DataFrame
        By cause and term: ``coef, se, z, p_value, ratio, lower, upper``.
    loglik : float
        The sum of the fits' log likelihoods.
    """

    fits: Mapping[Hashable, CoxFit]
    _record: CauseModels

    n = FromRecord[int]("design.data.n", doc="The number of rows used.")
    table = FromRecord[pd.DataFrame]()

    @property
    def loglik(self) -> float:
        return sum(fit.loglik for fit in self.fits.values())

    @property
    def aic(self) -> float:
        """−2 ln L + 2k, for the k coefficients of all the fits."""
        return -2 * self.loglik + 2 * len(self.table)

    @property
    def bic(self) -> float:
        """−2 ln L + k ln d, for the d failures of all causes, as in `lunn_mcneil`."""
        failures = sum(record_of(fit).sets.events.sum() for fit in self.fits.values())
        return -2 * self.loglik + len(self.table) * float(np.log(failures))

    def __getitem__(self, cause: Cause) -> CoxFit:
        return self.fits[self._record.causes.values[self._record.causes.chosen([cause])[0]]]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.fits)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """The hazard ratio of ``term``, by default the first, for each cause."""
        term = chosen_term(self.table, term)
        return draw_ratios(
            ax,
            self._record.names,
            self.table,
            term,
            [record_of(f).optimum.infinite for f in self.fits.values()],
        )

    def incidence(self, at: Patterns, cause: Cause = None) -> PredictedIncidence:
        """The cumulative incidence of ``cause`` that the models predict together, for covariate patterns.

        ``at`` is like ``{"rx": [0, 1], "age": 70}``; a covariate that is left out is set to its
        mean. Each baseline hazard is Breslow's, and survival is exp(−H), as in R's ``survfit``.
        """
        if self._record.stratified:
            raise DataError("Incidence is predicted only from models without strata=.")
        rows, names = pattern_rows(self._record.design, at)
        parts = IncidenceParts.of(self._record, rows, cause)
        name, model = self._record.causes.name(cause), "the cause-specific models"
        curves = Predicted(
            self._record.design.data, name, model, parts.times, parts.incidence, names, parts.variance
        )
        return PredictedIncidence(curves, (working.prediction(parts, names[0]),))

    def working(self, term: str | None = None) -> Working:
        """Each cause's status column; then the test and interval of ``term``, by default the first."""
        return working.working(self._record, term)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
