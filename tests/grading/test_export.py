"""Exports, read back by the rules that Moodle and Canvas apply."""

import html
import math
import re
import warnings
import zipfile
from xml.etree import ElementTree

import pytest
from support.command_line import run
from support.homework import OWN, SPEC, WRITTEN

from kleinbaum.display import Paragraph, Table
from kleinbaum.exercises.blanks import Choice, Number
from kleinbaum.exercises.marking import mark
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.registry import find_type
from kleinbaum.grading.export import moodle, paper, pools, qti
from kleinbaum.grading.export.tail_tables import needs_tables
from kleinbaum.grading.spec import read_spec

MIXED = (
    SPEC.replace("Homework 2", "A/B <b> & co")
    + OWN.replace('title = "Quiz"', "").replace("points = 2", 'data = "d.csv"')
    + WRITTEN
    + '[[questions]]\nexercise = "ch02.read_curves"\n'
)
GAP = re.compile(r"\{1:([A-Z_]+):(.*?)\}")


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    (folder / "d.csv").write_text("weeks,status\n4242,1\n6,0\n", encoding="utf-8")
    (folder / "hw.toml").write_text(MIXED, encoding="utf-8")
    return folder / "hw.toml"


@pytest.fixture(scope="module")
def drawn(spec):
    return pools.pools_of(read_spec(spec), spec, 2, 5, lambda *_: None)


def exported(spec, format, name, seed=5):
    outcome = run(
        "export", spec, "--format", format, "--variants", 2, "--out", spec.parent / name, "--seed", seed
    )
    assert outcome.status == 0, outcome.err
    return spec.parent / name


def test_moodle(spec, drawn):
    quiz = ElementTree.parse(exported(spec, "moodle", "quiz.xml")).getroot()
    questions = [each for each in quiz if each.get("type") != "category"]
    kinds = ["cloze"] * 2 + ["numerical"] * 3 + ["multichoice"] * 2 + ["essay"] + ["cloze"] * 2
    assert [each.get("type") for each in questions] == kinds
    assert quiz[0].findtext("category/text").startswith("$course$/top/A//B &lt;b&gt; &amp; co/Question 1")

    for question, problem in zip(questions[:2], drawn[0].variants, strict=True):
        gaps = [gap.split("~") for _, gap in GAP.findall(question.findtext("questiontext/text"))]
        assert mark(problem, [gap[0][1:].split(":")[0] for gap in gaps]).correct
        assert [gap[0].split(":")[1] for gap in gaps[:4]] == ["0", "0", "0", "0.001"]
        assert any(re.match(r"%0%[\d.]+:[\d.]+#\w", wrong) for gap in gaps for wrong in gap[1:])
    right, *slips = questions[2].findall("answer")
    problem = drawn[1].variants[0]
    assert (right.get("fraction"), right.findtext("tolerance")) == ("100", "0.001")
    assert float(right.findtext("text")) == pytest.approx(problem.parts[0].value)
    assert slips
    for slip in slips:
        assert (slip.get("fraction"), bool(slip.findtext("feedback/text"))) == ("0", True)
        assert mark(problem, slip.findtext("text")).mistake
    assert [[a.get("fraction") for a in q.findall("answer")] for q in questions[5:7]] == [
        ["0", "100", "0"],
        ["50", "-100", "50"],
    ]
    for question in (questions[4], questions[-1]):
        named = re.findall(r'@@PLUGINFILE@@/([^"]+)', question.findtext("questiontext/text"))
        assert [file.get("name") for file in question.findall("questiontext/file")] == named != []


def test_signs_that_mean_something_in_a_gap_stay_text():
    options = ("=1 ~ {x} # \\", "%50% &lt; $\\frac{a}{b}$")
    gap = moodle._gap(Problem([], [], (), list), Choice(options, frozenset({1})))
    first, second = GAP.fullmatch(gap)[2].split("~")
    assert not re.search(r"(?<!&)#", gap)
    assert html.unescape(first) == "=1 ~ {x} # <span>\\</span>"
    assert html.unescape(second) == "=%50% &amp;lt; \\(\\frac{a}{b}\\)"
    assert first[0] != "="


def test_a_median_that_is_not_reached_has_a_number_to_type():
    problem = Problem(["?"], Number(math.nan, None, may_be_missing=True), (), list)
    question = moodle._question(problem, "q", 1)
    assert question.findtext("answer/text") == "-999"
    assert "type -999" in question.findtext("questiontext/text")


def test_qti(spec, drawn):
    with zipfile.ZipFile(exported(spec, "qti", "quiz.zip")) as package:
        listed = [
            file.get("href")
            for file in ElementTree.fromstring(package.read("imsmanifest.xml")).findall(".//{*}file")
        ]
        assert sorted([*listed, "imsmanifest.xml"]) == sorted(package.namelist())
        text = package.read(listed[0]).decode()
    assert set(re.findall(r'FILEBASE%24/([^"]+)', text)) == set(listed[1:])
    groups = ElementTree.fromstring(text).findall("{*}assessment/{*}section/{*}section")
    assert [group.findtext(".//{*}points_per_item") for group in groups] == list("4211131")
    assert [len(group.findall("{*}item")) for group in groups] == [2, 2, 1, 1, 1, 1, 2]
    kinds = [
        "fill_in_multiple_blanks",
        "numerical",
        "numerical",
        "multiple_choice",
        "multiple_answers",
        "essay",
    ]
    assert [group.findtext(".//{*}fieldentry") for group in groups[:6]] == [
        f"{kind}_question" for kind in kinds
    ]

    table, problem = groups[0].find("{*}item"), drawn[0].variants[0]
    for response, (key, blank) in zip(
        table.findall(".//{*}response_lid"), problem.blanks.items(), strict=True
    ):
        name, *accepted = (each.text for each in response.findall(".//{*}mattext"))
        assert f"[{name}]" in table.findtext(".//{*}mattext")
        assert f"{blank.value:.{blank.decimals}f}" in accepted
        assert all(mark(problem, {key: each})._marks[key].status == "right" for each in accepted)
    assert [groups[2].findtext(f".//{{*}}{bound}") for bound in ("vargte", "varlte")] == ["0.6245", "0.6255"]
    assert "If you gave" in groups[1].findtext(
        ".//{*}itemfeedback[@ident='general_incorrect_fb']//{*}mattext"
    )
    options = {
        each.get("ident"): each.findtext(".//{*}mattext")
        for each in groups[3].findall(".//{*}response_label")
    }
    assert options[groups[3].findtext(".//{*}respcondition[@continue='No']//{*}varequal")] == "two"
    assert len(groups[4].findall(".//{*}and/{*}varequal")) == 2


def test_typed_blanks_accept_the_usual_spellings():
    assert {"-0.50", "-.5", "-0.49", "-0.51"} <= set(qti.spellings(Number(-0.5, 2)))
    assert qti.spellings(Number(120, 0)) == ["120"]


def test_papers_hold_no_answers_and_an_earlier_key_is_kept(spec, drawn):
    folder = exported(spec, "print", "exam")
    papers, key = ((folder / name).read_text(encoding="utf-8") for name in ("papers.html", "key.html"))
    assert re.findall(r"Paper \d, set \w+", papers) == re.findall(r"Paper \d, set \w+", key)
    assert papers.count("<article") == 2
    assert "4242" in papers
    assert "<b>" not in papers + key
    for answer in ["0.625", *(f"{problem.parts[0].value:.3f}" for problem in drawn[1].variants)]:
        assert f"<strong>{answer}</strong>" in key
        assert f">{answer}<" not in papers
    spec.with_name("short.toml").write_text(OWN, encoding="utf-8")
    exported(spec.with_name("short.toml"), "print", "exam", seed=6)
    assert (folder / "key.earlier.html").read_text(encoding="utf-8") == key


# Moodle's question_bank::fraction_options, as percentages.
MOODLES_SHARES = [
    0,
    5,
    *(100 * p / q for q in (1, 2, 3, 4, 5, 6, 10) for p in range(q + 1)),
    100 / 7,
    12.5,
    100 / 9,
]


def read_as_moodle(gap):
    """Each option's share and HTML. A # after & does not start feedback, and entities are decoded once."""
    options = []
    for option in GAP.fullmatch(gap)[2].split("~"):
        worth, text = re.match(r"(=|%-?\d+%)?(.+?)(?<!&)(?:#|$)", option).groups()
        share = 100 if worth == "=" else int((worth or "0").strip("%"))
        options.append((share, html.unescape(text).replace("\\}", "}").replace("\\#", "#")))
    return options


@pytest.mark.parametrize(("right", "wrong"), [(4, 1), (1, 3), (2, 11), (11, 2), (7, 19)])
def test_ticking_everything_earns_nothing_in_moodle(right, wrong):
    ticks = Choice(tuple(f"o{n}" for n in range(right + wrong)), frozenset(range(right)), several=True)
    shares = [share for share, _ in read_as_moodle(moodle._gap(Problem([], []), ticks))]
    assert shares[:right] == [100] * right  # which Moodle scales to add up to 100
    assert -120 <= sum(shares[right:]) <= -100
    alone = moodle._question(Problem(["?"], ticks), "q", 1)
    shares = [float(answer.get("fraction")) for answer in alone.findall("answer")]
    assert alone.get("type") == ("cloze" if right > 10 else "multichoice")
    assert all(min(abs(abs(share) - known) for known in MOODLES_SHARES) < 0.001 for share in shares)
    assert sum(shares) < 0.001


def test_entities_and_tex_survive_a_gap():
    options = ("it's R & D", "$\\{a\\} \\# 1$", "ends in &")
    shown = [
        text for _, text in read_as_moodle(moodle._gap(Problem([], []), Choice(options, frozenset({0}))))
    ]
    assert list(map(html.unescape, shown)) == ["it's R & D", "\\(\\{a\\} \\# 1\\)", "ends in &"]


def test_every_softwares_answer_is_accepted():
    ratio = Number(0.412, 3, also={"Breslow's rule": 0.412, "Efron's rule": 0.398})
    problem = Problem(["?"], ratio)
    answers = moodle._question(problem, "q", 1).findall("answer[@fraction='100']")
    assert [answer.findtext("text") for answer in answers] == ["0.412", "0.398"]
    assert moodle._gap(problem, ratio) == "{1:NUMERICAL:=0.412:0.001~=0.398:0.001}"
    assert {"0.412", ".398"} <= set(qti.spellings(ratio))
    assert "or 0.398 with Efron" in paper._solved(problem)


def test_a_comment_fits_canvas_and_keeps_its_start_and_end():
    table = Table.of(["t", "S"], [[n, 1 / (n + 1)] for n in range(50)])
    for middle in ([table] * 5, [Paragraph("words " * 50)] * 40, [Paragraph("words " * 2000)]):
        text = qti.comment([Paragraph("First."), *middle, Paragraph("Last.")], pools.Attachments(""))
        assert len(text) <= 5120
        assert re.search("First.*left out.*Last", text)


def test_a_question_that_needs_software_is_left_off_the_paper(tmp_path):
    def printed(*ids):
        questions = "".join(f'[[questions]]\nexercise = "{id}"\npoints = 2\n' for id in ids)
        (tmp_path / "exam.toml").write_text(questions, encoding="utf-8")
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            return run(
                "export", tmp_path / "exam.toml", "--format", "print", "--variants", 1, "--out", tmp_path
            )

    assert "nothing to print" in printed("ch02.case_cell_type", "ch03.case_lung_cancer").err
    assert "Question 1 (ch05.analyse) needs software" in printed("ch05.analyse", "ch02.logrank_statistic").err
    page = (tmp_path / "papers.html").read_text(encoding="utf-8")
    assert "1 question, 2 points" in page
    assert re.findall(r"<h2>Question (\d)", page) == ["1"]
    # Rows of the printed tables: 1.96 and its area, and chi-square's 10% and 5% points on 2 df.
    assert "<td>0.9744</td><td>0.9750</td>" in page
    assert "<td>4.605</td><td>5.991</td>" in page
    assert not any(needs_tables(find_type("ch02.km_table").draw(seed)) for seed in range(30))
    printed("ch02.km_table")
    assert "0.9750" not in (tmp_path / "papers.html").read_text(encoding="utf-8")
