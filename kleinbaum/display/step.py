"""One step of a computation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from kleinbaum.display.blocks import Block, Formula, Heading, Paragraph, Table
from kleinbaum.display.document import Document


@dataclass(frozen=True, repr=False)
class Step(Document):
    """One step of a working.

    Attributes
    ----------
    title, why : str
        What the step finds, and a sentence or two on why it is done this way.
    formula, numbers : str or sequence of str
        Lines of TeX: the formula in symbols, then with this data's numbers put in.
    table : Table, optional
        The same arithmetic for every row.
    conclusion : str
        What to take from the step.
    """

    title: str
    why: str
    formula: str | Sequence[str] = ()
    numbers: str | Sequence[str] = ()
    table: Table | None = None
    conclusion: str = ""

    def _blocks(self, prefix: str = "") -> Iterator[Block]:
        yield Heading(prefix + self.title, 2)
        if self.why:
            yield Paragraph(self.why)
        for lines in (self.formula, self.numbers):
            yield from (Formula(line) for line in ([lines] if isinstance(lines, str) else lines) if line)
        if self.table is not None:
            yield self.table
        if self.conclusion:
            yield Paragraph(self.conclusion)


def step_blocks(step: Step, prefix: str) -> Iterator[Block]:
    """A step's blocks, with ``prefix``, such as its number, before its title."""
    return step._blocks(prefix)  # noqa: SLF001 (this module's own class)
