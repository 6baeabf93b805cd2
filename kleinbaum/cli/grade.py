"""``kleinbaum grade``"""

from pathlib import Path
from typing import Annotated

import typer

from kleinbaum.cli._progress import ProgressLine
from kleinbaum.cli._reading import option


def command(
    spec: Annotated[Path, typer.Argument(help="The homework's TOML file, with its key beside it.")],
    submissions: Annotated[
        Path | None,
        typer.Argument(help="A file, a folder, a zip, or an LMS's download. Leave it out to mark again."),
    ] = None,
    *,
    out: Annotated[Path, option("The folder for the results. They accumulate in it.")],
    worksheet: Annotated[Path | None, option("Moodle's grading worksheet, which says who was late.")] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Set the earlier results aside, and start again.")
    ] = False,
) -> None:
    """Mark notebooks and answer files without running them, and write grades, feedback and a class report.

    A file may hold 20 MB. A zip may unpack to 1,000 MB, in 20,000 files.
    """
    from kleinbaum.grading.grade import grade
    from kleinbaum.grading.reports.class_report import overview

    results, remarks = grade(
        spec, submissions, out, worksheet=worksheet, fresh=fresh, progress=ProgressLine()
    )
    for line in [*remarks, *overview(results)]:
        typer.echo(line)
    typer.echo(f"The grades are in {out / 'grades.csv'}. Start with {out / 'report.html'}.")
