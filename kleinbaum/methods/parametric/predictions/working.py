"""From a pattern to its parameters, and from those to a prediction and its confidence interval."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    label,
    number,
    percent,
    significant,
)
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.parametric import notation
from kleinbaum.methods.parametric.notation import SYMBOLS, five
from kleinbaum.methods.parametric.predictions.estimate import Predicted
from kleinbaum.methods.parametric.predictions.patterns import FittedPatterns

# For each kind of prediction: its title, its symbol, and the scale on which its interval is symmetric.
KINDS = {
    "survival": ("Survival probability", "S(t)", r"\ln[-\ln S(t)]"),
    "hazard": ("Hazard", "h(t)", r"\ln h(t)"),
    "time": ("Quantile of survival time", "t_q", r"\ln t_q"),
}


def prediction_working(predicted: Predicted) -> Working:
    steps = [parameters_step(predicted.patterns), _estimates_step(predicted), _limits_step(predicted)]
    return Working(_title(predicted), steps)


def printout(predicted: Predicted) -> Iterator[Block]:
    yield Heading(_title(predicted))
    estimates = {f"${KINDS[predicted.kind][1]}$": predicted.each("estimate")}
    yield _table(predicted, estimates | _limits(predicted))
    times = np.ravel(list(estimates.values())) if predicted.kind == "time" else predicted.grid
    last = predicted.patterns.fit.rows.times.max()
    beyond = f" Follow-up ends at {five(last)}; later times are extrapolation." if times.max() > last else ""
    if note := (held_in_words(predicted.patterns) + _whose(predicted) + beyond).strip():
        yield Paragraph(note)


def parameters_step(patterns: FittedPatterns) -> Step:
    """The step from covariates to the parameters of each pattern's distribution."""
    fit, first = patterns.fit, notation.first_predictor(patterns.fit.model)
    shown = [name for name in fit.model.family.arguments if name != "location"]

    def cells(i: int) -> list[object]:
        values = patterns.values(i)
        return [patterns.name(i), five(values[0]), *(five(fit.model.values(values)[name]) for name in shown)]

    headers = ["pattern", f"${first}$", *(f"${SYMBOLS[name]}$" for name in shown)]
    return Step(
        "Find each pattern's parameters",
        f"Put the covariates into the fitted equation. {held_in_words(patterns)}",
        notation.definition(fit.model),
        notation.equations(fit.as_estimated, fit.estimates.values),
        Table.build(headers, len(patterns), cells, left={0}),
    )


def held_in_words(patterns: FittedPatterns) -> str:
    """Markup that says at what values the other columns are held, or nothing."""
    values = ", ".join(
        f"{label(name)} = {number(value, 4) if isinstance(value, float) else label(value)}"
        for name, value in patterns.held.items()
    )
    return f"Columns not given are at their mean, or commonest category: {values}. " if values else ""


def _estimates_step(predicted: Predicted) -> Step:
    patterns, model, count = predicted.patterns, predicted.patterns.fit.model, min(len(predicted.patterns), 6)
    estimates = predicted.each("estimate")[:count]
    headers = [f"${KINDS[predicted.kind][1]}$, pattern {i + 1}" for i in range(count)]
    columns, formula = [[five(value) for value in values] for values in estimates], ""
    why = f"Put each time into the formula for ${KINDS[predicted.kind][1]}$. {_whose(predicted)}"
    if predicted.kind == "time":
        why = f"Solve $S(t) = q$ for $t$, where $q$ is the proportion surviving. {_whose(predicted)}".strip()
        formula = "" if model.frailty else f"t_q = {model.family.time_tex}"
        if "aft" in model.family.metrics and not patterns.fit.likelihood.shape_design.names:
            scales = [np.exp(model.native(patterns.values(i))[0]) for i in range(count)]
            headers.insert(0, "factor")
            columns.insert(0, [five(value) for value in estimates[0] / scales[0]])
            why += (
                r" The time is a factor that depends on $q$, times a scale $e^{\mu}$ that depends on "
                f"the pattern: {' and '.join(map(five, scales))}."
            )
            if model.metric != "aft":
                scale = r"\lambda^{-1/p}" if model.family.shapes else r"1/\lambda"
                why += rf" In this form, $e^{{\mu}} = {scale}$."
    if count == 2:
        with np.errstate(all="ignore"):
            columns.append([significant(value) for value in estimates[1] / estimates[0]])
        headers.append("ratio, 2 to 1")
    table = Table.of([_across(predicted), *headers], list(zip(predicted.grid, *columns, strict=True)))
    return Step("Solve for the time" if predicted.kind == "time" else "Evaluate", why, formula, table=table)


def _limits_step(predicted: Predicted) -> Step:
    scale = KINDS[predicted.kind][2] if predicted.is_logged else "t_q"
    values, errors = zip(*map(predicted.on_scale, range(len(predicted.patterns))), strict=True)
    extra: dict[str, Sequence[Floats]] = {f"${scale}$": values, "its SE": errors}
    return Step(
        "Find the confidence interval",
        f"The interval is symmetric on the scale of ${scale}$, and is then transformed back. The "
        "standard error comes from the delta method: $g$ holds the derivatives with respect to every "
        "parameter, shapes included, and $V$ is their covariance matrix.",
        rf"{scale} \pm {z_for(predicted.level):.3f} \sqrt{{g' V g}}",
        table=_table(predicted, extra | _limits(predicted)),
    )


def _across(predicted: Predicted) -> str:
    return "$q$" if predicted.kind == "time" else "$t$"


def _limits(predicted: Predicted) -> dict[str, Sequence[Floats]]:
    return {f"{percent(predicted.level)} {e}": predicted.each(e) for e in ("lower", "upper")}


def _table(predicted: Predicted, columns: Mapping[str, Sequence[Floats]]) -> Table:
    def cells(row: int) -> list[object]:
        i, k = divmod(row, len(predicted.grid))
        return [
            predicted.patterns.name(i),
            predicted.grid[k],
            *(significant(v[i][k]) for v in columns.values()),
        ]

    count = len(predicted.patterns) * len(predicted.grid)
    return Table.build(["pattern", _across(predicted), *columns], count, cells, left={0})


def _title(predicted: Predicted) -> str:
    return f"{KINDS[predicted.kind][0]}, from the {predicted.patterns.fit.model.family.title} model"


def _whose(predicted: Predicted) -> str:
    if predicted.frailty is not None:
        return f"This is for an individual whose frailty is {five(predicted.frailty)}."
    return (
        "This is marginal: averaged over the population's frailties."
        if predicted.patterns.fit.model.frailty
        else ""
    )
