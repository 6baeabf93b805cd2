"""The working and the picture of a Cox model with a gamma frailty."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from kleinbaum.display import Step, Table, Working, fixed, label, number, shown_digits
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.frailty.likelihood import Peak
from kleinbaum.methods.inference.summary import coefficient_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kleinbaum.methods.cox.frailty.model import CoxFrailtyFit

_MOST_TERMS = 4


def _profile(fit: "CoxFrailtyFit", thetas: Iterable[float]) -> list[Peak]:
    """The best fit at θ = 0, and at each of some rising values."""
    peaks = [Peak(0.0, fit._plain.estimate, fit._plain.loglik)]
    for theta in thetas:
        peaks.append(fit._integrated.peak(theta, peaks[-1].beta))
    return peaks


def frailty_working(fit: "CoxFrailtyFit") -> Working:
    model = Step(
        "The model",
        r"Each cluster has an unseen multiplier $\alpha$, with mean 1 and variance $\theta$. Averaging over "
        "its gamma distribution gives this factor for a cluster that has $D$ events where $H$ are expected. "
        "The first product is over its events, and the second over $j$ from 0 to $D - 1$.",
        [
            r"h(t \mid \alpha) = \alpha \, h_0(t) e^{\beta' x}",
            r"L = \prod h_0(t_i) e^{\beta' x_i} \times \prod (1 + j\theta) \times "
            r"(1 + \theta H)^{-1/\theta - D}",
        ],
    )
    steps = [model, _search(fit), _frailties(fit)]
    if not fit._held:
        steps.append(_test(fit))
    return Working("Cox model with gamma frailty", steps)


def _search(fit: "CoxFrailtyFit") -> Step:
    shares = [1.0] if fit._held else [0.25, 0.5, 1, 1.5, 2]
    peaks = _profile(fit, [fit.theta * share for share in shares] if fit.theta else [0.1, 0.25, 0.5])
    names = fit.coef.index[:_MOST_TERMS]
    rows = [
        [fixed(theta), *map(coefficient_text, beta[:_MOST_TERMS]), fixed(loglik)]
        for theta, beta, loglik in peaks
    ]
    chosen = [peak.theta for peak in peaks].index(fit.theta)
    verb = "is held at" if fit._held else "is estimated where the likelihood is highest, at"
    return Step(
        r"Try values of $\theta$",
        r"At each, find the best coefficients and baseline hazard. With $\theta = 0$ this is the Cox model.",
        table=Table.of([r"$\theta$", *map(label, names), r"$\ln L$"], rows, marked={chosen}),
        conclusion=f"The variance {verb} {fixed(fit.theta)}.",
    )


def _frailties(fit: "CoxFrailtyFit") -> Step:
    table = fit.clusters.sort_values("frailty", ascending=False, kind="stable")
    events, expected, frailty = table.to_numpy().T
    theta, h = shown_digits(lambda t, e: (1 + t * events[0]) / (1 + t * e), [fit.theta, expected[0]])
    return Step(
        "Estimate each frailty",
        r"It is events observed over events expected, pulled towards 1. The smaller $\theta$ is, the harder "
        "the pull. The frailest cluster comes first.",
        r"\hat\alpha = \frac{1 + \theta D}{1 + \theta H}",
        rf"\hat\alpha = \frac{{1 + {theta} \times {number(events[0])}}}{{1 + {theta} \times {h}}} = "
        + fixed(frailty[0]),
        Table.build(
            ["Cluster", "$D$", "$H$", r"$\hat\alpha$"],
            len(table),
            lambda i: [table.index[i], events[i], fixed(expected[i]), fixed(frailty[i])],
            most=10,
        ),
    )


def _test(fit: "CoxFrailtyFit") -> Step:
    test = fit.frailty_test()
    full, plain = shown_digits(
        lambda a, b: 2 * (a - b), [fit.loglik, fit._plain.loglik], lambda x: fixed(x, 3), least=6
    )
    return Step(
        r"Test $\theta = 0$",
        "A variance cannot be negative, so with no frailty half of all samples estimate it as exactly 0. "
        "Any other estimate gets half the usual chi-square tail.",
        r"\text{LR} = 2 [\ln L(\hat\theta) - \ln L(0)]",
        rf"\text{{LR}} = 2 [{full} - ({plain})] = {fixed(test.statistic, 3)}",
        conclusion=f"The P-value is {'below 0.0001' if test.p_value < 1e-4 else fixed(test.p_value)}.",
    )


def draw_profile(fit: "CoxFrailtyFit", ax: "Axes | None") -> "Axes":
    from kleinbaum.display import plots

    ax, end = plots.axes(ax), max(3.2 * fit.theta, 1.0)
    peaks = _profile(fit, np.linspace(0, end**0.5, 21)[1:] ** 2)
    ax.plot([peak.theta for peak in peaks], [peak.loglik for peak in peaks], **plots.look(0))
    ax.plot(fit.theta, fit.loglik, "o", color=plots.ORANGE, label="held" if fit._held else "estimate")
    if not fit._held:
        plots.guide(ax, y=fit.loglik - z_for(0.95) ** 2 / 2, label="above this line: 95% interval")
    ax.ticklabel_format(useOffset=False)
    alt = (
        f"The log likelihood against the frailty variance. It is {fixed(peaks[0].loglik, 1)} at 0, and "
        f"{fixed(fit.loglik, 1)} at {fixed(fit.theta, 2)}."
    )
    return plots.finish(ax, "Frailty variance θ", "Log likelihood", alt=alt)
