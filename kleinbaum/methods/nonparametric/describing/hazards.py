"""The hazard as a rate, and the way from h(t) to S(t) and back."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, check_number
from kleinbaum.data.calendar_time import DAYS_IN
from kleinbaum.data.columns import as_list
from kleinbaum.data.hazard import Hazard, Lognormal, Piecewise, Weibull, as_hazard
from kleinbaum.display import (
    Block,
    Heading,
    Result,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    number,
    shown_digits,
    significant,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["FailureRate", "HazardCurve", "failure_rate", "hazard_from_survival", "survival_from_hazard"]


def failure_rate(
    probability: float, width: float, unit: str = "days", *, per: str | None = None
) -> "FailureRate":
    """The rate P/Δt: the ``probability`` that a survivor fails in an interval, over its ``width``.

    It tends to the hazard as the interval shrinks. ``unit`` is that of the width, and ``per`` that of the
    answer: ``"hours"``, ``"days"``, ``"weeks"``, ``"months"`` or ``"years"`` (of 365.25 days).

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
                "The same chance of failing is more alarming the shorter the interval that it covers.",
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
                    f"One {self.per[:-1]} is {scale} {self.unit}. The number changes; the danger does not.",
                    numbers=rf"{shown} \times {scale} = "
                    rf"{significant(self.estimate, 3)}\text{{ per {self.per[:-1]}}}",
                    conclusion="A rate can be above 1, so it is not a probability." * (self.estimate > 1),
                )
            )
        return Working("From a probability to a rate", steps)


def survival_from_hazard(hazard: float | Hazard, at: float, *, unit: str | None = None) -> "HazardCurve":
    """S(t) = exp(−∫₀ᵗ h(u) du) at the time ``at``. A number is taken as a constant hazard.

    >>> round(survival_from_hazard(0.1, at=5).estimate, 4)
    0.6065
    """
    hazard, at = as_hazard("hazard", hazard), check_number("at", at, above=0)
    cuts = [cut for cut in hazard.cuts if cut < at] if isinstance(hazard, Piecewise) else []
    return HazardCurve(hazard, np.array([0.0, *cuts, at]), unit, _from_survival=False)


def hazard_from_survival(survival: Mapping[float, float], *, unit: str | None = None) -> "HazardCurve":
    """The constant hazard, −ln[S(b)/S(a)] / (b − a), between each two times of ``survival``.

    ``survival`` maps times after 0 to S(t).

    >>> hazard_from_survival({1: 0.5, 3: 0.25}).table["hazard"].round(4).tolist()
    [0.6931, 0.3466]
    """
    if not isinstance(survival, Mapping | pd.Series) or len(survival) == 0:
        raise DataError("survival must map each time to S(t), such as {1: 0.8, 5: 0.4}.")
    points = {0.0: 1.0}
    for time, value in survival.items():
        points[check_number("a time", time, at_least=0)] = check_number("survival", value, above=0, at_most=1)
    times, values = np.array(sorted(points.items())).T
    if values[0] != 1 or len(times) == 1 or (np.diff(values) > 0).any():
        raise DataError("A survivor function starts at S(0) = 1 and never rises. Give later values.")
    rates = np.abs(np.diff(np.log(values))) / np.diff(times)
    return HazardCurve(Hazard.piecewise(rates, times[1:-1]), times, unit, _from_survival=True)


@dataclass(frozen=True, repr=False, eq=False)
class HazardCurve(Tabulated):
    """A hazard function and its survivor function, up to some time.

    Attributes
    ----------
    hazard : Hazard
    estimate : float
        S(t) at that time.
    table : DataFrame
        A row for each piece: ``start, stop``, the mean ``hazard``, its ``area``, and the ``cumulative``
        hazard and ``survival`` at its stop.
    """

    hazard: Hazard
    _edges: Floats
    unit: str | None
    _from_survival: bool

    @property
    def estimate(self) -> float:
        return float(self.hazard.survival(self._edges[-1]))

    @property
    def table(self) -> pd.DataFrame:
        total, starts, stops = self.hazard.cumulative(self._edges), self._edges[:-1], self._edges[1:]
        columns = {"start": starts, "stop": stops, "hazard": np.diff(total) / (stops - starts)}
        return pd.DataFrame(
            columns | {"area": np.diff(total), "cumulative": total[1:], "survival": np.exp(-total[1:])}
        )

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"$S({number(self._edges[-1])}) = {fixed(self.estimate)}$")
        rows = [[*row[:2], *(number(v, 4) for v in row[2:5]), fixed(row[5])] for row in self.table.to_numpy()]
        yield Table.of(["From", "To", "Mean hazard", "Area", "Area so far", "$S$ at the end"], rows)

    def working(self) -> Working:
        """The area under the hazard and its exponential; or the hazard of each piece."""
        if self._from_survival:
            return Working("From survival to hazard", [self._rates()])
        at = number(self._edges[-1])
        (area,) = shown_digits(lambda total: np.exp(-total), [self.hazard.cumulative(self._edges[-1])])
        survival = Step(
            "Turn the area into a probability",
            "No area means certain survival, and each further unit of area multiplies survival by $1/e$.",
            r"S(t) = e^{-\text{area}}",
            f"S({at}) = e^{{-{area}}} = {fixed(self.estimate)}",
        )
        return Working("From hazard to survival", [self._area(at, area), survival])

    def _area(self, at: str, area: str) -> Step:
        title, why = (
            "Find the area under the hazard",
            "To last until $t$ is to get through all the hazard so far.",
        )
        integral = r"\text{area} = \int_0^t h(u)\,du"
        match self.hazard:
            case Weibull(median, shape):
                formula = integral + r" = \ln 2 \times (t / \text{median})^p"
                numbers = rf"\ln 2 \times ({at} / {number(median)})^{{{number(shape)}}}"
            case Lognormal(median, sigma):
                formula = integral + r" = -\ln \Phi\left(\frac{\ln(\text{median} / t)}{\sigma}\right)"
                numbers = rf"-\ln \Phi\left(\frac{{\ln({number(median)} / {at})}}{{{number(sigma)}}}\right)"
            case _:
                why += " Where the hazard is constant, the area is a rectangle: height times width."
                formula = integral + r" = \sum \text{hazard} \times \text{width}"
                pieces = self.table.itertuples()
                numbers = " + ".join(rf"{number(p.hazard)} \times {number(p.stop - p.start)}" for p in pieces)
        return Step(title, why, formula, rf"\text{{area}} = {numbers} = {area}")

    def _rates(self) -> Step:
        before = self.hazard.survival(self._edges[:-1])
        rows = [
            [p.start, p.stop, f"{number(p.survival)} / {number(s)}", fixed(p.area), significant(p.hazard)]
            for p, s in zip(self.table.itertuples(), before, strict=True)
        ]
        return Step(
            "See how fast survival falls, among those still there",
            "The hazard is the slope of $S$, as a share of $S$. Taking it as constant from $a$ to $b$ gives "
            "the second form.",
            r"h(t) = -\frac{dS(t)/dt}{S(t)}, \qquad h = \frac{-\ln[S(b)/S(a)]}{b - a}",
            table=Table.of(["$a$", "$b$", "$S(b)/S(a)$", r"$-\ln[S(b)/S(a)]$", "$h$"], rows),
        )

    def plot(self, ax: "Axes | None" = None, *, until: float | None = None) -> "Axes":
        """The hazard with its area shaded, beside the survivor function. Both run on to ``until``."""
        from kleinbaum.display import plots

        at = self._edges[-1]
        until = (
            at * (1 if self._from_survival else 1.5)
            if until is None
            else check_number("until", until, at_least=at)
        )
        cuts = [cut for cut in getattr(self.hazard, "cuts", ()) if cut < until]
        times = np.unique([*np.linspace(until / 400, until, 200), at, *cuts, *np.nextafter(cuts, 0)])
        rates, across = self.hazard.at(times), plots.text(f"Time ({self.unit})" if self.unit else "Time")
        left, right = plots.panels(ax, 2)
        left.plot(times, rates, color=plots.ORANGE, lw=2)
        left.fill_between(times, rates, where=as_list(times <= at), color=plots.ORANGE, alpha=0.2, lw=0)
        left.set(xlim=(0, until), ylim=(0, 1.15 * rates[3:].max() or 1))
        title = f"Hazard h(t): shaded area {fixed(self.hazard.cumulative(at), 2)}"
        per = self.unit[:-1] if self.unit and self.unit in DAYS_IN else "unit of time"
        plots.finish(left, across, f"Events per {per}", title=title, alt=f"{title}.")
        right.plot([0, *times], [1, *self.hazard.survival(times)], **plots.look(0))
        right.plot([0, at, at], [self.estimate, self.estimate, -1], ":", color=plots.GREY)
        right.plot(at, self.estimate, "o", color=plots.BLUE)
        plots.probability_axes(right, until)
        title = f"Survival: S({number(at, 4)}) = {fixed(self.estimate, 2)}"
        plots.finish(right, across, "Survival probability", title=title, alt=f"{title}.")
        return left
