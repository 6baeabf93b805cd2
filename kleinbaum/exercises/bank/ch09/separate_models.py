"""Recognising competing risks, and one model for each cause."""

import math

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, p_equals
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    pick,
    require,
    some,
    whole,
)
from kleinbaum.exercises.bank.ch09.settings import SETTINGS, effect, printout, small_study, subjects_of
from kleinbaum.methods.inference.contrast.working import interval_step
from kleinbaum.methods.inference.summary import wald_table

UNSEEN_AS_IMPOSSIBLE = Misconception(
    "unseen_taken_for_impossible",
    "This person can still have the event; we just will not see it. A competing event is one after which the "
    "event of interest *cannot* happen.",
)
COMPETITOR_AS_CENSORING = Misconception(
    "competitor_taken_for_censoring",
    "A censored subject can still have the event later, out of our sight. Could this one?",
)
ANY_FAILURE = Misconception(
    "any_failure_counted",
    "That counts a failure from another cause as the event, which gives the all-cause analysis.",
)
LIMITS_NOT_EXPONENTIATED = Misconception(
    "limits_not_exponentiated",
    "That is a limit for the coefficient. Exponentiate it to get one for the ratio.",
)
COEFFICIENT_AS_RATIO = Misconception(
    "coefficient_as_ratio", "That is the logarithm of the hazard ratio. Exponentiate it."
)
HAZARD_AS_RISK = Misconception(
    "hazard_ratio_as_risk_ratio",
    "How many go on to fail this way also depends on how many the other causes take first. This model does "
    "not say that.",
)

_KINDS = ("event", "competing", "censored")
# What is studied; then exits that are the event, and exits that rule it out.
_EXITS = {
    "death from prostate cancer, among men with that disease": (
        ["Dies of bone metastases from the prostate"],
        [
            "Dies of a stroke",
            "Is killed in a road accident",
            "Dies of pneumonia, with the cancer in remission",
        ],
    ),
    "failure of the graft, among people with a transplanted kidney": (
        ["Returns to dialysis when the graft fails"],
        ["Dies of a heart attack, with the graft working", "Dies of melanoma, with the graft working"],
    ),
    "a diagnosis of dementia, among people over eighty": (
        ["Is diagnosed with Alzheimer's disease", "Is diagnosed with vascular dementia"],
        [
            "Dies of heart failure, mentally well",
            "Dies of influenza, mentally well",
            "Dies in a fall, mentally well",
        ],
    ),
    "cancer of the womb, among women past the menopause": (
        ["Is diagnosed with cancer of the womb"],
        ["Has her womb removed for a prolapse", "Dies of a stroke", "Dies of lung cancer"],
    ),
}
_UNSEEN = (
    "Moves abroad and cannot be traced",
    "Withdraws consent",
    "Is well on the day that the study closes",
    "Changes to a doctor outside the study",
    "Stops answering letters, but is known to be alive",
)


@exercise("ch09.label_exits", "Event, competitor or censoring?", section="II", objective="O1", kind="table")
def label_exits(rng: Rng) -> Problem:
    topic = pick(rng, list(_EXITS))
    events, competing = _EXITS[topic]
    exits = [(pick(rng, events), 0), *((text, 1) for text in some(rng, competing, 2))]
    exits = some(rng, [*exits, *((text, 2) for text in some(rng, _UNSEEN, 2))], 5)
    wrong = [{}, {"censored": COMPETITOR_AS_CENSORING}, {"competing": UNSEEN_AS_IMPOSSIBLE}]
    rows = [
        [text, choice(_KINDS, _KINDS[kind], wrong[kind], key=f"e{i}")]
        for i, (text, kind) in enumerate(exits, 1)
    ]
    reasons = (
        "It is what we are studying.",
        "The event can no longer happen.",
        "The event can still happen, unseen.",
    )
    answers = [[text, _KINDS[kind], reasons[kind]] for text, kind in exits]
    return Problem(
        [f"The event of interest is {topic}. Say what each of these ways of leaving the study is."],
        Grid(["The participant…", "This is"], rows),
        hints=[
            "For each, ask: if we could keep following this person, might we yet see the event?",
            "If the event can still happen unseen, it is a censoring. If it has become impossible, it is a "
            "competing event.",
        ],
        solution=lambda: [
            Step(
                "Could the event still happen?",
                "Censoring ends our view of a subject. A competing event ends the risk itself.",
                table=Table.of(["Exit", "Kind", "Why"], answers, left={0, 1, 2}),
            )
        ],
    )


@exercise("ch09.status_column", "The status column for one cause", section="IV", objective="O2", kind="table")
def status_column(rng: Rng) -> Problem:
    setting, data = small_study(rng, [0, 1, 1, 2, 2, 3, 3])
    cause, causes = whole(rng, 1, 3), data.frame["cause"].to_numpy()
    own = data.replace(failure=cause)
    first = kb.failure_table(own).table.iloc[1]
    later_competitors = np.sum((data.times > first.time) & (causes > 0) & ~own.failed)
    rows = [
        [
            *cells,
            Number(
                int(failed), 0, key=f"s{cells[0]}", mistakes={ANY_FAILURE: 1} if code and not failed else {}
            ),
        ]
        for cells, failed, code in zip(subjects_of(data), own.failed, causes, strict=True)
    ]
    dropped = Misconception(
        "competing_rows_dropped",
        "Those who later fail from another cause have been left out. Until then they were at risk of this "
        "one like anybody else, so they belong in the risk set.",
    )
    name = setting.causes[cause - 1]
    return Problem(
        [
            f"{setting.opening} You are to fit the cause-specific Cox model for **{name}**. Fill in its 0/1 "
            f"status."
        ],
        [
            Grid(["Subject", data.time_title, "Outcome", "Status"], rows),
            Number(
                first.at_risk,
                0,
                label="How many subjects are at risk at that model's first failure?",
                mistakes={dropped: first.at_risk - later_competitors},
            ),
        ],
        hints=[
            f"Only {name} is a failure in this model. Everything else is a censoring.",
            f"The first failure is at time {first.time:g}. Count everyone whose time is at least that.",
        ],
        solution=lambda: [
            Step(
                "Keep every row",
                f"The status is 1 for {name} and 0 for every other outcome. The first failure is then at "
                f"time {first.time:g}, and the {first.at_risk:g} subjects who last that long are at risk, "
                "however they end up.",
                table=Table.of(
                    ["Subject", "Time", "Outcome", "Status"],
                    [
                        [*cells, int(failed)]
                        for cells, failed in zip(subjects_of(data), own.failed, strict=True)
                    ],
                    left={2},
                ),
            )
        ],
        data=data,
    )


@exercise(
    "ch09.read_cause_specific", "Read a cause-specific model", section="IV", objective="O3", kind="parts"
)
def read_cause_specific(rng: Rng) -> Problem:
    setting = pick(rng, SETTINGS)
    fits = {cause: (effect(rng), between(rng, 0.12, 0.4, 3)) for cause in setting.causes}
    cause = pick(rng, setting.causes)
    b, se = fits[cause]
    row = wald_table(pd.Series([b]), pd.Series([se])).iloc[0]
    require(abs(row.z) < 5)
    way = "lower" if b < 0 else "higher"
    not_squared = Misconception("z_for_chi_square", "That is $z$. The chi-square statistic is its square.")
    abolished = Misconception(
        "other_causes_abolished",
        "Censoring the other causes in the fit does not tell us what would happen without them. That needs "
        "the causes to be independent, which the output cannot show.",
    )
    right = f"Among those still free of all three, the rate of {cause} is {way} with treatment."
    wrong = {
        f"The proportion whose outcome is {cause} is {way} with treatment, in this ratio.": HAZARD_AS_RISK,
        f"Were the other two abolished, the rate of {cause} would be {way} with treatment.": abolished,
    }
    limits = [
        Number(
            row[side],
            2,
            label=f"What is its {side} 95% limit?",
            mistakes={LIMITS_NOT_EXPONENTIATED: math.log(row[side])},
        )
        for side in ("lower", "upper")
    ]
    return Problem(
        [
            f"{setting.opening} Three Cox models are fitted, one for each cause. Here is each model's "
            f"coefficient for `rx`, which is 1 with {setting.treated} and 0 without.",
            printout(fits, "Model for"),
        ],
        [
            Number(
                row.ratio,
                2,
                label=f"What is the hazard ratio for {cause}?",
                mistakes={COEFFICIENT_AS_RATIO: b},
            ),
            *limits,
            Number(row.z**2, 2, label="What is the Wald chi-square?", mistakes={not_squared: row.z}),
            choice(rng, right, wrong, label="What does the estimate say, with no further assumption?"),
        ],
        hints=[
            f"Use only the row for {cause}.",
            r"The ratio is $e^{\hat\beta}$, and its 95% confidence interval is $e^{\hat\beta \pm 1.96 s}$.",
            r"The chi-square is $(\hat\beta/s)^2$.",
        ],
        solution=lambda: [
            interval_step(b, se, 0.95, r"\text{HR}", r"\hat\beta"),
            Step(
                "Test it, and read it",
                "A cause-specific hazard is a rate among those to whom nothing has yet happened.",
                numbers=rf"\chi^2 = ({fixed(b, 3)} / {fixed(se, 3)})^2 = {fixed(row.z**2, 2)}, \quad "
                rf"{p_equals(row.p_value)}",
                conclusion=right,
            ),
        ],
    )
