"""What a method returns."""

from abc import abstractmethod
from operator import attrgetter
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from kleinbaum.display.document import Document
from kleinbaum.display.working import Working

if TYPE_CHECKING:
    import pandas as pd

_Record_co = TypeVar("_Record_co", covariant=True)
_Value_co = TypeVar("_Value_co", covariant=True)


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


class FromRecord(property, Generic[_Value_co]):
    """A read-only attribute that a result takes from its record: by its own name, or from ``path``.

    ``level = FromRecord[float]()`` reads ``_record.level``, and ``n = FromRecord[int]("data.n")`` reads
    ``_record.data.n``. mypy cannot follow a path, so ``tests/methods/test_records.py`` does.
    """

    def __init__(self, path: str = "", *, doc: str | None = None) -> None:
        self.path, self._doc = path, doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.path = self.path or name
        super().__init__(attrgetter(f"_record.{self.path}"))
        self.__doc__ = self._doc

    if TYPE_CHECKING:

        def __get__(self, result: object, owner: type | None = None) -> _Value_co: ...  # type: ignore[override]


class _Front(Protocol[_Record_co]):
    @property
    def _record(self) -> _Record_co: ...


def record_of(result: _Front[_Record_co]) -> _Record_co:
    """The arrays behind a result, for a method that builds on it. They are not public."""
    return result._record  # noqa: SLF001 (this module's own protocol)
