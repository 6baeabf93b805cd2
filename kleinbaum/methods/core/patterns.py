"""Covariate patterns: the values, such as ``{"rx": 1, "age": 60}``, for which a model is asked to speak."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data import SurvivalData, columns

# One value, or a list of them, for each column; or a row for each pattern.
Patterns: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]] | pd.Series | pd.DataFrame


def patterns_frame(patterns: Patterns) -> pd.DataFrame:
    """Covariate patterns as a new DataFrame, a row each. A list among a mapping's values makes several."""
    try:
        if isinstance(patterns, pd.DataFrame):
            return patterns.copy()
        if isinstance(patterns, Mapping | pd.Series):
            several = any(pd.api.types.is_list_like(value) for _, value in patterns.items())
            return pd.DataFrame(dict(patterns), index=None if several else [0])
        if len(patterns) and all(isinstance(pattern, Mapping) for pattern in patterns):
            return pd.DataFrame(list(patterns), index=range(len(patterns)))
    except (TypeError, ValueError):
        pass
    raise DataError(f'A covariate pattern is written like {{"rx": 1, "age": 60}}, not {patterns!r}.')


def known_patterns(data: SurvivalData, patterns: Patterns) -> pd.DataFrame:
    """`patterns_frame`, refusing a name that is no column of the data, and an empty value."""
    frame = patterns_frame(patterns)
    if not len(frame):
        raise DataError("Give at least one covariate pattern.")
    for name in frame.columns:
        columns.column(data.frame, name)
        if not isinstance(patterns, pd.DataFrame) and frame[name].isna().any():
            raise DataError(f"Give a value for {quoted(name)} in every pattern, or in none.")
    return frame.reset_index(drop=True)


def compared(
    data: SurvivalData,
    a: Patterns,
    b: Patterns,
    inputs: Mapping[str, Sequence[str]],
    strata: Sequence[str] = (),
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two sets of patterns of equal length, with a value for every column that the terms read (``inputs``).

    A column may be left out of both if it shares no term with one that differs, since it then cancels.
    """
    first, second = known_patterns(data, a), known_patterns(data, b)
    count = max(len(first), len(second))
    if {len(first), len(second)} - {1, count}:
        raise DataError(f"Cannot pair {len(first)} covariate patterns with {len(second)}.")
    first, second = (
        side.iloc[np.arange(count) % len(side)].reset_index(drop=True) for side in (first, second)
    )
    used = list(dict.fromkeys(name for names in inputs.values() for name in names))
    if lone := [name for name in used if (name in first.columns) != (name in second.columns)]:
        raise DataError(f"Give a value for {listed(lone)} in both patterns, or in neither.")
    changed = differing(first, second)
    if across := [name for name in strata if name in changed]:
        raise DataError(
            f"The model is stratified by {listed(across)}, so it has no hazard ratio between those groups: "
            "each has a baseline hazard of its own. Compare patterns within one stratum."
        )
    if changed and not set(changed) & set(used):
        raise DataError(f"The patterns differ only in {listed(changed)}, and the model has no such term.")
    for term, names in inputs.items():
        if set(names) & set(changed) and (absent := [name for name in names if name not in first.columns]):
            raise DataError(
                f"Because of the term {term!r}, this comparison depends on {listed(absent)}. "
                "Give a value for it in both patterns."
            )
    for name in used:
        if name not in first.columns:
            first[name] = second[name] = data.frame[name].iloc[0]
    return first, second


def differing(first: pd.DataFrame, second: pd.DataFrame) -> list[str]:
    """The columns in which paired patterns are not all alike."""
    shared = [name for name in first.columns if name in second.columns]
    return [name for name in shared if first[name].tolist() != second[name].tolist()]


def described(data: SurvivalData, patterns: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Each pattern in words, such as ``rx = 1 (placebo), age = 60``. It is the user's text."""
    values = {name: patterns[name].tolist() for name in names}
    return [
        ", ".join(data.describe_value(name, values[name][row]) for name in names)
        for row in range(len(patterns))
    ]
