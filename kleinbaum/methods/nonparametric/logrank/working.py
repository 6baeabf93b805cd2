"""The printout and working of a rank test."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from kleinbaum._arrays import Floats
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
    matrix,
    number,
    p_equals,
    plural,
    shown_digits,
    signed_sum,
    three_decimals,
)
from kleinbaum.methods.nonparametric.logrank.estimate import RankScores
from kleinbaum.methods.nonparametric.logrank.weightings import WEIGHTINGS

_MOST_GROUPS_IN_COLUMNS = 5
_MOST_IN_A_MATRIX = 8


def title(test: RankScores, quote: Callable[[str], str] = label) -> str:
    title = f"{WEIGHTINGS[test.weighting].name} test"
    if test.trend is not None:
        title += " for trend"
    if test.weighting == "fleming-harrington":
        title += f" (p = {number(test.p)}, q = {number(test.q)})"
    if test.strata.columns:
        title += f", stratified by {', '.join(map(quote, test.strata.columns))}"
    return title


def printout(test: RankScores) -> Iterator[Block]:
    subjects, observed, expected = test.groups.subjects(), test.events.sum(axis=0), test.expected.sum(axis=0)
    rows = [[test.groups.name(g), subjects[g], observed[g], fixed(e, 2)] for g, e in enumerate(expected)]
    footer = ["Total", subjects.sum(), observed.sum(), fixed(expected.sum(), 2)]
    yield Heading(title(test))
    headers = ["Group", "$n$", "Events observed", "Events expected"]
    if test.trend is not None:
        rows = [[*row, score] for row, score in zip(rows, test.trend, strict=True)]
        headers, footer = [*headers, "Score"], [*footer, None]
    yield Table.of(headers, rows, footer=footer, left={0})
    yield Paragraph(rf"$\chi^2$ = {fixed(test.statistic, 2)} on {test.df} df, {p_equals(test.p_value)}")


def rank_test(test: RankScores) -> Working:
    return Working(title(test), _steps(test))


def _steps(test: RankScores) -> Iterator[Step]:
    yield _expected(test)
    if test.weighting != "logrank":
        yield _weighted(test)
    elif len(test.groups) == 2:
        yield _variance(test)
    if test.strata.columns:
        yield _strata(test)
    if test.trend is not None:
        yield _trend(test, test.trend)
        return
    yield _two_groups(test) if len(test.groups) == 2 else _several_groups(test)
    if test.weighting == "logrank":
        yield _approximate(test)


def _by_time(
    test: RankScores,
    headers: Sequence[str],
    cells: Callable[[int], Sequence[object]],
    totals: Sequence[object],
) -> Table:
    """A table with a row for each failure time, led by its stratum if there are strata."""
    sets, headers = test.sets, ["$t_{(f)}$", *headers]

    def row(k: int) -> list[object]:
        return [number(sets.times[k]), *cells(k)]

    if not test.strata.columns:
        return Table.build(headers, len(sets), row, footer=["Total", *totals])
    return Table.build(
        ["stratum", *headers],
        len(sets),
        lambda k: [test.strata.name(sets.stratum[k]), *row(k)],
        footer=["Total", None, *totals],
        left={0},
    )


def _expected(test: RankScores) -> Step:
    sets, count = test.sets, len(test.groups)
    shown = range(min(count, _MOST_GROUPS_IN_COLUMNS))
    events, at_risk, expected = test.events, test.at_risk, test.expected
    two = count == 2

    def cells(k: int) -> list[object]:
        pooled = f"/{number(sets.at_risk[k])} × {number(sets.events[k])} = "
        shares = [(number(at_risk[k, g]) + pooled if two else "") + fixed(expected[k, g], 3) for g in shown]
        differences = [fixed(events[k, g] - expected[k, g], 3) for g in shown if two]
        return [*events[k, shown], *at_risk[k, shown], *shares, *differences]

    headers = [f"${letter}_{{{g + 1}f}}$" for letter in "mne" for g in shown]
    headers += [f"$m_{{{g + 1}f}} - e_{{{g + 1}f}}$" for g in shown if two]
    observed, total = events.sum(axis=0), expected.sum(axis=0)
    totals = [*observed[shown], *[None] * len(shown), *(fixed(total[g], 3) for g in shown)]
    totals += [fixed(observed[g] - total[g], 3) for g in shown if two]
    key = "; ".join(f"group {g + 1} is {label(test.groups.name(g))}" for g in shown)
    rest = f" The other {plural(count - len(shown), 'group')} go the same way." if count > len(shown) else ""
    return Step(
        "Find the expected failures",
        "If the groups had one survival curve, the $m_f$ failures at a time would be divided among them in "
        f"proportion to their numbers at risk{' in that stratum' if test.strata.columns else ''}. Here "
        f"{key}.{rest}",
        r"e_{if} = \frac{n_{if}}{n_f} \times m_f",
        table=_by_time(test, headers, cells, totals),
        conclusion="The totals are the observed ($O$) and expected ($E$) failures, added before rounding.",
    )


def _variance(test: RankScores) -> Step:
    sets = test.sets

    def cells(k: int) -> list[object]:
        (first, second), n, m = map(number, test.at_risk[k]), sets.at_risk[k], sets.events[k]
        top, bottom = f"{first} × {second} × {number(m)} × {number(n - m)}", f"{number(n)}² × {number(n - 1)}"
        return [top, bottom, fixed(test.variance[k, 1])]

    return Step(
        "Add up the variance",
        "Given how many are at risk and how many fail, a group's failures are hypergeometric, like a draw "
        "without replacement. Each failure time adds that draw's variance; a time with one subject at risk "
        "adds 0.",
        r"\mathrm{Var}(O_2 - E_2) = \sum_f \frac{n_{1f} \, n_{2f} \, m_f \, (n_f - m_f)}{n_f^2 \, (n_f - 1)}",
        table=_by_time(
            test, ["numerator", "denominator", "$v_f$"], cells, [None, None, fixed(test.cov[1, 1])]
        ),
    )


def _weighted(test: RankScores) -> Step:
    sets, weighting, weights = test.sets, WEIGHTINGS[test.weighting], test.weights
    # Each column's header, its values, how they are shown, and its total.
    columns: list[tuple[str, Floats, Callable[[float], str], str | None]] = [
        ("$n_f$", sets.at_risk, number, None),
        ("$m_f$", sets.events, number, None),
    ]
    if test.weighting == "fleming-harrington":
        columns.append((r"$\hat S(t_{(f-1)})$", sets.survival_before, fixed, None))
    columns.append(("$w_f$", weights, partial(number, digits=5), None))
    two, formulas = len(test.groups) == 2, [f"w_f = {weighting.tex}"]
    if two:
        difference = test.events[:, 1] - test.expected[:, 1]
        columns.append(("$m_{2f} - e_{2f}$", difference, partial(fixed, decimals=5), None))
    for g in [1] if two else range(min(len(test.groups), _MOST_GROUPS_IN_COLUMNS)):
        header = f"$w_f (m_{{{g + 1}f}} - e_{{{g + 1}f}})$"
        columns.append((header, test.excess[:, g], three_decimals, fixed(test.score[g], 3)))
    if two:
        variance, total = test.variance[:, 1], number(test.cov[1, 1], 5)
        columns.append(("$v_f$", variance, partial(fixed, decimals=5), None))
        columns.append(("$w_f^2 v_f$", weights**2 * variance, partial(number, digits=4), total))
        formulas.append(r"v_f = \frac{n_{1f} \, n_{2f} \, m_f \, (n_f - m_f)}{n_f^2 \, (n_f - 1)}")
    return Step(
        "Weight each failure time",
        f"{weighting.why} A difference is multiplied by its weight, so its variance is multiplied by the "
        "weight squared.",
        formulas,
        table=_by_time(
            test,
            [header for header, *_ in columns],
            lambda k: [show(values[k]) for _, values, show, _ in columns],
            [total for *_, total in columns],
        ),
    )


def _strata(test: RankScores) -> Step:
    totals, count = test.stratum_totals, len(test.groups)
    shown = [1] if count == 2 else list(range(count))
    pairs = [(stratum, group) for stratum in range(len(test.strata)) for group in shown]

    def cells(place: int) -> list[object]:
        stratum, group = pairs[place]
        observed, *rest = (values[stratum, group] for values in totals.values())
        return [test.strata.name(stratum), test.groups.name(group), observed, *(fixed(v, 3) for v in rest)]

    observed, *rest = (values[:, 1].sum() for values in totals.values())
    difference = "$O - E$" if test.weighting == "logrank" else "weighted $O - E$"
    return Step(
        "Add over the strata",
        "Subjects were compared only within their own stratum. The differences and their variances are added "
        "first, and one statistic is formed afterwards.",
        table=Table.build(
            ["stratum", "group", "$O$", "$E$", difference, "variance"],
            len(pairs),
            cells,
            footer=["Total", None, observed, *(fixed(v, 3) for v in rest)] if count == 2 else None,
            left={0, 1},
        ),
    )


def _verdict(test: RankScores) -> str:
    worst = int(np.argmax(test.score / np.sqrt(np.maximum(np.diag(test.cov), 1e-300))))
    opening = f"On {plural(test.df, 'degree')} of freedom, {p_equals(test.p_value)}. "
    if test.p_value >= 0.05:
        return opening + "At the 5% level no difference is shown, which is not proof that there is none."
    return (
        f"{opening}At the 5% level that is evidence against a common survival curve. The clearest excess of "
        f"failures is in {label(test.groups.name(worst))}."
    )


def _two_groups(test: RankScores) -> Step:
    score, variance = shown_digits(lambda d, v: d**2 / v, [test.score[1], test.cov[1, 1]], three_decimals)
    return Step(
        "Form the statistic",
        "The two groups' differences are equal and opposite, so we can use either. With a common curve, the "
        "squared difference over its variance is close to chi-square.",
        r"\chi^2 = \frac{(O_2 - E_2)^2}{\mathrm{Var}(O_2 - E_2)}"
        if test.weighting == "logrank"
        else r"\chi^2 = \frac{[\sum_f w_f (m_{2f} - e_{2f})]^2}{\sum_f w_f^2 v_f}",
        rf"\chi^2 = \frac{{{bracketed(score)}^2}}{{{variance}}} = {fixed(test.statistic, 3)}",
        conclusion=_verdict(test),
    )


def _several_groups(test: RankScores) -> Step:
    kept, weighted = test.compared, test.weighting != "logrank"
    score, cov = test.score[kept], test.cov[np.ix_(kept, kept)]
    solved, numbers = np.linalg.solve(cov, score), []

    def show(value: float) -> str:
        return number(value, 6)

    if len(kept) <= _MOST_IN_A_MATRIX:
        numbers.append(rf"d = {matrix(score, show)}, \qquad V = {matrix(cov, show)}")
        numbers.append(f"V^{{-1}} d = {matrix(solved, show)}")
    products = signed_sum(
        rf"{bracketed(show(d))} \times {bracketed(show(x))}" for d, x in zip(score, solved, strict=True)
    )
    return Step(
        "Form the statistic",
        f"The groups' {'weighted ' if weighted else ''}differences $O_i - E_i$ add up to 0, so the last is "
        "left out. The others make the vector $d$. The matrix $V$ holds their variances and covariances; in "
        r"it, $\delta_{il}$ is 1 if $i = l$ and 0 otherwise.",
        [
            rf"V_{{il}} = \sum_f {'w_f^2' if weighted else ''} \frac{{m_f (n_f - m_f)}}{{n_f - 1}} \, "
            r"\frac{n_{if}}{n_f} \left(\delta_{il} - \frac{n_{lf}}{n_f}\right)",
            r"\chi^2 = d' V^{-1} d",
        ],
        [*numbers, rf"\chi^2 = {products} = {fixed(test.statistic, 3)}"],
        conclusion=_verdict(test),
    )


def _trend(test: RankScores, scores: Floats) -> Step:
    total, variance = shown_digits(
        lambda u, v: u**2 / v, [test.trend_sum, test.trend_variance], three_decimals
    )
    difference = "$O - E$" if test.weighting == "logrank" else "weighted $O - E$"
    rows = [
        [test.groups.name(g), s, fixed(d), fixed(s * d), fixed(v), fixed(s * v)]
        for g, (s, d, v) in enumerate(zip(scores, test.score, test.cov @ scores, strict=True))
    ]
    direction = "rises" if test.trend_sum > 0 else "falls"
    reading = (
        f"that is evidence that the hazard {direction} with the score"
        if test.p_value < 0.05
        else "no trend is shown"
    )
    return Step(
        "Form the statistic for trend",
        f"Multiply each group's {difference}, called $d$, by its score $s$, and add. The sum $U$ is far from "
        "0 if the excess of failures grows or shrinks along the scores. The matrix $V$ holds the variances "
        "and covariances of the $d$, as in the ordinary test.",
        r"U = \sum_i s_i d_i, \qquad \mathrm{Var}(U) = \sum_i s_i (Vs)_i, "
        r"\qquad \chi^2 = U^2 / \mathrm{Var}(U)",
        rf"\chi^2 = \frac{{{bracketed(total)}^2}}{{{variance}}} = {fixed(test.statistic, 3)}",
        Table.of(
            ["Group", "$s$", "$d$", r"$s \times d$", "$Vs$", r"$s \times Vs$"],
            rows,
            footer=["Total", None, None, fixed(test.trend_sum), None, fixed(test.trend_variance)],
            left={0},
        ),
        f"On 1 degree of freedom, {p_equals(test.p_value)}. At the 5% level {reading}. The test does not "
        "show that the change is steady from each group to the next.",
    )


def _approximate(test: RankScores) -> Step:
    observed, totals = test.events.sum(axis=0).astype(int), test.expected.sum(axis=0)
    observed, totals = observed[totals > 0], totals[totals > 0]
    expected = shown_digits(lambda *e: ((observed - e) ** 2 / e).sum(), totals.tolist(), three_decimals)
    terms = (rf"\frac{{({o} - {e})^2}}{{{e}}}" for o, e in zip(observed, expected, strict=True))
    return Step(
        "Compare the approximate log-rank statistic",
        "The familiar chi-square formula needs only the totals, and no variance.",
        r"X^2 = \sum_i \frac{(O_i - E_i)^2}{E_i}",
        f"X^2 = {signed_sum(terms, 6)} = {fixed(test.approximate, 3)}",
        conclusion="It is never larger than the log-rank statistic, so its P-value is conservative.",
    )
