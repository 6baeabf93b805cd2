"""An instructor's file of exercise types: running it, and naming the line of any slip in it."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from types import ModuleType

import numpy as np

from kleinbaum._errors import DataError, DataWarning, FitWarning, did_you_mean, listed, quoted
from kleinbaum.exercises import registry
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.registry import ExerciseType, Generate, Redraw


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
