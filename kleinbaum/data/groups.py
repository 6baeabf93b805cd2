"""The groups or strata that one or more columns define."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats, Indices, small_whole_numbers
from kleinbaum._errors import listed, warn
from kleinbaum.data.columns import Names, as_list, column
from kleinbaum.data.subjects import subject_counts
from kleinbaum.data.survival_data import SurvivalData
from kleinbaum.display import label

_MANY = 50
_EVERYONE = pd.Index(["all"])


@dataclass(frozen=True)
class Groups:
    """Each row's group (``codes``, from 0), and the groups' values in order (``index``).

    With no columns everyone is in one group. Only combinations that occur are groups.
    """

    columns: tuple[str, ...]
    codes: Indices
    index: pd.Index
    _data: SurvivalData

    @classmethod
    def of(cls, data: SurvivalData, names: Names) -> "Groups":
        """The groups of data that is complete in the named columns."""
        columns = tuple(dict.fromkeys(as_list(names)))
        if not columns:
            return cls((), np.zeros(data.n, dtype=np.intp), _EVERYONE.view(), data)
        factors = [factorized(column(data.frame, name)) for name in columns]
        codes, values = factors[0]
        if len(columns) == 1:
            return cls(columns, codes, pd.Index(values, name=columns[0], tupleize_cols=False), data)
        for inner, levels in factors[1:]:
            _, first, codes = np.unique(codes * len(levels) + inner, return_index=True, return_inverse=True)
        arrays = [levels[inner[first]] for inner, levels in factors]
        return cls(columns, codes, pd.MultiIndex.from_arrays(arrays, names=columns), data)

    def __len__(self) -> int:
        return len(self.index)

    def name(self, group: int) -> str:
        """A group in words, such as ``rx = 1 (placebo)``. It is the user's text."""
        if not self.columns:
            return "all subjects"
        values = self.index[group] if len(self.columns) > 1 else [self.index[group]]
        return ", ".join(self._data.describe_value(*pair) for pair in zip(self.columns, values, strict=True))

    def warn_if_many(self) -> None:
        """For a method that gives each group its own curve."""
        count = len(self)
        if count > _MANY or (count > _MANY / 2 and len(self.codes) < 2 * count):
            warn(
                f"{listed(self.columns)} makes {count:,} groups of {len(self.codes):,} rows, and each gets "
                "its own curve. If it is a continuous variable, categorise it first with data.band()."
            )

    def titled(self, title: str, group: int) -> str:
        """A heading for one group's part of a printout."""
        return f"{title}: {label(self.name(group))}" if self.columns else title

    def rows(self, group: int) -> Indices:
        return np.flatnonzero(self.codes == group)

    def subjects(self) -> Floats:
        """How many subjects are in each group, by weight."""
        return subject_counts(self._data, self.codes)

    def labelled(self, table: pd.DataFrame, codes: Indices) -> pd.DataFrame:
        """``table`` with the grouping columns in front; one whose name is taken gets ``_group`` added."""
        values = self.index[codes]
        for level, name in enumerate(self.columns):
            heading = f"{name}_group" if name in table.columns else name
            table.insert(level, heading, values.get_level_values(level))
        return table

    def per_group(self, values: Any, name: str) -> Any:
        """One value for each group: a float when there are no grouping columns, otherwise a Series."""
        return pd.Series(values, index=self.index, name=name) if self.columns else float(values[0])


def joins(data: SurvivalData, codes: Indices) -> tuple[Flags, Flags]:
    """Which rows carry on in their subject's next row within one group, and which are such next rows."""
    carries_on, continues = np.zeros((2, data.n), dtype=bool)
    if data.entry is not None and data.id is not None:
        subjects = data.subject_codes
        order = np.lexsort((data.entries, codes, subjects))
        this, following = order[:-1], order[1:]
        joined = (data.times[this] == data.entries[following]) & ~data.failed[this]
        for same in (subjects, codes, data.case_weights):
            joined &= same[this] == same[following]
        carries_on[this[joined]] = continues[following[joined]] = True
    return carries_on, continues


def factorized(values: pd.Series) -> tuple[Indices, Any]:
    if isinstance(values.dtype, np.dtype) and (found := small_whole_numbers(values.to_numpy())):
        return found[1], pd.Index(found[0])
    try:
        codes, levels = pd.factorize(values, sort=True)
    except TypeError:  # values that cannot be ordered stay in the order in which they appear
        codes, levels = pd.factorize(values)
    return codes.astype(np.intp, copy=False), levels
