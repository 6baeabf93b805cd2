"""One Cox model for each cause of failure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import CENSORED, Causes
from kleinbaum.data.columns import Names, as_list
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    bracketed,
    fixed,
    label,
    number,
    p_equals,
    record_of,
    shown_digits,
)
from kleinbaum.methods.competing_risks.curves import ratio
from kleinbaum.methods.competing_risks.predicted import PredictedIncidence, pattern_rows
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.inference.contrast.working import interval_step
from kleinbaum.methods.inference.side_by_side import attributed, chosen_term, draw_ratios, require_terms
from kleinbaum.methods.inference.summary import ratio_table, wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["CauseSpecific", "cause_specific"]


def cause_specific(
    data: SurvivalData, formula: str, strata: Names = None, ties: str = "breslow", robust: bool | str = False
) -> "CauseSpecific":
    r"""Fit a Cox model to the hazard of each cause, with failures from the other causes censored.

    .. math:: h_c(t, X) = h_{0c}(t) \exp(\beta_c' X)

    The arguments are those of `cox`, which by itself fits the one model for the data's ``failure``. A
    ``failure`` of several codes is one cause.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> models = kb.cause_specific(kb.datasets.load("bladder_cr"), "tx + num + size")
    >>> [round(float(models[cause].coef["tx"]), 4) for cause in (1, 2, 3)]
    [-0.6223, -0.0043, -0.3789]
    """
    design = Design.of(data, formula, strata)
    require_terms(design.names)
    causes = Causes.several(design.data, "a set of cause-specific models")
    fit = partial(cox, formula=formula, strata=strata, ties=ties, robust=robust)
    fits = {
        cause: attributed(causes.name(cause), partial(fit, causes.data.replace(failure=cause)))
        for cause in causes.values
    }
    return CauseSpecific(fits, causes, design, bool(as_list(strata)))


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

    fits: Mapping[Any, CoxFit]
    _causes: Causes
    _design: Design
    _stratified: bool

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self._design.data.n

    @property
    def loglik(self) -> float:
        return sum(fit.loglik for fit in self.fits.values())

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.concat({cause: wald_table(f.coef, f.se) for cause, f in self.fits.items()}, names=["cause"])

    def __getitem__(self, cause: Any) -> CoxFit:
        return self.fits[self._causes.values[self._causes.chosen([cause])[0]]]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.fits)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """The hazard ratio of ``term``, by default the first, for each cause."""
        term = chosen_term(self.table, term)
        return draw_ratios(
            ax, self._names, self.table, term, [record_of(f).optimum.infinite for f in self.fits.values()]
        )

    def incidence(self, at: Any, cause: Any = None) -> PredictedIncidence:
        """The cumulative incidence of ``cause`` that the models predict together, for covariate patterns.

        ``at`` is like ``{"rx": [0, 1], "age": 70}``; a covariate that is left out is set to its
        mean. Each baseline hazard is Breslow's, and survival is exp(−H), as in R's ``survfit``.
        """
        if self._stratified:
            raise DataError("Incidence is predicted only from models without strata=.")
        rows, names = pattern_rows(self._design, at)
        sets = RiskSets.of(self._causes.data, failed=self._causes.codes != CENSORED)
        hazards = np.array([self._hazard(sets, place, rows) for place in range(len(self.fits))])
        own, total = hazards[self._causes.chosen(cause)].sum(axis=0), hazards.sum(axis=0)
        before = np.exp(-np.cumsum(np.insert(total[:-1], 0, 0.0, axis=0), axis=0))
        values = np.cumsum(before * -np.expm1(-total) * ratio(own, total), axis=0)
        columns = (own, total, before, values)
        step = Step(
            f"Share out each drop in survival, for {label(names[0])}",
            "Each model gives its cause's hazard at each failure time. Their sum sets how much the all-cause "
            "survival drops, and each cause takes its share of the drop. So every cause's model matters.",
            r"CIC_c(t) = \sum_{t_f \le t} \hat S(t_{f-1}) (1 - e^{-\hat h}) \frac{\hat h_c}{\hat h}",
            table=Table.build(
                ["$t_f$", r"$\hat h_c$", r"$\hat h$", r"$\hat S(t_{f-1})$", "$CIC_c$"],
                len(sets),
                lambda k: [sets.times[k], *(fixed(column[k, 0]) for column in columns)],
                most=25,
            ),
        )
        words = self._causes.name(cause), "the cause-specific models"
        return PredictedIncidence(self._design, *words, sets.times, values, names, (step,))

    def working(self, term: str | None = None) -> Working:
        """Each cause's status column; then the test and interval of ``term``, by default the first."""
        term = chosen_term(self.table, term)
        steps = [self._recoding()]
        for name, row in zip(self._names, self.table.xs(term, level="term").itertuples(), strict=True):
            b, se = shown_digits(lambda b, se: (b / se) ** 2, [row.coef, row.se], lambda x: fixed(x, 2))
            limits = interval_step(row.coef, row.se, 0.95, r"\text{HR}", r"\hat\beta")
            wald = (
                rf"\chi^2 = ({b} / {bracketed(se)})^2 = {fixed(row.z**2, 2)}, \quad {p_equals(row.p_value)}"
            )
            why = "A Cox model with this cause's status column gives a coefficient and its standard error."
            formula = (
                r"\text{HR} = e^{\hat\beta}, \qquad e^{\hat\beta \pm z s}, \qquad \chi^2 = (\hat\beta / s)^2"
            )
            first = len(steps) == 1
            title = f"The effect of {label(term)} in the model for {label(name)}"
            steps.append(Step(title, why * first, formula * first, [*limits.numbers, wald]))
        return Working("One Cox model for each cause", steps)

    @property
    def _names(self) -> list[str]:
        return [self._causes.name(cause) for cause in self.fits]

    def _hazard(self, sets: RiskSets, place: int, rows: Floats) -> Floats:
        """Breslow's hazard of one cause, by failure time and pattern."""
        beta = self[self._causes.values[place]].coef.to_numpy()
        linear = self._design.matrix @ beta
        events = sets.total_failing(sets.weights * (self._causes.codes == place))
        baseline = ratio(events, sets.total(sets.weights * np.exp(linear - linear.max())))
        return np.outer(baseline, np.exp(np.minimum(rows @ beta - linear.max(), 300)))

    def _recoding(self) -> Step:
        causes, data = self._causes, self._causes.data
        totals = np.bincount(causes.codes + 1, data.case_weights, len(causes) + 1)

        def row(i: int) -> list[Any]:
            status = [int(causes.codes[i] == place) for place in range(len(causes))]
            return [data.subject_names[i], data.times[i], causes.outcome_name(i), *status]

        return Step(
            "Give each cause its own status column",
            "The status is 1 only for a failure from that cause. No row is dropped: someone who fails "
            "another way was at risk until then, and is censored at that time.",
            table=Table.build(
                ["Subject", "Time", "Outcome", *map(label, self._names)],
                data.n,
                row,
                footer=["Failures", None, None, *totals[1:]],
                left={2},
                most=15,
            ),
            conclusion=f"The {number(totals[0])} who did not fail are censored in every model.",
        )

    def _blocks(self) -> Iterator[Block]:
        for name, (cause, fit) in zip(self._names, self.fits.items(), strict=True):
            yield Heading(f"Cause-specific Cox model: {label(name)}")
            yield ratio_table({"Term": list(fit.coef.index)}, self.table.xs(cause, level="cause"))
            failures = number(fit.data.case_weights @ fit.data.failed)
            yield Paragraph(f"Failures: {failures}. Log likelihood {fixed(fit.loglik, 3)}.")
