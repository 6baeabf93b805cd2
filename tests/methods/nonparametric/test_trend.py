"""The log-rank test for trend."""

import pandas as pd
import pytest
from support.checks import assert_close, assert_renders, r_values

import kleinbaum as kb

R = r_values(__file__, "thesis")


@pytest.fixture(scope="module")
def vets():
    return kb.datasets.load("vets").band("perf", [39, 59, 74], name="band")


def test_it_equals_the_test_from_survdiffs_parts(vets):
    test = kb.logrank(vets, "band", trend=True)
    assert (test.df, test.statistic) == (1, pytest.approx(R["trend"]))
    assert_close(test.p_value, kb.chi_square_p(R["trend"], 1), atol=0)
    assert f"= {R['trend']:.3f}" in test.working()[-1].to_text()
    assert "hazard falls with the score" in test.working()[-1].conclusion
    scored = kb.logrank(vets, "band", "tx", "fleming-harrington", p=1, trend=[25, 50, 65, 85])
    assert_close(scored.statistic, R["scored_trend"])
    for document in (scored, scored.working()):
        assert_renders(document)


def test_only_the_spacing_of_the_scores_matters(vets):
    assert_close(kb.logrank(vets, "band", trend=[1e9 - 2 * s for s in range(4)]).statistic, R["trend"])
    assert_close(kb.logrank(vets, "tx", trend=True).statistic, kb.logrank(vets, "tx").statistic)


def test_text_has_no_order_of_its_own():
    data = kb.from_notation({"low": "5, 8", "mid": "3, 6", "high": "1, 4"})
    data = data.assign(dose=pd.Categorical(data.frame["group"], ["low", "mid", "high"]))
    with pytest.warns(kb.DataWarning, match="alphabetical order: 'high', 'low', 'mid'"):
        kb.logrank(data, "group", trend=True)
    assert_close(
        kb.logrank(data, "group", trend=[3, 1, 2]).statistic, kb.logrank(data, "dose", trend=True).statistic
    )


@pytest.mark.parametrize(
    ("by", "trend", "message"),
    [
        ("band", [1, 2], "a score for each of"),
        ("band", "yes", "must be True"),
        ("band", [1, 1, 1, 1], "same score"),
        ("band", [1, 2, 3, float("nan")], "finite"),
        (["band", "tx"], True, "no one order"),
    ],
)
def test_bad_scores_are_refused(vets, by, trend, message):
    with pytest.raises(kb.DataError, match=message):
        kb.logrank(vets, by, trend=trend)
