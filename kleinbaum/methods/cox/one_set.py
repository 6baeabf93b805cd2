"""One risk set of a Cox model, opened up member by member."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError, check_number, listed, quoted
from kleinbaum.display import (
    Block,
    Heading,
    Step,
    Table,
    Tabulated,
    Working,
    bracketed,
    fixed,
    label,
    number,
)
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.cox import symbols
from kleinbaum.methods.cox.working_likelihood import at_text, exp_text, factor_formula

if TYPE_CHECKING:
    from kleinbaum.methods.cox.likelihood import CoxLikelihood

__all__ = ["CoxRiskSet"]

_MOST_COLUMNS = 4


@dataclass(frozen=True, repr=False, eq=False)
class CoxRiskSet(Tabulated):
    """Those at risk at one failure time, weighed at some coefficients.

    Attributes
    ----------
    table : DataFrame
        ``subject, fails, predictor, multiplier, share`` for each member, by the data's index.
    covariates : DataFrame
        The members' terms at this time.
    mean : Series
        Their mean, weighted by the shares.
    factor : float
        This time's factor in the likelihood.
    """

    _likelihood: "CoxLikelihood"
    _k: int
    _beta: Floats

    @classmethod
    def _at(cls, likelihood: "CoxLikelihood", time: float, beta: Floats, stratum: Any) -> "CoxRiskSet":
        sets, groups = likelihood._engine.sets, likelihood._groups
        wanted = asked_times(likelihood.data, check_number("time", time, at_least=0), "time")[0]
        within = np.arange(len(sets))
        if stratum is not None:
            if not groups.columns or stratum not in list(groups.index):
                known = f"The strata are {listed(groups.index)}." if groups.columns else "The model has none."
                raise DataError(f"stratum={quoted(stratum)} is not a stratum. {known}")
            within = within[sets.sets_in(list(groups.index).index(stratum))]
        found = within[sets.times[within] == wanted]
        if not len(found):
            times = listed(np.unique(sets.times[within])) or "none"
            raise DataError(f"Nobody fails at time {time:g}. The failure times are {times}.")
        if len(found) > 1:
            strata = listed(groups.index[sets.stratum[found]])
            raise DataError(f"Several strata have a failure at time {time:g}. Give stratum= one of {strata}.")
        return cls(likelihood, int(found[0]), beta)

    @property
    def n(self) -> int:
        """The number of rows at risk."""
        return len(self._members[0])

    @property
    def time(self) -> float:
        """The failure time."""
        return float(self._likelihood._engine.sets.times[self._k])

    @property
    def factor(self) -> float:
        return float(np.exp(self._likelihood._engine.factor(self._k, self._beta).loglik))

    @property
    def covariates(self) -> pd.DataFrame:
        rows, x, _ = self._members
        return pd.DataFrame(x, self._likelihood.data.frame.index[rows], self._likelihood._index, copy=True)

    @property
    def mean(self) -> pd.Series:
        return pd.Series(self._shares[0] @ self._members[1], self._likelihood._index, name="mean")

    @property
    def table(self) -> pd.DataFrame:
        (rows, x, fails), data = self._members, self._likelihood.data
        with np.errstate(over="ignore"):
            weighed = {
                "predictor": x @ self._beta,
                "multiplier": np.exp(x @ self._beta),
                "share": self._shares[0],
            }
        who = {"subject": np.asarray(data.subject_names)[rows], "fails": fails}
        return pd.DataFrame(who | weighed, data.frame.index[rows])

    def working(self) -> Working:
        """Each member's share of the hazard, the factor, and the weighted mean with the residuals from it."""
        likelihood, (rows, x, fails) = self._likelihood, self._members
        note, formula = factor_formula(likelihood, fails.sum() > 1)
        in_symbols = symbols.factor(x, likelihood.data.case_weights[rows], fails, likelihood.ties)
        value = exp_text(likelihood._engine.factor(self._k, self._beta).loglik)
        steps = [
            Step(
                "Share out the hazard",
                f"At {at_text(self._beta)}, a member's share is its multiplier over the total. Those who "
                "fail (marked) are members too.",
                r"p_j = \frac{e^{\beta' x_j}}{\sum_{l \in R} e^{\beta' x_l}}",
                table=self._member_table(),
            ),
            Step(
                "Form the factor",
                note.strip() or "The factor is the share of the one who fails.",
                formula,
                f"L_f = {in_symbols} = {value}",
            ),
        ]
        return Working(self._title, steps + [self._mean_step()] * bool(len(self._beta)))

    @cached_property
    def _members(self) -> tuple[Indices, Floats, Flags]:
        engine = self._likelihood._engine
        rows, x, fails = engine.members(self._k, as_given=True)
        return engine.order[rows], x, fails

    @cached_property
    def _shares(self) -> tuple[Floats, float]:
        """Each member's share, and the logarithm of the total that they are shares of."""
        rows, x, _ = self._members
        logs = x @ self._beta + np.log(self._likelihood.data.case_weights[rows])
        log_total = float(np.logaddexp.reduce(logs))
        return np.exp(logs - log_total), log_total

    @property
    def _title(self) -> str:
        likelihood = self._likelihood
        stratum = likelihood._groups.name(likelihood._engine.sets.stratum[self._k])
        return f"The risk set at time {number(self.time)}" + f": {label(stratum)}" * bool(likelihood.strata)

    def _member_table(self) -> Table:
        (rows, x, fails), (shares, log_total), data = self._members, self._shares, self._likelihood.data
        names, terms, predictor = data.subject_names, self._likelihood.terms[:8], x @ self._beta
        weighted = data.weights is not None
        headers = ["Subject", *map(label, terms), *["Weight"] * weighted, r"$\beta' x$", r"$e^{\beta' x}$"]

        def row(i: int) -> list[Any]:
            cells = [*x[i, : len(terms)], *[data.case_weights[rows[i]]] * weighted, fixed(predictor[i])]
            return [names[rows[i]], *cells, exp_text(predictor[i]), fixed(shares[i], 5)]

        footer = [
            "Weighted total" if weighted else "Total",
            *[None] * (len(headers) - 2),
            exp_text(log_total),
            1,
        ]
        marked = set(np.flatnonzero(fails).tolist())
        return Table.build([*headers, "Share $p$"], len(rows), row, footer=footer, marked=marked, left={0})

    def _mean_step(self) -> Step:
        (rows, x, fails), shares, likelihood = self._members, self._shares[0], self._likelihood
        terms, names, mean = likelihood.terms[:_MOST_COLUMNS], likelihood.data.subject_names, shares @ x
        parts = np.column_stack([shares[:, None] * v[:, : len(terms)] for v in (x, (x - mean) ** 2)])
        headers = [f"{tex}: {label(name)}" for tex in ("$p x$", r"$p (x - \bar x)^2$") for name in terms]
        residuals = [
            f"{label(names[rows[i]])}, `{label(name)}`: "
            f"${number(x[i, j])} - {bracketed(fixed(mean[j]))} = {fixed(x[i, j] - mean[j])}$"
            for i in np.flatnonzero(fails)[:3]
            for j, name in enumerate(terms)
        ]
        adjusted = int(fails.sum()) > 1 and likelihood.ties != "breslow"
        return Step(
            "Compare who failed with who was expected to",
            r"The shares weight the covariates into a mean $\bar x$ and a variance $V$. A failure adds "
            r"$x - \bar x$ (its Schoenfeld residual) to the score, and $V$ to the information.",
            r"\bar x = \sum_j p_j x_j, \qquad V = \sum_j p_j (x_j - \bar x)^2",
            table=Table.build(
                ["Subject", "Share $p$", *headers],
                len(rows),
                lambda i: [names[rows[i]], fixed(shares[i], 5), *(fixed(part, 5) for part in parts[i])],
                footer=["Total", 1, *(fixed(total, 5) for total in parts.sum(axis=0))],
                marked=set(np.flatnonzero(fails)),
                left={0},
            ),
            conclusion=rf"$x - \bar x$ for subject {'; '.join(residuals)}."
            + " The rule for ties then adjusts this mean, since those who fail do not all stay at risk."
            * adjusted,
        )

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        yield self._member_table()
