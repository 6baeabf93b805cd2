"""Each group's totals, and the averages that they give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kleinbaum._arrays import Floats
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit


@dataclass(frozen=True, eq=False)
class GroupTotals:
    """The Kaplan–Meier curves, and the ``values`` of the covariates to average."""

    curve: ProductLimit
    values: dict[str, Floats]

    @cached_property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.sums, index=self.curve.groups.index)
        if self.curve.data.weights is None:
            table = table.astype(dict.fromkeys(("n", "events", "censored"), int))
        return table.assign(
            mean_hazard=table["events"] / table["total_time"], median=self.curve.times_to_reach(0.5)
        )

    @property
    def covariates(self) -> pd.DataFrame:
        first = self._first_and_last[0]
        means = {name: self._sum(values * first) / self._sum(first) for name, values in self.values.items()}
        return pd.DataFrame(means, index=self.curve.groups.index)

    def _sum(self, values: NDArray) -> Floats:
        groups = self.curve.groups
        return np.bincount(groups.codes, self.curve.data.case_weights * values, len(groups)).astype(float)

    @cached_property
    def _first_and_last(self) -> Floats:
        """1 for the rows that open, and that close, a subject's time in a group."""
        data, groups = self.curve.data, self.curve.groups
        flags = np.ones((2, data.n))
        if data.entry is not None and data.id is not None:
            spells = data.subject_codes * len(groups) + groups.codes
            order = np.lexsort((data.times, spells))
            flags[0, order[1:]] = flags[1, order[:-1]] = np.diff(spells[order]) != 0
        return flags

    @cached_property
    def sums(self) -> dict[str, Floats]:
        data, last = self.curve.data, self._first_and_last[1]
        n, time = self.curve.groups.subjects(), self._sum(data.times - data.entries)
        counts = {"n": n, "events": self._sum(data.failed), "censored": self._sum(last * ~data.failed)}
        return counts | {"total_time": time, "mean_time": time / n}
