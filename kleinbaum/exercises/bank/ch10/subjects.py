"""From events to subjects, and the allowances on top."""

import math
from typing import Any

import kleinbaum as kb
from kleinbaum.display import Step, fixed, percent
from kleinbaum.exercises.authoring import (
    STUDIES,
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
from kleinbaum.exercises.bank.ch10.events import ROUNDED_DOWN, loosely
from kleinbaum.exercises.variants import or_asking

SURVIVAL_FOR_EVENT = Misconception(
    "survival_for_event", "That is the probability of *no* event. Take it from 1."
)
WEIGHTS_SWAPPED = Misconception(
    "weights_swapped", "The treated arm is the larger, so it gets the weight $R/(R + 1)$."
)
LOSS_ADDED_ON = Misconception(
    "loss_added_on", "Adding that percentage is too little, because some of the extra recruits are lost too."
)
NOT_SQUARED = Misconception(
    "crossover_not_squared",
    "That treats crossovers like losses. They reduce the effect, and the sample size depends on its square.",
)


def _trial(rng: Rng, **options: Any) -> tuple[kb.TrialSize, str]:
    """A design on a calendar, and the sentence that gives the calendar."""
    study, accrual, follow_up = pick(rng, STUDIES), 2 * whole(rng, 3, 12), whole(rng, 4, 18)
    given: dict[str, Any] = {
        "hazards": between(rng, 0.02, 0.08, 3),
        "effect": between(rng, 1.3, 2.5, 1),
        "events": whole(rng, 70, 260),
    }
    design = kb.trial_size(accrual=accrual, follow_up=follow_up, unit=study.units, **given | options)
    return design, (
        f"A trial in {study.subjects} recruits at an even pace for {accrual} {study.units}, and closes "
        f"{follow_up} {study.units} after the last subject joins."
    )


def _unit(design: kb.TrialSize) -> str:
    return str(design.unit).removesuffix("s")


def _control(design: kb.TrialSize, column: str = "event_probability") -> float:
    return design.arms[column]["control"]


@exercise(
    "ch10.formula_1", "The probability of an event: formula 1", section="IV", objective="O3", kind="parts"
)
def formula_1(rng: Rng) -> Problem:
    design, story = _trial(rng, probability="median")
    accrual, follow_up, hazard = design.accrual or 0, design.follow_up or 0, _control(design, "hazard")
    slips = {
        Misconception(
            "all_enter_at_once", "Only the very first recruit is followed for the whole trial."
        ): accrual + follow_up,
        Misconception(
            "accrual_ignored", "Only the very last recruit is followed as briefly as that."
        ): follow_up,
        Misconception("both_halved", "Halve only the accrual. Everyone gets the whole follow-up period."): (
            accrual + follow_up
        )
        / 2,
    }
    return Problem(
        [f"{story} The control arm's hazard is constant, at {hazard} a {_unit(design)}."],
        [
            Number(
                accrual / 2 + follow_up,
                0,
                label="For how long can the middle recruit be followed?",
                mistakes=slips,
            ),
            Number(
                _control(design),
                label="By formula 1, what is the probability that a control has the event?",
                follows=f"1 - exp(-{hazard} * a)",
                mistakes={SURVIVAL_FOR_EVENT: 1 - _control(design)},
            ),
        ],
        hints=["The middle recruit joins half-way through accrual.", r"$p = 1 - e^{-\lambda (A/2 + F)}$."],
        solution=lambda: design.working()[2:3],
    )


@exercise(
    "ch10.formula_2", "The probability of an event: formula 2", section="IV", objective="O3", kind="number"
)
def formula_2(rng: Rng) -> Problem:
    design, story = _trial(rng)
    hazard, chance = _control(design, "hazard"), _control(design)
    mistakes = {
        SURVIVAL_FOR_EVENT: 1 - chance,
        Misconception(
            "periods_swapped", "$A$ is the recruiting, and $F$ the wait after it. They are swapped."
        ): _control(design.replace(accrual=design.follow_up, follow_up=design.accrual)),
        Misconception("divisor_dropped", r"Divide the difference of the two exponentials by $\lambda A$."): 1
        - (1 - chance) * hazard * (design.accrual or 0),
        Misconception("formula_1_used", "That is formula 1, which uses only the middle recruit."): _control(
            design.replace(probability="median")
        ),
    }
    return Problem(
        [f"{story} The control arm's hazard is constant, at {hazard} a {_unit(design)}."],
        Number(
            chance,
            label="By formula 2 (every recruit), what is the probability that a control has the event?",
            mistakes=mistakes,
        ),
        hints=[
            r"$p = 1 - [e^{-\lambda F} - e^{-\lambda (A + F)}] / (\lambda A)$. Keep five digits as you go.",
            "$A$ is the accrual period and $F$ is the follow-up after it. Put both in the hazard's unit of "
            "time.",
        ],
        solution=lambda: design.working()[2:3],
    )


@exercise("ch10.subjects", "Subjects with equal arms", section="IV", objective="O3", kind="parts")
def subjects(rng: Rng) -> Problem:
    median, share = whole(rng, 9, 30), whole(rng, 45, 80)
    known: Any
    known, words = pick(
        rng,
        [
            ({"hazards": median / 500}, f"hazard is {median / 500} a UNIT"),
            ({"hazards": None, "medians": median}, f"median is {median} UNITs"),
            ({"hazards": None, "survival": share / 100, "at": 12}, f"survival at 12 UNITs is {share}%"),
        ],
    )
    design, story = _trial(rng, probability="median", **known)
    words = words.replace("UNIT", _unit(design))
    control, treated = design.arms["event_probability"]
    events, chance = design.events, design.event_probability
    slips = {
        Misconception(
            "multiplied_by_probability", "There must be more subjects than events, so divide."
        ): events * chance,
        Misconception("events_for_subjects", "Those are the events. Not every subject has one."): events,
        Misconception(
            "control_arm_only", "The treated have fewer events. Average the two arms' probabilities."
        ): events / control,
    }
    halved = Misconception(
        "effect_applied_to_probability", r"$\Delta$ divides the hazard, not the probability."
    )
    return Problem(
        [
            rf"{story} Hazards are constant, the control arm's {words}, and $\Delta = {design.effect}$. The "
            f"arms are equal, and {events} events are needed. Use formula 1 (the middle recruit)."
        ],
        [
            Number(
                control,
                label="What is the probability of an event for a control?",
                mistakes={SURVIVAL_FOR_EVENT: 1 - control},
            ),
            Number(treated, label="And for a treated subject?", mistakes={halved: control / design.effect}),
            loosely(
                design.exact_subjects,
                "How many subjects are needed, before rounding?",
                slips,
                f"{events} / ((a + b) / 2)",
            ),
        ],
        hints=[
            r"Find $\lambda_0$, then $\lambda_1 = \lambda_0 / \Delta$, then $p_i = 1 - e^{-\lambda_i (A/2 + "
            r"F)}$.",
            "Divide the events by the average of the two probabilities.",
        ],
        solution=lambda: [design.working()[0], *design.working()[2:4]],
    )


@exercise("ch10.subjects_unequal", "Subjects with unequal arms", section="IV", objective="O4", kind="parts")
def subjects_unequal(rng: Rng) -> Problem:
    ratio, control = whole(rng, 2, 4), whole(rng, 35, 85) / 100
    treated = round(control - between(rng, 0.1, 0.22), 2)
    # With everyone entering at once, the chances of an event are exactly the two numbers given.
    calendar = {"survival": (1 - control, 1 - treated), "at": 1, "accrual": 0, "follow_up": 1}
    design = kb.trial_size(**calendar, events=whole(rng, 80, 300), ratio=ratio)  # type: ignore[arg-type]
    chance, total = design.event_probability, design.subjects
    slips = {
        WEIGHTS_SWAPPED: (ratio * control + treated) / (ratio + 1),
        Misconception("plain_mean", "The arms are unequal, so weight each by its proportion."): (
            control + treated
        )
        / 2,
    }
    split = Misconception("one_in_r", f"The controls are 1 in every {ratio + 1}, not 1 in {ratio}.")
    weighting = Step(
        "The probability of an event",
        "Each arm is weighted by its proportion of the subjects.",
        r"p_{EV} = \frac{R p_1 + p_0}{R + 1}",
        rf"\frac{{{ratio} \times {treated} + {control}}}{{{ratio + 1}}} = {fixed(chance)}",
    )
    return Problem(
        [
            f"A trial needs {design.events} events, and has {ratio} treated subjects for each control. The "
            f"probability of an event is {treated} if treated, and {control} for a control."
        ],
        [
            Number(chance, 4, label="What is the overall probability of an event?", mistakes=slips),
            Number(
                total,
                0,
                label="How many subjects are needed?",
                follows=f"ceil({design.events} / a)",
                mistakes={ROUNDED_DOWN: total - 1},
            ),
            Number(
                design.arms["subjects"]["control"],
                0,
                label="How many of them are controls?",
                follows=f"b / {ratio + 1}",
                tolerance=0.99,
                mistakes={split: round(total / ratio)},
            ),
        ],
        hints=[
            "The treated are $R/(R + 1)$ of the subjects, and the controls $1/(R + 1)$.",
            "Weight each arm's probability by its proportion of the subjects. Divide the events by the "
            "result.",
        ],
        solution=lambda: [weighting, *design.working()[3:]],
    )


@exercise("ch10.losses", "Allow for losses", section="V", objective="O5", kind="number")
def losses(rng: Rng) -> Problem:
    study, size, loss = pick(rng, STUDIES), whole(rng, 120, 900), whole(rng, 8, 35) / 100
    result = kb.adjust_size(size, loss=loss)
    mistakes = {
        LOSS_ADDED_ON: math.ceil(size * (1 + loss)),
        Misconception("divided_by_share_lost", "Divide by the proportion who *stay*."): math.ceil(
            size / loss
        ),
        Misconception(
            "losses_taken_off", "That is how many would be left. We need more, not fewer."
        ): math.ceil(size * (1 - loss)),
        ROUNDED_DOWN: result.n - 1,
    }
    return Problem(
        [
            f"With complete follow-up a trial needs {size} {study.subjects}, but {percent(loss)} are likely "
            f"to be lost."
        ],
        Number(result.n, 0, label="How many should be recruited?", mistakes=mistakes),
        hints=[
            f"What number, after losing {percent(loss)} of itself, leaves {size}?",
            "Divide by the proportion who are not lost, and round up.",
        ],
        solution=lambda: result.working()[:1],
    )


@exercise("ch10.crossovers", "Allow for crossovers", section="V", objective="O6", kind="parts")
def crossovers(rng: Rng) -> Problem:
    study, size = pick(rng, STUDIES), whole(rng, 120, 900)
    out, into = (share / 100 for share in some(rng, range(3, 21), 2))
    result = kb.adjust_size(size, drop_out=out, drop_in=into)
    slips = {
        NOT_SQUARED: 1 / (1 - out - into),
        Misconception(
            "shares_multiplied", "Take both proportions from 1 together, and square what is left."
        ): 1 / ((1 - out) * (1 - into)),
        Misconception(
            "one_direction_only", "Crossing either way narrows the gap, so both proportions count."
        ): (1 - out) ** -2,
    }
    return Problem(
        [
            f"A trial needs {size} {study.subjects} if all keep to their arm. But {percent(out)} of the "
            f"treated will stop treatment, and {percent(into)} of the controls will start it."
        ],
        [
            Number(result.inflation, label="By what factor must the trial grow?", mistakes=slips),
            Number(result.n, 0, label="How many should be recruited?", follows=f"ceil({size} * a)"),
        ],
        hints=[
            "The gap between the arms shrinks to $1 - d_c - d_t$ of itself.",
            "Size goes with one over its square.",
        ],
        solution=lambda: result.working()[:1],
    )


@exercise("ch10.both_allowances", "Losses, then crossovers", section="V", objective="O6", kind="parts")
def both_allowances(rng: Rng) -> Problem:
    size, loss, out, into = (
        whole(rng, 150, 700),
        *(5 * whole(rng, low, high) / 100 for low, high in ((2, 5), (1, 3), (1, 3))),
    )
    result = kb.adjust_size(size, loss=loss, drop_out=out, drop_in=into)
    after_losses, left = result.table["subjects"]["losses"], round(1 - out - into, 2)
    slips = {
        NOT_SQUARED: math.ceil(after_losses / left),
        Misconception("losses_forgotten", "Start from the size that already allows for losses."): math.ceil(
            size / left**2
        ),
    }
    return Problem(
        [
            f"An ideal trial needs {size} subjects. In the real one, {percent(loss)} will be lost, "
            f"{percent(out)} of the treated will drop out, and {percent(into)} of the controls will drop in."
        ],
        [
            Number(
                after_losses,
                0,
                label="How many are needed, allowing for the losses?",
                mistakes={LOSS_ADDED_ON: math.ceil(size * (1 + loss))},
            ),
            Number(
                result.n,
                0,
                label="And for the crossovers too?",
                follows=f"ceil(a / {left} ** 2)",
                tolerance=2,
                mistakes=slips,
            ),
        ],
        hints=[
            r"Divide by $1 - p_{\text{lof}}$ and round up. Then divide by $(1 - d_c - d_t)^2$.",
            "$d_c$ and $d_t$ are the two proportions who change treatment. Add them before you subtract and "
            "square.",
        ],
        solution=lambda: result.working()[:2],
    )


@exercise("ch10.recruitment", "Can it be recruited in time?", section="V", objective="O3", kind="parts")
@or_asking(
    "c",
    "Suppose that accrual were shorter than planned, with the same $F$. How many subjects are needed?",
    "More than planned",
    ["As many as planned", "Fewer than planned"],
    slip=("size_unchanged_by_accrual", "A shorter accrual gives early recruits less time for events."),
    because="The events needed stay the same, and each subject is less likely to have one.",
)
def recruitment(rng: Rng) -> Problem:
    design, story = _trial(rng)
    size, accrual, rate = design.subjects, design.accrual or 0, design.table["rate"].iloc[-1]
    cap = math.floor(rate * between(rng, 0.55, 0.85))
    require(cap >= 3)
    shortest = design.accrual_for(cap)
    late = Misconception(
        "recruiting_during_follow_up", "Recruitment stops when accrual does, so divide by $A$ alone."
    )
    unchanged = Misconception(
        "size_left_unchanged", "A longer accrual gives the early recruits more time to have events."
    )
    more = Misconception(
        "longer_needs_more", "The events needed stay the same, and each subject is followed for longer."
    )
    options = (f"Fewer than {size}", f"Still {size}", f"More than {size}")
    return Problem(
        [f"{story} It needs {size} subjects. The clinics can find at most {cap} a {_unit(design)}."],
        [
            Number(
                rate,
                1,
                label=f"How many must be recruited each {_unit(design)}, to keep to the plan?",
                mistakes={late: size / (accrual + (design.follow_up or 0))},
            ),
            Number(size / cap, 1, label=f"How many {design.unit} would the clinics take to find all {size}?"),
            choice(
                options,
                options[0],
                {options[1]: unchanged, options[2]: more},
                label="With that accrual and the same $F$, how many subjects are needed?",
            ),
        ],
        hints=["The rate is $N/A$.", "What happens to $A/2 + F$, and so to the probability of an event?"],
        solution=lambda: [
            Step(
                "The rate, and the time",
                "Everyone must be found during accrual.",
                numbers=rf"\frac{{{size}}}{{{accrual:g}}} = {fixed(rate, 1)}, \qquad "
                rf"\frac{{{size}}}{{{cap}}} = {fixed(size / cap, 1)}",
            ),
            Step(
                "Plan again",
                f"With the longer accrual, more subjects have the event, and "
                f"{design.replace(accrual=size / cap).subjects} are enough. So accrual can in fact stop "
                f"sooner, at {fixed(shortest, 1)}.",
            ),
        ],
    )
