"""Late penalties, rubrics and the term's gradebook."""

import shutil

import pytest
from openpyxl import load_workbook
from support.homework import NAMES, OWN, WRITTEN, Course, filled, rows, run, write_rows

LATE = "[late]\nper_day = 0.1\nmost = 0.5\n"
RUBRIC = """rubric = [
    { points = 2, phrase = "Names the bias." },
    { points = 1, phrase = "Gives its direction." },
    { points = -0.5, phrase = "Confuses <censoring> with death." },
]
"""


def outcomes(grades):
    return [(row["score"], row["status"]) for row in grades.values()]


def test_days_late_cost_a_share_up_to_the_most(tmp_path):
    course = Course(tmp_path, OWN + LATE)
    lateness = ["5 mins 2 secs late", "2 days 1 hour late", "30 days late"]
    sheet = [
        {"Identifier": f"Participant {n}", "Full name": name, "Status": f"Submitted for grading - {words}"}
        for n, (name, words) in enumerate(zip(NAMES.values(), lateness, strict=True), 1)
    ]
    write_rows(worksheet := tmp_path / "Grades.csv", sheet)
    expected = [("3.6", "graded (late)"), ("2.8", "graded (late)"), ("2", "graded (late)")]
    assert outcomes(course.grade(course.solutions, "--worksheet", worksheet)) == expected
    assert outcomes(course.grade(course.solutions)) == expected
    assert "3 days late, which costs 30% of the 4 points" in course.result("feedback/012.html")

    course.edit("most = 0.5", 'most = 0.5\nexcused = ["345"]\nextensions = { 7 = 1, "012" = 2 }')
    expected = [("4", "graded"), ("3.6", "graded (late)"), ("4", "graded (excused, late)")]
    assert outcomes(course.grade(course.solutions)) == expected
    assert "2.8 to 3.6 (the late penalty went from 30% to 10%)" in course.outcome.out
    assert [row["Quiz"] for row in rows(course.results / "canvas.csv")[1:]] == ["4", "3.6", "EX"]
    assert [row["ID number"] for row in rows(course.results / "moodle.csv")] == ["007", "012"]

    course.edit('"345"', '"3455"')
    assert "'3455' is not the id of a student. Did you mean '345'" in course.try_grading().err


def test_a_penalty_that_nothing_can_trigger_is_pointed_out(tmp_path):
    course = Course(tmp_path, OWN + LATE)
    assert outcomes(course.grade(course.solutions)) == [("4", "graded")] * 3
    assert "Nothing here says who was late" in course.outcome.err


def test_canvas_does_not_say_how_late_so_the_instructor_is_asked(tmp_path):
    course = Course(tmp_path, OWN + LATE)
    download = course.zipped({"lovelaceada_LATE_51_9_007.ipynb": course.solved("007")})
    assert outcomes(course.grade(download))[0] == ("3.6", "graded (late, flagged)")
    course.enter({("007", "total"): {"days_late": "3"}})
    assert outcomes(course.grade(download))[0] == ("2.8", "graded (late)")


@pytest.fixture
def essays(tmp_path):
    course = Course(tmp_path, OWN + WRITTEN + RUBRIC)
    for id, words in {"007": "Good", "012": "Muddled", "345": "Off the point"}.items():
        course.hand_in(f"{id}.ipynb", filled(course.released(id), {"q4": words}))
    course.grade()
    return course


def tick(course, name, ticks, **saving):
    sheet = rows(path := course.results / "marking" / name)
    for row in sheet:
        for start, text in ticks.get(row["answer"], {}).items():
            row[next(column for column in row if column.startswith(start))] = text
    write_rows(path, sheet, **saving)


def test_a_rubric_is_marked_without_names_and_its_phrases_reach_the_feedback(essays):
    sheet = essays.result("marking/q4.csv")
    assert "1. Names the bias. (+2)" in sheet
    assert not any(word in sheet for word in ("Ada", "Hopper", "\n007"))
    ticks = {"Good": {"1.": "x", "2.": "X", "comment": "Well put."}, "Muddled": {"1.": "x", "3.": "x"}}
    tick(essays, "q4.csv", ticks, encoding="cp1252", delimiter=";")
    assert outcomes(essays.grade()) == [("3", "graded"), ("1.5", "graded"), ("0", "graded (to mark)")]
    assert "q4: marked by its rubric" in essays.outcome.out
    assert all(words in essays.result("feedback/007.html") for words in ("its direction.", "Well put."))
    assert "Confuses &lt;censoring&gt;" in essays.result("feedback/012.html")
    assert "its direction" not in essays.result("feedback/012.html")

    tick(essays, "q4.csv", {"Off the point": {"score": "0"}})
    essays.edit('2, phrase = "Names the bias."', '1, phrase = "Says that it is biased."')
    questions = essays.spec.read_text(encoding="utf-8").split("[[questions]]")
    essays.spec.write_text("[[questions]]".join([questions[0], *questions[:0:-1]]), encoding="utf-8")
    essays.assign("--reissue")
    assert outcomes(essays.grade()) == [("2", "graded"), ("0.5", "graded"), ("0", "graded")]
    assert [path.name for path in (essays.results / "marking").iterdir()] == ["q1.csv"]

    essays.hand_in("007.ipynb", filled(essays.released("007"), {"q1": "Second thoughts"}))
    assert outcomes(essays.grade())[0] == ("2", "graded (flagged)")


def test_ticks_outlive_the_record(essays):
    tick(essays, "q4.csv", {"Good": {"1.": "x"}})
    essays.grade()
    (essays.results / "grading-record.json").unlink()
    assert essays.grade()["007"]["q4"] == "2"


def test_a_stray_word_in_a_rubrics_sheet_stops_the_run(essays):
    tick(essays, "q4.csv", {"Good": {"1.": "partly"}})
    assert "'partly' under a phrase" in essays.try_grading().err


@pytest.fixture(scope="module")
def term(tmp_path_factory):
    """Out of 4, 4 and 8. Bo leaves after the first, Cy joins for the second, and Di is excused from one."""
    weeks = {
        "one": ("", {"01": 4, "02": 2, "04": 1}),
        "two": ('[late]\nexcused = ["04"]', {"01": 1, "03": None, "04": None}),
        "three": ("", {"1": 6, "03": None, "04": 8}),
    }
    names, folders = {"01": "Ada", "1": "Ada", "02": "Bo", "03": "Cy", "04": "Di"}, []
    for title, (more, scores) in weeks.items():
        spec = OWN.replace("Quiz", title).replace("points = 2", f"points = {6 if title == 'three' else 2}")
        course = Course(tmp_path_factory.mktemp(title), spec + more, {id: names[id] for id in scores})
        course.grade()
        course.enter({(id, "total"): {"score": score} for id, score in scores.items()})
        course.grade()
        folders.append(course.results)
    return folders


def test_the_gradebook_copes_with_students_who_joined_or_left(term, tmp_path):
    copy = shutil.copytree(term[0], tmp_path / "copy")
    said = run("gradebook", *term, copy, "--out", tmp_path / "term.csv").out
    assert (tmp_path / "term.csv").read_text(encoding="utf-8").splitlines() == [
        "student_id,name,one,two,three,total,possible,percent",
        "01,Ada,4,1,6,11,16,68.75",
        "02,Bo,2,,,2,4,50",
        "04,Di,1,,8,9,12,75",
        "03,Cy,,0,0,0,12,0",
    ]
    assert said.endswith(
        "Falling behind:\n  Cy (03) has 0% so far and has no mark for the last 2 homeworks.\n"
    )


def test_the_lowest_are_dropped_by_percentage_but_never_all(term, tmp_path):
    (out := tmp_path / "term.xlsx").write_bytes(b"mine")
    assert "term.earlier.xlsx" in run("gradebook", *term, "--out", out, "--drop-lowest", 1).out
    table = [(row[0], *row[-3:]) for row in load_workbook(out).active.values][1:]
    assert table == [("01", 10, 12, 83.33), ("02", 2, 4, 50), ("04", 8, 8, 100), ("03", 0, 4, 0)]


def test_the_gradebook_explains_what_it_cannot_use(term, tmp_path):
    assert "no grades.csv" in run("gradebook", tmp_path, "--out", tmp_path / "t.csv").err
    assert ".csv or an .xlsx" in run("gradebook", *term, "--out", tmp_path / "t.pdf").err
