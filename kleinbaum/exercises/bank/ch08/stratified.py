"""Choosing an approach, effects by event number, and curves for a later event."""

import math

import kleinbaum as kb
from kleinbaum.data.recurrent_layouts import APPROACHES, GAP_TIME, MARGINAL, POOLED, STRATIFIED
from kleinbaum.display import Step, Table, fixed, p_equals
from kleinbaum.exercises.authoring import (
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
from kleinbaum.exercises.bank.ch08.histories import SETTINGS, History, as_rows, diary, history, people
from kleinbaum.exercises.bank.ch08.layouts import CLOCK_NOT_RESTARTED, CLOCK_RESTARTED
from kleinbaum.exercises.cox_material import DF_OF_FULL_MODEL, NOT_DOUBLED, plausible_fit, printout
from kleinbaum.exercises.variants import or_asking
from kleinbaum.methods.core.tail_areas import chi_square_p

DF_STRATA_ONLY = Misconception(
    "df_strata_only",
    "That lets only one covariate differ. Every covariate gets a coefficient of its own in each stratum.",
)
DF_COVARIATES_ONLY = Misconception(
    "df_covariates_only", "That would be right for two strata. Each further stratum adds as many again."
)
EMPTY_STRATUM = Misconception(
    "eventless_stratum_counted",
    "A stratum in which nobody has an event adds no factor to the likelihood, so it has no coefficients.",
)
PRODUCT_ALONE = Misconception(
    "product_term_alone",
    "The interaction term alone gives a ratio of two hazard ratios: this event's over the first's. Add the "
    "main effect.",
)
MAIN_ALONE = Misconception(
    "main_effect_alone", "That is the ratio for the first event, whose indicator variables are all 0."
)
RATIOS_ADDED = Misconception("ratios_added", "Coefficients add, but hazard ratios multiply.")
SMALLEST_P = Misconception(
    "chosen_by_p_value",
    "That approach has the smallest P-value, but it answers another question. The aim decides, before any "
    "fit is seen.",
)
UNLIKE_POOLED = Misconception(
    "unlike_events_pooled",
    "The counting-process approach treats all events as the same, and this aim does not.",
)
WRONG_CLOCK = Misconception(
    "wrong_clock",
    "That has the right people at risk but the wrong time scale. Where does the aim start counting time?",
)
FIT_DECIDES = Misconception(
    "likelihoods_compared_across_approaches",
    "Different layouts have different risk sets, so their likelihoods cannot be compared. The LR test works "
    "within one approach.",
)
POOLED_PRODUCT = Misconception(
    "pooled_product_limit",
    "That multiplies over everyone's events of every number. A survival curve is for one event number at a "
    "time.",
)
NEVER_STARTED_KEPT = Misconception(
    "no_first_event_kept",
    "Those who never had a first event have no second gap, so they play no part in this curve.",
)
NEVER_STARTED_DROPPED = Misconception(
    "no_first_event_dropped",
    "Those who never had a first event have been left out. From entry, they are at risk of a second like "
    "anyone else.",
)


@exercise(
    "ch08.lr_test", "Test for effects that differ by event", section="VIII", objective="O5", kind="parts"
)
def lr_test(rng: Rng) -> Problem:
    setting, size, most = pick(rng, SETTINGS), whole(rng, 2, 4), whole(rng, 3, 5)
    require(size != most - 1)
    names = ", ".join(
        f"`{name}`" for name in ["tx", *some(rng, ("age", "male", "smoker", "severity"), size - 1)]
    )
    df, common = size * (most - 1), -between(rng, 300, 700)
    free = round(common + between(rng, 0.25, 1.2) * df, 2)
    statistic, counts = 2 * (free - common), [whole(rng, 90, 130)]
    counts += [round(counts[0] * 0.7**k) for k in range(1, most)]
    p_value, trailing = float(chi_square_p(statistic, df)), rng.random() < 0.5
    # Counting the eventless stratum gives the size of the full model, so only one of the two is named.
    slips = {
        EMPTY_STRATUM if trailing else DF_OF_FULL_MODEL: size * most,
        DF_STRATA_ONLY: most - 1,
        DF_COVARIATES_ONLY: size,
    }
    return Problem(
        [
            f"{setting.opening} A stratified CP model has the covariates {names}. Its log likelihood is "
            f"{fixed(common, 2)} with common coefficients, and {fixed(free, 2)} when each stratum has its "
            "own.",
            Table.of(
                ["Stratum", *map(str, range(1, most + 1 + trailing))], [["Events", *counts, *[0] * trailing]]
            ),
        ],
        [
            Number(
                statistic,
                2,
                label="What is the likelihood-ratio statistic?",
                mistakes={NOT_DOUBLED: statistic / 2},
            ),
            Number(df, 0, label="On how many degrees of freedom?", mistakes=slips),
            Number(df + size, 0, label="How many coefficients has the larger model?", follows=f"b + {size}"),
        ],
        hints=[
            "Count each model's coefficients, and subtract.",
            "Only a stratum with events can have coefficients.",
        ],
        solution=lambda: [
            Step(
                "Double the difference",
                "",
                numbers=rf"2 \times [{fixed(free, 2)} - ({fixed(common, 2)})] = {fixed(statistic, 2)}",
            ),
            Step(
                "Count the coefficients",
                f"{most} strata have events, and each gets {size} coefficients in place of the {size} "
                "common ones.",
                r"\text{df} = p\,(K - 1)",
                rf"{size} \times {most} - {size} = {df}",
                conclusion=f"{p_equals(p_value, 3)}. This is the book's test, and it assumes independent "
                "rows. With the data at hand, prefer the robust Wald test, on the same degrees of freedom.",
            ),
        ],
    )


@exercise(
    "ch08.event_ratio", "Find the hazard ratio for a later event", section="IX", objective="O5", kind="parts"
)
def event_ratio(rng: Rng) -> Problem:
    setting, k = pick(rng, SETTINGS), whole(rng, 2, 3)
    fit = plausible_fit(rng, ["tx", "tx:event2", "tx:event3"])
    main, product = fit.coef["tx"], fit.coef[f"tx:event{k}"]
    ratio = fit.hazard_ratio({"tx": 1, f"event{k}": 1}, {"tx": 0, f"event{k}": 1}, f"tx, for event {k}")
    slips = {
        PRODUCT_ALONE: math.exp(product),
        MAIN_ALONE: math.exp(main),
        RATIOS_ADDED: math.exp(main) + math.exp(product),
    }
    return Problem(
        [
            f"{setting.opening} A gap-time model is stratified by event number. `event2` is 1 in stratum 2 "
            "and 0 elsewhere, and `event3` likewise.",
            printout(fit, ("coef",)),
        ],
        [
            Number(math.exp(main), label="What is the hazard ratio of `tx` for event 1?"),
            Number(ratio.estimate, label=f"What is it for event {k}?", mistakes=slips),
        ],
        hints=[
            f"Write out the linear predictor in stratum {k} for tx = 1 and for tx = 0, and subtract.",
            "A term counts only in the stratum where it is switched on. Add the coefficients that count, and "
            "then exponentiate.",
        ],
        solution=lambda: [
            Step(
                "The first event",
                "Both indicator variables are 0.",
                numbers=f"e^{{{fixed(main, 3)}}} = {fixed(math.exp(main), 3)}",
            ),
            ratio.working()[0],
            Step(
                "Exponentiate", "", numbers=f"e^{{{fixed(main + product, 3)}}} = {fixed(ratio.estimate, 3)}"
            ),
        ],
    )


_AIMS = {
    POOLED: (
        "whether treatment lowers the overall rate of {events}, one being as bad as another",
        "one summary of how often {events} occur on treatment, with no regard to their order",
    ),
    STRATIFIED: (
        "whether, at a given time since entry, treatment protects those who have had one {event} from a "
        "second",
        "the effect on each next {event} among people with the same number so far, keeping time from entry",
    ),
    GAP_TIME: (
        "whether treatment lengthens the spell from one {event} to the next",
        "the effect on each next {event}, when risk depends mostly on how recent the last one was",
    ),
    MARGINAL: (
        "whether, among everyone randomised, treatment puts off the time from entry to a second {event}",
        "the effect on the time from entry to each {event} in turn, comparing the whole of both arms every "
        "time",
    ),
}


@exercise("ch08.choose_approach", "Choose an approach", section="IX", objective="O5", kind="parts")
@or_asking(
    "b",
    "Which step must come before the choice of an approach?",
    "Stating the aim of the study",
    ["Comparing the likelihoods of the four fits", "Laying out the rows"],
    slip=(
        "likelihood_chooses",
        "The approaches have different risk sets, so their likelihoods cannot be compared.",
    ),
    because="Each approach answers a different question, and has its own layout.",
)
def choose_approach(rng: Rng) -> Problem:
    setting, (right, lure) = pick(rng, SETTINGS), some(rng, list(APPROACHES), 2)
    aim = pick(rng, _AIMS[right]).format(event=setting.event, events=setting.events)
    p_values = [
        fixed(between(rng, 0.004, 0.04, 3) if name == lure else between(rng, 0.06, 0.3, 3), 3)
        for name in APPROACHES
    ]
    other_clock = {STRATIFIED: GAP_TIME, GAP_TIME: STRATIFIED}.get(right)
    wrong = {POOLED: UNLIKE_POOLED, **({other_clock: WRONG_CLOCK} if other_clock else {}), lure: SMALLEST_P}
    order = "State the aim; pick the approach; lay out the rows; fit with a robust variance"
    return Problem(
        [
            f"{setting.opening} The investigators want to know {aim}. Someone has already tried every "
            "approach.",
            Table.of(["", *APPROACHES.values()], [["P for treatment", *p_values]]),
        ],
        [
            choice(
                list(APPROACHES.values()),
                APPROACHES[right],
                {APPROACHES[name]: why for name, why in wrong.items()},
                label="Which approach should they report?",
            ),
            choice(
                rng,
                order,
                {
                    "Make every layout; fit each; pick the highest likelihood; state the aim": FIT_DECIDES,
                    "State the aim; fit with a robust variance; pick the approach; lay out the rows": None,
                },
                label="In what order should such an analysis go?",
            ),
        ],
        hints=[
            "Does the order of events matter? If so, who is at risk of a later one, and from when is it "
            "timed?",
            "Each approach estimates something different, so the P-values cannot choose among them. Go by "
            "the aim.",
        ],
        solution=lambda: [
            Step(
                "Match the risk sets to the aim",
                f"{APPROACHES[right]} is the approach whose risk sets make the comparison asked for. Neither "
                "P-values nor likelihoods can choose, since each approach estimates something different.",
            )
        ],
    )


def _product_limit(rows: list[tuple[int, bool]], t: int) -> float:
    """What a learner gets from a wrong list of times and statuses."""
    failures = {time for time, failed in rows if failed and time <= t}
    return math.prod(1 - rows.count((u, True)) / sum(time >= u for time, _ in rows) for u in sorted(failures))


@exercise("ch08.event_curve", "Survival to a second event", section="XII", objective="O5", kind="number")
def second_event(rng: Rng) -> Problem:
    setting, approach = pick(rng, SETTINGS), pick(rng, (GAP_TIME, MARGINAL))
    made = [history(rng, events, longest=24) for events in (2, 2, 2, 1, whole(rng, 1, 3))]
    made += [History((), whole(rng, 20, 30)) for _ in range(whole(rng, 1, 2))]
    from_entry = [((*own.events, own.end, own.end)[1], len(own.events) > 1) for own in made]
    gaps = [
        (time - (*own.events, 0)[0], failed) for own, (time, failed) in zip(made, from_entry, strict=True)
    ]
    own, other = (gaps, from_entry) if approach == GAP_TIME else (from_entry, gaps)
    t = sorted(time for time, failed in own if failed)[1]
    group = people(rng, made)
    data = as_rows(group, setting)
    curve = kb.event_curve(data, 2, approach)
    if approach == GAP_TIME:
        asked = f"more than {t} {setting.unit}s pass between a first {setting.event} and a second"
        slips = {CLOCK_NOT_RESTARTED: _product_limit(other, t), NEVER_STARTED_KEPT: _product_limit(own, t)}
    else:
        asked = f"a subject has had no second {setting.event} by {t} {setting.unit}s from entry"
        slips = {
            CLOCK_RESTARTED: _product_limit(other[:5], t),
            NEVER_STARTED_DROPPED: _product_limit(own[:5], t),
        }
    slips[POOLED_PRODUCT] = kb.kaplan_meier(data).at(t)
    return Problem(
        [setting.opening, diary(group, setting)],
        Number(
            curve.at(t),
            label=f"What is the Kaplan–Meier estimate of the probability that {asked}?",
            mistakes=slips,
        ),
        hints=[
            "Decide who takes part, and what each one's time origin is.",
            "Write down one time for each, with a + if the second event was not seen. Then it is chapter 2.",
        ],
        solution=lambda: [*curve.working(), curve.working(at=t)[1]],
        data=data,
    )
