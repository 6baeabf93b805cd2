"""A hazard ratio over time, worked out for each time or interval."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from kleinbaum._arrays import Floats, Indices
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
    maths,
    number,
    percent,
    shown_digits,
    signed_sum,
)
from kleinbaum.display.blocks import MOST_ROWS
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.time_dependent.ratio_curve.estimate import RatioOverTime
from kleinbaum.methods.inference.summary import coefficient_text, ratio_table


def overview(curve: RatioOverTime) -> Table:
    table, front = curve.table.rename(columns={"estimate": "ratio"}), {_when(curve): curve.row_names}
    if "events" in table:
        front["Events"] = [number(count) for count in table["events"]]
    return ratio_table(front, table, level=curve.level, coef="ln HR", ratio="HR", most=MOST_ROWS)


def over_time(curve: RatioOverTime) -> Working:
    c = curve.multipliers(curve.times)
    used = np.flatnonzero(c.any(axis=0))
    steps = [_sums(curve, c[:, used], used), _variances(curve, c[:, used], used), _limits(curve)]
    return Working(f"Hazard ratio over time: {label(curve.name)}", [*steps, *_both_codings(curve, c)])


def _when(curve: RatioOverTime) -> str:
    return "$t$" if curve.listed_steps is None else "Interval"


def _sums(curve: RatioOverTime, c: Floats, used: Indices) -> Step:
    coef, names, offset = curve.fit.coef.iloc[used], curve.row_names, curve.comparison.offset[0]
    shown = shown_digits(
        lambda *b: c @ np.array(b) + offset,
        list(coef),
        lambda sums: " ".join(map(coefficient_text, sums)),
        least=5,
    )

    def row(i: int) -> list[object]:
        parts = [
            b if multiplier == 1 else rf"{bracketed(number(multiplier))} \times {bracketed(b)}"
            for multiplier, b in zip(c[i], shown, strict=True)
            if multiplier
        ]
        if offset:
            parts.append(number(offset))
        return [names[i], *c[i], maths(signed_sum(parts, 6)), coefficient_text(curve.table["coef"].iloc[i])]

    headers = [f"$c_{{{j}}}$: {label(term)}" for j, term in enumerate(coef.index, 1)]
    return Step(
        "Add up the terms",
        "Work out each term for both patterns *at the same time* $t$, and subtract: that is $c_j(t)$. The "
        "baseline hazard cancels, and so does any term that is the same in both."
        + (f" The difference of the offsets, {number(offset)}, is added." if offset else ""),
        r"\ln \text{HR}(t) = \sum_j c_j(t) \, \hat\beta_j, \qquad c_j(t) = X_j^*(t) - X_j(t)",
        table=Table.build([_when(curve), *headers, "Sum", "ln HR"], len(c), row, left={0}),
    )


def _variances(curve: RatioOverTime, c: Floats, used: Indices) -> Step:
    cov, names, se = curve.fit.cov.to_numpy()[np.ix_(used, used)], curve.row_names, curve.table["se"]
    pairs = [
        (j, k) for j, k in combinations_with_replacement(range(len(used)), 2) if (c[:, j] * c[:, k]).any()
    ]
    times = np.array([c[:, j] * c[:, k] * (1 if j == k else 2) for j, k in pairs]).reshape(-1, len(c)).T
    entries = np.array([cov[pair] for pair in pairs])
    shown = shown_digits(
        lambda *v: times @ np.array(v),
        list(entries),
        lambda sums: " ".join(number(v, 4) for v in sums),
        least=5,
    )
    symbols = [f"V_{{{j + 1}{',' if len(used) > 9 else ''}{k + 1}}}" for j, k in pairs]
    headers = [
        f"$c_{{{j + 1}}}^2 {symbol}$" if j == k else f"$2 c_{{{j + 1}}} c_{{{k + 1}}} {symbol}$"
        for (j, k), symbol in zip(pairs, symbols, strict=True)
    ]
    given = [f"{symbol} = {value}" for symbol, value in zip(symbols, shown, strict=True)]

    def row(i: int) -> list[object]:
        parts = (number(part) for part in times[i] * entries)
        return [names[i], *parts, number(se.iloc[i] ** 2, 5), coefficient_text(se.iloc[i])]

    return Step(
        "Find the standard errors",
        "$V$ holds the variances and covariances of the coefficients. Where two of them are in the same sum, "
        "their covariance counts twice.",
        r"\text{Var}[\ln \text{HR}(t)] = \sum_j c_j^2 V_{jj} + 2 \sum_{j<k} c_j c_k V_{jk}",
        [r", \quad ".join(given[first : first + 3]) for first in range(0, len(given), 3)],
        Table.build([_when(curve), *headers, "Variance", "Std. err."], len(c), row, left={0}),
    )


def _limits(curve: RatioOverTime) -> Step:
    return Step(
        f"Find the hazard ratios and their {percent(curve.level)} confidence intervals",
        "Find each interval on the log scale, and exponentiate last. Each $P$ tests that the hazard ratio is "
        "1 *there*. None of them tests that it is constant.",
        rf"\exp[\ln \text{{HR}}(t) \pm {fixed(z_for(curve.level), 5)} \times \text{{SE}}]",
        table=overview(curve),
        conclusion="To reverse the comparison, invert each hazard ratio and swap the confidence limits.",
    )


def _both_codings(curve: RatioOverTime, c: Floats) -> Iterator[Step]:
    """Only where every interval has a ratio of its own, rather than a place on a fitted trend."""
    if (
        curve.listed_steps is None
        or not 1 < len(c) == np.linalg.matrix_rank(c)
        or curve.comparison.offset.any()
    ):
        return
    beta, cov = curve.fit.coef.to_numpy(), curve.fit.cov.to_numpy()
    differences = np.vstack([c[0], c[1:] - c[0]])

    def cells(row: Floats) -> list[str]:
        return [coefficient_text(row @ beta), coefficient_text(np.sqrt(row @ cov @ row))]

    yield Step(
        "Read it in either coding",
        "With a step for each interval, a coefficient is that interval's ln HR. With a main effect, the "
        "first row is its coefficient, and the others are differences from it: proportional hazards say that "
        "those are 0.",
        table=Table.of(
            ["Interval", "A step for each", "Std. err.", "With a main effect", "Std. err."],
            [[name, *cells(c[i]), *cells(differences[i])] for i, name in enumerate(curve.row_names)],
            left={0},
        ),
    )


def printout(curve: RatioOverTime) -> Iterator[Block]:
    yield Heading("Hazard ratio over time")
    yield Paragraph(f"{label(curve.name)}.")
    yield overview(curve)
