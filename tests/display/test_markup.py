"""Whatever is typed can be shown: money, R code and slips in TeX."""

import html
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from support.markup import TYPED

from kleinbaum.display import Formula, Heading, Page, Paragraph, Table, label, tex
from kleinbaum.display.markup import Markup, plain, spans

NOT_MATHS = [
    "It costs $500 and $20 a visit.",
    "From $5-$10, or US$1,200.50/US$3.",
    "Either 500$ or 20$, or else 500 $ and then 20 $.",
    "Cost ($) and charge ($).",
    "Surv(df$time, df$status)",
    "df$x_1_a, df$y",
]
SLIPS = ["$x^$", "$S_t_i$", r"$\left( x$", r"$\frac{1}$", r"$\frac{1}{2$", "$a}$", "$a & b$", "$x\\$"]


def visible(fragment):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", "", fragment)).strip()


def every_format(page):
    return page.to_text(), page.to_html(), page._repr_html_(), page.to_markdown(), page.to_latex()


@pytest.mark.parametrize("typed", NOT_MATHS + SLIPS)
def test_what_is_not_maths_is_shown_as_typed_in_every_format(typed):
    text, mathml, mathjax, markdown, latex = every_format(Page(Paragraph(typed)))
    assert text == visible(mathml) == visible(mathjax) == typed
    assert "<math" not in mathml
    assert not re.search(r"\$[^<]*\$|\\\(", mathjax)
    assert visible(MarkdownIt().use(dollarmath_plugin).render(markdown)) == typed
    assert (latex.count(r"\$"), latex.count("$"), r"\(" in latex) == (
        typed.count("$"),
        typed.count("$"),
        False,
    )


@pytest.mark.parametrize(
    ("typed", "formulas"),
    [
        ("At $500 a year for $n$ years, or $20 for $t_1$.", ["n", "t_1"]),
        ("$500 (**$x$**) and $2x$, $0.5$ or $1 - p$", ["2x", "0.5", "1 - p"]),
        (r"$ a + b $, $2 \times 2 $, H$_0$, the $k$th, 10$^3$", [" a + b ", r"2 \times 2 ", "_0", "k", "^3"]),
    ],
)
def test_maths_beside_money_is_still_maths(typed, formulas):
    assert [source for kind, source in spans(typed) if kind == "maths"] == formulas


@pytest.mark.parametrize("typed", SLIPS)
def test_a_displayed_slip_shows_its_source(typed):
    text, mathml, mathjax, markdown, latex = every_format(Page(Formula(typed[1:-1])))
    assert all(typed in shown for shown in (text, visible(mathml), visible(mathjax)))
    assert visible(MarkdownIt().use(dollarmath_plugin).render(markdown)) == f"${typed}$"
    assert latex.startswith(r"\$\$")
    assert list(tex.slips(f"**See {typed}** and $x$")) == [typed[1:-1]]


@pytest.mark.parametrize("name", ["aligned", "align", "align*", "split"])
def test_aligned_equations_are_rows(name):
    source = rf"\begin{{{name}}} a &= 95% \label{{first}} \\ &= c \end{{{name}}}"
    assert tex.as_text(source) == "a = 95%; = c"
    assert tex.mathml(source, block=True).count("<mtr>") == 2


@settings(max_examples=300, derandomize=True, deadline=None)
@given(TYPED)
def test_no_text_makes_a_renderer_raise(typed):
    page = Page(Heading(typed), Paragraph(typed), Formula(typed), Table.of([typed], [[Markup(typed)]]))
    fragment = every_format(page)[1]
    if typed.isprintable():
        assert not ElementTree.fromstring(fragment).findall(".//script")


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.text(min_size=1) | TYPED)
def test_a_label_comes_back_whole(typed):
    shown = visible(Page(Paragraph(f"[{label(typed)}]")).to_html())
    assert shown == f"[{plain(typed)}]".encode(errors="replace").decode()
