import json
import shutil
from pathlib import Path

import nbformat
import pytest
from support.command_line import run

from kleinbaum.cli import _course_folder, lab

NAME = "02_kaplan_meier.ipynb"


def write(path, *sources, ran=False):
    cells = [nbformat.v4.new_code_cell(source, execution_count=7 if ran else None) for source in sources]
    path.write_text(nbformat.writes(nbformat.v4.new_notebook(cells=cells)), encoding="utf-8")


def sources(path):
    return [cell.source for cell in nbformat.read(path, as_version=4).cells]


@pytest.fixture
def release(tmp_path, monkeypatch):
    """A package with two notebooks, whose originals a test can upgrade."""
    originals = tmp_path / "originals"
    originals.mkdir()
    for name in (NAME, "00_start.ipynb"):
        write(originals / name, "version = 1")
    monkeypatch.setattr(_course_folder, "bundled", lambda _: originals)
    return originals


def test_the_real_course_is_copied(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("lab", "--no-open").status == 0
    assert (tmp_path / "kleinbaum-course" / NAME).exists()
    monkeypatch.chdir(tmp_path / "kleinbaum-course")
    assert "Copied" not in run("lab", "--no-open").out


def test_an_upgrade_refreshes_what_was_only_run_and_keeps_what_was_edited(release, tmp_path):
    course = tmp_path / "my cöurse"
    run("lab", course, "--no-open")
    write(course / "00_start.ipynb", "version = 1", "", ran=True)
    write(course / NAME, "version = 1", "my_notes = 2")
    saved = (course / "00_start.ipynb").read_bytes()
    run("lab", course, "--no-open")
    assert (course / "00_start.ipynb").read_bytes() == saved
    for original in release.iterdir():
        write(original, "version = 2")
    said = run("lab", course, "--no-open").out
    assert "had not edited them: 00_start.ipynb" in said
    assert f"as you edited them: {NAME}" in said
    assert sources(course / "00_start.ipynb") == ["version = 2"]
    assert sources(course / NAME) == ["version = 1", "my_notes = 2"]


def test_the_frozen_record_still_tells_edited_from_unedited(release, tmp_path):
    course = tmp_path / "course"
    shutil.copytree(release, course)
    shutil.copy(Path(__file__).parents[1] / "frozen" / "course-1.json", course / _course_folder.RECORD)
    write(release / NAME, "version = 2")
    assert _course_folder.update(course) == {"copied": [], "refreshed": [NAME], "kept": []}


@pytest.mark.parametrize("content", [b"", b"{broken", b"[]"])
def test_a_damaged_notebook_or_record_is_never_overwritten(release, tmp_path, content):
    for name in (NAME, _course_folder.RECORD):
        (tmp_path / name).write_bytes(content)
    assert run("lab", tmp_path, "--no-open").status == 0
    assert (tmp_path / NAME).read_bytes() == content


def test_restore_keeps_every_earlier_copy(release, tmp_path):
    for mine in ("first", "second"):
        write(tmp_path / NAME, mine)
        assert run("restore", "2", tmp_path).status == 0
    copies = {path.name.removeprefix("02_kaplan_meier"): sources(path) for path in tmp_path.glob("02*")}
    assert copies == {".ipynb": ["version = 1"], ".mine.ipynb": ["first"], ".mine-2.ipynb": ["second"]}


def test_options_after_the_dashes_go_to_jupyter(release, tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(lab, "serve", lambda module, arguments, *_: started.append(arguments) or 0)
    monkeypatch.chdir(tmp_path)
    run("lab", "--", "--port", "9999")
    assert started[0][0].endswith("00_start.ipynb")
    assert started[0][-2:] == ["--port", "9999"]


def test_errors_are_one_line(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / _course_folder.RECORD).write_text(json.dumps({"format": 99}), encoding="utf-8")
    for arguments, words in [
        (["lab", tmp_path / "file"], "is a file"),
        (["lab", tmp_path / "file" / "inside", "--no-open"], "file"),
        (["lab", tmp_path], "newer kleinbaum"),
        (["lab", "my", "course"], "Quote a name"),
        (["restore", "12", tmp_path], "no chapter"),
    ]:
        status, _, message = run(*arguments)
        assert (status, len(message.splitlines())) == (1, 1)
        assert words in message
