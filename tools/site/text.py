"""Markdown and code as parts of a page: with anchors, colours, and links that lead to the site's pages."""

import re
from collections.abc import Callable, Iterator
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from kleinbaum.lecture.fragments import Surroundings
from kleinbaum.lecture.prose import prose
from tools.site import ROOT

_HEADINGS = ("h1", "h2", "h3", "h4")


def page_of(source: Path) -> str | None:
    """The address, from the site's root, of the page that is made from a file."""
    if source == ROOT / "README.md":
        return "about.html"
    if (source.parent, source.suffix) in ((ROOT / "docs", ".md"), (ROOT / "chapters", ".ipynb")):
        return f"{source.parent.name}/{source.stem}.html"
    return None


def as_in_jupyter(heading: str) -> str:
    return heading.replace(" ", "-")


def as_on_github(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def coloured(code: str, language: str = "python") -> str:
    try:
        lexer = get_lexer_by_name(language)
    except ClassNotFound:
        lexer = get_lexer_by_name("text")
    return (
        f'<pre class="code"><code>{highlight(code, lexer, HtmlFormatter(nowrap=True)).rstrip()}</code></pre>'
    )


class Prose:
    """Renders the Markdown of one file, and keeps its ``headings``: level, anchor and text."""

    def __init__(self, source: Path, anchor: Callable[[str], str], root: str = "../") -> None:
        self._folder, self._anchor, self._root = source.parent, anchor, root
        self.headings: list[tuple[int, str, str]] = []

    def html(self, markdown: str) -> str:
        soup = BeautifulSoup(prose(markdown, Surroundings(self._folder, on_slide=False)), "html.parser")
        # An anchor comes from the heading as it was typed, maths and all.
        typed = re.findall(r"^#{1,4} +(.*\S)", re.sub(r"```.*?```", "", markdown, flags=re.S), re.M)
        found = soup.find_all(_HEADINGS)
        for place, heading in enumerate(found):
            anchor = self._anchor(typed[place] if len(typed) == len(found) else heading.get_text())
            while any(anchor == taken for _, taken, _ in self.headings):
                anchor += "-1"
            heading["id"] = anchor
            self.headings.append((int(heading.name[1]), anchor, heading.get_text()))
        for link in soup.select("a[href]"):
            if address := self._address(str(link["href"])):
                link["href"] = address
            else:
                link.unwrap()
        for name in soup.find_all("code", string=re.compile(r"^docs/[\w-]+\.md$")):
            if (ROOT / name.get_text()).exists() and not name.find_parent(["a", "pre"]):
                name.wrap(soup.new_tag("a", href=f"{self._root}{page_of(ROOT / name.get_text())}"))
        for code in soup.select("pre:has(> code)"):
            language = "".join(code.select("code")[0].get("class") or ()).removeprefix("language-")
            code.replace_with(BeautifulSoup(coloured(code.get_text(), language), "html.parser"))
        return str(soup)

    def _address(self, given: str) -> str | None:
        """None for a file of the repository that has no page."""
        parts = urlsplit(given)
        if parts.scheme or not parts.path:
            return given
        target = (self._folder / unquote(parts.path)).resolve()
        if page := page_of(target):
            return self._root + page + (f"#{parts.fragment}" if parts.fragment else "")
        return None if target.exists() else given


def sections(html: str) -> Iterator[tuple[str, str, str]]:
    """For the search: each heading's anchor and text, and the words under it."""
    pieces = re.split(r'<h[1-3] id="([^"]*)">(.*?)</h[1-3]>', html, flags=re.S)
    for anchor, heading, body in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        yield _plain(anchor), _plain(heading), _plain(body)


def _plain(html: str) -> str:
    return " ".join(unescape(re.sub(r"<[^>]*>", "", re.sub(r"</(p|t[dh]|li|d[td])>", " ", html))).split())
