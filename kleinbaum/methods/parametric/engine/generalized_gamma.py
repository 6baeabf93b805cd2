"""The generalized gamma's error law, in a form that is smooth through κ = 0, the lognormal."""

import math

import numpy as np

from kleinbaum.methods.parametric.engine import jets
from kleinbaum.methods.parametric.engine.jets import Jet, Operand

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_SMALL_KAPPA = 0.03
# (eˣ − 1 − x) / x²
_excess = jets.with_series(
    lambda x: (jets.expm1(x) - x) / (x * x), [1 / math.factorial(j + 2) for j in range(13)], within=0.25
)
# What Stirling's formula leaves of ln Γ(1/x).
_stirling_error = jets.with_series(
    lambda x: jets.log_gamma(1 / x) + (1 / x - 0.5) * jets.log(x) + 1 / x - LOG_ROOT_TWO_PI,
    [0, 1 / 12, 0, -1 / 360, 0, 1 / 1260, 0, -1 / 1680, 0, 1 / 1188],
)


def log_density(w: Operand, kappa: Operand) -> Operand:
    """ln(|κ| uᵃ e⁻ᵘ / Γ(a)) with a = κ⁻² and u = a·exp(κw), its large terms cancelled beforehand."""
    return -(w * w * _excess(kappa * w) + _stirling_error(kappa * kappa) + LOG_ROOT_TWO_PI)


def log_survival(w: Operand, kappa: Operand) -> Operand:
    """The log of an incomplete gamma ratio. Its derivatives in κ have no closed form, and are differenced."""
    at, k = jets.value_of(w), float(jets.value_of(kappa))
    value = _log_survival(at, k)
    if not isinstance(w, Jet):
        return value
    step = 1e-3 * max(1.0, abs(k))
    far_below, below, above, far_above = (_log_survival(at, k + j * step) for j in (-2, -1, 1, 2))
    by_kappa = (8 * (above - below) - (far_above - far_below)) / (12 * step)
    kappa_bend = (16 * (above + below) - (far_above + far_below) - 30 * value) / (12 * step**2)
    density = log_density(*jets.variables([at, np.float64(k)]))
    hazard = np.exp(density.value - value)
    bends = {
        (0, 0): -hazard * (density.first[0] + hazard),
        (0, 1): -hazard * (density.first[1] - by_kappa),
        (1, 1): kappa_bend,
    }
    return jets.chain(value, [w, kappa], [-hazard, by_kappa], bends)


def _log_survival(w: Operand, kappa: float) -> Operand:
    from scipy import special

    if abs(kappa) < _SMALL_KAPPA:
        # Temme's uniform expansion about the normal (NIST Digital Library of Mathematical Functions, 8.12).
        z = w * np.sqrt(2 * _excess(kappa * w))
        eta = kappa * z
        series = np.polyval([-139 / 777600, 1 / 2835, 1 / 864, -2 / 135, 1 / 12, -1 / 3], eta)
        first = np.where(np.abs(eta) < 0.1, series, 1 / np.expm1(kappa * w) - 1 / eta)
        rest = np.polyval([1 / 378, -1 / 288, -1 / 540], np.clip(eta, -1, 1)) + kappa**2 * 25 / 6048
        mills = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
        return special.log_ndtr(-z) + np.log1p(mills * kappa * (first + kappa**2 * rest))
    a = kappa**-2
    log_u = math.log(a) + kappa * w
    # With a large κ, u underflows long before uᵃ does.
    tiny, leading = log_u < -40, a * log_u - special.gammaln(a + 1)
    below = np.where(tiny, np.exp(leading), special.gammainc(a, np.exp(log_u)))
    above = np.where(tiny, -np.expm1(leading), special.gammaincc(a, np.exp(log_u)))
    failed, surviving = (below, above) if kappa > 0 else (above, below)
    return np.where(failed < 0.5, np.log1p(-failed), np.log(surviving))


def error_at(cumulative: Operand, kappa: float) -> Operand:
    """The w at which the cumulative hazard reaches ``cumulative``, by bisection."""
    low, high = (np.full(np.shape(cumulative), end) for end in (-12.0, 12.0))
    for _ in range(60):
        middle = (low + high) / 2
        is_short = -_log_survival(np.sinh(middle), kappa) < cumulative
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return np.sinh((low + high) / 2)
