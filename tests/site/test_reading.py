"""The pages in a browser: pictures that move, workings, decks, the search, and access for all."""

import io

import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect
from support.accessibility import violations
from support.site import CHAPTER, press

import kleinbaum as kb
from tools.site import frames

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)

PHONE = {"width": 375, "height": 700}
# Moves each control in turn. Gives the panels on which none changed the picture or the words.
_STUCK = """async () => {
  const stuck = [];
  for (const box of document.querySelectorAll(".kb-panel")) {
    const state = () => box.querySelector("img").src + box.querySelector(".kb-words").innerHTML;
    const seen = new Set();
    box.querySelector("form").dispatchEvent(new Event("focusin"));
    while (!("loaded" in box.dataset)) await new Promise((resolve) => setTimeout(resolve, 10));
    box.querySelector("form").dispatchEvent(new Event("input"));
    seen.add(state());
    for (const control of box.querySelectorAll("[data-stops]")) {
      if (control.matches("button, [type=checkbox]")) control.click();
      else control.value = (Number(control.value) + 1) % JSON.parse(control.dataset.stops).length;
      box.querySelector("form").dispatchEvent(new Event("input"));
      seen.add(state());
    }
    if (seen.size < 2) stuck.push(box.dataset.frames);
  }
  return stuck;
}"""
_PICTURE = "async img => [...new Uint8Array(await (await fetch(img.src)).arrayBuffer())]"


def test_every_panel_moves(visit, site):
    visitor = visit()
    pages = [path for path in sorted(site.glob("chapters/*.html")) if b'"panel"' in path.read_bytes()]
    assert pages
    for path in pages:
        assert visitor.open(f"chapters/{path.name}").evaluate(_STUCK) == []


def test_a_slider_shows_what_the_library_draws_at_that_stop(visit):
    box = visit().open(CHAPTER).locator("[data-frames^=median_band]")
    slider = box.locator("[type=range]").first
    before = box.locator(".readout").first.inner_text()
    slider.press("End" if slider.input_value() == "0" else "Home")
    expect(box.locator("img[src^=blob]")).to_have_count(1)
    shown = box.locator(".readout").first.inner_text()
    assert shown != before

    panel = kb.widgets.median_band()
    name = next(name for name, control in panel.controls.items() if "Slider" in type(control).__name__)
    options = dict(getattr(panel.controls[name], "options", ()))
    frame = frames.frame_at(panel, {name: options[shown] if options else float(shown)})
    assert box.locator(".kb-words").text_content() == BeautifulSoup(frame.words, "html.parser").get_text()
    ours, theirs = (
        np.asarray(Image.open(io.BytesIO(content)).convert("RGB"), dtype=float)
        for content in (bytes(box.locator("img").evaluate(_PICTURE)), frame.png)
    )
    assert np.abs(ours - theirs).mean() < 1


def test_a_working_steps_a_row_at_a_time(visit):
    box = visit().open(CHAPTER).locator(".stepper:has(.kb-h2 ~ .kb-wide table)").first
    while not box.locator("tbody tr:visible").count():
        press(box, "Next")
    press(box, "Next")
    assert box.locator("tbody tr:visible").count() == 2
    press(box, "Back")
    assert box.locator("tbody tr:visible").count() == 1
    press(box, "Finish this step")
    assert box.locator("tbody tr:visible").count() == box.locator("table:visible tbody tr").count() > 2
    press(box, "Show all")
    assert box.locator(".kb-h2:visible").count() == box.locator(".kb-h2").count()


def test_a_deck_opens_from_its_chapter_with_the_lectures_keys(visit):
    page = visit().open(CHAPTER)
    page.get_by_role("link", name="Open the slides").click()
    expect(page.locator("#place")).to_contain_text("1 / ")
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator("#place")).to_contain_text("2 / ")
    page.keyboard.press("o")
    live = page.evaluate("Deck.slides.findIndex((slide) => slide.querySelector('[type=range]'))")
    page.locator("#overlay a").nth(live).click()
    slider = page.locator(".slide:visible [type=range]").first
    slider.press("End" if slider.input_value() == "0" else "Home")
    expect(page.locator(".slide:visible img[src^=blob]")).to_be_visible()
    expect(page.locator("#place")).to_contain_text(f"{live + 1} / ")
    assert violations(page.locator("body")) == []


@pytest.mark.parametrize(
    ("typed", "address"),
    [("kb.cox", "kb.cox.html"), ("logrank", "kb.logrank.html"), ("Greenwood's formula", "02_kaplan_meier")],
)
def test_the_search_puts_the_right_page_first(visit, typed, address):
    page = visit().open("index.html")
    page.get_by_role("searchbox").fill(typed)
    page.keyboard.press("Enter")
    assert address in page.locator(".results a").first.get_attribute("href")


@pytest.mark.parametrize(
    "look",
    [{"color_scheme": "light"}, {"color_scheme": "dark", "viewport": PHONE}],
    ids=["laptop", "dark-phone"],
)
def test_pages_pass_axe_and_fit_the_screen(visit, look):
    visitor = visit(**look)
    others = (
        "index.html",
        "chapters/00_start.html",
        "docs/site.html",
        "functions/kb.cox.html",
        "search.html?q=cox",
    )
    for path in (CHAPTER, *others):
        page = visitor.open(path)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        assert violations(page.locator("html")) == [], path


def test_the_theme_and_the_place_are_remembered_and_the_menu_opens(visit):
    visitor = visit(viewport=PHONE)
    page = visitor.open(CHAPTER)
    page.locator("#theme").click()
    press_menu, heading = page.get_by_role("link", name="Menu"), page.locator("h2").nth(3)
    press_menu.click()
    page.locator("#menu").get_by_role("link", name=heading.inner_text()).click()
    expect(heading).to_be_in_viewport()
    page.mouse.wheel(0, 300)
    page.wait_for_function("words => JSON.stringify(localStorage).includes(words)", arg=heading.inner_text())
    visitor.open("index.html")
    visitor.open(CHAPTER)
    expect(page.locator(".notice").first).to_have_text(f"You were reading {heading.inner_text()}.")
    assert page.evaluate("getComputedStyle(document.documentElement).colorScheme") == "dark"


def test_without_scripts_the_text_and_pictures_read(visit):
    visitor = visit(java_script_enabled=False)
    page = visitor.page
    page.goto(visitor.address + CHAPTER)
    for selector in (".kb-panel img", ".kb-words", ".stepper table", ".exercise table", "math", "#menu"):
        expect(page.locator(selector).first).to_be_visible()
    assert page.locator("main :is(button, [type=range]):visible").count() == 0
