"""What a file's name says: who handed it in, whether it was late, and how recent it is."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from kleinbaum.grading.roster import Student, folded
from kleinbaum.grading.sheets import one_line

# lastfirst[_LATE]_<user id>_<file id>_<name>, or _text.html and _link.html for what was not a file.
_CANVAS = re.compile(
    r"(?P<name>.*?)(?P<late>_(?:LATE|late))?_(?:(?P<user>\d+)|anon_[^\W_]+)_"
    r"(?:(?P<file>\d{1,20})_(?P<rest>.+)|(?:text|link)\.html)"
)
# Full Name_<participant id>_assignsubmission_file, as a folder or before the file's own name.
_MOODLE = re.compile(r"(?P<name>.*)_(?P<participant>\d+)_assignsubmission_[a-z]+_?(?P<rest>.*)")
_EXTENSION = re.compile(r"(\.(ipynb|json|txt|zip|pdf|html?|py|docx?))+$", re.I)
_COUNTER = re.compile(r"(?: ?\((\d{1,3})\)|-(\d{1,2})|[-_ ](?:v|copy ?)(\d{1,2}))$", re.I)
_SHORTEST_ID_INSIDE_A_NAME = 3


class Label(NamedTuple):
    """``students`` are the ids of all whom the name could mean. ``upload`` and ``counter`` grow with time.

    ``moodle`` and ``canvas`` are the start of the name under which that LMS takes feedback back.
    """

    students: frozenset[str]
    is_late: bool
    upload: int
    counter: int
    moodle: str = ""
    canvas: str = ""


def moodle_folder(name: str, participant: str) -> str:
    """Moodle splits this at its underscores, and takes the second part as the participant.

    >>> moodle_folder("Ada_King/Lovelace", "345")
    'Ada King Lovelace_345_assignsubmission_file'
    """
    words = re.sub(r'[\s_/\\:*?"<>|]+', " ", one_line(name)).strip(" .~")
    return f"{words or 'Participant'}_{participant}_assignsubmission_file"


class Directory:
    """Finds students by whatever a file's name may call them."""

    def __init__(self, students: Iterable[Student]) -> None:
        self._known: dict[tuple[str, str], set[str]] = defaultdict(set)
        for student in students:
            words = [word for word in map(folded, re.split(r"[\s,]+", student.name)) if word]
            # Canvas puts the last name first and Moodle puts it last.
            spellings = [("name", "".join(words[turn:] + words[:turn])) for turn in range(len(words))]
            spellings += [("id", student.id.casefold()), ("id", student.file_stem.casefold())]
            spellings += [
                (column, student.lms[column]) for column in ("ID", "participant") if column in student.lms
            ]
            for spelling in spellings:
                self._known[spelling].add(student.id)

    def label(self, parts: Sequence[str]) -> Label:
        """An LMS's prefix is believed before the rest of the name, which the student chose."""
        by_lms, is_late, upload, chosen = frozenset[str](), False, 0, []
        moodle = canvas = ""
        for part in parts:
            if found := _MOODLE.fullmatch(part):
                by_lms = by_lms or self._account("participant", found["participant"], found["name"])
                moodle = moodle or moodle_folder(found["name"], found["participant"])
            elif found := _CANVAS.fullmatch(part):
                by_lms = by_lms or self._account("ID", found["user"] or "", found["name"])
                is_late, upload = is_late or bool(found["late"]), upload or int(found["file"] or 0)
                if found["user"] and found["file"] and not (canvas or moodle):
                    # Canvas takes the first two parts that are numbers, so the name must not be one.
                    name = folded(found["name"])
                    canvas = f"{'student' if name.isdigit() else name}_{found['user']}_{found['file']}"
            chosen += [
                _EXTENSION.sub("", each or "") for each in ((part, found["rest"]) if found else (part,))
            ]
        students = by_lms or next(filter(None, map(self._in_name, reversed(chosen))), frozenset())
        counter = _COUNTER.search(chosen[-1])
        is_counted = counter and not self._find("id", chosen[-1].casefold())
        number = int(next(filter(None, counter.groups()))) if counter and is_counted else 0
        return Label(students, is_late, upload, number, moodle, canvas)

    def moodle_user(self, participant: str, name: str, ids: Iterable[str]) -> frozenset[str]:
        by_id = frozenset().union(*(self._find("id", id.casefold()) for id in ids))
        return by_id or self._account("participant", participant, name)

    def _find(self, kind: str, spelling: str) -> frozenset[str]:
        return frozenset(self._known.get((kind, spelling), ()))

    def _account(self, column: str, number: str, name: str) -> frozenset[str]:
        named, numbered = self._find("name", folded(name)), self._find("id", number)
        # A plain roster's ids may be Canvas's own, but are never Moodle's, which differ for each assignment.
        return (
            self._find(column, number) or named & numbered or named or (numbered if column == "ID" else named)
        )

    def _in_name(self, stem: str) -> frozenset[str]:
        stem = stem.casefold().strip()
        if exact := self._find("id", stem) or self._find("id", _COUNTER.sub("", stem)):
            return exact
        words = list(re.finditer(r"[^\W_]+", stem))[:20]
        runs = [
            stem[first.start() : last.end()] for place, first in enumerate(words) for last in words[place:]
        ]
        by_id = (self._find("id", run) for run in runs if len(run) >= _SHORTEST_ID_INSIDE_A_NAME)
        return frozenset().union(*by_id) or frozenset().union(
            *(self._find("name", folded(run)) for run in runs)
        )
