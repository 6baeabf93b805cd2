"""Extracts from invented papers: what can be concluded, and what is wrong?"""

import math

from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    pick,
    require,
)
from kleinbaum.exercises.meaning import (
    Finding,
    Ratio,
    invented,
    judged,
)

_CLAIMS = (
    Finding(
        "interaction_denied",
        "There is no good evidence that the effect differs between the groups.",
        "Compare the z statistic for the difference with 1.96.",
    ),
    Finding(
        "significance_compared",
        "There is evidence that the effect differs between the groups.",
        "One significant and one non-significant result need not differ. Test the difference itself.",
    ),
    Finding(
        "no_effect_proved",
        "The treatment has been shown to have no effect in the second group.",
        "Look at all the values in that group's confidence interval.",
    ),
)


@exercise("ch05.paper_subgroups", "Read a paper: two subgroups", section="IV", objective="O5", kind="parts")
def subgroups(rng: Rng) -> Problem:
    names = pick(
        rng, [("Early stage", "Late stage"), ("No diabetes", "Diabetes"), ("Non-smokers", "Smokers")]
    )
    first, second = (
        Ratio(between(rng, 0.4, 0.7), between(rng, 0.1, 0.16)),
        Ratio(between(rng, 0.72, 1.05), between(rng, 0.17, 0.26)),
    )
    logs = [round(math.log(each.value), 2) for each in (first, second)]
    gap, se = logs[1] - logs[0], math.hypot(first.se, second.se)
    z = gap / se
    require(first.excludes_one and not second.excludes_one and abs(z - 1.96) > 0.4)
    rows = [
        [name, str(each), fixed(log, 2), fixed(each.se, 2)]
        for name, each, log in zip(names, (first, second), logs, strict=True)
    ]
    slip = Misconception("errors_added", "Add the variances, not the standard errors.")
    return Problem(
        invented(
            "**Table 3.** The effect of treatment in the one subgroup analysis that the protocol named.",
            Table.of(["Group", "Hazard ratio", "ln HR", "SE of ln HR"], rows, left={0}),
            "**Conclusion.** The effect was significant only in the first group, so the groups respond "
            "differently.",
        ),
        [
            Number(
                z,
                2,
                label="What is the z statistic for the second ln HR minus the first?",
                mistakes={slip: gap / (first.se + second.se)},
            ),
            judged(rng, "What does the table show, at the 5% level?", _CLAIMS, int(z > 1.96)),
        ],
        [
            "The authors compared two P-values. They should have compared the two estimates.",
            "The groups are independent, so the variance of the difference is the sum of the two variances.",
        ],
        lambda: [
            Step(
                "Test the interaction",
                "Divide the difference by its standard error.",
                numbers=rf"z = \frac{{{gap:.2f}}}{{\sqrt{{{first.se}^2 + {second.se}^2}}}} = {z:.2f}",
            ),
            Step(
                "Judge the conclusion",
                "The authors' argument is unsound, whatever the answer. Only the test of interaction "
                "compares the groups.",
                conclusion=_CLAIMS[int(z > 1.96)].text,
            ),
        ],
    )
