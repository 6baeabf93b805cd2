"""`trial_size` and its result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_number, did_you_mean
from kleinbaum.data.columns import as_list
from kleinbaum.data.hazard import Hazard
from kleinbaum.display import Block, FromRecord, Result, Working
from kleinbaum.methods.trial_design.arms import ARMS
from kleinbaum.methods.trial_design.size.estimate import TARGETS, Plan, checked_calendar, plan
from kleinbaum.methods.trial_design.size.working import design_steps, printout

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["TrialSize", "trial_size"]
_EFFECTS = ("hazards", "medians", "survival")


@dataclass(frozen=True, repr=False, eq=False)
class TrialSize(Result):
    """A trial's design. What concerns subjects needs the control arm's hazard, ``accrual`` and ``follow_up``.

    Attributes
    ----------
    effect : float
        Δ = λ₀/λ₁, which is above 1 for a benefit.
    power, alpha, ratio, accrual, follow_up, method, probability, unit
        As given, or as worked out.
    events, exact_events
        The events in both arms together: rounded up, and not.
    subjects, exact_subjects
        The number to recruit (also ``n``); and the size before any rounding or adjustment.
    event_probability : float
        The probability that a subject has the event during the trial.
    arms : DataFrame
        Each arm's ``hazard``, ``event_probability``, ``share`` of the subjects and number of ``subjects``.
    table : DataFrame
        The size after each adjustment, as in `AdjustedSize`, with the recruitment ``rate`` N/A.
    """

    _record: Plan

    effect = FromRecord[float]()
    alpha = FromRecord[float]()
    power = FromRecord[float]()
    ratio = FromRecord[float]()
    accrual = FromRecord[float | None]()
    follow_up = FromRecord[float | None]()
    method = FromRecord[str]()
    probability = FromRecord[str]()
    unit = FromRecord[str | None]()
    events = FromRecord[int]()
    exact_events = FromRecord[float]()
    subjects = FromRecord[int]()
    exact_subjects = FromRecord[float]()
    event_probability = FromRecord[float]()

    n = subjects

    @property
    def arms(self) -> pd.DataFrame:
        design = self._record
        table: dict[str, object] = {"hazard": design.arms.rates or np.nan, "share": design.shares}
        if design.adjusted is not None:
            table |= {"event_probability": design.risks, "subjects": design.adjusted.arms}
        return pd.DataFrame(table, index=pd.Index(ARMS, name="arm"))

    @property
    def table(self) -> pd.DataFrame:
        table = self._record.sizes.table
        return table.assign(rate=table["subjects"] / self.accrual if self.accrual else np.inf)

    def to_frame(self) -> pd.DataFrame:
        """The design in one row."""
        names = ["method", "effect", "alpha", "power", "ratio", "exact_events", "events"]
        if self._record.adjusted is not None:
            names += ["accrual", "follow_up", "event_probability", "exact_subjects", "subjects"]
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)

    def working(self) -> Working:
        """From the effect size to the events, the probability of an event, and the sample size."""
        return Working("Planning the trial", design_steps(self._record))

    def replace(self, **changes: Any) -> "TrialSize":
        """The design with other arguments of `trial_size`. One target or effect size replaces another.

        >>> trial_size(effect=2).replace(ratio=2).events
        99
        """
        arguments = dict(self._record.arguments)
        for name in changes.keys() - arguments.keys():
            raise DataError(f"trial_size has no argument {name!r}.{did_you_mean(name, arguments)}")
        if changes.keys() & set(TARGETS):
            arguments |= dict.fromkeys(TARGETS)
        if new := [name for name in _EFFECTS if changes.get(name) is not None]:
            arguments |= dict.fromkeys(_EFFECTS) | {"at": arguments["at"] if new == ["survival"] else None}
            arguments["effect"] = self.effect if len(as_list(changes[new[0]])) == 1 else None
        elif "effect" in changes and self._record.arms.given:
            arguments[self._record.arms.source] = self._record.arms.given[0]
        if changes.keys() & {"alpha", *TARGETS}:
            arguments["z"] = None
        return trial_size(**arguments | changes)

    def grid(self, accrual: Sequence[float], follow_up: Sequence[float]) -> pd.DataFrame:
        """The subjects to recruit, with a row for each accrual period and a column for each follow-up.

        >>> design = trial_size(medians=(6, 10), events=161, accrual=12, follow_up=12)
        >>> design.grid([12, 18], [12, 18]).to_numpy().tolist()
        [[206, 186], [196, 181]]
        """
        rows, columns = (
            pd.Index(as_list(accrual), name="accrual"),
            pd.Index(as_list(follow_up), name="follow_up"),
        )
        sizes = [[self._record.recruits(*checked_calendar(a, f)) for f in columns] for a in rows]
        return pd.DataFrame(sizes, rows, columns)

    def accrual_for(self, rate: float) -> float:
        """The shortest accrual period that is enough, if ``rate`` subjects can be recruited per unit of time.

        It is less than N/``rate``, because a longer accrual also needs fewer subjects.

        >>> design = trial_size(medians=(6, 10), power=0.9, accrual=12, follow_up=12)
        >>> round(design.accrual_for(10), 1)
        20.2
        """
        rate = check_number("rate", rate, above=0)
        short, enough = 0.0, self.subjects / rate + (self.accrual or 0)
        while enough - short > 1e-12 * enough:
            middle = (short + enough) / 2
            fits = self._record.recruits(middle, self.follow_up or 0) <= rate * middle
            short, enough = (short, middle) if fits else (middle, enough)
        return enough

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Power against the number of events, with this design marked."""
        from kleinbaum.methods.trial_design.size.plot import plot_power

        return plot_power(self._record, ax)


def trial_size(
    *,
    effect: float | None = None,
    hazards: float | Sequence[float] | Hazard | None = None,
    medians: float | Sequence[float] | None = None,
    survival: float | Sequence[float] | None = None,
    at: float | None = None,
    alpha: float = 0.05,
    power: float | None = None,
    events: float | None = None,
    subjects: float | None = None,
    ratio: float = 1,
    accrual: float | None = None,
    follow_up: float | None = None,
    loss: float = 0,
    drop_out: float = 0,
    drop_in: float = 0,
    method: str = "book",
    probability: str = "uniform",
    z: Sequence[float] | None = None,
    unit: str | None = None,
) -> TrialSize:
    """The events and subjects needed for a two-sided log-rank test, or the power that they give.

    With Δ = λ₀/λ₁ and R = N₁/N₀, the events needed are [(z₁₋α/₂ + z₁₋β)(RΔ + 1) / (√R (Δ − 1))]², and the
    subjects are the events divided by the probability that a subject has one.

    Parameters
    ----------
    effect : float, optional
        Δ, the control hazard over the treated: the *reciprocal* of the usual hazard ratio.
    hazards, medians, survival : pair or float, optional
        One of these, as (control, treated), or the control arm's alone together with ``effect``. Survival
        is then exponential, unless ``hazards`` is a `Hazard` for the control arm.
    at : float, optional
        The time at which ``survival`` is measured.
    alpha : float
        The two-sided significance level.
    power, events, subjects : float, optional
        One of these fixes the others. The default is 80% power.
    ratio : float
        R, the treated subjects for each control.
    accrual, follow_up : float, optional
        The recruitment period A, and the further time F for which the last recruit is followed.
    loss, drop_out, drop_in : float
        The adjustments of `adjust_size`.
    method : {"book", "freedman", "schoenfeld"}
        The standard form of Freedman's formula, Stata's default, has R + Δ where the book has RΔ + 1.
        Schoenfeld's has R + 1 and ln Δ. With unequal arms the book's can miss its power by several points:
        check with `simulate_power`.
    probability : {"uniform", "median"}
        The probability of an event: 1 − S(t) averaged over uniform entry (the book's formula 2), or
        1 − S(A/2 + F) (its formula 1).
    z : pair, optional
        Rounded values of z₁₋α/₂ and z₁₋β, such as (1.96, 0.84), to use in place of the exact ones.
    unit : str, optional
        The unit of time, for the printout.

    Returns
    -------
    TrialSize

    See Also
    --------
    simulate_power : Checks a design by running it many times.
    adjust_size : The inflation for losses and crossovers alone.

    Examples
    --------
    >>> design = trial_size(medians=(6, 10), power=0.9, ratio=2, accrual=15, follow_up=12)
    >>> design.events, design.subjects
    (222, 285)
    >>> round(trial_size(effect=2, events=100).power, 3)
    0.915
    """
    return TrialSize(plan(dict(locals())))
