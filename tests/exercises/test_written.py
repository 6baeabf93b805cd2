"""Answers in words: the model answer comes after the learner's own, and the learner's ticks are the mark."""

import kleinbaum as kb
from kleinbaum.exercises import registry, store
from kleinbaum.exercises.attempt import Attempt
from kleinbaum.exercises.view import in_a_cell

ID = "ch03.say_hazard_ratio"


def opened():
    return in_a_cell(Attempt(registry.find_type(ID), 1), seeded=True)


def shows_the_model(view):
    return view.form.checklist.widget.layout.display is None


def test_words_bring_the_model_answer_and_ticks_give_the_mark():
    exercise = kb.exercise(ID, 1)
    assert "not yet had the event" not in exercise.prompt
    assert "model answer" not in exercise.check("").message
    feedback = exercise.check("The hazard is lower.")
    assert not feedback.correct
    assert exercise.answer["text"] in feedback.message
    assert store.load() == {}
    assert exercise.check(["A", "C"]).score == 0.5
    assert exercise.check(list("ABCD")).correct
    assert store.load()[ID].status() == "missed"
    for seed in (2, 3):
        kb.exercise(ID, seed).check(list("ABCD"))
    assert store.load()[ID].status() == "mastered"


def test_the_view_keeps_each_stage_for_the_next_day():
    view = opened()
    view.check()
    assert not shows_the_model(view)
    view.form.words.value = "My own words."
    view = opened()
    assert (view.form.words.value, shows_the_model(view)) == ("My own words.", False)
    view.check()
    view = opened()
    assert shows_the_model(view)
    assert view.form.words.disabled
    assert store.load() == {}
    for button in view.form.checklist.inputs["ticks"]:
        button.value = True
    view.check()
    assert store.load()[ID].status() == "solved"
    assert opened().form.answer == {"text": "My own words.", "ticks": list("ABCD")}
    view.renew()
    assert (view.form.words.value, shows_the_model(view)) == ("", False)


def test_no_ticks_is_a_mark_of_zero():
    view = opened()
    view.form.words.value = "No idea."
    view.check()
    view.check()
    assert store.load()[ID].status() == "missed"


def test_a_self_test_has_no_written_question():
    syllabus = kb.self_test(3)._syllabus
    kinds = {kind.kind for _ in range(50) for kind in syllabus.paper()}
    assert "parts" in kinds
    assert "written" not in kinds
