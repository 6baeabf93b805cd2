"""What proportional hazards means, and how it fails."""

from typing import Any

import numpy as np

from kleinbaum.display import (
    Step,
    fixed,
    number,
)
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    drawn,
    exercise,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.cox_material import (
    COHORTS,
    UPSIDE_DOWN,
)
from kleinbaum.exercises.variants import or_asking

YES, NO = "Yes", "No"


@exercise("ch03.is_it_ph", "Are these hazards proportional?", section="VIII", objective="O6", kind="table")
def is_it_ph(rng: Rng) -> Problem:
    cohort, kind = pick(rng, COHORTS), pick(rng, ("ratio", "ratio", "difference", "fading"))
    base, theta = np.sort(rng.choice(np.arange(4, 42, 2), 3, replace=False)), pick(rng, (1.5, 2.0, 2.5, 3.0))
    other = {
        "ratio": base * theta,
        "difference": base + whole(rng, 5, 20),
        "fading": base * np.array([theta + 1, theta, 1.5]),
    }[kind]
    ratios, times = other / base, np.cumsum(rng.integers(2, 9, 3))
    subtracted = Misconception("hazards_subtracted", "That is the difference of the hazards. Divide them.")
    why = {
        "ratio": Misconception(
            "changing_hazards_taken_for_violation",
            "Each hazard may change as it likes. Only their ratio must not.",
        ),
        "difference": Misconception(
            "constant_difference_taken_for_ph",
            "The *difference* is constant here. Proportional means that the *ratio* is.",
        ),
        "fading": Misconception(
            "no_crossing_taken_for_ph",
            "One group is always worse off, but that is not enough. Compare the three ratios.",
        ),
    }[kind]
    rows = [
        [t, b, o, Number(o / b, 2, key=f"ratio{i}", mistakes={subtracted: o - b, UPSIDE_DOWN: b / o})]
        for i, (t, b, o) in enumerate(zip(times, base, other, strict=True), 1)
    ]
    verdict = (
        "It is the same throughout, so the hazards are proportional."
        if kind == "ratio"
        else "It changes, so they are not proportional."
    )
    return Problem(
        [
            f"Suppose that these are the true hazards of {cohort.event} in two groups of {cohort.subjects}, "
            f"per 1,000 person-{cohort.units}, at {cohort.units} {times[0]}, {times[1]} and {times[2]}."
        ],
        [
            Grid([cohort.unit, "group A", "group B", "B against A: hazard ratio"], rows),
            choice(
                [YES, NO],
                YES if kind == "ratio" else NO,
                {YES: why, NO: why},
                label="Do these values fit proportional hazards?",
            ),
        ],
        hints=[
            "Divide B's hazard by A's at each time.",
            "Proportional hazards asks one thing: that this ratio does not change.",
        ],
        solution=lambda: [
            Step(
                "Divide at each time",
                "Only the ratio matters.",
                numbers=[
                    rf"{number(o)} / {b} = {fixed(r, 2)}" for o, b, r in zip(other, base, ratios, strict=True)
                ],
                conclusion=verdict,
            )
        ],
    )


@exercise("ch03.crossing_hazards", "Read two hazard curves", section="VIII", objective="O7", kind="parts")
@or_asking(
    "d",
    "Suppose that the study had ended before the curves cross. What would a Cox model's hazard ratio be?",
    "An average of the early ratios, on one side of 1",
    ["Near 1, just as for the whole follow-up", "Exactly the ratio at the start"],
    slip=("average_ignores_follow_up", "The model averages the hazard ratio over the times that it sees."),
    because="When hazards are not proportional, the one fitted ratio depends on the length of follow-up.",
)
def crossing_hazards(rng: Rng) -> Problem:
    cohort, cross, level = pick(rng, COHORTS), whole(rng, 3, 8), whole(rng, 3, 7)
    slope = (level - pick(rng, [start for start in range(1, 10) if abs(start - level) > 1])) / cross
    names = cohort.exposure.one, cohort.exposure.zero
    first = names[0] if slope < 0 else names[1]
    early, late = (level + slope * (t - cross) for t in (0, 10))
    require(0.3 < late < 9.5)

    def draw(ax: Any) -> None:
        from kleinbaum.display import plots

        ax.plot([0, 10], [early, late], label=names[0], **plots.look(0))
        ax.plot([0, 10], [level, level], label=names[1], **plots.look(1))
        ax.set(xlim=(0, 10), ylim=(0, 11.5), xticks=range(11), yticks=range(11))
        ax.grid(color=plots.PALE)
        plots.finish(
            ax, f"Time ({cohort.units})", f"Hazard per 100 person-{cohort.units}", legend="upper center"
        )

    no_effect = Misconception(
        "average_taken_for_no_effect",
        "Harm at one time and benefit at another can average to 1. That is not the absence of an effect.",
    )
    more_data = Misconception(
        "more_data_cures_it", "More subjects would only estimate the wrong summary more precisely."
    )
    survival = Misconception(
        "hazard_read_as_survival", "These are hazards, so the higher curve is the worse one."
    )
    alt = (
        f"Two straight hazard curves over 10 {cohort.units}. For {names[0]} it runs from {number(early)} to "
        f"{number(late)}; for {names[1]} it stays at {level}."
    )
    return Problem(
        [f"{cohort.opening} These are the true hazards in its two groups.", drawn(draw, alt)],
        [
            Number(
                early / level,
                2,
                label=f'At the start, what is the hazard ratio of "{names[0]}" against "{names[1]}"?',
                mistakes={UPSIDE_DOWN: level / early},
            ),
            Number(cross, 0, label=f"At which {cohort.unit} is the hazard ratio 1?"),
            choice(
                list(names),
                first,
                dict.fromkeys(names, survival),
                label="Which group is at more risk before then?",
            ),
            choice(
                rng,
                "The model does not fit: report a hazard ratio for each period",
                {"The exposure has no effect": no_effect, "The study needs more subjects": more_data},
                label="A Cox model with the exposure alone gives a hazard ratio near 1. What follows?",
            ),
        ],
        hints=[
            "A ratio is 1 where its two parts are equal.",
            "Could one constant be above 1 at first and below 1 later, or the reverse?",
        ],
        solution=lambda: [
            Step(
                "Divide the two heights at time 0",
                "",
                numbers=f"{number(early)} / {level} = {fixed(early / level, 2)}",
            ),
            Step(
                "Find the crossing",
                f"The curves meet at {cohort.unit} {cross}. Before then the higher hazard is that of "
                f'"{first}", and afterwards it is the other group\'s.',
            ),
            Step(
                "Draw the conclusion",
                "The ratio passes through 1, so it is not constant, and no single number describes it. "
                "Fit the periods before and after the crossing separately, or let the coefficient change "
                "with time.",
            ),
        ],
    )
