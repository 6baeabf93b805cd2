"""A Markdown cell as HTML, read as Jupyter reads it: the maths is taken out first, and put back as MathML."""

import html
import re
from collections.abc import Iterator

from markdown_it import MarkdownIt

from kleinbaum.display import tex
from kleinbaum.display.markup import is_maths
from kleinbaum.lecture.fragments import Surroundings, stops_attached, tidied

_PIECE = re.compile(
    r"^[ \t>]*(?P<fence>`{3,}|~{3,})[^`\n]*$.*?(?:^[ \t>]*(?P=fence)|\Z)"
    r"|(?P<ticks>`+)(?:(?!\n\s*\n).)+?(?<!`)(?P=ticks)(?!`)|<!--.*?-->"
    r"|\$\$(?P<block>(?:(?!\n\s*\n).)+?)\$\$|\\\\\[(?P<bracketed>.+?)\\\\\]|\\\\\((?P<round>.+?)\\\\\)"
    r"|(?P<environment>\\begin\{(?P<name>[a-zA-Z]+\*?)\}.*?\\end\{(?P=name)\})"
    r"|\\[\\$`]|\$(?P<inline>(?:\\.|(?!\n\s*\n)[^$`\\])+)\$",
    re.S | re.M,
)
# A formula's number stands between two private-use characters, which Markdown leaves alone.
_HELD = re.compile("\ue010(\\d+)\ue011")
_LITERAL = re.compile(r"<(code|pre|style|script|svg)\b.*?</\1>|<[^>]*>", re.S)


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        """The default refuses an SVG picture that is written out in full."""
        return url.startswith("data:image/") or super().validateLink(url)


_MARKDOWN = _Markdown("commonmark").enable(["table", "strikethrough"])


def _formulas(source: str, around: Surroundings) -> Iterator[tuple[re.Match[str], str]]:
    """Where each formula is, and its TeX."""
    start = 0
    while found := _PIECE.search(source, start):
        start = found.end()
        typed = next(filter(None, found.group("block", "bracketed", "round", "environment", "inline")), None)
        if found["inline"] and not is_maths(source, found.start(), found.end() - 1):
            start = found.start() + 1
            if "_" in found["inline"] and not tex.is_readable(found["inline"]):
                around.remarks.append(f"{found[0]} is shown as typed. Code goes between backticks.")
        elif typed:
            yield found, re.sub(r"\n[ \t]*>", "\n", typed)


def _typeset(found: re.Match[str], source: str, around: Surroundings) -> str:
    typed = " ".join(found[0].split())
    if not tex.is_readable(source):
        around.slips.append(f"The maths {typed[:60]} cannot be read, and is shown as typed.")
        return f'<code class="kb-slip">{html.escape(found[0])}</code>'
    around.slips += [f"The TeX command {name} is not known." for name in tex.unknown_commands(source)]
    if found["inline"] or found["round"]:
        return tex.mathml(source)
    return f'<span class="kb-wide kb-line">{tex.mathml(source, block=True)}</span>'


def prose(source: str, around: Surroundings) -> str:
    source = re.sub("[\ue010\ue011]", "", source)
    formulas = list(_formulas(source, around))
    for place, (found, _) in reversed(list(enumerate(formulas))):
        source = f"{source[: found.start()]}\ue010{place}\ue011{source[found.end() :]}"

    def put_back(page: str, *, as_typed: bool) -> str:
        def formula(held: re.Match[str]) -> str:
            if int(held[1]) >= len(formulas):
                return ""
            found, typed = formulas[int(held[1])]
            return html.escape(found[0]) if as_typed else _typeset(found, typed, around)

        return _HELD.sub(formula, page)

    page = tidied(_MARKDOWN.render(source), around)
    page = put_back(_LITERAL.sub(lambda found: put_back(found[0], as_typed=True), page), as_typed=False)
    alone = r'<p><span class="kb-wide kb-line">((?:(?!</span>).)*)</span></p>'
    return stops_attached(re.sub(alone, r'<div class="kb-wide">\1</div>', page))
