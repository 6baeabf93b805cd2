"""Tail areas and quantiles for tests and intervals. SciPy is imported on first use, to start quickly."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError, check_level, quoted

__all__ = ["chi_square_p", "normal_p"]


def z_for(level: float) -> float:
    """The normal quantile of a two-sided interval: 1.959964 for 0.95."""
    return NormalDist().inv_cdf((1 + check_level(level)) / 2)


def normal_p(z: ArrayLike, sides: int = 2) -> Shaped:
    r"""Find the P-value of a statistic that is standard normal under the null hypothesis.

    .. math:: P = 2\,[1 - \Phi(|z|)]

    Parameters
    ----------
    z : float or array
    sides : {2, 1}
        With 1, the area to the right of ``z`` alone.

    Returns
    -------
    float, or an array for an array

    See Also
    --------
    chi_square_p : The same P-value from the square of ``z``.

    Examples
    --------
    >>> round(normal_p(1.96), 3), round(normal_p(1.96, sides=1), 3)
    (0.05, 0.025)
    """
    from scipy.special import ndtr

    if sides not in (1, 2):
        raise DataError(f"sides={quoted(sides)} must be 1 or 2.")
    values = _numbers("z", z)
    return _plain(2 * ndtr(-np.abs(values)) if sides == 2 else ndtr(-values))


def chi_square_p(statistic: ArrayLike, df: ArrayLike = 1) -> Shaped:
    r"""Find the P-value of a statistic that is chi-square under the null hypothesis.

    .. math:: P = \Pr(\chi^2_{df} \ge \text{statistic})

    Parameters
    ----------
    statistic : float or array
    df : int
        The degrees of freedom.

    Returns
    -------
    float, or an array for an array

    See Also
    --------
    normal_p : For a statistic that is standard normal.

    Examples
    --------
    >>> round(chi_square_p(3.84), 3), round(chi_square_p(5.99, df=2), 3)
    (0.05, 0.05)
    """
    from scipy.special import chdtrc

    values, degrees = _numbers("statistic", statistic), _numbers("df", df)
    if np.any(degrees < 0):
        raise DataError(f"df={quoted(df)} cannot be negative: it counts the restrictions under test.")
    # A statistic that should be 0 can come out a hair below it.
    if np.any(values < -1e-6):
        raise DataError(f"A chi-square statistic is never negative, but this is {quoted(statistic)}.")
    return _plain(chdtrc(degrees, np.maximum(values, 0.0)))


def _numbers(argument: str, given: ArrayLike) -> Shaped:
    """As floats. A Series stays one, so that the result keeps its labels."""
    if np.asarray(given).dtype.kind not in "biuf":
        raise DataError(f"{argument}={quoted(given)} must be a number, or several.")
    return given if hasattr(given, "iloc") else np.asarray(given, dtype=float)


def _plain(area: Shaped) -> Shaped:
    return float(area) if np.ndim(area) == 0 else area
