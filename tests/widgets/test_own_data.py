import datetime
import html
import re

import pandas as pd
import pytest

import kleinbaum as kb

ANDERSON = kb.datasets.frame("anderson")


def upload(form, text):
    content = memoryview(text.encode())
    when = datetime.datetime(2024, 1, 1)
    form.upload.value = [
        {"name": "study.csv", "type": "", "size": len(content), "content": content, "last_modified": when}
    ]


def test_menus_make_the_books_model():
    form = kb.widgets.your_data()
    upload(form, ANDERSON.to_csv(index=False, sep=";", decimal=","))
    assert [form.menus[role].value for role in ("time", "event", "failure")] == ["time", "status", 1]
    form.menus["by"].value = "rx"
    next(box for box in form.covariates.children if box.description == "logwbc").value = True
    form.make()
    assert "kb.cox(data, 'rx + logwbc')" in form.report.code
    assert "3.648" in form._page.value
    form.menus["by"].value = "sex"
    assert form._page.value == ""


def test_an_event_that_is_not_1_is_never_guessed():
    form = kb.widgets.your_data(ANDERSON.assign(status=ANDERSON["status"].map({0: "alive", 1: "Dead"})))
    form.make()
    assert form.report is None
    assert "The event is" in form._problem.value
    form.menus["failure"].value = "Dead"
    form.make()
    assert "30 events" in form._page.value


def test_an_ambiguous_file_brings_up_its_question_and_a_new_file_starts_afresh():
    form = kb.widgets.your_data()
    upload(form, "time;status\n1.234;1\n2;0\n")
    assert [name for name, box in form.answers.items() if box.layout.display is None] == ["decimal"]
    form.answers["decimal"].value = ","
    assert form.frame["time"].tolist() == [1234, 2]
    upload(form, "weeks,died\n1.5,1\n2,0\n")
    assert form.frame["weeks"].tolist() == [1.5, 2]
    form.make()
    assert "Choose the column" in form._problem.value


STUDY = pd.DataFrame(
    {
        "patient": range(101, 143),
        "serial": range(42, 0, -1),
        "weeks": ANDERSON["time"],
        "ended": ANDERSON["status"],
        "vital": ["Dead", "Relapsed", "Censored"] * 14,
        "censored": 1 - ANDERSON["status"],
        "Sex": ANDERSON["sex"].map({0: "F", 1: "M"}),
        "age": range(20, 104, 2),
        "arm": ANDERSON["rx"],
    }
)


DATED = "a,b,status\n2020-01-05,2019-03-01,1\n2020-01-06,2021-01-01,0"


def form_with(frame=STUDY, **choices):
    form = kb.widgets.your_data(frame)
    for role, value in ({"time": "weeks", "event": "ended"} | choices).items():
        form.menus[role].value = value
    return form


def said(widget):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", "", widget.value))


def test_the_counts_come_before_any_result_and_follow_the_menus():
    form = form_with(unit="weeks", id="patient", by="arm", strata="Sex")
    assert said(form._counts).startswith("42 subjects, 30 events, follow-up from 1 to 35 weeks.")
    assert (form.report, said(form._problem), form.sure.layout.display) == (None, "", "none")
    form.menus["event"].value = "vital"
    assert said(form._counts) == ""


@pytest.mark.parametrize(
    ("choices", "question"),
    [
        ({"time": "ended", "event": "vital", "failure": "Dead"}, "“Time or end date”? It holds only 0, 1"),
        ({"time": "patient"}, "looks like an ID"),
        ({"time": "serial"}, "looks like an ID"),
        ({"time": "age"}, "“Entry or start”"),
        ({"unit": "years"}, "Its name says weeks"),
        ({"id": "Sex"}, "belong to only 2 subjects"),
        ({"event": "Sex", "failure": "M"}, "Is 'Sex' right under “Outcome”?"),
        ({"event": "vital", "failure": "Censored"}, "Is 'Censored' really the event?"),
        ({"event": "censored"}, "Is 1 really the event?"),
        ({"failure": 0}, "Is 0 really the event?"),
        ({"by": "censored"}, "looks like an outcome"),
        ({"by": "arm", "strata": "age"}, "42 values in 42 rows"),
    ],
)
def test_a_choice_that_is_probably_wrong_is_questioned(choices, question):
    form = form_with(**choices)
    assert question in said(form._problem)
    form.make()
    assert form.report is None


def test_a_doubt_can_be_overruled_but_only_that_doubt():
    form = form_with(failure=0)
    form.sure.value = True
    form.make()
    assert "12 events" in form._page.value
    next(box for box in form.covariates.children if box.description == "patient").value = True
    form.make()
    assert (form.report, "meant to be a covariate" in said(form._problem)) == (None, True)


@pytest.mark.parametrize("choices", [{"time": "ended"}, {"by": "ended"}, {"by": "arm", "strata": "arm"}])
def test_one_column_cannot_have_two_roles(choices):
    form = form_with(**choices)
    form.sure.value = True
    form.make()
    assert (form.report, "is chosen under both" in said(form._problem)) == (None, True)


def test_two_outcomes_can_count_as_the_event():
    form = form_with(event="vital", failure="Dead")
    offered = {box.description: box for box in form.more_events.children if box.layout.display is None}
    assert list(offered) == ["Censored", "Relapsed"]
    offered["Relapsed"].value = True
    assert "28 events" in said(form._counts)
    form.make()
    assert "failure=['Dead', 'Relapsed']" in form.report.code
    form.menus["failure"].value = "Relapsed"
    assert "14 events" in said(form._counts)


@pytest.mark.parametrize("name", ["anderson", "vets", "gbsg", "channing", "bladder", "stanford_cp", "mgus2"])
def test_the_right_choices_for_real_studies_raise_no_question(name):
    data = kb.datasets.load(name)
    roles = {role: getattr(data, role) for role in ("time", "event", "entry", "id")}
    form = form_with(kb.datasets.frame(name), **roles, failure=data.failure or 1)
    assert (form._doubts, f"{data.n_events} events" in said(form._counts)) == ([], True)


@pytest.mark.parametrize(
    ("text", "choices", "words"),
    [
        (DATED, {"time": "b"}, "under “Entry or start”"),
        (DATED, {"time": "b", "entry": "a"}, "(2019-03-01)"),
        ("a,b,status\n03/04/2020,05/06/2021,1", {"time": "b", "entry": "a"}, "under “03/04 means”"),
        ("a,time,status\n43843,43900,1\n43850,43990,0", {"entry": "a"}, "set “Count time from” to 'a'"),
        ("time,status,g\n1,1,a\n2,0,b", {"strata": "g"}, "under “Compare groups”, or tick a covariate"),
        ("5,1\n6,0\n7,1", {}, "Under “Row of names”"),
        ("time;status\n1.234;1\n2;0", {}, "Set “Decimal mark” to '.' for the first"),
    ],
)  # fmt: skip
def test_messages_use_the_menus_words_and_no_python(text, choices, words):
    form = kb.widgets.your_data()
    upload(form, text)
    for role, value in choices.items():
        form.menus[role].value = value
    if choices.get("strata"):
        form.make()
    assert words in said(form._problem)
    assert not re.search(r"\w=|Timestamp", said(form._problem))


def test_a_file_can_be_opened_by_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ANDERSON.to_csv("study.csv", index=False)
    form = kb.widgets.your_data()
    assert form.path.options == ("study.csv",)
    form.path.value = "studdy.csv"
    form.make()
    assert "Did you mean 'study.csv'" in said(form._problem)
    form.path.value = "study.csv"
    assert "42 subjects" in said(form._counts)
