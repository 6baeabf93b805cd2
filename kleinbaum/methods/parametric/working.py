"""The working of a parametric fit."""

import numpy as np

from kleinbaum.display import Step, Table, Working, bracketed, fixed, p_equals, plural, significant
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.inference.model_tests.estimate import ChiSquare
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text
from kleinbaum.methods.parametric.estimate import ParametricEstimate
from kleinbaum.methods.parametric.likelihood.working import likelihood_steps
from kleinbaum.methods.parametric.notation import five, model_title, row_name


def fit_working(fit: ParametricEstimate, frailty_test: ChiSquare | None) -> Working:
    steps = likelihood_steps(fit.as_estimated, fit.estimates.values)
    steps += [_climb(fit), _standard_errors(fit)]
    if fit.robust:
        steps.append(_sandwich(fit))
    if len(fit.model.family.metrics) > 1 and not fit.likelihood.tied_to_form:
        steps.append(_other_form(fit))
    if frailty_test is not None:
        steps.append(_boundary(fit, frailty_test))
    return Working(f"Fitting the {model_title(fit.likelihood)}", steps)


def _climb(fit: ParametricEstimate) -> Step:
    trace = fit.estimates.optimum.trace
    gains = [
        None,
        *(significant(gain, 2) if gain > 1e-9 else "0" for gain in np.diff([p.loglik for p in trace])),
    ]
    return Step(
        "Find the maximum",
        "The values above are those that make the log likelihood largest. They are found by Newton–Raphson: "
        "from a rough guess, use the slope $U$ and the curvature $I$ to step towards the maximum, and "
        "repeat.",
        r"\text{new} = \text{old} + I^{-1} U",
        table=Table.of(
            ["step", r"$\ln L_T$", "gain"],
            [[i, fixed(p.loglik), gains[i]] for i, p in enumerate(trace)],
            most=20,
        ),
    )


def _standard_errors(fit: ParametricEstimate) -> Step:
    names, estimates = fit.as_estimated.names, fit.estimates
    variances = fit.model_se**2
    rows = [
        [name if j < fit.count else row_name(name), *map(five, (value, variance, np.sqrt(variance)))]
        for j, (name, value, variance) in enumerate(zip(names, estimates.values, variances, strict=True))
    ]
    numbers, conclusion, ancillary = [], "", fit.ancillary(0.95)
    if "p" in ancillary.index and not fit.robust:
        p, se = ancillary.loc["p", ["coef", "se"]]
        numbers = [
            rf"\text{{SE}}(p) = p \times \text{{SE}}(\ln p) = {five(p)} \times {five(se / p)} = "
            rf"{significant(se, 3)}"
        ]
        if fit.model.dist == "weibull":
            z, tail = ancillary.loc["ln_p", ["z", "p_value"]]
            conclusion = (
                rf"The test of $\ln p = 0$, a constant hazard, has $z = {fixed(z, 2)}$ and {p_equals(tail)}."
            )
    return Step(
        "Read off the standard errors",
        "The greater the curvature, the more precise the estimates. Their variances are the diagonal of "
        "$I^{-1}$, the inverse of the observed information. A parameter that must be positive is fitted as "
        "its log.",
        numbers=numbers,
        table=Table.of(["parameter", "estimate", "variance", "std. err."], rows, left={0}),
        conclusion=conclusion,
    )


def _sandwich(fit: ParametricEstimate) -> Step:
    count, names = clusters_of(fit.rows).size, fit.as_estimated.names
    factor = rf"\frac{{{count}}}{{{count - 1}}} \," if fit.robust == "stata" else ""
    rows = [
        [name if j < fit.count else row_name(name), five(model), five(robust), fixed(robust / model, 2)]
        for j, (name, model, robust) in enumerate(zip(names, fit.model_se, fit.se, strict=True))
    ]
    return Step(
        "Replace them by robust standard errors",
        "Those above assume independent rows and weights that count subjects. The robust variance uses the "
        "spread of the scores instead. Multiply each row's score by its weight, and add within each of the "
        f"{plural(count, 'cluster')} to get $U_g$.",
        rf"V_{{\text{{robust}}}} = {factor} I^{{-1}} \left(\sum_g U_g U_g'\right) I^{{-1}}",
        table=Table.of(["parameter", "model SE", "robust SE", "ratio"], rows, left={0}),
    )


def _other_form(fit: ParametricEstimate) -> Step:
    metric = fit.model.family.metrics[1]
    times, other = fit.in_form("aft"), fit.in_form(metric)
    with np.errstate(all="ignore"):
        rows = [
            [
                term,
                five(alpha),
                f"−{bracketed(five(alpha))} × {five(fit.shape)} = {coefficient_text(beta)}",
                *((ratio_text(np.exp(alpha)), ratio_text(np.exp(beta))) if j else (None, None)),
                fixed(alpha / times.se[j], 2),
                fixed(beta / other.se[j], 2),
            ]
            for j, (term, alpha, beta) in enumerate(
                zip(
                    fit.likelihood.names[: fit.count],
                    times.estimates.values,
                    other.estimates.values,
                    strict=False,
                )
            )
        ]
    name = "hazard ratio" if metric == "ph" else "failure odds ratio"
    headers = [
        "term",
        r"$\alpha$",
        r"$\beta$",
        r"$e^{\alpha}$",
        r"$e^{\beta}$",
        r"$z$ of $\alpha$",
        r"$z$ of $\beta$",
    ]
    return Step(
        "Change the form",
        rf"The AFT and {metric.upper()} forms are one model. The first has coefficients $\alpha$, and "
        rf"$e^{{\alpha}}$ is an acceleration factor; the second has $\beta$, and $e^{{\beta}}$ is a {name}.",
        r"\beta = -\alpha p",
        table=Table.of(headers, rows, left={0}),
        conclusion="The two $z$ values differ in size because $p$ is itself an estimate."
        if fit.model.family.shapes
        else "Here $p = 1$, so only the signs change, and the two ratios are reciprocals.",
    )


def _boundary(fit: ParametricEstimate, test: ChiSquare) -> Step:
    title = "Test the frailty"
    if not fit.theta:
        return Step(
            title,
            r"A variance cannot be negative, so 0 is the edge of $\theta$'s range. Here the log likelihood "
            r"is highest at that edge. Its slope there is",
            numbers=rf"\partial \ln L / \partial \theta = {significant(fit.estimates.theta_score)}",
            conclusion=r"So $\hat\theta = 0$, the fit is the one without frailty, LR = 0 and P = 1. This is "
            "an ordinary result, not a failure to converge.",
        )
    with_it, without = fixed(fit.loglik_log_time), fixed(fit.without_frailty.loglik_log_time)
    return Step(
        title,
        r"Compare the fit with the one that has $\theta = 0$. That value is the edge of its range: with no "
        r"frailty, half of all samples give $\hat\theta = 0$ and LR = 0. So the usual tail is halved.",
        r"\text{LR} = 2 (\ln L - \ln L_{\theta = 0}), \qquad P = \frac{1}{2} \Pr(\chi^2_1 > \text{LR})",
        [
            rf"\text{{LR}} = 2 \times [{with_it} - {bracketed(without)}] = {fixed(test.statistic, 2)}",
            rf"P = \frac{{1}}{{2}} \times {significant(2 * test.p_value, 3)} = "
            rf"{significant(test.p_value, 2)}",
        ],
        conclusion=r"The $z$ beside $\ln \theta$ in the printout is a different test: it tests $\theta = 1$.",
    )
