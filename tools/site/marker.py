"""What the browser needs to run our marker: Pyodide's core, and an archive of our own modules."""

import hashlib
import importlib.metadata
import io
import json
import shutil
import subprocess
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from kleinbaum._course import CHAPTERS
from kleinbaum._errors import DataError
from tools.site import HERE, ROOT, sources
from tools.site.jobs import cache, write

PYODIDE = "314.0.8"
_SHA256 = "9a52704e0ae5b07aaacb8e4fed9f1658e8024694a078695ea45ac79dee4cefcb"
_CORE = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "pyodide-lock.json", "python_stdlib.zip")
_NOTICE = f"Pyodide {PYODIDE}, unchanged, under the Mozilla Public License 2.0. Source: https://pyodide.org\n"
# The library's registry draws problems with NumPy. In the browser, one that only lists them takes its place.
_LISTING = ("kleinbaum.exercises.registry", "kleinbaum.exercises.project_work.catalogue")
_EMPTY = ("kleinbaum", "kleinbaum.exercises", "kleinbaum.exercises.project_work")


def pyodide_package() -> Path:
    return cache() / f"pyodide-{PYODIDE}.tgz"


def fetch_pyodide() -> None:
    """Get the package with npm, from whichever registry it is set to use, unless it is in the cache."""
    kept = pyodide_package()
    if _is_intact(kept):
        return
    if (npm := shutil.which("npm")) is None:
        raise DataError(f"The site needs Pyodide. Install npm, or save that npm package as {kept}.")
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(
            [npm, "pack", f"pyodide@{PYODIDE}"], cwd=scratch, capture_output=True, text=True
        )
        if done.returncode:
            raise DataError(f"npm could not fetch Pyodide {PYODIDE}:\n{done.stderr}")
        if not _is_intact(arrived := Path(scratch, kept.name)):
            raise DataError(f"The package that npm fetched is not Pyodide {PYODIDE}: its hash differs.")
        write(kept, arrived.read_bytes())


def _is_intact(path: Path) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == _SHA256


def pyodide_files() -> Iterator[tuple[str, bytes]]:
    with tarfile.open(pyodide_package()) as package:
        for member in package:
            if (name := member.name.removeprefix("package/")) in _CORE and (
                file := package.extractfile(member)
            ):
                yield name, file.read()
    yield "NOTICE.txt", _NOTICE.encode()


def archive(catalogue: str) -> bytes:
    """The same contents give the same bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as zipped:
        for name, content in sorted(_contents(catalogue)):
            zipped.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _contents(catalogue: str) -> Iterator[tuple[str, bytes]]:
    for path in sources.needed_by("tools.site.browser.answering", lazily=False, without=_LISTING + _EMPTY):
        name = path.name if path.is_relative_to(HERE) else path.relative_to(ROOT).as_posix()
        yield name, path.read_bytes()
    for package in _EMPTY:
        yield f"{package.replace('.', '/')}/__init__.py", b""
    for module in _LISTING:
        yield f"{module.replace('.', '/')}.py", b"from listing import *\n"
    yield "listing.py", (HERE / "browser" / "listing.py").read_bytes()
    yield "catalogue.json", catalogue.encode()
    for chapter in CHAPTERS:
        yield f"chapters/{chapter.notebook}", _headings_only(chapter.path)
    for file in importlib.metadata.files("latex2mathml") or ():
        if file.suffix in (".py", ".txt") or file.name.startswith(("METADATA", "LICENSE")):
            yield file.as_posix(), file.read_binary()


def _headings_only(notebook: Path) -> bytes:
    """Advice on what to read again names a chapter's sections."""
    cells = (cell for cell in json.loads(notebook.read_bytes())["cells"] if cell["cell_type"] == "markdown")
    headings = [line.rstrip() + "\n" for cell in cells for line in cell["source"] if line.startswith("#")]
    return json.dumps({"cells": [{"cell_type": "markdown", "source": headings}]}).encode()
