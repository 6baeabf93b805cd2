"""``kleinbaum init``"""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from kleinbaum._errors import DataError
from kleinbaum._files import write_atomically
from kleinbaum.display import plural

_IGNORED = """\
# Answers and grades do not belong in a repository that students can read.
*.key.json
key-backups/
solutions/
results/
trial/
term*.csv
term*.xlsx
"""


def command(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder to start.")] = Path("my-course"),
) -> None:
    """Start an instructor's folder: an example spec and roster, and a ready homework for every chapter."""
    if folder.exists() and not folder.is_dir():
        raise DataError(f"{folder} is a file. Name a folder for the course.")
    starter = {each.name: each.read_bytes() for each in (files("kleinbaum.grading") / "starter").iterdir()}
    starter[".gitignore"] = _IGNORED.encode()
    new = {name: content for name, content in starter.items() if not (folder / name).exists()}
    for name, content in new.items():
        write_atomically(folder / name, content)
    kept = (
        f", and left the {len(starter) - len(new)} already there as they are"
        if len(new) < len(starter)
        else ""
    )
    typer.echo(f"Wrote {plural(len(new), 'file')} in {folder}{kept}. To try it, go to that folder and run:\n")
    places = "--page example.html --out handouts --solutions solutions"
    typer.echo(f"  kleinbaum assign example.toml --roster roster.csv {places}")
    typer.echo("  kleinbaum grade example.toml solutions --out trial\n")
    typer.echo("Then open example.html, as student 0001, and trial/report.html.")
    typer.echo("For your own class, replace roster.csv and start from ch01.toml.")
