"""A distribution's four functions at one time, and its printout."""

import re
from collections.abc import Iterator

import numpy as np

from kleinbaum._errors import check_number
from kleinbaum.display import Block, Formula, Heading, Paragraph, Step, Working, number, significant
from kleinbaum.methods.parametric.distribution.estimate import Curve
from kleinbaum.methods.parametric.engine.frailty import LAWS
from kleinbaum.methods.parametric.notation import SYMBOLS, five


def curve_working(curve: Curve, t: float) -> Working:
    at = number(check_number("t", t, above=0))
    area, rate, surviving = (
        float(curve.values(name, np.array(float(t)))) for name in ("cumulative", "hazard", "survival")
    )
    power, to_rate, to_area = _by_hand(curve, t)
    steps = [
        Step(
            "Start from the hazard",
            f"Any one of the four functions fixes the other three. {_changes(curve)}",
            _formulas(curve),
            [power, f"h({at}) = {to_rate}{five(rate)}"],
        ),
        Step(
            "Add it up",
            "The cumulative hazard is the area under the hazard so far.",
            r"H(t) = \int_0^t h(u) \, du",
            f"H({at}) = {to_area}{five(area)}",
        ),
        Step(
            "Turn it into a probability",
            "The larger the cumulative hazard, the smaller the probability of being event-free.",
            r"S(t) = \exp[-H(t)]",
            rf"S({at}) = \exp(-{five(area)}) = {significant(surviving)}",
        ),
        Step(
            "Find the density",
            "To fail at $t$, a subject must survive until $t$ and then fail.",
            r"f(t) = h(t) \, S(t)",
            rf"f({at}) = {five(rate)} \times {five(surviving)} = {significant(rate * surviving, 3)}",
        ),
    ]
    return Working(f"The {curve.model.family.title} distribution at time {at}", steps)


def _by_hand(curve: Curve, t: float) -> list[str]:
    """TeX for λtᵖ, and for the sums that lead from it to h and to H, where the family has them."""
    sums = curve.model.family.by_hand
    if sums is None or _changes(curve) or "shape" not in curve.parameters:
        return ["", "", ""]
    rate, p = curve.parameters.values()
    shown = {"u": five(rate * t**p), "p": five(p), "t": number(t)}
    power = rf"\lambda t^p = {five(rate)} \times {shown['t']}^{{{shown['p']}}} = {shown['u']}"
    return [power, *(re.sub(r"<(.)>", lambda found: shown[found[1]], tex) + " = " for tex in sums)]


def _formulas(curve: Curve) -> list[str]:
    family = curve.model.family
    values = r", \quad ".join(f"{SYMBOLS[name]} = {five(v)}" for name, v in curve.parameters.items())
    return [rf"h(t) = {family.hazard_tex}, \qquad S(t) = {family.survival_tex}", values]


def _changes(curve: Curve) -> str:
    changes = []
    if curve.time_factor != 1:
        changes.append(f"Times are then multiplied by {five(curve.time_factor)}.")
    if curve.hazard_factor != 1:
        changes.append(f"The hazard is then multiplied by {five(curve.hazard_factor)}.")
    if curve.theta:
        changes.append(
            f"A frailty ({LAWS[curve.frailty].title}, variance {five(curve.theta)}) is averaged out."
        )
    return " ".join(changes)


def printout(curve: Curve) -> Iterator[Block]:
    yield Heading(f"The {curve.model.family.title} distribution")
    yield from map(Formula, _formulas(curve))
    middle = float(curve.time_of(np.array(np.log(2))))
    median = f"The median is {number(middle, 4)}." if middle < np.inf else "It has no median."
    yield Paragraph(f"{_changes(curve)} {median}".strip())
