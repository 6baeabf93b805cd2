"""Documents as Markdown with ``$`` maths."""

import base64
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from kleinbaum.display import tex
from kleinbaum.display.blocks import Block, Code, Formula, Heading, Items, Paragraph, Picture, Quote, Table
from kleinbaum.display.markup import label, link_parts, with_labels

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;", "$": "&#36;", "\\": "&#92;"}


def _escaped(text: str) -> str:
    # Brackets matter only as a link, and an underscore only at the edge of a word.
    special = r"[\\<>&$`*|~]|\](?=[(\[:])|(?<![^\W_])_|_(?![^\W_])|^#"
    return re.sub(special, lambda found: _ENTITIES.get(found[0], "\\" + found[0]), text)


@lru_cache(maxsize=4096)
def inline(markup: str) -> str:
    """Markup as one line of Markdown."""
    pieces = []
    for kind, source in tex.readable_spans(markup):
        match kind:
            case "maths":
                pieces.append("$" + tex.portable(source).replace("|", r"\vert ").strip() + "$")
            case "bold":
                pieces.append(f"**{inline(source)}**")
            case "italic":
                pieces.append(f"*{inline(source)}*")
            case "link":
                text, target = link_parts(source)
                pieces.append(f"[{inline(text)}]({target})")
            case "code":
                text = with_labels(source)
                pieces.append(_escaped(text) if set(text) & set("`|<") else f"`{text}`")
            case "text":
                pieces.append(_escaped(with_labels(source)))
    return "".join(pieces)


def render(blocks: Iterable[Block]) -> str:
    return "\n\n".join(_block(block) for block in blocks)


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{'#' * (level + 2)} {inline(text)}"
        case Paragraph(text):
            return inline(text)
        case Formula(source) if not tex.is_readable(source):
            return inline(label(f"$${with_labels(source)}$$"))
        case Formula(source):
            return f"$${tex.portable(source)}$$"
        case Picture(png, alt, _):
            return f"![{_escaped(alt)}](data:image/png;base64,{base64.b64encode(png).decode()})"
        case Code(text):
            fence = "`" + max(["``", *re.findall("`+", text)], key=len)
            return f"{fence}\n{text}\n{fence}"
        case Items():
            return block.as_lines(render)
        case Quote(blocks):
            return "\n".join(f"> {line}" for line in render(blocks).split("\n"))
        case Table():
            return _table(block)


def _line(cells: Sequence[str]) -> str:
    return "| " + " | ".join(map(inline, cells)) + " |"


def _table(table: Table) -> str:
    columns = range(len(table.headers))
    body = [_line(row) for row in (*table.rows, *([table.footer] if table.footer else []))]
    if table.omitted:
        body.insert(table.gap, _line([f"*{table.gap_note}*", *("⋮" for _ in columns[1:])]))
    rule = "|" + "|".join(":--" if column in table.left else "--:" for column in columns) + "|"
    return "\n".join([_line(table.headers), rule, *body])
