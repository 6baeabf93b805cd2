"""A cell's HTML made fit for a slide: its tags closed, its pictures inside it and its tables aligned."""

import base64
import html
import mimetypes
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from bs4 import BeautifulSoup, ParserRejectedMarkup, Tag

_MATHS_THEN_STOP = re.compile(r"<math(?:(?!</math>).)*</math>[.,:;?]")
_WORD = re.compile(r"(?:[\W_]*|\d+-)[^\W\d_]")  # "placebo", and also "6-MP" and "5-year"
_NOT_WORDS = {"", "nan", "inf", "-inf", "none", "<na>", "nat", "not reached"}
_ON_THE_WEB = re.compile(r"(https?:)?//", re.I)


@dataclass
class Surroundings:
    """Where a cell's pictures are, and what went wrong in it.

    ``slips`` can be seen on the slide. ``remarks`` are only for whoever wrote it. Unless it is
    ``on_slide``, its links to other files are kept and its answers stay folded.
    """

    folder: Path
    attachments: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    slips: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    on_slide: bool = True


def stops_attached(fragment: str) -> str:
    """A browser would start a line with the full stop that follows a formula."""
    return _MATHS_THEN_STOP.sub(r'<span style="white-space:nowrap">\g<0></span>', fragment)


def picture_address(bundle: Mapping[str, str]) -> str | None:
    """The picture in an output or an attachment, as an address that holds it."""
    for kind, content in bundle.items():
        if kind.startswith("image/") and isinstance(content, str):
            if content.lstrip().startswith("<"):  # an output stores SVG as text
                content = base64.b64encode(content.encode(errors="replace")).decode()
            return f"data:{kind};base64,{''.join(content.split())}"
    return None


def tidied(fragment: str, around: Surroundings) -> str:
    """An unclosed tag would otherwise swallow every later slide."""
    try:
        soup = BeautifulSoup(
            f"<kb-cell>{fragment}</kb-cell>".encode(errors="replace").decode(), "html.parser"
        )
    except ParserRejectedMarkup:
        return f"<pre>{html.escape(fragment)}</pre>"
    for wrapper in soup.select("kb-cell, plaintext, main, section"):
        wrapper.unwrap()
    for picture in soup.select("img[src]"):
        _embed(picture, around)
    for paragraph in soup.select("p:has(> img)"):
        _free_pictures(paragraph, soup)
    for link in soup.select("a[href]"):
        if ":" in link["href"]:
            link["target"] = "_blank"
        elif around.on_slide:  # another notebook, which is not there
            link.unwrap()
    for answer in soup.select("details") if around.on_slide else ():
        answer["open"] = ""
    for table in soup.select("table"):
        _align_words_left(table)
        if not table.find_parent(class_="kb-wide"):
            table.wrap(soup.new_tag("div", attrs={"class": "kb-wide"}))
    return str(soup)


def _embed(picture: Tag, around: Surroundings) -> None:
    given = str(picture["src"])
    name, address = unquote(given), None
    if _ON_THE_WEB.match(given):
        around.remarks.append(f"The picture {given} needs a network. Save it beside the notebook.")
    if given.startswith("data:") or _ON_THE_WEB.match(given):
        address = given
    elif name.startswith("attachment:"):
        pasted = {unquote(key): bundle for key, bundle in around.attachments.items()}
        address = picture_address(pasted.get(name.removeprefix("attachment:"), {}))
    else:
        address = _from_file(around.folder / name.partition("?")[0])
    if address is None:
        around.slips.append(f"The picture {name} was not found.")
        picture.replace_with(f"[Picture not found: {name}]")
        return
    picture.attrs |= {"src": address, "alt": picture.get("alt") or "", "class": "kb-figure"}


def _from_file(path: Path) -> str | None:
    kind = {".webp": "image/webp"}.get(path.suffix.lower()) or mimetypes.guess_type(f"a{path.suffix}")[0]
    if not kind or not kind.startswith("image/"):
        return None
    try:
        return picture_address({kind: base64.b64encode(path.read_bytes()).decode()})
    except (OSError, ValueError):
        return None


def _free_pictures(paragraph: Tag, soup: BeautifulSoup) -> None:
    """Take a picture that has a line to itself out of its paragraph, so that a slide can size it."""
    pieces: list[Tag] = []
    children = list(paragraph.children)
    edges = ["\n", *(str(child) for child in children), "\n"]
    for place, child in enumerate(children):
        alone = edges[place].endswith("\n") and edges[place + 2].startswith("\n")
        if isinstance(child, Tag) and child.name == "img" and alone:
            pieces.append(child.extract())
        elif pieces and pieces[-1].name == "p":
            pieces[-1].append(child)
        elif str(child).strip():
            pieces.append(soup.new_tag("p"))
            pieces[-1].attrs = dict(paragraph.attrs)
            pieces[-1].append(child)
    paragraph.replace_with(*pieces)


def _align_words_left(table: Tag) -> None:
    """Numbers stay on the right, and so does a column whose author put it there."""
    rows = [row.find_all(["th", "td"], recursive=False) for row in table.select("tr:not(:has(> [colspan]))")]
    if len({len(row) for row in rows}) != 1:
        return
    for column in zip(*rows, strict=True):
        texts = [cell.get_text().strip() for cell in column if cell.find_parent(["thead", "tfoot"]) is None]
        texts = [text for text in texts if text.lower() not in _NOT_WORDS]
        words = sum(bool(_WORD.match(text)) and "\\(" not in text[:2] for text in texts)
        if 2 * words > len(texts):
            for cell in column:
                if "text-align" not in str(cell.get("style")) and not cell.get("class"):
                    cell["class"] = "kb-left"
