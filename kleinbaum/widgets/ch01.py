"""Chapter 1: censoring, hazards, risk sets, and what can mislead a comparison."""

from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.data.calendar_time import DAYS_IN
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Table, fixed, number, percent, plots, plural, significant
from kleinbaum.widgets.controls import another, menu, slider, stops, tick
from kleinbaum.widgets.panel import Panel

__all__ = [
    "confounding_or_interaction",
    "fading_benefit",
    "four_hazards",
    "hazard_ratio_meaning",
    "risk_set_sweep",
    "shape_a_hazard",
    "smooth_and_stepped",
    "study_window",
    "who_leaves",
]


def study_window() -> Panel:
    """Ten people with fixed fates, seen through a study that closes sooner or later and loses some."""
    names = list("ABCDEFGHIJ")

    def draw(ax: Any, end: int, loss: float, calendar: bool, reveal: bool) -> list[Any]:
        fates = kb.Hazard.weibull(median=9, shape=1.8)
        study = kb.simulate(10, fates, censoring=loss, accrual=8, end=end, truth=True, seed=41)
        frame = study.frame.sort_values("enrolled").assign(id=names)
        data = study.replace(frame, unit="months")
        kb.follow_up(data, enrolled="enrolled").plot(ax, calendar=calendar)
        origins, truth = frame["enrolled"].to_numpy() * calendar, frame["true_time"].to_numpy()
        if reveal:
            hidden, lines = ~data.failed, np.arange(data.n)
            plots.segments(ax, origins + data.times, origins + truth, lines, hidden, color=plots.GREY, ls=":")
            ax.plot((origins + truth)[hidden], lines[hidden], "x", color=plots.GREY)
        if calendar:
            ax.axvspan(end, 30, color=plots.PALE, alpha=0.5, lw=0, zorder=0)
            ax.text(1, 1.02, "shaded: study closed", ha="right", color=plots.GREY, transform=ax.transAxes)
        ax.set_xlim(0, 30)
        counts, mean = frame["reason"].value_counts(), kb.averages(data).mean_time
        return [
            f"{plural(data.n_events, 'event')} seen; {counts.get('study end', 0)} censored by the close and "
            f"{counts.get('lost', 0)} lost. The recorded times average **{fixed(mean, 1)}** months. The true "
            f"times average **{fixed(truth.mean(), 1)}**.",
            Table.of(
                ["", *names], [["time t", *(fixed(t, 1) for t in data.times)], ["status d", *frame["status"]]]
            ),
        ]

    controls = {
        "end": slider("Study closes at month", 9, 28, 14),
        "loss": slider("Losses per month", 0.0, 0.15, 0.03, 0.01),
        "calendar": menu("Time axis", {"calendar": True, "time since enrolment": False}),
        "reveal": tick("Show what we never saw"),
    }
    question = "If the study closes sooner, do people's true times change? Does the average that we record?"
    return Panel(question, draw, controls, size=(7.2, 3.5))


def smooth_and_stepped() -> Panel:
    """The smooth survival function of a population, and the stepped estimate from a sample of it."""
    truth, times = kb.Hazard.weibull(median=4, shape=1.5), np.linspace(0, 12, 120)

    def draw(ax: Any, size: int, time: float, seed: int) -> str:
        sample = kb.simulate(size, truth, end=12, seed=seed)
        curve = kb.kaplan_meier(sample)
        ax.plot(times, truth.survival(times), label="the population, S(t)", **plots.look(1))
        steps = curve.table
        plots.step_curve(
            ax, steps["time"], steps["survival"], end=12, label="the sample, Ŝ(t)", **plots.look(0)
        )
        ax.plot(time, curve.at(time), "o", color=plots.BLUE)
        plots.guide(ax, x=time)
        plots.probability_axes(ax, 12)
        plots.finish(ax, "Time (years)", "Proportion still event-free", legend="upper right")
        return (
            rf"{np.sum(sample.times > time)} of the {size} get past year {number(time)}, so $\hat "
            rf"S({number(time)})"
            f" = {fixed(curve.at(time), 2)}$. The truth is $S({number(time)}) = "
            f"{fixed(truth.survival(time), 2)}$."
        )

    controls = {
        "size": stops("People", [5, 10, 20, 50, 200, 1000], 10),
        "time": slider("Year", 0.0, 11.0, 3.0, 0.5),
        "seed": another(),
    }
    question = "With ten people, how tall is each step? What becomes of the steps with a thousand?"
    return Panel(question, draw, controls, size=(7.2, 3.2))


def _hazards_beside_survival(axes: Any, times: Any, curves: dict[str, tuple[Any, Any]], top: float) -> None:
    for series, (name, (hazard, survival)) in enumerate(curves.items()):
        axes[0].plot(times, hazard, **plots.look(series))
        axes[1].plot(times, survival, label=name, **plots.look(series))
    axes[0].set(xlim=(0, times[-1]), ylim=(0, top))
    plots.probability_axes(axes[1], times[-1])
    plots.finish(axes[0], "Time (years)", "Events per year", title="Hazard h(t)")
    plots.finish(axes[1], "Time (years)", "Survival probability", title="Survival S(t)", legend="upper right")


_SHAPES = {
    "constant": lambda median: kb.Hazard.weibull(median, 1),
    "rising": lambda median: kb.Hazard.weibull(median, 2.5),
    "falling": lambda median: kb.Hazard.weibull(median, 0.5),
    "rising, then falling": lambda median: kb.Hazard.lognormal(median, 0.7),
}


def four_hazards() -> Panel:
    """Constant, rising, falling and humped hazards with one median, beside their survival functions."""
    shapes, times = {name: make(3) for name, make in _SHAPES.items()}, np.linspace(0.01, 10, 250)
    curves = {name: (shape.at(times), shape.survival(times)) for name, shape in shapes.items()}

    def draw(axes: Any, time: float) -> list[Any]:
        _hazards_beside_survival(axes, times, curves, 1.0)
        for ax in axes:
            plots.guide(ax, x=time)
        rows = [
            [f"h({number(time)})", *(fixed(shape.at(time), 2) for shape in shapes.values())],
            [f"S({number(time)})", *(fixed(shape.survival(time), 2) for shape in shapes.values())],
        ]
        return [Table.of(["", *shapes], rows)]

    question = (
        "In all four groups, half last three years. Which would you rather be in for one year? For eight?"
    )
    return Panel(question, draw, {"time": slider("Year", 0.5, 9.5, 1.0, 0.5)}, columns=2)


def shape_a_hazard() -> Panel:
    """A hazard of your choosing, the area under it, and the survival that the area gives."""

    def draw(axes: Any, family: str, median: float, shape: float, time: float, unit: str) -> str:
        scale = DAYS_IN["years"] / DAYS_IN[unit]
        make, bend = (kb.Hazard.weibull, shape) if family == "Weibull" else (kb.Hazard.lognormal, 1 / shape)
        hazard = make(median * scale, bend)
        result = kb.survival_from_hazard(hazard, time * scale, unit=unit)
        result.plot(axes, until=5 * scale)
        axes[0].set_ylim(0, 2.5 / scale)
        area = fixed(hazard.cumulative(time * scale), 2)
        return (
            f"At {number(time * scale, 4)} {unit} the hazard is **{significant(hazard.at(time * scale), 2)} "
            f"per {unit[:-1]}**. The cumulative hazard is {area}, so survival is $e^{{-{area}}} \\approx "
            f"{fixed(result.estimate, 2)}$."
        )

    controls = {
        "time": slider("Up to year", 0.25, 5.0, 1.5, 0.25),
        "shape": slider("Shape (1 is flat for Weibull)", 0.4, 3.0, 0.6, 0.1),
        "median": slider("Median, in years", 0.5, 4.0, 1.0, 0.25),
        "family": menu("Family", ["Weibull", "lognormal"]),
        "unit": menu("Count time in", ["years", "months"]),
    }
    question = (
        "While the hazard falls, does survival rise? If time is counted in months, which curve changes?"
    )
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.1))


def fading_benefit() -> Panel:
    """Two arms whose hazards differ in one way at first, and in another way later."""
    times, placebo = np.linspace(0, 10, 401), kb.Hazard.constant(0.25)

    def draw(axes: Any, until: float, later: float) -> str:
        arms = {"treatment": kb.Hazard.piecewise([0.08, later], [until]), "placebo": placebo}
        _hazards_beside_survival(
            axes, times, {n: (h.at(times), h.survival(times)) for n, h in arms.items()}, 0.8
        )
        first, last = (arms["treatment"].survival(t) - placebo.survival(t) for t in (until, 10))
        verdict = "still ahead" if last > 0.02 else "now behind" if last < -0.02 else "about level"
        return (
            f"At year {number(until)}, treatment leads by {fixed(100 * first, 0)} percentage points. At year "
            f"10 it is **{verdict}**, with a lead of {fixed(100 * last, 0)}."
        )

    controls = {
        "until": slider("Benefit lasts until year", 1.0, 8.0, 3.0, 0.5),
        "later": slider("Treated hazard afterwards", 0.05, 0.75, 0.35, 0.05),
    }
    question = "The benefit ends, and the treated hazard jumps. Do the survival curves jump too?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.1))


def risk_set_sweep(data: kb.SurvivalData | None = None, by: str | None = None) -> Panel:
    """A line swept across the subjects' timelines, filling in the table of ordered failure times."""
    data, by = (datasets.load("anderson"), by or "rx") if data is None else (checked(data), by)
    data = data.complete(by)
    groups = Groups.of(data, by)
    members = [data.subset(groups.codes == group) for group in range(len(groups))]
    times = np.unique(np.append(data.times, 0))

    def draw(ax: Any, time: float, group: int = 0) -> list[Any]:
        own = members[group]
        failures = kb.failure_table(own)
        kb.follow_up(own).plot(ax, sort=True, at=time)
        ax.set(xlim=(0, 1.03 * times[-1] or 1), yticks=[], ylabel="One line each")
        gone = own.case_weights * (own.times < time)
        table = failures.table.query("time <= @time").tail(12)
        # The last row's censorings are still being counted: the line has not reached them all.
        so_far = own.case_weights @ (
            ~own.failed & (own.times >= table["time"].iloc[-1]) & (own.times <= time)
        )
        rows = [["at risk, n", *table["at_risk"]], ["fail, m", *table["events"]]]
        rows.append(["censored, q", *table["censored"].iloc[:-1], so_far])
        return [
            f"At time {number(time)}, **{number(failures.at_risk(time))} are at risk**. Already gone: "
            f"{number(gone @ own.failed)} by failure, and {number(gone @ ~own.failed)} by censoring.",
            Table.of(["Failure time", *map(number, table["time"])], rows, left={0}),
        ]

    controls = {"time": stops("Time", times.tolist(), float(times[len(times) * 2 // 7]))}
    if len(groups) > 1:
        controls["group"] = menu("Group", {groups.name(group): group for group in range(len(groups))})
    question = "Someone is censored at the very time of a failure. Are they in the risk set then? Just after?"
    return Panel(question, draw, controls, size=(7.2, 3.6))


def confounding_or_interaction() -> Panel:
    """A treatment compared crudely, and within mild and severe cases. The curves are the true ones."""
    times = np.linspace(0, 10, 60)

    def draw(axes: Any, share: int, severity: float, mild: float, severe: float) -> str:
        rates = 0.1 * np.array([[mild, 1], [severity * severe, severity]])  # stratum by (treated, control)
        mix = np.array([[1 - share / 100, 0.5], [share / 100, 0.5]])
        within = np.array([[kb.Hazard.constant(rate).survival(times) for rate in row] for row in rates])
        events = mix * (1 - within[..., -1])
        mean_hazards = events.sum(axis=0) / (events / rates).sum(axis=0)
        crude = mean_hazards[0] / mean_hazards[1]
        panels = {
            f"Everyone: ratio {fixed(crude, 2)}": (mix[..., None] * within).sum(axis=0),
            f"Mild cases: {fixed(mild, 2)}": within[0],
            f"Severe cases: {fixed(severe, 2)}": within[1],
        }
        for place, (ax, (title, curves)) in enumerate(zip(axes, panels.items(), strict=True)):
            for series, name in enumerate(("treated", "control")):
                ax.plot(times, curves[series], label=name, **plots.look(series))
            plots.probability_axes(ax, 10)
            down, legend = (
                ("Survival probability" if place == 0 else ""),
                "upper right" if place == 2 else None,
            )
            plots.finish(ax, "Time (years)", down, title=title, alt=f"{title}.", legend=legend)
        found = []
        if share != 50 and severity != 1:
            found.append(
                f"**Confounding:** {share}% of the treated are severe, against 50% of the controls, so the "
                f"left panel makes the treatment look {'better' if share < 50 else 'worse'} than it is."
            )
        if abs(mild - severe) > 1e-9:
            found.append(
                "**Interaction:** the effect differs between the strata, so no single hazard ratio describes "
                "it."
            )
        return " ".join(found) or "**Neither:** the arms are comparable, and one effect holds in both strata."

    controls = {
        "share": slider("% severe among the treated", 0, 100, 10, 10),
        "severity": slider("Severity multiplies hazard by", 1.0, 6.0, 4.0, 0.5),
        "mild": slider("Treatment's ratio, mild cases", 0.2, 1.6, 1.0, 0.1),
        "severe": slider("Treatment's ratio, severe cases", 0.2, 1.6, 1.0, 0.1),
    }
    question = (
        "This treatment does nothing, yet overall it looks good. Half of the controls are severe cases. "
        "Which sliders can close the gap on the left?"
    )
    return Panel(question, draw, controls, columns=3, size=(8.8, 2.9), sharey=True)


def hazard_ratio_meaning() -> Panel:
    """What a hazard ratio does to the hazard, and to survival."""
    times, unexposed = np.linspace(0, 10, 200), kb.Hazard.constant(0.1)

    def draw(axes: Any, ratio: float) -> str:
        groups = {"unexposed": unexposed, "exposed": kb.Hazard.constant(0.1 * ratio)}
        curves = {name: (hazard.at(times), hazard.survival(times)) for name, hazard in groups.items()}
        _hazards_beside_survival(axes, times, curves, 1.05)
        plain, exposed = (1 - hazard.survival(5) for hazard in groups.values())
        return (
            rf"HR = **{number(ratio)}**, so $\beta = {fixed(np.log(ratio), 2)}$. The other way round, HR = "
            f"{number(1 / ratio, 3)}. By year 5, {percent(exposed, 0)} of the exposed and "
            f"{percent(plain, 0)} of the unexposed have failed: {fixed(exposed / plain, 2)} times as many."
        )

    controls = {"ratio": stops("Hazard ratio", [0.1, 0.2, 0.5, 0.8, 1.0, 1.25, 2.0, 5.0, 10.0], 2.0)}
    question = "With a hazard ratio of 10, will ten times as many have failed by year 5?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.0))


def who_leaves() -> Panel:
    """Five-year survival in two groups, when a proportion of each leaves at year 3."""
    early, late_risk = pd.Series({"A": 10, "B": 40}), pd.Series({"A": 0.1, "B": 0.45})

    def draw(ax: Any, share_a: int, share_b: int, frailty: float) -> str:
        shares = pd.Series({"A": share_a, "B": share_b}) / 100
        lost = shares * (100 - early)
        # The truth stays put: when the frail leave, those who stay do better than their group would have.
        late = late_risk / (1 - shares + shares * frailty) * (100 - early - lost)
        counts = (100, early.to_dict(), lost.to_dict(), late.to_dict())
        seen, truth = kb.two_period_survival(*counts), kb.two_period_survival(*counts, relative_risk=frailty)
        values = {"the truth": truth.overall, "group by group": seen.overall, "groups ignored": seen.pooled}
        bars = ax.barh(range(3), list(values.values()), 0.6, color=[plots.GREY, plots.BLUE, plots.ORANGE])
        ax.set_yticks(range(3), list(values))
        ax.bar_label(bars, [fixed(value, 3) for value in values.values()], padding=-42, color="white")
        plots.guide(ax, x=truth.overall, color=plots.INK, zorder=3)
        ax.set(xlim=(0, 0.75), ylim=(2.5, -0.5))
        plots.finish(
            ax, "Five-year survival of all 200", "", alt="The true survival and two estimates of it."
        )
        if frailty != 1 and lost.any():
            side = "high" if frailty > 1 else "low"
            return (
                "**Not independent.** Those who leave are unlike those who stay in their own group, so even "
                f"group by group the estimate is too {side}. Nothing in the data would warn you."
            )
        if share_a == share_b:
            return (
                "**Random.** Those who leave are like those who stay overall, and both estimates are right."
            )
        return (
            f"**Independent, but not random.** Group {'A' if share_a > share_b else 'B'} is over-represented "
            "among those who leave. Ignoring the groups gives a wrong answer; going group by group repairs "
            "it."
        )

    controls = {
        "share_a": slider("% of A who leave", 0, 80, 70, 10),
        "share_b": slider("% of B who leave", 0, 80, 10, 10),
        "frailty": slider("Leavers' risk ÷ stayers' risk", 0.25, 2.0, 1.0, 0.25),
    }
    question = (
        "Group A is healthier than group B. Which is harder to repair: losing more from one group, or losing "
        "the sickest of each?"
    )
    return Panel(question, draw, controls, size=(7.2, 2.1))
