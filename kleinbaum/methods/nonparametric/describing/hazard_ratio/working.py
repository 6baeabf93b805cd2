"""The printout and working of a rate ratio."""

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
    percent,
    shown_digits,
    significant,
)
from kleinbaum.methods.nonparametric.describing.hazard_ratio.estimate import RateRatio


def printout(rates: RateRatio) -> Iterator[Block]:
    yield Heading("Incidence rate ratio: {} against {}".format(*_names(rates)))
    yield _tabulated(rates)
    yield Paragraph(
        f"{'Adjusted for the strata, the' if rates.strata.columns else 'The'} ratio is "
        f"**{significant(rates.estimate, 3)}** ({percent(rates.level)} confidence interval "
        f"{significant(rates.lower, 3)} to {significant(rates.upper, 3)})."
    )


def working(rates: RateRatio) -> Working:
    return Working("An incidence rate ratio", _steps(rates))


def _names(rates: RateRatio) -> tuple[str, str]:
    """The compared group, and the reference."""
    return label(rates.groups.name(1 - rates.reference)), label(rates.groups.name(rates.reference))


def _tabulated(rates: RateRatio) -> Table:
    table, stratified = rates.table, bool(rates.strata.columns)

    def rate(events: float, time: float) -> str:
        return f"{number(events)} / {number(time)} = {significant(events / time)}" if time else "no time"

    def row(k: int) -> list[str]:
        cells = (rate(rates.events[group, k], rates.time[group, k]) for group in (1, 0))
        return [rates.strata.name(k), *cells, fixed(table["ratio"].iloc[k], 2)]

    pooled = [rate(rates.events[group].sum(), rates.time[group].sum()) for group in (1, 0)]
    footer = ["All together (crude)", *pooled, fixed(rates.crude, 2)] if stratified else None
    headers = ["", *(rf"$\bar h$ for {name}" for name in _names(rates)), "Ratio"]
    return Table.build(headers, len(table), row, footer=footer, left=[0])


def _steps(rates: RateRatio) -> Iterator[Step]:
    compared, reference = _names(rates)
    yield Step(
        "Divide one incidence rate by the other",
        f"Each is events over time at risk. Group 1 is {compared}; group 0, the reference, is {reference}.",
        r"\text{HR} = \frac{\bar h_1}{\bar h_0} = \frac{d_1 / T_1}{d_0 / T_0}",
        table=_tabulated(rates),
    )
    if rates.strata.columns:
        yield _pooling(rates)
    (ratio,) = shown_digits(lambda value: 1 / value, [rates.estimate], lambda value: significant(value, 3))
    yield Step(
        "Read the ratio",
        "A ratio of 1 means no difference. Swapping the groups turns it upside down, and a model reports "
        r"its logarithm, $\beta$.",
        numbers=[
            rf"\text{{HR}} = {ratio}, \qquad \frac{{1}}{{\text{{HR}}}} = "
            rf"{significant(1 / rates.estimate, 3)}, \qquad \beta = \ln \text{{HR}} = {fixed(rates.coef, 2)}"
        ],
        conclusion=f"Events come {significant(rates.estimate, 3)} times as fast for {compared} as for "
        f"{reference}.",
    )


def _pooling(rates: RateRatio) -> Step:
    weighted = rates.weighted
    top, bottom = shown_digits(np.divide, weighted.sum(axis=1)[::-1], lambda value: significant(value, 3))

    def row(k: int) -> list[str]:
        return [rates.strata.name(k), number(rates.time[:, k].sum()), *map(fixed, weighted[::-1, k])]

    return Step(
        "Average over the strata",
        "Mantel and Haenszel's average compares the groups within strata. Far from the crude ratio, it "
        "points to confounding. If the strata's own ratios differ widely, that is interaction: report them "
        "separately.",
        r"\text{HR} = \frac{\sum d_1 T_0 / T}{\sum d_0 T_1 / T}, \qquad T = T_0 + T_1",
        rf"\text{{HR}} = \frac{{{top}}}{{{bottom}}} = {significant(rates.estimate, 3)}",
        Table.build(["Stratum", "$T$", "$d_1 T_0 / T$", "$d_0 T_1 / T$"], len(rates.strata), row, left=[0]),
    )
