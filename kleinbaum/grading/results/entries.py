"""Taking what the instructor has entered into the record: her edited sheets, and Moodle's worksheet."""

from collections.abc import Mapping
from pathlib import Path

from kleinbaum._errors import warn
from kleinbaum.grading.key import Key
from kleinbaum.grading.results import folder, lateness, marks_sheet, rubric_sheets
from kleinbaum.grading.results.folder import Held
from kleinbaum.grading.results.record import Record
from kleinbaum.grading.roster import Student
from kleinbaum.grading.submissions.submission import Submission


def take_edits(held: Held, key: Key, record: Record, submissions: Mapping[str, Submission]) -> None:
    """Read the sheets that the instructor has changed since they were written."""

    def is_edited(name: str) -> bool:
        return (held.folder / name).is_file() and not folder.is_intact(held.folder, name, record.written)

    students = {id: Student(id, "") for id in record.standings} | {
        id: each.student for id, each in submissions.items()
    }
    if is_edited(marks_sheet.NAME):
        marks_sheet.take_rulings(
            held.rows or marks_sheet.read_rows(held.folder / marks_sheet.NAME), key, record, students
        )
    elif record.rulings and not (held.folder / marks_sheet.NAME).exists():
        warn(
            f"{marks_sheet.NAME} was missing, and is written again with your scores. --fresh starts without "
            "them."
        )
    for name in rubric_sheets.sheets_in(held.folder, key, record):
        if is_edited(name):
            rubric_sheets.take_ticks(held.folder / name, key, record, students)
    # What was entered under a mistyped ID goes with the file, once it is known whose that is.
    owners = {each.file.digest: id for id, each in submissions.items() if each.file}
    for id, standing in record.standings.items():
        if id not in submissions and (owner := owners.get(standing.digest)):
            record.rulings[owner] = record.rulings.pop(id, {}) | record.rulings.get(owner, {})
            record.ticks[owner] = record.ticks.pop(id, {}) | record.ticks.get(owner, {})


def take_worksheet(path: Path, key: Key, record: Record, submissions: Mapping[str, Submission]) -> None:
    for row in lateness.read_worksheet(path, key):
        record.moodle[row.student_id] = row.folder
        if file := submissions[row.student_id].file:
            record.days_late.setdefault(row.student_id, {})[file.digest] = row.days
