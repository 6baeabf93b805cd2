"""Going through a folder or a zip of submissions. Nothing is unpacked to disk."""

import contextlib
import datetime
import hashlib
import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, TypeAlias

from kleinbaum._errors import DataError
from kleinbaum.grading.folders import RECORD, SET_ASIDE
from kleinbaum.grading.page import AnswerFile, is_answer_file, read_answer_file
from kleinbaum.grading.submissions.notebook import Notebook, Unreadable, read_notebook
from kleinbaum.grading.workers import Progress

MOST_FILE_MEGABYTES = 20
MOST_UNPACKED_MEGABYTES = 1000
MOST_FILES = 20_000
_MOST_BYTES = MOST_FILE_MEGABYTES * 10**6
# For a zip that one student uploaded, inside the class's.
_MOST_INNER_BYTES, _MOST_INNER_FILES = 100 * 10**6, 1000
_CLUTTER = re.compile(
    r"__MACOSX|__pycache__|\.(ipynb_checkpoints|git|venv|DS_Store|_.*)|Thumbs\.db|desktop\.ini"
)
_Open: TypeAlias = Callable[[], IO[bytes]]


@dataclass(frozen=True)
class File:
    """One file that was handed in: its ``work``, or else the ``fault`` that keeps it from being read.

    ``digest`` stands for its contents, and ``place`` for where it was found. ``run`` counts the gradings up
    to the one that first met it. It ``is_solution`` if it lay where ``assign`` had put the right answers.
    """

    parts: tuple[str, ...]
    modified: float
    digest: str
    work: Notebook | AnswerFile | None = None
    fault: str = ""
    place: str = ""
    run: int = 0
    is_solution: bool = False

    def __str__(self) -> str:
        return "/".join(self.parts)


@dataclass(frozen=True)
class _Item:
    parts: tuple[str, ...]
    modified: float
    size: int
    open: _Open
    path: Path | None = None

    def failed(self, fault: str) -> File:
        return File(self.parts, self.modified, digest(f"{self.size} {fault}"), fault=fault)


def digest(content: str | bytes) -> str:
    return hashlib.sha256(
        content.encode(errors="replace") if isinstance(content, str) else content
    ).hexdigest()[:24]


def collect(source: Path, out: Path, known: Mapping[str, File], progress: Progress) -> list[File]:
    """Every file in a folder or a zip, or a single one. Those ``known`` by digest are not read again.

    Folders of results, such as ``out``, are passed over, and so is whatever was set aside.
    """
    if not source.exists():
        raise DataError(f"There is no folder or zip file {source}.")
    files = _files(source, out, _Reader(known, progress))
    return [replace(file, place=digest(f"{source.resolve()}/{file}")) for file in files]


def merged(earlier: Sequence[File], new: Sequence[File], run: int) -> list[File]:
    """All that has been handed in. A file is as old as its contents, however often it is downloaded."""
    files = {(file.digest, file.parts): file for file in earlier}
    first_met = {file.digest: file for file in earlier if not file.is_solution}
    at_place = {file.place: file.digest for file in sorted(earlier, key=lambda file: file.run)}
    for file in new:
        met = first_met.get(file.digest)
        is_put_back = met is not None and met.place == file.place and at_place[file.place] != file.digest
        if met is None or is_put_back:
            files[file.digest, file.parts] = replace(file, run=run)
        else:
            files.setdefault((file.digest, file.parts), replace(file, run=met.run, modified=met.modified))
    return list(files.values())


def _files(source: Path, out: Path, reader: "_Reader") -> list[File]:
    if source.is_dir():
        return reader.files(list(_in_folder(source, out.resolve())), depth=0)
    if source.suffix.lower() != ".zip" and not zipfile.is_zipfile(source):
        # In an LMS's download, the name of the folder says whose a file is.
        folder = source.resolve().parent.name
        parts = (folder, source.name) if "_assignsubmission_" in folder else (source.name,)
        files = reader.files([_on_disk(source, parts)], depth=0)
        if files[0].work is None and source.suffix.lower() not in (".ipynb", ".txt"):
            raise DataError(f"{source} is not a folder, a zip file or a notebook, nor an answer file.")
        return files
    try:
        return reader.unzipped(source, (), depth=0)
    except Unreadable as fault:
        raise DataError(f"{source} {fault}. Download it again, or unpack it and name the folder.") from None


def _on_disk(path: Path, parts: tuple[str, ...]) -> _Item:
    def refuse() -> IO[bytes]:
        raise OSError("not an ordinary file")

    try:
        status = path.stat()
    except OSError:
        return _Item(parts, 0, 0, refuse)
    if not path.is_file():
        return _Item(parts, status.st_mtime, 0, refuse)
    return _Item(parts, status.st_mtime, status.st_size, lambda: path.open("rb"), path)


def _in_folder(source: Path, out: Path) -> Iterator[_Item]:
    def is_ours(folder: Path) -> bool:
        return folder.name == SET_ASIDE or folder.resolve() == out or os.path.lexists(folder / RECORD)

    count = 0
    for folder, inner, names in os.walk(source):
        inner[:] = sorted(n for n in inner if not _CLUTTER.fullmatch(n) and not is_ours(Path(folder, n)))
        for path in (Path(folder, name) for name in sorted(names) if not _CLUTTER.fullmatch(name)):
            if (count := count + 1) > MOST_FILES:
                raise DataError(f"{source} holds over {MOST_FILES:,} files. Name the folder of submissions.")
            yield _on_disk(path, path.relative_to(source).parts)


class _Reader:
    """It counts what has been unpacked, so that zips inside zips share one limit."""

    def __init__(self, known: Mapping[str, File], progress: Progress) -> None:
        self._known, self._progress, self._room = known, progress, MOST_UNPACKED_MEGABYTES * 10**6

    def files(self, items: list[_Item], depth: int) -> list[File]:
        found = []
        for count, item in enumerate(items, 1):
            try:
                found += self._read(item, depth)
            except Unreadable as fault:
                found.append(item.failed(str(fault)))
            except Exception as error:  # one bad file must never stop the run, however it is bad
                found.append(item.failed(f"could not be read ({str(error)[:80] or type(error).__name__})"))
            if depth == 0:
                self._progress("Reading files", count, len(items))
        return found

    def unzipped(self, source: Path | IO[bytes], within: tuple[str, ...], depth: int) -> list[File]:
        try:
            archive = zipfile.ZipFile(source)
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise Unreadable("is a damaged zip file") from None
        with archive:
            items = [item for member in archive.infolist() if (item := _in_zip(archive, member, within))]
            is_inner = not isinstance(source, Path)
            room = min(self._room, _MOST_INNER_BYTES) if is_inner else self._room
            most = _MOST_INNER_FILES if is_inner else MOST_FILES
            # A file past its own limit is never opened, and so spoils only its own submission.
            size = sum(item.size for item in items if item.size <= _MOST_BYTES)
            if size > room or len(items) > most:
                raise Unreadable(f"unpacks to over the limit of {room // 10**6:,} MB or {most:,} files")
            self._room -= size
            return self.files(items, depth)

    def _file(self, item: _Item, content: bytes) -> File:
        file = File(item.parts, item.modified, digest(content))
        if earlier := self._known.get(file.digest):
            return replace(file, work=earlier.work, fault=earlier.fault)
        try:
            return replace(file, work=_work(content))
        except Unreadable as fault:
            return replace(file, fault=str(fault))

    def _read(self, item: _Item, depth: int) -> list[File]:
        is_zip = item.parts[-1].lower().endswith(".zip")
        if is_zip and item.path is not None:  # perhaps the whole class's download
            return self.unzipped(item.path, item.parts, depth + 1) or [item.failed("is an empty zip file")]
        if item.size > _MOST_BYTES:
            raise Unreadable(f"is over the limit of {MOST_FILE_MEGABYTES} MB")
        with item.open() as file:
            content = file.read(_MOST_BYTES + 1)
        if not is_zip:
            return [self._file(item, content)]
        if depth > 1:
            raise Unreadable("is a zip file inside too many others")
        return self.unzipped(io.BytesIO(content), item.parts, depth + 1) or [
            item.failed("is an empty zip file")
        ]


def _work(content: bytes) -> Notebook | AnswerFile:
    if not is_answer_file(content):
        return read_notebook(content)
    try:
        return read_answer_file(content, "")
    except DataError as error:
        raise Unreadable(str(error).strip().partition(". ")[0]) from None


def _in_zip(archive: zipfile.ZipFile, member: zipfile.ZipInfo, within: tuple[str, ...]) -> _Item | None:
    def opened() -> IO[bytes]:
        # Only these two can be unpacked a bounded amount at a time.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Unreadable("is packed in an unusual way")
        if member.flag_bits & 1:
            raise Unreadable("has a password")
        return archive.open(member)

    name = member.filename
    if not member.flag_bits & 0x800:  # many programs write UTF-8 without saying so
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode()
    parts = tuple(part for part in re.split(r"[/\\]", name) if part)
    if not parts or name[-1] in "/\\" or any(map(_CLUTTER.fullmatch, parts)):
        return None
    try:
        modified = datetime.datetime(*member.date_time).timestamp()
    except (ValueError, OverflowError, OSError):
        modified = 0.0
    return _Item((*within, *parts), modified, member.file_size, opened)
