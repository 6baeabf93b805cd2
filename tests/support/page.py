"""A homework page with every kind of blank."""

import pandas as pd

from kleinbaum.display import Paragraph, Step, label
from kleinbaum.exercises.blanks import Choice, Grid, Number
from kleinbaum.exercises.frozen import freeze
from kleinbaum.exercises.problem import Problem
from kleinbaum.grading.page import PageQuestion, Sheet

ODD = '</script><b id="odd">$title "&amp;" <!--'


def _number(count):
    rows = pd.DataFrame({"weeks": [count, 6.5], "arm": ["=1+1", ODD]})
    return Problem(
        [f"What is a seventh of {count}? {label(ODD)}"],
        Number(count / 7, 4),
        ["A secret hint."],
        lambda: [Step("Divide", "A secret solution.")],
        rows,
    )


TABLE = Problem(
    ["Fill it in."],
    [
        Grid(
            ["Time", "$n_f$", "Ends"],
            [[3, Number(41, 0, key="n1"), Choice(("no", "yes"), frozenset({1}), key="e1")]],
        ),
        Choice(("$x^2$", "two", "three"), frozenset({0, 2}), several=True, label="Which?"),
        Choice(("up", "down"), frozenset({1}), label="Which way?"),
    ],
)
SHEET = Sheet(
    "week2",
    f"Week 2 {ODD}",
    [
        PageQuestion("sevenths", ODD, 2, [freeze(_number(count)) for count in range(100, 150)]),
        PageQuestion("table", "", 4, [freeze(TABLE)]),
        PageQuestion("words", "In words", 1, [freeze(Problem(["Why?"], []))]),
    ],
    due=ODD,
    instructions=[Paragraph("Work **alone**.")],
)
