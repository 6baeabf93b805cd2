"""``kleinbaum lab``"""

import os
from pathlib import Path
from typing import Annotated

import typer

from kleinbaum._course import START
from kleinbaum._errors import DataError
from kleinbaum.cli import _course_folder
from kleinbaum.cli._serve import serve
from kleinbaum.display import plural
from kleinbaum.lab import environment


def command(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[DIR] [-- JUPYTER_ARGS]",
            help="Your course folder (by default kleinbaum-course), then any options for JupyterLab.",
        ),
    ] = None,
    no_open: Annotated[bool, typer.Option("--no-open", help="Only copy the notebooks.")] = False,
) -> None:
    """Copy the notebooks to a folder of your own, never over your edits, and open the start page."""
    options = list(arguments or [])
    named = Path(options.pop(0)) if options and not options[0].startswith("-") else None
    if options and not options[0].startswith("-"):
        raise DataError(
            f"Give one folder, not {str(named)!r} and {options[0]!r}. Quote a name that has spaces."
        )
    folder = _course_folder.chosen_folder(named)
    done = _course_folder.update(folder)
    typer.echo(f"Your course is in {folder}")
    if done["copied"]:
        typer.echo(f"Copied {plural(len(done['copied']), 'notebook')}.")
    if done["refreshed"]:
        typer.echo(f"Refreshed, since you had not edited them: {', '.join(done['refreshed'])}")
    if done["kept"]:
        typer.echo(f"Kept as you edited them: {', '.join(done['kept'])}")
        typer.echo("For a fresh copy beside your own, run: kleinbaum restore CHAPTER [DIR]")
    if not no_open:
        typer.echo("Starting JupyterLab. Press Ctrl+C here, twice, to stop it.")
        raise typer.Exit(
            serve("jupyterlab", [*_defaults(folder, options), *options], folder, environment(folder))
        )


def _defaults(folder: Path, options: list[str]) -> list[str]:
    """Our settings, less any that the user gives."""
    defaults = {
        "default_url": f"--LabApp.default_url=/lab/tree/{START}",
        # The course's open tabs are kept apart from those of the user's other work.
        "workspaces_dir": f"--LabApp.workspaces_dir={folder / '.kleinbaum-workspaces'}",
    }
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        defaults["allow_root"] = "--allow-root"
    given = " ".join(options).replace("-", "_")
    return [option for name, option in defaults.items() if name not in given]
