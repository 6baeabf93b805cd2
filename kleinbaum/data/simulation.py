"""Survival data drawn from a known truth."""

import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, check_number, listed, quoted
from kleinbaum.data import columns
from kleinbaum.data.expressions import evaluated
from kleinbaum.data.hazard import Hazard, as_hazard, times_reaching
from kleinbaum.data.survival_data import SurvivalData

__all__ = ["simulate"]

_SMOOTH_PIECES = 200
_OWN_COLUMNS = ("id", "entry", "time", "status", "enrolled", "true_time", "reason")
_KINDS: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "arms": lambda rng, n: np.arange(n) % 2,
    "binary": lambda rng, n: (rng.random(n) < 0.5).astype(int),
    "normal": lambda rng, n: rng.standard_normal(n),
}


def simulate(
    n: int | Mapping[Any, int],
    hazard: float | Hazard | Mapping[Any, float | Hazard],
    *,
    by: str = "group",
    covariates: Mapping[str, Any] | None = None,
    hazard_ratios: Mapping[str, Any] | None = None,
    censoring: float | Hazard | Mapping[Any, float | Hazard] = 0.0,
    censoring_ratios: Mapping[str, Any] | None = None,
    end: float | None = None,
    accrual: float = 0.0,
    late_entry: float = 0.0,
    decimals: int | None = None,
    truth: bool = False,
    unit: str | None = None,
    seed: int | np.random.Generator | None = None,
) -> SurvivalData:
    """Simulate a study in which the hazard is h(t) × HR₁(t)^x₁ × HR₂(t)^x₂ × ….

    Each subject fails when their cumulative hazard reaches a standard exponential draw. With the same
    ``seed`` and number of subjects the draws are the same, so changing another argument shows its effect on
    the same people.

    Parameters
    ----------
    n : int or mapping
        The number of subjects, or of subjects *in each group* if there are groups.
    hazard : float, Hazard or mapping
        The baseline hazard; a number is a constant one. A mapping for ``n``, ``hazard`` or ``censoring``
        makes groups, in the column ``by``.
    covariates : mapping, optional
        For each new column: its values, a function of ``(rng, n)``, or ``"arms"`` (0 and 1 in turn),
        ``"binary"`` (a fair coin) or ``"normal"``.
    hazard_ratios : mapping, optional
        The ratio for one unit of each column or expression, such as ``"rx * age"``. It is a number; steps
        such as ``{0: 0.5, 6: 1.0}``, from each starting time to the ratio; or a function of an array of
        times, which needs ``end`` and is held constant on each of 200 pieces.
    censoring, censoring_ratios
        The hazard of being lost to follow-up, given as ``hazard`` and ``hazard_ratios`` are.
    end : float, optional
        When the study closes, counted from its opening.
    accrual : float
        Subjects enrol uniformly over this period, and each one's time starts at enrolment.
    late_entry : float
        Subjects are first seen, still event-free, at a uniform time up to this: the column ``entry``.
    decimals : int, optional
        Round times up (and entries down) to this many decimals, which makes ties.
    truth : bool
        Add the columns ``enrolled``, ``true_time`` and ``reason`` (event, lost or study end).
    by : str
        The name of the column of groups.
    unit : str, optional
        The unit of time.
    seed : int or Generator, optional
        Without one, the draws are new each time.

    Returns
    -------
    SurvivalData
        With the columns ``id``, ``time`` and ``status``, then the group and the covariates.

    See Also
    --------
    simulate_trial : One run of a planned trial.
    Hazard : Baseline hazards of other shapes.

    References
    ----------
    Bender, Augustin and Blettner (2005).

    Examples
    --------
    >>> trial = simulate(200, 0.1, covariates={"rx": "arms"}, hazard_ratios={"rx": 0.5}, end=12, seed=1)
    >>> trial.n, float(trial.times.max())
    (200, 12.0)
    """
    rng = generator(seed)
    close = np.inf if end is None else check_number("end", end, above=0)
    accrual = check_number("accrual", accrual, at_least=0)
    late_entry = check_number("late_entry", late_entry, at_least=0)
    if accrual + late_entry > close:
        raise DataError(f"The study closes at end={end}, before everyone has entered it.")
    groups = named_groups(n=n, hazard=hazard, censoring=censoring)
    sizes = [whole_number("n", for_group(n, group)) for group in groups or [None]]
    codes = np.repeat(np.arange(len(sizes)), sizes)
    to_fail, to_leave, to_enrol, to_enter = rng.random((len(codes), 4)).T
    frame = _covariates(covariates or {}, {by: pd.Index(groups)[codes]} if groups else {}, len(codes), rng)
    enrolled, entry = accrual * to_enrol, late_entry * to_enter

    def draw(argument: str, baseline: Any, ratios: Mapping[str, Any] | None, uniform: Floats) -> Floats:
        edges, log_ratios = _ratio_steps(ratios or {}, close)
        x = _terms(frame, list(ratios or {}))
        times = np.empty(len(codes))
        for code, group in enumerate(groups or [None]):
            rows, shape = codes == code, as_hazard(argument, for_group(baseline, group))
            times[rows] = _invert(shape, edges, log_ratios, x[rows], entry[rows], -np.log1p(-uniform[rows]))
        return times

    failure = draw("hazard", hazard, hazard_ratios, to_fail)
    loss = draw("censoring", censoring, censoring_ratios, to_leave)
    exits = np.stack([failure, loss, close - enrolled])
    time, reason = exits.min(axis=0), exits.argmin(axis=0)
    if np.isinf(time).any():
        raise DataError("With this hazard some subjects never have the event. Give the study an end=.")
    if decimals is not None:
        scale = 10 ** whole_number("decimals", decimals, at_least=0)
        time, failure = (np.ceil(np.round(times * scale, 9)) / scale for times in (time, failure))
        entry = np.floor(entry * scale) / scale
        if decimals == 0:
            time, entry = time.astype(int), entry.astype(int)
    made = {"id": np.arange(1, len(time) + 1), **({"entry": entry} if late_entry else {})}
    made |= {"time": time, "status": (reason == 0).astype(int), **dict(frame.items())}
    if truth:
        reasons = np.array(["event", "lost", "study end"])[reason]
        made |= {"enrolled": enrolled, "true_time": failure, "reason": reasons}
    return SurvivalData(pd.DataFrame(made), entry="entry" if late_entry else None, id="id", unit=unit)


def generator(seed: Any) -> np.random.Generator:
    """The random generator that a ``seed`` argument stands for."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DataError(f"seed={quoted(seed)} must be a whole number, 0 or more.") from None


def whole_number(argument: str, value: Any, at_least: int = 1) -> int:
    """Return ``value`` as an int if it is a count."""
    if check_number(argument, value, at_least=at_least) % 1:
        raise DataError(f"{argument}={quoted(value)} must be a whole number.")
    return int(value)


def named_groups(**arguments: Any) -> list[Any]:
    named = {name: list(value) for name, value in arguments.items() if isinstance(value, Mapping)}
    groups = next(iter(named.values()), [])
    if any(not some or set(some) != set(groups) for some in named.values()):
        given = "; ".join(f"{name} has {listed(some) or 'none'}" for name, some in named.items())
        raise DataError(f"Every mapping must name the same groups, but {given}.")
    return groups


def for_group(value: Any, group: Any) -> Any:
    return value[group] if isinstance(value, Mapping) else value


def _covariates(
    covariates: Mapping[str, Any], group: Mapping[str, Any], n: int, rng: np.random.Generator
) -> pd.DataFrame:
    if taken := [name for name in [*group, *covariates] if name in _OWN_COLUMNS] or group.keys() & covariates:
        raise DataError(f"The simulated data already has a column called {listed(taken)}. Use another name.")
    made = dict(group)
    for name, kind in covariates.items():
        recipe = _KINDS[check_choice(name, kind, _KINDS)] if isinstance(kind, str) else kind
        made[name] = np.asarray(recipe(rng, n) if callable(recipe) else recipe)
        if made[name].shape != (n,):
            raise DataError(f"Covariate {quoted(name)} needs one value for each of the {n:,} subjects.")
    return pd.DataFrame(made, index=range(n))


def _terms(frame: pd.DataFrame, terms: list[str]) -> Floats:
    x = np.empty((len(frame), len(terms)))
    for place, term in enumerate(terms):
        try:
            values = frame[term] if term in frame else evaluated(term, frame)
        except DataError:
            raise DataError(
                f"A ratio is given for {quoted(term)}, which cannot be worked out from the covariates "
                f"({listed(frame.columns) or 'there are none'})."
            ) from None
        x[:, place] = columns.numbers_in(pd.Series(values, index=frame.index, name=term))
    return x


def _ratio_steps(ratios: Mapping[str, Any], close: float) -> tuple[Floats, Floats]:
    """When each piece of follow-up starts, and each term's log hazard ratio on each piece."""
    starts = {0.0}
    for term, ratio in ratios.items():
        if isinstance(ratio, Mapping):
            if 0 not in ratio:
                raise DataError(f"The steps for {quoted(term)} must start at time 0, as in {{0: 0.5, 6: 1}}.")
            starts |= {check_number(f"a step of {term}", start, at_least=0) for start in ratio}
        elif callable(ratio):
            if np.isinf(close):
                raise DataError(
                    f"The ratio for {quoted(term)} is a function of time, so the study needs end=."
                )
            starts |= set(np.linspace(0, close, _SMOOTH_PIECES, endpoint=False))
    edges = np.array(sorted(starts))
    values = np.empty((len(edges), len(ratios)))
    for place, (term, ratio) in enumerate(ratios.items()):
        if isinstance(ratio, Mapping):
            steps = sorted(ratio)
            ratio = [ratio[steps[step - 1]] for step in np.searchsorted(steps, edges, side="right")]
        elif callable(ratio):
            ratio = ratio((edges + np.append(edges[1:], close)) / 2)
        each = [ratio] if isinstance(ratio, numbers.Real | str) else np.ravel(ratio)
        values[:, place] = [check_number(f"the ratio for {term}", value, above=0) for value in each]
    return edges, np.log(values)


def _invert(
    shape: Hazard, edges: Floats, log_ratios: Floats, x: Floats, entry: Floats, due: Floats
) -> Floats:
    """When each subject's cumulative hazard, counted from ``entry``, reaches what is ``due``."""
    areas, at_entry = np.append(shape.cumulative(edges), np.inf), shape.cumulative(entry)
    reached = np.full(len(due), np.nan)
    with np.errstate(over="ignore"):
        for low, high, log_ratio in zip(areas[:-1], areas[1:], log_ratios, strict=True):
            ratio, start = np.exp(np.clip(x @ log_ratio, -300, 300)), np.maximum(low, at_entry)
            offered = ratio * np.maximum(high - start, 0)
            reached = np.where(np.isnan(reached) & (due < offered), start + due / ratio, reached)
            due = np.maximum(due - offered, 0)
        return times_reaching(shape, reached)
