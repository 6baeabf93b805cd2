import io
import re

import pytest
from pypdf import PdfReader
from support.browser import chromium
from support.command_line import run

pytestmark = pytest.mark.browser
# The second question runs over several pages.
SPEC = """
[[questions]]
exercise = "ch02.logrank_statistic"
[[questions]]
prompt = "Describe these."
data = "long.csv"
written = true
"""


def test_every_printed_page_has_its_variant_its_number_and_a_line_for_a_name(tmp_path):
    (tmp_path / "exam.toml").write_text(SPEC, encoding="utf-8")
    (tmp_path / "long.csv").write_text("time,status\n" + "5,1\n" * 70, encoding="utf-8")
    assert (
        run("export", tmp_path / "exam.toml", "--format", "print", "--variants", 2, "--out", tmp_path).status
        == 0
    )
    with chromium() as browser:
        tab = browser.new_page()
        tab.goto((tmp_path / "papers.html").as_uri())
        pages = [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(tab.pdf())).pages]
    each = len(pages) // 2
    assert each >= 5
    for place, text in enumerate(pages):
        paper, number = place // each + 1, place % each + 1
        assert re.search(f"Name Student ID Paper {paper}, set", text)
        assert f"Paper {paper}, page {number}" in text
    assert "0.9750" in pages[each - 2]
    assert "3.841" in pages[each - 1]
