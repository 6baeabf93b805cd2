"""Deciding whose each file is, and which of a student's files is marked."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from kleinbaum.grading.key import Key
from kleinbaum.grading.submissions.collect import File
from kleinbaum.grading.submissions.file_names import Directory, Label
from kleinbaum.grading.submissions.notebook import Notebook

# The files of one download are dated within moments of each other, in no useful order.
_SAME_MOMENT = 60


class Note(NamedTuple):
    """Something that the instructor may want to know. A flagged one asks for their judgement."""

    text: str
    is_flagged: bool = False


@dataclass
class Submission:
    """``fault`` says why there is no notebook, in words that the student may be shown."""

    status: Literal["graded", "missing", "unreadable"] = "missing"
    notebook: Notebook | None = None
    is_late: bool = False
    fault: str = ""
    notes: list[Note] = field(default_factory=list)


class _Found(NamedTuple):
    file: File
    label: Label
    fault: str = ""
    is_misnamed: bool = False
    notes: tuple[Note, ...] = ()


def match(files: Sequence[File], key: Key) -> tuple[dict[str, Submission], list[str]]:
    """Each student's submission, and a sentence on each file that is nobody's."""
    directory = Directory(copy.student for copy in key.copies.values())
    owners = {stamp: id for id, copy in key.copies.items() for stamp in copy.stamps}
    submissions, strays = {id: Submission() for id in key.copies}, []
    found: dict[str, list[_Found]] = defaultdict(list)
    for file in files:
        label = directory.label(file.parts)
        sender = next(iter(label.students)) if len(label.students) == 1 else None
        stamps = [stamp for stamp in file.notebook.stamps if stamp in owners] if file.notebook else []
        if stamps:
            stamp = next((each for each in stamps if owners[each] in label.students), stamps[0])
            others = {owners[each] for each in stamps} - {owners[stamp]}
            stamped = _stamped(file, label, owners[stamp], stamp, others, key)
            found[owners[stamp]].append(stamped)
            for id in label.students if stamped.is_misnamed else ():
                owner = key.copies[owners[stamp]].student
                text = (
                    f"{file} has this student's name on it, but is the notebook of {owner}. It does not "
                    "count for this student."
                )
                submissions[id].notes.append(Note(text, True))
                submissions[id].fault = "The notebook handed in under your name was made for someone else."
        elif sender is None:
            strays.append(
                f"{file} {_fault(file) or 'is a notebook, but neither it nor its name says whose'}."
            )
        else:
            note = Note(f"{file} no longer says whose it is, so its name was relied on.")
            found[sender].append(_Found(file, label, _fault(file), notes=(note,)))
    for id, theirs in found.items():
        _choose(theirs, submissions[id])
    return submissions, strays


def _fault(file: File) -> str:
    """Why a file without one of this key's stamps cannot be marked, if it cannot."""
    if file.notebook is None:
        return file.fault
    if file.notebook.stamps:
        return "is a notebook of another homework, or was assigned with another key"
    return "" if file.notebook.entries else "is a notebook, but not this homework"


def _stamped(file: File, label: Label, owner: str, stamp: str, others: set[str], key: Key) -> _Found:
    def named(ids: set[str] | frozenset[str]) -> str:
        return " or ".join(str(key.copies[id].student) for id in sorted(ids))

    notes = []
    if others:
        notes.append(Note(f"{file} also has cells from the notebook of {named(others)}.", True))
    if stamp != key.copies[owner].stamps[-1]:
        notes.append(
            Note(f"{file} dates from before the reissue, so some of its questions may differ.", True)
        )
    is_misnamed = bool(label.students) and owner not in label.students
    if is_misnamed:
        notes.append(
            Note(
                f"This student's notebook was handed in under the name of {named(label.students)}, as "
                f"{file}.",
                True,
            )
        )
    return _Found(file, label, "", is_misnamed, tuple(notes))


def _choose(found: list[_Found], submission: Submission) -> None:
    readable, faulty = [each for each in found if not each.fault], [each for each in found if each.fault]
    if not readable:
        latest = _latest([each for each in faulty if _is_named_as_notebook(each)] or faulty)
        submission.status, submission.is_late = "unreadable", latest.label.is_late
        submission.fault = f"The file that was handed in {latest.fault}."
        submission.notes += [Note(f"{each.file} {each.fault}.", True) for each in faulty]
        return
    own = [each for each in readable if not each.is_misnamed] or readable
    chosen = _latest([each for each in own if each.file.notebook and each.file.notebook.is_answered] or own)
    submission.status, submission.notebook, submission.fault = "graded", chosen.file.notebook, ""
    submission.is_late = chosen.label.is_late
    submission.notes += [
        note for each in readable if each is chosen or each.is_misnamed for note in each.notes
    ]
    if len(readable) > 1:
        passed = ", ".join(str(each.file) for each in readable if each is not chosen)
        submission.notes.append(Note(f"Of several notebooks, {chosen.file} was marked, and not {passed}."))
    for each in faulty:
        may_replace = _is_named_as_notebook(each) and _latest([chosen, each]) is each
        submission.notes.append(Note(f"{each.file} {each.fault}, and was passed over.", may_replace))


def _is_named_as_notebook(found: _Found) -> bool:
    return found.file.parts[-1].lower().endswith(".ipynb")


def _latest(found: list[_Found]) -> _Found:
    """By the LMS's upload number, then by date, then by a counter such as the (2) in a name."""
    last_upload = max(each.label.upload for each in found)
    found = [each for each in found if each.label.upload == last_upload]
    newest = max(each.file.modified for each in found)
    found = [each for each in found if each.file.modified >= newest - _SAME_MOMENT]
    return max(reversed(found), key=lambda each: (each.label.counter, each.file.modified))
