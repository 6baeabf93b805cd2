import pickle

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_close, assert_renders, r_values
from support.cox_models import FRACTIONAL, checked_model

import kleinbaum as kb
from kleinbaum.display import plots
from kleinbaum.methods.cox.diagnostics.residual_plots import smooth
from kleinbaum.methods.cox.engine.residuals import KINDS

pytestmark = FRACTIONAL
R = r_values(__file__, "diagnostics")
METHODS = ["harrell-lee", "grambsch-therneau", "score"]


@pytest.fixture(scope="module")
def fit():
    return checked_model("anderson")


@pytest.mark.parametrize("ties", ["breslow", "efron"])
@pytest.mark.parametrize("name", ["anderson", "vets", "bladder", "cgd"])
def test_equals_r(name, ties):
    fit = checked_model(name, ties)
    for transform, methods in R["ph"][ties][name].items():
        for method, expected in methods.items():
            test = fit.ph_test(method, transform)
            ours = (
                test.table["p_value"]
                if method == "harrell-lee"
                else [*test.table["statistic"], test.statistic]
            )
            assert_close(ours, expected, rtol=1e-6)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
@pytest.mark.parametrize("name", ["vets", "bladder", "cgd"])
def test_scaled_residuals_equal_r_but_for_how_events_are_counted(name, ties):
    fit = checked_model(name, ties)
    departures = (fit.residuals("scaled-schoenfeld") - fit.coef) / fit.events["weight"].mean()
    assert_close((departures + fit.coef).head(8), R["scaled"][ties][name], rtol=1e-6)


def test_a_factor_is_tested_as_a_whole_as_in_r():
    data = kb.datasets.load("vets").assign(cell="large + 2 * adeno + 3 * small")
    assert_close(kb.cox(data, "C(cell) + perf").ph_test("score", "km").jointly("C(cell)"), R["factor"], 1e-6)


@pytest.mark.parametrize(
    ("method", "transform"), [*((m, t) for m in METHODS[:2] for t in ("rank", "km")), ("score", "log")]
)
def test_a_weight_counts_as_repeated_rows(method, transform):
    data = kb.datasets.load("anderson").assign(w=np.arange(42) % 3 + 1).replace(id=None)
    repeated = data.replace(data.frame.loc[data.frame.index.repeat(data.frame["w"])])
    one, other = (
        kb.cox(rows, "rx + logwbc", "sex").ph_test(method, transform).table
        for rows in (data.replace(weights="w"), repeated)
    )
    assert_close(one, other, rtol=1e-7)


def test_the_score_test_is_that_of_the_added_term_beside_varying_ones(fit):
    late = {"late": "rx * (t >= 7)"}
    test = kb.cox(fit.data, "rx + sex", ties="efron", varying=late).ph_test("score", "log")
    larger = kb.cox_likelihood(fit.data, "rx + sex", ties="efron", varying=late | {"drift": "sex * log(t)"})
    assert_close(test.table.loc["sex", "statistic"], larger.score_test("drift").statistic, rtol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_units_and_row_order_change_nothing(fit, method):
    data = fit.data.assign(logwbc="logwbc * 1e7 + 1e9", time="time * 1e-6")
    other = kb.cox(data.replace(data.frame[::-1]), "rx + logwbc + sex")
    assert_close(other.ph_test(method, "identity").table, fit.ph_test(method, "identity").table, rtol=1e-6)


@pytest.mark.parametrize(("method", "p"), list(zip(METHODS, ["0.031", "0.042", "0.025"], strict=True)))
def test_each_display_names_its_method(fit, method, p):
    test = pickle.loads(pickle.dumps(fit.ph_test(method)))
    for shown in (test, test.working(), fit.summary(ph=method)):
        assert_renders(shown)
        assert test.name in shown.to_text()
        assert p in shown.to_text()
    assert p in test.plot(plots.offscreen()).get_title("left")


def test_the_summary_has_p_ph_only_on_request(fit):
    assert "p_ph" not in fit.summary().table
    assert fit.summary(ph=True).table["p_ph"].round(3).tolist() == [0.935, 0.828, 0.031]


def test_a_term_that_the_model_already_has_gets_no_test(fit):
    extended = kb.cox(fit.data, "rx + sex", varying={"drift": "sex * log(t)"})
    with pytest.warns(kb.DataWarning, match="no test for 'sex'"):
        test = extended.ph_test("score", "log")
    assert test.table["p_value"].isna().tolist() == [False, True, False]
    assert np.isnan(test.p_value)
    assert_renders(test.working("sex"))


@pytest.mark.parametrize(
    ("times", "status", "options", "message"),
    [
        ([1, 1, 1, 2, 2], [1, 1, 1, 0, 0], {}, "one time"),
        ([1, 2, 3, 4, 5], [1, 1, 0, 0, 0], {}, "3 events"),
        ([0, 2, 3, 4, 5], [1, 1, 1, 1, 0], {"transform": "log"}, "time 0"),
        ([1, 2, 3, 4, 5], [1, 1, 1, 1, 0], {"method": "harrell"}, "Did you mean 'harrell-lee'"),
    ],
)
def test_refusals(times, status, options, message):
    data = kb.SurvivalData(pd.DataFrame({"time": times, "status": status, "x": [1, 0, 1, 0, 1]}))
    with pytest.raises(kb.DataError, match=message):
        kb.cox(data, "x").ph_test(**options)


def test_an_infinite_coefficient_is_refused():
    data = kb.SurvivalData(pd.DataFrame({"time": range(1, 7), "status": 1, "x": [1, 1, 1, 0, 0, 0]}))
    with pytest.warns(kb.FitWarning), pytest.raises(kb.DataError, match="infinite"):
        kb.cox(data, "x").ph_test()


@pytest.mark.parametrize("kind", KINDS)
def test_a_residual_plot_shows_every_residual(fit, kind):
    ax = fit.plot_residuals(kind, plots.offscreen(), against="logwbc")
    shown = np.concatenate([line.get_ydata() for line in ax.lines if line.get_linestyle() == "None"])
    assert_close(np.sort(shown), np.sort(pd.DataFrame(fit.residuals(kind)).iloc[:, 0]))


def test_the_smoother_leaves_a_straight_line_alone():
    x = np.repeat([0.0, 1, 2, 5, 9], [40, 1, 2, 1, 1])
    grid, heights, _ = smooth(x, 3 - 2 * x, np.ones(len(x)))
    assert_close(heights, 3 - 2 * grid, atol=1e-9)
