"""Each estimate transformed, and what the lines say."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, fixed, number
from kleinbaum.methods.parametric.engine.families import FAMILIES
from kleinbaum.methods.parametric.straight_lines.estimate import SCALES, Transformed


def check_working(check: Transformed) -> Working:
    """Each Kaplan–Meier estimate transformed, and the line through each group's points."""
    scale, gaps = SCALES[check.dist], np.isnan(check.x + check.y)

    def cells(k: int) -> list[str]:
        start = [check.groups.name(check.codes[k]), number(check.times[k]), fixed(check.survival[k])]
        return [*start, fixed(check.x[k], 3), fixed(check.y[k], 3)]

    headers = ["group", "$t$", r"$\hat S(t)$", r"$\ln t$", f"${scale.tex}$"]
    steps = [
        Step(
            "Transform the Kaplan–Meier estimates",
            rf"On this scale, every {FAMILIES[check.dist].title} curve is a straight line against $\ln t$.",
            f"{scale.tex} = {scale.line}",
            table=Table.build(headers, len(gaps), cells, muted=set(np.flatnonzero(gaps)), left={0}),
            conclusion="A grey row cannot be drawn, since 0 has no logarithm." if gaps.any() else "",
        ),
        Step("Draw a line through each group", _reading(check), table=_lines_table(check)),
    ]
    return Working(_title(check), steps)


def _title(check: Transformed) -> str:
    return f"Checking the {FAMILIES[check.dist].title} assumption"


def _reading(check: Transformed) -> str:
    straight = "straight lines of slope 1" if check.dist == "exponential" else "straight lines"
    return (
        f"Ask two separate questions of the plot: {straight} support the family, and parallel curves "
        f"support {SCALES[check.dist].parallel}. The slopes are by least squares, and only a guide."
    )


def _lines_table(check: Transformed) -> Table:
    rows = [
        [check.groups.name(group), len(x), fixed(slope, 3), fixed(intercept, 3)]
        for group, (x, _, slope, intercept) in enumerate(check.points())
    ]
    return Table.of(["Group", "Points", "Slope", "Intercept"], rows, left={0})


def printout(check: Transformed) -> Iterator[Block]:
    yield from (Heading(_title(check)), _lines_table(check), Paragraph(_reading(check)))
