"""What a built site holds, read without a browser."""

import html
import json
import re
from collections import Counter
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest

from tools.site import ROOT, reference, restricted

_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?")


@cache
def text_of(path):
    return path.read_text(encoding="utf-8")


@cache
def anchors_in(path):
    return set(map(html.unescape, re.findall(r'<[^<>]* id="([^"]*)"', text_of(path))))


def addresses_in(page):
    found = re.findall(r'<(\w+)\b[^<>]*? (?:href|src|action)="([^"]*)"', page)
    return {(tag, urlsplit(html.unescape(address))) for tag, address in found}


def test_every_link_leads_somewhere_and_nothing_comes_from_another_host(whole_site):
    pages = {path: text_of(path) for path in whole_site.rglob("*.html")}
    forms = (json.loads(path.read_bytes())["form"] for path in whole_site.glob("pools/*/*.json"))
    pages[whole_site / "chapters" / "practice.html"] += "".join(forms)
    found = json.loads((whole_site / "search.json").read_bytes())
    pages[whole_site / "search.html"] += "".join(f'<a href="{html.escape(entry[0])}">' for entry in found)
    dead = []
    for path, page in pages.items():
        assert "\ue020" not in page, path
        for tag, address in addresses_in(page):
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            if address.scheme or address.netloc:
                is_sound = tag == "a" or address.scheme == "data"
            else:
                is_sound = target.is_file() and target.is_relative_to(whole_site.resolve())
                is_sound = is_sound and (
                    not address.fragment or unquote(address.fragment) in anchors_in(target)
                )
            dead += [] if is_sound else [f"{path.name}: {address.geturl()}"]
    assert dead == []


def test_every_notebook_doc_and_public_name_has_a_page(whole_site):
    wanted = [
        f"{path.parent.name}/{path.stem}.html"
        for path in (*ROOT.glob("chapters/*.ipynb"), *ROOT.glob("docs/*.md"))
    ]
    wanted += [entry.address for key in reference.MODULES for entry in reference.entries_of(key)]
    assert [address for address in wanted if not (whole_site / address).exists()] == []
    assert len({address.lower() for address in wanted}) == len(wanted)


def test_no_exercise_or_panel_is_left_as_a_still(whole_site, catalogue):
    for notebook in ROOT.glob("chapters/*.ipynb"):
        cells = json.loads(notebook.read_bytes())["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        page = text_of(whole_site / "chapters" / f"{notebook.stem}.html")
        assert page.count('class="exercise"') >= code.count("kb.exercise("), notebook.name
        assert page.count('data-live="panel"') == len(re.findall(r"kb\.widgets\.(?!your_data)", code)), (
            notebook.name
        )
    assert [id for id, kind in catalogue.items() if not kind["seeds"] and not kind["fixed"]] == []
    assert "Install the notebooks" in text_of(whole_site / "chapters" / "your_data.html")


def lines_of_numbers(text):
    """The numbers in each row of a table, line of text, or innermost JSON list."""
    for line in re.split(r"</tr>|</p>|\n|\\n|\]", re.sub(r"(</t[dh]>)\s+", r"\1", text)):
        if 4 <= len(numbers := _NUMBER.findall(re.sub(r"<[^>]*>", " ", line))) <= 24:
            yield Counter(map(float, numbers))


def restricted_rows_in(text, datasets):
    """Lines that hold a row's values, in any order, and little else. A row of small codes fits anything."""
    rows = {}
    for name, frame in datasets.items():
        for row in frame.select_dtypes("number").dropna().itertuples(index=False):
            if sum(value > 12 for value in set(row)) >= 2:
                rows.setdefault(max(row), []).append((name, Counter(row)))
    return [
        (name, list(line.elements()))
        for line in lines_of_numbers(text)
        for number in line
        for name, values in rows.get(number, ())
        if line.total() <= values.total() + 3 and values <= line
    ]


def test_no_row_of_a_restricted_dataset_is_on_the_site(site):
    if not (datasets := restricted.at_hand()):
        pytest.skip("The restricted datasets are not on this computer")
    for frame in datasets.values():
        for shown in (
            frame.head(20).to_html(),
            frame.head(20).to_csv(),
            frame.head(20).to_json(orient="split"),
        ):
            assert restricted_rows_in(shown, datasets)
    kinds = (
        "chapters/*.html",
        "decks/*.html",
        "docs/*.html",
        "frames/*.json",
        "pools/*/*.json",
        "pools/*/0.csv",
    )
    everything = "\n".join(text_of(path) for kind in kinds for path in site.glob(kind))
    assert restricted_rows_in(everything, datasets) == []
