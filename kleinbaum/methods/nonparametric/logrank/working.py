"""The working of a rank test."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from kleinbaum.display import (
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
)
from kleinbaum.methods.nonparametric.logrank.weightings import WEIGHTINGS

if TYPE_CHECKING:
    from kleinbaum.methods.nonparametric.logrank.statistic import LogRank

_MOST_GROUPS_IN_COLUMNS = 5
_MOST_IN_A_MATRIX = 8


def rank_test(test: "LogRank") -> Working:
    return Working(test._title, _steps(test))


def _steps(test: "LogRank") -> Iterator[Step]:
    yield _expected(test)
    if test.weighting != "logrank":
        yield _weighted(test)
    elif len(test._groups) == 2:
        yield _variance(test)
    if test._strata.columns:
        yield _strata(test)
    yield _two_groups(test) if len(test._groups) == 2 else _several_groups(test)
    if test.weighting == "logrank":
        yield _shortcut(test)


def _by_time(
    test: "LogRank", headers: Sequence[str], cells: Callable[[int], Sequence[Any]], totals: Sequence[Any]
) -> Table:
    """A table with a row for each failure time, led by its stratum if there are strata."""
    sets, lead = test._sets, int(bool(test._strata.columns))

    def row(k: int) -> list[Any]:
        return [*[test._strata.name(sets.stratum[k])] * lead, number(sets.times[k]), *cells(k)]

    footer = ["Total", *[None] * lead, *totals]
    return Table.build(
        [*["stratum"] * lead, "$t_{(f)}$", *headers], len(sets), row, footer=footer, left=range(lead)
    )


def _expected(test: "LogRank") -> Step:
    sets, count = test._sets, len(test._groups)
    shown = range(min(count, _MOST_GROUPS_IN_COLUMNS))
    events, at_risk, expected = test._events, test._at_risk, test._expected
    two = count == 2

    def cells(k: int) -> list[Any]:
        pooled = f"/{number(sets.at_risk[k])} × {number(sets.events[k])} = "
        shares = [(number(at_risk[k, g]) + pooled) * two + fixed(expected[k, g], 3) for g in shown]
        differences = [fixed(events[k, g] - expected[k, g], 3) for g in shown if two]
        return [*events[k, shown], *at_risk[k, shown], *shares, *differences]

    headers = [f"${letter}_{{{g + 1}f}}$" for letter in "mne" for g in shown]
    headers += [f"$m_{{{g + 1}f}} - e_{{{g + 1}f}}$" for g in shown if two]
    observed, total = events.sum(axis=0), expected.sum(axis=0)
    totals = [*observed[shown], *[None] * len(shown), *(fixed(total[g], 3) for g in shown)]
    totals += [fixed(observed[g] - total[g], 3) for g in shown if two]
    key = "; ".join(f"group {g + 1} is {label(test._groups.name(g))}" for g in shown)
    return Step(
        "Share out the failures",
        "If the groups had one survival curve, the $m_f$ failures at a time would fall on them in proportion "
        f"to their numbers at risk{' in that stratum' * bool(test._strata.columns)}. Here {key}."
        + f" The other {plural(count - len(shown), 'group')} go the same way."
        * (count > len(shown)),
        r"e_{if} = \frac{n_{if}}{n_f} \times m_f",
        table=_by_time(test, headers, cells, totals),
        conclusion="The totals are the observed ($O$) and expected ($E$) failures, added before rounding.",
    )


def _variance(test: "LogRank") -> Step:
    sets = test._sets

    def cells(k: int) -> list[Any]:
        (first, second), n, m = map(number, test._at_risk[k]), sets.at_risk[k], sets.events[k]
        top, bottom = f"{first} × {second} × {number(m)} × {number(n - m)}", f"{number(n)}² × {number(n - 1)}"
        return [top, bottom, fixed(test._variance[k, 1])]

    return Step(
        "Add up the variance",
        "Given how many are at risk and how many fail, a group's failures are like a draw without "
        "replacement. Each failure time adds that draw's variance; a time with one subject at risk adds 0.",
        r"\mathrm{Var}(O_2 - E_2) = \sum_f \frac{n_{1f} \, n_{2f} \, m_f \, (n_f - m_f)}{n_f^2 \, (n_f - 1)}",
        table=_by_time(
            test, ["numerator", "denominator", "$v_f$"], cells, [None, None, fixed(test._cov[1, 1])]
        ),
    )


def _weighted(test: "LogRank") -> Step:
    sets, weighting, weights = test._sets, WEIGHTINGS[test.weighting], test._weights
    before = [sets.survival_before] if test.weighting == "fleming-harrington" else []
    two = len(test._groups) == 2
    shown = [1] if two else range(min(len(test._groups), _MOST_GROUPS_IN_COLUMNS))

    def cells(k: int) -> list[Any]:
        row = [sets.at_risk[k], sets.events[k], *(fixed(s[k]) for s in before), number(weights[k], 5)]
        row += [fixed(test._events[k, 1] - test._expected[k, 1], 5)] * two
        row += [fixed(test._excess[k, g], 3) for g in shown]
        return row + [fixed(test._variance[k, 1], 5), number(weights[k] ** 2 * test._variance[k, 1], 4)] * two

    headers = [
        "$n_f$",
        "$m_f$",
        *[r"$\hat S(t_{(f-1)})$"] * len(before),
        "$w_f$",
        *["$m_{2f} - e_{2f}$"] * two,
    ]
    totals: list[Any] = [None] * len(headers) + [fixed(test._score[g], 3) for g in shown]
    headers += [f"$w_f (m_{{{g + 1}f}} - e_{{{g + 1}f}})$" for g in shown] + ["$v_f$", "$w_f^2 v_f$"] * two
    return Step(
        "Weight each failure time",
        f"{weighting.why} A difference is multiplied by its weight, so its variance is multiplied by the "
        "weight squared.",
        [f"w_f = {weighting.tex}"]
        + [r"v_f = \frac{n_{1f} \, n_{2f} \, m_f \, (n_f - m_f)}{n_f^2 \, (n_f - 1)}"] * two,
        table=_by_time(test, headers, cells, totals + [None, number(test._cov[1, 1], 5)] * two),
    )


def _strata(test: "LogRank") -> Step:
    totals, count = test._stratum_totals, len(test._groups)
    shown = [1] if count == 2 else list(range(count))
    pairs = [(stratum, group) for stratum in range(len(test._strata)) for group in shown]

    def cells(place: int) -> list[Any]:
        stratum, group = pairs[place]
        observed, *rest = (values[stratum, group] for values in totals.values())
        return [test._strata.name(stratum), test._groups.name(group), observed, *(fixed(v, 3) for v in rest)]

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


def _verdict(test: "LogRank") -> str:
    worst = int(np.argmax(test._score / np.sqrt(np.maximum(np.diag(test._cov), 1e-300))))
    opening = f"On {plural(test.df, 'degree')} of freedom, {p_equals(test.p_value)}. "
    if test.p_value >= 0.05:
        return opening + "At the 5% level no difference is shown, which is not proof that there is none."
    return (
        f"{opening}At the 5% level that is evidence against a common survival curve. The clearest excess of "
        f"failures is in {label(test._groups.name(worst))}."
    )


def _three_decimals(value: float) -> str:
    return fixed(value, 3)


def _two_groups(test: "LogRank") -> Step:
    score, variance = shown_digits(lambda d, v: d**2 / v, [test._score[1], test._cov[1, 1]], _three_decimals)
    return Step(
        "Form the statistic",
        "The two groups' differences are equal and opposite, so either will do. With a common curve, the "
        "squared difference over its variance is close to chi-square.",
        r"\chi^2 = \frac{(O_2 - E_2)^2}{\mathrm{Var}(O_2 - E_2)}"
        if test.weighting == "logrank"
        else r"\chi^2 = \frac{[\sum_f w_f (m_{2f} - e_{2f})]^2}{\sum_f w_f^2 v_f}",
        rf"\chi^2 = \frac{{{bracketed(score)}^2}}{{{variance}}} = {fixed(test.statistic, 3)}",
        conclusion=_verdict(test),
    )


def _several_groups(test: "LogRank") -> Step:
    kept, weighted = test._compared, test.weighting != "logrank"
    score, cov = test._score[kept], test._cov[np.ix_(kept, kept)]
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
        f"The groups' {'weighted ' * weighted}differences $O_i - E_i$ add up to 0, so the last is left out. "
        "The others make the vector $d$. The matrix $V$ holds their variances and covariances; in it, "
        r"$\delta_{il}$ is 1 if $i = l$ and 0 otherwise.",
        [
            rf"V_{{il}} = \sum_f {'w_f^2' * weighted} \frac{{m_f (n_f - m_f)}}{{n_f - 1}} \, "
            r"\frac{n_{if}}{n_f} \left(\delta_{il} - \frac{n_{lf}}{n_f}\right)",
            r"\chi^2 = d' V^{-1} d",
        ],
        [*numbers, rf"\chi^2 = {products} = {fixed(test.statistic, 3)}"],
        conclusion=_verdict(test),
    )


def _shortcut(test: "LogRank") -> Step:
    table = test.table[test.table["expected"] > 0]
    observed = table["observed"].to_numpy()
    expected = shown_digits(
        lambda *e: float(((observed - e) ** 2 / e).sum()), table["expected"].tolist(), _three_decimals
    )
    terms = (rf"\frac{{({o} - {e})^2}}{{{e}}}" for o, e in zip(observed, expected, strict=True))
    return Step(
        "Compare the shortcut",
        "The familiar chi-square formula needs only the totals, and no variance.",
        r"X^2 = \sum_i \frac{(O_i - E_i)^2}{E_i}",
        f"X^2 = {signed_sum(terms, 6)} = {fixed(test.approximate, 3)}",
        conclusion="It is never larger than the log-rank statistic, so it errs on the cautious side.",
    )
