"""A Cox model with a gamma frailty, written out."""

from kleinbaum.display import (
    Step,
    Table,
    Working,
    fixed,
    label,
    number,
    p_equals,
    plural,
    shown_digits,
    three_decimals,
)
from kleinbaum.methods.cox.frailty.estimate import FrailtyEstimate
from kleinbaum.methods.cox.working.likelihood import description
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest
from kleinbaum.methods.inference.summary import coefficient_text

_MOST_TERMS = 4


def frailty_working(fit: FrailtyEstimate, test: LikelihoodRatioTest | None) -> Working:
    model = Step(
        "The model",
        r"Each cluster has an unobserved frailty $Z$, which multiplies its hazard, with mean 1 and variance "
        r"$\theta$. Averaging over "
        "its gamma distribution gives this factor for a cluster that has $D$ events where $H$ are expected. "
        "The first product is over its events, and the second over $j$ from 0 to $D - 1$.",
        [
            r"h(t \mid Z) = Z \, h_0(t) e^{\beta' x}",
            r"L = \prod h_0(t_i) e^{\beta' x_i} \times \prod (1 + j\theta) \times "
            r"(1 + \theta H)^{-1/\theta - D}",
        ],
    )
    steps = [model, _search(fit), _frailties(fit)]
    if test is not None:
        steps.append(_test(fit, test))
    return Working("Cox model with gamma frailty", steps)


def _search(fit: FrailtyEstimate) -> Step:
    shares = [1.0] if fit.held is not None else [0.25, 0.5, 1, 1.5, 2]
    peaks = fit.profile([fit.theta * share for share in shares] if fit.theta else [0.1, 0.25, 0.5])
    names = fit.model.terms[:_MOST_TERMS]
    rows = [
        [fixed(theta), *map(coefficient_text, beta[:_MOST_TERMS]), fixed(loglik)]
        for theta, beta, loglik in peaks
    ]
    chosen = [peak.theta for peak in peaks].index(fit.theta)
    verb = "is held at" if fit.held is not None else "is estimated where the likelihood is highest, at"
    return Step(
        r"Try values of $\theta$",
        r"At each, find the best coefficients and baseline hazard. With $\theta = 0$ this is the Cox model.",
        table=Table.of([r"$\theta$", *map(label, names), r"$\ln L$"], rows, marked={chosen}),
        conclusion=f"The variance {verb} {fixed(fit.theta)}.",
    )


def _frailties(fit: FrailtyEstimate) -> Step:
    table = fit.by_cluster.sort_values("frailty", ascending=False, kind="stable")
    events, expected, frailty = table.to_numpy().T
    theta, h = shown_digits(lambda t, e: (1 + t * events[0]) / (1 + t * e), [fit.theta, expected[0]])
    return Step(
        "Estimate each frailty",
        r"It is events observed over events expected, shrunk towards 1. The smaller $\theta$ is, the more it "
        r"is shrunk. The highest frailty comes first.",
        r"\hat Z = \frac{1 + \theta D}{1 + \theta H}",
        rf"\hat Z = \frac{{1 + {theta} \times {number(events[0])}}}{{1 + {theta} \times {h}}} = "
        + fixed(frailty[0]),
        Table.build(
            ["Cluster", "$D$", "$H$", r"$\hat Z$"],
            len(table),
            lambda i: [table.index[i], events[i], fixed(expected[i]), fixed(frailty[i])],
            most=10,
        ),
    )


def _test(fit: FrailtyEstimate, test: LikelihoodRatioTest) -> Step:
    full, plain = shown_digits(
        lambda a, b: 2 * (a - b), [fit.loglik, fit.plain.loglik], three_decimals, least=6
    )
    return Step(
        r"Test $\theta = 0$",
        "A variance cannot be negative, so with no frailty half of all samples estimate it as exactly 0. "
        "Any other estimate gets half the usual chi-square tail.",
        r"\text{LR} = 2 [\ln L(\hat\theta) - \ln L(0)]",
        rf"\text{{LR}} = 2 [{full} - ({plain})] = {fixed(test.statistic, 3)}",
        conclusion=f"The P-value is {'below 0.0001' if test.p_value < 1e-4 else fixed(test.p_value)}.",
    )


def notes(fit: FrailtyEstimate, test: LikelihoodRatioTest | None) -> list[str]:
    """What the printout says under its table. ``test`` is that of θ = 0, unless θ was held."""
    columns = fit.clusters.columns
    whose = f"shared within `{label(columns[0])}`" if columns else "one for each row"
    variance = f"Frailty variance $\\theta = {fixed(fit.theta)}$"
    if test is None:
        variance += ", held fixed."
    else:
        variance += (
            f". Against no frailty: LR = {fixed(test.statistic, 2)}, {p_equals(test.p_value)}"
            f"{' (half the chi-square tail)' if fit.theta > 0 else ''}."
        )
    lines = [
        f"{description(fit.model)} {plural(len(fit.clusters), 'frailty', 'frailties')}, {whose}.",
        f"{variance} Integrated log likelihood {fixed(fit.loglik, 3)}.",
        "Hazard ratios compare subjects of equal frailty. Standard errors take $\\theta$ as known.",
    ]
    if not fit.reliable:
        lines.append("**The fit did not converge, so these numbers are not to be trusted.**")
    return lines
