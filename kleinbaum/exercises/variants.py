"""Other questions for a choice whose right option would otherwise be the same on all numbers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps

import numpy as np

from kleinbaum.display import Step
from kleinbaum.exercises.blanks import Misconception, choice
from kleinbaum.exercises.material import Rng
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.registry import Generate


def or_asking(
    key: str, label: str, right: str, wrong: Sequence[str], *, slip: tuple[str, str], because: str
) -> Callable[[Generate], Generate]:
    """In half of the draws, ask this in place of the part ``key``.

    ``slip`` is the name and explanation of the misconception that chooses the first of ``wrong``, and
    ``because`` goes into the solution.
    """

    def decorate(generate: Generate) -> Generate:
        @wraps(generate)
        def varied(rng: Rng) -> Problem:
            problem = generate(rng)
            # A stream of its own, which leaves every seed the numbers that it has without this.
            aside = np.random.Generator(np.random.PCG64(_position_of(rng)).jumped(ord(key)))
            if aside.random() < 0.5:
                return problem
            options = dict.fromkeys(wrong) | {wrong[0]: Misconception(*slip)}
            other = choice(aside, right, options, label=label, key=key)
            step = Step(f"Part ({key})", because, conclusion=right)
            return replace(
                problem,
                ask=[other if getattr(part, "key", "") == key else part for part in problem.parts],
                solution=lambda: [*problem.solution(), step],
            )

        return varied

    return decorate


def _position_of(rng: Rng) -> int:
    return int(rng.bit_generator.state["state"]["state"])
