"""The README's example runs, and the manual's links lead somewhere."""

import doctest
import re
from pathlib import Path

import pytest

import kleinbaum as kb

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_example_prints_what_is_shown():
    (session,) = re.findall(r"```pycon\n(.*?)```", README, re.S)
    example = doctest.DocTestParser().get_doctest(
        session.replace("\n\n", "\n<BLANKLINE>\n"), {}, "README", None, 0
    )
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried) == (0, session.count(">>>"))


def test_the_counts_of_figures():
    verdicts = kb.book.printed()["verdict"]
    counts = f"Of {len(verdicts):,} printed figures, {verdicts.eq('match').sum():,} are"
    assert counts in " ".join(README.split())


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`\n]+`", "code", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
