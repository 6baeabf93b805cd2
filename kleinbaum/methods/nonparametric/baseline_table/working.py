"""Table 1 as it is printed, and the way to each standardised difference."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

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
    number,
    percent,
    shown_digits,
    three_decimals,
)
from kleinbaum.display.blocks import indented
from kleinbaum.methods.nonparametric.baseline_table.estimate import Baseline, Characteristic

TITLE = "Characteristics at the start of follow-up"


def group_names(table: Baseline) -> list[str]:
    """``All``, and then each group. It is the user's text."""
    groups = table.groups
    if len(groups.columns) != 1:
        return ["All", *(groups.name(g) for g in range(len(groups)) if groups.columns)]
    meanings = table.data.labels.get(groups.columns[0], {})
    words = [meanings.get(value, value if isinstance(value, str) else None) for value in groups.index]
    return ["All", *(groups.name(g) if word in (None, "All") else word for g, word in enumerate(words))]


def printout(table: Baseline, labels: Mapping[str, str], statistic: str) -> Iterator[Block]:
    compares = len(table.groups) > 1
    headers = [
        f"{label(name)} (n = {_count(n)})" for name, n in zip(group_names(table), table.subjects, strict=True)
    ]
    rows = []
    for one in table.characteristics:
        first, *others = _rows(table, one, labels.get(one.name, one.name), statistic)
        rows += (
            [[*first, fixed(one.smd, 2)], *([*row, None] for row in others)] if compares else [first, *others]
        )
    yield Heading(TITLE)
    yield Table.of(
        ["Characteristic", *headers, *(["SMD"] if compares else [])], rows, left={0}, most=len(rows) + 9
    )
    yield Paragraph(" ".join(_notes(table, statistic)))


def _rows(table: Baseline, one: Characteristic, title: str, statistic: str) -> Iterator[list[str | None]]:
    name = Markup(f"**{label(title)}**")
    if one.levels is None:
        # Decimals enough for two digits of the standard deviation, and at least one below 100.
        spread = one.values[0, 1] if one.values[0, 1] > 0 else 1.0
        decimals = max(1 - int(np.floor(np.log10(spread))), int(spread < 100))
        yield [name, *(_amount(values, statistic, decimals) for values in one.values)]
    else:
        yield [name, *[None] * len(one.known)]
        meanings = table.data.labels.get(one.name, {})
        for level, counts, shares in zip(one.levels, one.values.T, one.shares.T, strict=True):
            cells = (
                f"{_count(n)} ({percent(p, 0)})" if p >= 0 else "–"
                for n, p in zip(counts, shares, strict=True)
            )
            yield [indented(meanings.get(level, level)), *cells]
    if one.missing.any():
        yield [indented("Missing"), *map(_count, one.missing)]


def _count(total: float) -> str:
    return fixed(total, 1 if total % 1 else 0)


def _amount(values: np.ndarray, statistic: str, decimals: int) -> str:
    if np.isnan(values[0]):
        return "–"
    if statistic == "mean":
        return f"{fixed(values[0], decimals)} ({fixed(values[1], decimals)})"
    lower, median, upper = (fixed(q, decimals if (values[2:] % 1).any() else 0) for q in values[2:])
    return f"{median} ({lower}, {upper})"


def _notes(table: Baseline, statistic: str) -> Iterator[str]:
    kinds = {one.levels is None for one in table.characteristics}
    amount = "mean (standard deviation)" if statistic == "mean" else "median (first and third quartiles)"
    shown = [words for kind, words in ((True, amount), (False, "number (percentage)")) if kind in kinds]
    yield f"Values are {' or '.join(shown)}."
    if any(one.missing.any() for one in table.characteristics):
        yield "They leave out those whose value is missing."
    if len(table.groups) > 1:
        averaged = ", averaged over pairs of groups" if len(table.groups) > 2 else ""
        yield f"SMD: absolute standardised mean difference{averaged}."
    if table.data.weights is not None:
        yield f"All are weighted by `{label(table.data.weights)}`."
    if table.data.entry is not None and table.data.id is not None:
        yield "Each subject is described by their first row."


def working(table: Baseline) -> Working:
    return Working(TITLE, [_step(table, one) for one in table.characteristics])


def _step(table: Baseline, one: Characteristic) -> Step:
    names, title = group_names(table), f"Summarise {label(one.name)}"
    if one.levels is None:
        headers = ["Mean", "SD", "First quartile", "Median", "Third quartile"]
        why, cells = "Leave out missing values, and summarise the rest.", one.values
    else:
        headers = [f"Proportion with {label(level)}" for level in one.levels]
        why, cells = "Divide each count by the number who have a value.", one.shares
    rows = [
        [name, n, *(number(v, 5) for v in row)] for name, n, row in zip(names, one.known, cells, strict=True)
    ]
    summary = Table.of(["Group", "With a value", *headers], rows, left={0})
    if not one.differences:
        return Step(title, why, table=summary)
    why += " The standardised difference is the gap between two groups over their pooled standard deviation."
    formula, numbers = _difference(one)
    conclusion = (
        "Unlike a P-value, it does not depend on the sample size. Above about 0.1 is often called imbalance."
    )
    if len(one.differences) > 1:
        each = ", ".join(fixed(value, 3) for value in one.differences.values())
        conclusion = (
            f"That is for the first two groups. The pairs give {each}, whose mean is {fixed(one.smd, 3)}."
        )
    return Step(title, why, formula, numbers, summary, conclusion)


def _difference(one: Characteristic) -> tuple[str, str]:
    """The formula, and its numbers for the first two groups."""
    value = one.differences[0, 1]

    def shown(compute: Callable[..., float], inputs: np.ndarray) -> list[str]:
        if not np.isfinite(value) or value == 0:
            return [number(each, 4) for each in inputs]
        with np.errstate(all="ignore"):
            return shown_digits(compute, list(inputs), three_decimals)

    if one.levels is None:
        a, s, b, t = shown(
            lambda a, s, b, t: abs(a - b) / np.sqrt((s**2 + t**2) / 2), one.values[1:3, :2].ravel()
        )
        formula = r"d = \frac{|\bar x_1 - \bar x_2|}{\sqrt{(s_1^2 + s_2^2)/2}}"
        return (
            formula,
            rf"d = \frac{{|{a} - {bracketed(b)}|}}{{\sqrt{{({s}^2 + {t}^2)/2}}}} = {fixed(value, 3)}",
        )
    if len(one.levels) == 2:
        p, q = shown(lambda p, q: abs(p - q) / np.sqrt((p * (1 - p) + q * (1 - q)) / 2), one.shares[1:3, 1])
        formula = r"d = \frac{|p_1 - p_2|}{\sqrt{[p_1(1 - p_1) + p_2(1 - p_2)]/2}}"
        return (
            formula,
            rf"d = \frac{{|{p} - {q}|}}{{\sqrt{{[{p}(1 - {p}) + {q}(1 - {q})]/2}}}} = {fixed(value, 3)}",
        )
    formula = (
        r"d = \sqrt{(p_1 - p_2)' S^{-1} (p_1 - p_2)}, \quad S = \tfrac12 \sum_g [\text{diag}(p_g) - p_g p_g']"
    )
    return formula, rf"d = {fixed(value, 3)} \quad \text{{from the proportions of every level but the first}}"
