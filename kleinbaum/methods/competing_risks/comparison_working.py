"""The workings of Gray's test and of the Pepe–Mori test."""

from typing import TYPE_CHECKING, Any

import numpy as np

from kleinbaum.data.groups import Groups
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
    shown_digits,
    significant,
)

if TYPE_CHECKING:
    from kleinbaum.methods.competing_risks.gray import GrayTest
    from kleinbaum.methods.competing_risks.pepe_mori import PepeMoriTest


def _three(value: Any) -> str:
    return fixed(value, 3)


def _key(groups: Groups) -> str:
    return "; ".join(f"group {g + 1} is {label(groups.name(g))}" for g in range(len(groups)))


def gray_working(test: "GrayTest") -> Working:
    title = f"Gray's test for {label(test._causes.name())}"
    failure_times = np.flatnonzero(test._scores.curves.events.sum(axis=1) > 0)
    steps = [_gray_risk_sets(test, failure_times), _gray_scores(test, failure_times), _gray_statistic(test)]
    return Working(title, steps)


def _when(test: "GrayTest", k: int | None) -> list[Any]:
    """The cells, or with no ``k`` the headers, that say which risk set a row is."""
    sets = test._scores.curves.sets
    cells = ["Stratum", "$t_f$"] if k is None else [test._strata.name(sets.stratum[k]), sets.times[k]]
    return cells if test._strata.columns else cells[1:]


def _gray_risk_sets(test: "GrayTest", times: Any) -> Step:
    curves, risk, groups = test._scores.curves, test._scores.risk, range(len(test._groups))
    earlier = curves.sets.before(curves.incidence, 0.0)
    columns = ("n_{%d}", "CIC_{%d}(t^-)", r"\hat S_{%d}(t^-)", "R_{%d}")

    def row(i: int) -> list[Any]:
        k, cells = times[i], _when(test, times[i])
        for g in groups:
            cells += [curves.at_risk[k, g], fixed(earlier[k, g]), fixed(curves.survival_before[k, g])]
            cells.append(fixed(risk[k, g], 2))
        return cells

    headers = [*_when(test, None), *(f"${name % (g + 1)}$" for g in groups for name in columns)]
    return Step(
        "Enlarge the risk sets",
        "The log-rank test shares out each failure among those still event-free. To compare cumulative "
        "incidences, those who have failed from a competing cause must be counted too, since they are part "
        f"of the group that has not had {label(test._causes.name())}. Here {_key(test._groups)}.",
        r"R_g = n_g \times \frac{1 - CIC_g(t^-)}{\hat S_g(t^-)}",
        table=Table.build(headers, len(times), row, most=30),
    )


def _gray_scores(test: "GrayTest", times: Any) -> Step:
    scores, groups, weighted = test._scores, range(len(test._groups)), test._rho != 0
    observed = scores.curves.events

    def row(i: int) -> list[Any]:
        k = times[i]
        difference = (observed[k] - scores.expected[k]) * (scores.weight[k] if weighted else 1)
        weight = [fixed(scores.weight[k])] * weighted
        return [*_when(test, k), *weight, *observed[k], *map(_three, [*scores.expected[k], *difference])]

    difference = "w(m_{%d} - e_{%d})" if weighted else "m_{%d} - e_{%d}"
    front = [*_when(test, None), *["$w$"] * weighted]
    headers = [
        f"${name.replace('%d', str(g + 1))}$" for name in ("m_{%d}", "e_{%d}", difference) for g in groups
    ]
    totals = [*test.table["observed"], *map(_three, [*test.table["expected"], *test.table["score"]])]
    return Step(
        "Observed minus expected",
        "If the groups share one curve, the failures at each time should fall on them in proportion to $R$. "
        "A group's score $U$ is the total of its last column.",
        [
            r"e_g = \frac{R_g}{\sum R} \times \sum m",
            rf"w = [1 - CIC_{{\text{{pooled}}}}(t^-)]^{{{number(test._rho)}}}" * weighted,
        ],
        table=Table.build(
            front + headers, len(times), row, footer=["Total", *[""] * (len(front) - 1), *totals], most=30
        ),
    )


def _gray_statistic(test: "GrayTest") -> Step:
    score, covariance = test.table["score"].to_numpy()[:-1], test._scores.covariance[:-1, :-1]
    if test.df == 1:
        u, v = shown_digits(lambda u, v: u**2 / v, [score[0], covariance[0, 0]], _three)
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
        rf"\chi^2 = {numbers} = {_three(test.statistic)}",
        conclusion=f"On {test.df} df, {p_equals(test.p_value)}.",
    )


def pepe_mori_working(test: "PepeMoriTest") -> Working:
    curves, weight, table = test._curves, test._weight, test.table
    times, used = curves.sets.times, np.flatnonzero(weight > 0)
    area = table["area"].iloc[0] - table["area"].iloc[1]

    def row(i: int) -> list[Any]:
        k = used[i]
        first, second = curves.conditional[k]
        cells = [*map(fixed, test._uncensored[k]), significant(weight[k]), fixed(first), fixed(second)]
        return [times[k], times[k + 1] - times[k], *cells, significant(weight[k] * (first - second))]

    headers = [
        "$t_k$",
        "$t_{k+1} - t_k$",
        "$C_1$",
        "$C_2$",
        "$w_k$",
        "$CPC_1$",
        "$CPC_2$",
        "$w_k (CPC_1 - CPC_2)$",
    ]
    sizes = table["subjects"].to_numpy()
    between = Step(
        "The weighted area between the curves",
        "Each stretch of time adds its width times the gap between the curves. It counts for less as $C$, "
        "the probability of still being uncensored, falls, and the sum stops when either group runs out. "
        f"Here {_key(test._groups)}.",
        r"w_k = (t_{k+1} - t_k) \times \frac{(N_1 + N_2) C_1 C_2}{N_1 C_1 + N_2 C_2}",
        rf"N_1 = {number(sizes[0])}, \quad N_2 = {number(sizes[1])}",
        Table.build(headers, len(used), row, footer=["Total", *[""] * 6, significant(area)], most=30),
    )
    first, second = table["variance"]
    variance = Step(
        "The variance of each group's area",
        "A failure of either kind at $t_j$ shifts the curve from then on. $A_j$ measures how much weighted "
        "area still lies ahead to be shifted.",
        [
            r"A_j = \sum_{k \ge j} \frac{w_k \hat S(t_k)}{[1 - CIC_{c'}(t_k)]^2}",
            r"v = \sum_j A_j^2 \frac{[1 - CIC_{c'}(t_j)]^2 m_{cj} + CIC_c(t_j)^2 m_{c'j}}{n_j (n_j - 1)}",
        ],
        rf"v_1 = {significant(first)}, \quad v_2 = {significant(second)}",
    )
    shown = shown_digits(lambda a, v, w: a / np.sqrt(v + w), [area, first, second], _three)
    statistic = Step(
        "The statistic",
        "If the curves are the same, the area over its standard error is roughly standard normal.",
        r"z = \frac{\text{area}}{\sqrt{v_1 + v_2}}",
        rf"z = \frac{{{shown[0]}}}{{\sqrt{{{shown[1]} + {shown[2]}}}}} = {_three(test.z)}",
        conclusion=f"Two-sided, {p_equals(test.p_value)}.",
    )
    return Working(f"Pepe–Mori test for {label(test._causes.name())}", [between, variance, statistic])
