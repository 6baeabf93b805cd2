"""The printout and working of a sensitivity analysis."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, label, number
from kleinbaum.methods.competing_risks.sensitivity.estimate import Scenarios
from kleinbaum.methods.inference.side_by_side import chosen_term
from kleinbaum.methods.inference.summary import ratio_table


def printout(scenarios: Scenarios) -> Iterator[Block]:
    first, *others = scenarios.table.index.unique("term")
    yield Heading(f"{_title(scenarios)}, effect of {label(first)}")
    yield _for_term(scenarios, first)
    if others:
        yield Paragraph(f"Adjusted for {label(', '.join(others))}; `.table` has every term.")


def working(scenarios: Scenarios, term: str | None = None) -> Working:
    data, term = scenarios.causes.data, chosen_term(scenarios.table, term)
    rows = np.flatnonzero(scenarios.causes.outcomes()[1])

    def row(place: int) -> list[object]:
        i = rows[place]
        seen = (
            number(fit.data.times[i]) + ("" if fit.data.failed[i] else "+") for fit in scenarios.fits.values()
        )
        return [data.subject_names[i], scenarios.causes.outcome_name(i), *seen]

    headers = ["Subject", "Outcome", *map(label, scenarios.fits)]
    recode = Step(
        "Recode the competing failures",
        "The usual model censors them, marked here by a plus. One extreme says that they were about to "
        f"fail from {label(scenarios.causes.name())} anyway; the other, that they would have lasted as long "
        f"as anyone was followed, to {number(data.times.max())}. No other row changes.",
        table=Table.build(headers, len(rows), row, left={1}, most=20),
    )
    refit = Step(
        f"Refit, and compare the effect of {label(term)}",
        "The model is the same each time. If the conclusion is too, it does not hang on independence.",
        table=_for_term(scenarios, term),
        conclusion="None of this shows whether the causes are independent.",
    )
    return Working(_title(scenarios), [recode, refit])


def _title(scenarios: Scenarios) -> str:
    return f"Sensitivity to dependent causes: {label(scenarios.causes.name())}"


def _for_term(scenarios: Scenarios, term: str) -> Table:
    weights = scenarios.causes.data.case_weights
    front: dict[str, list[object]] = {
        "Scenario": list(scenarios.fits),
        "Changed": [weights @ rows for rows in scenarios.changed.values()],
        "Failures": [weights @ fit.data.failed for fit in scenarios.fits.values()],
    }
    return ratio_table(front, scenarios.table.xs(term, level="term"))
