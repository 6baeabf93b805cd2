"""The printouts and workings of a Kaplan–Meier curve and its intervals."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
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
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import MedianLimits, ProductLimit
from kleinbaum.methods.nonparametric.robust_working import robust_note, robust_step

_S = r"$\hat S(t_{(f)})$"
_GREENWOOD = (
    r"\widehat{\mathrm{Var}}[\hat S(t)] = \hat S(t)^2 \sum_{t_{(f)} \le t} \frac{m_f}{n_f (n_f - m_f)}"
)
_LIMITS = {
    "plain": r"\hat S(t) \pm {z} \times \mathrm{SE}",
    "log": r"\hat S(t) \times \exp[\pm {z} \times \mathrm{SE} / \hat S(t)]",
    "log-log": r"\hat S(t)^{c}, \quad c = \exp[\pm {z} \times \mathrm{SE} / (\hat S(t) \ln \hat S(t))]",
}
_MOST_FACTORS = 12


def printout(curve: ProductLimit) -> Iterator[Block]:
    counts, data = curve.counts, curve.data
    unit = f" {label(data.unit)}" if data.unit else ""
    for group, median in enumerate(curve.times_to_reach(0.5)):
        yield Heading(curve.groups.titled("Kaplan–Meier estimate", group))
        yield curve_table(counts, group, _S, curve.columns, curve.level)
        yield Paragraph(f"Median: {'not reached' if np.isnan(median) else number(median) + unit}.")
    if curve.robust:
        yield Paragraph(robust_note(data))
    if counts.has_repeated_events:
        yield Paragraph(
            "Some subjects have several events, so this product is not the probability of staying free of "
            "the event. `event_curve` gives the curve to the first, or any other."
        )


def _z(curve: ProductLimit) -> str:
    return number(z_for(curve.level), 4)


def _fraction(curve: ProductLimit, line: int) -> tuple[str, str]:
    return number(curve.survivors[line]), number(curve.counts.at_risk[line])


def product_cell(curve: ProductLimit, line: int) -> str:
    """The previous survival times this line's fraction, with the digits needed to get this line's."""
    groups = curve.counts.line_groups
    before = curve.survival[line - 1] if line and groups[line - 1] == groups[line] else 1.0
    factor = curve.survivors[line] / curve.counts.at_risk[line]
    return f"{shown_digits(lambda s: s * factor, [before])[0]} × {'/'.join(_fraction(curve, line))}"


def product_limit(curve: ProductLimit) -> Working:
    counts = curve.counts

    def cells(line: int) -> list[str | None]:
        if counts.events[line] == 0:
            return [*count_cells(counts, line), None, None, "1"]
        fraction = "/".join(_fraction(curve, line))
        return [*count_cells(counts, line), fraction, product_cell(curve, line), fixed(curve.survival[line])]

    headers = [*count_headers(counts), "$(n_f - m_f)/n_f$", r"previous $\hat S$ × fraction", _S]
    steps = []
    for group, median in enumerate(curve.times_to_reach(0.5)):
        reading = (
            "The curve never falls to 0.5, so the median is not reached."
            if math.isnan(median)
            else f"The curve is first at or below 0.5 at time {number(median)}: that is the median."
        )
        why = (
            "Of the $n_f$ at risk at a failure time, $n_f - m_f$ get past it. To survive past a time is to "
            "get past every failure time up to it, so the fractions multiply. The $q_f$ censored make no "
            "step: they only leave the later risk sets."
        )
        steps.append(
            Step(
                curve.groups.titled("Multiply the fractions that survive", group),
                "" if group else why,
                r"\hat S(t_{(f)}) = \hat S(t_{(f-1)}) \times \frac{n_f - m_f}{n_f}",
                table=table_by_line(counts, group, headers, cells),
                conclusion=reading,
            )
        )
    return Working("Kaplan–Meier estimate", steps)


def one_time(curve: ProductLimit, time: float) -> Working:
    steps = []
    for group in range(len(curve.groups)):
        last = int(curve.counts.lines_at(group, np.array([time]))[0])
        first = curve.counts.lines_of(group).start
        lines = range(first + int(curve.counts.events[first] == 0), last + 1)
        shown = lines if len(lines) <= _MOST_FACTORS else [*lines[:8], None, *lines[-2:]]
        factors = [
            r"\cdots" if line is None else r"\frac{{{}}}{{{}}}".format(*_fraction(curve, line))
            for line in shown
        ]
        survival = curve.survival[last]
        product = r" \times ".join(factors) + " = " if factors else ""
        steps.append(
            Step(
                curve.groups.titled("Multiply up to this time", group),
                f"There is one fraction for each failure time up to and including {number(time)}.",
                r"\hat S(t) = \prod_{t_{(f)} \le t} \frac{n_f - m_f}{n_f}",
                rf"\hat S({number(time)}) = {product}{fixed(survival)}",
            )
        )
        if 0 < survival < 1:
            steps += [_variance_at(curve, group, shown, last), _limits_at(curve, group, last)]
    return Working(f"Survival past time {number(time)}", steps)


def _variance_at(curve: ProductLimit, group: int, shown: Sequence[int | None], last: int) -> Step:
    if curve.robust:
        formula = r"U = -\hat S(t) \sum_{t_{(f)} \le t} \frac{d_f - y_f \, m_f / n_f}{n_f - m_f}"
        return robust_step(curve.counts, last, curve.jump, -curve.survival[last], formula)

    def term(line: int) -> str:
        events, (survivors, at_risk) = number(curve.counts.events[line]), _fraction(curve, line)
        return rf"\frac{{{events}}}{{{at_risk} \times {survivors}}}"

    terms = signed_sum(r"\cdots" if line is None else term(line) for line in shown)
    inputs = [curve.survival[last], curve.term_sum[last]]
    survival, total = shown_digits(lambda s, total: s * math.sqrt(total), inputs)
    return Step(
        curve.groups.titled("Find its standard error", group),
        "Each fraction is an estimate, and each adds a term to Greenwood's sum.",
        _GREENWOOD,
        [
            f"{terms} = {total}",
            rf"\mathrm{{SE}} = \sqrt{{{survival}^2 \times {total}}} = {fixed(curve.se[last])}",
        ],
    )


def _limits_at(curve: ProductLimit, group: int, line: int) -> Step:
    z, estimate, error = z_for(curve.level), curve.survival[line], curve.se[line]
    lower, upper = (limits[line] for limits in curve.uncut_limits)
    survival, se = (number(value, 5) for value in (estimate, error))
    put_in = _LIMITS[curve.ci].replace(r"\hat S(t)", survival).replace(r"\mathrm{SE}", se)
    reading = f"from {fixed(max(lower, 0), 3)} to {fixed(min(upper, 1), 3)}."
    return Step(
        curve.groups.titled("Form the confidence interval", group),
        "In large samples the estimate's distribution is close to normal"
        + ("." if curve.ci == "plain" else f", on the {curve.ci} scale."),
        _LIMITS[curve.ci].replace("{z}", _z(curve)),
        rf"{put_in.replace('{z}', number(z, 4))} \Rightarrow ({fixed(lower, 3)},\ {fixed(upper, 3)})",
        conclusion=("A probability lies between 0 and 1, so the" if lower < 0 or upper > 1 else "The")
        + f" {percent(curve.level)} confidence interval runs {reading}",
    )


def _greenwood_table(curve: ProductLimit, group: int) -> Table:
    def cells(line: int) -> list[str]:
        limits = [
            fixed(raw[line], 3) + (f" → {number(kept[line])}" if raw[line] != kept[line] else "")
            for raw, kept in zip(curve.uncut_limits, curve.limits, strict=True)
        ]
        parts = [fixed(values[line], 6) for values in (curve.term, curve.term_sum, curve.variance)]
        counts = count_cells(curve.counts, line)[:3]
        return [*counts, fixed(curve.survival[line]), *parts, fixed(curve.se[line]), *limits]

    headers = ["$t_{(f)}$", "$n_f$", "$m_f$", _S, r"$\frac{m_f}{n_f (n_f - m_f)}$", "running sum", "variance"]
    return table_by_line(curve.counts, group, [*headers, "SE", "lower", "upper"], cells)


def greenwood_printout(curve: ProductLimit) -> Iterator[Block]:
    for group in range(len(curve.groups)):
        yield Heading(curve.groups.titled("Greenwood's confidence limits", group))
        yield _greenwood_table(curve, group)


def greenwood(curve: ProductLimit) -> Working:
    why = (
        "Each failure time adds a term, which is large when few are at risk. The running sum times the "
        "squared estimate is the variance, and its square root is the standard error (SE). An arrow marks a "
        "limit that is cut to 0 or 1."
    )
    steps = [
        Step(
            curve.groups.titled("Add up the terms", group),
            "" if group else why,
            [_GREENWOOD, r"\text{CI: }" + _LIMITS[curve.ci].replace("{z}", _z(curve))],
            table=_greenwood_table(curve, group),
            conclusion="Once the curve reaches 0 the formula breaks down, and the variance is shown as 0."
            if curve.survival[curve.counts.lines_of(group)][-1] == 0
            else "",
        )
        for group in range(len(curve.groups))
    ]
    return Working(f"Greenwood's {percent(curve.level)} confidence intervals", steps)


def median_printout(interval: MedianLimits) -> Iterator[Block]:
    curve = interval.curve
    rows = [
        [curve.groups.name(group), *("not reached" if np.isnan(t) else number(t) for t in (median, *ends))]
        for group, (median, ends) in enumerate(zip(curve.times_to_reach(0.5), interval.ends, strict=True))
    ]
    yield Heading(f"Median survival time with its {percent(curve.level)} confidence interval")
    yield Table.of(["Group", "Median", "Lower", "Upper", "Upper, extended"], rows, left={0})
    yield Paragraph("The extended interval runs up to the next failure time, and does not include it.")


def median_interval(interval: MedianLimits) -> Working:
    curve = interval.curve
    critical, plain = number(z_for(curve.level) ** 2, 3), curve.ci == "plain"
    compared = (interval.distance, interval.bound) if plain else curve.limits
    headers = [r"$(\hat S - 0.5)^2$", f"{critical} × variance"] if plain else ["lower", "upper"]

    def cells(line: int) -> list[str]:
        numbers = (fixed(values[line]) for values in (curve.survival, *compared))
        return [number(curve.counts.time[line]), *numbers, "yes" if interval.inside[line] else "no"]

    steps = []
    for group, (lower, upper, extended) in enumerate(interval.ends):
        if math.isnan(lower):
            reading = "No failure time is inside, so these data give no interval."
        elif math.isnan(extended):
            reading = (
                f"The confidence interval starts at {number(lower)}. The last failure time, {number(upper)}, "
                "is still inside, so the data give no upper limit."
            )
        else:
            reading = (
                f"The failure times inside run from {number(lower)} to {number(upper)}. The curve stays "
                f"level until the next failure, so the extended interval is [{number(lower)}, "
                f"{number(extended)})."
            )
        inside = np.flatnonzero(interval.inside[curve.counts.lines_of(group)])
        steps.append(
            Step(
                curve.groups.titled("Try each failure time", group),
                "At the true median, survival is 0.5. So a time is a plausible median if the curve there is "
                "within sampling variation of 0.5, that is, if 0.5 lies between its confidence limits.",
                rf"(\hat S(t) - 0.5)^2 < {critical} \times \widehat{{\mathrm{{Var}}}}[\hat S(t)]"
                if plain
                else r"\text{lower} < 0.5 < \text{upper}",
                table=table_by_line(
                    curve.counts,
                    group,
                    ["$t_{(f)}$", _S, *headers, "inside?"],
                    cells,
                    marked=set(inside.tolist()),
                ),
                conclusion=reading,
            )
        )
    return Working(f"{percent(curve.level)} confidence interval for the median", steps)
