"""Covariate patterns, and what a fit says about one, with the gradient that its interval needs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, did_you_mean, listed, quoted
from kleinbaum.data.subjects import subject_weights
from kleinbaum.methods.core.patterns import Patterns, described, known_patterns
from kleinbaum.methods.parametric.engine import jets
from kleinbaum.methods.parametric.engine.terms import Predictors
from kleinbaum.methods.parametric.estimate import ParametricEstimate
from kleinbaum.methods.parametric.likelihood.estimate import predictors_for


@dataclass(frozen=True)
class FittedPatterns:
    """``given`` has a row for each pattern; ``held`` has the values taken for the columns it leaves out."""

    fit: ParametricEstimate
    given: pd.DataFrame
    held: dict[str, object]
    predictors: Predictors

    @classmethod
    def of(cls, fit: ParametricEstimate, at: Patterns | None) -> "FittedPatterns":
        designs = (fit.likelihood.design, fit.likelihood.shape_design)
        used = list(dict.fromkeys(name for design in designs for name in design.variables))
        given = known_patterns(fit.rows, {} if at is None else at)
        unknown = [name for name in given.columns if name not in used]
        if unknown and not (isinstance(at, pd.DataFrame) and set(used) <= set(given.columns)):
            raise DataError(
                f"The model does not use {quoted(unknown[0])}.{did_you_mean(unknown[0], used)} "
                f"Its columns are {listed(used) or 'none'}."
            )
        given = given.drop(columns=unknown)
        categorical, frame = designs[0].levels | designs[1].levels, fit.rows.frame
        weights = pd.Series(subject_weights(fit.rows))
        held = {
            name: weights.groupby(frame[name].to_numpy(), sort=False).sum().idxmax()
            if name in categorical
            else float(np.average(frame[name].to_numpy(dtype=float), weights=weights))
            for name in used
            if name not in given.columns
        }
        matrices = (d.rows_for(given, held) if d.names else np.empty((len(given), 0)) for d in designs)
        covariates, on_shape = matrices
        offset = None if designs[0].offset is None else designs[0].offset_for(given, held)
        return cls(fit, given, held, predictors_for(fit.model, covariates, on_shape, offset))

    def __len__(self) -> int:
        return len(self.given)

    @property
    def index(self) -> pd.Index:
        if self.given.shape[1] == 1:
            return pd.Index(self.given.iloc[:, 0])
        return pd.MultiIndex.from_frame(self.given) if self.given.shape[1] else self.given.index

    def name(self, i: int) -> str:
        """A pattern in words. It is the user's text."""
        named = described(self.fit.rows, self.given.iloc[[i]], list(self.given.columns))[0]
        return named or ("a typical subject" if self.held else "all subjects")

    def values(self, i: int) -> tuple[float, ...]:
        """The linear predictors of a pattern."""
        return tuple(np.ravel(value)[0] for value in self.predictors.rows([i]).at(self.fit.estimates.values))

    def estimate(self, i: int, quantity: str, grid: Floats, frailty: float | None) -> tuple[Floats, Floats]:
        """A quantity on the scale of its interval, and its gradient, along a grid of times or shares.

        The quantities are the logs of the ``"cumulative"`` hazard, the ``"hazard"``, the failure ``"odds"``
        and the ``"time"`` to a proportion surviving (not logged in an additive model). They are the
        population's, unless an individual's ``frailty`` is given.
        """
        model, values = self.fit.model, self.values(i)
        if frailty is not None:
            model = replace(model, frailty=None)
        factor = 1.0 if frailty is None else frailty
        with np.errstate(all="ignore"):
            times = model.time_at(-np.log(grid) / factor, values) if quantity == "time" else grid
            log_hazard, cumulative = model.population(times, jets.variables(values))
            log_hazard, cumulative = log_hazard + np.log(factor), cumulative * factor
            if quantity == "time":
                # H is fixed at −ln q, so the time moves just enough to undo a parameter's effect on H.
                shift = cumulative * -np.exp(-log_hazard.value)
                found = shift if model.family.additive else shift / times
                found.value = times if model.family.additive else np.log(times)
            elif quantity == "odds":
                found = cumulative + jets.log_risk(cumulative)
            else:
                found = log_hazard if quantity == "hazard" else jets.log(cumulative)
            value = np.array(found.value)
            gradient = self.predictors.rows(np.full(len(grid), i)).gradients(found)
            if quantity != "time" and not model.family.additive and (at_zero := grid == 0).any():
                if quantity != "hazard":
                    value[at_zero], gradient[at_zero] = -np.inf, 0.0
                elif model.family.on_log_time:
                    value[at_zero], gradient[at_zero] = (
                        model.log_hazard_at_zero(values) + np.log(factor),
                        np.nan,
                    )
        return value, gradient

    def standard_errors(self, gradient: Floats) -> Floats:
        """By the delta method."""
        with np.errstate(all="ignore"):
            return np.sqrt(np.abs(((gradient @ self.fit.estimates.covariance) * gradient).sum(axis=1)))
