"""A notebook's cells, sorted into slides by their ``slideshow.slide_type``."""

import ast
import copy
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from kleinbaum._course import find_chapter
from kleinbaum._errors import DataError
from kleinbaum._resources import bundled

_PREPARE = "from kleinbaum.lecture.kernel import prepare as _prepare; _prepare()"
_NUMBER = "kleinbaum_number"


@dataclass
class Slide:
    cells: list[NotebookNode] = field(default_factory=list)
    notes: list[NotebookNode] = field(default_factory=list)


def mark(cell: NotebookNode) -> str:
    """A cell that was never marked belongs to the slide before it, as in Jupyter's own slides."""
    return cell.metadata.get("slideshow", {}).get("slide_type") or "-"


def number_cells(notebook: NotebookNode) -> None:
    """Record each cell's place, from 1 as JupyterLab counts, before any is added or left out."""
    for number, cell in enumerate(notebook.cells, 1):
        cell.metadata[_NUMBER] = number


def number_of(cell: NotebookNode) -> int:
    return cell.metadata.get(_NUMBER, 0)


def name_of(cell: NotebookNode) -> str:
    """Such as ``Cell 12 (km.plot())``."""
    first = cell.source.strip().partition("\n")[0].lstrip("# ")
    return f"Cell {number_of(cell)} ({first if len(first) <= 30 else first[:29] + '…'})"


def slides_of(cells: Iterable[NotebookNode]) -> list[Slide]:
    slides: list[Slide] = []
    for cell in cells:
        if mark(cell) == "skip" or cell.cell_type == "raw":
            continue
        if not slides or mark(cell) in ("slide", "subslide"):
            slides.append(Slide())
        if cell.source.strip():
            (slides[-1].notes if mark(cell) == "notes" else slides[-1].cells).append(cell)
    return [slide for slide in slides if slide.cells or slide.notes]


def title_of(cells: Iterable[NotebookNode]) -> str:
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    found = re.search(r"^#+ (.+)", prose, re.M)
    return found[1] if found else "Lecture"


def find_notebook(which: str) -> Path:
    """A notebook's path, the name of one of ours, or a chapter's number."""
    if which.endswith(".ipynb") and Path(which).expanduser().is_file():
        return Path(which).expanduser().resolve()
    for path in bundled("chapters").glob("*.ipynb"):
        if which in (path.name, path.stem):
            return path
    if which.endswith(".ipynb"):
        raise DataError(f"There is no file {which}.")
    return find_chapter(which).path


def read_notebook(path: Path) -> NotebookNode:
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        nbformat.validate(notebook, relax_add_props=True)
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError):
        raise DataError(f"{path} is not a notebook that Jupyter can open.") from None
    if not slides_of(notebook.cells):
        raise DataError(f"{path} has no cells to show.")
    number_cells(notebook)
    return notebook


def ready_to_run(notebook: NotebookNode) -> NotebookNode:
    """The notebook with a first cell that fits its output to a room, and without its unseen exercises."""
    ready = nbformat.v4.upgrade(copy.deepcopy(notebook))
    number_cells(ready)
    first = nbformat.v4.new_code_cell(_PREPARE, metadata={"slideshow": {"slide_type": "skip"}})
    ready.cells = [first, *(cell for cell in ready.cells if not _only_for_readers(cell))]
    ready.metadata.kernelspec = nbformat.from_dict(
        {"name": "python3", "language": "python", "display_name": "Python 3"}
    )
    return ready


def _only_for_readers(cell: NotebookNode) -> bool:
    """Whether a cell off the slides is one call of ours, which shows something and changes nothing."""
    if cell.cell_type != "code" or mark(cell) != "skip" or not cell.source.startswith("kb."):
        return False
    try:
        return [type(statement) for statement in ast.parse(cell.source).body] == [ast.Expr]
    except SyntaxError:
        return False
