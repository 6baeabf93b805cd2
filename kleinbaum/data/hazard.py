"""Hazard functions given by a formula: the truth behind simulated data."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_number, quoted
from kleinbaum.data.columns import as_list

__all__ = ["Hazard"]


class Hazard(ABC):
    """A hazard function h(t), and the survival function S(t) = exp(−∫h) that follows from it.

    Make one with `constant`, `weibull`, `lognormal` or `piecewise`. Each function of time takes one
    time or several.

    Examples
    --------
    >>> falling = Hazard.piecewise([0.3, 0.1], cuts=[2])
    >>> falling.at(5), round(falling.cumulative(5), 4), round(falling.survival(5), 4)
    (0.1, 0.9, 0.4066)
    """

    @staticmethod
    def constant(rate: float) -> "Hazard":
        """h(t) = rate: the exponential distribution."""
        return Piecewise((check_number("rate", rate, at_least=0),), ())

    @staticmethod
    def piecewise(rates: Any, cuts: Any) -> "Hazard":
        """A constant rate between each two ``cuts``. At a cut, the later rate applies."""
        levels = tuple(check_number("rates", rate, at_least=0) for rate in as_list(rates))
        edges = tuple(check_number("cuts", cut, above=0) for cut in as_list(cuts))
        if len(levels) != len(edges) + 1 or any(low >= high for low, high in pairwise(edges)):
            raise DataError(
                f"cuts={list(edges)} must be in increasing order, and one fewer than rates={list(levels)}."
            )
        return Piecewise(levels, edges)

    @staticmethod
    def weibull(median: float, shape: float) -> "Hazard":
        """h(t) = λ p t^(p − 1), with λ = ln 2 / median^p. It rises if the ``shape`` p is above 1."""
        return Weibull(check_number("median", median, above=0), check_number("shape", shape, above=0))

    @staticmethod
    def lognormal(median: float, sigma: float) -> "Hazard":
        """ln T is normal, with standard deviation ``sigma``. The hazard rises and then falls."""
        return Lognormal(check_number("median", median, above=0), check_number("sigma", sigma, above=0))

    @abstractmethod
    def _rate(self, times: Floats) -> Floats: ...

    @abstractmethod
    def _area(self, times: Floats) -> Floats: ...

    @abstractmethod
    def _time_of(self, areas: Floats) -> Floats:
        """When the cumulative hazard reaches each area; infinite if it never does."""

    def at(self, t: Any) -> Any:
        """The hazard h(t)."""
        return at_times(self._rate, t)

    def cumulative(self, t: Any) -> Any:
        """The area under the hazard from 0 to t."""
        return at_times(self._area, t)

    def survival(self, t: Any) -> Any:
        """S(t) = P(T > t)."""
        return at_times(lambda times: np.exp(-self._area(times)), t)

    @property
    def median(self) -> float:
        """The time at which S(t) is one half; infinite if it never is."""
        return float(self._time_of(np.array(np.log(2))))


def times_reaching(hazard: Hazard, areas: Floats) -> Floats:
    """When the cumulative hazard reaches each area; infinite if it never does."""
    return hazard._time_of(areas)  # noqa: SLF001 (this module's own class)


def at_times(function: Any, t: Any) -> Any:
    try:
        times = np.asarray(t, dtype=float)
    except (TypeError, ValueError):
        times = np.array(np.nan)
    if not (np.isfinite(times) & (times >= 0)).all():
        raise DataError(f"t={quoted(t)} must be one or more finite times, none below 0.")
    with np.errstate(divide="ignore", over="ignore"):
        values = function(times)
    return values if times.ndim else float(values)


@dataclass(frozen=True)
class Piecewise(Hazard):
    rates: tuple[float, ...]
    cuts: tuple[float, ...]

    def _pieces(self) -> tuple[Floats, Floats, Floats]:
        starts, rates = np.array([0.0, *self.cuts]), np.array(self.rates)
        return starts, rates, np.concatenate([[0.0], np.cumsum(np.diff(starts) * rates[:-1])])

    def _rate(self, times: Floats) -> Floats:
        return np.array(self.rates)[np.searchsorted(self.cuts, times, side="right")]

    def _area(self, times: Floats) -> Floats:
        starts, rates, before = self._pieces()
        piece = np.searchsorted(self.cuts, times, side="right")
        return before[piece] + rates[piece] * (times - starts[piece])

    def _time_of(self, areas: Floats) -> Floats:
        starts, rates, before = self._pieces()
        piece = np.searchsorted(before[1:], areas)
        wait = np.full(np.shape(areas), np.inf)
        return starts[piece] + np.divide(
            areas - before[piece], rates[piece], out=wait, where=rates[piece] > 0
        )


@dataclass(frozen=True)
class Weibull(Hazard):
    middle: float
    shape: float

    def _rate(self, times: Floats) -> Floats:
        return np.log(2) * self.shape / self.middle * (times / self.middle) ** (self.shape - 1)

    def _area(self, times: Floats) -> Floats:
        return np.log(2) * (times / self.middle) ** self.shape

    def _time_of(self, areas: Floats) -> Floats:
        return self.middle * (areas / np.log(2)) ** (1 / self.shape)


@dataclass(frozen=True)
class Lognormal(Hazard):
    middle: float
    sigma: float

    def _rate(self, times: Floats) -> Floats:
        safe = np.where(times > 0, times, 1.0)
        z = np.log(safe / self.middle) / self.sigma
        rate = np.exp(self._area(safe) - z**2 / 2) / (safe * self.sigma * np.sqrt(2 * np.pi))
        return np.where(times > 0, rate, 0.0)

    def _area(self, times: Floats) -> Floats:
        from scipy.special import log_ndtr

        return np.abs(log_ndtr(-np.log(times / self.middle) / self.sigma))

    def _time_of(self, areas: Floats) -> Floats:
        from scipy.special import ndtri_exp

        return self.middle * np.exp(-self.sigma * ndtri_exp(-areas))


def as_hazard(argument: str, value: Any) -> Hazard:
    """A `Hazard`, or a number taken as a constant one."""
    return value if isinstance(value, Hazard) else Hazard.constant(check_number(argument, value, at_least=0))
