"""Cells and their outputs as HTML that needs no network. Maths is MathML."""

import html
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from kleinbaum.display import as_html, tex
from kleinbaum.lecture import deck
from kleinbaum.lecture.fragments import Surroundings, picture_address, stops_attached, tidied
from kleinbaum.lecture.prose import prose

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_DATA_FRAME = re.compile(r'<table border="1" class="dataframe">(.*</table>)\s*(<p>.*</p>)?', re.S)
_STORED_MATHS = re.compile(r"<(script|style|pre|code)\b.*?</\1>|\\\((?P<tex>.+?)\\\)", re.S)
_COLOURING = re.compile(r"\x1b\[[\d;]*m")


@dataclass(frozen=True)
class Rendered:
    """``slips`` and ``remarks`` are those of `Surroundings`, each naming the cell."""

    html: Markup
    code: Markup
    is_fragment: bool
    slips: list[str]
    remarks: list[str]


def rendered(cell: NotebookNode, folder: Path, *, live: bool, on_slide: bool = True) -> Rendered:
    """A widget is left for Voilà to bring to life if ``live``, and is otherwise its still."""
    around, code = Surroundings(folder, cell.get("attachments", {}), on_slide=on_slide), ""
    if cell.cell_type == "markdown":
        page = prose(cell.source, around)
    else:
        page = "".join(_output(stored, cell, around, live) for stored in cell.get("outputs", ()))
        code = highlight(cell.source, PythonLexer(), HtmlFormatter(noclasses=True, nobackground=True))
    slips, remarks = (
        [f"{deck.name_of(cell)}: {one}" for one in dict.fromkeys(said)]
        for said in (around.slips, around.remarks)
    )
    return Rendered(Markup(page), Markup(code), deck.mark(cell) == "fragment", slips, remarks)


def failure(cell: NotebookNode) -> str | None:
    """What to say of a cell that raised an error."""
    errors = [stored for stored in cell.get("outputs", ()) if stored["output_type"] == "error"]
    return f"{deck.name_of(cell)} failed. {errors[0]['ename']}: {errors[0]['evalue']}" if errors else None


def words(stored: NotebookNode) -> str:
    return _COLOURING.sub("", stored.get("text") or stored.get("data", {}).get("text/plain", ""))


def _output(stored: NotebookNode, cell: NotebookNode, around: Surroundings, live: bool) -> str:
    data = stored.get("data", {})
    if stored["output_type"] == "error":
        return f'<p class="kb-slip">{html.escape(failure(cell) or "")}</p>'
    if live and WIDGET_VIEW in data:
        view = {"output_type": "display_data", "data": {WIDGET_VIEW: data[WIDGET_VIEW]}, "metadata": {}}
        content = htmlsafe_json_dumps(view | {"trusted": True})
        script = f'<script type="application/vnd.voila.cell-output+json">{content}</script>'
        return f'<div class="live">{script}</div>'
    if frame := _DATA_FRAME.search(data.get("text/html", "")):
        return tidied(f"<table>{frame[1]}{frame[2] or ''}", around)
    if "text/html" in data:
        return _typeset(tidied(data["text/html"].replace(as_html.STYLE, ""), around))
    if address := picture_address(data):
        return _picture(stored, address, live)
    if "text/markdown" in data or "text/latex" in data:
        return prose(data.get("text/markdown") or data.get("text/latex", ""), around)
    lines = "".join(f"<span>{html.escape(line)}\n</span>" for line in words(stored).rstrip().splitlines())
    return f'<div class="kb-wide"><pre class="kb-lines">{lines}</pre></div>'


def _typeset(fragment: str) -> str:
    r"""Replace the ``\(TeX\)`` that a notebook stores with MathML."""
    return stops_attached(
        _STORED_MATHS.sub(
            lambda one: tex.mathml(html.unescape(one["tex"])) if one["tex"] else one[0], fragment
        )
    )


def _picture(stored: NotebookNode, address: str, live: bool) -> str:
    about = stored.get("metadata", {}).get("image/png")
    alt = about.get("alt", "") if isinstance(about, Mapping) else ""
    kind = "kb-picture" if address.startswith("data:image/png") else "kb-figure"
    image = Markup('<img class="{}" src="{}" alt="{}">').format(kind, address, alt)
    if live or not words(stored) or words(stored).startswith(("[Picture", "<")):
        return image
    # A panel's still: its question, then what it says of the picture.
    question, *said = words(stored).split("\n\n")
    parts = [Markup("<pre>{}</pre>" if "  " in part else "<p>{}</p>").format(part) for part in said]
    return Markup("<p><em>{}</em></p>").format(question) + image + Markup().join(parts)
