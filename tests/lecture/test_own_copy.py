"""What a lecturer puts in a notebook of their own, slips included."""

import base64
import json
import warnings

import nbformat
import pytest
from bs4 import BeautifulSoup
from hypothesis import given, settings
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from support.command_line import run
from support.lecture import marked
from support.markup import TYPED

from kleinbaum.lecture import deck, pages
from kleinbaum.lecture.on_paper import for_paper
from kleinbaum.lecture.simulated import numbers_of_simulated

SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 3"><circle r="2"/></svg>'


def ran(source, *outputs):
    return new_code_cell(source, execution_count=1, outputs=list(outputs))


def showing(**data):
    return new_output(
        "display_data", {kind.replace("_", "/", 1).replace("_", "+"): v for kind, v in data.items()}
    )


@pytest.fixture
def handout(tmp_path):
    def make(*cells):
        cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        nbformat.write(new_notebook(cells=cells), tmp_path / "mine.ipynb")
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            outcome = run("lecture", tmp_path / "mine.ipynb", "--handout", tmp_path / "out.html")
        assert outcome.status == 0, outcome.err
        return BeautifulSoup((tmp_path / "out.html").read_text(encoding="utf-8"), "html.parser"), outcome.err

    return make


@pytest.mark.parametrize("slip", ["$x^$", "$S_t_i$", r"$\left( x$", "df$x_1_a, df$y", r"$$\frac{1}{2$$"])
def test_a_slip_is_shown_as_typed_and_its_cell_is_named(handout, slip):
    page, said = handout("# Title", f"See {slip} and $y^2$.", "The end.")
    assert f"See {slip} and" in page.select(".cell")[1].text
    assert (len(page.select("math")), page.select(".cell")[2].text.strip()) == (1, "The end.")
    assert said.count("Warning") == said.count("Cell 2 (See") == 1


def test_money_and_code_are_not_maths(handout):
    page, said = handout("$500 and $20, \\$3, `a$b$c[1](2)` and $n$\n\n```r\nd$x^$\n```\n\n    e$ $y$")
    assert [one.text for one in page.select("math")] == ["n"]
    assert [one.text.strip() for one in page.select("code")] == ["a$b$c[1](2)", "d$x^$", "e$ $y$"]
    assert ("$500 and $20, $3" in page.text, said) == (True, "")


@pytest.mark.parametrize(
    "source",
    [
        "Then\n$$\\begin{aligned}\na &= b\n- c \\\\\n&= d\n\\end{aligned}$$\nfollows.",
        "\\begin{align*}\na &= b\n- c \\\\\n&= d\n\\end{align*}",
        "> $$\\begin{aligned} a &= b - c \\\\\n> &= d \\end{aligned}$$",
    ],
)
def test_aligned_equations_keep_their_rows(handout, source):
    assert [row.text for row in handout(source)[0].select("mtr")] == ["a=b−c", "=d"]


def test_pictures_of_every_origin_go_inside_the_page(handout, tmp_path):
    (tmp_path / "my figure.svg").write_text(SVG, encoding="utf-8")
    pasted = new_markdown_cell("Look:\n![pasted](attachment:a%20b.png)")
    pasted.attachments = {"a b.png": {"image/png": "AAAA"}}
    page, said = handout(
        '![file](my%20figure.svg)\n\n<img src="my figure.svg" width="90">\n\n![](gone.png) ![](mine.ipynb)',
        pasted,
        ran("figure", showing(image_svg_xml=SVG, text_plain="<SVG>"), showing(image_jpeg="BBBB")),
    )
    svg = "data:image/svg+xml;base64," + base64.b64encode(SVG.encode()).decode()
    expected = [svg, svg, "data:image/png;base64,AAAA", svg, "data:image/jpeg;base64,BBBB"]
    assert [picture["src"] for picture in page.select(".cell > img")] == expected
    assert "Cell 1" in said
    assert "gone.png was not found" in said


def test_a_failure_names_its_cell_even_off_the_slides(handout):
    error = new_output("error", ename="NameError", evalue="no km", traceback=[])
    page, _ = handout("# Title", marked(ran("km.plot()", error), "skip"), ran("km", error))
    assert (
        page.select_one(".alert").text
        == "Cell 2 (km.plot()) failed. NameError: no km (1 later cell failed too.)"
    )
    assert page.select_one(".kb-slip").text.startswith("Cell 3 (km) failed.")


def test_answers_are_printed_and_words_are_aligned_left(handout):
    table = "| arm | n | note |\n|--|--|--:|\n| 6-MP | 21 | some |\n| placebo | 9 | more |"
    page, _ = handout("<details><summary>Answer</summary>\n\nNo.\n\n</details>", table)
    assert page.select_one("details").has_attr("open")
    assert [cell.text for cell in page.select(".kb-left")] == ["arm", "6-MP", "placebo"]


@pytest.mark.parametrize("name", ["notes.pdf", "notes.PDF", "notes.docx"])
def test_a_handout_is_not_written_under_another_formats_name(name, tmp_path):
    outcome = run("lecture", 2, "--handout", tmp_path / name)
    assert (outcome.status, "print it" in outcome.err, list(tmp_path.iterdir())) == (1, True, [])


@pytest.mark.parametrize(
    ("source", "on_paper"),
    [
        ("Press **Next** to add a row. Try to say it first.", ""),
        ("It is 0.5. Now move *Time* to 8.\nThe curves cross.", "It is 0.5. The curves cross."),
        ("Move the ruler: the lengths keep their ratio.", "The lengths keep their ratio."),
        ("### Move the cuts\n\n- Drag the slider.\n- P falls.", "### Move the cuts\n\n\n- P falls."),
        ("Set their coefficients to 0. Why not run all five tests? A tick marks an empty cell.", None),
        ("$$x. Press *a*$$\n\n```\nslider = 1\n```\n\n1. One. Two", None),
    ],
)
def test_only_the_sentences_about_controls_are_left_off_paper(source, on_paper):
    cells = [new_code_cell("kb.widgets.stratify()"), new_markdown_cell(source)]
    assert for_paper(cells)[1].source == (source if on_paper is None else on_paper)
    assert cells[1].source == source


def test_a_handout_leaves_out_what_is_for_the_screen(handout):
    page, _ = handout(
        "# Title\n\nMove sex out of the formula.",
        new_markdown_cell("Watch this.", metadata={"tags": ["screen-only"]}),
        marked(new_markdown_cell("## Self-test"), "notes"),
        marked(ran("kb.self_test(2)"), "skip"),
    )
    assert page.body.text.split() == ["Title", "Move", "sex", "out", "of", "the", "formula."]


def test_simulated_data_are_followed_from_cell_to_cell():
    banner = showing(text_plain="SIMULATED DATA. The real addicts data could not be downloaded.")
    notebook = new_notebook(
        cells=[
            ran('real = kb.datasets.load("vets")\ndata = kb.datasets.load("addicts")', banner),
            ran("kb.cox(real)"),
            ran("%matplotlib inline\nfit = kb.cox(data)\nfits = []"),
            ran("fits.append(fit)"),
            ran("[one for one in fits]"),
            ran("[fit for fit in (real, real)]"),
            ran("data = real"),
            ran("data"),
            ran("panel = kb.widgets.clinics()", banner),
            ran("panel"),
        ]
    )
    deck.number_cells(notebook)
    assert numbers_of_simulated(notebook.cells) == {1, 3, 4, 5, 9, 10}


def test_only_the_slides_that_use_simulated_data_say_so(handout):
    banner = showing(text_plain="SIMULATED DATA. The real addicts data could not be downloaded.")
    loading = marked(ran('data = kb.datasets.load("addicts")', banner), "skip")
    page, _ = handout(loading, "# Title", marked(ran("data.n"), "slide"), marked(ran("2"), "slide"))
    assert ["SIMULATED" in slide.text for slide in page.select("section")] == [False, True, False]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(TYPED)
def test_no_text_stops_a_deck_or_swallows_its_later_slides(tmp_path_factory, typed):
    outputs = showing(text_html=typed), showing(text_latex=typed), new_output("stream", text=typed)
    cells = [new_markdown_cell("# A"), new_markdown_cell(typed), ran(typed, *outputs)]
    notebook = nbformat.from_dict(
        json.loads(json.dumps(new_notebook(cells=[*cells, marked(ran("1"), "slide")])))
    )
    folder = tmp_path_factory.getbasetemp()
    for page in (pages.live_deck(notebook.cells, folder), pages.handout(notebook, folder)):
        assert len(BeautifulSoup(page.encode(), "html.parser").select(":is(main, body) > section")) == 2
