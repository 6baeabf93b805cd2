"""The rows in each period, and what each period's coefficient says."""

import numpy as np

from kleinbaum.display import Step, Table, Working, fixed, number
from kleinbaum.methods.parametric.discrete_time.estimate import LINKS, DiscreteEstimate


def periods_working(fit: DiscreteEstimate) -> Working:
    periods, (_, scale, ratio) = fit.periods, LINKS[fit.link]
    counted = [
        [name, f"({number(start)}, {number(stop)}]", at_risk, events, fixed(events / at_risk)]
        for name, start, stop, at_risk, events, _ in periods.itertuples()
    ]
    surviving = np.cumprod(1 - periods["risk"])
    fitted = [
        [name, *map(fixed, (beta, risk, surviving[name]))]
        for (name, risk), beta in zip(periods["risk"].items(), fit.beta, strict=False)
    ]
    offset = "" if fit.design.offset is None else r" + \text{offset}"
    inverse = r"1 / (1 + e^{-\beta_j})" if fit.link == "logit" else r"1 - \exp(-e^{\beta_j})"
    steps = [
        Step(
            "Count each period's rows",
            "A subject has a row for every period begun. Its outcome is 1 in the period of the event and "
            "0 before, so a row's probability $P$ of a 1 is conditional on survival to the period's start.",
            table=Table.of(["period", "times", "rows", "events", "crude risk"], counted, left={0, 1}),
        ),
        Step(
            "Fit a binary regression",
            "Multiplying a subject's conditional probabilities gives the probability of their whole history. "
            "That is the likelihood of a binary regression on the rows, with one indicator for each period.",
            [
                rf"{scale} = \beta_j + x \beta{offset}",
                r"\ln L = \sum_{\text{rows}} [y \ln P + (1 - y) \ln(1 - P)]",
            ],
            rf"\ln L = {fixed(fit.loglik, 3)}",
            conclusion=rf"For a covariate, $e^{{\beta}}$ is "
            rf"{'an odds' if 'Odds' in ratio else 'a hazard'} ratio.",
        ),
        Step(
            "Read the periods' coefficients",
            "Each gives the risk in its period when all covariates are 0, for someone who begins that "
            "period. The probabilities of surviving each period multiply into a survival curve.",
            rf"P_j = {inverse}, \qquad S_j = (1 - P_1) \cdots (1 - P_j)",
            table=Table.of(["period", r"$\beta_j$", "$P_j$", "$S_j$"], fitted, left={0}),
        ),
    ]
    return Working(f"Discrete-time model, {fit.link} link", steps)
