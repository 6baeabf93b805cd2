"""The weighted area under each conditional probability curve, and its variance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data.causes import Causes
from kleinbaum.data.groups import Groups
from kleinbaum.methods.competing_risks.aalen_johansen import Curves, every_time, ratio
from kleinbaum.methods.core.tail_areas import normal_p


@dataclass(frozen=True, eq=False)
class Areas:
    """By time: each group's probability of being ``uncensored``, and the ``weight``. By group: the rest."""

    causes: Causes
    groups: Groups
    curves: Curves
    uncensored: Floats
    weight: Floats
    area: Floats
    variance: Floats

    @property
    def z(self) -> float:
        return float((self.area[0] - self.area[1]) / np.sqrt(self.variance.sum()))

    @property
    def p_value(self) -> float:
        return float(normal_p(self.z))

    @property
    def table(self) -> pd.DataFrame:
        columns = {
            "subjects": self.groups.subjects(),
            "observed": self.curves.events.sum(axis=0),
            "competing": self.curves.competing.sum(axis=0),
            "area": self.area,
            "variance": self.variance,
        }
        return pd.DataFrame(columns, index=self.groups.index)


def weighted_areas(causes: Causes, groups: Groups) -> Areas:
    curves = Curves.of(every_time(causes.data), *causes.outcomes(), groups.codes)
    n, sizes = curves.at_risk, curves.at_risk[0]
    # At a tie, failures leave before censorings.
    uncensored = curves.sets.before(
        curves.product_limit(curves.censored, n - curves.events - curves.competing), 1.0
    )
    widths = np.append(np.diff(curves.sets.times) * (n[1:] > 0).all(axis=1), 0.0)
    weight = widths * sizes.sum() * ratio(uncensored.prod(axis=1), uncensored @ sizes)

    area = weight @ np.nan_to_num(curves.conditional)
    # Pepe and Mori's variance: a failure of either kind shifts all the weighted area that lies ahead of it.
    ahead = curves.sets.running(weight[:, None] * ratio(curves.survival, curves.spared**2), reverse=True)
    spread = curves.spared**2 * curves.events + curves.incidence**2 * curves.competing
    variance = ratio(ahead**2 * spread, n * (n - 1)).sum(axis=0)
    if not variance.sum() > 0:
        raise DataError(
            "The Pepe–Mori test has nothing to work with: both curves stay at 0 for as long as both groups "
            "are followed."
        )
    return Areas(causes, groups, curves, uncensored, weight, area, variance)
