"""The printout and workings of a Nelson–Aalen curve."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Working,
    fixed,
    number,
    percent,
    shown_digits,
    signed_sum,
)
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.nonparametric.failure_table.working import (
    count_cells,
    count_headers,
    curve_table,
    table_by_line,
)
from kleinbaum.methods.nonparametric.nelson_aalen.estimate import HazardSum
from kleinbaum.methods.nonparametric.robust_working import robust_note, robust_step

_H = r"$\hat H(t_{(f)})$"
_SUM = r"\hat H(t) = \sum_{t_{(f)} \le t} \frac{m_f}{n_f}"


def printout(curve: HazardSum) -> Iterator[Block]:
    counts = curve.counts
    for group in range(len(counts.groups)):
        yield Heading(counts.groups.titled(curve.name, group))
        yield curve_table(counts, group, _H, curve.columns, curve.level)
    if counts.has_repeated_events:
        yield Paragraph(
            r"Subjects have repeated events, so $\hat H(t)$ is the mean number of events by time $t$."
        )
    if curve.robust:
        yield Paragraph(robust_note(counts.data))


def running_sum(curve: HazardSum) -> Working:
    counts = curve.counts
    first_lines = {counts.lines_of(group).start for group in range(len(counts.groups))}

    def cells(line: int) -> list[str | None]:
        m, n = counts.events[line], counts.at_risk[line]
        if not m:
            return [*count_cells(counts, line), None, "0"]
        (before,) = shown_digits(lambda h: h + m / n, [0.0 if line in first_lines else curve.total[line - 1]])
        return [*count_cells(counts, line), f"{before} + {number(m)}/{number(n)}", fixed(curve.total[line])]

    why = "At each event time, $m_f / n_f$ is the number of events for each subject at risk. Add these up."
    if counts.has_repeated_events:
        why += " A subject stays at risk after an event, and leaves only when follow-up ends."
    headers = [*count_headers(counts), r"previous $\hat H + m_f / n_f$", _H]
    steps = [
        Step(
            counts.groups.titled("Add up the increments", group),
            "" if group else why,
            _SUM,
            table=table_by_line(counts, group, headers, cells),
            conclusion=_reading(curve, counts.lines_of(group).stop - 1, counts.end(group)),
        )
        for group in range(len(counts.groups))
    ]
    return Working(curve.name, steps)


def _reading(curve: HazardSum, line: int, time: float) -> str:
    total = curve.total[line]
    if curve.counts.has_repeated_events:
        return f"A subject who is followed to time {number(time)} has {fixed(total, 2)} events on average."
    return (
        f"By time {number(time)} the cumulative hazard is {fixed(total)}. It is not a probability, and can "
        rf"pass 1. It estimates survival as $e^{{-\hat H}} = {fixed(np.exp(-total), 3)}$."
    )


def one_time(curve: HazardSum, time: float) -> Working:
    counts, steps = curve.counts, []
    for group in range(len(counts.groups)):
        last = int(counts.lines_at(group, np.array([time]))[0])
        lines = [line for line in range(counts.lines_of(group).start, last + 1) if counts.events[line]]
        # A long sum shows only its ends.
        fractions = [
            (number(counts.events[k]), number(counts.at_risk[k])) for k in lines[:12] + lines[12:][-2:]
        ]
        terms = signed_sum(rf"\frac{{{m}}}{{{n}}}" for m, n in fractions)
        steps.append(
            Step(
                counts.groups.titled("Add up to this time", group),
                f"There is one term for each event time up to and including {number(time)}.",
                _SUM,
                rf"\hat H({number(time)}) = {terms} = {fixed(curve.total[last])}",
                conclusion=_reading(curve, last, time),
            )
        )
        if lines:
            steps += [_standard_error(curve, group, last, fractions), _interval(curve, group, last)]
    return Working(f"{curve.name} at time {number(time)}", steps)


def _standard_error(curve: HazardSum, group: int, line: int, fractions: list[tuple[str, str]]) -> Step:
    if curve.robust:
        formula = r"U = \sum_{t_{(f)} \le t} \frac{d_f - y_f \, m_f / n_f}{n_f}"
        return robust_step(curve.counts, line, curve.jump, 1.0, formula)
    terms = signed_sum(rf"\frac{{{m}}}{{{n}^2}}" for m, n in fractions)
    return Step(
        curve.counts.groups.titled("Find its standard error", group),
        "Each number of events is taken as a Poisson count, so each term adds $m_f / n_f^2$ to the variance.",
        r"\mathrm{SE} = \sqrt{\sum_{t_{(f)} \le t} \frac{m_f}{n_f^2}}",
        rf"\mathrm{{SE}} = \sqrt{{{terms}}} = {fixed(curve.se[line])}",
    )


def _interval(curve: HazardSum, group: int, line: int) -> Step:
    def limits(total: str, se: str) -> str:
        z = number(z_for(curve.level), 4)
        if curve.ci == "plain":
            return rf"{total} \pm {z} \times {se}"
        return rf"{total} \times \exp[\pm {z} \times {se} / {total}]"

    lower, upper = (fixed(values[line], 3) for values in curve.limits)
    return Step(
        curve.counts.groups.titled(f"Form the {percent(curve.level)} confidence interval", group),
        "A lower limit below 0 is cut to 0."
        if curve.ci == "plain"
        else "On the log scale, both confidence limits are positive.",
        limits(r"\hat H(t)", r"\mathrm{SE}"),
        rf"{limits(number(curve.total[line], 5), number(curve.se[line], 5))} \Rightarrow ({lower},\ {upper})",
    )
