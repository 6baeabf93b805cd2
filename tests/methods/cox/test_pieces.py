"""The quick ways with varying terms give what visiting every risk set gives."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_close

import kleinbaum as kb
from kleinbaum.display import record_of
from kleinbaum.methods.cox.engine import likelihood, windows

TERMS = {
    "steps": kb.heaviside("age", [3, 8.5]),
    "steps_closed_right": kb.heaviside("age", 4, closed="right"),
    "few_values": {"drift": "rx * log(t)", "site_t": "(site == 'b') * rx * sqrt(t)"},
    "both": {"drift": "rx * log(t)", "late": "age * (t > 5)", "slow": "rx * t"},
    "own_steps": {"treated": "t >= wait", "recently": "age * (wait < t <= wait + 2)"},
    "whole_years": {"years": "age * floor(t / 4)", "just_then": "rx * (t == wait) + rx * (t > 6)"},
    "undefined_when_absent": {"since": "rx * log(t - entry + 0.001)"},
}


def study(size=300, *, hard):
    rng = np.random.default_rng(3)
    frame = pd.DataFrame({"rx": rng.integers(2, size=size), "age": rng.normal(size=size)})
    frame["site"], frame["w"] = rng.choice(list("abc"), size), rng.integers(1, 4, size)
    frame["entry"], frame["wait"] = rng.choice([0, 0, 2, 6], size), rng.uniform(0, 8, size).round(1)
    frame["time"] = (frame["entry"] + rng.exponential(4, size) + 0.1).round(1 if hard else 6)
    frame["status"] = (rng.random(size) < 0.8).astype(int)
    return (
        kb.SurvivalData(frame, entry="entry", weights="w") if hard else kb.SurvivalData(frame.assign(entry=0))
    )


def numbers(fit):
    likelihood, time = fit.likelihood, np.sort(fit.data.times[fit.data.failed])[40]
    stratum = fit.events.set_index("time").loc[[time], "site"].iloc[0] if likelihood.strata else None
    return [
        *(fit.coef, fit.cov, fit.model_cov, fit.loglik, likelihood.factors(fit.coef)["total"]),
        *(fit.residuals(kind) for kind in ("martingale", "score", "schoenfeld")),
        likelihood.risk_set(time, stratum=stratum).covariates,
        fit.ph_test("score").table["statistic"],
        fit.baseline().table[["survival", "se"]],
    ]


@pytest.mark.parametrize("hard", [False, True], ids=["plain", "entry-weights-strata-efron"])
@pytest.mark.parametrize("name", TERMS)
def test_pieces_equal_windows(name, hard, monkeypatch):
    varying = TERMS[name]
    model = (study(hard=hard), "wait", "site" if hard else None, "efron" if hard else "breslow", True)
    slow = kb.cox(*model, varying)
    monkeypatch.setattr(windows, "MOST_CELLS", 512)
    monkeypatch.setattr(likelihood, "Windows", None)
    quick = pickle.loads(pickle.dumps(kb.cox(*model, varying)))
    for ours, expected in zip(numbers(quick), numbers(slow), strict=True):
        assert_close(ours, expected, rtol=1e-7, atol=1e-9)


def test_exact_ties_in_pieces(monkeypatch):
    model = (study(hard=True).replace(weights=None), "rx", None, "discrete", False, TERMS["steps"])
    slow = kb.cox(*model)
    monkeypatch.setattr(windows, "MOST_CELLS", 512)
    assert_close(kb.cox(*model).cov, slow.cov)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("t > 3", "same for everyone"),
        ("log(t)", "same for everyone"),
        ("rx * log(t - 3)", "undefined at the failure time"),
        ("age / (t > 3)", "undefined at the failure time"),
        ("site * (t > 3)", "text is used as a number"),
        ("age[0] * rx * t", "picks out a row"),
    ],
)
def test_large_data_are_refused_in_the_same_words(term, message, monkeypatch):
    monkeypatch.setattr(windows, "MOST_CELLS", 512)
    with pytest.raises(kb.DataError, match=message):
        kb.cox(study(hard=False), "rx", varying={"z": term})


def test_only_a_long_fit_shows_its_progress(capsys, monkeypatch):
    data = study(hard=False)
    kb.cox(data, "rx", varying={"drift": "age * log(t)"})
    monkeypatch.setattr(windows, "MOST_CELLS", 256)
    quick = kb.cox(data, "rx", varying={"drift": "rx * log(t)"})
    assert len(record_of(quick).engine.runs) == 1
    assert capsys.readouterr().err == ""
    kb.cox_likelihood(data, "rx", varying={"drift": lambda frame, t: frame["age"] * t})
    assert "varying terms" in capsys.readouterr().err
