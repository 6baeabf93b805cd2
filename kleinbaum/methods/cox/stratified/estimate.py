"""A Cox model with each stratum's own coefficients, coded in two ways."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Indices
from kleinbaum._errors import DataError, DataWarning, FitWarning, listed
from kleinbaum.display import plural
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel, TermNames
from kleinbaum.methods.cox.stratified.products import Product, ProductModel
from kleinbaum.methods.cox.stratified.strata.dummies import Dummy, factorial, indicators
from kleinbaum.methods.cox.stratified.strata.estimate import MOST_STRATA, StrataCounts
from kleinbaum.methods.inference.summary import wald_table


@dataclass(frozen=True, eq=False)
class Interaction:
    """The ``reduced`` fit, and the ``separate`` one, with ``chosen`` coefficients for each stratum.

    ``places`` has, by term and stratum, the coefficient's place in ``separate``, or -1 if there is none.
    """

    reduced: CoxEstimate
    level: float
    chosen: Indices
    separate: CoxEstimate
    places: Indices

    @classmethod
    def of(cls, fit: CoxEstimate, terms: TermNames, level: float) -> "Interaction":
        chosen, model = _chosen(fit.model, terms), fit.model
        shared = [Product(j, Dummy()) for j in range(len(model.design.names)) if j not in chosen]
        own = [Product(j, dummy) for j in chosen for dummy in indicators(model.strata)]
        larger, kept, aliased = ProductModel.of(model, own + shared)
        if len(larger.terms) <= len(model.terms):
            raise DataError(
                f"Letting {listed(model.index[chosen])} differ between strata adds nothing to this model: "
                "either only one stratum can estimate it, or the formula already has the interaction terms. "
                "To test terms of your own, use kb.likelihood_ratio(reduced, full)."
            )
        places = np.where(kept, np.cumsum(kept) - 1, -1)[: len(own)]
        places[aliased[places]] = -1
        return cls(fit, level, chosen, CoxEstimate.of(larger, fit.robust), places.reshape(len(chosen), -1))

    @property
    def terms(self) -> tuple[str, ...]:
        """The coefficients that may differ between strata."""
        return tuple(self.reduced.coef.index[self.chosen])

    @property
    def statistic(self) -> float:
        return max(2 * (self.separate.loglik - self.reduced.loglik), 0.0)

    @property
    def df(self) -> int:
        return len(self.separate.coef) - len(self.reduced.coef)

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    @cached_property
    def strata(self) -> StrataCounts:
        return StrataCounts(self.reduced.data, self.reduced.model.strata)

    @property
    def coef(self) -> pd.DataFrame:
        values = self.estimates["coef"].to_numpy().reshape(self.places.shape).T
        return pd.DataFrame(values, self.strata.groups.index, pd.Index(self.terms, name="term"), copy=True)

    @cached_property
    def full(self) -> CoxEstimate:
        model = self.reduced.model
        wanted = [Product(j, Dummy()) for j in range(len(model.design.names))]
        dummies = factorial(model.strata)
        wanted += [Product(j, dummy) for j in self.chosen for dummy in dummies]
        with warnings.catch_warnings():  # this is the model already warned of, in other letters
            for category in (DataWarning, FitWarning):
                warnings.simplefilter("ignore", category)
            return CoxEstimate.of(ProductModel.of(model, wanted).model, self.reduced.robust)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        places = self.places.ravel()
        coef, se = (np.append(values, np.nan)[places] for values in (self.separate.coef, self.separate.se))
        return wald_table(pd.Series(coef), pd.Series(se), self.level)

    @property
    def infinite(self) -> Flags:
        return np.append(self.separate.optimum.infinite, False)[self.places]


def _chosen(model: CoxModel, terms: TermNames) -> Indices:
    count = len(model.strata)
    if not 1 < count <= MOST_STRATA:
        raise DataError(
            f"{listed(model.strata.columns)} makes {plural(count, 'stratum', 'strata')}. Comparing their "
            f"coefficients takes from 2 to {MOST_STRATA}."
        )
    size, flags = len(model.design.names), model.chosen(terms)
    if flags[size:].any() and (terms is not None or not size):
        raise DataError(
            f"The varying term {listed(model.index[size:][flags[size:]])} stays common to the strata. "
            "To free it, put its interactions with them in varying=, and use kb.likelihood_ratio."
        )
    return np.flatnonzero(flags[:size])
