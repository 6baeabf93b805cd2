"""The results folder: finding a homework's earlier results in it, and writing without destroying."""

import contextlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from kleinbaum._errors import DataError
from kleinbaum._files import write_atomically
from kleinbaum.grading.folders import RECORD, SET_ASIDE, Shelf, make_folder, moment, move, unused_folder
from kleinbaum.grading.key import Key
from kleinbaum.grading.results import format_1, marks_sheet
from kleinbaum.grading.results.marks_sheet import Row
from kleinbaum.grading.results.record import Record, load_record
from kleinbaum.grading.submissions.collect import digest

OTHERS = "other-homework"


class Held(NamedTuple):
    """The results that a folder holds: a ``record`` or, if there is none, the ``rows`` of a marks sheet."""

    folder: Path
    record: Record | None = None
    rows: Sequence[Row] = ()

    @property
    def is_format_1(self) -> bool:
        return any(row.cells["format"] == "1" for row in self.rows)

    @property
    def names(self) -> list[str]:
        """The files that make up these results."""
        ours = self.record.written if self.record else format_1.files_in(self.folder)
        return [
            name
            for name in dict.fromkeys([*ours, marks_sheet.NAME, RECORD])
            if (self.folder / name).is_file()
        ]

    @property
    def title(self) -> str:
        return self.record.title if self.record else format_1.title_in(self.folder) or "an earlier homework"

    def is_of(self, key: Key, title: str) -> bool:
        if self.record:
            return self.record.homework == key.id
        if self.is_format_1:
            return format_1.is_of(key, (key.title, title), self.folder, self.rows)
        return marks_sheet.homework_in(self.rows[0]) in ("", key.id)

    def check_is_closed(self) -> None:
        """Excel locks what it has open. It is better to stop now than with half of the files written."""
        for path in (self.folder / name for name in self.names if name.endswith((".csv", ".xlsx"))):
            try:
                path.open("r+b").close()
            except PermissionError:
                raise _locked(path) from None

    def move_to(self, target: Path) -> None:
        """The record goes last, so that a move that is cut short can be made again."""
        names = self.names
        for name in names:
            move(self.folder / name, target / name)
        for folder in sorted({(self.folder / name).parent for name in names} - {self.folder}):
            with contextlib.suppress(OSError):  # it may hold files of the user's
                folder.rmdir()


def _locked(path: Path) -> DataError:
    return DataError(f"{path} may not be replaced. If it is open in Excel, close it and grade again.")


def held_in(folder: Path, *, is_leaving: bool = False) -> Held | None:
    """With ``is_leaving``, the results are about to be set aside, and need not be readable."""
    try:
        if (folder / RECORD).is_file():
            return Held(folder, load_record(folder / RECORD))
        sheet = folder / marks_sheet.NAME
        if sheet.is_file() and b"question" in sheet.read_bytes()[:500].lower().replace(b"\0", b""):
            return Held(folder, rows=marks_sheet.read_rows(sheet))
    except DataError:
        if not is_leaving:
            raise
        return Held(folder)
    return None


def other_homework(out: Path) -> list[Path]:
    return sorted(path for path in (out / OTHERS).glob("*") if path.is_dir())


class Found(NamedTuple):
    """This homework's results, wherever they are, and any others that are ``in_the_way``."""

    own: Held | None
    in_the_way: Held | None


def find(out: Path, key: Key, title: str, *, fresh: bool) -> Found:
    here = held_in(out, is_leaving=fresh)
    if here and (not (here.record or here.rows) or here.is_of(key, title)):
        return Found(here, None)
    for folder in other_homework(out):
        if (folder / RECORD).is_file() and key.id.encode() not in (folder / RECORD).read_bytes()[:1000]:
            continue
        if (held := held_in(folder)) and held.is_of(key, title):
            return Found(held, here)
    return Found(None, here)


class Folder:
    """Only its owner can read what is written here. ``written`` has the digest of each file that is ours."""

    def __init__(self, path: Path, written: dict[str, str]) -> None:
        self.path, self.written, self._shelf, self._moves = path, written, Shelf(path), list[str]()
        make_folder(path, private=True)

    def make_way(self, found: Found, *, fresh: bool) -> None:
        """Bring this homework's results to the top of the folder, or set them aside for a fresh start."""
        own, other = found
        for held in filter(None, found):
            held.check_is_closed()
        if other:
            title = other.title
            name = other.record.name if other.record else re.sub(r"\W+", "-", title).strip("-")[:60]
            other.move_to(target := unused_folder(self.path / OTHERS / (name or "earlier")))
            self._moves.append(f"{self.path} held the results of {title}. They are now in {target}.")
        if own and (fresh or own.is_format_1):
            own.move_to(target := unused_folder(self.path / SET_ASIDE / moment()))
            sequel = "" if fresh else " Their answers and scores are carried on."
            self._moves.append(f"The earlier results are set aside in {target}.{sequel}")
        elif own and own.folder != self.path:
            for name in own.names:
                if (self.path / name).exists():
                    self._shelf.put(name, "as they were in the way")
            own.move_to(self.path)
            self._moves.append(f"This homework's earlier results were brought back from {own.folder}.")
        if own and own.folder != self.path:
            with contextlib.suppress(OSError):
                own.folder.rmdir()

    def is_intact(self, name: str) -> bool:
        return is_intact(self.path, name, self.written)

    def write(self, name: str, content: str | bytes, *, is_read_back: bool = False) -> None:
        """A sheet that ``is_read_back`` is meant to be edited, and its entries are in ``content``."""
        path, content = (
            self.path / name,
            content.encode(errors="replace") if isinstance(content, str) else content,
        )
        there, new = digest(path.read_bytes()) if path.is_file() else None, digest(content)
        if there != new:
            try:
                if path.exists() and (there is None or there != self.written.get(name)):
                    self._set_aside(name, is_read_back)
                make_folder(path.parent, private=True)
                write_atomically(path, content, private=True, synced=is_read_back)
            except PermissionError:
                raise _locked(path) from None
        self.written[name] = new

    def _set_aside(self, name: str, is_read_back: bool) -> None:
        if is_read_back and name in self.written:
            self._shelf.put_copy(name, "as a copy of what you entered")
        elif is_read_back:
            self._shelf.put_copy(name, "as they were in the way")
        else:
            self._shelf.put(
                name, "since they had been edited" if name in self.written else "as they were in the way"
            )

    def keep_only(self, names: set[str]) -> None:
        """Clear away the files of ours that are no longer called for."""
        for name in set(self.written) - names:
            if self.is_intact(name):
                (self.path / name).unlink()
            elif (self.path / name).exists():
                self._shelf.put(name, "since they had been edited")
            del self.written[name]

    @property
    def remarks(self) -> list[str]:
        return self._moves + self._shelf.remarks


def is_intact(folder: Path, name: str, written: dict[str, str]) -> bool:
    return (folder / name).is_file() and digest((folder / name).read_bytes()) == written.get(name)
