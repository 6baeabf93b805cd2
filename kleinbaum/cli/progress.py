"""``kleinbaum progress``"""

from pathlib import Path
from typing import Annotated

import typer

from kleinbaum.cli._reading import option


def command(
    folder: Annotated[
        Path, typer.Argument(help="A folder or a zip of the progress files that were handed in.")
    ],
    out: Annotated[Path, option("The HTML page to write.")] = Path("class.html"),
    chapter: Annotated[str | None, typer.Option(help="Only this chapter, such as 2 or s1.")] = None,
) -> None:
    """Show which objectives and misconceptions a class most needs to go over."""
    from kleinbaum.display import plural
    from kleinbaum.grading.class_progress import class_page, read_class
    from kleinbaum.grading.folders import replace_keeping

    students = read_class(folder)
    for remark in replace_keeping(out, class_page(students, chapter).encode(), private=False):
        typer.echo(remark)
    typer.echo(f"Wrote {out}, from {plural(len(students), 'progress file')}.")
