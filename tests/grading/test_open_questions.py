"""Projects and written exercises as questions, in a notebook and on the page."""

from importlib.resources import files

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


def test_a_written_exercise_comes_with_its_rubric_and_waits_for_the_instructor(tmp_path, capsys):
    course = Course(tmp_path, '[[questions]]\nexercise = "ch03.say_hazard_ratio"\npoints = 2\n', NAMES)
    key = load_key(course.key)
    ada, alan = (key.problems_of(key.copies[id])["q1"] for id in NAMES)
    assert ada["story"] != alan["story"]
    assert [tuple(line) for line in key.spec.questions["q1"].rubric] == [(0.5, s) for s in ada["checklist"]]
    assert ada["checklist"][0] not in str(course.solved("007"))

    course.hand_in("007.ipynb", executed(filled(course.solved("007"), {"q1": "It is lower."}), capsys))
    assert course.grade()["007"]["status"] != "graded"
    sheets = "".join(path.read_text(encoding="utf-8") for path in course.results.rglob("*.csv"))
    assert "It is lower." in sheets
    assert ada["checklist"][0] in sheets


@pytest.mark.parametrize(("name", "last"), [("midterm", 5), ("final", 10)])
def test_an_examination_covers_its_chapters_and_prints_whole(name, last, tmp_path):
    path = tmp_path / f"{name}.toml"
    path.write_bytes((files("kleinbaum.grading") / "starter" / path.name).read_bytes())
    spec = read_spec(path)
    assert spec.possible == 100
    chapters = {int(question.exercise[2:4]) for question in spec.questions.values()}
    assert chapters >= set(range(2, last + 1))
    assert max(chapters) == last
    assert run("export", path, "--format", "print", "--variants", 1, "--out", tmp_path / "out").status == 0
    paper, key = (
        (tmp_path / "out" / f"{each}.html").read_text(encoding="utf-8") for each in ("papers", "key")
    )
    assert paper.count("<section>") == len(spec.questions)
    assert "A model answer" in key
    assert "A model answer" not in paper


def test_the_starters_project_can_be_assigned(tmp_path):
    spec = (files("kleinbaum.grading") / "starter" / "project.toml").read_text(encoding="utf-8")
    assert load_key(Course(tmp_path, spec, {"007": "Ada Lovelace"}).key).spec.possible == 20
