"""The general diagnoses, and the marker with nothing but the standard library."""

import json
import math
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

import kleinbaum as kb
from kleinbaum.display import Step, Table
from kleinbaum.exercises import arithmetic, frozen, registry
from kleinbaum.exercises.authoring import Grid, Misconception, Number, Problem
from kleinbaum.exercises.marking import mark


def both(ask, prompt=("A study.",), solution=list):
    problem = Problem(prompt, ask, ["A hint."], solution)
    return problem, frozen.thaw(json.loads(json.dumps(frozen.freeze(problem))))


@pytest.mark.parametrize(
    ("blank", "answer", "words"),
    [
        (Number(0.8), 0.2, "complement"),
        (Number(80, 1, percent=True), "20%", "100 minus"),
        (Number(2.5), 0.4, "reciprocal"),
        (Number(2.5), -2.5, "sign"),
        (Number(0.8), 80, "percentage"),
        (Number(2.5), 0.916, "natural logarithm of the answer"),
        (Number(0.916), 2.499, "exp of the answer"),
        (Number(0.498), 0.502, "close"),
        (Number(0.8, mistakes={Misconception("own", "The author's words."): 0.2}), 0.2, "author's words"),
        (Number(1, 0), 0, "Go through it again"),
        (Number(0.8), 0.3, "Go through it again"),
    ],
)
def test_a_slip_is_named_and_earns_nothing(blank, answer, words):
    for problem in both(blank):
        feedback = mark(problem, answer)
        assert words in feedback.message
        assert feedback.score == 0


def test_two_blanks_swapped():
    for problem in both([Number(0.3), Number(7, 0), Number(0.7)]):
        feedback = mark(problem, [0.7, 7, 0.3])
        assert "part (a). This and part (c) seem to be swapped" in feedback.message
        assert (feedback.score, feedback.mistake) == (1 / 3, None)


def test_the_value_of_a_neighbouring_row():
    grid = Grid(["t", "n"], [[0, 9], [1, Number(8, 0, key="n1")], [2, Number(5, 0, key="n2")]])
    for problem in both(grid):
        assert "the row above" in mark(problem, [9, 5]).message
        assert "the row below" in mark(problem, [5, 3]).message
    table = Table.of(["S"], [["1 × 9/10 = 0.900"], ["0.9 × 7/8 = 0.788"], ["0.650"], ["0.325"]])
    for place in ({"prompt": [table]}, {"solution": lambda: [Step("Multiply", "", table=table)]}):
        for problem in both(Number(0.7875), **place):
            assert ["neighbouring" in mark(problem, x).message for x in (0.9, 0.65, 0.325)] == [1, 1, 0]


@given(st.floats(), st.floats(-1e300, 1e300), st.sampled_from([None, 0, 3]))
def test_no_number_makes_a_diagnosis_raise(answer, right, decimals):
    assert 0 <= mark(Problem([], Number(right, decimals)), answer).score <= 1


@pytest.mark.parametrize("df", [0.5, 1, 2, 3, 7, 40, 900])
def test_the_markers_chi_square_tail_is_scipys(df):
    for statistic in (-1, 0, 1e-9, 0.3, 3.84, 12, 60, 880, 1e5, 1e300):
        ours = arithmetic.evaluate("chi_square_p(x, df)", {"x": statistic, "df": df})
        assert ours == pytest.approx(chi2.sf(statistic, df), abs=1e-11)
    assert arithmetic.evaluate("chi_square_p(x, df)", {"x": math.nan, "df": df}) is None


BARE = """
import json, sys, types
for name, folder in (("kleinbaum", ""), ("kleinbaum.exercises", "/exercises")):
    sys.modules[name] = types.ModuleType(name)
    sys.modules[name].__path__ = [sys.argv[1] + folder]
from kleinbaum.exercises import frozen, marking, records, store
problem = frozen.thaw(json.load(sys.stdin))
saved = records.Saved({"x": records.Record()})
for seed in (1, 2):
    verdict = marking.mark(problem, marking.written(problem, marking.right_values(problem)))
    saved.exercises["x"].note_check(seed, verdict, fixed=False)
wrong = marking.mark(problem, [0.123] * len(problem.blanks))
print(records.parse(saved.to_json()).exercises["x"].status(), wrong.correct, bool(wrong.message))
"""


def test_marking_and_mastery_need_only_the_standard_library():
    problem = registry.find_type("ch02.logrank_statistic").draw(1)
    # -S leaves out every installed package, and the two stubs leave out our own front pages.
    command = [sys.executable, "-I", "-S", "-c", BARE, str(Path(kb.__file__).parent)]
    given = json.dumps(frozen.freeze(problem) | {"data": None})
    done = subprocess.run(command, input=given, capture_output=True, text=True)
    assert done.stdout.split() == ["mastered", "False", "True"], done.stderr
