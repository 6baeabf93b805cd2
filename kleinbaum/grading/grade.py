"""From a download of submissions to grades, gradebooks, feedback and a class report.

Results accumulate. Each grading adds its files to those that the folder's record already holds, and says
which marks have changed.
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kleinbaum._errors import DataError, listed, warn
from kleinbaum._files import write_atomically
from kleinbaum.display import number
from kleinbaum.grading import editions, marking
from kleinbaum.grading.folders import RECORD, check_is_folder
from kleinbaum.grading.key import BACKUPS, Key, key_path, load_key
from kleinbaum.grading.reports import gradebooks, uploads
from kleinbaum.grading.reports.class_report import class_report
from kleinbaum.grading.results import (
    borrowed,
    changes,
    folder,
    format_1,
    lateness,
    marks_sheet,
    rubric_sheets,
)
from kleinbaum.grading.results.folder import Folder, Held
from kleinbaum.grading.results.record import Change, Record
from kleinbaum.grading.results.scoring import TOTAL, Result
from kleinbaum.grading.roster import Student
from kleinbaum.grading.sheets import as_csv, as_xlsx
from kleinbaum.grading.spec import Spec, read_spec
from kleinbaum.grading.submissions.collect import File, collect
from kleinbaum.grading.submissions.matching import Matched, Submission, match, merged
from kleinbaum.grading.workers import Progress, without_collecting


class Graded(NamedTuple):
    """The results, and sentences on what has changed or been set aside."""

    results: list[Result]
    remarks: list[str]


@without_collecting()
def grade(
    spec_path: Path, source: Path, out: Path, *, worksheet: Path | None, fresh: bool, progress: Progress
) -> Graded:
    """Nothing outside ``out`` is written, not even the key; and nothing at all until all input is read."""
    check_is_folder(out, "the results")
    if out.resolve() == source.resolve():
        raise DataError(
            f"The results would be mixed with the submissions in {out}. Name another folder for --out."
        )
    spec, key = read_spec(spec_path), load_key(key_path(spec_path))
    found = folder.find(out, key, spec.title, fresh=fresh)
    held = None if fresh else found.own
    record = _record_in(held, key, spec_path)
    _correct(key, spec, record, spec_path.name)
    submissions, strays, record.files = _matched(source, out, key, record, spec_path, progress)
    if held:
        _take_edits(held, key, record, submissions)
    rubric_sheets.follow_rewording(key, record)
    if worksheet is not None:
        _take_worksheet(worksheet, key, record, submissions)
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
    changed = _log_changes(results, key, record)
    record.name, record.title, record.edition = spec_path.stem, key.title, key.latest
    record.enrolled = {id: copy.on_latest_roster for id, copy in key.copies.items()}
    _write(results, key, record, strays, here, with_days=bool(late.per_day))
    return Graded(results, here.remarks + changes.summary(changed, is_first=record.runs == 1))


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


def _correct(key: Key, spec: Spec, record: Record, file: str) -> None:
    """Take up corrections. One that was seen before holds even if its question has left the spec."""
    released = {id: posed.question for id, posed in key.posed.items()}
    for id, (was, now) in record.corrections.items():
        if released.get(id) == was:
            editions.amend(key, id, now, spec.folder)
    pairing = editions.pair(key, spec)
    unreleased, removed = editions.unreleased(key, spec, pairing), editions.removed(key, spec, pairing)
    if corrections := editions.correct(key, spec, pairing, file):
        warn(
            f"{file} has changed since it was assigned, in {', '.join(corrections)}. The marks follow "
            "the change."
        )
    if unreleased:
        advice = " To take a question out, keep it in the spec with dropped = true." if removed else ""
        if any(
            spec.questions[name].answer != key.posed[id].question.answer
            for name, id in pairing.reworded.items()
        ):
            advice += " A new answer counts only if the question's words are as they were handed out."
        warn(
            f"{file} has changed since it was assigned: {'; '.join(unreleased)}. The students were not given "
            f"that, so each such question is marked as it was released.{advice}"
        )
    now_posed = {id: posed.question for id, posed in key.posed.items()}
    record.corrections = {id: (was, now_posed[id]) for id, was in released.items() if was != now_posed[id]}


def _matched(
    source: Path, out: Path, key: Key, record: Record, spec_path: Path, progress: Progress
) -> Matched:
    files = collect(source, out, {file.digest: file for file in record.files if file.work}, progress)
    solutions = [(spec_path.parent / place).resolve() for place in key.solutions]

    def is_solution(file: File) -> bool:
        path = source.resolve().joinpath(*file.parts) if source.is_dir() else source.resolve()
        return path.parent in solutions

    files = [replace(file, is_solution=is_solution(file)) for file in files]
    record.runs += 1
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


def _take_edits(held: Held, key: Key, record: Record, submissions: Mapping[str, Submission]) -> None:
    """Read the sheets that the instructor has changed since they were written."""

    def is_edited(name: str) -> bool:
        return (held.folder / name).is_file() and not folder.is_intact(held.folder, name, record.written)

    students = {id: Student(id, "") for id in record.standings} | {
        id: each.student for id, each in submissions.items()
    }
    if is_edited(marks_sheet.NAME):
        marks_sheet.take_rulings(
            held.rows or marks_sheet.read_rows(held.folder / marks_sheet.NAME), key, record, students
        )
    elif record.rulings and not (held.folder / marks_sheet.NAME).exists():
        warn(
            f"{marks_sheet.NAME} was missing, and is written again with your scores. --fresh starts without "
            "them."
        )
    for name in rubric_sheets.sheets_in(held.folder, key, record):
        if is_edited(name):
            rubric_sheets.take_ticks(held.folder / name, key, record, students)
    # What was entered under a mistyped ID goes with the file, once it is known whose that is.
    owners = {each.file.digest: id for id, each in submissions.items() if each.file}
    for id, standing in record.standings.items():
        if id not in submissions and (owner := owners.get(standing.digest)):
            record.rulings[owner] = record.rulings.pop(id, {}) | record.rulings.get(owner, {})
            record.ticks[owner] = record.ticks.pop(id, {}) | record.ticks.get(owner, {})


def _take_worksheet(path: Path, key: Key, record: Record, submissions: Mapping[str, Submission]) -> None:
    for row in lateness.read_worksheet(path, key):
        record.moodle[row.student_id] = row.folder
        if file := submissions[row.student_id].file:
            record.days_late.setdefault(row.student_id, {})[file.digest] = row.days


def _log_changes(results: Sequence[Result], key: Key, record: Record) -> list[Change]:
    slots, now_is = key.slots(key.latest), datetime.datetime.now(datetime.UTC)
    when = now_is.astimezone().isoformat(" ", "seconds")
    before, record.standings, changed, hidden = record.standings, {}, list[Change](), []
    for result in results:
        was, now = before.pop(result.student.id, None), changes.standing_of(result, slots)
        record.standings[result.student.id] = now
        changed += changes.changes_in(result, was, now, slots, when)
        if result.has_stale_total or (was and now.entered is not None and was.automatic != now.automatic):
            hidden.append(f"{result.student} has {number(result.score)}, not {number(result.automatic)}")
    changed += [
        Change(when, id, "", TOTAL, was.score, None, "its file is now another id's")
        for id, was in before.items()
    ]
    if hidden:
        warn(
            f"A total in {marks_sheet.NAME} overrides the questions, and hides a change in their marks: "
            f"{'; '.join(hidden)}. Clear the total to use their sum, or enter a new one."
        )
    if rescored := [
        each.student.id
        for each in results
        if any(m.has_changed_since_scored for m in each.questions.values())
    ]:
        warn(
            f"Answers of {listed(rescored)} have changed since you scored them. Your scores stand: "
            "see notes.csv."
        )
    record.began = record.began or now_is.isoformat()
    record.changes += changed
    return changed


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
