"""Extracts from invented papers: what can be concluded, and what is wrong?"""

from kleinbaum.display import Step
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, between, exercise, pick, whole
from kleinbaum.exercises.meaning import Finding, invented, judged

_COMPARISONS = (
    Finding(
        "follow_up_blamed",
        "The groups were followed for different times, so the percentages mislead.",
        "Divide each group's person-years by its number of patients.",
    ),
    Finding(
        "follow_up_overlooked",
        "Follow-up was similar, so the percentages and the rates agree.",
        "Divide each group's person-years by its number of patients.",
    ),
    Finding(
        "sizes_blamed",
        "The groups differ in size, so they cannot be compared.",
        "Both a percentage and a rate allow for the size of the group.",
    ),
)


@exercise(
    "ch01.paper_percentages", "Read a paper: two percentages", section="VII", objective="O13", kind="parts"
)
def percentages(rng: Rng) -> Problem:
    device, is_unequal = pick(rng, ["heart valve", "knee implant", "pacemaker lead"]), rng.random() < 0.6
    old, new, years = 10 * whole(rng, 40, 60), 10 * whole(rng, 25, 38), between(rng, 5, 7, 1)
    old_time, new_time = (
        round(old * years),
        round(new * years * (between(rng, 0.3, 0.4) if is_unequal else 1)),
    )
    old_events, new_events = round(old * between(rng, 0.16, 0.22)), round(new * between(rng, 0.07, 0.1))
    rates = (new_events / new_time) / (old_events / old_time)
    inverted = Misconception("ratio_inverted", "Put the new device's rate on top.")
    proportions = Misconception(
        "proportions_for_rates", "Divide the failures by person-years, not by patients."
    )
    slips = {inverted: 1 / rates} | (
        {proportions: new_events / new / (old_events / old)} if is_unequal else {}
    )
    means = (
        f"Mean follow-up was {new_time / new:.1f} years with the new device, and {old_time / old:.1f} with "
        "the old."
    )
    return Problem(
        invented(
            f"**Results.** The new {device} failed in {new_events} of {new} patients "
            f"({new_events / new:.0%}), during {new_time:,} person-years. The old one failed in {old_events} "
            f"of {old} ({old_events / old:.0%}), during {old_time:,} person-years.",
            "**Conclusion.** The lower percentage shows that the new device fails less often.",
        ),
        [
            Number(rates, 2, label="What is the incidence rate ratio, new against old?", mistakes=slips),
            judged(rng, "Which comment is right?", _COMPARISONS, 0 if is_unequal else 1),
        ],
        [
            "A percentage takes no account of how long each patient was followed.",
            "Divide each group's failures by its person-years. Then compare the ratio of rates with that of "
            "the percentages.",
        ],
        lambda: [
            Step(
                "Compare the rates",
                "A rate allows for the length of follow-up.",
                numbers=rf"\frac{{{new_events}/{new_time}}}{{{old_events}/{old_time}}} = {rates:.2f}",
            ),
            Step("Judge the conclusion", means, conclusion=_COMPARISONS[0 if is_unequal else 1].text),
        ],
    )
