"""The number of events by Schoenfeld's formula."""

import math

import kleinbaum as kb
from kleinbaum.display import Step
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Problem,
    Rng,
    between,
    exercise,
    pick,
)
from kleinbaum.exercises.bank.ch10.events import QUANTILES, loosely

_Z = {0.8: 0.842, 0.9: 1.282, 0.05: 1.960, 0.01: 2.576}


@exercise("ch10.schoenfeld", "Events by Schoenfeld's formula", section="IV", objective="O2", kind="parts")
def schoenfeld(rng: Rng) -> Problem:
    study, effect = pick(rng, STUDIES), between(rng, 0.5, 0.82)
    alpha, power, allocation = pick(rng, [0.05, 0.05, 0.01]), pick(rng, [0.8, 0.9]), pick(rng, [2, 3])
    equal, unequal = (
        kb.trial_size(
            effect=1 / effect, alpha=alpha, power=power, ratio=each, method="schoenfeld"
        ).exact_events
        for each in (1, allocation)
    )
    z, log, treated = _Z[alpha] + _Z[power], math.log(effect), allocation / (allocation + 1)
    slips = {
        Misconception("allocation_left_out", "Divide by $p(1 - p)$ too, which is 1/4 with equal arms."): equal
        / 4,
        Misconception("one_sided_quantile", r"A two-sided test uses $z_{1 - \alpha/2}$."): 4
        * (({0.05: 1.645, 0.01: 2.326}[alpha] + _Z[power]) / log) ** 2,
        Misconception("common_logarithm", "Use the natural logarithm of the hazard ratio."): equal
        * math.log(10) ** 2,
    }
    same = Misconception("allocation_ignored", "Unequal arms make $p(1 - p)$ smaller than 1/4.")
    inflation = 0.25 / (treated * (1 - treated))
    return Problem(
        [
            f"A trial in {study.subjects} should have {power:.0%} power to detect a hazard ratio of "
            f"{effect:.2f}, in a two-sided log-rank test at the {alpha:.0%} level. Use Schoenfeld's formula.",
            QUANTILES,
        ],
        [
            loosely(equal, "How many events are needed with equal arms, before rounding?", slips),
            loosely(
                unequal,
                f"And with {allocation} treated subjects for each control?",
                {same: equal},
                f"a * {inflation:.6f}",
            ),
        ],
        [
            r"The formula is $d = (z_{1 - \alpha/2} + z_{1 - \beta})^2 / [p (1 - p) (\ln HR)^2]$.",
            f"$p$ is the proportion randomised to treatment: 1/2 in (a), and {allocation}/{allocation + 1} "
            "in (b).",
        ],
        lambda: [
            Step(
                "Equal arms",
                r"Here $p$, the proportion randomised to treatment, is 1/2. In the chapter's symbols, $p = "
                r"R/(R + 1)$ and $HR = 1/\Delta$.",
                r"d = \frac{(z_{1 - \alpha/2} + z_{1 - \beta})^2}{p (1 - p) (\ln HR)^2}",
                rf"d = \frac{{{z:.3f}^2}}{{0.25 \times ({log:.4f})^2}} \approx {equal:.1f}",
            ),
            Step(
                "Unequal arms",
                f"Now $p$ is {allocation}/{allocation + 1}, and only $p(1 - p)$ changes.",
                numbers=rf"d = {equal:.1f} \times 0.25 / {0.25 / inflation:.4f} \approx {unequal:.1f}",
                conclusion="A protocol would round each of these up.",
            ),
        ],
    )
