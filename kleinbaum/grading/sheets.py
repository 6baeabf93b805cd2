"""Tables for a spreadsheet, in which text must stay text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from kleinbaum.display.markup import plain

Rows: TypeAlias = Iterable[Sequence[Any]]
_FORMULA = re.compile(r"\s*[-+=@＝＋－＠]")


def as_points(value: float) -> str:
    return f"{value + 0.0:.10g}"


def one_line(text: str) -> str:
    """Text that any file can hold. A file's name may have bytes that are no characters."""
    return re.sub("[\ud800-\udfff\ufffe\uffff]", "?", plain(text))


def as_csv(rows: Rows) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front.

    >>> as_csv([["007", "=SUM(1,2)", 2.5, None, "-"]]).strip()
    '007,"\\'=SUM(1,2)",2.5,,-'
    """

    def cell(value: Any) -> str:
        if not isinstance(value, str):
            return "" if value is None else as_points(value)
        text = "\n".join(map(one_line, value.splitlines()))
        return "'" + text if _FORMULA.match(text) and text != "-" else text

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return stream.getvalue()


def unguarded(text: str) -> str:
    """A cell of `as_csv` as it was meant."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text[1:]) else text


def as_xlsx(rows: Rows) -> bytes:
    """A workbook, which unlike CSV keeps an id's zeros and a name's accents when it is opened."""
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.active
    for number, row in enumerate(rows, 1):
        for place, value in enumerate(row, 1):
            cell = sheet.cell(number, place, one_line(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"
    sheet.freeze_panes = "C2"
    for cells in sheet.columns:
        longest = max(len(str(cell.value or "")) for cell in cells)
        sheet.column_dimensions[cells[0].column_letter].width = min(max(longest + 2, 8), 40)
    book.save(stream := io.BytesIO())
    return stream.getvalue()
