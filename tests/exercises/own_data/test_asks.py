"""Questions on an instructor's data, answered as a student with R would answer them."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_renders, r_values

import kleinbaum as kb
from kleinbaum.display import Page
from kleinbaum.exercises import frozen
from kleinbaum.exercises.marking import mark
from kleinbaum.exercises.own_data import type_for

R = r_values(__file__, "asks")
COHORT = Path(__file__).parent / "oracles" / "cohort.csv"
MODEL = "treated + age + stage"


def kind(ask, path=COHORT, **settings):
    return type_for({"ask": ask, "time": "years", "event": "died", **settings}, path)


def posed(ask, **settings):
    """As it comes back from the key."""
    problem = frozen.thaw(json.loads(json.dumps(frozen.freeze(kind(ask, **settings).draw(0)))))
    assert_renders(Page(*problem.blocks()))
    assert_renders(problem.working)
    return problem


def says(problem, answer, decimals=3):
    feedback = mark(problem, np.round(answer, decimals))
    assert feedback.correct, (feedback.message, answer)
    return feedback.message


def text_of(problem):
    return " ".join(Page(*problem.blocks()).to_text().split())


def written(tmp_path, **columns):
    pd.DataFrame(columns).to_csv(tmp_path / "d.csv", index=False)
    return tmp_path / "d.csv"


def test_survival_with_each_interval():
    problem = posed("survival", at=4)
    for ci, name in {"plain": "the book's", "log": "R's default", "log-log": "Stata and SAS"}.items():
        assert name in says(problem, R["survival"][ci])
    estimate, *limits = R["survival"]["log"]
    assert mark(problem, [1 - estimate, *limits]).mistake == "risk_for_survival"
    assert (
        mark(problem, [(pd.read_csv(COHORT)["years"] > 4).mean(), *limits]).mistake == "censored_as_failures"
    )
    assert f"{estimate:.4f}" in problem.working.to_text()
    says(posed("survival", at=4, by="treated", interval=False), R["by_group"])


def test_the_median_and_one_where_the_curve_is_flat(tmp_path):
    problem = posed("median")
    assert says(problem, R["median"]) == "Right."
    assert not mark(problem, R["median"] + 0.1)
    assert mark(problem, pd.read_csv(COHORT)["years"].median()).mistake == "censored_as_failures"
    flat = posed("median", path=written(tmp_path, years=[1, 2, 4, 7, 9, 12], died=1))
    assert "R and SAS" in says(flat, R["flat_median"])
    assert "Stata" in says(flat, 4)
    long = posed("median", path=written(tmp_path, years=range(1, 102), died=1))
    assert re.search(r"51 +51 +1 +0.4950", long.working.to_text())


def test_logrank():
    says(posed("logrank", by="stage"), R["logrank"], 2)
    says(posed("logrank", by="treated", strata="stage"), R["stratified"], 2)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_hazard_ratios(ties):
    problem, r = posed("hazard_ratio", formula=MODEL, term="treated"), R[ties]
    assert ties.title() in says(problem, r["ratios"][0][0])
    slips = {"coefficient_for_ratio": r["coef"], "ratio_upside_down": np.exp(-r["coef"])}
    slips |= {"unadjusted": r["unadjusted"], "status_reversed": r["reversed"]}
    assert {mark(problem, round(value, 3)).mistake: value for value in slips.values()} == slips
    assert "for treated = 1 against 0" in text_of(problem)
    assert list(problem.data.frame) == ["years", "died", "treated", "age", "stage"]

    stages = posed("hazard_ratio", formula=MODEL, term="stage", interval=True, ties=ties)
    says(stages, np.ravel(r["ratios"][2:]))
    assert "for stage = III against I." in text_of(stages)
    assert "({:.3f}, {:.3f})".format(*r["ratios"][3][1:]) in stages.working.to_text()
    says(posed("hazard_ratio", formula="treated", strata="stage", entry="joined"), r["delayed"])


@pytest.mark.parametrize(
    "smaller", [{"term": "stage"}, {"reduced": "treated + age"}], ids=["term", "reduced"]
)
def test_likelihood_ratio(smaller):
    problem = posed("likelihood_ratio", formula=MODEL, **smaller)
    assert "one that has the terms treated + age." in text_of(problem)
    for ties in ("breslow", "efron"):
        assert ties.title() in says(problem, R[ties]["lr"], 2)
        assert mark(problem, R[ties]["overall"]).mistake == "overall_test"
        assert mark(problem, R[ties]["lr"] / 2).mistake == "difference_not_doubled"
    says(posed("likelihood_ratio", formula=MODEL), R["efron"]["overall"], 2)


def test_proportional_hazards():
    problem = posed("ph_test", formula="treated + age", term="age")
    assert "cox.zph) and Efron" in says(problem, R["efron"]["zph"])
    assert "the book's) and Breslow" in says(problem, R["breslow"]["harrell_lee"])


def test_cumulative_incidence():
    problem = posed("cumulative_incidence", event="cause", at=4, interval=True)
    assert "R's default" in says(problem, R["incidence"])
    assert mark(problem, [1 - R["survival"]["log"][0], 0, 0]).mistake == "one_minus_km"
    says(posed("cumulative_incidence", event="cause", cause=2, at=4), R["cuminc"])


def test_each_student_has_their_own_rows_and_the_answer_to_those():
    samples = kind("hazard_ratio", formula="treated + age", term="treated", sample=40)
    problems = [samples.draw(seed) for seed in range(4)]
    assert len({problem.data.frame.to_csv(index=False) for problem in problems}) == 4
    for problem in problems:
        assert problem.data.n == 40
        says(problem, np.exp(kb.cox(problem.data, "treated + age", ties="efron").coef["treated"]))


def test_a_sample_with_no_answer_is_drawn_again(tmp_path):
    # The whole file's curve ends at 0.6, and one arm has a single event.
    path = written(tmp_path, years=range(1, 41), died=[1] * 16 + [0] * 24, arm=[0] * 15 + [1] + [0, 1] * 12)
    medians, ratios = kind("median", path, sample=10), kind("hazard_ratio", path, formula="arm", sample=10)
    for seed in range(8):
        assert medians.draw(seed).data.n_events >= 5
        assert 16 in ratios.draw(seed).data.times
    with pytest.raises(kb.DataError, match=r"never falls to 0.5"):
        kind("median", path)
    with pytest.raises(kb.DataError, match=r"never falls to 0.5"):
        kind("median", path, sample=39).draw(0)


def test_awkward_names_codes_and_missing_values(tmp_path):
    cohort = pd.read_csv(COHORT)
    columns = {"time (y)": cohort["years"], "vital": cohort["died"].map({0: "alive", 1: "*dead*"})}
    path = written(
        tmp_path, **columns, **{"$age$ <b>": cohort["age"].where(cohort.index > 2), "x": cohort["treated"]}
    )
    settings = {"time": "time (y)", "event": "vital", "failure": "*dead*", "formula": "x + `$age$ <b>`"}
    with pytest.warns(kb.DataWarning, match="3 of 150 rows"):
        problem = posed("likelihood_ratio", path=path, term="x", **settings)
    assert "147 rows. time (y) is the follow-up time. vital is *dead* for the event" in text_of(problem)
    assert "<b>" not in Page(*problem.blocks()).to_html()


@pytest.mark.parametrize(
    ("ask", "settings", "words"),
    [
        ("hazard ratio", {}, "Did you mean 'hazard_ratio'"),
        ("survival", {}, "needs at"),
        ("survival", {"at": 99}, "nobody is followed as far as at = 99"),
        ("survival", {"at": "five"}, "at='five' must be a finite number"),
        ("median", {"formula": "age"}, "does not go with"),
        ("median", {"sample": 151}, "more than the 150 complete rows"),
        ("median", {"sample": 0.5}, "whole number"),
        ("median", {"time": "yaers"}, "Did you mean 'years'"),
        ("logrank", {"by": "age"}, "too many for groups"),
        ("logrank", {"by": "arm"}, "no column"),
        ("hazard_ratio", {"formula": "treated + agee", "sample": 50}, "agee"),
        ("hazard_ratio", {"formula": "treated", "term": "age"}, "not in the model"),
        ("likelihood_ratio", {"formula": "treated", "term": "age"}, "not in the model"),
        ("likelihood_ratio", {"formula": "treated + stage", "reduced": "age"}, "nested"),
    ],
)
def test_refusals(ask, settings, words):
    with pytest.raises(kb.DataError, match=words):
        kind(ask, **settings)
