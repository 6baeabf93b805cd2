"""Which cells run unasked."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kleinbaum._resources import bundled
from kleinbaum.lab.cells import EDITIONS, Cell, code_cells, names_in, shipped
from kleinbaum.lab.planning import plan

SOURCES = {
    "import": "import kleinbaum as kb",
    "data": "data = kb.load()",
    "first": "fit = kb.cox(data, 'a')",
    "show first": "fit.plot()",
    "exercise": "kb.exercise('x')",
    "second": "fit = kb.cox(data, 'b')",
    "show second": "fit.summary()",
    "progress": "kb.progress()",
}
OURS = [Cell(*each) for each in SOURCES.items()]
NOTEBOOKS = sorted(path.name for path in bundled("chapters").glob("*.ipynb"))


def planned(changes=(), history=()):
    """``changes`` edits, deletes (None) or adds cells."""
    cells = [Cell(id, source) for id, source in (SOURCES | dict(changes)).items() if source is not None]
    return plan(cells, OURS, history, {name for source in history for name in names_in(source).sets})


def test_a_fresh_kernel_runs_everything_and_a_reload_only_the_progress():
    assert planned().run == list(SOURCES)
    again = planned(history=[*SOURCES.values(), "fit = 3"])
    assert (again.run, again.refresh, again.waiting) == ([], ["progress"], [])


def test_an_added_cell_is_passed_over_in_silence():
    steps = planned({"mine": "fit = 3"})
    assert (steps.run, steps.waiting, steps.everything) == (list(SOURCES), [], list(SOURCES))


@pytest.mark.parametrize("edit", ["fit = kb.cox(data, 'b')  # mine", "fit = kb.cox(", "%time fit = 3"])
def test_what_needs_an_edited_cell_waits_rather_than_use_an_earlier_value(edit):
    steps = planned({"second": edit})
    assert set(SOURCES) - set(steps.run) == {"second", "show second"}
    assert (steps.waiting, steps.changed, steps.everything) == (["show second"], ["second"], list(SOURCES))


def test_the_wait_ends_when_the_learner_runs_their_cell():
    edit = {"data": "data = kb.load(1)"}
    history = [SOURCES[id] for id in planned(edit).run]
    assert planned(edit, history).run == []
    after = planned(edit, [*history, edit["data"]])
    assert (after.run, after.waiting) == (["first", "show first", "second", "show second"], [])


def test_an_edited_import_holds_back_everything_until_it_is_run():
    edit = {"import": "import kleinbaum as kb, math"}
    assert (planned(edit).run, planned(edit).changed) == ([], ["import"])
    assert planned(edit, [edit["import"]]).run == list(SOURCES)[1:]


def test_an_edited_exercise_is_offered_and_a_deleted_cell_is_missed():
    assert planned({"exercise": "kb.exercise('x', 2)"}).changed == ["exercise"]
    steps = planned({"second": None})
    assert (steps.waiting, steps.changed) == (["show second"], [])


def test_the_offer_includes_the_learners_cells_that_the_edited_one_reads():
    cells = [
        OURS[0],
        Cell("path", "path = 1"),
        Cell("other", "x = 1"),
        Cell("data", "data = path"),
        *OURS[2:],
    ]
    assert plan(cells, OURS, [], []).changed == ["path", "data"]


def test_a_variable_set_before_the_chapter_woke_is_kept():
    steps = planned(history=["import kleinbaum as kb", "fit = 3"])
    assert steps.run == ["data", "exercise", "progress"]


@given(st.dictionaries(st.sampled_from([*SOURCES, "new"]), st.none() | st.text() | st.just("data = fit = 1")))
def test_nothing_but_our_own_source_is_ever_run_unasked(changes):
    steps = planned(changes)
    assert not set(steps.run + steps.refresh) & set(changes)


@pytest.mark.parametrize(
    ("source", "reads", "sets"),
    [
        ("a = b\nc = a", "b", "ac"),
        ("a = a + 1", "a", "a"),
        ("a += 1", "a", "a"),
        ("a[i].x = 1", "ai", "a"),
        ("[i * b for i in c]", "bc", ""),
        ("for i in b:\n    c = i", "b", "ci"),
        ("def f(x):\n    y = x\n    return y * b", "b", "f"),
    ],
)
def test_the_names_of_a_cell(source, reads, sets):
    assert names_in(source)[:2] == (set(reads), set(sets))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_notebook_wakes_whole_in_every_edition(name):
    earlier = (json.loads(path.read_bytes()).get(name, []) for path in EDITIONS.glob("*.json"))
    for edition in (code_cells(bundled("chapters") / name), *earlier):
        cells = [Cell(*cell) for cell in edition]
        edited = [*cells, Cell("mine", "notes = 1")]
        steps = plan(edited, shipped(name, edited), [], [])
        assert (steps.run, steps.waiting) == ([cell.id for cell in cells], [])
