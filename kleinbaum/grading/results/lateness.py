"""Who was late, by how long, and what it costs."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kleinbaum._errors import DataError, did_you_mean, quoted, warn
from kleinbaum.data.files.reading import read
from kleinbaum.grading.key import Key
from kleinbaum.grading.page import normal_id
from kleinbaum.grading.spec import Late
from kleinbaum.grading.submissions.file_names import Directory, moodle_folder
from kleinbaum.grading.submissions.submission import Note

_DAYS_IN = {"year": 365, "week": 7, "day": 1, "hour": 1 / 24, "min": 1 / 1440, "sec": 1 / 86400}
_DURATION = re.compile(rf"(\d+) ({'|'.join(_DAYS_IN)})")


class Lateness(NamedTuple):
    """``days`` are those that are charged for, and ``penalty`` is the share of the score that they cost."""

    is_late: bool = False
    days: int = 0
    penalty: float = 0.0
    is_excused: bool = False
    notes: tuple[Note, ...] = ()


class WorksheetRow(NamedTuple):
    """``days`` late is None if the worksheet does not say how many."""

    student_id: str
    days: float | None
    folder: str


def lateness(late: Late, student_id: str, days: float | None) -> Lateness:
    """``days`` is None for work that is known only to be late. A part of a day counts as a whole one.

    >>> lateness(Late(0.1, 0.5, {"007": 1}), "007", 3.2)[:3]
    (True, 3, 0.3)
    """
    is_excused, notes = student_id in late.excused, []
    if days is None:
        days = 1
        if late.per_day and not is_excused:
            text = (
                "It is late, but by how long is not known, so one day is counted. Set days_late in marks.csv."
            )
            notes.append(Note(text, True))
    charged = max(math.ceil(days - late.extensions.get(student_id, 0) - 1e-9), 0)
    penalty = 0.0 if is_excused else round(min(charged * late.per_day, late.most), 9)
    return Lateness(charged > 0, charged, penalty, is_excused, tuple(notes))


def with_known_ids(late: Late, ids: Iterable[str], file: str) -> Late:
    """An extension for a mistyped id would be no extension, so it stops the run."""
    ids = list(ids)

    def known(id: str) -> str:
        alike = [id] if id in ids else [each for each in ids if normal_id(each) == normal_id(id)]
        if len(alike) != 1:
            raise DataError(
                f"{file}, [late]: {quoted(id)} is not the id of a student.{did_you_mean(id, ids)}"
            )
        return alike[0]

    extensions = {known(id): days for id, days in late.extensions.items()}
    return replace(late, extensions=extensions, excused=tuple(map(known, late.excused)))


def read_worksheet(path: Path, key: Key) -> Iterator[WorksheetRow]:
    """Moodle's zip does not say who was late, but its grading worksheet does."""
    frame = read(path, text=True)
    if not {"Identifier", "Status"} <= set(frame.columns):
        raise DataError(
            f"{path} is not a Moodle grading worksheet in English: it needs Identifier and Status."
        )
    directory = Directory(copy.student for copy in key.copies.values())
    for row in frame.to_dict("records"):
        participant, name = re.sub(r"\D", "", row["Identifier"]), row.get("Full name", "")
        found = directory.moodle_user(
            participant, name, [row.get("ID number", ""), row.get("Email address", "")]
        )
        days = _days_late(row["Status"])
        if len(found) == 1:
            yield WorksheetRow(
                next(iter(found)), days, moodle_folder(name, participant) if participant else ""
            )
        elif days != 0:
            warn(f"{name or row['Identifier']} was late, but matches no one student of the roster.")


def _days_late(status: str) -> float | None:
    """
    >>> [_days_late(f"Submitted - {words}") for words in ("2 days 6 hours late", "late", "Graded")]
    [2.25, None, 0]
    """
    if not (found := re.search(r"[^-]*\blate\b", status, re.I)):
        return 0
    return sum(int(count) * _DAYS_IN[unit] for count, unit in _DURATION.findall(found[0].lower())) or None
