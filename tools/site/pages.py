"""Every page of the site, put together from the finished pieces."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

import kleinbaum as kb
from kleinbaum._course import CHAPTERS, START
from kleinbaum.exercises.papers import Syllabus
from kleinbaum.exercises.registry import objectives_of, types_of
from tools.site import HERE, ROOT, reference, text
from tools.site.documents import slot
from tools.site.jobs import compact
from tools.site.live_cells import LiveCell
from tools.site.plan import Plan

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(HERE / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals["reference"] = reference
_CHAPTERS = {chapter.notebook: chapter for chapter in CHAPTERS}


class Link(NamedTuple):
    address: str
    title: str
    number: str = ""
    deck: str = ""


class Pages:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._made = {path: job.result for path, job in (plan.notebooks | plan.manual).items()}
        self._pools = {id: job.result for id, job in plan.pools.items()}
        self._index: list[list[str]] = []
        named = re.findall(
            r"\((docs/[\w-]+\.md)\)", (ROOT / "README.md").read_text("utf-8").rpartition("\n## ")[2]
        )
        manual = dict.fromkeys([ROOT / "README.md", *(ROOT / name for name in named), *plan.manual])
        self._menu = {
            "The course": [self._link(path) for path in plan.notebooks],
            "Your work": [
                Link("chapters/progress.html", "Progress and review"),
                Link("chapters/practice.html", "Practice and self-tests"),
            ],
            "Manual": [self._link(path) for path in manual if path in plan.manual],
            "Reference": [
                Link(f"api-{key}.html", "Functions by task" if key == "library" else name)
                for key, name in reference.MODULES.items()
            ],
        }

    def catalogue(self) -> str:
        """The exercises, for the pages' scripts and for the marker."""
        fields = ("title", "section", "objective", "kind", "fixed")
        types = {
            id: {name: getattr(kind, name) for name in fields}
            | {"seeds": self._pools[id]["seeds"] if id in self._pools else []}
            for id, kind in self._plan.types.items()
        }
        return compact({"types": types, "objectives": {c.key: objectives_of(c.key) for c in CHAPTERS}})

    def __iter__(self) -> Iterator[tuple[str, str]]:
        """Each file's address and its text."""
        for path in self._plan.notebooks:
            yield from self._notebook(path)
        for path in self._plan.manual:
            yield self._document(path, self._made[path]["body"])
        yield from self._reference()
        chapters = [chapter for chapter in CHAPTERS if chapter.path in self._plan.notebooks]
        yield self._page("home.html", Link("index.html", "Survival analysis, worked out"))
        yield self._page("search.html", Link("search.html", "Search"))
        for link in self._menu["Your work"]:
            yield self._page(Path(link.address).name, link, chapters=chapters)
        yield "search.json", compact(self._index)

    def _link(self, path: Path) -> Link:
        made, address = self._made[path], text.page_of(path) or ""
        deck = f"decks/{path.stem}.html" if made.get("deck") else ""
        if chapter := _CHAPTERS.get(path.name):
            number = chapter.key.removeprefix("ch").lstrip("0").upper().replace("APPENDIX", "A")
            return Link(address, chapter.title, number, deck)
        title = {START: "Start here", "README.md": "About"}.get(path.name) or made["headings"][0][2]
        return Link(address, title, deck=deck)

    def _page(self, template: str, link: Link, **values: Any) -> tuple[str, str]:
        common = {"link": link, "root": "../" * link.address.count("/"), "menu": self._menu, "headings": []}
        return link.address, _TEMPLATES.get_template(template).render(common | values)

    def _document(self, path: Path, body: str) -> tuple[str, str]:
        link, made = self._link(path), self._made[path]
        for anchor, heading, words in made["sections"]:
            self._index.append([f"{link.address}#{anchor}", heading, link.title, words])
        group = next(links for links in self._menu.values() if link in links)
        before, after = [None, *group, None][group.index(link) :: 2][:2]
        values = {"body": body, "headings": made["headings"], "before": before, "after": after}
        return self._page("document.html", link, source=path.name, **values)

    def _notebook(self, path: Path) -> Iterator[tuple[str, str]]:
        made, link = self._made[path], self._link(path)
        body, deck = made["body"], made["deck"]
        for cell in self._plan.live[path]:
            live = self._live(cell, made["stills"].get(cell.cell, ""))
            body = body.replace(slot(cell.cell), live)
            deck = deck and deck.replace(slot(cell.cell), f'<div class="live">{live}</div>')
        yield self._document(path, body)
        if deck:
            yield self._page("deck.html", link._replace(address=link.deck), slides=deck, chapter=link)

    def _live(self, cell: LiveCell, still: str) -> str:
        macros: Any = _TEMPLATES.get_template("live.html").module
        match cell.kind:
            case "panel":
                recorded = self._plan.panels[cell.script].result
                return macros.panel(recorded) if recorded else still
            case "exercise":
                kind, forms = self._plan.types[cell.subject], self._pools[cell.subject]["forms"]
                if not forms:
                    return macros.without_data(kind)
                seed = str(cell.seed) if str(cell.seed) in forms else next(iter(forms))
                return macros.exercise(kind, seed, forms[seed], kind.fixed or cell.seed is not None)
            case "projects":
                return macros.projects(kb.exercises.projects().itertuples())
            case "self_test":
                types = [kind for key in cell.subject.split("+") for kind in types_of(key) if not kind.fixed]
                return macros.self_test(cell.subject, Syllabus(types).rules)
        return getattr(macros, cell.kind)(cell.subject, still)

    def _reference(self) -> Iterator[tuple[str, str]]:
        for key, link in zip(reference.MODULES, self._menu["Reference"], strict=True):
            groups = reference.groups_of(key)
            headings = [(2, text.as_on_github(heading), heading) for heading in groups]
            yield self._page("module.html", link, key=key, groups=groups, headings=headings)
            for entry in reference.entries_of(key):
                members = list(reference.members(entry))
                self._index.append([entry.address, entry.name, "Reference", " ".join(entry.doc.split())])
                self._index += (
                    [
                        f"{entry.address}#{m.name}",
                        f"{entry.name[3:]}.{m.name}",
                        "Reference",
                        m.doc.split("\n")[0],
                    ]
                    for m in members
                    if not m.name.startswith("to_")
                )
                page = Link(entry.address, entry.name)
                yield self._page("entry.html", page, entry=entry, members=members, module=link)
