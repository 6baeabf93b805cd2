"""The events imputed to those who were lost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Imputed:
    """The `completed` counts, with a row for each group."""

    table: pd.DataFrame
    relative_risk: float
    grouped: bool

    @property
    def n(self) -> float:
        """The number of subjects."""
        return float(self.table["n"].sum())

    @property
    def overall(self) -> float:
        return 1 - float(self.table["events"].sum()) / self.n

    @property
    def pooled(self) -> float:
        return float(completed(self.table.sum().to_frame().T, self.relative_risk)["survival"].iloc[0])


def completed(counts: pd.DataFrame, relative_risk: float) -> pd.DataFrame:
    table = counts[["n", "early", "lost", "late"]].copy()
    table["stayed"] = table["n"] - table["early"] - table["lost"]
    table["share_lost"] = table["lost"] / (table["n"] - table["early"])
    table["late_risk"] = table["late"] / table["stayed"]
    table["imputed"] = table["lost"] * np.minimum(relative_risk * table["late_risk"], 1)
    table["events"] = table["early"] + table["late"] + table["imputed"]
    return table.assign(survival=(table["n"] - table["events"]) / table["n"])
