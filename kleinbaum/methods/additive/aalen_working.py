"""The arithmetic of Aalen's model and of its tests."""

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.display import (
    Markup,
    Step,
    Table,
    Working,
    fixed,
    label,
    matrix,
    number,
    p_equals,
    percent,
    plural,
    shown_digits,
)
from kleinbaum.methods.additive.aalen import AalenFit
from kleinbaum.methods.additive.cumulative import time_in
from kleinbaum.methods.additive.products import Centred
from kleinbaum.methods.additive.weighted_tests import AalenTest
from kleinbaum.methods.core.tail_areas import z_for

# Larger matrices do not fit across a page.
MOST_TERMS = 6


def short(value: float) -> str:
    return number(value, 4)


def tidy(values: Floats) -> Floats:
    """Zero what is only rounding error, beside the largest value in its column."""
    return np.where(np.abs(values) < 1e-12 * np.abs(values).max(axis=0, initial=0), 0.0, values)


def aalen_working(fit: AalenFit, term: str | None, at: float | None) -> Working:
    times = fit._steps.times
    event = 0 if at is None else int(np.searchsorted(times, time_in(fit.data, "at", at)))
    if event == len(times):
        raise DataError(f"No event has an increment at or after at={at}. The last is at {number(times[-1])}.")
    steps = [
        _risk_set(fit, event),
        _regression(fit, event),
        _every_event(fit),
        _running_sums(fit, fit._position(term)),
        Step(
            "Where it ends",
            "The regression needs at least as many at risk as there are terms, and every covariate must "
            "still vary among them.",
            conclusion=fit._stopping(),
        ),
    ]
    return Working("Aalen's additive hazards model", steps)


def _risk_set(fit: AalenFit, event: int) -> Step:
    steps, data = fit._steps, fit.data
    members, failing = steps.sets.members(steps.set_of[event]), steps.sets.failing(steps.set_of[event])
    fails = np.isin(members, failing)
    order = np.argsort(~fails, kind="stable")
    members, fails, names = members[order], fails[order], data.subject_names
    weighted = data.weights is not None
    return Step(
        f"Who is at risk at time {number(steps.times[event])}",
        "The matrix $X$ has a row for each subject at risk: a 1, then the covariates. The outcome $y$ is 1 "
        "for whoever fails now, and 0 for the rest.",
        table=Table.build(
            ["Subject", *map(label, fit._varying), "$y$", *["Case weight"] * weighted],
            len(members),
            lambda i: [
                names[members[i]],
                1,
                *fit._designs[0].matrix[members[i]],
                int(fails[i]),
                *[data.case_weights[members[i]]] * weighted,
            ],
            marked=range(len(failing)),
            most=12,
        ),
    )


def _regression(fit: AalenFit, event: int) -> Step:
    steps, covariates = fit._steps, fit._designs[0].matrix
    members, row = steps.sets.members(steps.set_of[event]), steps.rows[event]
    columns, counts = Centred.of(covariates[members]), fit.data.case_weights[members, None]
    products, restore = columns.original.T @ (counts * columns.original), columns.restoring()
    inverse = restore @ np.linalg.inv(columns.matrix.T @ (counts * columns.matrix)) @ restore.T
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


def _every_event(fit: AalenFit) -> Step:
    steps, names, times = fit._steps, fit.data.subject_names, fit._steps.times
    rule = "Events at one time share a risk set (pooled ties), and each has its own increment."
    if fit.ties == "sequential":
        order = ", ".join(map(label, sorted(fit._designs[0].names))) or "the rows"
        rule = f"Events at one time leave the risk set one by one (sequential ties), in order of {order}."
    return Step(
        "Repeat at every event",
        f"The risk set changes, so each event has its own regression. {rule}",
        table=Table.build(
            ["Time", "Subject", "At risk", *(f"$b$, {label(term)}" for term in fit._varying)],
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


def _running_sums(fit: AalenFit, column: int) -> Step:
    steps, z, times = fit._steps, z_for(fit.level), fit._steps.times
    b, counts, weighted = steps.b[:, column], steps.counts, fit.data.weights is not None
    total, variance = tidy(np.cumsum(counts * b)), np.cumsum(counts * b**2)
    half, limit = z * np.sqrt(variance), percent(fit.level)
    columns = (b, total, b**2, variance, total - half, total + half)
    return Step(
        f"Add up the increments of {label(fit._varying[column])}",
        "The increments are uncorrelated, and each one's variance is estimated by its own square."
        + " Each counts as many times as its case weight." * weighted,
        rf"B(t) = \sum_{{t_i \le t}} b_i, \qquad \mathrm{{Var}} = \sum_{{t_i \le t}} b_i^2, \qquad "
        rf"B(t) \pm {fixed(z, 2)} \sqrt{{\mathrm{{Var}}}}",
        table=Table.build(
            [
                "Time",
                *["Case weight"] * weighted,
                "$b$",
                "$B(t)$",
                "$b^2$",
                "Var",
                f"{limit} lower",
                f"{limit} upper",
            ],
            len(b),
            lambda i: [times[i], *[counts[i]] * weighted, *(short(values[i]) for values in columns)],
            most=20,
        ),
        conclusion="The effect at any time is the *slope* of $B(t)$ there. The limits hold for one time at a "
        "time.",
    )


def weighted_test_working(test: AalenTest, term: str | None) -> Working:
    fit = test._fit
    column, steps, used = fit._position(term), fit._steps, len(test._weights)
    weights, b, times = test._weights[:, column], steps.b[:used, column], steps.times
    total, se, z, p = test.table.iloc[column]
    weighted = fit.data.weights is not None
    shown = shown_digits(lambda u, v: u / v**0.5, [total, se**2], lambda value: fixed(value, 3))
    columns = (b, weights, weights * b, (weights * b) ** 2)
    sums = Step(
        "Weight each increment",
        "With no effect, the increments scatter about 0, and so does any weighted sum of them. Here the "
        "weight $K$ "
        f"is {test._in_words}." + " Each row counts as many times as its case weight." * weighted,
        r"U = \sum K b, \qquad \mathrm{Var}(U) = \sum (K b)^2",
        table=Table.build(
            ["Time", *["Case weight"] * weighted, "$b$", "$K$", "$Kb$", "$(Kb)^2$"],
            used,
            lambda i: [times[i], *[steps.counts[i]] * weighted, *(short(values[i]) for values in columns)],
            footer=["Total", *[None] * (2 + weighted), *map(Markup, shown)],
            most=20,
        ),
    )
    ratio = Step(
        "Compare the sum with its standard error",
        "With many events and no effect, the ratio is standard normal.",
        r"z = \frac{U}{\sqrt{\mathrm{Var}(U)}}",
        rf"z = \frac{{{shown[0]}}}{{\sqrt{{{shown[1]}}}}} = {fixed(z, 3)}" if se > 0 else "",
        conclusion=f"${p_equals(p)}$, from {plural(steps.counts[:used].sum(), 'event')}. Effects of opposite "
        "sign at different times cancel in $U$, so look at the plot as well."
        if se > 0
        else "Every weighted increment is 0, so there is nothing to test.",
    )
    return Working(f"Test of no effect of {label(fit._varying[column])}", [sums, ratio])
