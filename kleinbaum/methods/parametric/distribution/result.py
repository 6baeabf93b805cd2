"""`distribution` and its result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats, Shaped
from kleinbaum._errors import DataError, check_choice, check_number, listed
from kleinbaum.data.hazard import Hazard, at_times
from kleinbaum.display import Block, Document, FromRecord, Working
from kleinbaum.methods.parametric.distribution.estimate import Curve, shares
from kleinbaum.methods.parametric.distribution.working import curve_working, printout
from kleinbaum.methods.parametric.engine.families import family_named
from kleinbaum.methods.parametric.engine.frailty import LAWS
from kleinbaum.methods.parametric.engine.model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Distribution", "distribution"]


@dataclass(frozen=True, repr=False)
class Distribution(Hazard, Document):
    """A fully specified distribution, from `distribution` or a fit's ``.distribution(at)``.

    It is a `Hazard`, so it has ``.survival(t)``, ``.cumulative(t)`` and ``.median``, and `simulate` can
    draw from it.
    """

    _record: Curve

    parameters = FromRecord[Mapping[str, float]](
        doc="The family's parameters, before any `scaled` or `with_frailty`."
    )
    theta = FromRecord[float](doc="The variance of the frailty that is averaged out; 0 if there is none.")

    def _rate(self, times: Floats) -> Floats:
        return self._record.values("hazard", times)

    def _area(self, times: Floats) -> Floats:
        return self._record.values("cumulative", times)

    def _time_of(self, areas: Floats) -> Floats:
        return self._record.time_of(areas)

    def hazard(self, t: ArrayLike) -> Shaped:
        """h(t), at one time or several."""
        return self.at(t)

    def density(self, t: ArrayLike) -> Shaped:
        """f(t) = h(t) S(t)."""
        return at_times(lambda times: self._record.values("density", times), t)

    def time_to(self, q: ArrayLike) -> Shaped:
        """The time at which the proportion ``q`` is still **surviving**; infinite if S never falls so far."""
        times = self._time_of(-np.log(shares(q)))
        return times if np.ndim(q) else float(times[0])

    def quantile(self, p: float) -> float:
        """The time by which the proportion ``p`` have failed: ``time_to(1 - p)``."""
        return self.time_to(1 - check_number("p", p, above=0, below=1))

    def scaled(self, *, time: float = 1.0, hazard: float = 1.0) -> "Distribution":
        """Every survival time multiplied by ``time``, and the hazard by ``hazard``.

        The first is an acceleration factor, and the second a hazard ratio or one person's frailty. Both
        act on individuals, before any frailty is averaged out.
        """
        time = self._record.time_factor * check_number("time", time, above=0)
        hazard = self._record.hazard_factor * check_number("hazard", hazard, above=0)
        return Distribution(replace(self._record, time_factor=time, hazard_factor=hazard))

    def with_frailty(self, theta: float, frailty: str = "gamma") -> "Distribution":
        """A population whose hazards are this one's times a frailty with mean 1 and variance ``theta``.

        ``theta=0`` takes a frailty away, leaving the individual whose frailty is 1.
        """
        variance = check_number("theta", theta, at_least=0)
        return Distribution(
            replace(self._record, theta=variance, frailty=check_choice("frailty", frailty, LAWS))
        )

    def plot(
        self, ax: "Axes | None" = None, *, function: str = "survival", until: float | None = None, **line: Any
    ) -> "Axes":
        """Draw ``"survival"``, ``"hazard"``, ``"density"`` or ``"cumulative"`` up to ``until``.

        Other keywords, such as ``label``, go to matplotlib.
        """
        from kleinbaum.methods.parametric.distribution.plot import plot_curve

        return plot_curve(self._record, ax, function, until, line)

    def working(self, t: float) -> Working:
        """The four functions at time ``t``, each from the one before."""
        return curve_working(self._record, t)

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)


def distribution(dist: str, **parameters: float) -> Distribution:
    """A distribution of survival time, in the book's parameters.

    ========================  ===========================  ==============================
    ``dist``                  parameters                   S(t)
    ========================  ===========================  ==============================
    ``"exponential"``         rate λ                       exp(−λt)
    ``"weibull"``             rate λ, shape p              exp(−λtᵖ)
    ``"loglogistic"``         rate λ, shape p              1 / (1 + λtᵖ)
    ``"gompertz"``            rate λ, slope b              exp(−λ(exp(bt) − 1) / b)
    ``"lognormal"``           location μ, scale σ          1 − Φ((ln t − μ) / σ)
    ``"generalized-gamma"``   location μ, scale σ, kappa   Weibull at κ = 1, lognormal at 0
    ``"normal", "logistic"``  location μ, scale σ          of (t − μ) / σ
    ========================  ===========================  ==============================

    R's ``dweibull`` and SciPy write the Weibull as exp(−(t/b)ᵖ), so their scale b is λ^(−1/p).

    Parameters
    ----------
    dist : str
        The family.
    **parameters : float
        Its parameters, by the names above.

    Returns
    -------
    Distribution

    See Also
    --------
    parametric : Estimates the parameters from data.
    simulate : Draws data from a distribution.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 7.

    Examples
    --------
    >>> weibull = distribution("weibull", rate=0.01, shape=2)
    >>> round(weibull.survival(10), 4), round(weibull.hazard(10), 4), round(weibull.median, 2)
    (0.3679, 0.2, 8.33)
    >>> round(weibull.scaled(time=3).median, 2)
    24.98
    """
    family = family_named(dist)
    if set(parameters) != set(family.arguments):
        raise DataError(f"The {family.title} distribution takes exactly {listed(family.arguments)}.")
    values = [
        np.log(check_number(name, parameters[name], above=0))
        if name in ("rate", "shape", "scale")
        else check_number(name, parameters[name])
        for name in family.arguments
    ]
    if "shape" in parameters:
        values[1] = family.log_p(values[1])
    return Distribution(Curve(Model(dist, family.metrics[-1]), tuple(map(np.float64, values))))
