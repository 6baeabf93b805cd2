"""The arithmetic of Aalen's model, and its printout."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._errors import DataError
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
    limit_headers,
    matrix,
    number,
    plural,
)
from kleinbaum.methods.additive.aalen.estimate import AalenEstimate
from kleinbaum.methods.additive.cumulative.printout import MOST_TERMS, case_weights, short, snapshot, tidy
from kleinbaum.methods.additive.engine.products import Centred
from kleinbaum.methods.core.step_curves import asked_time
from kleinbaum.methods.core.tail_areas import z_for


def printout(fit: AalenEstimate) -> Iterator[Block]:
    yield Heading("Aalen's additive hazards model")
    yield from snapshot(fit)
    events = plural(fit.steps.sets.events.sum(), "event")
    yield Paragraph(f"{plural(fit.data.n, 'row')}, {events}, {fit.ties} ties. {where_it_ends(fit)}")


def where_it_ends(fit: AalenEstimate) -> str:
    """Where estimation ends, and what was left out on the way, in words."""
    skipped = fit.skipped
    gaps, after = skipped[skipped["time"] < fit.last_time], skipped[skipped["time"] >= fit.last_time]
    words = f"The last increment is at time {number(fit.last_time)}."
    if len(after):
        time, _, _, reason = after.iloc[0]
        words += (
            f" From time {number(time)} the regression has no solution ({label(reason)}), which leaves "
            f"out {plural(after['events'].sum(), 'event')}."
        )
    if len(gaps):
        time, _, _, reason = gaps.iloc[0]
        words += (
            f" Before that, {plural(gaps['events'].sum(), 'event')} had to be skipped, first at time "
            f"{number(time)} ({label(reason)}); see `.skipped`."
        )
    return words if len(skipped) else words + " No event had to be left out."


def aalen_working(fit: AalenEstimate, term: str | None, at: float | None) -> Working:
    times = fit.steps.times
    event = 0 if at is None else int(np.searchsorted(times, asked_time(fit.data, "at", at)))
    if event == len(times):
        raise DataError(f"No event has an increment at or after at={at}. The last is at {number(times[-1])}.")
    steps = [
        _risk_set(fit, event),
        _regression(fit, event),
        _every_event(fit),
        _running_sums(fit, fit.position(term)),
        Step(
            "Where it ends",
            "The regression needs at least as many at risk as there are terms, and every covariate must "
            "still vary among them.",
            conclusion=where_it_ends(fit),
        ),
    ]
    return Working("Aalen's additive hazards model", steps)


def _risk_set(fit: AalenEstimate, event: int) -> Step:
    steps, data = fit.steps, fit.data
    members, failing = steps.sets.members(steps.set_of[event]), steps.sets.failing(steps.set_of[event])
    fails = np.isin(members, failing)
    order = np.argsort(~fails, kind="stable")
    members, fails, names = members[order], fails[order], data.subject_names
    extra = case_weights(data, data.case_weights[members])
    return Step(
        f"Who is at risk at time {number(steps.times[event])}",
        "The matrix $X$ has a row for each subject at risk: a 1, then the covariates. The outcome $y$ is 1 "
        "for whoever fails now, and 0 for the rest.",
        table=Table.build(
            ["Subject", *map(label, fit.varying), "$y$", *extra],
            len(members),
            lambda i: [
                names[members[i]],
                1,
                *fit.designs[0].matrix[members[i]],
                int(fails[i]),
                *(values[i] for values in extra.values()),
            ],
            marked=range(len(failing)),
            most=12,
        ),
    )


def _regression(fit: AalenEstimate, event: int) -> Step:
    steps, covariates = fit.steps, fit.designs[0].matrix
    members, row = steps.sets.members(steps.set_of[event]), steps.rows[event]
    centred, counts = Centred.of(covariates[members]), fit.data.case_weights[members, None]
    products, restore = centred.original.T @ (counts * centred.original), centred.restoring()
    inverse = restore @ np.linalg.inv(centred.matrix.T @ (counts * centred.matrix)) @ restore.T
    inverse[np.abs(inverse) < 1e-12 * np.sqrt(np.outer(np.diag(inverse), np.diag(inverse)))] = 0
    numbers = [f"b = {matrix(steps.b[event], short)}"]
    if len(products) <= MOST_TERMS:
        own = matrix(np.append(1.0, covariates[row]), number)
        numbers = [
            f"X'X = {matrix(products, lambda value: number(value, 8))}",
            f"b = {matrix(inverse, number)} {own} = {matrix(steps.b[event], short)}",
        ]
    return Step(
        "Regress failure on the covariates",
        f"This is ordinary least squares. With a single 1 in $y$, $X'y$ is just the row $x_i$ of the subject "
        f"who fails, here {label(fit.data.subject_names[row])}.",
        "b = (X'X)^{-1} X'y = (X'X)^{-1} x_i",
        numbers,
        conclusion="One event says very little, so one increment is mostly noise. Their sum is what we read.",
    )


def _every_event(fit: AalenEstimate) -> Step:
    steps, names, times = fit.steps, fit.data.subject_names, fit.steps.times
    rule = "Events at one time share a risk set (pooled ties), and each has its own increment."
    if fit.ties == "sequential":
        order = ", ".join(map(label, sorted(fit.designs[0].names))) or "the rows"
        rule = f"Events at one time leave the risk set one by one (sequential ties), in order of {order}."
    return Step(
        "Repeat at every event",
        f"The risk set changes, so each event has its own regression. {rule}",
        table=Table.build(
            ["Time", "Subject", "At risk", *(f"$b$, {label(term)}" for term in fit.varying)],
            len(times),
            lambda i: [
                times[i],
                names[steps.rows[i]],
                steps.sets.at_risk[steps.set_of[i]],
                *map(short, steps.b[i]),
            ],
            most=20,
        ),
    )


def _running_sums(fit: AalenEstimate, column: int) -> Step:
    steps, z, times = fit.steps, z_for(fit.level), fit.steps.times
    b, counts, weighted = steps.b[:, column], steps.counts, case_weights(fit.data, steps.counts)
    total, variance = tidy(np.cumsum(counts * b)), np.cumsum(counts * b**2)
    half = z * np.sqrt(variance)
    columns = (b, total, b**2, variance, total - half, total + half)
    return Step(
        f"Add up the increments of {label(fit.varying[column])}",
        "The increments are uncorrelated, and each one's variance is estimated by its own square."
        + (" Each counts as many times as its case weight." if weighted else ""),
        rf"B(t) = \sum_{{t_i \le t}} b_i, \qquad \mathrm{{Var}} = \sum_{{t_i \le t}} b_i^2, \qquad "
        rf"B(t) \pm {fixed(z, 2)} \sqrt{{\mathrm{{Var}}}}",
        table=Table.build(
            ["Time", *weighted, "$b$", "$B(t)$", "$b^2$", "Var", *limit_headers(fit.level)],
            len(b),
            lambda i: [
                times[i],
                *(values[i] for values in weighted.values()),
                *(short(values[i]) for values in columns),
            ],
            most=20,
        ),
        conclusion="The effect at any time is the *slope* of $B(t)$ there. The confidence intervals "
        "are pointwise.",
    )
