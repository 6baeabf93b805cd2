"""The one sort of a dataset's times, and the one rule for times that differ only by rounding noise."""

from dataclasses import dataclass

import numpy as np

from kleinbaum._arrays import Floats, Indices, small_whole_numbers

# R's survival package uses the same figure, so 0.1 + 0.2 ties with 0.3 in both.
TIE_TOLERANCE = float(np.sqrt(np.finfo(float).eps))
_LAST_DIGITS = 1e-13
# Below this many times, the plain sort is the quickest.
_MANY = 10_000


def noise(times: Floats, span: float) -> Floats:
    """How far from ``times`` another time may lie and still be the same time.

    It is relative, so the unit does not matter, and limited by the ``span`` of the data, so that times
    far from zero (seconds since 1970) are not all run together.
    """
    size = np.abs(times)
    return np.maximum(TIE_TOLERANCE * np.minimum(size, span), _LAST_DIGITS * size)


@dataclass(frozen=True)
class Clock:
    """The distinct times in order (``ticks``), and the tick of each row's exit and entry.

    Without late entry, every row enters at tick -1: before any time, so an event at 0 counts.
    """

    ticks: Floats
    exit: Indices
    entry: Indices

    @classmethod
    def of(cls, exits: Floats, entries: Floats | None) -> "Clock":
        times = exits if entries is None else np.concatenate([exits, entries])
        ticks, tick = small_whole_numbers(times) or _ticks(times)
        count = len(exits)
        return cls(ticks, tick[:count], np.broadcast_to(-1, count) if entries is None else tick[count:])

    def rows(self, keep: Indices) -> "Clock":
        return Clock(self.ticks, self.exit[keep], self.entry[keep])

    def snap(self, times: Floats) -> Floats:
        """Move each time that is only noise away from a tick onto that tick."""
        slack = noise(np.where(np.isfinite(times), times, 0.0), self.ticks[-1] - self.ticks[0])
        nearest = self.ticks[np.minimum(np.searchsorted(self.ticks, times - slack), len(self.ticks) - 1)]
        return np.where(np.abs(nearest - times) <= slack, nearest, times)


def _ticks(times: Floats) -> tuple[Floats, Indices]:
    """The distinct times in order, and the place of each time among them."""
    order, ordered = _sorted(times)
    gaps, span = np.diff(ordered), ordered[-1] - ordered[0]
    is_new = np.append(True, gaps > 0)
    close = np.flatnonzero(is_new[1:] & (gaps <= noise(np.abs(ordered[[0, -1]]), span).max()))
    is_new[close + 1] = gaps[close] > noise(ordered[close + 1], span)
    tick, so_far = np.empty(len(times), dtype=np.intp), np.cumsum(is_new)
    so_far -= 1
    tick[order] = so_far
    return ordered[is_new], tick


def _sorted(times: Floats) -> tuple[Indices, Floats]:
    """The order of the times, and the times in that order."""
    if len(times) < _MANY:
        order = np.argsort(times)
        return order, times[order]
    # NumPy sorts several times faster than it argsorts. Positive floats sort as their bits do, so each
    # time's last bits are replaced by its position, and read back after the sort.
    last_bits = (1 << len(times).bit_length()) - 1
    keys = np.asarray(times, dtype=np.float64).view(np.int64) & ~last_bits
    keys |= np.arange(len(times))
    keys.sort()
    order = np.bitwise_and(keys, last_bits, out=keys)
    ordered = times[order]
    if (ordered[1:] < ordered[:-1]).any():  # times that differ only in those bits: a merge sort mends them
        mend = np.argsort(ordered, kind="stable")
        return order[mend], ordered[mend]
    return order, ordered
