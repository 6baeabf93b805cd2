"""What the additive models print and draw."""

import pytest
from support.pinning import assert_pinned

import kleinbaum as kb


@pytest.fixture(scope="module")
def data():
    return kb.datasets.load("anderson")


def drawn(*results):
    return [[result, result.working(), result.to_frame(), result.plot()] for result in results]


def test_aalen(data):
    fit, one_by_one = kb.aalen(data, "logwbc + rx"), kb.aalen(data, "rx", "sequential", level=0.9)
    weightings = ("equal", "km", "km-se", "aalen", lambda t: 1 / t)
    assert_pinned(
        "additive/aalen",
        [
            drawn(fit, one_by_one, fit.test(until=12), one_by_one.test("stlh-rows")),
            [fit.test(weighting) for weighting in weightings],
            [fit.working("logwbc", at=8), fit.plot(term="rx", since=5), fit.skipped, fit.increments],
            [fit.interval(10, since=4), fit.cumulative_cov(4, 10)],
            drawn(
                fit.survival({"rx": [0, 1], "logwbc": 1.5}), fit.survival(by="rx", floor=True, monotone=True)
            ),
        ],
    )


def test_late_entry_and_weights(data):
    frame = data.frame.assign(entry=data.frame["time"] // 2, w=data.frame["sex"] + 1)
    late = kb.SurvivalData(frame, entry="entry", weights="w")
    with pytest.warns(kb.DataWarning):
        fits = kb.aalen(late, "rx + sex"), kb.partly_additive(late, "rx + sex", "logwbc")
    assert_pinned("additive/late", drawn(*fits))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ols", {}),
        ("wls2", {"method": "wls2", "window": 4, "tau": 17}),
        ("grouped", {"cuts": [5, 10], "tau": 20}),
        ("wls1", {"method": "wls1", "window": 5, "tau": 15, "updates": 4, "sandwich": True}),
    ],
)
def test_partly_additive(data, name, options):
    fit = kb.partly_additive(data, "logwbc", "rx", **options)
    things = [
        [
            fit,
            fit.working(at=8, subject=fit.data.subject_names[24]),
            fit.to_frame(),
            fit.table,
            fit.efficiency,
        ],
        [fit.plot(term=["logwbc", "rx"]), fit.residuals(), fit.residuals("dfbeta"), fit.plot_residuals()],
    ]
    if name in ("ols", "grouped"):
        things += [fit.plot_residuals(against="logwbc", cuts=[8]), fit.plot_influence()]
        things += drawn(fit.survival({"rx": 1, "logwbc": 3}))
    assert_pinned(f"additive/{name}", things)


def test_lin_and_ying(data):
    assert_pinned("additive/constant", drawn(kb.partly_additive(data, "1", "rx + logwbc")))
