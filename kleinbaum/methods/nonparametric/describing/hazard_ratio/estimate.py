"""Mantel and Haenszel's rate ratio."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.methods.core.tail_areas import z_for


@dataclass(frozen=True, eq=False)
class RateRatio:
    """``events`` and ``time`` have a column for each stratum: the reference group's row, then the other's."""

    data: SurvivalData
    groups: Groups
    strata: Groups
    reference: int
    events: Floats
    time: Floats
    level: float

    @property
    def shares(self) -> Floats:
        return self.time / np.maximum(self.time.sum(axis=0), np.finfo(float).tiny)

    @property
    def weighted(self) -> Floats:
        return self.events * self.shares[::-1]

    @property
    def estimate(self) -> float:
        return float(self.weighted[1].sum() / self.weighted[0].sum())

    @property
    def crude(self) -> float:
        hazards = self.events.sum(axis=1) / self.time.sum(axis=1)
        return float(hazards[1] / hazards[0])

    @property
    def coef(self) -> float:
        return float(np.log(self.estimate))

    @property
    def se(self) -> float:
        # Greenland and Robins (1985). With one stratum it is √(1/d₁ + 1/d₀).
        spread = self.events.sum(axis=0) @ self.shares.prod(axis=0)
        return float(np.sqrt(spread / self.weighted.sum(axis=1).prod()))

    @property
    def lower(self) -> float:
        return float(np.exp(self.coef - z_for(self.level) * self.se))

    @property
    def upper(self) -> float:
        return float(np.exp(self.coef + z_for(self.level) * self.se))

    @property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(index=self.strata.index)
        for prefix, row in (("", 1), ("reference_", 0)):
            table[f"{prefix}events"], table[f"{prefix}time"] = self.events[row], self.time[row]
            table[f"{prefix}hazard"] = table[f"{prefix}events"] / table[f"{prefix}time"]
        return table.assign(ratio=table["hazard"] / table["reference_hazard"])
