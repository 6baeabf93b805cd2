"""The 0/1 variables that tell strata apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum.data.groups import Groups, factorized
from kleinbaum.display.markup import plain


@dataclass(frozen=True)
class Dummy:
    """1 where each of ``columns`` has its value in ``values``. With no columns it is 1 everywhere."""

    name: str = ""
    columns: tuple[str, ...] = ()
    values: tuple[object, ...] = ()

    def of(self, frame: pd.DataFrame) -> Floats:
        on = np.ones(len(frame))
        for column, value in zip(self.columns, self.values, strict=True):
            on *= frame[column].to_numpy(dtype=object) == value
        return on


def stratum_values(groups: Groups) -> pd.DataFrame:
    """A row for each stratum, and a column for each variable that defines them."""
    return groups.index.to_frame(index=False)


def indicators(groups: Groups) -> list[Dummy]:
    """A dummy for every stratum."""
    rows = stratum_values(groups).itertuples(index=False, name=None)
    return [Dummy(f"[{groups.name(g)}]", groups.columns, values) for g, values in enumerate(rows)]


def factorial(groups: Groups) -> list[Dummy]:
    """One dummy fewer than there are strata: each level but a variable's first, and then their products.

    Where some combinations do not occur, a product that the earlier dummies determine is passed over.
    """
    strata, count = stratum_values(groups), len(groups)
    basis, chosen = np.full((1, count), count**-0.5), list[Dummy]()
    for dummy in _candidates(strata):
        own = dummy.of(strata)
        own -= basis.T @ (basis @ own)
        if (length := np.linalg.norm(own)) > 1e-6:
            basis = np.vstack([basis, own / length])
            chosen.append(dummy)
        if len(chosen) == count - 1:
            break
    return chosen


def _candidates(strata: pd.DataFrame) -> Iterator[Dummy]:
    variables = {name: factorized(strata[name]) for name in strata}
    codes = np.column_stack([codes for codes, _ in variables.values()])
    names, levels = list(variables), [list(levels) for _, levels in variables.values()]

    def spelled(j: int, level: int) -> str:
        return plain(names[j]) + ("" if levels[j] == [0, 1] else f"[{plain(levels[j][level])}]")

    for size in range(1, len(names) + 1):
        present = {
            (places, tuple(row[list(places)].tolist()))
            for row in codes
            for places in combinations(np.flatnonzero(row).tolist(), size)
        }
        for places, chosen in sorted(present):
            pairs = list(zip(places, chosen, strict=True))
            yield Dummy(
                ":".join(spelled(*pair) for pair in pairs),
                tuple(names[j] for j in places),
                tuple(levels[j][level] for j, level in pairs),
            )
