"""Sums over the risk sets of a few subjects."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, record_of
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    pick,
    require,
    whole,
)


class _Few(NamedTuple):
    """Subjects in order of time, a coefficient to try, and the words that introduce them."""

    likelihood: kb.CoxLikelihood
    beta: float
    x: Any
    failed: Any
    prompt: list[Any]

    @property
    def multipliers(self) -> Any:
        return np.exp(self.beta * self.x)


def _few(rng: Rng, status: Any, tied: int = 1) -> _Few:
    """The first ``tied`` subjects share a time."""
    study, count, failed = pick(rng, STUDIES), len(status), np.array(status, dtype=bool)
    times, x = np.sort(rng.choice(np.arange(1, 25), count, replace=False)), rng.integers(0, 4, count)
    times[:tied] = times[0]
    ahead = [x[times >= times[i]] - x[i] for i in np.flatnonzero(failed)]
    require(max(map(max, ahead)) > 0 > min(map(min, ahead)), "the likelihood has a maximum")
    frame = pd.DataFrame(
        {"id": list("ABCDEFGH"[:count]), "time": times, "status": failed.astype(int), "x": x}
    )
    prompt = [
        f"These {study.subjects} are followed until {study.event}, in {study.units}. Status 0 is censored, "
        "and "
        "$x$ is a risk score.",
        Table.of(
            ["Subject", "Time", "Status", "$x$"], list(zip(frame["id"], times, failed * 1, x, strict=True))
        ),
    ]
    likelihood = kb.cox_likelihood(kb.SurvivalData(frame, id="id"), "x")
    return _Few(likelihood, between(rng, 0.3, 0.9, 1) * pick(rng, (1, 1, -1)), x, failed, prompt)


def _status(rng: Rng, count: int, events: int) -> Any:
    """The first subject fails, and the last is censored."""
    return [1, *rng.permutation(np.arange(count - 2) < events - 1), 0]


def _from_here(values: Any) -> Any:
    """For each subject, the total over its risk set."""
    return np.cumsum(values[::-1])[::-1]


@exercise("s1.loglik", "The log likelihood at a given β", section="I", objective="O1", kind="number")
def loglik(rng: Rng) -> Problem:
    few = _few(rng, _status(rng, whole(rng, 5, 6), 3))
    w, failed = few.multipliers, few.failed

    def total(denominators: Any, rows: Any = failed) -> float:
        return float(np.log(w[rows] / denominators[rows]).sum())

    mistakes = {
        Misconception(
            "censored_left_out", "Someone censored later is still at risk, and belongs in the denominator."
        ): total(_from_here(w * failed)),
        Misconception("censored_given_a_term", "Only a failure has a term. A censoring has none."): total(
            _from_here(w), slice(None)
        ),
        Misconception(
            "failure_left_out", "The subject who fails was at risk too, and is in their own denominator."
        ): total(_from_here(w) - w),
    }
    return Problem(
        few.prompt,
        Number(
            few.likelihood.loglik(few.beta),
            2,
            label=rf"What is $\ell({fixed(few.beta, 1)})$?",
            mistakes=mistakes,
        ),
        hints=[
            r"Write $e^{\beta x}$ beside each subject. Add these up from the bottom, to get each total $W$.",
            r"Each failure adds $\beta x - \ln W$.",
        ],
        solution=lambda: few.likelihood.working(few.beta)[1:],
        data=few.likelihood.data,
    )


@exercise("s1.score_information", "Slope and curvature", section="I", objective="O1", kind="table")
def score_information(rng: Rng) -> Problem:
    few = _few(rng, _status(rng, 5, 2))
    likelihood, w, x, rows = few.likelihood, few.multipliers, few.x, np.flatnonzero(few.failed)
    means, squares = ((_from_here(w * x**power) / _from_here(w))[rows] for power in (1, 2))
    require((squares - means**2).min() > 0.05)
    plain = Misconception(
        "unweighted_mean", r"Weight each member by its proportion of the hazard, $e^{\beta x} / W$."
    )
    moment = Misconception("mean_not_subtracted", r"That is the weighted mean of $x^2$. Subtract $\bar x^2$.")
    hessian = Misconception(
        "hessian_for_information", "The information is *minus* the second derivative: it is positive."
    )
    times, (_, score, information) = likelihood.data.times[rows], record_of(likelihood).evaluate(few.beta)
    cells = [
        [
            times[f],
            Number(means[f], key=f"mean{f + 1}", mistakes={plain: x[row:].mean()}),
            Number(
                squares[f] - means[f] ** 2,
                key=f"var{f + 1}",
                tolerance=0.003,
                mistakes={moment: squares[f], plain: x[row:].var()},
            ),
        ]
        for f, row in enumerate(rows)
    ]
    return Problem(
        [*few.prompt, rf"Work at $\beta = {fixed(few.beta, 1)}$."],
        [
            Grid(["Failure time", r"Mean $\bar x$", "Variance $V$"], cells),
            Number(score[0], 2, label="The score $U$.", follows=f"{x[rows].sum()} - mean1 - mean2"),
            Number(
                information[0, 0],
                2,
                label="The information $I$.",
                follows="var1 + var2",
                mistakes={hessian: -information[0, 0]},
            ),
        ],
        hints=[
            r"A member's probability of being the one who fails is $p = e^{\beta x} / W$.",
            r"$\bar x = \sum p x$ and $V = \sum p x^2 - \bar x^2$. Each failure adds $x - \bar x$ to $U$, "
            r"and $V$ to $I$.",
        ],
        solution=lambda: [
            *(step for time in times for step in likelihood.risk_set(time, few.beta).working()[::2]),
            likelihood.working(few.beta, derivatives=True)[-1],
        ],
        data=likelihood.data,
    )


@exercise("s1.tied_day", "A tied failure time", section="I", objective="O1", kind="number")
def tied_day(rng: Rng) -> Problem:
    m = whole(rng, 2, 3)
    few = _few(rng, [*[1] * m, 0, 1, 0], tied=m + 1)
    w, time = few.multipliers, few.likelihood.data.times[0]
    above, total, risk_set = np.log(w[:m]).sum(), w.sum(), few.likelihood.risk_set(time, few.beta)
    mistakes = {
        Misconception(
            "order_invented",
            "That shrinks the risk set as if the order were known. Breslow's method keeps it whole.",
        ): above - np.log(_from_here(w)[:m]).sum(),
        Misconception(
            "denominator_once", "Each tied failure has a term, so the denominator is used once for each."
        ): (above - math.log(total)),
        Misconception("tied_censoring_left_out", "Someone censored at that very time is still at risk."): (
            above - m * math.log(total - w[m])
        ),
    }
    value = math.log(risk_set.factor)
    return Problem(
        [*few.prompt, rf"Use Breslow's method, at $\beta = {fixed(few.beta, 1)}$."],
        Number(value, 2, label=f"What does time {time:g} add to the log likelihood?", mistakes=mistakes),
        hints=[
            r"Every tied failure adds $\beta x - \ln W$, with the same $W$.",
            r"$W$ is the sum of $e^{\beta x}$ over the whole risk set, with the tied subjects in it.",
        ],
        solution=lambda: [
            *risk_set.working()[:2],
            Step("Take its logarithm", "", numbers=rf"\ln {fixed(risk_set.factor, 7)} = {fixed(value, 3)}"),
        ],
        data=few.likelihood.data,
    )


@exercise("s1.baseline", "From the baseline to a survival curve", section="IV", objective="O3", kind="parts")
def baseline(rng: Rng) -> Problem:
    few = _few(rng, _status(rng, 6, 3))
    likelihood, rows, x = few.likelihood, np.flatnonzero(few.failed)[:2], whole(rng, 1, 3)
    # The estimate is rounded for the learner, so the totals are taken at that rounded value.
    beta = round(float(record_of(likelihood).engine.climb().estimate[0]), 2)
    require(0.15 < abs(beta) < 1)
    totals, time = (
        np.exp(record_of(likelihood).log_factors(np.array([beta]))[0][:2]),
        likelihood.data.times[rows[1]],
    )
    hazard, power = float((1 / totals).sum()), math.exp(beta * x)
    survival = math.exp(-hazard)
    counted = Misconception(
        "covariates_ignored", r"Jumps of $1/n$ ignore the covariate. Divide by the total of $e^{\beta x}$."
    )
    mistakes = {
        Misconception(
            "survival_multiplied",
            "The relative hazard multiplies the hazard. Survival is raised to that power.",
        ): survival * power,
        Misconception("exponential_forgotten", r"The power is $e^{\beta x}$, not $\beta x$."): survival
        ** (beta * x),
    }
    sums = " + ".join(rf"\frac{{1}}{{{fixed(total)}}}" for total in totals)
    return Problem(
        [
            *few.prompt,
            rf"The fit gives $\hat\beta = {fixed(beta, 2)}$. Use Breslow's estimate, at time {time:g}.",
        ],
        [
            Number(
                hazard,
                label=r"The baseline cumulative hazard $\hat H_0$, for $x = 0$.",
                mistakes={counted: (1 / (6 - rows)).sum()},
            ),
            Number(survival, label=r"The baseline survival $\hat S_0$.", follows="exp(-a)"),
            Number(
                survival**power, label=f"Survival for $x = {x}$.", follows=f"b ** {power}", mistakes=mistakes
            ),
        ],
        hints=[
            r"At each failure up to and including this time, $\hat H_0$ jumps by $1/W$.",
            r"$\hat S_0 = \exp(-\hat H_0)$. Raise it to the power $e^{\hat\beta x}$.",
        ],
        solution=lambda: [
            *(likelihood.risk_set(at, beta).working()[0] for at in likelihood.data.times[rows]),
            Step(
                "Add the jumps, and raise to the power",
                "Each failure adds 1 over its risk set's total.",
                numbers=[
                    rf"\hat H_0 = {sums} = {fixed(hazard)}, \qquad \hat S_0 = e^{{-{fixed(hazard)}}} = "
                    rf"{fixed(survival)}",
                    rf"\hat S = {fixed(survival)}^{{\exp({fixed(beta, 2)} \times {x})}} = "
                    rf"{fixed(survival**power, 3)}",
                ],
            ),
        ],
        data=likelihood.data,
    )
