"""The partial likelihood, by hand."""

import math
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import (
    Step,
    Table,
    fixed,
    number,
)
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    exercise,
    listing,
    multi,
    pick,
    require,
    some,
    whole,
)
from kleinbaum.exercises.cox_material import (
    COHORTS,
    hand_study,
)


@exercise("ch03.likelihood_factors", "Build the likelihood", section="IX", objective="O11", kind="table")
def likelihood_factors(rng: Rng) -> Problem:
    cohort, ratio = pick(rng, COHORTS), pick(rng, (0.5, 2, 3, 4))
    e = cohort.exposure
    data = hand_study(rng, whole(rng, 4, 5), e.name, unit=cohort.units)
    likelihood, beta = kb.cox_likelihood(data, e.name), math.log(ratio)
    tickets, failed = ratio ** data.frame[e.name].to_numpy(dtype=float), data.failed
    right = np.ones(data.n)
    right[failed] = likelihood.factors(beta)["factor"]
    left = tickets[::-1].cumsum()[::-1]
    totals = {
        Misconception(
            "censored_left_out",
            "Someone who is censored later was still at risk at this time, and belongs in the denominator.",
        ): (tickets * failed)[::-1].cumsum()[::-1],
        Misconception(
            "leavers_kept", "Those who have already failed or been censored have left the risk set."
        ): np.full(data.n, tickets.sum()),
        Misconception(
            "failure_left_out",
            "The one who fails was at risk too, so their relative hazard is in the denominator as well.",
        ): np.append(left[1:], left[-1]),
    }
    wrong = {why: np.where(failed, tickets / total, 1) for why, total in totals.items()}
    wrong[
        Misconception(
            "factor_for_censored",
            "A censoring is not a draw that anyone won. Only failures contribute factors.",
        )
    ] = tickets / left
    rows = [
        [*row, Number(right[i], key=f"L{i + 1}", mistakes={why: values[i] for why, values in wrong.items()})]
        for i, row in enumerate(data.frame.itertuples(index=False))
    ]
    added = Misconception("factors_added", "The factors multiply. It is their logarithms that add.")
    return Problem(
        [
            f"{cohort.opening} The model has one variable, {e.coding}. Times are in {cohort.units}, and a "
            "status of 0 is a censoring. "
            rf"Try the value of $\beta$ for which $e^\beta = {number(ratio)}$. Write 1 for anyone who "
            r"contributes no factor."
        ],
        [
            Grid(["name", "time", "status", f"`{e.name}`", "factor"], rows),
            Number(
                math.exp(likelihood.loglik(beta)),
                label="What is the likelihood $L$?",
                follows=" * ".join(f"L{i + 1}" for i in range(data.n)),
                mistakes={added: right[failed].sum()},
            ),
        ],
        hints=[
            f"Give {number(ratio)} tickets to each person with `{e.name}` = 1, and one to each of the "
            "others.",
            "A failure's factor is their tickets over the tickets of everyone still at risk, themselves "
            "included.",
        ],
        solution=lambda: likelihood.working(beta),
        data=data,
    )


@exercise(
    "ch03.same_likelihood", "What does the likelihood see?", section="IX", objective="O11", kind="multi"
)
def same_likelihood(rng: Rng) -> Problem:
    drawn_study = hand_study(rng, 5, "x")
    frame = drawn_study.frame.assign(time=2 * drawn_study.frame["time"] + 2)
    names, times, c = list(frame["name"]), frame["time"].to_numpy(), int(np.argmin(frame["status"]))
    require(c < 3)

    def moved(row: int, time: int) -> tuple[str, Any]:
        return f"{names[row]}'s time becomes {time}.", np.where(np.arange(5) == row, time, times)

    factor, extra = whole(rng, 2, 7), whole(rng, 5, 30)
    harmless = dict(
        [
            (f"Every time is multiplied by {factor}.", times * factor),
            moved(4, times[4] + extra),
            moved(0, times[0] // 2),
            moved(c, times[c] + 1),
        ]
    )
    past_failure = Misconception(
        "censoring_thought_harmless",
        "A censored subject is in the denominator of every failure up to their time. This move changes "
        "which those are.",
    )
    gone = Misconception(
        "early_censoring_thought_harmless",
        "Censored before the first failure, this subject would be in no risk set at all.",
    )
    order = Misconception(
        "order_thought_harmless", "That changes the order of the failures, and so who is in which risk set."
    )
    harmful = {past_failure: moved(c, times[c + 1] + 1), gone: moved(c, 1), order: moved(0, times[4] + 1)}
    right, wrong = some(rng, list(harmless), whole(rng, 2, 3)), some(rng, list(harmful), 2)
    data = drawn_study.replace(frame)
    likelihood = kb.cox_likelihood(data, "x")

    def edited(new: Any) -> float:
        return kb.cox_likelihood(data.replace(frame.assign(time=new)), "x").loglik(1)

    require(order not in wrong or abs(edited(harmful[order][1]) - likelihood.loglik(1)) > 1e-6)
    edits = {text: harmless[text] for text in right} | dict(harmful[why] for why in wrong)
    sizes = Misconception(
        "size_of_times_thought_to_matter",
        "One more of these is harmless. The likelihood sees only who is at risk at each failure, not how "
        "far apart the times are.",
    )
    return Problem(
        [
            "A Cox model with the one variable `x` is to be fitted to these five people. A status of 0 is a "
            "censoring.",
            listing(frame),
            r"Which changes, each made alone, leave the likelihood the same at every $\beta$?",
        ],
        multi(rng, right, {harmful[why][0]: why for why in wrong}, patterns={sizes: right[1:]}),
        hints=[
            "List the risk set at each failure. Does the change alter any list, or who fails from it?",
            "The partial likelihood uses the order of the times, and who is at risk. It does not use the "
            "gaps between the times.",
        ],
        solution=lambda: [
            likelihood.working()[1],
            Step(
                "Try each change",
                r"A change matters only if it alters a row of that table. As a check, $\ln L$ at $\beta = "
                rf"1$ is {fixed(likelihood.loglik(1))} before any change.",
                table=Table.of(
                    ["Change", r"$\ln L$", "Same?"],
                    [
                        [text, fixed(edited(new)), "yes" if text in right else "no"]
                        for text, new in edits.items()
                    ],
                    left={0},
                ),
            ),
        ],
        data=data,
    )
