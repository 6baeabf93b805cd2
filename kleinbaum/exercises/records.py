"""What is saved of a learner's work, and the rule for mastery. It needs only the standard library."""

import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any

from kleinbaum._errors import DataError

# Format 1 had only "exercises", which format 2 keeps as it was.
FORMAT = 2
_PROBLEMS_KEPT = 12
_FRESH_FOR_MASTERY = 2


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass
class Record:
    """What a learner has done with one exercise.

    Attributes
    ----------
    checks, solved : int
        Answers checked, and problems got right without the solution.
    problems : dict
        The latest seeds, oldest first, each ``"right"``, ``"missed"`` (it can still be put right) or
        ``"spent"`` (its solution was seen, or its options were narrowed by a wrong choice).
    mistakes : dict
        For each misconception, its ``count``, when it was ``last`` made, and its ``explanation``.
    last : str
        When the exercise was last worked on, in ISO format.
    """

    checks: int = 0
    solved: int = 0
    problems: dict[str, str] = field(default_factory=dict)
    mistakes: dict[str, dict[str, Any]] = field(default_factory=dict)
    last: str = ""

    @property
    def streak(self) -> int:
        """How many of the latest problems in a row were right."""
        outcomes = list(self.problems.values())[::-1]
        return next((count for count, outcome in enumerate(outcomes) if outcome != "right"), len(outcomes))

    def status(self, fixed: bool = False) -> str:
        """``new``, ``missed``, ``solved`` or, for right answers on fresh numbers, ``mastered``."""
        if not self.problems:
            return "new"
        if self.streak >= _FRESH_FOR_MASTERY and not fixed:
            return "mastered"
        return "solved" if self.streak else "missed"

    def note(self, seed: int, outcome: str) -> None:
        """Only a missed problem can change its outcome, so repeating one earns nothing."""
        if self.problems.get(str(seed), "missed") == "missed":
            self.problems[str(seed)] = outcome
            self.solved += outcome == "right"
            self.problems = dict(list(self.problems.items())[-_PROBLEMS_KEPT:])
        self.last = now()

    def note_check(self, seed: int, verdict: Any, *, fixed: bool) -> None:
        """Take in the marker's `Verdict` on an answer that was attempted."""
        self.checks += 1
        # After a wrong choice, a second try is elimination rather than knowledge.
        failure = "spent" if verdict.chose_wrongly and not fixed else "missed"
        self.note(seed, "right" if verdict.correct else failure)
        for name, explanation in {m.mistake: m.note for m in verdict.marks.values() if m.mistake}.items():
            count = self.mistakes.get(name, {}).get("count", 0) + 1
            self.mistakes[name] = {"count": count, "last": self.last, "explanation": explanation}

    def note_solution(self, seed: int, *, fixed: bool) -> None:
        self.note(seed, "missed" if fixed else "spent")


@dataclass
class Draft:
    """A problem as it was left on the screen.

    Attributes
    ----------
    typed : dict
        For each blank that is filled in, its text or the letters chosen.
    hints : int
        How many were taken.
    checked, solution : bool
        Whether ``typed`` stands as it was last checked, and whether the solution is on show.
    """

    id: str
    seed: int
    typed: dict[str, str | list[str]] = field(default_factory=dict)
    hints: int = 0
    checked: bool = False
    solution: bool = False
    last: str = field(default_factory=now)


@dataclass
class Paper:
    """A self-test."""

    questions: list[Draft]
    handed_in: bool = False


@dataclass
class Place:
    """The cell at the top of the window, how many pixels of it are scrolled past, and its section."""

    cell: str
    offset: int
    heading: str
    last: str = field(default_factory=now)


@dataclass
class Saved:
    """A whole progress file.

    Attributes
    ----------
    exercises : dict
        By exercise id.
    drafts : dict
        By where the problem is shown: ``ID@SEED`` for the seed written in a cell, ``ID@`` for none, or
        ``ID@PANEL`` in a practice panel.
    papers : dict
        By chapter, such as ``ch02`` or ``ch01+ch02``.
    places : dict
        By notebook, the latest last.
    """

    exercises: dict[str, Record] = field(default_factory=dict)
    drafts: dict[str, Draft] = field(default_factory=dict)
    papers: dict[str, Paper] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, **asdict(self)})


def parse(content: bytes | str, name: object = "This progress file") -> Saved:
    """Read any format up to ours. A newer one raises `DataError`, and a damaged one a plain `ValueError`."""
    try:
        file = json.loads(content)
        if file["format"] <= FORMAT:
            return Saved(
                {id: _record(fields) for id, fields in file["exercises"].items()},
                {slot: _draft(fields) for slot, fields in file.get("drafts", {}).items()},
                {
                    chapters: Paper(list(map(_draft, paper["questions"])), bool(paper["handed_in"]))
                    for chapters, paper in file.get("papers", {}).items()
                },
                {notebook: place_from(fields) for notebook, fields in file.get("places", {}).items()},
            )
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise ValueError(f"{name} is damaged, or is not a progress file.") from error
    raise DataError(f"{name} was saved by a newer kleinbaum, and is left as it is. Upgrade to use it.")


def _record(fields: dict[str, Any]) -> Record:
    record = Record(**fields)
    mistakes = record.mistakes.values()
    _require(
        moments=[record.last, *(mistake["last"] for mistake in mistakes)],
        counts=[record.checks, record.solved, *(mistake["count"] for mistake in mistakes)],
        texts=[mistake["explanation"] for mistake in mistakes],
    )
    if not set(record.problems.values()) <= {"right", "missed", "spent"}:
        raise ValueError(record)
    return record


def _draft(fields: dict[str, Any]) -> Draft:
    draft = Draft(**fields)
    typed = [text for entry in draft.typed.values() for text in entry]
    _require(moments=[draft.last], counts=[draft.seed, draft.hints], texts=[draft.id, *typed])
    return draft


def place_from(fields: dict[str, Any]) -> Place:
    place = Place(**fields)
    _require(moments=[place.last], counts=[place.offset], texts=[place.cell, place.heading])
    return place


def _require(*, moments: list[Any], counts: list[Any], texts: list[Any]) -> None:
    if not (
        all(datetime.fromisoformat(moment).tzinfo for moment in moments)
        and all(type(count) is int and count >= 0 for count in counts)
        and all(isinstance(text, str) for text in texts)
    ):
        raise ValueError(moments, counts, texts)
