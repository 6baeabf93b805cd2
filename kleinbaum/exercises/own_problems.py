"""An instructor's own problems, put into the form that ours have."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, wraps
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum.data import SurvivalData
from kleinbaum.display import Block, Document, Step, Table, label
from kleinbaum.exercises.blanks import Choice, Grid, Number
from kleinbaum.exercises.markdown import markdown_blocks
from kleinbaum.exercises.marking import following, right_values
from kleinbaum.exercises.passage import Passage
from kleinbaum.exercises.problem import Problem, Said

_NO_HINT = "This exercise has no hint."


def lenient(generate: Callable[[np.random.Generator], Problem]) -> Callable[[np.random.Generator], Problem]:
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
