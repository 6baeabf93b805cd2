"""The exercise types: declaring them, finding them, and drawing a sound problem from one."""

import hashlib
import importlib
import importlib.util
import math
import numbers
import pkgutil
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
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


class Redraw(Exception):
    """These numbers make a poor problem."""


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
                if self.fixed and isinstance(reason, DataError):
                    raise
                last = reason
            else:
                return problem
        raise RuntimeError(f"{self.id} found no sound problem for seed {seed}: {last}")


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
        for answer in (values, values | rounded) if rounded else (values,):
            named = mark(problem, written(problem, answer)).mistake
            require(named == why.name, f"{why.name} cannot be told from {named or 'the answer'}")


def exercise(
    id: str,
    title: str,
    *,
    section: str,
    objective: str,
    kind: str,
    fixed: bool = False,
    software: bool = False,
) -> Callable[[Generate], Generate]:
    """Declare an exercise. ``section`` starts a heading of the notebook; ``objective`` is like ``"O1"``."""

    def register(generate: Generate) -> Generate:
        if id in _TYPES:
            raise ValueError(f"Two exercises are called {id}")
        _TYPES[id] = ExerciseType(id, title, section, objective, kind, fixed, generate, software)
        return generate

    return register


@cache
def objectives_of(chapter: str) -> Mapping[str, str]:
    """A chapter's objectives. Asking for them loads its exercises."""
    name = f"kleinbaum.exercises.bank.{chapter}"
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


def find_type(id: Any) -> ExerciseType:
    if isinstance(id, str):
        if (chapter := id.partition(".")[0]) in {each.key for each in CHAPTERS}:
            objectives_of(chapter)
        if id in _TYPES:
            return _TYPES[id]
    suggestion = did_you_mean(id, (kind.id for kind in types_of()))
    raise DataError(f"There is no exercise {quoted(id)}.{suggestion} kb.exercises.catalog() lists them all.")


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
