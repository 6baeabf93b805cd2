"""The robust variance, and the warning where it is needed."""

import numpy as np
import pytest
from support.checks import assert_close, assert_renders, r_values

import kleinbaum as kb

R = r_values(__file__, "extras")
ROLES = {"rows": {}, "clusters": {"cluster": "family"}, "weights": {"cluster": "family", "weights": "w"}}


@pytest.fixture(scope="module")
def vets():
    return kb.datasets.load("vets").assign(family=np.arange(1, 138) % 40, w="age / 37")


@pytest.mark.parametrize("dist", R["rows"])
@pytest.mark.parametrize("case", ROLES)
def test_robust_errors_equal_rs(vets, case, dist):
    fit = kb.parametric(vets.replace(**ROLES[case]), "tx + perf", dist, robust=True)
    assert_close(np.append(fit.se, fit.ancillary["se"].iloc[:1]), R[case][dist]["se"], 1e-7)


def test_repeated_ids_are_clusters_and_stata_has_its_factor(vets):
    fit = kb.parametric(vets.replace(id="family"), "tx + perf", robust="stata")
    assert_close(fit.se, np.array(R["clusters"]["weibull"]["se"][:3]) * np.sqrt(40 / 39), 1e-7)


@pytest.mark.parametrize(
    "options", [{"metric": "ph"}, {"dist": "gompertz"}, {"frailty": "gamma"}, {"ancillary": "tx"}]
)
def test_neither_splitting_rows_nor_scaling_weights_changes_it(vets, options):
    data = vets.assign(who=np.arange(137), triple="3 * w").replace(id="who", weights="w")
    whole = kb.parametric(data, "perf", robust=True, **options)
    split = kb.parametric(kb.split(data.replace(weights="triple"), [30, 90]), "perf", robust=True, **options)
    assert_close(split.cov, whole.cov, 1e-5)


def test_intervals_get_the_sandwich_of_their_own_scores():
    frame = kb.datasets.frame("cosmesis").assign(pair=lambda rows: rows["id"] // 2)
    data = kb.IntervalData(frame, cluster="pair")
    fit, likelihood = kb.parametric(data, "treat", robust=True), kb.parametric_likelihood(data, "treat")
    best = np.append(fit.coef, np.log(fit.shape))
    slopes = [
        (likelihood.contributions(best + h) - likelihood.contributions(best - h)) / 2e-5
        for h in 1e-5 * np.eye(3)
    ]
    scores = np.column_stack([np.bincount(frame["pair"], slope) for slope in slopes])
    influence = scores @ np.linalg.inv(likelihood.information(best))
    assert_close(fit.cov, (influence.T @ influence)[:2, :2], 1e-6)


def test_everything_that_follows_uses_it(vets):
    fit = kb.parametric(vets.replace(cluster="family"), "tx + perf", robust=True)
    ph = kb.parametric(fit.data, "tx + perf", metric="ph", robust=True)
    assert_close(fit.hazard_ratio({"tx": 2}, {"tx": 1}).se, ph.se["tx"])
    assert_close(fit.in_form("ph").cov, ph.cov)
    assert_close(fit.summary().table["model_se"], kb.parametric(vets, "tx + perf").se)
    assert_close(*(each.survival({"tx": 1}, 50).table["se"] for each in (fit, ph)))
    assert "clustered on family (40 clusters)" in " ".join(fit.to_text().split())
    assert "treats rows as independent" in fit.likelihood_ratio().to_text()
    assert "robust SE" in fit.working().to_text()
    assert_renders(fit.working())
    assert fit.plot().lines


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"robust": "yes"}, "must be True"),
        ({"robust": True, "frailty": "gamma", "shared": "family"}, "not both"),
    ],
)
def test_what_is_refused(vets, options, words):
    with pytest.raises(kb.DataError, match=words):
        kb.parametric(vets, "tx", **options)


@pytest.mark.parametrize("role", [{"weights": "w"}, {"cluster": "family"}])
@pytest.mark.parametrize(
    ("method", "remedy"),
    [
        pytest.param(lambda data: kb.parametric(data, "tx"), "Use robust=True", id="parametric"),
        pytest.param(lambda data: kb.poisson(data, "tx"), "no robust form", id="poisson"),
        pytest.param(
            lambda data: kb.discrete_time(kb.person_period(data, 90), "tx").coef,
            "no robust form",
            id="discrete",
        ),
        pytest.param(lambda data: kb.aalen(data, "tx"), "no robust form", id="aalen"),
        pytest.param(lambda data: kb.partly_additive(data, "1", "tx"), "no robust form", id="partly"),
    ],
)
def test_model_based_errors_come_with_one_warning(vets, role, method, remedy):
    with pytest.warns(kb.DataWarning, match=remedy) as caught:
        repr(method(vets.subset("survt < 300").replace(**role)))
    assert len(caught) == 1


def test_no_warning_where_nothing_is_wrong(vets):
    assert kb.distribution_check(vets.replace(weights="w")).n == 137
    assert kb.parametric(vets.replace(cluster="family"), "tx", frailty="gamma", shared="family").n == 137
