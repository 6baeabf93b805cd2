"""Writing the notebooks, the page and the solutions, and setting aside what was in their place."""

import html
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from kleinbaum._errors import DataError, listed, warn
from kleinbaum._files import write_atomically
from kleinbaum.display import Block
from kleinbaum.grading.answers import STAMP
from kleinbaum.grading.folders import Shelf, make_folder, replace_keeping
from kleinbaum.grading.key import Copy, Key, backups_of, how_to_restore, key_path, left_behind
from kleinbaum.grading.page import PageQuestion, Sheet, homework_page, is_answer_file, normal_id, solved_file
from kleinbaum.grading.release.notebook import notebooks, opens_with
from kleinbaum.grading.spec import Spec
from kleinbaum.grading.submissions.notebook import Unreadable, read_notebook
from kleinbaum.grading.workers import Progress


class Places(NamedTuple):
    """The folder for the notebooks, the file for the page, and the folder for the right answers."""

    out: Path | None
    page: Path | None
    solutions: Path | None


def check_key_is_not_lost(path: Path, spec: Spec, places: Places) -> None:
    """With no key at ``path``, stop if what would be replaced was made with one that has gone missing."""
    backups, earlier = backups_of(path), left_behind(path, spec)
    kept = backups[0].read_bytes() if backups else b""
    remedy = f"If you renamed the spec, rename {earlier} to {path}." if earlier else how_to_restore(path)
    for handout, content, mark in _handed_out(places):
        is_backed_up = mark in kept
        if is_backed_up or (_has_title(content, spec.title) and not _is_of_another_spec(mark, path.parent)):
            raise DataError(
                f"The key {path} is missing, but {handout} was made with it. A new key could mark nothing "
                f"that has been handed out, so nothing was written. {remedy} If none of it is "
                "in use, add --new-key to start again with new numbers."
            )
    if backups:
        warn(
            f"{path} was missing, so this is a new homework with a new key, which cannot mark what was "
            f"handed out before. The backup of the earlier key is {backups[0]}."
        )
    elif earlier:
        warn(f"This is a new homework, which cannot mark what was handed out with {earlier}. {remedy}")


def _handed_out(places: Places) -> Iterator[tuple[Path, bytes, bytes]]:
    """The page and the first notebook that are there, each with the word that ties it to its key."""
    if places.page is not None and places.page.is_file():
        content = places.page.read_bytes()
        if (start := content.find(b'{"id": "hw-')) >= 0:
            yield places.page, content, content[start:].split(b'"', 4)[3]
    for path in sorted(places.out.glob("*.ipynb")) if places.out else ():
        if path.is_file() and (stamp := _stamp_in(content := path.read_bytes())):
            yield path, content, stamp.encode()
            return


def _stamp_in(content: bytes) -> str:
    return found[0] if (found := STAMP.search(content.decode(errors="replace"))) else ""


def _has_title(content: bytes, title: str) -> bool:
    return f"<title>{html.escape(title)}</title>".encode() in content or opens_with(content, title)


def _is_of_another_spec(mark: bytes, folder: Path) -> bool:
    keys = (key_path(spec) for spec in folder.glob("*.toml"))
    return any(key.is_file() and mark in key.read_bytes() for key in keys)


def write(
    key: Key, instructions: Sequence[Block], copies: Sequence[Copy], places: Places, progress: Progress
) -> list[str]:
    """It returns sentences on what was set aside or left alone."""
    remarks, sheet = [], _sheet(key, instructions) if places.page else None
    if places.page and sheet:
        remarks += replace_keeping(places.page, homework_page(sheet).encode(), private=False)
        _warn_of_shared_ids(copies)
    out = _Folder(places.out, key, private=False) if places.out else None
    solutions = _Folder(places.solutions, key, private=True) if places.solutions else None
    for count, copy in enumerate(copies, 1):
        stem = copy.student.file_stem
        if out:
            texts = notebooks(key, instructions, copy, solved=bool(solutions))
            for folder, text in zip(filter(None, (out, solutions)), texts, strict=True):
                folder.write(f"{stem}.ipynb", text.encode(), copy.stamp if folder is out else "")
            progress("Writing notebooks", count, len(copies))
        if solutions and sheet:
            solutions.write(f"{stem}.txt", solved_file(sheet, copy.student.id).encode())
    return remarks + [remark for folder in (out, solutions) if folder for remark in folder.remarks]


def _sheet(key: Key, instructions: Sequence[Block]) -> Sheet:
    questions = []
    for id in key.editions[-1]:
        posed = key.posed[id]
        title, points = posed.title, posed.question.points
        if posed.question.dropped:
            title, points = f"{title} (dropped, and not marked)".strip(), 0
        variants = [key.problems[reference] for reference in posed.pool or [posed.shared]]
        questions.append(PageQuestion(id, title, points, variants))
    return Sheet(key.id, key.title, questions, key.texts["due"], instructions)


def _warn_of_shared_ids(copies: Sequence[Copy]) -> None:
    seen: dict[str, Copy] = {}
    for copy in copies:
        if (other := seen.setdefault(normal_id(copy.student.id), copy)) is not copy:
            warn(
                f"The page cannot tell {copy.student} from {other.student}, since it ignores an id's case, "
                "spaces and leading zeros. They get the same numbers."
            )


class _Folder:
    """A folder of handouts. Those of another homework are set aside, so that none goes out by mistake."""

    def __init__(self, path: Path, key: Key, *, private: bool) -> None:
        self._path, self._private, self._shelf, self._worked_in = path, private, Shelf(path), list[str]()
        make_folder(path, private=private)
        ours = {"", *(stamp for copy in key.copies.values() for stamp in copy.stamps)}
        for file in sorted(each for each in path.iterdir() if each.suffix in (".ipynb", ".txt")):
            content = file.read_bytes() if file.is_file() else b""
            if is_answer_file(content):
                is_foreign = private and key.id.encode() not in content
            else:
                is_foreign = file.suffix == ".ipynb" and _stamp_in(content) not in ours
            if is_foreign:
                self._shelf.put(file.name, "as they are of another homework")

    def write(self, name: str, content: bytes, stamp: str = "") -> None:
        """A notebook with this ``stamp`` stays where it is if it has been answered."""
        path = self._path / name
        there = path.read_bytes() if path.is_file() else None
        if there == content:
            return
        if there and stamp and _is_answered(there, stamp):
            self._worked_in.append(name)
            return
        if path.exists():
            self._shelf.put(name, "to make way for new ones")
        write_atomically(path, content, private=self._private, synced=False)

    @property
    def remarks(self) -> list[str]:
        left = f"Left as they are, since someone has worked in them: {listed(self._worked_in)}."
        return [*self._shelf.remarks, left] if self._worked_in else self._shelf.remarks


def _is_answered(content: bytes, stamp: str) -> bool:
    try:
        notebook = read_notebook(content)
    except Unreadable:
        return False
    return stamp in notebook.stamps and notebook.is_answered
