"""From a spec's questions to problems: drawn from the bank, or made of the instructor's own words."""

import hashlib
import itertools
import json
import math
import re
import string
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from kleinbaum._errors import DataError, warn
from kleinbaum.data.files.reading import read
from kleinbaum.display import Block, Paragraph, label, tex
from kleinbaum.display.step import step_blocks
from kleinbaum.exercises import frozen
from kleinbaum.exercises.blanks import Choice, Grid, Number
from kleinbaum.exercises.markdown import markdown_blocks
from kleinbaum.exercises.marking import mark, right_values, written
from kleinbaum.exercises.passage import Passage
from kleinbaum.exercises.problem import Asked, Problem
from kleinbaum.grading.answers import plain
from kleinbaum.grading.sources import Sources
from kleinbaum.grading.spec import Question

Frozen: TypeAlias = dict[str, Any]
MOST_DATA_MEGABYTES = 2
_TRIES = 4
_OWN_DATA = re.compile(r"(th(is|e) exercise's )?`(ex)?\.data`")


def title_of(question: Question, sources: Sources) -> str:
    """It also checks that the question can be drawn."""
    kind = sources.kind_of(question)
    return question.title or (kind.title if kind else "")


def is_shared(question: Question, sources: Sources) -> bool:
    """Whether everyone gets the same problem."""
    kind = sources.kind_of(question)
    return kind is None or kind.fixed


def drawing(question: Question, sources: Sources, secret: str) -> Iterator[Frozen]:
    """Problems without end, whose answers differ from each other's as far as the question allows."""
    if (kind := sources.kind_of(question)) is None:
        yield from itertools.repeat(shared_problem(question, sources))
        return
    seen = set[str]()
    for place in itertools.count():
        for attempt in range(_TRIES):
            seed = hashlib.sha256(f"{secret} {place} {attempt}".encode()).digest()
            problem = kind.draw(int.from_bytes(seed))
            if (answer := repr(typed_answer(problem, checked=False))) not in seen:
                break
        else:
            seen.clear()
        seen.add(answer)
        yield _frozen(problem, question)


def variants(question: Question, sources: Sources, count: int, secret: str) -> list[Frozen]:
    return list(itertools.islice(drawing(question, sources, secret), count))


def shared_problem(question: Question, sources: Sources) -> Frozen:
    if kind := sources.kind_of(question):
        return _frozen(kind.draw(0), question)
    data = _data(sources.folder / question.data) if question.data else None
    return _frozen(own_problem(question, data, sources.folder), question)


def _frozen(problem: Problem, question: Question) -> Frozen:
    saved = frozen.freeze(problem)
    if len(json.dumps(saved["data"])) > MOST_DATA_MEGABYTES * 10**6:
        raise DataError(
            f"{question.data or 'Its data'} is too large to go inside each notebook "
            f"({MOST_DATA_MEGABYTES} MB at most). Keep only the rows and columns that are needed, or hand "
            "the file out separately."
        )
    return saved


def corrected(saved: Frozen, was: Question, now: Question, folder: Path) -> Frozen:
    """An own question's problem with a new answer or solution, and the precision that was asked for."""
    if now.solution != was.solution:
        saved = saved | {"solution": _corrected_solution(now.solution, folder)}
    if (now.answer, now.tolerance) != (was.answer, was.tolerance):
        (asked,) = thawed(saved).parts
        if isinstance(asked, Number) and (asked.decimals or asked.tolerance is not None or now.tolerance):
            now = replace(now, decimals=asked.decimals)
        elif isinstance(asked, Number):
            now = replace(now, decimals=None, implied_decimals=0)
        saved = saved | {"parts": frozen.freeze(Problem((), _asked(now), (), list))["parts"]}
    return saved


def _corrected_solution(text: str, folder: Path) -> object:
    """No mark depends on a solution, so a slip in one never stops the grading."""
    try:
        blocks = markdown_blocks(text, folder)
    except DataError as error:
        warn(f"A corrected solution is shown without its Markdown. {error}")
        blocks = [Paragraph(" ".join(_markup(words).split())) for words in re.split(r"\n\s*\n", text)]
    return frozen.freeze(Problem((), (), (), lambda: _as_steps(blocks)))["solution"]


def _as_steps(blocks: Sequence[Block]) -> list[Passage]:
    return [Passage("", "", blocks=tuple(blocks))] if blocks else []


def decimals_asked(saved: Frozen) -> int | None:
    """The precision of an own question that takes a number."""
    return next((part.decimals for part in thawed(saved).parts if isinstance(part, Number)), None)


def thawed(saved: Frozen) -> Problem:
    """A problem to show or to mark. Neither needs its data, which is slow to check again."""
    return frozen.thaw(saved | {"data": None})


def pointing_to(problem: Problem, place: str) -> Problem:
    """The problem, saying that its rows are at ``place`` if it sends the learner to an exercise's data."""
    story = tuple(
        Paragraph(_OWN_DATA.sub(place, block.text)) if isinstance(block, Paragraph) else block
        for block in problem.story
    )
    return problem if story == problem.story else replace(problem, prompt=story)


def data_to_share(problem: Problem, saved: Frozen) -> dict[str, Any] | None:
    """The problem's rows, unless writing them out is the very task."""
    if (data := saved["data"]) is None:
        return None
    held = [list(column) for column in zip(*data["rows"], strict=True)]

    def is_held(values: list[float]) -> bool:
        starts = range(len(data["rows"]) - len(values) + 1)
        runs = (column[start : start + len(values)] for column in held for start in starts)
        # An empty cell may stand for a limit of 0, or for no limit.
        return any(
            any(run) and all(cell in (value, None) for cell, value in zip(run, values, strict=True))
            for run in runs
        )

    for grid in (part for part in problem.parts if isinstance(part, Grid)):
        asked = [
            column for column in zip(*grid.rows, strict=True) if any(isinstance(c, Number) for c in column)
        ]
        shown = [
            is_held([cell.value if isinstance(cell, Number) else _given(cell) for cell in c]) for c in asked
        ]
        if 2 * sum(shown) > len(shown):
            return None
    return dict(data)


def _given(cell: Any) -> Any:
    """A filled-in cell of a frozen table, as the number that it shows."""
    try:
        return float(str(cell).replace("−", "-"))
    except ValueError:
        return None


def solution_blocks(problem: Problem) -> Iterator[Block]:
    """The working. An instructor's own solution is steps without titles."""
    for place, step in enumerate(problem.working, 1):
        blocks = list(step_blocks(step, f"Step {place}. " if len(problem.working) > 1 else ""))
        yield from blocks if step.title else blocks[1:]


def typed_answer(problem: Problem, *, checked: bool = True) -> Any:
    """The right answer as a student would type it, at the precision asked for if that is accepted."""
    exact = right_values(problem)
    rounded = exact | {
        key: round(exact[key], blank.decimals) + 0.0
        for key, blank in problem.blanks.items()
        if isinstance(blank, Number) and blank.decimals is not None
    }
    answer = plain(written(problem, rounded))
    return answer if not checked or mark(problem, answer) else plain(written(problem, exact))


def own_problem(question: Question, data: pd.DataFrame | None = None, folder: Path = Path()) -> Problem:
    """A written question is a problem that has no blanks. Its pictures are named from ``folder``."""
    story, solution = (markdown_blocks(text, folder) for text in (question.prompt, question.solution))
    for option in question.options or ():
        for slip in tex.slips(_markup(option)):
            raise DataError(f"The maths {slip[:80]!r} in an option cannot be read. Check its braces.")
    return Problem(story, _asked(question), (), lambda: _as_steps(solution), data)


def _markup(text: str) -> str:
    return text.replace("\\$", label("$"))


def _asked(question: Question) -> list[Asked]:
    answer = question.answer
    if answer is None:
        return []
    if isinstance(answer, str | list):
        options = tuple(" ".join(_markup(option).split()) for option in question.options or ())
        right = frozenset(map(string.ascii_uppercase.index, answer))
        return [Choice(options, right, several=isinstance(answer, list))]
    decimals, tolerance = question.decimals, question.tolerance
    if decimals is None and tolerance:
        decimals = max(0, math.ceil(-math.log10(tolerance) - 1e-9))
    elif decimals is None:
        decimals = question.implied_decimals
        if not decimals and tolerance is None:  # a count is right or wrong
            return [Number(answer, 0)]
    half_a_unit = 0.5 * 10.0 ** -(decimals or 0)
    return [Number(answer, decimals, tolerance=half_a_unit if tolerance is None else tolerance)]


def _data(path: Path) -> pd.DataFrame:
    frame = read(path)
    dates = frame.select_dtypes(["datetime", "datetimetz", "timedelta"])
    return frame.assign(**{name: dates[name].astype(str).where(dates[name].notna()) for name in dates})
