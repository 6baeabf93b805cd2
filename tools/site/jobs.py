"""The pieces of the site, each made in a worker process and kept until what it depends on changes."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from kleinbaum.data.datasets.sources import cache_folder


def cache() -> Path:
    return Path(os.environ.get("KLEINBAUM_SITE_CACHE") or cache_folder() / "site")


def write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)


def compact(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


@dataclass(frozen=True)
class Job:
    """``make(folder, *arguments)`` writes files for the site, and returns what the pages need, as JSON."""

    name: str
    key: str
    make: Callable[..., Any]
    arguments: tuple[Any, ...]

    @property
    def folder(self) -> Path:
        return cache() / self.name / self.key

    @property
    def files(self) -> Path:
        return self.folder / "files"

    @property
    def result(self) -> Any:
        return json.loads((self.folder / "result.json").read_bytes())

    def run(self) -> None:
        """Only a finished piece takes its place, so an interrupted build leaves nothing half made."""
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache()) as scratch:
            made = Path(scratch, "made")
            write(made / "result.json", compact(self.make(made / "files", *self.arguments)))
            for outdated in self.folder.parent.iterdir():
                shutil.rmtree(outdated)
            made.rename(self.folder)


def run_all(jobs: Sequence[Job], workers: int) -> int:
    """Make whatever is not in the cache, and say how many that was. One failure does not stop the rest."""
    wanted = [job for job in jobs if not job.folder.exists()]
    pool, failures = ProcessPoolExecutor(workers), []
    try:
        running = {pool.submit(job.run): job for job in wanted}
        for done in tqdm(as_completed(running), "Building", len(wanted), unit="piece", smoothing=0):
            if error := done.exception():
                error.add_note(f"while making {running[done].name}")
                failures.append(error)
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise BaseExceptionGroup("Some pieces of the site could not be made", failures)
    return len(wanted)
