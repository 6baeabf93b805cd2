"""Shares of a few risk sets at a time, for covariates that must be worked out afresh at each failure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError, listed
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.cox.engine.shares import Rows, weighted_squares
from kleinbaum.methods.cox.engine.terms import VaryingTerm

# No table has more cells than this, or than one risk set has members: memory stays linear in the rows.
MOST_CELLS = 2**18


@dataclass(frozen=True)
class Window:
    """Some consecutive risk sets, and the ``rows`` that are in any of them.

    ``at_risk`` and each table in ``z`` have a row for each set and a column for each of ``rows``. A varying
    term is measured from its value for the set's first failure, and is 0 for a row not at risk.
    """

    rows: Indices
    at_risk: Flags
    z: Sequence[Floats]


def small_runs(sets: RiskSets) -> list[slice]:
    """Cut the risk sets into runs whose tables are small enough."""
    ended = np.cumsum(np.bincount(sets.stop, minlength=len(sets) + 1))
    begun = np.cumsum(np.bincount(sets.start, minlength=len(sets) + 1))
    runs, first = [], 0
    while first < len(sets):
        sizes = begun[first : min(len(sets), first + MOST_CELLS // 256)] - ended[first]
        count = max(1, int(np.searchsorted(sizes * np.arange(1, len(sizes) + 1), MOST_CELLS, side="right")))
        runs.append(slice(first, first + count))
        first += count
    return runs


class WindowShares:
    """`Shares` of the risk sets in a window. The fixed covariates come first, then the varying ones."""

    def __init__(self, window: Window, rows: Rows, beta: Floats) -> None:
        self.rows: slice | Indices = window.rows
        self._x, self._z = rows.x.take(window.rows, axis=0), window.z
        fixed = rows.x.shape[1]
        logs = self._x @ beta[:fixed] + np.log(rows.sets.weights[window.rows])
        share = np.where(
            window.at_risk, logs if rows.offset is None else logs + rows.offset[window.rows], -np.inf
        )
        for z, coefficient in zip(self._z, beta[fixed:], strict=True):
            share += coefficient * z
        unit = share.max(axis=1)
        share -= unit[:, None]
        np.exp(share, out=share)
        total = share.sum(axis=1)
        share *= 1 / total[:, None]
        self._share, self._share_z = share, [share * z for z in self._z]
        self.log_total = unit + np.log(total)
        self.mean = np.column_stack([share @ self._x, *(part.sum(axis=1) for part in self._share_z)])

    def squares(self, count: Floats) -> Floats:
        mixed = np.array([count @ part for part in self._share_z]) @ self._x
        varying = [[count @ np.vecdot(part, z) for z in self._z] for part in self._share_z]
        return np.block(
            [[weighted_squares(self._x, count @ self._share), mixed.T], [mixed, np.array(varying)]]
        )

    def by_row(self, per_set: Floats) -> Floats:
        return self._share.T @ per_set

    def covariates_by_row(self, count: Floats) -> Floats:
        return np.column_stack(
            [self._x * self.by_row(count)[:, None], *(count @ part for part in self._share_z)]
        )


class Windows:
    """Any varying terms, worked out a window at a time. Only the latest window is kept.

    ``origins`` has the values that they are measured from, filled in as each window is first made.
    """

    def __init__(self, rows: Rows, terms: Sequence[VaryingTerm], runs: list[slice]) -> None:
        self._rows, self._terms, self.runs = rows, terms, runs
        self._last_window: tuple[slice, Window] | None = None
        self.origins = np.empty((len(rows.sets), len(terms)))

    def shares(self, run: slice, beta: Floats) -> WindowShares:
        return WindowShares(self._window(run), self._rows, beta)

    def values(self, run: slice, sets: Indices, rows: Indices) -> Floats:
        """The varying terms of each of ``rows`` in the matching one of ``sets``, within ``run``."""
        window = self._window(run)
        return np.column_stack([z[sets - run.start, np.searchsorted(window.rows, rows)] for z in window.z])

    def _window(self, run: slice) -> Window:
        if self._last_window is None or self._last_window[0] != run:
            self._last_window = run, self._new_window(run)
        return self._last_window[1]

    def _new_window(self, run: slice) -> Window:
        sets, k = self._rows.sets, np.arange(run.start, run.stop)
        rows = np.flatnonzero((sets.start < run.stop) & (sets.stop > run.start))
        at_risk = (sets.start[rows] <= k[:, None]) & (k[:, None] < sets.stop[rows])
        failing = failing_in(sets, run)
        first_failure = np.searchsorted(rows, failing[np.searchsorted(sets.stop[failing], k + 1)])
        tables, origins = [], []
        for term in self._terms:
            values = term.values(self._rows.frame, self._rows.order[rows], sets.times[run])
            origins.append(values[k - run.start, first_failure])
            with np.errstate(all="ignore"):
                tables.append(
                    np.subtract(values, origins[-1][:, None], out=np.zeros(at_risk.shape), where=at_risk)
                )
                if not np.isfinite(tables[-1].sum()):
                    self._refuse_undefined(term, at_risk & ~np.isfinite(values), rows, sets.times[run])
        self.origins[run] = np.column_stack(origins)
        return Window(rows, at_risk, tables)

    def _refuse_undefined(self, term: VaryingTerm, undefined: Flags, rows: Indices, times: Floats) -> None:
        when = int(undefined.any(axis=1).argmax())
        where = listed(self._rows.frame.index[np.sort(self._rows.order[rows[undefined[when]]])], 4)
        raise DataError(
            f"The varying term {term.name!r} is infinite or undefined at the failure time t = "
            f"{times[when]:g}, in row {where}. Look for a missing value, or for log(t) at 0, where log(t + "
            f"1) would do."
        )


def failing_in(sets: RiskSets, run: slice) -> Indices:
    """The rows that fail in a run of risk sets, given that rows are in order of leaving."""
    first, last = np.searchsorted(sets.stop, [run.start, run.stop], side="right")
    return first + np.flatnonzero(sets.failed[first:last])
