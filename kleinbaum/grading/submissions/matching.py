"""Deciding whose each file is."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from kleinbaum._errors import did_you_mean, quoted
from kleinbaum.grading.key import Key
from kleinbaum.grading.page import AnswerFile, normal_id
from kleinbaum.grading.roster import Student
from kleinbaum.grading.submissions.choosing import Found, choose, in_notebook
from kleinbaum.grading.submissions.collect import File
from kleinbaum.grading.submissions.file_names import Directory, Label
from kleinbaum.grading.submissions.notebook import Notebook
from kleinbaum.grading.submissions.submission import Note, Submission

_SOMEONE_ELSES = "The notebook handed in under your name was made for someone else."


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
        choose(found, matcher.submissions[id], key)
    return Matched(matcher.submissions, matcher.strays, kept)


class _Matcher:
    def __init__(self, key: Key) -> None:
        self._key, self._directory = key, Directory(copy.student for copy in key.copies.values())
        self._owners = {stamp: id for id, copy in key.copies.items() for stamp in copy.stamps}
        self._by_typed_id: dict[str, set[str]] = defaultdict(set)
        for id in key.copies:
            self._by_typed_id[normal_id(id)].add(id)
        self._labels: dict[str, list[Label]] = defaultdict(list)
        self._strangers: list[tuple[Found, str]] = []
        self.submissions = {
            id: Submission(copy.student, in_notebook(key, copy, copy.edition, None))
            for id, copy in key.copies.items()
        }
        self.found: dict[str, list[Found]] = defaultdict(list)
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
            self.found[sender].append(Found(file, label, copy.edition, _fault(file), notes=(note,)))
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
                self.submissions[id].fault = _SOMEONE_ELSES
        flags = tuple(Note(text, True) for text in notes)
        self.found[owner].append(Found(file, label, copy.stamps[stamp], "", is_misnamed, flags))

    def _place_answers(self, file: File, work: AnswerFile, label: Label, sender: str | None) -> None:
        """Anyone can type any ID, so an answer file counts for whoever handed it in."""
        if (edition := _edition_of(work, self._key)) is None:
            found = Found(file, label, fault="is from a page that this key did not make")
        else:
            lines = f"{file} has been edited, and these lines were not read: {' | '.join(work.unread)[:300]}"
            found = Found(file, label, edition, notes=(Note(lines, True),) if work.unread else ())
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
                self.submissions[id] = Submission(
                    Student(id, ""), {}, notes=[Note(text, True)], is_enrolled=False
                )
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
