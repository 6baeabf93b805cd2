"""Sums of coefficients c'b, with their standard errors and limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import check_level
from kleinbaum.methods.core.tail_areas import normal_p, z_for
from kleinbaum.methods.inference.coefficients import Coefficients, Combinations, combinations, written_out


class Sides(NamedTuple):
    """The covariates of the two patterns compared, and which of them the user chose."""

    first: Floats
    second: Floats
    given: Sequence[bool]


@dataclass(frozen=True, eq=False)
class Sums:
    """A row of ``multipliers`` for each sum. ``several`` asks for arrays even where there is one."""

    fit: Coefficients
    multipliers: Floats
    names: Sequence[str]
    several: bool
    exponentiate: bool
    level: float
    sides: Sides | None = None
    offset: Floats | None = None

    def __post_init__(self) -> None:
        check_level(self.level)

    @classmethod
    def of(cls, fit: Coefficients, wanted: Combinations, exponentiate: bool, level: float) -> "Sums":
        rows = combinations(fit, wanted)
        names = [written_out(fit.coef.index, row) for row in rows]
        return cls(fit, rows, names, len(rows) > 1 or isinstance(wanted, list), exponentiate, level)

    @classmethod
    def between(
        cls,
        fit: Coefficients,
        first: Floats,
        second: Floats,
        names: Sequence[str],
        level: float = 0.95,
        *,
        several: bool = False,
        given: Sequence[bool] | None = None,
        offset: Floats | None = None,
    ) -> "Sums":
        """Log ratios of pairs of patterns, from two matrices with a column for each coefficient.

        ``offset`` is the first pattern's offset less the second's, for each pair.
        """
        sides = Sides(first, second, [True] * first.shape[1] if given is None else given)
        return cls(fit, first - second, names, several or len(first) > 1, True, level, sides, offset)

    @cached_property
    def columns(self) -> dict[str, Floats]:
        c = self.multipliers
        coef = c @ self.fit.coef.to_numpy() + (0.0 if self.offset is None else self.offset)
        se = np.sqrt(np.maximum(((c @ self.fit.cov.to_numpy()) * c).sum(axis=1), 0))
        half = z_for(self.level) * se
        with np.errstate(all="ignore"):
            scaled = np.array([coef, coef - half, coef + half])
            estimate, lower, upper = np.exp(scaled) if self.exponentiate else scaled
            p = np.where(c.any(axis=1), normal_p(coef / se), 1.0)
        return {"coef": coef, "se": se, "p_value": p, "estimate": estimate, "lower": lower, "upper": upper}
