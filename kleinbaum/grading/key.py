"""The private key file: every question that was ever handed out, the class, and each student's problems.

Problems are stored whole and not as seeds, so marking never depends on what the bank would draw today.
Nothing that a student was given is ever removed. A reissue adds an edition, and a notebook's stamp says
which edition it is of.
"""

import glob
import hashlib
import json
import re
import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import kleinbaum
from kleinbaum._errors import DataError
from kleinbaum._files import write_atomically
from kleinbaum.grading.folders import make_folder, moment
from kleinbaum.grading.page import variant_of
from kleinbaum.grading.problems import Frozen
from kleinbaum.grading.roster import Student
from kleinbaum.grading.spec import Question, Spec

FORMAT = 2
BACKUPS = "key-backups"


def random_letters(count: int) -> str:
    return "".join(secrets.choice("bcdfghjkmnpqrstvwxz") for _ in range(count))


def new_stamp() -> str:
    return f"copy-{random_letters(16)}"


@dataclass
class Posed:
    """A question as students were given it, with any corrections since.

    A reworded or replaced question is a new one with the same ``slot``, and so the same column of marks.
    ``shared`` is the problem if it is the same for everyone, and ``pool`` holds those of the page. ``digest``
    stands for the rows that samples are taken from.
    """

    slot: str
    question: Question
    title: str
    shared: str = ""
    pool: list[str] = field(default_factory=list)
    digest: str = ""


@dataclass
class Copy:
    """One student's homework. ``stamps`` gives the edition of each notebook made for them, the latest last.

    ``problems`` is by posed question. The problems behind ``lost_stamps`` were not kept by format 1.
    """

    student: Student
    stamps: dict[str, int] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    on_latest_roster: bool = True
    lost_stamps: list[str] = field(default_factory=list)

    @property
    def stamp(self) -> str:
        return next(reversed(self.stamps))

    @property
    def edition(self) -> int:
        return self.stamps[self.stamp]


@dataclass
class Key:
    """Each of ``editions`` lists ids of ``posed`` questions, in order.

    ``solutions`` are the folders, relative to the key, that right answers were written to.
    """

    id: str
    texts: dict[str, str]
    posed: dict[str, Posed] = field(default_factory=dict)
    editions: list[list[str]] = field(default_factory=list)
    copies: dict[str, Copy] = field(default_factory=dict)
    problems: dict[str, Frozen] = field(default_factory=dict)
    solutions: list[str] = field(default_factory=list)
    began_in_format_1: bool = False

    @property
    def latest(self) -> int:
        return len(self.editions) - 1

    @property
    def title(self) -> str:
        return self.texts["title"]

    @property
    def spec(self) -> Spec:
        """The latest edition."""
        questions = {name: self.posed[id].question for name, id in self.paper(self.latest).items()}
        texts = self.texts
        return Spec(self.title, questions, texts["due"], texts["instructions"], texts["install"])

    def paper(self, edition: int) -> dict[str, str]:
        """The ids of an edition's questions, under the names that its students see."""
        return {f"q{number}": id for number, id in enumerate(self.editions[edition], 1)}

    def columns(self, edition: int) -> dict[str, str]:
        """The names of the marks as of an edition, each with the id of its latest question.

        Its own questions come first, and then any that only an earlier edition has.
        """
        columns = self.paper(edition)
        for earlier in reversed(range(edition)):
            for name, id in self.paper(earlier).items():
                if all(self.posed[other].slot != self.posed[id].slot for other in columns.values()):
                    while name in columns or name.startswith("q"):
                        name = f"old_{name}"
                    columns[name] = id
        return columns

    def slots(self, edition: int) -> dict[str, str]:
        """The slot behind each of `columns`."""
        return {name: self.posed[id].slot for name, id in self.columns(edition).items()}

    def add(self, problem: Frozen) -> str:
        """Store a problem, once however many students have it, and return its reference."""
        text = json.dumps(problem, allow_nan=False)
        reference = hashlib.sha256(text.encode()).hexdigest()[:20]
        self.problems.setdefault(reference, json.loads(text))
        return reference

    def on_page(self, id: str, student_id: str) -> str:
        """The reference of the problem that the page shows to someone who types ``student_id``."""
        posed = self.posed[id]
        return posed.shared or posed.pool[variant_of(id, student_id, len(posed.pool))]

    def in_notebook(self, id: str, copy: Copy) -> str:
        """A notebook has the page's numbers, unless it was made before there was a page."""
        return copy.problems.get(id) or self.on_page(id, copy.student.id)

    def problems_of(self, copy: Copy) -> dict[str, Frozen]:
        paper = self.paper(copy.edition)
        return {name: self.problems[self.in_notebook(id, copy)] for name, id in paper.items()}


def key_path(spec: Path) -> Path:
    return spec.with_suffix(".key.json")


def _stem(key: Path) -> str:
    return key.name.removesuffix(".key.json")


def backups_of(path: Path) -> list[Path]:
    """The kept versions of a key, the latest first."""
    stem = _stem(path)
    dated = re.compile(rf"{re.escape(stem)}\.(\d{{4}})-[-\d]+\.key\.json")
    found = (path.parent / BACKUPS).glob(f"{glob.escape(stem)}.*")
    return sorted((one for one in found if dated.fullmatch(one.name)), key=_backup_number, reverse=True)


def _backup_number(backup: Path) -> int:
    return int(backup.name.split(".")[-3].partition("-")[0])


def save_key(key: Key, path: Path) -> None:
    """Every version goes into the folder of backups too: the one that is replaced, and this one."""
    in_use = {reference for copy in key.copies.values() for reference in copy.problems.values()}
    in_use |= {reference for posed in key.posed.values() for reference in (posed.shared, *posed.pool)}
    saved = {
        "format": FORMAT,
        "about": "Private: this holds every answer. Keep a copy, since marking needs it.",
        "kleinbaum": kleinbaum.__version__,
        **vars(key),
        "posed": {id: vars(posed) | {"question": posed.question.saved()} for id, posed in key.posed.items()},
        "copies": [asdict(copy) for copy in key.copies.values()],
        "problems": {reference: each for reference, each in key.problems.items() if reference in in_use},
    }
    content = (json.dumps(saved, separators=(",", ":")) + "\n").encode()
    if path.is_file():
        _back_up(path, path.read_bytes())
    _back_up(path, content)
    write_atomically(path, content, private=True)


def _back_up(path: Path, content: bytes) -> None:
    earlier = backups_of(path)
    if not earlier or earlier[0].read_bytes() != content:
        number = _backup_number(earlier[0]) + 1 if earlier else 1
        name = f"{_stem(path)}.{number:04}-{moment()}.key.json"
        make_folder(path.parent / BACKUPS, private=True)
        write_atomically(path.parent / BACKUPS / name, content, private=True)


def left_behind(path: Path, spec: Spec) -> Path | None:
    """With no key at ``path``: the one beside it that has lost its spec, if it is of this homework."""

    def fits(other: Path) -> bool:
        try:
            key = load_key(other)
        except DataError:
            return False
        # With no title of its own, a homework is named after its file.
        is_untitled = (key.title, spec.title) == (_stem(other), _stem(path))
        asked = [[question.posed for question in each.questions.values()] for each in (key.spec, spec)]
        return key.title == spec.title or (is_untitled and asked[0] == asked[1])

    keys = [] if path.exists() else path.parent.glob("*.key.json")
    found = [other for other in keys if not other.with_name(f"{_stem(other)}.toml").exists() and fits(other)]
    return found[0] if len(found) == 1 else None


def how_to_restore(path: Path) -> str:
    if backups := backups_of(path):
        return f"Its backup is {backups[0]}: copy that to {path}."
    return (
        f"There is no backup of it in {path.parent / BACKUPS}. Put back your own copy as {path}; if you "
        "renamed, copied or moved the spec, do the same to its key."
    )


def load_key(path: Path) -> Key:
    if not path.is_file():
        raise DataError(
            f"There is no key file {path}. `kleinbaum assign` wrote it beside the spec, and marking needs "
            f"that very file. {how_to_restore(path)}"
        )
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] <= FORMAT:
            key = _from_format_1(saved) if saved["format"] == 1 else _from_saved(saved)
            for copy in key.copies.values():
                key.problems_of(copy)
            return key
    except (ValueError, LookupError, TypeError, AttributeError, ZeroDivisionError):
        raise DataError(
            f"{path} is damaged, and has been left as it is. A new key would not fit what has been handed "
            f"out. {how_to_restore(path)}"
        ) from None
    raise DataError(f"{path} was written by a newer kleinbaum. Upgrade it.")


def _from_saved(saved: Mapping[str, Any]) -> Key:
    posed = {
        id: Posed(**each | {"question": Question.from_saved(each["question"])})
        for id, each in saved["posed"].items()
    }
    copies = [Copy(**each | {"student": Student(**each["student"])}) for each in saved["copies"]]
    kept = {name: saved[name] for name in ("id", "texts", "editions", "problems", "solutions")}
    by_id = {copy.student.id: copy for copy in copies}
    return Key(**kept, posed=posed, copies=by_id, began_in_format_1=saved["began_in_format_1"])


def _from_format_1(saved: Mapping[str, Any]) -> Key:
    """Its identity comes from its first stamp, and so is the same each time that the old file is read."""
    first, spec = saved["copies"][0], dict(saved["spec"])
    letters = hashlib.sha256(first["stamps"][0].encode()).hexdigest()[:12]
    questions = {name: Question.from_saved(each) for name, each in spec.pop("questions").items()}
    ids = {name: f"{letters}-{name}" for name in questions}
    key = Key(f"hw-{letters}", spec, editions=[list(ids.values())], began_in_format_1=True)
    key.problems = saved["problems"]
    for name, question in questions.items():
        shared = "" if question.exercise else first["problems"][name]
        key.posed[ids[name]] = Posed(ids[name], question, saved["titles"][name], shared)
    for each in saved["copies"]:
        student, stamps = Student(**each["student"]), each["stamps"]
        own = {id: each["problems"][name] for name, id in ids.items() if not key.posed[id].shared}
        copy = Copy(student, dict.fromkeys(stamps, 0), own, each["on_latest_roster"], stamps[:-1])
        key.copies[student.id] = copy
    return key
