"""What curves and rank tests draw and print, against R's values and hand derivations."""

import numpy as np
import pytest
from support.checks import assert_close, r_values
from support.drawn import band_at, printed_row, step_at, steps_of

import kleinbaum as kb

R = r_values(__file__, "kaplan_meier")


@pytest.mark.parametrize("ci", ["plain", "log", "log-log"])
def test_the_curve_its_band_and_its_printout_are_rs(ci):
    km, r = kb.kaplan_meier(kb.datasets.load("vets").subset("tx == 1"), ci=ci), R[ci]
    ax = km.plot()
    for k in (0, 3, 10):
        between = r["time"][k] + 0.5
        assert_close(step_at(ax.lines[0], between), r["survival"][k])
        assert_close(band_at(ax.collections[0], between), [r["lower"][k], r["upper"][k]])
        row = printed_row(km, str(r["time"][k]))
        assert row[:2] == [r["at_risk"][k], r["events"][k]]
        assert_close(row[3:], [r[name][k] for name in ("survival", "se", "lower", "upper")], atol=5e-5)


def test_the_median_interval_that_is_drawn_and_printed_is_rs():
    interval = kb.kaplan_meier(kb.datasets.load("vets"), "tx").median_interval()
    bars = [line.get_xdata() for line in interval.plot().lines if line.get_linewidth() == 5]
    assert_close(bars, np.transpose([R["plain"]["median_lower"], R["plain"]["median_upper"]]))
    row = printed_row(interval, "tx = 1")
    assert [row[1], row[3]] == list(bars[0])


def test_one_time_is_worked_as_by_hand():
    # S(5) = 4/5 × 1/3, with Greenwood's sum 1/20 + 2/3.
    text = kb.kaplan_meier(kb.from_notation("2, 3+, 5, 5, 8+")).working(at=5).to_text()
    for expected in ("= 0.2667", "= 0.2257", "(−0.176, 0.709)", "from 0.000 to 0.709"):
        assert expected in text


def test_the_numbers_at_risk_are_counted_at_each_tick():
    data = kb.datasets.load("anderson").subset("rx == 0")
    ax = kb.kaplan_meier(data).plot()
    written = [int(text.get_text()) for text in ax.texts if text.get_text().isdigit()]
    assert written == [(data.times >= tick).sum() for tick in ax.get_xticks()]


def test_a_rank_test_prints_rs_statistic_and_variance():
    vets = kb.datasets.load("vets").band("perf", [59, 74])
    assert f"= {R['logrank']['statistic']:.2f} on 2 df" in kb.logrank(vets, "perf_band").to_text()
    # survdiff: observed 21, expected 10.7495, variance 6.25696.
    test = kb.logrank(kb.datasets.load("anderson"), "rx")
    assert printed_row(test, "rx = 1 (placebo)") == [21, 21, 10.75]
    assert printed_row(test.working()[1], "Total") == [6.257]


def test_a_life_tables_band_is_greenwoods():
    # 2 of 5.5 fail in the first interval.
    half = 1.959964 * 7 / 11 * np.sqrt(2 / (5.5 * 3.5))
    table = kb.life_table(kb.from_notation("1, 2+, 4, 5, 7+, 9+"), [5, 10], ci="plain")
    assert_close(band_at(table.plot().collections[0], 5 - 1e-9), [7 / 11 - half, 1], rtol=1e-6)


def test_a_rate_ratio_is_printed_and_drawn_as_by_hand():
    # (21/182) / (9/359), with a standard error of √(1/21 + 1/9) for its logarithm.
    ratio = kb.mean_hazard_ratio(kb.datasets.load("anderson"), "rx")
    assert "4.60 (95%" in ratio.to_text()
    assert "2.11 to 10.0)" in ratio.to_text()
    assert_close([step_at(line, 6.5) for line in steps_of(ratio.plot())], [18 / 21, 12 / 21])


def test_the_median_greenwoods_terms_and_the_verdict_are_as_by_hand():
    km = kb.kaplan_meier(kb.from_notation("2, 3+, 5, 5, 8+"))
    assert [5, 5] in [list(line.get_xdata()) for line in km.plot(median=True).lines]
    assert_close(printed_row(km.greenwood(), "5")[3:5], [2 / 3, 2 / 3 + 1 / 20], atol=1e-6)
    verdict = kb.logrank(kb.datasets.load("anderson"), "rx").working()[2].to_text().strip()
    assert verdict.endswith("(placebo).")
