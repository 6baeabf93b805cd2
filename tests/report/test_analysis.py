import re

import numpy as np
import pandas as pd
import pytest

import kleinbaum as kb
from kleinbaum.display import Page, Paragraph, Table, plots
from kleinbaum.methods.core.formula import in_formula
from kleinbaum.report.analysis import analyse
from kleinbaum.report.request import Request

ANDERSON = kb.datasets.frame("anderson")


@pytest.fixture(autouse=True)
def _skip_the_slow_drawing(monkeypatch):
    monkeypatch.setattr(plots, "picture", lambda *_: Paragraph("picture"))
    monkeypatch.setattr(plots, "offscreen", lambda columns=1, **_: [None] * columns)
    for result in (kb.KaplanMeier, kb.PHTest, kb.RegressionTable):
        monkeypatch.setattr(result, "plot", lambda *_, **__: None)


def report(frame=ANDERSON, time="time", event="status", **choices):
    return analyse(frame, Request(None, time, event, **choices))


def words(*arguments, **choices):
    """Every reading and caution, on one line."""
    sections = report(*arguments, **choices).sections
    readings = [Page(*map(Paragraph, one.reading)).to_text() + " ".join(one.cautions) for one in sections]
    return " ".join(" ".join(readings).split())


def test_readings_point_the_right_way():
    said = words(by="rx", formula="rx + logwbc")
    assert "most slowly in the group with rx = 0: 9 events, where 19.3 would be expected" in said
    assert "rx = 1, against rx = 0: the hazard is estimated to be 3.65 times as high" in said
    flipped = words(ANDERSON.assign(rx=1 - ANDERSON["rx"]), formula="rx + logwbc")
    assert "73% lower" in flipped


def test_a_change_of_unit_does_not_change_the_reading():
    limits = "ratio 4.975, 95% confidence interval 2.609 to 9.486"
    effect = f"the hazard is estimated to be 4.97 times as high ({limits})"
    for scale in (1, 10000, 0.01):
        said = words(ANDERSON.assign(logwbc=ANDERSON["logwbc"] * scale), formula="rx + logwbc")
        assert f"for each increase of {scale}: {effect}" in said


def test_follow_up_and_a_landmark_in_years_match_r():
    # survfit(Surv(rfstime, 1 - status) ~ 1, gbsg), and the curves by hormon at 4 * 365.25 days.
    said = words(kb.datasets.frame("gbsg"), "rfstime", by="hormon", unit="days")
    assert "The median follow-up is 1645 days" in said
    assert re.search(r"at 4 years \(1461 days\) is 51% .* for hormon = 0 and 65% .* for hormon = 1", said)
    assert "year" not in words(by="rx", unit="weeks") + words(by="rx", unit="cycles")


def test_the_forest_plot_shows_the_ratios_that_the_reading_quotes(monkeypatch):
    drawn = {}
    monkeypatch.setattr(
        kb.RegressionTable,
        "plot",
        lambda self, _: drawn.update(
            self.table.set_index(["model", "variable"]).query("kind == 'ratio'")["ratio"]
        ),
    )
    report(ANDERSON.assign(logwbc=ANDERSON["logwbc"] * 100), formula="rx + logwbc")
    # The crude ratios are the book's and R's, as the adjusted ones are.
    expected = {("Crude", "rx"): 4.523, ("Crude", "logwbc"): 4.922}
    expected |= {("Adjusted", "rx"): 3.648, ("Adjusted", "logwbc"): 4.975}
    assert drawn == pytest.approx(expected, abs=5e-4)


def test_the_groups_are_described_side_by_side():
    frame = ANDERSON.assign(logwbc=ANDERSON["logwbc"].mask(ANDERSON.index == 0))
    section = report(frame, by="rx", formula="rx + sex + logwbc").sections[0]
    table = " ".join(Page(*section.blocks).to_text().split())
    assert "All (n = 42) rx = 0 (n = 21) rx = 1 (n = 21) SMD" in table
    assert "1 20 (48%) 10 (48%) 10 (48%)" in table
    assert "Missing 1 1 0" in table


def test_no_evidence_is_not_called_no_difference():
    said = words(by="sex")
    assert "does not show the curves to be the same" in said
    assert "could be higher or lower" in said


def test_each_level_is_named_with_its_reference():
    frame = ANDERSON.assign(wbc=np.digitize(ANDERSON["logwbc"], [2.3, 3], right=True))
    said = words(frame, formula="C(wbc, contr.treatment(base=2))")
    assert re.findall(r"wbc = (\d), against wbc = (\d):", said) == [("0", "2"), ("1", "2")]
    assert "[T.0] means wbc = 0, against wbc = 2." in said


def test_terms_in_an_interaction_are_not_read_alone():
    said = words(formula="rx * logwbc + sex")
    assert "rx, logwbc and rx:logwbc cannot be read alone" in said
    assert said.count("the hazard is estimated") == 1


def test_the_books_failure_of_proportional_hazards_is_found():
    assert re.search(r"changes with time for sex \(P = [\d.]+\)\.", words(formula="rx + logwbc + sex"))
    assert "does not prove" in words(formula="rx + logwbc", strata="sex")


@pytest.mark.parametrize(
    ("frame", "choices", "caution"),
    [
        (ANDERSON.assign(status=0), {"by": "rx"}, "could not be done. No row has the event"),
        (ANDERSON.assign(rx=1), {"by": "rx"}, "nothing to compare"),
        (ANDERSON.head(1), {}, "free of the event"),
        (ANDERSON.assign(time=0), {}, "at time 0"),
        (ANDERSON.assign(early=ANDERSON["time"] < 6), {"formula": "early"}, "should not be interpreted"),
        (ANDERSON.assign(sex=ANDERSON["sex"].mask(ANDERSON.index == 3)), {"by": "sex"}, "missing in row 3"),
        (ANDERSON.assign(rx=["Drug"] + ["drug"] * 20 + ["none"] * 21), {"by": "rx"}, "look alike"),
        (kb.datasets.frame("bladder_cr"), {"event": "event", "failure": "1"}, "cause-specific"),
    ],
)
def test_awkward_data_get_a_caution(frame, choices, caution):
    assert caution in words(frame, **choices)


def test_repeated_events_get_a_robust_variance_and_split_follow_up_does_not():
    roles = {"time": "stop", "event": "event", "entry": "start", "id": "id"}
    assert "robust=True" in report(kb.datasets.frame("bladder"), **roles, by="tx").code
    assert "robust" not in report(kb.datasets.frame("stanford_cp"), **roles, by="ht").code


def test_users_text_stays_text():
    frame = pd.DataFrame({"<t>": ANDERSON["time"], "status": ANDERSON["status"]})
    frame["<x> $a$"] = ANDERSON["rx"].map({0: "<script>", 1: "a*b*_c"})
    page = analyse(frame, Request("<y>.csv", "<t>", "status", by="<x> $a$", unit="<u>")).page()
    assert not re.search("<t>|<x>|<y>|<u>|<script>|could not be done", page)
    assert "&lt;x&gt; $a$ = a*b*_c" in page


@pytest.mark.parametrize("name", ["Patient`s group", "x` + I(open('ran', 'w').write('1')) + `y"])
def test_a_header_is_never_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = ANDERSON.assign(**{name: ANDERSON["rx"] + 1})
    made = report(frame, by=name)
    assert "4.523" in made.page()
    exec(made.code, {"frame": frame})
    assert not list(tmp_path.iterdir())


def test_the_closing_python_prints_every_table_and_draws_every_figure(capsys, monkeypatch):
    frame, drawn = kb.datasets.frame("gbsg"), []
    made = report(frame, "rfstime", by="hormon", formula="hormon + pgr + C(grade) + ns(age, df=2)")
    for result in (kb.KaplanMeier, kb.PHTest, kb.RegressionTable):
        monkeypatch.setattr(result, "plot", lambda self, **_: drawn.append(self))
    exec(made.code, {"frame": frame})
    printed = capsys.readouterr().out
    blocks = [block for section in made.sections for block in section.blocks]
    tables = [block for block in blocks if isinstance(block, Table) and "Median time" not in block.headers]
    assert len(tables) >= 6
    assert [table.headers for table in tables if Page(table).to_text() not in printed] == []
    assert "1645" in printed
    assert {type(one) for one in drawn} == {kb.KaplanMeier, kb.PHTest, kb.RegressionTable}


@pytest.mark.parametrize("name", ["a:b", "a:b`c", "sex`:I(open('ran', 'w').write('1') * rx):`rx"])
def test_a_header_is_never_run_in_a_crude_model(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = ANDERSON.assign(**{name: ANDERSON["rx"]})
    for term in (in_formula(name), f"C({in_formula(name)})"):
        made = report(frame, formula=f"{term} + logwbc")
        assert "4.52 (2.03 to 10.09)" in made.page()
        exec(made.code, {"frame": frame})
    assert not list(tmp_path.iterdir())
