"""A lecturer's own deck in the room: its pictures and lists, a reload, two tabs and a restart."""

import base64
import io
import urllib.error
import urllib.request

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image
from playwright.sync_api import expect
from support.accessibility import violations
from support.browser import PATIENCE, chromium, free_port, move_a_control
from support.lecture import Deck, eventually, marked, presenting

pytestmark = pytest.mark.browser
expect.set_options(timeout=PATIENCE)
SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 3"><circle cx="2" cy="1.5" r="1"/></svg>'
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def slide(source):
    return marked(new_markdown_cell(source), "slide")


def write_talk(folder):
    photograph = io.BytesIO()
    Image.new("RGB", (4000, 3000), "teal").save(photograph, "png")
    pasted = slide("## Pasted\n\nA photograph:\n![Teal](attachment:image.png)")
    pasted.attachments = {"image.png": {"image/png": base64.b64encode(photograph.getvalue()).decode()}}
    (folder / "circle.svg").write_text(SVG, encoding="utf-8")
    cells = [
        marked(new_code_cell('import kleinbaum as kb\nfirst = kb.datasets.load("addicts")'), "skip"),
        slide("# My talk"),
        slide("## Rows"),
        new_code_cell('kb.kaplan_meier(kb.from_notation("1, 2+, 3, 4")).working()[:1].stepper()'),
        marked(new_markdown_cell("Say this aloud."), "notes"),
        slide("## Slider"),
        new_code_cell("kb.widgets.logrank_ledger()"),
        slide("## A long list\n\n" + "".join(f"1. Point {n}\n   - why {n}\n" for n in range(1, 21))),
        slide("## Sparse\n\nOne idea.\n\n\\begin{align*} S &= e^{-H} \\\\ \\ln S &= -H \\end{align*}"),
        pasted,
        slide("## Drawn\n\n![A circle](circle.svg)"),
        slide("## Simulated"),
        new_code_cell('print(*kb.datasets.load("addicts").times[:40], sep="\\n")'),
        slide("## A slip\n\nSee $x^$.\n\n| arm | n |\n|--|--|\n| drug | 21 |\n| no drug | 9 |\n\n<div><b>"),
    ]
    nbformat.write(new_notebook(cells=cells), folder / "talk.ipynb")
    return folder / "talk.ipynb"


def status(address):
    try:
        with OPENER.open(address, timeout=60) as reply:
            return reply.status
    except urllib.error.HTTPError as error:
        return error.code


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def room(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("KLEINBAUM_DATA", "XDG_CACHE_HOME"):
            patch.setenv(name, str(folder))
        with presenting(write_talk(folder), folder, free_port()) as address:
            deck = Deck(browser, address)
            yield deck, address, folder
            deck.page.close()


def turn_to(deck, number):
    deck.page.evaluate("n => location.hash = n", number)
    expect(deck.page.locator("#place")).to_have_text(f"{number} / 9")


def test_everything_is_on_the_slides_and_fits(room):
    deck, *_ = room
    faults = deck.faults_of_every_frame(1280, 720)
    assert faults + deck.outside + deck.errors == ["slide #9 at 1280: raw TeX: $x^$"]
    assert "Cell 14 (A slip)" in deck.page.inner_text("#alerts")
    assert "$x^$" in deck.slide.inner_text()
    assert deck.slide.locator("td").first.evaluate("cell => getComputedStyle(cell).textAlign") == "left"

    turn_to(deck, 4)
    seen = {}
    while deck.page.inner_text("#place") == "4 / 9":
        entries = deck.slide.locator("ol > li:visible")
        seen |= dict(entries.evaluate_all("all => all.map((one) => [one.value, one.firstChild.data.trim()])"))
        deck.page.keyboard.press("PageDown")
    assert seen == {n: f"Point {n}" for n in range(1, 21)}
    assert deck.slide.locator("p").bounding_box()["y"] > 150
    assert deck.slide.locator("p").evaluate("p => parseFloat(getComputedStyle(p).fontSize)") > 40

    simulated = []
    for number in range(1, 10):
        turn_to(deck, number)
        simulated += [number] if "SIMULATED" in deck.page.inner_text("#alerts") else []
        if number in (6, 7):
            assert deck.slide.locator("img").bounding_box()["height"] > 400
    assert simulated == [8]


def test_the_contents_work_by_keyboard_and_axe_finds_nothing(room):
    deck, *_ = room
    page, press = deck.page, deck.page.keyboard.press
    turn_to(deck, 1)
    for key in ("o", "ArrowDown", "ArrowDown", "Tab", "ArrowUp"):
        press(key)
    assert (page.inner_text(":focus"), page.inner_text("#place")) == ("Slider", "1 / 9")
    assert violations(page.locator("body")) == []
    for keys in (["Enter"], ["o", "Enter"], ["o", "End", "Escape"]):
        for key in keys:
            press(key)
        assert (page.inner_text("#place"), page.is_visible("#overlay")) == ("3 / 9", False)
    for number in (3, 2, 6, 9):
        turn_to(deck, number)
        assert violations(page.locator("body")) == []


def test_nothing_is_served_without_the_token(room, browser):
    deck, address, _ = room
    bare, token = address.split("?")
    assert "token" not in deck.page.url
    with OPENER.open(bare, timeout=60) as reply:
        assert "/login" in reply.url
        assert b"aloud" not in reply.read()
    assert status(f"{bare}voila/files/circle.svg") == status(f"{bare}api/kernels/{deck.kernel}") == 403
    assert status(f"{bare}api/kernels/{deck.kernel}?{token}") == 200
    stranger = browser.new_page()
    stranger.goto(f"{bare}#4")
    for typed, words in (("wrong", "not the token"), (token.removeprefix("token="), "Point 1")):
        stranger.get_by_label("Token").fill(typed)
        stranger.get_by_role("button").click(no_wait_after=True)
        expect(stranger.locator("body")).to_contain_text(words, use_inner_text=True)
    stranger.close()


def test_a_reload_keeps_the_place_and_the_notes_and_leaves_no_kernel(room):
    deck, address, folder = room
    page, press = deck.page, deck.page.keyboard.press
    turn_to(deck, 2)
    press("PageDown")
    press("PageDown")
    with page.expect_popup() as opened:
        press("n")
    notes, shown, kernels = opened.value, deck.slide.inner_text(), [deck.kernel]
    page.reload(wait_until="commit")  # and again, before that has finished
    kernels.append(deck.kernel)
    page.reload()
    deck.wait_until_live()
    assert deck.slide.inner_text() == shown
    for kernel in kernels:
        eventually(lambda kernel=kernel: status(address.replace("?", f"api/kernels/{kernel}?")) == 404)
    press("Shift+ArrowRight")
    expect(notes.locator("h2")).to_have_text("3. Slider")
    notes.keyboard.press("Shift+ArrowLeft")
    expect(notes.locator("body")).to_contain_text("Say this aloud.")
    notes.close()
    assert "Traceback" not in (folder / "server.log").read_text(encoding="utf-8")


def test_two_tabs_then_a_stop_and_a_restart_with_no_token(browser, tmp_path):
    cells = [
        slide("# One"),
        slide("## Two"),
        new_code_cell("import kleinbaum as kb\nkb.widgets.logrank_ledger()"),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "talk.ipynb")
    port = free_port()
    with presenting(tmp_path / "talk.ipynb", tmp_path, port, "--no-token") as address:
        assert "token" not in address
        deck, other = Deck(browser, address), Deck(browser, address)
        kernel = other.kernel
        other.page.goto("about:blank")
        eventually(lambda: status(f"{address}api/kernels/{kernel}") == 404)
        other.page.close()
        deck.go_to(".noUi-handle")
        move_a_control(deck.page, deck.slide.locator(".kb-panel"))
        assert deck.page.inner_text("#connection") == ""
    expect(deck.page.locator("#connection")).to_contain_text("server has stopped")
    with presenting(tmp_path / "talk.ipynb", tmp_path, port, "--no-token"):
        expect(deck.page.locator("#connection")).to_contain_text("Reload")
        deck.page.reload()
        deck.wait_until_live()
        move_a_control(deck.page, deck.slide.locator(".kb-panel"))
        deck.page.close()
