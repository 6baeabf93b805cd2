"""Each approach's coefficients, with both kinds of standard error."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from kleinbaum.data import SurvivalData
from kleinbaum.methods.core.tail_areas import normal_p
from kleinbaum.methods.cox.result import CoxFit
from kleinbaum.methods.inference.summary import wald_table


@dataclass(frozen=True, eq=False)
class ApproachFits:
    """A Cox fit for each approach, all to the same ``data``."""

    data: SurvivalData
    fits: Mapping[str, CoxFit]

    @cached_property
    def table(self) -> pd.DataFrame:
        coef, se, model_se = (
            pd.concat({name: getattr(fit, part) for name, fit in self.fits.items()}, names=["approach"])
            for part in ("coef", "se", "model_se")
        )
        return wald_table(coef, se).assign(model_se=model_se, model_p=normal_p(coef / model_se))
