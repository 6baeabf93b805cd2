"""One page for the class, and the answer files that come back from it."""

import re

import pytest
from support.homework import NAMES, SPEC, Course, rows, run

from kleinbaum.grading.key import load_key
from kleinbaum.grading.page import PageQuestion, Sheet, solved_file


class PageCourse(Course):
    def assign(self, *more):
        self.page = self.folder / "homework.html"
        places = ["--page", self.page, "--solutions", self.solutions]
        return run("assign", self.spec, "--roster", self.roster, *places, *more)

    def saved_as(self, typed_id):
        """The file of someone who types this ID and gets everything right."""
        key = load_key(self.key)
        pools = [
            PageQuestion(id, "", 1, [key.problems[r] for r in key.posed[id].pool]) for id in key.editions[-1]
        ]
        return solved_file(Sheet(key.id, key.title, pools), typed_id).encode()


@pytest.fixture
def course(tmp_path):
    return PageCourse(tmp_path)


def outcomes(grades):
    return {id: (row["score"], row["status"]) for id, row in grades.items() if row["status"] != "missing"}


def test_a_page_needs_no_notebooks_and_serves_a_late_enrolment(course):
    page = course.page.read_bytes()
    assert not course.out.exists()
    assert b"Lovelace" not in page
    assert outcomes(course.grade(course.solutions)) == dict.fromkeys(NAMES, ("6", "graded"))

    course.hand_in("Homework_2_888.txt", course.saved_as("888"))
    assert outcomes(course.grade(None, "--fresh")) == {"888": ("6", "graded (flagged)")}
    assert rows(course.results / "moodle.csv") == []
    course.enrol(NAMES | {"0888": "Late Comer"})
    course.assign()
    assert course.page.read_bytes() == page
    assert outcomes(course.grade()) == {"0888": ("6", "graded")}


def test_notebooks_and_answer_files_are_graded_together(course):
    assert course.assign("--out", course.out).status == 0
    assert f"a = {course.answers('007')['q2']}".encode() in course.saved_as("007")
    course.hand_in("a.ipynb", course.solved("007"))
    course.hand_in("b.txt", course.saved_as(" 12"))
    assert outcomes(course.grade()) == dict.fromkeys(["007", "012"], ("6", "graded"))


def test_a_page_made_later_leaves_the_notebooks_their_numbers(tmp_path):
    course = Course(tmp_path)
    course.hand_in("a.ipynb", notebook := course.solved("007"))
    course.assign("--page", tmp_path / "page.html")
    assert course.solved("007") == notebook
    course.hand_in("b.txt", (course.solutions / "012.txt").read_bytes())
    assert outcomes(course.grade()) == dict.fromkeys(["007", "012"], ("6", "graded"))


def test_feedback_tells_a_student_that_their_id_was_mistyped(course):
    course.hand_in("Ada Lovelace_51_assignsubmission_file/a.txt", course.saved_as("0*7*0"))
    course.hand_in("b.txt", course.saved_as(" 12"))
    course.hand_in("c.txt", course.saved_as("999"))
    course.grade()
    assert "Your file has the ID 0*7*0, which is not yours" in course.result("feedback/007.html")
    assert "not yours" not in course.result("feedback/012.html")
    assert "not on the class list" in course.result("feedback/999.html")


def test_a_mistyped_or_borrowed_id_is_marked_on_what_was_seen_and_flagged(course):
    download = {
        "lovelaceada_51_1_answers.txt": course.saved_as("070"),
        "Grace Hopper_9_assignsubmission_file/012.txt": course.saved_as("012"),
    }
    assert outcomes(course.grade(course.zipped(download))) == {
        "007": ("6", "graded (flagged)"),
        "012": ("0", "missing (flagged)"),
        "345": ("6", "graded (flagged)"),
    }
    assert "has the ID '070'" in course.notes("007")
    assert "that of José Núñez (012)" in course.notes("345")


def test_an_unknown_id_is_not_guessed_at_and_can_be_claimed(course):
    path = course.hand_in("answers.txt", course.saved_as("3455"))
    assert outcomes(course.grade()) == {"3455": ("6", "graded (flagged)")}
    assert "Did you mean '345'?" in course.notes("3455")
    course.enter({("3455", "q2"): {"score": "1"}})
    path.rename(path.with_name("345.txt"))
    assert outcomes(course.grade()) == {"345": ("5", "graded (flagged)")}
    assert outcomes(course.grade()) == {"345": ("5", "graded (flagged)")}


def test_a_number_in_the_title_is_not_taken_for_the_sender(tmp_path):
    course = PageCourse(tmp_path, SPEC.replace("Homework 2", "Biostatistics 345"))
    course.hand_in("Biostatistics-345_7.txt", course.saved_as("7"))
    assert outcomes(course.grade()) == {"007": ("6", "graded")}


def test_the_file_that_was_saved_last_is_marked(course):
    def saved(text, day):
        return text.replace(b"007\n", f"007\nSaved: 2026-03-0{day}T10:00:00Z\n".encode(), 1)

    course.hand_in("second.txt", saved(right := course.saved_as("007"), 2))
    course.grade()
    course.hand_in("first.txt", saved(re.sub(rb"a = .*", b"a = 9", right), 1))
    assert course.grade()["007"]["score"] == "6"


def test_a_page_from_before_a_reissue_is_marked_on_its_own_questions(course):
    course.hand_in("old.txt", course.saved_as("007"))
    course.spec.write_text(SPEC.replace("km_table", "greenwood"), encoding="utf-8")
    assert "homework.earlier.html" in course.assign("--reissue").out
    course.hand_in("new.txt", course.saved_as("012"))
    assert outcomes(course.grade()) == dict.fromkeys(["007", "012"], ("6", "graded"))


def test_files_that_cannot_be_marked_say_why(course, tmp_path):
    course.hand_in("007.txt", PageCourse(tmp_path / "last-week").saved_as("007"))
    course.hand_in("012.txt", re.sub(rb"Student ID.*", b"", course.saved_as("012")))
    course.hand_in("345.txt", course.saved_as("345") + b"I think it is 0.4\n")
    assert [status for _, status in outcomes(course.grade()).values()] == [
        *["unreadable (flagged)"] * 2,
        "graded (flagged)",
    ]
    assert "another homework" in course.notes("007")
    assert "012.txt has lost its Student ID line." in course.notes("012")
    assert "I think it is 0.4" in course.notes("345")


def test_a_page_whose_key_is_lost_is_not_replaced(course):
    course.key.unlink()
    assert "homework.html was made with it" in course.assign().err


def test_somewhere_to_write_is_needed(course):
    assert "or --page" in run("assign", course.spec, "--roster", course.roster).err
    assert "must name an .html file" in course.assign("--page", course.spec).err
