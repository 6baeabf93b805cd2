"""From data and formulas to a checked likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.data.interval_data import IntervalData, kinds_of, limits_of, on_rows, rows_of
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.parametric.engine.model import Model
from kleinbaum.methods.parametric.engine.terms import Outcomes, Predictors, Terms


@dataclass(frozen=True, eq=False)
class Likelihood:
    """``shape_design`` has the covariates on the shape, and ``clusters`` the groups that share a frailty."""

    data: SurvivalData | IntervalData
    terms: Terms
    design: Design
    shape_design: Design
    clusters: Groups | None

    @classmethod
    def of(
        cls,
        data: SurvivalData | IntervalData,
        formula: str,
        model: Model,
        shared: Names,
        ancillary: str | None,
    ) -> "Likelihood":
        if shared is not None and model.frailty is None:
            raise DataError('shared= says who shares a frailty, so it needs one: add frailty="gamma".')
        # Each formula may drop rows that the other had kept.
        design = Design.of(rows_of(data), formula, shared, offsets=True)
        shape_design = Design.of(design.data, "" if ancillary is None else ancillary, offsets=True)
        if shape_design.offset is not None:
            raise DataError(
                "The shape cannot take an offset. Put offset(...) in the formula, not in ancillary=."
            )
        if shape_design.data.n < design.data.n:
            design = Design.of(shape_design.data, formula, offsets=True)
        if shape_design.names and not model.family.shapes:
            raise DataError('The exponential has no shape for ancillary= to act on. Use dist="weibull".')
        data = on_rows(data, design.data)
        clusters = Groups.of(design.data, shared) if columns.as_list(shared) else None
        outcomes = Outcomes(
            *limits_of(data, signed=model.family.additive),
            data.entries,
            data.case_weights,
            clusters.codes if clusters else None,
        )
        _refuse_impossible(data, model, outcomes)
        terms = Terms(
            model, outcomes, predictors_for(model, design.matrix, shape_design.matrix, design.offset)
        )
        likelihood = cls(data, terms, design, shape_design, clusters)
        if taken := [name for name in design.names if likelihood.names.count(name) > 1]:
            raise DataError(f"The model has a parameter called {taken[0]!r} of its own. Rename that column.")
        return likelihood

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters: ``"Intercept"``, the coefficients, then any shapes and ``"ln_theta"``."""
        first, rest = self.terms.model.ancillaries[:1], self.terms.model.ancillaries[1:]
        on_shape = [f"{shape}:{name}" for shape in first for name in self.shape_design.names]
        return (INTERCEPT, *self.design.names, *first, *on_shape, *rest)

    def under(self, model: Model, design: Design | None = None) -> "Likelihood":
        """The likelihood of the same rows under another model."""
        design = design or self.design
        predictors = predictors_for(model, design.matrix, self.shape_design.matrix, design.offset)
        return replace(self, terms=Terms(model, self.terms.outcomes, predictors), design=design)

    @property
    def kinds(self) -> NDArray[np.str_]:
        open_end = -np.inf if self.terms.model.family.additive else 0.0
        return kinds_of(self.terms.outcomes.lowers, self.terms.outcomes.uppers, open_end)

    @property
    def tied_to_form(self) -> str:
        """What makes the model a different one in its other form, if anything does."""
        if self.shape_design.names:
            return "covariates on the shape"
        return "" if self.design.offset is None else "an offset"

    @property
    def log_times(self) -> float:
        """Σ ln t over exact times: what turns the log likelihood of T into that of ln T."""
        outcomes = self.terms.outcomes
        counted = outcomes.exact & (outcomes.uppers > 0)
        return float(outcomes.weights[counted] @ np.log(outcomes.uppers[counted]))


def predictors_for(model: Model, covariates: Floats, on_shape: Floats, offset: Floats | None) -> Predictors:
    """The matrices of a model's linear predictors, each led by an intercept."""
    ones = np.ones((len(covariates), 1))
    matrices = [np.hstack([ones, covariates]), np.hstack([ones, on_shape]), ones, ones]
    return Predictors(matrices[: 1 + len(model.ancillaries)], offset)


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
