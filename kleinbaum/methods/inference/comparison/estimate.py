"""One effect in several models, with its change from a standard and the width of its interval."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.summary import wald_table


@dataclass(frozen=True, eq=False)
class Effects:
    """By model, one sum of coefficients, and what that model calls its exponential (``kinds``)."""

    sums: Mapping[str, Sums]
    kinds: Mapping[str, str]
    term: str | None
    standard: str | None
    level: float

    @cached_property
    def table(self) -> pd.DataFrame:
        index, effects = pd.Index(list(self.sums), name="model"), self.sums.values()
        coef, se = (pd.Series([e.columns[name][0] for e in effects], index) for name in ("coef", "se"))
        table = wald_table(coef, se, self.level)
        table["width"], table["n"] = table["upper"] - table["lower"], [effect.fit.n for effect in effects]
        if self.standard is not None:
            table["change"] = table["ratio"] / table["ratio"][self.standard] - 1
        return table

    @property
    def ratio_name(self) -> str:
        kinds = set(self.kinds.values())
        return kinds.pop() if len(kinds) == 1 else "Ratio"

    @property
    def infinite(self) -> list[bool]:
        def is_infinite(effect: Sums) -> bool:
            if effect.fit.infinite is None:
                return not np.isfinite(effect.columns["upper"]).all()
            return bool(effect.fit.infinite[effect.multipliers[0] != 0].any())

        return [is_infinite(effect) for effect in self.sums.values()]


def modifiers(effect: Sums) -> list[str]:
    """The products and varying terms that change the effect of a lone coefficient."""
    fit, used = effect.fit, np.flatnonzero(effect.multipliers[0])
    if len(used) != 1:
        return []
    term = fit.coef.index[used[0]]
    products = [name for name in fit.coef.index if set(term.split(":")) < set(name.split(":"))]
    return products + [name for name, variables in fit.varying.items() if term in variables]
