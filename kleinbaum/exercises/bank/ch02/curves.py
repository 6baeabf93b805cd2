"""Working out a Kaplan–Meier curve, and reading one."""

import math
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, fixed, number, shown_digits
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    Study,
    as_data,
    choice,
    drawn,
    exercise,
    hand_times,
    pick,
    require,
    whole,
    written_out,
)

CENSORED_KEPT = Misconception(
    "censored_left_in_risk_set",
    "Those who were censored have been left in the risk set. Once censored, a subject is no longer under "
    "observation, so take off the censorings as well as the failures.",
)
TIED_CENSORING_EARLY = Misconception(
    "tied_censoring_removed_early",
    "Someone censored at a failure time was still under observation at that time. Keep them in that risk "
    "set, and take them out of the next.",
)
TIES_ONCE = Misconception(
    "tied_failures_counted_once", "Two subjects fail at this time. $m_f$ counts subjects, not distinct times."
)
LAST_FACTOR = Misconception(
    "last_factor_only",
    "That is the probability of getting past one failure time, for those who reach it. Multiply it by the "
    "survival up to then.",
)
CENSORED_AS_FAILURES = Misconception(
    "censored_as_failures",
    "That treats every time as a failure. A time with a + is censored: it shrinks later risk sets, but the "
    "curve takes no step there.",
)


def follow_up(study: Study, times: Any, status: Any) -> list[str]:
    return [
        f"A study follows {len(times)} {study.subjects} until {study.event}. These are their times in "
        f"{study.units}; a + marks a censored time.",
        f"**{written_out(times, status)}**",
    ]


def _sample(rng: Rng, least: int, most: int) -> tuple[Study, kb.SurvivalData]:
    study = pick(rng, STUDIES)
    return study, as_data({"all": hand_times(rng, whole(rng, least, most))}, study.units)


@exercise("ch02.km_table", "Fill in a Kaplan–Meier table", section="II", objective="O1", kind="table")
def km_table(rng: Rng) -> Problem:
    study, data = _sample(rng, 8, 10)
    km = kb.kaplan_meier(data)
    table = km.table.iloc[1:]
    require(4 <= len(table) <= 5)
    times, failed = data.times, data.failed
    rows: list[list[Any]] = [[0, data.n, 0, km.table["censored"].iloc[0], 1]]
    for f, line in enumerate(table.itertuples(), 1):
        tied_censored = np.sum(~failed & (times == line.time))
        previous = f"n{f - 1} - m{f - 1} - q{f - 1}" if f > 1 else ""
        risk_mistakes = {
            CENSORED_KEPT: data.n - np.sum(failed & (times < line.time)),
            TIED_CENSORING_EARLY: line.at_risk - tied_censored,
        }
        before, fraction = f"S{f - 1} * " if f > 1 else "", 1 - line.events / line.at_risk
        rows.append(
            [
                line.time,
                Number(line.at_risk, 0, key=f"n{f}", follows=previous, mistakes=risk_mistakes),
                Number(line.events, 0, key=f"m{f}", mistakes={TIES_ONCE: 1}),
                Number(line.censored, 0, key=f"q{f}"),
                Number(
                    line.survival,
                    key=f"S{f}",
                    follows=f"{before}(n{f} - m{f}) / n{f}",
                    mistakes={LAST_FACTOR: fraction},
                ),
            ]
        )
    return Problem(
        [
            *follow_up(study, times, failed),
            "At each failure time, $n_f$ are at risk and $m_f$ fail. Then $q_f$ are censored: at that time "
            "or after it, but before the next row's time (in the last row, at any later time).",
        ],
        Grid(["$t_{(f)}$", "$n_f$", "$m_f$", "$q_f$", r"$\hat S(t_{(f)})$"], rows),
        hints=[
            "Do the three columns of counts first. $n_f$ counts every time, with or without a +, that is at "
            "least $t_{(f)}$.",
            "Check your counts: each row's $n_f - m_f - q_f$ is the next row's $n_f$.",
            r"Each $\hat S$ is the one above it times $(n_f - m_f)/n_f$.",
        ],
        solution=km.working,
        data=data,
    )


@exercise("ch02.km_at_time", "Survival past a given time", section="III", objective="O1", kind="number")
def km_at_time(rng: Rng) -> Problem:
    study, data = _sample(rng, 9, 12)
    times, failed = data.times, data.failed
    steps = np.unique(times[failed])
    require(len(steps) >= 4)
    last = whole(rng, 2, len(steps) - 2)
    time = whole(rng, int(steps[last]), int(steps[last + 1]) - 1)
    km = kb.kaplan_meier(data)
    answer, before, after = km.at([time, steps[last - 1], steps[last + 1]])
    mistakes = {
        Misconception(
            "censored_as_survivors",
            "That counts everyone who was censored as a survivor. We do not know that they survived: they "
            "leave the risk set when they are censored.",
        ): 1 - np.mean(failed & (times <= time)),
        CENSORED_AS_FAILURES: np.mean(times > time),
        Misconception(
            "censored_deleted",
            "That leaves the censored subjects out altogether. They belong in every risk set up to the time "
            "they were censored.",
        ): np.mean(times[failed] > time),
        LAST_FACTOR: answer / before,
    }
    if time == steps[last]:
        why = "That is the height just before the step. Surviving *past* a time includes getting past it."
        mistakes[Misconception("value_before_the_drop", why)] = before
    else:
        why = "The curve does not slope between failure times. It stays level until the next failure."
        share = (time - steps[last]) / (steps[last + 1] - steps[last])
        mistakes[Misconception("interpolated", why)] = answer + share * (after - answer)
    return Problem(
        follow_up(study, times, failed),
        Number(answer, label=rf"What is the Kaplan–Meier estimate $\hat S({time})$?", mistakes=mistakes),
        hints=[
            f"List the failure times up to and including {time}. Each gives one fraction.",
            "A fraction is (number at risk − number who fail) / (number at risk). Multiply them together.",
        ],
        solution=lambda: km.working(at=time)[:1],
        data=data,
    )


@exercise(
    "ch02.conditional",
    "Survival for those who have come so far",
    section="III",
    objective="O1",
    kind="number",
)
def conditional(rng: Rng) -> Problem:
    study, data = _sample(rng, 9, 12)
    steps = np.unique(data.times[data.failed])
    require(len(steps) >= 5)
    first = whole(rng, 0, len(steps) - 4)
    early, late = (int(steps[place]) for place in (first, first + whole(rng, 2, 3)))
    km = kb.kaplan_meier(data)
    (at_early, at_late), answer = km.at([early, late]), km.at(late, given=early)
    require(at_late > 0)

    def solution() -> list[Step]:
        top, bottom = shown_digits(lambda a, b: a / b, [at_late, at_early], lambda x: fixed(x, 3))
        divide = Step(
            "Divide",
            f"Dividing cancels the fractions up to {early}, which this subject has already got past.",
            r"\Pr(T > t_2 \mid T > t_1) = \frac{S(t_2)}{S(t_1)}",
            rf"\frac{{{top}}}{{{bottom}}} = {fixed(answer, 3)}",
        )
        return [*km.working(), divide]

    mistakes = {
        Misconception(
            "not_conditioned",
            "That is the probability seen from the start. This subject has already got past the early "
            "failure times, so their fractions drop out.",
        ): at_late,
        Misconception(
            "difference_of_survival",
            "That difference is the probability, seen from the start, of failing between the two times. A "
            "conditional probability is a ratio.",
        ): at_early - at_late,
        Misconception(
            "condition_inverted", "A probability cannot exceed 1. The later time's survival goes on top."
        ): at_early / at_late,
    }
    return Problem(
        follow_up(study, data.times, data.failed),
        Number(
            answer,
            label=f"A subject has got past {study.unit} {early} without {study.event}. Estimate the "
            f"probability of also getting past {study.unit} {late}.",
            mistakes=mistakes,
        ),
        hints=[
            "Which failure times does this subject still have to get past?",
            f"Multiply the fractions of the failure times after {early}, up to and including {late}.",
        ],
        solution=solution,
        data=data,
    )


def _two_arms(rng: Rng, study: Study, size: int, end: int) -> kb.SurvivalData:
    medians = rng.permutation([rng.uniform(0.2, 0.4), rng.uniform(0.55, 1.5)]) * end
    hazards = {name: math.log(2) / median for name, median in zip("XY", medians, strict=True)}
    return kb.simulate(size, hazards, censoring=0.4 / end, end=end, decimals=0, seed=rng, unit=study.units)


def _gridded(km: kb.KaplanMeier, end: int) -> Any:
    def draw(ax: Any) -> None:
        km.plot(ax)
        ax.set(xticks=range(0, end + 1, 2), yticks=np.linspace(0, 1, 11))
        ax.grid(alpha=0.35)

    return drawn(draw, "Kaplan–Meier curves for groups X and Y, on a grid.")


@exercise("ch02.read_curves", "Read two curves", section="II", objective="O2", kind="parts")
def read_curves(rng: Rng) -> Problem:
    study, end = pick(rng, STUDIES), 20
    data = _two_arms(rng, study, whole(rng, 16, 24), end)
    km = kb.kaplan_meier(data, by="group")
    curves, medians = km.at(range(end + 1)), km.median
    better, worse = curves.mean().sort_values(ascending=False).index
    require((curves[better] - curves[worse]).iloc[4:].min() > 0.08, "one curve is clearly higher")
    require((abs(curves - 0.5) > 0.02).all(axis=None), "it is plain where each curve crosses one half")
    time = pick(rng, range(4, end, 2))
    require(curves[worse][time] == curves[worse][time - 1], "no step at the time asked for")

    def median_of(group: str) -> Number:
        mistakes = {}
        if math.isnan(medians[group]):
            why = "This curve never comes down to 0.5, so the data do not say where its median is."
            mistakes[Misconception("median_never_reached", why)] = data.times[
                data.frame["group"] == group
            ].max()
        return Number(
            medians[group],
            0,
            label=f"What is the median of group {group}?",
            may_be_missing=True,
            mistakes=mistakes,
        )

    lower = Misconception(
        "lower_curve_chosen", "The height is the proportion still event-free, so higher is better."
    )
    failing = Misconception(
        "read_as_failure", "The height of the curve is the proportion who have *not* had the event."
    )
    survival = curves[worse][time]
    reading = (
        f"The curve of group {better} is the higher, so that group stays event-free longer. Above time "
        f"{time}, the curve of group {worse} is at {fixed(survival, 2)}. For a median, go across from 0.5 to "
        "the curve and then down: "
        + "; ".join(
            f"{g} {'never gets there' if math.isnan(m) else 'at ' + number(m)}" for g, m in medians.items()
        )
    )
    return Problem(
        [
            f"Two groups of {study.subjects} are followed until {study.event}. Times are whole "
            f"{study.units}.",
            _gridded(km, end),
        ],
        [
            choice(
                ["Group X", "Group Y"],
                f"Group {better}",
                {f"Group {worse}": lower},
                label="Which group does better?",
            ),
            Number(
                survival,
                2,
                label=f"Read off the estimated survival of group {worse} at {time} {study.units}, to within "
                f"0.03.",
                tolerance=0.03,
                mistakes={failing: 1 - survival},
            ),
            median_of("X"),
            median_of("Y"),
        ],
        hints=[
            "A curve's height is the proportion still event-free.",
            "The median is where a curve first reaches 0.5.",
        ],
        solution=lambda: [Step("Read the picture", reading + ".")],
    )


@exercise("ch02.gap_over_time", "How does the gap change?", section="II", objective="O2", kind="choice")
def gap_over_time(rng: Rng) -> Problem:
    readings = {
        "The groups are alike at first, and differ only later.": ([0.04, 0.03], [0.04, 0.2]),
        "One group does better early, and the other has caught up by the end.": ([0.02, 0.116], [0.1, 0.06]),
        "The curves cross: the group that is ahead early is behind at the end.": ([0.015, 0.22], [0.1, 0.01]),
        "There is no clear difference at any time.": ([0.06, 0.06], [0.06, 0.06]),
    }
    study, right = pick(rng, STUDIES), pick(rng, list(readings))
    hazards = {
        name: kb.Hazard.piecewise(rates, [8])
        for name, rates in zip(rng.permutation(["X", "Y"]), readings[right], strict=True)
    }
    data = kb.simulate(600, dict(sorted(hazards.items())), end=20, decimals=1, seed=rng, unit=study.units)
    km = kb.kaplan_meier(data, by="group")
    early, late = (first - second for first, second in km.at([8, 20]).to_numpy())
    require(
        all(abs(gap) < 0.04 or abs(gap) > 0.15 for gap in (early, late)), "each gap is plainly there or not"
    )
    one_time = Misconception(
        "one_time_only",
        "Compare the heights at more than one time: once early in follow-up, and once at the end.",
    )
    gaps = f"At time 8, X minus Y is {fixed(early, 2)}. At time 20 it is {fixed(late, 2)}."
    return Problem(
        [f"A large trial follows two groups of {study.subjects} until {study.event}.", _gridded(km, 20)],
        choice(
            rng,
            right,
            {text: one_time for text in readings if text != right},
            label="Which description fits?",
        ),
        hints=[
            "Look at the vertical gap between the curves near time 8, and again at the end.",
            "Curves can move apart, stay the same distance apart, come together, or cross. Which is above at "
            "each time?",
        ],
        solution=lambda: [Step("Compare the heights twice", gaps)],
    )
