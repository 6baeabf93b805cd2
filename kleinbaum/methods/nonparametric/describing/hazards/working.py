"""The working from hazard to survival, and back."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.data.hazard import Lognormal, Weibull
from kleinbaum.display import Block, Heading, Step, Table, Working, fixed, number, shown_digits, significant
from kleinbaum.methods.nonparametric.describing.hazards.estimate import HazardPieces


def printout(curve: HazardPieces) -> Iterator[Block]:
    yield Heading(f"$S({number(curve.edges[-1])}) = {fixed(curve.estimate)}$")
    rows = [[*row[:2], *(number(v, 4) for v in row[2:5]), fixed(row[5])] for row in curve.table.to_numpy()]
    yield Table.of(["From", "To", "Mean $h$", "Area", "Area so far", "$S$ at the end"], rows)


def working(curve: HazardPieces) -> Working:
    if curve.from_survival:
        return Working("From survival to hazard", [_rates(curve)])
    at = number(curve.edges[-1])
    (area,) = shown_digits(lambda total: np.exp(-total), [curve.hazard.cumulative(curve.edges[-1])])
    survival = Step(
        "Turn the area into a probability",
        "No area means certain survival, and each further unit of area multiplies survival by $1/e$.",
        r"S(t) = e^{-\text{area}}",
        f"S({at}) = e^{{-{area}}} = {fixed(curve.estimate)}",
    )
    return Working("From hazard to survival", [_area(curve, at, area), survival])


def _area(curve: HazardPieces, at: str, area: str) -> Step:
    title, why = (
        "Find the area under the hazard",
        "To last until $t$ is to get through all the hazard so far.",
    )
    integral = r"\text{area} = \int_0^t h(u)\,du"
    match curve.hazard:
        case Weibull(median, shape):
            formula = integral + r" = \ln 2 \times (t / \text{median})^p"
            numbers = rf"\ln 2 \times ({at} / {number(median)})^{{{number(shape)}}}"
        case Lognormal(median, sigma):
            formula = integral + r" = -\ln \Phi\left(\frac{\ln(\text{median} / t)}{\sigma}\right)"
            numbers = rf"-\ln \Phi\left(\frac{{\ln({number(median)} / {at})}}{{{number(sigma)}}}\right)"
        case _:
            why += " Where the hazard is constant, the area is a rectangle: height times width."
            formula = integral + r" = \sum \text{hazard} \times \text{width}"
            pieces = curve.table.itertuples()
            numbers = " + ".join(rf"{number(p.hazard)} \times {number(p.stop - p.start)}" for p in pieces)
    return Step(title, why, formula, rf"\text{{area}} = {numbers} = {area}")


def _rates(curve: HazardPieces) -> Step:
    before = curve.hazard.survival(curve.edges[:-1])
    rows = [
        [p.start, p.stop, f"{number(p.survival)} / {number(s)}", fixed(p.area), significant(p.hazard)]
        for p, s in zip(curve.table.itertuples(), before, strict=True)
    ]
    return Step(
        "See how fast survival falls, among those still there",
        "The hazard is the slope of $S$, divided by $S$. Taking it as constant from $a$ to $b$ gives "
        "the second form.",
        r"h(t) = -\frac{dS(t)/dt}{S(t)}, \qquad h = \frac{-\ln[S(b)/S(a)]}{b - a}",
        table=Table.of(["$a$", "$b$", "$S(b)/S(a)$", r"$-\ln[S(b)/S(a)]$", "$h$"], rows),
    )
