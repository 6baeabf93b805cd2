"""What kind of question a study asks, and which variables play which part."""

from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Problem,
    Rng,
    choice,
    exercise,
    multi,
    pick,
    some,
    whole,
)
from kleinbaum.exercises.variants import or_asking

_TIME_TO_EVENT = (
    "How long do hip implants last before they need replacing?",
    "How soon do patients go home after a new kind of surgery?",
    "Do couples conceive sooner after stopping one contraceptive than another?",
    "How long do mothers go on breastfeeding?",
    "At what age do children with a hearing aid say their first sentence?",
    "How long do nurses stay in their first job?",
)
_MEASURED = (
    "By how much does a diet lower cholesterol after twelve weeks?",
    "Do babies of smokers weigh less at birth?",
    "How many hours a night do shift workers sleep?",
)
_YES_OR_NO = (
    "Which babies are born by caesarean section?",
    "Does a biopsy taken today show cancer?",
    "Who among those surveyed has had this year's vaccine?",
)
_NO_CLOCK = Misconception(
    "yes_or_no_taken_for_survival",
    "One of these has an event but no waiting: the outcome is a yes or a no, known for everyone at once.",
)
_NO_EVENT = Misconception(
    "measurement_taken_for_survival",
    "One of these measures an amount. Mentioning time is not enough: we must be waiting for an event.",
)


@exercise("ch01.spot_survival", "Is it a survival question?", section="I", objective="O1", kind="multi")
def spot_survival(rng: Rng) -> Problem:
    right = some(rng, _TIME_TO_EVENT, whole(rng, 2, 3))
    wrong = {pick(rng, _MEASURED): _NO_EVENT, pick(rng, _YES_OR_NO): _NO_CLOCK}
    why = "Each of these has a start, an event to wait for, and people for whom the wait may not be over: "
    return Problem(
        ["A research office has been sent these questions."],
        multi(rng, right, wrong, label="Which call for survival analysis?"),
        hints=[
            "Is the outcome a wait for something to happen? The something need not be bad.",
            "For each question, try to name a time origin, an event, and someone whose time would be "
            "censored.",
        ],
        solution=lambda: [Step("Look for a wait", why + " ".join(f"*{question}*" for question in right))],
    )


_AIMS = ("Estimate one curve", "Compare curves", "Explain with several variables")


@exercise("ch01.three_aims", "Name the aim", section="IV", objective="O8", kind="parts")
def three_aims(rng: Rng) -> Problem:
    study = pick(rng, STUDIES)
    questions = {
        f"What proportion get past {study.unit} {whole(rng, 6, 18)} without {study.event}?": 0,
        f"When is the hazard of {study.event} at its highest?": 0,
        f'Does the "{study.treated}" group stay event-free longer than the "{study.control}" group?': 1,
        "Do the curves for women and for men differ?": 1,
        "How much does treatment matter, once age and severity are allowed for?": 2,
        "Which of six things measured at the start go with an early event, other things being equal?": 2,
    }
    asked = some(rng, list(questions), 3)
    reasons = (
        Misconception(
            "comparison_missed", "Estimating describes one group. Here something is set against another."
        ),
        Misconception(
            "not_a_plain_comparison", "A plain comparison has two or more groups and nothing else."
        ),
        Misconception(
            "model_not_needed", "No other variable is being held fixed here, so no model is needed."
        ),
    )
    return Problem(
        [f"A study follows {study.subjects} until {study.event}. Which aim does each question serve?"],
        [choice(_AIMS, _AIMS[questions[q]], dict(zip(_AIMS, reasons, strict=True)), label=q) for q in asked],
        hints=[
            "Count what is involved: one group, several groups, or several variables at once.",
            "Describing one group is estimation. Setting groups side by side is comparison. Several "
            "variables need a model.",
        ],
        solution=lambda: [Step(_AIMS[questions[question]], question) for question in asked],
    )


_COHORTS = (
    ("night work", "diabetes", "nurses", "age", "body mass index"),
    ("owning a dog", "a second heart attack", "cardiac patients", "age", "smoking"),
    ("hearing loss", "dementia", "retired teachers", "education", "blood pressure"),
    ("living near a motorway", "asthma", "newborns", "family income", "parents' smoking"),
    (
        "early physiotherapy",
        "return to work",
        "people with back injuries",
        "type of job",
        "pain at the start",
    ),
)


@exercise("ch01.frame_study", "Frame a study", section="IX", objective="O12", kind="parts")
@or_asking(
    "d",
    "Suppose that they knew, for everyone, only whether the event had come by the end. Which analysis would "
    "fit?",
    "Logistic regression, giving an odds ratio",
    ["A survival model, giving a hazard ratio", "Linear regression, giving a slope"],
    slip=("times_assumed", "A survival model needs to know when each event came."),
    because="With no times and no censoring, the outcome is a plain yes or no.",
)
def frame_study(rng: Rng) -> Problem:
    exposure, event, people, *controls = pick(rng, _COHORTS)
    outcome = f"time until {event}"
    yes_or_no = Misconception(
        "outcome_seen_as_yes_or_no",
        "A yes or no throws away *when* it happened, and has no place for those who left early.",
    )
    control = Misconception(
        "control_taken_for_exposure",
        "That is measured only so that we can allow for it. What is the question about?",
    )
    linear = Misconception(
        "censoring_ignored", "Linear regression needs everyone's full time, and we lack some."
    )
    return Problem(
        [
            f"Researchers ask whether {exposure} bears on how soon {event} comes. They follow {people} for "
            f"up to {whole(rng, 4, 12)} years, and some move away. They also record {controls[0]} and "
            f"{controls[1]}."
        ],
        [
            choice(
                rng, outcome, {f"{event}, yes or no": yes_or_no, exposure: None}, label="What is the outcome?"
            ),
            choice(rng, exposure, dict.fromkeys(controls, control), label="What is the exposure?"),
            multi(rng, controls, {exposure: None, outcome: None}, label="What might be controlled for?"),
            choice(
                rng,
                "A survival model, giving a hazard ratio",
                {
                    "Logistic regression, giving an odds ratio": yes_or_no,
                    "Linear regression, giving a slope": linear,
                },
                label="Which analysis fits?",
            ),
        ],
        hints=[
            "Put it as: how does ___ relate to ___, controlling for ___?",
            "The exposure is what the question is about. The other variables are recorded only to be "
            "adjusted for.",
        ],
        solution=lambda: [
            Step(
                "Say it in one sentence",
                f"How does {exposure} relate to the {outcome}, controlling for {controls[0]} and "
                f"{controls[1]}? "
                "Some times are censored, so this needs a survival model.",
            )
        ],
    )


@exercise("ch01.confounding", "Confounding or interaction?", section="VIII", objective="O12", kind="choice")
def confounding(rng: Rng) -> Problem:
    study, unbalanced, modified = pick(rng, STUDIES), rng.random() < 0.5, rng.random() < 0.5
    mild, severity = pick(rng, [0.02, 0.04]), whole(rng, 3, 5)
    ratios = [0.5, 0.5] if not modified else some(rng, [0.25, 1.0], 2)
    share = pick(rng, [15, 20, 80, 85]) if unbalanced else 50
    rows = [
        ["Proportion who are severe cases", f"{share}%", "50%"],
        ["Hazard in mild cases", fixed(mild * ratios[0], 3), fixed(mild, 3)],
        ["Hazard in severe cases", fixed(mild * severity * ratios[1], 3), fixed(mild * severity, 3)],
    ]
    options = ("Neither", "Confounding only", "Interaction only", "Both")
    right = unbalanced + 2 * modified
    balance = (
        Misconception(
            "imbalance_missed", "Severity affects the hazard. Is it equally common in the two groups?"
        )
        if unbalanced
        else Misconception(
            "any_risk_factor_a_confounder", "A risk factor confounds only if the groups differ in it as well."
        )
    )
    effect = (
        Misconception("unequal_effects_missed", "Work out the hazard ratio in each row. Are the two alike?")
        if modified
        else Misconception("hazards_compared_not_ratios", "Interaction is about the *ratio* within each row.")
    )
    swapped = Misconception(
        "the_two_swapped", "Confounding is about who is in each group. Interaction is about unequal effects."
    )
    wrong = {options[right ^ 1]: balance, options[right ^ 2]: effect}
    wrong |= {options[right ^ 3]: swapped} if unbalanced != modified else {}
    return Problem(
        [
            f"A very large study compares two groups of {study.subjects}. The hazard is that of "
            f"{study.event}.",
            Table.of(["", study.treated, study.control], rows, left={0}),
        ],
        choice(options, options[right], wrong, label="Does severity bring confounding, or interaction?"),
        hints=[
            "Use the first row for confounding. Divide across each of the other rows for interaction.",
            "Confounding needs groups that differ in severity. Interaction is a ratio that differs between "
            "levels of severity.",
        ],
        solution=lambda: [
            Step(
                "Confounding",
                f"Severe cases have the higher hazard, and make up {share}% of one group and 50% of the "
                f"other: {'confounding' if unbalanced else 'no confounding'}.",
            ),
            Step(
                "Interaction",
                f"The hazard ratio is {ratios[0]:g} in mild cases and {ratios[1]:g} in severe ones: "
                f"{'interaction' if modified else 'no interaction'}.",
            ),
        ],
    )
