"""From a download of submissions to grades, gradebooks, feedback and a class report."""

import re
from collections.abc import Mapping
from pathlib import Path

from kleinbaum._errors import DataError, warn
from kleinbaum._files import write_atomically
from kleinbaum.data.files.reading import read
from kleinbaum.exercises.frozen import freeze
from kleinbaum.grading.key import Key, key_path, load_key
from kleinbaum.grading.problems import Frozen, own_problem, thawed
from kleinbaum.grading.release.notebook import heading
from kleinbaum.grading.reports import gradebooks
from kleinbaum.grading.reports.class_report import class_report
from kleinbaum.grading.reports.feedback import feedback_page
from kleinbaum.grading.results import marks_sheet
from kleinbaum.grading.results.scoring import Result, Ruling, score
from kleinbaum.grading.roster import Student
from kleinbaum.grading.sheets import as_csv, as_xlsx
from kleinbaum.grading.spec import Spec, changes, read_spec
from kleinbaum.grading.submissions.collect import collect
from kleinbaum.grading.submissions.file_names import Directory
from kleinbaum.grading.submissions.matching import Submission, match
from kleinbaum.grading.workers import Progress, results_of

_PROBLEMS_WORTH_SHARING_OUT = 3000


def grade(
    spec_path: Path, source: Path, out: Path, *, worksheet: Path | None, progress: Progress
) -> list[Result]:
    """Nothing outside ``out`` is written, not even the key."""
    if out.exists() and not out.is_dir():
        raise DataError(f"{out} is a file. Name a folder for the results.")
    if out.resolve() == source.resolve():
        raise DataError(
            f"The results would be mixed with the submissions in {out}. Name another folder for --out."
        )
    spec = read_spec(spec_path)
    key = load_key(key_path(spec_path))
    _correct(key, spec, spec_path.name)
    rulings = marks_sheet.read_rulings(out / marks_sheet.NAME, key)
    submissions, strays = match(collect(source, out, progress), key)
    if worksheet is not None:
        _mark_late(submissions, worksheet, key)
    if all(each.status != "graded" for each in submissions.values()):
        warn(f"{source} holds no notebook of this homework. Are these the right spec and submissions?")
    (out / "feedback").mkdir(parents=True, exist_ok=True)
    headings = {name: heading(key, name) for name in key.spec.questions}
    jobs = [
        (copy.student, submissions[id], key.spec, headings, key.problems_of(copy), rulings.get(id, {}), out)
        for id, copy in key.copies.items()
    ]
    results = []
    for result in results_of(
        _grade_one, jobs, parallel=len(jobs) * len(headings) >= _PROBLEMS_WORTH_SHARING_OUT
    ):
        results.append(result)
        progress("Marking", len(results), len(jobs))
    _write(results, key, strays, out)
    return results


def _correct(key: Key, spec: Spec, file: str) -> None:
    """Take up new points and corrected answers, unless the questions are no longer those released."""
    reposed, corrections = changes(key.spec, spec)
    if reposed:
        warn(
            f"{file} has changed since it was assigned: {'; '.join(reposed.values())}. The students have the "
            "earlier questions, so every change to the spec is ignored, and the homework is marked as it "
            "was released."
        )
    elif corrections:
        warn(
            f"{file} has changed since it was assigned, in {', '.join(corrections)}. The marks follow the "
            "change."
        )
        for name, question in spec.questions.items():
            key.titles[name] = question.title or key.titles[name]
            if not question.exercise and question != key.spec.questions[name]:
                reference = key.add(freeze(own_problem(question)))
                for copy in key.copies.values():
                    copy.problems[name] = reference
        key.spec = spec


def _mark_late(submissions: Mapping[str, Submission], worksheet: Path, key: Key) -> None:
    """Moodle's zip does not say who was late, but its grading worksheet does."""
    frame = read(worksheet, text=True)
    if not {"Identifier", "Status"} <= set(frame.columns):
        raise DataError(
            f"{worksheet} is not a Moodle grading worksheet in English: it needs Identifier and Status."
        )
    directory = Directory(copy.student for copy in key.copies.values())
    for row in frame.to_dict("records"):
        if re.search(r"\blate\b", row["Status"], re.I):
            ids = [row.get("ID number", ""), row.get("Email address", "")]
            found = directory.moodle_user(re.sub(r"\D", "", row["Identifier"]), row.get("Full name", ""), ids)
            if len(found) == 1:
                submissions[next(iter(found))].is_late = True
            else:
                warn(
                    f"{row.get('Full name', row['Identifier'])} was late, but matches no one student of the "
                    "roster."
                )


def _grade_one(
    student: Student,
    submission: Submission,
    spec: Spec,
    headings: Mapping[str, str],
    saved: Mapping[str, Frozen],
    rulings: Mapping[str, Ruling],
    out: Path,
) -> Result:
    problems = {name: thawed(each) for name, each in saved.items()}
    result = score(student, submission, spec, problems, rulings)
    page = feedback_page(result, spec, headings, problems)
    (out / "feedback" / f"{student.file_stem}.html").write_bytes(page.encode("utf-8", "replace"))
    return result


def _write(results: list[Result], key: Key, strays: list[str], out: Path) -> None:
    files: dict[str, str | bytes] = {
        "grades.csv": as_csv(gradebooks.grades(results, key)),
        "grades.xlsx": as_xlsx(gradebooks.grades(results, key)),
        "canvas.csv": as_csv(gradebooks.canvas(results, key)),
        "moodle.csv": as_csv(gradebooks.moodle(results, key)),
        "notes.csv": as_csv(gradebooks.notes(results, strays)),
        "report.html": class_report(results, key, strays),
        marks_sheet.NAME: marks_sheet.sheet(results, key),
    }
    for name, content in files.items():
        try:
            write_atomically(out / name, content)
        except PermissionError:
            raise DataError(
                f"{out / name} may not be replaced. If it is open in Excel, close it and grade again."
            ) from None
