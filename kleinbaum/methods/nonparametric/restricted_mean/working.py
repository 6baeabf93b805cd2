"""The printouts and workings of restricted means."""

from collections.abc import Iterator, Sequence

import numpy as np

from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    bracketed,
    fixed,
    label,
    limit_headers,
    number,
    p_equals,
    p_text,
    shown_digits,
    significant,
)
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.nonparametric.restricted_mean.estimate import Areas, Compared


def _time(areas: Areas, value: str) -> str:
    unit = areas.curve.data.unit
    return f"{value} {label(unit)}" if unit else f"{value} units of time"


def _title(areas: Areas) -> str:
    unit = areas.curve.data.unit
    until = f"{number(areas.tau)} {label(unit)}" if unit else f"time {number(areas.tau)}"
    return f"Restricted mean survival time, up to {until}"


def printout(areas: Areas) -> Iterator[Block]:
    groups, columns = areas.curve.groups, (areas.estimate, areas.se, *areas.limits)
    subjects = groups.subjects()
    yield Heading(_title(areas))
    yield Table.build(
        ["Group", "$n$", "Restricted mean", "Std. err.", *limit_headers(areas.curve.level)],
        len(groups),
        lambda g: [groups.name(g), subjects[g], *(significant(values[g]) for values in columns)],
        left={0},
    )
    if len(groups) == 2:
        yield from compared_printout([areas.difference, areas.ratio])


def compared_printout(comparisons: Sequence[Compared]) -> Iterator[Block]:
    areas = comparisons[0].areas
    first, second = (label(areas.curve.groups.name(g)) for g in (0, 1))
    rows = [
        ["Ratio" if one.is_ratio else "Difference", *map(significant, one.values), p_text(one.p_value)]
        for one in comparisons
    ]
    yield Paragraph(f"Restricted means up to {number(areas.tau)}: {second} against {first}.")
    yield Table.of(["Comparison", "Estimate", *limit_headers(areas.curve.level), "$P$"], rows, left={0})


def working(areas: Areas) -> Working:
    groups = range(len(areas.rectangles))
    steps = [*(_area(areas, g) for g in groups), *(_standard_error(areas, g) for g in groups)]
    if len(groups) == 2:
        steps += [compared_step(areas.difference), compared_step(areas.ratio)]
    return Working(_title(areas), steps)


def _area(areas: Areas, group: int) -> Step:
    starts, widths, heights, _ = areas.rectangles[group]
    mean = significant(areas.estimate[group])

    def row(k: int) -> list[str]:
        (height,) = shown_digits(lambda s: s * widths[k], [heights[k]], significant)
        ends = (starts[k], starts[k] + widths[k], widths[k])
        return [*map(number, ends), height, significant(widths[k] * heights[k])]

    why = (
        r"The mean survival time is the area under the survival curve. The curve is not known to its end, so "
        r"stop at $\tau$. It is level between failure times, so the area is a sum of rectangles."
    )
    return Step(
        areas.curve.groups.titled("Add up the rectangles", group),
        "" if group else why,
        r"\hat\mu = \int_0^\tau \hat S(t)\,dt = \sum \text{width} \times \hat S",
        table=Table.build(
            ["From", "To", "Width", r"$\hat S$", "Area"],
            len(starts),
            row,
            footer=["Total", None, areas.tau, None, mean],
        ),
        conclusion=f"On average, {mean} of the first {_time(areas, number(areas.tau))} are event-free.",
    )


def _standard_error(areas: Areas, group: int) -> Step:
    part = areas.rectangles[group]
    used, columns = np.flatnonzero(part.terms), (part.ahead, part.terms, part.variances)
    (variance,) = shown_digits(np.sqrt, [areas.se[group] ** 2], significant)
    why = (
        "Each failure time's step is an estimate, and an error in it scales all the area $A_f$ from there to "
        r"$\tau$. So each of Greenwood's terms is multiplied by that area squared."
    )
    return Step(
        areas.curve.groups.titled("Find the standard error", group),
        "" if group else why,
        r"\widehat{\mathrm{Var}}(\hat\mu) = \sum_{t_{(f)} < \tau} A_f^2 \, \frac{m_f}{n_f (n_f - m_f)}",
        rf"\mathrm{{SE}} = \sqrt{{{variance}}} = {significant(areas.se[group])}",
        Table.build(
            ["$t_{(f)}$", "$A_f$", r"$\frac{m_f}{n_f (n_f - m_f)}$", r"$A_f^2$ × term"],
            len(used),
            lambda i: [part.starts[used[i]], *(significant(values[used[i]], 5) for values in columns)],
            footer=["Total", None, None, variance],
        ),
    )


def compared_step(compared: Compared) -> Step:
    areas, title = compared.areas, "Divide the means" if compared.is_ratio else "Subtract the means"
    if np.isnan(compared.z):
        return Step(title, "A mean is 0, or neither mean has a standard error, so there is no test.")
    a, b, s, t = (number(value, 6) for value in (*areas.estimate, *areas.se))
    centre, se, z = number(compared.centre, 5), number(compared.se, 5), number(z_for(areas.curve.level), 4)
    estimate, lower, upper = map(significant, compared.values)
    first, second = (label(areas.curve.groups.name(g)) for g in (0, 1))
    limits = rf"{centre} \pm {z} \times {se}"
    if compared.is_ratio:
        why = "The logarithm of a ratio is closer to normal. Find its CI, and then exponentiate."
        formula = r"\mathrm{SE}(\ln R) = \sqrt{(\mathrm{SE}_1 / \hat\mu_1)^2 + (\mathrm{SE}_2 / \hat\mu_2)^2}"
        lines = [
            rf"\ln R = \ln({b} / {a}) = {centre}",
            rf"\mathrm{{SE}} = \sqrt{{({s} / {a})^2 + ({t} / {b})^2}} = {se}",
        ]
        limits, reading = rf"\exp({limits})", f"is {estimate} times that for {first}"
    else:
        why = "The groups are independent, so their variances add."
        formula = r"\mathrm{SE}(\hat\mu_2 - \hat\mu_1) = \sqrt{\mathrm{SE}_1^2 + \mathrm{SE}_2^2}"
        lines = [f"{b} - {a} = {centre}", rf"\mathrm{{SE}} = \sqrt{{{s}^2 + {t}^2}} = {se}"]
        gap = _time(areas, significant(abs(compared.centre)))
        reading = f"is {gap} {'shorter' if compared.centre < 0 else 'longer'} than that for {first}"
    lines.append(rf"{limits} \Rightarrow ({lower},\ {upper})")
    lines.append(rf"z = {centre} / {bracketed(se)} = {fixed(compared.z, 2)}")
    conclusion = f"The restricted mean for {second} {reading}. Two-sided, {p_equals(compared.p_value)}."
    return Step(title, why, formula, lines, conclusion=conclusion)
