"""``marks.csv``: scores for written answers, overrides and comments, which a regrade keeps.

Format 2 adds the column ``homework``, which says of which homework and edition the questions' names are.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data.files.reading import read_numbered
from kleinbaum.grading.key import Key
from kleinbaum.grading.results.record import Record
from kleinbaum.grading.results.scoring import TOTAL, Result, Ruling
from kleinbaum.grading.roster import Student, folded
from kleinbaum.grading.sheets import as_csv, one_line, unguarded

FORMAT = 2
NAME = "marks.csv"
_COLUMNS = ("student_id", "name", "question", "possible", "automatic", "score", "comment", "answer", "format")
_ADDED = ("homework", "days_late")
_NEEDED = ("student_id", "question", "score")
_TAG = re.compile(r"(hw-\w+) edition (\d+)")


class Row(NamedTuple):
    """``cells`` gives an empty text for a column that the sheet lacks."""

    where: str
    cells: defaultdict[str, str]


def tag_of(key: Key) -> str:
    return f"{key.id} edition {key.latest + 1}"


def homework_in(row: Row) -> str:
    return found[1] if (found := _TAG.fullmatch(row.cells["homework"])) else ""


def edition_in(row: Row, key: Key, otherwise: int) -> int:
    if not (found := _TAG.fullmatch(row.cells["homework"])):
        return otherwise
    if found[1] != key.id or not 0 < int(found[2]) <= len(key.editions):
        raise DataError(f"{row.where} is of another homework. Delete the row, or move the file away.")
    return int(found[2]) - 1


def read_rows(
    path: Path, known: Sequence[str] = (*_COLUMNS, *_ADDED), needed: Sequence[str] = _NEEDED
) -> list[Row]:
    """A sheet however a spreadsheet has saved it, with its ``known`` headers in small letters."""
    frame = read_numbered(path, text=True, header=_header_row(path, needed[0]))
    names = [name.lower() if name.lower() in known else name for name in frame.columns]
    if lacking := [name for name in needed if name not in names]:
        raise DataError(f"{path} has lost its column {listed(lacking)}. Put it back in the first row.")
    rows = [
        Row(f"Row {number} of {path}", defaultdict(str, zip(names, map(unguarded, cells), strict=True)))
        for number, cells in zip(frame.index, frame.to_numpy().tolist(), strict=True)
    ]
    if any(row.cells["format"].isdecimal() and int(row.cells["format"]) > FORMAT for row in rows):
        raise DataError(f"{path} was written by a newer kleinbaum. Upgrade it.")
    return rows


def _header_row(path: Path, column: str) -> int:
    """Someone may have put a title above the table."""
    content = path.read_bytes()[:5000] if path.is_file() else b""
    lines = content.replace(b"\0", b"").lower().splitlines()[:10]
    header = re.compile(rb'(^|[,;\t"])\W*%b\s*([,;\t"]|$)' % column.encode())
    return next((number for number, line in enumerate(lines, 1) if header.search(line)), 1)


def take_rulings(rows: Sequence[Row], key: Key, record: Record, students: Mapping[str, Student]) -> None:
    """Put what has been entered into the record. A row that was deleted from the sheet changes nothing.

    A doubtful row stops the run, losing nothing.
    """
    slots, entered = [key.slots(edition) | {TOTAL: TOTAL} for edition in range(len(key.editions))], set()
    for row in rows:
        cells, question = row.cells, row.cells["question"].lower()
        own = {name: text for name, text in cells.items() if name not in (*_COLUMNS, *_ADDED) and text}
        is_entry = bool(cells["score"] or cells["comment"] or cells["days_late"] or own)
        if not is_entry and not record.rulings:
            continue
        id = student_in(row, students)
        slot = slots[edition_in(row, key, 0 if cells["format"] == "1" else record.edition)].get(question)
        if not is_entry:
            if (id, slot) not in entered:
                record.rulings.get(id, {}).pop(slot or "", None)
            continue
        if not id:
            raise DataError(
                f"{row.where} is for {quoted(cells['student_id'])}, which is not the id of exactly one "
                "student of this homework. Correct it."
            )
        if slot is None:
            raise DataError(f"{row.where} is for the question {quoted(question)}, which this homework lacks.")
        if (id, slot) in entered:
            raise DataError(f"{row.where} is the second for {question} of student {id}. Keep one of them.")
        if cells["days_late"] and slot != TOTAL:
            raise DataError(f"{row.where} has days_late, which goes in the student's {TOTAL!r} row.")
        entered.add((id, slot))
        ruling = Ruling(number_in(row, "score"), cells["comment"], number_in(row, "days_late"), own)
        was = record.rulings.setdefault(id, {}).get(slot)
        if was and (was.score, folded_ascii(was.comment)) == (ruling.score, folded_ascii(ruling.comment)):
            ruling.seen = was.seen
        record.rulings[id][slot] = ruling


def folded_ascii(text: str) -> str:
    """Text without what a spreadsheet may change in saving it."""
    return "".join(filter(str.isascii, folded(text)))


def student_in(row: Row, students: Mapping[str, Student]) -> str:
    """A spreadsheet drops an id's zeros and rounds a long one, so the name helps to tell who is meant."""
    given, name = row.cells["student_id"], row.cells["name"]
    if given in students and students[given].name == name:
        return given
    is_rounded = re.fullmatch(r"\d([.,]\d+)?E\+\d+", given, re.I)
    alike = [id for id in students if is_rounded or id.lstrip("0") == given.lstrip("0")]
    named = [id for id in alike if folded(students[id].name) == folded(name)]
    found = [given] if given in named else named or ([] if is_rounded else alike)
    return found[0] if len(found) == 1 else ""


def number_in(row: Row, column: str) -> float | None:
    if not (text := row.cells[column]):
        return None
    if not re.fullmatch(r"\d{1,6}([.,]\d*)?|[.,]\d+", text):
        raise DataError(
            f"{row.where} has the {column} {quoted(text)}. Give a number, 0 or more, or leave it empty."
        )
    return float(text.replace(",", "."))


def check_scores(result: Result, path: Path) -> None:
    for name, marked in result.questions.items():
        if marked.counts and (score := marked.ruling.score or 0) > (points := marked.question.points):
            raise DataError(
                f"{path} gives {result.student} {score:g} for {name}, which is out of {points:g}. Extra "
                f"credit goes in the student's {TOTAL!r} row."
            )


def sheet(results: Sequence[Result], key: Key, *, with_days: bool) -> str:
    """A question at a time, written ones first. The byte-order mark tells Excel that it is UTF-8."""
    rulings = [
        ruling for each in results for ruling in (each.total, *(m.ruling for m in each.questions.values()))
    ]
    own = list(dict.fromkeys(name for ruling in rulings for name in ruling.own))
    with_days = with_days or any(ruling.days_late is not None for ruling in rulings)
    columns, tag = key.columns(key.latest), tag_of(key)

    def rows() -> Iterator[list[Any]]:
        for name in [*sorted(columns, key=lambda name: not key.posed[columns[name]].question.written), TOTAL]:
            for result in results:
                shown: list[float | None]
                if name == TOTAL:
                    ruling, shown, answer = result.total, [result.possible, result.automatic], ""
                else:
                    marked = result.questions[name]
                    ruling, answer = marked.ruling, one_line(marked.answer_as_text)
                    shown = [marked.question.points, marked.automatic] if marked.counts else [None, None]
                days = [ruling.days_late] if with_days else []
                entered = [
                    ruling.score,
                    ruling.comment,
                    answer,
                    FORMAT,
                    tag,
                    *days,
                    *map(ruling.own.get, own),
                ]
                yield [result.student.id, result.student.name, name, *shown, *entered]

    return "\ufeff" + as_csv([[*_COLUMNS, *_ADDED[: 1 + with_days], *own], *rows()])
