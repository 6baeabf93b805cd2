"""Trying an exercise type on many seeds, for the faults that one draw does not show."""

import json
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from kleinbaum._errors import DataError
from kleinbaum.display import Page, Paragraph, as_text, tex
from kleinbaum.exercises.blanks import Choice, Number
from kleinbaum.exercises.frozen import freeze, freeze_data
from kleinbaum.exercises.marking import following, mark, mistaken_values, right_values, written
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.registry import ExerciseType, Redraw, require_sound

SEEDS = 100
_SLOW_SECONDS, _MOST_SECONDS = 0.1, 5
_FEWEST_DRAWS = 5
_SHOWN = 10


@dataclass
class Trial:
    """Each of ``faults`` starts with its kind: ambiguous, constant, slow, wrong or fails."""

    draws: int = 0
    answers: int = 0
    seconds: float = 0.0
    faults: list[str] = field(default_factory=list)


def trial_of(kind: ExerciseType) -> Trial:
    trial, clashes = Trial(), Counter[str]()

    def counting_clashes(rng: np.random.Generator) -> Problem:
        problem = kind.generate(rng)
        try:
            require_sound(problem)
        except Redraw as why:
            if "cannot be told" in str(why) or "the same" in str(why):
                clashes[str(why)] += 1
            raise
        return problem

    problems, times = [], list[float]()
    try:
        for seed in range(1 if kind.fixed else SEEDS):
            started = time.perf_counter()
            problems.append(replace(kind, generate=counting_clashes).draw(seed))
            times.append(time.perf_counter() - started)
            if sum(times) > _MOST_SECONDS and len(times) >= _FEWEST_DRAWS:
                break
        trial.draws, trial.seconds = len(problems), statistics.median(times)
        trial.answers = len(set(map(_answer, problems)))
        trial.faults += dict.fromkeys(_faults(kind, problems))
    except DataError as error:
        if problems or not clashes:
            trial.faults.append(f"fails: {error}")
    if clashes.total() > len(problems):
        share = "most draws" if problems else "every draw"
        trial.faults.append(f"ambiguous: in {share}, {clashes.most_common(1)[0][0]}.")
    if trial.seconds > _SLOW_SECONDS and not kind.fixed:
        trial.faults.append(f"slow: a draw takes {trial.seconds:.2f} s. Aim for under {_SLOW_SECONDS} s.")
    return trial


def _answer(problem: Problem) -> tuple[str, ...]:
    """As a student would pass it on: rounded, and with options by their words."""
    return tuple(
        " ".join(sorted(blank.options[place] for place in blank.right))
        if isinstance(blank, Choice)
        else f"{blank.value:.{9 if blank.decimals is None else blank.decimals}f}"
        for blank in problem.blanks.values()
    )


def _faults(kind: ExerciseType, problems: list[Problem]) -> Iterator[str]:
    if not kind.fixed:
        answer, count = Counter(map(_answer, problems)).most_common(1)[0]
        if count > 0.9 * len(problems):
            shown = as_text.inline("; ".join(answer))
            yield (
                f"constant: the answer is {shown[:60]} in {count} of {len(problems)} draws. Vary it with "
                "rng, or declare fixed=True."
            )
    if json.dumps(freeze(kind.draw(0))) != json.dumps(freeze(problems[0])):
        yield "fails: one seed gave two different problems. Take every random number from rng."
    # Pictures and solutions can be slow to make, so only the first few are.
    for problem in problems[:_SHOWN]:
        freeze(problem)
        yield from _bad_maths(problem)
    answers: dict[str, tuple[str, ...]] = {}
    for place, problem in enumerate(problems):
        yield from _unmarkable(problem)
        if place < _SHOWN or not any(map(callable, problem.prompt)):
            seen = Page(*problem.blocks()).to_markdown() + json.dumps(freeze_data(problem.data))
            if answers.setdefault(seen, _answer(problem)) != _answer(problem):
                yield "ambiguous: two draws read the same but have different answers. Show every number used."


def _unmarkable(problem: Problem) -> Iterator[str]:
    right = right_values(problem)
    rounded = dict(right)
    for key, blank in problem.blanks.items():
        followed = following(blank, right)
        if followed is not None and not (
            blank.agrees(followed, right[key]) if isinstance(blank, Number) else followed == right[key]
        ):
            yield f"wrong: in {key}, follows={blank.follows!r} does not lead to the right answer."
        if isinstance(blank, Number) and blank.decimals is not None:
            rounded[key] = round(right[key], blank.decimals)
    if not mark(problem, written(problem, rounded)):
        yield "wrong: the right answer, rounded as asked, is not accepted. Widen the tolerance."


def _bad_maths(problem: Problem) -> Iterator[str]:
    said = [block.text for block in problem.blocks() if isinstance(block, Paragraph)]
    for text in (*said, *problem.hints, *(why.explanation for why in mistaken_values(problem))):
        yield from (f"fails: the maths {slip!r} cannot be read." for slip in tex.slips(text))
