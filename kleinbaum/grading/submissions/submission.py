"""What is to be marked for one student."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from kleinbaum.grading.page import AnswerFile, normal_id
from kleinbaum.grading.roster import Student
from kleinbaum.grading.submissions.collect import File
from kleinbaum.grading.submissions.notebook import Entry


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
    is_enrolled: bool = True

    @property
    def other_id(self) -> str:
        """The ID in the answer file that is marked, if it is not this student's."""
        work = self.file.work if self.file and self.status == "graded" else None
        typed = work.student_id if isinstance(work, AnswerFile) else self.student.id
        return "" if normal_id(typed) == normal_id(self.student.id) else typed
