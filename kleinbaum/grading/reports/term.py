"""A term's gradebook, from the results of its homeworks."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from kleinbaum._errors import DataError, listed, warn
from kleinbaum.display import number, plural
from kleinbaum.grading.folders import RECORD
from kleinbaum.grading.page import normal_id
from kleinbaum.grading.results import folder, format_1, marks_sheet
from kleinbaum.grading.results.record import load_record
from kleinbaum.grading.roster import Student, folded

_FIXED = ("student_id", "name", "total", "possible", "percent")
_LOW_PERCENT, _MISSED_IN_A_ROW = 60, 2


class Grade(NamedTuple):
    student: Student
    score: float
    possible: float
    status: str

    @property
    def is_excused(self) -> bool:
        return "excused" in self.status

    @property
    def is_missed(self) -> bool:
        return not (self.status.startswith("graded") or self.score or self.is_excused)


class Graded(NamedTuple):
    """One homework's grades. Where there is a record, all but ``folder`` and ``grades`` is from that."""

    id: str
    title: str
    began: str
    folder: Path
    grades: list[Grade]
    runs: int = 0
    name: str = ""
    edition: int = 0

    def is_copy_of(self, other: "Graded") -> bool:
        """A folder that was copied, key and all, and reissued under a new title is another homework."""
        return self.id == other.id and (self.title == other.title or self.edition == other.edition)


@dataclass
class Line:
    """A student's grades, by the homework's place in the term."""

    student: Student
    grades: dict[int, Grade] = field(default_factory=dict)

    def counted(self, drop_lowest: int) -> list[Grade]:
        """The lowest are those with the least share of their points. One homework always stays."""
        grades = [each for each in self.grades.values() if not each.is_excused]
        ranked = sorted(
            (each for each in grades if each.possible), key=lambda g: (g.score / g.possible, -g.possible)
        )
        extra_credit = [each for each in grades if not each.possible]
        return ranked[max(min(drop_lowest, len(ranked) - 1), 0) :] + extra_credit

    def totals(self, drop_lowest: int) -> tuple[float, float, float | None]:
        counted = self.counted(drop_lowest)
        total, possible = sum(each.score for each in counted), sum(each.possible for each in counted)
        return round(total, 6), round(possible, 6), round(100 * total / possible, 2) if possible else None


def read_term(paths: Sequence[Path]) -> list[Graded]:
    """In the order given. A folder of several homeworks gives them all, as they were graded."""
    homeworks: list[list[Graded]] = []
    for path in paths:
        for graded in sorted(map(_graded, _results_in(path)), key=lambda each: each.began):
            if copies := next((each for each in homeworks if graded.is_copy_of(each[0])), None):
                copies.append(graded)
            else:
                homeworks.append([graded])
    return [_most_graded(each) for each in homeworks]


def _results_in(path: Path) -> list[Path]:
    """A folder of results, or else those directly inside it; each with its other homeworks."""

    def with_grades(folders: Iterable[Path]) -> list[Path]:
        return [each for each in folders if (each / "grades.csv").is_file()]

    path = path.parent if path.name == "grades.csv" else path
    if not (found := with_grades([path]) or with_grades(sorted(path.glob("*")))):
        raise DataError(
            f"{path} is not a folder of results: it has no grades.csv. Run `kleinbaum grade` first."
        )
    return with_grades(each for top in found for each in (*folder.other_homework(top), top))


def _most_graded(copies: Sequence[Graded]) -> Graded:
    """A homework counts once, although a copied folder may hold it again."""
    chosen = max(copies, key=lambda each: each.runs)
    for other in (each for each in copies if each.grades != chosen.grades):
        if other.began != chosen.began:
            raise DataError(
                f"{chosen.folder} and {other.folder} have different grades for {chosen.title}. Give one."
            )
        warn(f"{other.folder} has earlier grades for {chosen.title}, so those in {chosen.folder} are used.")
    return chosen


def _graded(path: Path) -> Graded:
    rows = marks_sheet.read_rows(path / "grades.csv", (), ("student_id", "score", "possible", "status"))
    grades = [
        Grade(
            Student(row.cells["student_id"], row.cells["name"]),
            marks_sheet.number_in(row, "score") or 0.0,
            marks_sheet.number_in(row, "possible") or 0.0,
            row.cells["status"],
        )
        for row in rows
    ]
    if waiting := sum("to mark" in each.status for each in grades):
        warn(f"In {path}, written answers of {plural(waiting, 'student')} are still to mark, and count as 0.")
    if not (path / RECORD).is_file():
        return Graded(str(path.resolve()), format_1.title_in(path) or path.resolve().name, "", path, grades)
    record = load_record(path / RECORD)
    if unknown := [id for id in record.standings if id not in record.enrolled]:
        warn(f"{path} has marks under ids that are not on its roster: {listed(unknown)}. See its notes.csv.")
    marked = {standing.digest for standing in record.standings.values()}
    if any(file.is_solution and file.digest in marked for file in record.files):
        warn(f"Some marks in {path} come from your own solutions. If that was a trial, leave it out.")
    # Someone who left before handing in was not set this homework.
    grades = [each for each in grades if record.enrolled.get(each.student.id, True) or not each.is_missed]
    return Graded(
        record.homework, record.title, record.began, path, grades, record.runs, record.name, record.edition
    )


def lines_of(term: Sequence[Graded]) -> list[Line]:
    """An id that has lost its zeros or changed its case is the same student, if the name is the same."""
    lines: dict[str, Line] = {}
    loosely: dict[tuple[str, str], Line] = {}
    for place, graded in enumerate(term):
        for grade in graded.grades:
            student = grade.student
            spelling = normal_id(student.id), folded(student.name)
            line = lines.get(student.id) or loosely.get(spelling)
            if line is None or place in line.grades:
                line = lines[student.id] = loosely[spelling] = Line(student)
            line.student, line.grades[place] = (
                Student(line.student.id, student.name or line.student.name),
                grade,
            )
    return list(lines.values())


def table(term: Sequence[Graded], lines: Sequence[Line], drop_lowest: int) -> Iterator[list[Any]]:
    """A homework that a student was not set, or was excused from, is empty and does not count."""
    yield [*_FIXED[:2], *_headers(term), *_FIXED[2:]]
    for line in lines:
        grades = (line.grades.get(place) for place in range(len(term)))
        scores = [None if each is None or each.is_excused else each.score for each in grades]
        yield [line.student.id, line.student.name, *scores, *line.totals(drop_lowest)]


def _headers(term: Sequence[Graded]) -> list[str]:
    counts, headers = Counter([*_FIXED, *(each.title for each in term)]), list[str]()
    names = Counter(each.name for each in term)
    for place, each in enumerate(term, 1):
        name = each.name if names[each.name] == 1 and each.name else each.folder.resolve().name
        header = each.title if counts[each.title] == 1 else f"{each.title} ({name})"
        headers.append(f"{each.title} ({place})" if header in headers else header)
    return headers


def falling_behind(term: Sequence[Graded], lines: Sequence[Line], drop_lowest: int) -> list[str]:
    """A line on each student, still on the course, whose percentage is low or who has stopped handing in."""
    said = []
    for line in (line for line in lines if len(term) - 1 in line.grades):
        percent, reasons = line.totals(drop_lowest)[2], []
        missed = [each.is_missed for each in line.grades.values() if not each.is_excused]
        in_a_row = [*reversed(missed), False].index(False)
        if percent is not None and percent < _LOW_PERCENT:
            reasons.append(f"has {number(round(percent, 1))}% so far")
        if in_a_row >= _MISSED_IN_A_ROW:
            reasons.append(f"has no mark for the last {in_a_row} homeworks")
        if reasons:
            said.append((percent or 0, f"{line.student} {' and '.join(reasons)}."))
    return [text for _, text in sorted(said)]
