import re

import pytest

import kleinbaum as kb


def words(panel, **values):
    return " ".join(panel.set(**values).text.split())


def test_strata_free_the_slope_and_a_product_frees_the_gap():
    panel = kb.widgets.four_models()
    assert "not parallel. The two gaps are equal" in words(panel)
    assert "are parallel. The two gaps differ" in words(panel, stratified=False, product=True)


def test_stretching_one_stratums_clock_changes_no_factor():
    panel = kb.widgets.split_risk_sets().set(beta=0)
    assert "ln L = −3.584" in words(panel)  # 1/3 × 1/2 in each stratum
    assert words(panel) == words(panel, stretch=2)


def test_the_builder_starts_at_the_books_model():
    assert "1.13 (0.75 to 1.71). There are 8 strata" in words(kb.widgets.build_strata())


def test_codes_change_the_rows_but_not_their_sum():
    panel = kb.widgets.recode_strata()
    texts = {words(panel, reference=reference, off=off) for reference in (0, 1) for off in (0, 1)}
    assert len(texts) == 4
    assert all("the sum is 1.859" in text and "−55.835" in text for text in texts)


def test_a_larger_study_would_find_the_interaction():
    panel = kb.widgets.shared_or_separate()
    assert "1.31 and 6.42. LR = 3.45 on 2 df: P = 0.178" in words(panel)
    assert "P = 0.032" in words(panel, copies=2)


def test_ones_own_fit_is_taken_or_refused():
    vets = kb.datasets.load("vets")
    fit = kb.cox(vets, "perf + tx", "small")
    own = kb.cox(vets.subset("small == 1"), "perf + tx").coef["tx"]
    assert f"the sum is {own:.3f}" in words(kb.widgets.recode_strata(fit, "tx"))
    with pytest.raises(kb.DataError, match="two values"):
        kb.widgets.shared_or_separate(fit)
    with pytest.raises(kb.DataError, match="stratified"):
        kb.widgets.recode_strata(kb.cox(vets, "tx"))


def test_newton_arrives_overshoots_or_never_stops():
    panel = kb.widgets.climb_likelihood()
    assert "this is the maximum" in words(panel, start=0, steps=4)
    assert "overshoots" in words(panel, start=-3)
    assert "no maximum" in words(panel, start=0, sample="exposed all leave first")


def test_the_origin_moves_only_the_baseline():
    panel = kb.widgets.move_baseline()
    first, second = (re.findall(r"\d+\.\d+", words(panel, origin=origin)) for origin in (2, 3))
    assert (first[0], first[3]) == (second[0], second[3])
    assert first[1] != second[1]
