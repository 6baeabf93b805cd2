"""A Cox fit written out, from Newton's steps to the columns of the printout."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._errors import listed, opening
from kleinbaum.display import (
    Step,
    Table,
    Working,
    bracketed,
    fixed,
    label,
    matrix,
    number,
    p_equals,
    p_text,
    plural,
)
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.core.tail_areas import chi_square_p, z_for
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.working import symbols
from kleinbaum.methods.cox.working.likelihood import description, factor_formula, legend, model_formula
from kleinbaum.methods.cox.working.residuals import robust
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text, wald_table

_MOST_COLUMNS = 4


def trace_table(fit: CoxEstimate) -> pd.DataFrame:
    trace = fit.optimum.trace
    estimates, scores = (
        np.array([point.estimate for point in trace]),
        np.array([point.score for point in trace]),
    )
    logliks = np.array([point.loglik for point in trace])
    with np.errstate(all="ignore"):
        change = np.append(np.nan, np.linalg.norm(np.diff(estimates, axis=0), axis=1) / np.abs(logliks[:-1]))
    columns: dict[tuple[str, str], ArrayLike] = {
        (part, name): values[:, j]
        for part, values in (("coef", estimates), ("score", scores))
        for j, name in enumerate(fit.coef.index)
    }
    columns |= {
        ("loglik", ""): logliks,
        ("change", ""): change,
        ("halvings", ""): [p.halvings for p in trace],
    }
    return pd.DataFrame(columns).rename_axis("step")


def newton_to_printout(fit: CoxEstimate) -> Working:
    steps = [_model(fit)]
    if len(fit.coef):
        steps += [_climb(fit), _errors(fit), *(robust(fit) if fit.robust else ()), _tests(fit), _ratios(fit)]
    return Working("Fitting the Cox model", steps)


def _model(fit: CoxEstimate) -> Step:
    model = fit.model
    count = len(model.engine.sets)
    note, formula = factor_formula(model, count < fit.data.n_events)
    return Step(
        "Set up the likelihood",
        f"{description(fit.model)} {legend(model)} The likelihood is a product of {count:,} factors, one "
        f"for each failure time and its risk set $R_f$. {note}".strip(),
        [model_formula(model), formula],
        conclusion=rf"With every coefficient at 0, $\ln L = {fixed(fit.null_loglik)}$. "
        "`.likelihood.working(beta)` writes out the factors.",
    )


def _climb(fit: CoxEstimate) -> Step:
    optimum, size = fit.optimum, len(fit.coef)
    trace, shown, change = optimum.trace, min(size, _MOST_COLUMNS), trace_table(fit)["change"].to_numpy()
    halved = any(point.halvings for point in trace)

    def row(s: int) -> list[object]:
        point = trace[s]
        return [
            *(s, *map(coefficient_text, point.estimate[:shown]), fixed(point.loglik)),
            *map(fixed, point.score[:shown]),
            *([number(point.information[0, 0])] if size == 1 else []),
            number(change[s], 2) if s else None,
            *([point.halvings] if halved else []),
        ]

    scores = ["$U$", "$I$"] if size == 1 else [f"$U_{j + 1}$" for j in range(shown)]
    betas = [f"${symbols.coefficient(j, size)}$" for j in range(shown)]
    if optimum.infinite.any():
        names = ", ".join(f"`{label(name)}`" for name in fit.coef.index[optimum.infinite])
        end = (
            f"The likelihood levels off while the coefficient of {names} runs on: it has no finite estimate."
        )
    elif optimum.converged:
        end = rf"The score is now 0, so this is the maximum: $\ln L = {fixed(fit.loglik)}$."
    else:
        end = "The iteration stopped before it reached a maximum."
    return Step(
        "Iterate to the maximum",
        r"Newton's method steps to the maximum of the parabola that has the slope $U$ (the score) and the "
        r"curvature $I$ (the information) of $\ln L$, and repeats. A step that is very long, or lowers the "
        r"likelihood, is shortened. The change is the length of the step over $|\ln L|$.",
        r"\beta_{\text{new}} = \beta + " + (r"\frac{U}{I}" if size == 1 else "I^{-1} U"),
        _first_jump(fit),
        Table.build(
            ["Step", *betas, r"$\ln L$", *scores, "Change", *(["Halvings"] if halved else [])],
            len(trace),
            row,
        ),
        end,
    )


def _first_jump(fit: CoxEstimate) -> str:
    start, size = fit.optimum.trace[0], len(fit.coef)
    if size > 3 or not np.linalg.cond(start.information) < 1e12:
        return ""
    target = start.estimate + np.linalg.solve(start.information, start.score)
    if size == 1:
        jump = rf"\frac{{{number(start.score[0])}}}{{{number(start.information[0, 0])}}}"
        return f"{number(start.estimate[0])} + {jump} = {coefficient_text(target[0])}"
    jump = f"{matrix(start.information, number)}^{{-1}} {matrix(start.score, number)}"
    return f"{matrix(start.estimate, number)} + {jump} = {matrix(target, coefficient_text)}"


def _errors(fit: CoxEstimate) -> Step:
    information, cov = fit.optimum.trace[-1].information, fit.optimum.covariance
    rows = [
        [name, number(variance), coefficient_text(np.sqrt(variance))]
        for name, variance in zip(fit.coef.index, np.diag(cov), strict=True)
    ]
    numbers = f"V = {matrix(information, number)}^{{-1}} = {matrix(cov, number)}" if len(cov) <= 3 else ""
    if len(cov) == 1:
        numbers = rf"V = \frac{{1}}{{{number(information[0, 0])}}} = {number(cov[0, 0])}"
    return Step(
        "Turn the curvature into standard errors",
        "The greater the curvature, the more precise the estimates. Their covariance matrix is the "
        "inverse of the information at the maximum.",
        r"V = I^{-1}, \qquad \text{SE}_j = \sqrt{V_{jj}}",
        numbers,
        Table.of(["Term", "Variance $V_{jj}$", "Std. err."], rows, left={0}),
    )


def _tests(fit: CoxEstimate) -> Step:
    rows = [
        [r.Index, f"{coefficient_text(r.coef)} / {coefficient_text(r.se)}", fixed(r.z, 2), p_text(r.p_value)]
        for r in wald_table(fit.coef, fit.se).itertuples()
    ]
    return Step(
        "Test each coefficient",
        "If a coefficient is really 0, its estimate over its standard error is close to standard normal. "
        "This is the Wald test; the P-value counts both tails.",
        r"z = \frac{\hat\beta}{\text{SE}}",
        table=Table.of(["Term", r"$\hat\beta$ / SE", "$z$", "$P$"], rows, left={0}),
    )


def _ratios(fit: CoxEstimate) -> Step:
    z, table = z_for(0.95), wald_table(fit.coef, fit.se)
    rows = [
        [
            *(r.Index, *map(coefficient_text, (r.coef, r.coef - z * r.se, r.coef + z * r.se))),
            *map(ratio_text, (r.ratio, r.lower, r.upper)),
        ]
        for r in table.itertuples()
    ]
    coef, se, _, _, _, lower, upper = table[["coef", "se", "z", "p_value", "ratio", "lower", "upper"]].iloc[0]
    headers = ["Term", r"$\hat\beta$", r"$\hat\beta - 1.96$ SE", r"$\hat\beta + 1.96$ SE"]
    return Step(
        "Exponentiate for hazard ratios",
        r"$e^{\hat\beta}$ is the hazard ratio for one more unit of a term, with the others held fixed. Find "
        "the 95% confidence interval on the log scale first. A term that is part of an interaction needs "
        "`.hazard_ratio(a, b)` instead.",
        r"\text{HR} = e^{\hat\beta}, \qquad \exp(\hat\beta \pm 1.96\,\text{SE})",
        rf"\exp({number(coef)} \pm {fixed(z, 5)} \times {bracketed(number(se))}) = "
        rf"({ratio_text(lower)},\ {ratio_text(upper)})",
        Table.of([*headers, "HR", "95% lower", "95% upper"], rows, left={0}),
    )


def title(model: CoxModel) -> str:
    words = ["stratified"] if model.strata.columns else []
    if model.engine.varying:
        words.append("extended")
    return opening(" ".join([*words, "Cox model"]))


def notes(fit: CoxEstimate) -> list[str]:
    lines = [description(fit.model), f"Log likelihood {fixed(fit.loglik, 3)}."]
    if size := len(fit.coef):
        ratio = 2 * (fit.loglik - fit.null_loglik)
        lines[1] += (
            f" Against the model with no terms: LR = {fixed(ratio, 2)} on {size} df, "
            f"{p_equals(chi_square_p(ratio, size))}{' (not robust)' if fit.robust else ''}."
        )
    if fit.model.design.splines:
        lines.append(
            "A spline's coefficients mean nothing one by one. `.spline()` has its hazard ratios and tests."
        )
    if fit.robust:
        _, count, column = clusters_of(fit.data)
        on = "rows" if column is None else f"`{label(column)}`"
        factor = ", times G/(G − 1)" if fit.robust == "stata" else ""
        lines.append(
            f"Tests and confidence intervals use the robust variance{factor}, clustered on {on} "
            f"({plural(count, 'cluster')})."
        )
    if fit.optimum.infinite.any():
        names = label(listed(fit.coef.index[fit.optimum.infinite]))
        lines.append(f"**The coefficient of {names} is infinite: its row of numbers means nothing.**")
    elif not fit.optimum.converged:
        lines.append("**The fit did not converge, so these numbers are not to be trusted.**")
    return lines
