"""Each cause's Aalen–Johansen curve, group by group."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Cause, Causes
from kleinbaum.data.groups import Groups
from kleinbaum.methods.competing_risks.aalen_johansen import Curves, every_time
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.step_curves import last_step, probability_limits
from kleinbaum.methods.nonparametric.failure_table.estimate import present

# Each measure of risk, and its column in the table.
MEASURES = {"cic": "incidence", "cpc": "conditional", "1-km": "one_minus_km"}


COLUMNS = (
    *("time", "at_risk", "events", "competing", "censored", "hazard", "survival_before", "increment"),
    *("incidence", "se", "lower", "upper", "survival", "conditional", "one_minus_km"),
)


@dataclass(frozen=True, eq=False)
class Incidence:
    """Each group's curves, with a *line* at ``start`` and at each of ``sets``."""

    causes: Causes
    groups: Groups
    ci: str = "log-log"
    level: float = 0.95
    variance: str = "delta"
    start: float = 0.0
    _known: dict[tuple[int, ...], dict[str, Floats]] = field(default_factory=dict)

    @property
    def data(self) -> SurvivalData:
        return self.causes.data

    @cached_property
    def sets(self) -> RiskSets:
        return every_time(self.data, self.groups.codes)

    @property
    def each_group(self) -> range:
        return range(len(self.groups))

    @cached_property
    def _opens(self) -> Flags:
        """Which groups get a line for the start in front: those that have none of their own."""
        return self.sets.times[self.sets.bounds[:-1]] > self.start

    @cached_property
    def bounds(self) -> Indices:
        return self.sets.bounds + np.append(0, np.cumsum(self._opens))

    def columns(self, cause: Cause) -> dict[str, Floats]:
        """Every number for one cause against the rest, for each line of each group."""
        key = tuple(self.causes.chosen(cause))
        if key not in self._known:
            curves = Curves.of(self.sets, *self.causes.outcomes(cause))
            se = np.sqrt(curves.variance(self.variance))
            lower, upper = probability_limits(curves.incidence, se, self.ci, self.level)
            values = {"time": self.sets.times, "se": se, "lower": lower, "upper": upper}
            values |= {c: getattr(curves, c) for c in (*COLUMNS, "competing_incidence") if c not in values}
            values["km_before"] = 1 - curves.sets.before(curves.one_minus_km, 0.0)
            from_start = np.bincount(
                self.groups.codes, self.data.case_weights * present(self.data, self.start)
            )
            opening: dict[str, ArrayLike] = {
                "time": self.start,
                "at_risk": from_start[self._opens],
                "survival": 1,
                "survival_before": 1,
                "km_before": 1,
            }
            places = self.sets.bounds[:-1][self._opens]
            self._known[key] = {c: np.insert(v, places, opening.get(c, 0)) for c, v in values.items()}
        return self._known[key]

    def part(self, group: int, cause: Cause) -> dict[str, Floats]:
        lines = slice(self.bounds[group], self.bounds[group + 1])
        return {name: values[lines] for name, values in self.columns(cause).items()}

    def lines_at(self, group: int, times: Floats) -> Indices:
        steps = self.sets.times[self.sets.sets_in(group)]
        if (times < self.start).any():
            raise DataError(f"These curves begin at start={self.start:g}. Ask for that time or a later one.")
        return self.bounds[group] + self._opens[group] + last_step(steps, times)
