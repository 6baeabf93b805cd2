import base64
import contextlib
import html
import io
import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import kleinbaum as kb
from kleinbaum.display import Page, as_html, as_markdown, as_text
from kleinbaum.exercises import frozen
from kleinbaum.exercises.markdown import markdown_blocks
from kleinbaum.exercises.passage import Passage
from kleinbaum.exercises.problem import Problem

PROMPT = r"""## A *small* trial

| arm | deaths |
|-----|-------:|
| `a<b` | $d_1$ |

3. First,
   - nested
4. Second.

```r
fit <- coxph(Surv(d$t, d$e) ~ a*b*c)
```

> Quoted.

![The two curves](my%20plot.jpg) See [this](https://example.org/a_(b)?c=1&d=2).
"""


def as_tags(text, folder=Path()):
    return as_html.render(markdown_blocks(text, folder), mathjax=True).replace(as_html.STYLE, "")


def test_every_kind_of_block_is_shown_and_frozen(tmp_path):
    Image.new("RGB", (3000, 1500), "red").save(tmp_path / "my plot.jpg")
    page = as_tags(PROMPT, tmp_path)
    assert ">A <em>small</em> trial</div>" in page
    assert '<td class="kb-left"><code>a&lt;b</code></td><td>\\(d_1\\)</td>' in page
    assert '<ol start="3"><li><p>First,</p><ul><li><p>nested</p></li></ul></li><li><p>Second.</p>' in page
    assert "<pre><code>fit &lt;- coxph(Surv(d$t, d$e) ~ a*b*c)</code></pre>" in page
    assert "<blockquote><p>Quoted.</p></blockquote>" in page
    assert '<a href="https://example.org/a_%28b%29?c=1&amp;d=2">this</a>' in page
    picture = base64.b64decode(re.search('base64,([^"]+)" alt="The two curves"', page)[1])
    assert Image.open(io.BytesIO(picture)).size == (1200, 600)

    blocks = markdown_blocks(PROMPT, tmp_path)
    saved = frozen.freeze(Problem(blocks, [], solution=lambda: [Passage("", "", blocks=tuple(blocks))]))
    thawed = frozen.thaw(json.loads(json.dumps(saved)))
    assert list(thawed.story) == list(thawed.working[0].blocks) == blocks
    assert "3. First,\n\n   - nested\n4. Second." in as_text.render(blocks)
    assert r"\item[4.] Second." in Page(*blocks).to_latex()
    # A notebook gets Markdown again, which must mean the same.
    assert markdown_blocks(as_markdown.render(blocks[2:5]), tmp_path) == blocks[2:5]


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("It costs $500 and $20 more.", "It costs $500 and $20 more."),
        (r"\$5, then $x$ and $ y^* $", r"$5, then \(x\) and \(y^\ast\)"),
        ("<b>x</b> & 2 * 3 * 4", "<b>x</b> & 2 * 3 * 4"),
        ("[a](javascript:alert(1)) [b](notes.pdf)", "[a](javascript:alert(1)) b"),
        ("**a *b* $c_1$** *d `e*` f*", r"a b \(c_1\) d e* f"),
        ("One,\n    two $x$.\n\n    Three $y$.", r"One, two \(x\).Three \(y\)."),
        ("So $$a\nb$$ holds.", r"So\(\qquad\displaystyle a b\)holds."),
        ("$$\na\n- b\n$$", r"\(\qquad\displaystyle a - b\)"),
        ("$$a$$ and $$b$$", r"\(\qquad\displaystyle a\)and\(\qquad\displaystyle b\)"),
        ("$$a$$ holds.\n\nNext $$b$$", r"\(\qquad\displaystyle a\)holds.Next\(\qquad\displaystyle b\)"),
    ],
)
def test_text_stays_text(typed, shown):
    assert html.unescape(re.sub("<[^>]+>", "", as_tags(typed))) == shown


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("![](plot.png)", "no picture.*Did you mean 'plots.png'"),
        ("![](plots.png)", "cannot be read as a picture"),
        ("![](https://example.org/a.png)", "not a file"),
        (r"- $\frac{a$", "maths .* cannot be read"),
    ],
)
def test_refusals(tmp_path, typed, words):
    (tmp_path / "plots.png").write_bytes(b"<svg/>")
    with pytest.raises(kb.DataError, match=words):
        markdown_blocks(typed, tmp_path)


@given(st.text("a1 \n*_`$|-<>[]()#\\", max_size=30))
def test_any_text_is_shown_or_refused(text):
    with contextlib.suppress(kb.DataError):
        page = Page(*markdown_blocks(text, Path()))
        assert "\ue000" not in page.to_html() + page.to_text() + page.to_markdown() + page.to_latex()
