import json
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest
from support.checks import assert_renders

import kleinbaum as kb
from kleinbaum._course import CHAPTERS, START
from kleinbaum._resources import bundled
from kleinbaum.exercises import store
from kleinbaum.exercises.blanks import Choice, Number, choice
from kleinbaum.exercises.marking import mark, right_values, written
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.records import Record
from kleinbaum.exercises.registry import types_of
from kleinbaum.exercises.standing import TOUR
from kleinbaum.lab.cells import code_cells

ID = "ch02.km_at_time"


def solve(seed, id=ID):
    problem = kb.exercise(id, seed)
    assert problem.check(problem.answer)


def slip(seed, id=ID, name="censored_as_failures"):
    problem = kb.exercise(id, seed)
    problem.check(problem.mistakes[name])


def status(id=ID):
    return kb.progress(2).table.set_index("id").loc[id, "status"]


def test_mastery_needs_fresh_numbers():
    assert status() == "new"
    slip(1)
    assert status() == "missed"
    solve(1)
    solve(1)
    assert status() == "solved"
    solve(2)
    assert status() == "mastered"
    assert kb.progress(2).objectives["mastered"].tolist() == [1, 0, 0, 0, 0, 0]


def test_a_problem_whose_solution_was_seen_does_not_count():
    solve(1)
    kb.exercise(ID, 2).solution()
    solve(2)
    assert (status(), store.load()[ID].solved) == ("missed", 1)


def test_a_choice_must_be_right_first_time():
    slip(1, "ch02.choose_test", "fishing")
    solve(1, "ch02.choose_test")
    assert status("ch02.choose_test") == "missed"


def test_an_unreadable_answer_is_not_held_against_the_learner():
    kb.exercise(ID, 1).check("no idea")
    assert not store.location().exists()


def test_a_recurring_mistake_links_to_its_section_until_it_is_mended():
    slip(1)
    assert kb.progress().misconceptions.empty
    slip(2)
    standing = kb.progress()
    assert standing.misconceptions[["mistake", "count"]].to_numpy().tolist() == [["censored_as_failures", 2]]
    assert 'href="02_kaplan_meier.ipynb#III.-The-product-limit-formula"' in standing.to_html()
    assert "put right Survival past a given time" in standing.to_text()
    assert_renders(standing)
    solve(3)
    solve(4)
    assert kb.progress().misconceptions.empty


def test_the_frozen_sample_opens_whole_and_old_work_comes_up_for_review():
    assert "Nothing is due" in kb.review().to_text()
    store.location().parent.mkdir(parents=True)
    shutil.copy(Path(__file__).parents[1] / "frozen" / "progress-1.json", store.location())
    assert (status(), status("ch02.greenwood")) == ("mastered", "missed")
    assert [kind.id for kind in kb.review()._types] == ["ch02.greenwood", ID]
    before = json.loads(store.location().read_bytes())["exercises"]
    solve(1, "ch02.stratified")
    assert before.items() < json.loads(store.location().read_bytes())["exercises"].items()


@pytest.mark.parametrize(
    "damage",
    [b"", b'{"format": 1, "exer', b"\xff\x00", b"[]", b'{"format": 1, "exercises": {"a": {"solved": "x"}}}'],
)
def test_a_damaged_file_is_kept_aside(damage):
    store.location().parent.mkdir(parents=True)
    for _ in range(2):
        store.location().write_bytes(damage)
        with pytest.warns(kb.DataWarning, match="kept as"):
            solve(1)
    assert [path.read_bytes() for path in store.location().parent.glob("*damaged*")] == [damage, damage]
    assert status() == "solved"


def test_a_newer_file_is_left_alone():
    store.location().parent.mkdir(parents=True)
    store.location().write_text('{"format": 99}', encoding="utf-8")
    with pytest.warns(kb.DataWarning, match="newer kleinbaum"):
        solve(1)
    with pytest.raises(kb.DataError, match="Upgrade"):
        kb.progress()
    assert store.location().read_text(encoding="utf-8") == '{"format": 99}'


def test_an_answer_is_still_marked_where_nothing_can_be_saved(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("KLEINBAUM_HOME", str(tmp_path / "file"))
    with pytest.warns(kb.DataWarning, match="not saved"):
        solve(1)


def test_two_kernels_at_once_lose_nothing():
    script = (
        f"import kleinbaum as kb\nproblem = kb.exercise({ID!r}, 1)\nfor _ in range(40): "
        f"problem.check(problem.answer)"
    )
    kernels = [subprocess.Popen([sys.executable, "-c", script]) for _ in range(2)]
    assert [kernel.wait() for kernel in kernels] == [0, 0]
    assert store.load()[ID].checks == 80


def test_format_2_opens_whole():
    sample = Path(__file__).parents[1] / "frozen" / "progress-2.json"
    store.location().parent.mkdir(parents=True)
    shutil.copy(sample, store.location())
    assert json.loads(store.read().to_json()) == json.loads(sample.read_bytes())
    view = kb.exercise("ch02.km_table", 1)._view
    assert (view.exercise.seed, view.form.typed, view.exercise.hints_given) == (
        77,
        {"n1": "8", "S1": "0,7"},
        1,
    )
    assert "Carry on from Chapter 2, IV. The log-rank test" in kb.progress().to_text()


@pytest.mark.parametrize("new_numbers", [False, True])
def test_the_tour_is_not_a_start_on_chapter_2(new_numbers):
    assert f'kb.exercise("{TOUR[0]}", seed={TOUR[1]})' in [
        cell.source for cell in code_cells(bundled("chapters") / START)
    ]
    view = kb.exercise(*TOUR)._view
    if new_numbers:
        view.renew()
    view.exercise.check(0.001)
    assert "Next: read Chapter 1" in kb.progress().to_text()
    assert "Carry on" not in kb.progress().to_text()
    assert "Nothing is due" in kb.review().to_text()
    solve(1, "ch02.greenwood")
    assert "Carry on from Chapter 2" in kb.progress().to_text()


def test_the_review_says_how_many_more_are_due():
    for kind in [kind for kind in types_of(2) if not kind.fixed][:8]:
        with store.updating(kind.id) as record:
            record.note(1, "missed")
    assert "8 exercises are due. Here are 6, and 2 more" in repr(kb.review())


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.key)
def test_guessing_a_choice_until_it_passes_gains_no_mastery(chapter):
    for kind in (kind for kind in types_of(chapter.key) if not kind.fixed):
        problem = kind.draw(0)
        right = right_values(problem)
        for key, blank in ((key, b) for key, b in problem.blanks.items() if isinstance(b, Choice)):
            options = (frozenset({place}) for place in range(len(blank.options)))
            guess = written(problem, right | {key: next(one for one in options if one != blank.right)})
            for first in [guess] if problem.is_single else [guess, {key: guess[key]}]:
                record, verdicts = Record(), [mark(problem, first), mark(problem, written(problem, right))]
                for seed, verdict in product(range(3), verdicts):
                    assert verdict.attempted, kind.id
                    record.note_check(seed, verdict, fixed=False)
                assert (record.status(), record.solved) == ("missed", 0), kind.id


def test_a_number_beside_a_right_choice_may_still_be_corrected():
    mixed = Problem([], [Number(0.5), choice(["Yes", "No"], "No", {})])
    for first, outcome in (([0.9, "B"], "mastered"), ([0.5, "A"], "missed")):
        record = Record()
        for seed in (1, 2):
            for answer in (first, [0.5, "B"]):
                record.note_check(seed, mark(mixed, answer), fixed=False)
        assert record.status() == outcome
