"""The one optimiser: Newton–Raphson with step halving, which keeps its trace for display."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import FitWarning, listed, warn

_MOST_HALVINGS = 40
# The next step would move no estimate by more than 1e-8 standard errors.
_TOLERANCE = 1e-16
# Below this expected gain, the log likelihood's own rounding hides whether a step went uphill.
_FLAT = 1e-9


class Evaluation(NamedTuple):
    """A log likelihood with its first derivative and minus its second."""

    loglik: float
    score: Floats
    information: Floats


class Iteration(NamedTuple):
    """One point on the way up, and how often the step to it was halved."""

    estimate: Floats
    loglik: float
    score: Floats
    information: Floats
    halvings: int


@dataclass(frozen=True)
class Optimum:
    """Where the climb ended. ``infinite`` marks parameters that were still running off as it levelled."""

    trace: tuple[Iteration, ...]
    converged: bool
    infinite: Flags

    @property
    def estimate(self) -> Floats:
        return self.trace[-1].estimate

    @property
    def loglik(self) -> float:
        return self.trace[-1].loglik

    @property
    def covariance(self) -> Floats:
        """The inverse of the observed information."""
        return inverse(self.trace[-1].information)

    def warn_if_unreliable(self, names: Sequence[str]) -> None:
        if self.infinite.any():
            terms = listed(name for name, runs in zip(names, self.infinite, strict=True) if runs)
            warn(
                f"The likelihood has no maximum: it keeps rising as the coefficient of {terms} goes to "
                "infinity, as when a group has no events or all its events come first. That estimate, its "
                "standard error and its Wald test mean nothing. "
                "Use a likelihood-ratio test, or merge groups.",
                FitWarning,
            )
        elif not self.converged:
            warn(
                f"The fit of {listed(names)} did not converge in {len(self.trace) - 1} steps, so its numbers "
                "are not to be trusted. Try a model with fewer terms.",
                FitWarning,
            )


def inverse(information: Floats) -> Floats:
    """Invert an information matrix whatever its parameters' units, forcing it to be positive definite."""
    scale = np.sqrt(np.abs(information.diagonal()))
    scale[scale == 0] = 1.0
    units = scale * scale[:, None]
    curvature, directions = np.linalg.eigh(information / units)
    return (directions / np.maximum(np.abs(curvature), 1e-15)) @ directions.T / units


def maximise(
    evaluate: Callable[[Floats], Evaluation],
    start: Floats,
    *,
    scale: Floats | float = 1.0,
    longest_step: float = 10.0,
    most_steps: int = 100,
) -> Optimum:
    """Climb to the maximum of a log likelihood.

    ``scale`` is how much a unit of each parameter matters (for a coefficient, its covariate's spread). On
    that scale no step is longer than ``longest_step`` or the way already come, and a parameter that still
    takes real steps once the likelihood is level is reported as infinite.
    """
    with np.errstate(all="ignore"):
        here = Iteration(start, *evaluate(start), 0)
        trace = [here]
        if not len(start):
            return Optimum((here,), True, np.zeros(0, dtype=bool))
        runs_off = np.zeros(len(start), dtype=bool)
        flat_reach = None
        while _is_finite(here) and len(trace) <= most_steps:
            step = inverse(here.information) @ here.score
            gain, reach = float(step @ here.score), np.abs(step) * scale
            is_flat = gain < _FLAT + 1e-14 * abs(here.loglik)
            if is_flat and flat_reach is not None:
                # Near a true maximum steps shrink fast. This finds a runaway that few rows share.
                return Optimum(
                    tuple(trace), True, (reach > 0.01) | (reach > np.maximum(flat_reach / 2, 1e-4))
                )
            if gain < _TOLERANCE or (is_flat and reach.max() > 0.01):
                return Optimum(tuple(trace), True, reach > 0.01)
            flat_reach = reach if is_flat else None
            travelled = (np.abs(here.estimate - start) * scale).max()
            step *= min(1.0, max(longest_step, travelled) / reach.max())
            for halvings in range(_MOST_HALVINGS):
                estimate = here.estimate + step / 2**halvings
                there = Iteration(estimate, *evaluate(estimate), halvings)
                if _is_finite(there) and (is_flat or there.loglik > here.loglik):
                    break
            else:
                return Optimum(tuple(trace), gain < 1e-6, (reach > 0.01) & (gain < 1e-3))
            trace.append(here := there)
    return Optimum(tuple(trace), False, runs_off)


def _is_finite(point: Iteration) -> bool:
    return bool(
        np.isfinite(point.loglik) and np.isfinite(point.score).all() and np.isfinite(point.information).all()
    )
