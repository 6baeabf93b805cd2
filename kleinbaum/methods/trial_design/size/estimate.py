"""From the effect size and one target to the rest of a design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, check_number
from kleinbaum.data.columns import as_list
from kleinbaum.methods.trial_design.allowances.estimate import Stages
from kleinbaum.methods.trial_design.arms import PROBABILITIES, Arms
from kleinbaum.methods.trial_design.events import METHODS, NORMAL, rounded_up

TARGETS = ("power", "events", "subjects")
_NEEDS_CALENDAR = (
    "{} depends on how many subjects have the event. Give the control arm's hazards=, medians= or survival= "
    "(with at=), together with accrual= and follow_up=."
)


@dataclass(frozen=True, eq=False)
class Plan:
    """``z`` has the normal quantiles of alpha and the power; ``risks``, each arm's probability of an event.

    Without a control hazard and a calendar there are no ``risks`` and no ``adjusted`` sizes.
    """

    arms: Arms
    alpha: float
    power: float
    ratio: float
    exact_events: float
    accrual: float | None
    follow_up: float | None
    z: tuple[float, float]
    risks: tuple[float, float] | None
    adjusted: Stages | None
    arguments: Mapping[str, Any]

    @property
    def effect(self) -> float:
        return self.arms.effect

    @property
    def method(self) -> str:
        return self.arguments["method"]

    @property
    def probability(self) -> str:
        return self.arguments["probability"]

    @property
    def unit(self) -> str | None:
        return self.arguments["unit"]

    @property
    def events(self) -> int:
        return rounded_up(self.exact_events)

    @property
    def sizes(self) -> Stages:
        if self.adjusted is None:
            raise DataError(_NEEDS_CALENDAR.format("The number of subjects"))
        return self.adjusted

    @property
    def subjects(self) -> int:
        return self.sizes.n

    @property
    def exact_subjects(self) -> float:
        return float(self.sizes.exact[0])

    @property
    def event_probability(self) -> float:
        return self.exact_events / self.exact_subjects

    @property
    def shares(self) -> Floats:
        """The proportion of the subjects in each arm."""
        return np.array([1, self.ratio]) / (self.ratio + 1)

    def recruits(self, accrual: float, follow_up: float) -> int:
        divisors = self.sizes.divisors.values()
        risks = self.arms.event_probabilities(accrual, follow_up, self.probability)
        size = self.exact_events / _overall(risks, self.ratio)
        for divisor in divisors:
            size = rounded_up(size / divisor)
        return int(size)

    def power_at(self, events: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr(np.sqrt(events) * METHODS[self.method].signal(self.effect, self.ratio) - self.z[0])


def plan(arguments: Mapping[str, Any]) -> Plan:
    """The design that the arguments of `trial_size` ask for."""
    arms = Arms.of(*(arguments[name] for name in ("effect", "hazards", "medians", "survival", "at")))
    power, events, subjects = (arguments[name] for name in TARGETS)
    accrual, follow_up, probability = (arguments[name] for name in ("accrual", "follow_up", "probability"))
    if abs(arms.effect - 1) < 1e-9:
        raise DataError(
            "The arms have the same hazard (Δ = 1), and no trial can detect a difference of nothing."
        )
    if len(targets := [name for name in TARGETS if arguments[name] is not None]) > 1:
        raise DataError(f"Give only one of {'= and '.join(targets)}=: each fixes the others.")
    alpha = check_number("alpha", arguments["alpha"], above=0, below=1)
    ratio = check_number("ratio", arguments["ratio"], above=0)
    signal = float(METHODS[check_choice("method", arguments["method"], METHODS)].signal(arms.effect, ratio))
    check_choice("probability", probability, PROBABILITIES)
    allowances = {name: arguments[name] for name in ("loss", "drop_out", "drop_in", "ratio")}
    risks = None
    unused = ("accrual", "follow_up", "subjects", "loss", "drop_out", "drop_in")
    if arms.control is not None and accrual is not None and follow_up is not None:
        accrual, follow_up = checked_calendar(accrual, follow_up)
        control, treated = arms.event_probabilities(accrual, follow_up, probability).tolist()
        risks = (control, treated)
    elif given := [name for name in unused if arguments[name]] + (
        [] if probability == "uniform" else ["probability"]
    ):
        raise DataError(_NEEDS_CALENDAR.format(f"{given[0]}= bears on the number of subjects, which"))
    if subjects is not None:
        staying = check_number("subjects", subjects, at_least=2) / Stages.of(1, **allowances).inflation
        events = staying * _overall(risks or (0, 0), ratio)
    z_alpha, z_power = -NORMAL.inv_cdf(alpha / 2), None
    if events is None:
        power = check_number("power", 0.8 if power is None else power, above=alpha, below=1)
        z_power = NORMAL.inv_cdf(power)
    z_alpha, z_power = _as_rounded(arguments["z"], z_alpha, z_power)
    if z_power is None:
        events = check_number("events", events, above=0)
        z_power = np.sqrt(events) * signal - z_alpha
        power = NORMAL.cdf(z_power)
    else:
        events = ((z_alpha + z_power) / signal) ** 2
    adjusted = None
    if risks is not None:
        adjusted = Stages.of(events / _overall(risks, ratio), **allowances)
        adjusted = adjusted if subjects is None else adjusted.ending_at(subjects)
    quantiles = (z_alpha, float(z_power))
    return Plan(
        arms, alpha, power or 0.0, ratio, events, accrual, follow_up, quantiles, risks, adjusted, arguments
    )


def checked_calendar(accrual: float, follow_up: float) -> tuple[float, float]:
    accrual = check_number("accrual", accrual, at_least=0)
    follow_up = check_number("follow_up", follow_up, at_least=0)
    if accrual + follow_up == 0:
        raise DataError("accrual= and follow_up= are both 0, so nobody would be followed at all.")
    return accrual, follow_up


def _overall(risks: Floats | tuple[float, float], ratio: float) -> float:
    overall = float(risks[0] + ratio * risks[1]) / (ratio + 1)
    if overall < 1e-9:
        raise DataError(
            "Almost nobody would have the event. Are the hazards and the periods in the same unit?"
        )
    return overall


def _as_rounded(
    z: Sequence[float] | None, z_alpha: float, z_power: float | None
) -> tuple[float, float | None]:
    """The caller's rounded quantiles, which must be those of the alpha and power asked for."""
    if z is None:
        return z_alpha, z_power
    given = [check_number("z", value) for value in as_list(z)]
    exact = [z_alpha] if z_power is None else [z_alpha, z_power]
    if len(given) != len(exact) or not np.allclose(given, exact, rtol=0, atol=0.05):
        raise DataError(
            f"z={z!r} should be a rounding of {tuple(round(value, 4) for value in exact)}, the quantiles for "
            "this design. To change those, give alpha= and power=."
        )
    return given[0], None if z_power is None else given[1]
