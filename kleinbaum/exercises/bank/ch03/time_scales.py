"""Left truncation, and age as the time scale."""

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import (
    Step,
    number,
)
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    exercise,
    listing,
    pick,
    require,
    some,
    whole,
)
from kleinbaum.exercises.variants import or_asking

ENTRY_IGNORED = Misconception(
    "late_entry_ignored",
    "That treats people as followed from birth. Nobody is at risk in the study before the age at which they "
    "joined it.",
)
_ELDERS = (
    ("residents of a retirement village", "death"),
    ("members of a pensioners' club", "a first stroke"),
    ("women in a screening programme", "hip fracture"),
    ("retired miners", "death"),
    ("volunteers in a memory study", "dementia"),
)


@exercise("ch03.age_risk_sets", "Risk sets on two time scales", section="X", objective="O14", kind="table")
@or_asking(
    "a",
    "On which scale is this a closed cohort?",
    "Time on study",
    ["Age"],
    slip=("closed_taken_for_open", "A closed cohort can only lose members. An open one gains them too."),
    because="Everyone starts at time 0 on study, so those risk sets only shrink.",
)
def age_risk_sets(rng: Rng) -> Problem:
    (subjects, event), count = pick(rng, _ELDERS), 6
    entry, time = (
        np.sort(rng.choice(np.arange(62, 76), count, replace=False)),
        rng.choice(np.arange(2, 12), count, replace=False),
    )
    # Someone joins at the very age at which the first subject fails, since that is where people slip.
    time[0] = entry[whole(rng, 2, 3)] - entry[0]
    failing = np.sort([0, *rng.choice(np.arange(1, count), 2, replace=False)])
    leave, names = entry + time, list("ABCDEF")
    require(len(set(time[failing])) == len(set(leave[failing])) == 3)
    frame = pd.DataFrame(
        {"subject": names, "entry_age": entry, "time": time, "status": np.isin(range(count), failing) * 1}
    )
    data = kb.SurvivalData(frame, id="subject", unit="years")
    clocks = kb.time_scales(data, "entry_age")
    on_study, on_age, from_birth = (
        kb.failure_table(each) for each in (clocks.on_study, clocks.on_age, clocks.from_birth)
    )
    boundary = Misconception(
        "entry_at_the_failure_counted", "Someone who joins at exactly this age is at risk only *after* it."
    )
    reused = Misconception(
        "study_risk_set_reused",
        "That is the risk set by time on study. By age, ask who is under observation at this *age*.",
    )
    rows = []
    for row in failing:
        by_time, by_age = on_study.at_risk(time[row]), on_age.at_risk(leave[row])
        mistakes = {
            ENTRY_IGNORED: from_birth.at_risk(leave[row]),
            boundary: by_age + np.sum(entry == leave[row]),
            reused: by_time,
        }
        rows.append(
            [
                names[row],
                Number(by_time, 0, key=f"study_{names[row]}"),
                Number(leave[row], 0, key=f"age_{names[row]}"),
                Number(by_age, 0, key=f"n_{names[row]}", mistakes=mistakes),
            ]
        )
    swapped = Misconception(
        "open_and_closed_swapped", "A closed cohort can only lose members. An open one gains them too."
    )
    scales = ["Time on study", "Age"]
    return Problem(
        [
            f"Six {subjects} are followed until {event} (status 1) or censoring (status 0). Ages and times "
            "are in years.",
            listing(frame),
        ],
        [
            Grid(["who fails", "at risk, by time on study", "age at failure", "at risk, by age"], rows),
            choice(scales, scales[1], {scales[0]: swapped}, label="On which scale is this an open cohort?"),
        ],
        hints=[
            "First add each time to its entry age.",
            r"At age $a$, count those with entry age $< a \le$ exit age.",
        ],
        solution=lambda: clocks.working()[:3],
        data=data,
    )


@exercise("ch03.age_model", "Set up the age scale", section="X", objective="O13", kind="parts")
@or_asking(
    "c",
    "With $a$ for age, $a_0$ for age at entry and $t$ for time on study, which hazard would use time on "
    "study as its scale instead, and adjust for age?",
    r"$h_0(t) \exp(\beta X + \gamma a_0)$, at risk from $t = 0$",
    [r"$h_0(a \mid a_0) \exp(\beta X)$, at risk from $a_0$", r"$h_0(t) \exp(\beta X)$, at risk from $t = 0$"],
    slip=("age_scale_kept", "Look at the argument of the baseline hazard: it is the time scale."),
    because="On time on study, everyone starts at 0, and age at entry is a covariate.",
)
def age_model(rng: Rng) -> Problem:
    (subjects, event), age, months = pick(rng, _ELDERS), whole(rng, 60, 84), 3 * whole(rng, 5, 40)
    person = kb.age_scale(
        kb.SurvivalData({"age": [age], "time": [months], "status": [1]}, unit="months"), "age"
    )
    on_study = Misconception(
        "stop_is_time_on_study", "That is how long they were followed. On this scale they stop at an age."
    )
    units = Misconception("units_mixed", "The follow-up is in months, and age in years.")
    twice = Misconception(
        "age_also_a_covariate",
        "Everyone in a risk set is the same age, so a term in current age cancels. The baseline already "
        "carries it.",
    )
    other = Misconception(
        "time_on_study_model",
        "That model adjusts for age at entry, but its time scale is still time on study.",
    )
    right = r"$h_0(a \mid a_0) \exp(\beta X)$, at risk from $a_0$"
    return Problem(
        [
            f"A study follows {subjects} until {event}, with age in years as the time scale. One joins at "
            f"exactly {age}, and has the event "
            f"{months} months later. Write their (start, stop] row."
        ],
        [
            Number(person.entries[0], 0, label="What is the start?", mistakes={ENTRY_IGNORED: 0}),
            Number(
                person.times[0],
                2,
                label="What is the stop?",
                mistakes={on_study: months / 12, units: age + months},
            ),
            choice(
                rng,
                right,
                {
                    r"$h_0(a) \exp(\beta X)$, at risk from birth": ENTRY_IGNORED,
                    r"$h_0(a \mid a_0) \exp(\beta X + \gamma a)$, at risk from $a_0$": twice,
                    r"$h_0(t) \exp(\beta X + \gamma a_0)$, at risk from $t = 0$": other,
                },
                label=(
                    "With $a$ for age, $a_0$ for age at entry and $t$ for time on study, which is the hazard?"
                ),
            ),
        ],
        hints=["Both ends of the row are ages.", "On this scale the effect of age is the baseline hazard."],
        solution=lambda: [
            Step(
                "Write the row",
                "They are followed from their age at entry to their age at the event.",
                "(a_0,\\ a_0 + t]",
                rf"({age},\ {age} + {months}/12] = ({age},\ {number(person.times[0])}]",
            ),
            Step(
                "Write the model",
                f"The hazard is {right}. Age needs no coefficient, because it is the time scale.",
            ),
        ],
    )


_STUDIES_BY_SCALE = {
    "Patients are randomised on the day of a heart attack, and followed for 90 days until death.": "study",
    "Patients are followed from the day of a bone marrow transplant until the graft fails.": "study",
    "Smokers are followed from the day that they quit until their first cigarette.": "study",
    "Adults aged 45 to 85 answer a survey on diet, and are followed for 20 years until death.": "age",
    "People aged 60 to 90, hypertensive for an unknown time, are followed until dementia.": "age",
    "Nurses aged 30 to 70 join a register, and are followed until hip fracture.": "age",
}


@exercise(
    "ch03.choose_time_scale",
    "Truncated or censored? And which time scale?",
    section="X",
    objective="O12",
    kind="parts",
)
def choose_time_scale(rng: Rng) -> Problem:
    unseen, late, left = (
        "Left truncated, and never in the data",
        "Left truncated, with delayed entry",
        "Left censored",
    )
    confused = Misconception(
        "truncation_taken_for_censoring",
        "A left-censored subject is in the study, and has had the event at an unknown earlier time. "
        "Truncation is about when, or whether, someone comes into view.",
    )
    unknown = Misconception(
        "censoring_taken_for_truncation",
        "This subject was in the study from time 0. Only the date of the event is unknown.",
    )
    kinds = Misconception(
        "kinds_of_truncation_swapped",
        "Ask whether this person was still event-free when they could first have been enrolled.",
    )
    months = whole(rng, 6, 18)
    people = {
        "One falls ill and dies before ever being referred.": (
            unseen,
            {left: confused, late: kinds},
            "The event came before entry, so the register never hears of them.",
        ),
        f"One is referred {whole(rng, 2, 5)} years after falling ill, and is followed from then on.": (
            late,
            {left: confused},
            "They join the risk sets only from their referral.",
        ),
        f"One, registered on falling ill, dies on an unknown date before a check {months} months later.": (
            left,
            {late: unknown},
            "They are in the study, and the event is known only to be before the check.",
        ),
    }
    order, setting = some(rng, list(people), 3), pick(rng, list(_STUDIES_BY_SCALE))
    scales = {
        "study": "Time on study",
        "age": "Age, with delayed entry",
        "birth": "Age, with everyone at risk from birth",
    }
    reason = {
        "study": Misconception(
            "age_always_best",
            "Here entry is a real event that starts the risk, and the hazard depends most on the time since "
            "it.",
        ),
        "age": Misconception(
            "arbitrary_origin",
            "Here nothing happens to people on the day they join. Their hazard depends on age far more than "
            "on the time since then.",
        ),
    }[_STUDIES_BY_SCALE[setting]]
    return Problem(
        [
            "A clinic's register is used to study the time from falling ill until death. Classify three "
            "patients."
        ],
        [
            *(choice([unseen, late, left], people[text][0], people[text][1], label=text) for text in order),
            choice(
                list(scales.values()),
                scales[_STUDIES_BY_SCALE[setting]],
                {scales["study"]: reason, scales["age"]: reason, scales["birth"]: ENTRY_IGNORED},
                label=f"Now another study. {setting} Which time scale suits it best?",
            ),
        ],
        hints=[
            "Censoring hides a time. Truncation hides a person, for a while or for good.",
            "Does the risk begin on the day of entry?",
        ],
        solution=lambda: [
            *(Step(people[text][0], f"*{text}* {people[text][2]}") for text in order),
            Step("Choose the time scale", reason.explanation),
        ],
    )
