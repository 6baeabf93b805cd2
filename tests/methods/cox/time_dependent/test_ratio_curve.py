import pickle
import re

import numpy as np
import pytest
from support.checks import assert_close, assert_renders, r_values

import kleinbaum as kb
from kleinbaum.display import plots

R = r_values(__file__, "histories")
GASTRIC = kb.datasets.load("gastric")


def curve(formula, varying, **options):
    return kb.cox(GASTRIC, formula, varying=varying).hazard_ratio_curve({"tx": 2}, {"tx": 1}, **options)


@pytest.mark.parametrize("main_effect", [False, True])
def test_steps_closed_on_the_right_equal_split_rows_in_r(main_effect):
    table = curve(
        "tx" * main_effect, kb.heaviside("tx", [250, 500], closed="right", main_effect=main_effect)
    ).table
    assert table.index.tolist() == ["t ≤ 250", "250 < t ≤ 500", "t > 500"]
    assert_close(table[["coef", "se"]].T, [R["periods"]["coef"], R["periods"]["se"]], rtol=1e-6)
    assert table["events"].iloc[0] == (GASTRIC.failed & (GASTRIC.times <= 250)).sum()


def test_steps_are_found_however_they_are_written():
    by_name = curve("", kb.heaviside("tx", [250, 1000 / 3])).table
    by_function = curve("tx", {"a": lambda f, t: f.tx * (t >= 250), "b": "tx * (3 * t >= 1000)"}).table
    assert by_name.index[0] == by_function.index[0] == "t < 250"
    assert by_name["events"].iloc[0] == (GASTRIC.failed & (GASTRIC.times < 250)).sum()
    assert_close(by_name, by_function, rtol=1e-6)
    assert curve("tx", {"ramp": "tx * min(t, 20)"}).table.index.name == "time"
    assert curve("tx", None).table.index.tolist() == ["any t"]


def test_a_smooth_ratio_equals_tt_in_r():
    result = curve("tx", {"drift": "tx * log(t)"}, t=[30, 365, 900], level=0.9)
    assert_close(result.table[["coef", "se"]].T, [R["drift"]["coef"], R["drift"]["se"]], rtol=1e-6)
    upper = np.exp(R["drift"]["coef"][1] + 1.644853627 * R["drift"]["se"][1])
    assert_close(
        [result.table["upper"][365], pickle.loads(pickle.dumps(result)).at(365).upper], upper, rtol=1e-6
    )
    x, y = result.plot(plots.offscreen()).lines[0].get_data()
    assert_close(y, result.at(x).estimate)


@pytest.mark.parametrize(
    ("varying", "steps"), [(None, 3), ({"g": "tx * t"}, 3), ({"g": "tx * (t >= 250)"}, 4)]
)
def test_workings_render(varying, steps):
    result = curve("tx", varying)
    assert_renders(result)
    assert_renders(result.working())
    assert len(result.working()) == steps


@pytest.mark.parametrize("name", ["t", "study arm", "lambda", "a ≥ b"])
def test_any_column_name_has_steps(name):
    fit = kb.cox(GASTRIC.assign(**{name: "tx"}), "", varying=kb.heaviside(name, 250))
    assert fit.coef.round(3).tolist() == [-1.511, 0.427]


@pytest.mark.parametrize("cuts", [[], [500, 250], 0, "250"])
def test_bad_cuts(cuts):
    with pytest.raises(kb.DataError, match="cuts"):
        kb.heaviside("tx", cuts)


@pytest.mark.parametrize("formula", ["tx + wrong", "tx + tx:time", "tx + tx:log(time)", "tx + log(time):tx"])
def test_a_product_with_ones_own_time_is_warned_of(formula):
    with pytest.warns(kb.DataWarning, match="own 'time'"):
        kb.cox(GASTRIC.assign(wrong="tx * time"), formula)


@pytest.mark.filterwarnings("error")
def test_the_same_product_is_right_on_rows_cut_at_every_failure():
    rows = kb.split(GASTRIC, np.unique(GASTRIC.times[GASTRIC.failed]))
    assert_close(
        kb.cox(rows, "tx + tx:time").coef, kb.cox(GASTRIC, "tx", varying={"g": "tx * t"}).coef, rtol=1e-6
    )


def test_one_subjects_hazard():
    likelihood = kb.cox_likelihood(kb.datasets.load("ch06_smokers"), "smoke", varying={"st": "smoke * t"})
    working = likelihood.working([0.5, 0.1], subject="Larry")
    assert re.findall(r"(\d\.\d{4}) +(yes|no)", working.to_text()) == [
        ("0.7000", "no"),
        ("0.8000", "no"),
        ("1.3000", "yes"),
    ]
    assert "h₀(3) e^(β₁+3β₂)" in working.to_text()
    with pytest.raises(kb.DataError, match="no subject 'Mary'"):
        likelihood.working(subject="Mary")


def test_a_ratio_close_to_1_has_marks_on_both_sides_of_it():
    fit = kb.cox(kb.datasets.load("gbsg"), "nodes", varying={"drift": "nodes * log(t + 1)"})
    ax = fit.hazard_ratio_curve({"nodes": 1}, {"nodes": 0}).plot()
    low, high = ax.get_ylim()
    assert [mark for mark in ax.get_yticks() if low <= mark <= high] == pytest.approx([0.9, 1, 1.1, 1.2, 1.3])
