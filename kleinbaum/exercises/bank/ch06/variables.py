"""Time-dependent variables, and the models that hold them."""

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    exercise,
    pick,
    require,
    some,
    whole,
)
from kleinbaum.exercises.cox_material import COHORTS

BASELINE_READING = Misconception(
    "baseline_reading_called_changing",
    "The thing itself changes, but this variable is its value on one occasion, and that never does.",
)
CHANGING_EFFECT = Misconception(
    "changing_effect_for_changing_value",
    "Its *effect* may change, but a variable is time-dependent only if its own *value* does.",
)
SOURCE_OF_CHANGE = Misconception(
    "source_of_change",
    "Ask where the change comes from: the subject's own body or choices, or their surroundings.",
)
KNOWN_AT_START = Misconception(
    "defined_called_fixed",
    "Its whole path is known at the start, but its value still differs from one time to the next.",
)
_KINDS = ("fixed", "defined", "internal", "ancillary")
_REASONS = {
    "fixed": "one value for the whole of follow-up",
    "defined": "a formula in a fixed variable and t",
    "internal": "changes with the subject's own body or behaviour",
    "ancillary": "changes with the surroundings, for many at once (an external covariate)",
}
_VARIABLES: dict[str, list[tuple[str, dict[str, Misconception | None]]]] = {
    "fixed": [
        ("Blood pressure on the day of enrolment", {"internal": BASELINE_READING}),
        ("Whether the subject smoked when the study began", {"internal": BASELINE_READING}),
        ("Air quality in the subject's town on the day of diagnosis", {"ancillary": BASELINE_READING}),
        ("The randomised arm, whose benefit wears off after a year", {"defined": CHANGING_EFFECT}),
        ("Sex, for which the log–log curves cross", {"defined": CHANGING_EFFECT}),
    ],
    "defined": [
        (text, {"fixed": KNOWN_AT_START})
        for text in (
            "Treatment arm × ln t",
            "Tumour size at diagnosis × t",
            "Sex × (1 from day 90 on, 0 before)",
        )
    ],
    "internal": [
        (text, {"ancillary": SOURCE_OF_CHANGE})
        for text in (
            "This month's CD4 count",
            "Cigarettes smoked this week",
            "Body weight at the latest visit",
        )
    ],
    "ancillary": [
        (text, {"internal": SOURCE_OF_CHANGE})
        for text in (
            "Today's pollen count",
            "This week's influenza rate in the region",
            "Today's highest temperature",
        )
    ],
}


@exercise("ch06.classify", "Which kind of variable?", section="III", objective="O1", kind="table")
def classify(rng: Rng) -> Problem:
    chosen = [(kind, *each) for kind in _KINDS for each in some(rng, _VARIABLES[kind], 1 + (kind == "fixed"))]
    chosen = some(rng, chosen, 4)
    return Problem(
        [
            "Each of these could be a covariate in a Cox model. Say whether it is fixed, or which kind of "
            "time-dependent variable it is."
        ],
        Grid(
            ["Variable", "Kind"],
            [
                [text, choice(_KINDS, kind, wrong, key=f"v{i}")]
                for i, (kind, text, wrong) in enumerate(chosen, 1)
            ],
        ),
        hints=[
            "First ask whether one subject can have different values of it at two times.",
            "If so: could you write its whole path down on day 0? If not, does the change come from within "
            "the subject?",
        ],
        solution=lambda: [
            Step(
                "Ask whether the value changes, and why",
                "",
                table=Table.of(
                    ["Variable", "Kind", "Why"],
                    [[text, kind, _REASONS[kind]] for kind, text, _ in chosen],
                    left={0, 1, 2},
                ),
            )
        ],
    )


IN_THE_BASELINE = Misconception(
    "covariate_in_baseline",
    "The baseline hazard depends on time alone. Every covariate, changing or not, goes in the exponent.",
)
VARYING_COEFFICIENT = Misconception(
    "coefficient_varies",
    "In the extended model the *variable* changes with time. Its coefficient is one number.",
)
NO_MAIN_EFFECT = Misconception(
    "main_effect_left_out",
    "Without the main effect, the hazard ratio is forced to be 1 wherever the function of time is 0.",
)
LAG_REVERSED = Misconception("lag_reversed", "That looks forward. A lag uses the value from *earlier*.")


@exercise("ch06.write_model", "Write the model", section="IV", objective="O2", kind="choice")
def write_model(rng: Rng) -> Problem:
    cohort, lag = pick(rng, COHORTS), whole(rng, 2, 6)
    g, course = pick(rng, [("t", "in a straight line with time"), (r"\ln t", "in a straight line with ln t")])

    def model(main: str = r"\beta E + ", delta: str = r"\delta_2", when: str = f"t - {lag}") -> str:
        return rf"$h_0(t) \exp[{main}\delta_1 (E \times {g}) + {delta} \, W({when})]$"

    wrong = {
        model(main=""): NO_MAIN_EFFECT,
        model(delta=r"\delta_2(t)"): VARYING_COEFFICIENT,
        model(when=f"t + {lag}"): LAG_REVERSED,
        rf"$h_0(t, W(t - {lag})) \exp[\beta E + \delta_1 (E \times {g})]$": IN_THE_BASELINE,
    }
    why = (
        r"$\beta E$ sets the level of the log hazard ratio, and the interaction term lets it change. The "
        f"reading from {lag} {cohort.units} ago is $W(t - {lag})$, with one coefficient for all times."
    )
    return Problem(
        [
            f"{cohort.opening} The exposure $E$ is {cohort.exposure.coding}. Its log hazard ratio may start "
            "at any "
            f"level, and is thought to change {course}. A blood marker $W$ is measured every {cohort.unit}, "
            "and "
            f"affects the hazard {lag} {cohort.units} later."
        ],
        choice(rng, model(), wrong, label="Which extended Cox model says this?"),
        hints=[
            "You need two terms for $E$ and one for $W$.",
            "At time $t$, which reading of $W$ is the one that matters?",
        ],
        solution=lambda: [Step("One term for each statement", why, model().strip("$"))],
    )


@exercise("ch06.lagged_value", "The value that counts", section="IV", objective="O2", kind="parts")
def lagged_value(rng: Rng) -> Problem:
    cohort, times = pick(rng, COHORTS), np.cumsum([0, *rng.integers(2, 5, 5)])
    values, lag, end = rng.choice(np.arange(40, 100), 6, replace=False), whole(rng, 2, 5), times[-1] + 3
    t = whole(rng, times[2] + 1, times[4] - 1)
    require(not np.isin([t, t - lag, t + lag], times).any() and t > lag)
    readings = pd.DataFrame({"id": 1, "time": times, "marker": values})
    patient = kb.SurvivalData({"id": [1], "time": [end], "status": [0]}, id="id")
    now, later = (kb.history(patient, "marker", readings, lag=delay, before="first") for delay in (0, lag))
    current, lagged = (history.at(t)["current"].item() for history in (now, later))
    future = Misconception(
        "last_value_used",
        "That is the last reading, which had not been taken yet. A model may never use the future.",
    )
    frozen = Misconception(
        "first_value_used", "That is the reading at the start, which treats the marker as fixed."
    )
    next_one = Misconception(
        "next_reading_used", "That reading comes after the failure. Carry the earlier one forward."
    )
    ignored = Misconception(
        "lag_ignored", "That is the value at the failure time itself. Step back by the lag first."
    )
    after = values[np.searchsorted(times, t)]
    return Problem(
        [
            f"{cohort.opening} One of them has a marker $W$ measured six times, and is still event-free at "
            f"{cohort.unit} {end}. A reading holds until the next.",
            Table.of([cohort.unit.title(), *map(str, times)], [["W", *values]], left={0}),
            f"Somebody else fails at {cohort.unit} {t}. Which value does this subject bring to that risk "
            "set?",
        ],
        [
            Number(
                current,
                None,
                label="In a model with $W(t)$?",
                mistakes={future: values[-1], frozen: values[0], next_one: after},
            ),
            Number(
                lagged,
                None,
                label=f"In a model with $W(t - {lag})$?",
                mistakes={ignored: current, LAG_REVERSED: values[np.searchsorted(times, t + lag) - 1]},
            ),
        ],
        hints=[
            "Use the latest reading before the time in question.",
            f"With the lag, that time is {t} − {lag}.",
        ],
        solution=lambda: [
            now.working()[0],
            later.working()[0],
            Step(
                "Read both tables",
                f"At $t = {t}$ the first has {current}, and the second, with the lag, {lagged}.",
            ),
        ],
    )
