"""A build: make the pieces that changed, then bring the site's folder up to date."""

import re
from collections.abc import Iterator
from pathlib import Path

from kleinbaum._errors import DataError
from kleinbaum.exercises import html_form
from kleinbaum.lecture.pages import FOLDER as LECTURE
from tools.site import HERE, marker
from tools.site.jobs import run_all, write
from tools.site.pages import Pages
from tools.site.plan import Plan, Size

FULL = Size("full", variants=30, frames=300, seconds=13)
REDUCED = Size("reduced", variants=2, frames=3, seconds=0)
# The files of the last build, so that the next removes those it no longer makes, and no others.
_LISTING = ".files"


def build(folder: Path, size: Size, only: list[str] | None = None, workers: int = 2) -> None:
    if folder.exists() and not folder.is_dir():
        raise DataError(f"{folder} is a file. The site needs a folder.")
    plan = Plan(size, only)
    marker.fetch_pyodide()
    made = run_all(plan.jobs, workers)
    total = update(folder, _files(plan))
    print(
        f"Made {made} of {len(plan.jobs)} pieces; the rest had not changed. The site is {total / 1e6:.0f} MB."
    )
    if absent := [id for id, job in plan.pools.items() if not job.result["seeds"]]:
        print(f"Left out, since their data could not be downloaded: {', '.join(absent)}.")


def update(folder: Path, files: Iterator[tuple[str, str | bytes]]) -> int:
    """Write the files that differ from those in the folder, and give the size of all."""
    listing, sizes = folder / _LISTING, {}
    before = listing.read_text(encoding="utf-8").splitlines() if listing.exists() else []
    for address, given in files:
        content, path = given.encode() if isinstance(given, str) else given, folder / address
        if not path.exists() or path.read_bytes() != content:
            write(path, content)
        sizes[address] = len(content)
    for address in set(before) - set(sizes):
        (folder / address).unlink(missing_ok=True)
    write(listing, "\n".join(sorted(sizes)))
    return sum(sizes.values())


def _files(plan: Plan) -> Iterator[tuple[str, str | bytes]]:
    pages = Pages(plan)
    yield from pages
    for job in plan.jobs:
        for path in job.files.rglob("*.*"):
            if path.is_file():
                yield path.relative_to(job.files).as_posix(), path.read_bytes()
    shared = [html_form.SCRIPT, *(LECTURE / name for name in ("deck.css", "fitting.js", "presenting.js"))]
    for path in (*(HERE / "static").iterdir(), *shared):
        yield f"static/{path.name}", path.read_bytes()
    yield "static/library.css", re.sub("</?style>", "\n", html_form.style())
    yield "catalogue.json", pages.catalogue()
    yield "marker/marker.zip", marker.archive(pages.catalogue())
    for name, content in marker.pyodide_files():
        yield f"marker/{name}", content
    yield ".nojekyll", ""
