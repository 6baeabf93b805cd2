"""The parametric likelihood of some data: checked, and open to inspection at any parameter values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_number, listed, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.groups import Groups
from kleinbaum.data.interval_data import IntervalData, count_kinds, limits_of, rows_of
from kleinbaum.display import Block, Document, Heading, Paragraph, Working, label, plural
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.parametric import likelihood_working
from kleinbaum.methods.parametric.model import FORMS, Model
from kleinbaum.methods.parametric.terms import Outcomes, Predictors, Terms

__all__ = ["ParametricLikelihood", "parametric_likelihood"]


@dataclass(frozen=True, repr=False, eq=False)
class ParametricLikelihood(Document):
    """A parametric model's likelihood. Make one with `parametric_likelihood`.

    Its methods take the parameters in the order of ``names``, or as a mapping from those names.
    """

    data: SurvivalData | IntervalData
    _terms: Terms
    _design: Design
    _shape_design: Design
    _clusters: Groups | None

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters: ``"Intercept"``, the coefficients, then any shapes and ``"ln_theta"``."""
        first, rest = self._terms.model.ancillaries[:1], self._terms.model.ancillaries[1:]
        on_shape = [f"{shape}:{name}" for shape in first for name in self._shape_design.names]
        return (INTERCEPT, *self._design.names, *first, *on_shape, *rest)

    def loglik(self, parameters: Any) -> float:
        """The log likelihood, with the density of t for an exact time."""
        return self._terms.evaluate(self._vector(parameters)).loglik

    def score(self, parameters: Any) -> pd.Series:
        """The log likelihood's first derivatives, which are all 0 at the estimates."""
        return pd.Series(self._terms.evaluate(self._vector(parameters)).score, self.names, name="score")

    def information(self, parameters: Any) -> pd.DataFrame:
        """Minus its second derivatives."""
        information = self._terms.evaluate(self._vector(parameters)).information
        return pd.DataFrame(information, self.names, self.names)

    def contributions(self, parameters: Any) -> pd.Series:
        """The log of each row's factor, times its weight; with a shared frailty, of each cluster's."""
        values, outcomes = self._vector(parameters), self._terms.outcomes
        if self._clusters is None or not self._terms.model.frailty:
            terms = outcomes.weights * self._terms.by_row(values)
            return pd.Series(terms, rows_of(self.data).subject_names, name="loglik")
        *_, log_hazards, moments = self._terms.cluster_parts(values)
        return pd.Series(log_hazards + moments, self._clusters.index, name="loglik")

    def working(self, parameters: Any) -> Working:
        """The likelihood written out subject by subject, at these parameter values."""
        steps = likelihood_working.steps(self, self._vector(parameters))
        return Working(f"The likelihood: {self._title}", steps)

    def _under(self, model: Model, design: Design | None = None) -> "ParametricLikelihood":
        """The likelihood of the same rows under another model."""
        design = design or self._design
        predictors = predictors_for(model, design.matrix, self._shape_design.matrix)
        return replace(self, _terms=Terms(model, self._terms.outcomes, predictors), _design=design)

    def _vector(self, parameters: Any) -> Floats:
        if isinstance(parameters, Mapping | pd.Series):
            given = dict(parameters)
            values = [given[name] for name in self.names] if set(given) == set(self.names) else []
        else:
            values = columns.as_list(parameters)
        if len(values) != len(self.names):
            raise DataError(f"Give one value for each of the parameters {listed(self.names, 20)}.")
        return np.array([check_number(name, value) for name, value in zip(self.names, values, strict=True)])

    @property
    def _title(self) -> str:
        model = self._terms.model
        # Once the shape varies, the ratio that a form is named for is no longer constant.
        form = f"{model.metric.upper()}-style coefficients and covariates on the shape"
        form = form if self._shape_design.names else f"{FORMS[model.metric]} form"
        return f"{model.family.title} model, {form}"

    @property
    def _kinds(self) -> Any:
        if isinstance(self.data, IntervalData):
            return self.data.kinds
        return np.where(self.data.failed, "exact", "right-censored")

    @property
    def _log_times(self) -> float:
        """Σ ln t over exact times: what turns the log likelihood of T into that of ln T."""
        outcomes = self._terms.outcomes
        counted = outcomes.exact & (outcomes.uppers > 0)
        return float(outcomes.weights[counted] @ np.log(outcomes.uppers[counted]))

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"The likelihood: {self._title}")
        names = ", ".join(f"`{label(name)}`" for name in self.names)
        yield Paragraph(
            f"{plural(self.n, 'row')}: {count_kinds(self._kinds)}. Its parameters are {names}. Give values "
            "for them to `.loglik()` or `.working()`."
        )


def parametric_likelihood(
    data: SurvivalData | IntervalData,
    formula: str = "",
    dist: str = "weibull",
    metric: str | None = None,
    frailty: str | None = None,
    shared: str | Sequence[str] | None = None,
    ancillary: str | None = None,
) -> ParametricLikelihood:
    """The likelihood that `parametric` maximises, to evaluate and write out at any parameter values.

    A row's factor is f(t) for an exact time, S(t) if it is right-censored, 1 − S(t) if left-censored and
    S(a) − S(b) if interval-censored. Late entry divides it by S(entry). The arguments are `parametric`'s.

    Examples
    --------
    With a hazard of 0.1, one event at time 2 and one subject censored at 8 give ln 0.1 − 0.2 − 0.8:

    >>> data = SurvivalData({"time": [2, 8], "status": [1, 0]})
    >>> likelihood = parametric_likelihood(data, dist="exponential", metric="ph")
    >>> round(likelihood.loglik({"Intercept": np.log(0.1)}), 4)
    -3.3026
    """
    model = Model.of(dist, metric, frailty)
    if shared is not None and frailty is None:
        raise DataError('shared= says who shares a frailty, so it needs one: add frailty="gamma".')
    # Each formula may drop rows that the other had kept.
    design = Design.of(rows_of(data), formula, shared)
    shape_design = Design.of(design.data, "" if ancillary is None else ancillary)
    if shape_design.data.n < design.data.n:
        design = Design.of(shape_design.data, formula)
    if shape_design.names and not model.family.shapes:
        raise DataError('The exponential has no shape for ancillary= to act on. Use dist="weibull".')
    data = data._on(design.data) if isinstance(data, IntervalData) else design.data
    clusters = Groups.of(design.data, shared) if columns.as_list(shared) else None
    outcomes = Outcomes(
        *limits_of(data), data.entries, data.case_weights, clusters.codes if clusters else None
    )
    _refuse_impossible(data, model, outcomes)
    terms = Terms(model, outcomes, predictors_for(model, design.matrix, shape_design.matrix))
    likelihood = ParametricLikelihood(data, terms, design, shape_design, clusters)
    if taken := [name for name in design.names if likelihood.names.count(name) > 1]:
        raise DataError(f"The model has a parameter called {taken[0]!r} of its own. Rename that column.")
    return likelihood


def predictors_for(model: Model, covariates: Floats, on_shape: Floats) -> Predictors:
    """The matrices of a model's linear predictors, each led by an intercept."""
    ones = np.ones((len(covariates), 1))
    matrices = [np.hstack([ones, covariates]), np.hstack([ones, on_shape]), ones, ones]
    return Predictors(matrices[: 1 + len(model.ancillaries)])


def _refuse_impossible(data: SurvivalData | IntervalData, model: Model, outcomes: Outcomes) -> None:
    ends = data.frame[data.upper if isinstance(data, IntervalData) else data.time]
    if not rows_of(data).times.any():
        raise DataError(f"Every time in column {quoted(ends.name)} is 0, so there is no follow-up to model.")
    if model.family.on_log_time:
        remedy = (
            f"The {model.family.title} is a model for ln t, which does not exist at 0. Give such an event "
            "half the unit of measurement, or make it left-censored with IntervalData."
        )
        columns.refuse(ends, outcomes.uppers == 0, "has an event at time 0", remedy)
    if outcomes.clusters is not None:
        remedy = "A shared frailty needs exact or right-censored times. Leave out shared=."
        columns.refuse(ends, ~outcomes.exact & np.isfinite(outcomes.uppers), "ends an interval", remedy)
        if data.weights is not None:
            remedy = "With shared=, a weight is a number of identical rows in the same cluster."
            columns.refuse(data.frame[data.weights], outcomes.weights % 1 > 0, "is not whole", remedy)
