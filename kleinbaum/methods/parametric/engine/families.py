"""The families of distributions. Each states its hazard; fitting, prediction and display are shared.

A family's functions take a row's linear predictors: the ``location`` (in the first of its ``metrics``),
then one for each of its ``shapes``.
"""

from abc import ABC, abstractmethod

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import check_choice
from kleinbaum.methods.parametric.engine import generalized_gamma, jets
from kleinbaum.methods.parametric.engine.generalized_gamma import LOG_ROOT_TWO_PI
from kleinbaum.methods.parametric.engine.jets import Operand


class Family(ABC):
    """What the likelihood and the printouts need to know about a distribution."""

    title: str
    metrics: tuple[str, ...] = ("aft",)
    shapes: tuple[str, ...] = ()
    # The arguments of `distribution`; the families that are special cases; one to start the climb from.
    arguments: tuple[str, ...] = ("location", "scale")
    contains: tuple[str, ...] = ()
    starts_from: str | None = None
    # Whether it is a law for ln t, and whether its times may be negative.
    on_log_time: bool = False
    additive: bool = False
    # TeX for S(t), h(t) and the time at which S = q.
    survival_tex: str
    hazard_tex: str = "f(t) / S(t)"
    time_tex: str
    # For working by hand, h and H in terms of u = λtᵖ, with <u>, <p> and <t> for their values.
    by_hand: tuple[str, str] | None = None

    @abstractmethod
    def hazards(self, t: Operand, location: Operand, *shapes: Operand) -> tuple[Operand, Operand]:
        """ln h(t) and H(t)."""

    @abstractmethod
    def time_at(self, cumulative: Operand, location: Operand, *shapes: Operand) -> Operand:
        """The time at which H reaches ``cumulative``; infinite if it never does."""

    @abstractmethod
    def start(self, times: Floats, rate: float) -> tuple[list[float], list[float]]:
        """A first value of each predictor, and the size of a change in it that matters."""

    def log_p(self, *shapes: Operand) -> Operand:
        """ln p = −ln σ."""
        return 0.0


class Exponential(Family):
    title, metrics, arguments = "exponential", ("aft", "ph"), ("rate",)
    survival_tex, hazard_tex, time_tex = r"\exp(-\lambda t)", r"\lambda", r"(-\ln q)\, e^{\mu}"

    def hazards(self, t: Operand, location: Operand, *shapes: Operand) -> tuple[Operand, Operand]:
        return np.zeros(np.shape(t)) - location, t * jets.exp(-location)

    def time_at(self, cumulative: Operand, location: Operand, *shapes: Operand) -> Operand:
        return cumulative * np.exp(location)

    def start(self, times: Floats, rate: float) -> tuple[list[float], list[float]]:
        return [-np.log(rate)], [1.0]


class Gompertz(Family):
    title, metrics, shapes = "Gompertz", ("ph",), ("slope",)
    arguments, contains = ("rate", "slope"), ("exponential",)
    survival_tex, hazard_tex = r"\exp[-\lambda (e^{b t} - 1) / b]", r"\lambda e^{b t}"
    time_tex = r"\ln(1 - b \ln q / \lambda) / b"

    def hazards(self, t: Operand, location: Operand, *shapes: Operand) -> tuple[Operand, Operand]:
        return location + shapes[0] * t, jets.exp(location) * t * jets.expm1_over_x(shapes[0] * t)

    def time_at(self, cumulative: Operand, location: Operand, *shapes: Operand) -> Operand:
        level = cumulative * np.exp(-location)
        return np.where(shapes[0] * level > -1, level * jets.log1p_over_x(shapes[0] * level), np.inf)

    def start(self, times: Floats, rate: float) -> tuple[list[float], list[float]]:
        return [np.log(rate), 0.0], [1.0, 1 / times.mean()]


class LocationScale(Family):
    """ln T (or T itself) is a location plus σ times an error. A subclass gives the error's law."""

    shapes: tuple[str, ...] = ("ln_sigma",)
    on_log_time = True

    @abstractmethod
    def error(self, w: Operand, *more: Operand) -> tuple[Operand, Operand]:
        """The log hazard and the cumulative hazard of the error."""

    @abstractmethod
    def error_at(self, cumulative: Operand, *more: Operand) -> Operand:
        """The error at which its cumulative hazard reaches ``cumulative``."""

    def log_p(self, *shapes: Operand) -> Operand:
        return -shapes[0]

    def hazards(self, t: Operand, location: Operand, *shapes: Operand) -> tuple[Operand, Operand]:
        y, log_p = np.log(t) if self.on_log_time else t, self.log_p(*shapes)
        log_hazard, cumulative = self.error((y - location) * jets.exp(log_p), *shapes[1:])
        return log_hazard + log_p - (y if self.on_log_time else 0.0), cumulative

    def time_at(self, cumulative: Operand, location: Operand, *shapes: Operand) -> Operand:
        y = location + self.error_at(cumulative, *shapes[1:]) * np.exp(-self.log_p(*shapes))
        return np.exp(y) if self.on_log_time else y

    def start(self, times: Floats, rate: float) -> tuple[list[float], list[float]]:
        y = np.log(times) if self.on_log_time else times
        # Wide enough that no row starts far out in a tail, where the climb is slow.
        sigma = max(y.std(), (y.max() - y.mean()) / 3) if np.ptp(y) else 1.0 if self.on_log_time else y[0]
        return [y.mean(), self.log_p(-np.log(sigma))], [sigma, 1.0]


class Weibull(LocationScale):
    title, metrics, shapes = "Weibull", ("aft", "ph"), ("ln_p",)
    arguments, contains = ("rate", "shape"), ("exponential",)
    survival_tex, hazard_tex = r"\exp(-\lambda t^p)", r"\lambda p t^{p-1}"
    time_tex = r"(-\ln q)^{1/p}\, e^{\mu}"
    by_hand = (r"<p> \times <u> / <t>", r"\lambda t^p")

    def log_p(self, *shapes: Operand) -> Operand:
        return shapes[0]

    def error(self, w: Operand, *more: Operand) -> tuple[Operand, Operand]:
        return w, jets.exp(w)

    def error_at(self, cumulative: Operand, *more: Operand) -> Operand:
        return np.log(cumulative)


class LogLogistic(LocationScale):
    title, shapes = "log-logistic", ("ln_gamma",)
    metrics: tuple[str, ...] = ("aft", "po")
    arguments = ("rate", "shape")
    survival_tex, hazard_tex = r"\frac{1}{1 + \lambda t^p}", r"\frac{\lambda p t^{p-1}}{1 + \lambda t^p}"
    time_tex = r"(1/q - 1)^{1/p}\, e^{\mu}"
    by_hand = (r"\frac{<p> \times <u> / <t>}{1 + <u>}", r"\ln(1 + <u>)")

    def error(self, w: Operand, *more: Operand) -> tuple[Operand, Operand]:
        return -jets.log1p_exp(-w), jets.log1p_exp(w)

    def error_at(self, cumulative: Operand, *more: Operand) -> Operand:
        return cumulative + jets.log_risk(cumulative)


class Lognormal(LocationScale):
    title = "lognormal"
    survival_tex = r"1 - \Phi\left(\frac{\ln t - \mu}{\sigma}\right)"
    time_tex = r"\exp[\sigma \Phi^{-1}(1 - q)]\, e^{\mu}"

    def error(self, w: Operand, *more: Operand) -> tuple[Operand, Operand]:
        cumulative = -jets.log_ndtr(-w)
        return cumulative - w * w / 2 - LOG_ROOT_TWO_PI, cumulative

    def error_at(self, cumulative: Operand, *more: Operand) -> Operand:
        from scipy.special import ndtri_exp

        return -ndtri_exp(-cumulative)


class GeneralizedGamma(LocationScale):
    title, shapes, arguments = "generalized gamma", ("ln_sigma", "kappa"), ("location", "scale", "kappa")
    contains, starts_from = ("exponential", "weibull", "lognormal"), "lognormal"
    survival_tex = r"1 - G_{\kappa}\left(\frac{\ln t - \mu}{\sigma}\right)"
    time_tex = r"\exp[\sigma G_{\kappa}^{-1}(1 - q)]\, e^{\mu}"

    def error(self, w: Operand, *more: Operand) -> tuple[Operand, Operand]:
        cumulative = -generalized_gamma.log_survival(w, *more)
        return generalized_gamma.log_density(w, *more) + cumulative, cumulative

    def error_at(self, cumulative: Operand, *more: Operand) -> Operand:
        return generalized_gamma.error_at(cumulative, float(more[0]))


class Normal(Lognormal):
    title, metrics, on_log_time, additive = "normal", ("additive",), False, True
    survival_tex = r"1 - \Phi\left(\frac{t - \mu}{\sigma}\right)"
    time_tex = r"\mu + \sigma \Phi^{-1}(1 - q)"


class Logistic(LogLogistic):
    title, metrics, on_log_time, additive = "logistic", ("additive",), False, True
    shapes, arguments = ("ln_sigma",), ("location", "scale")
    survival_tex, hazard_tex = r"\frac{1}{1 + \exp[(t - \mu) / \sigma]}", r"[1 - S(t)] / \sigma"
    time_tex = r"\mu + \sigma \ln(1/q - 1)"


FAMILIES: dict[str, Family] = {
    "exponential": Exponential(),
    "weibull": Weibull(),
    "loglogistic": LogLogistic(),
    "lognormal": Lognormal(),
    "gompertz": Gompertz(),
    "generalized-gamma": GeneralizedGamma(),
    "normal": Normal(),
    "logistic": Logistic(),
}


def family_named(dist: str) -> Family:
    return FAMILIES[check_choice("dist", dist, FAMILIES)]
