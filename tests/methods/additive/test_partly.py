import pickle

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_close, r_values

import kleinbaum as kb
from kleinbaum.display import record_of

R = r_values(__file__, "additive")
OPTIONS = [
    {},
    {"cuts": [0.3, 0.6]},
    {"method": "wls1", "window": 6},
    {"method": "wls2", "window": 6},
    {"method": "wls2", "window": 6, "updates": 4},
    {"method": "wls2", "window": 6, "cuts": [0.3, 0.6]},
]


def four(**changes):
    return kb.SurvivalData(
        pd.DataFrame({"time": [1, 2, 4, 5], "status": [1, 0, 1, 1], "z": [1, 1, 0, 0]} | changes)
    )


@pytest.mark.parametrize(
    ("case", "varying"), [("partly", "log(nodes)"), ("partly_late", "log(nodes)"), ("lin_ying", "1")]
)
def test_least_squares_equals_timereg(gbsg, case, varying):
    data = gbsg.replace(entry="entry") if case == "partly_late" else gbsg
    fit, r = kb.partly_additive(data, varying, "hormon + size", tau=5), R[case]
    influence = fit.residuals("dfbeta")
    assert_close(fit.coef, r["coef"])
    assert_close(fit.cov, r["cov"])
    assert_close(influence.T @ influence, r["robust"])
    assert_close(fit.at(r["time"]), r["cumulative"])
    assert_close(fit.interval(r["time"])["se"] ** 2, np.ravel(r["variance"]))


def test_lin_and_ying_by_hand():
    # The mean of z is 1/2 on (0, 1], 1/3 on (1, 2] and then 0, so S = 1 + 2/3; only the first event has r.
    fit = kb.partly_additive(four(), "1", "z")
    assert_close([fit.coef["z"], fit.se["z"], fit.tau], [0.3, 0.3, 5])
    assert_close(fit.at([0.5, 1, 3, 5])["Intercept"], [-0.075, 0.1, 0, 1.5])
    assert_close(fit.residuals(), [1 - 0.4, -0.6, 1 - 0.5, 1 - 1.5])
    assert_close(fit.survival({"z": 1}).at(3), np.exp(-0.9))


def by_definition(data, tau, weight):
    """Beta, S^-1, A(tau) and the influences, from the paper's matrices in each cell of length 0.05."""
    frame = data.frame
    X, Z = np.column_stack([np.ones(data.n), frame["x"]]), frame[["z", "u"]].to_numpy(float)
    cells = []
    for t in np.arange(1, round(tau * 20) + 1) / 20:
        at_risk = (data.entries < t) & (data.times >= t)
        W = np.diag(at_risk * weight(t, at_risk))
        G = np.linalg.solve(X.T @ W @ X, X.T @ W)
        cells.append((G, W - W @ X @ G, data.failed & (data.times == t)))
    inverse = np.linalg.inv(sum(Z.T @ H @ Z / 20 for _, H, _ in cells))
    beta = inverse @ sum(Z.T @ H @ dN for _, H, dN in cells)
    rises = [G @ (dN - Z @ beta / 20) for G, _, dN in cells]
    pulls = [
        H @ Z * (dN - X @ dA - Z @ beta / 20)[:, None] for (_, H, dN), dA in zip(cells, rises, strict=True)
    ]
    return beta, inverse, sum(rises), sum(pulls) @ inverse


@pytest.mark.parametrize("method", ["wls1", "wls2"])
def test_weighted_fits_equal_the_papers_matrices(messy, method):
    data, window, epsilon = messy(3, 80), 5, 0.3
    fit = kb.partly_additive(data, "x", "z + u", method, tau=1, window=window, epsilon=epsilon)
    knots = np.append(0, np.unique(data.times[data.failed & (data.times <= 1)]))
    if method == "wls1":
        pilot = kb.aalen(data, "x + z + u").at(knots).to_numpy()
    else:
        pilot = np.column_stack([fit.ols.at(knots), np.outer(knots, fit.ols.coef)])
    covariates = np.column_stack([np.ones(data.n), data.frame[["x", "z", "u"]]])

    def weight(t, at_risk):
        behind = (knots[1:] < t).sum()
        j = max(behind, window)
        hazard = covariates @ (pilot[j] - pilot[j - window]) / (knots[j] - knots[j - window])
        mean = hazard[at_risk].mean()
        return 1 / (mean if behind < window else np.maximum(epsilon * mean, hazard))

    ours = (fit.coef, fit.cov, fit.at(1), fit.residuals("dfbeta"))
    for actual, expected in zip(ours, by_definition(data, 1, weight), strict=True):
        assert_close(actual, expected)


def test_weights_that_are_updated_less_often_are_still_integrated_exactly(messy):
    data = messy(4, 80)
    fit = kb.partly_additive(data, "x", "z + u", "wls2", tau=1, window=4, updates=5)
    weights = record_of(fit).solution.weights

    def weight(t, _):
        return weights.of(np.arange(data.n), np.full(data.n, np.searchsorted(weights.cells.times, t)))

    assert len(weights.means) == 5
    ours = (fit.coef, fit.cov, fit.at(1), fit.residuals("dfbeta"))
    for actual, expected in zip(ours, by_definition(data, 1, weight), strict=True):
        assert_close(actual, expected)


def test_the_grouped_fit_is_one_regression_with_a_block_for_each_interval(messy):
    data, edges = messy(5), np.array([0, 0.3, 0.6, 1])
    fit = kb.partly_additive(data, "x", "z", tau=1, cuts=edges)
    products, events = np.zeros((7, 7)), []
    for j in range(3):
        rows = np.zeros((data.n, 7))
        rows[:, 2 * j], rows[:, 2 * j + 1], rows[:, 6] = 1, data.frame["x"], data.frame["z"]
        time = np.maximum(np.minimum(data.times, edges[j + 1]) - np.maximum(data.entries, edges[j]), 0)
        products += rows.T @ (time[:, None] * rows)
        inside = (data.times >= edges[j]) & (data.times < edges[j + 1] + 1e-9 * (j == 2))
        events.append(rows[data.failed & inside])
    shares = np.vstack(events) @ np.linalg.inv(products)
    estimate, cov = shares.sum(axis=0), shares.T @ shares
    assert_close([*fit.rates.to_numpy().ravel(), *fit.coef, *fit.se], [*estimate, np.sqrt(cov[6, 6])])
    early, late = np.array([0, 0.3, 0, 0.1, 0, 0, 0]), np.array([0, 0.3, 0, 0.3, 0, 0.2, 0])
    assert_close(fit.cumulative_cov(0.8, 0.4).loc["x", "x"], early @ cov @ late)
    for since, t, lengths in [(0.4, 0.8, late - early), (0.35, 0.45, np.eye(7)[3] * 0.1)]:
        limits = fit.interval(t, since=since).loc["x"]
        assert_close(limits[["estimate", "se"]], [lengths @ estimate, np.sqrt(lengths @ cov @ lengths)])


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_repeating_rows_and_changing_units_change_nothing(messy, options):
    data = messy(6)
    repeated = data.frame.loc[data.frame.index.repeat(data.frame["count"])].sample(frac=1, random_state=1)
    fit = kb.partly_additive(data.replace(weights="count"), "x", "z + u", tau=1, **options)
    stretched = data.replace(repeated).assign(
        time="time * 1e6", entry="entry * 1e6", x="x + 2000", u="u * 1e-8"
    )
    cuts = {"cuts": np.multiply(options["cuts"], 1e6)} if "cuts" in options else {}
    other = kb.partly_additive(stretched, "x", "z + u", tau=1e6, **options | cuts)
    assert_close(other.coef * [1e6, 1e-2], fit.coef, 1e-6)
    assert_close(other.se * [1e6, 1e-2], fit.se, 1e-6)
    assert_close(other.interval(7e5, since=2e5).loc["x"], fit.interval(0.7, since=0.2).loc["x"], 1e-6)
    counts = data.frame["count"].to_numpy()
    assert_close(counts @ fit.residuals("dfbeta"), 0, atol=1e-10)
    assert_close(counts @ fit.residuals(until=0.5), fit.residual_total()[0.5], atol=1e-10)


@pytest.mark.parametrize("options", OPTIONS[:4], ids=str)
def test_splitting_follow_up_changes_nothing(messy, split, options):
    whole, pieces = (
        kb.partly_additive(d, "x", "z", tau=1, **options) for d in (messy(), split(messy(), 0.42))
    )
    assert_close(pieces.to_frame(), whole.to_frame())
    assert_close(pieces.residuals().groupby(pieces.data.frame["who"]).sum(), whole.residuals())
    assert_close(pieces.survival(by="z").at(0.7), whole.survival(by="z").at(0.7))


def test_with_nothing_constant_it_is_aalens_model(uis):
    freed, full = kb.partly_additive(uis, "age", "C(ivhx)").freed("C(ivhx)"), kb.aalen(uis, "age + C(ivhx)")
    assert freed.coef.empty
    assert_close(freed.interval([90, 400]), full.interval([90, 400]))


def test_influence_is_close_to_deleting_a_row(gbsg):
    fit = kb.partly_additive(gbsg, "log(nodes)", "hormon + size", tau=5)
    without = kb.partly_additive(gbsg.subset("pid != 1575"), "log(nodes)", "hormon + size", tau=5)
    influence = fit.residuals("dfbeta")[gbsg.frame["pid"] == 1575].iloc[0]
    assert_close(influence["hormon"], (fit.coef - without.coef)["hormon"], rtol=0.02)
    assert_close(fit.residual_total(), 0, atol=1e-9)
    rates = fit.residual_rates([1, 3])
    assert_close(rates.fillna(0) @ [1, 2, 2], fit.residuals())
    assert list(rates.count()) == [(gbsg.times > start).sum() for start in (0, 1, 3)]


def test_a_stretch_with_nobody_at_risk_is_left_out():
    joined = pd.concat(
        [four().frame.assign(entry=start, time=lambda f, s=start: f.time + s) for start in (10, 30)]
    )
    fit = kb.partly_additive(kb.SurvivalData(joined, entry="entry"), "1", "z")
    assert_close(fit.coef, [0.3])
    assert_close(fit.survival({"z": 1}).at([5, 15, 29, 35]), np.exp([[0], [-3], [-3], [-6]]))
    assert "during 15 of that time" in " ".join(fit.to_text().split())


def test_an_event_at_zero_counts():
    fit = kb.partly_additive(four(time=[0, 2, 4, 5]), "1", "z")
    assert_close([fit.coef["z"], fit.at(0)["Intercept"], fit.residuals().sum()], [0.5 / (4 / 3), 0.25, 0])


def test_a_default_tau_stops_short_of_a_tail_that_cannot_be_weighted():
    # Only z = 2 has events, so the fitted line is negative at z = 0, which alone is followed beyond time 3.
    time = np.concatenate([np.full(20, 5), np.full(20, 3), np.minimum(-2 * np.log(np.arange(1, 41) / 41), 3)])
    data = kb.SurvivalData(
        pd.DataFrame({"time": time, "status": time < 3, "z": np.repeat([0, 1, 2], [20, 20, 40])})
    )
    with pytest.warns(kb.DataWarning, match="The fit ends at tau") as caught:
        fit = kb.partly_additive(data, "1", "z", "wls2", window=5)
    assert len(caught) == 1
    assert_close(fit.coef, kb.partly_additive(data, "1", "z", "wls2", window=5, tau=fit.tau).coef)
    with pytest.raises(kb.DataError, match="not positive"):
        kb.partly_additive(data, "1", "z", "wls2", window=5, tau=5)


def test_odd_names_missing_values_and_pickling(messy):
    frame = messy().frame.rename(columns={"z": "on <drug> $"})
    frame.loc[3, "u"] = np.nan
    with pytest.warns(kb.DataWarning, match="Dropped 1"):
        fit = kb.partly_additive(
            kb.SurvivalData(frame), "x", "`on <drug> $` + I(u ** 2)", "wls2", tau=1, window=6
        )
    freed = pickle.loads(pickle.dumps(fit)).freed("on <drug> $")
    assert (freed.n, list(freed.coef.index)) == (59, ["I(u ** 2)"])
    assert list(freed.cumulative.columns) == ["Intercept", "x", "on <drug> $"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"varying": "z"}, "both in varying"),
        ({"varying": "I(1 - z)"}, "collinear"),
        ({"data": four(status=0)}, "No row has the event"),
        ({"data": four(time=0)}, "no follow-up"),
        ({"data": four(entry=[0, 0, 3, 3]).replace(entry="entry")}, "constant effect of 'z'"),
        ({"method": "wls"}, "not known"),
        ({"method": "wls2"}, "only 3 distinct event times"),
        ({"method": "wls2", "window": 1.5}, "whole number"),
        ({"method": "wls2", "epsilon": 0}, "above 0"),
        ({"window": 2}, "has none"),
        ({"sandwich": False}, "only the sandwich"),
        ({"tau": 6}, "after the last follow-up"),
        ({"tau": 0.5}, "No event up to"),
        ({"varying": "z", "constant": "1", "tau": 4}, "after time 2"),
        ({"varying": "z", "constant": "1", "tau": 4, "cuts": [3]}, "between 3 and 4"),
        ({"cuts": [2, 1]}, "increasing"),
        ({"cuts": [9]}, "after tau"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(kb.DataError, match=message):
        kb.partly_additive(**{"data": four(), "varying": "1", "constant": "z"} | arguments)
