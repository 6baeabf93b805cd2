"""The two exact factors for tied failures. Each is an integral, so no order or subset is ever listed."""

import numpy as np

from kleinbaum._arrays import Flags, Floats
from kleinbaum.methods.core.newton import Evaluation
from kleinbaum.methods.cox.engine.shares import weighted_squares

# Whatever is this many powers of e below the largest part of an integral is left out.
_NEGLIGIBLE = 45.0


def exact_factor(rule: str, x: Floats, fails: Flags, beta: Floats, offset: Floats | None) -> Evaluation:
    """The log of one risk set's factor, with its derivatives. ``x`` has a row for each member."""
    if fails.all():
        return Evaluation(0.0, np.zeros(len(beta)), np.zeros((len(beta), len(beta))))
    x = x - x[fails].mean(axis=0)
    predictor = x @ beta if offset is None else x @ beta + offset
    return (_discrete if rule == "discrete" else _marginal)(x, fails, predictor)


def _discrete(x: Floats, fails: Flags, predictor: Floats) -> Evaluation:
    """The chance that these m fail, given that m do, when each member's odds are in proportion to exp(b'x).

    Scale the odds so that m failures are expected. The chance of exactly m is then a Fourier coefficient of
    the product of (1 − p + p e^{iθ}). An average over equally spaced θ gives it, together with the chances
    of m ± nodes, which Bernstein's inequality makes negligible.
    """
    from scipy.optimize import brentq
    from scipy.special import expit, log_expit

    m = int(fails.sum())
    if not np.isfinite(predictor).all():
        return Evaluation(np.nan, x[0] * np.nan, np.outer(x[0], x[0]) * np.nan)
    margin = np.log(len(x)) + 1
    bracket = -predictor.max() - margin, -predictor.min() + margin
    log_odds = predictor + brentq(lambda a: expit(predictor + a).sum() - m, *bracket, xtol=1e-4, disp=False)
    p, q = expit(log_odds), expit(-log_odds)
    # An odd number of nodes avoids θ = π, where a factor can be 0. Half are conjugates of the others.
    nodes = min(len(x) + 1, int(2 * _NEGLIGIBLE / 3 + np.sqrt(2 * _NEGLIGIBLE * (p @ q))) + 1) | 1
    angles = 2 * np.pi * np.arange(nodes // 2 + 1) / nodes
    turned = np.exp(1j * angles)[:, None] * p
    factors = q + turned
    weights = factors.prod(axis=1) * np.exp(-1j * m * angles) * np.where(angles > 0, 2, 1) / nodes
    chance = weights.sum().real
    weights /= chance
    tilted = turned / factors
    slopes = tilted @ x
    mean = (weights @ slopes).real
    slopes -= mean
    within = (weights @ (tilted * q / factors)).real
    return Evaluation(
        float(log_expit(np.where(fails, log_odds, -log_odds)).sum() - np.log(chance)),
        x[fails].sum(axis=0) - mean,
        weighted_squares(x, within) + ((slopes.T * weights) @ slopes).real,
    )


def _marginal(x: Floats, fails: Flags, predictor: Floats) -> Evaluation:
    """The chance that these m fail before any other member does, in whatever order.

    With a_i a failure's hazard over the survivors' total, it is the integral over u > 0 of
    exp(−u) Π (1 − exp(−a_i u)) (DeLong, Guirguis and So, 1994). In s = ln u the integrand is smooth and
    log-concave, so the trapezoid rule converges geometrically.
    """
    m = int(fails.sum())
    unit = predictor[~fails].max()
    share = np.exp(predictor[~fails] - unit)
    log_ratio = predictor[fails] - unit - np.log(share.sum())
    share /= share.sum()
    centre = share @ x[~fails]
    z = x[fails] - centre

    def integrand(s: Floats) -> tuple[Floats, Floats]:
        log_y = s[:, None] + log_ratio
        y = np.exp(np.clip(log_y, -_NEGLIGIBLE, 6.0))
        return s - np.exp(s) + (np.log(-np.expm1(-y)) + np.minimum(log_y + _NEGLIGIBLE, 0)).sum(axis=1), y

    coarse = np.arange(-_NEGLIGIBLE - 1, np.log(m + 1) + 5, 0.5)
    heights = integrand(coarse)[0]
    matter = coarse[~(heights < heights.max() - _NEGLIGIBLE)]
    step = min(0.15, 0.5 / np.sqrt(m + 1))
    heights, y = integrand(np.arange(matter[0] - 0.5, matter[-1] + 0.5, step))
    weights = np.exp(heights - heights.max())
    loglik = float(heights.max() + np.log(weights.sum() * step))
    weights /= weights.sum()
    first = y / np.expm1(y)
    slopes = first @ z
    score = weights @ slopes
    information = (
        weighted_squares(z, weights @ (first * (y + first - 1)))
        + (weights @ first).sum() * weighted_squares(x[~fails] - centre, share)
        - weighted_squares(slopes - score, weights)
    )
    return Evaluation(loglik, score, information)
