"""Requests that do not name their method. Each chapter that asks them uses all the methods met so far."""

from typing import NamedTuple

from kleinbaum.display import Step
from kleinbaum.exercises.blanks import Misconception, choice
from kleinbaum.exercises.material import Rng, pick, some
from kleinbaum.exercises.problem import Problem


class Method(NamedTuple):
    """``rivals`` are tempting, and clearly wrong for each of the ``requests``."""

    chapter: int
    text: str
    purpose: str
    rivals: tuple[str, ...]
    requests: tuple[str, ...]


METHODS = {
    "kaplan_meier": Method(
        2,
        "A Kaplan–Meier curve",
        "estimates survival in a group that is followed from its time origin, with no competing risk",
        ("proportion", "log_rank", "cox", "delayed_entry", "incidence"),
        (
            "Patients were followed from diagnosis for between 1 and 8 years. What proportion survive 5 "
            "years?",
            "A clinic follows each new patient from the start of dialysis. Some are still alive. What is the "
            "median survival time?",
        ),
    ),
    "proportion": Method(
        1,
        "A simple proportion, with its confidence interval",
        "is enough when everyone's outcome at the time of interest is known",
        ("log_rank", "cox", "delayed_entry", "incidence"),
        (
            "For every one of 400 operations, we know only whether the patient was alive on day 30. What is "
            "the 30-day mortality?",
            "All 250 babies in a unit were traced at one year, but no dates of death were kept. What is the "
            "probability of surviving the first year?",
        ),
    ),
    "log_rank": Method(
        2,
        "A log-rank test",
        "tests whether survival curves differ, and gives no adjusted estimate of effect",
        ("kaplan_meier", "proportion", "delayed_entry", "residuals", "events"),
        (
            "A trial randomised patients to three diets. Is there evidence of any difference in time to "
            "relapse?",
            "Two randomised arms have censored times to healing. The protocol asks only for a P-value for "
            "the difference between the curves.",
        ),
    ),
    "cox": Method(
        3,
        "A Cox model with baseline covariates",
        "gives a hazard ratio adjusted for variables known at the time origin",
        ("log_rank", "kaplan_meier", "proportion", "time_dependent", "incidence"),
        (
            "Smokers in a cohort are older and poorer than the others. How does smoking at entry relate to "
            "the hazard of death, allowing for age and income?",
            "By how much does the hazard of relapse rise with each centimetre of tumour at surgery, among "
            "patients of the same age?",
        ),
    ),
    "delayed_entry": Method(
        3,
        "A survival curve with delayed entry",
        "is for subjects who come under observation some time after their time origin",
        ("kaplan_meier", "proportion", "log_rank", "incidence"),
        (
            "People join a retirement village at ages from 65 to 90, and are then followed. What is the "
            "probability that a 65-year-old lives to 85?",
            "A register enrols patients some years after their disease began. What is the median survival "
            "from the start of the disease?",
        ),
    ),
    "residuals": Method(
        4,
        "A plot and test of Schoenfeld residuals",
        "checks whether a hazard ratio stays constant over time",
        ("log_rank", "proportion", "delayed_entry", "recurrent"),
        (
            "A reviewer asks whether the effect of age in your Cox model is the same early and late in "
            "follow-up.",
            "You have one hazard ratio for a vaccine over five years. Is there evidence that protection "
            "wanes?",
        ),
    ),
    "stratified": Method(
        5,
        "A stratified Cox model",
        "adjusts for a categorical variable whose hazards are not proportional, and gives no hazard ratio "
        "for it",
        ("cox", "log_rank", "kaplan_meier", "incidence"),
        (
            "You want one hazard ratio for a drug, adjusted for hospital. The hospitals' hazards cross, and "
            "their own effect is of no interest.",
            "The log–log curves of three tumour types are far from parallel. You need the hazard ratio for "
            "treatment, allowing for tumour type.",
        ),
    ),
    "time_dependent": Method(
        6,
        "A Cox model with a time-dependent covariate",
        "is for an exposure whose value changes during follow-up",
        ("cox", "log_rank", "stratified", "kaplan_meier"),
        (
            "Some patients catch an infection during their stay in hospital. Does it raise the hazard of "
            "death?",
            "Workers are followed from age 50, and retire at different times. Does being retired change the "
            "hazard of death?",
        ),
    ),
    "parametric": Method(
        7,
        "A parametric survival model",
        "gives a formula for the whole curve, so it can give time ratios and extrapolate",
        ("cox", "kaplan_meier", "log_rank", "stratified"),
        (
            "A trial has 3 years of follow-up, and most patients are alive. An economist needs the mean "
            "survival over a lifetime.",
            "By what factor does a coating multiply the life of an implant, adjusted for the patient's "
            "weight?",
        ),
    ),
    "recurrent": Method(
        8,
        "An Andersen–Gill model with a robust variance",
        "compares the overall rates of an event that one subject can have many times",
        ("cox", "log_rank", "incidence", "kaplan_meier"),
        (
            "Patients with sickle cell disease have up to 12 painful crises a year. Does a drug lower the "
            "rate of crises, counting them all?",
            "Residents of care homes may fall again and again. Does an exercise class reduce all their "
            "falls?",
        ),
    ),
    "incidence": Method(
        9,
        "A cumulative incidence function",
        "gives the probability of one type of event when another type can prevent it",
        ("kaplan_meier", "cause_specific", "recurrent", "proportion"),
        (
            "Men aged 80 with prostate cancer are followed for 1 to 12 years. Many die of heart disease. "
            "What proportion die of the cancer within 10 years?",
            "Patients on a waiting list have a transplant, die, or are still waiting after varying times. "
            "What is the probability of a transplant within 3 years?",
        ),
    ),
    "cause_specific": Method(
        9,
        "A cause-specific Cox model",
        "compares the rates of one type of event among those who have had no event yet",
        ("incidence", "recurrent", "kaplan_meier", "proportion"),
        (
            "Among people still alive and free of dementia, does a gene raise the rate of dementia? Many die "
            "first.",
            "Does a drug lower the rate of relapse among patients who are alive and in remission? Some die "
            "in remission.",
        ),
    ),
    "events": Method(
        10,
        "Schoenfeld's formula",
        "gives the number of events that a trial needs for its power",
        ("log_rank", "residuals", "cox", "kaplan_meier"),
        (
            "A trial has not yet begun. How many deaths must it observe to detect a hazard ratio of 0.75?",
            "A funder asks whether a planned trial with 120 relapses could detect a 30% lower hazard.",
        ),
    ),
}


def which_method(rng: Rng, chapter: int) -> Problem:
    known = {name: method for name, method in METHODS.items() if method.chapter <= chapter}
    parts, steps = [], []
    for method in some(rng, list(known.values()), 3):
        request = pick(rng, method.requests)
        wrong = {
            known[name].text: Misconception(
                f"chose_{name}", f"{known[name].text} {known[name].purpose}. Is that the case here?"
            )
            for name in some(rng, [name for name in method.rivals if name in known], 3)
        }
        parts.append(choice(rng, method.text, wrong, label=request))
        steps.append(Step(method.text, f"*{request}*", conclusion=f"{method.text} {method.purpose}."))
    return Problem(
        ["Three colleagues come to you for advice. Which method suits each best?"],
        parts,
        [
            "First ask what is wanted: a probability, a test, a ratio, or a plan.",
            "Then look at the data. When does observation start? What can end it? When is the exposure "
            "known?",
        ],
        lambda: steps,
    )
