"""Where a learner stands: what is mastered, what to do next, and which mistakes keep coming back."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from kleinbaum._course import CHAPTERS, PROJECTS, Chapter, find_chapter
from kleinbaum.display import Block, Document, Heading, Paragraph, Table, as_text, label, plural
from kleinbaum.display.markup import Markup, link
from kleinbaum.exercises import store
from kleinbaum.exercises.records import Record, Saved
from kleinbaum.exercises.registry import PROJECT, ExerciseType, objectives_of, types_of

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Progress", "progress"]

_STALE = timedelta(days=7)
_MISCONCEPTIONS_SHOWN = 5
# The exercise in the start page's tour, and its seed.
TOUR = ("ch02.km_at_time", 3)


def progress(chapter: int | str | None = None) -> "Progress":
    """What you have mastered, what to do next, and the mistakes that you keep making.

    An exercise is mastered when its last two problems, on different numbers, were both solved without the
    solution. Every choice must be right first time. Progress is saved in ``kleinbaum-progress.json``, beside
    the notebooks or in the folder ``KLEINBAUM_HOME``.

    Parameters
    ----------
    chapter : int or str, optional
        Show only this chapter.

    Returns
    -------
    Progress
        Its ``table`` has a row for each exercise.

    See Also
    --------
    review : Work on what you last missed.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> for seed in (1, 2):
    ...     problem = kb.exercise("ch02.km_at_time", seed)
    ...     feedback = problem.check(problem.answer)
    >>> kb.progress(2).table.set_index("id").loc["ch02.km_at_time", "status"]
    'mastered'
    """
    return Progress(CHAPTERS if chapter is None else (find_chapter(chapter),), store.read())


def standing(record: Record, seed: int, *, fixed: bool, is_right: bool) -> str:
    """Where the learner stands with one exercise. ``is_right`` says that "Right." is on show beside it."""
    status, solved = record.status(fixed), f"Solved {plural(record.solved, 'time')}."
    if status == "mastered":
        return f"Mastered. {solved}"
    if record.problems.get(str(seed)) == "spent":
        why = "a choice was changed or the solution was seen"
        return f"This one does not count towards mastery, since {why}. Try new numbers."
    if status == "solved":
        return "Solved." if fixed else f"{solved} Once more, on new numbers, to master it."
    if status == "missed" and record.solved:
        return f"{solved} To master it, solve two in a row on new numbers."
    return "Not solved yet." if status == "missed" and not is_right else ""


def due_for_review(saved: Saved) -> list[ExerciseType]:
    """What was last missed, then what has not been seen for a week."""
    now, records = datetime.now(UTC), saved.exercises
    tried = [kind for kind in _without_the_tour(_tried(saved, CHAPTERS), saved) if not kind.fixed]
    due = [kind for kind in tried if records[kind.id].status() == "missed"]
    due += [k for k in tried if k not in due and now - datetime.fromisoformat(records[k.id].last) >= _STALE]
    # Each chapter's most pressing comes before any chapter's second, so that the set is mixed.
    turn = {
        kind: sum(other.chapter == kind.chapter for other in due[:place]) for place, kind in enumerate(due)
    }
    return sorted(due, key=turn.__getitem__)


def _tried(saved: Saved, chapters: Sequence[Chapter]) -> list[ExerciseType]:
    """The exercises worked on, the longest ago first."""
    records = saved.exercises
    begun = {id.partition(".")[0] for id in records}
    types = (kind for chapter in chapters if chapter.key in begun for kind in types_of(chapter.key))
    return sorted((kind for kind in types if kind.id in records), key=lambda kind: records[kind.id].last)


def _without_the_tour(tried: list[ExerciseType], saved: Saved) -> list[ExerciseType]:
    """The tour borrows an exercise from a later chapter, and trying it is not starting that chapter."""
    id, seed = TOUR
    toured = str(seed) in saved.exercises.get(id, Record()).problems or f"{id}@{seed}" in saved.drafts
    begun = any(kind.chapter == id.partition(".")[0] and kind.id != id for kind in tried)
    in_chapter = any(
        slot.startswith(f"{id}@") and slot != f"{id}@{seed}"
        for slot, draft in saved.drafts.items()
        if draft.typed
    )
    return [kind for kind in tried if kind.id != id] if toured and not (begun or in_chapter) else tried


@dataclass(frozen=True, repr=False, eq=False)
class Progress(Document):
    """A learner's standing.

    Attributes
    ----------
    table : DataFrame
        For each exercise: ``id, chapter, objective, status, solved, checks, last``. The status is ``new``,
        ``missed``, ``solved`` or ``mastered``. Projects that were tried come last, in the chapter
        ``projects``.
    objectives : DataFrame
        By objective: ``chapter, objective, description, exercises, mastered``. Case studies are left out.
    misconceptions : DataFrame
        Mistakes made more than once in exercises not since mastered, commonest first:
        ``mistake, count, id, explanation``.
    """

    _chapters: Sequence[Chapter]
    _saved: Saved

    @property
    def table(self) -> "pd.DataFrame":
        rows = [
            [
                kind.id,
                kind.chapter,
                kind.objective,
                self._status(kind),
                record.solved,
                record.checks,
                record.last,
            ]
            for chapter in self._chapters
            for kind in types_of(chapter.key)
            for record in [self._record(kind)]
        ]
        rows += [
            [id, "projects", "", record.status(), record.solved, record.checks, record.last]
            for id, record in self._projects.items()
        ]
        return _frame(rows, columns=["id", "chapter", "objective", "status", "solved", "checks", "last"])

    @property
    def objectives(self) -> "pd.DataFrame":
        rows = [
            [chapter.key, key, as_text.inline(words), len(pool), self._count(pool, "mastered")]
            for chapter in self._chapters
            for key, words in objectives_of(chapter.key).items()
            for pool in [_generated(chapter, key)]
        ]
        return _frame(rows, columns=["chapter", "objective", "description", "exercises", "mastered"])

    @property
    def misconceptions(self) -> "pd.DataFrame":
        rows = [
            [name, count, kind.id, as_text.inline(words)] for name, count, kind, words in self._recurring()
        ]
        return _frame(rows, columns=["mistake", "count", "id", "explanation"])

    def to_frame(self) -> "pd.DataFrame":
        """The table by exercise."""
        return self.table

    @property
    def _projects(self) -> dict[str, Record]:
        """The projects tried, by their ids. One chapter's progress has none."""
        records, start = self._saved.exercises if self._chapters[1:] else {}, f"{PROJECT}."
        return {id.removeprefix(start): record for id, record in records.items() if id.startswith(start)}

    def _project_row(self) -> list[Any]:
        name = ["Projects", link("Open analyses", PROJECTS)]
        if not self._projects:
            return [*name, "not started", None]
        from kleinbaum.exercises.project_work.catalogue import project_types

        pool = project_types()
        return [*name, self._bar(pool), f"{self._count(pool, 'mastered')} of {len(pool)}"]

    def _record(self, kind: ExerciseType) -> Record:
        return self._saved.exercises.get(kind.id, Record())

    def _status(self, kind: ExerciseType) -> str:
        return self._record(kind).status(kind.fixed)

    def _count(self, pool: Sequence[ExerciseType], status: str) -> int:
        return sum(self._status(kind) == status for kind in pool)

    @cached_property
    def _tried(self) -> list[ExerciseType]:
        return _tried(self._saved, self._chapters)

    @cached_property
    def _studied(self) -> list[ExerciseType]:
        return _without_the_tour(self._tried, self._saved) if self._chapters[1:] else self._tried

    def _recurring(self) -> list[tuple[str, int, ExerciseType, str]]:
        counts, latest = Counter[tuple[str, str]](), {}
        for kind in self._tried:
            if self._status(kind) != ("solved" if kind.fixed else "mastered"):
                for name, made in self._record(kind).mistakes.items():
                    counts[kind.chapter, name] += made["count"]
                    latest[kind.chapter, name] = (kind, made["explanation"])
        return [(key[1], count, *latest[key]) for key, count in counts.most_common() if count > 1]

    @property
    def _current(self) -> Chapter:
        return find_chapter(self._studied[-1].chapter) if self._studied else self._chapters[0]

    def _last_place(self) -> str | None:
        """``kleinbaum lab`` keeps the place in each chapter. Elsewhere, only exercises leave a trace."""
        chapters = {chapter.notebook: chapter for chapter in self._chapters}
        for notebook, place in reversed(self._saved.places.items()):
            if chapter := chapters.get(notebook):
                return link(f"{chapter.name}, {label(place.heading or chapter.title)}", notebook)
        return _place_of(self._studied[-1]) if self._studied else None

    def _next(self) -> str:
        place = self._chapters.index(self._current)
        for chapter in (*self._chapters[place:], *self._chapters[:place]):
            pool = _generated(chapter)
            if not any(kind in self._studied for kind in pool):
                return f"read {link(f'{chapter.name}, {chapter.title}', chapter.notebook)}."
            advice = {"missed": "put right", "new": "try", "solved": "master, with one more right answer,"}
            for status, verb in advice.items():
                for kind in (kind for kind in pool if self._status(kind) == status):
                    return f'{verb} *{kind.title}*, from {_place_of(kind)}. It is `kb.exercise("{kind.id}")`.'
        return "everything here is mastered. `kb.review()` will keep it fresh."

    def _bar(self, pool: Sequence[ExerciseType]) -> str:
        mastered, solved = self._count(pool, "mastered"), self._count(pool, "solved")
        return ("●" if mastered else "") + ("◐" if solved else "") + "○" * (len(pool) - mastered - solved)

    def _chapter_row(self, chapter: Chapter) -> list[Any]:
        name = [chapter.name, link(chapter.title, chapter.notebook)]
        if not any(kind.chapter == chapter.key for kind in self._tried):
            return [*name, "opened" if chapter.notebook in self._saved.places else "not started", None]
        pool = _generated(chapter)
        return [*name, self._bar(pool), f"{self._count(pool, 'mastered')} of {len(pool)}"]

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Where you are")
        if place := self._last_place():
            yield Paragraph(f"**Carry on** from {place}.")
        yield Paragraph(f"**Next:** {self._next()}")
        rows = [self._chapter_row(chapter) for chapter in self._chapters]
        rows += [self._project_row()] if self._chapters[1:] else []
        yield Table.of(["", "", "Exercises", "Mastered"], rows, left={0, 1, 2})
        yield Paragraph(
            "● mastered: right twice running, on fresh numbers, without the solution. ◐ right once."
        )
        if self._studied or len(self._chapters) == 1:
            chapter = self._current
            yield Heading(f"{chapter.name}, by objective", 2)
            rows = [
                [Markup(words), self._bar(_generated(chapter, key))]
                for key, words in objectives_of(chapter.key).items()
            ]
            yield Table.of(["Objective", "Exercises"], rows, left={0, 1})
        if recurring := self._recurring():
            yield Heading("Mistakes that keep coming back", 2)
            for name, count, kind, words in recurring[:_MISCONCEPTIONS_SHOWN]:
                title = label(name.replace("_", " ").capitalize())
                yield Paragraph(f"**{title}** ({plural(count, 'time')}). {words} See {_place_of(kind)}.")


def _frame(rows: list[list[Any]], columns: list[str]) -> "pd.DataFrame":
    import pandas as pd  # only here, since the site runs the rest of this module without it

    return pd.DataFrame(rows, columns=columns)


def _generated(chapter: Chapter, objective: str | None = None) -> list[ExerciseType]:
    return [kind for kind in types_of(chapter.key) if not kind.fixed and objective in (None, kind.objective)]


def _place_of(kind: ExerciseType) -> str:
    chapter = find_chapter(kind.chapter)
    heading, address = chapter.section(kind.section)
    return link(f"{chapter.name}, {heading}", address)
