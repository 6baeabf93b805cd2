"""Documents as a LaTeX fragment, which needs the amsmath package."""

import unicodedata
from collections.abc import Iterable, Sequence

from kleinbaum.display import tex
from kleinbaum.display.blocks import Block, Code, Formula, Heading, Items, Paragraph, Picture, Quote, Table
from kleinbaum.display.markup import label, link_parts, with_labels

_COMMANDS = {
    "−": "-", "×": r"\times", "∞": r"\infty", "≤": r"\le", "≥": r"\ge", "±": r"\pm", "≈": r"\approx",
    "≠": r"\ne", "→": r"\to", "√": r"\surd", "·": r"\cdot", "′": "'", "Σ": r"\Sigma", "Δ": r"\Delta",
    "λ": r"\lambda", "Λ": r"\Lambda", "Φ": r"\Phi", "Γ": r"\Gamma", "ℓ": r"\ell", "Ŝ": r"\hat S",
    "✓": r"\surd", "⋮": r"\vdots", "∫": r"\int",
    **{letter: "\\" + unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεηθκμνπρστφχψω"},
    **{small: f"^{{{digit}}}" for small, digit in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True)},
    **{small: f"_{digit}" for digit, small in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}  # fmt: skip
_SYMBOLS = {symbol: rf"\ensuremath{{{command}}}" for symbol, command in _COMMANDS.items()}
_ESCAPES = str.maketrans({
    **_SYMBOLS,
    **{special: "\\" + special for special in "&%$#_{}"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}",
})  # fmt: skip


def _maths(source: str) -> str:
    return tex.portable(source).translate(str.maketrans(_SYMBOLS))


def inline(markup: str) -> str:
    """Markup as one line of LaTeX."""
    pieces = []
    for kind, source in tex.readable_spans(markup):
        match kind:
            case "maths":
                pieces.append(rf"\({_maths(source)}\)")
            case "bold":
                pieces.append(rf"\textbf{{{inline(source)}}}")
            case "italic":
                pieces.append(rf"\emph{{{inline(source)}}}")
            case "link":
                pieces.append(inline(link_parts(source)[0]))
            case "code":
                pieces.append(rf"\texttt{{{with_labels(source).translate(_ESCAPES)}}}")
            case "text":
                pieces.append(with_labels(source).translate(_ESCAPES))
    return "".join(pieces)


def render(blocks: Iterable[Block]) -> str:
    return "\n\n".join(_block(block) for block in blocks)


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return rf"\{'sub' * min(level, 2)}section*{{{inline(text)}}}"
        case Paragraph(text):
            return inline(text)
        case Formula(source) if not tex.is_readable(source):
            return inline(label(f"$${with_labels(source)}$$"))
        case Formula(source):
            return rf"\[ {_maths(source)} \]"
        case Picture(_, alt, _):
            return rf"\emph{{Picture: {alt.translate(_ESCAPES)}}}"
        case Code(text):
            lines = (line.translate(_ESCAPES).replace(" ", "~") for line in text.split("\n"))
            return r"\noindent" + "\\\\\n".join(rf"\mbox{{\texttt{{{line}}}}}" for line in lines)
        case Items(items, start):
            marks = ("" if start is None else f"[{start + n}.]" for n in range(len(items)))
            lines = (rf"\item{mark} {render(item)}" for mark, item in zip(marks, items, strict=True))
            return "\n".join([r"\begin{itemize}", *lines, r"\end{itemize}"])
        case Quote(blocks):
            return "\n".join([r"\begin{quote}", render(blocks), r"\end{quote}"])
        case Table():
            return _table(block)


def _line(cells: Sequence[str]) -> str:
    return " & ".join(map(inline, cells)) + r" \\"


def _table(table: Table) -> str:
    count = len(table.headers)
    body = [_line(row) for row in table.rows]
    if table.omitted:
        body.insert(table.gap, rf"\multicolumn{{{count}}}{{c}}{{\emph{{{table.gap_note}}}}} \\")
    if table.footer:
        body += [r"\hline", _line(table.footer)]
    alignment = "".join("l" if column in table.left else "r" for column in range(count))
    opening = [r"\begin{center}", rf"\begin{{tabular}}{{{alignment}}}", r"\hline"]
    closing = [r"\hline", r"\end{tabular}", r"\end{center}"]
    return "\n".join([*opening, _line(table.headers), r"\hline", *body, *closing])
