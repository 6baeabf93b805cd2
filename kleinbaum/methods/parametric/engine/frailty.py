"""The laws of a frailty with mean 1 and variance θ, and what is left when it is averaged out."""

from abc import ABC, abstractmethod

import numpy as np

from kleinbaum._arrays import Floats, Indices
from kleinbaum.methods.parametric.engine import jets
from kleinbaum.methods.parametric.engine.jets import Jet, Operand


class Law(ABC):
    title: str
    # TeX for what divides the hazard, and for the population's survival.
    divisor_tex: str
    survival_tex: str

    @abstractmethod
    def log_divisor(self, cumulative: Operand, theta: Operand) -> Operand:
        """Minus the log of the survivors' mean frailty, once H has reached ``cumulative``."""

    @abstractmethod
    def averaged(self, cumulative: Operand, theta: Operand) -> Operand:
        """The population's cumulative hazard, −ln E[exp(−ZH)]."""

    @abstractmethod
    def individual(self, averaged: Operand, theta: Operand) -> Operand:
        """The inverse of `averaged`."""

    @abstractmethod
    def clustering(self, events: Indices, cumulative: Jet, theta: Jet) -> Jet:
        """What a cluster's log likelihood gains because each event marks it out as frail."""

    @abstractmethod
    def density(self, frailty: Floats, theta: float) -> Floats: ...

    def log_moment(self, events: Indices, cumulative: Jet, theta: Jet) -> Jet:
        """ln E[Z^D exp(−ZH)] for each cluster, which has D events and a summed cumulative hazard H."""
        apart = self.averaged(cumulative, theta) + events * self.log_divisor(cumulative, theta)
        return self.clustering(events, cumulative, theta) - apart


class Gamma(Law):
    title, divisor_tex, survival_tex = "gamma", r"1 + \theta H", r"(1 + \theta H)^{-1/\theta}"

    def log_divisor(self, cumulative: Operand, theta: Operand) -> Operand:
        return jets.log1p(theta * cumulative)

    def averaged(self, cumulative: Operand, theta: Operand) -> Operand:
        return cumulative * jets.log1p_over_x(theta * cumulative)

    def individual(self, averaged: Operand, theta: Operand) -> Operand:
        return averaged * jets.expm1_over_x(theta * averaged)

    def clustering(self, events: Indices, cumulative: Jet, theta: Jet) -> Jet:
        # The sum of ln(1 + jθ) for j below D, looked up in running totals.
        j = np.arange(events.max())
        slopes = j / (1 + j * theta.value)
        value, slope, bend = (
            np.append(0.0, np.cumsum(terms))[events]
            for terms in (np.log1p(j * theta.value), slopes, -(slopes**2))
        )
        return jets.chain(value, [theta], [slope], {(0, 0): bend})

    def density(self, frailty: Floats, theta: float) -> Floats:
        k = 1 / theta
        return np.exp(k * np.log(k) + (k - 1) * np.log(frailty) - k * frailty - jets.log_gamma(k))


class InverseGaussian(Law):
    title, divisor_tex = "inverse-Gaussian", r"\sqrt{1 + 2 \theta H}"
    survival_tex = r"\exp[(1 - \sqrt{1 + 2 \theta H}) / \theta]"

    def log_divisor(self, cumulative: Operand, theta: Operand) -> Operand:
        return jets.log1p(2 * theta * cumulative) / 2

    def averaged(self, cumulative: Operand, theta: Operand) -> Operand:
        return 2 * cumulative / (1 + jets.sqrt(1 + 2 * theta * cumulative))

    def individual(self, averaged: Operand, theta: Operand) -> Operand:
        return averaged * (1 + theta * averaged / 2)

    def clustering(self, events: Indices, cumulative: Jet, theta: Jet) -> Jet:
        # The Bessel polynomial of degree m = D − 1, the sum over k of (m+k)! / (k! (m−k)!) xᵏ, in logs.
        log_x = jets.log(theta / 2) - self.log_divisor(cumulative, theta)
        count = np.maximum(events, 1)
        starts, owner = np.cumsum(count) - count, np.repeat(np.arange(len(count)), count)
        m, k = count[owner] - 1, np.arange(len(owner)) - starts[owner]
        log_terms = jets.log_gamma(m + k + 1) - jets.log_gamma(k + 1) - jets.log_gamma(m - k + 1)
        log_terms += k * log_x.value[owner]
        value = np.logaddexp.reduceat(log_terms, starts)
        shares = np.exp(log_terms - value[owner])
        mean = np.add.reduceat(shares * k, starts)
        variance = np.add.reduceat(shares * (k - mean[owner]) ** 2, starts)
        return jets.chain(value, [log_x], [mean], {(0, 0): variance})

    def density(self, frailty: Floats, theta: float) -> Floats:
        return np.exp(-((frailty - 1) ** 2) / (2 * theta * frailty)) / np.sqrt(2 * np.pi * theta * frailty**3)


LAWS: dict[str, Law] = {"gamma": Gamma(), "inverse-gaussian": InverseGaussian()}
