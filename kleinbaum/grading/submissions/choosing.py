"""Choosing which of a student's files is marked, and on which problems."""

from typing import NamedTuple

from kleinbaum.grading.key import Copy, Key
from kleinbaum.grading.page import AnswerFile
from kleinbaum.grading.roster import Student
from kleinbaum.grading.submissions.collect import File
from kleinbaum.grading.submissions.file_names import Label
from kleinbaum.grading.submissions.notebook import Notebook
from kleinbaum.grading.submissions.submission import Given, Note, Submission

# The files of one download are dated within moments of each other, in no useful order.
_SAME_MOMENT = 60
# A zip's dates are in the time zone of whoever made it, and are often those of the download.
_CLEARLY_OLDER = 36 * 3600
# Some programs date all that they pack in 1980.
_FIRST_REAL_DATE = 4e8


class Found(NamedTuple):
    """A file that counts as a student's, with the ``edition`` that it is of."""

    file: File
    label: Label
    edition: int = 0
    fault: str = ""
    is_misnamed: bool = False
    notes: tuple[Note, ...] = ()


def in_notebook(key: Key, copy: Copy, edition: int, file: File | None) -> dict[str, Given]:
    entries, digest = (
        (file.work.entries, file.digest) if file and isinstance(file.work, Notebook) else ({}, "")
    )
    return {
        key.posed[id].slot: Given(id, key.in_notebook(id, copy), entries.get(name, []), digest)
        for name, id in key.paper(edition).items()
    }


def _given(found: Found, student: Student, key: Key) -> dict[str, Given]:
    if not isinstance(work := found.file.work, AnswerFile):
        return in_notebook(key, key.copies[student.id], found.edition, found.file)
    return {
        key.posed[id].slot: Given(
            id, key.on_page(id, work.student_id), work.answers.get(id, {}), found.file.digest
        )
        for id in key.editions[found.edition]
    }


def _is_answered(found: Found) -> bool:
    if isinstance(work := found.file.work, AnswerFile):
        return any(text.strip() for blanks in work.answers.values() for text in blanks.values())
    return work is not None and work.is_answered


def choose(found: list[Found], submission: Submission, key: Key) -> None:
    readable, faulty = [each for each in found if not each.fault], [each for each in found if each.fault]
    if not readable:
        latest = _latest([each for each in faulty if _is_named_as_work(each)] or faulty)
        submission.status, submission.is_late, submission.file = (
            "unreadable",
            latest.label.is_late,
            latest.file,
        )
        submission.fault = f"The file that was handed in {latest.fault}."
        submission.notes += [Note(f"{each.file} {each.fault}.", True) for each in faulty]
        return
    own = [each for each in readable if not each.file.is_solution] or readable
    own = [each for each in own if not each.is_misnamed] or own
    own = [each for each in own if _is_answered(each)] or own
    chosen = _latest(own)
    submission.status, submission.file, submission.fault = "graded", chosen.file, ""
    submission.is_late, submission.given = chosen.label.is_late, _given(chosen, submission.student, key)
    submission.notes += [
        note for each in readable if each is chosen or each.is_misnamed for note in each.notes
    ]
    _take_earlier_answers(submission, chosen, own, key)
    if passed := [
        each for each in readable if each.file.digest != chosen.file.digest and not each.file.is_solution
    ]:
        names = ", ".join(
            f"{'another ' if each.file.parts == chosen.file.parts else ''}{each.file}" for each in passed
        )
        is_doubtful = any(each.file.run > chosen.file.run for each in passed)
        submission.notes.append(
            Note(f"Of several files, {chosen.file} was marked, and not {names}.", is_doubtful)
        )
    for each in faulty:
        may_replace = _is_named_as_work(each) and _latest([chosen, each]) is each
        submission.notes.append(Note(f"{each.file} {each.fault}, and was passed over.", may_replace))


def _take_earlier_answers(submission: Submission, chosen: Found, own: list[Found], key: Key) -> None:
    """After a reissue, nobody has to type again what they have already handed in."""
    others, names = [each for each in own if each.edition != chosen.edition], key.slots(key.latest)
    while others:
        earlier = _latest(others)
        others = [each for each in others if each.edition != earlier.edition]
        taken = {
            slot: given
            for slot, given in _given(earlier, submission.student, key).items()
            if given.is_answered and slot in submission.given and not submission.given[slot].is_answered
        }
        submission.given |= taken
        if taken:
            which = ", ".join(name for name, slot in names.items() if slot in taken)
            submission.notes.append(Note(f"{which}: Blank in {chosen.file}, so marked from {earlier.file}."))
    if lacking := [
        name
        for name, id in key.paper(key.latest).items()
        if names[name] not in submission.given and not key.posed[id].question.dropped
    ]:
        text = f"{chosen.file} predates the reissue and has no {', '.join(lacking)}, which is left out."
        submission.notes.append(Note(text, True))


def _is_named_as_work(found: Found) -> bool:
    return found.file.parts[-1].lower().endswith((".ipynb", ".txt"))


def _latest(found: list[Found]) -> Found:
    """By the LMS's upload number or the time of saving, where there is one. Then by the grading that first
    met the file, unless it is clearly older. Then by date, and by a counter such as the (2) in a name.
    """
    last_upload = max(each.label.upload for each in found)
    found = [each for each in found if each.label.upload in (0, last_upload)]
    if times := [time for each in found if (time := _saved_at(each))]:
        found = [each for each in found if _saved_at(each) in (0, max(times))]
    newest = max(each.file.modified for each in found)
    found = [each for each in found if not _FIRST_REAL_DATE < each.file.modified < newest - _CLEARLY_OLDER]
    last_run = max(each.file.run for each in found)
    found = [each for each in found if each.file.run == last_run]
    newest = max(each.file.modified for each in found)
    found = [each for each in found if each.file.modified >= newest - _SAME_MOMENT]
    return max(reversed(found), key=lambda each: (each.label.upload, each.label.counter, each.file.modified))


def _saved_at(found: Found) -> float:
    work = found.file.work
    return work.saved.timestamp() if isinstance(work, AnswerFile) and work.saved else 0
