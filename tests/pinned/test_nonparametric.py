"""What the descriptions, Kaplan–Meier curves, life tables and rank tests print and draw."""

import pytest
from support.pinning import assert_pinned

import kleinbaum as kb


@pytest.fixture(scope="module")
def data():
    return kb.datasets.load("anderson")


@pytest.fixture(scope="module")
def late():
    """Delayed entry, weights, a subject in two rows, and a failure tied with a censoring."""
    frame = {
        "id": [1, 1, 2, 3, 4, 5, 6, 7, 8],
        "start": [0, 2, 0, 1, 0, 3, 0, 2, 0],
        "time": [2, 6, 4, 4, 7, 9, 3, 8, 10],
        "status": [0, 1, 1, 0, 1, 1, 1, 0, 0],
        "w": [2, 2, 1, 3, 1, 2, 1, 1, 2],
        "g": list("aaaaabbbb"),
    }
    return kb.SurvivalData(frame, entry="start", id="id", weights="w", unit="years")


def shown(*results):
    return [[result, result.working(), result.to_frame(), result.plot()] for result in results]


def test_failure_table(data, late):
    table = kb.failure_table(data, "rx")
    results = shown(table, kb.failure_table(late), kb.failure_table(kb.from_notation("0, 0+, 2, 3+")))
    assert_pinned("nonparametric/failure_table", [results, table.at_risk([0, 7]), table.risk_set(22)])


def test_kaplan_meier(data, late):
    km, one = kb.kaplan_meier(data, "rx"), kb.kaplan_meier(late, ci="log-log", level=0.9)
    assert_pinned(
        "nonparametric/kaplan_meier",
        [
            shown(km, km.greenwood(), km.median_interval(), one, one.greenwood(), one.median_interval()),
            [km.working(at=13), one.working(at=6), kb.kaplan_meier(data, ci="log").working(at=22)],
            [km.interval([0, 10]), km.at([8, 12], given=5), km.quantile(0.25), km.plot(median=True)],
        ],
    )


def test_life_table(data):
    tables = kb.life_table(data, [5, 10, 20], "rx"), kb.life_table(data, 10, ci="plain", level=0.9)
    assert_pinned("nonparametric/life_table", [shown(*tables), tables[0].at(10), tables[0].median])


def test_rank_tests(data, late):
    banded = data.band("logwbc", [2.3, 3])
    within = kb.logrank(data, "rx", "sex")
    tests = [
        kb.logrank(late, "g"),
        within,
        kb.logrank(banded, "logwbc_band"),
        kb.logrank(banded, "logwbc_band", "sex", "peto"),
        kb.logrank(data, "rx", weighting="fleming-harrington", p=1, q=2),
    ]
    assert_pinned("nonparametric/logrank", [shown(*tests), within.by_time, within.by_stratum, within.cov])


def test_averages_and_rates(data, late):
    results = shown(
        kb.averages(data, "rx", covariates="logwbc"),
        kb.averages(late),
        kb.mean_hazard_ratio(data, "rx"),
        kb.mean_hazard_ratio(data, "rx", "sex", reference=1, level=0.9),
    )
    assert_pinned("nonparametric/averages", results)


def test_follow_up(data, late):
    few = data.subset("logwbc < 2.1").assign(joined="time % 4")
    calendar = kb.follow_up(few, "rx", enrolled="joined")
    results = shown(kb.follow_up(late), calendar)
    assert_pinned(
        "nonparametric/follow_up", [results, calendar.plot(calendar=True), calendar.plot(sort=True, at=9)]
    )


def test_hazards_and_losses():
    rate = kb.failure_rate(0.2, 2, "weeks", per="days")
    results = shown(
        kb.survival_from_hazard(0.1, 5, unit="years"),
        kb.hazard_from_survival({1: 0.9, 3: 0.5}),
        kb.two_period_survival(100, 20, 40, 5),
        kb.two_period_survival(
            *({"a": a, "b": b} for a, b in [(100, 90), (20, 30), (40, 10), (5, 10)]), relative_risk=2
        ),
    )
    assert_pinned("nonparametric/hazards", [results, rate, rate.working()])
