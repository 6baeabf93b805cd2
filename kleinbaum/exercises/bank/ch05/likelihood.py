"""The stratified likelihood of a few people, by hand."""

import math
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import record_of
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    exercise,
    listing,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.cox_material import COHORTS, hand_study


def _piece(multipliers: Any, own: Any, failing: Any, counted: Any) -> float:
    """The product of the factors of those in ``own`` who are ``failing``, with rows in order of time."""
    totals = np.cumsum((multipliers * counted)[::-1])[::-1]
    return float(np.prod(multipliers[own & failing] / totals[own & failing]))


@exercise("ch05.likelihood", "A stratified likelihood by hand", section="VII", objective="O2", kind="parts")
def likelihood(rng: Rng) -> Problem:
    cohort, ratio = pick(rng, COHORTS), pick(rng, (0.5, 2, 3, 4))
    x, z = cohort.exposure.name, cohort.trait.name
    data = hand_study(rng, whole(rng, 6, 7), x, z, unit=cohort.units)
    failed, second, multipliers = (
        data.failed,
        data.frame[z].to_numpy() == 1,
        float(ratio) ** data.frame[x].to_numpy(),
    )
    strata, everyone = (~second, second), np.ones(data.n, dtype=bool)
    lost = int(failed.argmin())
    with_lost = strata[int(second[lost])]
    first = int(with_lost.argmax())
    require(first < lost < np.flatnonzero(with_lost)[-1], "someone is censored between two failures")
    model, beta = kb.cox_likelihood(data, x, z), math.log(ratio)
    pieces = np.exp(
        np.bincount(record_of(model).engine.sets.stratum, record_of(model).log_factors(np.array([beta]))[1])
    )
    pooled = Misconception(
        "strata_pooled", "A risk set holds only people from the failing subject's own stratum."
    )
    dropped = Misconception(
        "censored_left_out", "Someone censored is at risk, and in the denominators, until then."
    )
    factor = Misconception("censored_given_a_factor", "Only a failure has a factor. A censoring has none.")
    added = Misconception(
        "pieces_added", "The strata's likelihoods multiply. It is their logarithms that add."
    )

    def piece(g: int) -> Number:
        own = strata[g]
        mistakes = {pooled: _piece(multipliers, own, failed, everyone)}
        if own[lost]:
            mistakes[dropped] = _piece(multipliers, own, failed, own & failed)
            mistakes[factor] = _piece(multipliers, own, everyone, own)
        return Number(
            pieces[g], 4, label=f"The likelihood of the stratum with `{z}` = {g}.", mistakes=mistakes
        )

    size = int(with_lost.sum())
    return Problem(
        [
            f"{cohort.opening} The model has the term `{x}`, and is stratified by `{z}`. Status 0 is "
            "censored.",
            listing(data.frame),
            rf"Work at $e^\beta = {ratio}$.",
        ],
        [
            Number(
                size,
                0,
                label=f"How many are in the risk set when {data.subject_names[first]} fails?",
                mistakes={pooled: data.n - first, dropped: size - 1},
            ),
            piece(0),
            piece(1),
            Number(
                pieces.prod(),
                4,
                label="The whole likelihood.",
                follows="b * c",
                mistakes={added: pieces.sum()},
            ),
        ],
        hints=[
            "Split the table in two, and treat each half as a study by itself.",
            f"A subject's relative hazard is {ratio} if `{x}` = 1, and otherwise 1. A factor is the failing "
            "subject's relative hazard over the total of those at risk in the stratum.",
        ],
        solution=lambda: model.working(beta)[1:],
        data=data,
    )
