"""The builder's parts. These need neither npm nor a browser."""

import inspect
import json
import math

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kleinbaum as kb
from kleinbaum.exercises import Number, Problem
from kleinbaum.exercises.registry import ExerciseType
from kleinbaum.widgets import controls
from tools.site import ROOT, building, frames, jobs, marker, pools, reference, restricted, sources, stops
from tools.site.live_cells import live_cells


def test_every_public_function_is_listed_under_one_task():
    listed = [name for names in reference.tasks().values() for name in names]
    functions = {name for name in kb.__all__ if inspect.isfunction(getattr(kb, name))}
    assert functions - set(listed) == set(), "Add these to tools/site/tasks.toml"
    assert set(listed) <= set(kb.__all__)
    assert len(listed) == len(set(listed))


def test_a_docstring_keeps_its_parameters_and_examples():
    doc = "Fit `x < 1`.\n\nParameters\n----------\nby : str\n    A column.\n\n    More.\nties\n\n"
    page = reference.described(doc + "Examples\n--------\n>>> 1 + 1\n2\n\nThe end.")
    assert "<code>x &lt; 1</code>" in page
    assert "<code>by</code> <span>str</span></dt><dd><p>A column.</p>\n<p>More.</p>" in page
    assert (page.count("<dt>"), page.count("<pre")) == (2, 1)
    assert page.endswith("<p>The end.</p>\n")


def test_a_docstrings_maths_is_typeset_and_related_functions_are_linked():
    doc = "With :math:`a_i * b_i`:\n\n.. math::\n\n    x_1 +\n    y_1\n\nSee Also\n--------\ncox : Fit.\n"
    page = reference.described(doc)
    assert (page.count("<math"), page.count("<msub>"), "math:" in page) == (2, 4, False)
    assert '<a href="../functions/kb.cox.html">' in page


@given(st.integers(0, 40), st.integers(1, 300))
def test_stops_fit_the_allowance_and_keep_the_starting_values(start, most):
    panel = {
        "time": controls.slider("Time", 0, 40, start),
        "ratio": controls.slider("Ratio", 0.1, 2.0, 0.7, 0.1),
        "test": controls.menu("Test", ["a", "b", "c"], "c"),
        "censored": controls.switches("Censored:", [2, 4, 5], [4]),
        "seed": controls.another(),
    }
    dials = stops.within(stops.dials_of(panel), most)
    assert most / 2 < math.prod(len(dial.values) for dial in dials) <= most
    assert stops.values_at(dials, [dial.start for dial in dials]) == {n: c.value for n, c in panel.items()}
    assert list(dials[0].values) == sorted(set(dials[0].values))
    assert most < 100 or all(len(dial.values) > 1 for dial in dials if dial.kind != "switch")


def test_a_thinned_slider_stops_at_round_numbers_and_at_those_that_the_text_names():
    dials = stops.dials_of({"n": controls.slider("Subjects", 0, 200, 100)})
    assert stops.within(dials, 5)[0].values[:3] == [0, 50, 100]
    assert stops.within(dials, 5, stops.numbers_in("Move it to 37."))[0].values[:3] == [0, 37, 100]


def test_a_panel_is_recorded_after_only_the_statements_that_it_needs():
    code = [
        "import kleinbaum as kb",
        "a = 1\nb = slow()",
        "c = [a]\nc[0] += 1",
        "kb.widgets.stratify(c)",
        "a = 2",
    ]
    (cell,) = live_cells(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(each) for each in code]))
    assert cell.script == "import kleinbaum as kb\na = 1\nc = [a]\nc[0] += 1\nkb.widgets.stratify(c)"


def test_a_pool_has_distinct_variants_and_the_seeds_that_cells_ask_for(tmp_path):
    pool = pools.make(tmp_path, "ch02.km_at_time", [77], 30)
    forms = {json.loads(path.read_bytes())["form"] for path in tmp_path.glob("pools/*/*.json")}
    assert (pool["seeds"][0], len(pool["seeds"]), len(forms)) == (77, 30, 30)


def test_an_exercise_on_restricted_data_ships_no_rows(tmp_path, monkeypatch):
    def shipped(dataset):
        def generate(_):
            return Problem(["Use `.data`."], Number(0.123), data=kb.datasets.load(dataset))

        kind = ExerciseType(dataset, "", "", "", "number", True, generate)
        monkeypatch.setattr(pools, "find_type", lambda _: kind)
        pools.make(tmp_path, dataset, [], 1)
        assert json.loads((tmp_path / "pools" / dataset / "0.json").read_bytes())["problem"]["data"] is None
        return (tmp_path / "pools" / dataset / "0.csv").exists()

    with restricted.watched("always"):
        rows = {name: kb.datasets.frame(name) for name in ("addicts", "anderson")}
    monkeypatch.setattr(restricted, "real_rows", lambda dataset: rows[dataset.name])
    assert (shipped("anderson"), shipped("addicts")) == (True, False)


def test_a_panel_that_may_draw_subjects_is_recorded_on_invented_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(restricted, "real_rows", lambda dataset: pytest.fail(f"{dataset.name} was read"))
    script = "import kleinbaum as kb\nkb.widgets.whose_curve()"
    assert frames.make(tmp_path, "new_panel-1", script, 2, 0)["simulated"]


def test_a_piece_depends_on_its_own_chapter_and_the_methods_but_no_other_chapter():
    needed = {
        path.relative_to(ROOT).as_posix()
        for path in sources.needed_by(frames.__name__, "kleinbaum.widgets.ch02")
    }
    assert {"kleinbaum/widgets/ch02.py", "kleinbaum/methods/nonparametric/logrank/result.py"} <= needed
    assert "kleinbaum/widgets/ch09.py" not in needed


def test_a_rebuild_makes_only_what_changed_and_a_failure_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("KLEINBAUM_SITE_CACHE", str(tmp_path))

    def job(name, key, id="ch02.km_at_time"):
        return jobs.Job(name, key, pools.make, (id, [], 1))

    assert jobs.run_all([job("a", "1"), job("b", "1")], 1) == 2
    assert jobs.run_all([job("a", "1"), job("b", "2")], 1) == 1
    with pytest.raises(ExceptionGroup):
        jobs.run_all([job("c", "1", "no.such"), job("d", "1")], 1)
    assert sorted(path.relative_to(tmp_path).as_posix() for path in tmp_path.glob("*/*")) == [
        "a/1",
        "b/2",
        "d/1",
    ]


def test_a_rebuild_removes_its_own_old_files_and_no_others(tmp_path):
    building.update(tmp_path, iter([("old.html", "1"), ("kept.html", "2")]))
    (tmp_path / "CNAME").touch()
    building.update(tmp_path, iter([("kept.html", "3")]))
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["CNAME", "kept.html"]


def test_a_pyodide_with_another_hash_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("KLEINBAUM_SITE_CACHE", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    marker.pyodide_package().write_bytes(b"something else")
    with pytest.raises(kb.DataError, match="Install npm"):
        marker.fetch_pyodide()
