"""The working of a Lunn–McNeil model."""

from typing import TYPE_CHECKING, Any

import numpy as np

from kleinbaum.display import Step, Table, Working, bracketed, fixed, label, number, shown_digits, signed_sum
from kleinbaum.methods.inference.summary import coefficient_text, ratio_table

if TYPE_CHECKING:
    from kleinbaum.methods.competing_risks.lunn_mcneil import LunnMcNeil


def working(fit: "LunnMcNeil", term: str) -> Working:
    multipliers = fit._multipliers[:, fit._design.names.index(term)]
    return Working(
        "Lunn–McNeil model", [_rows(fit, term, multipliers), _model(fit), _sums(fit, term, multipliers)]
    )


def _rows(fit: "LunnMcNeil", term: str, multipliers: Any) -> Step:
    causes, data, count = fit._causes, fit.data, len(fit._causes)
    values = fit._design.matrix[:, fit._design.names.index(term)]
    used = np.flatnonzero(multipliers.any(axis=0))
    # One subject with each outcome, and if possible one whose products are not all 0.
    order = np.argsort(values == 0, kind="stable")
    subjects = order[np.unique(causes.codes[order], return_index=True)[1]][:4]
    rows = [
        [
            *(data.subject_names[i], causes.outcome_name(i), data.times[i], fit._names[g]),
            int(causes.codes[i] == g),
            *(int(g == k) for k in range(count)),
            *(values[i] * multipliers[g, used] + 0.0),
        ]
        for i in subjects
        for g in range(count)
    ]
    headers = [
        "Subject",
        "Outcome",
        "Time",
        "Row for",
        "Status",
        *map(label, [*fit._indicators, *fit.coef.index[used]]),
    ]
    failing = {place for place, row in enumerate(rows) if row[4]}
    return Step(
        "Stack the data",
        f"Each subject gets {count} rows, one for each cause, with the same time and covariates. The status "
        "is 1 only in the row of the cause that occurred. The indicators say which cause a row stands for, "
        "whatever happened to the subject. Here is one subject with each outcome.",
        table=Table.of(headers, rows, marked=failing, left={1, 3}),
    )


def _model(fit: "LunnMcNeil") -> Step:
    stratified, reference = fit._setting[0], fit._causes.chosen()[0]
    main = fit._multipliers.all(axis=0).any(axis=0)
    sums = [r"\sum_j \beta_j X_j"] * bool(main.any())
    if len(fit._shared) < len(fit._design.names):
        every = fit._multipliers[reference][:, ~main].any()
        sums.append(rf"\sum_{{{'g' if every else f'g ≠ {reference + 1}'}}} \sum_j \delta_{{gj}} D_g X_j")
    if not stratified:
        sums.insert(0, rf"\sum_{{g ≠ {reference + 1}}} \gamma_g D_g")
    baseline = (
        "Stratifying by cause gives each its own baseline hazard, and its own risk sets."
        if stratified
        else r"There is one baseline hazard, which $e^{\gamma_g}$ scales for cause $g$. It cancels from the "
        "hazard ratio of any covariate."
    )
    shared = f" With no products, {label(', '.join(sorted(fit._shared)))} acts alike on every cause."
    return Step(
        "Fit one Cox model",
        baseline + shared * bool(fit._shared),
        rf"h_g(t, X) = h_{{0{'g' * stratified}}}(t) \exp\left[{' + '.join(sums)}\right]",
        rf"\ln L = {fixed(fit.loglik, 3)}",
    )


def _sums(fit: "LunnMcNeil", term: str, multipliers: Any) -> Step:
    beta, cov, effects = fit.coef.to_numpy(), fit.cov.to_numpy(), fit.effects.xs(term, level="term")
    lines, made_of = [], []
    for g, row in enumerate(multipliers):
        used = np.flatnonzero(row)
        made_of.append(" + ".join(fit.coef.index[used]))
        if len(used) == 2:
            (j, k), name = used, label(fit._names[g])
            parts = shown_digits(lambda b, d: b + d, beta[used].tolist(), coefficient_text)
            first, second, both = shown_digits(
                lambda u, v, c: np.sqrt(u + v + 2 * c), [cov[j, j], cov[k, k], cov[j, k]], coefficient_text
            )
            total, se = map(coefficient_text, effects[["coef", "se"]].iloc[g])
            lines.append(rf"{name}: \quad \hat\beta + \hat\delta = {signed_sum(parts)} = {total}")
            lines.append(rf"\qquad s = \sqrt{{{first} + {second} + 2 \times {bracketed(both)}}} = {se}")
    formula = r"\text{Var}(\hat\beta + \hat\delta) = \text{Var}(\hat\beta) + \text{Var}(\hat\delta) + 2 \, "
    formula += r"\text{Cov}(\hat\beta, \hat\delta)"
    why = (
        r"A product's coefficient $\delta$ is the *difference* from the reference cause, so add it to "
        r"$\beta$."
        if lines
        else "With this coding, one coefficient gives each cause's hazard ratio."
    )
    return Step(
        f"The effect of {label(term)} on each of the {number(len(made_of))} causes",
        why,
        formula * bool(lines),
        lines,
        ratio_table({"Cause": fit._names, "Made of": made_of}, effects, left=2),
    )
