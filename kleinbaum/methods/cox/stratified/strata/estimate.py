"""Subjects and events by stratum."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.methods.cox.stratified.strata.dummies import factorial, stratum_values

MOST_STRATA = 200


@dataclass(frozen=True, eq=False)
class StrataCounts:
    """Some data, and its strata."""

    data: SurvivalData
    groups: Groups

    @cached_property
    def counts(self) -> pd.DataFrame:
        groups = self.groups
        events = np.bincount(groups.codes, self.data.case_weights * self.data.failed)
        counts = pd.DataFrame({"subjects": groups.subjects(), "events": events})
        counts.index = pd.RangeIndex(1, len(groups) + 1, name="g")
        return counts.astype(int) if (counts % 1 == 0).all(axis=None) else counts

    @cached_property
    def dummies(self) -> pd.DataFrame:
        if len(self.groups) > MOST_STRATA:
            raise DataError(
                f"Indicator variables are made for up to {MOST_STRATA} strata, not {len(self.groups):,}."
            )
        values = stratum_values(self.groups)
        columns = {dummy.name: dummy.of(values).astype(int) for dummy in factorial(self.groups)}
        return pd.DataFrame(columns, self.counts.index)
