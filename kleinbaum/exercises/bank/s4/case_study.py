"""A case study on the German breast cancer trial."""

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, choice, exercise


@exercise(
    "s4.case_receptor",
    "Does the progesterone receptor keep its effect?",
    section="Case study",
    objective="O3",
    kind="parts",
    fixed=True,
    software=True,
)
def receptor(rng: Rng) -> Problem:
    data = (
        datasets.load("gbsg")
        .assign(years="rfstime / 365.25", positive="pgr >= 20")
        .replace(time="years", unit="years")
    )
    held = kb.partly_additive(data, "log(nodes)", "hormon + positive", tau=5)
    free = held.freed("positive")
    early, late = free.interval(2.5).loc["positive"], free.interval(5, since=2.5).loc["positive"]
    height = Misconception(
        "level_taken_for_slope",
        "That is all the effect up to year 5. Subtract what had built up by year 2.5.",
    )
    options = [
        "It is stronger in the first half",
        "It is stronger in the second half",
        "It reverses, from protective to harmful",
    ]
    rows = [
        [name, *(fixed(value, 3) for value in limits)]
        for name, limits in (("0 to 2.5", early), ("2.5 to 5", late))
    ]
    return Problem(
        [
            "In `gbsg`, call a tumour receptor-positive if `pgr`, its progesterone receptor level, is 20 or "
            "more. With time in years (`rfstime "
            "/ 365.25`) and `tau=5`, fit by unweighted least squares a model in which `log(nodes)` varies "
            "with time, "
            "while `hormon` and being positive are constant. Use the library."
        ],
        [
            Number(
                held.coef["positive"], label="What is the constant effect of being positive, per person-year?"
            ),
            Number(early["estimate"], label="Now free that effect. What is its $A(2.5)$?"),
            Number(
                late["estimate"],
                label="How much does its $A(t)$ change from year 2.5 to year 5?",
                mistakes={height: free.at(5)["positive"]},
            ),
            choice(
                options,
                options[int(abs(late["estimate"]) > abs(early["estimate"]))],
                {},
                label="What do these two estimates suggest about the effect?",
            ),
            Number(free.coef["hormon"], label="What is the effect of `hormon` in the freed model?"),
        ],
        hints=[
            '`gbsg.assign(positive="pgr >= 20")` makes the column.',
            '`free = fit.freed("positive")`; then `free.interval(2.5)` and `free.interval(5, since=2.5)`.',
        ],
        solution=lambda: [
            held.working()[3],
            Step(
                "Free the receptor",
                f"A constant effect would give {fixed(2.5 * held.coef['positive'], 3)} in each half.",
                table=Table.of(
                    ["Years", "Change in $A$", "Std. err.", "95% lower", "95% upper"], rows, left={0}
                ),
                conclusion=f"The protection fades. The effect of `hormon` is now "
                f"{fixed(free.coef['hormon'], 3)}, so it hardly depends on this choice.",
            ),
        ],
        data=data,
    )
