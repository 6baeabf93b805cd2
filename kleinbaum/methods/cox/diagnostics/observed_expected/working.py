"""The expected curves written out, beside the observed ones."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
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
    shown_digits,
)
from kleinbaum.methods.cox.curves.estimate import Curves
from kleinbaum.methods.cox.diagnostics.observed_expected.estimate import CurvePairs


def power_by_power(check: CurvePairs) -> Working:
    """Each group's power, then the baseline raised to it beside the observed curve."""
    groups, names = check.observed.groups, [curve.name for curve in check.observed.curves]
    predictors = np.array([check.expected.predictor(g)[0] for g in range(len(names))])
    with np.errstate(over="ignore"):
        powers = np.exp(predictors)
    rows = [
        [name, len(groups.rows(g)), check.values[g], fixed(predictors[g], 5), number(powers[g])]
        for g, name in enumerate(names)
    ]
    coefficients = ", ".join(f"`{label(term)}` {number(b)}" for term, b in check.fit.coef.items())
    first = Step(
        "Fit a model that assumes proportional hazards",
        f"Its coefficients are: {coefficients}. All the groups share its baseline, and each raises that "
        "to a power of its own.",
        r"\hat S(t, x) = \hat S_0(t)^{\exp(\hat\beta x)}",
        table=Table.of(["Group", "Rows", "Value put in", r"$\hat\beta x$", "Power"], rows, left={0}),
    )
    baseline = Curves.of(check.fit, None).from_start[0]["survival"]
    comparisons = [
        Step(
            f"Compare the curves: {label(name)}",
            f"Expected is the baseline to the power {number(power)}.",
            table=_side_by_side(part, baseline, power),
        )
        for name, part, power in zip(names, check.parts, powers, strict=True)
    ]
    return Working("Observed against expected survival", [first, *comparisons])


def printout(check: CurvePairs) -> Iterator[Block]:
    rows = [[name, time, *(fixed(v, 3) for v in rest)] for name, (time, *rest) in check.widest()]
    yield Heading("Observed against expected survival, where they are farthest apart")
    yield Table.of(["Group", "Time", "Observed", "Expected", "Difference"], rows, left={0})
    yield Paragraph(f"Observed: {check.observed.origin[0].lower()}{check.observed.origin[1:]}")


def _side_by_side(part: dict[str, Floats], baseline: Floats, power: float) -> Table:
    def row(k: int) -> list[object]:
        time, observed, expected, difference = (column[k] for column in part.values())
        shown = shown_digits(lambda base: base**power, [baseline[k]], least=5)[0]
        return [time, fixed(observed), shown, fixed(expected), fixed(difference, 3)]

    headers = ["$t_{(f)}$", "Observed", r"$\hat S_0$", "Expected", "Difference"]
    return Table.build(headers, len(part["time"]), row)
