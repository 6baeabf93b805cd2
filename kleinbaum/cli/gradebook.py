"""``kleinbaum gradebook``"""

from pathlib import Path
from typing import Annotated

import typer

from kleinbaum._errors import DataError
from kleinbaum.cli._reading import option
from kleinbaum.display import plural


def command(
    results: Annotated[
        list[Path],
        typer.Argument(help="The folders that `kleinbaum grade` wrote, in order; or one that holds them."),
    ],
    out: Annotated[Path, option("The .csv or .xlsx file to write.")],
    drop_lowest: Annotated[
        int,
        typer.Option(help="Leave out each student's lowest N homeworks, by percentage.", min=0, metavar="N"),
    ] = 0,
) -> None:
    """Put a term's homeworks in one table, and list who is falling behind."""
    from kleinbaum.grading.folders import replace_keeping
    from kleinbaum.grading.reports import term
    from kleinbaum.grading.sheets import as_csv, as_xlsx

    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise DataError(f"--out {out} must be a .csv or an .xlsx file.")
    homeworks = term.read_term(results)
    lines = term.lines_of(homeworks)
    rows = term.table(homeworks, lines, drop_lowest)
    content = as_xlsx(rows) if out.suffix.lower() == ".xlsx" else as_csv(rows).encode()
    for remark in replace_keeping(out, content, private=True):
        typer.echo(remark)
    typer.echo(f"{out} has {plural(len(lines), 'student')} and {plural(len(homeworks), 'homework')}.")
    behind = term.falling_behind(homeworks, lines, drop_lowest)
    typer.echo("\n  ".join(["Falling behind:", *behind]) if behind else "Nobody is falling behind.")
