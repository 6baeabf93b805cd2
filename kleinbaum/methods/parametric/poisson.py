"""Poisson regression on events and person-time: the exponential model, reached from counts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import Step, Table, Working, fixed, label, number, plural, significant
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.core.newton import Evaluation, maximise
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.summary import Summary, wald_table
from kleinbaum.methods.parametric import jets
from kleinbaum.methods.parametric.estimation import standardised
from kleinbaum.methods.parametric.notation import five
from kleinbaum.methods.parametric.terms import Predictors

__all__ = ["PoissonFit", "poisson"]


def poisson(data: SurvivalData, formula: str = "") -> "PoissonFit":
    """Count events and person-time for each covariate pattern, and fit ln E[events] = ln(time) + xβ.

    The coefficients and standard errors equal those of the exponential model in its PH form. On follow-up
    that has been split into periods, a term for the period gives a piecewise-constant hazard.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.poisson(kb.datasets.load("anderson"), "rx")
    >>> fit.counts["events"].tolist(), fit.counts["person_time"].tolist(), round(float(fit.coef["rx"]), 3)
    ([9.0, 21.0], [359.0, 182.0], 1.527)
    """
    design = Design.of(data, formula)
    data, groups = design.data, Groups.of(design.data, design.variables)
    require_events(data, "a Poisson model")
    if not data.times.any():
        raise DataError(f"Every time in column {quoted(data.time)} is 0, so there is no person-time.")
    refuse_redundant(design.matrix, design.names)
    events = np.bincount(groups.codes, data.case_weights * data.failed)
    exposure = np.bincount(groups.codes, data.case_weights * (data.times - data.entries))
    patterns = np.ones((len(groups), 1 + len(design.names)))
    patterns[groups.codes, 1:] = design.matrix
    (matrix,), to_original = standardised(Predictors([patterns]))
    predictors = Predictors([matrix])

    def evaluate(beta: Floats) -> Evaluation:
        (log_rate,) = jets.variables(predictors.at(beta))
        return predictors.total(events * log_rate - exposure * jets.exp(log_rate), np.ones(len(events)))

    start = np.append(np.log(events.sum() / exposure.sum()), np.zeros(len(design.names)))
    optimum = maximise(evaluate, start)
    replace(optimum, infinite=optimum.infinite[1:]).warn_if_unreliable(design.names)
    beta, covariance = to_original @ optimum.estimate, to_original @ optimum.covariance @ to_original.T
    return PoissonFit(
        data,
        **named((INTERCEPT, *design.names), beta, covariance),
        loglik=optimum.loglik,
        _groups=groups,
        _counts=(events, exposure, np.exp(patterns @ beta)),
    )


@dataclass(frozen=True, repr=False, eq=False)
class PoissonFit(Fit):
    """A Poisson model for rates.

    Attributes
    ----------
    counts : DataFrame
        By covariate pattern: ``events``, ``person_time``, their ratio the ``rate``, and the ``fitted`` rate.
    loglik : float
        Without the terms that hold no parameter, so that it equals the exponential model's.
    """

    loglik: float
    _groups: Groups
    _counts: tuple[Any, Any, Floats]

    @property
    def counts(self) -> pd.DataFrame:
        events, exposure, fitted = self._counts
        table = pd.DataFrame({"events": events, "person_time": exposure}, self._groups.index)
        return table.assign(rate=table["events"] / table["person_time"], fitted=fitted)

    def summary(self, level: float = 0.95) -> Summary:
        """The printout."""
        table = wald_table(self.coef, self.se, level)
        table.loc[INTERCEPT, ["ratio", "lower", "upper"]] = np.nan
        events, exposure, _ = self._counts
        note = (
            f"{plural(events.sum(), 'event')} in {number(exposure.sum())} {label(self.data.unit or 'units')} "
            f"of person-time, in {plural(len(events), 'covariate pattern')}. The offset is ln(person-time)."
        )
        return Summary("Poisson model for rates", table, (note,), self._ratio_name, level)

    @property
    def _ratio_name(self) -> str:
        return "Rate ratio"

    def working(self) -> Working:
        """The counts and their rates; with two groups, the coefficient and its standard error by hand."""
        counts = self.counts.to_numpy()

        def cells(k: int) -> list[Any]:
            events, exposure, rate, fitted = counts[k]
            log_rate = fixed(np.log(rate)) if rate else None
            return [self._groups.name(k), events, exposure, five(rate), log_rate, five(fitted)]

        headers = ["pattern", "events $d$", "person-time $Y$", "rate $d/Y$", "ln rate", "fitted rate"]
        steps = [
            Step(
                "Count events and person-time",
                r"With a constant hazard $\lambda$, the log likelihood needs only two totals for each "
                r"pattern of covariates: the events $d$ and the person-time $Y$.",
                r"\ln L = \sum (d \ln \lambda - \lambda Y), \qquad \lambda = e^{x \beta}",
                table=Table.build(headers, len(counts), cells, left={0}),
                conclusion="There are as many coefficients as patterns, so each fitted rate is the observed "
                "one." * (len(counts) == len(self.coef)),
            )
        ]
        if len(counts) == len(self.coef) == 2 and counts[:, 0].all():
            (d0, _, r0, _), (d1, _, r1, _) = counts
            steps.append(
                Step(
                    "Compare the two rates",
                    "The log hazard ratio is the difference of the log rates. Its precision depends only on "
                    "the numbers of events.",
                    r"\ln \text{HR} = \ln(\lambda_1 / \lambda_0), \qquad \text{SE} = \sqrt{1/d_1 + 1/d_0}",
                    [
                        rf"\ln \text{{HR}} = \ln({five(r1)} / {five(r0)}) = {fixed(np.log(r1 / r0), 3)}",
                        rf"\text{{SE}} = \sqrt{{1/{number(d1)} + 1/{number(d0)}}} = "
                        + significant(np.sqrt(1 / d1 + 1 / d0), 3),
                    ],
                )
            )
        return Working("Rates from counts", steps)
