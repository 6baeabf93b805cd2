"""What a method returns."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Protocol, TypeVar

from kleinbaum.display.document import Document
from kleinbaum.display.working import Working

if TYPE_CHECKING:
    import pandas as pd

_Record_co = TypeVar("_Record_co", covariant=True)


class Result(Document):
    """What a method returns: it shows as a tidy table, and can show how it was reached.

    Every result has ``.working()``, ``.to_frame()``, and ``.to_text()``, ``.to_markdown()``, ``.to_latex()``,
    ``.to_html()`` and ``.to_docx(path)``. Results are made by the methods; the class is for annotations and
    ``isinstance``.
    """

    @abstractmethod
    def working(self) -> Working:
        """The arithmetic that leads to this result, step by step."""

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The result's main table, as a new DataFrame."""


class Tabulated(Result):
    """A result whose main table is its ``table``."""

    if TYPE_CHECKING:

        @property
        def table(self) -> pd.DataFrame: ...

    def to_frame(self) -> "pd.DataFrame":
        """The result's main table, as a new DataFrame."""
        return self.table.copy()


class _Front(Protocol[_Record_co]):
    @property
    def _record(self) -> _Record_co: ...


def record_of(result: _Front[_Record_co]) -> _Record_co:
    """The arrays behind a result, for a method that builds on it. They are not public."""
    return result._record  # noqa: SLF001 (this module's own protocol)
