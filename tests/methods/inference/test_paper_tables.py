"""Table 1 and the regression table, in numbers, in print, in a plot and in Word."""

import json
from pathlib import Path

import docx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checks import assert_close

import kleinbaum as kb

R = json.loads((Path(__file__).parent / "oracles" / "paper_tables.json").read_text(encoding="utf-8"))
GBSG = kb.datasets.load("gbsg")
GAPPY = GBSG.assign(size=GBSG.frame["size"].mask(np.arange(GBSG.n) % 50 == 0))
AMOUNTS = ["mean", "sd", "q1", "median", "q3"]


def lines(result):
    return [" ".join(line.split()) for line in result.to_text().splitlines()]


@pytest.fixture(scope="module")
def ratios():
    terms = ["hormon", "age", "C(grade)"]
    fits = {"Crude": [kb.cox(GBSG, term) for term in terms], "Adjusted": kb.cox(GBSG, " + ".join(terms))}
    return kb.regression_table(fits, labels={"age": "Age (years)"}, per={"age": 10})


def test_table_one_is_that_of_r():
    first = kb.baseline_table(GAPPY, ["size", "meno", "grade"], by="hormon", labels={"size": "Size (mm)"})
    assert_close(first.table.query("variable == 'size'")[AMOUNTS], R["size"])
    assert_close(first.smd, R["smd"])
    assert_close(kb.baseline_table(GBSG, "age", by="grade").smd, R["age_by_grade"])
    assert {
        "Characteristic All (n = 686) no hormone therapy (n = 440) hormone therapy (n = 246) SMD",
        f"Size (mm) 25 (20, 35) 25 (20, 35) 25 (20, 35) {R['smd'][0]:.2f}",
        "Missing 14 7 7",
        "postmenopausal 396 (58%) 209 (48%) 187 (76%)",
    } <= set(lines(first))
    assert f"= {R['smd'][1]:.3f}" in first.working()[1].to_text()
    mean, sd = R["size"][0][:2]
    assert f"size {mean:.1f} ({sd:.1f})" in lines(kb.baseline_table(GAPPY, "size", statistic="mean"))


@given(st.lists(st.integers(1, 4), min_size=30, max_size=30))
def test_a_weight_counts_as_repeated_rows_and_a_split_subject_once(weights):
    data = GAPPY.subset(np.arange(GBSG.n) % 23 == 0).assign(w=weights)
    repeated = data.replace(data.frame.iloc[np.repeat(np.arange(30), weights)], id=None)
    expected, *others = (
        kb.baseline_table(one, ["size", "grade"], by="hormon").table.select_dtypes(float)
        for one in (repeated, data.replace(weights="w"), kb.split(data.replace(weights="w"), [300, 900]))
    )
    for table in others:
        assert_close(table, expected)


def test_groups_that_do_not_overlap_differ_without_limit():
    assert kb.baseline_table(GBSG.assign(copy="hormon"), "copy", by="hormon").smd["copy"] == np.inf


def test_ratios_are_those_of_r(ratios):
    table = ratios.table
    assert_close(
        table.query("kind == 'ratio'")[["ratio", "lower", "upper"]], R["crude"] + R["adjusted"], rtol=1e-6
    )
    assert table.query("model == 'Crude' and variable == 'grade'")["events"].tolist() == R["grade_events"]
    crude, adjusted = ("{:.2f} ({:.2f} to {:.2f})".format(*R[name][1]) for name in ("crude", "adjusted"))
    assert any(
        line.startswith(f"Age (years), per 10 686 299 {crude}") and adjusted in line for line in lines(ratios)
    )
    assert "no hormone therapy 440 205 1 (reference) 1 (reference)" in lines(ratios)


def test_the_forest_plot_draws_each_model(ratios):
    ax = ratios.plot()
    for line, bars, name in zip(ax.lines, ax.collections, ("crude", "adjusted"), strict=False):
        assert_close(line.get_xdata(), np.array(R[name])[:, 0], rtol=1e-6)
        assert_close([ends[:, 0] for ends in bars.get_segments()], np.array(R[name])[:, 1:], rtol=1e-6)
        assert line.get_ydata().round().tolist() == [1, 2, 4, 5]
    assert ax.get_yticklabels()[3].get_text() == "grade: 1 (reference)"


def test_a_chosen_reference_a_spline_and_a_product():
    fit = kb.cox(GBSG, "C(grade, contr.treatment(base=3)) + ns(age, df=3) + hormon * nodes")
    result = kb.regression_table(fit)
    assert result.table.query("variable == 'grade'")["kind"].tolist() == ["ratio", "ratio", "reference"]
    assert_close(result.table.query("kind == 'curve'")["p_value"], [fit.wald_test("ns(age, df=3)").p_value])
    assert "hormon × nodes" in result.to_text()
    assert "ratio of ratios" in " ".join(lines(result))


def test_models_of_different_subjects_say_so():
    with pytest.warns(kb.DataWarning):
        fits = [kb.cox(GAPPY, "age"), kb.cox(GAPPY, "age + size")]
    assert "Model 2: 672 subjects, 296 events" in " ".join(lines(kb.regression_table(fits)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: kb.baseline_table(GBSG, []), "Name the columns"),
        (lambda: kb.baseline_table(GBSG, "agee"), "Did you mean 'age'"),
        (lambda: kb.baseline_table(GBSG, "meno", by="age"), "room for 12 groups"),
        (lambda: kb.baseline_table(GBSG, "pid", categorical="pid"), "686 different values"),
        (lambda: kb.regression_table({"Crude": [kb.cox(GBSG, "age")] * 2}), "Two of the fits"),
        (lambda: kb.regression_table(kb.cox(GBSG, "hormon"), per={"hormon": 2}), "the amounts in these"),
        (lambda: kb.regression_table(kb.kaplan_meier(GBSG)), "must be a fit"),
        (lambda: kb.kaplan_meier(GBSG).to_docx("study.csv"), "ends in .docx"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(kb.DataError, match=words):
        call()


def test_word_gets_a_real_and_whole_table(ratios, tmp_path):
    def written(result):
        result.to_docx(tmp_path / "table.docx")
        return [
            [cell.text for cell in row.cells] for row in docx.Document(tmp_path / "table.docx").tables[0].rows
        ]

    header, _, reference, *_ = written(ratios)
    assert header[3:5] == ["Crude HR (95% CI)", "P"]
    assert reference[:4] == ["no hormone therapy", "440", "205", "1 (reference)"]
    curve = kb.kaplan_meier(GBSG.subset("hormon == 1"))
    assert len(written(curve)) == 1 + len(curve.table) > 60
    assert "rows left out" in curve.to_text()
    odd = "<w:b/> & $x$ *y* \ufffe"
    assert written(kb.baseline_table(GBSG, "age", labels={"age": odd}))[1][0] == odd[:-1]
