"""The learner's saved progress: one small JSON file, safe against crashes and against two kernels at once."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from kleinbaum._errors import DataError, warn
from kleinbaum._files import unused_name, write_atomically
from kleinbaum.exercises.records import Record, Saved, parse

FILE_NAME = "kleinbaum-progress.json"
_SECONDS_TO_WAIT = 20


def location(folder: Path | None = None) -> Path:
    """In ``KLEINBAUM_HOME``, or else in the notebooks' folder, which in a kernel is the working folder."""
    return (folder or Path.cwd()) / Path(os.environ.get("KLEINBAUM_HOME", "")).expanduser() / FILE_NAME


def read(folder: Path | None = None) -> Saved:
    """All that is saved."""
    path = location(folder)
    if not path.exists():
        return Saved()
    try:
        with _locked(path):
            return _read(path)
    except OSError as error:
        raise DataError(f"Cannot read your progress in {path}: {error}.") from None


def load() -> dict[str, Record]:
    """Every record, by exercise id."""
    return read().exercises


@contextmanager
def editing(folder: Path | None = None) -> Iterator[Saved]:
    """All that is saved, written back when the block ends. A failure to save is a warning, not an error."""
    path, entered = location(folder), False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _locked(path):
            saved, entered = _read(path), True
            yield saved
            write_atomically(path, saved.to_json())
    except (OSError, DataError) as error:
        warn(f"Your progress was not saved: {error} Set KLEINBAUM_HOME to save it in another folder.")
        if not entered:
            yield Saved()


@contextmanager
def updating(id: str) -> Iterator[Record]:
    """One exercise's record, saved when the block ends."""
    with editing() as saved:
        yield saved.exercises.setdefault(id, Record())


def _locked(path: Path) -> AbstractContextManager[object]:
    from filelock import FileLock

    return FileLock(path.with_name(f".{path.name}.lock"), timeout=_SECONDS_TO_WAIT)


def _read(path: Path) -> Saved:
    if not path.exists():
        return Saved()
    try:
        return parse(path.read_bytes(), path)
    except DataError:
        raise
    except ValueError:
        aside = path.replace(unused_name(path, "damaged"))
        warn(f"Your progress file could not be read. It is kept as {aside}, and a new one will be started.")
        return Saved()
