"""A project as a question, in a notebook and on the page."""

import pytest
from support.homework import Course, executed, filled, run, small_pools

from kleinbaum._errors import DataError
from kleinbaum.grading import problems
from kleinbaum.grading.key import load_key
from kleinbaum.grading.spec import read_spec

SPEC = 'title = "Project"\n[[questions]]\nproject = "lung_registry"\npoints = 5\n'
NAMES = {"007": "Ada Lovelace", "012": "Alan Turing"}


def test_each_student_has_their_own_data_and_the_trap_is_named(tmp_path, capsys):
    course = Course(tmp_path, SPEC, NAMES)
    key = load_key(course.key)
    ada, alan = (key.problems_of(key.copies[id])["q1"] for id in NAMES)
    assert ada["data"]["rows"] != alan["data"]["rows"]
    handout = str(course.solved("012"))
    assert "simulated with" not in handout
    assert 'hw.data("q1")' in handout.replace("\\", "")

    trapped = round(next(iter(problems.thawed(alan).parts[0].mistakes.values())), 2)
    course.hand_in("007.ipynb", executed(course.solved("007"), capsys))
    course.hand_in("012.ipynb", executed(filled(course.solved("012"), {"q1": trapped}), capsys))
    assert {id: row["score"] for id, row in course.grade().items()} == {"007": "5", "012": "0"}
    feedback = next((course.results / "feedback").glob("012*")).read_text(encoding="utf-8")
    assert "category code was used as a number" in feedback
    assert "true hazard ratio" in feedback


def test_the_page_offers_the_data_and_holds_no_answer(tmp_path):
    course, page = Course(tmp_path, SPEC, NAMES), tmp_path / "project.html"
    with small_pools():
        places = ["--page", page, "--solutions", tmp_path / "solved"]
        assert run("assign", course.spec, "--roster", course.roster, *places).status == 0
    text = page.read_text(encoding="utf-8")
    assert "histology,age,smoker" in text
    assert "simulated with" not in text
    assert {row["score"] for row in course.grade(tmp_path / "solved").values()} == {"5"}


def test_a_project_takes_no_settings_of_another_kind(tmp_path):
    (path := tmp_path / "hw.toml").write_text(f"{SPEC}answer = 2\n")
    with pytest.raises(DataError, match="'answer' does not belong"):
        read_spec(path)
