"""The body of a notebook's page, its deck, and the manual's pages. Outputs are those stored in the notebook.

Where a cell comes alive there is a `slot`, which is filled when the site is put together.
"""

import copy
import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from kleinbaum.display import as_html
from kleinbaum.lecture import cells, deck, pages
from tools.site import ROOT, pictures, text
from tools.site.live_cells import LiveCell, live_cells

_WORKING = re.compile(r"\.(working|stepper)\(")


def slot(cell: str) -> str:
    return f"\ue020{cell}\ue021"


def make_notebook(folder: Path, path: Path) -> dict[str, Any]:
    """``stills`` has the stored output of each live cell, for when it cannot be brought to life."""
    notebook, prose = deck.read_notebook(path), text.Prose(path, text.as_in_jupyter)
    live = {each.cell: each for each in live_cells(notebook)}
    body, words, stills = [], [], {}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            words.append(shown := prose.html(cell.source))
        elif cell.cell_type != "code" or not cell.source.strip():
            continue
        elif found := live.get(cell.id):
            if not (found.kind == "panel" and _is_picture(cell)):
                stills[cell.id] = _output(cell, path)
            shown = _code_of(cell) + slot(cell.id)
        else:
            shown = text.coloured(cell.source) + _output(cell, path)
        body.append(f'<div class="cell kb" data-cell="{cell.id}">{shown}</div>')
    has_deck = any(deck.mark(cell) == "slide" for cell in notebook.cells)
    return {
        "body": pictures.in_files("\n".join(body), folder),
        "headings": prose.headings,
        "sections": list(text.sections("".join(words))),
        "stills": {cell: re.sub(r"<img\b[^>]*>", "", still) for cell, still in stills.items()},
        "deck": pictures.in_files(_deck(notebook, live, path), folder) if has_deck else None,
    }


def make_manual_page(folder: Path, path: Path) -> dict[str, Any]:
    root = "" if path.parent == ROOT else "../"
    prose = text.Prose(path, text.as_on_github, root)
    body = pictures.in_files(prose.html(path.read_text(encoding="utf-8")), folder, root)
    return {
        "body": f'<div class="kb">{body}</div>',
        "headings": prose.headings,
        "sections": list(text.sections(body)),
    }


def _code_of(cell: NotebookNode) -> str:
    """A live cell's code is shown only if later cells use what it makes."""
    return text.coloured(cell.source) if re.search(r"^\w+ = ", cell.source, re.M) else ""


def _is_picture(cell: NotebookNode) -> bool:
    return any("image/png" in output.get("data", {}) for output in cell.outputs)


def _is_working(cell: NotebookNode) -> bool:
    last = cell.outputs[-1].get("data", {}) if cell.outputs else {}
    return bool(_WORKING.search(cell.source)) and 'class="kb-h2"' in last.get("text/html", "")


def _output(cell: NotebookNode, path: Path) -> str:
    if not (shown := cells.rendered(cell, path.parent, live=False, on_slide=False).html):
        return ""
    shown = re.sub(r'(href="[^":#]*)\.ipynb', r"\1.html", shown)
    steps = ("stepper" if ".stepper(" in cell.source else "working") if _is_working(cell) else ""
    return f'<div class="{f"output {steps}".strip()}">{shown}</div>'


def _deck(notebook: NotebookNode, live: dict[str, LiveCell], path: Path) -> str:
    """The lecture's own slides, given the outputs that its kernel would send."""
    shown = copy.deepcopy(notebook.cells)
    for cell in (cell for cell in shown if cell.cell_type == "code"):
        if cell.id in live and live[cell.id].kind == "panel":
            cell.outputs = [nbformat.v4.new_output("display_data", {"text/html": slot(cell.id)})]
        elif _is_working(cell):
            stored = cell.outputs[-1].data
            stored["text/html"] = (
                f'<div class="working">{stored["text/html"].replace(as_html.STYLE, "")}</div>'
            )
    return pages.live_deck(shown, path.parent)
