"""What the competing-risks methods print and draw."""

import pytest
from support.competing import study, tied
from support.pinning import assert_pinned

import kleinbaum as kb


@pytest.fixture(scope="module")
def data():
    return study("bladder_cr")


def shown(*results):
    return [[result, result.working(), result.to_frame(), result.plot()] for result in results]


def test_incidence(data):
    weighted = tied(1, 16).replace(weights="w")
    one = kb.cumulative_incidence(weighted, ci="plain", level=0.9, variance="aalen")
    two = kb.cumulative_incidence(data, "tx")
    measures = [
        [
            two.at(20, 1, measure=measure),
            one.working(cause=1, measure=measure),
            one.plot(cause=1, measure=measure),
        ]
        for measure in ("cpc", "1-km")
    ]
    pictures = [one.plot_stacked(), two.plot(cause=2, band=True)]
    assert_pinned("competing_risks/incidence", [shown(one, two), measures, pictures, two.interval([9, 20])])


def test_comparisons(data):
    tests = [
        kb.gray_test(data, "tx"),
        kb.gray_test(tied(2).band("x", [-0.4, 0.4]), "x_band", "g", rho=1),
        kb.pepe_mori_test(data, "tx"),
    ]
    assert_pinned("competing_risks/comparisons", shown(*tests))


def test_fine_gray(data):
    fit, weighted = kb.fine_gray(data, "tx + num"), kb.fine_gray(tied(1, 16).replace(weights="w"), "x")
    curves = fit.incidence({"tx": [0, 1], "num": 2})
    assert_pinned(
        "competing_risks/fine_gray",
        [fit, fit.working(), fit.cov, weighted, weighted.working(), shown(curves), curves.at([5, 20])],
    )


def test_cause_models(data):
    fits = kb.cause_specific(data, "tx + num")
    results = shown(
        fits,
        fits.incidence({"tx": [0, 1], "num": 2}),
        kb.lunn_mcneil(data, "tx + num"),
        kb.lunn_mcneil(data, "tx + num", coding="separate", common="num", robust=True),
        kb.lunn_mcneil(data, "tx", stratified=False),
        kb.dependence_sensitivity(data, "tx + num"),
    )
    assert_pinned("competing_risks/cause_models", results)
