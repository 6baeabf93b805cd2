import pickle

import pytest
from hypothesis import given
from support.checks import assert_close, assert_renders, r_values
from support.studies import small_frames

import kleinbaum as kb

R = r_values(__file__, "kaplan_meier")
WEIGHTINGS = ["logrank", "wilcoxon", "tarone-ware", "peto", "fleming-harrington"]


@pytest.fixture(scope="module")
def vets():
    return kb.datasets.load("vets").band("perf", [59, 74], name="band")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("logrank", {}),
        ("rho", {"weighting": "fleming-harrington", "p": 1.5}),
        ("stratified", {"strata": ["tx", "priortx"]}),
        ("stratified_rho", {"strata": ["tx", "priortx"], "weighting": "fleming-harrington", "p": 1}),
    ],
)
def test_equals_r(vets, name, options):
    test = kb.logrank(vets, "band", **options)
    assert_close(test.statistic, R[name]["statistic"])
    assert_close(test.cov, R[name]["cov"])
    assert_close(test.by_stratum.groupby("band", observed=True)["score"].sum(), test.table["score"])


def test_late_entry_equals_r(vets):
    late = vets.assign(entry="survt * (age % 3) // 4").replace(entry="entry")
    assert_close(kb.logrank(late, "band").statistic, R["late"])


@pytest.mark.filterwarnings("ignore::kleinbaum.DataWarning")
@pytest.mark.parametrize("weighting", WEIGHTINGS)
@given(frame=small_frames(least=6))
def test_weights_are_repeated_rows_and_labels_do_not_matter(weighting, frame):
    # Two subjects who outlast everyone, and an early failure, make sure that there is something to test.
    frame.loc[:2, ["time", "status", "arm"]] = [[20, False, 0], [20, False, 1], [1, True, 0]]
    weighted = kb.logrank(kb.SurvivalData(frame, weights="count"), "arm", weighting=weighting)
    repeated = frame.loc[frame.index.repeat(frame["count"])].assign(arm=lambda rows: -rows["arm"])
    assert_close(
        kb.logrank(kb.SurvivalData(repeated), "arm", weighting=weighting).statistic, weighted.statistic
    )
    assert weighting != "logrank" or weighted.approximate <= weighted.statistic + 1e-9


def test_a_group_that_is_never_at_risk_costs_a_degree_of_freedom():
    lists = {"a": "2, 4, 6", "b": "3, 5+, 7"}
    with pytest.warns(kb.DataWarning, match="1 degrees of freedom rather than 2"):
        test = kb.logrank(kb.from_notation(lists | {"c": "1+"}), "group")
    assert test.statistic == pytest.approx(kb.logrank(kb.from_notation(lists), "group").statistic)
    assert_renders(test.working())


@pytest.mark.parametrize(
    ("lists", "options", "words"),
    [
        ({"a": "1, 2"}, {}, "nothing to compare"),
        ({"a": "1+", "b": "2+"}, {}, "No row has the event"),
        ({"a": "1", "b": "1"}, {}, "No failure time can tell"),
        ({"a": "1", "b": "2"}, {"p": 1}, "fleming-harrington"),
        ({"a": "1", "b": "2"}, {"strata": "group"}, "both by= and strata="),
        ({"a": "1", "b": "2"}, {"weighting": "wilcoxen"}, "Did you mean 'wilcoxon'"),
    ],
)
def test_impossible_tests_are_explained(lists, options, words):
    with pytest.raises(kb.DataError, match=words):
        kb.logrank(kb.from_notation(lists), "group", **options)


def test_fractional_weights_are_refused(vets):
    with pytest.raises(kb.DataError, match="not whole numbers"):
        kb.logrank(vets.assign(w="age / 7").replace(weights="w"), "tx")


@pytest.mark.parametrize("weighting", ["logrank", "fleming-harrington"])
@pytest.mark.parametrize("by", ["tx", "band", "perf"])
def test_everything_shows(vets, by, weighting):
    test = pickle.loads(pickle.dumps(kb.logrank(vets, by, strata="priortx", weighting=weighting)))
    assert_renders(test)
    assert_renders(test.working())


def test_the_working_and_plot_lead_to_the_statistic():
    test = kb.logrank(kb.datasets.load("anderson"), "rx")
    assert "10.2505²/6.25696 = 16.793" in test.working().to_text()
    assert test.plot().lines[1].get_ydata()[-1] == pytest.approx(10.2505, abs=1e-4)
