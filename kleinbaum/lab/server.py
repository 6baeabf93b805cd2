"""The Jupyter server's part: naming the course's notebooks, keeping places, and saving stills."""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from jupyter_server.auth.decorator import authorized
from jupyter_server.base.handlers import APIHandler
from jupyter_server.serverapp import ServerApp
from jupyter_server.utils import url_path_join
from tornado import web

from kleinbaum._errors import DataError
from kleinbaum._resources import bundled
from kleinbaum.exercises import records, store
from kleinbaum.lab import COURSE_VARIABLE

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def course_paths(course: Path, root: Path) -> dict[str, str]:
    """The name of each of the course's notebooks, by its path on a server whose folder is ``root``."""
    if not course.is_relative_to(root):
        return {}
    names = sorted(path.name for path in bundled("chapters").glob("*.ipynb"))
    return {(course / name).relative_to(root).as_posix(): name for name in names}


def keep_stills(model: dict[str, Any], *, in_course: bool) -> None:
    """Drop widgets from a notebook about to be saved, since the next kernel will not know them.

    Outside the course, a widget that has no still to show instead is left alone.
    """
    if model.get("type") != "notebook":
        return
    for cell in (model.get("content") or {}).get("cells", []):
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if in_course or "image/png" in data or "text/html" in data:
                data.pop(WIDGET_VIEW, None)


class PlaceHandler(APIHandler):
    """Where the learner is in one notebook."""

    auth_resource = "contents"

    def initialize(self, course: Path, names: set[str]) -> None:
        self._course, self._names = course, names

    @web.authenticated
    @authorized
    def get(self, name: str) -> None:
        try:
            place = store.read(self._course).places.get(name)
        except DataError:  # the exercises say what is wrong with the file
            place = None
        self.finish(json.dumps(place and asdict(place)))

    @web.authenticated
    @authorized
    def put(self, name: str) -> None:
        if name not in self._names:
            raise web.HTTPError(404, "That is not one of the course's notebooks.")
        try:
            place = records.place_from(self.get_json_body() or {})
        except (TypeError, ValueError):
            raise web.HTTPError(400, "A place is a cell, an offset and a heading.") from None
        with store.editing(self._course) as saved:
            saved.places.pop(name, None)
            saved.places[name] = place
        self.set_status(204)
        self.finish()


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(app: ServerApp) -> None:
    course = Path(os.environ[COURSE_VARIABLE])
    paths = course_paths(course, Path(app.root_dir).resolve())
    settings = app.web_app.settings
    settings.setdefault("page_config_data", {})["kleinbaumNotebooks"] = json.dumps(paths)
    app.contents_manager.register_pre_save_hook(
        lambda model, path, **_: keep_stills(model, in_course=path.strip("/") in paths)
    )
    address = url_path_join(settings["base_url"], "kleinbaum/places/([^/]+)")
    app.web_app.add_handlers(
        ".*$", [(address, PlaceHandler, {"course": course, "names": set(paths.values())})]
    )
