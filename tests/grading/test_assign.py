"""Releasing a homework, and releasing it again."""

import json

import nbformat
import pytest
from support.homework import NAMES, OWN, SPEC, Course, filled, rows, run, set_up_with, source

from kleinbaum.exercises import frozen, registry
from kleinbaum.grading import problems, workers


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_each_student_has_their_own_problems_and_no_answer(tmp_path):
    course = Course(tmp_path)
    assert sorted(contents(course.out)) == ["007.ipynb", "012.ipynb", "345.ipynb"]
    assert len({course.answers(id)["q2"] for id in NAMES}) == 3
    for id in NAMES:
        notebook, text = course.released(id), (course.out / f"{id}.ipynb").read_text(encoding="utf-8")
        nbformat.validate(notebook)
        table, lone = (source(c) for c in notebook["cells"] if "hw.answer" in source(c))
        assert table.startswith('hw.answer("q1", {\n    "n1": ..., "m1": ..., "q1": ..., "S1": ...,\n')
        assert table.count("...") == len(course.answers(id)["q1"])
        assert lone == 'hw.answer("q2", ...)'
        text += json.dumps(set_up_with(notebook))
        assert "seed" not in text
        assert len(answer := str(course.answers(id)["q2"])) < 4 or answer not in text


def test_an_id_does_not_decide_the_numbers(tmp_path):
    course = Course(tmp_path)
    before = [course.answers(id) for id in NAMES]
    course.key.unlink()
    assert course.assign("--new-key").status == 0
    assert [course.answers(id) for id in NAMES] != before


def test_a_late_enrolment_leaves_the_others_as_they_were(tmp_path):
    course = Course(tmp_path)
    before = contents(course.out)
    (course.out / "012.ipynb").unlink()
    course.enrol({"001": "Late Comer", "345": NAMES["345"], "12": NAMES["012"]})
    outcome = course.assign()
    assert "1 new" in outcome.out
    assert "not on this roster: 1 student ('007')" in outcome.out
    after = contents(course.out)
    assert after.pop("001.ipynb")
    assert after == before
    assert {id: row["score"] for id, row in course.grade(course.solutions).items()} == dict.fromkeys(
        [*NAMES, "001"], "6"
    )


def test_a_notebook_that_has_been_worked_in_is_not_overwritten(tmp_path):
    course = Course(tmp_path)
    (course.out / "007.ipynb").write_text(mine := json.dumps(course.solved("007")), encoding="utf-8")
    assert "worked in them: '007.ipynb'" in course.assign().out
    assert (course.out / "007.ipynb").read_text(encoding="utf-8") == mine


def test_a_changed_question_is_refused_until_it_is_reissued(tmp_path):
    course = Course(tmp_path)
    key, before, old = course.key.read_bytes(), course.answers("007"), course.solved("007")
    course.spec.write_text(SPEC.replace("km_at_time", "greenwood"), encoding="utf-8")
    refused = course.assign()
    assert refused.status == 1
    assert "q2 was ch02.km_at_time and is now ch02.greenwood" in refused.err
    assert course.key.read_bytes() == key
    assert course.grade(course.solutions)["007"]["score"] == "6"
    assert "marked as it was released" in course.outcome.err

    assert course.assign("--reissue").status == 0
    assert course.answers("007")["q1"] == before["q1"]
    assert isinstance(course.answers("007")["q2"], dict)
    course.hand_in("007.ipynb", old)
    row = course.grade(None, "--fresh")["007"]
    assert (row["q1"], row["q2"], row["status"]) == ("4", "2", "graded")


def test_points_and_a_mistaken_answer_can_be_corrected_after_release(tmp_path):
    course = Course(tmp_path, OWN.replace("0.625", "0.375"))
    course.hand_in("007.ipynb", filled(course.released("007"), {"q1": 0.625}))
    assert course.grade()["007"]["q1"] == "0"
    key = course.key.read_bytes()
    course.spec.write_text(OWN.replace("points = 2", "points = 5"), encoding="utf-8")
    row = course.grade()["007"]
    assert (row["q1"], row["possible"]) == ("5", "7")
    assert "the points and answer of q1" in course.outcome.err
    assert course.key.read_bytes() == key
    assert "the points and answer of q1" in course.assign().out
    assert course.grade()["007"]["q1"] == "5"


def test_a_changed_data_file_is_noticed_and_marking_does_not_need_it(tmp_path):
    (data := tmp_path / "d.csv").write_text("time,day\n1,2020-01-30\n2,\n", encoding="utf-8")
    course = Course(tmp_path, OWN.replace("points = 2", 'data = "d.csv"'))
    assert set_up_with(course.released("007"))["q1"]["data"]["rows"] == [[1, "2020-01-30"], [2, None]]
    data.write_text("time,day\n3,2020-01-30\n", encoding="utf-8")
    assert "the contents of d.csv" in course.assign().err
    data.unlink()
    assert course.grade(course.solutions)["007"]["score"] == "3"


def test_marking_needs_nothing_from_the_bank(tmp_path, monkeypatch):
    course = Course(tmp_path)
    monkeypatch.setattr(registry, "_TYPES", {})
    assert {row["score"] for row in course.grade(course.solutions).values()} == {"6"}


@pytest.mark.parametrize(
    ("content", "said"), [(b'{"format": 1, "cop', "damaged"), (b"[]", "damaged"), (b'{"format": 3}', "newer")]
)
def test_a_key_that_cannot_be_read_is_never_replaced(tmp_path, content, said):
    course = Course(tmp_path, OWN)
    course.key.write_bytes(content)
    assert said in course.assign().err
    assert said in course.try_grading().err
    assert course.key.read_bytes() == content


def test_answers_are_kept_out_of_the_students_folder(tmp_path):
    course = Course(tmp_path, OWN)
    assert "different folders" in course.assign("--solutions", course.out).err
    assert "hw.key.json holds the answers" in course.assign("--out", tmp_path).err


@pytest.mark.parametrize(
    ("id", "shared"),
    [
        ("ch01.timeline", False),
        ("ch01.rows", False),
        ("ch01.start_stop", False),
        ("ch07.kinds_of_censoring", False),
        ("ch07.likelihood", True),
        ("ch01.ordered_table", True),
        ("ch02.km_table", True),
    ],
)
def test_data_that_would_be_the_answer_is_held_back(id, shared):
    for seed in range(1 if id == "ch01.timeline" else 10):
        saved = frozen.freeze(registry.find_type(id).draw(seed))
        assert (problems.data_to_share(problems.thawed(saved), saved) is not None) == shared


def test_workers_give_the_results_in_order():
    assert list(workers.results_of(pow, [(n, 2) for n in range(9)], parallel=True)) == [
        n * n for n in range(9)
    ]


def test_a_started_folder_works_as_it_says_and_keeps_edits(tmp_path, monkeypatch):
    commands = [line.split()[1:] for line in run("init", tmp_path).out.splitlines() if line.startswith("  ")]
    monkeypatch.chdir(tmp_path)
    assert [run(*command).status for command in commands] == [0, 0]
    row = rows(tmp_path / "trial" / "grades.csv")[0]
    assert (float(row["possible"]) - float(row["score"]), row["status"]) == (3, "graded (to mark)")
    (tmp_path / "roster.csv").write_bytes(b"mine")
    run("init", tmp_path)
    assert (tmp_path / "roster.csv").read_bytes() == b"mine"


def test_the_exercises_are_listed_and_shown():
    listed = run("exercises", 2).out
    assert "ch02.km_table" in listed
    assert "ch01." not in listed
    assert run("exercises", 2, "--csv").out.startswith("id,chapter,")
    assert "Solution" in run("exercises", "ch02.km_table").out
    assert "Did you mean 'ch02.km_table'" in run("exercises", "ch02.km_tabel").err
