"""Chapter 4: pictures and tests of proportional hazards."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError
from kleinbaum.data import columns
from kleinbaum.data.expressions import backticked
from kleinbaum.data.follow_up import free_name
from kleinbaum.data.survival_data import checked
from kleinbaum.display import fixed, label, number, p_equals, plots, plural, record_of
from kleinbaum.methods.core.formula import in_formula
from kleinbaum.methods.cox.diagnostics.ph_test.estimate import METHODS
from kleinbaum.methods.cox.diagnostics.residual_plots import dots
from kleinbaum.methods.cox.plot import ratio_scale
from kleinbaum.widgets.controls import another, menu, slider, stops
from kleinbaum.widgets.panel import Panel

__all__ = [
    "cut_and_compare",
    "four_views",
    "log_log_line_up",
    "residual_builder",
    "three_checks",
    "verdict_by_g",
]

_REMISSION = ("rx", "logwbc", "sex")
# The share of the starting log hazard ratio that is left at each time, and what to notice.
_COURSES: dict[str, tuple[Any, str]] = {
    "flat": (np.ones_like, "The survival curves part and close again, but the log–log gap never changes."),
    "fading": (lambda t: np.exp(-t / 5), "The hazards never cross, and still they are not proportional."),
    "crossing": (lambda t: 2 * np.exp(-t / 5) - 1, "The hazards cross first, and the curves only later."),
}


def four_views() -> Panel:
    """Two groups' true hazards, their ratio, their survival curves and their log–log curves."""
    edges = np.linspace(0, 24, 241)
    times, middles = edges[1:], edges[1:] - 0.05

    def draw(axes: Any, course: str, start: float, shape: float) -> str:
        hazards, ratios, survival, log_log = axes.ravel()
        baseline, (left, lesson) = kb.Hazard.weibull(10, shape), _COURSES[course]
        ratio = start ** left(middles)
        areas = [np.cumsum(np.diff(baseline.cumulative(edges)) * factor) for factor in (1, ratio)]
        for series, (name, factor) in enumerate({"unexposed": 1, "exposed": ratio}.items()):
            hazards.plot(middles, baseline.at(middles) * factor, **plots.look(series))
            survival.plot(times, np.exp(-areas[series]), label=name, **plots.look(series))
            log_log.plot(times, -np.log(areas[series]), **plots.look(series))
        ratios.plot(middles, ratio, color=plots.GREEN, lw=2)
        plots.guide(ratios, y=1)
        marked = [19, 99, 219]
        log_log.vlines(times[marked], *(-np.log(area[marked]) for area in areas), color=plots.GREEN, lw=2)
        limits = {
            "Hazard": (0, 0.6),
            "Hazard ratio": (0, 4.2),
            "Survival": (0, 1.04),
            "−ln(−ln S)": (-2.5, 4),
        }
        for place, (ax, (title, span)) in enumerate(zip(axes.ravel(), limits.items(), strict=True)):
            ax.set(xlim=(0, 24), ylim=span)
            alt = f"{title} against time, with a {course} hazard ratio."
            plots.finish(ax, ("Time (months)" if place > 1 else ""), title, alt=alt, legend="upper right")
        gaps = ", ".join(fixed(np.log(areas[1][k] / areas[0][k]), 2) for k in marked)
        return f"At months 2, 10 and 22 the log–log gaps (green) are **{gaps}**. {lesson}"

    controls = {
        "course": menu("The hazard ratio is", list(_COURSES)),
        "start": slider("It starts at", 1.5, 4.0, 2.5, 0.5),
        "shape": menu("The baseline", {"is level": 1.0, "rises": 1.4, "falls": 0.7}, 1.4),
    }
    question = "In which picture could you tell by eye that the hazard ratio is constant?"
    return Panel(question, draw, controls, columns=2, rows=2, size=(8.4, 3.9), sharex=True)


def log_log_line_up() -> Panel:
    """Nine simulated log–log plots, of which only one comes from hazards that are not proportional."""

    @cache
    def trial(size: int, swing: float, seed: int, place: int) -> tuple[kb.SurvivalData, kb.LogLog]:
        design: dict[str, Any] = {"covariates": {"arm": "arms"}, "end": 30, "decimals": 1}
        ratio = {0: 2 * swing, 6: 2 / swing}
        data = kb.simulate(size, 0.06, hazard_ratios={"arm": ratio}, seed=9 * seed + place, **design)
        return data, kb.log_log(data, "arm")

    def draw(axes: Any, size: int, swing: float, guess: int, seed: int) -> str:
        odd = int(np.random.default_rng(seed).integers(9))
        for place, ax in enumerate(axes.ravel()):
            curves = trial(size, swing if place == odd else 1.0, seed, place)[1]
            for series, part in enumerate(record_of(curves).parts):
                plots.step_curve(ax, part["time"], part["log_log"], **plots.look(series) | {"lw": 1.6})
            is_shown = bool(guess) and place == odd
            words = f"{place + 1}" + (": not proportional" if is_shown else "")
            weight = "bold" if is_shown else "normal"
            ax.text(0.97, 0.95, words, ha="right", va="top", transform=ax.transAxes, weight=weight)
            ax.set(xlim=(0, 30), ylim=(-1.7, 3.7))
            alt = "Nine numbered log–log plots, each of two arms." if place == 0 else ""
            plots.finish(
                ax, ("Time (months)" if place == 7 else ""), ("−ln(−ln S)" if place == 3 else ""), alt=alt
            )
        truth = f"{number(2 * swing)} until month 6, and {number(2 / swing, 2)} from then on"
        if not guess:
            return f"In eight of these trials the hazard ratio is always 2. In one it is {truth}. Which?"
        p = kb.cox(trial(size, swing, seed, odd)[0], "arm").ph_test().table["p_value"].iloc[0]
        verdict = "**Yes.**" if guess == odd + 1 else f"**No:** plot {guess} shows only sampling variation."
        return f"{verdict} Plot {odd + 1} has a ratio of {truth}. Its residual test gives {p_equals(p, 3)}."

    controls = {
        "size": stops("Subjects", [42, 100, 200, 500, 1000]),
        "swing": menu("Violation", {"slight": 1.25, "clear": 2.0, "gross": 4.0}, 2.0),
        "guess": menu("My pick", {"not yet": 0, **{str(k): k for k in range(1, 10)}}),
        "seed": another("Another line-up"),
    }
    question = "Can you pick out the one trial whose hazards are not proportional? With how many subjects?"
    return Panel(question, draw, controls, columns=3, rows=3, size=(8.4, 4.2), sharex=True, sharey=True)


def _study(data: kb.SurvivalData | None, predictors: Any) -> tuple[kb.SurvivalData, list[str]]:
    """The rows in which these numerical columns are known, and the columns' names."""
    names = columns.as_list(predictors)
    if not names:
        raise DataError("Name at least one column in predictors=.")
    used = (datasets.load("anderson") if data is None else checked(data)).complete(names)
    for name in names:
        if len(np.unique(columns.numbers_in(used.frame[name]))) < 2:
            raise DataError(f"Everyone has the same {name!r}, so there is nothing to compare.")
    return used, names


def _formula(names: Sequence[str], without: str | None = None) -> str:
    return " + ".join(in_formula(name) for name in names if name != without)


def _cuts(data: kb.SurvivalData, name: str, count: int, shift: float = 0.0) -> list[float] | None:
    """Cuts at quantiles, moved by ``shift`` of a category; None for a column that has only two values."""
    values = columns.numbers_in(data.frame[name])
    distinct = np.unique(values)
    if len(distinct) == 2:
        return None
    cuts = np.quantile(values, (np.arange(1, count) + shift) / count, method="lower")
    return np.unique(np.minimum(cuts, distinct[-2])).tolist()


def cut_and_compare(data: kb.SurvivalData | None = None, predictors: Any = _REMISSION) -> Panel:
    """Both graphical checks of one of the numerical ``predictors``, categorised as you choose."""
    used, names = _study(data, predictors)

    def draw(axes: Any, name: str, count: int, shift: float, source: str, view: str) -> str:
        cuts, adjust = _cuts(used, name, count, shift), "" if source == "crude" else _formula(names, name)
        if view == "log-log" and source != "model":
            (curves := kb.log_log(used, name, adjust, cuts=cuts)).plot(axes[0])
            found = record_of(curves).found
        else:
            check = kb.observed_expected(used, name, adjust, cuts=cuts)
            found, own = record_of(check).observed, kb.AdjustedCurves(record_of(check).expected)
            (check if source != "model" else kb.log_log(own) if view == "log-log" else own).plot(axes[0])
        axes[0].legend_ = None
        events, places = np.bincount(found.groups.codes, used.failed), np.arange(len(found.curves))
        for place, curve in enumerate(found.curves):
            axes[1].plot([0, events[place]], [place, place], **plots.look(place) | {"lw": 3})
            axes[1].text(0, place - 0.15, f" {plots.text(curve.name)}: {number(events[place])}")
        axes[1].set(xlim=(0, 0.8 * used.n_events), ylim=(max(len(places), 5) - 0.6, -0.7), yticks=[])
        plots.finish(axes[1], "Events in each group", "")
        if source == "model":
            return (
                f"These curves come from a model with `{label(name)}` as a term. **They obey proportional "
                "hazards whatever the data say**, so they check nothing."
            )
        reading = "Look for a steady gap." if view == "log-log" else "Solid is observed, and dashed expected."
        thin = " That is too few to judge a curve by." if events.min() < 5 else ""
        whole = f" `{label(name)}` has two values, so there is nothing to cut." if cuts is None else ""
        return f"{reading} The smallest group has {plural(events.min(), 'event')}.{thin}{whole}"

    sources = {"Kaplan–Meier": "crude", "strata, adjusted": "strata", "the model itself": "model"}
    controls = {
        "name": menu("Predictor", names, max(names, key=lambda name: used.frame[name].nunique())),
        "source": menu("Curves from", sources),
        "view": menu("Plot", {"log–log": "log-log", "observed and expected": "observed"}),
        "count": slider("Categories", 2, 6, 3),
        "shift": slider("Move the cuts", -0.6, 0.6, 0.0, 0.2),
    }
    question = "Will more categories give a clearer answer? Does it matter where the cuts go?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.3), width_ratios=[2.4, 1])


def residual_builder(data: kb.SurvivalData | None = None, formula: str = "rx + logwbc + sex") -> Panel:
    """One failure's Schoenfeld residual drawn in its risk set, and the residuals so far against rank."""
    fit = kb.cox(datasets.load("anderson") if data is None else data, formula)
    tests = {method: fit.ph_test(method) for method in METHODS}
    residuals, ranks, used = fit.residuals("schoenfeld"), record_of(tests["harrell-lee"]).g_by_event, fit.data
    count, engine = len(residuals), record_of(fit).model.engine
    rows, design = engine.failing_rows, record_of(fit).model.design.matrix

    def draw(axes: Any, event: int, term: str, method: str) -> str:
        time, r, x = (
            residuals.index[event - 1],
            residuals[term].to_numpy(),
            design[:, fit.coef.index.get_loc(term)],
        )
        at_risk = fit.likelihood.risk_set(time, fit.coef)
        members, mean, own = record_of(at_risk).rows, at_risk.mean[term], x[rows[event - 1]]
        sizes = 4 + 900 * at_risk.table["share"].to_numpy() / max(1, np.sqrt(at_risk.n / 40))
        axes[0].scatter(used.times[members], x[members], sizes, color=plots.BLUE, alpha=0.4, linewidths=0)
        plots.guide(axes[0], y=mean, color=plots.INK, linestyle="--")
        axes[0].plot([time, time], [mean, own], "-D", markevery=[1], color=plots.ORANGE, lw=2.5)
        margin = 0.2 * np.ptp(x)
        axes[0].set(
            xlim=np.array([-0.04, 1.06]) * used.times.max(), ylim=(x.min() - margin, x.max() + margin)
        )
        title = "Those at risk, sized by fitted hazard"
        plots.finish(axes[0], "Each one's own follow-up time", plots.text(term), title=title)
        dots(axes[1], ranks[:event], r[:event])
        axes[1].plot(
            [ranks[event - 1]] * 2, [0, r[event - 1]], "-D", markevery=[1], color=plots.ORANGE, lw=2.5
        )
        plots.guide(axes[1], y=0)
        p, rho = tests[method].table["p_value"][term], tests["harrell-lee"].table["rho"][term]
        axes[1].plot(ranks[event:], r[event:], "o", color=plots.GREY, markerfacecolor="none", markersize=4)
        if event == count:
            axes[1].plot(ranks, np.polyval(np.polyfit(ranks, r, 1), ranks), color=plots.INK, lw=1.6)
        ending = (
            rf"Over all {count}, $\rho = {fixed(rho, 2)}$, and the {METHODS[method]} has "
            rf"**{p_equals(p, 3)}**."
        )
        axes[1].set(xlim=(0, 1.04 * ranks.max()), ylim=np.array([-1.15, 1.15]) * (np.abs(r).max() or 1))
        plots.finish(axes[1], "Rank of the failure time", "Schoenfeld residual", title="The residuals so far")
        return (
            f"At time {number(time)} the subject who fails (◆) has {number(own, 4)}, against a weighted mean "
            f"(dashed) of {fixed(mean, 2)}: a residual of **{fixed(r[event - 1], 2)}**. {ending}"
        )

    controls = {
        "event": slider("Failure", 1, count, (count + 2) // 3),
        "term": menu("Term", list(fit.coef.index), fit.coef.index[len(fit.coef) // 2]),
        "method": menu("Test", {name.removesuffix(" test"): method for method, name in METHODS.items()}),
    }
    question = "If a predictor is harmful early and protective late, which way will its residuals slope?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.3))


def _extended(fit: kb.CoxFit, name: str, g: str) -> tuple[kb.CoxFit, float]:
    """``fit`` with an interaction between a column and a function of time, and its likelihood-ratio P."""
    varying = {free_name(fit.data.frame, "product"): f"{backticked(name)} * ({g})"}
    larger = kb.cox(fit.data, record_of(fit).model.design.formula, varying=varying)
    return larger, kb.likelihood_ratio(fit, larger).p_value


def _draw_ratio(ax: Any, fit: kb.CoxFit, larger: kb.CoxFit, name: str) -> None:
    """The extended model's hazard ratio for one unit of a column, over that of proportional hazards."""
    larger.hazard_ratio_curve({name: 1}, {name: 0}).plot(ax, name="extended")
    constant, reach = np.exp(fit.coef[name]), np.exp(8 * fit.se[name])
    ax.axhline(constant, label="constant", **plots.look(1))
    ratio_scale(ax, constant / reach, constant * reach)
    plots.finish(ax, ax.get_xlabel(), "Hazard ratio", alt=ax.get_label(), legend="upper right")


def three_checks(data: kb.SurvivalData | None = None, predictors: Any = _REMISSION) -> Panel:
    """A log–log plot, the residual test and an extended model, for one of the numerical ``predictors``."""
    used, names = _study(data, predictors)
    fit = kb.cox(used, _formula(names))
    test, g = fit.ph_test(), "log(t)" if used.times[used.failed].min() > 0 else "log(t + 1)"

    def draw(axes: Any, name: str) -> str:
        kb.log_log(used, name, _formula(names, name), cuts=_cuts(used, name, 2)).plot(axes[0])
        test.plot(axes[1], term=name)
        larger, p = _extended(fit, name, g)
        _draw_ratio(axes[2], fit, larger, name)
        for ax, title in zip(
            axes, ["1. A steady gap?", "2. A level line?", "3. A constant ratio?"], strict=True
        ):
            ax.set_title(title, loc="left", fontsize=plots.FONT_SIZE, color=plots.INK)
        return (
            f"For `{label(name)}`, the test of the residuals has "
            f"**{p_equals(test.table['p_value'][name], 3)}**, "
            f"and that of a ratio that changes with log time has **{p_equals(p, 3)}**."
        )

    question = "One of these predictors may have an effect that changes with time. Do the three checks agree?"
    return Panel(question, draw, {"name": menu("Predictor", names)}, columns=3, size=(9.4, 3.2))


def _with_proportional_hazards(fit: kb.CoxFit, names: Sequence[str], size: int, seed: int) -> kb.CoxFit:
    """The same model, fitted to subjects like these whose hazards really are proportional."""
    data, rng = fit.data, np.random.default_rng(seed)
    x = record_of(fit).model.design.matrix[rng.integers(data.n, size=size)]
    made = kb.simulate(
        size,
        data.n_events / np.sum(data.times - data.entries),
        covariates={"log_risk": (x - x.mean(axis=0)) @ fit.coef.to_numpy()},
        hazard_ratios={"log_risk": np.e},
        end=data.times.max(),
        unit=data.unit,
        seed=rng,
    )
    return kb.cox(made.assign(**dict(zip(names, x.T, strict=True))), _formula(names))


def verdict_by_g(data: kb.SurvivalData | None = None, predictors: Any = _REMISSION) -> Panel:
    """The extended-model test of one of the numerical ``predictors``, for many functions of time."""
    used, names = _study(data, predictors)
    real, failures = kb.cox(used, _formula(names)), used.times[used.failed]
    steps = np.unique(np.quantile(failures, np.linspace(0.2, 0.8, 13), method="lower")).tolist()
    smooth: Mapping[str, str] = {"t": "t", "ln t": "log(t)" if failures.min() > 0 else "log(t + 1)"}

    @cache
    def fitted(size: int, seed: int) -> kb.CoxFit:
        return _with_proportional_hazards(real, names, size, seed) if size else real

    @cache
    def scan(name: str, size: int, seed: int) -> list[float]:
        found = []
        for g in [*smooth.values(), *(f"t >= {step!r}" for step in steps)]:
            with warnings.catch_warnings():
                # An infinite coefficient spoils Wald's test, but not the likelihood ratio.
                warnings.simplefilter("ignore", kb.FitWarning)
                try:
                    found.append(_extended(fitted(size, seed), name, g)[1])
                except DataError:
                    found.append(np.nan)
        return found

    def draw(axes: Any, name: str, g: str, step: float, size: int, seed: int) -> str:
        fit, every = fitted(size, seed * bool(size)), np.array(scan(name, size, seed * bool(size)))
        larger, p = _extended(fit, name, smooth.get(g, f"t >= {step!r}"))
        _draw_ratio(axes[0], fit, larger, name)
        heights = np.sqrt(every)
        axes[1].plot(steps, heights[2:], "o-", color=plots.BLUE, markersize=4, label="step")
        for series, words in enumerate(smooth):
            axes[1].plot([0, steps[-1]], heights[[series] * 2], label=words, **plots.look(series + 2))
        if g not in smooth:
            axes[1].plot(step, np.sqrt(p), "D", color=plots.ORANGE, markersize=9)
        axes[1].axhspan(0, np.sqrt(0.05), color=plots.PALE, lw=0, zorder=0)
        levels = [0, 0.01, 0.05, 0.2, 0.5, 1]
        axes[1].set_yticks(np.sqrt(levels), [number(level) for level in levels])
        axes[1].set(xlim=(0, 1.45 * steps[-1] or 1), ylim=(0, 1.03))
        plots.finish(axes[1], "Time of the step", "P (grey: below 0.05)", legend="upper right")
        truth = " Here the hazards are truly proportional, so each is a type I error." if size else ""
        return (
            f"This $g(t)$ gives **{p_equals(p, 3)}**. The {len(every)} choices on the right give from "
            f"{fixed(np.nanmin(every), 3)} to {fixed(np.nanmax(every), 3)}, with {np.sum(every < 0.05)} "
            "below "
            f"0.05.{truth * bool(np.any(every < 0.05))}"
        )

    sizes = {"the real study": 0, **{f"{size} simulated, with PH": size for size in (42, 200)}}
    controls = {
        "name": menu("Term", names, names[-1]),
        "g": menu("g(t)", [*smooth, "step"], "step"),
        "step": stops("Step at", steps, steps[len(steps) // 3]),
        "size": menu("Data", sizes),
        "seed": another("Simulate again"),
    }
    question = "The data stay the same, and only $g(t)$ changes. Can the verdict change?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.2))
