"""The sheets of Excel workbooks, as grids."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from kleinbaum._errors import warn
from kleinbaum.data.files.grid import Grid, tidy

# A formula with no value after it. One of type "str" has the empty text as its result.
_UNCALCULATED = re.compile(rb'(?<!t="str")><f[^>/]*>[^<]*</f>(<v ?/>|<v></v>|</c>)')
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)""")


class _Merged(NamedTuple):
    """A merged cell's first column, from 0, and its first and last rows, from 1."""

    column: int
    first: int
    last: int


def xlsx_sheets(content: bytes, sheet: str | None, name: str) -> dict[str, Grid]:
    """The visible sheets, or only the one asked for if it is there."""
    from openpyxl.reader.excel import ExcelReader

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
        reader.read()
        book, parts_of = reader.wb, {one.name: link.target for one, link in reader.parser.find_sheets()}
        chosen = [one for one in book.worksheets if one.title == sheet]
        grids = {}
        for one in chosen or [one for one in book.worksheets if one.sheet_state == "visible"]:
            one.reset_dimensions()  # other programs often record the wrong size
            rows = (((c.value, c.number_format) for c in row) for row in one.iter_rows())
            grids[one.title] = _grid(rows, _merged_in(reader.archive.read(parts_of[one.title])))
        book.close()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = (part for part in archive.namelist() if part.startswith("xl/worksheets/"))
        if any(_UNCALCULATED.search(archive.read(part)) for part in parts):
            warn(f"{name} has formulas with no stored result, read as missing. Open it in Excel and save it.")
    return grids


def _merged_in(sheet: bytes) -> Iterator[_Merged]:
    """From the sheet's XML, since openpyxl does not list them when it reads a row at a time."""
    from openpyxl.utils import column_index_from_string

    for column, first, last in _MERGED.findall(sheet):
        yield _Merged(column_index_from_string(column.decode()) - 1, int(first), int(last))


def xls_sheets(content: bytes, sheet: str | None) -> dict[str, Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def cells(row: list[Any]) -> Iterator[tuple[Any, str]]:
        for cell in row:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            value, number_format = cell.value, style.format_str if style else ""
            if cell.ctype == xlrd.XL_CELL_DATE and "[h" in number_format.lower():
                value = datetime.timedelta(days=value)
            elif cell.ctype == xlrd.XL_CELL_DATE:
                value = xlrd.xldate_as_datetime(value, book.datemode)
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code[value]
            yield value, number_format

    chosen = [one for one in book.sheets() if one.name == sheet]
    shown = chosen or [one for one in book.sheets() if one.visibility == 0]
    return {
        one.name: _grid(
            map(cells, one.get_rows()),
            (_Merged(left, top + 1, end) for top, end, left, _ in one.merged_cells),
        )
        for one in shown
    }


def _grid(rows: Iterable[Iterable[tuple[Any, str | None]]], merged: Iterable[_Merged]) -> Grid:
    kept = {}
    for number, row in enumerate(rows, 1):
        cells = [_cell(*cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept[number] = cells
    numbers = list(kept)
    # A cell merged down several rows is stored only in the first, but holds for each.
    for column, first, last in merged:
        if column < len(top := kept.get(first, [])) and top[column] != "":
            for number in numbers[bisect(numbers, first) : bisect(numbers, last)]:
                kept[number] += [""] * (column + 1 - len(kept[number]))
                kept[number][column] = top[column]
    return Grid(list(kept.values()), numbers)


def _cell(value: Any, number_format: str | None) -> Any:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if not float(value).is_integer() or abs(value) >= 1e18:
            return value
        # An id is often a number that only its format pads with zeros.
        padded = number_format and len(number_format) > 1 and not number_format.strip("0")
        return f"{int(value):0{len(number_format or '')}d}" if padded else int(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return value if isinstance(value, datetime.timedelta) else tidy(str(value)).strip()
