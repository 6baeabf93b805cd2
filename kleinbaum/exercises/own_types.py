"""An instructor's own exercise types: her file of them, and her problems in the form that ours have."""

import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial, wraps
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, DataWarning, FitWarning, did_you_mean, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.display import Block, Document, Step, Table, label
from kleinbaum.exercises import registry
from kleinbaum.exercises.blanks import Choice, Grid, Number
from kleinbaum.exercises.markdown import markdown_blocks
from kleinbaum.exercises.marking import following, right_values
from kleinbaum.exercises.passage import Passage
from kleinbaum.exercises.problem import Problem, Said
from kleinbaum.exercises.registry import ExerciseType, Generate, Redraw

_NO_HINT = "This exercise has no hint."


def load_bank(path: Path) -> dict[str, ExerciseType]:
    """Run her file, and return the types that it declares, by their ids in lower case."""
    if not path.is_file():
        beside = [each.name for each in path.parent.glob("*.py")]
        raise DataError(f"There is no file of exercises {path}.{did_you_mean(path.name, beside)}")
    return _run(path.resolve(), path.read_bytes())


def find_in_bank(id: str, path: Path) -> ExerciseType:
    """One of her types, or else one of ours."""
    types = load_bank(path)
    try:
        return types.get(id) or registry.find_type(id)
    except DataError as error:
        raise DataError(f"{error}{did_you_mean(id, types)} {path.name} has {listed(types)}.") from None


@lru_cache(maxsize=8)
def _run(path: Path, source: bytes) -> dict[str, ExerciseType]:
    module = ModuleType(f"kleinbaum_bank_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # Her file may import others beside it.
    sys.path.append(str(path.parent))
    try:
        with registry.declared() as found, _blaming(path):
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    finally:
        sys.path.remove(str(path.parent))
    if not found:
        raise DataError(f"{path.name} declares no exercise. Put @exercise(id, title) above each function.")
    ids = [kind.id.lower() for kind in found]
    if twice := [id for id in dict.fromkeys(ids) if ids.count(id) > 1]:
        raise DataError(f"{path.name} has two exercises called {quoted(twice[0])}.")
    return {
        id: replace(kind, generate=_guarded(kind.generate, path)) for id, kind in zip(ids, found, strict=True)
    }


@contextmanager
def _blaming(path: Path, *passed_on: type[Exception]) -> Iterator[None]:
    try:
        yield
    except passed_on:
        raise
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        place = f"{path.name}, line {lines[-1]}" if lines else path.name
        raise registry.FaultyExercise(f"{place}: {type(error).__name__}: {error}") from error


def _guarded(generate: Generate, path: Path) -> Generate:
    """A slip in her code becomes one message with its line, even in a solution that is made later."""

    def guarded(rng: np.random.Generator) -> Problem:
        with _blaming(path, Redraw, DataError, DataWarning, FitWarning):
            problem = generate(rng)
        blame = _blaming(path)
        prompt = [blame(said) if callable(said) else said for said in problem.prompt]
        return replace(problem, prompt=prompt, solution=blame(problem.solution))

    return guarded


def lenient(generate: Generate) -> Generate:
    """Her problems may hold Markdown and DataFrames, and are checked for what ours are tested for."""
    folder = Path(getattr(generate, "__globals__", {}).get("__file__", "")).parent

    @wraps(generate)
    def tidied(rng: np.random.Generator) -> Problem:
        problem = generate(rng)
        if not isinstance(problem, Problem):
            raise TypeError(f"{generate.__name__} must return a Problem, not {type(problem).__name__}")
        _check_blanks(problem)
        given = problem.prompt if isinstance(problem.prompt, list | tuple) else [problem.prompt]
        return replace(
            problem,
            prompt=[block for said in given for block in _as_blocks(said, folder)],
            hints=[problem.hints] if isinstance(problem.hints, str) else problem.hints or [_NO_HINT],
            solution=partial(_steps, problem.solution, folder),
        )

    return tidied


def _check_blanks(problem: Problem) -> None:
    asked = problem.ask if isinstance(problem.ask, Sequence) else [problem.ask]
    if not asked or not all(isinstance(part, Number | Choice | Grid) for part in asked):
        raise TypeError("a Problem asks for a Number, a Grid, a choice or a multi, or a list of them")
    if not isinstance(problem.data, SurvivalData | pd.DataFrame | None):
        raise TypeError("a Problem's data must be a DataFrame or SurvivalData")
    earlier: dict[str, float] = {}
    for (key, blank), value in zip(problem.blanks.items(), right_values(problem).values(), strict=True):
        try:
            following(blank, earlier)
        except (KeyError, SyntaxError, TypeError):
            raise ValueError(
                f"follows={blank.follows!r} must be arithmetic on earlier numbers' keys"
            ) from None
        if isinstance(blank, Number):
            earlier[key] = value


def _as_blocks(said: object, folder: Path) -> Sequence[Said]:
    if isinstance(said, str):
        return markdown_blocks(said.strip(), folder)
    if isinstance(said, pd.DataFrame):
        rows = list(said.itertuples(index=False))
        return [Table.of([label(name) for name in said.columns], rows, most=len(rows))]
    if not (callable(said) or isinstance(said, Block | Document)):
        raise TypeError(f"a prompt holds text, DataFrames and results, not {type(said).__name__}")
    return [said]


def _steps(solution: object, folder: Path) -> Sequence[Step]:
    made = solution() if callable(solution) else solution
    if isinstance(made, str):
        return [Passage("", "", blocks=tuple(markdown_blocks(made.strip(), folder)))]
    steps: list[Any] = list(made) if isinstance(made, Sequence) else [made]
    if not all(isinstance(step, Step) for step in steps):
        raise TypeError(
            "a solution is Markdown, a working or a list of Steps, or a function that returns one"
        )
    return steps
