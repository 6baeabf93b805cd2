"""Chapter 10: power, events, subjects and the trial's calendar."""

from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Table, fixed, percent, plots, record_of
from kleinbaum.methods.trial_design.simulation.result import checked_design
from kleinbaum.widgets.controls import another, menu, slider
from kleinbaum.widgets.panel import Panel

__all__ = ["accrual_or_follow_up", "does_it_deliver", "leaky_trial", "power_picture", "trial_calendar"]

_LINES_DRAWN = 30


def power_picture() -> Panel:
    """Where the log-rank z lands with and without an effect, and the power that results."""
    z, counts = np.linspace(-4, 8, 300), np.linspace(0, 400, 120)

    def bell(centre: float) -> Any:
        return np.exp(-((z - centre) ** 2) / 2) / np.sqrt(2 * np.pi)

    def draw(axes: Any, effect: float, events: int, alpha: float) -> str:
        design = kb.trial_size(effect=effect, events=events, alpha=alpha)
        critical, centre = record_of(design).z[0], sum(record_of(design).z)
        left, right = axes
        left.plot(z, bell(0), color=plots.GREY, linestyle="--", label="no effect")
        left.plot(z, bell(centre), label="real effect", **plots.look(0))
        left.fill_between(z, bell(0), where=abs(z) > critical, color=plots.ORANGE, lw=0, label="α", zorder=2)
        left.fill_between(
            z, bell(centre), where=z < critical, fc="#CFE5F3", ec=plots.BLUE, hatch="//", lw=0, label="β"
        )
        plots.guide(left, x=critical, ymax=0.75, color=plots.INK)
        left.set(xlim=(-4, 8), ylim=(0, 0.55), yticks=[])
        left.legend(loc="upper center", ncols=4, frameon=False, columnspacing=1, handlelength=1.4)
        alt = f"Two normal curves, at 0 and {fixed(centre, 1)}, with both errors shaded."
        plots.finish(left, "Log-rank z", "", alt=alt, legend=None)
        right.plot(counts, record_of(design).power_at(counts), **plots.look(0))
        right.plot(events, design.power, "o", color=plots.ORANGE, markersize=8)
        plots.guide(right, y=0.8)
        plots.probability_axes(right, 400)
        plots.finish(right, "Events", "Power")
        return (
            rf"With {events} events, $\beta$ is {percent(1 - design.power, 0)} and the power is "
            f"**{percent(design.power, 0)}**. For 80% you need **{design.replace(power=0.8).events}** events."
        )

    controls = {
        "effect": slider("Effect size Δ", 1.2, 2.5, 2.0, 0.05),
        "events": slider("Events", 10, 400, 50, 10),
        "alpha": menu("α", [0.01, 0.05, 0.1], 0.05),
    }
    question = "Δ = 2 needs 71 events for 80% power. How many will Δ = 1.4 need: about 100, 150 or 280?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.1), width_ratios=[3, 2])


def trial_calendar() -> Panel:
    """One simulated trial on the calendar, and its events adding up towards the number needed."""
    needed = kb.trial_size(effect=1.75).events

    def draw(axes: Any, accrual: int, follow_up: int, median: int, subjects: int, seed: int) -> str:
        calendar = {"accrual": accrual, "follow_up": follow_up, "medians": median}
        design = kb.trial_size(effect=1.75, subjects=subjects, **calendar)  # type: ignore[arg-type]
        frame = kb.simulate_trial(design, seed=seed).frame.sort_values("enrolled")
        starts, failed = frame["enrolled"].to_numpy(), frame["status"].to_numpy() == 1
        stops, close = starts + frame["time"].to_numpy(), accrual + follow_up
        shown = np.linspace(0, subjects - 1, _LINES_DRAWN).astype(int)
        left, right = axes
        lines, seen = np.arange(_LINES_DRAWN), failed[shown]
        plots.segments(left, starts[shown], stops[shown], lines, lines >= 0, color=plots.BLUE, lw=1.5)
        left.plot(stops[shown][seen], lines[seen], "X", color=plots.INK, ms=6, mew=0, label="event")
        left.plot(stops[shown][~seen], lines[~seen], "o", mec=plots.INK, mfc="white", ms=4, label="censored")
        left.set(xlim=(0, 62), ylim=(_LINES_DRAWN, -3), yticks=[])
        for ax in axes:
            ax.axvspan(0, accrual, color=plots.AMBER, alpha=0.15, lw=0, zorder=0)
            ax.axvspan(accrual, close, color=plots.SKY, alpha=0.15, lw=0, zorder=0)
        left.text(accrual / 2, -1, "A", ha="center")
        left.text(accrual + follow_up / 2, -1, ("F" if follow_up > 0 else ""), ha="center")
        plots.finish(left, "Calendar month", f"{_LINES_DRAWN} of the subjects", legend="lower right")
        dates = np.append(0, np.sort(stops[failed]))
        plots.step_curve(right, dates, np.arange(len(dates)), end=close, **plots.look(0))
        right.axhline(needed, label=f"{needed} needed", **plots.look(1))
        right.set(xlim=(0, 62), ylim=(0, 250 if subjects <= 250 else 500))
        plots.finish(right, "Calendar month", "Events so far", legend="upper left")
        outcome = (
            f"reaches {needed} in month {fixed(dates[needed], 0)}" if len(dates) > needed else "falls short"
        )
        return (
            f"This run has {failed.sum()} events ({fixed(design.exact_events, 0)} expected), and "
            f"**{outcome}**. To expect {needed} events on this calendar, recruit "
            f"**{design.replace(power=0.8).subjects}**."
        )

    controls = {
        "median": slider("Control median (months)", 6, 60, 12, 3),
        "subjects": slider("Subjects", 50, 500, 200, 25),
        "accrual": slider("Accrual A (months)", 3, 30, 18, 3),
        "follow_up": slider("Follow-up F (months)", 0, 30, 12, 3),
        "seed": another("Another run"),
    }
    question = (
        "Make the event rarer, with a longer median. Does the trial need more events, or more subjects?"
    )
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.3))


def accrual_or_follow_up() -> Panel:
    """The subjects needed for each accrual and follow-up, without those that cannot be recruited in time."""
    months = np.arange(6, 37, 6)

    def draw(ax: Any, effect: float, median: int, rate: int) -> str:
        design = kb.trial_size(effect=effect, medians=median, power=0.9, accrual=12, follow_up=12)
        sizes = design.grid(months.tolist(), months.tolist()).to_numpy()
        feasible = sizes <= rate * months[:, None]
        ax.imshow(
            np.ma.masked_array(sizes, ~feasible), cmap="Blues", origin="lower", aspect="auto",
            extent=(3, 39, 3, 39), vmin=0.8 * sizes.min(), vmax=1.6 * sizes.max(),
        )  # fmt: skip
        for (row, column), size in np.ndenumerate(sizes):
            words, colour = (f"{size}", plots.INK) if feasible[row, column] else (f"({size})", plots.GREY)
            ax.text(months[column], months[row], words, ha="center", va="center", color=colour)
        ax.set(xticks=months, yticks=months)
        alt = "A grid of the subjects needed, by follow-up and accrual."
        plots.finish(ax, "Follow-up F (months)", "Accrual A (months)", alt=alt)
        base = sizes[1, 1]
        return (
            f"For 90% power, A = F = 12 needs {base} subjects. Six more months of follow-up save "
            f"**{base - sizes[1, 2]}**; "
            f"six more of accrual save **{base - sizes[2, 1]}**, and twelve save {base - sizes[3, 1]}. Sizes "
            f"in brackets cannot be recruited in time at {rate} a month."
        )

    controls = {
        "median": slider("Control median (months)", 6, 48, 18, 3),
        "effect": slider("Effect size Δ", 1.3, 2.5, 1.7, 0.1),
        "rate": slider("Most recruits a month", 5, 80, 25, 5),
    }
    question = "You can lengthen the trial by six months. Which saves more subjects: accrual or follow-up?"
    return Panel(question, draw, controls, size=(7.2, 3.2))


def leaky_trial(design: kb.TrialSize | None = None) -> Panel:
    """What losses and crossovers add to a design's size, and what crossovers do to its curves."""
    example = kb.trial_size(medians=(6, 10), power=0.9, accrual=15, follow_up=12, unit="months")
    plan = checked_design(example if design is None else design).replace(loss=0, drop_in=0, drop_out=0)
    base, times = plan.subjects, np.linspace(0, (plan.accrual or 0) + (plan.follow_up or 0), 80)
    control, treated = (record_of(plan).arms.survival(arm, times) for arm in (0, 1))

    def draw(axes: Any, loss: int, drop_out: int, drop_in: int) -> str:
        out, into = drop_out / 100, drop_in / 100
        sizes = kb.adjust_size(base, loss=loss / 100, drop_out=out, drop_in=into)
        sizes.plot(axes[0])
        axes[0].set_ylim(0, max(2.6 * base, 1.12 * sizes.n))
        assigned = {
            "treatment": treated + out * (control - treated),
            "control": control + into * (treated - control),
        }
        axes[1].fill_between(times, control, treated, color=plots.PALE, lw=0, label="gap with no crossovers")
        for series, (name, curve) in enumerate(assigned.items()):
            axes[1].plot(times, curve, label=f"assigned to {name}", **plots.look(series))
        plots.probability_axes(axes[1], times[-1])
        across = plots.text(f"Time ({plan.unit})" if plan.unit else "Time")
        plots.finish(axes[1], across, "Survival probability", legend="upper right")
        return (
            f"Losses multiply the size by {fixed(1 / (1 - loss / 100), 2)}. Crossovers leave "
            f"{100 - drop_out - drop_in}% of the gap between the curves, and so multiply the size by "
            f"{fixed(sizes.inflation * (1 - loss / 100), 2)}. Recruit **{sizes.n}** in place of {base}."
        )

    controls = {
        "loss": slider("% lost", 0, 40, 20, 5),
        "drop_out": slider("% who stop treatment", 0, 30, 10, 5),
        "drop_in": slider("% who start treatment", 0, 30, 10, 5),
    }
    question = "Which costs more subjects: losing 20%, or having 10% of each arm cross over?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.1))


def does_it_deliver() -> Panel:
    """The simulated power of the trial that each formula asks for, against the 90% that it promises."""
    methods = {"book": "the book's", "freedman": "standard Freedman", "schoenfeld": "Schoenfeld"}

    calendar = kb.trial_size(medians=(6, 10), power=0.9, accrual=15, follow_up=12)

    def draw(ax: Any, ratio: float, treated: int, trials: int, seed: int) -> list[Any]:
        rows = []
        for place, (method, name) in enumerate(methods.items()):
            design = calendar.replace(medians=(6, treated), ratio=ratio, method=method)
            result = kb.simulate_power(design, trials, seed=seed)
            colour = plots.COLOURS[place]
            ax.plot([100 * result.lower, 100 * result.upper], [place, place], color=colour, lw=3)
            ax.plot(100 * result.estimate, place, plots.MARKERS[place], color=colour, markersize=9)
            rows.append([name, result.design.events, result.design.subjects, percent(result.estimate, 1)])
        ax.axvline(90, color=plots.INK, linestyle="--", lw=1.2)
        ax.set(xlim=(60, 100.5), ylim=(2.6, -0.6))
        ax.set_yticks(range(3), list(methods.values()))
        alt = "Simulated power with a 95% confidence interval for each formula, against the target of 90%."
        plots.finish(ax, "Simulated power (%), with its 95% confidence interval", "", alt=alt)
        return [
            f"Each formula's design was run {trials:,} times. The dashed line is the planned power.",
            Table.of(["Formula", "Events", "Subjects", "Simulated power"], rows, left={0}),
        ]

    controls = {
        "ratio": menu(
            "Treated : control", {"1 : 3": 1 / 3, "1 : 2": 0.5, "1 : 1": 1.0, "2 : 1": 2.0, "3 : 1": 3.0}, 2.0
        ),
        "treated": menu("Effect size Δ", {"1.5": 9, "1.67": 10, "2": 12, "2.5": 15}, 10),
        "trials": menu("Trials", [200, 500, 1500], 500),
        "seed": another("Run again"),
    }
    question = "All three formulas plan for 90% power. Do they give it at 1 : 1? At 2 : 1? At 1 : 2?"
    return Panel(question, draw, controls, size=(7.2, 2.1))
