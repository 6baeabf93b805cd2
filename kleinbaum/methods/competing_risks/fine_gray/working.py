"""The workings of the Fine–Gray model and of its predictions."""

from collections.abc import Sequence

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.data.subjects import subjects_in_words
from kleinbaum.display import Step, Table, Working, fixed, label, number, shown_digits, significant
from kleinbaum.methods.competing_risks.fine_gray.estimate import FineGrayEstimate
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text


def notes(model: FineGrayEstimate) -> tuple[str, ...]:
    curves, data = model.sets.curves, model.data
    _, count, column = clusters_of(data)
    clusters = f", clustered on `{label(column)}`" if count < data.n else ""
    if data.weights is not None:
        clusters += ", with each weighted row as one sampled unit"
    return (
        f"{subjects_in_words(data)}: {number(curves.events.sum())} with this failure, "
        f"{number(curves.competing.sum())} with another and {number(curves.censored.sum())} censored. "
        f"Log pseudo-likelihood {fixed(model.optimum.loglik, 3)}. Sandwich standard errors{clusters}.",
    )


def working(model: FineGrayEstimate, k: int) -> Working:
    steps = [
        _observation(model) if model.sets.delayed else _censoring(model),
        _risk_set(model, k),
        _maximum(model),
        _sandwich(model),
    ]
    return Working(f"Fine–Gray model for {label(model.causes.name())}", steps)


def _censoring(model: FineGrayEstimate) -> Step:
    curves, title = model.sets.curves, "The probability of still being under observation"
    lines, after = np.flatnonzero(curves.censored > 0), curves.product_limit(curves.censored)
    if not len(lines):
        return Step(title, r"Nobody is censored, so this probability, $\hat G$, is 1 throughout.")

    def row(i: int) -> list[object]:
        k = lines[i]
        return [curves.sets.times[k], curves.at_risk[k], curves.censored[k], fixed(after[k])]

    return Step(
        title,
        "Those who fail from another cause will be kept in the risk sets, but only for as long as they would "
        "have stayed in the study. We estimate that by Kaplan–Meier, with censoring as the event.",
        r"\hat G(t) = \prod_{u \le t} \frac{n_u - q_u}{n_u}",
        table=Table.build(["$u$", "$n_u$", "$q_u$", r"$\hat G(u)$"], len(lines), row, most=20),
    )


def _observation(model: FineGrayEstimate) -> Step:
    curves, observed = model.sets.curves, model.sets.uncensored
    failures = curves.events + curves.competing
    return Step(
        "The probability of being under observation",
        "Those who fail from another cause will be kept in the risk sets, with a weight that follows the "
        r"probability $\hat G$ of being under observation. Censoring lowers it, and delayed entry raises it. "
        "Only its ratios are needed, so start it at 1. Then compare each number at risk with those who were "
        "left after the $m$ failures, of any cause, at the time before.",
        r"\hat G(t_{k+1}^-) = \hat G(t_k^-) \times \frac{n_{k+1}}{n_k - m_k}",
        table=Table.build(
            ["$t_k$", "$n_k$", "$m_k$", r"$\hat G(t_k^-)$"],
            len(observed),
            lambda k: [curves.sets.times[k], curves.at_risk[k], failures[k], fixed(observed[k])],
            most=20,
        ),
    )


def _risk_set(model: FineGrayEstimate, k: int) -> Step:
    sets, data, t = model.sets, model.data, number(model.sets.curves.sets.times[k])
    weights, order = sets.weights_at(k), np.argsort(sets.leaves, kind="stable")
    ordinary, weighted = sets.at_risk(k), data.weights is not None
    leaves = sets.curves.sets.failed
    kept = (sets.leaves < k) & sets.competing

    def row(place: int) -> list[object]:
        i = order[place]
        share = (
            f"{fixed(sets.uncensored[k])} / {fixed(sets.uncensored[sets.leaves[i]])} = {fixed(weights[i])}"
        )
        who = [
            data.subject_names[i],
            data.times[i],
            model.causes.outcome_name(i) if leaves[i] else "carries on",
        ]
        if weighted:
            who.append(data.case_weights[i])
        return [*who, "yes" if ordinary[i] else "no", share if kept[i] else number(weights[i])]

    headers = [
        "Subject",
        "$T$",
        "Outcome",
        *(["Count"] if weighted else []),
        "In the ordinary risk set",
        "Weight $w$",
    ]
    muted, marked = (set(np.flatnonzero(rows[order]).tolist()) for rows in (weights == 0, kept))
    return Step(
        f"The risk set at $t = {t}$",
        "Everyone still event-free counts in full. So, with a weight, does anyone who has already failed "
        "from another cause: they can never fail this way, but they still count among those who have not. "
        "Those who were censored, or who failed this way, are out.",
        r"w = \frac{\hat G(t^-)}{\hat G(T^-)} \quad \text{after a competing failure at } T < t",
        table=Table.build(headers, data.n, row, left={2}, most=60, muted=muted, marked=marked),
        conclusion=f"The ordinary risk set holds {number(sets.curves.at_risk[k])}. With the "
        f"{number(data.case_weights @ kept)} who failed otherwise, the weights add up to "
        f"{fixed(weights @ data.case_weights, 2)}.",
    )


def _maximum(model: FineGrayEstimate) -> Step:
    names, trace = model.design.names[:6], model.optimum.trace
    rows = [
        [step, *map(coefficient_text, point.estimate[:6]), fixed(point.loglik)]
        for step, point in enumerate(trace)
    ]
    return Step(
        "Maximise the weighted likelihood",
        "Each failure gives one factor, as in the Cox model, but the denominator sums over the weighted "
        "risk set. Newton's method finds the maximum.",
        r"L(\gamma) = \prod_{f} \frac{e^{\gamma X_f}}{\sum_j w_j(t_f) e^{\gamma X_j}}",
        table=Table.of(["Iteration", *map(label, names), r"$\ln L$"], rows),
    )


def _sandwich(model: FineGrayEstimate) -> Step:
    bread, se, numbers = model.optimum.covariance, np.sqrt(np.diag(model.cov)), ""
    with np.errstate(over="ignore"):
        ratios = np.exp(model.beta)
    if len(bread) == 1:
        shown = shown_digits(
            lambda i, m: np.sqrt(m) / i, [1 / bread[0, 0], model.middle[0, 0]], coefficient_text
        )
        numbers = rf"s = \frac{{\sqrt{{{shown[1]}}}}}{{{shown[0]}}} = {coefficient_text(se[0])}"
    columns = (model.beta, np.sqrt(np.diag(bread)), se)
    rows = [
        [term, *map(coefficient_text, values), ratio_text(ratio)]
        for term, ratio, *values in zip(model.design.names, ratios, *columns, strict=True)
    ]
    if model.sets.delayed:
        part, parts = r"\eta_i", r"Each subject contributes a score residual $\eta_i$."
    else:
        part = r"(\eta_i + \psi_i)"
        parts = (
            r"Each subject's contribution to the score has two parts: a residual $\eta_i$, and $\psi_i$, the "
            r"subject's effect on $\hat G$."
        )
    return Step(
        "The standard errors",
        f"The weights were estimated, so the information $I$ alone does not give the variance. {parts}",
        rf"\text{{Var}}(\hat\gamma) = I^{{-1}} \left[ \sum_i {part}{part}^{{\top}} \right] I^{{-1}}",
        numbers,
        Table.of(
            ["Term", "Coef.", "Std. err. from $I$", "Sandwich std. err.", "Sub-haz. ratio"], rows, left={0}
        ),
    )


def prediction(
    model: FineGrayEstimate, rows: Floats, names: Sequence[str], values: Floats
) -> tuple[Step, ...]:
    sets, beta = model.sets, model.beta
    lines = np.flatnonzero(sets.curves.events > 0)
    times, events = sets.curves.sets.times[lines], sets.curves.events[lines]
    with np.errstate(all="ignore"):
        baseline = np.exp(sets.log_cumulative_hazard(beta, sets.centre[None])[lines, 0])
        totals, ratios = events / np.diff(baseline, prepend=0), np.exp((rows - sets.centre) @ beta)
    first = Step(
        "The cumulative hazard at the mean covariates",
        "At each failure time, the failures are divided by the total relative hazard of the weighted risk "
        "set.",
        r"H(t) = \sum_{t_f \le t} \frac{m_f}{D_f}, \qquad D_f = \sum_j w_j(t_f) e^{\hat\gamma (X_j - \bar "
        r"X)}",
        table=Table.build(
            ["$t_f$", "$m_f$", "$D_f$", "$H(t_f)$"],
            len(lines),
            lambda k: [times[k], events[k], significant(totals[k], 5), significant(baseline[k], 5)],
            most=25,
        ),
    )
    second = Step(
        "Scale it for each pattern",
        f"A pattern's subdistribution hazard is a constant multiple of that. The table is for $t = "
        f"{number(times[-1])}$.",
        r"CIF(t, X) = 1 - \exp[-H(t) \times e^{\hat\gamma (X - \bar X)}]",
        table=Table.build(
            ["Pattern", "$H(t)$", r"$e^{\hat\gamma (X - \bar X)}$", "$CIF(t, X)$"],
            len(names),
            lambda j: [
                names[j],
                significant(baseline[-1], 5),
                significant(ratios[j], 5),
                fixed(values[-1, j]),
            ],
            left={0},
        ),
    )
    return first, second
