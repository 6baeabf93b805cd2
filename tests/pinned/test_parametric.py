"""What the parametric models print and draw."""

import numpy as np
import pytest
from support.pinning import assert_pinned

import kleinbaum as kb

ARMS = ({"rx": 1}, {"rx": 0})


@pytest.fixture(scope="module")
def data():
    return kb.datasets.load("anderson")


@pytest.fixture(scope="module")
def few(data):
    return data.subset(np.arange(42) % 3 == 0)


@pytest.fixture(scope="module")
def frail():
    return kb.parametric(kb.datasets.load("vets"), "perf + tx", metric="ph", frailty="gamma")


def shown(*results):
    return [[result, result.working(), result.to_frame()] for result in results]


def drawn(*results):
    return [[*shown(result), result.plot()] for result in results]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("exponential", {"dist": "exponential", "metric": "ph"}),
        ("weibull", {}),
        ("loglogistic", {"dist": "loglogistic", "metric": "po"}),
        ("lognormal", {"dist": "lognormal"}),
        ("gompertz", {"dist": "gompertz"}),
        ("logistic", {"dist": "logistic"}),
        ("ancillary", {"ancillary": "rx"}),
    ],
)
def test_fits(few, name, options):
    fit = kb.parametric(few, "rx", **options)
    things = [drawn(fit), fit.ancillary, fit.residuals("cox-snell"), fit.distribution({"rx": 1})]
    assert_pinned(f"parametric/{name}", [things, shown(fit.time_to([0.5, 0.25], {"rx": [0, 1]}))])


def test_other_kinds_of_data(few):
    late = kb.SurvivalData(
        few.frame.assign(entry=few.times // 4, w=few.frame["sex"] + 1), entry="entry", weights="w"
    )
    cosmesis = kb.IntervalData(kb.datasets.frame("cosmesis"))
    visits = kb.IntervalData({"lower": [2, 8, None, 4, 3], "upper": [2, None, 2, 8, 5]}, unit="weeks")
    likelihood = kb.parametric_likelihood(visits, dist="weibull")
    assert_pinned(
        "parametric/data",
        [
            shown(kb.parametric(late, "rx"), kb.parametric(cosmesis, "treat", "generalized-gamma")),
            [visits, visits.plot(), cosmesis, cosmesis.plot()],
            [likelihood, likelihood.working([1.5, 0.2]), likelihood.contributions([1.5, 0.2])],
        ],
    )


def test_frailty(data, frail):
    bladder = kb.datasets.load("bladder")
    shared = [kb.parametric(bladder, "tx", frailty=law, shared="id") for law in ("gamma", "inverse-gaussian")]
    better = ({"perf": 80}, {"perf": 40})
    assert_pinned(
        "parametric/frailty",
        [
            shown(frail, *shared, kb.parametric(data, "rx", metric="ph", frailty="gamma")),
            shown(frail.hazard_ratio(*better), frail.acceleration_factor(*better)),
            drawn(
                frail.hazard_ratio(*better, [30, 100], population=True), frail.hazard(better[0], frailty=2)
            ),
            [frail.survival(), frail.distribution(), frail.distribution().working(50)],
        ],
    )


def test_predictions(data):
    fit, odds = kb.parametric(data, "rx + logwbc"), kb.parametric(data, "rx", "loglogistic")
    curves = fit.survival({"rx": [0, 1]}, [0, 10, 40], level=0.9)
    assert_pinned(
        "parametric/predictions",
        [
            drawn(curves, fit.hazard({"rx": 1}), fit.time_to(0.5, {"rx": [0, 1]})),
            curves.plot(kb.kaplan_meier(data, "rx").plot(), band=True, until=50).get_legend_handles_labels()[
                1
            ],
            [curves.plot(band=True), curves.at([5, 6]), curves.median],
            shown(fit.hazard_ratio(*ARMS), fit.acceleration_factor(*ARMS), odds.odds_ratio(*ARMS)),
            drawn(
                odds.hazard_ratio(*ARMS, [5, 10]),
                fit.odds_ratio(*ARMS, 5),
                fit.acceleration_factor(*ARMS, 0.5),
            ),
        ],
    )


def test_distributions():
    weibull = kb.distribution("weibull", rate=0.01, shape=2)
    changed = kb.distribution("loglogistic", rate=0.1, shape=1.5).scaled(time=2, hazard=3).with_frailty(0.5)
    things = [
        [each, each.working(4), each.plot(), each.plot(function="density")] for each in (weibull, changed)
    ]
    assert_pinned("parametric/distributions", things)


def test_checks_and_counts(data):
    periods = kb.person_period(data, [5, 10, 15, 20])
    fits = [kb.parametric(data, "rx", dist) for dist in ("exponential", "weibull", "lognormal")]
    rates, logit = kb.poisson(data, "rx"), kb.discrete_time(periods, "rx")
    assert_pinned(
        "parametric/counts",
        [
            drawn(kb.distribution_check(data, "rx"), kb.distribution_check(data, dist="exponential")),
            shown(kb.aic_table(fits), kb.aic_table(fits[1:])),
            shown(rates, kb.poisson(data, "rx + sex"), logit, kb.discrete_time(periods, "rx", "cloglog")),
            [rates.counts, logit.periods, logit.wald_test()],
        ],
    )
