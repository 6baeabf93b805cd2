"""Standardised survival written out at one time: each subject's prediction, their mean, and its variance."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.data.subjects import subjects_in_words
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
    limit_headers,
    number,
    percent,
)
from kleinbaum.methods.core.step_curves import asked_time, asked_times
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.curves.estimate import Curves
from kleinbaum.methods.cox.curves.working import MOST_CURVES
from kleinbaum.methods.cox.standardized.estimate import Standardized


def printout(curves: Standardized) -> Iterator[Block]:
    times = _some_times(curves)
    headers = ["$t$", r"$\hat S$", "Std. err.", *limit_headers(curves.level)]
    for i, name in enumerate(curves.names[:MOST_CURVES]):
        lines = zip(*curves.columns(i, times).values(), strict=True)
        yield Heading(f"Standardised survival: {label(name)}")
        yield Table.of(headers, [[time, *map(fixed, rest)] for time, *rest in lines])
    yield Paragraph(
        f"The mean of the predicted curves of {subjects_in_words(curves.fit.data)}, who keep their own "
        f"values of any other covariates.{' Standard errors are robust.' if curves.fit.robust else ''} "
        "`.table` has every failure time of every curve."
    )


def at_one_time(curves: Standardized, at: float | None) -> Working:
    time = curves.times[len(curves.times) // 2]
    if at is not None:
        time = asked_time(curves.fit.data, "at", at)
    shown, times = range(min(len(curves.names), MOST_CURVES)), np.array([time])
    values = [{name: column[0] for name, column in curves.columns(i, times).items()} for i in shown]
    steps = [
        _predictions(curves, times, values),
        _limits(curves, values),
        *_at_the_means(curves, times, values),
    ]
    return Working(f"Standardised survival at time {number(time)}", steps)


def _some_times(curves: Standardized) -> Floats:
    """Up to ten round times within the span of the failures."""
    last = curves.times[-1]
    if len(curves.times) <= 10:
        return curves.times
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(last / 10))
    step = steps[steps >= last / 10][0]
    return asked_times(curves.fit.data, step * np.arange(1, last // step + 1))


def _predictions(curves: Standardized, times: Floats, values: list[dict[str, float]]) -> Step:
    fit, data = curves.fit, curves.fit.data
    used = dict.fromkeys([*fit.model.design.variables, *fit.model.strata.columns])
    own = {label(name): data.frame[name].to_numpy() for name in used if name not in curves.stated}
    own = dict(list(own.items())[:5])
    if np.ptp(curves.weights) > 0:
        own["Weight in the mean"] = curves.weights
    each, names = [curves.each(i, times)[:, 0] for i in range(len(values))], data.subject_names
    headers = ["Subject", *own, *(rf"$\hat S$: {label(name)}" for name in curves.names[: len(values)])]
    return Step(
        "Predict for every subject, and take the mean",
        "Give everyone the chosen values, whatever they really had, and leave their other covariates as they "
        "are. Each curve then describes the same subjects, so the covariates in the model do not confound "
        "the comparison.",
        r"\hat S_{\text{std}}(t) = \frac{1}{n} \sum_i \hat S(t, x_i)",
        table=Table.build(
            headers,
            data.n,
            lambda i: [names[i], *(v[i] for v in own.values()), *(fixed(s[i]) for s in each)],
            footer=["Mean", *[None] * len(own), *(fixed(value["survival"]) for value in values)],
            left={0},
        ),
    )


def _limits(curves: Standardized, values: list[dict[str, float]]) -> Step:
    level, how = percent(curves.level), "The delta method adds up their variances."
    if curves.fit.robust:
        how = "The robust variance adds up each cluster's influence through all three, and squares it."
    rows = [
        [name, *(fixed(value[key]) for key in ("survival", "se", "lower", "upper"))]
        for name, value in zip(curves.names, values, strict=False)
    ]
    formulas = {
        "plain": r"\hat S \pm z \times \text{SE}",
        "log": r"\hat S \exp(\pm z \times \text{SE} / \hat S)",
        "log-log": r"\hat S^{\exp(\pm z \times \text{SE} / (\hat S \ln \hat S))}",
    }
    return Step(
        f"Find the {level} confidence intervals",
        "Three things are estimated: the coefficients, the baseline hazard, and the distribution of the "
        f"covariates. {how}",
        rf"{formulas[curves.ci]}, \qquad z = {fixed(z_for(curves.level), 3)}",
        table=Table.of(["Curve", r"$\hat S$", "Std. err.", *limit_headers(curves.level)], rows, left={0}),
    )


def _at_the_means(curves: Standardized, times: Floats, values: list[dict[str, float]]) -> Iterator[Step]:
    if not set(curves.fit.model.strata.columns) <= set(curves.stated):
        return  # there is a curve at the means for each stratum, and no one to compare with
    rows = []
    for i, value in enumerate(values):
        adjusted = Curves.of(curves.fit, curves.stated.iloc[[i]]).read(times, None)[0]["survival"][0]
        rows.append([curves.names[i], fixed(value["survival"]), fixed(adjusted)])
    yield Step(
        "Compare the curve at the means",
        "The book's adjusted curve, `.survival(...)`, takes the means of the covariates first and then "
        "predicts once. It describes one subject with average values, who may not exist. Survival is not "
        "linear in the covariates, so that is not the average survival of the subjects.",
        table=Table.of(["Curve", "Mean of the curves", "Curve at the means"], rows, left={0}),
    )
