"""Running a planned trial many times, to see whether it has the power that was promised."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.simulation import generator, simulate, whole_number
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    percent,
)
from kleinbaum.methods.core.tail_areas import normal_p, z_for
from kleinbaum.methods.nonparametric.logrank.result import logrank
from kleinbaum.methods.trial_design.size import TrialSize

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["SimulatedPower", "simulate_power", "simulate_trial"]

_ROWS_AT_ONCE = 200_000
_ARM_NAMES = {0: "control", 1: "treated"}


def simulate_trial(design: TrialSize, *, null: bool = False, seed: Any = None) -> SurvivalData:
    """One run of a planned trial.

    Subjects enrol uniformly over the accrual period. Crossovers switch as soon as they are randomised, as
    the inflation factor assumes. Losses come at the constant rate that loses the design's share of subjects.

    Parameters
    ----------
    design : TrialSize
    null : bool
        Make the treatment useless.
    seed : int, optional

    Returns
    -------
    SurvivalData
        With the columns of `simulate` (``truth=True``), ``arm`` as assigned and ``received``; 1 is treated.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> simulate_trial(kb.trial_size(medians=(6, 10), accrual=15, follow_up=12), seed=1).n
    156
    """
    trial = _trials(checked_design(design), 1, null, generator(seed), _loss_rate(design, null), truth=True)
    return trial.replace(
        trial.frame.drop(columns="trial"), labels=dict.fromkeys(("arm", "received"), _ARM_NAMES)
    )


def simulate_power(
    design: TrialSize, trials: int = 1000, *, null: bool = False, seed: Any = None
) -> "SimulatedPower":
    """Run a planned trial many times, and count how often the log-rank test is significant.

    Each run is as in `simulate_trial`, and is analysed by the arm assigned. With ``null=True`` the
    treatment is useless, and the share of significant trials is the type I error rate.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> design = kb.trial_size(medians=(6, 10), accrual=15, follow_up=12)
    >>> 0.7 < simulate_power(design, 200, seed=1).estimate < 0.9
    True
    """
    trials, rng = whole_number("trials", trials), generator(seed)
    batch, loss_rate = max(_ROWS_AT_ONCE // checked_design(design).subjects, 1), _loss_rate(design, null)
    sizes = np.diff([*range(0, trials, batch), trials])
    table = pd.concat([_tested(_trials(design, size, null, rng, loss_rate)) for size in sizes])
    table["p_value"] = normal_p(table["z"])
    table["significant"] = table["p_value"] < design.alpha
    return SimulatedPower(design, null, table.set_axis(pd.RangeIndex(1, trials + 1, name="trial")))


def checked_design(design: Any) -> TrialSize:
    if not isinstance(design, TrialSize):
        raise DataError(f"design must come from kb.trial_size(...); this is a {type(design).__name__}.")
    if design._sizes.table.iloc[-1][["treated", "control"]].min() == 0:
        raise DataError(f"With {design.subjects} subjects and ratio={design.ratio:g}, one arm is empty.")
    return design


def _loss_rate(design: TrialSize, null: bool) -> float:
    """The constant hazard at which the design's share is lost before an event or the trial's close."""
    sizes, accrual, follow_up = design._sizes, design.accrual or 0.0, design.follow_up or 0.0
    if sizes.loss == 0:
        return 0.0
    from scipy.optimize import brentq

    treated = 0 if null else design.arms["share"] @ np.array([sizes.drop_in, 1 - sizes.drop_out])
    chances = (np.arange(4000) + 0.5) / 4000

    def excess(log_rate: float) -> float:
        loss_times = -np.log(chances) / np.exp(log_rate)
        open_still = np.clip((accrual + follow_up - loss_times) / max(accrual, 1e-9 * follow_up), 0, 1)
        event_free = [design._arms.survival(arm, loss_times) for arm in (0, 1)]
        return float(np.mean(open_still * np.dot([1 - treated, treated], event_free))) - sizes.loss

    middle = -np.log(accrual + follow_up)
    return float(np.exp(brentq(excess, middle - 30, middle + 60)))


def _trials(
    design: TrialSize, count: int, null: bool, rng: np.random.Generator, loss_rate: float, truth: bool = False
) -> SurvivalData:
    arm = np.tile(np.repeat([0, 1], design.arms["subjects"]), count)
    crosses = rng.random(len(arm)) < np.where(arm, design._sizes.drop_out, design._sizes.drop_in)
    accrual = design.accrual or 0.0
    return simulate(
        len(arm),
        design._arms.control or 0.0,
        covariates={"trial": np.arange(len(arm)) // design.subjects, "arm": arm, "received": arm ^ crosses},
        hazard_ratios={"received": 1 if null else 1 / design.effect},
        censoring=loss_rate,
        accrual=accrual,
        end=accrual + (design.follow_up or 0.0),
        truth=truth,
        unit=design.unit,
        seed=rng,
    )


def _tested(trials: SurvivalData) -> pd.DataFrame:
    """Each trial's events and log-rank z. As strata of one test, all the trials are counted in one pass."""
    events = np.bincount(trials.frame["trial"], trials.failed).astype(int)
    try:
        controls = logrank(trials, "arm", strata="trial").by_stratum.query("arm == 0")
    except DataError:  # no trial has a failure while both arms are at risk, so none is significant
        return pd.DataFrame({"events": events, "z": 0.0})
    spread = np.sqrt(controls["variance"].to_numpy())
    z = np.divide(controls["score"].to_numpy(), spread, out=np.zeros(len(spread)), where=spread > 0)
    return pd.DataFrame({"events": events, "z": z})


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedPower(Tabulated):
    """How a design fared over many simulated trials.

    Attributes
    ----------
    estimate, se, lower, upper : float
        The share of trials that were significant, its standard error, and Wilson's 95% interval.
    table : DataFrame
        Each trial's ``events``, log-rank ``z`` (positive favours treatment), ``p_value`` and ``significant``.
    n : int
        The number of trials.
    """

    design: TrialSize
    null: bool
    table: pd.DataFrame

    @property
    def n(self) -> int:
        return len(self.table)

    @property
    def estimate(self) -> float:
        return float(self.table["significant"].mean())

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
        pull = z**2 / self.n
        limit = (self.estimate + pull / 2 + z * np.sqrt(self.se**2 + pull / (4 * self.n))) / (1 + pull)
        return float(np.clip(limit, 0, 1))

    @property
    def _name(self) -> str:
        return "type I error rate" if self.null else "power"

    def _verdict(self) -> str:
        target = self.design.alpha if self.null else self.design.power
        place = "below" if self.upper < target else "above" if self.lower > target else "consistent with"
        return (
            f"The 95% interval, {percent(self.lower, 1)} to {percent(self.upper, 1)}, is {place} the planned "
            f"{percent(target, 1)}."
        )

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Simulated {self._name}: {percent(self.estimate, 1)}")
        yield Paragraph(
            f"{self.table['significant'].sum():,} of {self.n:,} trials, each of {self.design.subjects:,} "
            f"subjects, were significant. They averaged {fixed(self.table['events'].mean(), 1)} events. "
            + self._verdict()
        )

    def working(self) -> Working:
        """Each trial's test, and the share that were significant."""
        count, share = self.table["significant"].sum(), fixed(self.estimate, 3)

        def row(i: int) -> list[Any]:
            events, z, p_value, significant = self.table.iloc[i]
            return [i + 1, events, fixed(z, 2), fixed(p_value), "yes" if significant else "no"]

        headers = ["Trial", "Events", "Log-rank $z$", "$P$", "Significant"]
        each = Step(
            "Run the trial again and again",
            "Every run has new subjects, and is analysed by the arm assigned.",
            table=Table.build(headers, self.n, row, most=15),
        )
        total = Step(
            "Count the significant trials",
            "The share is itself an estimate; more trials make it more exact.",
            r"\hat p = \frac{\text{significant}}{\text{trials}}, \qquad "
            r"\text{se} = \sqrt{\frac{\hat p (1 - \hat p)}{\text{trials}}}",
            rf"\hat p = \frac{{{count}}}{{{self.n}}} = {share}, \qquad \text{{se}} = {fixed(self.se, 3)}",
            conclusion=self._verdict(),
        )
        return Working(f"Simulated {self._name}", [each, total])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A histogram of the trials' log-rank z, split at the critical values."""
        from kleinbaum.display import plots

        ax, z, critical = plots.axes(ax), self.table["z"], z_for(1 - self.design.alpha)
        width = critical / 8
        bins = list(np.arange(np.floor(z.min() / width), np.floor(z.max() / width) + 2) * width)
        significant = self.table["significant"]
        ax.hist(z[~significant], bins, color=plots.PALE, edgecolor=plots.GREY, label="not significant")
        ax.hist(z[significant], bins, color=plots.BLUE, edgecolor="white", label="significant")
        for edge in (-critical, critical):
            plots.guide(ax, x=edge)
        alt = f"Histogram of log-rank z in {self.n:,} trials; {percent(self.estimate, 1)} are significant."
        return plots.finish(ax, "Log-rank z (positive favours treatment)", "Trials", alt=alt)
