"""The arithmetic of a predicted curve, and its printout."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._errors import DataError
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, fixed, label, number
from kleinbaum.methods.additive.survival.estimate import PredictedCurves
from kleinbaum.methods.core.step_curves import asked_time


def curves_working(curves: PredictedCurves, at: float | None) -> Working:
    fit = curves.fit
    time = fit.readable_end if at is None else asked_time(fit.data, "at", at)
    if time > fit.tau:
        raise DataError(f"at={number(time)} is after time {number(fit.tau)}, where the fit ends.")
    steps = [_step(curves, place, time) for place in range(min(len(curves.curves), 6))]
    return Working(f"Predicted survival at time {number(time)}", steps)


def _step(curves: PredictedCurves, place: int, time: float) -> Step:
    fit, curve, t = curves.fit, curves.curves[place], number(time)
    effects, names = curves.effects(np.array([time]))[0], fit.names
    hazards, survival = curve.covariates @ effects, curves.raw(np.array([time]))[0, place]
    rule = f"x'{fit.symbol}(t)" + (r" + t\,z'\beta" if len(fit.path.beta) else "")
    if len(hazards) > 1:
        why = "Each subject has a curve of their own, and the group's is their average."
        each = curves.from_hazard(hazards)
        table = Table.build(
            ["Covariates", "Proportion", f"$H({t})$", f"$S({t})$"],
            len(hazards),
            lambda i: [
                ", ".join(map(number, curve.covariates[i, 1:])),
                *(fixed(values[i]) for values in (curve.shares, hazards, each)),
            ],
            footer=["Average", 1, None, fixed(survival)],
            most=12,
        )
        numbers = ""
    else:
        why = "Multiply each covariate by its cumulative effect, and add: hazards add in this model."
        rows = [
            [name, value, number(effect, 5), fixed(value * effect, 5)]
            for name, value, effect in zip(names, curve.covariates[0], effects, strict=True)
        ]
        headers = ["Term", "Value", f"Cumulative effect by {t}", "Product"]
        table = Table.of(headers, rows, footer=[f"H({t})", None, None, fixed(hazards[0], 5)], left={0})
        exponent = -max(hazards[0], 0) if curves.floor else -hazards[0]
        numbers = rf"S({t}) = \exp({fixed(exponent, 5)}) = {fixed(survival)}"
    ending = ""
    if hazards.min() < 0:
        outcome = "was raised to 0" if curves.floor else "gives survival above 1; `floor=True` raises it to 0"
        ending = f"A negative cumulative hazard {outcome}. "
    if curves.monotone:
        ending += f"Making the whole curve monotone gives {fixed(curves.read(np.array([time]))[0, place])}."
    formula = rf"H(t) = {rule}, \qquad S(t) = \exp(-H(t))"
    return Step(label(curve.name), why, formula, numbers, table, ending.strip())


def printout(curves: PredictedCurves) -> Iterator[Block]:
    times = curves.fit.round_times(curves.fit.readable_end)
    rows = [
        [name, *map(fixed, values)] for name, values in zip(curves.names, curves.read(times).T, strict=True)
    ]
    yield Heading("Predicted survival")
    yield Table.of(["Curve", *(f"$S({number(time)})$" for time in times)], rows, left={0})
    notes = []
    if curves.floor:
        notes.append("Negative cumulative hazards are raised to 0.")
    if curves.monotone:
        notes.append("The curves are made monotone by isotonic regression.")
    if (highest := curves.on_grid.max()) > 1:
        notes.append(f"A curve passes 1, reaching {fixed(highest)}; `floor=True` prevents that.")
    if notes:
        yield Paragraph(" ".join(notes))
