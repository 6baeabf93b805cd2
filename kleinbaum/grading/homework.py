"""`Homework`: the ``hw`` of a student's notebook. It knows the shape of each answer, and never its value."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from kleinbaum._errors import DataError, listed, quoted
from kleinbaum._printing import printable
from kleinbaum.data import SurvivalData
from kleinbaum.display import as_text, plural
from kleinbaum.exercises.frozen import thaw_data
from kleinbaum.exercises.marking import Mark, by_key, read
from kleinbaum.grading.answers import (
    MOST_CHARACTERS,
    NOTEBOOK_FORMAT,
    Shape,
    as_typed,
    cell_note,
    is_blank,
    receipt,
    unpacked,
)
from kleinbaum.grading.submissions.literals import COMPUTED, calls_in
from kleinbaum.grading.submissions.notebook import Notebook, Unreadable, answer_in, is_same, read_notebook

_SAVE = "Save the notebook (Ctrl+S, or Cmd+S on a Mac)"
_MOST_SHOWN = 70


class Homework:
    """Records a student's answers in the notebook itself. A released notebook's first cell makes it.

    Parameters
    ----------
    contents : str
        JSON, written by ``kleinbaum assign``, that names the student and describes the questions.
    """

    def __init__(self, contents: str) -> None:
        try:
            saved = json.loads(contents)
            is_newer = saved["format"] > NOTEBOOK_FORMAT
            if not is_newer:
                saved |= unpacked(saved["packed"]) if "packed" in saved else {}
                self._stamp = saved["stamp"]
                self._title, self._student = saved["title"], saved["name"] or saved["student"]
                self._shapes = {name: Shape.from_saved(each) for name, each in saved["questions"].items()}
                self._data = {name: each["data"] for name, each in saved["questions"].items()}
        except (ValueError, KeyError, TypeError):
            raise DataError(
                "This cell has been changed. Undo the change, or copy the cell from a fresh download of your "
                "notebook. Your answers below are safe."
            ) from None
        if is_newer:
            raise DataError("This homework needs a newer kleinbaum. Upgrade it, and restart the kernel.")
        self._answers: dict[str, Any] = {}

    def __repr__(self) -> str:
        count = plural(len(self._shapes), "question")
        return printable(f"{self._title}, for {self._student}: {count}. Ready.")

    def data(self, question: str) -> SurvivalData | pd.DataFrame:
        """A question's rows, to compute with."""
        if (data := thaw_data(self._data[self._known(question)])) is None:
            raise DataError(f"{question} has no table of data. All that you need is in the question.")
        return data

    def answer(self, question: str, value: Any = ..., *more: Any) -> None:
        """Record an answer, and print what was recorded. This never says whether it is right.

        ``value`` is a number, a letter, a list of letters or some text. For a question with several blanks
        it is a dictionary by key, or a list in order.
        """
        shape, given = self._shapes[self._known(question)], [value, *more] if more else value
        cell = _running_cell()
        typed = [call.value for call in calls_in(cell) if call.question == question]
        if not shape.blanks and len(typed) == 1 and isinstance(typed[0], str):
            given = typed[0]  # with the backslashes that Python took for its own
        answer = shape.tidied(given)
        if is_blank(answer):
            state = "keeps its earlier answer" if question in self._answers else "has no answer yet"
            _say(f"{question} {state}. Replace the three dots, and run this cell again.")
        elif fault := _wrong_shape(shape, answer):
            self._answers.pop(question, None)
            _say(f"NOT RECORDED. {fault}")
        else:
            self._answers[question] = answer
            _print_exactly(receipt(question, answer))
            _say(*_unfinished(shape, answer))
            if any(each is COMPUTED for each in typed):
                _say(cell_note(cell))
            if isinstance(given, str) and len(given) > MOST_CHARACTERS:
                _say(f"Only the first {MOST_CHARACTERS:,} characters were kept.")

    def check(self) -> None:
        """Show what will be marked, as read from the saved notebook, and what is still unanswered."""
        if (found := _saved_notebook(self._stamp)) is None:
            _say(
                "The saved notebook cannot be read from here, so this lists only the cells that you have run."
            )
            _say("What is marked is the saved file. Run again any cell that you have changed.")
            self._list(self._answers, with_values=False)
            _say(f"{_SAVE}, and hand in the saved .ipynb file.")
            return
        path, notebook = found
        read = {
            name: answer_in(notebook.entries.get(name, []), shape) for name, shape in self._shapes.items()
        }
        answers = {name: each.value for name, each in read.items() if not is_blank(each.value)}
        _say(f"This is what will be marked in {path.name}, as it was last saved.")
        self._list(answers, with_values=True)
        for name, each in read.items():
            for doubt in each.doubts:
                _say(f"{name}: {doubt}")
        if unsaved := [
            name for name, value in self._answers.items() if not is_same(value, answers.get(name))
        ]:
            _say(f"NOT READY: what you last ran for {', '.join(unsaved)} is not what the saved file holds.")
            _say(f"Run those cells again if you have changed them. {_SAVE}. Then run this cell again.")
        else:
            _say(f"{_SAVE} if you have typed anything since, and hand in {path.name}.")

    def _list(self, answers: dict[str, Any], *, with_values: bool) -> None:
        _say(f"You have answered {len(answers)} of {plural(len(self._shapes), 'question')}.")
        for name in (name for name in self._shapes if name in answers):
            shape, text = self._shapes[name], " ".join(as_typed(answers[name]).split())
            if with_values:
                _say(f"{name}: {text if len(text) <= _MOST_SHOWN else f'{text[:_MOST_SHOWN]}…'}")
            fault = _wrong_shape(shape, answers[name])
            for line in [fault] if fault else _unfinished(shape, answers[name]):
                _say(f"{name}: {line}")
        if unanswered := [name for name in self._shapes if name not in answers]:
            _say(f"Still unanswered: {', '.join(unanswered)}.")

    def _known(self, question: Any) -> str:
        if not isinstance(question, str) or question not in self._shapes:
            raise DataError(
                f"There is no question {quoted(question)}. The question's name comes first, in quotes: "
                f"one of {listed(self._shapes, 30)}."
            )
        return question


def _say(*lines: str) -> None:
    for line in lines:
        print(printable(line))


def _print_exactly(line: str) -> None:
    """A receipt is read back, so what cannot be printed becomes a Python escape, and is never respelt."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding))


def _running_cell() -> str:
    """The source of the cell that a Jupyter kernel is running; elsewhere, nothing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", None) or {}
    return str(request.get("content", {}).get("code", ""))


def _saved_notebook(stamp: str) -> tuple[Path, Notebook] | None:
    """The file that the editor says is open or, failing that, the last saved here that has this stamp."""
    in_vs_code = getattr(sys.modules["__main__"], "__vsc_ipynb_file__", "")
    named = [Path(name) for name in (in_vs_code, os.environ.get("JPY_SESSION_NAME")) if name]
    here = sorted(
        (each for each in Path().glob("*.ipynb") if each.is_file()), key=os.path.getmtime, reverse=True
    )
    for path in [*named, *(Path(each.name) for each in named), *here]:
        try:
            if stamp.encode() in (content := path.read_bytes()):
                return path, read_notebook(content)
        except (OSError, Unreadable):
            continue
    return None


def _wrong_shape(shape: Shape, answer: Any) -> str:
    if not shape.blanks:
        return "" if isinstance(answer, str) else 'Write your answer between triple quotes: """like this""".'
    keyed = by_key(shape, answer)
    if isinstance(keyed, str):
        return as_text.inline(keyed)
    only = read(next(iter(shape.blanks.values())), answer) if shape.is_single else None
    return as_text.inline(only.note) if isinstance(only, Mark) else ""


def _unfinished(shape: Shape, answer: Any) -> list[str]:
    """A line on each blank that cannot be read, and one on those that are empty."""
    if shape.is_single:
        return []
    found = {key: read(blank, answer[key]) for key, blank in shape.blanks.items()}
    faults = {key: mark for key, mark in found.items() if isinstance(mark, Mark)}
    empty = [key for key, mark in faults.items() if mark.status == "blank"]
    lines = [f"Mend {key}. {as_text.inline(mark.note)}" for key, mark in faults.items() if key not in empty]
    return [*lines, f"Still empty: {', '.join(empty)}."] if empty else lines
