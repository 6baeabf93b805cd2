"""The same idea has the same name, and the same meaning, on every result that has it."""

import inspect

import numpy as np
import pytest

import kleinbaum as kb

CLASSES = [value for name in kb.__all__ if inspect.isclass(value := getattr(kb, name))]
CAUSES = kb.SurvivalData(
    {"time": np.arange(1, 11), "cause": [1, 2, 1, 1, 2, 1, 2, 1, 2, 1], "x": [0, 1, 1, 0, 0, 1, 1, 0, 0, 1]},
    event="cause",
    failure=1,
    censored=[],
)


def test_every_summary_takes_a_level():
    summaries = [kind.summary for kind in CLASSES if issubclass(kind, kb.Result) and hasattr(kind, "summary")]
    assert len(summaries) > 5
    assert [each for each in summaries if "level" not in inspect.signature(each).parameters] == []


def test_a_comparison_prints_the_level_asked_for():
    fit = kb.cox(kb.datasets.load("anderson"), "rx")
    text = kb.compare_fits({"crude": fit}).summary(level=0.8).to_text()
    assert "80% lower" in text
    assert f"{np.exp(fit.coef['rx'] - 1.2815516 * fit.se['rx']):.3f}" in text


def test_quantiles_of_incidence_without_censoring_are_counted_by_hand():
    curves = kb.cumulative_incidence(CAUSES)
    assert [curves.quantile(0.3), curves.quantile(0.31), curves.quantile(0.3, cause=2)] == [4, 6, 7]
    assert np.isnan(curves.quantile(0.5, cause=2))
    assert kb.cumulative_incidence(CAUSES, "x").quantile(0.4).tolist() == [4, 6]


def test_a_predicted_quantile_is_where_the_curve_first_reaches_p():
    fit = kb.fine_gray(CAUSES, "x")
    both = fit.incidence({"x": [0, 1]})
    assert both.quantile(0.25).to_dict() == (both.table >= 0.25).idxmax().to_dict()
    assert fit.incidence({"x": 1}).quantile(0.25) == both.quantile(0.25).iloc[1]
    assert both.quantile(0.99).isna().all()


def test_an_additive_median_is_where_the_curve_first_reaches_one_half():
    curve = kb.aalen(kb.datasets.load("anderson"), "rx").survival({"rx": 1})
    assert curve.median == (curve.table.iloc[:, 0] <= 0.5).idxmax()


def test_cause_specific_criteria_equal_those_of_the_stacked_model():
    separate, stacked = kb.cause_specific(CAUSES, "x"), kb.lunn_mcneil(CAUSES, "x")
    assert (separate.aic, separate.bic) == pytest.approx((stacked.aic, stacked.bic))


def test_a_subject_whose_weight_changes_counts_the_same_everywhere():
    rows = {"id": [1, 1, 2], "start": [0, 1, 0], "time": [1, 4, 2], "status": [1, 0, 1], "w": [1, 5, 2]}
    data = kb.SurvivalData(rows, id="id", entry="start", weights="w")
    # The first subject's weight is (1 × 1 + 5 × 3) / 4.
    assert kb.event_counts(data).table["subjects"].tolist() == [0, 4 + 2]
    assert kb.averages(data).table["n"].tolist() == [6]


@pytest.mark.parametrize("method", ["survival", "standardized_survival"])
def test_curves_from_a_cox_model_take_the_options_of_other_curves(method):
    curves = getattr(kb.cox(kb.datasets.load("anderson"), "rx + logwbc"), method)({"rx": [0, 1]})
    ax = curves.plot(labels={1: "Placebo", 0: "6-MP"}, ticks=[0, 12, 24], percent=True, greyscale=True)
    assert ax.get_legend_handles_labels()[1] == ["6-MP", "Placebo"]
    assert ax.get_xticks().tolist() == [0, 12, 24]
    assert ax.yaxis.get_major_formatter()(0.5) == "50%"
    assert [line.get_color() for line in ax.lines] == ["#000000", "#666666"]
