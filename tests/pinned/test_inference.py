"""What summaries, contrasts, tests and comparisons print and draw."""

import pytest
from support.pinning import assert_pinned

import kleinbaum as kb


@pytest.fixture(scope="module")
def data():
    return kb.datasets.load("anderson")


@pytest.fixture(scope="module")
def fits(data):
    formulas = {"crude": "rx", "adjusted": "rx + logwbc + sex", "product": "rx * logwbc + sex"}
    return {name: kb.cox(data, formula) for name, formula in formulas.items()}


def shown(*results):
    return [[result, result.working(), result.to_frame()] for result in results]


def test_summaries(data, fits):
    summaries = [fit.summary() for fit in (fits["adjusted"], kb.cox(data, "rx + sex", robust=True))]
    summaries.append(kb.parametric(data, "rx", "normal").summary(0.9))
    assert_pinned("inference/summaries", [[each, each.to_frame()] for each in summaries])


def test_contrasts(fits):
    fit = fits["product"]
    results = shown(
        fit.contrast("rx"),
        fit.contrast({"rx": 1, "rx:logwbc": -2.5}, exponentiate=True, level=0.9),
        fit.contrast([{"rx": 1, "rx:logwbc": x} for x in (1, 2, 3, 4, 5)]),
        fit.hazard_ratio({"rx": 1, "logwbc": 2}, {"rx": 0, "logwbc": 2}),
        fits["adjusted"].hazard_ratio({"logwbc": [3, 4]}, {"logwbc": 2}),
    )
    assert_pinned("inference/contrasts", results)


def test_the_three_tests(data, fits):
    fit, cells = fits["product"], kb.cox(kb.datasets.load("uis"), "C(hercoc) + C(ivhx) + age + beck")
    results = shown(
        *(fit.wald_test(terms) for terms in (None, "rx", {"rx": 1, "sex": -1})),
        *(cells.wald_test(terms) for terms in (None, "hercoc")),
        *(fit.score_test(terms) for terms in (None, "sex")),
        kb.likelihood_ratio(fits["crude"], fit),
        kb.likelihood_ratio(*(kb.cox(data, formula, robust=True) for formula in ("rx", "rx + sex"))),
        kb.likelihood_ratio(*(kb.parametric(data, "rx", dist) for dist in ("exponential", "weibull"))),
        kb.parametric(kb.datasets.load("vets"), "perf", frailty="gamma").frailty_test(),
    )
    assert_pinned("inference/tests", results)


def test_comparisons(data, fits):
    mixed = {
        "cox": fits["crude"].hazard_ratio({"rx": 1}, {"rx": 0}),
        "aft": kb.parametric(data, "rx"),
        "factor": kb.parametric(data, "rx").acceleration_factor({"rx": 1}, {"rx": 0}),
        "fewer": kb.cox(data.subset("sex == 1"), "rx", varying={"late": "rx * (t >= 7)"}),
    }
    with pytest.warns(kb.FitWarning):
        infinite = kb.cox(data.assign(rx="status * (time < 3)"), "rx")
    results = [
        kb.compare_fits(fits, standard="adjusted"),
        kb.compare_fits(mixed, "rx", level=0.9),
        kb.compare_fits({"crude": fits["crude"], "runaway": infinite}),
    ]
    assert_pinned(
        "inference/comparisons", [[*shown(each), each.summary(), each.plot()] for each in results[:2]]
    )
    assert "the coefficient is infinite" in results[2].to_text()


def test_published():
    result = kb.from_printout({"drug": (-0.9551, 0.4434), "age": (0.003, 0.002)}, level=0.9)
    assert_pinned("inference/published", [*shown(result), result.plot()])
