"""The arithmetic of the partly parametric additive model."""

from collections.abc import Hashable, Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.display import Step, Table, Working, fixed, label, matrix, number, percent, signed_sum
from kleinbaum.methods.additive.cumulative.printout import MOST_TERMS, case_weights, short, tidy
from kleinbaum.methods.additive.engine.path import START
from kleinbaum.methods.additive.engine.products import cross_products, sum_by
from kleinbaum.methods.additive.partly.estimate import METHODS, PartlyEstimate
from kleinbaum.methods.additive.partly.printout import gaps_in_words, title_of_model
from kleinbaum.methods.additive.partly.residuals import observed_and_expected
from kleinbaum.methods.additive.partly.weights import HazardWeights
from kleinbaum.methods.core.step_curves import asked_time

_ROWS = 20


def partly_working(fit: PartlyEstimate, term: str | None, at: float | None, subject: Hashable) -> Working:
    column, path = fit.position(term), fit.path
    middle = float(fit.knots[(len(fit.knots) - 1) // 2])
    time = middle if at is None else asked_time(fit.data, "at", at)
    if not path.origin <= time <= fit.tau:
        raise DataError(
            f"at={number(time)} must lie between {number(path.origin)} and tau={number(fit.tau)}."
        )
    steps = [_model(fit)]
    if isinstance(weights := fit.solution.weights, HazardWeights):
        steps.append(_weights(fit, weights, time))
    if fit.constant:
        steps += [_pieces(fit), _events(fit), _beta(fit)]
    steps += [
        _rates(fit, column, time) if path.spread else _cumulative(fit, column),
        _variance(fit, column, time),
    ]
    if subject is not None:
        steps.append(_subject(fit, subject))
    return Working(title_of_model(fit), steps)


def _inline(values: Floats) -> str:
    """A small vector or matrix in one cell: commas within a row, and semicolons between rows."""
    return "; ".join(", ".join(map(short, row)) for row in np.atleast_2d(values))


def _shown(values: Floats) -> str:
    if values.size == 1:
        return number(values.item())
    return matrix(values, number) if len(values) <= MOST_TERMS else r"(\cdots)"


def _model(fit: PartlyEstimate) -> Step:
    unit = f", in {label(fit.data.unit)}" if fit.data.unit else ""
    return Step(
        "The model",
        f"Effects that vary with time ($x$): {', '.join(map(label, fit.varying))}. Effects held constant "
        f"($z$): {', '.join(map(label, fit.constant)) or 'none'}.",
        r"h(t) = x'\alpha(t) + z'\beta, \qquad A(t) = \int_0^t \alpha(s)\,ds",
        conclusion=rf"Follow-up is used up to $\tau = {number(fit.tau)}${unit}. Events at one time share a "
        f"risk set. The method is {METHODS[fit.method]}.{gaps_in_words(fit)}",
    )


def _weights(fit: PartlyEstimate, weights: HazardWeights, time: float) -> Step:
    cell = int(np.searchsorted(weights.cells.times, time))
    block, members = weights.block[cell], weights.cells.members(cell)
    hazards = weights.covariates[members] @ weights.slopes[block]
    order = np.argsort(hazards, kind="stable")
    members, hazards, names = members[order], hazards[order], fit.data.subject_names
    used = weights.of(members, np.full(len(members), cell))
    start, end = map(number, weights.windows[block])
    pilot = "in which every term varies" if fit.method == "wls1" else "of this same model"
    mean, floor = weights.means[block], weights.floors[block]
    rule = r"w = \frac{1}{\max(\varepsilon \bar{h}, \tilde{h})}"
    least = (
        rf", \qquad \varepsilon \bar{{h}} = {number(weights.epsilon)} \times {short(mean)} = {short(floor)}"
    )
    early = " So early on there is no such window in the past, and everyone gets the same weight."
    if weights.early[block]:
        rule, least = r"w = \frac{1}{\bar{h}}", ""
    return Step(
        f"The weights at time {number(time)}",
        "An event count's variance is its hazard, so the best weight is one over the hazard. That comes from "
        f"a pilot, the unweighted fit {pilot}: its slope over {weights.window} event times, from {start} to "
        rf"{end}, gives each subject a hazard $\tilde{{h}}$, whose mean among those at risk is "
        rf"$\bar{{h}}$." + (early if weights.early[block] else ""),
        rf"\tilde{{h}} = x'\tilde{{\alpha}} + z'\tilde{{\beta}}, \qquad {rule}",
        rf"(\tilde{{\alpha}}, \tilde{{\beta}}) = ({_inline(weights.slopes[block])}), \qquad "
        rf"\bar{{h}} = {short(mean)}{least}",
        Table.build(
            ["Subject", *map(label, [*fit.varying[1:], *fit.constant]), r"$\tilde{h}$", "Hazard used", "$w$"],
            len(members),
            lambda i: [
                names[members[i]],
                *weights.covariates[members[i], 1:],
                *map(short, (hazards[i], 1 / used[i], used[i])),
            ],
            marked=range(0 if weights.early[block] else int(np.searchsorted(hazards, floor))),
            most=12,
        ),
        f"Over the whole of follow-up, {percent(weights.floored, 1)} of the hazards were raised to the "
        f"floor.",
    )


def _pieces(fit: PartlyEstimate) -> Step:
    path, solution, cells = fit.path, fit.solution, fit.solution.weights.cells
    starts, w = path.starts, "" if fit.method == "ols" else "w\\,"
    plain_mean = len(fit.varying) == 1
    if path.spread:
        why = "Within each interval, regress $z$ on $x$, counting each subject by their time at risk in it."
        size, sizes = "Person-time", _person_time(fit)
    else:
        why = (
            "Cut time at every entry, event and censoring, so that the risk set is fixed within a cell. "
            "There, regress $z$ on $x$ among those at risk."
        )
        size, sizes = "At risk", cells.at_risk
    why += (
        f" With only an intercept in $x$, the fit $P$ is just the{' weighted' if w else ''} mean of $z$."
        if plain_mean
        else " The coefficients are $P$, a row for each varying term."
    )
    projections, shares = tidy(path.projections), tidy(solution.shares)
    return Step(
        "Take out what the varying terms explain",
        f"{why} Only the residual $r$ can tell us about $\\beta$.",
        rf"r = z - P'x, \qquad S = \int_0^\tau \sum_{{\text{{at risk}}}} {w}r\,r'\,dt",
        table=Table.build(
            ["From", "To", size, r"$P = \bar{z}$" if plain_mean else "$P$", "Part of $S$"],
            len(starts),
            lambda k: [starts[k], path.ends[k], sizes[k], _inline(projections[k]), _inline(shares[k])],
            footer=["Total", None, None, None, _inline(shares.sum(axis=0))],
            muted=np.flatnonzero(~solution.usable),
            most=_ROWS,
        ),
    )


def _person_time(fit: PartlyEstimate) -> Floats:
    solution = fit.solution
    per_cell = solution.weights.cells.at_risk * solution.cell_lengths
    return sum_by(solution.piece_of_cell, per_cell, len(solution.usable))


def _events(fit: PartlyEstimate) -> Step:
    solution, data, names = fit.solution, fit.data, fit.data.subject_names
    extra = case_weights(data, fit.path.counts)
    extra |= {"$w$": solution.event_weights} if fit.method != "ols" else {}
    leftovers, own = tidy(solution.leftovers), fit.designs[-1].matrix
    parts = leftovers * (fit.path.counts * solution.event_weights)[:, None]

    def row(i: int) -> Iterator[object]:
        who = solution.rows[i]
        yield from (data.times[who], names[who], _inline(own[who]), _inline(leftovers[i]))
        yield from (short(values[i]) for values in extra.values())
        if extra:
            yield _inline(parts[i])

    headers = ["Time", "Subject", "$z$", "$r$", *extra, *(["Product"] if extra else [])]
    return Step(
        "Add up the residuals of those who fail",
        "If $z$ raises the hazard, those who fail will tend to have more of it than others like them.",
        rf"U = \sum_{{\text{{events}}}} {'' if fit.method == 'ols' else 'w'}\,r",
        table=Table.build(
            headers,
            len(leftovers),
            lambda i: list(row(i)),
            footer=["Total", *[None] * (len(headers) - 2), _inline(solution.score)],
            most=_ROWS,
        ),
    )


def _beta(fit: PartlyEstimate) -> Step:
    solution, weighted = fit.solution, fit.method != "ols"
    information = solution.shares.sum(axis=0)
    division = (
        rf"\frac{{{_shown(solution.score)}}}{{{_shown(information)}}}"
        if information.size == 1
        else f"{_shown(information)}^{{-1}} {_shown(solution.score)}"
    )
    numbers = [
        rf"\hat{{\beta}} = {division} = "
        rf"{matrix(fit.path.beta, short) if information.size > 1 else short(fit.path.beta[0])}"
    ]
    columns = {r"$\hat{\beta}$": fit.path.beta, "Std. err.": fit.se}
    if weighted:
        columns |= {
            "Unweighted": fit.ols.path.beta,
            "Its std. err.": fit.ols.se,
            "Efficiency": fit.efficiency,
        }
    variance = "S^{-1}"
    if fit.sandwich:
        squares = r"\sum_{\text{events}} " + ("w^2 " if weighted else "") + r"r\,r'"
        variance = rf"S^{{-1}} \left({squares}\right) S^{{-1}}"
        parts = solution.event_weights[:, None] * solution.leftovers
        numbers.append(f"{squares} = {_shown(parts.T @ (fit.path.counts[:, None] * parts))}")
    rows = [[term, *(short(values[j]) for values in columns.values())] for j, term in enumerate(fit.constant)]
    return Step(
        "Divide",
        "$U$ counts events and $S$ counts person-time, so their ratio is a rate. There is nothing to "
        "iterate.",
        rf"\hat{{\beta}} = S^{{-1}} U, \qquad \mathrm{{Var}}(\hat{{\beta}}) = {variance}",
        numbers,
        Table.of(["Term", *columns], rows, left={0}),
    )


def _cumulative(fit: PartlyEstimate, column: int) -> Step:
    path, w = fit.path, ("", "") if fit.method == "ols" else ("W", "w")
    jumps, drifts, starts = tidy(path.jumps[:, column]), tidy(path.drifts[:, column]), path.starts
    running = tidy(path.value(path.ends)[:, column])
    return Step(
        f"Build $A(t)$ for {label(fit.varying[column])}",
        "At an event $A$ jumps by Aalen's increment. In between it drifts, to give back the part of the "
        "hazard that the constant terms already account for.",
        rf"\text{{jump}} = (X'{w[0]}X)^{{-1}} x_i {w[1]}, \qquad \text{{drift}} = -P \hat{{\beta}} \times "
        rf"\text{{length}}",
        table=Table.build(
            ["From", "To", "Drift", "Jump", "$A$"],
            len(starts),
            lambda k: [starts[k], path.ends[k], *(short(values[k]) for values in (drifts, jumps, running))],
            most=_ROWS,
        ),
    )


def _rates(fit: PartlyEstimate, column: int, time: float) -> Step:
    path, solution = fit.path, fit.solution
    per_cell = cross_products(solution.weights.total, solution.columns.original[:, : len(fit.varying)])
    integrals = sum_by(
        solution.piece_of_cell, per_cell * solution.cell_lengths[:, None, None], len(path.ends)
    )
    rates, starts, sizes = fit.rates[:, column], path.starts, _person_time(fit)
    events, running = np.bincount(path.piece, path.counts, len(rates)), path.value(path.ends)[:, column]
    spent = np.clip(time - starts, 0, path.lengths)
    parts = [
        rf"{short(rate)} \times {number(length)}" for rate, length in zip(rates, spent, strict=True) if length
    ]
    return Step(
        f"The rate of {label(fit.varying[column])} in each interval",
        r"$C_j$ is $X'WX$ integrated over interval $j$. Each rate times the time spent in its interval adds "
        r"to $A$.",
        r"\alpha_j = C_j^{-1} \sum_{\text{events}} w\,x - P_j \hat{\beta}",
        f"A({number(time)}) = {signed_sum(parts)} = {short(path.value(np.array([time]))[0, column])}",
        Table.build(
            ["From", "To", "Events", "Person-time", "$C_j$", r"$\alpha_j$", "$A$ at the end"],
            len(rates),
            lambda j: [
                *(values[j] for values in (starts, path.ends, events, sizes)),
                _inline(integrals[j]),
                *map(short, (rates[j], running[j])),
            ],
            most=_ROWS,
        ),
    )


def _variance(fit: PartlyEstimate, column: int, time: float) -> Step:
    path, times, t = fit.path, np.array([time]), number(time)
    whole, jumps = (f(times, times)[0, column, column] for f in (path.covariance, path.jump_covariance))
    psi = path.psi(times)[0, column]
    from_beta = psi @ path.cov @ psi
    parts, rule = [jumps, from_beta], r"\sum \text{jump}^2 + \psi\,\mathrm{Var}(\hat{\beta})\,\psi'"
    if fit.sandwich:
        parts, rule = (
            [*parts, whole - jumps - from_beta],
            rule + r" - 2\,\mathrm{Cov}(\text{jumps}, \psi\hat{\beta})",
        )
    estimate, se, lower, upper = fit.limits(times, START).iloc[column]
    return Step(
        f"The variance of $A({t})$",
        r"The jumps are uncertain, and so is the drift, which is $-\psi\hat{\beta}$ where $\psi$ is the "
        "integral of $P$ so far.",
        rf"\mathrm{{Var}} = {rule}",
        rf"\mathrm{{Var}} = {signed_sum(map(short, tidy(np.array(parts))))} = {short(max(whole, 0))}",
        conclusion=f"$A({t}) = {short(estimate)}$ with standard error {short(se)}, and {percent(fit.level)} "
        f"confidence interval {short(lower)} to {short(upper)}.",
    )


def _subject(fit: PartlyEstimate, subject: Hashable) -> Step:
    rows = np.flatnonzero([name == subject for name in fit.data.subject_names])
    if not len(rows):
        source = f"column {quoted(fit.data.id)}" if fit.data.id else "the frame's index"
        raise DataError(
            f"subject={quoted(subject)} is not among the fitted rows. Subjects are named by {source}."
        )
    observed, expected = (values[rows].sum() for values in observed_and_expected(fit, None, fit.tau))
    influence = fit.solution.influence()[rows].sum(axis=0)
    table = [
        [term, short(coef), short(pull), short(coef - pull)]
        for term, coef, pull in zip(fit.constant, fit.path.beta, influence, strict=True)
    ]
    return Step(
        f"Subject {label(subject)}",
        "The martingale residual is events observed minus events expected. The influence weighs each part of "
        "it by how unusual the subject's $z$ was at the time.",
        r"M = N - \int (x'\,dA + z'\hat{\beta}\,dt), \qquad \text{influence} = S^{-1} \int w\,r\,dM",
        f"M = {signed_sum([number(observed), fixed(-expected)])} = {fixed(observed - expected)}",
        Table.of(["Term", r"$\hat{\beta}$", "Influence", "Roughly, without them"], table, left={0})
        if table
        else None,
    )
