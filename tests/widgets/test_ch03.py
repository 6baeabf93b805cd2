import pytest

import kleinbaum as kb


def said(panel, **values):
    return " ".join(panel.set(**values).text.split())


def test_newton_steps_reach_the_hand_derived_maximum():
    text = said(kb.widgets.likelihood_lottery(), beta=0.0, steps=3)
    assert "β = 0.347" in text  # ln √2
    assert "0.0858" in text


def test_a_time_matters_only_when_the_order_changes():
    panel = kb.widgets.likelihood_lottery()
    assert said(panel, time=3.0) == said(panel, time=4.5) != said(panel, time=6.0)
    assert "infinite" in said(panel, time=9.0)


def test_centring_makes_the_printout_give_the_chosen_ratio():
    panel = kb.widgets.ratio_by_modifier()
    assert said(panel, value=4.0).count("2.681 0.801 8.970") == 1
    assert said(panel, centre=True).count("2.681 0.801 8.970") == 2


def test_the_contrast_of_two_patients():
    panel = kb.widgets.contrast_builder()
    assert "5.32 (95% CI 1.29 to 21.9)" in said(panel, value_a=2.0, value_b=2.0)
    assert "cannot tell them apart" in said(panel, group_b=1)


def test_the_verdict_on_crossing_hazards_follows_the_length_of_the_study():
    panel = kb.widgets.risky_operation()
    assert "nothing" in said(panel)
    assert "looks harmful" in said(panel, end=3)
    assert "looks helpful" in said(panel, end=40)


def test_the_clocks_agree_when_all_join_at_one_age():
    panel = kb.widgets.two_clocks()
    assert "wrongly counts F, G, H, I, J" in said(panel, scale="birth")
    assert (
        len({said(panel, scale=s, spread=0.0).partition("with")[2] for s in ("study", "age", "birth")}) == 1
    )


@pytest.mark.parametrize("name", ["contrast_builder", "ratio_by_modifier", "adjust_the_curves"])
def test_other_data(name):
    vets, make = kb.datasets.load("vets"), getattr(kb.widgets, name)
    assert make(vets, "adeno", "age").text
    with pytest.raises(kb.DataError, match="coded 0 and 1"):
        make(vets, "tx", "age")
