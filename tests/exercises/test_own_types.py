import re
from pathlib import Path

import pytest
from support.command_line import run

import kleinbaum as kb
from kleinbaum.display import Page
from kleinbaum.exercises import Number, Problem, exercise, registry
from kleinbaum.exercises.marking import mark
from kleinbaum.exercises.own_types import load_bank

GUIDE = (Path(__file__).parents[2] / "docs" / "authoring.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```python\n(.*?)```", GUIDE, re.S)[1]
OPENING = """import random, time
import pandas as pd
from kleinbaum.exercises import *
SLIP = Misconception("slip", "A slip.")
@exercise("mine.x")
def x(rng):
    n = int(rng.integers(2, 900))
"""


@pytest.fixture
def bank(tmp_path):
    def written(source):
        (tmp_path / "mine.py").write_text(source, encoding="utf-8")
        return tmp_path / "mine.py"

    return written


def test_the_guides_example(bank):
    path = bank(EXAMPLE)
    checked = run("exercises", "--check", path)
    assert checked.status == 0
    assert re.match(r"mine.rate: ok, \d\d+ different answers in 100 draws", checked.out)
    assert "Divide events by time" in run("exercises", "--check", path, "mine.rate").out
    problem = load_bank(path)["mine.rate"].draw(1)
    wrong = 1 / problem.parts[0].value
    feedback = mark(problem, [wrong, 1000 * wrong])
    assert (feedback.score, feedback.mistake) == (0.5, "upside_down")
    assert load_bank(bank(EXAMPLE.replace("Find a rate", "Edited")))["mine.rate"].title == "Edited"
    with pytest.raises(kb.DataError, match="no exercise"):
        kb.exercise("mine.rate")
    assert [each.name for each in path.parent.iterdir()] == ["mine.py"]


def test_tables_and_choices(bank):
    body = """    table = Grid(["n", "twice"], [[n, Number(2 * n, 0, key="d")]])
    asked = [table, choice(rng, "yes", ["no"]), multi(rng, ["p", "q"], {"r": SLIP})]
    return Problem(["- one\\n- two", pd.DataFrame({"<n>": [n]})], asked)"""
    path = bank(OPENING + body)
    assert run("exercises", "--check", path).status == 0
    shown = Page(*load_bank(path)["mine.x"].draw(0).blocks()).to_html()
    assert "<li><p>two</p></li></ul>" in shown
    assert "<th>&lt;n&gt;</th>" in shown


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return Problem(f'{n}', Number(n, 0, mistakes={SLIP: n}))", "ambiguous: in every draw, slip cannot"),
        ("return Problem(f'{n}', Number(n, 0, mistakes={SLIP: n + (n < 200)}))", "ambiguous: in most draws"),
        ("return Problem('Guess.', Number(n, 0))", "ambiguous: two draws read the same"),
        ("return Problem(f'{n}', Number(0.5))", "constant: the answer is 0.500 in 100 of 100"),
        ("time.sleep(0.11); return Problem(f'{n}', Number(n))", "slow: a draw takes"),
        ("return Problem(f'{(n := random.random())}', Number(n))", "fails: one seed gave two"),
        ("return Problem(f'{n}', Number(1 / (n % 3)))", "fails: mine.py, line 8: ZeroDivisionError"),
        ("return Problem(f'{n}', Number(n), solution=lambda: m)", "fails: mine.py, line 8: NameError"),
        ("require(n < 0, 'n is never negative')", "fails: .*n is never negative"),
        ("return n", "fails: .*must return a Problem"),
        ("return Problem(f'{n}', [Number(n), Number(n, follows='z')])", "fails: .*earlier numbers"),
        ("return Problem(f'{n}', [Number(n), Number(n, follows='2 * a')])", "wrong: in b, follows"),
        ("return Problem(f'{n}', Number(n / 7, 1, tolerance=1e-6))", "wrong: the right answer, rounded"),
    ],
)
def test_the_check_names_each_fault(bank, monkeypatch, body, words):
    monkeypatch.setattr("kleinbaum.exercises.checking._MOST_SECONDS", 0.5 if "sleep" in body else 600)
    checked = run("exercises", "--check", bank(f"{OPENING}    {body}\n"))
    assert checked.status == 1
    assert re.search(f"mine.x: {words}", checked.out), checked.out


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def x(:", "mine.py.*SyntaxError.*line 1"),
        ("\nimport no_such_thing", "mine.py, line 2: ModuleNotFoundError"),
        ("x = 1", "declares no exercise"),
        (OPENING + OPENING, "two exercises called 'mine.x'"),
        (OPENING.replace("mine.x", "ch02.km_table"), "already an exercise"),
        (OPENING.replace('("mine.x")', ""), "needs an id"),
    ],
    ids=range(6),
)
def test_a_file_that_cannot_be_loaded(bank, source, words):
    assert re.search(words, run("exercises", "--check", bank(source)).err)


def test_a_type_declared_in_a_notebook_can_be_tried_and_declared_again(monkeypatch):
    monkeypatch.setattr(registry, "_OWN", [[]])
    for answer in (1, 2):
        exercise("mine.x", "X")(lambda rng, answer=answer: Problem("?", Number(answer), solution="So."))
        problem = kb.exercise("mine.x")
        assert problem.check(answer).correct
    assert problem.hint() == "This exercise has no hint."
    assert "So." in problem.solution().to_text()
    assert "mine.x" not in set(kb.progress().table["id"])
