"""The weight that each rank test gives to a failure time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.methods.core.risk_sets import RiskSets


class Weighting(NamedTuple):
    name: str
    tex: str
    why: str
    weights: Callable[[RiskSets, float, float], Floats]


def _fleming_harrington(sets: RiskSets, p: float, q: float) -> Floats:
    before = sets.survival_before
    return before**p * (1 - before) ** q


WEIGHTINGS = {
    "logrank": Weighting(
        "Log-rank", "1", "Every failure time counts the same.", lambda sets, p, q: np.ones(len(sets))
    ),
    "wilcoxon": Weighting(
        "Wilcoxon",
        "n_f",
        "This is the Gehan–Breslow (generalised Wilcoxon) test. The weight is the number at risk, so early "
        "failure times count most.",
        lambda sets, p, q: sets.at_risk,
    ),
    "tarone-ware": Weighting(
        "Tarone–Ware",
        r"\sqrt{n_f}",
        "The weight is the square root of the number at risk: a milder lean towards early times.",
        lambda sets, p, q: np.sqrt(sets.at_risk),
    ),
    "peto": Weighting(
        "Peto",
        r"\prod_{j \le f} \left(1 - \frac{m_j}{n_j + 1}\right)",
        "The weight is close to the survival curve of all groups together, so early times count most.",
        lambda sets, p, q: sets.running(1 - sets.events / (sets.at_risk + 1), np.multiply),
    ),
    "fleming-harrington": Weighting(
        "Fleming–Harrington",
        r"\hat S(t_{(f-1)})^p \, [1 - \hat S(t_{(f-1)})]^q",
        r"$\hat S$ is the Kaplan–Meier curve of all groups together, at the previous failure time. A large "
        "$p$ stresses early times, and a large $q$ late ones.",
        _fleming_harrington,
    ),
}
