"""The small markup that sentences are written in.

Our own strings may hold ``$maths$``, ``**bold**``, ``*italics*`` and `` `code` ``. Anything that comes
from a user goes through `label`, which every renderer shows as plain text, in prose and in maths.
No text is an error: the dollar signs of money and of R code stay as they are, and so does bad TeX.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

# A label travels as hexadecimal between two private-use characters, so no pattern can match inside it.
_LABEL = re.compile("\ue000((?:[0-9a-f]{2})*)\ue001")
_CONTROL = re.compile("[\x00-\x1f\x7f\u2028\u2029\ue000-\ue004]")
_SPAN = re.compile(
    r"`(?P<code>[^`]+)`|\$(?P<maths>[^$]+)\$|\*\*(?P<bold>.+?)\*\*|\*(?P<italic>[^\s*][^*]*)\*"
    "|\ue002(?P<link>[^\ue002-\ue004]*\ue003[^\ue002-\ue004]*)\ue004",
    re.S,
)
_AMOUNT = re.compile(r" ?[-−]?\.?\d")
_PLAIN_WORD = re.compile(r"(?<!\S)[^\W\d_]{3,}(?![^\s.,;:?])")
_TEX_SIGN = re.compile(r"[\\^_=]")


class Markup(str):
    """A table cell written in markup. Other strings in cells are shown as they are."""


class Span(NamedTuple):
    kind: Literal["text", "code", "maths", "bold", "italic", "link"]
    source: str


def plain(value: Any) -> str:
    """A user's value on one line; a whole float loses its ``.0``."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return _CONTROL.sub(" ", str(value))


def label(value: Any) -> str:
    """Protect a user's column name, group or id for use inside a sentence, a header or a formula."""
    return f"\ue000{plain(value).encode('utf-8', 'replace').hex()}\ue001"


def maths(tex: str) -> Markup:
    """A table cell that holds TeX."""
    return Markup(f"${tex}$")


def link(text: str, target: str) -> Markup:
    """A link to a notebook beside this one. Formats that cannot follow it show only the text."""
    return web_link(text, quote(target, safe="#"))


def web_link(text: str, address: str) -> Markup:
    """A link to an address that is already percent-encoded."""
    return Markup(f"\ue002{text}\ue003{address}\ue004")


def link_parts(source: str) -> list[str]:
    """The text and the target of a link's span."""
    return source.split("\ue003")


def with_labels(source: str, render: Callable[[str], str] = str) -> str:
    """Put each label's text back, passed through ``render``."""
    return _LABEL.sub(lambda found: render(bytes.fromhex(found[1]).decode(errors="replace")), source)


def is_maths(text: str, opening: int, closing: int) -> bool:
    """Whether the dollar signs at these two places enclose maths, rather than being money or R code.

    >>> [is_maths(text, text.index("$"), text.rindex("$")) for text in ("$2x$", "$5 or $8", "d$x + d$y")]
    [True, False, False]
    """
    before, inside, after = (
        text[max(opening - 2, 0) : opening],
        text[opening + 1 : closing],
        text[closing + 1 :],
    )
    if not inside.strip():
        return False
    wordy = bool(_PLAIN_WORD.search(inside)) and "\\text" not in inside
    like_prose = wordy or not _TEX_SIGN.search(inside)
    if _AMOUNT.match(inside):  # $500 and $20; $500 for $n$ visits
        unclosed = inside[0] != " " and (inside[-1].isspace() or inside[-1] in "([*")
        if re.match(r"\.?\d" if inside[0] != " " else r" ?\d", after) or (unclosed and like_prose):
            return False
    if re.search(r"\d$", before) and not inside[0].isalpha() and like_prose:  # 500$ and 20$
        return False
    if re.fullmatch(r"\d\s", before) and inside[0] in " .,;" and wordy:  # 500 $ and 20 $
        return False
    if before.endswith("(") and inside[0] == ")":  # cost ($)
        return False
    names_a_column = re.search(r"[\w)\]]$", before) and inside[0].isalpha()  # frame$time
    return not (names_a_column and (inside[-1].isspace() or after[:1].isalpha()))


def spans(markup: str) -> Iterator[Span]:
    """Split markup into runs of one kind. Bold and italic runs hold markup of their own."""
    position = start = 0
    while found := _SPAN.search(markup, start):
        if found.lastgroup == "maths" and not is_maths(markup, found.start(), found.end() - 1):
            start = found.start() + 1
            continue
        if found.start() > position:
            yield Span("text", markup[position : found.start()])
        kind: Any = found.lastgroup
        yield Span(kind, found[kind])
        position = start = found.end()
    if position < len(markup):
        yield Span("text", markup[position:])
