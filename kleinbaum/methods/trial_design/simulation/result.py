"""`simulate_trial`, `simulate_power` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.simulation import generator, whole_number
from kleinbaum.display import Block, FromRecord, Tabulated, Working, record_of
from kleinbaum.methods.trial_design.simulation.estimate import Runs, draw_trial
from kleinbaum.methods.trial_design.simulation.working import printout, runs_working
from kleinbaum.methods.trial_design.size.result import TrialSize

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["SimulatedPower", "simulate_power", "simulate_trial"]
_ARM_NAMES = {0: "control", 1: "treated"}
Seed: TypeAlias = int | np.random.Generator | None


def simulate_trial(design: TrialSize, *, null: bool = False, seed: Seed = None) -> SurvivalData:
    """One run of a planned trial.

    Subjects enrol uniformly over the accrual period. Crossovers switch as soon as they are randomised, as
    the inflation factor assumes. Losses come at the constant rate that loses the design's proportion of
    subjects.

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

    See Also
    --------
    simulate_power : Many runs, each tested.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 10.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> simulate_trial(kb.trial_size(medians=(6, 10), accrual=15, follow_up=12), seed=1).n
    156
    """
    trial = draw_trial(record_of(checked_design(design)), null, generator(seed))
    return trial.replace(labels=dict.fromkeys(("arm", "received"), _ARM_NAMES))


def simulate_power(
    design: TrialSize, trials: int = 1000, *, null: bool = False, seed: Seed = None
) -> "SimulatedPower":
    """Run a planned trial many times, and count how often the log-rank test is significant.

    Each run is as in `simulate_trial`, and is analysed by the arm assigned. With ``null=True`` the
    treatment is useless, and the proportion of significant trials is the type I error rate.

    Parameters
    ----------
    design : TrialSize
    trials : int
        The number of runs. The estimate p has the standard error √(p(1 − p) / trials).
    null : bool
    seed : int, optional

    Returns
    -------
    SimulatedPower

    See Also
    --------
    trial_size : Makes the design.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 10.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> design = kb.trial_size(medians=(6, 10), accrual=15, follow_up=12)
    >>> 0.7 < simulate_power(design, 200, seed=1).estimate < 0.9
    True
    """
    trials, rng = whole_number("trials", trials), generator(seed)
    return SimulatedPower(design, Runs.of(record_of(checked_design(design)), trials, null, rng))


def checked_design(design: object) -> TrialSize:
    if not isinstance(design, TrialSize):
        raise DataError(f"design must come from kb.trial_size(...); this is a {type(design).__name__}.")
    if min(record_of(design).sizes.arms) == 0:
        raise DataError(f"With {design.subjects} subjects and ratio={design.ratio:g}, one arm is empty.")
    return design


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedPower(Tabulated):
    """How a design fared over many simulated trials.

    Attributes
    ----------
    estimate, se, lower, upper : float
        The proportion of trials that were significant, its standard error, and Wilson's 95% interval.
    table : DataFrame
        Each trial's ``events``, log-rank ``z`` (positive favours treatment), ``p_value`` and ``significant``.
    n : int
        The number of trials.
    """

    design: TrialSize
    _record: Runs

    null = FromRecord[bool]()
    n = FromRecord[int]()
    estimate = FromRecord[float]()
    se = FromRecord[float]()
    lower = FromRecord[float]()
    upper = FromRecord[float]()

    @property
    def table(self) -> pd.DataFrame:
        runs = self._record
        table = {"events": runs.events, "z": runs.z, "p_value": runs.p_value, "significant": runs.significant}
        return pd.DataFrame(table, pd.RangeIndex(1, runs.n + 1, name="trial"))

    def working(self) -> Working:
        """Each trial's test, and the proportion that were significant."""
        return runs_working(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A histogram of the trials' log-rank z, split at the critical values."""
        from kleinbaum.methods.trial_design.simulation.plot import plot_runs

        return plot_runs(self._record, ax)

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)
