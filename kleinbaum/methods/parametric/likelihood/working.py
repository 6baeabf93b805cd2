"""The likelihood written out subject by subject."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.data.groups import Groups
from kleinbaum.data.interval_data import EXACT, LEFT, RIGHT, count_kinds, rows_of
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    fixed,
    label,
    maths,
    number,
    plural,
    signed_sum,
    significant,
)
from kleinbaum.methods.parametric import notation
from kleinbaum.methods.parametric.likelihood.estimate import Likelihood
from kleinbaum.methods.parametric.notation import SYMBOLS, five, model_title


def likelihood_steps(likelihood: Likelihood, parameters: Floats) -> list[Step]:
    clusters = likelihood.clusters if likelihood.terms.model.frailty else None
    with np.errstate(all="ignore"):
        factors = (
            _by_cluster(likelihood, clusters, parameters) if clusters else _by_row(likelihood, parameters)
        )
    return [_model(likelihood, parameters), factors, _total(likelihood, parameters)]


def _model(likelihood: Likelihood, parameters: Floats) -> Step:
    model = likelihood.terms.model
    why = "The family fixes the form of the curves, and a subject's covariates pick out one of them."
    if model.dist == "generalized-gamma":
        why += r" $G_{\kappa}$ is the error's distribution function, an incomplete gamma ratio."
    if model.frailty:
        why += r" The subscript $U$ marks the marginal curves, averaged over frailty; $H = -\ln S(t)$."
    return Step(
        "State the model", why, notation.definition(model), notation.equations(likelihood, parameters)
    )


def _factor(kind: str, lower: float, upper: float, entry: float, mark: str) -> str:
    def surviving(t: float) -> str:
        return f"S{mark}({number(t)})"

    if kind == EXACT:
        top = f"f{mark}({number(upper)})"
    elif kind == RIGHT:
        top = surviving(lower)
    else:
        top = f"{surviving(max(lower, entry)) if kind != LEFT or entry else 1} - {surviving(upper)}"
    if not entry:
        return top
    return f"{top if kind in (EXACT, RIGHT) else f'[{top}]'} / {surviving(entry)}"


def _by_row(likelihood: Likelihood, parameters: Floats) -> Step:
    terms, rows, kinds = likelihood.terms, rows_of(likelihood.data), likelihood.kinds
    model, (lowers, uppers, entries, weights, _) = terms.model, terms.outcomes
    logs, names = terms.by_row(parameters), rows.subject_names
    shown = model.family.arguments[:2]
    weighted = rows.weights is not None

    def cells(i: int) -> list[object]:
        values = model.values([np.ravel(v)[0] for v in terms.predictors.rows([i]).at(parameters)])
        return [
            names[i],
            None if kinds[i] == LEFT else lowers[i],
            None if kinds[i] == RIGHT else uppers[i],
            str(kinds[i]),
            *(five(values[name]) for name in shown),
            maths(_factor(kinds[i], lowers[i], uppers[i], entries[i], "_U" if model.frailty else "")),
            significant(np.exp(logs[i]), 4),
            *([weights[i]] if weighted else []),
            fixed(weights[i] * logs[i]),
        ]

    headers = [
        "subject",
        "lower",
        "upper",
        "kind",
        *(f"${SYMBOLS[name]}$" for name in shown),
        "factor",
        "value",
    ]
    headers += ["weight", "weight × ln"] if weighted else ["ln"]
    late = " With delayed entry, the subject had to survive until entry, so that probability is divided out."
    footer = ["Total", *[None] * (len(headers) - 2), fixed(weights @ logs)]
    return Step(
        "Give each subject a factor",
        "The factor is the likelihood of what was observed: the height $f(t) = h(t) S(t)$ of the "
        "density at an exact time, or else the area under it over all the times that remain possible."
        + (late if entries.any() else ""),
        table=Table.build(headers, len(logs), cells, footer=footer, left={0, 3}),
    )


def _by_cluster(likelihood: Likelihood, clusters: Groups, parameters: Floats) -> Step:
    events, summed, log_hazards, moments = likelihood.terms.cluster_parts(parameters)

    def cells(k: int) -> list[object]:
        parts = (summed[k], log_hazards[k], moments[k], log_hazards[k] + moments[k])
        return [clusters.name(k), events[k], *map(fixed, parts)]

    formula = [r"\ln L_k = \sum \ln h + \ln M, \qquad M = E[Z^D e^{-Z H}]"]
    if likelihood.terms.model.frailty == "gamma":
        formula.append(r"\ln M = \sum_{j=0}^{D-1} \ln(1 + j \theta) - (1/\theta + D) \ln(1 + \theta H)")
    else:
        formula.append(
            r"M = \frac{e^{(1 - r)/\theta}}{r^D} \sum_{j=0}^{D-1} \frac{(D - 1 + j)!}{j! \, (D - 1 - j)!} "
            r"\left(\frac{\theta}{2r}\right)^j, \qquad r = \sqrt{1 + 2 \theta H}"
        )
    totals = (summed.sum(), log_hazards.sum(), moments.sum(), (log_hazards + moments).sum())
    return Step(
        "Give each cluster a factor",
        r"Rows that share a frailty $Z$ are independent only once it is known, so it is averaged out "
        "of the whole cluster at once. $D$ counts the cluster's events, and $H$ adds up the cumulative "
        "hazard over each of its rows, from start to stop.",
        formula,
        table=Table.build(
            ["cluster", "$D$", "$H$", r"$\sum \ln h$", r"$\ln M$", r"$\ln L_k$"],
            len(events),
            cells,
            footer=["Total", events.sum(), *map(fixed, totals)],
            left={0},
        ),
    )


def _total(likelihood: Likelihood, parameters: Floats) -> Step:
    loglik, shift = likelihood.terms.evaluate(parameters).loglik, likelihood.log_times
    return Step(
        "Multiply the factors",
        "Independent factors multiply, so their logs add up to the total above. That is the log likelihood "
        r"of $T$, which R prints. Stata and the book take the density of $\ln T$, which is $t f(t)$, for "
        "each exact time. The difference has no parameter in it, so the estimates are the same.",
        r"\ln L_{\ln T} = \ln L_T + \sum_{\text{exact}} \ln t",
        rf"\ln L_{{\ln T}} = {signed_sum([fixed(loglik), fixed(shift)])} = {fixed(loglik + shift, 3)}",
    )


def printout(likelihood: Likelihood) -> Iterator[Block]:
    yield Heading(f"The likelihood: {model_title(likelihood)}")
    names = ", ".join(f"`{label(name)}`" for name in likelihood.names)
    yield Paragraph(
        f"{plural(likelihood.data.n, 'row')}: {count_kinds(likelihood.kinds)}. Its parameters are {names}. "
        "Give values for them to `.loglik()` or `.working()`."
    )
