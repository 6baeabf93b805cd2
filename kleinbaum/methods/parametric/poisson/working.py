"""The counts and their rates."""

import numpy as np

from kleinbaum.display import Step, Table, Working, fixed, label, number, plural, significant
from kleinbaum.methods.parametric.notation import five
from kleinbaum.methods.parametric.offsets import offset_terms
from kleinbaum.methods.parametric.poisson.estimate import PoissonEstimate


def rates_working(fit: PoissonEstimate) -> Working:
    """The counts and their rates; with two groups, the coefficient and its standard error by hand."""
    counts = fit.counts.to_numpy()
    offset = "" if fit.design.offset is None else r" + \text{offset}"

    def cells(k: int) -> list[object]:
        events, exposure, rate, fitted = counts[k]
        log_rate = fixed(np.log(rate)) if rate else None
        return [fit.groups.name(k), events, exposure, five(rate), log_rate, five(fitted)]

    headers = ["pattern", "events $d$", "person-time $Y$", "rate $d/Y$", "ln rate", "fitted rate"]
    steps = [
        Step(
            "Count events and person-time",
            r"With a constant hazard $\lambda$, the log likelihood needs only two totals for each "
            r"pattern of covariates: the events $d$ and the person-time $Y$.",
            r"\ln L = \sum (d \ln \lambda - \lambda Y), \qquad \lambda = e^{x \beta" + offset + "}",
            table=Table.build(headers, len(counts), cells, left={0}),
            conclusion="There are as many coefficients as patterns, so each fitted rate is the observed one."
            if len(counts) == len(fit.beta)
            else "",
        )
    ]
    if len(counts) == len(fit.beta) == 2 and fit.design.offset is None and counts[:, 0].all():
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


def counts_in_words(fit: PoissonEstimate) -> str:
    offset = label(" + ".join(["ln(person-time)", *offset_terms(fit.design)]))
    unit = label(fit.design.data.unit or "units")
    return (
        f"{plural(fit.events.sum(), 'event')} in {number(fit.exposure.sum())} {unit} of person-time, in "
        f"{plural(len(fit.events), 'covariate pattern')}. The offset is {offset}."
    )
