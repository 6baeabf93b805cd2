"""From the Schoenfeld residuals of one term to its P(PH)."""

from collections.abc import Callable, Iterator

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
    number,
    p_equals,
    p_text,
    shown_digits,
    three_decimals,
)
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox.diagnostics.ph_test.estimate import ResidualTrend

_G = {
    "rank": "$g$ is the rank of the time among the failures; tied failures share the mean of their ranks.",
    "identity": "$g$ is the time itself.",
    "log": "$g$ is the natural logarithm of the time.",
    "km": "$g$ is 1 minus the pooled Kaplan–Meier estimate, just before the time.",
}
_RANK_OF_ALL = "$g$ is the rank of the time among all rows, censored or not, as in R. Ties share a mean rank."


def reading(p: float) -> str:
    """The book's rule of thumb for P(PH)."""
    return (
        "no test" if np.isnan(p) else "violated" if p < 0.05 else "borderline" if p <= 0.1 else "acceptable"
    )


def _shown(compute: Callable[..., float], *inputs: float) -> list[str]:
    with np.errstate(all="ignore"):
        return shown_digits(compute, inputs, three_decimals)


def residuals_to_p(test: ResidualTrend, j: int) -> Working:
    trend = {"harrell-lee": _correlation, "grambsch-therneau": _scaled_trend, "score": _score}[test.method]
    title = f"Proportional hazards for {label(test.table.index[j])}: {test.name}"
    tested = [] if np.isnan(test.table["p_value"].iloc[j]) else trend(test, j)
    return Working(title, [_residuals(test, j), *tested, _verdicts(test)])


def _residuals(test: ResidualTrend, j: int) -> Step:
    fit, engine = test.fit, test.fit.engine
    rows, r, g = engine.failing_rows, test.schoenfeld[:, j], test.g_by_event
    x = engine.failing_x[:, j]
    x[np.abs(x) < 1e-12 * np.abs(x).max()] = 0.0
    order, times = np.argsort(g, kind="stable"), fit.data.times[rows]
    subjects = np.asarray(fit.data.subject_names)[rows]
    scaled, weighted = test.method == "grambsch-therneau", fit.data.weights is not None

    def row(place: int) -> list[object]:
        i = order[place]
        cells = [subjects[i], times[i], g[i], x[i], fixed(x[i] - r[i]), fixed(r[i])]
        return (
            cells + ([fixed(test.scaled[i, j])] if scaled else []) + ([test.weights[i]] if weighted else [])
        )

    headers = ["Subject", "Time", "$g$", "$x$", r"Mean $\bar x$", "$r$"]
    scale = _RANK_OF_ALL if (test.method, test.transform) == ("score", "rank") else _G[test.transform]
    return Step(
        "Give each failure a residual and a place in time",
        f"The residual $r$ is the failing subject's `{label(fit.coef.index[j])}` minus its mean over the "
        f"risk set, in which each member (this one too) counts in proportion to their fitted hazard. {scale}"
        + (
            " Scaling multiplies a failure's residuals by the number of events $d$ and the coefficients' "
            "covariance matrix $V$."
            if scaled
            else ""
        )
        + (" Every sum below counts a failure as often as its weight says." if weighted else ""),
        [r"r = x - \bar x", ("s = d V r" if scaled else "")],
        table=Table.build(
            headers + (["$s$"] if scaled else []) + (["Weight"] if weighted else []), len(r), row
        ),
    )


def _correlation(test: ResidualTrend, j: int) -> list[Step]:
    rho, statistic, df, p = test.table.iloc[j]
    top, of_g, of_r = _shown(
        lambda a, b, c: a / np.sqrt(b * c), test.products[j], test.g_squares, test.squares[j]
    )
    (shown,) = _shown(lambda r: r * np.sqrt(df / (1 - r * r)), rho)
    return [
        Step(
            "Correlate the residuals with time",
            "Under proportional hazards the residuals scatter about 0 at every time. A positive correlation "
            "says that the coefficient rises with time, and a negative one that it falls. The residuals "
            rf"add up to 0, and $\bar g = {number(test.g_mean)}$.",
            r"\rho = \frac{\sum (g - \bar g) r}{\sqrt{\sum (g - \bar g)^2 \sum r^2}}",
            rf"\rho = \frac{{{top}}}{{\sqrt{{{of_g} \times {of_r}}}}} = {three_decimals(rho)}",
        ),
        Step(
            "Test the correlation",
            rf"With $d = {number(test.events)}$ events, compare $T$ with Student's $t$ on $d - 2$ degrees "
            r"of freedom, on both sides. $H_0$ is $\rho = 0$.",
            r"T = \rho \sqrt{\frac{d - 2}{1 - \rho^2}}",
            rf"T = {shown} \sqrt{{\frac{{{number(df)}}}{{1 - {bracketed(shown)}^2}}}} = "
            rf"{three_decimals(statistic)}",
            conclusion=f"{p_equals(p, 3)}.",
        ),
    ]


def _scaled_trend(test: ResidualTrend, j: int) -> list[Step]:
    inputs = test.products[j], test.events, test.fit.optimum.covariance[j, j], test.g_squares
    top, d, v, of_g = _shown(lambda a, d, v, g: a * a / (d * v * g), *inputs)
    _, statistic, _, p = test.table.iloc[j]
    return [
        Step(
            "Test the slope of the scaled residuals",
            "A scaled residual estimates how far the coefficient is, at that time, from its overall value. "
            "Its variance is taken to be $d V_{kk}$ at every time, where $V_{kk}$ is the square of the "
            rf"coefficient's standard error. Here $\bar g = {number(test.g_mean)}$.",
            r"\chi^2 = \frac{(\sum (g - \bar g) s)^2}{d V_{kk} \sum (g - \bar g)^2}",
            rf"\chi^2 = \frac{{{bracketed(top)}^2}}{{{d} \times {v} \times {of_g}}} = "
            rf"{three_decimals(statistic)}",
            conclusion=f"On 1 degree of freedom, {p_equals(p, 3)}.",
        )
    ]


def _score(test: ResidualTrend, j: int) -> list[Step]:
    score, variance = _shown(lambda u, v: u * u / v, test.products[j], test.trend[1][j, j])
    _, statistic, _, p = test.table.iloc[j]
    return [
        Step(
            "Test the term that would let the coefficient change with time",
            rf"Imagine adding $x (g - \bar g)$ to the model, with $\bar g = {number(test.g_mean)}$. Its "
            "score $U$ is a sum of the residuals. The variance of $U$ is the information for the added term "
            "($A$), worked out risk set by risk set, minus the part used to estimate the model's own terms "
            "($B$).",
            [r"U = \sum (g - \bar g) r", r"\chi^2 = \frac{U^2}{I_{AA} - I_{AB} I_{BB}^{-1} I_{BA}}"],
            rf"\chi^2 = \frac{{{bracketed(score)}^2}}{{{variance}}} = {three_decimals(statistic)}",
            conclusion=f"On 1 degree of freedom, {p_equals(p, 3)}.",
        )
    ]


def _verdicts(test: ResidualTrend) -> Step:
    rows = [
        [term, three_decimals(statistic), df, p_text(p, 3), reading(p)]
        for term, _, statistic, df, p in test.table.itertuples()
    ]
    symbol = "$T$" if test.method == "harrell-lee" else r"$\chi^2$"
    return Step(
        "Do the same for every term",
        "By the book's rule of thumb, proportional hazards are acceptable above 0.10 and violated below "
        "0.05. A large P(PH) is a lack of evidence, not a proof.",
        table=Table.of(["Term", symbol, "df", "P(PH)", "Reading"], rows, left={0, 4}),
        conclusion=test.caveat,
    )


def printout(test: ResidualTrend) -> Iterator[Block]:
    symbol = "$T$" if test.method == "harrell-lee" else r"$\chi^2$"
    rows = [
        [term, fixed(rho, 3), fixed(statistic, 3), df, p_text(p, 3), reading(p)]
        for term, rho, statistic, df, p in test.table.itertuples()
    ]
    yield Heading(f"Proportional hazards: {test.name}")
    yield Table.of(["Term", r"$\rho$", symbol, "df", "P(PH)", "Reading"], rows, left={0, 5}, most=200)
    note = "A small P(PH) is evidence against proportional hazards; a large one does not prove them."
    if len(rows) > 1 and np.isfinite(test.overall):
        p = chi_square_p(test.overall, len(rows))
        overall = rf"$\chi^2 = {fixed(test.overall, 3)}$ on {len(rows)} df, {p_equals(p, 3)}"
        note = f"All terms at once: {overall}. {note}"
    yield Paragraph(f"{note} {test.caveat}".strip())
