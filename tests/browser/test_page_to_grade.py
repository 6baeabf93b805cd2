"""A class does its homework on the page, and is graded on the files that its browsers saved."""

import pytest
from playwright.sync_api import expect
from support.browser import PATIENCE, chromium
from support.homework import OWN, SPEC, WRITTEN, Course

from kleinbaum.grading.page import read_answer_file

pytestmark = pytest.mark.browser
WORDS = 'Because $\\beta$ is "small".\nSo it is.'


def question(page, number):
    return page.get_by_role("region", name=f"Question {number}", exact=True)


def do_homework(page, address, typed_id, numbers):
    """It returns the saved file. The three questions of the instructor's own are answered rightly."""
    page.goto(address)
    page.get_by_label("Student ID").fill(typed_id)
    page.get_by_role("button", name="Start").click()
    for number, entries in enumerate(numbers, 1):
        for key, text in entries.items():
            question(page, number).locator(f'input[name="{key}"]').fill(text)
    question(page, 3).get_by_role("textbox").fill("5/8")
    for number, letter in ((4, "B"), (5, "A"), (5, "C")):
        question(page, number).locator(f'input[value="{letter}"]').check()
    question(page, 6).get_by_role("textbox").fill(WORDS)
    page.reload()
    expect(question(page, 6).get_by_role("textbox")).to_have_value(WORDS, timeout=PATIENCE)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save answers").click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def test_from_assign_through_typing_and_reloading_to_grade(tmp_path):
    course = Course(tmp_path, SPEC + OWN.replace('title = "Quiz"', "") + WRITTEN)
    path = tmp_path / "homework.html"
    assert course.assign("--page", path).status == 0

    def right(id):
        solved = read_answer_file((course.solutions / f"{id}.txt").read_bytes(), id)
        return list(solved.answers.values())[:2]

    with chromium() as browser:
        page = browser.new_context(offline=True).new_page()
        page.set_default_timeout(PATIENCE)
        name, ada = do_homework(page, path.as_uri(), " 7", right("007"))
        _, grace = do_homework(page, path.as_uri(), "012", [right("012")[0], {"a": "9"}])
    download = {f"lovelaceada_51_1_{name}": ada, "hoppergrace_53_2_answers.txt": grace}
    grades = course.grade(course.zipped(download))
    assert [(row["score"], row["status"]) for row in grades.values()] == [
        ("10", "graded (to mark)"),
        ("0", "missing (flagged)"),
        ("8", "graded (flagged, to mark)"),
    ]
    assert "Because $\\beta$ is &quot;small&quot;.\nSo it is." in course.result("feedback/007.html")
