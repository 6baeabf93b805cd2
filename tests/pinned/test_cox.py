"""What the Cox model and the methods built on it print and draw."""

from functools import cache

import numpy as np
import pytest
from support.pinning import assert_pinned

import kleinbaum as kb

pytestmark = pytest.mark.filterwarnings("ignore::kleinbaum.DataWarning", "ignore::kleinbaum.FitWarning")
KINDS = ("martingale", "deviance", "score", "dfbeta", "schoenfeld", "scaled-schoenfeld")
TREATED, CONTROL = {"rx": 1}, {"rx": 0}


@cache
def leukaemia():
    return kb.datasets.load("anderson")


@cache
def small():
    """Twelve rows with ties, late entry, weights and three groups."""
    frame = {
        "entry": [0, 0, 1, 0, 2, 0, 0, 3, 0, 1, 0, 0],
        "time": [2, 2, 3, 4, 4, 4, 5, 6, 7, 8, 9, 9],
        "status": [1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 1, 0],
        "rx": [1, 0, 1, 1, 0, 0, 1, 0, 1, 0, 1, 0],
        "dose": [2.5, 1, 3, 0.5, 2, 1.5, 3.5, 1, 2, 0, 4, 2.5],
        "site": list("abcabcabcabc"),
        "w": [1, 2, 1, 3, 1, 1, 2, 1, 1, 2, 1, 1],
    }
    return kb.SurvivalData(frame, time="time", event="status")


MODELS = {
    "plain": lambda: kb.cox(small(), "rx"),
    "efron_strata": lambda: kb.cox(small().assign(g="site == 'a'"), "rx + dose", strata="g", ties="efron"),
    "weights_robust": lambda: kb.cox(
        small().replace(entry="entry", weights="w"), "rx + dose", robust="stata"
    ),
    "varying": lambda: kb.cox(small(), "dose", varying={"late": "rx * (t >= 4)"}, ties="efron", robust=True),
}


def shown(result):
    return [result, result.working(), result.to_frame()]


def drawn(result):
    return [*shown(result), result.plot()]


@pytest.mark.parametrize("name", MODELS)
def test_a_fit(name):
    fit = MODELS[name]()
    likelihood = fit.likelihood
    parts = [*drawn(fit), fit.summary(level=0.9, ph=True), fit.trace, fit.events, [fit.aic, fit.bic]]
    parts += [
        likelihood,
        likelihood.working(fit.coef.round(1), derivatives=True),
        likelihood.working(subject=5),
    ]
    parts += [likelihood.to_frame(), *shown(likelihood.risk_set(5, fit.coef))]
    parts += [fit.working(kind) for kind in ("deviance", "dfbeta", "scaled-schoenfeld")]
    parts += [fit.residuals(kind) for kind in KINDS]
    parts += [*shown(fit.score_test()), fit.likelihood_ratio(fit.coef.index[0])]
    assert_pinned(f"cox/fit_{name}", parts)


@pytest.mark.parametrize("name", MODELS)
def test_curves(name):
    fit = MODELS[name]()
    curves = fit.survival({"rx": [0, 1]})
    parts = [*drawn(curves), curves.interval([3, 6], given=2), curves.median]
    parts += [*shown(fit.baseline(method="product-limit", ci="log-log"))]
    parts += [fit.survival(CONTROL, changes={4: TREATED}).working(), fit.survival().plot()]
    assert_pinned(f"cox/curves_{name}", [*parts, *shown(fit.hazard_ratio(TREATED, CONTROL, t=5))])


def test_exact_ties_and_odd_fits():
    parts = []
    for ties in ("discrete", "marginal"):
        fit = kb.cox(small(), "rx", ties=ties)
        parts += [fit, fit.likelihood.working(0.5, derivatives=True), fit.likelihood.risk_set(4).working()]
    endless = kb.cox(small().assign(early="time < 3"), "early + rx")
    # The digits of an infinite coefficient are rounding noise, so only the words about it are held.
    parts += [
        endless.summary().notes,
        endless.working()[1].conclusion,
        endless.plot().get_yticklabels()[0].get_text(),
    ]
    parts += [*shown(kb.cox(small(), "")), kb.cox(small(), "C(site)").survival()]
    assert_pinned("cox/exact_and_odd", parts)


def test_residual_plots():
    fit = kb.cox(leukaemia(), "rx + logwbc")
    parts = [fit.plot_residuals(kind) for kind in KINDS] + [fit.plot_residuals(against="logwbc")]
    assert_pinned("cox/residual_plots", [*parts, fit.likelihood.plot(term="logwbc")])


def test_tests_of_proportional_hazards():
    fit, weighted = kb.cox(leukaemia(), "rx + sex"), MODELS["weights_robust"]()
    parts = [*drawn(fit.ph_test()), *drawn(weighted.ph_test("grambsch-therneau", "log"))]
    parts += [*drawn(fit.ph_test("score", "km")), weighted.ph_test("score").jointly(["rx", "dose"])]
    for test in (fit.period_test("sex", [6, 12]), fit.form_test("logwbc", [2.5, 3.5], closed="right")):
        parts += [*drawn(test), test.fit, test.ratios]
    assert_pinned("cox/ph_tests", [*parts, weighted.period_test("rx", 5)])


def test_tests_side_by_side():
    parts = [*drawn(kb.coefficient_tests(kb.cox(leukaemia(), "rx + logwbc"), "rx"))]
    parts += shown(kb.coefficient_tests(MODELS["weights_robust"]()))
    for test in (kb.equality_tests(leukaemia(), "rx", "sex"), kb.equality_tests(small(), "site")):
        parts += [*shown(test), test.by_stratum]
    assert_pinned("cox/side_by_side", parts)


def test_graphical_checks():
    crude, adjusted = kb.log_log(small(), "rx"), kb.log_log(small(), "rx", "dose")
    parts = [*drawn(crude), crude.gap([4, 6]), crude.plot(negative=False, log_time=True), *shown(adjusted)]
    parts += [kb.log_log(small(), "rx", "dose", separately=True), kb.log_log(small(), "dose", cuts=2)]
    parts += [kb.log_log(kb.cox(small(), "rx").survival({"rx": [0, 1]}))]
    parts += drawn(kb.observed_expected(small(), "dose", cuts=[1, 2]))
    parts += shown(kb.observed_expected(small(), "dose", "rx", cuts=2, rule="means"))
    assert_pinned("cox/graphical_checks", parts)


def test_strata():
    data = leukaemia().assign(high="logwbc > 3")
    table = kb.strata_table(data, ["sex", "high"])
    whole = kb.strata_interaction(kb.cox(data, "logwbc + rx", strata="sex"))
    thin = kb.strata_interaction(kb.cox(small(), "rx + dose", strata="site", robust=True), "dose", level=0.9)
    parts = [*drawn(table), table.dummies, *drawn(whole), whole.full, whole.coef, *shown(thin)]
    pattern = {"sex": 1, "logwbc": 2}
    assert_pinned("cox/strata", [*parts, whole.full.hazard_ratio(TREATED | pattern, CONTROL | pattern)])


def test_ratios_over_time():
    stepped = kb.cox(leukaemia(), "", varying=kb.heaviside("rx", [6, 12]))
    smooth = kb.cox(leukaemia(), "rx", varying={"rx_t": "rx * log(t)"})
    parts = [part for fit in (stepped, smooth) for part in drawn(fit.hazard_ratio_curve(TREATED, CONTROL))]
    assert_pinned("cox/ratio_curves", [*parts, stepped.hazard_ratio_curve(TREATED, CONTROL, t=[3, 9])])


def test_histories():
    jane = kb.SurvivalData(kb.datasets.frame("ch06_dose_wide"), time="months", id="id")
    readings = {"time1": "dose1", "time2": "dose2", "time3": "dose3"}
    parts = []
    for options in ({}, {"lag": 5, "before": 0, "closed": "left"}):
        doses = kb.history(jane, "dose", readings, **options)
        parts += [*drawn(doses), doses.working(at=40), doses.plot(summary="area"), doses.at(20)]
        parts += [doses.start_stop(["current", "mean", "maximum", "cumulative", "area"]).frame]
    immortal = kb.immortal_time(kb.datasets.load("stanford"), "wait")
    assert_pinned("cox/histories", [*parts, *drawn(immortal), immortal.ledger])


def test_two_clocks():
    clocks = kb.time_scales(kb.datasets.load("ch03_age_scale"), "entry_age")
    cohort = kb.time_scales(leukaemia().assign(age=40 + np.arange(42) * 7 % 20), "age")
    assert_pinned("cox/time_scales", [*drawn(clocks), cohort.plot(), cohort.models("rx")])


def test_frailty():
    fit = kb.cox_frailty(leukaemia().assign(family=np.arange(42) // 3), "logwbc", "family")
    held = kb.cox_frailty(small(), "rx", ties="efron", theta=0.5)
    parts = [*drawn(fit), fit.clusters, fit.frailty_test(), *shown(held), held.hazard_ratio(TREATED, CONTROL)]
    assert_pinned("cox/frailty", parts)
