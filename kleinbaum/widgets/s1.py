"""Supplement 1: inside the partial likelihood."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError, FitWarning
from kleinbaum.display import Table, bracketed, fixed, label, number, p_text, plots, record_of
from kleinbaum.methods.core.formula import in_formula
from kleinbaum.widgets.controls import another, menu, slider, stops
from kleinbaum.widgets.panel import Panel

__all__ = ["climb_likelihood", "move_baseline", "three_tests"]

_EDGE = 8


def climb_likelihood() -> Panel:
    """Newton's method on six people, with nothing to stop it overshooting."""
    people = pd.DataFrame({"id": list("ABCDEF"), "time": [2, 3, 5, 6, 8, 9], "status": [1, 1, 0, 1, 1, 0]})
    samples = {"mixed": [1, 0, 1, 1, 0, 0], "exposed all leave first": [1, 1, 1, 0, 0, 0]}
    likelihoods = {
        name: kb.cox_likelihood(kb.SurvivalData(people.assign(x=x), id="id"), "x")
        for name, x in samples.items()
    }
    grid = np.linspace(-_EDGE, _EDGE, 81)
    curves = {name: [each.loglik(beta) for beta in grid] for name, each in likelihoods.items()}

    def draw(axes: Any, sample: str, start: float, steps: int, time: int) -> str:
        likelihood, path = likelihoods[sample], [start]
        while True:
            beta = path[-1]
            height, slope, bend = (np.ravel(part)[0] for part in record_of(likelihood).evaluate(beta))
            target = beta + slope / bend
            if len(path) > steps or abs(target) > _EDGE:
                break
            path.append(target)
        away, ax = grid - beta, axes[0]
        ax.plot(grid, curves[sample], label="log likelihood", **plots.look(0))
        ax.plot(grid, height + slope * away - bend * away**2 / 2, label="parabola", **plots.look(1))
        ax.plot(grid, height + slope * away, label="tangent", **plots.look(2))
        ax.plot(path, [likelihood.loglik(visited) for visited in path], "o", color=plots.GREY, mfc="white")
        ax.plot(beta, height, "o", color=plots.BLACK)
        plots.guide(ax, x=target, color=plots.ORANGE)
        ax.set(xlim=(-_EDGE, _EDGE), ylim=(-16, 0))
        plots.finish(ax, "β", "Log likelihood", legend="lower center")
        members = likelihood.risk_set(time, beta).table
        colours = [plots.ORANGE if fails else plots.SKY for fails in members["fails"]]
        axes[1].bar(members.index, members["share"], color=colours)
        axes[1].text(members.index[0], members["share"].iloc[0] + 0.02, "fails", ha="center")
        axes[1].set(xlim=(-0.6, 5.6), ylim=(0, 1.12))
        axes[1].set_xticks(
            range(6), [f"{who}\n{x}" for who, x in zip("ABCDEF", samples[sample], strict=True)]
        )
        plots.finish(axes[1], "Subject, and x", "Probability of failing")
        if sample != "mixed" and target > beta > 0:
            verdict = "The curve rises for ever, so the steps never shrink: **there is no maximum**."
        elif abs(target) > _EDGE or likelihood.loglik(target) < height - 1e-9:
            verdict = (
                "That **overshoots**: the curve is too straight here. The library would shorten the step."
            )
        else:
            verdict = "The step is nearly 0, so **this is the maximum**." if abs(target - beta) < 5e-4 else ""
        return (
            rf"At $\beta = {fixed(beta, 3)}$, $U = {fixed(slope, 3)}$ and $I = {number(bend, 3)}$. The "
            r"parabola "
            rf"peaks at ${fixed(beta, 3)} + {bracketed(fixed(slope, 3))}/{number(bend, 3)} \approx "
            f"{number(target, 3)}$. {verdict}"
        ).strip()

    controls = {
        "start": slider("Start at β", -4.0, 5.0, -0.5, 0.1),
        "steps": slider("Newton steps", 0, 6, 0),
        "time": stops("Risk set at time", [2, 3, 6, 8]),
        "sample": menu("Sample", list(samples)),
    }
    question = "How many steps does it take to reach the maximum? Does every start get there?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.2), width_ratios=[5, 3])


def three_tests() -> Panel:
    """The likelihood-ratio, Wald and score tests from one log likelihood, on simulated trials."""

    def draw(ax: Any, size: int, ratio: float, seed: int) -> list[Any]:
        data = kb.simulate(size, 1.0, covariates={"x": "arms"}, hazard_ratios={"x": ratio}, seed=seed)
        with warnings.catch_warnings(action="ignore", category=FitWarning):  # the words below say it
            fit = kb.cox(data, "x")
        tests = kb.coefficient_tests(fit)
        table = tests.table
        if record_of(fit).optimum.infinite.any():
            fit.likelihood.plot(ax)
            words = "The estimate is infinite, and the Wald test has collapsed. The other two still work."
        else:
            tests.plot(ax)
            plots.finish(ax, "β", "Log likelihood", alt=ax.get_label(), legend="lower center")
            spread = table["statistic"].max() / table["statistic"].min() - 1
            words = f"The largest statistic is **{fixed(100 * spread, 0)}%** above the smallest."
        rows = [
            ["Statistic", *(fixed(statistic, 2) for statistic in table["statistic"])],
            ["P", *(p_text(p) for p in table["p_value"])],
        ]
        return [words, Table.of(["", "Likelihood ratio", "Wald", "Score"], rows)]

    controls = {
        "size": stops("Subjects", [8, 12, 20, 40, 100, 400], 20),
        "ratio": stops("True hazard ratio", [1.0, 1.5, 2.0, 4.0, 8.0, 16.0], 4.0),
        "seed": another(),
    }
    question = (
        "When will the three tests agree best: with a large effect or a small one? Few subjects or many?"
    )
    return Panel(question, draw, controls, size=(7.2, 3.1))


def move_baseline(data: kb.SurvivalData | None = None, column: str = "logwbc") -> Panel:
    """A covariate measured from another origin: the baseline moves, and no prediction does."""
    data = kb.cox(datasets.load("anderson") if data is None else data, in_formula(column)).data
    if data.frame[column].dtype.kind not in "iuf":
        raise DataError(f"Column {column!r} must hold numbers, to have an origin that can move.")
    values = data.frame[column].to_numpy(dtype=float)
    origins = np.round(MaxNLocator(12).tick_values(min(values.min(), 0), max(values.max(), 0)), 10).tolist()
    people = np.quantile(values, [0.1, 0.9], method="lower")
    when = float(np.quantile(data.times[data.failed], 0.5, method="lower"))

    def draw(ax: Any, origin: float) -> str:
        fit = kb.cox(data.assign(shifted=values - origin), "shifted")
        curves = [fit.survival({"shifted": value - origin}) for value in people] + [fit.baseline()]
        names = [
            *(f"{column} = {number(value)}" for value in people),
            f"baseline: {column} = {number(origin)}",
        ]
        looks = [plots.look(0), plots.look(1), {"color": plots.BLACK, "linestyle": ":", "lw": 2.5}]
        for curve, name, look in zip(curves, names, looks, strict=True):
            steps = record_of(curve).from_start[0]
            times, heights = [0, *steps["time"]], [1, *steps["survival"]]
            plots.step_curve(ax, times, heights, end=data.times.max(), label=plots.text(name), **look)
        plots.probability_axes(ax, data.times.max())
        plots.finish(ax, plots.text(data.time_title), "Survival probability", legend="upper right")
        power, baseline = np.exp(fit.coef.iloc[0] * (people[0] - origin)), curves[2].at(when)
        return (
            rf"$\hat\beta = {number(fit.coef.iloc[0], 4)}$. At time {number(when)} the baseline is "
            f"{number(baseline, 4)}. Raised to the power {number(power, 4)}, it gives "
            f"**{fixed(curves[0].at(when), 3)}** for {label(names[0])}."
        )

    start = min(origins, key=lambda origin: abs(origin - np.median(values)))
    question = (
        f"Subtract a constant from everyone's {label(column)}. Which curves move? Does the coefficient?"
    )
    return Panel(question, draw, {"origin": stops("Measure from", origins, start)}, size=(7.2, 3.3))
