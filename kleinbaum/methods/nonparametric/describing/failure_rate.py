"""The hazard as a rate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._errors import check_choice, check_number
from kleinbaum.data.calendar_time import DAYS_IN
from kleinbaum.display import Block, Heading, Result, Step, Working, number, shown_digits, significant

__all__ = ["FailureRate", "failure_rate"]


def failure_rate(
    probability: float, width: float, unit: str = "days", *, per: str | None = None
) -> "FailureRate":
    """The rate P/Δt: the ``probability`` that a survivor fails in an interval, over its ``width``.

    It tends to the hazard as the interval shrinks.

    Parameters
    ----------
    probability, width : float
    unit, per : {"hours", "days", "weeks", "months", "years"}
        The unit of the width, and that of the answer (by default the same). A year is 365.25 days.

    Returns
    -------
    FailureRate
        The rate is its ``estimate``.

    See Also
    --------
    survival_from_hazard : From a hazard function to survival.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 1.

    Examples
    --------
    >>> failure_rate(0.25, 0.5, "days", per="weeks").estimate
    3.5
    """
    probability = check_number("probability", probability, at_least=0, at_most=1)
    unit, per = check_choice("unit", unit, DAYS_IN), check_choice("per", per or unit, DAYS_IN)
    return FailureRate(probability, check_number("width", width, above=0), unit, per)


@dataclass(frozen=True, repr=False, eq=False)
class FailureRate(Result):
    """A probability for each unit of time. ``estimate`` is the rate."""

    probability: float
    width: float
    unit: str
    per: str

    @property
    def _scale(self) -> float:
        return DAYS_IN[self.per] / DAYS_IN[self.unit]

    @property
    def estimate(self) -> float:
        return self.probability / self.width * self._scale

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([{**vars(self), "estimate": self.estimate}])

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Rate: {significant(self.estimate, 3)} per {self.per[:-1]}")

    def working(self) -> Working:
        """The quotient, and the change of unit."""
        rate, one = self.probability / self.width, self.unit[:-1]
        steps = [
            Step(
                "Divide the probability by the time",
                "The same probability of failing is a higher rate if the interval is shorter.",
                r"\text{rate} = \frac{P(t \le T < t + \Delta t \mid T \ge t)}{\Delta t}",
                rf"\frac{{{number(self.probability, 5)}}}{{{number(self.width)}}} = {number(rate, 4)}"
                rf"\text{{ per {one}}}",
            )
        ]
        if self.per != self.unit:
            shown, scale = shown_digits(np.multiply, [rate, self._scale], lambda value: significant(value, 3))
            steps.append(
                Step(
                    "Change the unit",
                    f"One {self.per[:-1]} is {scale} {self.unit}. Multiply by that to express the same rate "
                    "in the new unit.",
                    numbers=rf"{shown} \times {scale} = "
                    rf"{significant(self.estimate, 3)}\text{{ per {self.per[:-1]}}}",
                    conclusion="A rate can be above 1, so it is not a probability."
                    if self.estimate > 1
                    else "",
                )
            )
        return Working("From a probability to a rate", steps)
