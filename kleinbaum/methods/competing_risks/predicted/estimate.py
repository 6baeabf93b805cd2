"""A model's incidence curves, as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed
from kleinbaum.data import SurvivalData
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.patterns import Patterns, described, known_patterns
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.patterns import terms_over_time


@dataclass(frozen=True, eq=False)
class Predicted:
    """``values`` has a row for each of ``times``, and a column for each of the patterns' ``names``."""

    data: SurvivalData
    cause: str
    model: str
    times: Floats
    values: Floats
    names: tuple[str, ...]


def pattern_rows(design: Design, at: Patterns) -> tuple[Floats, tuple[str, ...]]:
    """The covariates of each pattern, with what it leaves out at its mean, and the pattern's name."""
    patterns = known_patterns(design.data, at)
    unused = [name for name in patterns.columns if name not in design.variables]
    if unused and not isinstance(at, pd.DataFrame):
        raise DataError(f"The model does not use {listed(unused)}; it uses {listed(design.variables)}.")
    patterns = patterns.drop(columns=unused)
    rows = terms_over_time(CoxModel.of(design.data, design.formula), patterns, np.zeros(1))[0]
    differing = [name for name in patterns.columns if patterns[name].nunique() > 1] or list(patterns.columns)
    return rows, tuple(name or "mean covariates" for name in described(design.data, patterns, differing))
