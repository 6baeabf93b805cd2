"""The fits under each scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from kleinbaum._arrays import Flags
from kleinbaum.data.causes import Causes
from kleinbaum.methods.cox.result import CoxFit
from kleinbaum.methods.inference.summary import wald_table


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each scenario's fit, and the rows that it ``changed``."""

    fits: Mapping[str, CoxFit]
    causes: Causes
    changed: Mapping[str, Flags]

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.concat(
            {name: wald_table(f.coef, f.se) for name, f in self.fits.items()}, names=["scenario"]
        )
