"""The exercise types: declaring them, finding them, and drawing a sound problem from one."""

import hashlib
import importlib
import importlib.util
import math
import numbers
import pkgutil
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from kleinbaum._course import CHAPTERS, find_chapter
from kleinbaum._errors import DataError, DataWarning, FitWarning, did_you_mean, quoted
from kleinbaum.exercises.blanks import Choice, Number
from kleinbaum.exercises.marking import mark, mistaken_values, right_values, written
from kleinbaum.exercises.problem import Problem

Generate: TypeAlias = Callable[[np.random.Generator], Problem]
_MOST_DRAWS = 400
_TYPES: dict[str, "ExerciseType"] = {}
# The user's own types: those of this session, then those of any file that is being loaded.
_OWN: list[list["ExerciseType"]] = [[]]
_BANK = "kleinbaum.exercises.bank"
# What a project's id starts with, in homework and in saved progress.
PROJECT = "project"


class Redraw(Exception):
    """These numbers make a poor problem."""


class FaultyExercise(DataError, RuntimeError):
    """The exercise itself is at fault, and drawing again will not help."""


def require(condition: Any, why: str = "a requirement failed") -> None:
    """Draw again unless ``condition`` holds."""
    if not condition:
        raise Redraw(why)


@dataclass(frozen=True)
class ExerciseType:
    id: str
    title: str
    section: str
    objective: str
    kind: str
    fixed: bool
    generate: Generate
    software: bool = False

    @property
    def chapter(self) -> str:
        return self.id.partition(".")[0]

    def draw(self, seed: int) -> Problem:
        """The first sound problem from this seed. One that the library refuses or warns of is unsound."""
        if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
            raise DataError(f"seed={quoted(seed)} must be a whole number, 0 or more.")
        digest = hashlib.sha256(f"{self.id} {0 if self.fixed else int(seed)}".encode()).digest()
        rng = np.random.Generator(np.random.PCG64(int.from_bytes(digest)))
        for _ in range(1 if self.fixed else _MOST_DRAWS):
            try:
                with warnings.catch_warnings():
                    for category in (DataWarning, FitWarning):
                        warnings.simplefilter("ignore" if self.fixed else "error", category)
                    problem = self.generate(rng)
                require_sound(problem)
            except (Redraw, DataWarning, FitWarning, DataError) as reason:
                if isinstance(reason, DataError if self.fixed else FaultyExercise):
                    raise
                last = reason
            else:
                return problem
        raise FaultyExercise(f"{self.id} found no sound problem: {str(last).rstrip('.')}.")


def require_sound(problem: Problem) -> None:
    """Every value exists, and each misconception can be told from the answer and from the others."""
    carried = mistaken_values(problem)
    for key, blank in problem.blanks.items():
        if isinstance(blank, Choice):
            require(len(set(blank.options)) == len(blank.options), f"two options of {key} are the same")
            require(blank.right and all(ticks for _, ticks in blank.mistakes), f"{key} has nothing to tick")
            continue
        for value in (values[key] for values in (right_values(problem), *carried.values())):
            require(math.isfinite(value) or (blank.may_be_missing and math.isnan(value)), f"{key} is {value}")
    for why, values in carried.items():
        rounded = {
            key: round(values[key], blank.decimals)
            for key, blank in problem.blanks.items()
            if isinstance(blank, Number) and blank.decimals
        }
        for answer in (values, values | rounded) if values | rounded != values else (values,):
            named = mark(problem, written(problem, answer)).mistake
            require(named == why.name, f"{why.name} cannot be told from {named or 'the answer'}")


def exercise(
    id: str,
    title: str = "",
    *,
    section: str = "",
    objective: str = "",
    kind: str = "",
    fixed: bool = False,
    software: bool = False,
) -> Callable[[Generate], Generate]:
    """Declare an exercise: a function from a NumPy random generator to a `Problem`.

    Parameters
    ----------
    id : str
        What a homework and ``kb.exercise`` call it, such as ``"mine.rate"``.
    title : str
    section, objective, kind : str
        Its place in the catalogue: the start of a notebook's heading, an objective such as ``"O1"``, and the
        kind of answer. Your own exercises need none of them.
    fixed : bool
        It has the same numbers for everyone.
    software : bool
        It cannot be done with only a calculator and tables, so it is left out of a paper.
    """
    if not (isinstance(id, str) and re.fullmatch(r"[\w.-]+", id)):
        raise DataError(
            'An exercise needs an id with no spaces, as in @exercise("mine.rate", "Find a rate").'
        )

    def register(generate: Generate) -> Generate:
        new = ExerciseType(id, title, section, objective, kind, fixed, generate, software)
        is_bundled = generate.__module__.startswith(f"{_BANK}.")
        if id in _TYPES or (not is_bundled and _bundled(id.lower())):
            raise DataError(f"There is already an exercise called {id}. Choose another id.")
        if is_bundled:
            _TYPES[id] = new
        else:
            from kleinbaum.exercises.own_problems import lenient

            _OWN[-1].append(replace(new, generate=lenient(generate)))
        return generate

    return register


@contextmanager
def declared() -> Iterator[list[ExerciseType]]:
    """The user's types that are declared within the block. Nothing outside it sees them."""
    _OWN.append([])
    try:
        yield _OWN[-1]
    finally:
        _OWN.pop()


@cache
def objectives_of(chapter: str) -> Mapping[str, str]:
    """A chapter's objectives. Asking for them loads its exercises."""
    name = f"{_BANK}.{chapter}"
    if importlib.util.find_spec(name) is None:
        return {}
    module = importlib.import_module(name)
    for part in pkgutil.iter_modules(getattr(module, "__path__", [])):
        importlib.import_module(f"{name}.{part.name}")
    return dict(module.OBJECTIVES)


def types_of(chapter: Any = None) -> list[ExerciseType]:
    """The exercises of one chapter or of all: by objective, with case studies last."""
    found = []
    for key in [each.key for each in CHAPTERS] if chapter is None else [find_chapter(chapter).key]:
        order = list(objectives_of(key))
        own = [kind for kind in _TYPES.values() if kind.chapter == key]
        found += sorted(own, key=lambda kind: (kind.fixed, kind.fixed or order.index(kind.objective)))
    return found


def _bundled(id: str) -> ExerciseType | None:
    if (chapter := id.partition(".")[0]) in {each.key for each in CHAPTERS}:
        objectives_of(chapter)
    return _TYPES.get(id)


def find_type(id: Any) -> ExerciseType:
    if isinstance(id, str) and id.startswith(f"{PROJECT}.") and all(kind.id != id for kind in _OWN[0]):
        from kleinbaum.exercises.project_work.catalogue import find_project

        return find_project(id.removeprefix(f"{PROJECT}.")).as_exercise
    # The latest of the user's own wins, so that a notebook's cell can be run again.
    if isinstance(id, str) and (found := _bundled(id) or {kind.id: kind for kind in _OWN[0]}.get(id)):
        return found
    suggestion = did_you_mean(id, (kind.id for kind in types_of()))
    raise DataError(f"There is no exercise {quoted(id)}.{suggestion} kb.exercises.catalog() lists them all.")


def checklist_of(id: str) -> tuple[str, ...]:
    """The points of one of our written exercises, which are the same on all numbers; otherwise none."""
    kind = _bundled(id)
    return tuple(kind.draw(0).checklist) if kind and kind.kind == "written" else ()


def catalog(chapter: Any = None) -> pd.DataFrame:
    """The exercises, of one chapter or of all.

    The columns are ``id, chapter, section, objective, kind, fixed, title, software``. A ``fixed`` exercise is
    part of a case study on published data, and has the same numbers for every seed. One marked ``software``
    cannot be done with only a calculator and tables.
    """
    columns = ["id", "chapter", "section", "objective", "kind", "fixed", "title", "software"]
    return pd.DataFrame(
        [[getattr(kind, name) for name in columns] for kind in types_of(chapter)], columns=columns
    )
