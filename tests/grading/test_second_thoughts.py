"""Specs that are renamed, copied or corrected after their homework has gone out."""

import contextlib
import io
import shutil

import pytest
from support.homework import OWN, WRITTEN, Course, cell_of, filled, rows, run, source


@pytest.fixture
def course(tmp_path):
    """Everyone has full marks, 4."""
    course = Course(tmp_path / "week1", OWN)
    for id in ("007", "012", "345"):
        course.hand_in(f"{id}.ipynb", course.solved(id))
    course.grade()
    return course


def regrade(course):
    return run("grade", course.spec, "--out", course.results)


def gradebook(folder, *results):
    outcome = run("gradebook", *results, "--out", folder / "term.csv")
    assert outcome.status == 0, outcome.err
    return rows(folder / "term.csv")[0]


def test_grading_again_needs_no_submissions(course):
    course.enter({("007", "q1"): {"score": "0.5"}})
    assert "4 to 2.5" in regrade(course).out
    assert [row["score"] for row in rows(course.results / "grades.csv")] == ["2.5", "4", "4"]

    course.results = course.folder / "elsewhere"
    assert "Name the submissions" in regrade(course).err
    assert not course.results.exists()


@pytest.mark.parametrize("title", ['title = "Quiz"', ""])
def test_a_renamed_spec_is_graded_with_the_key_that_it_left(tmp_path, title):
    course = Course(tmp_path, OWN.replace('title = "Quiz"', title))
    course.hand_in("a.ipynb", course.solved("007"))
    course.spec = course.spec.rename(tmp_path / "week1.toml")
    assert course.grade()["007"]["score"] == "4"
    assert "seems to have been renamed" in course.outcome.err
    assert f"rename {course.key} to" in course.assign().err


def test_a_copied_or_retitled_spec_does_not_take_another_key(course):
    course.spec = shutil.copy(first := course.spec, course.folder / "hw2.toml")
    assert "no key file" in course.try_grading().err
    first.unlink()
    course.edit("Quiz", "Quiz 2")
    assert "no key file" in course.try_grading().err


def test_a_copied_folder_that_is_reissued_under_a_new_title_is_another_homework(course, tmp_path):
    first, second = course.results, shutil.copytree(course.folder, tmp_path / "week2")
    course.spec, course.out, course.solutions = (second / name for name in ("hw.toml", "out", "sol"))
    course.results = second / "marked"
    course.spec.write_text('title = "Next"\n[[questions]]\nprompt = "Two?"\nanswer = 2', encoding="utf-8")
    assert "still the homework that was Quiz" in course.assign("--reissue").err
    course.grade(course.solutions)
    line = gradebook(tmp_path, first, course.results)
    assert (line["Quiz"], line["Next"], line["total"]) == ("4", "1", "5")


def test_the_gradebook_looks_inside_a_folder_and_tells_equal_titles_apart(course):
    term = course.folder / "term"
    for name in ("b", "a"):
        course.spec, course.results = shutil.copy(course.spec, course.folder / f"{name}.toml"), term / "all"
        course.assign()
        course.grade(course.solutions)
    assert list(gradebook(course.folder, term))[2:4] == ["Quiz (b)", "Quiz (a)"]


@pytest.mark.parametrize("slip", [r"$\frac{5}{8$", r"$x^2^3$", "![A plot](lost.png)"])
def test_a_slip_in_a_corrected_solution_does_not_stop_the_grading(course, slip):
    course.edit("answer = 0.625", f"answer = 0.5\nsolution = 'Halve it: {slip}'")
    assert course.grade()["007"]["score"] == "2"
    assert "without its Markdown" in course.outcome.err
    assert "Halve it" in course.result("feedback/007.html")
    assert course.grade()["007"]["score"] == "2"


def test_a_correction_is_named_beside_a_new_file(course):
    course.edit("0.625", "0.5")
    course.hand_in("007.ipynb", filled(course.solved("007"), {"q2": "two"}))
    course.grade()
    assert "q1: a new submission, 007.ipynb and its answer was corrected" in course.outcome.out


def test_a_total_that_equals_the_sum_hides_nothing(course):
    course.enter({("007", "total"): {"score": "2"}})
    course.grade()
    course.edit("0.625", "0.5")
    assert course.grade()["007"]["status"] == "graded"
    assert "hides a change" not in course.outcome.err


def test_an_answer_is_recorded_whole_where_it_cannot_be_printed(tmp_path):
    course = Course(tmp_path, f'title = "Ŝ"\n{WRITTEN}', {"007": "Łucja"})
    notebook, names = course.released("007"), {}
    exec(source(cell_of(notebook, "setup")), names)
    with (
        contextlib.redirect_stdout(out := io.TextIOWrapper(io.BytesIO(), "cp1252")),
        contextlib.chdir(course.out),
    ):
        print(names["hw"])
        names["hw"].answer("q1", "χ² ≥ 3.84")
        names["hw"].check()
    out.seek(0)
    outputs = [{"output_type": "stream", "name": "stdout", "text": out.read()}]
    cell_of(notebook, "q1-answer").update(source='hw.answer("q1", words)', outputs=outputs)
    course.hand_in("007.ipynb", notebook)
    course.grade()
    assert rows(course.results / "marks.csv")[0]["answer"] == "χ² ≥ 3.84"


@pytest.mark.parametrize("above", ["Week 1\n\n", "sep=,\n", "Week 1,,,\n,,,\n"])
def test_a_title_above_the_marks_sheet_is_passed_over(course, above):
    course.enter({("007", "q1"): {"score": "0.5"}})
    (course.results / "marks.csv").write_text(above + course.result("marks.csv"), encoding="utf-8")
    assert course.grade()["007"]["score"] == "2.5"


def test_words_that_were_once_accepted_do_not_stop_a_late_enrolment(course):
    course.edit("Which?", "Which $x^2^3$?")
    course.key.write_bytes(course.key.read_bytes().replace(b"Which?", b"Which $x^2^3$?"))
    course.enrol({"888": "Late Comer"})
    assert course.assign().status == 0
    assert course.grade(course.solutions)["888"]["score"] == "4"
