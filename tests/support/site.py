"""A built site, served under a sub-path, and a learner who visits it."""

import contextlib
import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from support.browser import PATIENCE

SUB_PATH = "/courses/survival/"
CHAPTER = "chapters/02_kaplan_meier.html"


class _Host(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        return super().translate_path(
            path.removeprefix(SUB_PATH) if path.startswith(SUB_PATH) else "/outside"
        )

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def hosted(folder):
    """Yields the site's address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Host, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{SUB_PATH}"
        server.shutdown()


class Visitor:
    """A fresh browser. ``faults`` are scripts' errors, missing files and requests to elsewhere."""

    def __init__(self, browser, address, **options):
        self.address, self.faults = address, []
        self.context = browser.new_context(**{"viewport": {"width": 1280, "height": 800}} | options)
        self.context.set_default_timeout(PATIENCE / 3)
        self.context.route(lambda url: not url.startswith((address, "blob:")), self._refuse)
        self.context.on("response", lambda reply: reply.status >= 400 and self.faults.append(reply.url))
        self.context.on("weberror", lambda trouble: self.faults.append(str(trouble.error)))
        self.page = self.context.new_page()

    def _refuse(self, route):
        self.faults.append(route.request.url)
        route.abort()

    def open(self, path=None):
        """Go to a page, or reload this one, and wait until it is alive."""
        self.page.goto(self.address + path) if path else self.page.reload()
        self.page.wait_for_function("!document.querySelector('[data-live]:not([data-ready])')")
        return self.page

    def exercise(self, id):
        return self.page.locator(f'.exercise[data-live][data-id="{id}"]').first

    @property
    def saved(self):
        return json.loads(self.page.evaluate("key => localStorage[key]", f"kleinbaum-progress:{SUB_PATH}"))


def press(box, name):
    box.get_by_role("button", name=name, exact=True).click()


def as_entries(exercise, answer):
    """An answer of the library's as the text in each blank."""
    by_key = answer if isinstance(answer, dict) else dict.fromkeys(exercise.blanks, answer)
    return {key: ", ".join(value) if isinstance(value, list) else str(value) for key, value in by_key.items()}


def enter(box, entries):
    """Type, tick and choose, as a person would."""
    for key, text in entries.items():
        for control in box.locator(f'[name="{key}"]').all():
            match control.evaluate("node => node.type"):
                case "radio" | "checkbox":
                    if control.get_attribute("value") in text.split(", "):
                        control.check()
                case "select-one":
                    control.select_option(text)
                case _:
                    control.fill(text)
