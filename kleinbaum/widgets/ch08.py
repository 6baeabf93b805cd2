"""Chapter 8: recurrent events."""

from functools import cache
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError
from kleinbaum.data.recurrent_layouts import APPROACHES, GAP_TIME, MARGINAL, POOLED, STRATIFIED, Histories
from kleinbaum.data.recurrent_simulation import frailties, recurrent_trial
from kleinbaum.display import fixed, label, number, percent, plots, plural, record_of
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.nonparametric.failure_table.working import named
from kleinbaum.methods.parametric.engine.estimation import profile
from kleinbaum.methods.recurrent.wording import at_risk_rule, who_is_timed
from kleinbaum.widgets.controls import another, menu, slider, stops, tick, typed
from kleinbaum.widgets.panel import Panel

__all__ = [
    "choose_an_approach",
    "four_answers",
    "frailty_dial",
    "risk_sets_by_approach",
    "which_event_curve",
    "why_cluster",
]

_APPROACH_MENU = {words: name for name, words in APPROACHES.items()}
_HISTORIES = "Ana: 4, 12, 17, 24+; Ben: 14, 19, 28+; Cy: 7, 22; Di: 26+"
_MOST_PEOPLE, _TRIALS = 12, 2000


def _read_histories(text: str) -> kb.SurvivalData:
    pairs = [part.partition(":") for part in text.split(";") if part.strip()]
    histories = {name.strip(): times for name, colon, times in pairs if colon}
    if not 0 < len(histories) == len(pairs) <= _MOST_PEOPLE:
        raise DataError(
            f"Write up to {_MOST_PEOPLE} people with different names, like Ana: 4, 12, 24+; Ben: 14"
        )
    return kb.from_histories(histories, unit="months")


def risk_sets_by_approach(data: kb.SurvivalData | None = None) -> Panel:
    """A few histories under each approach, with the risk set at any time. Ours can be edited."""
    own = None if data is None else Histories.of(data)

    def draw(ax: Any, approach: str, event: int, time: float, histories: str = "") -> str:
        rows = _read_histories(histories) if own is None else own.data
        sets = kb.recurrent_risk_sets(rows, approach, event=None if approach == POOLED else event)
        sets.plot(ax, at=time)
        members = sets.risk_set(time)
        rule = at_risk_rule(approach, event)
        return f"At risk at time {number(time)}: **{label(named(members)) or 'nobody'}**. The rule: {rule}."

    controls = {
        "approach": menu("Approach", _APPROACH_MENU, STRATIFIED),
        "event": menu(
            "For event", list(range(1, 4 if own is None else max(own.most, 1) + 1)), 2 if own is None else 1
        ),
    }
    if own is None:
        other = "Ana: 2, 5, 9, 30+; Ben: 11, 20+; Cy: 16+"
        controls |= {"time": slider("Time", 1, 30, 12), "histories": typed("Histories", _HISTORIES, other)}
    else:
        times = np.unique(np.append(own.data.times, own.data.times - own.since)).tolist()
        controls["time"] = stops("Time", times, times[len(times) // 2])
    question = "When one person has an event, with whom are they compared? Does the approach change that?"
    return Panel(question, draw, controls, size=(7.2, 2.8))


def _fits_to_counts(counts: Any) -> tuple[Any, Any, Any]:
    """The counting-process estimate, model SE and robust SE from counts by trial, arm and subject.

    With equal arms all followed to one date the risk set never changes, and `kb.cox` reduces to this.
    """
    events = counts.sum(axis=2)
    spread = ((counts - counts.mean(axis=2, keepdims=True)) ** 2).sum(axis=2)
    variances = (1 / events).sum(axis=1), (spread / events**2).sum(axis=1)
    return np.log(events[:, 1] / events[:, 0]), np.sqrt(variances[0]), np.sqrt(variances[1])


def why_cluster() -> Panel:
    """How often model-based and robust intervals cover the truth, as people differ more in their rates."""
    ratio, shown, z = 0.7, 40, z_for(0.95)

    def draw(axes: Any, theta: float, mean: int, size: int, seed: int) -> str:
        rng, shape = np.random.default_rng(seed), (_TRIALS, 2, size // 2)
        proneness = rng.gamma(1 / theta, theta, shape) if theta else np.ones(shape)
        counts = rng.poisson(proneness * mean * np.array([[1], [ratio]]))
        coef, *errors = _fits_to_counts(counts[counts.sum(axis=2).all(axis=1)])
        covered = []
        for ax, name, se in zip(axes, ("Model", "Robust"), errors, strict=True):
            misses = np.abs(coef - np.log(ratio)) > z * se
            covered.append(percent(1 - misses.mean(), 0))
            for rows, colour, width in ((~misses, plots.SKY, 1.5), (misses, plots.ORANGE, 3.2)):
                trials = np.flatnonzero(rows[:shown])
                ax.vlines(
                    trials + 1, *(coef[trials] + sign * z * se[trials] for sign in (-1, 1)), colour, lw=width
                )
            ax.plot(np.arange(shown) + 1, coef[:shown], ".", color=plots.INK, ms=4)
            plots.guide(ax, y=np.log(ratio), color=plots.INK, linestyle="--")
            ax.set(xlim=(0, shown + 1), ylim=(-2.2, 1.5))
            title = f"{name} SE: {covered[-1]} cover the truth"
            plots.finish(
                ax,
                f"The first {shown} trials (a miss is thick)",
                ("Coefficient" if name == "Model" else ""),
                title=title,
                alt=f"{title}.",
            )
        return (
            f"Over {len(coef):,} trials the estimates average {fixed(coef.mean(), 2)} (the truth is "
            f"{fixed(np.log(ratio), 2)}), with a standard deviation of **{fixed(coef.std(ddof=1), 3)}**. The "
            f"model SE averages **{fixed(errors[0].mean(), 3)}**, and the robust SE "
            f"**{fixed(errors[1].mean(), 3)}**."
        )

    controls = {
        "theta": slider("Variance of people's rates", 0.0, 2.0, 1.0, 0.25),
        "mean": slider("Mean events, untreated", 1, 8, 3),
        "size": stops("Subjects", [20, 40, 80, 160], 80),
        "seed": another("Other trials"),
    }
    question = (
        "Some people are more prone to events than others. Do 95% confidence intervals still cover the truth "
        "95% of the time?"
    )
    return Panel(question, draw, controls, columns=2, size=(8.8, 2.9), sharey=True)


def four_answers() -> Panel:
    """One simulated trial analysed in each way, against the true effects on first and later events."""

    def draw(ax: Any, first: float, later: float, rise: float, seed: int) -> str:
        trial = recurrent_trial(
            600, [0.08 * rise**k for k in range(3)], [first, later, later], end=36, seed=seed + 1
        )
        four = kb.recurrent_cox(trial, "tx")
        effects = four.by_event().table
        groups = {"first event": [], "second": [], "third": [], "all events": []}  # type: ignore[var-annotated]
        for row in effects.itertuples():
            groups[list(groups)[row.Index[1] - 1]].append(row)
        groups["all events"] = list(four.table.itertuples())
        for series, (name, words) in enumerate(APPROACHES.items()):
            rows = [
                (x, row) for x, group in enumerate(groups.values()) for row in group if row.Index[0] == name
            ]
            places, colour = (
                [x + (series - 1.5 - 0.5 * (x < 3)) * 0.17 for x, _ in rows],
                plots.COLOURS[series],
            )
            ax.vlines(places, [row.lower for _, row in rows], [row.upper for _, row in rows], colour, lw=2)
            ax.plot(places, [row.ratio for _, row in rows], plots.MARKERS[series], color=colour, label=words)
        ax.hlines(
            [first, later, later],
            np.arange(3) - 0.38,
            np.arange(3) + 0.38,
            plots.INK,
            "--",
            lw=1.2,
            label="truth",
        )
        plots.guide(ax, y=1)
        ax.set(yscale="log", ylim=(0.17, 1.7), xlim=(-0.5, 4.7))
        ax.set_yticks([0.2, 0.4, 0.6, 1, 1.5], ["0.2", "0.4", "0.6", "1", "1.5"])
        ax.minorticks_off()
        ax.set_xticks(range(4), list(groups))
        second = {row.Index[0]: fixed(row.ratio, 2) for row in groups["second"]}
        said = (
            f"The true ratio for a second event, once there has been a first, is {fixed(later, 2)}. "
            "Stratified "
            f"CP finds **{second[STRATIFIED]}**, gap time **{second[GAP_TIME]}**, and the marginal approach, "
            f"which times it from entry, **{second[MARGINAL]}**."
        )
        alt = "Hazard ratios with 95% CI, by approach and event number."
        plots.finish(ax, "", "Hazard ratio", alt=alt, legend="center right")
        return said

    controls = {
        "first": slider("True ratio, first event", 0.4, 1.0, 0.4, 0.1),
        "later": slider("True ratio, later events", 0.4, 1.0, 1.0, 0.1),
        "rise": slider("Each event multiplies risk by", 1.0, 3.0, 1.0, 0.5),
        "seed": another(),
    }
    question = (
        "A drug delays the first event, and does nothing after it. Which approach finds an effect on the "
        "second?"
    )
    return Panel(question, draw, controls, size=(8.4, 3.0))


def which_event_curve(data: kb.SurvivalData | None = None, by: str | None = "tx") -> Panel:
    """The curve for any event number on either time scale, and Kaplan–Meier on all rows pooled."""
    histories = Histories.of(datasets.load("defibrillator") if data is None else data).complete(by)
    used = histories.data
    pooled = kb.kaplan_meier(used).table

    @cache
    def curve(event: int, approach: str, apart: bool) -> kb.EventCurve:
        return kb.event_curve(used, event, approach, by=by if apart else None)

    def draw(ax: Any, event: int, approach: str, overlay: bool, apart: bool = False) -> str:
        whole = curve(event, approach, False)
        curve(event, approach, apart).plot(ax, band=False)
        if overlay:
            line = {"color": plots.GREY, "linestyle": ":", "lw": 2, "label": "all rows pooled"}
            plots.step_curve(ax, pooled["time"], pooled["survival"], end=used.times.max(), **line)
        plots.probability_axes(ax, used.times.max())
        plots.finish(ax, ax.get_xlabel(), ax.get_ylabel(), alt=ax.get_label(), legend="lower left")
        median = "not reached" if np.isnan(whole.median) else number(whole.median)
        return (
            f"{who_is_timed(approach, event)} That makes {plural(whole.data.n_subjects, 'subject')}, "
            f"and the median is **{median}**."
            + (" The Kaplan–Meier curve of all the rows is not a survival probability." if overlay else "")
        )

    controls = {
        "event": menu("Event", list(range(1, max(histories.most, 1) + 1)), min(max(histories.most, 1), 2)),
        "approach": menu("Timed from", {"entry": MARGINAL, "the event before": GAP_TIME}),
        "overlay": tick("Pool all rows"),
        **({} if by is None else {"apart": tick(f"By {by}")}),
    }
    question = "How long until a second event? Does the answer depend on the time origin?"
    return Panel(question, draw, controls, size=(7.2, 3.3))


def _theta_profile(data: kb.SurvivalData, formula: str, thetas: Any) -> Any:
    """The Weibull model's log likelihood at each variance of a shared frailty, minus its maximum."""
    model: Any = {"metric": "ph", "frailty": "gamma", "shared": data.id}
    fit = kb.parametric(data, formula, **model)
    terms, start = record_of(fit).likelihood.terms, record_of(fit).estimates.values[:-1]
    logliks = [profile(terms, start, np.log(max(theta, 1e-6))).loglik for theta in thetas]
    return np.array(logliks) - fit.loglik


def frailty_dial() -> Panel:
    """What a shared frailty's variance does to event histories, and which values the bladder data allow."""
    thetas, end, mean, size, most = np.arange(0, 21) / 10, 36, 2.0, 2000, 10
    profile = _theta_profile(datasets.load("bladder"), "tx + num + size", thetas)
    rng = np.random.default_rng(4)
    ranks, due = rng.random(size), rng.standard_exponential((size, 60)).cumsum(axis=1)

    def draw(axes: Any, theta: float, shape: float) -> str:
        expected = mean * frailties(ranks, theta)[:, None]
        happens = due < expected
        counts, (who, k) = happens.sum(axis=1), np.nonzero(happens[:20])
        axes[0].hlines(np.arange(20) + 1, 0, end, plots.PALE, lw=1.5)
        times = end * (due[who, k] / expected[who, 0]) ** (1 / shape)
        axes[0].plot(times, who + 1, "X", color=plots.BLUE, ms=5, mew=0)
        axes[0].set(xlim=(0, end), ylim=(20.8, 0.2), yticks=[])
        plots.finish(axes[0], "Time (months)", "20 of the subjects")
        share = np.bincount(counts.clip(max=most), minlength=most + 1) / size
        axes[1].vlines(np.arange(most + 1), 0, share, plots.BLUE, lw=10)
        axes[1].set(xlim=(-0.7, most + 0.7), ylim=(0, 0.5))
        axes[1].set_xticks([0, 2, 4, 6, 8, most], ["0", "2", "4", "6", "8", f"{most}+"])
        plots.finish(axes[1], "Number of events", "Proportion of subjects")
        drop, limit = float(np.interp(theta, thetas, profile)), -(z_for(0.95) ** 2) / 2
        axes[2].plot(thetas, profile, **plots.look(1))
        axes[2].plot(theta, drop, "o", color=plots.INK, clip_on=False)
        plots.guide(axes[2], y=limit)
        axes[2].set(xlim=(0, thetas[-1]), ylim=(profile.min() - 0.3, 0.3))
        plots.finish(axes[2], "θ, for the bladder data", "ln L minus its maximum")
        top = np.sort(counts)[-size // 5 :].sum() / counts.sum()
        trend = "evenly over time" if shape == 1 else "mostly early" if shape < 1 else "mostly late"
        return (
            f"Subjects average {number(mean)} events, which come {trend}. **{percent(share[0], 0)}** have "
            "none, and the "
            f"worst fifth have **{percent(top, 0)}** of them all. This θ is "
            f"{'inside' if drop > limit else 'outside'} "
            "the bladder data's 95% likelihood interval, which lies above the dotted line."
        )

    controls = {
        "theta": slider("Frailty variance θ", 0.0, 2.0, 0.5, 0.1),
        "shape": slider("Weibull shape p", 0.5, 2.0, 1.0, 0.25),
    }
    question = (
        "The mean number of events is held fixed. As θ grows, what happens to the proportion with none?"
    )
    return Panel(question, draw, controls, columns=3, size=(9.2, 3.0))


_ANSWERS = {
    POOLED: "It gives one ratio for the overall rate of events.",
    STRATIFIED: "It compares people who have had the same number of events, at the same time since entry.",
    GAP_TIME: "It compares people who have had the same number of events, at the same time since the last.",
    MARGINAL: "It compares everyone, from entry, on the time to each event.",
}


def choose_an_approach() -> Panel:
    """Three questions about a study, and the approach and layout that the answers lead to."""
    pair = kb.from_histories({"Ana": "6, 15, 22, 26+", "Ben": "12, 20+"}, unit="months")

    def draw(ax: Any, ordered: bool, everyone: bool, restarts: bool) -> str:
        approach = POOLED if not ordered else MARGINAL if everyone else GAP_TIME if restarts else STRATIFIED
        kb.recurrent_risk_sets(pair, approach).plot(ax)
        unused = (
            " Gap time cannot be used, since not everyone has an earlier event."
            if approach == MARGINAL and restarts
            else ""
        )
        unused += " The other two answers matter only if the events differ." if approach == POOLED else ""
        call = f'kb.recurrent_cox(data, formula, "{approach}")'
        return f"**{APPROACHES[approach]}**: `{call}`. {_ANSWERS[approach]}{unused}"

    controls = {
        "ordered": menu("The events", {"differ in order or kind": True, "are all alike": False}),
        "everyone": menu("At risk of a later one", {"those who had the one before": False, "everyone": True}),
        "restarts": menu("Risk depends on time since", {"entry": False, "the last event": True}),
    }
    return Panel(
        "Think of a study of your own. Which approach fits its question?", draw, controls, size=(7.2, 3.0)
    )
