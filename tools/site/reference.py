"""The reference: a page for each public function and class, made from its docstring."""

import inspect
import re
import textwrap
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from html import escape
from typing import Any

from markdown_it import MarkdownIt

import kleinbaum as kb
from kleinbaum.display import tex
from tools.site import HERE, text

# The name in each module's address, and what its members are called by.
MODULES = {
    "library": "kb",
    "datasets": "kb.datasets",
    "widgets": "kb.widgets",
    "exercises": "kb.exercises",
    "book": "kb.book",
}
_MARKDOWN = MarkdownIt("commonmark", {"html": False})
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.M)
_MATHS = re.compile(r"^\.\. math::(.*(?:\n+ +.*)*)|:math:`([^`]+)`", re.M)
_LISTS = ("Parameters", "Attributes", "Returns", "Raises", "Yields", "Warns")


@dataclass(frozen=True)
class Entry:
    name: str
    thing: Any

    @property
    def is_class(self) -> bool:
        return inspect.isclass(self.thing)

    @property
    def address(self) -> str:
        """Classes have a folder of their own, since some file systems take ``Hazard`` for ``hazard``."""
        return f"{'classes' if self.is_class else 'functions'}/{self.name}.html"

    @property
    def doc(self) -> str:
        return inspect.getdoc(self.thing) or ""

    @property
    def summary(self) -> str:
        return _MARKDOWN.renderInline(self.doc.partition("\n\n")[0])


def module_of(key: str) -> Any:
    return kb if key == "library" else getattr(kb, key)


def entries_of(key: str) -> list[Entry]:
    things = ((name, getattr(module_of(key), name)) for name in module_of(key).__all__)
    return [Entry(f"{MODULES[key]}.{name}", thing) for name, thing in things if callable(thing)]


def tasks() -> dict[str, list[str]]:
    listed = tomllib.loads((HERE / "tasks.toml").read_text(encoding="utf-8"))
    return {task: names.split() for task, names in listed.items()}


def groups_of(key: str) -> dict[str, list[Entry]]:
    """A module's entries under their headings: for the library, by task."""
    entries = {entry.name.rpartition(".")[2]: entry for entry in entries_of(key)}
    by_task = tasks() if key == "library" else {}
    groups = {task: [entries.pop(n) for n in names if n in entries] for task, names in by_task.items()}
    groups["Functions"] = [entry for entry in entries.values() if not entry.is_class]
    groups["Classes"] = [entry for entry in entries.values() if entry.is_class]
    return {heading: group for heading, group in groups.items() if group}


def members(entry: Entry) -> Iterator[Entry]:
    """A class's public methods and properties, with those that it inherits from our own classes."""
    ours = [base for base in getattr(entry.thing, "__mro__", ()) if base.__module__.startswith("kleinbaum")]
    for name in dict.fromkeys(name for base in ours for name in vars(base) if not name.startswith("_")):
        member = getattr(entry.thing, name, None)
        if inspect.isroutine(member) or isinstance(member, property | cached_property):
            yield Entry(name, member)


def signature(entry: Entry) -> str:
    """The call, without its annotations. A result's class is not made by hand, and has none."""
    if not callable(entry.thing) or (entry.is_class and "\nParameters\n" not in entry.doc):
        return ""
    given = inspect.signature(entry.thing)
    bare = [p.replace(annotation=p.empty) for p in given.parameters.values() if p.name != "self"]
    return text.coloured(f"{entry.name}{given.replace(parameters=bare, return_annotation=given.empty)}")


def returned(entry: Entry) -> Entry | None:
    """The public class that a function gives."""
    annotation = getattr(entry.thing, "__annotations__", {}).get("return") if not entry.is_class else None
    name = annotation if isinstance(annotation, str) else getattr(annotation, "__name__", "")
    return Entry(f"kb.{name}", getattr(kb, name)) if name in kb.__all__ else None


def described(doc: str, level: int = 2) -> str:
    """A docstring in NumPy's style as HTML, for a page one folder down."""
    opening, *rest = _SECTION.split(doc)
    html = _paragraphs(opening)
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        render = _see_also if heading == "See Also" else _list if heading in _LISTS else _paragraphs
        html += f"<h{level}>{heading}</h{level}>{render(body)}"
    return html


def _paragraphs(body: str) -> str:
    pieces = re.split(r"(^>>> .*?(?:\n\n(?!>>>)|\Z))", body, flags=re.S | re.M)
    return "".join(text.coloured(one, "pycon") if at % 2 else _prose(one) for at, one in enumerate(pieces))


def _prose(source: str) -> str:
    """Our reStructuredText is Markdown too, but for its maths and the colons before a literal block."""
    formulas = []

    def held(found: re.Match[str]) -> str:
        typeset = tex.mathml(" ".join((found[1] or found[2]).split()), block=bool(found[1]))
        formulas.append(f'<span class="kb-wide kb-line">{typeset}</span>' if found[1] else typeset)
        return "\ue022"

    html = _MARKDOWN.render(re.sub(r"::$", ":", _MATHS.sub(held, source), flags=re.M))
    return re.sub("\ue022", lambda _: formulas.pop(0), html)


@cache
def _by_name() -> dict[str, Entry]:
    return {entry.name: entry for key in MODULES for entry in entries_of(key)}


def _see_also(body: str) -> str:
    def linked(name: str) -> str:
        owner, _, member = name.rpartition(".")
        code, own = f"<code>{escape(name)}</code>", _by_name().get(f"kb.{name.removeprefix('kleinbaum.')}")
        if entry := own or _by_name().get(f"kb.{owner}"):
            is_member = not own and any(each.name == member for each in members(entry))
            return f'<a href="../{entry.address}{f"#{member}" if is_member else ""}">{code}</a>'
        return code

    lines = (line.partition(" : ") for line in re.split(r"\n(?=\S)", body.strip()))
    items = (
        f"<dt>{', '.join(map(linked, names.split(', ')))}</dt><dd>{_prose(' '.join(why.split()))}</dd>"
        for names, _, why in lines
    )
    return f"<dl>{''.join(items)}</dl>"


def _list(body: str) -> str:
    items = []
    for term, meaning in re.findall(r"^(\S.*)\n?((?:(?: +.*)?\n| +.*)*)", body, re.M):
        name, _, kind = term.partition(" : ")
        items.append(
            f"<dt><code>{escape(name)}</code> <span>{_MARKDOWN.renderInline(kind)}</span></dt>"
            f"<dd>{_paragraphs(textwrap.dedent(meaning))}</dd>"
        )
    return f"<dl>{''.join(items)}</dl>"
