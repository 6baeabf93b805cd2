"""The printout and working of Gray's test."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Indices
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
    shown_digits,
    significant,
    three_decimals,
)
from kleinbaum.methods.competing_risks.comparing import key
from kleinbaum.methods.competing_risks.gray.estimate import GrayScores


def printout(test: GrayScores) -> Iterator[Block]:
    title = f"Gray's test: cumulative incidence of {label(test.causes.name())}"
    if test.strata.columns:
        title += f", within strata of {label(', '.join(map(str, test.strata.columns)))}"
    yield Heading(rf"{title}, $\rho = {number(test.rho)}$" if test.rho else title)
    rows = [
        [test.groups.name(g), *row[:3], fixed(row[3], 2), fixed(row[4], 2)]
        for g, row in enumerate(test.table.to_numpy())
    ]
    headers = ["Group", "Subjects", "Observed", "Competing", "Expected", "Score"]
    yield Table.of(headers, rows, left={0})
    yield Paragraph(f"$\\chi^2 = {fixed(test.statistic, 3)}$ on {test.df} df, {p_equals(test.p_value)}.")


def working(test: GrayScores) -> Working:
    title = f"Gray's test for {label(test.causes.name())}"
    failure_times = np.flatnonzero(test.curves.events.sum(axis=1) > 0)
    steps = [_risk_sets(test, failure_times), _scores(test, failure_times), _statistic(test)]
    return Working(title, steps)


def _when(test: GrayScores, k: int | None) -> list[str]:
    """The cells, or with no ``k`` the headers, that say which risk set a row is."""
    sets = test.curves.sets
    cells = ["Stratum", "$t_f$"] if k is None else [test.strata.name(sets.stratum[k]), number(sets.times[k])]
    return cells if test.strata.columns else cells[1:]


def _risk_sets(test: GrayScores, times: Indices) -> Step:
    curves, risk, groups = test.curves, test.risk, range(len(test.groups))
    earlier = curves.sets.before(curves.incidence, 0.0)
    columns = ("n_{%d}", "CIF_{%d}(t^-)", r"\hat S_{%d}(t^-)", "R_{%d}")

    def row(i: int) -> list[object]:
        k = times[i]
        cells: list[object] = [*_when(test, k)]
        for g in groups:
            cells += [curves.at_risk[k, g], fixed(earlier[k, g]), fixed(curves.survival_before[k, g])]
            cells.append(fixed(risk[k, g], 2))
        return cells

    headers = [*_when(test, None), *(f"${name % (g + 1)}$" for g in groups for name in columns)]
    return Step(
        "Enlarge the risk sets",
        "The log-rank test compares each failure with those still event-free. To compare cumulative "
        "incidences, those who have failed from a competing cause must be counted too, since they are part "
        f"of the group that has not had {label(test.causes.name())}. Here {key(test.groups)}.",
        r"R_g = n_g \times \frac{1 - CIF_g(t^-)}{\hat S_g(t^-)}",
        table=Table.build(headers, len(times), row, most=30),
    )


def _scores(test: GrayScores, times: Indices) -> Step:
    groups, weighted = range(len(test.groups)), test.rho != 0
    observed = test.curves.events

    def row(i: int) -> list[object]:
        k = times[i]
        difference = (observed[k] - test.expected[k]) * (test.weight[k] if weighted else 1)
        weight = [fixed(test.weight[k])] if weighted else []
        return [
            *_when(test, k),
            *weight,
            *observed[k],
            *map(three_decimals, [*test.expected[k], *difference]),
        ]

    difference = "w(m_{%d} - e_{%d})" if weighted else "m_{%d} - e_{%d}"
    front = [*_when(test, None), "$w$"] if weighted else _when(test, None)
    headers = [
        f"${name.replace('%d', str(g + 1))}$" for name in ("m_{%d}", "e_{%d}", difference) for g in groups
    ]
    totals = [*test.table["observed"], *map(three_decimals, [*test.table["expected"], *test.table["score"]])]
    return Step(
        "Observed minus expected",
        "If the groups share one curve, the failures at each time should fall on them in proportion to $R$. "
        "A group's score $U$ is the total of its last column.",
        [
            r"e_g = \frac{R_g}{\sum R} \times \sum m",
            rf"w = [1 - CIF_{{\text{{pooled}}}}(t^-)]^{{{number(test.rho)}}}" if weighted else "",
        ],
        table=Table.build(
            front + headers, len(times), row, footer=["Total", *[""] * (len(front) - 1), *totals], most=30
        ),
    )


def _statistic(test: GrayScores) -> Step:
    score, covariance = test.table["score"].to_numpy()[:-1], test.covariance[:-1, :-1]
    if test.df == 1:
        u, v = shown_digits(lambda u, v: u**2 / v, [score[0], covariance[0, 0]], three_decimals)
        formula, numbers = r"\frac{U_1^2}{\text{Var}(U_1)}", rf"\frac{{{bracketed(u)}^2}}{{{v}}}"
    else:
        formula = r"U^{\top} V^{-1} U"
        column = matrix(score, lambda x: significant(x, 6))
        numbers = rf"{column}^{{\top}} {matrix(covariance, lambda x: significant(x, 6))}^{{-1}} {column}"
    return Step(
        "The statistic",
        "The scores add up to zero, so the last is left out. Their variance is not the log-rank one: each "
        "$R$ is itself estimated from the earlier failures of every cause, and Gray's (1988) formula adds "
        "that uncertainty. It is too long to work by hand.",
        rf"\chi^2 = {formula}",
        rf"\chi^2 = {numbers} = {three_decimals(test.statistic)}",
        conclusion=f"On {test.df} df, {p_equals(test.p_value)}.",
    )
