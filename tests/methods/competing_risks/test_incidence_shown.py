"""What the competing-risks methods draw and print, against R's values."""

import re

import numpy as np
from support.checks import assert_close, r_values
from support.competing import study
from support.drawn import band_at, printed_row, step_at, steps_of

import kleinbaum as kb

R = r_values(__file__, "competing_risks")["bladder_cr"]
FIRST = R["causes"][0]


def test_the_curves_and_bands_are_rs():
    ax = kb.cumulative_incidence(study("bladder_cr"), "tx").plot(band=True)
    for group, (line, band) in enumerate(zip(steps_of(ax), ax.collections, strict=True)):
        for k in (1, 2, 3):
            t, place = R["at"][k] + 0.01, 5 * group + k
            assert_close(step_at(line, t), FIRST["incidence"][place])
            assert_close(band_at(band, t), [FIRST["lower"][place], FIRST["upper"][place]])


def test_the_stack_and_the_printout_are_rs():
    curves = kb.cumulative_incidence(study("bladder_cr").subset("tx == 0"))
    each = [cause["incidence"][2] for cause in R["causes"]]
    assert_close(
        [band_at(layer, 16.01)[1] for layer in curves.plot_stacked().collections[:3]], np.cumsum(each)
    )
    expected = [each[0], FIRST["lower"][2], FIRST["upper"][2], *each[1:], 1 - sum(each)]
    assert_close(printed_row(curves, "16")[1:], expected, atol=5e-5)


def test_the_printed_test_and_fit_are_rs():
    data = study("bladder_cr")
    statistic, p, _ = FIRST["gray"]
    assert f"{statistic:.3f} on 1 df, P = {p:.4f}" in kb.gray_test(data, "tx").to_text()
    fit, r = kb.fine_gray(data, "tx + num + size"), FIRST["fine_gray"]
    assert f"pseudo-likelihood −{-r['loglik']:.3f}" in fit.to_text()
    row = printed_row(fit.working()[-1], "tx")
    assert_close([row[0], row[2]], [r["coef"][0], np.sqrt(r["cov"][0][0])], atol=5e-4)


def test_the_predicted_curves_are_rs():
    data = study("bladder_cr")
    ax = kb.cause_specific(data, "tx + num + size").incidence(data.frame.iloc[:2]).plot()
    drawn = [[step_at(line, t) for line in steps_of(ax)] for t in R["at"]]
    assert_close(drawn, FIRST["cox"]["predicted"], rtol=1e-6)


def test_the_working_ends_with_the_three_proportions():
    data = kb.SurvivalData({"time": [1, 2, 3, 4, 5, 5], "status": [1, 2, 2, 0, 0, 0]}, failure=1)
    assert re.findall(r"[\d.]+%", kb.cumulative_incidence(data).working()[-1].conclusion) == [
        "16.7%",
        "33.3%",
        "50.0%",
    ]
