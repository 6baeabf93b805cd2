"""From a download of submissions to grades, gradebooks, feedback and a class report.

Results accumulate. Each grading adds its files to those that the folder's record already holds, and says
which marks have changed.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kleinbaum._errors import DataError, listed, warn
from kleinbaum._files import write_atomically
from kleinbaum.grading import marking
from kleinbaum.grading.folders import RECORD, check_is_folder
from kleinbaum.grading.key import BACKUPS, Key, key_path, left_behind, load_key
from kleinbaum.grading.reports import gradebooks, uploads
from kleinbaum.grading.reports.class_report import class_report
from kleinbaum.grading.results import (
    borrowed,
    changes,
    corrections,
    entries,
    folder,
    format_1,
    lateness,
    marks_sheet,
    rubric_sheets,
)
from kleinbaum.grading.results.folder import Folder, Held
from kleinbaum.grading.results.record import Change, Record
from kleinbaum.grading.results.scoring import TOTAL, Result
from kleinbaum.grading.sheets import as_csv, as_xlsx
from kleinbaum.grading.spec import Spec, read_spec
from kleinbaum.grading.submissions.collect import File, collect, merged
from kleinbaum.grading.submissions.matching import Matched, match
from kleinbaum.grading.workers import Progress, collecting_seldom


class Graded(NamedTuple):
    """The results, and sentences on what has changed or been set aside."""

    results: list[Result]
    remarks: list[str]


@collecting_seldom()
def grade(
    spec_path: Path,
    source: Path | None,
    out: Path,
    *,
    worksheet: Path | None,
    fresh: bool,
    progress: Progress,
) -> Graded:
    """Nothing outside ``out`` is written, not even the key; and nothing at all until all input is read.

    With no ``source``, what has already been handed in is marked again.
    """
    check_is_folder(out, "the results")
    if source is not None and out.resolve() == source.resolve():
        raise DataError(
            f"The results would be mixed with the submissions in {out}. Name another folder for --out."
        )
    spec = read_spec(spec_path)
    key = _key_of(spec, spec_path)
    found = folder.find(out, key, spec.title, fresh=fresh)
    held = None if fresh else found.own
    if source is None and not (held and (held.record or held.is_format_1)):
        raise DataError(f"Name the submissions to grade: there are no earlier ones of {spec.title} to go on.")
    record = _record_in(held, key, spec_path)
    corrected = corrections.take(key, spec, record, spec_path.name)
    submissions, strays, record.files = _matched(source, out, key, record, spec_path, progress)
    if held:
        entries.take_edits(held, key, record, submissions)
    rubric_sheets.follow_rewording(key, record)
    if worksheet is not None:
        entries.take_worksheet(worksheet, key, record, submissions)
    late = lateness.with_known_ids(spec.late, submissions, spec_path.name)
    is_told = bool(record.moodle) or any(each.canvas for each in submissions.values())
    if late.per_day and record.runs == 1 and not is_told:
        warn(
            "Nothing here says who was late, so nobody loses points for it. Give Moodle's grading worksheet "
            f"with --worksheet, or fill in days_late in the {TOTAL!r} rows of {marks_sheet.NAME}."
        )
    results = marking.results_for(submissions, key, late, record)
    for result in results:
        marks_sheet.check_scores(result, (held.folder if held else out) / marks_sheet.NAME)

    here = Folder(out, record.written)
    here.make_way(found, fresh=fresh)
    if held and held.is_format_1:  # its sheet has gone, and must not be lost to an interruption
        write_atomically(out / RECORD, record.text(), private=True)
    marking.mark_all(results, key, record, here, progress)
    changed = changes.log(results, key, record, corrected)
    record.name, record.title, record.edition = spec_path.stem, key.title, key.latest
    record.enrolled = {id: copy.on_latest_roster for id, copy in key.copies.items()}
    _write(results, key, record, strays, here, with_days=bool(late.per_day))
    return Graded(results, here.remarks + changes.summary(changed, is_first=record.runs == 1))


def _key_of(spec: Spec, spec_path: Path) -> Key:
    path = key_path(spec_path)
    if earlier := left_behind(path, spec):
        warn(f"{spec_path.name} seems to have been renamed, so {earlier} is used. Rename that to {path}.")
    return load_key(earlier or path)


def _record_in(held: Held | None, key: Key, spec_path: Path) -> Record:
    if held is None or held.record is None:
        if held and held.is_format_1:
            return format_1.carried_on(key, held.folder, held.rows)
        if held and marks_sheet.homework_in(held.rows[0]):
            warn(f"{held.folder / RECORD} is missing. Your scores are kept. Grade every submission again.")
        return Record(key.id, edition=key.latest)
    if held.record.edition > key.latest or not set(held.record.enrolled) <= set(key.copies):
        raise DataError(
            f"{key_path(spec_path)} is older than the results in {held.folder}, and marks would be lost. "
            f"Copy the latest key back from {spec_path.parent / BACKUPS}, or start again with --fresh."
        )
    return held.record


def _matched(
    source: Path | None, out: Path, key: Key, record: Record, spec_path: Path, progress: Progress
) -> Matched:
    record.runs += 1
    if source is None:
        return match(record.files, key)
    files = collect(source, out, {file.digest: file for file in record.files if file.work}, progress)
    solutions = [(spec_path.parent / place).resolve() for place in key.solutions]

    def is_solution(file: File) -> bool:
        path = source.resolve().joinpath(*file.parts) if source.is_dir() else source.resolve()
        return path.parent in solutions

    files = [replace(file, is_solution=is_solution(file)) for file in files]
    matched = match(merged(record.files, files, record.runs), key)
    new = {file.digest for file in files}
    if not any(file.work and file.digest in new for file in matched.kept):
        warn(
            f"{source} holds no notebook of this homework, and no answer file. Are these the right spec "
            "and submissions?"
        )
    from_a_trial = [id for id, each in matched.submissions.items() if each.file and each.file.is_solution]
    if from_a_trial and not all(file.is_solution for file in files):
        warn(
            f"The marks of {listed(from_a_trial)} come from your own solutions, and not from anything "
            "that they handed in. If that was a trial, grade again with --fresh."
        )
    return matched


def _write(
    results: list[Result], key: Key, record: Record, strays: list[str], here: Folder, *, with_days: bool
) -> None:
    resemblances = borrowed.flag_resemblances(results)
    grades = list(gradebooks.grades(results, key))
    sheets = {marks_sheet.NAME: marks_sheet.sheet(results, key, with_days=with_days)}
    sheets |= rubric_sheets.sheets(results, key)
    pages = {each.student.id: marking.page_name(each) for each in results}
    files: dict[str, str | bytes] = {
        "grades.csv": as_csv(grades),
        "grades.xlsx": as_xlsx(grades),
        "canvas.csv": as_csv(gradebooks.canvas(results, key)),
        "moodle.csv": as_csv(gradebooks.moodle(results, key)),
        "notes.csv": as_csv(gradebooks.notes(results, strays)),
        changes.NAME: as_csv([Change._fields, *record.changes]),
        "report.html": class_report(results, key, resemblances, strays),
        **uploads.feedback_zips(results, {id: here.path / name for id, name in pages.items()}, record.moodle),
    }
    for name, content in files.items():
        here.write(name, content)
    for name, content in sheets.items():
        here.write(name, content, is_read_back=True)
    here.keep_only({*files, *sheets, *pages.values()})
    write_atomically(here.path / RECORD, record.text(), private=True)
