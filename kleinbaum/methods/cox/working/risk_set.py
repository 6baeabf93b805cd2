"""One risk set of a Cox model, opened up member by member."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.display import Block, Heading, Step, Table, Working, bracketed, fixed, label, number
from kleinbaum.methods.cox.estimate import OneRiskSet
from kleinbaum.methods.cox.working import symbols
from kleinbaum.methods.cox.working.likelihood import factor_formula
from kleinbaum.methods.cox.working.symbols import at_text, exp_text

_MOST_COLUMNS = 4


def member_by_member(one: OneRiskSet) -> Working:
    """Each member's share of the hazard, the factor, and the weighted mean with the residuals from it."""
    model, rows, x, fails = one.model, one.rows, one.x, one.fails
    note, formula = factor_formula(model, fails.sum() > 1)
    in_symbols = symbols.factor(x, model.data.case_weights[rows], fails, model.offset[rows], model.ties)
    value = exp_text(one.log_factor)
    steps = [
        Step(
            "Find each member's probability of being the one to fail",
            f"At {at_text(one.beta)}, it is the member's relative hazard over the total. Those who "
            "fail (marked) are members too.",
            r"p_j = \frac{e^{\beta' x_j}}{\sum_{l \in R} e^{\beta' x_l}}",
            table=_member_table(one),
        ),
        Step(
            "Form the factor",
            note.strip() or "The factor is the probability of the one who fails.",
            formula,
            f"L_f = {in_symbols} = {value}",
        ),
    ]
    return Working(_title(one), steps + ([_mean_step(one)] if len(one.beta) else []))


def _title(one: OneRiskSet) -> str:
    model = one.model
    stratum = model.strata.name(model.engine.sets.stratum[one.k])
    return f"The risk set at time {number(one.time)}" + (
        f": {label(stratum)}" if model.strata.columns else ""
    )


def _member_table(one: OneRiskSet) -> Table:
    rows, x, shares, data = one.rows, one.x, one.shares, one.model.data
    names, terms, predictor = data.subject_names, one.model.terms[:8], one.predictor
    weighted = data.weights is not None
    extra = {"Offset": one.model.offset[rows]} if one.model.design.offset is not None else {}
    extra |= {"Weight": data.case_weights[rows]} if weighted else {}
    headers = ["Subject", *map(label, terms), *extra, r"$\beta' x$", r"$e^{\beta' x}$"]

    def row(i: int) -> list[object]:
        cells = [*x[i, : len(terms)], *(values[i] for values in extra.values()), fixed(predictor[i])]
        return [names[rows[i]], *cells, exp_text(predictor[i]), fixed(shares[i], 5)]

    footer = [
        "Weighted total" if weighted else "Total",
        *[None] * (len(headers) - 2),
        exp_text(one.log_total),
        1,
    ]
    marked = set(np.flatnonzero(one.fails).tolist())
    return Table.build([*headers, "Prob. $p$"], len(rows), row, footer=footer, marked=marked, left={0})


def _mean_step(one: OneRiskSet) -> Step:
    model, rows, x, fails, shares = one.model, one.rows, one.x, one.fails, one.shares
    terms, names, mean = model.terms[:_MOST_COLUMNS], model.data.subject_names, shares @ x
    parts = np.column_stack([shares[:, None] * v[:, : len(terms)] for v in (x, (x - mean) ** 2)])
    headers = [f"{tex}: {label(name)}" for tex in ("$p x$", r"$p (x - \bar x)^2$") for name in terms]
    residuals = [
        f"{label(names[rows[i]])}, `{label(name)}`: "
        f"${number(x[i, j])} - {bracketed(fixed(mean[j]))} = {fixed(x[i, j] - mean[j])}$"
        for i in np.flatnonzero(fails)[:3]
        for j, name in enumerate(terms)
    ]
    adjusted = int(fails.sum()) > 1 and model.ties != "breslow"
    return Step(
        "Compare who failed with who was expected to",
        r"The probabilities weight the covariates into a mean $\bar x$ and a variance $V$. A failure adds "
        r"$x - \bar x$ (its Schoenfeld residual) to the score, and $V$ to the information.",
        r"\bar x = \sum_j p_j x_j, \qquad V = \sum_j p_j (x_j - \bar x)^2",
        table=Table.build(
            ["Subject", "Prob. $p$", *headers],
            len(rows),
            lambda i: [names[rows[i]], fixed(shares[i], 5), *(fixed(part, 5) for part in parts[i])],
            footer=["Total", 1, *(fixed(total, 5) for total in parts.sum(axis=0))],
            marked=set(np.flatnonzero(fails)),
            left={0},
        ),
        conclusion=rf"$x - \bar x$ for subject {'; '.join(residuals)}."
        + (
            " The rule for ties then adjusts this mean, since those who fail do not all stay at risk."
            if adjusted
            else ""
        ),
    )


def printout(one: OneRiskSet) -> Iterator[Block]:
    yield Heading(_title(one))
    yield _member_table(one)
