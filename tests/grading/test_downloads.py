"""Downloads from Canvas and Moodle, the gradebooks that go back, and the limits on a zip."""

import zipfile

import pytest
from support.homework import OWN, Course, as_bytes, rows, typed

from kleinbaum.grading.submissions import collect

CANVAS = (
    "Student,ID,SIS User ID,SIS Login ID,Section\n    Points Possible,,,,\n"
    '"Lovelace, Ada",51,007,ada,A\n"Núñez, José",52,012,jose,A\n"Hopper, Grace",53,345,grace,B\n'
)


def names_in(archive):
    with zipfile.ZipFile(archive) as opened:
        return opened.namelist()


def outcomes(grades):
    return [(row["score"], row["status"]) for row in grades.values()]


@pytest.mark.parametrize("roster", [CANVAS, None], ids=["Canvas's roster", "a plain roster"])
def test_a_canvas_download(tmp_path, roster):
    course = Course(tmp_path, OWN, roster=roster)
    download = course.zipped(
        {
            "lovelaceada_LATE_51_1000_007-1.ipynb": course.solved("007"),
            "lovelaceada_LATE_51_999_007.ipynb": typed(course.solved("007"), q1="9"),
            "núñezjosé_52_998_homework.ipynb": b'{"cells": [',
        }
    )
    expected = [("4", "graded (late)"), ("0", "unreadable (flagged)"), ("0", "missing")]
    assert outcomes(course.grade(download)) == expected
    ada = '"Lovelace, Ada",51,007,ada,A' if roster else "Ada Lovelace,,007,,"
    lines = course.result("canvas.csv").splitlines()
    assert lines == [
        "Student,ID,SIS User ID,SIS Login ID,Section,Quiz",
        "Points Possible,,,,,4",
        f"{ada},4",
    ]
    assert names_in(course.results / "feedback-canvas.zip") == ["lovelaceada_51_1000_feedback.html"]
    assert not (course.results / "feedback-moodle.zip").exists()


def test_the_lms_is_believed_about_who_handed_a_file_in(tmp_path):
    course = Course(tmp_path, OWN, roster=CANVAS)
    grades = course.grade(course.zipped({"hoppergrace_53_7_007.ipynb": course.solved("007")}))
    assert outcomes(grades) == [("4", "graded (flagged)"), ("0", "missing"), ("0", "missing (flagged)")]


@pytest.mark.parametrize("joint", ["/", "_/", "_"], ids=["folders", "older folders", "no folders"])
def test_a_moodle_download(tmp_path, joint):
    course = Course(tmp_path, OWN)
    download = course.zipped(
        {
            f"Ada Lovelace_345_assignsubmission_file{joint}work.ipynb": course.solved("007"),
            f"José Núñez_88_assignsubmission_file{joint}work.ipynb": b"oops",
        }
    )
    (worksheet := tmp_path / "Grades.csv").write_text(
        "Identifier,Full name,Status\nParticipant 345,Ada Lovelace,Submitted for grading - 2 days late\n"
        "Participant 88,José Núñez,Submitted for grading\nParticipant 9,Grace Hopper,No submission - "
        "overdue\n",
        encoding="utf-8",
    )
    expected = [("4", "graded (late)"), ("0", "unreadable (flagged)"), ("0", "missing")]
    assert outcomes(course.grade(download, "--worksheet", worksheet)) == expected
    gradebook = [(row["ID number"], row["Quiz"]) for row in rows(course.results / "moodle.csv")]
    assert gradebook == [("007", "4")]
    (name,) = names_in(upload := course.results / "feedback-moodle.zip")
    assert name == "Ada Lovelace_345_assignsubmission_file/feedback.html"
    assert zipfile.Path(upload, name).read_text(encoding="utf-8") == course.result("feedback/007.html")


def test_a_student_who_has_left_cannot_stop_moodles_import(tmp_path):
    course = Course(tmp_path, OWN)
    course.enrol({"007": "Ada Lovelace"})
    course.assign()
    course.hand_in("x.ipynb", course.solved("345"))
    assert len(course.grade()) == 3
    assert [row["ID number"] for row in rows(course.results / "moodle.csv")] == ["345"]


def test_a_bad_member_spoils_only_its_own_submission(tmp_path):
    course = Course(tmp_path, OWN)
    with zipfile.ZipFile(download := tmp_path / "all.zip", "w") as archive:
        archive.writestr("007.ipynb", b" " * (21 * 10**6), zipfile.ZIP_DEFLATED, 1)
        archive.writestr("012.ipynb", as_bytes(course.solved("012")))
        archive.writestr("/absolute/../345.ipynb", as_bytes(course.solved("345")), zipfile.ZIP_DEFLATED)
    download.write_bytes(download.read_bytes().replace(b"0.625", b"0.999"))
    assert [status for _, status in outcomes(course.grade(download))] == ["unreadable (flagged)"] * 2 + [
        "graded"
    ]
    assert "over the limit of 20 MB" in course.notes("007")
    assert "CRC" in course.notes("012")


def test_a_download_past_the_limits_is_refused_unread(tmp_path, monkeypatch):
    course = Course(tmp_path, OWN)
    monkeypatch.setattr(collect, "MOST_UNPACKED_MEGABYTES", 1)
    outcome = course.try_grading(course.zipped({f"{n}.ipynb": b" " * 600_000 for n in range(2)}))
    assert "over the limit of 1 MB" in outcome.err
    assert "Reading" not in outcome.err
    assert not course.results.exists()


def test_zips_inside_zips_come_to_an_end(tmp_path):
    course = Course(tmp_path, OWN)
    content = course.zipped({"work.ipynb": course.solved("012")}).read_bytes()
    once = content
    for _ in range(3):
        content = course.zipped({"again.zip": content}).read_bytes()
    grades = course.grade(course.zipped({"007.zip": content, "012.zip": once}))
    assert outcomes(grades)[:2] == [("0", "unreadable (flagged)"), ("4", "graded")]


def test_the_wrong_thing_to_grade_is_explained(tmp_path):
    course = Course(tmp_path, OWN)
    (cut := tmp_path / "cut.zip").write_bytes(course.zipped({"a": b"a"}).read_bytes()[:20])
    assert "damaged zip" in course.try_grading(cut).err
    assert "no folder or zip" in course.try_grading(tmp_path / "gone").err
    assert "not a folder, a zip file or a notebook" in course.try_grading(course.roster).err
    assert "holds no notebook of this homework" in course.try_grading().err
    course.key.unlink()
    assert "no key file" in course.try_grading().err
