"""The independence assumption, and the sensitivity analysis."""

import math

import numpy as np

from kleinbaum.data.cause_layouts import recoded
from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    multi,
    pick,
    require,
    some,
)
from kleinbaum.exercises.bank.ch09.settings import SETTINGS, small_study, subjects_of
from kleinbaum.exercises.variants import or_asking
from kleinbaum.methods.core.tail_areas import z_for

A_TEST_WILL_TELL = Misconception(
    "independence_thought_testable",
    "Nobody is seen after their first failure, so dependent and independent causes can give exactly the same "
    "data. No analysis of those data can tell which it is.",
)


@exercise("ch09.independence", "What independence means", section="V", objective="O4", kind="multi")
def independence(rng: Rng) -> Problem:
    first, second = some(rng, ["cancer", "heart disease", "stroke", "lung disease"], 2)
    shared = pick(rng, ["smoking", "frailty", "poverty"])
    true = {
        f"If {shared} raises both hazards and is not in the model, the causes are dependent.": (
            f"Those who die of {second} were then also at high risk of {first}, unlike those who remain."
        ),
        f"Adjusting for {shared}, if it drives both causes, makes independence more plausible.": (
            "Independence is needed only among people with the same covariates."
        ),
        f"The cumulative incidence of death from {first} can be estimated without assuming independence.": (
            "It describes the world as it is, with both causes acting."
        ),
        f"Reading 1 − KM as the risk in a world without {second} assumes independence.": (
            f"It lets those who remain stand in for those who died of {second}."
        ),
    }
    false = {
        "With enough subjects, a test can show whether the causes are independent.": A_TEST_WILL_TELL,
        "Nobody can die of both, so the causes are independent.": Misconception(
            "exclusive_taken_for_independent",
            "That only one is seen is what makes them *competing*. Independence is about whether those taken "
            "by one cause were unusually prone to the other.",
        ),
        "If the causes are dependent, the cumulative incidence curve is biased.": Misconception(
            "incidence_thought_to_need_independence",
            "The curve estimates the proportion who really do die of a cause. It asks nothing about what "
            "would have happened to the others.",
        ),
    }
    right, wrong = some(rng, list(true), 2), some(rng, list(false), 2)
    reasons = [[text, "true", true[text]] for text in right] + [
        [text, "false", false[text].explanation] for text in wrong
    ]
    return Problem(
        [
            f"In a cohort study, death from {first} competes with death from {second}. Loss to follow-up is "
            f"random."
        ],
        multi(rng, right, {text: false[text] for text in wrong}, label="Which statements are true?"),
        hints=[
            f"Independence says that those who died of {second} were, until then, as prone to {first} as "
            f"anyone like them.",
            "Only one cause of death is seen for each person. What can such data show about the other time?",
        ],
        solution=lambda: [Step(verdict.capitalize(), f"*{text}* {why}") for text, verdict, why in reasons],
    )


@exercise("ch09.recode_extremes", "Recode the two extremes", section="V", objective="O5", kind="table")
def recode_extremes(rng: Rng) -> Problem:
    setting, data = small_study(rng, [0, 1, 1, 2, 3])
    causes, longest = data.frame["cause"].to_numpy(), data.times.max()
    require(causes[-1] == 1)
    failing, surviving = recoded(data, failing=causes > 1), recoded(data, surviving=causes > 1)
    censorings_too = Misconception(
        "ordinary_censoring_changed",
        "This subject was censored in the ordinary way. Only competing failures are recoded.",
    )
    not_extended = Misconception(
        "time_not_extended",
        "Censoring them where they left is the original analysis. This extreme has them last longer.",
    )
    fails_late = Misconception(
        "failure_at_extended_time", "In this extreme they never have the event, so their status stays 0."
    )
    rows = []
    for i, cells in enumerate(subjects_of(data)):
        censored, competing, who = causes[i] == 0, causes[i] > 1, cells[0]
        time_slips = (
            {censorings_too: longest} if censored else {not_extended: data.times[i]} if competing else {}
        )
        blanks = [
            Number(
                int(failing.failed[i]), 0, key=f"s1{who}", mistakes={censorings_too: 1} if censored else {}
            ),
            Number(surviving.times[i], 0, key=f"t2{who}", mistakes=time_slips),
            Number(
                int(surviving.failed[i]), 0, key=f"s2{who}", mistakes={fails_late: 1} if competing else {}
            ),
        ]
        rows.append([*cells, *blanks])
    headers = ["Subject", "Time", "Outcome", "(1) status", "(2) time", "(2) status"]
    answers = [[*row[:3], *(blank.value for blank in row[3:])] for row in rows]
    return Problem(
        [
            f"{setting.opening} The event of interest is **{setting.causes[0]}**. Recode these data for a "
            "sensitivity analysis. In extreme (1), a competing failure stands for the event of interest, at "
            "the same time. In extreme (2), it stands for staying event-free as long as anyone was followed."
        ],
        Grid(headers, rows),
        hints=[
            "Two of the five rows change. The others are the same under both extremes.",
            "Only those with a competing event change. They either have the event at that time, or stay free "
            "of it to the end.",
        ],
        solution=lambda: [
            Step(
                "Change only the competing failures",
                f"In (1) their status becomes 1. In (2) it stays 0, and their time becomes {longest:g}.",
                table=Table.of(headers, answers, left={2}, marked=set(np.flatnonzero(causes > 1).tolist())),
            )
        ],
        data=data,
    )


@exercise(
    "ch09.sensitivity_verdict", "Read a sensitivity analysis", section="V", objective="O5", kind="parts"
)
@or_asking(
    "b",
    "The first ratio is not between the other two. Can that happen when the recoding is right?",
    "Yes",
    ["No"],
    slip=(
        "extremes_must_bracket",
        "The extremes are extreme outcomes for the subjects, not extreme hazard ratios.",
    ),
    because="Both extremes can move the hazard ratio in the same direction.",
)
def sensitivity_verdict(rng: Rng) -> Problem:
    setting, sign, fragile = pick(rng, SETTINGS), pick(rng, (-1, 1)), pick(rng, (True, False))
    b, se = sign * between(rng, 0.45, 0.8), between(rng, 0.12, 0.17)
    shrunk = between(rng, -0.1, 0.25) if fragile else between(rng, 0.85, 0.97)
    scenarios = {
        "independent": (b, se),
        "all fail": (b * shrunk, 0.75 * se),
        "all survive": (b * between(rng, 0.8, 0.95), se),
    }
    reach = {
        name: (value - z_for(0.95) * s, value + z_for(0.95) * s) for name, (value, s) in scenarios.items()
    }
    require((reach["all fail"][0] < -0.02 and reach["all fail"][1] > 0.02) == fragile)
    require(min(sign * limit for limit in reach["all survive"]) > 0.02)
    rows = [
        [name, *(fixed(math.exp(value), 2) for value in (scenarios[name][0], *reach[name]))]
        for name in scenarios
    ]
    holds = "The finding holds up even under these two extremes."
    hangs = "The finding could change if the causes were dependent."
    as_test = "The causes are dependent." if fragile else "The causes are independent."
    misread = Misconception(
        "spread_misread", "Look at each interval in turn. Do they all lie on the same side of 1?"
    )
    bracket = Misconception(
        "extremes_expected_to_bracket",
        "The extremes are extreme *fates*, not extreme hazard ratios. Both can move the ratio the same way.",
    )
    return Problem(
        [
            f"{setting.opening} The event of interest is {setting.causes[0]}, and the treatment is "
            f"{setting.treated}. Its hazard ratio is fitted as usual, and then with the competing failures "
            "given two extreme fates.",
            Table.of(["Scenario", "Haz. ratio", "95% lower", "95% upper"], rows, left={0}),
        ],
        [
            choice(
                rng,
                hangs if fragile else holds,
                {holds if fragile else hangs: misread, as_test: A_TEST_WILL_TELL},
                label="What may be concluded?",
            ),
            choice(
                ["Yes", "No"],
                "No",
                {"Yes": bracket},
                label="The first ratio is not between the other two. Does that show an error in the "
                "recoding?",
            ),
        ],
        hints=[
            "The last two rows come from data that we made up. What can made-up data show?",
            "See whether all three confidence intervals lie on the same side of 1.",
        ],
        solution=lambda: [
            Step(
                "Compare the conclusions",
                f"{'One interval includes 1' if fragile else 'No interval includes 1'}. "
                f"{hangs if fragile else holds} "
                "Whether the causes really are independent is as unknown as before.",
                conclusion=bracket.explanation,
            )
        ],
    )
