"""What estimated step curves have in common: reading them off, their quantiles and their limits."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats, Indices, Shaped
from kleinbaum._errors import DataError, check_choice, check_number, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import clock_of
from kleinbaum.methods.core.tail_areas import z_for

CI_SCALES = ("plain", "log", "log-log")
# A product that should be exactly one half can come out a hair above it.
_ROUNDING = 1e-10


def asked_times(data: SurvivalData, t: ArrayLike | None, argument: str = "t") -> Floats:
    """One time or several as an array. One that is only noise away from a time in the data moves onto it."""
    try:
        times = np.atleast_1d(np.asarray(t, dtype=float))
    except (TypeError, ValueError):
        times = np.array([np.nan])
    if times.ndim != 1 or not (times >= 0).all():
        raise DataError(f"{argument}={quoted(t)} must be a time, or a list of times, from 0 upwards.")
    return clock_of(data).snap(times)


def asked_time(data: SurvivalData, argument: str, time: float) -> float:
    """`asked_times`, for an argument that must be one finite time."""
    return float(asked_times(data, check_number(argument, time, at_least=0))[0])


def last_step(steps: Floats, times: Floats) -> Indices:
    """For each of ``times``, the position of the last step at or before it; -1 if there is none."""
    return np.searchsorted(steps, times, side="right") - 1


def shaped(groups: Groups, t: ArrayLike, by_group: Sequence[Floats], name: str) -> Shaped:
    """Values read off curves, in the shape that ``.at(t)`` promises.

    One time gives a float, or a Series by group. Several give a Series by time, or a DataFrame with a
    column for each group.
    """
    if np.ndim(t) == 0:
        return groups.per_group([values[0] for values in by_group], name)
    index = pd.Index(np.asarray(t), name="time")
    if not groups.columns:
        return pd.Series(by_group[0], index=index, name=name)
    return pd.DataFrame(np.column_stack(by_group), index=index, columns=groups.index)


def stacked(groups: Groups, parts: Sequence[Mapping[str, Floats]]) -> pd.DataFrame:
    """One table of each curve's columns, among them ``time``, after what tells the curves apart."""
    table = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    return groups.labelled(table, np.repeat(np.arange(len(parts)), [len(part["time"]) for part in parts]))


def time_to_reach(times: Floats, survival: Floats, level: float = 0.5) -> float:
    """The first time at which a falling curve is at or below ``level``; NaN if it never is."""
    reached = survival <= level + _ROUNDING
    return float(times[reached.argmax()]) if reached.any() else float("nan")


def probability_limits(
    estimate: Floats, se: Floats, ci: str, level: float, *, cut: bool = True
) -> tuple[Floats, Floats]:
    """Pointwise limits for a probability, symmetric on the scale ``ci``, and cut to 0..1 unless told not to.

    An estimate with no variance is its own limits.
    """
    half = z_for(level) * se
    with np.errstate(all="ignore"):
        match check_choice("ci", ci, CI_SCALES):
            case "plain":
                lower, upper = estimate - half, estimate + half
            case "log":
                factor = np.exp(half / estimate)
                lower, upper = estimate / factor, estimate * factor
            case _:
                power = np.exp(-half / (estimate * np.log(estimate)))
                lower, upper = estimate**power, estimate ** (1 / power)
    lower, upper = np.where(se == 0, estimate, lower), np.where(se == 0, estimate, upper)
    return (lower.clip(0, 1), upper.clip(0, 1)) if cut else (lower, upper)
