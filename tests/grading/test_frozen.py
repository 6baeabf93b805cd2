"""Files in each stored format, which every later release must still use. Never regenerate them."""

import json
import shutil
from pathlib import Path

import pytest
from support.homework import executed, filled, printed, rows, run, typed

FROZEN = Path(__file__).parents[1] / "frozen" / "homework-1"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(FROZEN, tmp_path / "course"))


def graded(folder, submissions):
    outcome = run("grade", folder / "example.toml", submissions, "--out", folder / "results")
    assert (outcome.status, "Warning" in outcome.err) == (0, False), outcome.err
    return [list(row.values())[2:] for row in rows(folder / "results" / "grades.csv")]


def test_a_submitted_notebook_and_a_marks_sheet(folder):
    # q1 is right, q2 has a misconception, q3 is computed, q4 is wrong but overridden, and q5 is scored.
    assert graded(folder, folder / "submitted.ipynb") == [["9.5", "12", "graded", "4", "0", "2", "1", "2.5"]]
    assert "censored_as_failures" in (folder / "results" / "report.html").read_text(encoding="utf-8")
    assert "Say which way" in (folder / "results" / "feedback" / "0001.html").read_text(encoding="utf-8")


def test_a_released_notebook_still_runs_and_is_marked(folder, capsys):
    notebook = json.loads((folder / "released.ipynb").read_bytes())
    notebook["cells"].append(
        {"id": "own", "cell_type": "code", "source": 'print(hw.data("q1").n, hw.data("q3").shape)'}
    )
    executed(filled(notebook, {"q3": 0.625}), capsys)
    assert printed(notebook, "q3-answer") == "Recorded q3: 0.625\n"
    assert printed(notebook, "own").endswith(" (12, 3)\n")
    (folder / "answered.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    (folder / "results" / "marks.csv").unlink()
    assert graded(folder, folder / "answered.ipynb") == [["2", "12", "graded", "0", "0", "2", "0", "0"]]


def test_the_key_takes_a_late_enrolment(folder):
    (folder / "roster.csv").write_text(
        "id,name\n0001,Example Student One\n0002,Late Comer\n", encoding="utf-8"
    )
    folders = ["--out", folder / "out", "--solutions", folder / "solved"]
    assert "1 new" in run("assign", folder / "example.toml", "--roster", folder / "roster.csv", *folders).out
    assert graded(folder, folder / "submitted.ipynb")[0][0] == "9.5"
    assert graded(folder, folder / "solved" / "0002.ipynb")[1][0] == "9"


@pytest.fixture
def graded_in_format_1(tmp_path):
    """Two of three students were graded, and each has a score entered in the sheet."""
    return Path(shutil.copytree(FROZEN.with_name("homework-1-graded"), tmp_path / "course"))


def test_results_of_format_1_take_a_straggler(graded_in_format_1):
    assert graded(graded_in_format_1, graded_in_format_1 / "late.ipynb") == [
        ["11.5", "12", "graded", "4", "2", "2", "1", "2.5"],
        ["8", "12", "graded (to mark)", "4", "1", "2", "1", ""],
        ["9", "12", "graded (to mark)", "4", "2", "2", "1", ""],
    ]
    assert [row["student_id"] for row in rows(graded_in_format_1 / "results" / "changes.csv")] == ["0003"]


def test_a_sheet_of_format_1_is_not_applied_to_another_homework(graded_in_format_1):
    """The two have the same title and questions, and only their numbers tell them apart."""
    folder = graded_in_format_1
    shutil.copy(FROZEN / "example.key.json", folder)
    assert graded(folder, FROZEN / "submitted.ipynb") == [
        ["6", "12", "graded (to mark)", "4", "0", "2", "0", ""]
    ]
    assert run("gradebook", folder / "results", "--out", folder / "term.csv").status == 0
    assert list(rows(folder / "term.csv")[0].values())[2:] == ["11.5", "6", "17.5", "24", "72.92"]


def test_a_handout_of_format_1_keeps_its_marks_through_a_reissue(folder):
    opening, *questions = (folder / "example.toml").read_text(encoding="utf-8").split("[[questions]]")
    (folder / "example.toml").write_text("[[questions]]".join([opening, *questions[::-1]]), encoding="utf-8")
    (folder / "roster.csv").write_text("id,name\n0001,Example Student One\n", encoding="utf-8")
    old_key = (folder / "example.key.json").read_bytes()
    run(
        "assign",
        folder / "example.toml",
        "--roster",
        folder / "roster.csv",
        "--out",
        folder / "out",
        "--reissue",
    )
    assert graded(folder, folder / "submitted.ipynb") == [["9.5", "12", "graded", "2.5", "1", "2", "0", "4"]]
    assert min((folder / "key-backups").iterdir()).read_bytes() == old_key


def test_format_2_with_its_record_sheets_handout_and_answer_file(tmp_path, capsys):
    """It was reissued, reordered and without one question, after the first student had handed in.

    Since it was last graded, the first student's q2 has been given 1 in the sheet.
    """
    folder = Path(shutil.copytree(FROZEN.with_name("homework-2"), tmp_path / "course"))
    outcome = run("grade", folder / "week2.toml", folder / "late.txt", "--out", folder / "results")
    assert "Warning" not in outcome.err
    assert (folder / "results" / "grades.csv").read_text(encoding="utf-8").splitlines()[1:] == [
        "0001,Example Student One,7,9,graded (flagged),2,1,2,1,1",
        "0002,Example Student Two,5.6,8,graded (late),2,2,2,1,",
        "0003,Example Student Three,5,8,graded (to mark),,2,2,1,",
    ]
    assert len(rows(folder / "results" / "changes.csv")) == 6 + 3

    notebook = json.loads((folder / "released.ipynb").read_bytes())
    executed(typed(notebook, q3="0.63", q4='len(hw.data("q4").frame)'), capsys)
    assert printed(notebook, "q4-answer") == "Recorded q4: 9\n"
    (folder / "answered.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    run("grade", folder / "week2.toml", folder / "answered.ipynb", "--out", folder / "results")
    assert rows(folder / "results" / "grades.csv")[2]["score"] == "2"
