"""An exercise's frozen variants: for each seed a form to show, and the problem for the marker."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from kleinbaum.data.datasets.sources import Unavailable
from kleinbaum.display import Picture, as_html, blocks_of
from kleinbaum.exercises.frozen import freeze
from kleinbaum.exercises.html_form import form_html
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.registry import find_type
from kleinbaum.grading.problems import data_to_share, pointing_to
from kleinbaum.grading.sheets import as_csv
from tools.site import pictures, restricted
from tools.site.jobs import compact, write
from tools.site.sources import short_hash

# A conceptual exercise has few variants. This many repeats in a row are taken to mean that all were seen.
_MOST_REPEATS = 25


def make(folder: Path, id: str, in_cells: Sequence[int], size: int) -> dict[str, Any]:
    """Give the ``seeds`` frozen, and the ``forms`` of the first one and of those that cells ask for.

    Seeds are the library's own, so saved progress means the same here as in a notebook.
    """
    kind = find_type(id)
    wanted = [0] if kind.fixed else list(in_cells)
    forms, seen, repeats, candidate = dict[int, str](), set[str](), 0, 0
    while wanted or (not kind.fixed and len(seen) < size and repeats < _MOST_REPEATS):
        is_asked_for = bool(wanted)
        seed = wanted.pop(0) if wanted else (candidate := candidate + 1)
        if seed in forms:
            continue
        try:
            with restricted.watched("never") as use:
                problem = kind.draw(seed)
                frozen = freeze(problem)
        except Unavailable:
            break
        identity = short_hash(compact([frozen["story"], frozen["parts"]]).encode())
        repeats = repeats + 1 if identity in seen else 0
        if is_asked_for or identity not in seen:
            seen.add(identity)
            rows = None if use.loaded else data_to_share(problem, frozen)
            forms[seed] = _write_variant(folder, id, seed, problem, rows)
    shown = {*in_cells, *list(forms)[:1]}
    return {"seeds": list(forms), "forms": {seed: form for seed, form in forms.items() if seed in shown}}


def _write_variant(folder: Path, id: str, seed: int, problem: Problem, rows: dict[str, Any] | None) -> str:
    place = f"pools/{id}/{seed}"
    form = form_html(pointing_to(problem, "the CSV file below") if rows else problem)
    if problem.checklist:
        form = form.replace("</form>", f"{_self_marking(problem)}</form>")
    if rows:
        write(folder / f"{place}.csv", as_csv([rows["columns"], *rows["rows"]]))
        link = f'<a href="../{place}.csv" download="{id}-{seed}.csv">Download these data (CSV)</a>'
        form += f'<p class="download">{link}</p>'
    form = pictures.in_files(form, folder)
    words = [block for block in problem.story if not isinstance(block, Picture)]
    variant = {
        "form": form,
        "hints": [as_html.inline(hint) for hint in problem.hints],
        "problem": freeze(replace(problem, prompt=words, data=None, solution=lambda: problem.working.steps)),
    }
    write(folder / f"{place}.json", compact(variant))
    return form


def _self_marking(problem: Problem) -> str:
    """The model answer and the checklist, which are shown once the learner has written something."""
    model = as_html.render(blocks_of(problem.working)[1:]).replace(as_html.STYLE, "")
    points = "".join(
        f'<label class="kb-pick"><input type="checkbox" name="ticks" '
        f'value="{problem.self_marking.name_of(place)}"><span>{as_html.inline(line)}</span></label>'
        for place, line in enumerate(problem.checklist)
    )
    ask = "<legend><em>Tick each point that your answer makes, and check again.</em></legend>"
    return f'<div class="self-marking" hidden>{model}<fieldset class="kb-part">{ask}{points}</fieldset></div>'
