import math

import numpy as np
import pandas as pd
import pytest

from kleinbaum.exercises.authoring import Grid, Misconception, Number, Problem, choice, multi
from kleinbaum.exercises.marking import mark, mistaken_values
from kleinbaum.exercises.registry import Redraw, require_sound

KEPT, UPSIDE_DOWN = (
    Misconception("kept", "The censored were kept."),
    Misconception("upside_down", "Turn it over."),
)


def problem(ask):
    return Problem(["A study."], ask, ["A hint."], list)


TABLE = problem(
    Grid(
        ["t", "n", "S"],
        [
            [1, Number(8, 0, key="n1"), Number(7 / 8, key="S1", follows="(n1 - 1) / n1")],
            [
                2,
                Number(6, 0, key="n2", mistakes={KEPT: 7}),
                Number(35 / 48, key="S2", follows="S1 * (n2 - 1) / n2"),
            ],
        ],
    )
)


@pytest.mark.parametrize(
    ("answer", "score", "words"),
    [
        ("0.857", 1, "Right"),
        ("6/7", 1, "Right"),
        ("85.7%", 1, "Right"),
        (0.8581, 1, "Right"),
        (0.86, 0.5, "too few digits"),
        (0.9, 0, "too few digits"),
        (0.859, 0, "close"),
        (-0.857, 0, "sign"),
        (85.7, 0, "factor of 100"),
        (1.167, 0, "Turn it over"),
        (0.3, 0, "Not yet"),
        ("<b>x", 0, "Cannot read <b>x"),
        (None, 0, "No answer"),
        (..., 0, "No answer"),
        (math.nan, 0, "There is a number"),
        (object(), 0, "Cannot read"),
    ],
)
def test_a_number(answer, score, words):
    feedback = mark(problem(Number(6 / 7, mistakes={UPSIDE_DOWN: 7 / 6})), answer)
    assert (feedback.score, feedback.correct, bool(feedback)) == (score, score == 1, score == 1)
    assert words in feedback.message
    assert "<b>" not in feedback.to_html()


def test_a_count_must_be_exact_and_a_missing_value_can_be_the_answer():
    assert [mark(problem(Number(8, 0)), answer).correct for answer in (8, "8.0", 9, 8.4)] == [
        True,
        True,
        False,
        False,
    ]
    missing = problem(Number(math.nan, 0, may_be_missing=True))
    assert [mark(missing, answer).correct for answer in ("not reached", math.nan, 0)] == [True, True, False]


def test_later_cells_that_follow_from_a_slip_keep_their_credit():
    feedback = mark(TABLE, {"n1": 8, "S1": 0.875, "n2": 7, "S2": 0.75})
    assert (feedback.correct, feedback.score, feedback.mistake) == (False, 0.75, "kept")
    assert "The first to mend: n in the row for 2 (n2). The censored were kept." in feedback.message
    assert mark(TABLE, [9, 0.889, 6, 0.741]).score == 0.75
    assert mark(TABLE, [8, 0.875, 7, 0.5]).score == 0.5
    assert mistaken_values(TABLE)[KEPT]["S2"] == pytest.approx(0.75)


def test_a_slip_that_cannot_be_followed_is_no_exception():
    assert mark(TABLE, [0, 0.5, 6, "x"]).score == 0.25


@pytest.mark.parametrize("shape", [list, tuple, np.array, pd.Series])
def test_a_table_takes_values_in_order(shape):
    assert mark(TABLE, shape([8, 0.875, 6, 0.729])).correct


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (3, "has 4 blanks"),
        ([1, 2], "has 4 blanks"),
        ({"n9": 1}, "no blank called n9"),
        ({"n1": 8}, "3 blanks are still empty"),
    ],
)
def test_a_wrong_shape_is_explained(answer, words):
    assert words in mark(TABLE, answer).message


def test_choices_are_read_by_letter_or_by_their_words():
    one = problem(choice(["Yes", "No"], "No", {"Yes": KEPT}))
    assert all(mark(one, answer).correct for answer in ("B", "b", "(b)", " no ", ["B"]))
    assert mark(one, "A").mistake == "kept"
    assert all("Cannot read" in mark(one, answer).message for answer in ("C", "A, B", 1, []))


def test_ticking_everything_earns_nothing():
    several = problem(multi(["w", "x", "y", "z"], ["w", "y"], {"x": KEPT, "z": None}))
    assert all(mark(several, answer).correct for answer in (["C", "A"], "A, C", "a and c", "AC", {"w", "y"}))
    assert [mark(several, answer).score for answer in ("A", "ABC", "ABCD", "B")] == [0.5, 0.5, 0, 0]
    assert mark(several, "ABC").mistake == "kept"


@pytest.mark.parametrize("mistakes", [{KEPT: 0.5004}, {KEPT: 2, UPSIDE_DOWN: 2.0001}, {KEPT: math.inf}])
def test_a_draw_whose_mistakes_cannot_be_told_apart_is_refused(mistakes):
    with pytest.raises(Redraw):
        require_sound(problem(Number(0.5, mistakes=mistakes)))


def test_each_softwares_answer_is_right_and_is_named():
    ratio = Number(0.412, 3, also={"Breslow's rule": 0.412, "Efron's rule": 0.398})
    problem = Problem(["?"], [ratio, Number(0.824, 3, follows="2 * a")])
    assert mark(problem, [0.398, 0.796]).message == "Right. That is the answer with Efron's rule."
    assert mark(problem, [0.412, 0.824]).message == "Right. That is the answer with Breslow's rule."
    assert mark(problem, [0.405, 0.824]).score == 0.5
    assert "too few digits" in mark(problem, ["0.40", 0.8]).message
    alike = Problem(["?"], Number(0.412, 3, also={"Breslow's rule": 0.412, "Efron's rule": 0.4121}))
    assert mark(alike, 0.412).message == "Right."
