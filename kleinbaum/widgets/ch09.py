"""Chapter 9: competing risks."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError
from kleinbaum.data.causes import Causes
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import Table, fixed, label, number, p_equals, percent, plots, record_of
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text
from kleinbaum.widgets.controls import another, menu, slider, stops, switches, tick
from kleinbaum.widgets.panel import Panel

__all__ = [
    "build_the_incidence",
    "hazard_or_incidence",
    "hidden_dependence",
    "lunn_mcneil_workbench",
    "sensitivity_path",
    "three_risks",
]

_YEARS = 10
_GRID = np.linspace(0, _YEARS, 121)
_MOST_ROWS = 60
_THIN = {"linewidth": 1, "alpha": 0.7}


def _two_causes(frame: Any, **roles: Any) -> kb.SurvivalData:
    labels = {"cause": {1: "cancer", 2: "other causes"}}
    return kb.SurvivalData(frame, event="cause", failure=1, censored=0, unit="years", labels=labels, **roles)


def _race(n: int, own: float, other: float, censoring: float, seed: int) -> kb.SurvivalData:
    """The first of three exponential event times. One seed gives the same people at any rates."""
    clocks = np.random.default_rng(seed).exponential(size=(n, 3)) / np.maximum([censoring, own, other], 1e-12)
    clocks[:, 0] = np.minimum(clocks[:, 0], _YEARS)
    return _two_causes({"time": clocks.min(axis=1), "cause": clocks.argmin(axis=1)})


def _true_incidence(own: float, other: float) -> Any:
    return own / (own + other) * -np.expm1(-(own + other) * _GRID)


def three_risks() -> Panel:
    """The CIF, the CPC and 1 − KM in a simulated study with constant hazards, and their true curves."""

    def draw(axes: Any, own: float, other: float, censoring: float, n: int, seed: int) -> str:
        curves = kb.cumulative_incidence(_race(n, own, other, censoring, seed))
        table, cic = curves.table[curves.table["cause"] == 1], _true_incidence(own, other)
        measures = {
            "CIF": ("incidence", cic),
            "1 − KM": ("one_minus_km", -np.expm1(-own * _GRID)),
            "CPC": ("conditional", cic / (1 - _true_incidence(other, own))),
        }
        for place, (name, (column, truth)) in enumerate(measures.items()):
            plots.step_curve(axes[0], table["time"], table[column], label=name, **plots.look(place))
            axes[0].plot(_GRID, truth, color=plots.look(place)["color"], **_THIN)
        plots.probability_axes(axes[0], _YEARS)
        plots.finish(axes[0], "Time (years)", "Risk of death from cancer", legend="upper left")
        curves.plot_stacked(axes[1]).set_xlim(0, _YEARS)
        real, naive = (curves.at(_YEARS, measure=measure) for measure in ("cic", "1-km"))
        both = naive + (curves.at(_YEARS, 2, measure="1-km") if 2 in curves.causes else 0)
        return (
            f"By {_YEARS} years an estimated **{percent(real, 0)}** have died of cancer, while 1 − KM says "
            f"**{percent(naive, 0)}**. The 1 − KM curves of the two causes add up to {percent(both, 0)}"
            f"{', which is more than everyone' if both > 1 else ''}. The thin lines are the true curves."
        )

    controls = {
        "other": slider("Hazard of other causes", 0, 0.5, 0.15, 0.01),
        "own": slider("Hazard of cancer", 0.02, 0.3, 0.1, 0.01),
        "censoring": slider("Rate of loss", 0, 0.2, 0.02, 0.01),
        "n": stops("Patients", [50, 100, 200, 500, 1000], 500),
        "seed": another(),
    }
    question = (
        "Make the other causes deadlier. Which of the three curves for cancer falls, which rises, and which "
        "stays?"
    )
    return Panel(question, draw, controls, columns=2)


def build_the_incidence(data: kb.SurvivalData | None = None) -> Panel:
    """A cumulative incidence curve built a slice at a time, in which anyone's outcome can be changed."""
    causes = Causes.of(datasets.load("ch09_head_neck") if data is None else data)
    data, (failed, competing), name = causes.data, causes.outcomes(), causes.name()
    if data.n > _MOST_ROWS:
        raise DataError(f"This lists every row, so it takes up to {_MOST_ROWS} rows, not {data.n:,}.")
    require_events(data, "this panel")
    observed, end = failed + 2 * competing, data.times.max()
    original = kb.cumulative_incidence(data)

    def draw(ax: Any, upto: float, who: int, outcome: int) -> str:
        chosen = competing if who < 0 else np.arange(data.n) == who
        codes = np.where(chosen & (outcome >= 0), outcome, observed)
        if not (codes == 1).any():
            raise DataError("Nobody is left with the event of interest.")
        frame = data.frame.assign(_outcome=codes)
        table = kb.cumulative_incidence(data.replace(frame, event="_outcome", failure=1, censored=0)).table
        table = table[(table["cause"] == 1) & (table["time"] <= upto)]
        now, times = table.iloc[-1], np.append(table["time"], upto + end * 0.012)
        low = np.append(table["incidence"], now.incidence)
        high = low + np.append(table["survival"], now.survival)
        fill = {"step": "post", "linewidth": 0}
        ax.fill_between(
            times,
            high,
            1,
            facecolor=(plots.ORANGE, 0.4),
            edgecolor=plots.ORANGE,
            hatch="///",
            label="failed otherwise",
            **fill,
        )
        ax.fill_between(times, low, high, color=plots.PALE, label="no failure yet", **fill)
        ax.fill_between(times, 0, low, color=(plots.BLUE, 0.5), label=plots.text(name), **fill)
        ax.vlines(
            upto, now.incidence - now.increment, now.incidence, color=plots.BLACK, lw=5, label="this slice"
        )
        steps = np.append(0, np.unique(data.times))
        plots.step_curve(ax, steps, original.at(steps), color=plots.INK, linestyle=":", label="as observed")
        plots.probability_axes(ax, end)
        ax.set_xlim(0, end * 1.45 or 1)
        ax.set_xticks([t for t in plots.time_ticks(ax) if t <= end * 1.03])
        plots.finish(ax, plots.text(data.time_title), "Proportion of all subjects", legend="upper right")
        was = f", against {fixed(original.at(upto), 3)} as observed" if (codes != observed).any() else ""
        total = f"The CIF is **{fixed(now.incidence, 3)}**{was}."
        if now.events:
            product = rf"{fixed(now.survival_before, 3)} \times {number(now.events)}/{number(now.at_risk)}"
            return (
                f"At time {number(upto)}, the increment is ${product} = {fixed(now.increment, 3)}$. {total}"
            )
        if now.competing:
            return (
                f"At time {number(upto)}, a competing failure lowers the probability of being event-free. "
                f"{total}"
            )
        return (
            f"At time {number(upto)}, a censoring: its probability stays in the grey area, for the others to "
            f"carry. {total}"
        )

    rows = {
        f"{place}. time {number(data.times[row])}, {causes.outcome_name(row)}": int(row)
        for place, row in enumerate(np.argsort(data.times, kind="stable"), 1)
    }
    times = np.unique(data.times).tolist()
    controls = {
        "upto": stops("Up to time", times, float(np.sort(data.times[failed])[failed.sum() * 2 // 3])),
        "who": menu("Change", {"all who failed otherwise": -1, **rows}),
        "outcome": menu(
            "to", {"as observed": -1, "censored": 0} | {f"failure: {name}": 1, "competing failure": 2}
        ),
    }
    return Panel(
        "If those who failed otherwise had been censored instead, would the curve end higher or lower?",
        draw,
        controls,
    )


def hazard_or_incidence() -> Panel:
    """A trial's true incidence curves for chosen hazard ratios, and the Fine–Gray ratio that they give."""
    base = 0.08

    def draw(axes: Any, other_ratio: float, own_ratio: float, other: float) -> list[Any]:
        arms = {"control": (base, other), "treated": (base * own_ratio, other * other_ratio)}
        curves = np.array(
            [[_true_incidence(*rates), _true_incidence(*rates[::-1])] for rates in arms.values()]
        )
        for cause, (ax, name) in enumerate(
            zip(axes, ("Death from cancer", "Death from other causes"), strict=True)
        ):
            for place, arm in enumerate(arms):
                ax.plot(_GRID, curves[place, cause], label=arm, **plots.look(place))
            plots.probability_axes(ax, _YEARS)
            plots.finish(ax, "Time (years)", "Cumulative incidence", title=name, legend="upper left")
        # The trial as it would be with endless patients: each month's deaths, weighted by their probability.
        months = len(_GRID) - 1
        shares = [[*np.diff(arm).ravel(), 1 - arm[:, -1].sum()] for arm in curves]
        frame = {
            "time": np.tile([*_GRID[1:], *_GRID[1:], _YEARS], 2),
            "cause": np.tile(np.repeat([1, 2, 0], [months, months, 1]), 2),
            "rx": np.repeat([0, 1], 2 * months + 1),
            "share": 1000 * np.ravel(shares),
        }
        ratio = np.exp(kb.fine_gray(_two_causes(frame, weights="share"), "rx").coef["rx"])
        control, treated = curves[:, 0, -1]
        return [
            f"For cancer, the cause-specific hazard ratio is **{fixed(own_ratio, 2)}** and the Fine–Gray "
            f"ratio is **{fixed(ratio, 2)}**. By {_YEARS} years cancer has killed {percent(treated, 0)} of "
            "the "
            f"treated and {percent(control, 0)} of the controls."
        ]

    controls = {
        "other_ratio": slider("Hazard ratio, other causes", 0.2, 3, 2, 0.1),
        "own_ratio": slider("Hazard ratio, cancer", 0.2, 3, 1, 0.1),
        "other": slider("Controls' hazard of other causes", 0.01, 0.4, 0.15, 0.01),
    }
    question = (
        "This drug does nothing to cancer, but doubles the hazard of other deaths. If it halved that hazard "
        "instead, would fewer or more of the treated die of cancer?"
    )
    return Panel(question, draw, controls, columns=2)


def hidden_dependence() -> Panel:
    """One set of data, and the many worlds that could have given it.

    A gamma frailty links the causes, and the baseline hazards are chosen so that the observed hazards stay
    constant however strong it is. Only what would have happened after a competing death changes. The
    slider is Kendall's τ between the two times.
    """
    from scipy.special import gammaincinv

    own, other, shown = 0.08, 0.14, 16
    total, share = own + other, own / (own + other)
    data = _race(400, own, other, 0, 3)
    table = kb.cumulative_incidence(data).table.query("cause == 1")
    first = data.frame[:shown].sort_values("time")
    times, cause, rng = first["time"].to_numpy(), first["cause"].to_numpy(), np.random.default_rng(2)
    quantile, wait, lane = rng.random(shown), rng.exponential(size=shown), np.arange(shown)

    def draw(axes: Any, tau: float) -> str:
        theta = max(2 * tau / (1 - tau), 1e-6)
        later = times + np.log1p(wait / (share * gammaincinv(1 / theta + 1, quantile))) / (theta * total)
        risk = 1 - (1 + share * np.expm1(theta * total * _GRID)) ** (-1 / theta)
        people, curves = axes
        people.hlines(lane, 0, times, color=plots.GREY, linewidth=1.5)
        people.hlines(lane[cause == 2], times[cause == 2], later[cause == 2], color=plots.BLUE, linestyle=":")
        people.plot(times[cause == 1], lane[cause == 1], "o", color=plots.BLUE, label="cancer")
        people.plot(times[cause == 2], lane[cause == 2], "s", color=plots.ORANGE, label="other")
        people.plot(
            later[cause == 2],
            lane[cause == 2],
            "o",
            color=plots.BLUE,
            mfc="white",
            label="cancer, never seen",
        )
        people.set(xlim=(0, 2 * _YEARS), ylim=(-1, shown + 4), yticks=[])
        plots.finish(people, "Time (years)", f"{shown} of the patients", legend=None)
        people.legend(
            loc="upper left", ncols=3, frameon=False, fontsize=9, handletextpad=0, columnspacing=0.6
        )
        plots.step_curve(
            curves, table["time"], table["incidence"], label="proportion who do die of it", **plots.look(0)
        )
        plots.step_curve(curves, table["time"], table["one_minus_km"], label="1 − KM", **plots.look(1))
        curves.plot(_GRID, risk, color=plots.BLACK, linewidth=2, label="true risk without other causes")
        plots.probability_axes(curves, _YEARS)
        plots.finish(curves, "Time (years)", "Risk of death from cancer", legend="upper left")
        return (
            f"If the other causes were abolished, **{percent(risk[-1], 0)}** would die of cancer within "
            f"{_YEARS} years. 1 − KM says {percent(table['one_minus_km'].iloc[-1], 0)} wherever the slider "
            "is, because nothing that we can observe depends on it."
        )

    question = (
        "Here people with high frailty have a higher hazard of both kinds of death. Weaken that link: what "
        "changes in the data we collect?"
    )
    return Panel(question, draw, {"tau": slider("Dependence (0 is none)", 0, 0.9, 0.5, 0.05)}, columns=2)


def sensitivity_path(data: kb.SurvivalData | None = None, formula: str = "tx + num + size") -> Panel:
    """The first term's hazard ratio, as more and more of the competing failures are given another fate."""
    data, shares = datasets.load("bladder_cr") if data is None else data, np.linspace(0, 1, 6)

    @cache
    def path(fate: str, seed: int) -> pd.DataFrame:
        options: dict[str, Any] = {"failing": [], "surviving": [], fate: shares[1:]}
        table = kb.dependence_sensitivity(data, formula, seed=seed, **options).table
        return table.xs(table.index[0][1], level="term", drop_level=False)

    def draw(ax: Any, share: int, fate: str, seed: int) -> str:
        table, place = path(fate, seed), int(np.searchsorted(100 * shares, share - 0.5))
        row, term = table.iloc[place], table.index[0][1]
        ax.fill_between(
            100 * shares, table["lower"], table["upper"], color=plots.BLUE, alpha=0.16, linewidth=0
        )
        ax.plot(100 * shares, table["ratio"], marker=".", **plots.look(0))
        ax.plot([share] * 2, [row.lower, row.upper], color=plots.ORANGE, linewidth=2.5)
        ax.plot(share, row.ratio, "o", color=plots.ORANGE, markersize=9)
        plots.guide(ax, y=1)
        ax.set(xlim=(-3, 103), ylim=(0, np.ceil(4 * min(max(table["upper"].max(), 1.2), 20)) / 4))
        plots.finish(ax, "Competing failures recoded (%)", plots.text(f"Hazard ratio of {term}"))
        return (
            f"With {share}% recoded, the hazard ratio is **{ratio_text(row.ratio)}**, with 95% CI "
            f"{ratio_text(row.lower)} to {ratio_text(row.upper)}: the interval "
            f"{'includes' if row.lower <= 1 <= row.upper else 'excludes'} 1. The data cannot say which point "
            f"is true."
        )

    controls = {
        "share": slider("Proportion recoded (%)", 0, 100, 40, 20),
        "fate": menu(
            "Their fate", {"about to fail anyway": "failing", "would have lasted to the end": "surviving"}
        ),
        "seed": another("Pick others at random"),
    }
    return Panel(
        "How many of the competing failures must be recoded before the conclusion changes?", draw, controls
    )


def lunn_mcneil_workbench(data: kb.SurvivalData | None = None, formula: str = "tx + num + size") -> Panel:
    """A Lunn–McNeil model under any coding, reference cause and choice of common effects."""
    causes = Causes.several(datasets.load("bladder_cr") if data is None else data, "the Lunn–McNeil model")

    @cache
    def fitted(coding: str, reference: int, common: tuple[str, ...], stratified: bool) -> kb.LunnMcNeil:
        chosen = causes.data.replace(failure=causes.values[reference])
        return kb.lunn_mcneil(chosen, formula, coding=coding, common=common, stratified=stratified)

    terms = list(fitted("reference", causes.chosen()[0], (), True).effects.index.unique("term"))

    def draw(ax: Any, coding: str, reference: int, common: tuple[str, ...], stratified: bool) -> list[Any]:
        fit = fitted(coding, reference, common, stratified)
        fit.plot(ax)
        own = fit.coef[record_of(fit).multipliers[:, 0].any(axis=0)]
        rows = [
            ["Coef.", *map(coefficient_text, own)],
            ["Std. err.", *map(coefficient_text, fit.se[own.index])],
        ]
        words = f"With {len(fit.coef)} coefficients in all, the log likelihood is **{fixed(fit.loglik, 3)}**."
        if common:
            test = kb.likelihood_ratio(fit, fitted(coding, reference, (), stratified))
            words += (
                f" Against no common effects, LR = {fixed(test.statistic, 2)} on {test.df} df, "
                f"{p_equals(test.p_value)}."
            )
        return [Table.of(["", *map(label, own.index)], rows, left={0}), words]

    names = {f"{place + 1}. {causes.name(cause)}": place for place, cause in enumerate(causes.values)}
    controls = {
        "coding": menu(
            "Coding",
            {
                "reference cause and differences": "reference",
                "an interaction term for each cause": "separate",
            },
        ),
        "reference": menu("Reference", names, causes.chosen()[0]),
        "stratified": tick("Stratified by cause", True),
        "common": switches("Same effect on every cause:", terms),
    }
    question = "Which of these controls change only the coefficients, and which change the hazard ratios too?"
    return Panel(question, draw, controls, size=(7.2, 2.5))
