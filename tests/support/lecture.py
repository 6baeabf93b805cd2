"""A deck in Chromium, with every request to another host refused and recorded."""

import contextlib
import re
import time
from pathlib import Path

from support.browser import PATIENCE, free_port, serving

_FAULTS = Path(__file__).with_name("slide_faults.js").read_text(encoding="utf-8")
_PAGE_THROUGH = f"""() => {{
  const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", {{key, bubbles: true}}));
  const place = () => JSON.stringify(Deck.at), faults = [];
  press("Home");
  for (let before; before !== place(); press("PageDown")) {{
    before = place();
    faults.push(...({_FAULTS})());
  }}
  return [...new Set(faults)];
}}"""


class Deck:
    def __init__(self, browser, address):
        self.page, self.outside = browser.new_page(viewport={"width": 1280, "height": 720}), []
        self.page.set_default_timeout(PATIENCE)
        self.page.route(lambda url: not url.startswith(address.partition("?")[0]), self._refuse)
        self.page.on("pageerror", lambda error: self.errors.append(error.message))
        self.errors = []
        self.slide = self.page.locator(".slide:not([hidden])")
        self.page.goto(address)
        self.wait_until_live()

    def wait_until_live(self):
        self.page.wait_for_function(
            "[...document.querySelectorAll('.live')].every((one) => one.querySelector('.jupyter-widgets'))"
            " && [...document.images].every((image) => image.naturalWidth)"
        )

    @property
    def kernel(self):
        return self.page.get_attribute("meta[name=kernel]", "content")

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def go_to(self, selector):
        """Show the first slide that holds ``selector``."""
        find = "s => [...document.querySelectorAll('.slide')].findIndex((one) => one.querySelector(s)) + 1"
        self.page.evaluate("n => location.hash = n", self.page.evaluate(find, selector))
        self.slide.locator(selector).first.wait_for(state="attached")

    def faults(self):
        return self.page.evaluate(_FAULTS)

    def faults_of_every_frame(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})
        return self.page.evaluate(_PAGE_THROUGH)


def marked(cell, mark):
    cell.metadata["slideshow"] = {"slide_type": mark}
    return cell


def eventually(condition):
    deadline = time.monotonic() + PATIENCE / 1000
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


@contextlib.contextmanager
def presenting(chapter, scratch, port, *options):
    """``kleinbaum lecture``; yields the address that it prints."""
    arguments = ["lecture", chapter, "--no-open", "--port", port, *options]
    with serving(arguments, f"http://127.0.0.1:{port}/voila/static/voila.js", scratch):
        yield re.search(r"http://127\S+", (scratch / "server.log").read_text(encoding="utf-8"))[0]


@contextlib.contextmanager
def lecture(browser, chapter, scratch):
    with presenting(chapter, scratch, free_port()) as address:
        deck = Deck(browser, address)
        try:
            yield deck
        finally:
            deck.page.close()
