import numpy as np
import pytest
from scipy import integrate, stats
from support.checks import assert_close, assert_renders

import kleinbaum as kb
from kleinbaum.display import record_of
from kleinbaum.methods.parametric.engine.frailty import LAWS

ANDERSON, VETS = kb.datasets.load("anderson"), kb.datasets.load("vets")
TIMES = np.array([0.01, 0.7, 3, 12])
TREATED, PLACEBO = {"rx": 0}, {"rx": 1}


def generalized_gamma(kappa):
    scipys = stats.gengamma(kappa**-2, kappa / 0.8, scale=np.e * (kappa**2) ** (0.8 / kappa))
    return "generalized-gamma", {"location": 1, "scale": 0.8, "kappa": kappa}, scipys


@pytest.mark.parametrize(
    ("dist", "parameters", "scipys"),
    [
        ("exponential", {"rate": 0.2}, stats.expon(scale=5)),
        ("weibull", {"rate": 0.04, "shape": 2}, stats.weibull_min(2, scale=5)),
        ("loglogistic", {"rate": 0.04, "shape": 2}, stats.fisk(2, scale=5)),
        ("lognormal", {"location": 1, "scale": 0.8}, stats.lognorm(0.8, scale=np.e)),
        ("gompertz", {"rate": 0.05, "slope": 0.2}, stats.gompertz(0.25, scale=5)),
        ("normal", {"location": 4, "scale": 2}, stats.norm(4, 2)),
        ("logistic", {"location": 4, "scale": 2}, stats.logistic(4, 2)),
        *map(generalized_gamma, [-1.5, -0.025, 0.025, 0.4, 3]),
    ],
)
def test_distributions_agree_with_scipy(dist, parameters, scipys):
    ours = kb.distribution(dist, **parameters)
    assert ours.parameters == pytest.approx(parameters)
    assert_close(ours.survival(TIMES), scipys.sf(TIMES))
    assert_close(ours.density(TIMES), scipys.pdf(TIMES), atol=0)
    assert_close(ours.hazard(TIMES), scipys.pdf(TIMES) / scipys.sf(TIMES))
    assert_close(ours.time_to([0.9, 0.2]), scipys.isf([0.9, 0.2]))
    assert_renders(ours)
    assert_renders(ours.working(3))


def test_the_ends_of_time():
    at_zero = [kb.distribution("weibull", rate=0.3, shape=p).hazard(0) for p in (0.98, 1, 1.02)]
    assert at_zero == [np.inf, pytest.approx(0.3), 0]
    cured = kb.distribution("gompertz", rate=0.1, slope=-0.5)
    assert (cured.survival(0), cured.median) == (1, np.inf)
    assert cured.plot(function="hazard").lines[0].get_ydata()[0] == pytest.approx(0.1)


@pytest.mark.parametrize("law", LAWS)
def test_a_population_is_the_average_of_its_individuals(law):
    one = kb.distribution("weibull", rate=0.04, shape=2)
    mixed = one.with_frailty(0.6, law)

    def average(function):
        return integrate.quad(lambda a: function(a) * LAWS[law].density(a, 0.6), 0, np.inf)[0]

    assert_close([average(lambda a: a), average(lambda a: (a - 1) ** 2)], [1, 0.6], 1e-6)
    assert_close(mixed.survival(7), average(lambda a: one.scaled(hazard=a).survival(7)), 1e-6)
    assert_close(mixed.density(7), average(lambda a: one.scaled(hazard=a).density(7)), 1e-6)
    assert_close(mixed.survival(mixed.time_to(0.3)), 0.3)
    assert_close(mixed.scaled(time=3).time_to([0.2, 0.7]), 3 * mixed.time_to([0.2, 0.7]))


def test_exponential_limits_by_hand():
    fit = kb.parametric(ANDERSON, "rx", "exponential")
    rates = 9 / 359 * np.exp(np.array([0, -1, 1]) * stats.norm.ppf(0.95) / 3)
    columns = ["estimate", "lower", "upper"]
    assert_close(fit.hazard(TREATED, [0, 5], level=0.9).table[columns], [rates, rates], 1e-7)
    curve = fit.survival(TREATED, [0, 10], level=0.9)
    assert_close(curve.table[columns], [[1, 1, 1], np.exp(-10 * rates[[0, 2, 1]])], 1e-7)
    assert_close(fit.survival({"rx": [0, 1]}).median, np.log(2) * np.array([359 / 9, 182 / 21]), 1e-7)
    assert fit.survival({"rx": [0, 1]}).at([1, 2, 3]).shape == (3, 2)


@pytest.mark.parametrize("frailty", [None, 2])
def test_standard_errors_take_in_the_shapes_and_theta(frailty):
    fit = kb.parametric(VETS, "perf", metric="ph", frailty="gamma", ancillary="tx")
    values, at = record_of(fit).estimates.values, {"perf": 50, "tx": 2}

    def predicted(v):
        one = kb.distribution("weibull", rate=np.exp(v[0] + 50 * v[1]), shape=np.exp(v[2] + 2 * v[3]))
        law = one.with_frailty(np.exp(v[4])) if frailty is None else one.scaled(hazard=frailty)
        return np.array([law.survival(60), law.hazard(60), law.time_to(0.3)])

    slopes = np.array([(predicted(values + h) - predicted(values - h)) / 2e-6 for h in 1e-6 * np.eye(5)])
    results = (
        fit.survival(at, 60, frailty=frailty),
        fit.hazard(at, 60, frailty=frailty),
        fit.time_to(0.3, at, frailty=frailty),
    )
    found = np.array([result.table.loc[0, ["estimate", "se"]] for result in results], dtype=float)
    assert_close(found[:, 0], predicted(values))
    assert_close(found[:, 1], np.sqrt(np.diag(slopes.T @ record_of(fit).estimates.covariance @ slopes)), 1e-6)


def test_a_column_left_out_is_held_at_its_mean_and_that_is_said():
    fit = kb.parametric(ANDERSON, "rx + logwbc + C(sex)")
    full = {"rx": 1, "logwbc": ANDERSON.frame["logwbc"].mean(), "sex": 0}
    assert_close(fit.survival(PLACEBO).at(8), fit.distribution(full).survival(8))
    assert "logwbc = 2.93" in fit.survival(PLACEBO).to_text()
    with pytest.raises(kb.DataError, match="logwcb"):
        fit.survival({"logwcb": 2})


@pytest.mark.parametrize(
    ("dist", "method"),
    [("weibull", "hazard_ratio"), ("weibull", "acceleration_factor"), ("loglogistic", "odds_ratio")],
)
def test_a_constant_ratio_is_the_same_at_every_time(dist, method):
    compare = getattr(kb.parametric(ANDERSON, "rx * logwbc", dist), method)
    a, b = {"rx": 0, "logwbc": 2}, {"rx": 1, "logwbc": 2}
    constant, changing = compare(a, b), compare(a, b, [0.2, 0.9])
    for name in ("estimate", "lower", "upper"):
        assert_close(getattr(changing, name), [getattr(constant, name)] * 2)
    for result in (constant, changing):
        assert_renders(result)
        assert_renders(result.working())
    with pytest.raises(kb.DataError, match="depends on 'logwbc'"):
        compare(TREATED, PLACEBO)


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({"dist": "loglogistic"}, "hazard_ratio"),
        ({"dist": "gompertz"}, "acceleration_factor"),
        ({}, "odds_ratio"),
        ({"ancillary": "rx"}, "acceleration_factor"),
        ({"ancillary": "sex"}, "hazard_ratio"),
    ],
)
def test_a_ratio_that_changes_is_never_given_as_one_number(options, method):
    with pytest.raises(kb.DataError, match="is not one number"):
        getattr(kb.parametric(ANDERSON, "rx", **options), method)(TREATED, PLACEBO)


def test_frailty_fades_the_population_hazard_ratio_but_not_the_acceleration_factor():
    fit = kb.parametric(VETS, "perf", metric="ph", frailty="gamma")
    a, b, times = {"perf": 40}, {"perf": 80}, np.array([10, 100, 1000])
    individual = fit.hazard_ratio(a, b).estimate
    first, second = (fit.distribution(side).with_frailty(0).cumulative(times) for side in (a, b))
    population = fit.hazard_ratio(a, b, times, population=True)
    assert_close(population.estimate, individual * (1 + fit.theta * second) / (1 + fit.theta * first))
    assert_close(fit.acceleration_factor(a, b, [0.2, 0.8]).estimate, fit.acceleration_factor(a, b).estimate)
    assert_renders(population.working())
    assert_close(population.plot().lines[0].get_ydata(), population.estimate)


def test_curves_are_drawn_over_kaplan_meier_and_beyond_it():
    ax = kb.kaplan_meier(ANDERSON, "rx").plot()
    fit = kb.parametric(ANDERSON, "rx")
    fit.survival({"rx": [0, 1]}).plot(ax, until=60, band=True)
    x, y = ax.lines[-1].get_data()
    assert (x[0], x[-1]) == (35, 60)
    assert_close(y, fit.distribution(PLACEBO).survival(x))
    assert fit.hazard().plot().get_ylabel() == "Hazard (per week)"
    assert_close(fit.time_to(0.5, PLACEBO).plot().lines[-1].get_xdata(), [fit.distribution(PLACEBO).median])


@pytest.mark.parametrize("dist", ["weibull", "loglogistic"])
def test_a_familys_own_scale_makes_it_straight(dist):
    # Failures at the exact quantiles give a Kaplan–Meier curve that touches the true one.
    times = kb.distribution(dist, rate=0.02, shape=1.7).time_to(np.arange(9, 0, -1) / 10)
    check = kb.distribution_check(kb.SurvivalData({"time": [*times, 999], "status": 1}), dist=dist)
    assert_close(check.lines.iloc[0], [9, 1.7, np.log(0.02)])
    assert np.isnan(check.table["transformed"].iloc[-1])
    assert_renders(check.working())
    assert len(check.plot().lines[0].get_xdata()) == 9


def test_a_group_with_too_few_points_has_no_line():
    data = kb.SurvivalData({"time": [0, 2, 3, 4], "status": [1, 1, 0, 0], "g": [1, 1, 1, 2]})
    check = kb.distribution_check(data, "g", "lognormal")
    assert check.lines["points"].tolist() == [1, 0]
    assert check.lines["slope"].isna().all()
    assert_renders(check)
