"""Documents as plain text, for a terminal."""

import textwrap
import unicodedata
from collections.abc import Callable, Iterable

from kleinbaum.display import tex
from kleinbaum.display.blocks import Block, Code, Formula, Heading, Items, Paragraph, Picture, Quote, Table
from kleinbaum.display.markup import link_parts, spans, with_labels

_WIDTH = 100


def inline(markup: str) -> str:
    """Markup as one line of text."""
    renderers: dict[str, Callable[[str], str]] = {"maths": tex.as_text, "bold": inline, "italic": inline}
    renderers["link"] = lambda source: inline(link_parts(source)[0])
    return "".join(renderers.get(kind, with_labels)(source) for kind, source in spans(markup))


def render(blocks: Iterable[Block], spelt: Callable[[str], str] = str) -> str:
    """``spelt`` may change the text's characters. Tables are lined up after it has."""
    return "\n\n".join(spelt(_block(block, spelt)) for block in blocks)


def _block(block: Block, spelt: Callable[[str], str]) -> str:
    match block:
        case Heading(text, _):
            return inline(text)
        case Paragraph(text):
            return textwrap.fill(inline(text), _WIDTH, break_long_words=False, break_on_hyphens=False)
        case Formula(source):
            return "    " + tex.as_text(source)
        case Picture(_, alt, _):
            return f"[Picture: {alt}]"
        case Code(text):
            return textwrap.indent(text, "    ")
        case Items():
            return block.as_lines(render)
        case Quote(blocks):
            return textwrap.indent(render(blocks), "    ")
        case Table():
            return _table(block, spelt)


def _columns_taken(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    return len(text) + wide - sum(unicodedata.combining(character) > 0 for character in text)


def _table(table: Table, spelt: Callable[[str], str]) -> str:
    rows = [table.headers, *table.rows, *([table.footer] if table.footer else [])]
    texts = [[spelt(inline(cell)) for cell in row] for row in rows]
    widths = [max(map(_columns_taken, column)) for column in zip(*texts, strict=True)]

    def padded(column: int, text: str) -> str:
        padding = " " * (widths[column] - _columns_taken(text))
        return text + padding if column in table.left else padding + text

    header, *body = ("  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in texts)
    rule = "  ".join("-" * width for width in widths)
    if table.footer:
        body.insert(-1, rule)
    if table.omitted:
        body.insert(table.gap, f"... {table.gap_note} ...")
    return "\n".join([header, rule, *body])
