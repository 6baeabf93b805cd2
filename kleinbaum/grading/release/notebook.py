"""The notebook that a student is given."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from kleinbaum.display import Block, Paragraph, as_markdown, label, plural
from kleinbaum.exercises.blanks import Choice, Grid, Number
from kleinbaum.exercises.problem import Problem
from kleinbaum.grading.answers import NOTEBOOK_FORMAT, Shape, packed
from kleinbaum.grading.key import Copy, Key
from kleinbaum.grading.problems import data_to_share, pointing_to, thawed, typed_answer
from kleinbaum.grading.spec import heading

_HOW = """\
1. Run the next cell first: click it and press Shift+Enter. Its code is folded away, and must stay as it is.
2. In the cell under each question, replace the three dots with your answer, and run the cell. It shows what \
was recorded, but not whether it is right. You may type the answer or compute it, and add cells of your own.
3. Save, run the last cell to see what will be marked, and hand in this `.ipynb` file.

This notebook has your own numbers, so a classmate's answers will not fit them."""
_INSTALL = """\
    import subprocess, sys
    subprocess.check_call([sys.executable, "-m", "pip", "install", "--quiet", {source}])
    importlib.invalidate_caches()"""
_CANNOT_INSTALL = """\
    raise SystemExit("kleinbaum is not installed here. You can still type answers, save and hand in.")"""
_SETUP = """\
# @title Run this cell first. It sets up hw, which records your answers.
import importlib.util

if importlib.util.find_spec("kleinbaum") is None:
{install}

import kleinbaum as kb
from kleinbaum.grading import Homework

# Whose notebook this is, the blanks in each question, and the data. It holds no answers.
hw = Homework('{contents}')
hw"""
_LOCKED = {"editable": False, "deletable": False}


def notebooks(key: Key, instructions: Sequence[Block], copy: Copy, *, solved: bool) -> Iterator[str]:
    """The student's notebook as JSON and then, if ``solved``, the same with the right answers typed in."""
    saved = key.problems_of(copy)
    problems = {name: thawed(each) for name, each in saved.items()}
    data = {name: data_to_share(problems[name], each) for name, each in saved.items()}
    folded = {**_LOCKED, "jupyter": {"source_hidden": True}, "cellView": "form"}
    cells = {
        "title": _markdown(_opening(key, instructions, copy)),
        "setup": _code(_setup(key, copy, problems, data), folded),
    }
    for name, problem in problems.items():
        cells[f"{name}-question"] = _markdown(_question(key, name, problem, data[name]))
        cells[f"{name}-answer"] = _answer_cell(
            name, _blanks(problem, "    ") if _is_table(problem) else "..."
        )
    cells["closing"] = _markdown(
        "## Before you hand in\n\nSave the notebook. Then run this cell to see what will be marked."
    )
    cells["check"] = _code("hw.check()", {"deletable": False})
    yield _as_json(cells, copy)
    if solved:
        for name, problem in problems.items():
            model = key.spec.questions[name].solution or "A written answer, for the instructor to mark."
            answer = typed_answer(problem) if problem.parts else model
            cells[f"{name}-answer"] = _answer_cell(name, json.dumps(answer, ensure_ascii=False))
        yield _as_json(cells, copy)


def opens_with(content: bytes, title: str) -> bool:
    """Whether a file is a notebook that was released under this title."""
    return json.dumps(f"# {_text(title)}\n", ensure_ascii=False).encode() in content


def _is_table(problem: Problem) -> bool:
    return any(isinstance(part, Grid) for part in problem.parts)


def _markdown(source: str) -> dict[str, Any]:
    return {"cell_type": "markdown", "metadata": _LOCKED, "source": source.splitlines(keepends=True)}


def _code(source: str, metadata: Mapping[str, Any]) -> dict[str, Any]:
    lines = source.splitlines(keepends=True)
    return {
        "cell_type": "code",
        "execution_count": None,
        "metadata": metadata,
        "outputs": [],
        "source": lines,
    }


def _answer_cell(name: str, answer: str) -> dict[str, Any]:
    return _code(f'hw.answer("{name}", {answer})', {"deletable": False})


def _as_json(cells: Mapping[str, Mapping[str, Any]], copy: Copy) -> str:
    metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
        "kleinbaum": {"format": NOTEBOOK_FORMAT, "stamp": copy.stamp},
    }
    listed = [{"id": id, **cell} for id, cell in cells.items()]
    notebook = {"cells": listed, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def _text(words: str) -> str:
    return as_markdown.inline(label(words))


def _opening(key: Key, instructions: Sequence[Block], copy: Copy) -> str:
    spec = key.spec
    facts = [f"**{_text(str(copy.student))}**", plural(spec.possible, "point")]
    facts += [f"due {_text(spec.due)}"] if spec.due else []
    own = as_markdown.render(instructions)
    parts = [f"# {_text(spec.title)}", " · ".join(facts), own, _HOW, f"<!-- {copy.stamp} -->"]
    return "\n\n".join(filter(None, parts))


def _setup(key: Key, copy: Copy, problems: Mapping[str, Problem], data: Mapping[str, Any]) -> str:
    questions = {name: Shape.of(each).saved() | {"data": data[name]} for name, each in problems.items()}
    about = {
        "title": key.title,
        "student": copy.student.id,
        "name": copy.student.name,
        "questions": questions,
    }
    contents = json.dumps({"format": NOTEBOOK_FORMAT, "stamp": copy.stamp, "packed": packed(about)})
    install = _INSTALL.format(source=repr(source)) if (source := key.texts["install"]) else _CANNOT_INSTALL
    return _SETUP.format(install=install, contents=contents)


def _question(key: Key, name: str, problem: Problem, data: Mapping[str, Any] | None) -> str:
    blocks: list[Block] = list(pointing_to(problem, f'`hw.data("{name}")`').blocks())
    if data is not None:
        columns = ", ".join(f"`{label(column)}`" for column in data["columns"][:15])
        blocks.append(
            Paragraph(f'To compute with these data, `hw.data("{name}")` has the columns {columns}.')
        )
    posed = key.posed[key.paper(key.latest)[name]]
    worth = "dropped, and not marked" if posed.question.dropped else plural(posed.question.points, "point")
    title = f"## {_text(heading(name, posed.title))} ({worth})"
    return "\n\n".join([title, as_markdown.render(blocks), _how_to_answer(problem)])


def _how_to_answer(problem: Problem) -> str:
    blanks = list(problem.blanks.values())
    if not blanks:
        return (
            'Replace the dots with your words, between triple quotes with an r in front: `r"""like this"""`.'
        )
    if problem.is_single and isinstance(blanks[0], Number):
        return "Replace the dots with a number."
    if problem.is_single:
        several = isinstance(blanks[0], Choice) and blanks[0].several
        return "Replace the dots with " + (
            "a list of letters, each in quotes." if several else "a letter, in quotes."
        )
    wanted = ["a number"] if any(isinstance(blank, Number) for blank in blanks) else []
    choices = {"letter" if blank.lettered else "word" for blank in blanks if isinstance(blank, Choice)}
    wanted += [f"the {' or '.join(sorted(choices))} that you choose, in quotes"] if choices else []
    if any(isinstance(blank, Choice) and blank.several for blank in blanks):
        wanted.append('a list such as `["A", "C"]` where several may apply')
    replace = f"each `...` with {', or '.join(wanted)}"
    if _is_table(problem):
        return f"The cell below has a key for each blank. Replace {replace}."
    return f"Copy this in place of the dots. Then replace {replace}:\n\n```python\n{_blanks(problem)}\n```"


def _blanks(problem: Problem, indent: str = "") -> str:
    """A dictionary with dots for each blank. With an ``indent``, it has a line for each row."""
    rows = [
        ", ".join(f'"{cell.key}": ...' for cell in row if isinstance(cell, Number | Choice))
        for part in problem.parts
        for row in (part.rows if isinstance(part, Grid) else [[part]])
    ]
    if indent:
        return "{\n" + "".join(f"{indent}{row},\n" for row in rows if row) + "}"
    return f"{{{', '.join(rows)}}}"
