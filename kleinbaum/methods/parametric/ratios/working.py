"""The arithmetic of a ratio, and its printout."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    label,
    limit_headers,
    significant,
)
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.working import Wording
from kleinbaum.methods.inference.summary import ratio_text
from kleinbaum.methods.parametric.notation import five
from kleinbaum.methods.parametric.predictions.working import held_in_words, parameters_step
from kleinbaum.methods.parametric.ratios.estimate import MEASURES, Pairs, Ratios


def constant_wording(pairs: Pairs, sums: Sums) -> Wording:
    """For a hazard ratio, acceleration factor or odds ratio that is the same at all times."""
    measure, caveat = MEASURES[pairs.quantity], ""
    if pairs.fit.theta and pairs.quantity == "hazard":
        caveat = "It compares individuals of equal frailty."
    elif pairs.fit.theta:
        caveat = "It is both conditional (for individuals of equal frailty) and marginal."
    symbol = rf"\text{{{measure.symbol}}}"
    why = (
        rf"{measure.cancels} cancels from the ratio, which leaves ${symbol} = e^{{\ell}}$, with the "
        f"coefficients of the {measure.metric.upper()} form. Form interaction terms and indicators for each "
        "pattern first, then subtract."
    )
    ratio, (first, second) = sums.columns["estimate"][0], (label(side[0]) for side in pairs.sides)
    meaning = (
        f"With {first}, the {measure.compares} will be {ratio_text(ratio)} times as great as with {second}."
    )
    if measure.metric == "po":
        with np.errstate(all="ignore"):
            meaning += f" The survival odds ratio is the reciprocal, {ratio_text(1 / ratio)}."
    meaning, letter = f"{meaning} {caveat}".strip(), r"\alpha" if measure.metric == "aft" else r"\beta"
    return Wording(measure.title, symbol, why, letter, meaning, caveat if sums.several else meaning)


def ratios_working(ratios: Ratios) -> Working:
    """Each pattern's parameters, its value at each time, and the ratio."""
    why = (
        "Work out each pattern's value and divide. The confidence interval is symmetric on the log scale, "
        "with a standard error by the delta method that uses every parameter, shapes included."
    )
    steps = [parameters_step(ratios.patterns), Step("Divide", why, table=_overview(ratios))]
    if ratios.patterns.fit.model.frailty and ratios.frailty is None and ratios.quantity == "hazard":
        steps.insert(1, _selection_step(ratios))
    return Working(_title(ratios), steps)


def _selection_step(ratios: Ratios) -> Step:
    model, rows = ratios.patterns.fit.model, []
    for i in (0, 1):
        values = ratios.patterns.values(i)
        own, mixed = (form(ratios.grid, values) for form in (model.individual, model.population))
        columns = (np.exp(own[0]), own[1], np.exp(own[0] - mixed[0]), np.exp(mixed[0]), np.exp(-mixed[1]))
        rows += [["ab"[i], t, *map(five, line)] for t, *line in zip(ratios.grid, *columns, strict=True)]
    individual = replace(ratios, frailty=1.0).columns["estimate"][0]
    return Step(
        "Allow for selection by frailty",
        "People with high frailty tend to fail first, so the survivors' mean frailty falls below 1, and "
        rf"faster in the group with the higher hazard. Here $\theta = {five(ratios.patterns.fit.theta)}$.",
        rf"h_U(t) = \frac{{h(t)}}{{{model.law.divisor_tex}}}",
        table=Table.of(
            ["pattern", "$t$", "$h$", "$H$", f"${model.law.divisor_tex}$", "$h_U$", "$S_U$"], rows, left={0}
        ),
        conclusion=f"Between individuals of equal frailty, the ratio at time {five(ratios.grid[0])} is "
        f"{ratio_text(individual)}.",
    )


def _overview(ratios: Ratios) -> Table:
    measure, columns = MEASURES[ratios.quantity], ratios.columns
    each = [f"{ratios.quantity}, {side}" for side in "ab"]
    headers = ["$q$" if ratios.quantity == "time" else "$t$", *each, measure.symbol]

    def cells(k: int) -> list[object]:
        shown = (ratio_text(columns[name][k]) for name in ("estimate", "lower", "upper"))
        return [ratios.grid[k], *(significant(columns[side][k], 5) for side in "ab"), *shown]

    return Table.build([*headers, *limit_headers(ratios.level)], len(ratios.grid), cells)


def _title(ratios: Ratios) -> str:
    first, second = (label(ratios.patterns.name(i)) for i in (0, 1))
    return f"{MEASURES[ratios.quantity].title} of a, {first}, to b, {second}"


def printout(ratios: Ratios) -> Iterator[Block]:
    yield Heading(_title(ratios))
    yield _overview(ratios)
    whose = "marginal curves, averaged over frailty" if ratios.frailty is None else "individuals of frailty 1"
    if note := held_in_words(ratios.patterns) + (
        f"It compares {whose}." if ratios.patterns.fit.theta else ""
    ):
        yield Paragraph(note)
