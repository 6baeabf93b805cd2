import os
from pathlib import Path

from kleinbaum._course import START
from kleinbaum.lab import environment
from kleinbaum.lab.server import WIDGET_VIEW, course_paths, keep_stills


def test_only_the_course_folders_own_notebooks_are_named(tmp_path):
    assert course_paths(tmp_path, tmp_path)[START] == START
    assert course_paths(tmp_path / "my course", tmp_path)[f"my course/{START}"] == START
    assert course_paths(tmp_path, tmp_path / "elsewhere") == {}


def test_saving_drops_a_widget_outside_the_course_only_if_it_has_a_still():
    for in_course, kept in ((True, [False, False]), (False, [False, True])):
        outputs = [{"data": {WIDGET_VIEW: {}, kind: ""}} for kind in ("image/png", "text/plain")]
        cells = [{"outputs": [*outputs, {"text": "printed"}]}, {"source": "prose"}]
        keep_stills({"type": "notebook", "content": {"cells": cells}}, in_course=in_course)
        assert [WIDGET_VIEW in output["data"] for output in outputs] == kept
    keep_stills({"type": "file", "content": "text"}, in_course=False)


def test_the_users_own_search_paths_come_first(monkeypatch, tmp_path):
    monkeypatch.setenv("JUPYTER_PATH", "theirs")
    theirs, ours = environment(tmp_path)["JUPYTER_PATH"].split(os.pathsep)
    assert theirs == "theirs"
    assert (Path(ours) / "labextensions" / "kleinbaum" / "package.json").exists()
