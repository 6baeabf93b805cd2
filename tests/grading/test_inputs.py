"""Specs and rosters, as people write and save them."""

import pytest
from openpyxl import Workbook
from support.command_line import run
from support.homework import OWN, SPEC, Course

import kleinbaum as kb
from kleinbaum.grading.problems import own_problem
from kleinbaum.grading.roster import read_roster
from kleinbaum.grading.spec import read_spec

CLASS = [("007", "Ada Lovelace"), ("012", "José Núñez")]
PLAIN = "id,name\n007,Ada Lovelace\n012,José Núñez\n"


def students(tmp_path, content, **options):
    (path := tmp_path / "roster.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return [(student.id, student.name) for student in read_roster(path, **options)]


def spec(tmp_path, content):
    (path := tmp_path / "hw.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_spec(path)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
        "Biostatistics 201\n\n Name , Student ID ,Year\nAda Lovelace,007,2\n\nJosé Núñez,012,3\n",
        'id,name\n="007",Ada Lovelace\n\'012,José Núñez\n',
        "First name,Last name,ID number,Institution,Email "
        "address\nAda,Lovelace,007,,a@x.edu\nJosé,Núñez,012,,j@x.edu\n",
        "Identifier,Full name,ID number,Status\nParticipant 5,Ada Lovelace,007,\nParticipant 6,José "
        "Núñez,012,\n",
    ],
)
def test_a_roster_is_read_however_it_was_saved(tmp_path, content):
    assert students(tmp_path, content) == CLASS


def test_a_workbook_keeps_padded_ids(tmp_path):
    book = Workbook()
    for row in [("id", "name"), *((int(id), name) for id, name in CLASS)]:
        book.active.append(row)
    book.active["A2"].number_format = book.active["A3"].number_format = "000"
    book.save(tmp_path / "class.xlsx")
    assert [(each.id, each.name) for each in read_roster(tmp_path / "class.xlsx")] == CLASS


def test_canvas_rows_that_are_not_students_are_left_out(tmp_path):
    export = (
        "Student,ID,SIS User ID,SIS Login ID,Section,Quiz (17),Current Score\n,,,,,Manual Posting,\n"
        '    Points Possible,,,,,10.00,(read only)\n"Lovelace, Ada",51,007,ada,A,9.00,90\n'
        '"Guest, Gil",52,,gil,A,,\n"Student, Test",99,,3f9a,A,,\n'
    )
    assert students(tmp_path, export) == [("007", "Lovelace, Ada"), ("52", "Guest, Gil")]
    assert students(tmp_path, export.replace("Points Possible", "Puntos posibles")) == students(
        tmp_path, export
    )


def test_a_moodle_user_without_an_id_number_goes_by_email(tmp_path):
    export = "First name,Surname,ID number,Email address\nAda,Lovelace,,a@x.edu\nGil,Guest,5,g@x.edu\n"
    assert students(tmp_path, export) == [("a@x.edu", "Ada Lovelace"), ("5", "Gil Guest")]


def test_other_columns_can_be_named(tmp_path):
    assert students(tmp_path, PLAIN.replace("id,name", "Nr,Wer"), id="Nr", name="Wer") == CLASS


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("id,name\n1,Ada\n2,Bo\n1,Cy\n", "Rows 2 and 4 .* same id"),
        ("id,name\nab,Ada\nAB,Bo\n", "same id"),
        ("id,name\n1,Ada\n,Bo\n3,Cy\n", "Row 3 .* no id for 'Bo'"),
        ("id,name\n1.23457E+11,Ada\n", "has rounded"),
        ("name,year\nAda,2\n", "no column of ids"),
        ("id,name\n", "no rows"),
    ],
)
def test_a_doubtful_roster_is_refused(tmp_path, content, said):
    with pytest.raises(kb.DataError, match=said):
        students(tmp_path, content)


def test_any_id_names_a_file_inside_the_folder(tmp_path):
    ids = ["../up", "a/b", "c:d", "CON", ".hidden", "名"]
    course = Course(tmp_path, OWN, dict.fromkeys(ids, "Some One"))
    assert len(list(course.out.glob("[!.]*.ipynb"))) == len(ids)
    assert {id: row["score"] for id, row in course.grade(course.solutions).items()} == dict.fromkeys(ids, "4")
    assert len(list((course.results / "feedback").glob("*.html"))) == len(ids)


@pytest.mark.parametrize(
    "content",
    [
        SPEC.encode("utf-8-sig"),
        SPEC.encode("utf-16"),
        f"```toml{SPEC}```\n",
        SPEC.replace("\n", "\r"),
        SPEC.replace(" = ", "\xa0=\xa0"),
        SPEC.replace("points = 4", 'Points = "4"'),
    ],
)
def test_a_spec_is_read_however_it_was_saved(tmp_path, content):
    assert spec(tmp_path, content) == spec(tmp_path, SPEC)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('title = "x"', "has no questions"),
        (
            SPEC.replace("points = 2", "pionts = 2"),
            "question 2: 'pionts' does not belong here. Did you mean 'points'",
        ),
        (SPEC.replace("points = 2", "points = -2"), "0 or more"),
        (SPEC.replace("points = 2", "points = nan"), "0 or more"),
        (SPEC.replace("points = 2", "points = 2,5"), "decimal point"),
        (SPEC.replace('"Homework 2"', "“Homework 2”"), "straight quotes"),
        (
            SPEC.replace("km_table", "km_tabel"),
            "question 1: There is no exercise 'ch02.km_tabel'. Did you mean",
        ),
        ("format = 2" + SPEC, "newer"),
        (SPEC + "dropped = 1", "true or false"),
        (SPEC + "[late]\nper_day = 10", "Write 10% as 0.1"),
        (SPEC + "[late]\nperday = 0.1", "Did you mean 'per_day'"),
        (SPEC + "[late]\nextensions = {a.b = 1}", "quoted id"),
        ('excused = ["007"]' + SPEC, "belongs in the [late] table"),
        ('[[questions]]\nprompt = "?"\nwritten = true\nrubric = [{points = 1}]', "points and a phrase"),
        ('[[questions]]\nprompt = "Why?"', "written = true"),
        ('[[questions]]\nprompt = "$\\beta$"\nanswer = 1', "single quotes"),
        ("[[questions]]\nprompt = '$x^$'\nanswer = 1", "maths"),
        ('[[questions]]\nprompt = "?"\noptions = ["a", "b"]\nanswer = "Z"', "letter (A, B)"),
        ('[[questions]]\nprompt = "?"\nanswer = 1\ndata = "gone.csv"', "no file 'gone.csv'"),
    ],
)
def test_a_faulty_spec_is_explained_and_nothing_is_written(tmp_path, content, said):
    (tmp_path / "hw.toml").write_text(content, encoding="utf-8")
    (tmp_path / "r.csv").write_text(PLAIN, encoding="utf-8")
    outcome = run("assign", tmp_path / "hw.toml", "--roster", tmp_path / "r.csv", "--out", tmp_path / "out")
    assert outcome.status == 1
    assert said in outcome.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["hw.toml", "r.csv"]


@pytest.mark.parametrize(
    ("settings", "decimals", "tolerance"),
    [
        ("answer = 12", 0, 0),
        ("answer = 2.0", 2, 0.005),
        ('answer = "1/3"', 3, 0.0005),
        ('answer = "1/300"', 5, 0.000005),
        ("answer = 0.3333333333", 3, 0.0005),
        ('answer = "62.5%"', 3, 0.0005),
        ("answer = 0.5", 2, 0.005),
        ("answer = 0.5\ntolerance = 0.02", 2, 0.02),
        ("answer = 0.123456\ndecimals = 3", 3, 0.0005),
    ],
)
def test_the_precision_of_an_own_number(tmp_path, settings, decimals, tolerance):
    (blank,) = own_problem(spec(tmp_path, f'[[questions]]\nprompt = "?"\n{settings}').questions["q1"]).parts
    assert (blank.decimals, blank.slack(blank.value)) == (decimals, pytest.approx(tolerance))
