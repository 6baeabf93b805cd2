"""Errors, effect sizes, events and power."""

import math
from collections.abc import Mapping

import kleinbaum as kb
from kleinbaum.display import Step, Table, percent, record_of
from kleinbaum.exercises.authoring import (
    STUDIES,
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
from kleinbaum.exercises.variants import or_asking

INVERTED_EFFECT = Misconception(
    "effect_upside_down",
    r"Here $\Delta$ is the control hazard over the treated one, so a benefit is above 1.",
)
ROUNDED_DOWN = Misconception("rounded_down", "Always round up: one fewer would fall just short of the power.")
QUANTILES = (
    r"Normal quantiles: $z_{0.80} = 0.842$, $z_{0.90} = 1.282$, $z_{0.95} = 1.645$, $z_{0.975} = 1.960$, "
    r"$z_{0.99} = 2.326$, $z_{0.995} = 2.576$."
)


def loosely(value: float, label: str, mistakes: Mapping[Misconception, float], follows: str = "") -> Number:
    """A size to one decimal, with room for two-decimal quantiles and for rounding along the way."""
    return Number(value, 1, label=label, mistakes=mistakes, follows=follows, tolerance=0.1 + 0.003 * value)


@exercise("ch10.errors", "Which error is it?", section="I", objective="O1", kind="parts")
@or_asking(
    "c",
    r"What does $\alpha$ mean?",
    "With no real effect, it is the probability of declaring one.",
    [
        "It is the probability that a declared effect is not real.",
        "With a real effect, it is the probability of missing it.",
    ],
    slip=("alpha_reversed", r"$\alpha$ is worked out by assuming that there is no effect."),
    because=r"$\alpha$ is the probability of a type I error.",
)
def errors(rng: Rng) -> Problem:
    study, works, alpha = pick(rng, STUDIES), rng.random() < 0.5, pick(rng, [0.01, 0.05])
    beta, p = (
        pick(rng, [0.1, 0.15, 0.2, 0.25]),
        pick(rng, [between(rng, 0.001, 0.009, 3), between(rng, 0.07, 0.6)]),
    )
    outcomes = ("A right decision", "A type I error", "A type II error")
    right = 0 if works == (p < alpha) else 2 if works else 1
    swapped = Misconception(
        "errors_swapped",
        "Type I is declaring an effect when there is none. Type II is a real effect that is missed.",
    )
    decision = Misconception(
        "decision_misread", r"Compare $P$ with $\alpha$, and then the decision with the truth."
    )
    wrong = {outcome: swapped if right and place else decision for place, outcome in enumerate(outcomes)}
    slips = {
        Misconception(
            "power_from_alpha",
            r"$\alpha$ is about trials of a useless treatment. Power is about a real effect.",
        ): 1 - alpha,
        Misconception(
            "beta_for_power",
            r"$\beta$ is the probability of missing the effect. Power is that of finding it.",
        ): beta,
    }
    meaning = "With no real effect, a difference at least this large has that probability."
    null = Misconception(
        "p_as_chance_of_null",
        "$P$ is worked out by *assuming* no effect, so it cannot be the probability of that.",
    )
    return Problem(
        [
            rf"A trial in {study.subjects} is planned with $\alpha = {alpha}$ and $\beta = {beta}$, and ends "
            f"with $P = {p}$. Unknown to anyone, the treatment "
            f"{'works just as hoped' if works else 'does nothing'}."
        ],
        [
            Number(1 - beta, 2, label="What power was planned?", mistakes=slips),
            choice(outcomes, outcomes[right], wrong, label="What has the trial made?"),
            choice(
                rng,
                meaning,
                {"That is the probability that the treatment does nothing.": null},
                label=f"What does $P = {p}$ mean?",
            ),
        ],
        hints=[
            r"The trial declares an effect when $P < \alpha$.",
            r"Power is $1 - \beta$. A type I error needs a useless treatment, and a type II error needs one "
            r"that works.",
        ],
        solution=lambda: [
            Step(
                "Power",
                "It is the probability of not missing a real effect.",
                numbers=f"1 - {beta} = {1 - beta:g}",
            ),
            Step(
                "The decision",
                f"The trial {'declares' if p < alpha else 'does not declare'} an effect, and there is "
                f"{'one' if works else 'none'}. {outcomes[right]}.",
            ),
            Step("The P-value", meaning),
        ],
    )


_STORIES = (
    ("exercise", "gives up exercising, but comes to every check-up", "drop-out"),
    ("exercise", "hurts a knee and stops training; the clinic still sees her", "drop-out"),
    ("control", "joins a gym and trains as the other arm does", "drop-in"),
    ("control", "reads about the trial and takes up the same programme", "drop-in"),
    ("exercise", "moves abroad and is not heard of again", "lost"),
    ("control", "stops coming and cannot be reached", "lost"),
)


@exercise("ch10.who_is_who", "Lost, dropped out or dropped in?", section="V", objective="O1", kind="table")
def who_is_who(rng: Rng) -> Problem:
    stories = some(rng, [pick(rng, _STORIES[start : start + 2]) for start in (0, 2, 4)], 3)
    names, arms = ("lost", "drop-out", "drop-in"), ("exercise", "control")
    everyday = Misconception(
        "drop_out_taken_for_lost",
        "A drop-out leaves the *treatment* but is still followed. Someone lost is not.",
    )
    direction = Misconception(
        "direction_swapped", "In and out refer to the treatment: into it, or out of it."
    )
    treated = Misconception(
        "as_treated", "Intention to treat keeps everyone in the arm to which they were randomised."
    )
    rows = []
    for place, (arm, story, name) in enumerate(stories, 1):
        wrong = (
            {"drop-out": everyday} if name == "lost" else dict.fromkeys(names, direction) | {"lost": everyday}
        )
        rows.append(
            [
                f"Assigned to {arm}; {story}.",
                choice(names, name, wrong, key=f"kind{place}"),
                choice(arms, arm, dict.fromkeys(arms, treated), key=f"arm{place}"),
            ]
        )
    table = Table.of(
        ["Who", "Is", "Analysed in"], [[story, name, arm] for arm, story, name in stories], left={0}
    )
    return Problem(
        ["A trial compares an exercise programme with usual care, and is analysed by intention to treat."],
        Grid(["Subject", "Is", "Analysed in"], rows),
        hints=[
            "Can we still see their outcome? If so, which way did they switch?",
            "A drop-out stops the treatment and a drop-in starts it, and both are still followed. Intention "
            "to treat uses the randomised arm.",
        ],
        solution=lambda: [
            Step("Follow the assignment", "Whatever they go on to do, their arm stays.", table=table)
        ],
    )


@exercise("ch10.effect_size", "Hazards and the effect size", section="I", objective="O1", kind="parts")
def effect_size(rng: Rng) -> Problem:
    study = pick(rng, STUDIES)
    if rng.random() < 0.5:
        control = whole(rng, 4, 18)
        treated = round(control * between(rng, 1.3, 2.5))
        design = kb.trial_size(medians=(control, treated))
        hope = f"lengthen the median time until {study.event} from {control} to {treated} {study.units}"
        slips = {
            Misconception(
                "median_taken_for_mean", r"One over the time is for a mean. A median needs $\ln 2$."
            ): 1 / control
        }
        others = {}
    else:
        at, control = whole(rng, 3, 12), whole(rng, 30, 65)
        treated = control + whole(rng, 10, 20)
        design = kb.trial_size(survival=(control / 100, treated / 100), at=at)
        hope = f"raise the proportion who are event-free at {at} {study.units} from {control}% to {treated}%"
        slips = {
            Misconception(
                "risk_over_time", r"Fewer are at risk as time passes. Solve $S = e^{-\lambda t}$."
            ): (1 - control / 100) / at
        }
        others = {
            Misconception(
                "ratio_of_survival", "A ratio of survival probabilities is not a ratio of hazards."
            ): treated / control
        }
    hazards = design.arms["hazard"]
    return Problem(
        [f"A trial in {study.subjects} hopes to {hope}. Take the hazards to be constant."],
        [
            Number(
                hazards["control"], 4, label=f"What is the control hazard, per {study.unit}?", mistakes=slips
            ),
            Number(hazards["treated"], 4, label="What is the treated hazard?"),
            Number(
                design.effect,
                2,
                label=r"What is the effect size $\Delta$?",
                follows="a / b",
                mistakes={INVERTED_EFFECT: 1 / design.effect, **others},
            ),
        ],
        hints=[
            r"$S(t) = e^{-\lambda t}$, and at the median $S = 0.5$.",
            r"$\Delta = \lambda_0 / \lambda_1$.",
        ],
        solution=lambda: design.working()[:1],
    )


def _aim(rng: Rng, ratio: int) -> tuple[kb.TrialSize, str]:
    study, effect = pick(rng, STUDIES), between(rng, 1.3, 2.5)
    design = kb.trial_size(
        effect=effect, alpha=pick(rng, [0.01, 0.05]), power=pick(rng, [0.8, 0.9]), ratio=ratio
    )
    arms = "equal arms" if ratio == 1 else f"{ratio} treated subjects for each control"
    return design, (
        rf"A trial in {study.subjects} has {arms}. It should have {percent(design.power)} power to detect "
        rf"$\Delta = {effect}$, with a two-sided $\alpha = {design.alpha}$. Use the book's formula."
    )


def _events_problem(
    design: kb.TrialSize, story: str, slips: Mapping[Misconception, float], hint: str
) -> Problem:
    exact = design.exact_events
    return Problem(
        [story, QUANTILES],
        [
            loosely(exact, "How many events does the formula give, before rounding?", slips),
            Number(
                design.events,
                0,
                label="How many should the trial plan for?",
                follows="ceil(a)",
                mistakes={ROUNDED_DOWN: design.events - 1},
            ),
        ],
        hints=[r"You need $z_{1-\alpha/2}$ and $z_{1-\beta}$, where $1 - \beta$ is the power.", hint],
        solution=lambda: design.working()[1:],
    )


@exercise("ch10.events", "Events needed", section="III", objective="O2", kind="parts")
def events(rng: Rng) -> Problem:
    design, story = _aim(rng, 1)
    exact = design.exact_events
    slips = {
        Misconception("one_sided", r"A two-sided test puts $\alpha/2$ in each tail."): design.replace(
            alpha=2 * design.alpha
        ).exact_events,
        Misconception("square_forgotten", "The whole bracket is squared."): math.sqrt(exact),
        Misconception(
            "doubled_for_two_arms", "The formula already gives the events of both arms together."
        ): 2 * exact,
    }
    hint = r"$N_{EV} = [(z_{1-\alpha/2} + z_{1-\beta})(\Delta + 1)/(\Delta - 1)]^2$."
    return _events_problem(design, story, slips, hint)


@exercise("ch10.events_unequal", "Events with unequal arms", section="III", objective="O4", kind="parts")
def events_unequal(rng: Rng) -> Problem:
    design, story = _aim(rng, whole(rng, 2, 3))
    slips = {
        Misconception(
            "ratio_ignored", "That is for equal arms. $R$ enters above and below the line."
        ): design.replace(ratio=1).exact_events,
        Misconception(
            "denominator_not_squared", r"$\Delta - 1$ is inside the bracket, so it is squared too."
        ): design.exact_events * (design.effect - 1),
        Misconception(
            "standard_freedman",
            r"That is Freedman's formula as most software has it, with $R + \Delta$. It is no blunder, but "
            r"the book's form has $R\Delta + 1$.",
        ): design.replace(method="freedman").exact_events,
    }
    hint = r"$N_{EV} = [(z_{1-\alpha/2} + z_{1-\beta})(R\Delta + 1)/(\sqrt{R}(\Delta - 1))]^2$."
    return _events_problem(design, story, slips, hint)


@exercise("ch10.power", "Power from events", section="III", objective="O2", kind="parts")
def power(rng: Rng) -> Problem:
    study, effect, count = pick(rng, STUDIES), between(rng, 1.3, 2.2, 1), 5 * whole(rng, 8, 40)
    subjects = 10 * round(count * between(rng, 1.5, 3) / 10)
    design = kb.trial_size(effect=effect, events=count)
    require(0.3 < design.power < 0.97)
    z = record_of(design).z[1]
    heads = Misconception(
        "subjects_for_events", "Power comes from the events, not from the number recruited."
    )
    slips = {
        Misconception("phi_not_applied", "That is still $z$. Look up the normal area to its left."): z,
        Misconception(
            "beta_for_power", "That is the area to the right: the probability of missing the effect."
        ): 1 - design.power,
    }
    return Problem(
        [
            f"A trial of {subjects} {study.subjects}, in equal arms, closes with {count} events. It was "
            rf"meant to detect $\Delta = {effect}$ with a two-sided $\alpha = 0.05$."
        ],
        [
            Number(
                z,
                2,
                label=r"By the book's formula, the power is $\Phi(z_{EV})$. What is $z_{EV}$?",
                mistakes={heads: record_of(design.replace(events=subjects)).z[1]},
            ),
            Number(
                design.power,
                2,
                label="What is the power, as a proportion?",
                follows="normal_cdf(a)",
                mistakes=slips,
            ),
        ],
        hints=[
            r"$z_{EV} = \sqrt{N_{EV}} \, (\Delta - 1)/(\Delta + 1) - 1.96$.",
            "The power is the normal area to the left of $z_{EV}$. Use a table, or "
            "`1 - kb.normal_p(z, sides=1)`.",
        ],
        solution=lambda: design.working()[1:],
    )
