"""Things that show themselves in a notebook, in a terminal, and in four text formats."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from kleinbaum._errors import DataError
from kleinbaum._files import write_atomically
from kleinbaum._printing import Printable, PrintableHtml, printable
from kleinbaum.display import as_html, as_latex, as_markdown, as_text
from kleinbaum.display.blocks import Block, room_for


class Document(ABC):
    """Anything made of blocks. A dataclass that derives from it needs ``repr=False``."""

    @abstractmethod
    def _blocks(self) -> Iterable[Block]: ...

    def to_text(self) -> str:
        """Plain text."""
        return Printable(as_text.render(self._blocks()))

    def to_markdown(self) -> str:
        """Markdown, with maths between dollar signs."""
        return Printable(as_markdown.render(self._blocks()))

    def to_latex(self) -> str:
        """A LaTeX fragment; it needs the amsmath package."""
        return Printable(as_latex.render(self._blocks()))

    def to_html(self) -> str:
        """An HTML fragment with MathML, and no scripts or fonts."""
        return PrintableHtml(as_html.render(self._blocks()))

    def to_docx(self, path: str | PathLike[str]) -> None:
        """Write a Word file, in which each table is a real one, of up to 5,000 rows. Maths becomes text."""
        with room_for(5000):
            write_docx(path, self._blocks())

    def __repr__(self) -> str:
        return as_text.render(self._blocks(), printable)

    def _repr_html_(self) -> str:
        return as_html.render(self._blocks(), mathjax=True)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.to_text())


class Page(Document):
    """A few blocks, shown as they are."""

    def __init__(self, *blocks: Block) -> None:
        self._parts = blocks

    def _blocks(self) -> Iterable[Block]:
        return self._parts


def write_docx(path: str | PathLike[str], blocks: Iterable[Block]) -> None:
    from kleinbaum.display import as_docx

    target = Path(path).expanduser()
    if target.suffix.lower() != ".docx":
        raise DataError(f"A Word file's name ends in .docx, and {str(path)!r} does not.")
    write_atomically(target, as_docx.render(blocks))


def blocks_of(document: Document) -> list[Block]:
    """What a document shows, to be set inside another."""
    return list(document._blocks())  # noqa: SLF001 (this module's own class)
