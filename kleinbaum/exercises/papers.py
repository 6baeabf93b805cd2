"""The rules of a self-test: what it asks, and how its marks are told. No display and no state."""

import random
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from kleinbaum._course import find_chapter
from kleinbaum.display import Block, Heading, Markup, Paragraph, Table, percent
from kleinbaum.exercises.marking import Verdict
from kleinbaum.exercises.registry import ExerciseType, objectives_of

_MIXED_LENGTH = 12


class Syllabus:
    """What papers are set from. Written exercises are left out, since the learner marks those."""

    def __init__(self, types: Iterable[ExerciseType]) -> None:
        self._pools: dict[str, dict[str, list[ExerciseType]]] = {}
        for kind in (kind for kind in types if kind.kind != "written"):
            self._pools.setdefault(kind.chapter, {}).setdefault(kind.objective, []).append(kind)
        self._is_mixed, objectives = len(self._pools) > 1, sum(map(len, self._pools.values()))
        self._length = min(objectives, max(_MIXED_LENGTH, len(self._pools))) if self._is_mixed else objectives

    @property
    def rules(self) -> str:
        plan = "from these chapters in no set order" if self._is_mixed else "one for each objective"
        return (
            f"{self._length} questions on new numbers, {plan}. There are no hints, and "
            "nothing is marked until you hand in."
        )

    def paper(self) -> list[ExerciseType]:
        """One exercise for each objective of a chapter, or a shuffled sample of several chapters'."""
        pools = [list(chapter.values()) for chapter in self._pools.values()]
        chance = random.SystemRandom()
        if self._is_mixed:
            pools = [chance.sample(chapter, len(chapter)) for chapter in chance.sample(pools, len(pools))]
        in_turn = [pool for round in zip_longest(*pools) for pool in round if pool][: self._length]
        if self._is_mixed:
            chance.shuffle(in_turn)
        return [chance.choice(pool) for pool in in_turn]


def query(verdicts: Sequence[Verdict]) -> list[Block]:
    """What to ask before a paper is handed in; nothing if every answer can be read."""
    unfinished = [
        str(place)
        for place, verdict in enumerate(verdicts, 1)
        if any(each.status in ("blank", "unreadable") for each in verdict.marks.values())
    ]
    if not unfinished:
        return []
    which = f"Questions {', '.join(unfinished)} have" if unfinished[1:] else f"Question {unfinished[0]} has"
    words = f"**{which} an answer that is empty or cannot be read.** Do you want to hand in anyway?"
    return [Paragraph(words)]


def results(marked: Sequence[tuple[ExerciseType, Verdict]]) -> list[Block]:
    """The score, and for each question its objective and what to read again."""
    is_mixed, rows = len({kind.chapter for kind, _ in marked}) > 1, []
    for place, (kind, verdict) in enumerate(marked, 1):
        chapter = f"{find_chapter(kind.chapter).name}, " if is_mixed else ""
        advice = "" if verdict.correct else f"{chapter}section {kind.section}"
        objective = Markup(objectives_of(kind.chapter)[kind.objective])
        rows.append([place, objective, percent(verdict.score, 0), advice])
    total = Heading(f"Your score: {percent(sum(verdict.score for _, verdict in marked) / len(marked), 0)}")
    return [total, Table.of(["Question", "Objective", "Score", "Read again"], rows, left={1, 3})]
