"""Writing into a user's folder without destroying anything that is there."""

import datetime
from pathlib import Path

from kleinbaum._errors import DataError, listed
from kleinbaum._files import unused_name, write_atomically

SET_ASIDE = "set-aside"
# The file that makes a folder one of results.
RECORD = "grading-record.json"


def moment() -> str:
    """The date and time, fit for a file's name."""
    return datetime.datetime.now().strftime("%Y-%m-%d-%H%M%S")


def unused_folder(path: Path) -> Path:
    candidate, count = path, 1
    while candidate.exists():
        candidate = path.with_name(f"{path.name}-{(count := count + 1)}")
    return candidate


def make_folder(path: Path, *, private: bool) -> None:
    """A folder that is already there keeps its permissions."""
    if not path.is_dir():
        if not path.parent.exists():
            make_folder(path.parent, private=private)
        path.mkdir(0o700 if private else 0o777)


def check_is_folder(path: Path, contents: str) -> None:
    if path.exists() and not path.is_dir():
        raise DataError(f"{path} is a file. Name a folder for {contents}.")


def move(source: Path, target: Path) -> None:
    make_folder(target.parent, private=True)
    source.replace(target)


def replace_keeping(path: Path, content: bytes, *, private: bool) -> list[str]:
    """Write a lone file. If another had its name, a sentence says where that now is."""
    if path.is_dir():
        raise DataError(f"{path} is a folder. Name a file.")
    if path.exists() and path.read_bytes() == content:
        return []
    kept = path.replace(unused_name(path, "earlier")) if path.exists() else None
    write_atomically(path, content, private=private)
    return [f"The earlier {path.name} is now {kept}."] if kept else []


class Shelf:
    """Where one command puts what is in its way: a dated folder under ``set-aside``, made when needed."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._place = folder, unused_folder(folder / SET_ASIDE / moment())
        self._names: dict[str, list[str]] = {}

    def put(self, name: str, why: str) -> None:
        """``name`` is a path inside the folder, and ``why`` describes such files."""
        target = self._place / name
        move(self._folder / name, unused_name(target, "again") if target.exists() else target)
        self._names.setdefault(why, []).append(name)

    def put_copy(self, name: str, why: str) -> None:
        make_folder((self._place / name).parent, private=True)
        write_atomically(self._place / name, (self._folder / name).read_bytes(), private=True)
        self._names.setdefault(why, []).append(name)

    @property
    def remarks(self) -> list[str]:
        return [
            f"Set aside in {self._place}, {why}: {listed(names, 4)}." for why, names in self._names.items()
        ]
