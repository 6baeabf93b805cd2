"""The text file that the page saves, and ``answers.js`` also reads and writes. Format 1::

    Kleinbaum answers, format 1
    Homework: Week 2 [the homework's id]
    Student ID: 007
    Saved: 2026-03-02T16:40:00Z

    Question 1. Its title [its pool's id]
      a = 0.625
      b = A, C

    Question 2 [its pool's id]
      > A written answer,
      > line by line.

It does not say which variants the student had. The ID decides that, so a classmate's file is of no use.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime

from kleinbaum._errors import DataError
from kleinbaum.display import as_text
from kleinbaum.exercises.html_form import WRITTEN
from kleinbaum.exercises.problem import Problem
from kleinbaum.grading.page.sheet import Sheet, normal_id, variant_of
from kleinbaum.grading.problems import solution_blocks, thawed, typed_answer
from kleinbaum.grading.sheets import one_line

FORMAT = 1
_OPENING = re.compile(r"\s*Kleinbaum answers, format (\d{1,6})\b")
_TAGGED = r"(.*?) ?\[([\w-]+)\]\s*"
_HEADING = re.compile(r"\s*(Question.*?) ?\[([\w-]+)\][^\[]*")


@dataclass(frozen=True)
class AnswerFile:
    """``answers`` holds each pool's entries. ``unread`` has any lines, added by hand, that fit nowhere."""

    homework_id: str
    title: str
    student_id: str
    saved: datetime | None
    answers: dict[str, dict[str, str]]
    headings: dict[str, str] = field(default_factory=dict)
    unread: tuple[str, ...] = ()

    def text(self) -> str:
        lines = [
            f"Kleinbaum answers, format {FORMAT}",
            f"Homework: {one_line(self.title)} [{self.homework_id}]",
            f"Student ID: {one_line(self.student_id)}",
        ]
        if self.saved:
            lines.append(f"Saved: {self.saved.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}")
        for pool_id, entries in self.answers.items():
            lines += ["", f"{one_line(self.headings.get(pool_id, 'Question'))} [{pool_id}]", *_lines(entries)]
        return "\n".join(lines) + "\n"


def _lines(entries: Mapping[str, str]) -> Iterator[str]:
    for key, text in entries.items():
        if key == WRITTEN:
            yield from (f"  > {line}".rstrip() for line in re.split(r"\r\n?|\n", text))
        else:
            yield f"  {key} = {text.strip()}".rstrip()


def _decoded(content: bytes) -> str:
    """The page writes UTF-8, but an editor may have saved the file again."""
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace").removeprefix("ï»¿")


def is_answer_file(content: bytes) -> bool:
    return bool(_OPENING.match(_decoded(content[:200])))


def read_answer_file(content: bytes, name: str) -> AnswerFile:
    """``name`` is what errors call the file."""
    text = _decoded(content)
    if not (opening := _OPENING.match(text)):
        raise DataError(f"{name} is not an answer file. Hand in the file that Save answers downloads.")
    if int(opening[1]) > FORMAT:
        raise DataError(f"{name} was saved by a page from a newer kleinbaum. Upgrade it.")
    homework_id = title = student_id = ""
    saved, unread = None, []
    answers: dict[str, dict[str, str]] = {}
    headings: dict[str, str] = {}
    entries: dict[str, str] | None = None
    for line in re.split(r"\r\n?|\n", text[opening.end() :]):
        if entries is not None and (found := re.fullmatch(r"\s*> ?(.*)", line)):
            entries[WRITTEN] = f"{entries[WRITTEN]}\n{found[1]}" if WRITTEN in entries else found[1]
        elif entries is not None and (found := re.fullmatch(r"\s*(\w+) *=(.*)", line)):
            entries[found[1]] = found[2].strip()
        elif found := _HEADING.fullmatch(line):
            headings[found[2]], entries = found[1], answers.setdefault(found[2], {})
        elif re.match(r"\s*Question \d", line):  # what follows must not replace the answers before it
            entries = None
            unread.append(line.strip())
        elif not answers and (found := re.fullmatch(f"Homework: {_TAGGED}", line)):
            title, homework_id = found.groups()
        elif not answers and line.startswith("Student ID:"):
            student_id = line.partition(":")[2].strip()
        elif not answers and line.startswith("Saved:"):
            saved = _moment(line.partition(":")[2].strip())
        elif line.strip():
            unread.append(line.strip())
    if not (homework_id and normal_id(student_id)):
        lost = "Student ID" if homework_id else "Homework"
        raise DataError(f"{name} has lost its {lost} line. Save the answers again from the page.")
    return AnswerFile(homework_id, title, student_id, saved, answers, headings, tuple(unread))


def _moment(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def solved_file(sheet: Sheet, student_id: str) -> str:
    """The file of a student who gets everything right."""
    answers, headings = {}, {}
    for number, question in enumerate(sheet.questions, 1):
        saved = question.variants[variant_of(question.pool_id, student_id, len(question.variants))]
        answers[question.pool_id] = right_entries(thawed(saved))
        headings[question.pool_id] = question.heading(number)
    return AnswerFile(sheet.homework_id, sheet.title, student_id, None, answers, headings).text()


def right_entries(problem: Problem) -> dict[str, str]:
    if not problem.parts:
        return {
            WRITTEN: as_text.render(solution_blocks(problem))
            or "A written answer, for the instructor to mark."
        }
    answer = typed_answer(problem)
    keyed = dict.fromkeys(problem.blanks, answer) if problem.is_single else answer
    return {key: ", ".join(value) if isinstance(value, list) else str(value) for key, value in keyed.items()}
