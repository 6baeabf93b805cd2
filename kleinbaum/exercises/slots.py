"""A problem as HTML, with whatever a form, a paper or an LMS wants in the place of each blank."""

import re
from collections.abc import Callable, Iterable, Iterator

from kleinbaum.display import Block, Markup, Paragraph, Table
from kleinbaum.exercises.blanks import Blank, Grid
from kleinbaum.exercises.problem import Problem

_SLOT = re.compile(r"\ue005(\w+)\ue006")


def _slot(blank: Blank) -> Markup:
    return Markup(f"\ue005{blank.key}\ue006")


def slotted(grid: Grid) -> Table:
    """The table, with a slot for `filled` in each blank cell."""
    rows = [[_slot(cell) if isinstance(cell, Blank) else cell for cell in row] for row in grid.rows]
    return Table.of(grid.headers, rows, most=len(rows))


def filled(text: str, problem: Problem, fill: Callable[[Blank], str]) -> str:
    return _SLOT.sub(lambda slot: fill(problem.blanks[slot[1]]) if slot[1] in problem.blanks else "", text)


def with_slots(
    problem: Problem, render: Callable[[Iterable[Block]], str], fill: Callable[[Blank], str]
) -> str:
    """The whole problem, with ``fill(blank)`` where each blank is to be answered."""

    def blocks() -> Iterator[Block]:
        yield from problem.story
        for part in problem.parts:
            yield Paragraph(problem.question(part))
            yield slotted(part) if isinstance(part, Grid) else Paragraph(_slot(part))

    return filled(render(blocks()), problem, fill)
