"""The actuarial estimate, interval by interval."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.methods.core.step_curves import probability_limits


@dataclass(frozen=True, eq=False)
class Actuarial:
    """A life table for each group, with intervals that begin at ``starts``."""

    data: SurvivalData
    groups: Groups
    starts: Floats
    ci: str
    level: float

    @cached_property
    def parts(self) -> list[pd.DataFrame]:
        data, size = self.data, len(self.starts)
        cell = self.groups.codes * size + np.searchsorted(self.starts, data.times, side="right") - 1
        events, censored = (
            np.bincount(cell, data.case_weights * which, len(self.groups) * size)
            .astype(float)
            .reshape(-1, size)
            for which in (data.failed, ~data.failed)
        )
        return list(map(self._from_counts, events, censored))

    def _from_counts(self, events: Floats, censored: Floats) -> pd.DataFrame:
        entering = np.cumsum((events + censored)[::-1])[::-1]
        # Survivors are added up, not left over, so that fractional weights reach exactly 0.
        survivors = np.append(entering[1:], 0) + censored / 2
        effective, ends = survivors + events, np.append(self.starts[1:], np.inf)
        with np.errstate(all="ignore"):
            survival, term = np.cumprod(survivors / effective), events / (effective * survivors)
            se = survival * np.sqrt(np.where(survival > 0, np.cumsum(term), 0))
            widths = np.where(np.isfinite(ends), ends - self.starts, np.nan)
            exposure = widths * (effective - events / 2)
            hazard = events / exposure
            # Gehan (1969): Var(h) = h² [1 − (h × width / 2)²] / d.
            hazard_se = np.sqrt(events * np.maximum(1 - (hazard * widths / 2) ** 2, 0)) / exposure
            risk = events / effective
        lower, upper = probability_limits(survival, se, self.ci, self.level)
        columns = {
            "start": self.starts, "end": ends, "at_risk": entering, "events": events, "censored": censored,
            "effective": effective, "risk": risk, "survival": survival, "se": se, "lower": lower,
            "upper": upper, "hazard": hazard, "hazard_se": hazard_se, "term": term, "sum": np.cumsum(term),
        }  # fmt: skip
        return pd.DataFrame({name: values[entering > 0] for name, values in columns.items()})


def corners(part: pd.DataFrame, column: str = "survival") -> tuple[Floats, Floats]:
    """Time 0 and the end of each closed interval, with a column's value there."""
    closed = part[np.isfinite(part["end"])]
    return np.append(0.0, closed["end"]), np.append(0.0 if column == "se" else 1.0, closed[column])


def time_at(part: pd.DataFrame, level: float = 0.5) -> float:
    """Where the straight lines between the corners reach ``level``."""
    times, survival = corners(part)
    # A product that should be exactly one half can come out a hair above it.
    if not (reached := survival <= level + 1e-10).any():
        return float("nan")
    around = [reached.argmax(), reached.argmax() - 1]
    return float(np.interp(level, survival[around], times[around]))
