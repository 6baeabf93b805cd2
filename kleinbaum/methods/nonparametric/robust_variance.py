"""The robust variance of a running sum over risk sets, at every failure time at once.

Both ln S(t) and the cumulative hazard move by ``jump[k] * (dN − Y m/n)`` when a row's weight is raised,
summed over the sets k so far: dN is 1 if the row fails there, and Y is 1 if it is at risk. The variance is
the sum over clusters of their squared influence: the infinitesimal jackknife, which R's ``survfit`` uses.
"""

import numpy as np

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import warn
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.sandwich import check_clusters, clusters_of
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts


def check_clusters_in_groups(counts: FailureCounts) -> None:
    """A group that is one cluster has nothing to compare it with, and its robust variance is 0."""
    check_clusters(counts.data, 0)
    groups, clusters = counts.groups, clusters_of(counts.data)
    pairs = np.unique(groups.codes * clusters.size + clusters.codes)
    if len(lone := np.flatnonzero(np.bincount(pairs // clusters.size) == 1)):
        warn(
            f"There is only one independent unit with {groups.name(int(lone[0]))}, so its robust variance is "
            "0."
        )


def influence(sets: RiskSets, jump: Floats, clusters: Indices, last: int) -> Floats:
    """Each cluster's influence on the sum that ends with set ``last``."""
    jump = np.where((sets.stratum == sets.stratum[last]) & (np.arange(len(sets)) <= last), jump, 0.0)
    by_row = np.where(sets.failed, jump[sets.stop - 1], 0.0) - sets.while_at_risk(
        jump * sets.events / sets.at_risk
    )
    return np.bincount(clusters, sets.weights * by_row).astype(float)


def robust_variance(sets: RiskSets, jump: Floats, clusters: Indices) -> Floats:
    """The sum of the squares of `influence`, for every set, in n log n steps.

    With G the running sum of ``jump * m/n``, a cluster's influence is a − bG, where b is its weight at risk.
    Both a and b change only when one of its rows enters or leaves, so the sums over clusters of a², ab and
    b² can be kept up to date from those changes alone.
    """
    rows = np.flatnonzero(sets.start < sets.stop)
    if not len(rows):
        return np.zeros(len(sets))
    step = jump * sets.events / sets.at_risk
    so_far, weights = sets.running(step), sets.weights[rows]
    first, last = sets.start[rows], sets.stop[rows] - 1
    when = np.concatenate([first, last])
    entering, leaving = (so_far - step)[first], sets.failed[rows] * jump[last] - so_far[last]
    unit = np.tile(clusters[rows], 2) * len(sets.bounds) + sets.stratum[when]
    order = np.lexsort((when, unit))
    opens = np.flatnonzero(np.diff(unit[order], prepend=-1))

    def within_unit(changes: Floats) -> Floats:
        total = np.cumsum(changes[order])
        return total - np.repeat(np.append(0, total)[opens], np.diff(opens, append=len(total)))

    def over_units(values: Floats) -> Floats:
        changes = np.diff(values, prepend=0)
        changes[opens] = values[opens]
        return sets.running(np.bincount(when[order], changes, len(sets)).astype(float))

    a = within_unit(np.concatenate([weights * entering, weights * leaving]))
    b = within_unit(np.concatenate([weights, -weights]))
    squares = over_units(a * a)
    variance = squares - 2 * so_far * over_units(a * b) + so_far**2 * over_units(b * b)
    return np.where(variance > 1e-12 * sets.running(step * jump), variance, 0.0)
