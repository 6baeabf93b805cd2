"""``marking/q5.csv``: the whole class's answers to one written question, without names, beside its rubric."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from kleinbaum._errors import DataError, listed, quoted, warn
from kleinbaum.grading.key import Key
from kleinbaum.grading.results import marks_sheet
from kleinbaum.grading.results.marks_sheet import Row
from kleinbaum.grading.results.record import Record
from kleinbaum.grading.results.scoring import Result, Ticks
from kleinbaum.grading.sheets import as_csv
from kleinbaum.grading.spec import Criterion
from kleinbaum.grading.submissions.collect import digest

FOLDER = "marking"
_KNOWN = ("code", "answer", "score", "comment", "format", "homework")
_YES, _NO = ("x", "y", "yes", "1", "true", "✓", "✔"), ("", "n", "no", "0", "false", "-")


def rubrics_of(key: Key) -> dict[str, tuple[Criterion, ...]]:
    """By slot. Every wording of a question is marked by the rubric of the latest."""
    latest = key.columns(key.latest).values()
    written = [posed for id in (*key.posed, *latest) if (posed := key.posed[id]).question.written]
    return {posed.slot: posed.question.rubric for posed in written}


def _code(key: Key, student_id: str) -> str:
    # The letter keeps a spreadsheet from taking it for a number.
    return f"s{digest(f'{key.id} {student_id}')[:8]}"


def sheets_in(folder: Path, key: Key, record: Record) -> list[str]:
    """The names of this homework's sheets. If the record was lost, their contents tell."""
    names = [f"{FOLDER}/{name}.csv" for edition in range(len(key.editions)) for name in key.columns(edition)]
    there = [name for name in dict.fromkeys(names) if (folder / name).is_file()]
    if record.written:
        return [name for name in there if name in record.written]
    return [name for name in there if key.id.encode() in (folder / name).read_bytes()]


def take_ticks(path: Path, key: Key, record: Record, ids: Iterable[str]) -> None:
    """Put a sheet's ticks into the record."""
    students = {_code(key, id): id for id in ids}
    rows = marks_sheet.read_rows(path, _KNOWN, ("code",))
    slot = key.slots(marks_sheet.edition_in(rows[0], key, record.edition))[path.stem]
    phrases = record.rubrics.get(slot) or [line.phrase for line in rubrics_of(key).get(slot, ())]
    for row in rows:
        if (id := students.get(row.cells["code"])) is None:
            raise DataError(
                f"{row.where} has the code {quoted(row.cells['code'])}, which is nobody's. Put it back."
            )
        ticks = Ticks(_ticked(row, phrases), marks_sheet.number_in(row, "score"), row.cells["comment"])
        was = record.ticks.setdefault(id, {}).get(slot, Ticks())
        if (was.phrases, was.score) == (ticks.phrases, ticks.score) and (
            marks_sheet.folded_ascii(was.comment) == marks_sheet.folded_ascii(ticks.comment)
        ):
            ticks.seen = was.seen
        record.ticks[id][slot] = ticks


def _ticked(row: Row, phrases: Sequence[str]) -> list[str]:
    cells = {
        int(found[1]): text for name, text in row.cells.items() if (found := re.match(r"(\d+)\. ", name))
    }
    for number in range(1, len(phrases) + 1):
        if number not in cells:
            raise DataError(f"{row.where} has lost the column that starts with '{number}. '. Put it back.")
        if cells[number].casefold() not in (*_YES, *_NO):
            raise DataError(
                f"{row.where} has {quoted(cells[number])} under a phrase. Put x, or leave it empty."
            )
    return [phrase for number, phrase in enumerate(phrases, 1) if cells[number].casefold() in _YES]


def follow_rewording(key: Key, record: Record) -> None:
    """Keep ticks with their phrases. If as many phrases are new as are gone, they were reworded."""
    for slot, rubric in rubrics_of(key).items():
        if not rubric:
            continue
        was, now = record.rubrics.get(slot, []), [line.phrase for line in rubric]
        gone, new = [each for each in was if each not in now], [each for each in now if each not in was]
        reworded = dict(zip(gone, new, strict=True)) if len(gone) == len(new) else {}
        for ticks in (slots[slot] for slots in record.ticks.values() if slot in slots):
            ticks.phrases = [reworded.get(phrase, phrase) for phrase in ticks.phrases]
            ticks.phrases = [phrase for phrase in now if phrase in ticks.phrases]
        if gone and not reworded:
            warn(f"A rubric no longer has {listed(gone)}, so ticks under that no longer count.")
        record.rubrics[slot] = now


def sheets(results: Sequence[Result], key: Key) -> Iterator[tuple[str, str]]:
    """The name and text of each sheet. The rows are in the order of their codes, which says nothing."""
    rubrics, tag = rubrics_of(key), marks_sheet.tag_of(key)
    for name, slot in key.slots(key.latest).items():
        rows: list[list[Any]] = []
        for result in results if (rubric := rubrics.get(slot, ())) else ():
            if (marked := result.questions[name]).verdict.share is None:
                ticks = ["x" if line in marked.ticked else "" for line in rubric]
                entered = [*ticks, marked.ticks.score, marked.ticks.comment, marks_sheet.FORMAT, tag]
                rows.append([_code(key, result.student.id), marked.answer_as_text, *entered])
        if rows:
            phrases = [f"{number}. {line.phrase} ({line.points:+g})" for number, line in enumerate(rubric, 1)]
            headers = [*_KNOWN[:2], *phrases, *_KNOWN[2:]]
            yield f"{FOLDER}/{name}.csv", "\ufeff" + as_csv([headers, *sorted(rows, key=lambda row: row[0])])
