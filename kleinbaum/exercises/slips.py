"""Slips that any problem invites, told without the author's help. They explain, and never change a score."""

import math
import re
from collections.abc import Iterator

from kleinbaum.display import Table, as_text
from kleinbaum.exercises.blanks import Grid, Number
from kleinbaum.exercises.problem import Problem

_LAST_DECIMAL = re.compile(r"(?:^|= ?)([-−]?\d*\.\d+)$")


def wrong_scale(blank: Number, given: float) -> str:
    """The sign, or a percentage for a proportion."""
    if blank.agrees(-given, blank.value):
        return "The size is right, but check the sign."
    if blank.decimals and blank.agrees(given * (100 if blank.percent else 0.01), blank.value):
        return "That is out by a factor of 100: is a percentage wanted, or a proportion?"
    return ""


def nearly(blank: Number, given: float) -> str:
    if blank.decimals and abs(given - blank.value) <= min(5 * 10.0**-blank.decimals, 0.02 * abs(blank.value)):
        return "That is close. Keep more digits along the way, and round only at the end."
    return ""


def transformed(blank: Number, given: float) -> str:
    """The complement, the reciprocal, or one side of a logarithm for the other."""
    right, whole = blank.value, 100 if blank.percent else 1
    if blank.decimals == 0 and not blank.percent:  # small counts would match by chance
        return ""
    if 0 < right < whole and blank.agrees(given, whole - right):
        return (
            f"That is the complement, {whole} minus the answer. Check which of the two opposite outcomes is "
            "asked for."
        )
    if not given or not right or blank.percent:
        return ""
    if blank.agrees(given, 1 / right):
        return "That is the reciprocal, 1 divided by the answer. Check which quantity is divided by which."
    if right > 0 and blank.agrees(given, math.log(right)):
        return (
            "That is the natural logarithm of the answer. Take exp of it to get back to the scale asked for."
        )
    if abs(right) < 50 and blank.agrees(given, math.exp(right)):
        return (
            "That is exp of the answer. What is asked for is on the log scale, so take the natural logarithm."
        )
    return ""


def swapped(problem: Problem, key: str, given: dict[str, list[float]]) -> str:
    """``given`` holds the readings of every number that was entered."""

    def holds(place: str, other: str) -> bool:
        blank = problem.blanks[other]
        return isinstance(blank, Number) and any(blank.agrees(value, blank.value) for value in given[place])

    for other in given:
        if holds(key, other) and holds(other, key) and not holds(other, other):
            return f"This and {problem.place_of(other)} seem to be swapped."
    return ""


def from_next_blank(problem: Problem, blank: Number, given: float) -> str:
    """The value that belongs in the cell above or below, in a table to be filled in."""
    for grid in (part for part in problem.parts if isinstance(part, Grid)):
        for column in zip(*grid.rows, strict=True):
            keys = [getattr(cell, "key", None) for cell in column]
            if blank.key in keys:
                values = [cell.value if isinstance(cell, Number) else _number_in(cell) for cell in column]
                if side := _side(blank, given, values, keys.index(blank.key)):
                    return f"That is the value for the row {side}. Check which row you are on."
    return ""


def from_next_row(problem: Problem, blank: Number, given: float) -> str:
    """The value next to the answer in a table of the prompt, or of the solution."""
    if not blank.decimals:
        return ""
    for table in _tables(problem):
        for column in zip(*table.rows, strict=False):
            values = [_decimal_in(as_text.inline(cell)) for cell in column]
            for row, value in enumerate(values):
                if blank.agrees(value, blank.value) and _side(blank, given, values, row):
                    return "That is the value in a neighbouring row of the table. Check which row you need."
    return ""


def _tables(problem: Problem) -> Iterator[Table]:
    yield from (block for block in problem.story if isinstance(block, Table))
    yield from (step.table for step in problem.working if step.table is not None)


def _side(blank: Number, given: float, column: list[float], row: int) -> str:
    for side, other in (("above", row - 1), ("below", row + 1)):
        if 0 <= other < len(column) and blank.agrees(given, column[other]):
            return side
    return ""


def _number_in(cell: object) -> float:
    """A given cell is a number, or once frozen its text."""
    try:
        return float(as_text.inline(str(cell)).replace("−", "-"))
    except ValueError:
        return math.nan


def _decimal_in(text: str) -> float:
    """The result in a cell such as ``0.857`` or ``1 × 6/7 = 0.857``."""
    found = _LAST_DECIMAL.search(text.strip())
    return _number_in(found[1]) if found else math.nan
