import html
import re
from pathlib import Path

import docx
import pytest
from support.command_line import run

import kleinbaum as kb

ANDERSON = kb.datasets.frame("anderson")
COLUMNS = ["--time", "time", "--event", "status"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ANDERSON.to_csv("study.csv", index=False)


def page():
    return Path("report.html").read_text(encoding="utf-8")


def test_the_page_is_whole_and_its_python_reproduces_it(capsys):
    outcome = run(
        "report", "study.csv", *COLUMNS, "--by", "rx", "--formula", "rx + logwbc", "--out", "report.html"
    )
    assert outcome == (0, "Wrote report.html\n", "")
    assert len(re.findall("<h2>", page())) == 6
    assert page().count("<details>") >= 4
    assert "<math" in page()
    assert not re.search(r'<script|<link|(src|href)="(?!data:)|url\(|\ue000', page())
    exec(html.unescape(re.search("<pre>(.*)</pre>", page(), re.S)[1]), {})
    printed = capsys.readouterr().out
    # R's log-rank statistic, hazard ratio and log likelihood.
    for figure in ("16.79", "3.648", "−72.279"):
        assert figure in page()
        assert figure in printed


def test_a_spreadsheet_with_its_own_codes_and_names():
    ANDERSON.assign(status=ANDERSON["status"] + 1).rename(columns=str.upper).to_excel(
        "study.xlsx", index=False
    )
    assert run("report", "study.xlsx", *COLUMNS, "--failure", "2", "--formula", "rx + logwbc").status == 0
    assert "3.648" in page()
    assert "kb.cox(data, 'RX + LOGWBC')" in html.unescape(page())


def test_a_dropped_row_is_named_as_in_the_file_on_screen_and_on_the_page():
    Path("gap.csv").write_text("My study\n\nweeks\n6\n6+\n.\n7\n", encoding="utf-8")
    outcome = run("report", "gap.csv", "--time", "weeks")
    assert outcome.status == 0
    assert "missing in row 6" in outcome.err
    assert "missing in row 6" in page()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["stdy.csv", *COLUMNS], "Did you mean 'study.csv'"),
        (["study.csv", "--time", "tme", "--event", "status"], "(given as --time). Did you mean 'time'"),
        (["study.csv", "--time", "time"], "with --event."),
        (["study.csv", "--time", "time", "--event", "logwbc"], "such as --failure "),
        (["study.csv", *COLUMNS, "--by", "logwbc"], "at most 12 groups"),
        (["study.csv", *COLUMNS, "--formula", "rx + logwcb"], "Did you mean 'logwbc'"),
        (["study.csv", *COLUMNS, "--formula", "rx +* 2"], "Cannot read the formula"),
        (["study.csv", *COLUMNS, "--strata", "sex"], "Give --by or --formula"),
        (["study.csv", *COLUMNS, "--out", "study.csv"], "HTML file of its own"),
    ],
)
def test_an_error_is_one_message_and_no_page(arguments, words):
    outcome = run("report", *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 0)
    assert words in outcome.err
    assert not Path("report.html").exists()


def test_dates_are_asked_about_with_the_commands_own_options():
    Path("dates.csv").write_text("in,out,status\n01/02/2020,02/02/2020,1\n", encoding="utf-8")
    arguments = ["report", "dates.csv", "--entry", "in", "--time", "out", "--event", "status"]
    assert "--dayfirst if the day comes first, or --monthfirst" in run(*arguments).err
    assert run(*arguments, "--monthfirst").status == 0
    assert "adds up to 31 days" in page()


def test_a_report_for_word():
    arguments = ["--by", "rx", "--formula", "rx + logwbc", "--out", "report.docx"]
    assert run("report", "study.csv", *COLUMNS, *arguments) == (0, "Wrote report.docx\n", "")
    document = docx.Document("report.docx")
    assert "3.65 (1.59 to 8.34)" in [
        cell.text for table in document.tables for row in table.rows for cell in row.cells
    ]
    assert len(document.inline_shapes) == 3
