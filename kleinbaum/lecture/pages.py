"""The HTML of a deck and of a handout."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
from markupsafe import Markup
from nbformat import NotebookNode

from kleinbaum._errors import DataError, warn
from kleinbaum.display import as_html, plural
from kleinbaum.lecture import deck
from kleinbaum.lecture.cells import Rendered, failure, rendered
from kleinbaum.lecture.on_paper import for_paper
from kleinbaum.lecture.simulated import numbers_of_simulated

FOLDER = Path(__file__).parent / "page"
_TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader(FOLDER), autoescape=True)
_SIMULATED = "SIMULATED DATA stand in for a dataset that could not be downloaded."


@dataclass(frozen=True)
class _Part:
    """A slide's face, or its notes, with what its readers must be told."""

    cells: list[Rendered]
    alerts: list[str]


def _slides(cells: Sequence[NotebookNode], folder: Path, *, live: bool) -> list[tuple[_Part, _Part]]:
    simulated = numbers_of_simulated(cells)

    def part(own: Sequence[NotebookNode], live: bool) -> _Part:
        shown = [rendered(cell, folder, live=live) for cell in own]
        alerts = [_SIMULATED] if simulated & set(map(deck.number_of, own)) else []
        return _Part(shown, alerts + [slip for one in shown for slip in one.slips])

    slides = deck.slides_of(cells if live else for_paper(cells))
    return [(part(slide.cells, live), part(slide.notes, False)) for slide in slides]


def _page(name: str, cells: Sequence[NotebookNode], folder: Path, *, live: bool, sheet: bool = False) -> str:
    # A failure is told even if its cell is not shown, since later cells may depend on it.
    failures = list(filter(None, map(failure, cells)))
    later = [f"({plural(len(failures) - 1, 'later cell')} failed too.)"] if len(failures) > 1 else []
    page = _TEMPLATES.get_template(name).render(
        slides=_slides(cells, folder, live=live),
        title=deck.title_of(cells),
        style=Markup(as_html.STYLE),
        failure=" ".join(failures[:1] + later),
        sheet=sheet,
    )
    return page.encode(errors="replace").decode()


def live_deck(cells: Sequence[NotebookNode], folder: Path) -> str:
    """The slides of cells that have just been run."""
    return _page("deck.html", cells, folder, live=True)


def handout(notebook: NotebookNode, folder: Path) -> str:
    """Every slide with its notes, from the notebook's stored outputs."""
    shown = [cell for slide in deck.slides_of(notebook.cells) for cell in slide.cells]
    if unrun := [cell for cell in shown if cell.cell_type == "code" and not cell.execution_count]:
        raise DataError(
            f"A handout is made from stored outputs. {deck.name_of(unrun[0])} has none. "
            "Run all the notebook's cells, and save it."
        )
    sheet = any("sheet" in cell.metadata.get("tags", ()) for cell in shown)
    for message in filter(None, map(failure, notebook.cells)):
        warn(message)
    return _page("handout.html", notebook.cells, folder, live=False, sheet=sheet)


def warn_of_slips(notebook: NotebookNode, folder: Path) -> None:
    """Name each Markdown cell that will not look as its author meant."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and deck.mark(cell) != "skip":
            shown = rendered(cell, folder, live=False)
            for message in shown.slips + shown.remarks:
                warn(message)
