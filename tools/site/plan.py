"""The pieces that a build needs, each keyed by all that it depends on."""

import importlib.metadata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import nbformat

import kleinbaum as kb
from kleinbaum._course import CHAPTERS, START
from kleinbaum.exercises.project_work.catalogue import project_types
from kleinbaum.exercises.registry import PROJECT, ExerciseType, types_of
from kleinbaum.lecture.deck import find_notebook
from tools.site import ROOT, documents, frames, pools, restricted, sources, stops
from tools.site.jobs import Job
from tools.site.live_cells import LiveCell, live_cells

_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "matplotlib",
    "pillow",
    "latex2mathml",
    "markdown-it-py",
    "pygments",
)


@dataclass(frozen=True)
class Size:
    """The most variants of an exercise and frames of a panel, and the seconds to spend on a panel."""

    name: str
    variants: int
    frames: int
    seconds: float


def all_notebooks() -> list[Path]:
    """In reading order."""
    course = [ROOT / "chapters" / name for name in (START, *(chapter.notebook for chapter in CHAPTERS))]
    return [
        path for path in dict.fromkeys([*course, *sorted(ROOT.glob("chapters/*.ipynb"))]) if path.exists()
    ]


def _notebook(path: Path) -> nbformat.NotebookNode:
    """Without the check against the schema, which is slow, and is made when the page is."""
    return nbformat.v4.reads(path.read_text(encoding="utf-8"))


class Plan:
    """The jobs for the notebooks called ``only``, or for all."""

    def __init__(self, size: Size, only: list[str] | None) -> None:
        self._size = size
        chosen = {find_notebook(name).name for name in only or ()}
        paths = [path for path in all_notebooks() if not chosen or path.name in chosen]
        self.types = {kind.id: kind for kind in (*types_of(), *project_types())}
        self.live = {path: list(live_cells(_notebook(path))) for path in paths}
        self.notebooks = {path: self._document(documents.make_notebook, path) for path in paths}
        manual = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
        self.manual = {path: self._document(documents.make_manual_page, path) for path in manual}
        cells = [cell for found in self.live.values() for cell in found]
        self.panels = {cell.script: self._panel(cell) for cell in cells if cell.kind == "panel"}
        keys = {chapter.key for chapter in CHAPTERS if chapter.notebook in chosen}
        keys |= {PROJECT} if "projects.ipynb" in chosen else set()
        self.pools = {
            id: self._pool(kind, sorted({c.seed for c in cells if c.subject == id and c.seed is not None}))
            for id, kind in self.types.items()
            if not chosen or kind.chapter in keys or any(cell.subject == id for cell in cells)
        }

    @property
    def jobs(self) -> list[Job]:
        """Each kind is spread evenly through the list, so that the progress bar's estimate holds."""
        kinds = (self.panels, self.notebooks, self.pools, self.manual)
        spread = [(at / len(kind), job) for kind in kinds for at, job in enumerate(kind.values())]
        return [job for _, job in sorted(spread, key=lambda pair: pair[0])]

    @cached_property
    def _libraries(self) -> list[str]:
        return [importlib.metadata.version(name) for name in _LIBRARIES]

    @cached_property
    def _data(self) -> str:
        tables = [*ROOT.glob("datasets/**/*.*"), *ROOT.glob("kleinbaum/**/*.toml")]
        return sources.digest(tables, sorted(restricted.at_hand()), self._libraries, self._size)

    def _document(self, make: Callable[[Path, Path], object], path: Path) -> Job:
        files = [*ROOT.glob("kleinbaum/lecture/page/*.html"), *ROOT.glob("docs/images/*")]
        key = sources.digest([path, *files, *sources.needed_by(documents.__name__)], self._libraries)
        return Job(f"pages/{path.name}", key, make, (path,))

    def _panel(self, cell: LiveCell) -> Job:
        name = f"{cell.subject}-{sources.short_hash(cell.script.encode())[:6]}"
        modules = [frames.__name__, getattr(kb.widgets, cell.subject).__module__]
        # Statements between the import and the call may use any of the library.
        modules += ["kleinbaum"] if cell.script.count("\n") > 1 else []
        named = sorted(stops.numbers_in(cell.text_around))
        key = sources.digest(sources.needed_by(*modules), self._data, named)
        arguments = (name, cell.script, self._size.frames, self._size.seconds, named)
        return Job(f"{self._size.name}/{name}", key, frames.make, arguments)

    def _pool(self, kind: ExerciseType, seeds: list[int]) -> Job:
        key = sources.digest(sources.needed_by(pools.__name__, kind.generate.__module__), self._data, seeds)
        return Job(f"{self._size.name}/{kind.id}", key, pools.make, (kind.id, seeds, self._size.variants))
