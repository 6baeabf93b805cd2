"""Counting the comparable pairs, in n log n steps, and each row's influence on the count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError
from kleinbaum.methods.core.sandwich import cluster_totals
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.estimate import CoxEstimate

KINDS = ("concordant", "discordant", "tied")


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs of a failure and someone who outlasts it in its risk set.

    Attributes
    ----------
    predictor
        Each row's linear predictor.
    as_failure, as_survivor
        For each row and each of `KINDS`, the total weight of its partners when it has that part in a pair.
    """

    fit: CoxEstimate
    predictor: Floats
    as_failure: Floats
    as_survivor: Floats

    @classmethod
    def of(cls, fit: CoxEstimate) -> "Pairs":
        engine, sets = fit.engine, fit.sets
        if engine.varying:
            raise DataError(
                "With varying terms, a row has no one linear predictor to be ranked by. Cut the rows with "
                "kb.split, and make the terms columns."
            )
        # Not a matrix product, whose rounding can differ from row to row and so break a tie.
        predictor = (fit.model.design.matrix * fit.beta).sum(axis=1) + fit.model.offset
        ranks = np.unique(predictor, return_inverse=True)[1][engine.order]
        # A row outlasts the failures of the sets from its start up to this one. Tied failures are no pair.
        until, failing, fails_in = sets.stop - sets.failed, engine.failing, engine.failing_sets
        spans = np.searchsorted(fails_in, sets.start), np.searchsorted(fails_in, until)
        below, above, tied = _by_rank(ranks[failing], sets.weights[failing], *spans, ranks).T
        as_survivor = np.column_stack([above, below, tied])
        # Those who outlast a failure are all who have come by then, less all who have gone.
        moves = np.concatenate([sets.start, until])
        order = np.argsort(moves, kind="stable")
        so_far = np.searchsorted(moves[order], fails_in, side="right")
        movers = np.tile(ranks, 2)[order], np.append(sets.weights, -sets.weights)[order]
        as_failure = np.zeros_like(as_survivor)
        as_failure[failing] = _by_rank(*movers, np.zeros_like(so_far), so_far, ranks[failing])
        if not (sets.start < until).any():
            raise DataError("Nobody outlasts a failure in its own risk set, so there is no pair to compare.")
        return cls(fit, predictor, engine.by_data_row(as_failure), engine.by_data_row(as_survivor))

    @cached_property
    def counts(self) -> Floats:
        """The pairs of each kind. A pair counts as the product of its weights."""
        return self.fit.data.case_weights @ self.as_survivor

    @property
    def estimate(self) -> float:
        return float((self.counts[0] + self.counts[2] / 2) / self.counts.sum())

    @cached_property
    def influence(self) -> Floats:
        """The derivative of C by each row's weight."""
        own = self.as_failure + self.as_survivor
        return (own[:, 0] + own[:, 2] / 2 - self.estimate * own.sum(axis=1)) / self.counts.sum()

    @cached_property
    def se(self) -> float:
        """By the infinitesimal jackknife (Therneau and Atkinson), over clusters if the fit is robust."""
        data = self.fit.data
        units = cluster_totals(data, self.influence[:, None]) if self.fit.robust else None
        return float(np.linalg.norm(data.case_weights * self.influence if units is None else units))

    def limits(self, level: float) -> tuple[float, float]:
        half = z_for(level) * self.se
        return max(self.estimate - half, 0.0), min(self.estimate + half, 1.0)


def _by_rank(ranks: Indices, weights: Floats, first: Indices, stop: Indices, pivots: Indices) -> Floats:
    """For each span ``first:stop`` of the items, their weight below, above and at the rank of its pivot.

    This is a wavelet matrix (Claude and Navarro, 2012), built and read for all the spans at once. The items
    are sorted by one binary digit of their rank at a time, and each span follows those that still agree with
    its pivot.
    """

    def within_spans(values: Floats) -> Floats:
        running = np.append(0, np.cumsum(values))
        return running[stop] - running[first]

    whole, below = within_spans(weights), np.zeros(len(pivots))
    for digit in reversed(range(int(max(ranks.max(), pivots.max())).bit_length())):
        is_low, goes_high = (ranks >> digit) & 1 == 0, (pivots >> digit) & 1 == 1
        below += np.where(goes_high, within_spans(weights * is_low), 0)
        lows = np.append(0, np.cumsum(is_low))
        first, stop = (np.where(goes_high, lows[-1] + end - lows[end], lows[end]) for end in (first, stop))
        order = np.concatenate([np.flatnonzero(is_low), np.flatnonzero(~is_low)])
        ranks, weights = ranks[order], weights[order]
    tied = within_spans(weights)
    return np.column_stack([below, whole - below - tied, tied])
