"""The student's ``hw``, as the released notebook sets it up."""

import importlib.util
import json
import subprocess

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbclient import NotebookClient
from support.homework import (
    OWN,
    SPEC,
    WRITTEN,
    Course,
    cell_of,
    executed,
    filled,
    printed,
    set_up_with,
    source,
    typed,
)

import kleinbaum as kb
from kleinbaum.grading import Homework
from kleinbaum.grading.answers import RECEIPT, Shape, plain, receipt
from kleinbaum.grading.submissions.literals import COMPUTED, calls_in, value_of
from kleinbaum.grading.submissions.notebook import answer_in, read_notebook


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    spec = SPEC + OWN.replace('title = "Quiz"', "") + WRITTEN
    return Course(tmp_path_factory.mktemp("hw"), spec, {"007": "O'Neil ''' \\ \"Q\""})


@pytest.fixture(scope="module")
def shapes(course):
    return {name: Shape.from_saved(each) for name, each in set_up_with(course.released("007")).items()}


@pytest.mark.parametrize(
    ("question", "code", "said"),
    [
        ("q2", "0.5", "Recorded q2: 0.5\n"),
        ("q2", "kb.kaplan_meier(hw.data('q2')).at(0)", "Recorded q2: 1.0\n"),
        ("q2", "float('nan')", "Recorded q2: 'not reached'\n"),
        ("q2", "...", "q2 has no answer yet"),
        ("q2", "[1, 2]", "NOT RECORDED. Cannot read this list"),
        ("q2", "0, 75", "NOT RECORDED"),
        ("q2", "hw.data('q2')", "NOT RECORDED"),
        ("q1", "0.5", "NOT RECORDED. This problem has"),
        ("q1", "{'zz': 1}", "NOT RECORDED. There is no blank called zz"),
        ("q1", "{'n1': 'many'}", "Mend n1. Cannot read many"),
        ("q1", "{'n1': 8}", "Still empty: m1, q1, S1"),
        ("q4", "'Z'", "NOT RECORDED. Cannot read Z. Choose one of A, B, C."),
        ("q5", "{'C', 'A'}", "Recorded q5: ['A', 'C']\n"),
        ("q6", "3", "NOT RECORDED. Write your answer between triple quotes"),
        ("q6", "'''two\nlines'''", "Recorded q6: 'two\\nlines'\n"),
    ],
)
def test_a_cell_says_what_it_recorded(course, capsys, question, code, said):
    notebook = executed(typed(course.released("007"), **{question: code}), capsys)
    assert said in printed(notebook, f"{question}-answer")


def test_a_right_answer_looks_like_a_wrong_one(course, capsys):
    right, wrong = (executed(filled(course.released("007"), {"q4": letter}), capsys) for letter in "BC")
    assert printed(right, "q4-answer").replace("'B'", "'C'") == printed(wrong, "q4-answer")
    assert printed(right, "check") == printed(wrong, "check")


def test_the_last_cell_lists_what_is_left_and_says_to_save(course, capsys):
    said = printed(
        executed(filled(course.released("007"), {"q1": {"n1": 8}, "q3": 1, "q4": 7}), capsys), "check"
    )
    assert "Still unanswered: q2, q4, q5, q6." in said
    assert "q1: Still empty: m1" in said
    assert "Save" in said


def test_the_last_cell_reads_the_saved_file_and_not_the_kernels_memory(course, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved = typed(course.released("007"), q1='{"n1": 8 "m1": 2}', q2="0.25", q4="'A'")
    (tmp_path / "mine.ipynb").write_text(json.dumps(saved), encoding="utf-8")
    said = printed(
        executed(filled(course.released("007"), {"q2": 0.25, "q3": 1, "q4": "B"}), capsys), "check"
    )
    for line in (
        "marked in mine.ipynb",
        "q1: n1 = 8, m1 = 2\n",
        "q4: A\n",
        "unanswered: q3, q5, q6.",
        "slip in its",
    ):
        assert line in said
    assert "what you last ran for q3, q4 is not what the saved file holds" in said


def test_in_a_real_kernel_backslashes_survive_and_an_edit_after_running_shows(course, tmp_path):
    words = r"$\hat S \times \beta$ isn't $\nu$"
    notebook = typed(course.released("007"), q2="kb.kaplan_meier(hw.data('q2')).at(0)", q6=f'"""{words}"""')
    notebook = nbformat.reads(json.dumps(notebook), 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert printed(notebook, "q6-answer") == f"Recorded q6: {words!r}\n"
    course.hand_in("007.ipynb", notebook)
    assert course.grade()["007"]["status"] == "graded (to mark)"
    assert words in course.result("marks.csv")

    course.hand_in("007.ipynb", typed(notebook, q2="kb.kaplan_meier(hw.data('q2')).at(9)"))
    course.grade()
    assert "q2: Its cell was changed after it was run" in course.notes("007")


@pytest.mark.parametrize(
    ("code", "meant"),
    [
        (r'"$\beta \times \frac{1}{2}$\nnext"', "$\\beta \\times \\frac{1}{2}$\nnext"),
        (r'r"""\\ \n"""', r"\\ \n"),
        (r'"""C:\temp\new \\alpha"""', r"C:\temp\new \alpha"),
        (r'"""\xi is (small)"""', r"\xi is (small)"),
        ("'It's too high'", "It's too high"),
        ('"Two\nlines"', "Two\nlines"),
        ("It is too high, I think.", "It is too high, I think."),
    ],
)
def test_a_written_answer_is_read_as_it_was_meant(code, meant):
    notebook = read_notebook(json.dumps({"cells": [{"source": f'hw.answer("q1", {code})'}]}).encode())
    assert answer_in(notebook.entries["q1"], Shape({}, is_single=True)).value == meant


@given(st.text("n1Sab:=,.\"'{}[]() \n#%-\\“", max_size=30), st.sampled_from(["q1", "q2", "q5", "q6"]))
def test_no_slip_stops_the_marking(shapes, code, question):
    notebook = read_notebook(json.dumps({"cells": [{"source": f'hw.answer("q1", {code})'}]}).encode())
    answer = answer_in(notebook.entries.get("q1", []), shapes[question])
    assert json.loads(json.dumps(answer.value, allow_nan=False)) == answer.value


@pytest.mark.parametrize(
    ("code", "said"), [("hw.answer('q9', 1)", "no question 'q9'"), ("hw.data('q3')", "no table")]
)
def test_a_slip_gets_a_message(course, code, said):
    with pytest.raises(kb.DataError, match=said):
        exec(source(cell_of(course.released("007"), "setup")) + "\n" + code, {})


@pytest.mark.parametrize(
    ("contents", "said"), [('{"format": 1', "has been changed"), ('{"format": 3}', "newer")]
)
def test_a_first_cell_that_cannot_be_read(contents, said):
    with pytest.raises(kb.DataError, match=said):
        Homework(contents)


def test_a_missing_package_is_installed_only_from_the_named_source(course, tmp_path, monkeypatch):
    named, calls = Course(tmp_path, 'install = "wheels/kleinbaum.whl"' + OWN), []
    monkeypatch.setattr(subprocess, "check_call", calls.append)
    exec(setup := source(cell_of(named.released("007"), "setup")), {})
    assert calls == []
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(SystemExit, match="not installed"):
        exec(source(cell_of(course.released("007"), "setup")), {})
    exec(setup, {})
    assert [call[1:] for call in calls] == [["-m", "pip", "install", "--quiet", "wheels/kleinbaum.whl"]]


TEXT = st.text("ab1 .'\"\\\n\r\0é\u2028😀", max_size=8)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | TEXT,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TEXT, inner, max_size=4),
    max_leaves=8,
)


@given(VALUES)
def test_a_receipt_and_a_literal_give_back_the_value(value):
    assert value_of(RECEIPT.fullmatch(receipt("q1", plain(value)))[2]) == plain(value)
    assert plain(calls_in(f'hw.answer("q1", {value!r})')[0].value) == plain(value)


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("hw.answer('q1', -3/4)", -0.75),
        ("hw.answer(question='q1', value=dict(a=np.float64(0.5)))", {"a": 0.5}),
        ("%%time\nhw.answer(\n  'q1',\n  [1,\n 2],\n);", [1, 2]),
        ("x = = 1\nhw.answer('q1', {'a': (1),\n 'b': 2})\nfor", {"a": 1, "b": 2}),
        ("hw.answer(“q1”, “B”)", "B"),
        ("hw.answer('q1', 75%)  # a guess", COMPUTED),
        ("hw.answer('q1', round(5/6 * (1 - 1/4), 3))", 0.625),
        ("a = 5/8\nb = a * 2\nhw.answer('q1', b)", 1.25),
        ("a = 1\nfor n in ns: a *= n\nhw.answer('q1', a)", COMPUTED),
        ("hw.answer('q1', fit.coef['rx'])", COMPUTED),
        ("hw.answer('q1', 9**9**9)", COMPUTED),
        ("hw.answer('q1', {'a': 1", COMPUTED),
        pytest.param("hw.answer('q1', " + "[" * 5000, COMPUTED, id="deep"),
    ],
)
def test_what_is_read_without_running(code, value):
    assert [call[:2] for call in calls_in(code)] == [("q1", value)]
