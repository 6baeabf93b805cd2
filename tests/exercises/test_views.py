from collections import Counter

import pytest

import kleinbaum as kb
from kleinbaum.exercises import store


def fill(form, answer):
    for key, value in (answer if isinstance(answer, dict) else {"a": answer}).items():
        entry = form.inputs[key]
        for button in entry if isinstance(entry, list) else ():
            button.value = button.description in value
        if not isinstance(entry, list):
            entry.value = str(value)


def test_an_id_and_a_seed_give_the_same_problem_everywhere():
    assert "**4, 4, 10+, 11, 11+, 15+, 20, 23**" in kb.exercise("ch02.km_table", seed=1).prompt


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: kb.exercise("ch02.km_tabel"), "Did you mean 'ch02.km_table'"),
        (lambda: kb.exercise("ch02.km_table", -1), "seed=-1"),
        (lambda: kb.practice(11), "no chapter 11"),
        (lambda: kb.practice([]), "list of chapters is empty"),
        (lambda: kb.self_test([1, "eleven"]), "no chapter 'eleven'"),
    ],
)
def test_bad_requests_are_explained(call, words):
    with pytest.raises(kb.DataError, match=words):
        call()


def test_hints_come_in_stages():
    problem = kb.exercise("ch02.km_at_time", 1)
    first, second, again = (problem.hint() for _ in range(3))
    assert first != second == again


def test_a_table_shows_its_first_wrong_cell_and_what_follows():
    problem = kb.exercise("ch02.km_table", 1)
    view = problem._view
    fill(view.form, problem.mistakes["censored_left_in_risk_set"])
    view.check()
    looks = {key: set(box._dom_classes) - {"kb-box"} for key, box in view.form.inputs.items()}
    assert (looks["n1"], looks["n2"], looks["S2"]) == ({"kb-right"}, {"kb-wrong", "kb-first"}, {"kb-follows"})
    view.form.inputs["n2"].value = "5"
    assert view.form.inputs["n2"]._dom_classes == ("kb-box",)
    view.renew()
    assert problem.seed != 1
    assert set(view.form.answer.values()) == {""}


def test_only_one_option_of_a_choice_stays_chosen():
    form = kb.exercise("ch02.choose_test", 1)._view.form
    for button in form.inputs["a"][:2]:
        button.value = True
    assert form.answer == ["B"]


def test_practice_marks_its_menu_and_keeps_the_problem_on_show():
    panel = kb.practice(2)
    assert panel.widget.children
    panel._menu.index = 1
    view = panel.view
    fill(view.form, view.exercise.answer)
    view.check()
    assert (panel.view, panel._menu.index, panel._menu.value[0]) == (view, 1, "◐")


def test_a_self_test_is_marked_only_at_the_end():
    test = kb.self_test(2)
    test.start()
    for exercise, form, _ in test._questions[:3]:
        fill(form, exercise.answer)
    assert store.load() == {}
    test.finish()
    assert "Your score: 50%" in test._result.value
    assert ["Solution" in verdict.value for *_, verdict in test._questions] == [False] * 3 + [True] * 3
    assert sorted(record.status() for record in store.load().values()) == ["missed"] * 3 + ["solved"] * 3


def test_each_tick_is_marked_by_itself_and_the_solution_keeps_the_letters():
    problem = kb.exercise("ch03.model_facts", 1)
    view, right = problem._view, problem.answer
    wrong = min(set("ABCDE") - set(right))
    fill(view.form, [right[0], wrong])
    view.check()
    looks = {b.description: {"kb-right", "kb-wrong"} & set(b._dom_classes) for b in view.form.inputs["a"]}
    assert {letter: look for letter, look in looks.items() if look} == {
        right[0]: {"kb-right"},
        wrong: {"kb-wrong"},
    }
    *reasons, options, _ = problem.solution()
    assert [step.why[:7] for step in reasons] == [f"**({letter})**" for letter in "ABCDE"]
    assert [step.title == "True" for step in reasons] == [letter in right for letter in "ABCDE"]
    assert [row[1] for row in options.table.rows] == list(problem._problem.blanks["a"].options)


def test_right_never_stands_beside_not_solved():
    view = kb.exercise("ch02.km_at_time", 1)._view
    fill(view.form, 0.001)
    view.check()
    assert "Not solved yet" in view._standing.value
    view.solve()
    fill(view.form, view.exercise.answer)
    view.check()
    assert "Right." in view._feedback.value
    assert "does not count towards mastery" in view._standing.value
    fill(view.form, 0.001)
    assert "Right." not in view._feedback.value


def test_work_in_hand_survives_a_restart():
    def on_show():
        return kb.exercise("ch02.km_table", 1)._view

    view = on_show()
    view.renew()
    view.hint()
    fill(view.form, {"n1": "3/", "S2": "<b>"})
    again = on_show()
    assert (again.exercise.seed, again.form.typed) == (view.exercise.seed, {"n1": "3/", "S2": "<b>"})
    assert again._help.value == view._help.value != ""
    assert store.load() == {}
    assert kb.exercise("ch02.km_table", 1).seed == 1

    fill(again.form, again.exercise.answer)
    again.check()
    assert "Right." in on_show()._feedback.value
    assert store.load()["ch02.km_table"].checks == 1
    on_show().go_back()
    assert (on_show().exercise.seed, on_show().form.typed) == (1, {})


def test_an_exercise_without_a_seed_is_new_each_time_except_after_a_restart(monkeypatch):
    view = kb.exercise("ch02.km_at_time")._view
    fill(view.form, 0.001)
    assert kb.exercise("ch02.km_at_time")._view.exercise.seed != view.exercise.seed
    monkeypatch.setattr("kleinbaum.exercises.view._unseeded_shown", set())
    assert kb.exercise("ch02.km_at_time")._view.form.typed == {"a": "0.001"}


def opened(panel):
    assert panel.widget.children
    return panel


@pytest.mark.parametrize("chapter", [2, [1, 2]], ids=str)
def test_practice_returns_to_an_unfinished_problem_only(chapter):
    panel = opened(kb.practice(chapter))
    panel._show(panel._next_after(panel._shown))
    first, view = panel.view.exercise, opened(kb.practice(chapter)).view
    assert (view.exercise.type, view.exercise.seed) == (first.type, first.seed)
    view.solve()
    assert opened(kb.practice(chapter)).view.exercise.type != first.type


def test_mixed_practice_does_not_give_the_chapter_away():
    panel, chapters = opened(kb.practice([3, "ch01", 3])), set()
    for _ in range(len(panel._types) - 1):
        chapters.add(panel.view.exercise.type.chapter)
        assert panel.view._heading.text == "Try it"
        if len(chapters) == 2:
            break
        panel._show(panel._next_after(panel._shown))
    assert chapters == {"ch01", "ch03"}
    assert "ch0" not in repr(panel)


def test_a_mixed_test_is_shared_evenly_and_names_chapters_only_once_marked():
    test = kb.self_test([1, 2, 3])
    test.start()
    assert Counter(each.exercise.type.chapter for each in test._questions) == {
        "ch01": 4,
        "ch02": 4,
        "ch03": 4,
    }
    assert not any("hapter" in each.form.widget.children[0].value for each in test._questions)
    test.finish()
    assert "Chapter 3, section" in test._result.value
    assert repr(kb.self_test([2])) == repr(kb.self_test(2))


def test_a_self_test_survives_a_restart_and_asks_before_blanks_are_handed_in():
    test = kb.self_test(2)
    test.start()
    for exercise, form, _ in test._questions[1:]:
        fill(form, exercise.answer)
    again = opened(kb.self_test(2))
    assert [each.form.typed for each in again._questions] == [each.form.typed for each in test._questions]
    again.hand_in()
    assert "Question 1 has an answer that is empty" in again._query.value
    assert store.load() == {}
    fill(again._questions[0].form, again._questions[0].exercise.answer)
    for _ in range(2):
        again.hand_in()
    assert "Your score: 100%" in opened(kb.self_test(2))._result.value
    assert [record.checks for record in store.load().values()] == [1] * len(test._questions)
