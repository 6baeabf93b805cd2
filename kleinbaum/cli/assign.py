"""``kleinbaum assign``"""

from pathlib import Path
from typing import Annotated

import typer

from kleinbaum._errors import DataError
from kleinbaum.cli._progress import ProgressLine
from kleinbaum.cli._reading import READING, option, with_options
from kleinbaum.display import plural


def command(
    spec: Annotated[Path, typer.Argument(help="The homework's TOML file. `kleinbaum init` gives examples.")],
    roster: Annotated[Path, option("A table with id and name columns, or a Canvas or Moodle export.")],
    out: Annotated[Path, option("The folder for the students' notebooks.")],
    solutions: Annotated[Path | None, option("A folder for the same notebooks, rightly answered.")] = None,
    reissue: Annotated[
        bool, typer.Option("--reissue", help="Accept questions that have changed since release.")
    ] = False,
    id: Annotated[str | None, option("The roster's column of ids.", READING)] = None,
    name: Annotated[str | None, option("The roster's column of names.", READING)] = None,
    sheet: Annotated[str | None, option("The roster's sheet.", READING)] = None,
    header: Annotated[str | None, option("The row of headers; or headers, such as id,name.", READING)] = None,
    sep: Annotated[str | None, option("What separates the cells.", READING)] = None,
    encoding: Annotated[str | None, option("Such as cp1250.", READING)] = None,
) -> None:
    """Give each student a notebook with their own numbers, and keep a private key beside the spec."""
    from kleinbaum.grading.release.assign import assign
    from kleinbaum.grading.roster import read_roster
    from kleinbaum.report.analysis import noting
    from kleinbaum.report.request import as_header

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
    done = assign(spec, students, out, solutions, reissue=reissue, progress=ProgressLine())
    for remark in done.remarks:
        typer.echo(remark)
    earlier = f" ({done.new} new; the others keep their problems)" if done.new < len(students) else ""
    typer.echo(f"{out} has a notebook for {plural(len(students), 'student')}{earlier}.")
    if solutions is not None:
        typer.echo(f"{solutions} has the same notebooks with the right answers.")
    typer.echo(f"Keep {done.key} private, and back it up: marking needs it.")


def _for_a_roster(message: str) -> str:
    return with_options(message).replace("--header time,status,...", "--header id,name,...")
