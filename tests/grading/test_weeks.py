"""Grading the second time: another homework, a straggler, a changed mind, the same folder."""

import json
import os
import re
import shutil
import stat
from pathlib import Path

import pytest
from support.homework import NAMES, OWN, SPEC, WRITTEN, Course, filled, rows, run

RIGHT = {"q1": 0.625, "q2": "B", "q3": ["A", "C"]}
TABLE, LONE = (f"[[questions]]{part}" for part in SPEC.split("[[questions]]")[1:])


def scores(grades):
    return [row["score"] for row in grades.values()]


def next_week(course, text=SPEC):
    """Another spec in the same folder, which uses the same folders."""
    course.spec, course.key = course.folder / "hw2.toml", course.folder / "hw2.key.json"
    course.spec.write_text(text, encoding="utf-8")
    return course.assign()


@pytest.fixture
def graded(tmp_path):
    """Two students have full marks, 4, and the third has handed nothing in."""
    course = Course(tmp_path, OWN)
    for id in ("007", "012"):
        course.hand_in(f"{id}.ipynb", course.solved(id))
    course.grade()
    return course


def test_two_homeworks_share_every_folder(graded):
    first, handout = graded.spec, (graded.out / "345.ipynb").read_bytes()
    late = graded.hand_in("../late.ipynb", graded.solved("345"))
    graded.enter({("007", "q1"): {"score": "0"}})
    assert "another homework: '007.ipynb'" in next_week(graded).out
    assert [path.read_bytes() for path in graded.out.glob("set-aside/*/345.ipynb")] == [handout]

    assert scores(graded.grade(graded.solutions)) == ["6"] * 3
    assert "held the results of Quiz" in graded.outcome.out
    assert [row["score"] for row in rows(graded.results / "other-homework/hw/grades.csv")] == ["4", "4", "0"]

    graded.spec = first
    assert scores(graded.grade(late)) == ["2", "4", "4"]
    assert [path.name for path in (graded.results / "other-homework").iterdir()] == ["hw2"]
    assert run("gradebook", graded.results, "--out", graded.folder / "term.csv").status == 0
    assert (graded.folder / "term.csv").read_text(encoding="utf-8").splitlines()[:2] == [
        "student_id,name,Quiz,Homework 2,total,possible,percent",
        "007,Ada Lovelace,2,6,8,10,80",
    ]


def test_a_straggler_is_added_and_fresh_starts_again(graded):
    page = graded.results / "feedback" / "007.html"
    written, late = page.stat().st_mtime_ns, graded.hand_in("../late.ipynb", graded.solved("345"))
    shutil.rmtree(graded.inbox)
    assert scores(graded.grade(late)) == ["4"] * 3
    assert "Grace Hopper (345): none to 4 (first graded, from late.ipynb)" in graded.outcome.out
    assert len(rows(graded.results / "canvas.csv")) == 4
    assert page.stat().st_mtime_ns == written

    assert scores(graded.grade(late, "--fresh")) == ["0", "0", "4"]
    (kept,) = graded.results.glob("set-aside/*/grades.csv")
    assert [row["score"] for row in rows(kept)] == ["4"] * 3


def test_an_old_download_does_not_undo_a_resubmission(graded):
    worse = graded.hand_in("../mail/007.ipynb", filled(graded.solved("007"), {"q1": 0}))
    assert graded.grade(worse)["007"]["score"] == "2"
    assert "4 to 2 (q1: a new submission, 007.ipynb)" in graded.outcome.out
    again = graded.zipped({path.name: path.read_bytes() for path in graded.inbox.iterdir()})
    assert graded.grade(again)["007"]["score"] == "2"
    assert "No mark has changed." in graded.outcome.out


def test_a_file_that_is_clearly_older_is_flagged_and_not_marked(graded):
    os.utime(
        draft := graded.hand_in("../draft.ipynb", filled(graded.solved("007"), {"q1": 0})), (10**9, 10**9)
    )
    row = graded.grade(draft)["007"]
    assert (row["score"], row["status"]) == ("4", "graded (flagged)")


def test_a_file_that_is_put_back_counts_again(graded):
    for value, score in ((0, "2"), (0.625, "4"), (0, "2")):
        graded.hand_in("007.ipynb", filled(graded.solved("007"), {"q1": value}))
        assert graded.grade()["007"]["score"] == score


def test_marks_from_a_trial_with_the_solutions_are_pointed_out(tmp_path):
    course = Course(tmp_path, OWN)
    course.grade(course.solutions)
    assert "Warning" not in course.outcome.err
    course.hand_in("007.ipynb", filled(course.released("007"), {"q1": 0.625}))
    assert course.grade()["007"]["score"] == "2"
    assert "'012', '345' come from your own solutions" in course.outcome.err


def test_marks_follow_their_questions_through_a_deletion_and_a_reissue(tmp_path):
    number = '[[questions]]\nprompt = "Five eighths?"\nanswer = 0.67\npoints = 3\n'
    course = Course(tmp_path, TABLE + LONE + number + WRITTEN)
    course.hand_in("007.ipynb", filled(course.solved("007"), {"q3": 0.62}))
    assert course.grade()["007"]["score"] == "6"
    course.enter({("007", "q4"): {"score": "2"}})
    course.spec.write_text(WRITTEN + number.replace("0.67", "0.625") + TABLE, encoding="utf-8")
    assert list(course.grade()["007"].values())[2:] == ["11", "12", "graded", "4", "2", "3", "2"]
    assert "q2 was removed" in course.outcome.err
    assert (
        "6 to 11 (q3: its answer was corrected; q4: the score was entered in marks.csv)" in course.outcome.out
    )

    assert "still marked on its q2" in course.assign("--reissue").out
    assert "Give 2 decimals" in json.dumps(course.released("012"))
    course.hand_in("012.ipynb", course.solved("012"))
    ada, jose, _ = course.grade().values()
    assert list(ada.items())[5:] == [("q1", "2"), ("q2", "3"), ("q3", "4"), ("old_q2", "2")]
    assert (ada["score"], ada["possible"], jose["score"], jose["possible"]) == ("11", "12", "7", "10")
    headings = [re.findall("<h2>(.*?) <", course.result(f"feedback/{id}.html"))[1] for id in ("007", "012")]
    assert headings == ["Question 2. Survival past a given time", "Question 2"]
    assert [row["hw"] for row in rows(course.results / "canvas.csv")] == ["10", "9.17", "7"]

    course.edit(TABLE, f"{TABLE}{LONE}dropped = true\n")
    assert [(row["score"], row["possible"]) for row in course.grade().values()][:2] == [
        ("9", "10"),
        ("7", "10"),
    ]
    assert course.assign().status == 0


def test_one_exercise_set_twice_keeps_each_its_own_points(tmp_path):
    course = Course(tmp_path, LONE + LONE.replace("2\n", "4\n"))
    course.hand_in("007.ipynb", filled(course.solved("007"), {"q2": 9}))
    for points, expected in (((4, 2), "2"), ((4, 6), "4"), ((6,), "4")):
        course.spec.write_text("".join(LONE.replace("2\n", f"{n}\n") for n in points), encoding="utf-8")
        assert course.grade()["007"]["score"] == expected


def test_a_new_answer_to_new_words_is_not_applied_to_the_old_words(graded):
    graded.edit("What is $5/8$?'\nanswer = 0.625", "What is $3/8$?'\nanswer = 0.375")
    assert graded.grade()["007"]["q1"] == "2"
    assert "counts only if the question's words are as they were" in graded.outcome.err
    graded.assign("--reissue")
    graded.hand_in("345.ipynb", filled(graded.released("345"), {"q1": 0.375}))
    graded.edit("points = 2", "points = 5")
    assert [row["q1"] for row in graded.grade().values()] == ["5"] * 3


def test_a_correction_holds_after_its_question_has_left_the_spec(graded):
    graded.edit("0.625", "0.5")
    assert graded.grade()["007"]["score"] == "2"
    graded.edit("[[questions]]\nprompt = 'What is $5/8$?'\nanswer = 0.5\npoints = 2\n", "")
    assert graded.grade()["007"]["score"] == "2"
    graded.assign("--reissue")
    assert list(graded.grade()["007"].values())[2:] == ["2", "4", "graded", "1", "1", "0"]


def test_a_dropped_question_leaves_the_score_and_the_possible(graded):
    graded.edit("points = 2", "points = 2\ndropped = true")
    assert list(graded.grade()["007"].values())[2:] == ["2", "2", "graded", "", "1", "1"]
    assert rows(graded.results / "canvas.csv")[0]["Quiz"] == "2"
    assert "<small>dropped</small>" in graded.result("feedback/007.html")
    change = rows(graded.results / "changes.csv")[2]
    assert list(change.values())[1:] == ["007", "Ada Lovelace", "q1", "2", "", "dropped"]


def test_a_total_that_hides_a_change_is_flagged_until_it_is_looked_at(graded):
    graded.enter({("007", "total"): {"score": "3"}})
    assert graded.grade()["007"]["status"] == "graded"
    graded.enter({("007", "q1"): {"score": "0"}})
    for _ in range(2):
        assert list(graded.grade()["007"].values())[2:5] == ["3", "4", "graded (flagged)"]
        assert "hides a change in their marks: Ada Lovelace (007) has 3, not 2" in graded.outcome.err
    graded.enter({("007", "total"): {"score": ""}})
    assert list(graded.grade()["007"].values())[2:5] == ["2", "4", "graded"]


def test_scores_outlive_the_sheet_or_the_record(graded):
    graded.enter({("007", "q1"): {"score": "1"}})
    graded.grade()
    (graded.results / "marks.csv").unlink()
    assert graded.grade()["007"]["q1"] == "1"
    (record := graded.results / "grading-record.json").write_text('{"format": 1', encoding="utf-8")
    assert "is damaged" in graded.try_grading().err
    record.unlink()
    assert graded.grade()["007"]["q1"] == "1"


def test_the_users_own_files_and_edits_survive(tmp_path):
    course = Course(tmp_path, OWN)
    notebook = course.released("007")
    notebook["cells"].append({"cell_type": "markdown", "source": "Good luck!"})
    mine = {
        course.out / "007.ipynb": json.dumps(notebook),
        course.solutions / "012.ipynb": '{"cells": [], "mine": 1}',
        course.results / "report.html": "my report",
        course.results / "marks.csv": "my,marks\n1,2\n",
        course.results / "feedback" / "007.html": "my feedback",
        course.results / "feedback" / "notes.txt": "my notes",
    }
    for path, text in mine.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
    said = course.assign().out
    course.grade(course.solutions)
    (course.results / "grades.csv").write_text("edited", encoding="utf-8")
    said += course.outcome.out + course.try_grading(course.solutions).out
    kept = {path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert {text.encode() for text in (*mine.values(), "edited")} <= kept
    for name in ("007.ipynb", "012.ipynb", "report.html", "marks.csv", "feedback/007.html", "grades.csv"):
        assert f"'{name}'" in said


def test_a_lost_key_is_not_replaced_and_its_backup_is_named(graded):
    key = graded.key.read_bytes()
    graded.key.unlink()
    (backup,) = (graded.folder / "key-backups").iterdir()
    for outcome in (graded.assign(), graded.try_grading()):
        assert (outcome.status, str(backup) in outcome.err) == (1, True)
    assert backup.read_bytes() == key
    backup.unlink()
    assert "could mark nothing that has been handed out" in graded.assign().err
    assert not graded.key.exists()


def test_another_spec_with_the_same_title_is_no_lost_key(graded):
    assert next_week(graded, OWN).status == 0


def test_each_version_of_the_key_is_kept_and_an_old_one_loses_no_marks(graded):
    graded.assign()
    graded.enrol(NAMES | {"999": "Late Comer"})
    graded.assign()
    graded.grade()
    first, second = sorted((graded.folder / "key-backups").iterdir())
    assert second.read_bytes() == graded.key.read_bytes()
    shutil.copy(first, graded.key)
    assert "is older than the results" in graded.try_grading().err


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such permissions")
def test_only_their_owner_can_read_keys_solutions_and_results(graded):
    folders = [graded.results, graded.solutions, graded.folder / "key-backups"]
    private = [graded.key, *folders, *(path for folder in folders for path in folder.rglob("*"))]
    assert {stat.S_IMODE(path.stat().st_mode) for path in private} == {0o600, 0o700}


def test_an_error_names_the_users_file_and_leaves_no_draft(graded, monkeypatch):
    def refuse(self, target):
        raise OSError(28, "No space left on device", str(self))

    graded.edit("points = 2", "points = 3")
    with monkeypatch.context() as patch:
        patch.setattr("pathlib.Path.replace", refuse)
        assert "007.html: No space left on device" in graded.try_grading().err
    assert not list(graded.folder.rglob("*.tmp"))
    assert graded.grade()["007"]["score"] == "5"
    assert "4 to 5" in graded.outcome.out


def test_a_sheet_that_is_open_in_excel_stops_the_run_before_anything_changes(graded, monkeypatch):
    def locked(path, mode="r", *more, opened=Path.open, **options):
        if (path.name, mode) == ("marks.csv", "r+b"):
            raise PermissionError
        return opened(path, mode, *more, **options)

    before = graded.result("grades.csv")
    graded.edit("points = 2", "points = 3")
    monkeypatch.setattr(Path, "open", locked)
    assert "marks.csv may not be replaced. If it is open in Excel" in graded.try_grading().err
    assert graded.result("grades.csv") == before
