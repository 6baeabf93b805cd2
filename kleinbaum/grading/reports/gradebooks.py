"""The grades as tables: our own, and those that Canvas and Moodle import."""

from collections.abc import Iterator, Sequence
from typing import Any

from kleinbaum.grading.key import Key
from kleinbaum.grading.results.scoring import Result
from kleinbaum.grading.roster import CANVAS_COLUMNS


def grades(results: Sequence[Result], key: Key) -> Iterator[list[Any]]:
    yield ["student_id", "name", "score", "possible", "status", *key.spec.questions]
    for each in results:
        scores = [marked.score for marked in each.questions.values()]
        yield [each.student.id, each.student.name, each.score, key.spec.possible, each.status, *scores]


def canvas(results: Sequence[Result], key: Key) -> Iterator[list[Any]]:
    """Canvas knows a student by its own ID, or else by their SIS id. An empty cell is no grade."""
    yield ["Student", *CANVAS_COLUMNS, key.spec.title]
    yield ["Points Possible", *("" for _ in CANVAS_COLUMNS), key.spec.possible]
    for each in _enrolled(results, key):
        known = each.student.lms if "ID" in each.student.lms else {"SIS User ID": each.student.id}
        columns = (known.get(column, "") for column in CANVAS_COLUMNS)
        yield [each.student.name, *columns, each.score if each.has_grade else None]


def moodle(results: Sequence[Result], key: Key) -> Iterator[list[Any]]:
    """At import the instructor maps the ID number or the email address to a user. A dash is no grade."""
    yield ["ID number", "Email address", "Full name", key.spec.title, f"{key.spec.title} (feedback)"]
    for each in _enrolled(results, key):
        student, submission = each.student, each.submission
        remark = " ".join(["Handed in late."] * submission.is_late + [submission.fault]).strip()
        number, email = student.lms.get("ID number", student.id), student.lms.get("email", "")
        yield [number, email, student.name, each.score if each.has_grade else "-", remark]


def notes(results: Sequence[Result], strays: Sequence[str]) -> Iterator[list[Any]]:
    yield ["student_id", "name", "flagged", "note"]
    for each in results:
        for note in each.notes:
            yield [each.student.id, each.student.name, "yes" if note.is_flagged else "no", note.text]
    yield from (["", "", "no", stray] for stray in strays)


def _enrolled(results: Sequence[Result], key: Key) -> Iterator[Result]:
    """Someone who has left the course is left out, since one unknown user stops Moodle's whole import."""
    return (each for each in results if each.has_grade or key.copies[each.student.id].on_latest_roster)
