"""A student answers a released notebook in JupyterLab, and it is graded."""

import shutil

import pytest
from playwright.sync_api import expect
from support.browser import PATIENCE, Lab, chromium, jupyterlab
from support.homework import OWN, SPEC, Course

pytestmark = pytest.mark.browser
expect.set_options(timeout=PATIENCE)


def test_answers_typed_in_the_browser_get_their_marks(tmp_path):
    course = Course(tmp_path, SPEC + OWN.replace('title = "Quiz"', ""))
    right = course.answers("007")
    # In place of the dots: a right table, computed and right, right as a fraction, wrong, and no q5.
    typed = {
        "q1": [repr(value) for value in right["q1"].values()],
        "q2": [f"kb.kaplan_meier(hw.data('q2')).at(0) * {right['q2']}"],
        "q3": ["5/8"],
        "q4": ["'A'"],
    }
    with chromium() as browser, jupyterlab(tmp_path) as address:
        saved = shutil.copy(course.out / "007.ipynb", tmp_path / "course" / "homework.ipynb")
        lab = Lab(browser, address, path="/lab/tree/homework.ipynb")
        lab.open("homework.ipynb")
        for question, values in typed.items():
            source = lab.go_to_cell(f"{question}-answer")
            for value in values:
                source = source.replace("...", value, 1)
            lab.command("notebook:enter-edit-mode")
            expect(lab.notebook.locator(".jp-mod-active .cm-content")).to_be_focused()
            lab.page.keyboard.press("ControlOrMeta+a")
            lab.page.keyboard.insert_text(source)
        lab.run_all()
        expect(lab.notebook).to_contain_text("Recorded q3: 0.625")
        lab.save()
        lab.go_to_cell("check")
        lab.command("notebook:run-cell")
        expect(lab.notebook).to_contain_text("Still unanswered: q5.")
        expect(lab.notebook).to_contain_text("and hand in homework.ipynb.")
        lab.close()
    row = course.grade(saved)["007"]
    assert [row[name] for name in ("status", "score", "q1", "q2", "q3", "q4", "q5")] == ["graded", *"842200"]
