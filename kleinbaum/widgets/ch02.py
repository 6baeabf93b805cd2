"""Chapter 2: Kaplan–Meier curves and rank tests."""

import math
from functools import cache
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError
from kleinbaum.data.survival_data import checked
from kleinbaum.display import (
    Formula,
    Paragraph,
    Table,
    fixed,
    label,
    number,
    p_equals,
    p_text,
    percent,
    plots,
    plural,
)
from kleinbaum.widgets.controls import another, menu, slider, stops, switches, tick
from kleinbaum.widgets.panel import Panel

__all__ = ["build_the_curve", "logrank_ledger", "median_band", "shuffle_labels", "stratify", "weighted_tests"]

_MOST_SWITCHES = 25


def build_the_curve(data: kb.SurvivalData | None = None) -> Panel:
    """A Kaplan–Meier curve built a step at a time, in which any subject can be made censored or not."""
    data = (
        kb.from_notation("2, 4, 5+, 7, 9, 10+, 12, 15, 17, 20+", unit="weeks")
        if data is None
        else checked(data)
    )
    if data.n > _MOST_SWITCHES:
        raise DataError(
            f"This has a switch for each row, so it takes up to {_MOST_SWITCHES} rows, not {data.n:,}."
        )
    order, end = np.argsort(data.times, kind="stable"), data.times.max()
    original = kb.kaplan_meier(data).table

    def draw(ax: Any, upto: float, censored: tuple[int, ...]) -> list[Any]:
        failed = ~np.isin(np.arange(data.n), censored)
        km = kb.kaplan_meier(
            data.replace(data.frame.assign(_failed=failed), event="_failed", failure=None, censored=None)
        )
        table = km.table[km.table["time"] <= upto]
        plots.step_curve(
            ax,
            original["time"],
            original["survival"],
            end=end,
            color=plots.GREY,
            linestyle=":",
            label="the original data",
        )
        plots.step_curve(
            ax, [0, *table["time"]], [1, *table["survival"]], end=upto, label="your curve", **plots.look(0)
        )
        marks = data.times[~failed & (data.times <= upto)]
        plots.censor_marks(ax, marks, km.at(marks), plots.BLUE)
        ax.plot(upto, km.at(upto), "o", color=plots.BLUE)
        plots.probability_axes(ax, end)
        plots.finish(ax, plots.text(data.time_title), "Survival probability", legend="lower left")
        steps = table[table["events"] > 0]
        fractions = [
            rf"\frac{{{number(n - m)}}}{{{number(n)}}}"
            for n, m in zip(steps["at_risk"], steps["events"], strict=True)
        ]
        product = r" \times ".join(fractions) + " = " if fractions else ""
        if upto in steps["time"].to_numpy():
            failures = plural(steps["events"].iloc[-1], "failure")
            now = f"{failures} among {number(steps['at_risk'].iloc[-1])} at risk: a step."
        else:
            now = "a censoring: no step, but one fewer at risk, so any later step is larger."
        estimate = Formula(rf"\hat S({number(upto)}) = {product}{fixed(km.at(upto), 3)}")
        return [estimate, Paragraph(f"At time {number(upto)}, {now}")]

    names: dict[str, int] = {}
    for row in order:
        names[
            number(data.times[row]) + "′" * int(np.sum(data.times[list(names.values())] == data.times[row]))
        ] = int(row)
    times = np.unique(data.times).tolist()
    return Panel(
        "If one failure is changed to a censoring, its step goes. What happens to the steps after it?",
        draw,
        {
            "upto": stops("Up to time", times, times[len(times) * 3 // 4]),
            "censored": switches("Censored:", names, np.flatnonzero(~data.failed).tolist()),
        },
    )


def _two_groups(data: kb.SurvivalData | None, by: str) -> kb.LogRank:
    test = kb.logrank(datasets.load("anderson") if data is None else data, by)
    if len(test.table) != 2:
        raise DataError(f"This compares two groups, and {by!r} makes {len(test.table)}.")
    return test


def logrank_ledger(data: kb.SurvivalData | None = None, by: str = "rx") -> Panel:
    """One failure time's 2 × 2 table, and the running total of observed minus expected."""
    test = _two_groups(data, by)
    first, second = test.by_time.iloc[::2], test.by_time.iloc[1::2]
    times, excess = second["time"].to_numpy(), (second["events"] - second["expected"]).to_numpy()
    names, total = [test.data.describe_value(by, value) for value in test.table.index], excess.cumsum()

    def draw(ax: Any, time: float) -> list[Any]:
        f = int(np.searchsorted(times, time))
        ax.vlines(
            times, 0, excess, colors=[plots.BLUE if k <= f else plots.PALE for k in range(len(times))], lw=5
        )
        plots.step_curve(
            ax, [0, *times[: f + 1]], [0, *total[: f + 1]], label="running total", **plots.look(1)
        )
        ax.plot([], [], color=plots.BLUE, lw=5, label="at each failure time")
        ax.plot(time, total[f], "o", color=plots.ORANGE)
        plots.guide(ax, y=0)
        low, high = min(total.min(), excess.min(), 0), max(total.max(), excess.max(), 0)
        ax.set(xlim=(0, 1.03 * times[-1] or 1), ylim=(low - 0.5, high + 0.5))
        plots.finish(ax, plots.text(test.data.time_title), "Observed − expected", legend="upper left")
        rows = [
            [name, row["at_risk"], row["events"], fixed(row["expected"], 2)]
            for name, row in zip(names, (first.iloc[f], second.iloc[f]), strict=True)
        ]
        return [
            f"For {label(names[1])}, time {number(time)} adds {fixed(excess[f], 2)}, which brings $O - E$ to "
            f"**{fixed(total[f], 2)}**.",
            Table.of([f"At time {number(time)}", "at risk", "fail", "expected to fail"], rows, left={0}),
        ]

    return Panel(
        "One failure time says little. Do the differences between observed and expected cancel out, or add "
        "up?",
        draw,
        {"time": stops("Failure time", times.tolist(), float(times[len(times) // 4]))},
        size=(7.2, 3.1),
    )


def shuffle_labels(data: kb.SurvivalData | None = None, by: str = "rx") -> Panel:
    """The log-rank statistic when the group labels are dealt out at random, against chi-square."""
    test = _two_groups(data, by)
    used, edges = test.data, np.linspace(0, max(10.0, min(test.statistic * 1.1, 40.0)), 25)
    labels = used.frame[by].to_numpy()

    @cache
    def shuffled(draw: int) -> float:
        try:
            return kb.logrank(
                used.assign(_dealt=np.random.default_rng(draw).permutation(labels)), "_dealt"
            ).statistic
        except DataError:  # this deal left nothing to compare
            return 0.0

    def draw(ax: Any, count: int) -> str:
        statistics = np.array([shuffled(deal) for deal in range(count)])
        share = np.histogram(statistics.clip(max=edges[-1]), edges)[0] / count
        ax.stairs(share, edges, fill=True, color=plots.SKY, label="shuffled labels")
        theory = np.diff([math.erf(math.sqrt(edge / 2)) for edge in edges])
        ax.plot(
            (edges[1:] + edges[:-1]) / 2,
            theory,
            "o-",
            color=plots.BLACK,
            markersize=3,
            label="chi-square, 1 df",
        )
        ax.axvline(min(test.statistic, edges[-1]), label="the real labels", **plots.look(1))
        ax.set(xlim=(0, edges[-1] * 1.01), ylim=(0, 1))
        plots.finish(ax, "Log-rank statistic", "Proportion of shuffles", legend="upper center")
        return (
            f"Of {count} shuffles, {percent(np.mean(statistics > 3.84), 0)} give more than 3.84; chi-square "
            f"expects 5%. The real statistic, {fixed(test.statistic, 2)}, is reached by "
            f"{np.sum(statistics >= test.statistic) or 'none'} of them."
        )

    question = (
        "If the groups were alike, their labels could be shuffled. How large a statistic would sampling "
        "variation give?"
    )
    return Panel(question, draw, {"count": slider("Shuffles", 20, 400, 40, 20)})


_EFFECTS = {
    "early": {0: 0.35, 6: 1.0},
    "steady": 0.6,
    "late": {0: 1.0, 9: 0.3},
    "crossing": {0: 2.0, 6: 0.35},
}
_TESTS = {"Log-rank": "logrank", "Wilcoxon": "wilcoxon", "Tarone–Ware": "tarone-ware", "Peto": "peto"}


def weighted_tests() -> Panel:
    """Where each rank test puts its weight, on simulated trials whose effect is early, late or neither."""
    choices = {**_TESTS, "Fleming–Harrington": "fleming-harrington"}

    def draw(axes: Any, effect: str, weighting: str, p: float, q: float, seed: int) -> list[Any]:
        arms = {"covariates": {"treated": "arms"}, "hazard_ratios": {"treated": _EFFECTS[effect]}}
        data = kb.simulate(160, 0.08, end=30, decimals=1, seed=seed, unit="months", **arms)  # type: ignore[arg-type]
        tests = {name: kb.logrank(data, "treated", weighting=kind) for name, kind in _TESTS.items()}
        tests[f"F–H ({p:g}, {q:g})"] = kb.logrank(data, "treated", weighting="fleming-harrington", p=p, q=q)
        name, test = next(pair for pair in tests.items() if pair[1].weighting == weighting)
        kb.kaplan_meier(data, by="treated").plot(axes[0])
        rows = test.by_time.iloc[1::2]
        axes[1].fill_between(
            rows["time"], rows["weight"] / rows["weight"].max(), color=plots.GREEN, alpha=0.4
        )
        plots.probability_axes(axes[1], 30)
        plots.finish(axes[1], "Time (months)", "Weight (largest = 1)")
        best = max(tests, key=lambda each: tests[each].statistic)
        return [
            f"{name}: {p_equals(test.p_value, 3)}. In this sample the largest statistic comes from {best}.",
            Table.of(
                ["", *tests],
                [
                    ["Statistic", *(fixed(each.statistic, 1) for each in tests.values())],
                    ["P", *(p_text(each.p_value, 3) for each in tests.values())],
                ],
            ),
        ]

    controls = {
        "effect": menu("True effect", list(_EFFECTS)),
        "weighting": menu("Show the weights of", choices, "wilcoxon"),
        "seed": another(),
        "p": slider("F–H p", 0.0, 3.0, 0.0, 0.5),
        "q": slider("F–H q", 0.0, 3.0, 1.0, 0.5),
    }
    question = "Which test will best find an effect that comes early? One that comes late? Curves that cross?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.0))


def stratify(data: kb.SurvivalData | None = None, by: str = "rx", strata: str = "logwbc") -> Panel:
    """Two groups compared within the halves of a numerical covariate, cut where you choose."""
    used = _two_groups(data, by).data.complete(strata)
    crude = kb.logrank(used, by)
    used.band(strata, 0)  # refuses a column that is not numerical
    cuts = sorted(
        set(np.quantile(used.frame[strata].astype(float), np.linspace(0.2, 0.8, 13), method="lower").tolist())
    )

    def draw(axes: Any, cut: float) -> list[Any]:
        banded = used.band(strata, cut, name="_band")
        test = kb.logrank(banded, by, strata="_band")
        second = test.by_stratum.iloc[1::2]
        for ax, band in zip(axes, second["_band"], strict=False):
            kb.kaplan_meier(banded.subset(banded.frame["_band"] == band), by=by).plot(ax)
            plots.probability_axes(ax, used.times.max())
            ax.set_title(plots.text(f"{strata} {band}"), loc="left", fontsize=plots.FONT_SIZE)
        parts = " and ".join(fixed(score, 2) for score in second["score"])
        return [
            f"Within the strata, $O - E$ for {label(used.describe_value(by, second[by].iloc[0]))} is "
            f"{parts}. The stratified statistic is **{fixed(test.statistic, 2)}**, against "
            f"{fixed(crude.statistic, 2)} without strata."
        ]

    question = (
        f"Will the groups still differ when each subject is compared only with others of similar "
        f"{label(strata)}?"
    )
    return Panel(question, draw, {"cut": stops("Cut at", cuts, cuts[len(cuts) // 2])}, columns=2)


def median_band() -> Panel:
    """The interval for the median read from the pointwise confidence intervals, on simulated data."""
    truth = kb.Hazard.weibull(median=10, shape=1.3)

    def draw(ax: Any, size: int, end: int, level: float, show_truth: bool, seed: int) -> str:
        data = kb.simulate(size, truth, censoring=0.02, end=end, decimals=1, seed=seed, unit="months")
        interval = kb.kaplan_meier(data, level=level).median_interval()
        interval.plot(ax)
        if show_truth:
            times = np.linspace(0, 30, 100)
            ax.plot(
                times,
                truth.survival(times),
                color=plots.ORANGE,
                linestyle="--",
                label="true curve (median 10)",
            )
            plots.finish(ax, ax.get_xlabel(), ax.get_ylabel(), alt=ax.get_label(), legend="upper right")
        plots.probability_axes(ax, 30)
        median = "not reached" if math.isnan(interval.median) else f"{number(interval.median)} months"
        if math.isnan(interval.lower):
            return (
                f"The median is {median}, and no confidence interval for survival includes 0.5, so the "
                "median has none."
            )
        if math.isnan(interval.upper_extended):
            reach = (
                "onwards: it has **no upper limit**, since the confidence interval for survival still "
                "includes 0.5 when follow-up ends"
            )
        else:
            reach = f"up to {number(interval.upper_extended)}"
        return (
            f"The median is {median}. Its {percent(level)} interval runs from {number(interval.lower)} "
            f"{reach}."
        )

    controls = {
        "size": stops("Subjects", [10, 20, 40, 80, 160, 320], 40),
        "end": slider("Study ends at", 8, 30, 30, 2),
        "level": menu("Level", {"80%": 0.8, "90%": 0.9, "95%": 0.95, "99%": 0.99}, 0.95),
        "show_truth": tick("True curve"),
        "seed": another(),
    }
    question = (
        "What do four times the subjects do to the median's confidence interval? What does ending the study "
        "early do?"
    )
    return Panel(question, draw, controls)
