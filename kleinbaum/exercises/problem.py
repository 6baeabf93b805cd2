"""A problem: what is said, what is asked and how it is solved, with no display and no state."""

import string
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any, TypeAlias

from kleinbaum.display import Block, Document, Markup, Paragraph, Step, Table, Working, blocks_of
from kleinbaum.display.blocks import cell as as_markup
from kleinbaum.exercises.blanks import Blank, Choice, Grid, Number

if TYPE_CHECKING:
    import pandas as pd

    from kleinbaum.data import SurvivalData

Said: TypeAlias = str | Block | Document | Callable[[], Block | Document]
Asked: TypeAlias = Number | Choice | Grid


@dataclass(frozen=True, eq=False)
class Problem:
    """One draw of an exercise.

    Attributes
    ----------
    prompt : sequence
        Sentences, blocks and printouts. Anything slow to make, such as a picture, is given as a function,
        which is called only when the problem is shown.
    ask : Number, Choice, Grid, or a sequence of them
        Several are parts (a), (b), and so on. The precision wanted is added to the prompt from these.
    hints : sequence of str
        From a nudge to nearly the whole method.
    solution : callable
        Returns the worked solution, as a `Working` or its steps.
    data : SurvivalData or DataFrame, optional
        The problem's rows, for a learner who wants to compute with them.
    checklist : sequence of str
        For an answer in words, which asks for no blanks: the points that it should make. The solution is the
        model answer.
    """

    prompt: Sequence[Said]
    ask: Asked | Sequence[Asked]
    hints: Sequence[str] = ()
    solution: Callable[[], Sequence[Step]] = tuple
    data: "SurvivalData | pd.DataFrame | None" = None
    checklist: Sequence[str] = ()

    @cached_property
    def parts(self) -> tuple[Asked, ...]:
        """What is asked, with a key for every blank."""
        letters = iter(string.ascii_lowercase)

        def keyed(part: Asked) -> Asked:
            if isinstance(part, Grid):
                rows = [
                    [replace(c, lettered=False) if isinstance(c, Choice) else c for c in r] for r in part.rows
                ]
                return Grid(part.headers, rows)
            letter = next(letters)
            return part if part.key else replace(part, key=letter)

        return tuple(map(keyed, self.ask if isinstance(self.ask, Sequence) else [self.ask]))

    @cached_property
    def blanks(self) -> dict[str, Blank]:
        """Every blank by its key, in the order of marking."""
        found = [
            blank for part in self.parts for blank in (cells_of(part) if isinstance(part, Grid) else [part])
        ]
        blanks = {blank.key: blank for blank in found}
        if len(blanks) != len(found) or not all(key.isidentifier() for key in blanks):
            raise ValueError(f"Each blank needs a key of its own, not {[blank.key for blank in found]}")
        return blanks

    @property
    def kind(self) -> str:
        if not self.parts:
            return "written"
        first = self.parts[0]
        if any(isinstance(part, Grid) for part in self.parts):
            return "table"
        if len(self.parts) > 1:
            return "parts"
        return ("multi" if first.several else "choice") if isinstance(first, Choice) else "number"

    @property
    def is_single(self) -> bool:
        """Whether an answer is one value, rather than a value for each key."""
        return self.kind not in ("table", "parts")

    @property
    def self_marking(self) -> Choice:
        """The checklist, as options that are all to be ticked."""
        every = frozenset(range(len(self.checklist)))
        return Choice(tuple(self.checklist), every, several=True, key="ticks")

    @cached_property
    def story(self) -> tuple[Block, ...]:
        """The prompt as blocks, without the blanks."""
        blocks: list[Block] = []
        for given in self.prompt:
            said = given() if callable(given) else given
            if isinstance(said, Document):
                blocks += blocks_of(said)
            else:
                blocks.append(Paragraph(said) if isinstance(said, str) else said)
        return tuple(blocks)

    @cached_property
    def working(self) -> Working:
        return Working("Solution", self.solution())

    def blocks(self) -> Iterator[Block]:
        """The whole problem, as it would stand on paper."""
        yield from self.story
        for part in self.parts:
            yield Paragraph(self.question(part))
            if isinstance(part, Grid):
                rows = [
                    [Markup(f"`[{c.key}]`") if isinstance(c, Blank) else c for c in row] for row in part.rows
                ]
                yield Table.of(part.headers, rows)
            elif isinstance(part, Choice):
                yield from (
                    Paragraph(f"**{part.name_of(i)}.** {text}") for i, text in enumerate(part.options)
                )

    def question(self, part: Asked) -> str:
        """A part's own words, with the form of answer that it wants."""
        if isinstance(part, Grid):
            return f"*Fill in the blank cells. {_wanted_in(part)}*"
        if isinstance(part, Number):
            wanted = f"Give {part.precision}."
        else:
            wanted = "Choose all that apply." if part.several else "Choose one."
        return " ".join(
            filter(None, ("" if self.is_single else f"**({part.key})**", part.label, f"*{wanted}*"))
        )

    def place_of(self, key: str) -> str:
        """Where a blank is, in words."""
        for part in self.parts:
            for row_number, row in enumerate(part.rows if isinstance(part, Grid) else (), 1):
                for header, cell in zip(part.headers, row, strict=True):  # type: ignore[union-attr]
                    if isinstance(cell, Blank) and cell.key == key:
                        if row[0] is None or isinstance(row[0], Blank):
                            return f"{header} in row {row_number} (`{key}`)"
                        return f"{header} in the row for {as_markup(row[0])} (`{key}`)"
        return f"part ({key})"


def cells_of(grid: Grid) -> list[Any]:
    return [cell for row in grid.rows for cell in row if isinstance(cell, Blank)]


def _wanted_in(grid: Grid) -> str:
    def wanted(blank: Blank) -> str:
        if isinstance(blank, Number):
            return blank.precision
        return " or ".join(f'"{option}"' for option in blank.options)

    asked = dict.fromkeys(
        (wanted(row[column]), header)
        for column, header in enumerate(grid.headers)
        for row in grid.rows
        if isinstance(row[column], Blank)
    )
    if len({form for form, _ in asked}) == 1:
        return f"Give {next(iter(asked))[0]} in each."
    if len({header for _, header in asked}) < len(asked):  # a column with two precisions: name the cells
        asked = dict.fromkeys(sorted((wanted(blank), f"`{blank.key}`") for blank in cells_of(grid)))
    runs = (
        f"{form} for {', '.join(name for _, name in run)}" for form, run in groupby(asked, lambda a: a[0])
    )
    return f"Give {'; '.join(runs)}."
