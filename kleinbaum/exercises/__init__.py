"""Exercises that make new numbers each time, check themselves and name the mistake.

`catalog` lists ours, and `projects` the open analyses.
The other names are for writing your own; see ``docs/authoring.md``.
"""

from kleinbaum.exercises.blanks import Grid, Misconception, Number, choice, multi
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.project_work.project import projects
from kleinbaum.exercises.registry import catalog, exercise, require

__all__ = [
    "Grid",
    "Misconception",
    "Number",
    "Problem",
    "catalog",
    "choice",
    "exercise",
    "multi",
    "projects",
    "require",
]
