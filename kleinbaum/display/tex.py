"""One formula as portable TeX, as MathML and as a line of text. Bad TeX comes out as its source."""

import html
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element, tostring

from kleinbaum.display.markup import Span, spans, with_labels

# These spellings mean the same to LaTeX, MathJax and KaTeX, and nothing to Markdown or HTML.
_OUTSIDE_TEXT = {
    "\\": r"\backslash{}", "{": r"\{", "}": r"\}", "$": r"\$", "&": r"\&", "#": r"\#", "%": r"\%",
    "_": r"\_", "^": r"{\wedge}", "~": r"{\sim}", "<": "{<}", ">": "{>}", "|": r"{\vert}", "*": r"{\ast}",
    "[": r"{\lbrack}", "]": r"{\rbrack}", "`": "{}'", "≤": r"{\le}", "≥": r"{\ge}", "−": "{-}",
}  # fmt: skip
_SPECIAL = re.compile(f"([{re.escape(''.join(_OUTSIDE_TEXT))}])")
_WORDS = re.compile(r"(\\text\{[^{}]*\})")
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "₀₁₂₃₄₅₆₇₈₉₋₊"
_POWER = re.compile(f"[{_RAISED}]+")
_POWER_OF_POWER = re.compile(rf"[\d.]+×10[{_RAISED}]+(?=\^)")
_UNRAISE = str.maketrans(_RAISED, "0123456789-+")
_SYMBOLS = str.maketrans({"−": "-", "×": r"\times ", "∞": r"\infty ", "–": r"\text{-}"})
_FUNCTIONS = {"ln", "log", "exp", "lim", "max", "min"}
_SPACED = set("=+−×<>≤≥≈±→⇒∼≠∈·⋯∣")
_ACCENTS = {"^": "\u0302", "¯": "\u0304", "―": "\u0304", "~": "\u0303"}
_PERCENT = re.compile(r"(?<=\d) ?%")
_COMMENT = re.compile(r"(?<!\\)%.*")
_NUMBERING = re.compile(r"\\label\{[^{}]*\}|\\(?:nonumber|notag)\b|\\(?:begin|end)\{equation\*?\}")
_ALIGNED = re.compile(r"\\(begin|end)\{(?:align|aligned|eqnarray|flalign)\*?\}")
_GATHERED = re.compile(r"\\(begin|end)\{(?:gather|gathered|multline)\*?\}")
_CHILDREN = {"mfrac": 2, "msub": 2, "msup": 2, "mover": 2, "munder": 2, "msubsup": 3, "munderover": 3}
_DEEPEST = 60


def _ascii(tex: str) -> str:
    r"""Respell the signs that our number formats use. Inside ``\text`` a command would be shown as typed."""
    pieces = _WORDS.split(tex)
    return "".join(one.replace("−", "-") if n % 2 else _respelt(one) for n, one in enumerate(pieces))


def _respelt(tex: str) -> str:
    tex = _COMMENT.sub("", _PERCENT.sub(r"\\%", tex))
    # These two environments may stand inside a formula, where the others may not.
    tex = _GATHERED.sub(r"\\\1{gathered}", _ALIGNED.sub(r"\\\1{aligned}", _NUMBERING.sub("", tex)))
    tex = _POWER_OF_POWER.sub(r"(\g<0>)", tex)
    return _POWER.sub(lambda found: "^{" + found[0].translate(_UNRAISE) + "}", tex).translate(_SYMBOLS)


def _label_tex(text: str) -> str:
    pieces = (_OUTSIDE_TEXT.get(piece) or rf"\text{{{piece}}}" for piece in _SPECIAL.split(text) if piece)
    return "{" + "".join(pieces) + "}"


def portable(tex: str) -> str:
    """TeX that LaTeX, MathJax and KaTeX all accept, with labels set as text."""
    return with_labels(_ascii(tex), _label_tex)


def _is_balanced(tex: str) -> bool:
    """The converter would guess where a brace was meant, which LaTeX and MathJax do not."""
    depth, bare = 0, re.sub(r"\\.", "", tex, flags=re.S)
    for character in bare:
        depth += (character == "{") - (character == "}")
        if depth < 0:
            return False
    return depth == 0 and not set(bare) & set("$\\") and ("&" not in bare or "\\begin" in tex)


def _is_whole(node: Element, depth: int = 0) -> bool:
    if depth > _DEEPEST or len(node) < _CHILDREN.get(node.tag, 0):
        return False
    if not all(isinstance(value, str) for value in node.attrib.values()):
        return False
    return all(_is_whole(child, depth + 1) for child in node)


@lru_cache(maxsize=4096)
def _tree(tex: str, display: str) -> Element | None:
    """None if the TeX is bad."""
    from latex2mathml.converter import convert_to_element

    source = _ascii(tex).replace("\ue000", "\\text{\ue000").replace("\ue001", "\ue001}")
    if not _is_balanced(source):
        return None
    if "\\\\" in source and "\\begin" not in source and "\\substack" not in source:
        source = rf"\begin{{gathered}}{source}\end{{gathered}}"
    source = source.replace("{aligned}", "{align*}").replace("{gathered}", "{matrix}")
    try:
        root = convert_to_element(source, display=display)
    except Exception:  # the converter's errors share no base class
        return None
    if not _is_whole(root):
        return None
    for node in root.iter():
        _mend(node)
    return root


def _mend(node: Element) -> None:
    if node.text and node.tag == "mtext":
        node.text = re.sub(r"\\([%&#_$])", r"\1", node.text)
    if node.text:
        node.text = with_labels(html.unescape(node.text))
    if node.text in ("±", "∼") and node.tag == "mi":
        node.tag = "mo"
    if node.text in (*_FUNCTIONS, "Pr") and node.tag != "mtext":
        # Browsers do not space function names as TeX does.
        node.tag = "mo"
        node.attrib.update(lspace="0.1em", rspace="0.15em")
    if node.tag == "mtable":
        # Chromium ignores MathML's own attributes for alignment.
        padding = ";padding-inline:0" if _is_aligned(node) else ""
        for cell in (cell for row in node for cell in row if cell.get("columnalign") in ("left", "right")):
            side = cell.get("columnalign")
            cell.set("style", f"text-align:{side};text-align:-webkit-{side}{padding}")


def _is_aligned(table: Element) -> bool:
    return table.get("columnspacing", "").startswith("0em")


def is_readable(tex: str) -> bool:
    """Whether this is shown as a formula, rather than as its source."""
    return _tree(tex, "inline") is not None


def unknown_commands(tex: str) -> list[str]:
    """The commands of a readable formula that are shown as they were typed."""
    tree = _tree(tex, "inline")
    texts = [] if tree is None else [node.text or "" for node in tree.iter("mi")]
    return [text for text in texts if re.fullmatch(r"\\[a-zA-Z]+", text)]


def readable_spans(markup: str) -> Iterator[Span]:
    """The spans of markup, with bad TeX as the text that was typed."""
    for span in spans(markup):
        bad = span.kind == "maths" and not is_readable(span.source)
        yield Span("text", f"${span.source}$") if bad else span


def slips(markup: str) -> Iterator[str]:
    """Each piece of bad TeX in markup."""
    for kind, source in spans(markup):
        if kind in ("bold", "italic"):
            yield from slips(source)
        elif kind == "maths" and not is_readable(source):
            yield with_labels(source)


@lru_cache(maxsize=4096)
def mathml(tex: str, *, block: bool = False) -> str:
    """MathML, which browsers draw without scripts or fonts of ours."""
    tree = _tree(tex, "block" if block else "inline")
    if tree is None:
        dollars = "$$" if block else "$"
        return f'<code class="kb-slip">{dollars}{html.escape(with_labels(tex))}{dollars}</code>'
    return tostring(tree, encoding="unicode")


def as_text(tex: str) -> str:
    r"""One line of Unicode, with the brackets that a flattened fraction needs.

    >>> as_text(r"\frac{n_f - m_f}{n_f} \times 2^2")
    '(n_f − m_f)/n_f × 2²'
    """
    tree = _tree(tex, "inline")
    if tree is None:
        return f"${with_labels(tex)}$"
    return unicodedata.normalize("NFC", " ".join(_flatten(tree).split()))


def _is_bracketed(text: str) -> bool:
    depth = 0
    for position, character in enumerate(text, 1):
        depth += (character in "([") - (character in ")]")
        if depth == 0:
            return position == len(text) > 1
    return False


def _grouped(text: str) -> str:
    text = text.strip()
    base = text.rstrip(_RAISED)
    simple = not re.search(r"[\s/+−×·(]", base) or _is_bracketed(re.sub(r"^(?:[^\W\d_]|\u0302)+", "", base))
    return text if simple else f"({text})"


def _script(text: str, mark: str, small: str) -> str:
    text = text.replace(" ", "")
    if re.fullmatch(r"[\d−+]+", text):
        return text.translate(str.maketrans("0123456789−+", small))
    if text in ("′", "*", "∗"):
        return text
    return mark + (text if text.isalnum() or _is_bracketed(text) else f"({text})")


def _row(nodes: list[Element]) -> str:
    text = ""
    for node in nodes:
        piece = _flatten(node)
        is_sign = piece in "+−" and text.rstrip()[-1:] in {"", "(", "[", ",", *_SPACED}
        if node.tag != "mtext" and piece in _SPACED and not is_sign:
            piece = f" {piece} "
        elif piece in _FUNCTIONS or piece[:1] in ("∑", "∏", "∫"):
            piece = f"{(' ' if text[-1:].isalnum() else '')}{piece} "
        elif piece == ",":
            piece = ", "
        elif node.tag == "mfrac":
            piece = f"{(' ' if text[-1:].isalnum() else '')}{piece} "
        text += piece
    return re.sub(r" (?=[)\],])", "", re.sub(r"\b(ln|log|exp|max|min) (?=[(\[])", r"\1", text))


def _flatten(node: Element) -> str:
    if node.tag == "mspace":
        return " "
    if len(node) == 0:
        return node.text or ""
    if node.tag == "mtable":
        between = " " if _is_aligned(node) else ", "
        return "; ".join(between.join(_flatten(entry).strip() for entry in row) for row in node)
    if node.tag == "mfrac":
        return f"{_grouped(_flatten(node[0]))}/{_grouped(_flatten(node[1]))}"
    if node.tag == "msqrt":
        return "√" + _grouped(_row(list(node)))
    if node.tag == "mover" and (accent := _ACCENTS.get(node[1].text or "")):
        return _flatten(node[0]) + accent
    lowered = node.tag in ("msub", "munder", "msubsup", "munderover")
    raised = node.tag in ("msup", "mover", "msubsup", "munderover")
    if lowered or raised:
        children = list(node)
        scripts = children[-(lowered + raised) :]
        text = _row(children[: -len(scripts)]).strip()
        text += _script(_flatten(scripts[0]), "_", _LOWERED) if lowered else ""
        return text + (_script(_flatten(scripts[-1]), "^", _RAISED) if raised else "")
    return _row(list(node))
