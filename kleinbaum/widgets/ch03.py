"""Chapter 3: what a Cox model says, and how to read its hazard ratios and curves."""

import math
from functools import cache
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import columns
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Table, fixed, label, number, percent, plots, signed_sum, significant
from kleinbaum.methods.core.formula import in_formula
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.inference.summary import ratio_text
from kleinbaum.widgets.controls import another, menu, slider, stops, tick
from kleinbaum.widgets.panel import Panel

__all__ = [
    "adjust_the_curves",
    "baseline_and_multiplier",
    "contrast_builder",
    "crude_or_adjusted",
    "ratio_by_modifier",
    "risky_operation",
]

_BASELINES = {
    "rising": kb.Hazard.weibull(14, 1.8),
    "level": kb.Hazard.constant(0.05),
    "falling": kb.Hazard.weibull(16, 0.7),
    "a hump": kb.Hazard.lognormal(12, 0.9),
    "a bathtub": kb.Hazard.piecewise([0.1, 0.02, 0.11], [3, 15]),
}


def _ratio_axis(ax: Any, low: float, high: float) -> None:
    """A vertical axis for ratios, on which their logarithms are drawn."""
    marks = [m * 10.0**power for power in range(-8, 9) for m in ((1, 2, 5) if high / low < 500 else (1,))]
    marks = [mark for mark in marks if low <= mark <= high]
    ax.set_yticks(np.log(marks), [number(mark) for mark in marks])
    ax.set_ylim(math.log(low), math.log(high))
    plots.guide(ax, y=0)


def _with_limits(ratio: kb.Contrast) -> str:
    estimate, lower, upper = (significant(value, 3) for value in (ratio.estimate, ratio.lower, ratio.upper))
    return f"**{estimate}** (95% CI {lower} to {upper})"


def _arms(fit: kb.CoxFit) -> kb.HazardRatio:
    return fit.hazard_ratio({"x": 1}, {"x": 0})


def crude_or_adjusted() -> Panel:
    """The crude and the adjusted hazard ratio in a simulated study, as a covariate is made a confounder."""
    n, truth = 1600, 2.0
    exposed, edges = np.arange(n) % 2, np.linspace(-4, 4, 25)

    def draw(axes: Any, imbalance: float, effect: float, sample: int) -> str:
        rng = np.random.default_rng(sample)
        severity = rng.standard_normal(n // 2).repeat(2) + imbalance * (exposed - 0.5)
        covariates, ratios = {"x": exposed, "z": severity}, {"x": truth, "z": effect}
        data = kb.simulate(n, 0.05, covariates=covariates, hazard_ratios=ratios, end=24, seed=rng)
        found = [_arms(kb.cox(data, formula)) for formula in ("x", "x + z")]
        for arm, name in enumerate(("unexposed", "exposed")):
            axes[0].stairs(
                np.histogram(severity[exposed == arm], edges)[0], edges, label=name, **plots.look(arm)
            )
        axes[0].set(xlim=(-4, 4), ylim=(0, 165))
        plots.finish(axes[0], "Severity at the start", "Patients", legend="upper left")
        for place, ratio in enumerate(found):
            axes[1].plot([place, place], np.log([ratio.lower, ratio.upper]), color=plots.INK, lw=2)
            axes[1].plot(place, ratio.coef, "o", color=plots.INK)
        axes[1].axhline(math.log(truth), label="the truth", **plots.look(2))
        _ratio_axis(axes[1], 0.3, 12)
        axes[1].set_xlim(-0.6, 1.6)
        axes[1].set_xticks([0, 1], ["crude", "adjusted"])
        plots.finish(axes[1], "Model", "Hazard ratio of exposure", legend="upper right")
        if effect == 1:
            why = "Severity does not affect the hazard, so it cannot confound, however unbalanced it is."
        elif imbalance == 0:
            why = (
                "The groups are balanced, so nothing is confounded. A strong risk factor left out still "
                "draws the crude ratio somewhat towards 1."
            )
        else:
            why = (
                f"The exposed are {'sicker' if imbalance > 0 else 'healthier'} to begin with, and the crude "
                "model attributes that to the exposure."
            )
        return f"Crude {_with_limits(found[0])}; adjusted {_with_limits(found[1])}. {why}"

    return Panel(
        "Exposure truly doubles the hazard. What does it take for the crude hazard ratio to go wrong?",
        draw,
        {
            "imbalance": slider("Extra severity of the exposed", -1.5, 1.5, 1.0, 0.25),
            "effect": slider("Hazard ratio of severity", 1.0, 3.0, 2.0, 0.25),
            "sample": another(),
        },
        columns=2,
        size=(8.8, 3.1),
    )


def baseline_and_multiplier() -> Panel:
    """Two groups' hazards and survival under any baseline, and what Cox's model estimates from a sample."""
    times = np.linspace(0, 24, 241)

    def draw(axes: Any, shape: str, beta: float, sample: int) -> str:
        baseline, ratio = _BASELINES[shape], math.exp(beta)
        for x, name in enumerate(("X = 0: the baseline", f"X = 1: × {fixed(ratio, 2)}")):
            axes[0].plot(times[1:], baseline.at(times[1:]) * ratio**x, label=name, **plots.look(x))
            axes[1].plot(times, baseline.survival(times) ** ratio**x, **plots.look(x))
        axes[0].set(xlim=(0, 24), ylim=(0, 0.5))
        plots.finish(axes[0], "Time (months)", "Hazard (per month)", legend="upper center")
        plots.probability_axes(axes[1], 24)
        plots.finish(axes[1], "Time (months)", "Survival probability")
        trial = kb.simulate(
            400, baseline, covariates={"x": "arms"}, hazard_ratios={"x": ratio}, end=24, seed=sample
        )
        return (
            rf"At every time, one hazard is $e^\beta$ = {fixed(ratio, 2)} times the other. From 400 "
            r"simulated "
            "patients, and told nothing about the baseline, Cox's model finds "
            f"{_with_limits(_arms(kb.cox(trial, 'x')))}."
        )

    return Panel(
        "Change the shape of the baseline. Do the survival curves move? Does the estimated hazard ratio?",
        draw,
        {
            "shape": menu("Baseline", list(_BASELINES)),
            "beta": slider("β", -1.1, 1.1, 0.7, 0.1),
            "sample": another(),
        },
        columns=2,
        size=(8.8, 3.2),
    )


def _exposure_and_covariate(
    data: kb.SurvivalData | None, by: str, covariate: str
) -> tuple[kb.SurvivalData, list[float]]:
    """The complete rows, and round values that span the covariate."""
    from matplotlib.ticker import MaxNLocator

    data = (datasets.load("anderson") if data is None else checked(data)).complete(by, covariate)
    if set(columns.numbers_in(data.frame[by])) != {0, 1}:
        raise DataError(f"This needs two groups coded 0 and 1, which {quoted(by)} does not give.")
    values = columns.numbers_in(data.frame[covariate])
    if np.ptp(values) == 0:
        raise DataError(f"{quoted(covariate)} is the same in every row, so there is nothing to adjust for.")
    marks = MaxNLocator(40, steps=[1, 2, 5, 10]).tick_values(values.min(), values.max())
    return data, [float(f"{mark:.10g}") for mark in marks]


def _nearest(values: list[float], wanted: float) -> float:
    return min(values, key=lambda value: abs(value - wanted))


def contrast_builder(data: kb.SurvivalData | None = None, by: str = "rx", covariate: str = "logwbc") -> Panel:
    """The hazard ratio of two patients, term by term, in a model with or without interaction."""
    data, values = _exposure_and_covariate(data, by, covariate)
    formulas = {
        "crude": in_formula(by),
        "adjusted": f"{in_formula(by)} + {in_formula(covariate)}",
        "with interaction": f"{in_formula(by)} * {in_formula(covariate)}",
    }
    fits = {name: kb.cox(data, formula) for name, formula in formulas.items()}
    groups = {data.describe_value(by, value): value for value in (0, 1)}
    terms = [plots.text(term) for term in fits["with interaction"].coef.index]

    def draw(ax: Any, model: str, group_a: int, value_a: float, group_b: int, value_b: float) -> str:
        fit = fits[model]
        a, b = (np.array([g, v, g * v])[: len(fit.coef)] for g, v in ((group_a, value_a), (group_b, value_b)))
        parts = fit.coef.to_numpy() * (a - b)
        ends = np.cumsum(parts)
        for row, (part, end) in enumerate(zip(parts, ends, strict=True)):
            ax.barh(row, part, 0.6, left=end - part, color=plots.ORANGE if part > 0 else plots.BLUE)
            words = fixed(part, 3) if part else "cancels"
            ax.annotate(words, (max(end, end - part), row), (5, 0), textcoords="offset points", va="center")
        ax.barh(3, ends[-1], 0.6, color=plots.GREY)
        ax.annotate(
            fixed(ends[-1], 3), (max(ends[-1], 0), 3), (5, 0), textcoords="offset points", va="center"
        )
        reach = 2 * math.ceil(max(3.0, 1.25 * np.abs(ends).max()) / 2)
        ax.set(xlim=(-reach, reach), ylim=(3.6, -0.6))
        ax.set_yticks(range(4), [*terms, "sum"])
        plots.guide(ax, x=0)
        alt = f"Each term's part of the log hazard ratio. They add up to {ends[-1]:.3f}."
        plots.finish(ax, "Coefficient × (A's value − B's value)", "", alt=alt)
        total = signed_sum(
            rf"{fixed(beta, 3)}\,({number(mine)} - {number(theirs)})".replace("- −", "+ ")
            for beta, mine, theirs in zip(fit.coef, a, b, strict=True)
        )
        ratio = (
            fit.contrast(dict(zip(fit.coef.index, a - b, strict=True)), exponentiate=True)
            if parts.any()
            else None
        )
        result = "**1**: the model cannot tell them apart" if ratio is None else _with_limits(ratio)
        return rf"A against B: $\exp[{total}]$ = {result}."

    start = _nearest(values, data.frame[covariate].mean())
    return Panel(
        f"Give both patients the same {label(covariate)}. In which models does it matter what that value is?",
        draw,
        {
            "model": menu("Model", list(fits), "with interaction"),
            "group_a": menu("Patient A", groups, 1),
            "value_a": stops(f"A's {covariate}", values, start),
            "group_b": menu("Patient B", groups, 0),
            "value_b": stops(f"B's {covariate}", values, start),
        },
        size=(7.2, 2.5),
    )


def ratio_by_modifier(
    data: kb.SurvivalData | None = None, by: str = "rx", covariate: str = "logwbc"
) -> Panel:
    """A hazard ratio and its CI at each value of an effect modifier, and the effect of centring."""
    data, values = _exposure_and_covariate(data, by, covariate)
    seen = columns.numbers_in(data.frame[covariate])
    step, fit = values[1] - values[0], kb.cox(data, f"{in_formula(by)} * {in_formula(covariate)}")
    # Zero is where the printout speaks, so the picture reaches it if that leaves room for the data.
    if 0 < values[0] <= 2 * (values[-1] - values[0]):
        values = [float(f"{value:.10g}") for value in np.arange(0, values[-1] + step / 2, step)]
    grid = np.array(values)
    band = fit.hazard_ratio({by: 1, covariate: grid}, {by: 0, covariate: grid})
    variances = np.diag(fit.cov)
    careless = z_for(0.95) * np.sqrt(variances[0] + grid**2 * variances[2])

    @cache
    def centred_at(value: float) -> kb.CoxFit:
        return kb.cox(data.assign(**{covariate: seen - value}), f"{in_formula(by)} * {in_formula(covariate)}")

    def draw(ax: Any, value: float, centre: bool, no_covariance: bool) -> list[Any]:
        k, shown = values.index(value), centred_at(value) if centre else fit
        ax.fill_between(grid, np.log(band.lower), np.log(band.upper), color=plots.BLUE, alpha=0.16, lw=0)
        ax.plot(grid, band.coef, **plots.look(0))
        for sign in (-1, 1) if no_covariance else ():
            ax.plot(
                grid,
                band.coef + sign * careless,
                label=("CI without the covariance" if sign > 0 else ""),
                **plots.look(1),
            )
        ax.plot([value, value], np.log([band.lower[k], band.upper[k]]), color=plots.INK, lw=2)
        ax.plot(value, band.coef[k], "o", color=plots.INK)
        low, high = max(band.lower.min(), 1e-7) / 3, min(band.upper.max(), 1e7) * 12
        _ratio_axis(ax, low, high)
        ax.plot(seen[:500], np.full(len(seen[:500]), math.log(low)), "|", color=plots.GREY, ms=16)
        ax.set_xlim(grid[0] - step / 2, grid[-1] + step / 2)
        alt = (
            "The hazard ratio against the modifier, with confidence intervals that are narrowest where the "
            "patients are."
        )
        plots.finish(
            ax,
            plots.text(f"{covariate} (a tick for each subject)"),
            f"Hazard ratio of {plots.text(by)}",
            alt=alt,
            legend="upper center",
        )
        row = shown.summary().table.iloc[0]
        rows = [
            [
                f"where {covariate} = {number(value)}",
                *map(ratio_text, (band.estimate[k], band.lower[k], band.upper[k])),
            ],
            [f"the printout's row for {by}", *map(ratio_text, row[["ratio", "lower", "upper"]])],
        ]
        return [Table.of(["", "Hazard ratio", "95% lower", "95% upper"], rows, left={0})]

    return Panel(
        f"At which {label(covariate)} is the printout's hazard ratio the right one? Where is the interval "
        "narrowest?",
        draw,
        {
            "value": stops(covariate, values, _nearest(values, float(np.quantile(seen, 0.13)))),
            "centre": tick("Refit, centred here"),
            "no_covariance": tick("Forget the covariance"),
        },
        size=(7.2, 3.0),
    )


def adjust_the_curves(
    data: kb.SurvivalData | None = None, by: str = "rx", covariate: str = "logwbc"
) -> Panel:
    """Two groups' adjusted survival curves at any value of a covariate, over their Kaplan–Meier curves."""
    data, values = _exposure_and_covariate(data, by, covariate)
    fit, end = kb.cox(data, f"{in_formula(by)} + {in_formula(covariate)}"), data.times.max()
    times = np.unique(np.append(data.times[data.failed], 0))
    crude, means = kb.kaplan_meier(data, by).at(times), data.frame.groupby(by)[covariate].mean()

    def draw(ax: Any, value: float, km: bool) -> str:
        curves = fit.survival({by: [0, 1], covariate: value})
        heights = curves.at(times)
        for arm in (0, 1):
            name = plots.text(data.describe_value(by, arm))
            plots.step_curve(ax, times, heights.iloc[:, arm], end=end, label=name, **plots.look(arm))
            if km:
                look = plots.look(arm) | {"lw": 1, "alpha": 0.6}
                plots.step_curve(ax, times, crude.iloc[:, arm], end=end, **look)
        if km:
            ax.plot([], [], color=plots.GREY, lw=1, label="Kaplan–Meier")
        plots.probability_axes(ax, end)
        plots.finish(ax, plots.text(data.time_title), "Survival probability", legend="upper right")
        medians = " and ".join("not reached" if math.isnan(m) else number(m) for m in curves.median)
        return (
            f"With {label(covariate)} at {number(value)} in both groups, the medians are {medians}, and the "
            "hazard "
            f"ratio is **{number(math.exp(fit.coef.iloc[0]), 3)}**. The groups' own means are "
            f"{number(means.iloc[0], 3)} and {number(means.iloc[1], 3)}."
        )

    return Panel(
        f"Raise {label(covariate)}. Which of these changes: the curves, the gap between them, the hazard "
        "ratio?",
        draw,
        {
            "value": stops(covariate, values, _nearest(values, data.frame[covariate].mean())),
            "km": tick("Show Kaplan–Meier", True),
        },
        size=(7.2, 3.4),
    )


def risky_operation() -> Panel:
    """Hazards that cross, and the single hazard ratio that Cox's model makes of them as follow-up grows."""
    steady, late, crossing, longest = 0.03, 0.4, 3.0, 40

    def true_ratio(t: Any, start: float) -> Any:
        """It fades from ``start`` to ``late``, and passes 1 on the day of ``crossing``."""
        return late + (start - late) * ((1 - late) / (start - late)) ** (t / crossing)

    @cache
    def trial(start: float) -> kb.SurvivalData:
        ratio = late if start == late else lambda t: true_ratio(t, start)
        return kb.simulate(
            3000, steady, covariates={"x": "arms"}, hazard_ratios={"x": ratio}, end=longest, seed=2
        )

    def draw(axes: Any, end: int, start: float) -> str:
        times, data = np.linspace(0, longest, 201), trial(start)
        ratios = np.full(len(times), late) if start == late else true_ratio(times, start)
        seen = data.assign(
            status=(data.failed & (data.times <= end)).astype(int), time=np.minimum(data.times, end)
        )
        found = _arms(kb.cox(seen, "x"))
        axes[0].plot(times, np.full(len(times), steady), label="no surgery", **plots.look(0))
        axes[0].plot(times, steady * ratios, label="surgery", **plots.look(1))
        axes[0].set_ylim(0, 0.19)
        plots.finish(axes[0], "Days since randomisation", "Hazard (per day)", legend="upper right")
        axes[1].plot(times, np.log(ratios), label="the truth", **plots.look(2) | {"linestyle": "-"})
        axes[1].plot([0, end], [found.coef] * 2, color=plots.INK, lw=2, linestyle="--", label="Cox estimate")
        _ratio_axis(axes[1], 0.25, 7)
        plots.finish(axes[1], "Days since randomisation", "Surgery ÷ no surgery", legend="upper right")
        for ax in axes:
            ax.axvspan(end, longest, color=plots.PALE, alpha=0.6, lw=0)
            ax.set_xlim(0, longest)
        verdict = (
            "looks harmful"
            if found.lower > 1
            else "looks helpful"
            if found.upper < 1
            else "seems to do nothing"
        )
        truth = (
            "The hazards are proportional, so stopping on another day changes only the precision."
            if start == late
            else (
                "In truth it is harmful for three days, and in the end cuts the hazard by "
                f"{percent(1 - late)}."
            )
        )
        return f"Stopping on day {end}, Cox's model gives {_with_limits(found)}: surgery {verdict}. {truth}"

    risks = {"none: proportional": late, "moderate": 3.0, "high": 6.0}
    return Panel(
        "The patients and the operation stay the same. Can the day on which the study stops change its "
        "verdict?",
        draw,
        {"end": slider("Last day of follow-up", 2, longest, 14), "start": menu("Early risk", risks, 6.0)},
        columns=2,
        size=(8.8, 3.2),
    )
