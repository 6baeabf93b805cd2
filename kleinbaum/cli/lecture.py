"""``kleinbaum lecture``"""

from pathlib import Path
from typing import Annotated

import typer

from kleinbaum._errors import DataError
from kleinbaum._files import write_atomically
from kleinbaum.cli._serve import serve

_OTHER_FORMATS = (".ipynb", ".pdf", ".doc", ".docx", ".odt", ".rtf", ".ppt", ".pptx", ".odp", ".tex", ".md")


def command(
    chapter: Annotated[
        str, typer.Argument(help="1 to 10, appendix, s1 to s5, or the path of your own copy of a notebook.")
    ],
    handout: Annotated[
        Path | None, typer.Option(help="Write the slides and notes to this HTML file, and do not present.")
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The first port to try.")] = 8866,
    no_open: Annotated[
        bool, typer.Option("--no-open", "--no-browser", help="Print the address, and open no browser.")
    ] = False,
    no_token: Annotated[
        bool,
        typer.Option("--no-token", help="Ask for no token, so that any user of this computer can connect."),
    ] = False,
) -> None:
    """Present a chapter in the browser, with live sliders and no network."""
    from kleinbaum.lecture import deck, pages

    path = deck.find_notebook(chapter)
    notebook = deck.read_notebook(path)
    if handout is not None:
        _check_name(handout)
    pages.warn_of_slips(notebook, path.parent)
    if handout is not None:
        write_atomically(handout, pages.handout(notebook, path.parent))
        typer.echo(f"Wrote {handout}")
        return
    typer.echo(f"Presenting {path.name}. In the browser, ? lists the keys. Press Ctrl+C here to stop.")
    options = [str(path), f"--port={port}", f"--Voila.open_browser={not no_open}"]
    options.append(f"--Voila.auto_token={not no_token}")
    raise typer.Exit(serve("kleinbaum.lecture.server", options, path.parent))


def _check_name(handout: Path) -> None:
    if handout.is_dir():
        raise DataError(f"A handout is an HTML file, and {handout} is a folder.")
    if handout.suffix.lower() in _OTHER_FORMATS:
        raise DataError(
            f"A handout is an HTML file, and cannot be written to {handout}. Write it to "
            f"{handout.with_suffix('.html')}. For a PDF, open that in a browser, print it, and choose "
            "Save as PDF."
        )
