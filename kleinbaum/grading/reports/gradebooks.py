"""The grades as tables: our own, and those that Canvas and Moodle import.

Those two have no row for a student without a grade, since an empty cell erases the grade that is there.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from kleinbaum.grading.key import Key
from kleinbaum.grading.results.scoring import Result
from kleinbaum.grading.roster import CANVAS_COLUMNS


def grades(results: Sequence[Result], key: Key) -> Iterator[list[Any]]:
    yield ["student_id", "name", "score", "possible", "status", *key.columns(key.latest)]
    for each in results:
        scores = [marked.score for marked in each.questions.values()]
        yield [each.student.id, each.student.name, each.score, each.possible, each.status, *scores]


def canvas(results: Sequence[Result], key: Key) -> Iterator[list[Any]]:
    """Canvas knows a student by its own ID, or else by their SIS id, and the assignment by its title."""
    possible = key.spec.possible
    yield ["Student", *CANVAS_COLUMNS, key.title]
    yield ["Points Possible", *("" for _ in CANVAS_COLUMNS), possible]
    for each in _known(results, key):
        known = each.student.lms if "ID" in each.student.lms else {"SIS User ID": each.student.id}
        columns = (known.get(column, "") for column in CANVAS_COLUMNS)
        if each.has_grade or each.lateness.is_excused:
            yield [each.student.name, *columns, "EX" if each.lateness.is_excused else each.out_of(possible)]


def moodle(results: Sequence[Result], key: Key) -> Iterator[list[Any]]:
    """At import the instructor maps the ID number or the email address to a user."""
    possible = key.spec.possible
    yield ["ID number", "Email address", "Full name", key.title, f"{key.title} (feedback)"]
    for each in _known(results, key):
        student, remark = each.student, "Handed in late." if each.lateness.is_late else ""
        number, email = student.lms.get("ID number", student.id), student.lms.get("email", "")
        if each.has_grade and not each.lateness.is_excused:
            yield [number, email, student.name, each.out_of(possible), remark]


def notes(results: Sequence[Result], strays: Sequence[str]) -> Iterator[list[Any]]:
    yield ["student_id", "name", "flagged", "note"]
    for each in results:
        for note in each.notes:
            yield [each.student.id, each.student.name, "yes" if note.is_flagged else "no", note.text]
    yield from (["", "", "no", stray] for stray in strays)


def _known(results: Sequence[Result], key: Key) -> Iterator[Result]:
    """One unknown user stops Moodle's whole import."""
    return (each for each in results if each.student.id in key.copies)
