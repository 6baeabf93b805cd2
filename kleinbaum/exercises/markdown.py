"""An instructor's Markdown as blocks, which every format can show. HTML in it stays text."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias
from urllib.parse import quote, unquote

from kleinbaum._errors import DataError
from kleinbaum.display import Block, Formula, Heading, Paragraph, Picture, Table, label, tex
from kleinbaum.display.blocks import Code, Items, Quote
from kleinbaum.display.markup import is_maths, web_link
from kleinbaum.exercises.pictures import read_picture

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.rules_inline import StateInline
    from markdown_it.tree import SyntaxTreeNode

# Markup, a block that interrupts it, or None for a line break.
_Piece: TypeAlias = str | Block | None
_MATHS = re.compile(r"\$\$(.+?)\$\$|\$((?:\\.|[^$`\\])+)\$", re.S)
_CODE_OR_DISPLAYED = re.compile(r"(```.*?```|`[^`\n]*`|\\\$)|\$\$[^`]+?\$\$", re.S)
_MARKUP_SIGNS = re.compile(r"[$*`\ue002-\ue006]+")


def markdown_blocks(text: str, folder: Path) -> list[Block]:
    r"""CommonMark with tables, ``$maths$`` and ``$$displayed maths$$``. Pictures are files under ``folder``.

    >>> print(markdown_blocks("1. Find $S(t)$.\n2. Plot it.", Path())[0].items)
    ((Paragraph(text='Find $S(t)$.'),), (Paragraph(text='Plot it.'),))
    """
    from markdown_it.tree import SyntaxTreeNode

    # On one line, no part of a displayed formula can be taken for a list or a heading.
    text = _CODE_OR_DISPLAYED.sub(lambda found: found[1] or found[0].replace("\n", " "), text)
    # Text that is all indented, to line up in its file, is not code.
    is_indented = all(line.startswith(("    ", "\t")) for line in text.split("\n")[1:] if line.strip())
    return list(_blocks(SyntaxTreeNode(_parser(is_indented).parse(text)).children, folder))


@cache
def _parser(is_indented: bool) -> "MarkdownIt":
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.inline.ruler.before("escape", "maths", _read_maths)
    return parser.disable("code") if is_indented else parser


def _read_maths(state: "StateInline", silent: bool) -> bool:
    found = _MATHS.match(state.src, state.pos, state.posMax)
    if not found or (found[2] and not is_maths(state.src, found.start(), found.end() - 1)):
        return False
    if not silent:
        state.push("math_block" if found[1] else "math_inline", "math", 0).content = found[1] or found[2]
    state.pos = found.end()
    return True


def _blocks(nodes: Sequence["SyntaxTreeNode"], folder: Path) -> Iterator[Block]:
    for node in nodes:
        match node.type:
            case "paragraph" | "heading":
                for is_markup, run in groupby(_pieces(node, folder), lambda piece: isinstance(piece, str)):
                    if not is_markup:
                        yield from (piece for piece in run if not isinstance(piece, str | None))
                    elif words := "".join(map(str, run)).strip():
                        yield Paragraph(words) if node.type == "paragraph" else Heading(words, 2)
            case "fence" | "code_block":
                yield Code(node.content.rstrip("\n"))
            case "bullet_list" | "ordered_list":
                items = tuple(tuple(_blocks(item.children, folder)) for item in node.children)
                yield Items(items, int(node.attrs.get("start", 1)) if node.type == "ordered_list" else None)
            case "blockquote":
                yield Quote(tuple(_blocks(node.children, folder)))
            case "table":
                yield from _table(node, folder)


def _table(node: "SyntaxTreeNode", folder: Path) -> Iterator[Block]:
    """A cell holds only words, so any pictures follow the table."""
    rows = [row.children for part in node.children for row in part.children]
    cells = [[list(_pieces(cell, folder)) for cell in row] for row in rows]
    headers, *body = (tuple("".join(map(_in_line, pieces)) for pieces in row) for row in cells)
    left = (place for place, cell in enumerate(rows[0]) if "right" not in str(cell.attrs.get("style")))
    yield Table(headers, tuple(body), left=frozenset(left))
    yield from (piece for row in cells for pieces in row for piece in pieces if isinstance(piece, Picture))


def _in_line(piece: _Piece) -> str:
    match piece:
        case Formula(source):
            return f"${source}$"
        case Picture(_, alt, _):
            return label(alt)
    return piece if isinstance(piece, str) else " "


def _pieces(parent: "SyntaxTreeNode", folder: Path, mark: str = "") -> Iterator[_Piece]:
    """Our markup cannot nest emphasis, so each run takes one ``mark``: bold wins over italics."""
    for node in parent.children:
        match node.type:
            case "text":
                yield _marked(_MARKUP_SIGNS.sub(lambda signs: label(signs[0]), node.content), mark)
            case "code_inline":
                yield _marked(f"`{label(node.content)}`", mark)
            case "math_inline":
                source = _checked(node.content).replace("*", r"\ast ").replace(r"\$", label("$"))
                yield _marked(f"${source.strip()}$", mark)
            case "math_block":
                yield Formula(_checked(node.content))
            case "softbreak" | "hardbreak":
                yield " " if node.type == "softbreak" else None
            case "image":
                yield _picture(str(node.attrs["src"]), node.content, folder)
            case "link" if re.match(r"https?://|mailto:", address := str(node.attrs["href"]), re.I):
                pieces = list(_pieces(node, folder, mark))
                yield web_link("".join(map(_in_line, pieces)), quote(address, safe="%/:?#&=@+,;~"))
                yield from (piece for piece in pieces if isinstance(piece, Picture))
            case _:
                yield from _pieces(node, folder, {"strong": "**", "em": mark or "*"}.get(node.type, mark))


def _marked(markup: str, mark: str) -> str:
    words = markup.strip()
    return markup.replace(words, f"{mark}{words}{mark}", 1) if words else markup


def _checked(source: str) -> str:
    if not tex.is_readable(source := " ".join(source.split())):
        raise DataError(
            f"The maths {source[:80]!r} cannot be read. Check its braces; a dollar sign is written \\$."
        )
    return source


def _picture(address: str, alt: str, folder: Path) -> Picture:
    if re.match(r"\w{2,}:|//", address):
        raise DataError(
            f"The picture {address[:60]} is not a file. Save it in this folder, and give its name, so that "
            "it goes with the question."
        )
    path = folder / unquote(address)
    return read_picture(path, " ".join(alt.split()) or path.stem)
