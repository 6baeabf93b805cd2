"""The table of numbers that a script reads, under names that are legal in all three packages."""

import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.methods.core.sandwich import clusters_of

# Stata and SAS allow 32 characters, which leaves room for a number.
_LONGEST = 27
_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|true|false|null|inf|nan|na(_\w+_)?|strata|cluster|offset"
    r"|byte|double|float|int|long|str\d+|strl|using|with"
    r"|and|or|not|eq|ne|lt|le|gt|ge|min|max|of|to|by|do|end|then|intercept",
    re.IGNORECASE,
)


@dataclass
class Sheet:
    """Each method adds a column and returns its name. ``notes`` explain the names and the codes.

    Only numbers are written, so none of the user's text can be read as code.
    """

    columns: dict[str, np.ndarray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _taken: set[str] = field(default_factory=set)
    _covariates: dict[str, str] = field(default_factory=dict)

    def name(self, wanted: object) -> str:
        """A legal name like ``wanted`` that nothing else has, in any case."""
        text = re.sub(r"\b[CI]\(|(?<=\[)T\.", "", str(wanted))
        text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:_LONGEST]
        if not stem[:1].isalpha():
            stem = f"x{stem}"
        name, count = stem, 1
        while name.lower() in self._taken or _RESERVED.fullmatch(name):
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name.lower())
        return name

    def add(self, title: object, values: ArrayLike, meaning: str = "") -> str:
        name = self.name(title)
        self.columns[name] = np.asarray(values, dtype=float)
        if said := ([] if name == title else [str(title)]) + ([meaning] if meaning else []):
            self.notes.append(f"{name}: {'; '.join(said)}")
        return name

    def covariate(self, title: str, values: ArrayLike) -> str:
        """Like `add`, but once only. It is never an outcome's column, which splitting follow-up rewrites."""
        known = self._covariates.get(title)
        if known is None or not np.array_equal(self.columns[known], values):
            known = self._covariates[title] = self.add(title, values)
        return known

    def groups(self, groups: Groups) -> str | None:
        """One column for the groups: their own whole numbers, or else 1, 2, … in their order."""
        if not groups.columns:
            return None
        title, values = " and ".join(map(str, groups.columns)), group_numbers(groups)
        if groups.index.dtype.kind in "iu":
            return self.covariate(title, values[groups.codes])
        name = self.add(title, values[groups.codes], "the groups, numbered")
        self.notes += [f"  {number} is {groups.name(group)}" for group, number in enumerate(values[:50])]
        return name

    def clusters(self, data: SurvivalData) -> str:
        codes, _, column = clusters_of(data)
        return self.add(column or "subject", codes + 1, "the clusters of the robust variance, numbered")

    def to_csv(self) -> str:
        """With every digit, and an empty cell for an open limit."""
        cells = {
            name: ["" if np.isnan(value) else repr(value).removesuffix(".0") for value in values.tolist()]
            for name, values in self.columns.items()
        }
        return str(pd.DataFrame(cells).to_csv(index=False, lineterminator="\n"))


def group_numbers(groups: Groups) -> np.ndarray:
    """What each group is called in the sheet."""
    return groups.index.to_numpy() if groups.index.dtype.kind in "iu" else np.arange(1, len(groups) + 1)
