"""The second day, a reload and a second tab, in JupyterLab with the settings that users have."""

import json
import re
import shutil

import nbformat
import pytest
from playwright.sync_api import expect
from support.accessibility import violations
from support.browser import PATIENCE, Lab, chromium, jupyterlab, move_a_control
from support.command_line import run

import kleinbaum as kb
from kleinbaum._course import START, find_chapter
from kleinbaum.exercises import store
from kleinbaum.exercises.standing import TOUR

pytestmark = pytest.mark.browser
expect.set_options(timeout=PATIENCE)

CHAPTER = find_chapter(10)
TOUR_BOX = ".kb-exercise >> nth=-1"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def saved(scratch):
    return json.loads((scratch / "course" / store.FILE_NAME).read_bytes())


def wait_for(lab, condition):
    for _ in range(PATIENCE // 200):
        if condition():
            return
        lab.page.wait_for_timeout(200)
    pytest.fail("It never happened.")


def top_of(lab, cell):
    """How far below the top of the window a cell starts."""
    return lab.evaluate(
        """const cell = panel.content.widgets.find(each => each.model.id === argument);
        return cell.node.getBoundingClientRect().top - panel.content.outerNode.getBoundingClientRect().top""",
        cell,
    )


def test_the_next_day_a_chapter_is_as_it_was_left(browser, tmp_path):
    with jupyterlab(tmp_path) as address:
        lab = Lab(browser, address)
        lab.open(CHAPTER.notebook)
        lab.wait_until_awake()
        assert not lab.evaluate("return panel.model.dirty")
        test = lab.notebook.locator(".kb-self-test")
        test.locator(".kb-start").click()
        test.locator("input").first.fill("0.4321")
        box = lab.notebook.locator(".kb-exercise:has(input):has(.kb-renew)").nth(1)
        box.locator(".kb-renew").click()
        expect(box.locator(".kb-first-numbers")).to_be_visible()
        box.locator("input").first.fill("12.5")
        box.locator(".kb-hint").click()
        expect(box).to_contain_text("Hint 1.")
        left = box.text_content()
        lab.save()

        def is_saved():
            place = saved(tmp_path)["places"].get(CHAPTER.notebook)
            return place and abs(top_of(lab, place["cell"]) + place["offset"]) < 3

        wait_for(lab, is_saved)
        place = saved(tmp_path)["places"][CHAPTER.notebook]
        lab.page.context.close()
    file = (tmp_path / "course" / CHAPTER.notebook).read_text(encoding="utf-8")
    assert "widget-view" not in file
    assert "image/png" in file

    with jupyterlab(tmp_path) as address:
        lab = Lab(browser, address)
        lab.page.wait_for_function("name => jupyterapp.shell.currentWidget.context.path === name", arg=START)
        lab.wait_until_awake()
        expect(lab.page.locator(".jp-Notification-Toast-default, .Toastify__toast")).to_have_count(0)
        link = lab.notebook.locator("p:has-text('Carry on') a")
        expect(link).to_contain_text(f"{CHAPTER.name}, {place['heading']}")
        link.click()
        lab.page.wait_for_function("name => jupyterapp.shell.currentWidget.context.path !== name", arg=START)
        lab.wait_until_awake()
        test = lab.notebook.locator(".kb-self-test")
        expect(test.locator("input").first).to_have_value("0.4321")
        box = lab.notebook.locator(".kb-exercise:has(input):has(.kb-renew)").nth(1)
        expect(box.locator("input").first).to_have_value("12.5")
        assert box.text_content() == left
        assert top_of(lab, place["cell"]) == pytest.approx(-place["offset"], abs=40)
        lab.page.context.close()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("alive")
    with jupyterlab(scratch) as address:
        yield address, scratch


@pytest.fixture
def lab(browser, server):
    (server[1] / "course" / store.FILE_NAME).unlink(missing_ok=True)
    lab = Lab(browser, server[0], path=f"/lab/tree/{START}")
    lab.wait_until_awake()
    yield lab
    lab.close()
    lab.page.context.close()


def test_a_reload_and_a_second_tab_keep_widgets_and_variables(lab, server):
    lab.evaluate("await panel.sessionContext.session.kernel.requestExecute({code: 'curve = 42'}).done")
    lab.notebook.locator(TOUR_BOX).locator("input").fill("0.12")
    wait_for(lab, lambda: (server[1] / "course" / store.FILE_NAME).exists() and saved(server[1])["drafts"])
    lab.reload()
    lab.wait_until_awake()
    second = Lab(lab.page.context, server[0], path=f"/lab/workspaces/second/tree/{START}")
    second.wait_until_awake()
    for tab in (second, lab):
        tab.page.bring_to_front()
        expect(tab.notebook.locator(TOUR_BOX).locator("input")).to_have_value("0.12")
        move_a_control(tab.page, tab.notebook.locator(".kb-panel"))
        assert tab.ask_kernel("curve") == "42"
        assert not tab.evaluate("return panel.model.dirty")

    # A restart in one tab wakes both, and runs each cell once.
    lab.restart()
    wait_for(lab, lambda: lab.ask_kernel("curve.median") not in ("NameError", "AttributeError"))
    for tab, typed in ((lab, "0.34"), (second, "0.56")):
        tab.page.bring_to_front()
        tab.wait_until_awake()
        tab.notebook.locator(TOUR_BOX).locator("input").fill(typed)
        wait_for(tab, lambda typed=typed: typed in json.dumps(saved(server[1])["drafts"]))
    assert lab.ask_kernel("sum('kaplan_meier(' in source for source in In)") == "1"


def run_in_a_new_cell(lab, source):
    lab.evaluate(
        """const cell = {cell_type: "code", source: argument};
        panel.model.sharedModel.insertCell(panel.model.cells.length, cell);
        panel.content.activeCellIndex = panel.model.cells.length - 1""",
        source,
    )
    lab.command("notebook:run-cell")


def test_handing_in_asks_about_blanks_and_then_shows_the_score(lab):
    run_in_a_new_cell(lab, "kb.self_test(2)")
    test = lab.notebook.locator(".kb-self-test")
    test.locator(".kb-start").click()
    test.get_by_text("Question 6").wait_for()
    test.locator(".kb-finish").click()
    expect(test.get_by_text("hand in anyway?")).to_be_in_viewport()
    test.locator(".kb-finish-anyway").click()
    test.locator(".kb-feedback .kb").nth(5).wait_for()
    expect(test.get_by_text("Your score:")).to_be_in_viewport()
    expect(test.locator(":focus")).to_have_count(1)


def test_the_tour_by_keyboard_in_both_themes(lab):
    problem, box = kb.exercise(*TOUR), lab.notebook.locator(TOUR_BOX)
    cells = lab.evaluate("return panel.model.cells.length")
    box.locator("input").fill(f"{problem.mistakes['censored_as_failures']:.3f}")
    for key in ("Tab", "Enter"):
        lab.page.keyboard.press(key)
    expect(box.locator(".kb-feedback")).to_contain_text("treats every time as a failure")
    expect(box.locator(".kb-check")).to_be_focused()
    expect(box.locator(".kb-check")).to_have_css("outline-style", "solid")
    for key in ("b", "Tab", *["Space"] * 4):
        lab.page.keyboard.press(key)
    expect(box.locator(".kb-hint")).to_have_text("No more hints")
    expect(box.locator(".kb-hint")).to_be_focused()
    box.locator("input").fill(f"{problem.answer:.3f}".replace(".", ","))
    box.locator(".kb-check").click()
    expect(box.locator(".kb-feedback")).to_contain_text("Right.")
    lab.page.keyboard.press("b")
    assert lab.evaluate("return panel.model.cells.length") == cells

    # The table above follows at once, and the next step is still chapter 1.
    expect(lab.notebook.locator("tr:has(td:text-is('Chapter 2'))")).to_contain_text("◐")
    expect(lab.notebook.locator("p:has-text('Next:')")).to_contain_text("Chapter 1")

    run_in_a_new_cell(
        lab,
        "display(kb.widgets.median_band(), kb.exercise('ch02.what_p_says', 1),"
        " kb.exercise('ch02.km_table', 1), kb.exercise('ch01.censoring_type', 1), kb.practice(2))",
    )
    lab.notebook.locator(".kb-practice input").first.wait_for()
    ticks = lab.notebook.locator(".kb-ch02-what_p_says")
    for letter in "AB":
        ticks.get_by_role("button", name=letter, exact=True).click()
    ticks.locator(".kb-check").click()
    expect(ticks.locator(".kb-letter[aria-pressed=true]")).to_have_class(
        [re.compile("kb-right"), re.compile("kb-wrong")]
    )
    for theme in ("Dark", "Light"):
        lab.command("apputils:change-theme", theme=f"JupyterLab {theme}")
        expect(lab.page.locator("body")).to_have_attribute("data-jp-theme-name", f"JupyterLab {theme}")
        expect(lab.page.locator("#jupyterlab-splash")).to_have_count(0)
        assert violations(lab.notebook.locator(".jp-OutputArea:has(.kb-practice)").last) == []


def test_only_our_own_code_runs_unasked(browser, tmp_path):
    course = tmp_path / "course"
    run("lab", course, "--no-open")
    notebook = nbformat.read(course / START, as_version=4)
    maker = next(cell for cell in notebook.cells if "kb.from_notation(" in cell.source)
    maker.source = "open('edited', 'w').close()\n" + maker.source
    notebook.cells.append(nbformat.v4.new_code_cell("open('added', 'w').close()"))
    # Earlier releases saved their widgets.
    picture = next(cell for cell in notebook.cells if cell.source.startswith("kb.widgets.")).outputs[0]
    picture.data["application/vnd.jupyter.widget-view+json"] = {"model_id": "gone", "version_major": 2}
    nbformat.write(notebook, course / START)
    (course / "handed in").mkdir()
    shutil.copy(course / START, course / "handed in" / START)
    with jupyterlab(tmp_path) as address:
        lab = Lab(browser, address)
        lab.wait_until_awake()
        expect(lab.notebook.locator(".kb-notice")).to_contain_text("you changed a cell")
        expect(lab.notebook.locator(TOUR_BOX).locator("input")).to_have_count(1)
        expect(lab.notebook.locator(".jp-RenderedImage img")).to_have_count(2)
        assert not (course / "edited").exists()
        lab.notebook.get_by_role("button", name="Run it").click()
        move_a_control(lab.page, lab.notebook.locator(".kb-panel"))
        lab.wait_until_awake()
        expect(lab.notebook.locator(".kb-notice")).to_be_empty()
        assert [(course / name).exists() for name in ("edited", "added")] == [True, False]

        lab.open(f"handed in/{START}")
        expect(lab.notebook.locator(".jp-RenderedImage img")).to_have_count(2)
        assert lab.ask_kernel("In") == "['']"
        assert lab.notebook.get_attribute("data-kleinbaum") is None
        lab.page.context.close()
