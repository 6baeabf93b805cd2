"""``kleinbaum report``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from kleinbaum._errors import DataError, noting
from kleinbaum._files import write_atomically
from kleinbaum.cli._reading import READING, option, with_options
from kleinbaum.display.document import write_docx


def command(
    file: Annotated[Path, typer.Argument(help="A CSV, text, Excel, Stata, SAS, SPSS or R file.")],
    time: Annotated[str, option("The column with the time, or the date, at which follow-up ended.")],
    event: Annotated[
        str | None, option("The column that says how it ended. Times like 6+ need none.")
    ] = None,
    by: Annotated[str | None, option("A column of groups to compare.")] = None,
    formula: Annotated[str | None, option('Covariates, such as "rx + age". By default, the groups.')] = None,
    out: Annotated[Path, typer.Option(help="The file to write: .html, or .docx for Word.")] = Path(
        "report.html"
    ),
    failure: Annotated[list[str] | None, option("The code of the event, unless it is 1. Repeatable.")] = None,
    censored: Annotated[list[str] | None, option("The code of censoring. Repeatable.")] = None,
    entry: Annotated[str | None, option("The column with the time, or the date, of entry.")] = None,
    origin: Annotated[str | None, option("The column from which time is counted, such as birth.")] = None,
    id: Annotated[str | None, option("The column of subjects, if some have several rows.")] = None,
    strata: Annotated[str | None, option("A column within whose groups comparisons are made.")] = None,
    unit: Annotated[str | None, option("The unit of time, such as weeks.")] = None,
    sheet: Annotated[str | None, option("The sheet, or R data frame.", READING)] = None,
    header: Annotated[str | None, option("The row of names; or names, such as time,status.", READING)] = None,
    sep: Annotated[str | None, option("What separates the cells.", READING)] = None,
    decimal: Annotated[str | None, option("The decimal mark.", READING)] = None,
    dayfirst: Annotated[
        bool | None, option("How to read 03/04/2020.", READING, "--dayfirst/--monthfirst")
    ] = None,
    encoding: Annotated[str | None, option("Such as cp1250.", READING)] = None,
    missing: Annotated[list[str] | None, option("A mark for a missing value. Repeatable.", READING)] = None,
) -> None:
    """Write a worked analysis of your own data as one HTML page or a Word file."""
    from kleinbaum.data.files.reading import read_numbered
    from kleinbaum.report.analysis import analyse
    from kleinbaum.report.request import Request, as_header, as_value

    if out.suffix.lower() not in (".html", ".htm", ".docx") or out.resolve() == file.resolve():
        raise DataError(
            f"--out {out} must name an HTML file of its own, such as report.html, or report.docx for Word."
        )
    names = header and as_header(header)
    reading: dict[str, Any] = {
        "sheet": sheet,
        "header": names,
        "sep": sep,
        "decimal": decimal,
        "encoding": encoding,
    }
    reading |= {"dayfirst": dayfirst, "missing": [as_value(mark) for mark in missing] if missing else None}
    request = Request(
        str(file),
        time,
        event,
        entry,
        origin,
        id,
        failure,
        censored,
        unit,
        dayfirst,
        by,
        formula,
        strata,
        reading,
    )
    cautions: list[str] = []
    try:
        with noting(cautions):
            frame = read_numbered(file, **reading)
        report = analyse(frame, request, cautions)
    except DataError as error:
        raise DataError(
            " ".join(map(with_options, [str(error), *(f"(Also: {c})" for c in cautions)]))
        ) from None
    for section in report.sections:
        section.cautions = [with_options(caution) for caution in section.cautions]
        for caution in section.cautions:
            typer.echo(f"Warning: {caution}", err=True)
    if out.suffix.lower() == ".docx":
        write_docx(out, report.blocks())
    else:
        write_atomically(out, report.page())
    typer.echo(f"Wrote {out}")
