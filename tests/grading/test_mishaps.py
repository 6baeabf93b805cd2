"""A class in which each student has a different mishap. Full marks are 6: 4 for a table, 2 for a number."""

import copy
import html
import io
import json
import os
import zipfile

import pytest
from support.homework import Course, as_bytes, cell_of, filled, rows, typed

from kleinbaum.grading.answers import cell_note, receipt

MISHAPS = {}
GRADED, FLAGGED, UNREADABLE = "graded", "graded (flagged)", "unreadable (flagged)"


def mishap(score, status=GRADED, note=""):
    """The function is given the course, its own name as the id, and the solved notebook to spoil."""

    def register(spoil):
        MISHAPS[spoil.__name__] = (spoil, str(score), status, note)

    return register


def ran(notebook, question, value, count=1):
    output = {"output_type": "stream", "name": "stdout", "text": receipt(question, value) + "\n"}
    cell_of(notebook, f"{question}-answer").update(outputs=[output], execution_count=count)
    return notebook


@mishap(6)
def never_ran(course, id, notebook):
    return notebook


@mishap(0)
def untouched(course, id, notebook):
    return course.released(id)


@mishap(0, "missing")
def absent(course, id, notebook):
    return None


@mishap(6)
def computed(course, id, notebook):
    return ran(typed(notebook, q2="km.at(7)"), "q2", course.answers(id)["q2"])


@mishap(4, FLAGGED, "cannot be read without running")
def computed_not_run(course, id, notebook):
    return typed(notebook, q2=f"open({str(course.folder / 'was-run')!r}, 'w')")


@mishap(6, FLAGGED, "changed after it was run, when it recorded 7")
def mended_after_running(course, id, notebook):
    return ran(notebook, "q2", 7)


@mishap(4, FLAGGED, "What is typed is marked")
def spoilt_after_running(course, id, notebook):
    return ran(typed(notebook, q2="7"), "q2", course.answers(id)["q2"])


@mishap(6, FLAGGED, "What is typed is marked")
def sum_mended_after_running(course, id, notebook):
    return ran(typed(notebook, q2=f"2 * {course.answers(id)['q2']} * (1 - 1/2)"), "q2", 7)


@mishap(6, FLAGGED, "may be out of date. Typed: km.at(8)")
def code_changed_after_running(course, id, notebook):
    notebook = ran(typed(notebook, q2="km.at(8)"), "q2", course.answers(id)["q2"])
    cell_of(notebook, "q2-answer")["outputs"][0]["text"] += cell_note('hw.answer("q2", km.at(7))')
    return notebook


@mishap(6, FLAGGED, "slip in its Python")
def missing_comma(course, id, notebook):
    return typed(notebook, q1=json.dumps(course.answers(id)["q1"]).replace(",", "", 1))


@mishap(6, FLAGGED, "slip in its Python")
def decimal_commas_and_dots_left(course, id, notebook):
    text = json.dumps(course.answers(id)["q1"], indent=4)
    return typed(notebook, q1=text.replace(".", ",").replace(": ", ": ...", 2).removesuffix("}"))


@mishap(6, FLAGGED, "slip in its Python")
def list_without_commas(course, id, notebook):
    return typed(notebook, q1=str(list(course.answers(id)["q1"].values())).replace(",", ""))


@mishap(6, FLAGGED, "not in the form")
def key_in_small_letters(course, id, notebook):
    return typed(notebook, q1=json.dumps(course.answers(id)["q1"]).replace("S1", "s1"))


@mishap(6, FLAGGED, "slip in its Python")
def percentage(course, id, notebook):
    return typed(notebook, q2=f"{100 * course.answers(id)['q2']:.1f}%")


@mishap(6)
def arguments_named_like_keys(course, id, notebook):
    return ran(typed(notebook, q1="table(n1=99, m1=99, rows=5)"), "q1", course.answers(id)["q1"])


@mishap(6)
def list_recorded_by_key(course, id, notebook):
    table = course.answers(id)["q1"]
    return ran(filled(notebook, {"q1": list(table.values())}), "q1", table)


@mishap(2)
def wrong_shape(course, id, notebook):
    return typed(notebook, q1="[1, 2, 3]")


@mishap(4)
def huge_number(course, id, notebook):
    return typed(notebook, q2="0x" + "f" * 9000)


@mishap(6)
def moved_cells(course, id, notebook):
    notebook["cells"].reverse()
    return notebook


@mishap(6)
def duplicated_cells(course, id, notebook):
    notebook["cells"] += notebook["cells"] + course.released(id)["cells"]
    return notebook


@mishap(6, FLAGGED, "that was run last")
def two_answers(course, id, notebook):
    notebook["cells"].append(cell_of(ran(typed(copy.deepcopy(notebook), q2="7"), "q2", 7, 3), "q2-answer"))
    return ran(notebook, "q2", course.answers(id)["q2"], 9)


@mishap(2)
def deleted_answer(course, id, notebook):
    notebook["cells"].remove(cell_of(notebook, "q1-answer"))
    return notebook


@mishap(6, note="its name was relied on")
def deleted_all_but_answers(course, id, notebook):
    return {"cells": [cell_of(notebook, f"{name}-answer") for name in ("q1", "q2")]}


@mishap(6)
def merged_cells(course, id, notebook):
    code = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    return notebook | {"cells": [{"cell_type": "code", "source": "!pip list\n" + "\n".join(code)}]}


@mishap(6)
def made_markdown(course, id, notebook):
    cell_of(notebook, "q2-answer")["cell_type"] = "markdown"
    return notebook


@mishap(6)
def stripped_and_renamed(course, id, notebook):
    cells = [{"cell_type": cell["cell_type"], "source": cell["source"]} for cell in notebook["cells"]]
    course.hand_in("Untitled3.ipynb", {"cells": cells, "metadata": {}})


@mishap(6)
def colab(course, id, notebook):
    ran(typed(notebook, q2="x"), "q2", course.answers(id)["q2"], None)
    for place, cell in enumerate(notebook["cells"]):
        cell["metadata"] = {"id": f"{cell.pop('id')}{place}", "outputId": "7f"}
    course.hand_in(f"Copy of {id}.ipynb", notebook | {"metadata": {"colab": {}}, "nbformat_minor": 0})


@mishap(6)
def vs_code_on_windows(course, id, notebook):
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"]).replace("\n", "\r\n")
    return json.dumps(notebook, indent=1, ensure_ascii=False).replace("\n", "\r\n").encode("utf-8-sig")


@mishap(6)
def notepad(course, id, notebook):
    course.hand_in(f"{id}.ipynb.txt", json.dumps(notebook).encode("utf-16"))


@mishap(6)
def odd_cells(course, id, notebook):
    notebook["cells"] += [
        None,
        3,
        {"source": None, "outputs": 5},
        {"source": [1], "outputs": [[], {"text": {}}]},
    ]
    return notebook | {"metadata": []}


@mishap(6, note="(2).ipynb was marked")
def resubmitted(course, id, notebook):
    course.hand_in(f"{id} (2).ipynb", notebook)
    return typed(notebook, q2="7")


@mishap(6, note="was marked")
def resubmitted_next_day(course, id, notebook):
    os.utime(course.hand_in(f"{id} (2).ipynb", typed(copy.deepcopy(notebook), q2="7")), (10**9, 10**9))
    return notebook


@mishap(6, note="was marked")
def blank_copy_too(course, id, notebook):
    course.hand_in(f"{id} (1).ipynb", course.released(id))
    return notebook


@mishap(6, FLAGGED, "cut short, and was passed over")
def resubmitted_damaged(course, id, notebook):
    course.hand_in(f"{id}-1.ipynb", as_bytes(notebook)[:900])
    return notebook


@mishap(6, note="is not a notebook")
def with_clutter(course, id, notebook):
    course.hand_in(f"{id}.pdf", b"%PDF-1.7")
    course.hand_in(f"__MACOSX/._{id}.ipynb", b"\0\5\26\7")
    course.hand_in(f".ipynb_checkpoints/{id}-checkpoint.ipynb", typed(copy.deepcopy(notebook), q2="7"))
    return notebook


@mishap(6)
def zipped(course, id, notebook):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("../../escaped.ipynb", as_bytes(notebook))
    course.hand_in(f"{id}.zip", stream.getvalue())


@mishap(0, UNREADABLE, "cut short")
def truncated(course, id, notebook):
    return as_bytes(notebook)[:-200]


@mishap(0, UNREADABLE, "is empty")
def empty(course, id, notebook):
    return b""


@mishap(0, UNREADABLE, "is not a notebook")
def binary(course, id, notebook):
    return bytes(range(256))


@mishap(0, UNREADABLE, "is not a notebook")
def nested_json(course, id, notebook):
    return b"[" * 200_000


@mishap(0, UNREADABLE, "is not a notebook")
def only_a_pdf(course, id, notebook):
    course.hand_in(f"homework 2 - {id}.pdf", b"%PDF-1.7")


@mishap(0, UNREADABLE, "damaged zip")
def broken_zip(course, id, notebook):
    course.hand_in(f"{id}.zip", b"PK\3\4 and no more")


@mishap(0, UNREADABLE, "over the limit of 20 MB")
def too_large(course, id, notebook):
    os.truncate(course.hand_in(f"{id}.ipynb", notebook), 21 * 10**6)


@mishap(0, UNREADABLE, "not this homework")
def chapter_notebook(course, id, notebook):
    return {"cells": [{"cell_type": "code", "source": "print(1)"}]}


@mishap(0, UNREADABLE, "another homework")
def last_weeks(course, id, notebook):
    return Course(course.folder / "earlier", names={id: "Same Student"}).solved(id)


@mishap(6, FLAGGED, "under the name of")
def lender(course, id, notebook):
    return notebook


@mishap(0, "missing (flagged)", "is the notebook of Student Lender")
def borrower(course, id, notebook):
    return typed(course.solved("lender"), q2="7")


@mishap(6, FLAGGED, "under the name of")
def swapped_one(course, id, notebook):
    return course.solved("swapped_two")


@mishap(6, FLAGGED, "under the name of")
def swapped_two(course, id, notebook):
    return course.solved("swapped_one")


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("class"), names={id: f"Student {id.title()}" for id in MISHAPS})
    for id, (spoil, *_) in MISHAPS.items():
        if (content := spoil(course, id, course.solved(id))) is not None:
            course.hand_in(f"{id}.ipynb", content)
    course.hand_in("syllabus.docx", b"PK")
    course.before = files_in(course.folder)
    course.grades = course.grade()
    return course


@pytest.mark.parametrize("id", MISHAPS)
def test_a_mishap(course, id):
    _, score, status, note = MISHAPS[id]
    assert (course.grades[id]["score"], course.grades[id]["status"]) == (score, status)
    assert note in course.notes(id)
    assert bool(note) == bool(course.notes(id))


def test_everyone_has_a_row_and_a_page(course):
    assert course.result("grades.csv").startswith("student_id,name,score,possible,status,q1,q2\n")
    assert [row["student_id"] for row in rows(course.results / "grades.csv")] == list(MISHAPS)
    assert {path.stem for path in (course.results / "feedback").iterdir()} == set(MISHAPS)
    assert "syllabus.docx is not a notebook" in course.result("report.html")
    assert "Lender" not in course.result("feedback/borrower.html")


def test_what_was_typed_is_shown_beside_a_slip(course):
    assert 'Typed: {"n1": ' in course.notes("missing_comma")
    for page in ("report.html", "feedback/missing_comma.html"):
        assert '{"n1": ' in html.unescape(course.result(page))


def test_grading_again_changes_nothing(course):
    before = {
        path: path.read_bytes() for path in files_in(course.results) if path.suffix in (".csv", ".html")
    }
    course.grade()
    assert "No mark has changed." in course.outcome.out
    assert {path: path.read_bytes() for path in before} == before
    assert not (course.results / "set-aside").exists()


def test_nothing_was_run_or_written_outside_the_results(course):
    after = files_in(course.folder)
    assert {path: time for path, time in after.items() if course.results not in path.parents} == course.before
