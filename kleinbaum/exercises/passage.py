"""A solution that an instructor wrote as one piece of Markdown."""

from collections.abc import Iterator
from dataclasses import dataclass

from kleinbaum.display import Block, Step


@dataclass(frozen=True, repr=False)
class Passage(Step):
    """A step that goes on with any blocks: lists, code, several tables, pictures."""

    blocks: tuple[Block, ...] = ()

    def _blocks(self, prefix: str = "") -> Iterator[Block]:
        yield from super()._blocks(prefix)
        yield from self.blocks
