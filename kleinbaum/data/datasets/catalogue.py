"""What is known about each dataset, as its ``catalogue.toml`` gives it."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from kleinbaum._errors import DataError, did_you_mean, quoted
from kleinbaum._resources import bundled
from kleinbaum.display import Block, Document, Heading, Markup, Paragraph, Table, label, plural


@dataclass(frozen=True)
class Original:
    """A file on the web from which a dataset is built."""

    file: str
    url: str
    sha256: str


@dataclass(frozen=True, repr=False)
class Description(Document):
    """A dataset's entry in the catalogue.

    Attributes
    ----------
    columns : mapping
        What each column means.
    labels : mapping
        For a coded column, what each code means.
    roles : mapping
        The arguments with which `load` makes a `SurvivalData`. Empty for a table of another kind.
    citation, terms : str
        The study to credit; and where this copy comes from, with its licence.
    """

    name: str
    title: str
    rows: int
    columns: Mapping[str, str]
    citation: str
    terms: str
    kind: str
    unit: str | None = None
    chapters: tuple[int, ...] = ()
    note: str = ""
    roles: Mapping[str, Any] = field(default_factory=dict)
    labels: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    _originals: tuple[Original, ...] = ()

    def _meaning(self, column: str) -> str:
        codes = ", ".join(f"{code} = {meaning}" for code, meaning in self.labels.get(column, {}).items())
        return self.columns[column] + (f": {codes}" if codes else "")

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"{label(self.name)}: {label(self.title)}")
        roles = ", ".join(f"{role}={value!r}" for role, value in self.roles.items())
        yield Paragraph(f"{plural(self.rows, 'row')}." + (f" Loaded with `{roles}`." if roles else ""))
        rows = [(Markup(f"`{column}`"), self._meaning(column)) for column in self.columns]
        yield Table.of(["Column", "Meaning"], rows, left=(0, 1))
        for heading, text in (("Note", self.note), ("Source", self.citation), ("Terms", self.terms)):
            if text:
                yield Paragraph(f"**{heading}.** {label(text)}")


def originals_of(dataset: Description) -> tuple[Original, ...]:
    """The files to download; none for a dataset that is bundled."""
    return dataset._originals  # noqa: SLF001 (this module's own class)


def bundled_path(dataset: Description) -> Path:
    return bundled("datasets") / ("worked" if dataset.kind == "worked" else "") / f"{dataset.name}.csv"


def _described(name: str, fields: dict[str, Any], kind: str) -> Description:
    originals = tuple(Original(**original) for original in fields.pop("originals", ()))
    labels = {
        column: {int(code): meaning for code, meaning in meanings.items()}
        for column, meanings in fields.pop("labels", {}).items()
    }
    chapters = tuple(fields.pop("chapters", ()))
    kind = "download" if originals else kind
    return Description(name, kind=kind, chapters=chapters, labels=labels, _originals=originals, **fields)


@cache
def entries() -> dict[str, Description]:
    """Every dataset and worked table, by name."""
    found: dict[str, Description] = {}
    for kind, folder in (("bundled", bundled("datasets")), ("worked", bundled("datasets") / "worked")):
        catalogue = tomllib.loads((folder / "catalogue.toml").read_text(encoding="utf-8"))
        found |= {name: _described(name, fields, kind) for name, fields in catalogue.items()}
    return found


def entry(name: Any) -> Description:
    if not isinstance(name, str) or name not in entries():
        raise DataError(
            f"There is no dataset {quoted(name)}.{did_you_mean(name, entries())} "
            "kb.datasets.catalog() lists them, and kb.read(path) opens a file of your own."
        )
    return entries()[name]
