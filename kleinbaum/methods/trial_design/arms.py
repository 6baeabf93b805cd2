"""What is expected of the two arms: their hazards, the effect size, and the probability of an event."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_number, quoted
from kleinbaum.data.columns import as_list
from kleinbaum.data.hazard import Hazard, Piecewise

ARMS = ("control", "treated")
PROBABILITIES = {"uniform": "formula 2, uniform entry", "median": "formula 1, median follow-up"}


@dataclass(frozen=True)
class Arms:
    """The control arm's hazard (if known), and the ``effect`` Δ that divides it in the treated arm.

    ``source`` is the argument that it came from, and ``given`` the one or two numbers supplied.
    """

    effect: float
    control: Hazard | None = None
    source: str = "effect"
    given: tuple[float, ...] = ()
    at: float | None = None

    @classmethod
    def of(
        cls,
        effect: float | None,
        hazards: ArrayLike | Hazard | None,
        medians: ArrayLike | None,
        survival: ArrayLike | None,
        at: float | None,
    ) -> "Arms":
        sources = {"hazards": hazards, "medians": medians, "survival": survival}
        named = [name for name, value in sources.items() if value is not None]
        if len(named) > 1:
            raise DataError(f"Give only one of {'= and '.join(named)}=: each fixes the others.")
        if at is not None and survival is None:
            raise DataError("at= is the time at which survival= is measured, so it needs survival=.")
        source = named[0] if named else "effect"
        values = as_list(sources.get(source))
        if len(values) > 2 or isinstance(sources.get(source), dict | set):
            raise DataError(f"{source}={quoted(sources[source])} must be a pair, (control, treated).")
        if (len(values) == 2) == (effect is not None):
            raise DataError(
                "Give the effect size in exactly one way: as a pair (control, treated), such as "
                "medians=(6, 10), or as effect=2 with at most the control arm's value."
            )
        effect = None if effect is None else check_number("effect", effect, above=0)
        if effect is not None and not values:
            return cls(effect)
        if effect is not None and source == "hazards" and isinstance(values[0], Hazard):
            return cls(effect, values[0], source)
        below = 1 if source == "survival" else None
        given = np.array([check_number(source, value, above=0, below=below) for value in values])
        at = None if at is None else check_number("at", at, above=0)
        rates = {"hazards": given, "medians": np.log(2) / given, "survival": -np.log(given) / (at or 1)}[
            source
        ]
        control = None if source == "survival" and at is None else Hazard.constant(rates[0])
        return cls(effect or float(rates[0] / rates[1]), control, source, tuple(given.tolist()), at)

    @property
    def rates(self) -> tuple[float, float] | None:
        """λ₀ and λ₁, where the hazards are known and constant."""
        if isinstance(self.control, Piecewise) and not self.control.cuts:
            return self.control.rates[0], self.control.rates[0] / self.effect
        return None

    def survival(self, arm: int, t: ArrayLike) -> Floats:
        assert self.control is not None
        return np.exp(-self.control.cumulative(t) / self.effect**arm)

    def event_probabilities(self, accrual: float, follow_up: float, probability: str) -> Floats:
        """The probability that a control, and a treated subject, has the event before the trial closes."""
        assert self.control is not None
        if probability == "median" or accrual == 0:
            return -np.expm1(-self.control.cumulative(accrual / 2 + follow_up) / np.array([1, self.effect]))
        if self.rates is not None:
            rates = np.array(self.rates)
            return 1 + np.exp(-rates * follow_up) * np.expm1(-rates * accrual) / (rates * accrual)
        from scipy.integrate import quad_vec

        def risks(share: float) -> Floats:
            return 1 - np.array([self.survival(arm, follow_up + share * accrual) for arm in (0, 1)])

        return quad_vec(risks, 0, 1, epsrel=1e-10)[0]
