"""Documents as an HTML fragment.

Maths is MathML, which needs no script, unless ``mathjax`` asks for TeX: Jupyter strips MathML from a
notebook that is not yet trusted, but always typesets TeX.
"""

import base64
import html
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from kleinbaum.display import tex
from kleinbaum.display.blocks import Block, Code, Formula, Heading, Items, Paragraph, Picture, Quote, Table
from kleinbaum.display.markup import link_parts, with_labels

# Colours are the page's own or see-through, so light and dark themes both work. The doubled class
# outranks Jupyter's rules for tables.
STYLE = (
    "<style>"
    ".kb.kb{line-height:1.5;max-width:62em}"
    ".kb.kb p{margin:.45em 0}"
    ".kb .kb-h1{font-weight:600;font-size:1.1em;margin:.3em 0}"
    ".kb .kb-h2{font-weight:600;margin:1em 0 .2em;padding-left:.5em;border-left:3px solid #2f8fcb}"
    ".kb .kb-wide{overflow-x:auto;overflow-y:hidden;margin:.3em 0;padding:.15em 0}"
    ".kb.kb table{border-collapse:collapse;table-layout:auto;margin:0;font-size:.95em;"
    "font-variant-numeric:tabular-nums}"
    ".kb.kb tbody tr{background:none}"
    ".kb.kb th,.kb.kb td{padding:.2em .65em;text-align:right;white-space:nowrap;max-width:none}"
    ".kb.kb th{white-space:normal;vertical-align:bottom;border-bottom:1.5px solid #888}"
    ".kb.kb td{border-bottom:1px solid #8883}"
    ".kb.kb tfoot td{border-top:1.5px solid #888;border-bottom:0;font-weight:600}"
    ".kb.kb .kb-left{text-align:left;white-space:normal}"
    ".kb .kb-muted{opacity:.55}"
    ".kb.kb tr.kb-marked{background:#e69f0033;font-weight:600}"
    ".kb math{font-size:1.15em}"
    ".jupyter-widgets .kb{font-size:var(--jp-content-font-size1,14px)}"
    ".kb td math{math-style:normal}"
    ".kb math[display=block]{width:max-content;margin:.1em 0 .1em 1.5em}"
    ".kb img{max-width:100%}"
    "</style>"
)


def _escaped(text: str, mathjax: bool) -> str:
    text = html.escape(text)
    # MathJax does not match a delimiter across elements.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", text) if mathjax else text


def _for_mathjax(source: str) -> str:
    return rf"\({html.escape(tex.portable(source), quote=False)}\)"


@lru_cache(maxsize=4096)
def inline(markup: str, mathjax: bool = False) -> str:
    """Markup as inline HTML."""
    pieces = []
    for kind, source in tex.readable_spans(markup):
        match kind:
            case "maths" if mathjax:
                pieces.append(_for_mathjax(source))
            case "maths":
                pieces.append(tex.mathml(source))
            case "bold":
                pieces.append(f"<strong>{inline(source, mathjax)}</strong>")
            case "italic":
                pieces.append(f"<em>{inline(source, mathjax)}</em>")
            case "link":
                text, target = link_parts(source)
                pieces.append(f'<a href="{html.escape(target)}">{inline(text, mathjax)}</a>')
            case "code":
                pieces.append(f"<code>{html.escape(with_labels(source))}</code>")
            case "text":
                pieces.append(_escaped(with_labels(source), mathjax))
    return "".join(pieces)


def render(blocks: Iterable[Block], mathjax: bool = False) -> str:
    return f'<div class="kb">{STYLE}{"".join(_block(block, mathjax) for block in blocks)}</div>'


def _block(block: Block, mathjax: bool) -> str:
    match block:
        case Heading(text, level):
            # Not <h3>: Jupyter would list every step in the notebook's table of contents.
            role = f'role="heading" aria-level="{level + 3}"'
            return f'<div class="kb-h{level}" {role}>{inline(text, mathjax)}</div>'
        case Paragraph(text):
            return f"<p>{inline(text, mathjax)}</p>"
        case Formula(source) if mathjax and tex.is_readable(source):
            formula = _for_mathjax(rf"\qquad\displaystyle {source}")
            return f'<div class="kb-wide">{formula}</div>'
        case Formula(source):
            return f'<div class="kb-wide">{tex.mathml(source, block=True)}</div>'
        case Picture(png, alt, width):
            address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
            return f'<img src="{address}" alt="{html.escape(alt)}" width="{width}">'
        case Code(text):
            return f"<pre><code>{html.escape(text)}</code></pre>"
        case Items(items, start):
            inside = "".join(f"<li>{''.join(_block(one, mathjax) for one in item)}</li>" for item in items)
            return f"<ul>{inside}</ul>" if start is None else f'<ol start="{start}">{inside}</ol>'
        case Quote(blocks):
            return f"<blockquote>{''.join(_block(one, mathjax) for one in blocks)}</blockquote>"
        case Table():
            return f'<div class="kb-wide">{_table(block, mathjax)}</div>'


def _table(table: Table, mathjax: bool) -> str:
    def line(cells: Sequence[str], tag: str = "td", look: str = "") -> str:
        opening = {True: f'<{tag} class="kb-left">', False: f"<{tag}>"}
        inside = "".join(
            f"{opening[column in table.left]}{inline(cell, mathjax)}</{tag}>"
            for column, cell in enumerate(cells)
        )
        return f'<tr class="{look}">{inside}</tr>' if look else f"<tr>{inside}</tr>"

    body = [
        line(row, look="kb-marked" if i in table.marked else "kb-muted" if i in table.muted else "")
        for i, row in enumerate(table.rows)
    ]
    if table.omitted:
        note = f'<td colspan="{len(table.headers)}" class="kb-left kb-muted">⋮ {table.gap_note}</td>'
        body.insert(table.gap, f"<tr>{note}</tr>")
    footer = f"<tfoot>{line(table.footer)}</tfoot>" if table.footer else ""
    return f"<table><thead>{line(table.headers, 'th')}</thead><tbody>{''.join(body)}</tbody>{footer}</table>"
