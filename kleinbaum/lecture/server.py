"""Voilà, serving one notebook in our own page: ``python -m kleinbaum.lecture.server NOTEBOOK [OPTIONS]``."""

import html
import os
import re
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Any

from jupyter_core.utils import ensure_async
from nbformat import NotebookNode
from tornado.web import RequestHandler, authenticated
from traitlets.config import Config
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler

from kleinbaum.lecture import deck, pages

# Voilà tells a kernel's id only to the page, in which it is the first UUID.
_KERNEL = re.compile(r"[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}")


class DeckHandler(TornadoVoilaHandler):
    """A page shuts its own kernel down as it closes. One that is left before it has loaded cannot."""

    _left = False

    def on_connection_close(self) -> None:
        self._left = True

    @authenticated
    async def get(self, path: str | None = None) -> None:
        self.xsrf_token  # noqa: B018 (this sets the cookie without which a shutdown is refused)
        kernel = None
        async for piece in self.get_generator(path=path):
            kernel = kernel or _KERNEL.search(piece)
            if not self._left:
                self.write(piece)
                self.flush()
        if self._left and kernel:
            await ensure_async(self.kernel_manager.shutdown_kernel(kernel[0]))


class LectureServer(Voila):
    template_paths: list[str]

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths = [str(pages.FOLDER), *self.template_paths]

    def init_settings(self) -> dict[str, Any]:
        """With our own login page. Jupyter's gives advice that does not apply here."""
        settings = super().init_settings()
        settings["jinja2_env"].loader.searchpath.insert(0, str(pages.FOLDER))
        return settings

    def init_handlers(self) -> list[tuple[Any, ...]]:
        return [
            (address, DeckHandler if handler is TornadoVoilaHandler else handler, *options)
            for address, handler, *options in super().init_handlers()
        ]

    @property
    def display_url(self) -> str:
        token = self.identity_provider.token
        return f"{self.connection_url}?token={token}" if token else self.connection_url

    def launch_browser(self) -> None:
        """Through a private file, since other users can read a program's arguments."""
        page = Path(self.connection_dir, "open.html")
        redirect = f'<meta http-equiv="refresh" content="0;url={html.escape(self.display_url)}">'
        page.write_text(redirect, encoding="utf-8")
        threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()


def _before_running(_request: RequestHandler, notebook: NotebookNode, cwd: str) -> NotebookNode:
    return deck.ready_to_run(notebook)


def main() -> None:
    config = Config()
    config.Voila.ip = "127.0.0.1"
    config.Voila.tornado_settings = {"allow_remote_access": False}
    config.VoilaConfiguration.update(
        prelaunch_hook=_before_running,
        allow_template_override="NO",
        allow_theme_override="NO",
        file_allowlist=[],  # Voilà would serve the folder's pictures with no token; ours are in the page
        http_keep_alive_timeout=3600,  # no proxy lies between, so the page needs no heartbeat
        show_tracebacks=True,
        strip_sources=False,
    )
    # For a browser that crashed. A kernel whose page is open is never culled.
    config.MappingKernelManager.update(cull_idle_timeout=300, cull_interval=60, cull_connected=False)
    config.VoilaExecutor.allow_errors = True
    config.VoilaExporter.filters = {"live_deck": lambda cells: pages.live_deck(cells, folder())}

    def folder() -> Path:
        return Path(LectureServer.instance().root_dir)

    # An exercise worked for the room is not the lecturer's own progress.
    with tempfile.TemporaryDirectory() as home:
        os.environ["KLEINBAUM_HOME"] = home
        LectureServer.launch_instance(config=config)


if __name__ == "__main__":
    main()
