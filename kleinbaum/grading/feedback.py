"""Where the exports find a problem's solution."""

from kleinbaum.grading.problems import solution_blocks

__all__ = ["solution_blocks"]
