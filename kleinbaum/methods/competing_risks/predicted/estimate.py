"""A model's incidence curves, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed
from kleinbaum.data import SurvivalData
from kleinbaum.methods.competing_risks.aalen_johansen import ratio
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.patterns import Patterns, described, known_patterns
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.patterns import terms_over_time


@dataclass(frozen=True, eq=False)
class Predicted:
    """``values`` has a row for each of ``times``, and a column for each of the patterns' ``names``.

    ``variance`` works out an array like ``values``. It takes longer, so it waits until it is wanted.
    """

    data: SurvivalData
    cause: str
    model: str
    times: Floats
    values: Floats
    names: tuple[str, ...]
    variance: Callable[[], Floats]

    @cached_property
    def se(self) -> Floats:
        return np.sqrt(self.variance().clip(0))


class Breslow(NamedTuple):
    """One model's hazard ``steps``, by time and pattern, with what their variance needs.

    ``events`` and the risk sets' covariate ``means`` are by time, and ``rows`` are the patterns' covariates.
    """

    steps: Floats
    events: Floats
    means: Floats
    rows: Floats
    cov: Floats

    def variance(self, then: Floats, now: Floats) -> Floats:
        """The variance of an estimate that at time t moves by ``then[j] − now[t]`` for each unit of step j.

        By the delta method it has two independent parts (Tsiatis, 1981; Cheng, Fine and Wei, 1998). Each
        step h rests on m events, so its variance is h²/m. And it moves with the coefficients by h (x − x̄).
        """
        noise = ratio(self.steps**2, self.events[:, None])
        total = partial(np.cumsum, axis=0)
        variance = total(then**2 * noise) - 2 * now * total(then * noise) + now**2 * total(noise)
        for j, row in enumerate(self.rows):
            slopes = self.steps[:, [j]] * (row - self.means)
            gradient = total(then[:, [j]] * slopes) - now[:, [j]] * total(slopes)
            variance[:, j] += ((gradient @ self.cov) * gradient).sum(axis=1)
        return variance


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
