"""Deciding whose each file is, which of a student's files is marked, and on which problems."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from kleinbaum._errors import did_you_mean, quoted
from kleinbaum.grading.key import Copy, Key
from kleinbaum.grading.page import AnswerFile, normal_id
from kleinbaum.grading.roster import Student
from kleinbaum.grading.submissions.collect import File
from kleinbaum.grading.submissions.file_names import Directory, Label
from kleinbaum.grading.submissions.notebook import Entry, Notebook

# The files of one download are dated within moments of each other, in no useful order.
_SAME_MOMENT = 60
# A zip's dates are in the time zone of whoever made it, and are often those of the download.
_CLEARLY_OLDER = 36 * 3600
# Some programs date all that they pack in 1980.
_FIRST_REAL_DATE = 4e8


class Note(NamedTuple):
    """Something that the instructor may want to know. A flagged one asks for their judgement."""

    text: str
    is_flagged: bool = False


class Given(NamedTuple):
    """A ``problem`` that a student was given for a ``posed`` question, and what a file says of it.

    That is a notebook's entries, or the text in each blank of an answer file.
    """

    posed: str
    problem: str
    said: list[Entry] | dict[str, str]
    digest: str = ""

    @property
    def is_answered(self) -> bool:
        if isinstance(self.said, dict):
            return any(text.strip() for text in self.said.values())
        return any(entry.is_answered for entry in self.said)


@dataclass
class Submission:
    """``given`` is by slot, in the order of the handout.

    ``fault`` says why nothing is marked, in words that the student may be shown.
    ``moodle`` and ``canvas`` are as in `Label`.
    """

    student: Student
    given: dict[str, Given]
    status: Literal["graded", "missing", "unreadable"] = "missing"
    file: File | None = None
    is_late: bool = False
    fault: str = ""
    notes: list[Note] = field(default_factory=list)
    moodle: str = ""
    canvas: str = ""


class _Found(NamedTuple):
    """A file that counts as a student's, with the ``edition`` that it is of."""

    file: File
    label: Label
    edition: int = 0
    fault: str = ""
    is_misnamed: bool = False
    notes: tuple[Note, ...] = ()


class Matched(NamedTuple):
    """Each student's submission; a sentence on each file that is nobody's; and the files worth keeping."""

    submissions: dict[str, Submission]
    strays: list[str]
    kept: list[File]


def match(files: Sequence[File], key: Key) -> Matched:
    matcher = _Matcher(key)
    kept = [file for file in files if matcher.place(file)]
    matcher.admit_strangers()
    matcher.name_for_feedback()
    for id, found in matcher.found.items():
        _choose(found, matcher.submissions[id], key)
    return Matched(matcher.submissions, matcher.strays, kept)


class _Matcher:
    def __init__(self, key: Key) -> None:
        self._key, self._directory = key, Directory(copy.student for copy in key.copies.values())
        self._owners = {stamp: id for id, copy in key.copies.items() for stamp in copy.stamps}
        self._by_typed_id: dict[str, set[str]] = defaultdict(set)
        for id in key.copies:
            self._by_typed_id[normal_id(id)].add(id)
        self._labels: dict[str, list[Label]] = defaultdict(list)
        self._strangers: list[tuple[_Found, str]] = []
        self.submissions = {
            id: Submission(copy.student, _in_notebook(key, copy, copy.edition, None))
            for id, copy in key.copies.items()
        }
        self.found: dict[str, list[_Found]] = defaultdict(list)
        self.strays: list[str] = []

    def place(self, file: File) -> bool:
        """Give a file to its student, and say whether it has to do with this homework."""
        label, work = self._directory.label(_telling_parts(file)), file.work
        sender = next(iter(label.students)) if len(label.students) == 1 else None
        if isinstance(work, Notebook) and (stamps := [each for each in work.stamps if each in self._owners]):
            self._place_notebook(file, label, stamps)
        elif isinstance(work, AnswerFile) and work.homework_id == self._key.id:
            self._place_answers(file, work, label, sender)
        elif sender is None:
            self.strays.append(
                f"{file} {_fault(file) or 'is a notebook, but neither it nor its name says whose'}."
            )
            return False
        else:
            copy = self._key.copies[sender]
            note = Note(
                f"{file} no longer says whose it is, so its name was relied on.", len(copy.stamps) > 1
            )
            self.found[sender].append(_Found(file, label, copy.edition, _fault(file), notes=(note,)))
            if _is_of_another_homework(file):
                return False
        if sender is not None:
            self._labels[sender].append(label)
        return True

    def name_for_feedback(self) -> None:
        """Canvas takes feedback only under the name of a file in the latest attempt."""
        for id, labels in self._labels.items():
            for label in sorted(labels, key=lambda label: label.upload):
                self.submissions[id].moodle = label.moodle or self.submissions[id].moodle
                self.submissions[id].canvas = label.canvas or self.submissions[id].canvas

    def _named(self, ids: Iterable[str]) -> str:
        return " or ".join(str(self._key.copies[id].student) for id in sorted(ids))

    def _place_notebook(self, file: File, label: Label, stamps: list[str]) -> None:
        """A notebook counts for the student it was made for."""
        stamp = next((each for each in stamps if self._owners[each] in label.students), stamps[0])
        copy, notes = self._key.copies[owner := self._owners[stamp]], []
        if others := {self._owners[each] for each in stamps} - {owner}:
            notes.append(f"{file} also has cells from the notebook of {self._named(others)}.")
        if any(self._owners[each] == owner and each != stamp for each in stamps):
            notes.append(
                f"{file} has cells from before and after a reissue. Check which question each answers."
            )
        if stamp in copy.lost_stamps:
            notes.append(f"{file} dates from before the reissue, so some of its questions may differ.")
        if is_misnamed := bool(label.students) and owner not in label.students:
            under = self._named(label.students)
            notes.append(f"This student's notebook was handed in under the name of {under}, as {file}.")
            for id in label.students:
                text = (
                    f"{file} has this student's name on it, but is the notebook of {copy.student}. It does "
                    "not count for this student."
                )
                self.submissions[id].notes.append(Note(text, True))
                self.submissions[
                    id
                ].fault = "The notebook handed in under your name was made for someone else."
        flags = tuple(Note(text, True) for text in notes)
        self.found[owner].append(_Found(file, label, copy.stamps[stamp], "", is_misnamed, flags))

    def _place_answers(self, file: File, work: AnswerFile, label: Label, sender: str | None) -> None:
        """Anyone can type any ID, so an answer file counts for whoever handed it in."""
        if (edition := _edition_of(work, self._key)) is None:
            found = _Found(file, label, fault="is from a page that this key did not make")
        else:
            lines = f"{file} has been edited, and these lines were not read: {' | '.join(work.unread)[:300]}"
            found = _Found(file, label, edition, notes=(Note(lines, True),) if work.unread else ())
        typed = work.student_id
        named = {typed} if typed in self._key.copies else self._by_typed_id.get(normal_id(typed), set())
        if len(agreed := named & label.students or (set() if sender else named)) == 1:
            self.found[next(iter(agreed))].append(found)
        elif sender is None:
            self._strangers.append((found, typed))
        else:
            whose = f"that of {self._named(named)}" if named else "not this student's"
            text = f"{file} has the ID {quoted(typed)}, which is {whose}. It is marked on that ID's numbers."
            notes = (*found.notes, Note(text, True))
            self.found[sender].append(found._replace(is_misnamed=bool(named), notes=notes))
            for id in named:
                text = f"{self._named([sender])} handed in {file} with this student's ID, for their own mark."
                self.submissions[id].notes.append(Note(text, True))

    def admit_strangers(self) -> None:
        """An unknown ID may be mistyped, or of a late enrolment. Its marks are kept apart, not guessed at."""
        placed = {each.file.digest for found in self.found.values() for each in found}
        absent, ids = [id for id in self._key.copies if id not in self.found], dict[str, str]()
        for found, typed in (each for each in self._strangers if each[0].file.digest not in placed):
            typed = " ".join(typed.split())[:30]
            if (
                id := ids.setdefault(normal_id(typed), f"{typed}?" if typed in self._key.copies else typed)
            ) not in self.submissions:
                text = (
                    f"The ID {quoted(id)} is not that of one student on the roster."
                    f"{did_you_mean(id, absent)} If it is mistyped, name the file after the student's id. If "
                    "they are new, add them to the roster and assign again. Then grade again."
                )
                self.submissions[id] = Submission(Student(id, ""), {}, notes=[Note(text, True)])
            self.found[id].append(found)


def _telling_parts(file: File) -> tuple[str, ...]:
    """The page names its file after the homework, whose title may look like an id or an LMS's numbers."""
    if not isinstance(file.work, AnswerFile) or not (words := re.findall(r"[^\W_]+", file.work.title)):
        return file.parts
    title = r"[\W_]+".join(words)
    return (*file.parts[:-1], re.sub(rf"(.*)(?<![^\W_]){title}(?=_)", r"\1answers", file.parts[-1], count=1))


def _is_of_another_homework(file: File) -> bool:
    return isinstance(file.work, AnswerFile) or bool(file.work and file.work.stamps)


def _fault(file: File) -> str:
    """Why a file that does not name this homework cannot be marked, if it cannot."""
    if file.work is None:
        return file.fault
    if isinstance(file.work, AnswerFile) or file.work.stamps:
        return "is of another homework, or was assigned with another key"
    return "" if file.work.entries else "is a notebook, but not this homework"


def _edition_of(work: AnswerFile, key: Key) -> int | None:
    """The latest edition with just the file's questions or, if lines were deleted, with all of them."""
    on_a_page = [
        edition
        for edition, ids in enumerate(key.editions)
        if set(work.answers) <= set(ids) and all(key.posed[id].shared or key.posed[id].pool for id in ids)
    ]
    return min(reversed(on_a_page), key=lambda edition: len(key.editions[edition]), default=None)


def _in_notebook(key: Key, copy: Copy, edition: int, file: File | None) -> dict[str, Given]:
    entries, digest = (
        (file.work.entries, file.digest) if file and isinstance(file.work, Notebook) else ({}, "")
    )
    return {
        key.posed[id].slot: Given(id, key.in_notebook(id, copy), entries.get(name, []), digest)
        for name, id in key.paper(edition).items()
    }


def _given(found: _Found, student: Student, key: Key) -> dict[str, Given]:
    if not isinstance(work := found.file.work, AnswerFile):
        return _in_notebook(key, key.copies[student.id], found.edition, found.file)
    return {
        key.posed[id].slot: Given(
            id, key.on_page(id, work.student_id), work.answers.get(id, {}), found.file.digest
        )
        for id in key.editions[found.edition]
    }


def _is_answered(found: _Found) -> bool:
    if isinstance(work := found.file.work, AnswerFile):
        return any(text.strip() for blanks in work.answers.values() for text in blanks.values())
    return work is not None and work.is_answered


def _choose(found: list[_Found], submission: Submission, key: Key) -> None:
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


def _take_earlier_answers(submission: Submission, chosen: _Found, own: list[_Found], key: Key) -> None:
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


def _is_named_as_work(found: _Found) -> bool:
    return found.file.parts[-1].lower().endswith((".ipynb", ".txt"))


def _latest(found: list[_Found]) -> _Found:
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


def _saved_at(found: _Found) -> float:
    work = found.file.work
    return work.saved.timestamp() if isinstance(work, AnswerFile) and work.saved else 0


def merged(earlier: Sequence[File], new: Sequence[File], run: int) -> list[File]:
    """All that has been handed in. A file is as old as its contents, however often it is downloaded."""
    files = {(file.digest, file.parts): file for file in earlier}
    first_met = {file.digest: file for file in earlier if not file.is_solution}
    at_place = {file.place: file.digest for file in sorted(earlier, key=lambda file: file.run)}
    for file in new:
        met = first_met.get(file.digest)
        is_put_back = met is not None and met.place == file.place and at_place[file.place] != file.digest
        if met is None or is_put_back:
            files[file.digest, file.parts] = replace(file, run=run)
        else:
            files.setdefault((file.digest, file.parts), replace(file, run=met.run, modified=met.modified))
    return list(files.values())
