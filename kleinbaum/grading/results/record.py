"""What a results folder remembers from one grading to the next."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from kleinbaum._errors import DataError
from kleinbaum.exercises.marking import Mark
from kleinbaum.grading.page import AnswerFile
from kleinbaum.grading.results.scoring import Right, Ruling, Ticks, Verdict
from kleinbaum.grading.spec import Question
from kleinbaum.grading.submissions.collect import File
from kleinbaum.grading.submissions.notebook import Answer, Entry, Notebook

FORMAT = 1


class Score(NamedTuple):
    """One mark, with all that it depends on, so that a change in it can be explained."""

    score: float | None
    points: float
    is_dropped: bool
    digest: str
    problem: str
    entered: float | None


class Standing(NamedTuple):
    """One student's marks after a grading. ``questions`` is by slot."""

    score: float
    possible: float
    status: str
    automatic: float
    penalty: float
    is_excused: bool
    entered: float | None
    digest: str
    questions: dict[str, Score]


class Change(NamedTuple):
    """A row of ``changes.csv``."""

    when: str
    student_id: str
    name: str
    question: str
    before: float | None
    after: float | None
    why: str


@dataclass
class Record:
    """Dictionaries of dictionaries are by student, and then by slot.

    Attributes
    ----------
    homework, name, title
        The key's id, the spec's file name without its ending, and the spec's title.
    began, runs, edition
        When the first grading was, how many there have been, and the key's latest edition at the last.
    enrolled
        For each student in the key, whether they are still on the roster.
    written
        The digest of each file in the folder that is ours.
    corrections
        By posed question, what the key says and what the spec last said. Grading does not write the key.
    days_late, moodle
        From Moodle's worksheets: lateness by student and file, and each student's folder for feedback.
    rubrics
        By slot, the phrases that head the columns of its sheet.
    pages
        By student, a digest of all that their feedback page was made from.
    """

    homework: str
    name: str = ""
    title: str = ""
    began: str = ""
    runs: int = 0
    edition: int = 0
    enrolled: dict[str, bool] = field(default_factory=dict)
    written: dict[str, str] = field(default_factory=dict)
    corrections: dict[str, tuple[Question, Question]] = field(default_factory=dict)
    files: list[File] = field(default_factory=list)
    days_late: dict[str, dict[str, float | None]] = field(default_factory=dict)
    moodle: dict[str, str] = field(default_factory=dict)
    rulings: dict[str, dict[str, Ruling]] = field(default_factory=dict)
    rubrics: dict[str, list[str]] = field(default_factory=dict)
    ticks: dict[str, dict[str, Ticks]] = field(default_factory=dict)
    verdicts: dict[str, dict[str, Verdict]] = field(default_factory=dict)
    standings: dict[str, Standing] = field(default_factory=dict)
    pages: dict[str, str] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)

    def text(self) -> str:
        about = "Private: the answers that were handed in, the marks, and how they have changed. Do not edit."
        return json.dumps(
            {"format": FORMAT, "about": about, **vars(self)}, default=_plain, separators=(",", ":")
        )


def _plain(value: object) -> object:
    return value.isoformat() if isinstance(value, datetime) else vars(value)


def load_record(path: Path) -> Record:
    try:
        saved = json.loads(path.read_bytes())
        if saved.pop("format") <= FORMAT:
            del saved["about"]
            return Record(**saved | _live(saved))
    except (ValueError, LookupError, TypeError, AttributeError):
        raise DataError(
            f"{path} is damaged, and has been left as it is. Restore it from a backup; or move it away and "
            "grade all the submissions again, which keeps what you have entered."
        ) from None
    raise DataError(f"{path} was written by a newer kleinbaum. Upgrade it.")


def _live(saved: Mapping[str, Any]) -> dict[str, Any]:
    makers = {
        "rulings": lambda each: Ruling(**each),
        "ticks": lambda each: Ticks(**each),
        "verdicts": _verdict,
    }
    return {
        **{
            name: {
                id: {slot: make(each) for slot, each in slots.items()} for id, slots in saved[name].items()
            }
            for name, make in makers.items()
        },
        "corrections": {
            id: tuple(map(Question.from_saved, pair)) for id, pair in saved["corrections"].items()
        },
        "files": [
            File(**each | {"parts": tuple(each["parts"]), "work": _work(each["work"])})
            for each in saved["files"]
        ],
        "standings": {id: _standing(*each) for id, each in saved["standings"].items()},
        "changes": [Change(*each) for each in saved["changes"]],
    }


def _standing(*saved: Any) -> Standing:
    standing = Standing(*saved)
    return standing._replace(questions={slot: Score(*each) for slot, each in standing.questions.items()})


def _work(saved: dict[str, Any] | None) -> Notebook | AnswerFile | None:
    if saved is None:
        return None
    if "stamps" in saved:
        entries = {name: [Entry(*entry) for entry in each] for name, each in saved["entries"].items()}
        return Notebook(saved["stamps"], entries)
    saved["saved"] = saved["saved"] and datetime.fromisoformat(saved["saved"])
    return AnswerFile(**saved)


def _verdict(saved: list[Any]) -> Verdict:
    basis, (value, doubts, text), share, marks, keys, right, is_unexplained = saved
    marks, right = (
        {key: Mark(*each) for key, each in marks.items()},
        {key: Right(*each) for key, each in right.items()},
    )
    return Verdict(basis, Answer(value, tuple(doubts), text), share, marks, keys, right, is_unexplained)
