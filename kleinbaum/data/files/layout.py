"""Finding the table in a grid: its header, and the titles, units, totals and notes around it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import pandas as pd

from kleinbaum._errors import DataError, listed, warn
from kleinbaum.data.dates import date_parts
from kleinbaum.data.files import numerals
from kleinbaum.data.files.grid import Grid
from kleinbaum.data.files.headers import stacked_names
from kleinbaum.data.spelling import MISSING_MARKS

_SAMPLE_ROWS, _MOST_TITLE_ROWS = 300, 60
_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|sum|summe|gesamt|mean|average|median|count|sd)\s*:?", re.I)
_REMARK = re.compile(r"[!#] .*|!|.*:")
_NAME = re.compile(r"(student |patient )?(id|name)", re.I)
_UNIT = re.compile(r"[-–]|[(\[].*[)\]]")


def _is_value(cell: Any) -> bool:
    """Whether a cell is a number, a date or a duration."""
    if not isinstance(cell, str):
        return True
    number = numerals.without_unit(numerals.standard(cell.removesuffix("+")))[0]
    return numerals.is_number(number) or date_parts(cell) is not None


def _is_word(cell: Any) -> bool:
    return cell not in MISSING_MARKS and not _is_value(cell)


@dataclass(frozen=True)
class Shape:
    """What the rows well inside a table look like: the columns mostly ``filled``, and those of ``values``."""

    width: int
    filled: list[int]
    values: list[int]

    @classmethod
    def of(cls, grid: Grid) -> "Shape":
        sample = grid.rows[:_SAMPLE_ROWS]
        body = sample[len(sample) // 3 + (len(sample) > 1) :]
        columns = [[cell for cell in cells if cell != ""] for cells in zip_longest(*body, fillvalue="")]
        filled = [place for place, cells in enumerate(columns) if 2 * len(cells) >= len(body)]
        values = [p for p in filled if sum(map(_is_value, columns[p])) > sum(map(_is_word, columns[p]))]
        widths = Counter(map(len, body))
        return cls(max(widths, key=widths.__getitem__, default=0), filled, values)

    def cells(self, row: list[Any], places: list[int]) -> list[Any]:
        return [row[place] for place in places if place < len(row) and row[place] != ""]

    def is_data(self, row: list[Any]) -> bool:
        cells = self.cells(row, self.values)
        full = 2 * len(self.cells(row, self.filled)) > len(self.filled)
        return full and sum(map(_is_value, cells)) > sum(map(_is_word, cells)) and not _is_remark(row)


def _is_remark(row: list[Any]) -> bool:
    return bool(_REMARK.fullmatch(str(next(cell for cell in row if cell != ""))))


def _header_place(grid: Grid, shape: Shape) -> int | None:
    """Which row holds the names, if any does."""
    rows = grid.rows[:_MOST_TITLE_ROWS]
    end = len(rows)
    if shape.values:
        is_data = [*map(shape.is_data, rows), True]
        end = next((place for place in range(end) if is_data[place] and is_data[place + 1]), end)
    else:
        # With only text to go by, a row that says "id" or "name" outranks the lines above it.
        telling = (place for place, row in enumerate(rows[:10]) if any(_NAME.fullmatch(str(c)) for c in row))
        if (place := next(telling, None)) is not None and len(shape.cells(rows[place], shape.filled)) == len(
            shape.filled
        ):
            return place
    best, best_score = None, 0.0
    for place, row in enumerate(rows[:end]):
        names = _names(row, grid, shape)
        distinct = len(set(shape.cells(names, shape.filled)))
        if grid.sep == " " and (len(names) != shape.width or row[0] == "!"):
            continue
        # The column of row names that R and pandas write has no name of its own.
        named = len(shape.cells(names, shape.filled)) + (names[0] == "" and 0 in shape.filled)
        if named < min(len(shape.filled), max(2, len(shape.filled) // 2)):
            continue
        if not shape.values:
            # Otherwise the header is the first row that is neither a title nor a remark.
            if not _is_remark(row) and 4 * named >= 3 * len(shape.filled):
                return place
            continue
        words = sum(map(_is_word, shape.cells(names, shape.values)))
        score = (words + distinct) / (2 if _is_remark(row) else 1) if words else 0.0
        after_gap = best is not None and grid.numbers[place] - grid.numbers[best] > place - best
        if score > best_score or (score == best_score and after_gap and not any(map(_is_value, row))):
            best, best_score = place, score
    return best if best is not None or shape.values else 0


def _names(row: list[Any], grid: Grid, shape: Shape) -> list[Any]:
    if grid.sep == " " and row[0] == "#" and len(row) > shape.width:
        return row[1:]
    lacks_first = grid.row_names and len(row) == shape.width - 1 and shape.width - 1 in shape.filled
    return (
        ["", *row]
        if lacks_first and len({cells[0] for cells in grid.rows[-20:]}) == len(grid.rows[-20:])
        else row
    )


def table_in(grid: Grid, header: Any, name: str) -> pd.DataFrame:
    """The table's cells under their column names, indexed by their row numbers in the file."""
    if not grid.rows:
        raise DataError(f"{name} is empty.")
    shape = Shape.of(grid)
    names, start = _names_and_start(grid, shape, header, name)
    rows = dict(zip(grid.numbers[start:], grid.rows[start:], strict=True))
    _drop_what_is_not_data(rows, names, shape, name)
    if not rows:
        raise DataError(f"{name} has no rows of data under its header, {listed(names)}.")
    if grid.sep is not None:
        _check_widths(rows, len(names), grid.sep, name)
    columns = list(zip_longest(*rows.values(), fillvalue=""))
    kept: dict[str, Any] = {}
    for place, (title, cells) in enumerate(zip_longest(names, columns, fillvalue=""), 1):
        if title != "" or any(cell != "" for cell in cells):
            kept[_unused(" ".join(str(title).split()) or f"column{place}", kept, name)] = cells or [""] * len(
                rows
            )
    for title, cells in list(kept.items())[:2]:
        _warn_if_said_once(title, cells, name)
    return pd.DataFrame(kept, index=list(rows), dtype=object)


def _warn_if_said_once(title: str, cells: Sequence[Any], name: str) -> None:
    """What is left of merged cells in a CSV file. Filling them in would be a guess."""
    given = [cell for cell in cells if cell != ""]
    if (
        cells[0] != ""
        and 2 <= len(set(given)) == len(given) <= len(cells) / 4
        and cells[-1] == cells[1] == ""
    ):
        warn(
            f"Column {title!r} of {name} is empty but for {listed(given, 4)}. If each stands for the rows "
            "below it, fill those in, or read the workbook in which its cells are merged."
        )


def _names_and_start(grid: Grid, shape: Shape, header: Any, name: str) -> tuple[list[Any], int]:
    if isinstance(header, int) and not isinstance(header, bool):
        if header not in grid.numbers:
            raise DataError(f"header={header}, but that row of {name} is empty. The first row is row 1.")
        found: int | None = grid.numbers.index(header)
    elif header is None or isinstance(header, list | tuple):
        found = _header_place(grid, shape)
    else:
        raise DataError(f"header={header!r} must be the number of a row, or a list of names for the columns.")
    if found is not None and not (isinstance(header, list | tuple) and not shape.values):
        names, start = _names(grid.rows[found], grid, shape), found + 1
        if shape.values and grid.sep != " ":
            names, start = _with_second_row(grid, shape, found, upwards=header is None) or (names, start)
    else:
        start = next((p for p, row in enumerate(grid.rows) if _starts_data(row, grid, shape)), 0)
        names = [f"column{place}" for place in range(1, shape.width + 1)]
        if header is None:
            warn(
                f"{name} seems to have no row of names, so its columns are called column1, column2 and so "
                "on. Name them with header=['time', 'status', ...], or give the names' row, such as header=1."
            )
    if isinstance(header, list | tuple):
        if len(header) != (count := len(names) if found is None else max(len(names), shape.width)):
            raise DataError(f"header= has {len(header)} names, but {name} has {count} columns.")
        names = list(header)
    return names, start


def _with_second_row(grid: Grid, shape: Shape, found: int, *, upwards: bool) -> tuple[list[Any], int] | None:
    """The names and the first row of data, if the header takes in a row next to ``found``."""

    def rows_from(place: int) -> list[tuple[Any, Any]]:
        if not 0 <= place < len(grid.rows) - 2 or grid.numbers[place + 1] != grid.numbers[place] + 1:
            return []
        upper, lower = grid.rows[place : place + 2]
        return [] if upper == lower or _is_remark(upper) else list(zip_longest(upper, lower, fillvalue=""))

    if (pairs := rows_from(found)) and _goes_on_naming(pairs, shape):
        return stacked_names(pairs, wrapped=True), found + 2
    pairs = rows_from(found - 1) if upwards else []
    headings, names = ([cell for pair in pairs if (cell := pair[row]) != ""] for row in (0, 1))
    # Over a row that names every column by itself, there may be only a title.
    alone = [place for place, (top, bottom) in enumerate(pairs) if top != "" and bottom in ("", top)]
    if len(headings) > 1 and all(map(_is_word, headings)) and (alone or len(set(names)) < len(names)):
        wrapped = any(place or pairs[place][1] != "" for place in alone)
        return stacked_names(pairs, wrapped=wrapped), found + 1
    return None


def _goes_on_naming(pairs: list[tuple[Any, Any]], shape: Shape) -> bool:
    """Whether the lower of two rows holds the rest of the names, rather than data or units."""
    own = ["" if bottom == top else bottom for top, bottom in pairs]
    over_values = shape.cells(own, shape.values)
    if (
        not over_values
        or not all(map(_is_word, over_values))
        or any(_is_value(one) for one in own if one != "")
    ):
        return False
    fills_a_gap = any(top == "" and bottom != "" for top, bottom in pairs[1:])
    is_merged = any(top == bottom != "" for top, bottom in pairs)
    if fills_a_gap or is_merged:
        return True
    return len(set(over_values)) == len(over_values) > 1 and not _is_units(own, shape)


def _starts_data(row: list[Any], grid: Grid, shape: Shape) -> bool:
    if grid.sep is not None and len(row) != shape.width:
        return False
    return not _is_remark(row) and sum(cell != "" for cell in row) >= min(2, len(shape.filled))


def _drop_what_is_not_data(rows: dict[int, list[Any]], names: list[Any], shape: Shape, name: str) -> None:
    def drop(number: int, what: str) -> None:
        cells = [cell for cell in rows.pop(number) if cell != ""]
        warn(f"Left out row {number} of {name}, which looks like {what}: {listed(cells, 4)}.")

    for number in [number for number, row in rows.items() if row == names]:
        drop(number, "the header again")
    if len(rows) > 1 and _is_units(rows[first := next(iter(rows))], shape):
        drop(first, "units")
    while len(rows) > 1:
        last = next(reversed(rows))
        cells = [cell for cell in rows[last] if cell != ""]
        label = str(cells[0])
        if _TOTAL.fullmatch(label) and not any(map(_is_word, cells[1:])) and _is_last_of(label, rows):
            drop(last, "a summary")
        elif (
            len(cells) == 1 < len(shape.filled)
            and " " in label
            and _is_word(label)
            and (shape.values or last - 1 not in rows)
        ):
            drop(last, "a note")
        else:
            break


def _is_last_of(label: str, rows: dict[int, list[Any]]) -> bool:
    """A summary's label occurs once. "total" may also be a kind of gastrectomy."""
    return sum(label in row for row in rows.values()) == 1


def _is_units(row: list[Any], shape: Shape) -> bool:
    cells = shape.cells(row, shape.values)
    if not cells or any(map(_is_value, cells)) or all(cell in MISSING_MARKS for cell in cells):
        return False
    others = shape.cells(row, [place for place in shape.filled if place not in shape.values])
    return all(_UNIT.fullmatch(str(cell)) for cell in others) or sum(map(_is_word, cells)) > max(
        len(others), 2
    )


def _check_widths(rows: dict[int, list[Any]], width: int, sep: str, name: str) -> None:
    short = []
    for number, row in rows.items():
        if len(row) == width:
            continue
        if sep == " " or any(row[width:]):
            remedy = (
                "Between spaces, write a missing value as . and put text that has spaces in quotes."
                if sep == " "
                else f"Put quotes round any value that holds {sep!r}, or say how the file is laid out with "
                f"sep= and header=."
            )
            raise DataError(
                f"Line {number} of {name} has {len(row)} values, but there are {width} columns. {remedy}"
            )
        if len(row) < width:
            short.append(number)
    if short and len(short) < len(rows):
        lines, stop = ("line", "stops") if len(short) == 1 else ("lines", "stop")
        warn(
            f"In {name}, {lines} {listed(short, 4)} {stop} short "
            f"of the {width} columns. The last ones were read as missing: check that no {sep!r} was left out."
        )


def _unused(title: str, taken: dict[str, Any], name: str) -> str:
    free, copy = title, 1
    while free in taken:
        free = f"{title}_{(copy := copy + 1)}"
    if free != title:
        warn(f"{name} has more than one column called {title!r}; a later one is now {free!r}.")
    return free
