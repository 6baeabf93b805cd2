"""Tail areas and quantiles for tests and intervals. SciPy is imported on first use, to start quickly."""

from statistics import NormalDist
from typing import Any

import numpy as np

from kleinbaum._errors import check_level


def z_for(level: float) -> float:
    """The normal quantile of a two-sided interval: 1.959964 for 0.95."""
    return NormalDist().inv_cdf((1 + check_level(level)) / 2)


def normal_p(z: Any) -> Any:
    """The two-sided p-value of a standard normal statistic."""
    from scipy.special import ndtr

    return 2 * ndtr(-np.abs(z))


def chi_square_p(statistic: Any, df: Any) -> Any:
    """The upper tail of the chi-square distribution."""
    from scipy.special import chdtrc

    return chdtrc(df, np.maximum(statistic, 0.0))
