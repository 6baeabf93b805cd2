"""Interpretations to write, and then to mark against a model answer."""

from kleinbaum.exercises.authoring import STUDIES, Problem, Rng, between, exercise, pick, whole
from kleinbaum.exercises.meaning import Ratio, in_words, ratio


@exercise(
    "ch04.say_ph_test",
    "In words: a test of proportional hazards",
    section="V",
    objective="O4",
    kind="written",
)
def say_ph_test(rng: Rng) -> Problem:
    study, events, p = pick(rng, STUDIES), whole(rng, 22, 45), between(rng, 0.15, 0.7)
    return in_words(
        [
            f"A trial in {study.subjects} has {events} events. The Schoenfeld residual test for treatment "
            f'gives $P = {p}$. A colleague writes: "The hazards were proved to be proportional."'
        ],
        "Say what is wrong with that sentence, write a better one, and say what else you would do.",
        "The null hypothesis is that the hazard ratio for treatment is constant over time. A test cannot "
        f"prove its null hypothesis, and with {events} events this one has little power. I would write: we "
        f"found no evidence against proportional hazards ($P = {p}$). I would also look at the log–log "
        "curves or the scaled residuals, since the test looks only for a steady trend.",
        [
            "States the null hypothesis: a hazard ratio that is constant over time.",
            "Says that there is no evidence against it, which is not proof.",
            "Notes that few events give little power.",
            "Proposes a plot as well.",
        ],
        "What is the null hypothesis, and can a test ever prove one?",
        "Look at the number of events. What might a plot show that the test would miss?",
    )


@exercise("ch04.say_fading", "In words: an effect that fades", section="VI", objective="O6", kind="written")
def say_fading(rng: Rng) -> Problem:
    study, cut = pick(rng, STUDIES), whole(rng, 6, 18)
    early, late, overall = (
        ratio(rng, 0.3, 0.45, significant=True),
        Ratio(between(rng, 0.92, 1.1), 0.2),
        between(rng, 0.6, 0.7),
    )
    return in_words(
        [
            f"In a trial in {study.subjects}, one Cox model gives a hazard ratio of {overall:.2f} for "
            "treatment. The log–log curves converge, and the test of proportional hazards gives $P < 0.01$. "
            f"Before {cut} {study.units} the hazard ratio is {early}, and afterwards it is {late}."
        ],
        "Describe the effect of treatment, and say what to report.",
        f"The hazards are not proportional. In the first {cut} {study.units}, the hazard is an estimated "
        f"{early.change} with treatment. Among those still at risk afterwards there is no evidence of a "
        f"difference, though the interval ({late.interval}) is wide. The single ratio of {overall:.2f} is an "
        "average that depends on the length of follow-up, and describes neither period. I would report both "
        "hazard ratios and the survival curves.",
        [
            "Says that the hazard ratio changes over time.",
            "Describes the early benefit, and the lack of evidence of a later one.",
            "Says that the single hazard ratio is an average over follow-up.",
            "Proposes hazard ratios by period, or the survival curves.",
        ],
        "What do converging log–log curves say about the hazard ratio?",
        "Take each period in turn. Would the single ratio be the same in a trial twice as long?",
    )
