"""``kleinbaum restore``"""

from pathlib import Path
from typing import Annotated

import typer

from kleinbaum._course import START, find_chapter
from kleinbaum._errors import DataError
from kleinbaum._resources import bundled
from kleinbaum.cli import _course_folder


def command(
    chapter: Annotated[str, typer.Argument(help="1 to 10, appendix, s1 to s5, start, or a notebook's name.")],
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Your course folder.")] = None,
) -> None:
    """Put back a fresh copy of one notebook. Your own copy is kept beside it."""
    folder = _course_folder.chosen_folder(folder)
    if not folder.is_dir():
        raise DataError(f"There is no course in {folder}. Name your course folder, or run: kleinbaum lab")
    notebooks = {path.stem: path.name for path in bundled("chapters").glob("*.ipynb")}
    notebooks |= dict.fromkeys(("0", "00", "start"), START)
    name = notebooks.get(chapter.removesuffix(".ipynb")) or find_chapter(chapter).notebook
    aside = _course_folder.restore(folder, name)
    typer.echo(f"Restored {folder / name}" + (f"\nYour own copy is now {aside.name}" if aside else ""))
