import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checks import assert_close, assert_renders

import kleinbaum as kb


@given(st.lists(st.integers(1, 60), min_size=4, max_size=4))
def test_imputing_is_kaplan_meier(counts):
    rows = kb.SurvivalData({"time": [3, 3, 5, 5], "status": [1, 0, 1, 0], "count": counts}, weights="count")
    assert_close(kb.two_period_survival(sum(counts), *counts[:3]).estimate, kb.kaplan_meier(rows).at(5))


def test_pooling_is_safe_only_when_equal_shares_are_lost():
    counts = {"n": 100, "early": {"A": 20, "B": 40}, "late": {"A": 5, "B": 10}}
    unequal = kb.two_period_survival(**counts, lost={"A": 40, "B": 10})
    assert_close([*unequal.estimate, unequal.overall, unequal.pooled], [0.7, 0.48, 0.59, 0.7 * 75 / 90])
    equal = kb.two_period_survival(**counts, lost={"A": 40, "B": 30})
    assert_close([equal.overall, equal.pooled], 0.55)
    assert_renders(unequal)
    assert_renders(unequal.working())
    assert_close(sum(bar.get_width() for bar in unequal.plot().patches), 200)


@pytest.mark.parametrize(("relative_risk", "survival"), [(0, 0.75), (3, 0.6), (100, 0.35)])
def test_frailer_leavers_lower_survival_down_to_the_worst_case(relative_risk, survival):
    result = kb.two_period_survival(100, 20, 40, 5, relative_risk=relative_risk)
    assert_close(result.estimate, survival)
    assert_renders(result.working())


@pytest.mark.parametrize("counts", [(10, 5, 5, 0), (10, 2, 2, 7), (0, 0, 0, 0), (10, -1, 0, 0)])
def test_counts_that_do_not_fit_are_refused(counts):
    with pytest.raises(kb.DataError):
        kb.two_period_survival(*counts)
