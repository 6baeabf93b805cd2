"""What the exercises on meaning share: answers in words, invented papers, and statements to judge."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from kleinbaum.display import Block, Paragraph, Step, fixed, p_equals
from kleinbaum.display.blocks import Quote
from kleinbaum.exercises.blanks import Choice, Misconception, choice
from kleinbaum.exercises.material import Rng, between, some
from kleinbaum.exercises.problem import Problem, Said
from kleinbaum.methods.core.tail_areas import normal_p


class Ratio(NamedTuple):
    """A ratio as a paper reports it. ``se`` is that of its logarithm."""

    value: float
    se: float

    @property
    def lower(self) -> float:
        return round(self.value * math.exp(-1.96 * self.se), 2)

    @property
    def upper(self) -> float:
        return round(self.value * math.exp(1.96 * self.se), 2)

    @property
    def interval(self) -> str:
        return f"{fixed(self.lower, 2)} to {fixed(self.upper, 2)}"

    @property
    def p(self) -> str:
        return f"${p_equals(normal_p(math.log(self.value) / self.se))}$"

    @property
    def excludes_one(self) -> bool:
        return not self.lower <= 1 <= self.upper

    @property
    def change(self) -> str:
        """``35% lower``."""
        return f"{abs(self.value - 1):.0%} {'lower' if self.value < 1 else 'higher'}"

    @property
    def evidence(self) -> str:
        """A sentence on what the confidence interval shows."""
        meaning = (
            "excludes 1, so there is evidence of a difference"
            if self.excludes_one
            else "includes 1, so a difference has not been shown, but nor has one been ruled out"
        )
        return f"The 95% confidence interval, {self.interval}, {meaning}."

    def __str__(self) -> str:
        return f"{fixed(self.value, 2)} (95% CI {self.interval})"


def ratio(rng: Rng, least: float, most: float, *, significant: bool | None = None) -> Ratio:
    """A ratio between these, whose confidence interval clearly excludes 1 or clearly includes it."""
    value = between(rng, least, most)
    significant = bool(rng.random() < 0.6) if significant is None else significant
    return Ratio(
        value, abs(math.log(value)) / (rng.uniform(2.5, 4.0) if significant else rng.uniform(0.9, 1.5))
    )


def in_words(story: Sequence[Said], task: str, model: str, checklist: Sequence[str], *hints: str) -> Problem:
    """A written exercise. Its ``checklist`` is also a homework's rubric, so it is the same on all numbers."""
    return Problem(
        [*story, f"**{task}**"], [], hints, lambda: [Step("A model answer", model)], None, checklist
    )


def invented(*parts: str | Block) -> list[Block]:
    """An extract from a paper, under the notice that it is not real."""
    blocks = tuple(Paragraph(part) if isinstance(part, str) else part for part in parts)
    return [Paragraph("*This paper is invented. The study and its numbers are not real.*"), Quote(blocks)]


class Finding(NamedTuple):
    """Something that a reader might say. ``check`` is what to look at again, if it is said wrongly."""

    name: str
    text: str
    check: str


def judged(rng: Rng, label: str, findings: Sequence[Finding], right: int) -> Choice:
    wrong = {
        each.text: Misconception(each.name, each.check) for each in findings if each is not findings[right]
    }
    return choice(rng, findings[right].text, wrong, label=label)


class Topic(NamedTuple):
    """A true and a false statement, which one ``reason`` decides.

    ``belief`` is the mistaken reason that leads to the opposite verdicts, and ``beside`` another wrong one.
    """

    name: str
    true: str
    false: str
    reason: str
    belief: str
    beside: str
    nudge: str


def true_or_false(rng: Rng, topics: Sequence[Topic]) -> Problem:
    """Two statements, each with its verdict and its reason."""
    parts, steps, chosen = [], [], some(rng, topics, 2)
    for topic in chosen:
        verdict, statement = ("True", topic.true) if rng.random() < 0.5 else ("False", topic.false)
        why, verdicts = Misconception(topic.name, topic.nudge), ("True", "False")
        parts += [
            choice(verdicts, verdict, dict.fromkeys(verdicts, why), label=f"*{statement}*"),
            choice(rng, topic.reason, {topic.belief: why, topic.beside: None}, label="Why?"),
        ]
        steps.append(Step(verdict, f"*{statement}*", conclusion=topic.reason))
    hints = [f"For ({letter}): {topic.nudge}" for letter, topic in zip("ac", chosen, strict=True)]
    return Problem(["Say whether each statement is true or false, and why."], parts, hints, lambda: steps)
