"""A sum of coefficients term by term, its variance pair by pair, and its limits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum.display import (
    Block,
    Heading,
    Markup,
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
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.summary import coefficient_text, ratio_table, ratio_text

_MOST_WORKED = 4


class Wording(NamedTuple):
    """What a kind of sum is called. ``meaning`` opens the first conclusion; ``note`` closes the printout."""

    title: str
    symbol: str
    why: str
    letter: str = r"\beta"
    meaning: str = ""
    note: str = ""


SUM = Wording("Sum of coefficients", r"e^{\ell}", "Multiply each coefficient by its weight $c$, and add.")
HAZARD_RATIO = Wording(
    "Hazard ratio",
    r"\text{HR}",
    r"The baseline hazard cancels from the ratio, which leaves $\text{HR} = e^{\ell}$. First work out "
    "each pattern's interaction terms and indicator variables, then subtract. A term that is the same in "
    "both drops out.",
)


def printout(sums: Sums, wording: Wording) -> Iterator[Block]:
    yield Heading(wording.title)
    yield _overview(sums, wording)
    if wording.note:
        yield Paragraph(wording.note)


def working(sums: Sums, wording: Wording) -> Working:
    count, steps = len(sums.names), []
    for i in range(count if count <= _MOST_WORKED else 1):
        ratio = wording.symbol if sums.exponentiate else None
        limits = interval_step(sums.columns["coef"][i], sums.columns["se"][i], sums.level, ratio)
        if wording.meaning and i == 0:
            limits = replace(limits, conclusion=f"{wording.meaning} {limits.conclusion}")
        steps += [_sum_step(sums, wording, i), _variance_step(sums, i), limits]
    if count > _MOST_WORKED:
        why = "The same three steps give each of the others."
        steps.append(Step(f"All {count:,} results", why, table=_overview(sums, wording)))
    return Working(wording.title, steps)


def _sources(sums: Sums, i: int) -> dict[str, Sequence[float | str]]:
    """The columns of the working that lead to the multipliers."""
    if sums.sides is None:
        return {"Weight $c$": list(sums.multipliers[i])}
    first, second = (
        [value if given else "any" for value, given in zip(side[i], sums.sides.given, strict=True)]
        for side in (sums.sides.first, sums.sides.second)
    )
    return {"$X^*$": first, "$X$": second, "$c = X^* - X$": list(sums.multipliers[i])}


def _overview(sums: Sums, wording: Wording) -> Table:
    table = pd.DataFrame(sums.columns).rename(columns={"estimate": "ratio"} if sums.exponentiate else {})
    symbol = f"${wording.symbol}$"
    return ratio_table(
        {"Of": sums.names}, table, level=sums.level, coef=r"$\ell$", ratio=symbol, most=MOST_ROWS
    )


def _sum_step(sums: Sums, wording: Wording, i: int) -> Step:
    c, beta, sources = sums.multipliers[i], sums.fit.coef.to_numpy(), _sources(sums, i)
    offset = 0.0 if sums.offset is None else float(sums.offset[i])
    shown = shown_digits(lambda *b: c @ np.array(b) + offset, list(beta), coefficient_text, least=5)
    total = coefficient_text(c @ beta + offset)
    rows = [
        [term, *(values[j] for values in sources.values()), shown[j], number(c[j] * beta[j])]
        for j, term in enumerate(sums.fit.coef.index)
    ]
    products = [rf"{bracketed(number(c[j]))} \times {bracketed(shown[j])}" for j in np.flatnonzero(c)]
    if offset:
        rows.append(["offset", *[None] * (len(sources) - 1), offset, "1", number(offset)])
        products.append(bracketed(number(offset)))
    return Step(
        f"Add up the terms: {label(sums.names[i])}",
        wording.why,
        rf"\ell = \sum_j c_j \hat{wording.letter}_j",
        rf"\ell = {signed_sum(products, 6)} = {total}",
        Table.of(
            ["Term", *sources, rf"$\hat{wording.letter}$", rf"$c\,\hat{wording.letter}$"],
            rows,
            footer=[maths(r"\ell"), *[None] * (len(sources) + 1), total],
            muted=set(np.flatnonzero(c == 0)),
            left={0},
        ),
    )


def _variance_step(sums: Sums, i: int) -> Step:
    c, cov, names = sums.multipliers[i], sums.fit.cov.to_numpy(), sums.fit.coef.index
    pairs = list(combinations_with_replacement(np.flatnonzero(c), 2))
    times = np.array([c[j] * c[k] * (1 if j == k else 2) for j, k in pairs])
    entries = [cov[j, k] for j, k in pairs]
    shown = shown_digits(lambda *v: times @ np.array(v), entries, lambda v: number(v, 5), least=5)
    rows = [
        [
            Markup(f"Var({label(names[j])})" if j == k else f"Cov({label(names[j])}, {label(names[k])})"),
            *(times[m], shown[m], number(times[m] * entries[m], 7)),
        ]
        for m, (j, k) in enumerate(pairs)
    ]
    se = sums.columns["se"][i]
    return Step(
        "Find its standard error",
        "Estimates from one fit are correlated, so add twice the covariance of each pair."
        if len(pairs) > 1
        else "Multiplying an estimate by $c$ multiplies its variance by $c^2$.",
        r"\text{Var}(\ell) = \sum_j c_j^2 V_{jj} + 2 \sum_{j<k} c_j c_k V_{jk}",
        rf"\text{{SE}} = \sqrt{{{number(se**2, 5)}}} = {coefficient_text(se)}",
        Table.of(
            ["Entry of $V$", "Multiplied by", "Value", "Contribution"],
            rows,
            footer=[Markup(r"Var($\ell$)"), None, None, number(se**2, 5)],
            left={0},
        ),
    )


def interval_step(coef: float, se: float, level: float, ratio: str | None, symbol: str = r"\ell") -> Step:
    """The step from an estimate and its standard error to its limits, and to a ``ratio`` (TeX) if named."""

    def limits(centre: float, z: float, error: float) -> Floats:
        return np.array([centre, centre - z * error, centre + z * error])

    def as_shown(values: Floats) -> str:
        return " ".join(map(ratio_text, np.exp(values)) if ratio else map(coefficient_text, values))

    with np.errstate(over="ignore"):
        centre, z, error = shown_digits(limits, [coef, z_for(level), se], as_shown)
        exact = limits(coef, z_for(level), se)
        estimate, lower, upper = as_shown(exact).split()
    span = rf"{centre} \pm {z} \times {error}"
    if ratio is None:
        why = "In large samples the estimate is close to normally distributed."
        lines = [rf"{span} = ({lower},\ {upper})"]
        return Step(
            f"Find the {percent(level)} confidence interval",
            why,
            rf"{symbol} \pm z \times \text{{SE}}",
            lines,
        )
    return Step(
        f"Find the ratio and its {percent(level)} confidence interval",
        "The estimate is close to normal on the log scale, so find the interval there, and then "
        "exponentiate.",
        rf"\exp({symbol} \pm z \times \text{{SE}})",
        [rf"{ratio} = \exp({centre}) = {estimate}", rf"\exp({span}) = ({lower},\ {upper})"],
        conclusion=f"The confidence interval {'includes' if exact[1] <= 0 <= exact[2] else 'excludes'} 1, "
        f"the value for no effect. (z = {fixed(z_for(level), 3)} is the normal quantile.)",
    )
