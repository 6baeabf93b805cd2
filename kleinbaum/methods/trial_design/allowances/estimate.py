"""A trial's size, stage by stage."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._errors import DataError, check_number
from kleinbaum.methods.trial_design.events import rounded_up


@dataclass(frozen=True, eq=False)
class Stages:
    """The ``divisors`` by stage, and the ``exact`` size after each."""

    divisors: dict[str, float]
    exact: list[float]
    ratio: float
    loss: float
    drop_out: float
    drop_in: float

    @classmethod
    def of(cls, subjects: float, *, loss: float, drop_out: float, drop_in: float, ratio: float) -> "Stages":
        sizes = [check_number("subjects", subjects, above=0)]
        loss = check_number("loss", loss, at_least=0, below=1)
        ratio = check_number("ratio", ratio, above=0)
        divisors = {"base": 1.0, "losses": 1 - loss, "crossovers": undiluted(drop_out, drop_in) ** 2}
        divisors = {stage: divisor for stage, divisor in divisors.items() if stage == "base" or divisor < 1}
        for divisor in list(divisors.values())[1:]:
            sizes.append(rounded_up(sizes[-1]) / divisor)
        return cls(divisors, sizes, ratio, loss, float(drop_out), float(drop_in))

    @property
    def n(self) -> int:
        return rounded_up(self.exact[-1])

    @property
    def arms(self) -> tuple[int, int]:
        """How many of the `n` are controls, and how many are treated."""
        return self.n - self._treated(self.n), self._treated(self.n)

    def _treated(self, total: int) -> int:
        return math.floor(round(total * self.ratio / (self.ratio + 1), 9) + 0.5)

    @property
    def inflation(self) -> float:
        return 1 / math.prod(self.divisors.values())

    @cached_property
    def table(self) -> pd.DataFrame:
        totals = np.array([rounded_up(size) for size in self.exact])
        treated = np.array([self._treated(total) for total in totals.tolist()])
        table: dict[str, ArrayLike] = {
            "divisor": list(self.divisors.values()),
            "exact": self.exact,
            "subjects": totals,
        }
        table |= {"treated": treated, "control": totals - treated}
        return pd.DataFrame(table, pd.Index(list(self.divisors), name="stage"))

    def ending_at(self, subjects: float) -> "Stages":
        """The same stages with no rounding carried between them, so that the last is ``subjects``."""
        so_far = np.cumprod(list(self.divisors.values()))
        return replace(self, exact=(subjects * so_far[-1] / so_far).tolist())


def undiluted(drop_out: float, drop_in: float) -> float:
    left = 1 - check_number("drop_out", drop_out, at_least=0, below=1)
    left -= check_number("drop_in", drop_in, at_least=0, below=1)
    if left < 1e-12:
        raise DataError(
            f"drop_out={drop_out} and drop_in={drop_in} add up to 1 or more, so the treated arm would get no "
            "more treatment than the controls. No size can make up for that."
        )
    return left
