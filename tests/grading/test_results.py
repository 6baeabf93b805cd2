"""Marks, the marks sheet, feedback and the class report."""

import html
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from openpyxl import load_workbook
from support.homework import OWN, SPEC, WRITTEN, Course, filled, rows

from kleinbaum.exercises import marking
from kleinbaum.grading import problems
from kleinbaum.grading.key import load_key


def problem_of(course, id, name):
    key = load_key(course.key)
    return problems.thawed(key.problems_of(key.copies[id])[name])


def words(page):
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page)).split())


def tags(page):
    found, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.add(tag)
    parser.feed(page)
    return found


def test_a_slip_keeps_its_follow_through_credit_and_is_diagnosed(tmp_path):
    course = Course(tmp_path)
    table, lone = course.answers("007")["q1"], problem_of(course, "007", "q2")
    table["S1"] = 0.31
    for row in range(2, len(table) // 4 + 1):
        table[f"S{row}"] = table[f"S{row - 1}"] * (1 - table[f"m{row}"] / table[f"n{row}"])
    why, gives = next(iter(marking.mistaken_values(lone).items()))
    course.hand_in("a.ipynb", filled(course.released("007"), {"q1": table, "q2": gives["a"]}))
    row = course.grade()["007"]
    assert (float(row["q1"]), row["q2"]) == (round(4 * (1 - 1 / len(table)), 2), "0")
    page = course.result("feedback/007.html")
    for expected in ("0.31", "keeps its credit", "Worked solution", why.explanation[:25]):
        assert expected in words(page)
    assert "math" in tags(page)
    assert not tags(page) & {"script", "link"}
    assert why.name in course.result("report.html")


@pytest.fixture
def essays(tmp_path):
    course = Course(tmp_path, OWN + WRITTEN)
    course.hand_in("a.ipynb", filled(course.released("007"), {"q1": 0.625, "q4": '=Because;\n"é", and; so'}))
    course.hand_in("b.ipynb", filled(course.released("012"), {"q1": 1}))
    course.first = course.grade()
    return course


@pytest.mark.parametrize(
    "saving", [{}, {"encoding": "cp1252", "delimiter": ";"}], ids=["as it is", "by Excel"]
)
def test_the_sheet_scores_essays_and_overrides_and_survives_regrading(essays, saving):
    assert [(row["q4"], row["status"]) for row in essays.first.values()][:2] == [
        ("", "graded (to mark)"),
        ("0", "graded"),
    ]
    entries = {
        ("007", "q4"): {"student_id": "7", "score": "2,5", "comment": "- Good <b>"},
        ("012", "q1"): {"score": "1"},
        ("345", "total"): {"score": "7"},
    }
    essays.enter(entries, **saving)
    for _ in range(2):
        grades = essays.grade()
        assert [(row["score"], row["status"]) for row in grades.values()] == [
            ("4.5", "graded"),
            ("1", "graded"),
            ("7", "missing"),
        ]
        assert "From your instructor: - Good <b>" in words(essays.result("feedback/007.html"))
    assert rows(essays.results / "moodle.csv")[2]["Quiz"] == "7"


def test_an_added_column_is_kept_and_a_new_answer_is_noticed(essays):
    essays.enter({("007", "q4"): {"score": "3", "marker": "TA 2"}})
    essays.hand_in("a.ipynb", filled(essays.released("007"), {"q4": "Another go"}))
    assert essays.grade()["007"]["q4"] == "3"
    assert "changed since you scored it" in essays.notes("007")
    assert rows(essays.results / "marks.csv")[0]["marker"] == "TA 2"


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"score": "good"}, "Give a number"),
        ({"score": "30"}, "out of 3"),
        ({"score": "1", "student_id": "999"}, "'999'"),
        ({"score": "1", "question": "q9"}, "'q9'"),
        ({"format": "3"}, "newer"),
    ],
)
def test_a_faulty_sheet_stops_the_run_and_is_left_alone(essays, entry, said):
    essays.enter({("007", "q4"): entry})
    before, outcome = essays.result("marks.csv"), essays.try_grading()
    assert outcome.status == 1
    assert said in outcome.err
    assert essays.result("marks.csv") == before


def test_text_stays_text_in_every_output(tmp_path):
    names = {"001": "=SUM(1,2)", "002": "<b>Bo</b><script>x</script>", "003": "@Cy *$x$*"}
    course = Course(tmp_path, (OWN + WRITTEN).replace("Quiz", "=<b>Quiz"), names)
    course.hand_in(
        "001.ipynb", filled(course.released("001"), {"q1": "<script>", "q4": "=1+1<script>\ud800"})
    )
    course.hand_in("=cmd.txt", b"x")
    grades = course.grade()
    assert [row["name"] for row in grades.values()] == ["'=SUM(1,2)", names["002"], "'@Cy *$x$*"]
    for path in course.results.glob("*.csv"):
        assert not [cell for row in rows(path) for cell in (*row, *row.values()) if cell[:1] in ("=", "@")]
    for path in course.results.rglob("*.html"):
        assert not tags(path.read_text(encoding="utf-8")) & {"b", "script"}
    assert names["002"] in words(course.result("report.html"))
    id, name = load_workbook(course.results / "grades.xlsx").active[2][:2]
    assert (id.value, name.value, name.data_type) == ("001", "=SUM(1,2)", "s")
    assert "&lt;b&gt;Bo" in "".join(course.released("002")["cells"][0]["source"])


def test_difficulty_and_discrimination_by_hand(tmp_path):
    course = Course(tmp_path, OWN, {id: id for id in "abcde"})
    right = {"q1": 0.625, "q2": "B", "q3": ["A", "C"]}
    for id, done in {"a": "123", "b": "12", "c": "1", "d": ""}.items():
        course.hand_in(f"{id}.ipynb", filled(course.released(id), {f"q{n}": right[f"q{n}"] for n in done}))
    course.grade()
    report = words(course.result("report.html"))
    assert "mean 2.3, median 2.5, standard deviation 1.7, range 0 to 4" in report
    # q1 scores 2, 2, 2, 0 against the rest's 2, 1, 0, 0: r = 1.5 / √(3 × 2.75).
    assert "2 3 75% 0.52" in report
    # q3 scores 1, 0, 0, 0 against 3, 3, 2, 0: r = 1 / √(0.75 × 6).
    assert "1 1 25% 0.47" in report


def test_a_copier_is_named_among_classmates_who_merely_slip(tmp_path):
    course = Course(tmp_path, SPEC, {f"s{n:02}": f"Student {n:02}" for n in range(25)})
    key, rng = load_key(course.key), np.random.default_rng(1)
    for id, copy in key.copies.items():
        answers = course.answers("s01" if id == "s00" else id)
        for name, saved in key.problems_of(copy).items() if id > "s12" else ():
            slips = list(marking.mistaken_values(problem := problems.thawed(saved)).values())
            answers[name] = marking.written(problem, slips[rng.integers(len(slips))])
        course.hand_in(f"{id}.ipynb", filled(course.released(id), answers))
    grades = course.grade()
    assert float(grades["s00"]["score"]) < 4
    assert [id for id, row in grades.items() if "flagged" in row["status"]] == ["s00"]
    report = words(course.result("report.html"))
    assert "something to look into" in report
    assert re.findall(r"\((s\d+)\) Student \d+ \((s\d+)\)", report) == [("s00", "s01")]
