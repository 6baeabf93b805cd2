"""The course in JupyterLab, in a real browser."""

import pytest
from playwright.sync_api import expect
from support.browser import PATIENCE, Lab, chromium, jupyterlab, move_a_control

from kleinbaum._course import START
from kleinbaum._resources import bundled

pytestmark = pytest.mark.browser
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with chromium() as browser, jupyterlab(tmp_path_factory.mktemp("lab")) as address:
        yield Lab(browser, address)


def test_lab_opens_at_the_start_page(lab):
    expect(lab.page.locator(".lm-DockPanel-tabBar .lm-mod-current")).to_contain_text(START)


@pytest.fixture(params=sorted(path.name for path in bundled("chapters").glob("*.ipynb")))
def name(lab, request):
    lab.open(request.param)
    yield request.param
    lab.close()


def test_a_notebook_opens_alive_and_a_control_moves(lab, name):
    lab.wait_until_awake()
    assert lab.notebook.locator(".kb-notice").text_content() == ""
    assert lab.notebook.locator("mjx-merror").all_text_contents() == []
    if lab.notebook.locator(".kb-panel").count():
        move_a_control(lab.page, lab.notebook.locator(".kb-panel").first)
    elif name == "your_data.ipynb":
        expect(lab.notebook.locator(".kb-your-data .kb-upload")).to_be_enabled()
    elif name not in ("glossary.ipynb", "formula_sheet.ipynb", "projects.ipynb"):
        box = lab.notebook.locator(".kb-exercise").first
        box.locator(".kb-hint").click()
        expect(box).to_contain_text("Hint 1.")
