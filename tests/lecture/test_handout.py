import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from support.command_line import run

from kleinbaum._resources import bundled
from kleinbaum.lecture import deck


@pytest.mark.parametrize("name", sorted(path.stem for path in bundled("chapters").glob("*.ipynb")))
def test_a_handout_stands_alone(name, tmp_path):
    assert run("lecture", name, "--handout", tmp_path / "out.html").status == 0
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert not re.search(r'<script|<link|src="(?!data:)|\.ipynb"', page)
    words = re.sub(r"<(style|pre|code)\b.*?</\1>|<[^>]+>", " ", page, flags=re.S)
    assert re.findall(r".{0,30}(?:\\[a-zA-Z(]|\$).{0,30}", words) == []
    assert page.count("<section>") == len(deck.slides_of(deck.read_notebook(deck.find_notebook(name)).cells))


def test_a_handout_has_pictures_maths_and_notes_but_no_exercises(tmp_path):
    run("lecture", 2, "--handout", tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("data:image/png", "<mfrac>", "We need five ideas from"))
    assert "kb.exercise" not in page


def test_only_cells_that_nobody_would_see_are_left_unrun():
    sources = ["kb.exercise('a')", "kb.x = 1", "data = kb.read('a')", "kb.practice(2)\nn = 1", "kb.?"]
    cells = [new_code_cell(source, metadata={"slideshow": {"slide_type": "skip"}}) for source in sources]
    ready = deck.ready_to_run(new_notebook(cells=[*cells, new_code_cell("kb.exercise('b')")]))
    assert [cell.source for cell in ready.cells[1:]] == [*sources[1:], "kb.exercise('b')"]
    nbformat.validate(ready)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "There is no file"),
        ("", "not a notebook"),
        ('{"cells": [', "not a notebook"),
        ("[1]", "not a notebook"),
        (nbformat.writes(new_notebook(cells=[new_markdown_cell(" ", id="a")])), "no cells to show"),
        (nbformat.writes(new_notebook(cells=[new_code_cell("1", id="a")])), "Run all"),
    ],
)
def test_a_notebook_that_cannot_be_used_is_explained(content, message, tmp_path):
    if content is not None:
        (tmp_path / "mine.ipynb").write_text(content, encoding="utf-8")
    outcome = run("lecture", tmp_path / "mine.ipynb", "--handout", tmp_path / "out.html")
    assert (outcome.status, message in outcome.err) == (1, True)


def test_a_handout_never_replaces_a_notebook(tmp_path):
    assert "HTML file" in run("lecture", 2, "--handout", tmp_path / "mine.ipynb").err
    assert "no chapter" in run("lecture", 11).err
