"""The partial likelihood in arrays: its value and derivatives, and the pieces they are sums of."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from operator import add
from typing import TypeVar

import numpy as np

from kleinbaum._arrays import ROWS_IN_CACHE, Flags, Floats, Indices
from kleinbaum.data import SurvivalData
from kleinbaum.methods.core.newton import Evaluation, Optimum, maximise
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.cox.engine.exact import exact_factor
from kleinbaum.methods.cox.engine.pieces import Pieces, in_pieces
from kleinbaum.methods.cox.engine.shares import FixedShares, Rows, Shares, fixed_shares
from kleinbaum.methods.cox.engine.terms import VaryingTerm
from kleinbaum.methods.cox.engine.ties import Failures, Terms
from kleinbaum.methods.cox.engine.windows import Windows, failing_in, small_runs

# With so many, a fit takes seconds, and each pass through them shows a progress bar.
MANY_WINDOWS = 100
_Run = TypeVar("_Run")


class Engine:
    """A Cox likelihood, ready to be evaluated.

    It keeps the rows that are ever at risk, in order of leaving (``order`` gives their places in the data),
    and measures covariates from an origin of each risk set's own, which changes no factor.
    """

    def __init__(
        self,
        data: SurvivalData,
        matrix: Floats,
        strata: Indices | None,
        ties: str,
        varying: Sequence[VaryingTerm] = (),
        offset: Floats | None = None,
    ) -> None:
        self.data, self.ties, self.varying = data, ties, varying
        self._as_given, self._strata, self._offset_as_given = matrix, strata, offset
        self.size = matrix.shape[1] + len(varying)
        sets = RiskSets.of(data, strata)
        self.order = _in_order_of(sets.stop, np.flatnonzero(sets.start < sets.stop))
        self.sets = sets.rows(self.order)
        self.x = np.ascontiguousarray(matrix).take(self.order, axis=0)
        self.centres = self._centre()
        self.offset = None if offset is None else offset[self.order]
        self._rows = Rows(self.sets, self.x, self.offset, data.frame, self.order)
        self._over_time = _over_time(self._rows, varying)
        is_small_and_nested = len(self.order) <= ROWS_IN_CACHE and not self.sets.start.any()
        self._first = (
            self.sets.stop.searchsorted(np.arange(len(sets)), "right") if is_small_and_nested else None
        )
        runs = [slice(0, len(sets))] if self._over_time is None else self._over_time.runs
        self.runs = [self._failures_in(run) for run in _with_progress(runs)]

    @property
    def is_exact(self) -> bool:
        return self.ties in ("discrete", "marginal")

    def with_matrix(self, matrix: Floats) -> "Engine":
        """The same risk sets with other fixed covariates."""
        return Engine(self.data, matrix, self._strata, self.ties, self.varying, self._offset_as_given)

    def _centre(self) -> Floats:
        """Measure the fixed covariates from their means in each stratum, and return those."""
        if len(self.sets.bounds) == 2:
            centres = (np.ones(len(self.x)) @ self.x / len(self.x))[None]
            self.x -= centres
            return centres
        edges = np.searchsorted(self.sets.stop, self.sets.bounds, side="right")
        sizes = np.diff(edges)
        centres = np.zeros((len(sizes), self.x.shape[1]))
        centres[sizes > 0] = np.add.reduceat(self.x, edges[:-1][sizes > 0]) / sizes[sizes > 0, None]
        self.x -= np.repeat(centres, sizes, axis=0)
        return centres

    def _failures_in(self, run: slice) -> Failures:
        rows = failing_in(self.sets, run)
        set_of, x = self.sets.stop[rows] - (run.start + 1), self.x.take(rows, axis=0)
        if self._over_time is not None:
            x = np.column_stack([x, self._over_time.values(run, set_of + run.start, rows)])
        return Failures(run, rows, set_of, self.sets.weights[rows], x, self.offset_of(rows))

    def offset_of(self, rows: Indices) -> Floats | None:
        return None if self.offset is None else self.offset[rows]

    def members(self, k: int, *, as_given: bool = False) -> tuple[Indices, Floats, Flags]:
        """Risk set ``k``: its rows, their covariates at its time, and which of them fail."""
        rows = self.sets.members(k)
        x = self._as_given[self.order[rows]] if as_given else self.x[rows]
        if self._over_time is not None:
            run = self.runs[np.searchsorted([f.sets.stop for f in self.runs], k, side="right")].sets
            z = self._over_time.values(run, np.full(len(rows), k), rows)
            x = np.column_stack([x, z + self._over_time.origins[k] if as_given else z])
        return rows, x, self.sets.failed[rows] & (self.sets.stop[rows] == k + 1)

    @cached_property
    def origins(self) -> Floats:
        """For each risk set, the point from which its covariates are measured."""
        fixed = self.centres[self.sets.stratum]
        return fixed if self._over_time is None else np.column_stack([fixed, self._over_time.origins])

    @cached_property
    def failing(self) -> Indices:
        """The rows that fail, in the order of their risk sets."""
        return np.flatnonzero(self.sets.failed)

    @cached_property
    def failing_rows(self) -> Indices:
        """Their places in the data."""
        return self.order[self.failing]

    @cached_property
    def failing_sets(self) -> Indices:
        """The risk set in which each of them fails."""
        return self.sets.stop[self.failing] - 1

    @property
    def failing_x(self) -> Floats:
        """Their covariates at that time, as given."""
        return np.concatenate([run.x for run in self.runs]) + self.origins[self.failing_sets]

    def _shares(self, run: slice, beta: Floats) -> Shares:
        with np.errstate(all="ignore"):
            if self._over_time is not None:
                return self._over_time.shares(run, beta)
            return fixed_shares(self._rows, self._first, beta)

    def terms(self, beta: Floats) -> Iterator[Terms]:
        """The risk sets at ``beta``, a run at a time. An exact rule has no such terms, and gets Breslow's."""
        for failures in _with_progress(self.runs):
            yield Terms(self._shares(failures.sets, beta), failures, beta, self.ties == "efron")

    def _parts(self, beta: Floats) -> Iterator[Evaluation]:
        if not self.is_exact:
            yield from (terms.evaluate() for terms in self.terms(beta))
            return
        for failures in _with_progress(self.runs):
            yield Terms(self._shares(failures.sets, beta), failures.untied, beta, False).evaluate()
            for k in failures.sets.start + failures.tied.runs[0]:
                yield self.factor(k, beta)

    def factor(self, k: int, beta: Floats) -> Evaluation:
        """What risk set ``k`` alone adds to the log likelihood and its derivatives."""
        rows, x, fails = self.members(k)
        offset = self.offset_of(rows)
        with np.errstate(all="ignore"):
            if self.is_exact and fails.sum() > 1:
                return exact_factor(self.ties, x, fails, beta, offset)
            weights, zeros = self.sets.weights[rows], np.zeros(len(rows), dtype=np.intp)
            alone = RiskSets(self.sets.times[[k]], zeros[:1], np.arange(2), zeros, zeros + 1, fails, weights)
            failures = Failures(
                slice(0, 1),
                np.flatnonzero(fails),
                zeros[fails],
                weights[fails],
                x[fails],
                self.offset_of(rows[fails]),
            )
            return Terms(FixedShares(alone, x, beta, offset), failures, beta, self.ties == "efron").evaluate()

    def evaluate(self, beta: Floats) -> Evaluation:
        return self.at_zero if not beta.any() else self._evaluate(beta)

    def _evaluate(self, beta: Floats) -> Evaluation:
        with np.errstate(all="ignore"):
            loglik, score, information = reduce(_added, self._parts(beta))
            return Evaluation(float(loglik), score, (information + information.T) / 2)

    @cached_property
    def at_zero(self) -> Evaluation:
        return self._evaluate(np.zeros(self.size))

    @cached_property
    def spread(self) -> Floats:
        """Each covariate's typical standard deviation within a risk set."""
        return np.sqrt(
            np.maximum(self.at_zero.information.diagonal(), 0) / self.sets.weights[self.failing].sum()
        )

    def climb(self, free: Flags | None = None, start: Floats | None = None) -> Optimum:
        """Maximise over the ``free`` coefficients with the others at 0, or else over all from ``start``."""
        if free is None:
            top = maximise(self.evaluate, np.zeros(self.size) if start is None else start, scale=self.spread)
            return _with_lost_curvature(top, self.at_zero.information)

        def evaluate(values: Floats) -> Evaluation:
            beta = np.zeros(self.size)
            beta[free] = values
            loglik, score, information = self.evaluate(beta)
            return Evaluation(loglik, score[free], information[free][:, free])

        top = maximise(evaluate, np.zeros(free.sum()), scale=self.spread[free])
        return _with_lost_curvature(top, top.trace[0].information)

    def by_data_row(self, values: Floats) -> Floats:
        """Values for the engine's rows, put in the data's order, with 0 for a row never at risk."""
        placed = np.zeros((self.data.n, *values.shape[1:]))
        placed[self.order] = values
        return placed


def _added(one: Evaluation, other: Evaluation) -> Evaluation:
    return Evaluation(*map(add, one, other))


def _over_time(rows: Rows, varying: Sequence[VaryingTerm]) -> Pieces | Windows | None:
    if not varying:
        return None
    runs = small_runs(rows.sets)
    # A single window is made once and kept, so nothing is quicker.
    return (in_pieces(rows, varying) if len(runs) > 1 else None) or Windows(rows, varying, runs)


def _with_progress(runs: Sequence[_Run]) -> Iterable[_Run]:
    if len(runs) < MANY_WINDOWS:
        return runs
    from tqdm.auto import tqdm

    return tqdm(runs, "A pass through the varying terms", leave=False, unit="window")


def _with_lost_curvature(top: Optimum, at_zero: Floats) -> Optimum:
    """Mark as infinite, too, the coefficients along which only rounding noise is left of the information."""
    if top.infinite.any() or not np.isfinite(top.trace[-1].information).all():
        return top
    scale = np.sqrt(at_zero.diagonal())
    curvature, directions = np.linalg.eigh(top.trace[-1].information / (scale * scale[:, None]))
    return replace(top, infinite=(np.abs(directions[:, curvature < 1e-13]) > 0.01).any(axis=1))


def _in_order_of(keys: Indices, rows: Indices) -> Indices:
    """``rows`` by their keys, ties in their own order. Sorting both as one number beats a stable argsort."""
    bits = len(keys).bit_length()
    return np.sort((keys[rows].astype(np.int64) << bits) | rows) & ((1 << bits) - 1)
