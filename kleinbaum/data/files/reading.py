"""`read`: one way in for every kind of data file."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeVar

import pandas as pd

from kleinbaum._errors import DataError, check_choice, did_you_mean, listed, quoted
from kleinbaum.data.columns import as_list
from kleinbaum.data.files import decoding, delimited, layout, packages, values, workbooks
from kleinbaum.data.files.grid import Grid

__all__ = ["read"]

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]
Found = TypeVar("Found")

MOST_MEGABYTES = 100
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_SIGNATURES = {
    "xlsx": rb"PK\x03\x04",
    "xls": rb"\xd0\xcf\x11\xe0",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]",
    "por": rb".{0,200}SPSS PORT FILE",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "RData": rb"RD[XA][23]\n",
    "rds": rb"X\n\x00\x00\x00",
    "other": rb"(\xef\xbb\xbf)?\s*(%PDF|PAR1|\{\\rtf|<\?xml|(?i:<!doctype|<html|<table)|\[?\s*\{\s*\")",
}


def read(
    file: Source,
    *,
    sheet: str | None = None,
    header: int | Sequence[str] | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    missing: Any = None,
    text: bool = False,
) -> pd.DataFrame:
    """Read a table from a CSV, TSV, space-separated, Excel, Stata, SAS, SPSS or R file of up to 100 MB.

    The kind of file, its encoding, separator and decimal mark, and where the table starts are all worked
    out from the file. The arguments are for one that is ambiguous, and the error then names the one needed.
    Ids keep their leading zeros. Value labels go to ``frame.attrs["labels"]``, where `SurvivalData`
    finds them.

    Parameters
    ----------
    file : path or open file
    sheet : str, optional
        The sheet of a workbook, or the data frame of an R workspace.
    header : int or list of str, optional
        The row that holds the columns' names, counting from 1; or the names to give the columns.
    sep, decimal : str, optional
        What separates the cells (``" "`` for any run of spaces); and ``"."`` or ``","``.
    dayfirst : bool, optional
        Whether 03/04/2020 is the 3rd of April. If no date in the file settles it, such dates stay text.
    encoding : str, optional
        Such as ``"cp1250"``.
    missing : value or list, optional
        More marks for a missing value, such as ``-99``, besides an empty cell, ``.``, ``NA`` and ``n/a``.
    text : bool
        Give every cell as text, with nothing converted. An empty cell is ``""``.

    Returns
    -------
    DataFrame

    See Also
    --------
    SurvivalData : Say which columns are the time and the event.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("My study\\n\\nid;weeks;status\\n007;6,5;1\\n012;.;0\\n"))
        id  weeks  status
    0  007    6.5       1
    1  012    NaN       0
    """
    options = {"sheet": sheet, "header": header, "sep": sep, "decimal": decimal, "dayfirst": dayfirst}
    return read_numbered(file, **options, encoding=encoding, missing=missing, text=text).reset_index(
        drop=True
    )


def read_numbered(file: Source, **options: Any) -> pd.DataFrame:
    """As `read`, but indexed by each row's number in the file, so that a message can point to it."""
    options = {key: value for key, value in options.items() if value is not None}
    if "decimal" in options:
        check_choice("decimal", options["decimal"], (".", ","))
    if options.get("dayfirst") not in (None, True, False):
        raise DataError(f"dayfirst={quoted(options['dayfirst'])} must be True or False.")
    content, name, path = _content(file)
    kind = next((kind for kind, start in _SIGNATURES.items() if re.match(start, content[:400], re.S)), "text")
    if kind == "other":
        raise DataError(f"{name} is not a kind of file that can be read. Save the table as CSV or as .xlsx.")
    if kind in ("text", "xlsx", "xls"):
        grid = _grid(content, kind, name, options)
        table = layout.table_in(grid, options.get("header"), name)
        if options.get("text"):
            return table.map(values.as_text)
        missing = as_list(options.get("missing"))
        return values.typed(table, grid.sep, options.get("decimal"), options.get("dayfirst"), missing)
    frame = _typed_file(content, kind, name, path, options)
    if frame.empty:
        raise DataError(f"{name} has no rows of data.")
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    if options.get("text"):
        return frame.astype(object).map(lambda cell: "" if pd.isna(cell) is True else values.as_text(cell))
    return frame.mask(frame.isin(as_list(options["missing"]))) if "missing" in options else frame


def _content(file: Any) -> tuple[bytes, str, Path | None]:
    """The file's bytes, uncompressed; what to call it; and where it is."""
    path = None
    if isinstance(file, str | os.PathLike):
        path, name = Path(file).expanduser(), Path(file).name
        try:
            _refuse_large(path.stat().st_size, name)
            content = path.read_bytes()
        except (OSError, ValueError) as error:
            raise (
                error if isinstance(error, DataError) else DataError(_why_unopened(file, path, error))
            ) from None
    elif hasattr(file, "read"):
        name, content = (
            Path(str(getattr(file, "name", "The file"))).name,
            file.read(MOST_MEGABYTES * 10**6 + 1),
        )
        content = content.encode("utf-8") if isinstance(content, str) else content
    else:
        raise DataError(f"read takes the name of a file, not a {type(file).__name__}.")
    for start, opened in _COMPRESSED.items():
        if content.startswith(start):
            with _unless_damaged(name), opened(io.BytesIO(content)) as stream:
                content = stream.read(MOST_MEGABYTES * 10**6 + 1)
    _refuse_large(len(content), name)
    return content, name, path


def _why_unopened(file: Any, path: Path, error: Exception) -> str:
    if "://" in str(file):
        return f"{file} is a web address. Download the file, and give its name."
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return f"{path} is a folder. Give the name of a file in it."
    if isinstance(error, PermissionError):
        return f"{path} may not be opened. If it is open in Excel, close it there."
    beside = [one.name for one in path.parent.glob("*")] if os.path.isdir(path.parent) else []  # noqa: PTH112
    return f"There is no file {path.name!r} in {path.absolute().parent}.{did_you_mean(path.name, beside)}"


def _refuse_large(size: int, name: str) -> None:
    if size > MOST_MEGABYTES * 10**6:
        raise DataError(
            f"{name} holds more than the {MOST_MEGABYTES} MB that can be read. Save only the columns you "
            "need, or read it with pandas and give the DataFrame to kb.SurvivalData."
        )


@contextmanager
def _unless_damaged(name: str) -> Iterator[None]:
    try:
        yield
    except (DataError, Warning):
        raise
    except Exception as error:  # each library has errors of its own, and a broken file can cause any
        raise DataError(
            f"{name} could not be read ({error}). It may be damaged or have a password: open it, and save "
            "it again as CSV."
        ) from error


def _refuse_unused(options: Mapping[str, Any], unused: Sequence[str], name: str) -> None:
    if given := [option for option in unused if option in options]:
        raise DataError(f"{given[0]}= does not apply to {name}. Leave it out.")


def _grid(content: bytes, kind: str, name: str, options: Mapping[str, Any]) -> Grid:
    if kind == "text":
        _refuse_unused(options, ["sheet"], name)
        return delimited.grid_of(
            decoding.decode(content, options.get("encoding"), name), options.get("sep"), name
        )
    _refuse_unused(options, ["sep", "encoding"], name)
    sheet = options.get("sheet")
    with _unless_damaged(name):
        if kind == "xls":
            sheets = workbooks.xls_sheets(content, sheet)
        else:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if "xl/workbook.xml" not in archive.namelist():
                    raise DataError(f"{name} is not an Excel workbook. Save the table as .xlsx or as CSV.")
                _refuse_large(sum(part.file_size for part in archive.infolist()), name)
            sheets = workbooks.xlsx_sheets(content, sheet, name)
    if sheet is None:
        # Notes have one column, and a codebook has no column of numbers.
        shapes = {title: layout.Shape.of(grid) for title, grid in sheets.items()}
        ranks = {
            title: (bool(sheets[title].rows), len(shape.filled) > 1, len(shape.values) > 1)
            for title, shape in shapes.items()
        }
        best = [title for title in sheets if ranks[title] == max(ranks.values())]
        sheets = {title: sheets[title] for title in best if sheets[title].rows}
    return _chosen(sheets, sheet, name)


def _typed_file(
    content: bytes, kind: str, name: str, path: Path | None, options: Mapping[str, Any]
) -> pd.DataFrame:
    is_r = kind in ("RData", "rds")
    _refuse_unused(options, ["sep", "header", "decimal", "dayfirst", *([] if is_r else ["sheet"])], name)
    with _unless_damaged(name):
        if is_r:
            tables = packages.r_tables(content, kind == "RData", options.get("encoding"))
            return _chosen(tables, options.get("sheet"), name)
        return packages.statistics_file(content, kind, options.get("encoding"), path)


def _chosen(tables: Mapping[str, Found], sheet: Any, name: str) -> Found:
    if not tables:
        raise DataError(f"{name} holds no table.")
    if sheet is None and len(tables) > 1:
        example = quoted(next(iter(tables)))
        raise DataError(f"{name} holds several tables: {listed(tables)}. Say which, such as sheet={example}.")
    if sheet is not None and sheet not in list(tables):
        raise DataError(
            f"{name} has no sheet {quoted(sheet)}, only {listed(tables)}.{did_you_mean(sheet, tables)}"
        )
    return tables[next(iter(tables)) if sheet is None else sheet]
