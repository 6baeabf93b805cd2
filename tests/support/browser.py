"""Chromium and JupyterLab, for tests that use the course as a learner does."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request

import pytest
from playwright.sync_api import sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_TOKEN = "local-test"
_PANEL = "window.jupyterapp.shell.currentWidget"
PATIENCE = 180_000


@contextlib.contextmanager
def chromium():
    """A browser. Without one the test skips, except in CI, where it fails."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium is not on the PATH, nor in $CHROMIUM"
        )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*_QUIET, "--no-first-run"])
        yield browser
        browser.close()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(arguments, address, scratch):
    """Run ``kleinbaum ARGUMENTS`` from the moment that ``address`` answers until the block ends."""
    own = {f"JUPYTER_{name}_DIR": str(scratch / name.lower()) for name in ("CONFIG", "DATA", "RUNTIME")}
    environment = {k: v for k, v in os.environ.items() if k != "KLEINBAUM_HOME"} | own
    opener, log = urllib.request.build_opener(urllib.request.ProxyHandler({})), scratch / "server.log"
    command = [sys.executable, "-m", "kleinbaum", *map(str, arguments)]
    with (
        log.open("wb") as output,
        subprocess.Popen(command, stdout=output, stderr=output, env=environment) as server,
    ):
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while True:
                with contextlib.suppress(OSError), opener.open(address, timeout=60):
                    break
                assert server.poll() is None, log.read_text(encoding="utf-8")
                assert time.monotonic() < deadline, log.read_text(encoding="utf-8")
                time.sleep(0.2)
            yield
        finally:
            server.terminate()


@contextlib.contextmanager
def jupyterlab(scratch, port=None):
    """``kleinbaum lab`` on ``scratch/course``, with the settings that users have; yields its address."""
    port = port or free_port()
    options = [f"--port={port}", "--ip=127.0.0.1", "--no-browser", f"--IdentityProvider.token={_TOKEN}"]
    options += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    with serving(["lab", scratch / "course", "--", *options], f"http://127.0.0.1:{port}/api", scratch):
        yield f"http://127.0.0.1:{port}"


class Lab:
    """One browser tab on JupyterLab, which opens at the start page or at ``path``.

    Two tabs of one window take ``first.page.context`` as their ``browser``.
    """

    def __init__(self, browser, address, width=1280, height=900, path="/"):
        if hasattr(browser, "new_context"):
            browser = browser.new_context(viewport={"width": width, "height": height})
        self.page = browser.new_page()
        self.page.set_default_timeout(PATIENCE)
        self.page.route(lambda url: not url.startswith(address), lambda route: route.abort())
        self.page.goto(f"{address}{path}?token={_TOKEN}")
        self._wait_until_loaded()

    def _wait_until_loaded(self):
        self.page.wait_for_function("window.jupyterapp")
        self.page.evaluate("window.jupyterapp.restored.then(() => null)")
        self.page.wait_for_function(f"{_PANEL}?.context?.isReady")

    def reload(self):
        self.page.reload()
        self._wait_until_loaded()

    def evaluate(self, script, argument=None):
        """Run JavaScript in which ``panel`` is the notebook on show."""
        return self.page.evaluate(f"async argument => {{ const panel = {_PANEL}; {script} }}", argument)

    def ask_kernel(self, expression):
        """The ``repr`` of an expression in the notebook's kernel, or the name of its error."""
        return self.evaluate(
            """const request = {code: "", silent: true, user_expressions: {it: argument}};
            const reply = await panel.sessionContext.session.kernel.requestExecute(request).done;
            const {data, ename} = reply.content.user_expressions.it;
            return ename ?? data["text/plain"]""",
            expression,
        )

    def command(self, name, **arguments):
        self.page.evaluate(
            "([n, a]) => window.jupyterapp.commands.execute(n, a).then(() => null)", [name, arguments]
        )

    @property
    def notebook(self):
        return self.page.locator("#" + self.page.evaluate(f"{_PANEL}.id"))

    def open(self, name):
        self.command("docmanager:open", path=name)
        self.page.wait_for_function(f"name => {_PANEL}?.context?.path === name", arg=name)
        self._wait_until_idle()

    def go_to_cell(self, cell_id):
        """Make a cell the active one, bring it into view, and return its source."""
        return self.evaluate(
            """const place = panel.content.widgets.findIndex(cell => cell.model.id === argument);
            panel.content.activeCellIndex = place;
            await panel.content.scrollToItem(place);
            return panel.content.activeCell.model.sharedModel.getSource()""",
            cell_id,
        )

    def run_all(self):
        """Run every cell, and fail on any error or warning that a learner would see."""
        self.command("notebook:run-all-cells")
        self._wait_until_idle()
        self._check_outputs()

    def wait_until_awake(self):
        """Wait for a chapter to start by itself, and fail on any error or warning on show."""
        self.page.wait_for_function(f"['awake', 'stopped'].includes({_PANEL}.node.dataset.kleinbaum)")
        assert self.notebook.get_attribute("data-kleinbaum") == "awake"
        self._check_outputs()

    def _check_outputs(self):
        # JupyterLab draws the cells below the window when it has time, which may be after they have run.
        self.page.wait_for_function(f"!{_PANEL}.content.widgets.some(c => c.isPlaceholder())", polling=250)
        self.page.wait_for_function(f"!{_PANEL}.node.textContent.includes('Loading widget')", polling=250)
        assert not self.evaluate("return panel.node.textContent.includes('Error displaying widget')")
        faults = self.notebook.locator(
            "[data-mime-type$='.stderr'], [data-mime-type$='.error'], .jupyter-widgets-error-widget"
        )
        assert not faults.count(), faults.all_text_contents()

    def restart(self):
        self.page.evaluate(f"{_PANEL}.sessionContext.restartKernel()")
        self._wait_until_idle()

    def save(self):
        self.page.evaluate(f"{_PANEL}.context.save()")

    def close(self):
        """Close the notebook without saving it, and stop its kernel."""
        self.page.evaluate(
            f"async () => {{ const p = {_PANEL}; await p.sessionContext.shutdown(); p.dispose() }}"
        )

    def _wait_until_idle(self):
        self.page.wait_for_function(f"{_PANEL}.sessionContext.session?.kernel?.status === 'idle'")


def move_a_control(page, panel):
    """Move a panel's controls, one at a time, until its picture or its words change."""

    def state():
        return panel.locator("img.kb-picture").get_attribute("src"), panel.locator(".kb-words").inner_text()

    def changes_within(milliseconds):
        for _ in range(milliseconds // 100):
            if state() != before:
                return True
            page.wait_for_timeout(100)
        return False

    panel.scroll_into_view_if_needed()
    before = state()
    for control in panel.locator(".kb-controls").locator(".noUi-handle, select, input, button").all():
        if control.evaluate("node => node.tagName") in ("INPUT", "BUTTON"):
            control.click()
        elif control.evaluate("node => node.tagName") == "SELECT":
            control.select_option(index=control.evaluate("node => (node.selectedIndex + 1) % node.length"))
        else:
            at_end = control.get_attribute("aria-valuenow") == control.get_attribute("aria-valuemax")
            control.press("ArrowLeft" if at_end else "ArrowRight")
        if changes_within(10_000):
            return
    assert changes_within(PATIENCE), f"No control changes this panel: {panel.inner_text()[:200]}"
