"""Results written before there was a record: telling whose they are, and carrying them on."""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kleinbaum._errors import DataError
from kleinbaum.exercises.marking import mark
from kleinbaum.exercises.problem import Problem
from kleinbaum.grading.key import Key
from kleinbaum.grading.problems import thawed
from kleinbaum.grading.results import marks_sheet
from kleinbaum.grading.results.marks_sheet import Row
from kleinbaum.grading.results.record import Record, Score, Standing
from kleinbaum.grading.results.scoring import TOTAL
from kleinbaum.grading.sheets import unguarded
from kleinbaum.grading.submissions.collect import File, digest
from kleinbaum.grading.submissions.notebook import Entry, Notebook

_FILES = ("grades.csv", "grades.xlsx", "canvas.csv", "moodle.csv", "notes.csv", "report.html")
_ANSWERS_TRIED = 100
_SOURCE = "the answers in the earlier marks.csv"


def title_in(folder: Path) -> str:
    """The homework's title, from the gradebook for Canvas; or nothing."""
    try:
        with (folder / "canvas.csv").open(encoding="utf-8-sig", errors="replace", newline="") as file:
            headers = next(csv.reader(file), [])
    except OSError:
        return ""
    return unguarded(headers[-1]) if headers[:2] == ["Student", "ID"] else ""


def files_in(folder: Path) -> list[str]:
    """The names of the files that a grading wrote beside the marks sheet."""
    pages = sorted((folder / "feedback").glob("*.html"))
    ours = [f"feedback/{page.name}" for page in pages if b": feedback</title>" in page.read_bytes()]
    return [name for name in _FILES if (folder / name).is_file()] + ours


def is_of(key: Key, titles: Sequence[str], folder: Path, rows: Sequence[Row]) -> bool:
    """The sheet does not name its homework, but answers that earned marks will fit only their own key."""
    if not key.began_in_format_1:
        return False
    paper, students, fits = key.paper(0), {id: copy.student for id, copy in key.copies.items()}, list[bool]()
    if not {row.cells["question"].lower() for row in rows} <= {*paper, TOTAL}:
        return False
    for row in rows:
        posed = paper.get(row.cells["question"].lower())
        if posed and not key.posed[posed].shared and _automatic(row) and len(fits) < _ANSWERS_TRIED:
            copy = key.copies.get(marks_sheet.student_in(row, students))
            problem = thawed(key.problems[copy.problems[posed]]) if copy and posed in copy.problems else None
            fits.append(
                problem is not None and mark(problem, _value(row, problem)).score >= 0.8 * _share(row)
            )
    return 2 * sum(fits) > len(fits) if fits else title_in(folder) in ("", *titles)


def _number(row: Row, column: str) -> float | None:
    try:
        return marks_sheet.number_in(row, column)
    except DataError:
        return None


def _automatic(row: Row) -> float | None:
    return _number(row, "automatic")


def _share(row: Row) -> float:
    return (_automatic(row) or 0) / (_number(row, "possible") or 1)


def _value(row: Row, problem: Problem) -> Any:
    """The answer that the sheet shows as text."""
    text = row.cells["answer"]
    if not problem.parts or problem.is_single:
        return text
    _, *pieces = re.split(rf"(?:^|, )({'|'.join(problem.blanks)}) = ", text)
    return dict(zip(pieces[::2], pieces[1::2], strict=True)) or text


def carried_on(key: Key, folder: Path, rows: Sequence[Row]) -> Record:
    """A record in which each student has handed in the answers that the sheet shows."""
    record, students = Record(key.id, runs=1), {id: copy.student for id, copy in key.copies.items()}
    theirs: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        theirs[marks_sheet.student_in(row, students)][row.cells["question"].lower()] = row
    grades = {marks_sheet.student_in(row, students): row for row in _grades(folder)}
    for id, copy in key.copies.items():
        if id not in theirs or 0 not in copy.stamps.values():
            continue
        status = grades[id].cells["status"] if id in grades else ""
        paper = {name: posed for name, posed in key.paper(0).items() if name in theirs[id]}
        entries = {
            name: [Entry(_value(theirs[id][name], thawed(key.problems[key.in_notebook(posed, copy)])))]
            for name, posed in paper.items()
            if theirs[id][name].cells["answer"]
        }
        contents = digest(f"{_SOURCE} {id}") if entries or status.startswith("graded") else ""
        if contents:
            stamp = [stamp for stamp, edition in copy.stamps.items() if edition == 0][-1]
            record.files.append(File((_SOURCE,), 0, contents, Notebook([stamp], entries), place=contents))
            record.days_late[id] = {contents: None if "late" in status else 0}
        if id in grades:
            record.standings[id] = _standing(key, grades[id], theirs[id], contents)
    return record


def _grades(folder: Path) -> list[Row]:
    try:
        return marks_sheet.read_rows(folder / "grades.csv", (), ("student_id", "score", "status"))
    except DataError:
        return []


def _standing(key: Key, grade: Row, rows: dict[str, Row], contents: str) -> Standing:
    """A score in the sheet had been taken up if grades.csv shows it."""

    def entered(name: str, score: float | None) -> float | None:
        return score if name in rows and score == _number(rows[name], "score") else None

    questions = {}
    for name, posed in key.paper(0).items():
        score, points = _number(grade, name), _number(rows[name], "possible") if name in rows else None
        questions[key.posed[posed].slot] = Score(
            score, points or 0, False, contents, "", entered(name, score)
        )
    score, automatic = (
        _number(grade, "score") or 0,
        round(sum(each.score or 0 for each in questions.values()), 6),
    )
    possible, status = _number(grade, "possible") or 0, grade.cells["status"].partition(" ")[0]
    return Standing(score, possible, status, automatic, 0, False, entered(TOTAL, score), contents, questions)
