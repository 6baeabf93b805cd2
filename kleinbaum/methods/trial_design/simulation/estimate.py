"""Drawing trials from a design, and testing each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.simulation import simulate
from kleinbaum.methods.core.tail_areas import normal_p, z_for
from kleinbaum.methods.nonparametric.logrank.result import logrank
from kleinbaum.methods.trial_design.size.estimate import Plan

_ROWS_AT_ONCE = 200_000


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
        events, z = np.hstack([_tested(draw_trials(design, size, null, rng, rate)) for size in sizes])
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
    """The constant hazard at which the design's share is lost before an event or the trial's close."""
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


def draw_trials(
    design: Plan, count: int, null: bool, rng: np.random.Generator, losses: float, truth: bool = False
) -> SurvivalData:
    arm = np.tile(np.repeat([0, 1], design.sizes.arms), count)
    crosses = rng.random(len(arm)) < np.where(arm, design.sizes.drop_out, design.sizes.drop_in)
    accrual = design.accrual or 0.0
    return simulate(
        len(arm),
        design.arms.control or 0.0,
        covariates={"trial": np.arange(len(arm)) // design.subjects, "arm": arm, "received": arm ^ crosses},
        hazard_ratios={"received": 1 if null else 1 / design.effect},
        censoring=losses,
        accrual=accrual,
        end=accrual + (design.follow_up or 0.0),
        truth=truth,
        unit=design.unit,
        seed=rng,
    )


def _tested(trials: SurvivalData) -> tuple[Indices, Floats]:
    """Each trial's events and log-rank z. As strata of one test, all the trials are counted in one pass."""
    events = np.bincount(trials.frame["trial"], trials.failed).astype(int)
    try:
        controls = logrank(trials, "arm", strata="trial").by_stratum.query("arm == 0")
    except DataError:  # no trial has a failure while both arms are at risk, so none is significant
        return events, np.zeros(len(events))
    spread = np.sqrt(controls["variance"].to_numpy())
    z = np.divide(controls["score"].to_numpy(), spread, out=np.zeros(len(spread)), where=spread > 0)
    return events, z
