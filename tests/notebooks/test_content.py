"""What every notebook must hold. Running them is nbval's job."""

import re
from pathlib import Path

import nbformat
import pytest

import kleinbaum as kb
from kleinbaum._course import CHAPTERS

NOTEBOOKS = sorted((Path(__file__).parents[2] / "chapters").glob("*.ipynb"))
WRITTEN = [chapter for chapter in CHAPTERS if chapter.path.exists()]
DECIMAL = re.compile(r"(?<![\w.])\d*\.\d+(?!\.?\d)")
# Levels, critical values, and ln 2.
CONVENTIONAL = "0.001 0.01 0.025 0.05 0.1 0.25 0.5 0.75 0.8 0.9 0.95 0.693 0.8416 1.2816 1.645 1.96 3.84 5.99"


def cells_of(path, kind=None):
    return [cell for cell in nbformat.read(path, as_version=4).cells if kind in (None, cell.cell_type)]


def output_text(cell):
    return " ".join(out.get("text") or out.get("data", {}).get("text/plain", "") for out in cell.outputs)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_stored_outputs_can_be_read_without_a_kernel(path):
    assert "widgets" not in nbformat.read(path, as_version=4).metadata
    for cell in cells_of(path, "code"):
        assert cell.execution_count, cell.source
        assert len(cell.source.splitlines()) <= 14, cell.source
        for output in cell.outputs:
            assert output.output_type != "error", cell.source
            assert output.get("name") != "stderr", cell.source
            assert not any("widget" in kind for kind in output.get("data", {})), cell.source
            assert not re.search(
                r"<Axes|<Figure| at 0x|np\.float64|(?i:simulated stand-in)", output_text(cell)
            ), cell.source
            assert "image/png" not in output.get("data", {}) or output.metadata["image/png"]["alt"], (
                cell.source
            )


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_cell_shows_a_raw_series_or_catches_an_error(path):
    for cell in cells_of(path, "code"):
        assert not re.search(r"dtype[:=]", output_text(cell)), cell.source
        assert not re.search(r"^\s*try:", cell.source, re.M), cell.source


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_only_public_names_are_imported(path):
    for cell in cells_of(path, "code"):
        assert not re.search(r"(from|import) kleinbaum\.", cell.source), cell.source


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_decimal_in_the_prose_comes_from_the_library(path):
    """It is a rounding of an output, an input of a cell, a printed figure, or listed as ``given``."""
    code = " ".join(f"{cell.source} {output_text(cell)}" for cell in cells_of(path, "code"))
    printed = [" ".join(kb.book.printed(c.key)["printed"]) for c in WRITTEN if c.notebook == path.name]
    known = {float(text) for text in DECIMAL.findall(" ".join([code, CONVENTIONAL, *printed]))}
    known |= {100 * value for value in known}
    unknown = [
        text
        for cell in cells_of(path, "markdown")
        for text in DECIMAL.findall(re.sub(r"\]\(.*?\)", "", cell.source))
        if text not in cell.metadata.get("given", [])
        and not any(
            abs(value - float(text)) <= 0.50001 * 10.0 ** -len(text.partition(".")[2]) for value in known
        )
    ]
    assert unknown == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", " ".join(cell.source for cell in cells_of(path, "markdown")))
    names = {other.name for other in NOTEBOOKS} | {chapter.notebook for chapter in CHAPTERS}
    assert set(targets) <= names


@pytest.mark.parametrize("chapter", WRITTEN, ids=lambda chapter: chapter.key)
def test_a_chapter_has_its_parts(chapter):
    prose = "\n".join(cell.source for cell in cells_of(chapter.path, "markdown"))
    code = "\n".join(cell.source for cell in cells_of(chapter.path, "code"))
    catalog = kb.exercises.catalog(chapter.key)
    for heading in ("Objectives", "Summary", "Key formulas", "Practice", "Self-test", *catalog["section"]):
        assert re.search(rf"^#+ {re.escape(heading)}\b", prose, re.M), heading
    assert "kb.practice(" in code
    assert "kb.self_test(" in code
    assert set(re.findall(r'kb\.exercise\("([^"]+)"', code)) >= set(catalog.query("fixed")["id"])
    least = 4 if chapter.key.startswith("ch") else 0 if chapter.key == "appendix" else 2
    assert len(set(re.findall(r"kb\.widgets\.(\w+)", code))) >= least


@pytest.mark.parametrize("chapter", WRITTEN, ids=lambda chapter: chapter.key)
def test_slides_hold_one_idea_each(chapter):
    slides = []
    for cell in cells_of(chapter.path):
        mark = cell.metadata["slideshow"]["slide_type"]
        if mark == "slide":
            slides.append([])
        if mark not in ("notes", "skip"):
            slides[-1].append(cell)
    for slide in slides:
        prose = " ".join(cell.source for cell in slide if cell.cell_type == "markdown")
        assert prose.startswith("#"), prose
        assert len(re.sub(r"\$[^$]+\$|\|", " ", prose).split()) <= 90, prose
        assert sum(bool(cell.get("outputs")) for cell in slide) <= 1, prose
    asked = [cell.source for slide in slides for cell in slide if "ask" in cell.metadata.get("tags", [])]
    assert len(asked) >= 3
    assert all("<details>" in source for source in asked)
