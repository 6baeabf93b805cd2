"""A computation written out step by step."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, overload

from kleinbaum.display.blocks import Block, Heading
from kleinbaum.display.document import Document
from kleinbaum.display.step import Step, step_blocks

if TYPE_CHECKING:
    from kleinbaum.display.stepper import Stepper


class Working(Document, Sequence[Step]):
    """A sequence of steps. ``working[1]`` is one step and ``working[:2]`` a shorter working."""

    def __init__(self, title: str, steps: Iterable[Step]) -> None:
        self.title = title
        self.steps = tuple(steps)

    def __len__(self) -> int:
        return len(self.steps)

    @overload
    def __getitem__(self, which: int) -> Step: ...
    @overload
    def __getitem__(self, which: slice) -> "Working": ...
    def __getitem__(self, which: int | slice) -> "Step | Working":
        return Working(self.title, self.steps[which]) if isinstance(which, slice) else self.steps[which]

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self.title)
        for place, step in enumerate(self.steps, 1):
            yield from step_blocks(step, f"Step {place}. " if len(self) > 1 else "")

    def stepper(self) -> "Stepper":
        """A widget that reveals the working one step, and one table row, at a time."""
        from kleinbaum.display.stepper import Stepper

        return Stepper(self, self.title, self.steps)
