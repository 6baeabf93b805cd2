"""The workings of a Kaplan–Meier curve and its intervals."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from kleinbaum.display import Step, Table, Working, fixed, number, percent, shown_digits, signed_sum
from kleinbaum.methods.core.tail_areas import z_for

if TYPE_CHECKING:
    from kleinbaum.methods.nonparametric.kaplan_meier.curve import KaplanMeier
    from kleinbaum.methods.nonparametric.kaplan_meier.intervals import MedianInterval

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


def _z(curve: "KaplanMeier") -> str:
    return number(z_for(curve.level), 4)


def _fraction(curve: "KaplanMeier", line: int) -> str:
    return (
        rf"\frac{{{number(curve._columns['survivors'][line])}}}{{{number(curve._columns['at_risk'][line])}}}"
    )


def _previous(curve: "KaplanMeier", line: int) -> str:
    """The survival before this line, with the digits needed to get this line's from it."""
    columns, groups = curve._columns, curve._failures._line_groups
    before = columns["survival"][line - 1] if line and groups[line - 1] == groups[line] else 1.0
    factor = columns["survivors"][line] / columns["at_risk"][line]
    return shown_digits(lambda s: s * factor, [before])[0]


def product_limit(curve: "KaplanMeier") -> Working:
    failures, columns = curve._failures, curve._columns

    def cells(line: int) -> list[Any]:
        if columns["events"][line] == 0:
            return [*failures._cells(line), None, None, "1"]
        fraction = f"{number(columns['survivors'][line])}/{number(columns['at_risk'][line])}"
        product = f"{_previous(curve, line)} × {fraction}"
        return [*failures._cells(line), fraction, product, fixed(columns["survival"][line])]

    headers = [*failures._headers(), "$(n_f - m_f)/n_f$", r"previous $\hat S$ × fraction", _S]
    steps = []
    for group, median in enumerate(curve._times_to_reach(0.5)):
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
                failures._titled("Multiply the fractions that survive", group),
                "" if group else why,
                r"\hat S(t_{(f)}) = \hat S(t_{(f-1)}) \times \frac{n_f - m_f}{n_f}",
                table=failures._tabulated(group, headers, cells),
                conclusion=reading,
            )
        )
    return Working("Kaplan–Meier estimate", steps)


def one_time(curve: "KaplanMeier", time: float) -> Working:
    steps = []
    for group in curve._each_group:
        last = int(curve._lines_at(group, np.array([time]))[0])
        first = curve._failures._lines_of(group).start
        lines = range(first + int(curve._columns["events"][first] == 0), last + 1)
        shown = lines if len(lines) <= _MOST_FACTORS else [*lines[:8], None, *lines[-2:]]
        factors = [r"\cdots" if line is None else _fraction(curve, line) for line in shown]
        survival = curve._columns["survival"][last]
        product = r" \times ".join(factors) + " = " if factors else ""
        steps.append(
            Step(
                curve._failures._titled("Multiply up to this time", group),
                f"There is one fraction for each failure time up to and including {number(time)}.",
                r"\hat S(t) = \prod_{t_{(f)} \le t} \frac{n_f - m_f}{n_f}",
                rf"\hat S({number(time)}) = {product}{fixed(survival)}",
            )
        )
        if 0 < survival < 1:
            steps += [_variance_at(curve, group, shown, last), _limits_at(curve, group, last)]
    return Working(f"Survival past time {number(time)}", steps)


def _variance_at(curve: "KaplanMeier", group: int, shown: Any, last: int) -> Step:
    columns = curve._columns

    def term(line: int) -> str:
        events, at_risk, survivors = (
            number(columns[name][line]) for name in ("events", "at_risk", "survivors")
        )
        return rf"\frac{{{events}}}{{{at_risk} \times {survivors}}}"

    terms = signed_sum(r"\cdots" if line is None else term(line) for line in shown)
    inputs = [columns["survival"][last], columns["sum"][last]]
    survival, total = shown_digits(lambda s, total: s * math.sqrt(total), inputs)
    return Step(
        curve._failures._titled("Find its standard error", group),
        "Each fraction is an estimate, and each adds a term to Greenwood's sum.",
        _GREENWOOD,
        [
            f"{terms} = {total}",
            rf"\mathrm{{SE}} = \sqrt{{{survival}^2 \times {total}}} = {fixed(columns['se'][last])}",
        ],
    )


def _limits_at(curve: "KaplanMeier", group: int, line: int) -> Step:
    z, estimate, error = z_for(curve.level), curve._columns["survival"][line], curve._columns["se"][line]
    lower, upper = (limits[line] for limits in curve._limits(cut=False))
    survival, se = (number(value, 5) for value in (estimate, error))
    put_in = _LIMITS[curve.ci].replace(r"\hat S(t)", survival).replace(r"\mathrm{SE}", se)
    reading = f"from {fixed(max(lower, 0), 3)} to {fixed(min(upper, 1), 3)}."
    return Step(
        curve._failures._titled("Form the interval", group),
        "In large samples the estimate's distribution is close to normal"
        + ("." if curve.ci == "plain" else f", on the {curve.ci} scale."),
        _LIMITS[curve.ci].replace("{z}", _z(curve)),
        rf"{put_in.replace('{z}', number(z, 4))} \Rightarrow ({fixed(lower, 3)},\ {fixed(upper, 3)})",
        conclusion=("A probability lies between 0 and 1, so the" if lower < 0 or upper > 1 else "The")
        + f" {percent(curve.level)} interval runs {reading}",
    )


def greenwood_table(curve: "KaplanMeier", group: int) -> Table:
    columns, uncut, cut = curve._columns, curve._limits(cut=False), curve._limits(cut=True)

    def cells(line: int) -> list[Any]:
        limits = [
            fixed(raw[line], 3) + (f" → {number(kept[line])}" if raw[line] != kept[line] else "")
            for raw, kept in zip(uncut, cut, strict=True)
        ]
        parts = [fixed(columns[name][line], 6) for name in ("term", "sum", "variance")]
        counts = curve._failures._cells(line)[:3]
        return [*counts, fixed(columns["survival"][line]), *parts, fixed(columns["se"][line]), *limits]

    headers = ["$t_{(f)}$", "$n_f$", "$m_f$", _S, r"$\frac{m_f}{n_f (n_f - m_f)}$", "running sum", "variance"]
    return curve._failures._tabulated(group, [*headers, "SE", "lower", "upper"], cells)


def greenwood(curve: "KaplanMeier") -> Working:
    why = (
        "Each failure time adds a term, which is large when few are at risk. The running sum times the "
        "squared estimate is the variance, and its square root is the standard error (SE). An arrow marks a "
        "limit that is cut to 0 or 1."
    )
    steps = [
        Step(
            curve._failures._titled("Add up the terms", group),
            "" if group else why,
            [_GREENWOOD, r"\text{limits: }" + _LIMITS[curve.ci].replace("{z}", _z(curve))],
            table=greenwood_table(curve, group),
            conclusion="Once the curve reaches 0 the formula breaks down, and the variance is shown as 0."
            if curve._part(group, "survival")[0][-1] == 0
            else "",
        )
        for group in curve._each_group
    ]
    return Working(f"Greenwood's {percent(curve.level)} limits", steps)


def median_interval(interval: "MedianInterval") -> Working:
    curve = interval._curve
    columns, critical, plain = curve._columns, number(z_for(curve.level) ** 2, 3), curve.ci == "plain"
    distance, bound = interval.table["distance"].to_numpy(), interval.table["bound"].to_numpy()
    compared = (distance, bound) if plain else curve._limits(cut=True)
    headers = [r"$(\hat S - 0.5)^2$", f"{critical} × variance"] if plain else ["lower", "upper"]

    def cells(line: int) -> list[Any]:
        numbers = (fixed(values[line]) for values in (columns["survival"], *compared))
        return [number(columns["time"][line]), *numbers, "yes" if interval._inside[line] else "no"]

    steps = []
    for group, (lower, upper, extended) in enumerate(interval._ends):
        if math.isnan(lower):
            reading = "No failure time is inside, so these data give no interval."
        elif math.isnan(extended):
            reading = (
                f"The interval starts at {number(lower)}. The last failure time, {number(upper)}, is still "
                "inside, so the data give no upper limit."
            )
        else:
            reading = (
                f"The failure times inside run from {number(lower)} to {number(upper)}. The curve stays "
                f"level until the next failure, so the extended interval is [{number(lower)}, "
                f"{number(extended)})."
            )
        inside = np.flatnonzero(interval._inside[curve._failures._lines_of(group)])
        steps.append(
            Step(
                curve._failures._titled("Try each failure time", group),
                "At the true median, survival is 0.5. So a time is a plausible median if the curve there is "
                "within chance of 0.5, that is, if 0.5 lies between its confidence limits.",
                rf"(\hat S(t) - 0.5)^2 < {critical} \times \widehat{{\mathrm{{Var}}}}[\hat S(t)]"
                if plain
                else r"\text{lower} < 0.5 < \text{upper}",
                table=curve._failures._tabulated(
                    group, ["$t_{(f)}$", _S, *headers, "inside?"], cells, marked=set(inside.tolist())
                ),
                conclusion=reading,
            )
        )
    return Working(f"{percent(curve.level)} interval for the median", steps)
