"""`survival_from_hazard`, `hazard_from_survival` and their result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_number
from kleinbaum.data.hazard import Hazard, Piecewise, as_hazard
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.nonparametric.describing.hazards import working
from kleinbaum.methods.nonparametric.describing.hazards.estimate import HazardPieces

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["HazardCurve", "hazard_from_survival", "survival_from_hazard"]


def survival_from_hazard(hazard: float | Hazard, at: float, *, unit: str | None = None) -> "HazardCurve":
    """S(t) = exp(−∫₀ᵗ h(u) du) at the time ``at``. A number is taken as a constant hazard.

    Parameters
    ----------
    hazard : float or Hazard
    at : float
    unit : str, optional
        The unit of time, for the plot.

    Returns
    -------
    HazardCurve
        S(t) is its ``estimate``.

    See Also
    --------
    hazard_from_survival : The reverse.

    Examples
    --------
    >>> round(survival_from_hazard(0.1, at=5).estimate, 4)
    0.6065
    """
    hazard, at = as_hazard("hazard", hazard), check_number("at", at, above=0)
    cuts = [cut for cut in hazard.cuts if cut < at] if isinstance(hazard, Piecewise) else []
    return HazardCurve(
        hazard, unit, HazardPieces(hazard, np.array([0.0, *cuts, at]), unit, from_survival=False)
    )


def hazard_from_survival(survival: Mapping[float, float], *, unit: str | None = None) -> "HazardCurve":
    """The constant hazard, −ln[S(b)/S(a)] / (b − a), between each two times of ``survival``.

    Parameters
    ----------
    survival : mapping
        S(t) at some times after 0.
    unit : str, optional
        The unit of time, for the plot.

    Returns
    -------
    HazardCurve
        Its ``table`` has each interval's hazard.

    See Also
    --------
    survival_from_hazard : The reverse.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 1.

    Examples
    --------
    >>> hazard_from_survival({1: 0.5, 3: 0.25}).table["hazard"].round(4).tolist()
    [0.6931, 0.3466]
    """
    if not isinstance(survival, Mapping | pd.Series) or len(survival) == 0:
        raise DataError("survival must map each time to S(t), such as {1: 0.8, 5: 0.4}.")
    points = {0.0: 1.0}
    for time, value in survival.items():
        points[check_number("a time", time, at_least=0)] = check_number("survival", value, above=0, at_most=1)
    times, values = np.array(sorted(points.items())).T
    if values[0] != 1 or len(times) == 1 or (np.diff(values) > 0).any():
        raise DataError("A survival function starts at S(0) = 1 and never rises. Give later values.")
    rates = np.abs(np.diff(np.log(values))) / np.diff(times)
    hazard = Hazard.piecewise(rates, times[1:-1])
    return HazardCurve(hazard, unit, HazardPieces(hazard, times, unit, from_survival=True))


@dataclass(frozen=True, repr=False, eq=False)
class HazardCurve(Tabulated):
    """A hazard function and its survival function, up to some time.

    Attributes
    ----------
    hazard : Hazard
    estimate : float
        S(t) at that time.
    table : DataFrame
        A row for each piece: ``start, stop``, the mean ``hazard``, its ``area``, and the ``cumulative``
        hazard and ``survival`` at its stop.
    """

    hazard: Hazard
    unit: str | None
    _record: HazardPieces

    estimate = FromRecord[float]()
    table = FromRecord[pd.DataFrame]()

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)

    def working(self) -> Working:
        """The area under the hazard and its exponential; or the hazard of each piece."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None, *, until: float | None = None) -> "Axes":
        """The hazard with its area shaded, beside the survival function. Both run on to ``until``."""
        from kleinbaum.methods.nonparametric.describing.hazards.plot import draw

        return draw(self._record, ax, until=until)
