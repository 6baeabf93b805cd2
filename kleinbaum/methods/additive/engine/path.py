"""A cumulative coefficient and its covariance, at any time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Floats, Indices
from kleinbaum.methods.additive.engine.products import sum_by

# Earlier than any time, so that a sum from here includes an event at time 0.
START = -1.0


@dataclass(frozen=True)
class Path:
    """A(t) = (the jumps up to t) - psi(t) beta, where psi(t) is the integral of P.

    Time is cut into pieces that end at ``ends``. Aalen's model is the case with no beta.

    Attributes
    ----------
    origin, tau : float
        Where the first piece starts, and the last time at which A is estimated.
    lengths : ndarray
        The length of each piece; 0 for one that had to be skipped.
    projections : ndarray
        P in each piece: the regression of the constant terms on the varying ones.
    piece, counts, steps, pulls : ndarray
        For each event: its piece, its case weight, its jump, and its share of beta (all zeros where
        jumps and beta are uncorrelated).
    spread : bool
        Whether a piece's jumps are spread evenly over it, as in the grouped model, or come at its end.
    """

    origin: float
    tau: float
    ends: Floats
    lengths: Floats
    projections: Floats
    beta: Floats
    cov: Floats
    piece: Indices
    counts: Floats
    steps: Floats
    pulls: Floats
    spread: bool = False

    @classmethod
    def of_jumps(cls, times: Floats, counts: Floats, steps: Floats, origin: float, tau: float) -> "Path":
        ends, piece = np.unique(times, return_inverse=True)
        no_terms = np.zeros((len(ends), steps.shape[1], 0))
        lengths = np.diff(ends, prepend=origin)
        beta, cov, pulls = np.zeros(0), np.zeros((0, 0)), np.zeros((len(times), 0))
        return cls(origin, tau, ends, lengths, no_terms, beta, cov, piece, counts, steps, pulls)

    @property
    def starts(self) -> Floats:
        return np.append(self.origin, self.ends[:-1])

    @cached_property
    def jumps(self) -> Floats:
        """The total jump of each piece."""
        return sum_by(self.piece, self.counts[:, None] * self.steps, len(self.ends))

    @property
    def drifts(self) -> Floats:
        """What each piece adds to A apart from its jump."""
        return -(self.projections @ self.beta) * self.lengths[:, None]

    def value(self, times: Floats) -> Floats:
        return self.jumped(times) - self.psi(times) @ self.beta

    def jumped(self, times: Floats) -> Floats:
        return self._read(self._jump_totals, times, self.spread)

    def psi(self, times: Floats) -> Floats:
        return self._read(self._psi_totals, times, True)

    def elapsed(self, times: Floats) -> Floats:
        """The time since the origin, less any that was skipped."""
        return self._read(_running(self.lengths), times, True)

    def covariance(self, earlier: Floats, later: Floats) -> Floats:
        """Cov(A(s), A(t)) for each pair s <= t."""
        return self.jump_covariance(earlier, later) + self._beta_covariance(earlier, later)

    def jump_covariance(self, earlier: Floats, later: Floats) -> Floats:
        (whole, part), (later_whole, later_part) = self._locate(earlier), self._locate(later)
        totals = self._square_totals
        if not self.spread:
            return totals[whole]
        shared = part * np.where(later_whole > whole, 1.0, later_part)
        return totals[whole] + shared[:, None, None] * (totals[whole + 1] - totals[whole])

    def change(self, times: Floats, since: float) -> tuple[Floats, Floats]:
        """A(t) - A(since), and its standard error."""
        estimate, variance = self.value(times), self.covariance(times, times)
        if since != START:
            start = np.array([since])
            across = self.covariance(np.full(len(times), since), times)
            estimate = estimate - self.value(start)
            variance = variance + self.covariance(start, start) - across - across.swapaxes(1, 2)
            variance[times == since] = 0
        return estimate, np.sqrt(np.maximum(np.diagonal(variance, axis1=1, axis2=2), 0))

    def hazard_variance(self, times: Floats, covariates: Floats) -> Floats:
        """Var(x'A(t) + t z'beta), with a row (x, z) for each time."""
        x, z = np.split(covariates, [self.steps.shape[1]], axis=1)
        # The cumulative hazard is x'(the jumps) + slope'beta, and the pulls are the covariance of the two.
        slope = z * self.elapsed(times)[:, None] - np.einsum("ki,kij->kj", x, self.psi(times))
        pulls = self._read(self._pull_totals, times, self.spread)
        return (
            np.einsum("ki,kij,kj->k", x, self.jump_covariance(times, times), x)
            + ((slope @ self.cov) * slope).sum(axis=1)
            + 2 * np.einsum("ki,kij,kj->k", x, pulls, slope)
        )

    def _beta_covariance(self, earlier: Floats, later: Floats) -> Floats:
        # What A = jumps − psi beta adds to the jumps' covariance: psi Var(beta) psi', less both cross terms.
        psi_s, psi_t = self.psi(earlier), self.psi(later).swapaxes(1, 2)
        with_s, with_t = (self._read(self._pull_totals, times, self.spread) for times in (earlier, later))
        return (psi_s @ self.cov - with_s) @ psi_t - psi_s @ with_t.swapaxes(1, 2)

    def _locate(self, times: Floats) -> tuple[Indices, Floats]:
        """How many pieces are over by each time, and what share of the next."""
        whole = np.searchsorted(self.ends, times, side="right")
        edges = np.concatenate([[self.origin], self.ends, [np.inf]])
        width = edges[whole + 1] - edges[whole]
        return whole, np.maximum(times - edges[whole], 0) / np.where(width > 0, width, np.inf)

    def _read(self, totals: Floats, times: Floats, gradual: bool) -> Floats:
        whole, part = self._locate(times)
        if not gradual:
            return totals[whole]
        return totals[whole] + part.reshape(-1, *[1] * (totals.ndim - 1)) * (
            totals[whole + 1] - totals[whole]
        )

    def _step_totals(self, other: Floats) -> Floats:
        products = (self.counts[:, None] * self.steps)[:, :, None] * other[:, None, :]
        return _running(sum_by(self.piece, products, len(self.ends)))

    @cached_property
    def _jump_totals(self) -> Floats:
        return _running(self.jumps)

    @cached_property
    def _psi_totals(self) -> Floats:
        return _running(self.projections * self.lengths[:, None, None])

    @cached_property
    def _square_totals(self) -> Floats:
        return self._step_totals(self.steps)

    @cached_property
    def _pull_totals(self) -> Floats:
        return self._step_totals(self.pulls)


def _running(per_piece: Floats) -> Floats:
    """Totals after 0, 1, 2, ... pieces, with the last repeated for the time after the end."""
    nothing = np.zeros((1, *per_piece.shape[1:]))
    return np.cumsum(np.concatenate([nothing, per_piece, nothing]), axis=0)
