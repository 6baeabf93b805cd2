"""Chapter 6: covariates and effects that change with time."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError, DataWarning
from kleinbaum.data import columns
from kleinbaum.data.expressions import backticked
from kleinbaum.data.survival_data import checked
from kleinbaum.data.switching import waiting_list
from kleinbaum.display import Table, fixed, label, number, p_equals, plots, record_of
from kleinbaum.methods.core.formula import in_formula
from kleinbaum.methods.cox.plot import ratio_scale
from kleinbaum.widgets.controls import another, menu, slider, stops
from kleinbaum.widgets.panel import Panel

__all__ = [
    "choose_g",
    "drag_the_cut",
    "drifting_ratio",
    "kinds_of_variable",
    "scan_risk_sets",
    "waiting_time_bias",
    "wrong_product",
]


def kinds_of_variable() -> Panel:
    """Two people's paths of a defined, an internal and an external variable, as far as they are known."""
    weeks, smog = np.arange(13), np.array([40, 40, 55, 55, 90, 90, 70, 70, 35, 35, 50, 50, 50])
    habits = np.array([20, 20, 20, 5, 5, 0, 0, 0, 0, 15, 15, 15, 15]), np.repeat([0, 10, 3], [6, 4, 3])
    kinds = {
        "Defined": ("Treated × t", (weeks, 0 * weeks)),
        "Internal": ("Cigarettes a day", habits),
        "External": ("Air pollution", (smog, smog)),
    }

    def draw(axes: Any, now: int) -> str:
        for ax, (kind, (name, paths)) in zip(axes, kinds.items(), strict=True):
            known, style = (13, "default") if kind == "Defined" else (now + 1, "steps-post")
            for who, path in enumerate(paths):
                ax.plot(
                    weeks[:known], path[:known], drawstyle=style, label=("Ada", "Ben")[who], **plots.look(who)
                )
                ax.plot(now, path[now], "os"[who], color=plots.COLOURS[who], ms=9 - 4 * who)
            plots.guide(ax, x=now)
            ax.set(xlim=(-0.4, 12.4), ylim=(-0.06 * np.max(paths), 1.1 * np.max(paths)))
            plots.finish(
                ax, "Time (weeks)", name, title=kind, legend=("upper left" if kind == "Defined" else "")
            )
        return (
            f"At week {now}, only the defined variable's future is known. Neighbours have the same external "
            "one."
        )

    question = "Ada and Ben live in one town, and Ada is treated. Which paths can be drawn in advance?"
    return Panel(question, draw, {"now": slider("Week", 0, 12, 7)}, columns=3, size=(8.8, 2.8))


def drifting_ratio() -> Panel:
    """Two hazards and their ratio in the model with an exposure E and the interaction term E × g(t)."""
    t = np.linspace(0.25, 24, 191)
    baseline = 0.05 + 0.07 * np.exp(-t / 5)
    shapes = {"t / 12": t / 12, "ln t": np.log(t), "1 from month 12": 1.0 * (t >= 12)}

    def draw(axes: Any, beta: float, delta: float, g: str) -> str:
        ratio = np.exp(beta + delta * shapes[g])
        axes[0].plot(t, baseline, label="unexposed", **plots.look(0))
        axes[0].plot(t, baseline * ratio, label="exposed", **plots.look(1))
        axes[0].set(xlim=(0, 24), ylim=(0, 0.3))
        plots.finish(axes[0], "Time (months)", "Hazard per month", legend="upper center")
        axes[1].plot(t, ratio, color=plots.GREEN, lw=2)
        plots.guide(axes[1], y=1)
        ratio_scale(axes[1], 0.06, 16)
        axes[1].set_xlim(0, 24)
        plots.finish(axes[1], "Time (months)", "Hazard ratio")
        if abs(delta) < 1e-9:
            verdict = r"With $\delta = 0$ it never changes: **the hazards are proportional**."
        elif ratio.min() < 1 < ratio.max():
            verdict = "**The hazards cross**, so they cannot be proportional."
        else:
            verdict = "The hazards do not cross here, and yet they are **not proportional**."
        early, late = (fixed(np.interp(month, t, ratio), 2) for month in (1, 24))
        return f"The hazard ratio is {early} at month 1 and {late} at month 24. {verdict}"

    controls = {
        "beta": slider("β", -1.0, 1.0, 0.3, 0.1),
        "delta": slider("δ", -0.8, 0.8, 0.4, 0.1),
        "g": menu("g(t)", list(shapes)),
    }
    question = (
        r"The ratio is $e^{\beta + \delta g(t)}$. Which settings make the hazards proportional? Which make "
        r"them cross?"
    )
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.1))


def _pair(data: kb.SurvivalData, column: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The higher value against the lower, if there are two; otherwise a step of one unit."""
    values = np.unique(columns.numbers_in(data.frame[column]))
    low, high = values if len(values) == 2 else (np.median(values), np.median(values) + 1)
    return {column: high}, {column: low}


def _inner_failures(data: kb.SurvivalData, count: int) -> list[float]:
    """Some failure times, each with failures before and after it."""
    times = data.times[data.failed]
    chosen = np.unique(np.quantile(times, np.linspace(0.15, 0.85, count), method="lower"))
    if not len(chosen := chosen[(chosen > times.min()) & (chosen < times.max())]):
        raise DataError("There are too few different failure times to cut follow-up in two.")
    return [float(time) for time in chosen]


def choose_g(data: kb.SurvivalData | None = None, column: str = "sex", adjust: str | None = None) -> Panel:
    """One covariate's hazard ratio under several functions of time, and what each does to the other terms.

    ``adjust`` is a formula of the other covariates.
    """
    adjust = ("rx + logwbc" if data is None else "") if adjust is None else adjust
    formula = f"{in_formula(column)} + {adjust}" if adjust else in_formula(column)
    constant = kb.cox(datasets.load("anderson") if data is None else checked(data), formula)
    used = constant.data
    pair, cuts = _pair(used, column), _inner_failures(used, 15)
    level = constant.hazard_ratio(*pair).estimate
    logarithm = "log(t)" if used.times.min() > 0 else "log(t + 1)"
    shapes = {
        "none": "",
        "t": "t",
        logarithm.replace("log", "ln"): logarithm,
        "a step at the cut": "(t >= {})",
        "a score, up 1 at each multiple of the cut": "(t // {})",
    }

    def draw(ax: Any, g: str, cut: float) -> list[Any]:
        term = f"{column} × g(t)"
        fit = (
            kb.cox(used, formula, varying={term: f"{backticked(column)} * {g.format(repr(cut))}"})
            if g
            else constant
        )
        fit.hazard_ratio_curve(*pair).plot(ax, name="with g(t)")
        ax.axhline(level, label="if constant", **plots.look(1))
        ratio_scale(ax, level / 60, level * 30)
        plots.finish(
            ax, ax.get_xlabel(), plots.text(f"HR for {column}"), alt=ax.get_label(), legend="lower left"
        )
        said = "With no interaction term the model *assumes* a constant ratio."
        if g:
            test = kb.likelihood_ratio(constant, fit)
            said = (
                f"Against proportional hazards, LR = **{fixed(test.statistic, 2)}** on 1 df, "
                f"{p_equals(test.p_value, 3)}."
            )
        others = [
            f"`{label(name)}` from {fixed(np.exp(constant.coef[name]), 2)} to "
            f"**{fixed(np.exp(fit.coef[name]), 2)}**"
            for name in constant.coef.index[1:4]
        ]
        return [
            said
            + (f" This g(t) also moves the ratio for {' and for '.join(others)}." if g and others else "")
        ]

    controls = {"g": menu("g(t)", shapes, "(t >= {})"), "cut": stops("Cut", cuts, cuts[len(cuts) // 2])}
    question = (
        f"Will every g(t) give the same conclusion about {label(column)}? Can it affect the *other* "
        "estimates?"
    )
    return Panel(question, draw, controls, size=(7.2, 3.3))


def drag_the_cut(data: kb.SurvivalData | None = None, column: str = "tx") -> Panel:
    """Piecewise-constant hazard ratios with cut points that move, and the test at each cut point."""
    constant = kb.cox(datasets.load("gastric") if data is None else checked(data), in_formula(column))
    used = constant.data
    pair = _pair(used, column)
    cuts = [float(day) for day in range(100, 701, 50)] if data is None else _inner_failures(used, 13)
    level = constant.hazard_ratio(*pair).estimate

    @cache
    def fitted(at: tuple[float, ...], closed: str, main_effect: bool) -> kb.CoxFit:
        steps = kb.heaviside(column, at, closed=closed, main_effect=main_effect)
        return kb.cox(used, in_formula(column) if main_effect else "", varying=steps)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kb.FitWarning)
        profile = [2 * (fitted((cut,), "left", False).loglik - constant.loglik) for cut in cuts]

    def draw(axes: Any, cut: float, second: float, main_effect: bool, closed: str) -> list[Any]:
        fit = fitted(tuple(sorted({cut, second or cut})), closed, main_effect)
        curve, test = fit.hazard_ratio_curve(*pair), kb.likelihood_ratio(constant, fit)
        curve.plot(axes[0], name="in steps")
        axes[0].axhline(level, label=f"if constant: {fixed(level, 2)}", **plots.look(1))
        ratio_scale(axes[0], level / 15, level * 15)
        plots.finish(
            axes[0], axes[0].get_xlabel(), "Hazard ratio", alt=axes[0].get_label(), legend="lower right"
        )
        axes[1].plot(cuts, profile, "o-", color=plots.GREY, markersize=4)
        axes[1].plot(cut, profile[cuts.index(cut)], "o", color=plots.BLUE, markersize=10)
        plots.guide(axes[1], y=3.84, label="3.84")
        axes[1].set_ylim(0, 1.15 * max(*profile, 4))
        plots.finish(axes[1], "Place of a single cut", "LR statistic", legend="upper right")
        table = curve.table
        rows = [
            ["Coefficient", *(fixed(value, 3) for value in fit.coef)],
            [
                "HR (events)",
                *(
                    f"{fixed(r, 2)} ({number(m)})"
                    for r, m in zip(table["estimate"], table["events"], strict=True)
                ),
            ],
        ]
        heading = f"LR = {fixed(test.statistic, 2)} on {test.df} df, {p_equals(test.p_value)}"
        return [Table.of([heading, *map(label, table.index)], rows, left={0})]

    controls = {
        "cut": stops("Cut", cuts, 250.0 if data is None else cuts[len(cuts) // 2]),
        "second": stops("Second cut", {"none": 0.0} | {f"{cut:g}": cut for cut in cuts}),
        "main_effect": menu("Coding", {"a step for each interval": False, "main effect and steps": True}),
        "closed": menu("Steps switch on at", {"t ≥ cut": "left", "t > cut": "right"}),
    }
    question = "Does the coding change the hazard ratios? How much can the choice of cut change the test?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 2.7))


_WORKERS = {
    "Ada": (4, 1, {0: 0, 2: 1}),
    "Ben": (6, 1, {0: 1, 5: 0}),
    "Cleo": (7, 0, {0: 0, 3: 1}),
    "Dev": (9, 1, {0: 1, 3: 0, 7: 1}),
    "Elif": (11, 1, {0: 0, 5: 1, 8: 0}),
    "Femi": (12, 0, {0: 0, 10: 1}),
}


def scan_risk_sets() -> Panel:
    """Six people whose exposure comes and goes, read off at each failure time, with or without a lag."""
    people = [(name, time, status) for name, (time, status, _) in _WORKERS.items()]
    data = kb.SurvivalData(pd.DataFrame(people, columns=["id", "time", "status"]), id="id")
    changes = [(name, week, value) for name, (*_, path) in _WORKERS.items() for week, value in path.items()]
    readings = pd.DataFrame(changes, columns=["id", "time", "exposed"])

    @cache
    def lagged(lag: int) -> kb.CoxLikelihood:
        rows = kb.history(data, "exposed", readings, lag=lag, before=0).start_stop()
        return kb.cox_likelihood(kb.rejoin(rows), "exposed")

    def draw(ax: Any, time: float, lag: int, delta: float) -> str:
        rows, members = lagged(lag).data, lagged(lag).risk_set(time, delta)
        line, exposed = rows.subject_codes, rows.frame["exposed"].to_numpy() == 1
        in_use = rows.frame.index.isin(members.table.index)
        for chosen, name, look in (
            (exposed, "exposed" + (f" (lag {lag})" if lag else ""), {"color": plots.ORANGE, "lw": 9}),
            (~exposed, "not exposed", {"color": plots.BLUE, "lw": 2.5}),
        ):
            look["solid_capstyle"] = "butt"
            plots.segments(ax, rows.entries, rows.times, line, chosen & in_use, label=name, **look)
            plots.segments(ax, rows.entries, rows.times, line, chosen & ~in_use, alpha=0.3, **look)
        places = np.arange(data.n)
        ax.plot(data.times[data.failed], places[data.failed], "X", color=plots.INK, ms=10, label="event")
        ax.plot(
            data.times[~data.failed], places[~data.failed], "o", mfc="white", mec=plots.INK, label="censored"
        )
        ax.plot([time, time], [-0.5, data.n], color=plots.INK, linestyle="--", lw=1.2, zorder=1)
        for row in np.flatnonzero(in_use):
            words = f"({number(rows.entries[row])}, {number(rows.times[row])}]:  {int(exposed[row])}"
            ax.text(12.5, line[row], words, va="center", color=plots.INK)
        ax.text(12.5, -0.8, "Row in use", va="center", color=plots.INK, fontweight="bold")
        ax.set(xlim=(0, 15), ylim=(data.n - 0.4, -1.4), xticks=range(0, 13, 2))
        ax.set_yticks(places, list(_WORKERS))
        ax.legend(loc="upper left", ncols=4, frameon=False, borderaxespad=0, columnspacing=0.8, fontsize=9)
        plots.finish(ax, "Time (weeks)", "Subject", legend=None)
        terms = {
            name: r"e^{\delta}" if on else "1"
            for name, on in zip(rows.subject_names[in_use], exposed[in_use], strict=True)
        }
        who = members.table["subject"][members.table["fails"]].item()
        return (
            rf"{who} fails at week {number(time)}. The factor is "
            rf"$\dfrac{{{terms[who]}}}{{{' + '.join(terms.values())}}}"
            f" = {fixed(members.factor, 3)}$. Each of the {members.n} people at risk gives exactly one row."
        )

    controls = {
        "time": stops("Failure at week", data.times[data.failed].tolist(), 6.0),
        "lag": slider("Lag", 0, 3, 0),
        "delta": slider("δ", -2.0, 2.0, 0.7, 0.1),
    }
    question = (
        "Ben's exposure ends a week before he fails. Does he count as exposed? With a lag of two weeks?"
    )
    return Panel(question, draw, controls, size=(7.6, 3.2))


def waiting_time_bias(data: kb.SurvivalData | None = None, wait: str = "wait") -> Panel:
    """Four analyses of a treatment that must be waited for, on a simulated list and on a real one.

    The real one is Stanford's, unless ``data`` is given, with the time of treatment in its column ``wait``.
    """
    real = kb.immortal_time(datasets.load("stanford") if data is None else data, wait)

    def draw(axes: Any, simulated: bool, mean_wait: int, truth: float, seed: int) -> str:
        result = (
            kb.immortal_time(waiting_list(300, 1 / 120, mean_wait, truth, 365, seed), "wait")
            if simulated
            else real
        )
        ever, table = result.fits["ever treated"].data, result.table
        waits = columns.optional_numbers(ever.frame[record_of(result).wait])
        shown = np.argsort(ever.times, kind="stable")[np.linspace(0, 0.9 * ever.n - 1, 30).astype(int)]
        ends, waits, places = ever.times[shown], waits[shown], np.arange(len(shown))
        treated, zeros = waits <= ends, np.zeros(len(shown))
        plots.segments(
            axes[0], zeros, ends, places, ~treated, color=plots.GREY, lw=1.2, label="never treated"
        )
        plots.segments(
            axes[0],
            zeros,
            waits,
            places,
            treated,
            color=plots.ORANGE,
            lw=4,
            solid_capstyle="butt",
            label="waiting: immortal",
        )
        plots.segments(axes[0], waits, ends, places, treated, color=plots.BLUE, lw=2, label="treated")
        axes[0].set(xlim=(0, 365 if simulated else ends.max()), ylim=(len(shown), -1), yticks=[])
        plots.finish(axes[0], plots.text(ever.time_title), "30 of the subjects", legend="upper right")
        colours, ratios = [plots.ORANGE] * 3 + [plots.BLUE], table["ratio"]
        axes[1].vlines(range(4), table["lower"], table["upper"], colors=colours, lw=2)
        axes[1].scatter(range(4), ratios, color=colours)
        plots.guide(
            axes[1],
            y=truth if simulated else 1,
            color=plots.INK,
            label="the truth" if simulated else "no effect",
        )
        ratio_scale(axes[1], 0.03, 5)
        axes[1].set_xlim(-0.5, 3.5)
        axes[1].set_xticks(range(4), [name.replace(" ", "\n").replace("-", "-\n") for name in table.index])
        plots.finish(axes[1], "Analysis", "Hazard ratio", legend="upper left")
        return (
            f"Ever treated against never gives **{fixed(ratios.iloc[0], 2)}** "
            f"({p_equals(table['p_value'].iloc[0], 3)}). Status at time $t$ gives "
            f"**{fixed(ratios.iloc[-1], 2)}** "
            f"({p_equals(table['p_value'].iloc[-1], 3)})."
            + (f" The truth is {number(truth)}." if simulated else "")
        )

    controls = {
        "mean_wait": stops("Mean wait (days)", [10, 20, 40, 80, 160, 320], 80),
        "truth": stops("True HR", [0.5, 0.75, 1.0, 1.5, 2.0], 1.0),
        "simulated": menu("Data", {"simulated": True, "Stanford" if data is None else "yours": False}),
        "seed": another(),
    }
    question = "This treatment does nothing. Can it be made to look good? Can a harmful one?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.0))


def wrong_product() -> Panel:
    """Tests of proportional hazards on trials in which they hold: with X × t, and with X × own time."""
    edges = np.linspace(0, 1, 21)

    @cache
    def p_values(seed: int) -> tuple[float, float]:
        arms: Any = {"covariates": {"x": "arms"}, "hazard_ratios": {"x": 0.6}}
        data = kb.simulate(60, 0.1, end=24, seed=seed, **arms)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # the mistake is the point
            wrong = kb.cox(data.assign(product=data.frame["x"] * data.times), "x + product")
        right = kb.cox(data, "x", varying={"product": "x * t"})
        return wrong.wald_test("product").p_value, right.wald_test("product").p_value

    def draw(axes: Any, count: int) -> str:
        found = np.array([p_values(seed) for seed in range(count)]).T
        for ax, own, title, colour in zip(
            axes, found, ("X × own follow-up time", "X × t"), (plots.ORANGE, plots.BLUE), strict=True
        ):
            ax.stairs(np.histogram(own, edges)[0] / count, edges, fill=True, color=colour)
            plots.guide(ax, y=0.05, color=plots.INK, label="a fair test")
            ax.set(xlim=(0, 1), ylim=(0, 1.03))
            plots.finish(
                ax,
                "P-value of the interaction term",
                "Proportion of trials",
                title=title,
                legend="upper right",
            )
        wrong, right = (found < 0.05).sum(axis=1)
        return (
            f"Of {count} trials with exactly proportional hazards, the term made from each subject's own "
            f"time gives P < 0.05 in **{wrong}**, and the interaction with $t$ in **{right}**. A valid test "
            "averages 1 in 20."
        )

    question = (
        "Hazards are proportional in every one of these trials. How often will each interaction term say "
        "that they are not?"
    )
    return Panel(question, draw, {"count": slider("Trials", 10, 80, 20, 5)}, columns=2, size=(8.8, 3.0))
