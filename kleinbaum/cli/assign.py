"""``kleinbaum assign``"""

from pathlib import Path
from typing import Annotated

import typer

from kleinbaum._errors import DataError, noting
from kleinbaum.cli._progress import ProgressLine
from kleinbaum.cli._reading import READING, option, with_options
from kleinbaum.display import plural


def command(
    spec: Annotated[Path, typer.Argument(help="The homework's TOML file. `kleinbaum init` gives examples.")],
    roster: Annotated[Path, option("A table with id and name columns, or a Canvas or Moodle export.")],
    out: Annotated[Path | None, option("The folder for the students' notebooks.")] = None,
    solutions: Annotated[Path | None, option("A folder for each student's right answers.")] = None,
    reissue: Annotated[
        bool, typer.Option("--reissue", help="Accept questions that have changed since release.")
    ] = False,
    page: Annotated[Path | None, option("An .html file: one page for the class, needing no Python.")] = None,
    new_key: Annotated[
        bool, typer.Option("--new-key", help="Start again although the handouts' key is lost.")
    ] = False,
    id: Annotated[str | None, option("The roster's column of ids.", READING)] = None,
    name: Annotated[str | None, option("The roster's column of names.", READING)] = None,
    sheet: Annotated[str | None, option("The roster's sheet.", READING)] = None,
    header: Annotated[str | None, option("The row of headers; or headers, such as id,name.", READING)] = None,
    sep: Annotated[str | None, option("What separates the cells.", READING)] = None,
    encoding: Annotated[str | None, option("Such as cp1250.", READING)] = None,
) -> None:
    """Give each student their own numbers, in a notebook or on a page, and keep a key beside the spec."""
    from kleinbaum.grading.release.assign import assign
    from kleinbaum.grading.release.handouts import Places
    from kleinbaum.grading.roster import read_roster
    from kleinbaum.report.request import as_header

    if out is None and page is None:
        raise DataError("Give --out FOLDER for notebooks, or --page homework.html for one page, or both.")
    cautions: list[str] = []
    try:
        with noting(cautions):
            students = read_roster(
                roster, id, name, sheet=sheet, header=header and as_header(header), sep=sep, encoding=encoding
            )
    except DataError as error:
        raise DataError(_for_a_roster(str(error))) from None
    for caution in cautions:
        typer.echo(f"Warning: {_for_a_roster(caution)}", err=True)
    done = assign(
        spec,
        students,
        Places(out, page, solutions),
        reissue=reissue,
        new_key=new_key,
        progress=ProgressLine(),
    )
    for remark in done.remarks:
        typer.echo(remark)
    earlier = f" ({done.new} new; the others keep their problems)" if done.new < len(students) else ""
    if out is not None:
        typer.echo(f"{out} has a notebook for {plural(len(students), 'student')}{earlier}.")
    if page is not None:
        typer.echo(f"{page} is one page for the whole class, and for anyone who joins later.")
    if solutions is not None:
        typer.echo(
            f"{solutions} has each student's right answers. Grade it into a folder of its own to try it."
        )
    typer.echo(f"Keep {done.key} private, and back it up: marking needs it.")


def _for_a_roster(message: str) -> str:
    return with_options(message).replace("--header time,status,...", "--header id,name,...")
