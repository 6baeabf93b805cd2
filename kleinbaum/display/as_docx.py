"""Documents as Word files, with real tables in the ruled style that journals ask for."""

import io
import re
from collections.abc import Iterable

import docx
from docx.document import Document as WordDocument
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor
from docx.table import _Cell as Cell
from docx.text.paragraph import Paragraph as WordParagraph

from kleinbaum.display import as_text, tex
from kleinbaum.display.blocks import (
    INDENT,
    Block,
    Code,
    Formula,
    Heading,
    Items,
    Paragraph,
    Picture,
    Quote,
    Table,
)
from kleinbaum.display.markup import link_parts, spans, with_labels

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# In inches: the text of a page, a cell's margins, and a wide letter at 9 points.
_TEXT_INCHES, _MARGINS, _LETTER = 6.5, 0.17, 0.068


def render(blocks: Iterable[Block]) -> bytes:
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    page = document.sections[0]
    page.left_margin = page.right_margin = Inches(1)
    document.styles["Normal"].font.name = "Arial"
    document.styles["Normal"].font.size = Pt(10)
    for level in (1, 2, 3):
        document.styles[f"Heading {level}"].font.color.rgb = RGBColor(0, 0, 0)
    follows_table = False
    for block in blocks:
        _add(document, block, follows_table)
        follows_table = isinstance(block, Table)
    document.save(file := io.BytesIO())
    return file.getvalue()


def _add(document: WordDocument, block: Block, follows_table: bool) -> None:
    if isinstance(block, Table):
        if follows_table:  # Word would join the two
            document.add_paragraph()
        _add_table(document, block)
        return
    paragraph = document.add_paragraph()
    if follows_table:
        paragraph.paragraph_format.space_before = Pt(8)
    match block:
        case Heading(text, level):
            paragraph.style = f"Heading {min(level, 3)}"
            _write(paragraph, text)
        case Paragraph(text):
            _write(paragraph, text)
        case Formula(source):
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
            paragraph.add_run(_NOT_XML.sub("", tex.as_text(source)))
        case Picture(png, alt, width):
            shape = paragraph.add_run().add_picture(io.BytesIO(png), Inches(min(width / 96, _TEXT_INCHES)))
            shape._inline.docPr.set("descr", _NOT_XML.sub("", alt))  # noqa: SLF001 (python-docx has no other way)
        case Code(text):
            font = paragraph.add_run(_NOT_XML.sub("", text)).font
            font.name, font.size = "Consolas", Pt(9)
        case Items() | Quote():
            paragraph.add_run(_NOT_XML.sub("", as_text.render([block])))


def _write(paragraph: WordParagraph, markup: str, *, bold: bool = False, italic: bool = False) -> None:
    for kind, source in spans(markup):
        if kind in ("bold", "italic", "link"):
            inner = link_parts(source)[0] if kind == "link" else source
            _write(paragraph, inner, bold=bold or kind == "bold", italic=italic or kind == "italic")
        else:
            text = tex.as_text(source) if kind == "maths" else with_labels(source)
            run = paragraph.add_run(_NOT_XML.sub("", text))
            run.bold, run.italic = bold or None, italic or (kind == "maths" and len(text) == 1) or None


def _add_table(document: WordDocument, table: Table) -> None:
    rows = [table.headers, *table.rows, *([table.footer] if table.footer else [])]
    if table.omitted:
        rows.insert(table.gap + 1, (f"*{table.gap_note}*", *[""] * (len(table.headers) - 1)))
    made = document.add_table(len(rows), len(table.headers))
    made.autofit = False
    widths = _widths(rows)
    for column, width in zip(made.columns, widths, strict=True):
        column.width = width
    for place, (row, texts) in enumerate(zip(made.rows, rows, strict=True)):
        for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width, paragraph = widths[column], cell.paragraphs[0]
            layout = paragraph.paragraph_format
            layout.space_before = layout.space_after = Pt(1.5)
            layout.line_spacing, layout.left_indent = 1, Pt(12) if text.startswith(INDENT) else None
            paragraph.alignment = None if column in table.left else WD_ALIGN_PARAGRAPH.RIGHT
            _write(paragraph, text.removeprefix(INDENT), bold=place == 0)
            for run in paragraph.runs:
                run.font.size = Pt(9)
            if place == 0 or place == len(rows) - 1:
                _rule(cell, ("top", "bottom") if place == 0 or table.footer else ("bottom",))
    # The header is repeated on each page.
    made.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # noqa: SLF001 (as above)


def _widths(rows: list[tuple[str, ...]]) -> list[Inches]:
    """Room for each column's longest word, and for as much of its longest entry as the page has."""
    least, most = [], []
    for column in zip(*rows, strict=True):
        header, *cells = map(as_text.inline, column)
        word = max((len(word) for text in (header, *cells) for word in text.split()), default=0)
        # A short entry such as "< 0.001" is kept on one line.
        least.append(_MARGINS + _LETTER * max([word, *(len(cell) for cell in cells if len(cell) < 9)]))
        most.append(max(least[-1], _MARGINS + _LETTER * max([len(header) / 2, *map(len, cells)])))
    share = min(max(_TEXT_INCHES - sum(least), 0) / max(sum(most) - sum(least), 1e-9), 1)
    return [Inches(low + share * (high - low)) for low, high in zip(least, most, strict=True)]


def _rule(cell: Cell, sides: Iterable[str]) -> None:
    borders = OxmlElement("w:tcBorders")
    for side in sides:
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6"}))
    cell._tc.get_or_add_tcPr().append(borders)  # noqa: SLF001 (as above)
