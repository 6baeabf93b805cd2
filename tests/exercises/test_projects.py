"""Projects: what passes, what is named, and whether the simulations hold the truths that they claim."""

import json
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_renders

import kleinbaum as kb
from kleinbaum.exercises import frozen, marking, registry, store
from kleinbaum.exercises.project_work.catalogue import PROJECTS

IDS = [each.id for each in PROJECTS]
drawn = cache(kb.project)


def survival(df, *roles, **more):
    return kb.SurvivalData(df, *roles, **more)


def lung_registry(df):
    data = survival(df, "months", "died")
    coded = df.assign(small=df.histology == 2, squamous=df.histology == 3, large=df.histology == 4)
    yield kb.cox(survival(coded, "months", "died"), "small + squamous + large")
    yield kb.cox(survival(df[df.histology <= 2], "months", "died"), "histology + age")
    yield kb.cox(
        survival(df.assign(kind=df.histology.map(dict(enumerate(" dcba")))), "months", "died"), "kind"
    )
    yield kb.parametric(data, "C(histology) + age")
    yield kb.poisson(data, "C(histology)")


def memory_clinic(df):
    data = survival(df, "years", "died", entry="enrolled")
    yield kb.nelson_aalen(data)
    yield kb.parametric(data, dist="gompertz")
    yield kb.cox(data, "female")


def blood_pressure(df):
    data = survival(df, "months", "stroke")
    yield kb.cox(data, "drug + sbp_0", ties="efron")
    yield kb.parametric(data, "drug + age", metric="aft")
    yield kb.mean_hazard_ratio(data, "drug", reference=0)


def leg_ulcers(df):
    data = survival(df, "months", "ulcer")
    yield kb.cox(data, "stocking + C(clinic) + ns(age, df=3)")
    yield kb.parametric(data, "stocking", dist="exponential")
    yield kb.poisson(kb.split(data, [12, 24]), "stocking + C(period)")


def anticoagulants(df):
    data = survival(
        df.assign(stage=pd.cut(df.egfr, [0, 30, 45, 60, 90, 200], labels=False)), "months", "bleed"
    )
    yield kb.cox(data, "new_drug + ns(egfr, df=3)")
    yield kb.cox(data, "new_drug + C(stage) + age")
    yield kb.parametric(data, "new_drug + egfr")


def targeted_drug(df):
    data = survival(
        df.assign(on=df.drug * df.receptor, off=df.drug * (1 - df.receptor)), "months", "progressed"
    )
    yield kb.cox(data, "on + off", strata="receptor")
    yield kb.parametric(data, "drug * receptor")
    yield kb.cox(data, "drug * receptor").contrast({"drug": 1, "drug:receptor": 1}, exponentiate=True)


def aneurysm_repair(df):
    data = survival(df, "months", "died", id="id")
    yield kb.cox(survival(df[df.months > 6], "months", "died"), "surgery")
    yield kb.cox(data, "surgery", varying={"late": "surgery * (t > 9)"})
    yield kb.cox(kb.split(data, [6]), "surgery * period", strata="period")


def transplant_list(df):
    rows = kb.switch_on(survival(df, "months", "died", id="id"), "transplant_month", "tx", closed="right")
    yield kb.cox(rows, "tx + age", ties="efron")
    yield kb.poisson(rows, "tx + age")
    yield kb.parametric(rows, "tx")
    yield kb.cox(survival(df.fillna(999), "months", "died"), "age", varying={"tx": "t > transplant_month"})


def asthma_inhaler(df):
    data = survival(df, "stop", "attack", entry="start", id="child")
    yield kb.recurrent_cox(data, "inhaler", "counting-process")
    yield kb.cox_frailty(data, "inhaler", shared="child")
    yield kb.parametric(data, "inhaler", dist="exponential", frailty="gamma", shared="child")
    yield kb.parametric(data, "inhaler", dist="exponential", robust=True)


def hip_implants(df):
    data = survival(df, "years", "outcome", failure=1)
    yield kb.cause_specific(data, "female").incidence({"female": 0.7}, cause=1)
    yield kb.fine_gray(survival(df, "years", "outcome", failure=1), "female").incidence({"female": 0.7})


OTHER_WAYS = {
    way.__name__: way
    for way in (
        *(lung_registry, memory_clinic, blood_pressure, leg_ulcers, anticoagulants, targeted_drug),
        *(aneurysm_repair, transplant_list, asthma_inhaler, hip_implants),
    )
}


@pytest.mark.parametrize("id", IDS)
def test_defensible_analyses_that_are_not_ours_pass(id):
    project = drawn(id, 1)
    for place, result in enumerate(OTHER_WAYS[id](project.data)):
        feedback = project.check(result)
        assert feedback.correct, (place, feedback.message)
        assert "true" in feedback.message


@pytest.mark.parametrize("id", IDS)
def test_the_answer_and_the_solutions_code_pass_and_each_trap_is_named(id):
    project = drawn(id, 1)
    assert project.check(project.answer)
    names = {"kb": kb, "df": project.data}
    exec(project._study.code, names)
    assert project.check(names["result"])
    assert bool(project.mistakes) == (id != "leg_ulcers")
    for name, result in project.mistakes.items():
        feedback = project.check(result)
        assert (feedback.correct, feedback.mistake) == (False, name)
        assert re.search(r"Your estimate is \d\.\d\d, which is \d+% too (low|high).* true ", feedback.message)
    for document in (project, project.solution(), project.check(project.answer)):
        assert_renders(document)
    giveaways = (
        "immortal|truncat|delayed|confound|mediat|cross|proportional|compet|independent|categor|interact"
    )
    assert not re.search(giveaways, f"{id} {project.title} {project.brief}", re.I)


@pytest.mark.parametrize("id", IDS)
def test_a_frozen_project_marks_a_typed_number_as_the_project_does(id):
    project = drawn(id, 1)
    saved = json.loads(json.dumps(frozen.freeze(project._study.problem), allow_nan=False))
    problem = frozen.thaw(saved)
    pd.testing.assert_frame_equal(problem.data, project.data)
    for result in (project.answer, *project.mistakes.values()):
        typed = f"{project._study.target.read(result, project.data):.2f}"
        ours, theirs = project.check(result), marking.mark(problem, typed)
        assert (theirs.correct, theirs.mistake) == (ours.correct, ours.mistake)


@pytest.mark.parametrize("id", sorted(set(IDS) - {"asthma_inhaler"}))
def test_a_sound_estimate_is_near_the_truth_that_is_claimed(id):
    """Three standard errors are about 30% in these studies."""
    study = drawn(id, 1)._study
    truths = re.findall(r"\d\.\d\d", study.truth)
    truth = float(truths[-1] if id == "aneurysm_repair" else truths[0])
    assert abs(np.log(study.problem.parts[0].value / truth)) < 0.3


def test_a_seed_gives_one_study_here_and_in_homework():
    project = drawn("leg_ulcers", 1)
    pd.testing.assert_frame_equal(registry.find_type("project.leg_ulcers").draw(1).data, project.data)
    assert not kb.project("leg_ulcers", 2).data.equals(project.data)


def test_what_cannot_be_marked_is_explained_and_not_counted():
    project = kb.project("leg_ulcers", 3)
    data = survival(project.data, "months", "ulcer")
    for result in (kb.kaplan_meier(data), kb.cox(data, "age + diabetes"), "about a half", None, project.data):
        feedback = project.check(result)
        assert (feedback.correct, feedback.mistake) == (False, None)
        assert "true" not in feedback.message
    assert store.load() == {}
    ratio = float(np.exp(project.answer.coef["stocking"]))
    assert "reciprocal" in project.check(1 / ratio).message
    assert "logarithm" in project.check(np.log(ratio)).message
    with pytest.raises(kb.DataError, match="Did you mean 'leg_ulcers'"):
        kb.project("leg_ulcer")


def test_a_valid_model_for_another_question_is_not_blamed_for_the_trap():
    project = drawn("asthma_inhaler", 1)
    data = survival(project.data, "stop", "attack", entry="start", id="child")
    feedback = project.check(kb.recurrent_cox(data, "inhaler", "stratified"))
    assert feedback.correct or "another quantity" in feedback.message


def test_progress_counts_only_a_first_estimate():
    def status():
        return kb.progress().table.set_index("id").loc["lung_registry", "status"]

    first = drawn("lung_registry", 1)
    first.check(first.mistakes["category_as_number"])
    assert first.check(first.answer)
    assert status() == "missed"
    for seed, expected in ((2, "solved"), (3, "mastered")):
        project = kb.project("lung_registry", seed)
        project.check(project.answer)
        assert status() == expected
    assert re.search(r"Projects.*1 of 10", kb.progress().to_text())
