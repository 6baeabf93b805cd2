"""The reference: a page for each public function and class, made from its docstring."""

import inspect
import re
import textwrap
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

from markdown_it import MarkdownIt

import kleinbaum as kb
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
    """A docstring in NumPy's style as HTML."""
    opening, *rest = _SECTION.split(doc)
    html = _paragraphs(opening)
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        html += f"<h{level}>{heading}</h{level}>{_list(body) if heading in _LISTS else _paragraphs(body)}"
    return html


def _paragraphs(body: str) -> str:
    pieces = re.split(r"(^>>> .*?(?:\n\n(?!>>>)|\Z))", body, flags=re.S | re.M)
    return "".join(
        text.coloured(piece, "pycon")
        if place % 2
        else _MARKDOWN.render(re.sub(r"::$", ":", piece, flags=re.M))
        for place, piece in enumerate(pieces)
    )


def _list(body: str) -> str:
    items = []
    for term, meaning in re.findall(r"^(\S.*)\n?((?:(?: +.*)?\n| +.*)*)", body, re.M):
        name, _, kind = term.partition(" : ")
        items.append(
            f"<dt><code>{escape(name)}</code> <span>{_MARKDOWN.renderInline(kind)}</span></dt>"
            f"<dd>{_paragraphs(textwrap.dedent(meaning))}</dd>"
        )
    return f"<dl>{''.join(items)}</dl>"
