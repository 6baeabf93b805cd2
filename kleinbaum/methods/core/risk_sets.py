"""Who is at risk at each failure time. Every method counts through this module."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.data import SurvivalData
from kleinbaum.data.survival_data import clock_of

if TYPE_CHECKING:
    from scipy.sparse import csc_array


@dataclass(frozen=True)
class RiskSets:
    """The risk sets of some data: one for each failure time in each stratum, in that order.

    Row ``i`` belongs to the sets ``start[i] <= k < stop[i]``, and if it fails it does so in the last of
    them. So a sum over every risk set is one cumulative sum, however many rows there are.

    Attributes
    ----------
    times, stratum : ndarray
        The failure time and the stratum of each set.
    bounds : ndarray
        Stratum ``s`` has the sets ``bounds[s] <= k < bounds[s + 1]``.
    start, stop, failed, weights : ndarray
        For each row of the data, in its order.
    """

    times: Floats
    stratum: Indices
    bounds: Indices
    start: Indices
    stop: Indices
    failed: Flags
    weights: Floats

    @classmethod
    def of(cls, data: SurvivalData, strata: Indices | None = None, failed: Flags | None = None) -> "RiskSets":
        """The risk sets within ``strata`` (codes from 0), at the times of ``failed`` (the data's events)."""
        failed = data.failed if failed is None else failed
        clock = clock_of(data)
        count = 1 if strata is None else int(strata.max()) + 1
        # One whole number orders strata and, within each, times; a gap between strata is "before any time".
        width = len(clock.ticks) + 1
        entries, exits = clock.entry, clock.exit
        if strata is not None:
            entries, exits = strata * width + entries, strata * width + exits
        if count * width <= 8 * data.n:
            is_failure = np.zeros(count * width, dtype=bool)
            is_failure[np.compress(failed, exits)] = True
            keys, so_far = np.flatnonzero(is_failure), np.cumsum(is_failure)
            stop = so_far[exits]
            start = (
                np.zeros(data.n, np.intp)
                if strata is None and data.entry is None
                else np.append(so_far, 0)[entries]
            )
        else:  # too many strata to tabulate every time in each
            keys = np.unique(exits[failed])
            start, stop = (np.searchsorted(keys, at, side="right") for at in (entries, exits))
        stratum, tick = (np.zeros(len(keys), np.intp), keys) if strata is None else np.divmod(keys, width)
        bounds = np.searchsorted(stratum, np.arange(count + 1))
        return cls(clock.ticks[tick], stratum, bounds, start, stop, failed, data.case_weights)

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def at_risk(self) -> Floats:
        """The book's n_f: the total weight in each risk set."""
        return self.total(self.weights)

    @cached_property
    def events(self) -> Floats:
        """The book's m_f: the total weight that fails at each time."""
        return self.total_failing(self.weights)

    def sets_in(self, stratum: int) -> slice:
        return slice(self.bounds[stratum], self.bounds[stratum + 1])

    def members(self, k: int) -> Indices:
        """The rows in risk set ``k``."""
        return np.flatnonzero((self.start <= k) & (k < self.stop))

    def failing(self, k: int) -> Indices:
        """The rows that fail in risk set ``k``."""
        return np.flatnonzero(self.failed & (self.stop == k + 1))

    def rows(self, keep: Indices) -> "RiskSets":
        """The same sets, with only the rows ``keep``, in that order."""
        by_row = {name: getattr(self, name)[keep] for name in ("start", "stop", "failed", "weights")}
        return replace(self, **by_row)

    def total(self, values: ArrayLike, times: Floats | None = None) -> Floats:
        """For each risk set, the sum over its members of ``values`` (a vector or matrix by row).

        ``times`` multiplies each row first.
        """
        last, before_first = self._edges
        if before_first is None:
            return self._accumulate(self._tally(last, values, times), np.add, reverse=True)

        def net(part: Floats) -> Floats:
            change = self._tally(last, part) - self._tally(before_first, part)
            return self._accumulate(change, np.add, reverse=True)

        values = np.asarray(values, dtype=float)
        return _without_cancellation(net, values if times is None else (values.T * times).T)

    def total_failing(self, values: ArrayLike) -> Floats:
        """For each risk set, the sum of ``values`` over those who fail."""
        return self._tally(self._fails_in, values)

    def by_group(self, groups: Indices, count: int) -> tuple[Floats, Floats]:
        """`at_risk` and `events` with a column for each of ``groups``. The weights must be whole numbers."""
        last, before_first = self._edges
        width = len(self) + 1
        cells = groups * 2  # one pass tallies each group's censorings and its failures
        cells += self.failed
        cells *= width
        cells += last
        leaving = (
            np.bincount(cells, self.weights, 2 * count * width)
            .astype(float, copy=False)
            .reshape(count, 2, width)
        )
        change = leaving[:, 0] + leaving[:, 1]
        if before_first is not None:
            change -= np.bincount(groups * width + before_first, self.weights, count * width).reshape(
                count, width
            )
        return self._accumulate(change[:, 1:].T, np.add, reverse=True), leaving[:, 1, 1:].T

    def while_at_risk(self, per_set: Floats) -> Floats:
        """For each row, the sum of ``per_set`` (a vector or matrix by set) over the sets it belongs to."""
        last, before_first = self._edges

        def net(part: Floats) -> Floats:
            so_far = np.concatenate([np.zeros((1, *part.shape[1:])), self.running(part)])
            return so_far[last] if before_first is None else so_far[last] - so_far[before_first]

        return net(per_set) if before_first is None else _without_cancellation(net, per_set)

    def running(self, per_set: Floats, operation: np.ufunc = np.add, *, reverse: bool = False) -> Floats:
        """A cumulative sum (or product, with ``np.multiply``) that starts afresh in each stratum."""
        return self._accumulate(np.array(per_set, dtype=float), operation, reverse=reverse)

    def before(self, per_set: Floats, at_start: float) -> Floats:
        """A curve's value just before each time: that of the stratum's previous set, or ``at_start``."""
        shifted = np.roll(per_set, 1, axis=0)
        shifted[self.bounds[:-1][np.diff(self.bounds) > 0]] = at_start
        return shifted

    @cached_property
    def survival(self) -> Floats:
        """The product-limit estimate S(t) at each time, within its stratum."""
        return self.running((1 - self.events / self.at_risk).clip(0), np.multiply)

    @cached_property
    def survival_before(self) -> Floats:
        """S(t−), the product-limit estimate just before each time."""
        return self.before(self.survival, 1.0)

    def _accumulate(self, result: Floats, operation: np.ufunc, *, reverse: bool) -> Floats:
        sizes = self.bounds[1:] - self.bounds[:-1]
        direction = -1 if reverse else 1
        if len(sizes) == 1 or len(sizes) <= sizes.max():
            for stratum in range(len(sizes)):
                part = result[self.sets_in(stratum)][::direction]
                operation.accumulate(part, axis=0, out=part)
        else:  # many small strata, as with matched pairs: step through all of them together
            first = self.bounds[1:] - 1 if reverse else self.bounds[:-1]
            for offset in range(1, sizes.max()):
                here = first[sizes > offset] + direction * offset
                result[here] = operation(result[here - direction], result[here])
        return result

    # Below, sets are numbered from 1, and 0 is "none", so that ``stop`` is already a row's last set.

    @cached_property
    def _fails_in(self) -> Indices:
        """The set in which each row fails."""
        return self.stop * self.failed

    @cached_property
    def _edges(self) -> tuple[Indices, Indices | None]:
        """Each row's last set, and the set before its first if it enters late."""
        if not self.start.any():
            return self.stop, None
        ever = self.start < self.stop
        opens_stratum = np.zeros(len(self) + 1, dtype=bool)
        opens_stratum[self.bounds] = True
        late = ever & ~opens_stratum[self.start]
        return self.stop * ever, self.start * late if late.any() else None

    def _tally(self, sets: Indices, values: ArrayLike, times: Floats | None = None) -> Floats:
        values = np.asarray(values, dtype=float)
        if values.ndim == 1:
            values = values if times is None else values * times
            return np.bincount(sets, values, len(self) + 1)[1:].astype(float, copy=False)
        scatter = copy.copy(self._scatter)
        scatter.data, scatter.indices = np.ones(len(sets)) if times is None else times, sets
        return (scatter @ values)[1:]

    @cached_property
    def _scatter(self) -> "csc_array":
        """A sparse matrix that sends each row to one set. Checking a new one takes longer than using it."""
        from scipy.sparse import csc_array

        rows = len(self.stop)
        return csc_array((np.ones(rows), self.stop, np.arange(rows + 1)), shape=(len(self) + 1, rows))


def _without_cancellation(add_up: Callable[[Floats], Floats], values: Floats) -> Floats:
    """Apply ``add_up``, which adds values and later subtracts them, so that they leave no trace.

    With late entry, a row of size 1e20 that comes and goes would wipe out the rows of size 1 that stay. So
    the values are cut into slices, each with so few binary digits that its sums are exact (Rump, Ogita and
    Oishi, 2008). Whole numbers need one slice, and most other data two or three.
    """
    rest = np.array(values, dtype=float)
    headroom = (4 * len(rest)).bit_length()
    total: Any = 0.0
    while 0 < (largest := max(rest.max(initial=0), -rest.min(initial=0))) < 2.0 ** (1020 - headroom):
        pivot = np.ldexp(1.0, np.frexp(largest)[1] + headroom)
        leading = rest + pivot
        leading -= pivot
        total += add_up(leading)
        rest -= leading
    return total if largest == 0 and np.ndim(total) else total + add_up(rest)
