"""Each characteristic's summary in each group, and its standardised difference between groups."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.groups import Groups, factorized

# A column of numbers with more values than this is an amount; with fewer, a set of codes.
MOST_CODES = 6
MOST_LEVELS = 50


@dataclass(frozen=True, eq=False)
class Characteristic:
    """One column. Each array has a row for everyone, and then one for each group.

    Attributes
    ----------
    levels : list, optional
        The values of a categorical column; None for an amount.
    known, missing : ndarray
        The subjects with a value and without one, by weight.
    values : ndarray
        The count of each level; or the mean, the standard deviation and the three quartiles.
    """

    name: str
    levels: list[object] | None
    known: Floats
    missing: Floats
    values: Floats

    @property
    def shares(self) -> Floats:
        """Each level's share of those with a value."""
        with np.errstate(invalid="ignore"):
            return self.values / self.known[:, None]

    @property
    def differences(self) -> dict[tuple[int, int], float]:
        """The absolute standardised difference of each pair of groups, numbered from 0."""
        pairs = combinations(range(len(self.known) - 1), 2)
        return {(a, b): self._difference(a + 1, b + 1) for a, b in pairs}

    @property
    def smd(self) -> float:
        return float(np.mean(list(pairs.values()))) if (pairs := self.differences) else np.nan

    def _difference(self, a: int, b: int) -> float:
        if self.levels is None:
            gap = self.values[[a], 0] - self.values[[b], 0]
            pooled = np.array([[(self.values[a, 1] ** 2 + self.values[b, 1] ** 2) / 2]])
        else:
            # Yang and Dalton (2012): the shares of all levels but one, with their multinomial covariance.
            first, second = self.shares[[a, b], 1:]
            gap = first - second
            pooled = np.mean([np.diag(p) - np.outer(p, p) for p in (first, second)], axis=0)
        if not self.known[[a, b]].all() or not np.isfinite(pooled).all():
            return np.nan
        solution = np.linalg.pinv(pooled) @ gap
        # Where the groups do not overlap, there is a gap and no spread to measure it by.
        is_measurable = np.allclose(pooled @ solution, gap, rtol=1e-8, atol=1e-12)
        return float(np.sqrt(np.maximum(gap @ solution, 0.0))) if is_measurable else np.inf


@dataclass(frozen=True, eq=False)
class Baseline:
    """``data`` has each subject's first row, and ``subjects`` the weight of everyone and of each group."""

    data: SurvivalData
    groups: Groups
    subjects: Floats
    characteristics: tuple[Characteristic, ...]


def baseline(
    data: SurvivalData, names: Sequence[str], by: columns.Names, categorical: Collection[str]
) -> Baseline:
    data = _first_rows(data).complete(by)
    groups = Groups.of(data, by)
    parts = [np.ones(data.n, dtype=bool), *(groups.codes == g for g in range(len(groups)) if groups.columns)]
    subjects = np.array([data.case_weights[part].sum() for part in parts])
    return Baseline(
        data, groups, subjects, tuple(_summarised(data, n, parts, n in categorical) for n in names)
    )


def _first_rows(data: SurvivalData) -> SurvivalData:
    if data.entry is None or data.id is None:
        return data
    is_first = np.zeros(data.n, dtype=bool)
    is_first[pd.Series(data.entries).groupby(data.subject_codes).idxmin()] = True
    return data.subset(is_first)


def _summarised(data: SurvivalData, name: str, parts: Sequence[Flags], categorical: bool) -> Characteristic:
    column, weights = columns.column(data.frame, name, "columns"), data.case_weights
    if column.dtype.kind in "mM":
        raise DataError(f"Column {quoted(name)} holds dates or durations. Turn them into numbers.")
    column = column.infer_objects()
    has = column.notna().to_numpy()
    known, missing = (np.array([weights[part & rows].sum() for part in parts]) for rows in (has, ~has))
    is_number = column.dtype.kind in "iuf" and not categorical and name not in data.labels
    # A few measurements such as 1.45 are no codes, however few they are.
    if is_number and (column.nunique() > MOST_CODES or (column.dropna() % 1).any()):
        x = columns.optional_numbers(column)
        values = np.array([_moments(x[part & has], weights[part & has]) for part in parts])
        return Characteristic(name, None, known, missing, values)
    codes, levels = factorized(column)
    if len(levels) > MOST_LEVELS:
        raise DataError(
            f"Column {quoted(name)} has {len(levels):,} different values, and the table has room for "
            f"{MOST_LEVELS}. Group its values; or, if they are numbers stored as text, use pd.to_numeric."
        )
    counts = [np.bincount(codes[part & has], weights[part & has], len(levels)) for part in parts]
    return Characteristic(name, list(levels), known, missing, np.array(counts, dtype=float))


def _moments(x: Floats, weights: Floats) -> Floats:
    """The mean, the standard deviation and the quartiles (R's default rule), as if rows were repeated."""
    if not len(x):
        return np.full(5, np.nan)
    weights = weights * max(1.0, len(np.unique(x)) / weights.sum())  # they may be shares of the whole
    total, mean, order = weights.sum(), np.average(x, weights=weights), np.argsort(x)
    sd = np.sqrt(weights @ (x - mean) ** 2 / (total - 1)) if total > 1 + 1e-9 else np.nan
    place = (total - 1) * np.array([0.25, 0.5, 0.75])
    low, high = (
        x[order][
            np.searchsorted(np.cumsum(weights[order]), np.floor(place) + step + 1e-9).clip(max=len(x) - 1)
        ]
        for step in (0, 1)
    )
    return np.array([mean, sd, *(low + place % 1 * (high - low))])
