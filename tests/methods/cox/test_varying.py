import tracemalloc

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_close

import kleinbaum as kb


@pytest.fixture(scope="module")
def anderson():
    data = kb.datasets.load("anderson")
    return data.assign(**{"study arm": np.where(data.frame.rx, "placebo", "drug")})


def loglik(data, term):
    return kb.cox_likelihood(data, "logwbc", varying={"term": term}).loglik([1.0, 0.3])


@pytest.mark.parametrize(
    ("term", "ratio"),
    [("sex * t", 3.399), ("sex * log(t)", 5.819), ("sex * (t >= 7)", 5.747), ("sex * (t > 7)", 4.647)],
)
def test_likelihood_ratios_for_sex_by_time(anderson, term, ratio):
    full = kb.cox(anderson, "rx + logwbc + sex", varying={"sex_t": term})
    assert full.coef.index.tolist() == ["rx", "logwbc", "sex", "sex_t"]
    assert round(kb.likelihood_ratio(kb.cox(anderson, "rx + logwbc + sex"), full).statistic, 3) == ratio
    assert round(full.likelihood_ratio("sex_t").statistic, 3) == ratio


@pytest.mark.parametrize(
    ("expression", "function"),
    [
        ("rx * ((t >= 4) + (t >= 8))", lambda f, t: f.rx * (int(t >= 4) + int(t >= 8))),
        ("rx * (4 <= t < 8)", lambda f, t: f.rx if 4 <= t < 8 else 0),
        ("(rx == 1) & (t >= 4) & ~(t >= 8)", lambda f, t: f.rx if 4 <= t < 8 else 0),
        ("rx and not t < 5 or sex", lambda f, t: ((f.rx == 1) & (t >= 5)) | (f.sex == 1)),
        ("(`study arm` == 'placebo') * np.sqrt(t)", lambda f, t: (f.rx * t**0.5).iloc[::-1]),
        ("-sex * min(t // 4, 4) ** 2", lambda f, t: -f.sex.to_numpy() * min(t // 4, 4) ** 2),
        ("where(t >= 3 * logwbc, 1, 0)", lambda f, t: t >= 3 * f.logwbc),
        ("sex if t == 8 else rx", lambda f, t: f.sex if t == 8 else f.rx),
    ],
)
def test_expressions_equal_functions(anderson, expression, function):
    assert_close(loglik(anderson, expression), loglik(anderson, function))


def test_a_step_allows_for_rounding_noise(anderson):
    tenths = anderson.assign(time="time / 10")
    assert_close(loglik(tenths, "rx * (t >= 0.1 + 0.2)"), loglik(anderson, "rx * (t >= 3)"))


def test_the_four_smokers_have_a_likelihood_but_no_maximum():
    likelihood = kb.cox_likelihood(kb.datasets.load("ch06_smokers"), "smoke", varying={"st": "smoke * t"})
    early, late = np.exp(1 + 2 * 0.1), np.exp(1 + 3 * 0.1)
    assert_close(likelihood.factors([1, 0.1])["factor"], [early / (2 * early + 2), 1 / (2 + late), 1])
    assert "1/(e^(β₁+3β₂) + 2)" in likelihood.working([1, 0.1]).to_text()
    with pytest.warns(kb.FitWarning, match="'smoke', 'st'"):
        assert_close(likelihood.fit().loglik, np.log(1 / 4))


def test_hazard_ratio_over_time(anderson):
    fit = kb.cox(anderson, "rx + sex", varying={"drift": "sex * log(t)"})
    ratios = fit.hazard_ratio({"sex": 1}, {"sex": 0}, t=[2, 10])
    c = np.array([[0, 1, np.log(2)], [0, 1, np.log(10)]])
    assert_close(ratios.estimate, np.exp(c @ fit.coef))
    assert_close(ratios.se**2, np.diag(c @ fit.cov.to_numpy() @ c.T))
    assert_close(fit.hazard_ratio({"rx": 1}, {"rx": 0}).coef, fit.coef["rx"])
    with pytest.raises(kb.DataError, match="changes with time"):
        fit.hazard_ratio({"sex": 1}, {"sex": 0})
    with pytest.raises(kb.DataError, match="undefined at t = 0"):
        fit.hazard_ratio({"sex": 1}, {"sex": 0}, t=0)


def test_a_function_never_reads_a_value_that_was_not_given(anderson):
    fit = kb.cox(anderson, "rx + sex", varying={"both": lambda f, t: f.rx * f.sex * (t > 3)})
    with pytest.raises(kb.DataError, match="sex"):
        fit.hazard_ratio({"rx": 1}, {"rx": 0}, t=5)
    ratio = fit.hazard_ratio({"rx": 1, "sex": 1}, {"rx": 0, "sex": 1}, t=5)
    assert_close(ratio.coef, fit.coef["rx"] + fit.coef["both"])


def test_curves_equal_those_along_a_path_of_split_rows(anderson):
    frame = anderson.frame
    early = frame.assign(
        start=0, time=frame.time.clip(upper=7), status=frame.status * (frame.time <= 7), late=0
    )
    split = pd.concat([early, frame[frame.time > 7].assign(start=7, late=frame.rx)])
    by_rows = kb.cox(kb.SurvivalData(split, entry="start"), "rx + late")
    by_term = kb.cox(anderson, "rx", varying={"late": "rx * (t > 7)"})
    path = by_rows.survival({"rx": 1, "late": 0}, changes={7: {"late": 1}})
    assert_close(by_term.survival({"rx": 1}).table, path.table, rtol=1e-7)
    assert_close(by_term.baseline().table, by_rows.baseline().table, rtol=1e-7)


@pytest.mark.parametrize(
    ("varying", "words"),
    [
        ({"g": "log(t)"}, "function of t alone"),
        ({"g": "rx * (t > 100)"}, "step needs failures"),
        ({"a": "rx * (t < 7)", "b": "rx * (t >= 7)"}, "'b' can be worked out exactly from 'rx', 'a'"),
        ({"rx": "rx * t"}, "both the formula and varying"),
        ({"g": "rx * log(t - 1)"}, "undefined at the failure time t = 1"),
        ({"g": "rxx * t"}, "Did you mean 'rx'"),
        ({"g": "rx * t^2"}, r"written \*\*"),
        ({"g": "rx * (t - t.mean())"}, "not arithmetic"),
        ({"g": "rx * (t - mean(t))"}, "'mean' is not one of"),
        ({"g": "rx * log(t, 2)"}, "one argument"),
        ({"g": "`study arm` * t"}, "text is used as a number"),
        ({"g": "(`study arm` == 1) * t"}, "text only with text"),
        ({"g": "rx * (t >"}, "not a complete expression"),
        ({"g": lambda f, t: [1, 2]}, "a number for each row"),
        (["rx * t"], "maps each new term"),
    ],
)
def test_refusals(anderson, varying, words):
    with pytest.raises(kb.DataError, match=words):
        kb.cox(anderson, "rx", varying=varying)


def test_a_term_need_only_be_defined_while_a_row_is_at_risk():
    likelihood = kb.cox_likelihood(kb.datasets.load("bladder"), "tx", varying={"since": "log(t - start)"})
    assert likelihood.loglik([0.1, 0.1]) < 0


def test_no_table_of_rows_by_events_is_held():
    data = kb.simulate(5000, 0.1, covariates={"z": "normal"}, seed=1)
    tracemalloc.start()
    kb.cox_likelihood(data, "z", varying={"zt": "z * t"}).loglik([0.1, 0.01])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * data.n * data.n_events / 8
