"""The survivor function and the hazard."""

import math
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, fixed, number
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    drawn,
    exercise,
    multi,
    pick,
    require,
    some,
    whole,
)

_TIMES = np.linspace(0, 10, 200)
# What each curve does, its values, and whether it could be a survivor function and a hazard.
_CURVES = {
    "slides from 1 towards 0": (np.exp(-0.3 * _TIMES), True, True),
    "steps down from 1 and ends at 0.4": (1 - 0.15 * np.minimum(_TIMES // 2, 4), True, True),
    "falls from 1, then climbs again": (1 - 0.7 * np.sin(_TIMES / 3.6), False, True),
    "climbs from 0.2 to 1.8": (0.2 + 0.016 * _TIMES**2, False, True),
    "stays level at 0.4": (np.full(len(_TIMES), 0.4), False, True),
    "falls from 1 to below 0": (1 - 0.14 * _TIMES, False, False),
}


def _lettered(curves: list[Any], alt: str, top: float = 2.0, bottom: float = -0.5) -> Any:
    def draw(axes: Any) -> None:
        axes[0].figure.set_figheight(2.3)
        for ax, letter, values in zip(axes, "ABCD", curves, strict=False):
            ax.plot(_TIMES, values, lw=2)
            ax.set(title=letter, xlabel="Time", xlim=(0, 10), ylim=(bottom, top))
            ax.grid(alpha=0.35)

    return drawn(draw, alt, columns=len(curves))


def _which_could_be(rng: Rng, column: int, name: str, patterns: Any, rule: str) -> Problem:
    shapes = list(_CURVES)
    chosen = some(rng, [pick(rng, shapes[:2]), shapes[2], pick(rng, shapes[3:5]), shapes[5]], 4)
    options = [f"Curve {letter}" for letter in "ABCD"]
    ticks = {
        why: [o for o, s in zip(options, chosen, strict=True) if test(_CURVES[s][0])]
        for why, test in patterns.items()
    }
    right = [option for option, shape in zip(options, chosen, strict=True) if _CURVES[shape][column]]
    alt = " ".join(f"{option} {shape}." for option, shape in zip(options, chosen, strict=True))
    return Problem(
        ["Here are four curves against time.", _lettered([_CURVES[shape][0] for shape in chosen], alt)],
        multi(
            options,
            right,
            {},
            patterns={why: ticked for why, ticked in ticks.items() if ticked != right},
            label=f"Which could be {name}, or an estimate of one?",
        ),
        hints=[
            f"Where must {name} start? Which way can it move? How low, and how high, can it go?",
            "A survival function is a probability of lasting beyond a time. A hazard is a rate at a time.",
        ],
        solution=lambda: [Step("Apply the rules", f"{rule} {alt}")],
    )


@exercise(
    "ch01.could_be_survival", "Could it be a survival function?", section="III", objective="O5", kind="multi"
)
def could_be_survival(rng: Rng) -> Problem:
    patterns = {
        Misconception(
            "rising_survival_accepted",
            "Nobody can undo having had the event, so the proportion without it cannot rise.",
        ): lambda y: y[0] == 1 and y.min() >= 0,
        Misconception("negative_survival_accepted", "A probability cannot go below 0."): lambda y: (
            y[0] == 1 and (np.diff(y) <= 0).all()
        ),
    }
    rule = "A survival function starts at 1, never rises, and never goes below 0."
    return _which_could_be(rng, 1, "a survival function", patterns, rule)


@exercise("ch01.could_be_hazard", "Could it be a hazard?", section="III", objective="O6", kind="multi")
def could_be_hazard(rng: Rng) -> Problem:
    patterns = {
        Misconception(
            "hazard_as_probability", "A hazard is a rate, not a probability, so it can be above 1."
        ): lambda y: y.min() >= 0 and y.max() <= 1,
        Misconception(
            "survival_rules_applied", "A hazard need not start at 1 or fall. Those rules are for survival."
        ): lambda y: y[0] == 1 and y.min() >= 0 and (np.diff(y) <= 0).all(),
    }
    return _which_could_be(rng, 2, "a hazard", patterns, "A hazard has one rule: it is never below 0.")


@exercise("ch01.rate", "From a probability to a rate", section="III", objective="O6", kind="parts")
def rate(rng: Rng) -> Problem:
    unit, per, scale, width = pick(
        rng,
        [
            ("days", "weeks", 7, whole(rng, 2, 3)),
            ("months", "years", 12, whole(rng, 2, 4)),
            ("hours", "days", 24, whole(rng, 2, 6)),
        ],
    )
    who = {
        "days": "patients on a ventilator are taken off it",
        "months": "people on a waiting list get a transplant",
    }
    at_risk = 10 * whole(rng, 4, 20)
    events = whole(rng, at_risk // 8, at_risk // 3)
    own, other = (kb.failure_rate(events / at_risk, width, unit, per=each) for each in (unit, per))
    slips = {
        Misconception(
            "probability_for_rate", "That is the probability. A rate is that for each unit of time."
        ): events / at_risk,
        Misconception("multiplied_by_width", "Divide by the length of the interval; do not multiply."): events
        / at_risk
        * width,
    }
    converted = {
        Misconception(
            "conversion_inverted", "More happens in a longer unit, so the number must grow."
        ): own.estimate / scale
    }
    if other.estimate > 1.05:
        converted[
            Misconception("hazard_as_probability", "A rate is not a probability: it can be above 1.")
        ] = 1
    return Problem(
        [
            f"Within the next {width} {unit}, {events} of {at_risk} "
            f"{who.get(unit, 'women in labour give birth')}."
        ],
        [
            Number(
                own.estimate,
                label=f"What is the rate of events per {unit[:-1]}, as probability ÷ time?",
                mistakes=slips,
            ),
            Number(
                other.estimate,
                2,
                label=f"What is it per {per[:-1]}?",
                follows=f"a * {scale}",
                mistakes=converted,
            ),
        ],
        hints=[
            r"$P$ is the proportion who have the event, and $\Delta t$ is the length of the interval.",
            "Divide the proportion by the length of the interval. A longer unit of time makes the number "
            "larger.",
        ],
        solution=other.working,
    )


@exercise("ch01.survival_from_hazard", "From hazard to survival", section="III", objective="O7", kind="parts")
def survival_from_hazard(rng: Rng) -> Problem:
    study, cut = pick(rng, STUDIES), whole(rng, 2, 6)
    first, second = (k / 100 for k in some(rng, range(2, 16), 2))
    time = cut + whole(rng, 2, 6)
    result = kb.survival_from_hazard(kb.Hazard.piecewise([first, second], [cut]), time)
    area = result.hazard.cumulative(time)
    require(area < 0.95)
    current = Misconception(
        "current_hazard_only",
        "That uses the later hazard throughout. Survival remembers the earlier one too.",
    )
    whole_time = Misconception(
        "second_piece_from_zero", f"The later hazard applies only from {study.unit} {cut}."
    )
    slips = {
        Misconception(
            "linear_decay", "Subtracting the area would take survival below 0 in time. Use its exponential."
        ): 1 - area,
        Misconception("failure_for_survival", "That is the probability of having had the event."): 1
        - result.estimate,
    }
    return Problem(
        [
            f"Among {study.subjects}, the hazard of {study.event} is {first} per {study.unit} for the first "
            f"{cut} {study.units}, and {second} per {study.unit} after that."
        ],
        [
            Number(
                area,
                2,
                label=f"What is the area under the hazard up to {study.unit} {time}?",
                mistakes={current: second * time, whole_time: first * cut + second * time},
            ),
            Number(result.estimate, label=f"What is $S({time})$?", follows="exp(-a)", mistakes=slips),
        ],
        hints=["Sketch the hazard. The area is two rectangles.", r"$S(t) = e^{-\text{area}}$."],
        solution=result.working,
    )


@exercise(
    "ch01.hazard_from_survival", "From survival to hazard", section="III", objective="O7", kind="number"
)
def hazard_from_survival(rng: Rng) -> Problem:
    study, time, share = pick(rng, STUDIES), whole(rng, 2, 9), whole(rng, 20, 75)
    result = kb.hazard_from_survival({time: share / 100})
    hazard = result.hazard.at(0)
    mistakes = {
        Misconception(
            "linear_decay",
            "That spreads the failures evenly over everyone, but fewer and fewer are left at risk.",
        ): (1 - share / 100) / time,
        Misconception("area_for_hazard", "That is the area under the hazard. Divide it by the time."): hazard
        * time,
        Misconception(
            "failure_for_survival", "Take the logarithm of the proportion who have *not* had the event."
        ): -math.log(1 - share / 100) / time,
    }
    return Problem(
        [
            f"After {time} {study.units}, {share}% of {study.subjects} are still event-free. The hazard is "
            f"constant."
        ],
        Number(hazard, label=f"What is the hazard, per {study.unit}?", mistakes=mistakes),
        hints=[
            r"Solve $S(t) = e^{-\lambda t}$ for $\lambda$, with the natural logarithm.",
            r"$\lambda = -\ln S(t) / t$, with $S(t)$ as a proportion and not a percentage.",
        ],
        solution=result.working,
    )


@exercise(
    "ch01.match_hazard", "Which hazard gives this curve?", section="III", objective="O11", kind="choice"
)
def match_hazard(rng: Rng) -> Problem:
    cut, high = whole(rng, 3, 6), pick(rng, [0.25, 0.3, 0.35])
    shapes = {
        "high, then low": kb.Hazard.piecewise([high, 0.02], [cut]),
        "low, then high": kb.Hazard.piecewise([0.02, high], [cut]),
        "the same throughout": kb.Hazard.constant(high),
    }
    right = pick(rng, list(shapes))
    survival = shapes[right].survival
    mirror = Misconception(
        "height_taken_for_hazard",
        "The hazard is not the curve's height. It is how fast the curve falls, for its height.",
    )
    steady = Misconception(
        "change_of_pace_missed", "A constant hazard takes the same *proportion* in each equal interval."
    )
    flattening = Misconception(
        "flattening_taken_for_falling_hazard",
        "A curve flattens when few are left to fail. Compare proportions, not drops.",
    )
    wrong = dict.fromkeys(shapes, mirror) | {"the same throughout": steady}
    wrong |= {"high, then low": flattening} if right == "the same throughout" else {}

    def draw(ax: Any) -> None:
        ax.plot(_TIMES, survival(_TIMES), lw=2)
        ax.set(xlabel="Time", ylabel="Survival probability", xlim=(0, 10), ylim=(0, 1.02))
        ax.grid(alpha=0.35)

    alt = "A survival function with " + ", ".join(
        f"S({t}) = {fixed(survival(t), 2)}" for t in range(2, 11, 2)
    )
    return Problem(
        [f"This is the survival function of a group of {pick(rng, STUDIES).subjects}.", drawn(draw, alt)],
        choice(list(shapes), right, wrong, label="What is their hazard like?"),
        hints=[
            "What proportion of those present is lost between times 0 and 2? And in an equal interval later "
            "on?",
            "If the same proportion is lost in each equal interval, the hazard is constant. A growing "
            "proportion means a rising hazard.",
        ],
        solution=kb.hazard_from_survival({t: survival(t) for t in (2, cut, cut + 2)}).working,
    )


@exercise("ch01.crossing_curves", "Read two step curves", section="VII", objective="O11", kind="parts")
def crossing_curves(rng: Rng) -> Problem:
    study, (quick, slow) = pick(rng, STUDIES), some(rng, ["X", "Y"], 2)
    # Ten subjects each and no early censoring, so that every height lies on a grid line.
    first, second = (
        [*sorted(rng.integers(1, 7, whole(rng, 3, 4))), *rng.integers(12, 19, 2)],
        rng.integers(8, 18, 9),
    )
    first = first[: pick(rng, [4, 6])]
    lists = {
        name: " ".join([*map(str, t), *["20+"] * (10 - len(t))])
        for name, t in ((quick, first), (slow, second))
    }
    curves = kb.kaplan_meier(kb.from_notation(dict(sorted(lists.items())), unit=study.units), "group")
    time = int(second[0])
    before, after = curves.at([time - 1, time])[slow]
    crossing = Misconception(
        "crossing_ignored", "The curves cross, so look at each time afresh. Higher is better."
    )
    slips = {
        Misconception(
            "value_before_the_drop", "$S(t)$ is the proportion who get *past* $t$: read the foot of the step."
        ): before
    }
    median, groups = curves.median[quick], ["Group X", "Group Y"]
    never = Misconception(
        "median_never_reached", "This curve never comes down to 0.5, so its median is unknown."
    )

    def draw(ax: Any) -> None:
        curves.plot(ax).set(xticks=range(0, 21, 2), yticks=np.linspace(0, 1, 11))
        ax.grid(alpha=0.35)

    alt = "Two survival curves, from these times. " + " ".join(
        f"{name}: {text}." for name, text in sorted(lists.items())
    )
    return Problem(
        [
            f"Two groups of ten {study.subjects} are followed until {study.event}. Times are whole "
            f"{study.units}.",
            drawn(draw, alt),
        ],
        [
            choice(
                groups,
                f"Group {slow}",
                {f"Group {quick}": crossing},
                label=f"Who is doing better at {study.unit} 7?",
            ),
            choice(groups, f"Group {quick}", {f"Group {slow}": crossing}, label=f"And at {study.unit} 19?"),
            Number(
                after, 1, label=rf"What is $\hat S({time})$ in group {slow}?", tolerance=0.03, mistakes=slips
            ),
            Number(
                median,
                0,
                label=f"What is the first time at which group {quick}'s curve is at or below 0.5: its "
                f"median?",
                may_be_missing=True,
                mistakes={never: 20} if math.isnan(median) else {},
            ),
        ],
        hints=[
            "The height is the proportion still event-free.",
            "For a median, go across from 0.5, then down.",
        ],
        solution=lambda: [
            Step(
                "Read the heights",
                f"Group {slow} is higher at 7, and group {quick} at 19. At {time}, group {slow} steps from "
                f"{number(before)} down to {number(after)}, and the lower value counts.",
            ),
            kb.averages(curves.data, "group").working()[3],
        ],
    )
