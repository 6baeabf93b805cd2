"""Drawing trials from a design, and testing each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.data import SurvivalData
from kleinbaum.data.clock import TIE_TOLERANCE
from kleinbaum.data.groups import Groups
from kleinbaum.data.hazard import as_hazard, times_reaching
from kleinbaum.data.simulation import simulate
from kleinbaum.methods.core.tail_areas import normal_p, z_for
from kleinbaum.methods.nonparametric.logrank.estimate import RankScores
from kleinbaum.methods.trial_design.size.estimate import Plan

# The seeded results depend on this, since each batch draws its crossovers first.
_ROWS_AT_ONCE = 200_000
_ROWS_IN_CACHE = 16_000


@dataclass(frozen=True, eq=False)
class Runs:
    """Each simulated trial's number of ``events``, and its log-rank ``z``."""

    design: Plan
    null: bool
    events: Indices
    z: Floats

    @classmethod
    def of(cls, design: Plan, trials: int, null: bool, rng: np.random.Generator) -> "Runs":
        batch, rate = max(_ROWS_AT_ONCE // design.subjects, 1), loss_rate(design, null)
        sizes = np.diff([*range(0, trials, batch), trials])
        events, z = np.hstack([part for size in sizes for part in _run(design, size, null, rng, rate)])
        return cls(design, null, events.astype(int), z)

    @property
    def n(self) -> int:
        return len(self.z)

    @cached_property
    def p_value(self) -> Floats:
        return np.asarray(normal_p(self.z))

    @property
    def significant(self) -> Flags:
        return self.p_value < self.design.alpha

    @property
    def estimate(self) -> float:
        return float(self.significant.mean())

    @property
    def se(self) -> float:
        return float(np.sqrt(self.estimate * (1 - self.estimate) / self.n))

    @property
    def lower(self) -> float:
        return self._limit(-z_for(0.95))

    @property
    def upper(self) -> float:
        return self._limit(z_for(0.95))

    def _limit(self, z: float) -> float:
        """One end of Wilson's score interval."""
        pull = z**2 / self.n
        limit = (self.estimate + pull / 2 + z * np.sqrt(self.se**2 + pull / (4 * self.n))) / (1 + pull)
        return float(np.clip(limit, 0, 1))


def loss_rate(design: Plan, null: bool) -> float:
    """The constant hazard at which the design's proportion is lost before an event or the trial's close."""
    sizes, accrual, follow_up = design.sizes, design.accrual or 0.0, design.follow_up or 0.0
    if sizes.loss == 0:
        return 0.0
    from scipy.optimize import brentq

    treated = 0 if null else design.shares @ np.array([sizes.drop_in, 1 - sizes.drop_out])
    chances = (np.arange(4000) + 0.5) / 4000

    def excess(log_rate: float) -> float:
        loss_times = -np.log(chances) / np.exp(log_rate)
        open_still = np.clip((accrual + follow_up - loss_times) / max(accrual, 1e-9 * follow_up), 0, 1)
        event_free = [design.arms.survival(arm, loss_times) for arm in (0, 1)]
        return float(np.mean(open_still * np.dot([1 - treated, treated], event_free))) - sizes.loss

    middle = -np.log(accrual + follow_up)
    return float(np.exp(brentq(excess, middle - 30, middle + 60)))


def _arms(design: Plan, count: int, rng: np.random.Generator) -> tuple[Flags, Flags]:
    """Who is assigned to treatment; and, with a row for each of ``count`` trials, who receives it."""
    assigned = np.repeat([False, True], design.sizes.arms)
    crosses = rng.random((count, len(assigned))) < np.where(
        assigned, design.sizes.drop_out, design.sizes.drop_in
    )
    return assigned, assigned ^ crosses


def draw_trial(design: Plan, null: bool, rng: np.random.Generator) -> SurvivalData:
    assigned, (received,) = _arms(design, 1, rng)
    accrual = design.accrual or 0.0
    return simulate(
        len(assigned),
        design.arms.control or 0.0,
        covariates={"arm": assigned.astype(int), "received": received.astype(int)},
        hazard_ratios={"received": 1 if null else 1 / design.effect},
        censoring=loss_rate(design, null),
        accrual=accrual,
        end=accrual + (design.follow_up or 0.0),
        truth=True,
        unit=design.unit,
        seed=rng,
    )


def _run(
    design: Plan, count: int, null: bool, rng: np.random.Generator, losses: float
) -> Iterator[tuple[Indices, Floats]]:
    """The draws of `draw_trial`, with a row for each trial and no table, a few trials at a time."""
    control, accrual = as_hazard("hazards", design.arms.control), design.accrual or 0.0
    assigned, received = _arms(design, count, rng)
    several, at_start = max(_ROWS_IN_CACHE // len(assigned), 1), control.cumulative(0)
    for first in range(0, count, several):
        treated = received[first : first + several]
        to_fail, to_leave, to_enrol, _ = np.moveaxis(rng.random((*treated.shape, 4)), 2, 0)
        due = np.log1p(-to_fail) * np.where(treated, -1.0 if null else -design.effect, -1.0)
        failure, end = (
            times_reaching(control, at_start + due),
            accrual + (design.follow_up or 0.0) - accrual * to_enrol,
        )
        if losses:
            end = np.minimum(end, np.log1p(-to_leave) / -losses)
        yield log_rank_by_row(np.minimum(failure, end), failure <= end, assigned)


def log_rank_by_row(times: Floats, failed: Flags, assigned: Flags) -> tuple[Indices, Floats]:
    """Each row's events, and the log-rank z of its controls.

    Without ties, a failure is a control's with probability p, their part of the risk set: O − E adds up
    (1 or 0) − p over the failures, and its variance p(1 − p).
    """
    order = np.argsort(times, axis=1)
    ordered, fails = np.take_along_axis(times, order, axis=1), np.take_along_axis(failed, order, axis=1)
    is_control = order < np.count_nonzero(~assigned)
    p = np.cumsum(is_control[:, ::-1], axis=1, dtype=np.int32)[:, ::-1] / np.arange(len(assigned), 0, -1)
    expected = p * fails
    score = np.count_nonzero(is_control & fails, axis=1) - expected.sum(axis=1)
    variance = np.einsum("ij,ij->i", expected, 1 - p)
    # Now and then two times differ only by rounding noise, and so count as tied.
    tied = (ordered[:, :-1] >= ordered[:, 1:] * (1 - 2 * TIE_TOLERANCE)) & (fails[:, :-1] | fails[:, 1:])
    for row in np.flatnonzero(tied.any(axis=1)):
        data = SurvivalData({"time": times[row], "status": failed[row], "arm": assigned})
        test = RankScores(data, Groups.of(data, "arm"), Groups.of(data, None))
        score[row], variance[row] = test.score[0], test.cov[0, 0]
    z = np.divide(score, np.sqrt(variance), out=np.zeros(len(score)), where=variance > 0)
    return np.count_nonzero(fails, axis=1), z
