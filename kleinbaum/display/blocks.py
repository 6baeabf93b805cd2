"""The pieces that every displayed document is made of."""

import numbers
import textwrap
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

from kleinbaum.display.markup import Markup, label
from kleinbaum.display.numbers import number

MOST_ROWS = 50
_FIRST_ROWS, _LAST_ROWS = 15, 5
# An em space, which no format collapses.
INDENT = "\u2003"
_ROOM = ContextVar("rows", default=0)


@contextmanager
def room_for(rows: int) -> Iterator[None]:
    """Let the tables made meanwhile keep so many rows. A file has more room than a screen."""
    token = _ROOM.set(rows)
    try:
        yield
    finally:
        _ROOM.reset(token)


def indented(value: object) -> Markup:
    """A cell that belongs under the one above, as a level does under its variable."""
    return Markup(INDENT + label(value))


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Formula:
    """One line of displayed TeX."""

    tex: str


@dataclass(frozen=True)
class Picture:
    png: bytes
    alt: str
    width: int


def cell(value: Any) -> str:
    """Any value as markup: numbers are formatted, `Markup` is kept, and other text stays text."""
    if isinstance(value, Markup):
        return str(value)
    if value is None:
        return ""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return str(value).replace("-", "−") if isinstance(value, numbers.Integral) else number(value)
    return label(value)


@dataclass(frozen=True)
class Table:
    """A table whose headers and cells are markup. Make one with `of` or `build`.

    ``omitted`` rows are left out after the first ``gap``; ``muted`` and ``marked`` rows are greyed and
    emphasised; the ``left`` columns are aligned left.
    """

    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    footer: tuple[str, ...] | None = None
    omitted: int = 0
    gap: int = 0
    muted: frozenset[int] = frozenset()
    marked: frozenset[int] = frozenset()
    left: frozenset[int] = frozenset()

    @classmethod
    def build(
        cls,
        headers: Sequence[str],
        count: int,
        row: Callable[[int], Sequence[Any]],
        *,
        footer: Sequence[Any] | None = None,
        muted: Collection[int] = (),
        marked: Collection[int] = (),
        left: Collection[int] = (),
        most: int = MOST_ROWS,
    ) -> Self:
        """A table of ``count`` rows; ``row(i)`` is called only for those that are shown."""
        most = max(most, _ROOM.get())
        first = min(_FIRST_ROWS, most - _LAST_ROWS)
        shown = list(range(count)) if count <= most else [*range(first), *range(count - _LAST_ROWS, count)]
        return cls(
            tuple(headers),
            tuple(tuple(map(cell, row(i))) for i in shown),
            None if footer is None else tuple(map(cell, footer)),
            omitted=count - len(shown),
            gap=first,
            muted=frozenset(place for place, i in enumerate(shown) if i in muted),
            marked=frozenset(place for place, i in enumerate(shown) if i in marked),
            left=frozenset(left),
        )

    @classmethod
    def of(cls, headers: Sequence[str], rows: Sequence[Sequence[Any]], **options: Any) -> Self:
        """A table from rows already in hand. The options are those of `build`."""
        return cls.build(headers, len(rows), rows.__getitem__, **options)

    @property
    def gap_note(self) -> str:
        return f"{self.omitted:,} rows left out"


@dataclass(frozen=True)
class Code:
    """Lines shown just as they are. They are not markup."""

    text: str


@dataclass(frozen=True)
class Items:
    """A list, numbered from ``start`` or else bulleted."""

    items: tuple[tuple["Block", ...], ...]
    start: int | None = None

    def as_lines(self, render: Callable[[Sequence["Block"]], str]) -> str:
        """Each item's text, indented under its bullet or number."""
        marks = ("- " if self.start is None else f"{self.start + n}. " for n in range(len(self.items)))
        return "\n".join(
            mark + textwrap.indent(render(item), " " * len(mark)).removeprefix(" " * len(mark))
            for mark, item in zip(marks, self.items, strict=True)
        )


@dataclass(frozen=True)
class Quote:
    blocks: tuple["Block", ...]


Block: TypeAlias = Heading | Paragraph | Formula | Table | Picture | Code | Items | Quote
