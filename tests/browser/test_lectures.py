"""Every deck, in a real browser with no network."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect
from support.browser import PATIENCE, chromium, move_a_control
from support.lecture import lecture, marked

from kleinbaum._course import CHAPTERS

pytestmark = pytest.mark.browser
expect.set_options(timeout=PATIENCE)
PLOT_TEXT_AS_A_PICTURE_RELOADS = """async () => {
  const slide = document.querySelector(".slide:not([hidden])"), picture = slide.querySelector("img");
  await picture.decode();
  const before = Fitting.plotText(slide);
  Object.defineProperties(picture, {naturalWidth: {value: 0}, naturalHeight: {value: 0}});
  return [before, Fitting.plotText(slide)];
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.mark.parametrize("chapter", [chapter.key for chapter in CHAPTERS])
def test_a_deck_fits_the_screen_and_is_live(browser, chapter, tmp_path):
    with lecture(browser, chapter, tmp_path) as deck:
        assert "failed" not in deck.page.inner_text("#alerts")
        assert deck.faults_of_every_frame(1920, 1080) + deck.faults_of_every_frame(1280, 720) == []
        count = deck.page.locator(".slide").count()
        assert deck.page.inner_text("#place") == f"{count} / {count}"
        deck.go_to(".noUi-handle")
        move_a_control(deck.page, deck.slide.locator(".kb-panel"))
        deck.page.wait_for_function("[...document.images].every((image) => image.complete)")
        assert deck.faults() + deck.outside + deck.errors == []


def test_the_keys_on_a_lecturers_own_notebook(browser, tmp_path):
    cells = [
        marked(new_code_cell("import kleinbaum as kb\n1 / 0"), "skip"),
        marked(new_markdown_cell("# Rows"), "slide"),
        new_code_cell('kb.kaplan_meier(kb.from_notation("1, 2+, 3, 4")).working()[:1].stepper()'),
        marked(new_markdown_cell("Say this aloud."), "notes"),
        marked(
            new_markdown_cell("## Ask\n\n<details><summary>Answer</summary>\n\nNo.\n\n</details>"), "slide"
        ),
        marked(new_markdown_cell("An afterthought."), "fragment"),
        marked(new_markdown_cell("## Slider"), "slide"),
        new_code_cell("kb.widgets.logrank_ledger()"),
        marked(new_markdown_cell("## Far too wide\n\n$$" + "x + " * 200 + "x$$"), "slide"),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "my talk.ipynb")
    with lecture(browser, tmp_path / "my talk.ipynb", tmp_path) as deck:
        page, press = deck.page, deck.page.keyboard.press
        assert "ZeroDivisionError" in page.inner_text("#alerts")
        rows = []
        for key in ("ArrowRight", "PageDown", "ArrowLeft"):
            press(key)
            rows.append(deck.slide.locator("tbody tr:visible").count())
        assert rows == [rows[0], rows[0] + 1, rows[0]]

        assert "kaplan_meier" not in page.inner_text("#stage")
        press("c")
        assert "kaplan_meier" in page.inner_text("#stage")
        with page.expect_popup() as notes:
            press("n")
        expect(notes.value.locator("body")).to_contain_text("Say this aloud.")
        assert "aloud" not in page.inner_text("#stage")

        press("Shift+ArrowRight")
        for words in ("No.", "An afterthought."):
            assert words not in deck.slide.inner_text()
            press(" ")
            assert words in deck.slide.inner_text()

        press("PageDown")
        before = deck.slide.locator("img").get_attribute("src")
        deck.slide.locator(".noUi-handle").press("ArrowRight")
        expect(deck.slide.locator("img")).not_to_have_attribute("src", before)
        assert page.inner_text("#place") == "3 / 4"
        before, while_loading = page.evaluate(PLOT_TEXT_AS_A_PICTURE_RELOADS)
        assert while_loading == before
        press("PageDown")
        assert page.inner_text("#place") == "4 / 4"
        assert deck.faults() != []
