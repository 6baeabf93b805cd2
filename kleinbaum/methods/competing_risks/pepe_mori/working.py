"""The printout and working of the Pepe–Mori test."""

from collections.abc import Iterator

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
    p_equals,
    shown_digits,
    significant,
    three_decimals,
)
from kleinbaum.methods.competing_risks.comparing import key
from kleinbaum.methods.competing_risks.pepe_mori.estimate import Areas


def printout(test: Areas) -> Iterator[Block]:
    yield Heading(f"Pepe–Mori test: conditional probability of {label(test.causes.name())}")
    rows = [
        [test.groups.name(g), *row[:3], significant(row[3]), significant(np.sqrt(row[4]))]
        for g, row in enumerate(test.table.to_numpy())
    ]
    headers = ["Group", "Subjects", "Observed", "Competing", "Weighted area", "Std. err."]
    yield Table.of(headers, rows, left={0})
    yield Paragraph(
        f"$z = {fixed(test.z, 3)}$, so $\\chi^2 = {fixed(test.z**2, 3)}$ on 1 df, {p_equals(test.p_value)}."
    )


def working(test: Areas) -> Working:
    curves, weight, table = test.curves, test.weight, test.table
    times, used = curves.sets.times, np.flatnonzero(weight > 0)
    area = table["area"].iloc[0] - table["area"].iloc[1]

    def row(i: int) -> list[object]:
        k = used[i]
        first, second = curves.conditional[k]
        cells = [*map(fixed, test.uncensored[k]), significant(weight[k]), fixed(first), fixed(second)]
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
        "Each time interval adds its width times the gap between the curves. It counts for less as $C$, "
        "the probability of still being uncensored, falls, and the sum stops when either group runs out. "
        f"Here {key(test.groups)}.",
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
            r"A_j = \sum_{k \ge j} \frac{w_k \hat S(t_k)}{[1 - CIF_{c'}(t_k)]^2}",
            r"v = \sum_j A_j^2 \frac{[1 - CIF_{c'}(t_j)]^2 m_{cj} + CIF_c(t_j)^2 m_{c'j}}{n_j (n_j - 1)}",
        ],
        rf"v_1 = {significant(first)}, \quad v_2 = {significant(second)}",
    )
    shown = shown_digits(lambda a, v, w: a / np.sqrt(v + w), [area, first, second], three_decimals)
    statistic = Step(
        "The statistic",
        "If the curves are the same, the area over its standard error is roughly standard normal.",
        r"z = \frac{\text{area}}{\sqrt{v_1 + v_2}}",
        rf"z = \frac{{{shown[0]}}}{{\sqrt{{{shown[1]} + {shown[2]}}}}} = {three_decimals(test.z)}",
        conclusion=f"Two-sided, {p_equals(test.p_value)}.",
    )
    return Working(f"Pepe–Mori test for {label(test.causes.name())}", [between, variance, statistic])
