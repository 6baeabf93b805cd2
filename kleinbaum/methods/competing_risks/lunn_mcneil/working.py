"""The working of a Lunn–McNeil model."""

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.display import Step, Table, Working, bracketed, fixed, label, number, shown_digits, signed_sum
from kleinbaum.methods.competing_risks.lunn_mcneil.estimate import StackedFit
from kleinbaum.methods.inference.summary import coefficient_text, ratio_table


def title(fit: StackedFit) -> str:
    return "Lunn–McNeil model, " + ("stratified by cause" if fit.stratified else "unstratified")


def notes(fit: StackedFit) -> tuple[str, ...]:
    key = "; ".join(f"`{d}` is {label(name)}" for d, name in zip(fit.indicators, fit.names, strict=True))
    rows, robust = fit.cox.data, " Robust standard errors." if fit.cox.robust else ""
    return (
        f"{key}. Rows: {fit.causes.data.n:,}, stacked into {rows.n:,}. Failures: "
        f"{number(rows.case_weights @ rows.failed)}. Log likelihood {fixed(fit.cox.loglik, 3)}.{robust}",
    )


def working(fit: StackedFit, term: str) -> Working:
    multipliers = fit.multipliers[:, fit.design.names.index(term)]
    return Working(
        "Lunn–McNeil model", [_rows(fit, term, multipliers), _model(fit), _sums(fit, term, multipliers)]
    )


def _rows(fit: StackedFit, term: str, multipliers: Floats) -> Step:
    causes, data, count = fit.causes, fit.causes.data, len(fit.causes)
    values = fit.design.matrix[:, fit.design.names.index(term)]
    used = np.flatnonzero(multipliers.any(axis=0))
    # One subject with each outcome, and if possible one whose products are not all 0.
    order = np.argsort(values == 0, kind="stable")
    subjects = order[np.unique(causes.codes[order], return_index=True)[1]][:4]
    rows = [
        [
            *(data.subject_names[i], causes.outcome_name(i), data.times[i], fit.names[g]),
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
        *map(label, [*fit.indicators, *(fit.terms[j] for j in used)]),
    ]
    failing = {place for place, row in enumerate(rows) if row[4]}
    return Step(
        "Stack the data",
        f"Each subject gets {count} rows, one for each cause, with the same time and covariates. The status "
        "is 1 only in the row of the cause that occurred. The indicators say which cause a row stands for, "
        "whatever happened to the subject. Here is one subject with each outcome.",
        table=Table.of(headers, rows, marked=failing, left={1, 3}),
    )


def _model(fit: StackedFit) -> Step:
    stratified, reference = fit.stratified, fit.causes.chosen()[0]
    main = fit.multipliers.all(axis=0).any(axis=0)
    sums = [r"\sum_j \beta_j X_j"] if main.any() else []
    if len(fit.shared) < len(fit.design.names):
        every = fit.multipliers[reference][:, ~main].any()
        sums.append(rf"\sum_{{{'g' if every else f'g ≠ {reference + 1}'}}} \sum_j \delta_{{gj}} D_g X_j")
    if not stratified:
        sums.insert(0, rf"\sum_{{g ≠ {reference + 1}}} \gamma_g D_g")
    baseline = (
        "Stratifying by cause gives each its own baseline hazard, and its own risk sets."
        if stratified
        else r"There is one baseline hazard, which $e^{\gamma_g}$ scales for cause $g$. It cancels from the "
        "hazard ratio of any covariate."
    )
    shared = f" With no interaction terms, {label(', '.join(sorted(fit.shared)))} acts alike on every cause."
    return Step(
        "Fit one Cox model",
        baseline + shared if fit.shared else baseline,
        rf"h_g(t, X) = h_{{0{'g' if stratified else ''}}}(t) \exp\left[{' + '.join(sums)}\right]",
        rf"\ln L = {fixed(fit.cox.loglik, 3)}",
    )


def _sums(fit: StackedFit, term: str, multipliers: Floats) -> Step:
    beta, cov, effects = fit.cox.coef.to_numpy(), fit.cox.cov.to_numpy(), fit.effects.xs(term, level="term")
    lines, made_of = [], []
    for g, row in enumerate(multipliers):
        used = np.flatnonzero(row)
        made_of.append(" + ".join(fit.terms[j] for j in used))
        if len(used) == 2:
            (j, k), name = used, label(fit.names[g])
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
        r"An interaction term's coefficient $\delta$ is the *difference* from the reference cause, so add it "
        r"to $\beta$."
        if lines
        else "With this coding, one coefficient gives each cause's hazard ratio."
    )
    return Step(
        f"The effect of {label(term)} on each of the {number(len(made_of))} causes",
        why,
        formula if lines else "",
        lines,
        ratio_table({"Cause": fit.names, "Made of": made_of}, effects, left=2),
    )
