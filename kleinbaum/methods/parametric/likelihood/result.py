"""`parametric_likelihood` and its result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_number, listed
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.columns import Names
from kleinbaum.data.interval_data import IntervalData, rows_of
from kleinbaum.display import Block, Document, FromRecord, Working
from kleinbaum.methods.parametric.engine.model import Model
from kleinbaum.methods.parametric.likelihood.estimate import Likelihood
from kleinbaum.methods.parametric.likelihood.working import likelihood_steps, printout
from kleinbaum.methods.parametric.notation import model_title

__all__ = ["ParametricLikelihood", "parametric_likelihood"]

Parameters: TypeAlias = ArrayLike | Mapping[str, float]


@dataclass(frozen=True, repr=False, eq=False)
class ParametricLikelihood(Document):
    """A parametric model's likelihood. Make one with `parametric_likelihood`.

    Its methods take the parameters in the order of ``names``, or as a mapping from those names.
    """

    _record: Likelihood

    data = FromRecord[SurvivalData | IntervalData](doc="The rows in use.")
    n = FromRecord[int]("data.n", doc="The number of rows used.")
    names = FromRecord[tuple[str, ...]](
        doc='The parameters: ``"Intercept"``, the coefficients, then any shapes and ``"ln_theta"``.'
    )

    def loglik(self, parameters: Parameters) -> float:
        """The log likelihood, with the density of t for an exact time."""
        return self._record.terms.evaluate(self._vector(parameters)).loglik

    def score(self, parameters: Parameters) -> pd.Series:
        """The log likelihood's first derivatives, which are all 0 at the estimates."""
        return pd.Series(
            self._record.terms.evaluate(self._vector(parameters)).score, self.names, name="score"
        )

    def information(self, parameters: Parameters) -> pd.DataFrame:
        """Minus its second derivatives."""
        information = self._record.terms.evaluate(self._vector(parameters)).information
        return pd.DataFrame(information, self.names, self.names)

    def contributions(self, parameters: Parameters) -> pd.Series:
        """The log of each row's factor, times its weight; with a shared frailty, of each cluster's."""
        values, outcomes = self._vector(parameters), self._record.terms.outcomes
        if self._record.clusters is None or not self._record.terms.model.frailty:
            terms = outcomes.weights * self._record.terms.by_row(values)
            return pd.Series(terms, rows_of(self.data).subject_names, name="loglik")
        *_, log_hazards, moments = self._record.terms.cluster_parts(values)
        return pd.Series(log_hazards + moments, self._record.clusters.index, name="loglik")

    def working(self, parameters: Parameters) -> Working:
        """The likelihood written out subject by subject, at these parameter values."""
        steps = likelihood_steps(self._record, self._vector(parameters))
        return Working(f"The likelihood: {model_title(self._record)}", steps)

    def _vector(self, parameters: Parameters) -> Floats:
        if isinstance(parameters, Mapping | pd.Series):
            given = dict(parameters)
            values = [given[name] for name in self.names] if set(given) == set(self.names) else []
        else:
            values = columns.as_list(parameters)
        if len(values) != len(self.names):
            raise DataError(f"Give one value for each of the parameters {listed(self.names, 20)}.")
        return np.array([check_number(name, value) for name, value in zip(self.names, values, strict=True)])

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)


def parametric_likelihood(
    data: SurvivalData | IntervalData,
    formula: str = "",
    dist: str = "weibull",
    metric: str | None = None,
    frailty: str | None = None,
    shared: Names = None,
    ancillary: str | None = None,
) -> ParametricLikelihood:
    """The likelihood that `parametric` maximises, to evaluate and write out at any parameter values.

    A row's factor is f(t) for an exact time, S(t) if it is right-censored, 1 − S(t) if left-censored and
    S(a) − S(b) if interval-censored. Delayed entry divides it by S(entry).

    Parameters
    ----------
    data, formula, dist, metric, frailty, shared, ancillary
        As for `parametric`.

    Returns
    -------
    ParametricLikelihood

    See Also
    --------
    parametric : Finds the maximum.
    cox_likelihood : The partial likelihood, which needs no distribution.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 7.

    Examples
    --------
    With a hazard of 0.1, one event at time 2 and one subject censored at 8 give ln 0.1 − 0.2 − 0.8:

    >>> data = SurvivalData({"time": [2, 8], "status": [1, 0]})
    >>> likelihood = parametric_likelihood(data, dist="exponential", metric="ph")
    >>> round(likelihood.loglik({"Intercept": np.log(0.1)}), 4)
    -3.3026
    """
    return ParametricLikelihood(
        Likelihood.of(data, formula, Model.of(dist, metric, frailty), shared, ancillary)
    )
