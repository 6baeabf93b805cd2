"""The area under a hazard function, piece by piece."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum.data.hazard import Hazard


@dataclass(frozen=True, eq=False)
class HazardPieces:
    """A hazard between ``edges``, which was given, or else found ``from_survival``."""

    hazard: Hazard
    edges: Floats
    unit: str | None
    from_survival: bool

    @property
    def estimate(self) -> float:
        return float(self.hazard.survival(self.edges[-1]))

    @property
    def table(self) -> pd.DataFrame:
        total, starts, stops = self.hazard.cumulative(self.edges), self.edges[:-1], self.edges[1:]
        columns = {"start": starts, "stop": stops, "hazard": np.diff(total) / (stops - starts)}
        return pd.DataFrame(
            columns | {"area": np.diff(total), "cumulative": total[1:], "survival": np.exp(-total[1:])}
        )
