import pickle

import numpy as np
import pytest
from hypothesis import given
from support.checks import assert_close, assert_renders, r_values
from support.drawn import band_at, printed_row
from support.studies import small_frames, weighted_vets

import kleinbaum as kb

R = r_values(__file__, "thesis")


@pytest.mark.parametrize(
    ("case", "tau", "roles"),
    [("means", 365, {}), ("means_past_zero", 1200, {}), ("late_means", 100, {"entry": "entry"})],
)
@pytest.mark.filterwarnings("ignore:The risk set of")
def test_it_equals_rs(case, tau, roles):
    means = kb.restricted_mean(weighted_vets(**roles), tau, "tx")
    assert_close(np.column_stack([means.estimate, means.se]), R[case])


def test_the_difference_and_ratio_follow_from_rs_means():
    means, ((a, s), (b, t)) = kb.restricted_mean(weighted_vets(), 365, "tx", level=0.9), R["means"]
    for compared, centre, se, back in (
        (means.difference, b - a, np.hypot(s, t), np.array),
        (means.ratio, np.log(b / a), np.hypot(s / a, t / b), np.exp),
    ):
        expected = [*back(centre + 1.6448536 * se * np.array([0, -1, 1])), kb.normal_p(centre / se)]
        assert_close([compared.estimate, compared.lower, compared.upper, compared.p_value], expected, 1e-6)
        assert_close(printed_row(means, compared.to_frame().index[0].title()), expected, 5e-4)
        assert_renders(compared)
        assert f"= {centre / se:.2f}".replace("-", "−") in compared.working().to_text()
    for document in (pickle.loads(pickle.dumps(means)), means.working()):
        assert_renders(document)


@given(small_frames())
def test_without_censoring_it_is_the_mean_of_the_cut_times(frame):
    means, cut = kb.restricted_mean(kb.SurvivalData(frame.assign(status=1)), 7), frame["time"].clip(upper=7)
    assert_close([means.estimate, means.se], [cut.mean(), cut.std(ddof=0) / np.sqrt(len(cut))])


def test_it_is_worked_and_drawn_as_by_hand():
    # 2 × 1 + 3 × 4/5 + 2 × 4/15.
    means = kb.restricted_mean(kb.from_notation("2, 3+, 5, 5, 8+"), 7)
    assert printed_row(means.working()[0], "Total") == [7, 4.933]
    assert_close(printed_row(means.working()[1], "5"), [8 / 15, 2 / 3, (8 / 15) ** 2 * 2 / 3], 1e-4)
    shade = means.plot().collections[0]
    assert_close([band_at(shade, t)[1] for t in (1, 3, 6.9)], [1, 4 / 5, 4 / 15])
    assert shade.get_paths()[0].vertices[:, 0].max() == 7


def test_refusals():
    data = kb.datasets.load("anderson")
    assert kb.restricted_mean(data, 35, "rx").estimate[1] == pytest.approx(182 / 21)
    with pytest.raises(kb.DataError, match=r"rx = 0.*at most 35"):
        kb.restricted_mean(data, 35.1, "rx")
    with pytest.raises(kb.DataError, match="above 0"):
        kb.restricted_mean(data, 0)
    with pytest.raises(kb.DataError, match="two groups"):
        kb.restricted_mean(data, 10).difference.to_frame()
    with pytest.raises(kb.DataError, match="several events"):
        kb.restricted_mean(kb.datasets.load("bladder"), 10)


def test_a_horizon_before_any_failure_has_no_test():
    means = kb.restricted_mean(kb.datasets.load("anderson"), 0.5, "rx")
    assert (means.difference.estimate, means.ratio.estimate) == (0, 1)
    assert np.isnan(means.difference.p_value)
    for document in (means, means.working()):
        assert_renders(document)
