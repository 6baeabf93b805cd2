"""``marks.csv``: scores for written answers, overrides and comments, which a regrade keeps."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data.files.reading import read_numbered
from kleinbaum.grading.key import Key
from kleinbaum.grading.results.scoring import TOTAL, Result, Ruling
from kleinbaum.grading.roster import folded
from kleinbaum.grading.sheets import as_csv, one_line, unguarded

FORMAT = 1
NAME = "marks.csv"
_COLUMNS = ("student_id", "name", "question", "possible", "automatic", "score", "comment", "answer", "format")
_NEEDED = ("student_id", "question", "score")


def read_rulings(path: Path, key: Key) -> dict[str, dict[str, Ruling]]:
    """What has been entered, by student and question. A doubtful row stops the run, losing nothing."""
    if not path.exists():
        return {}
    frame = read_numbered(path, text=True, header=1)
    frame.columns = [name.lower() if name.lower() in _COLUMNS else name for name in frame.columns]
    if lacking := [name for name in _NEEDED if name not in frame.columns]:
        raise DataError(f"{path} has lost its column {listed(lacking)}. Put it back in the first row.")
    rulings: dict[str, dict[str, Ruling]] = defaultdict(dict)
    for number, row in zip(frame.index, frame.to_dict("records"), strict=True):
        cells = defaultdict(str, {name: unguarded(cell) for name, cell in row.items()})
        if cells["format"].isdecimal() and int(cells["format"]) > FORMAT:
            raise DataError(f"{path} was written by a newer kleinbaum. Upgrade it.")
        own = {name: cells[name] for name in row if name not in _COLUMNS and cells[name]}
        if cells["score"] or cells["comment"] or own:
            where = f"Row {number} of {path}"
            id, question = _student(cells, key, where), cells["question"].lower()
            if question != TOTAL and question not in key.spec.questions:
                raise DataError(f"{where} is for the question {quoted(question)}, which this homework lacks.")
            if question in rulings[id]:
                raise DataError(f"{where} is the second for {question} of student {id}. Keep one of them.")
            score = _score(cells["score"], question, key, where)
            rulings[id][question] = Ruling(score, cells["comment"], cells["answer"], own)
    return dict(rulings)


def sheet(results: Sequence[Result], key: Key) -> str:
    """A question at a time, written ones first. The byte-order mark tells Excel that it is UTF-8."""
    own = list(dict.fromkeys(name for each in results for rule in each.rulings.values() for name in rule.own))
    questions = sorted(key.spec.questions, key=lambda name: not key.spec.questions[name].written)

    def rows() -> Iterator[list[Any]]:
        for name in [*questions, TOTAL]:
            for result in results:
                ruling, student = result.rulings.get(name, Ruling()), result.student
                automatic: float | None
                if name == TOTAL:
                    possible, automatic, answer = key.spec.possible, result.sum_of_questions, ""
                else:
                    marked = result.questions[name]
                    possible, automatic, answer = marked.possible, marked.automatic, marked.answer_as_text
                entered = [ruling.score, ruling.comment, one_line(answer), FORMAT]
                yield [
                    student.id,
                    student.name,
                    name,
                    possible,
                    automatic,
                    *entered,
                    *map(ruling.own.get, own),
                ]

    return "\ufeff" + as_csv([[*_COLUMNS, *own], *rows()])


def _student(cells: dict[str, str], key: Key, where: str) -> str:
    """A spreadsheet drops an id's zeros and rounds a long one, so the name helps to tell who is meant."""
    given, name = cells["student_id"], folded(cells["name"])
    if given in key.copies and folded(key.copies[given].student.name) == name:
        return given
    is_rounded = re.fullmatch(r"\d([.,]\d+)?E\+\d+", given, re.I)
    alike = [id for id in key.copies if is_rounded or id.lstrip("0") == given.lstrip("0")]
    named = [id for id in alike if folded(key.copies[id].student.name) == name]
    if len(found := named or ([] if is_rounded else alike)) == 1:
        return found[0]
    raise DataError(
        f"{where} is for {quoted(given)}, which is not the id of exactly one student of this homework. "
        "Correct it, "
        "or give this homework a results folder of its own."
    )


def _score(text: str, question: str, key: Key, where: str) -> float | None:
    if not text:
        return None
    if not re.fullmatch(r"\d{1,6}([.,]\d*)?|[.,]\d+", text):
        raise DataError(f"{where} has the score {quoted(text)}. Give a number, 0 or more, or leave it empty.")
    score = float(text.replace(",", "."))
    if question != TOTAL and score > (points := key.spec.questions[question].points):
        raise DataError(
            f"{where} gives {text} for {question}, which is out of {points:g}. Extra credit goes in the "
            f"student's {TOTAL!r} row."
        )
    return score
