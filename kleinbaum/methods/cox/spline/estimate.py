"""A spline term's hazard ratios against a reference value, and the tests of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_level, check_number, listed, quoted, warn
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.subjects import subject_weights
from kleinbaum.methods.core.model_matrix import Design, Spline
from kleinbaum.methods.core.newton import inverse
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.patterns import Comparison
from kleinbaum.methods.inference.coefficients import Coefficients

OVERALL, NONLINEAR = "overall", "non-linearity"
_PERCENTILES = [0.05, 0.25, 0.5, 0.75, 0.95]


@dataclass(frozen=True, eq=False)
class SplineTerm:
    """The ``term`` that is a spline of ``column``, and the formula of the ``linear`` term within it."""

    fit: CoxEstimate
    coefficients: Coefficients
    term: str
    column: str
    linear: str
    reference: float
    level: float

    @classmethod
    def of(
        cls,
        fit: CoxEstimate,
        coefficients: Coefficients,
        column: str | None,
        reference: float | None,
        level: float,
    ) -> "SplineTerm":
        term, (column, linear) = _found(fit.model, column)
        fit.refuse_unreliable()
        values = columns.numbers_in(fit.data.frame[column])
        if reference is None:
            reference = float(_percentiles(fit.data, values, [0.5])[0])
        elif not values.min() <= check_number("reference", reference) <= values.max():
            warn(
                f"reference={reference:g} is an extrapolation: {quoted(column)} runs from {values.min():g} "
                f"to {values.max():g}."
            )
        return cls(fit, coefficients, term, column, linear, float(reference), check_level(level))

    @cached_property
    def values(self) -> Floats:
        return columns.numbers_in(self.fit.data.frame[self.column])

    @property
    def places(self) -> list[int]:
        """Those of the spline's coefficients."""
        return list(self.fit.model.design.terms[self.term])

    @cached_property
    def listed_values(self) -> Floats:
        """A few percentiles, and the reference."""
        return np.union1d(_percentiles(self.fit.data, self.values, _PERCENTILES), [self.reference])

    def against_reference(self, values: ArrayLike) -> Comparison:
        return Comparison(
            self.coefficients, self.fit.model, {self.column: values}, {self.column: self.reference}
        )

    def ratios(self, values: Floats) -> dict[str, Floats]:
        return self.against_reference(values).sums(None, self.level).columns

    @cached_property
    def simpler(self) -> dict[str, float]:
        """The log likelihood under each null hypothesis: without the term, and with a straight line."""
        rest = np.delete(self.fit.model.design.matrix, self.places, axis=1)
        matrices = {OVERALL: rest, NONLINEAR: np.column_stack([rest, self._line])}
        return {name: self.fit.engine.with_matrix(matrices[name]).climb().loglik for name in self.contrasts}

    @cached_property
    def contrasts(self) -> dict[str, Floats]:
        """For each null hypothesis, the combinations of the spline's coefficients that it sets to 0."""
        basis = self.fit.model.design.matrix[:, self.places]
        # A straight line is one direction among the coefficients. The others are the ways to curve.
        line = np.linalg.lstsq(basis - basis.mean(axis=0), self._line - self._line.mean())[0]
        contrasts = {OVERALL: np.eye(len(line)), NONLINEAR: np.linalg.svd(line[None])[2][1:]}
        return {name: rows for name, rows in contrasts.items() if len(rows)}

    @cached_property
    def tests(self) -> pd.DataFrame:
        beta, cov = self.fit.beta[self.places], self.fit.cov[np.ix_(self.places, self.places)]
        rows = []
        for name, c in self.contrasts.items():
            ratio = np.nan if self.fit.robust else max(2 * (self.fit.loglik - self.simpler[name]), 0.0)
            wald = (c @ beta) @ inverse(c @ cov @ c.T) @ (c @ beta)
            rows.append(
                (len(c), ratio, float(chi_square_p(ratio, len(c))), wald, float(chi_square_p(wald, len(c))))
            )
        index = pd.Index(list(self.contrasts), name="test")
        return pd.DataFrame(rows, index, ["df", "lr", "lr_p", "wald", "wald_p"])

    @cached_property
    def _line(self) -> Floats:
        return Design.of(self.fit.data, self.linear).matrix[:, 0]


def _found(model: CoxModel, column: str | None) -> tuple[str, Spline]:
    splines = model.design.splines
    if not splines:
        raise DataError('The model has no spline. Put one in the formula, as in "rx + ns(age, df=3)".')
    found = [(term, each) for term, each in splines.items() if column in (None, term, each.column)]
    if len(found) != 1:
        raise DataError(f"Name the column of one spline: {listed(each.column for each in splines.values())}.")
    term, spline = found[0]
    inputs = model.design.inputs | {each.name: each.variables for each in model.engine.varying}
    if others := [other for other, used in inputs.items() if other != term and spline.column in used]:
        raise DataError(
            f"{quoted(spline.column)} is also in {listed(others)}, so the spline alone is not its effect. "
            "Use hazard_ratio(a, b) for its hazard ratios, and likelihood_ratio or wald_test for its terms."
        )
    return term, spline


def _percentiles(data: SurvivalData, values: Floats, proportions: list[float]) -> Floats:
    return np.quantile(values, proportions, weights=subject_weights(data), method="inverted_cdf")
