"""The instructor's TOML file: reading it and checking it."""

import datetime
import math
import re
import string
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from kleinbaum._errors import DataError, did_you_mean, listed, noting, quoted, warn
from kleinbaum.data.files.decoding import decode
from kleinbaum.data.files.grid import tidy
from kleinbaum.display import as_text
from kleinbaum.display.markup import plain
from kleinbaum.exercises.own_data.settings import KINDS, Settings
from kleinbaum.exercises.reading import Reading, readings
from kleinbaum.exercises.registry import PROJECT, checklist_of

FORMAT = 1
_MOST_BYTES = 10**6
_TEXTS = ("title", "due", "instructions", "install")
_EXAMPLE = '[[questions]]\nexercise = "ch02.km_table"\npoints = 4'
# What each kind of question may hold, besides its title and points.
_FIELDS = {
    "exercise": ("exercise",),
    "project": ("project",),
    "written exercise": ("exercise", "rubric"),
    "number": ("prompt", "data", "solution", "answer", "decimals", "tolerance"),
    "choice": ("prompt", "data", "solution", "answer", "options"),
    "written": ("prompt", "data", "solution", "written", "rubric"),
}
_LATE = ("per_day", "most", "extensions", "excused")
# An answer written to more decimals than this was pasted from a calculator.
_MOST_IMPLIED_DECIMALS = 6


class Criterion(NamedTuple):
    """A line of a rubric. Its points may be negative."""

    points: float
    phrase: str


@dataclass(frozen=True)
class Question:
    """An exercise from the bank, or the instructor's own question. A choice's ``answer`` is in letters.

    ``implied_decimals`` is the precision that suits a number as it was written. ``ask`` has the settings of a
    question that is worked out from her data.
    """

    points: float = 1.0
    title: str = ""
    exercise: str = ""
    prompt: str = ""
    data: str = ""
    solution: str = ""
    answer: float | str | list[str] | None = None
    decimals: int | None = None
    tolerance: float | None = None
    options: list[str] | None = None
    written: bool = False
    dropped: bool = False
    rubric: tuple[Criterion, ...] = ()
    implied_decimals: int | None = field(default=None, compare=False)
    ask: dict[str, Any] | None = None

    @property
    def posed(self) -> tuple[object, ...]:
        """All that a student's answer depends on. The rest may be corrected after release."""
        several = isinstance(self.answer, list)
        return self.exercise, self.prompt, self.data, self.options, self.written, several, self.ask

    def saved(self) -> dict[str, Any]:
        return dict(vars(self))

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> "Question":
        return cls(**{**saved, "rubric": tuple(Criterion(*line) for line in saved.get("rubric", ()))})


@dataclass(frozen=True)
class Late:
    """Shares of the score that lateness costs, the days of each student's extension, and who is excused."""

    per_day: float = 0.0
    most: float = 1.0
    extensions: dict[str, float] = field(default_factory=dict)
    excused: tuple[str, ...] = ()


@dataclass(frozen=True)
class Spec:
    title: str
    questions: dict[str, Question]
    due: str = ""
    instructions: str = ""
    install: str = ""
    late: Late = field(default_factory=Late)
    # Her file of exercises, and the folder that it, her data and her pictures are named from.
    bank: str = ""
    folder: Path = field(default=Path(), compare=False)

    @property
    def counted(self) -> dict[str, Question]:
        return {name: question for name, question in self.questions.items() if not question.dropped}

    @property
    def possible(self) -> float:
        return round(sum(question.points for question in self.counted.values()), 6)

    @property
    def texts(self) -> dict[str, str]:
        """What a handout says, apart from its questions."""
        return {name: getattr(self, name) for name in _TEXTS}


def heading(name: str, title: str) -> str:
    """``Question 2. Find a rate``, as plain text."""
    return f"Question {name[1:]}. {title}" if title else f"Question {name[1:]}"


def read_spec(path: Path) -> Spec:
    """Whether its exercises and data files exist is not checked, since marking needs neither."""
    top = _lowered(_toml(path), path.name)
    if isinstance(version := top.pop("format", FORMAT), int) and version > FORMAT:
        raise DataError(f"{path.name} is written for a newer kleinbaum. Upgrade it.")
    tables, late = top.pop("questions", None), _late(top.pop("late", {}), f"{path.name}, [late]")
    if misplaced := [name for name in _LATE if name in top]:
        raise DataError(f"{path.name}: {misplaced[0]} belongs in the [late] table.")
    _refuse_unknown(top, (*_TEXTS, "bank", "late", "questions"), path.name)
    if not (isinstance(tables, list) and tables and all(isinstance(table, dict) for table in tables)):
        raise DataError(f"{path.name} has no questions. Give each one like this:\n{_EXAMPLE}")
    texts = {name: _text(top, name, path.name) for name in _TEXTS}
    if texts["install"].startswith("-"):
        raise DataError(f"{path.name}: install must name one package, wheel or address, and no options.")
    questions = {f"q{n}": _question(table, f"{path.name}, question {n}") for n, table in enumerate(tables, 1)}
    bank = _text(top, "bank", path.name)
    return Spec(
        plain(texts.pop("title") or path.stem), questions, **texts, late=late, bank=bank, folder=path.parent
    )


def _toml(path: Path) -> dict[str, Any]:
    if not path.is_file():
        beside = [one.name for one in path.parent.glob("*.toml")]
        raise DataError(f"There is no spec file {path}.{did_you_mean(path.name, beside)}")
    if path.stat().st_size > _MOST_BYTES or path.suffix.lower() in (".ipynb", ".json", ".zip", ".xlsx"):
        raise DataError(f"{path.name} is not a spec, which is a short TOML file such as:\n{_EXAMPLE}")
    guesses: list[str] = []
    try:
        with noting(guesses):
            text = decode(path.read_bytes(), None, path.name)
    except DataError:
        raise DataError(f"{path.name} is not plain text. Save it from a text editor, as UTF-8.") from None
    lines = re.split(r"\r\n?|\n", tidy(text).rstrip("\x1a"))
    for guess in guesses:
        warn(f"{guess.partition(' If that is wrong')[0]} If that is wrong, save it as UTF-8.")
    if lines[0].startswith("```"):  # copied from a page of Markdown, fences and all
        lines = ["" if line.startswith("```") else line for line in lines]
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = lines[int(found[1]) - 1].strip() if found else ""
        raise DataError(f"{path.name} is not valid TOML: {error}.{_advice(line)}") from None


def _advice(line: str) -> str:
    if re.search("=\\s*[“”„‘’]|[“”’]$", line):
        advice = 'Use straight quotes ("), not curly ones.'
    elif "\\" in line:
        advice = "Put text that has a backslash between single quotes."
    elif re.search(r"=\s*-?\d+,\d+$", line):
        advice = "Write a number with a decimal point."
    elif re.fullmatch(r"\[\s*questions\s*\]", line):
        advice = "Start each question with [[questions]], in double brackets."
    else:
        advice = "Text goes between quotes, and each question starts with [[questions]]."
    return f" The line is: {line[:100]}\n{advice}" if line else f" {advice}"


def _lowered(table: Mapping[str, Any], where: str) -> dict[str, Any]:
    lowered = {name.strip().lower(): value for name, value in table.items()}
    if len(lowered) < len(table):
        raise DataError(f"{where} has names that differ only in their capitals: {listed(table)}.")
    return lowered


def _refuse_unknown(table: Mapping[str, Any], known: tuple[str, ...], where: str) -> None:
    for name in table:
        if name not in known:
            raise DataError(
                f"{where}: {quoted(name)} does not belong here.{did_you_mean(name, known)} "
                f"The settings are {listed(known, 20)}."
            )


def _text(table: Mapping[str, Any], name: str, where: str) -> str:
    value = table.get(name, "")
    if isinstance(value, bool) or not isinstance(value, str | int | float | datetime.date):
        raise DataError(f"{where}: {name} must be text between quotes, not {quoted(value)}.")
    # In double quotes, TOML reads the start of \times, \beta or \frac as a control character.
    if re.search(r"[\b\f\r]|\t(imes|heta|ext|au|ilde|o\b)", text := str(value)):
        raise DataError(f"{where}: {name} has a backslash, so put it between single quotes: '...'.")
    return "".join(c for c in text if c in "\n\t" or unicodedata.category(c) not in ("Cc", "Co")).strip()


def _reading(table: Mapping[str, Any], name: str, where: str, least: float = -math.inf) -> Reading:
    found = readings(table[name]) if isinstance(table[name], int | float | str) else []
    if len(found) != 1 or not found[0].value >= least:
        wanted = "a number" + (f", {least:g} or more" if math.isfinite(least) else "")
        raise DataError(f"{where}: {name} must be {wanted}, not {quoted(table[name])}.")
    return found[0]


def _number(table: Mapping[str, Any], name: str, where: str, least: float = -math.inf) -> float:
    return _reading(table, name, where, least).value


def _late(table: object, where: str) -> Late:
    if not isinstance(table, dict):
        raise DataError(f"{where} must be a table:\n[late]\nper_day = 0.1\nmost = 0.5")
    table = {"per_day": 0, "most": 1, "extensions": {}, "excused": []} | _lowered(table, where)
    _refuse_unknown(table, _LATE, where)
    per_day, most = (_number(table, name, where, 0) for name in ("per_day", "most"))
    if max(per_day, most) > 1:
        raise DataError(f"{where}: per_day and most are shares of the score, from 0 to 1. Write 10% as 0.1.")
    extensions, excused = table["extensions"], table["excused"]
    if not isinstance(extensions, dict) or any(isinstance(days, dict) for days in extensions.values()):
        raise DataError(f'{where}: extensions gives days by quoted id, as in extensions = {{ "0001" = 2 }}.')
    days = {id.strip(): _number(extensions, id, f"{where}, the days of an extension", 0) for id in extensions}
    ids = excused if isinstance(excused, list) else [excused]
    return Late(per_day, most, days, tuple(_text({"excused": id}, "excused", where) for id in ids))


def _question(table: Mapping[str, Any], where: str) -> Question:
    table = _lowered(table, where)
    if table.get("written") is False:
        del table["written"]
    if "ask" in table:
        return _asked_of_data(table, where)
    if "data" in table and {"time", "event", "sample"} & set(table):
        raise DataError(
            f"{where}: to have a question worked out from the data, add ask = one of {listed(KINDS)}."
        )
    checklist = checklist_of(_text(table, "exercise", where).lower())
    marks = {"exercise": "written exercise" if checklist else "exercise", "project": "project"}
    marks |= {"written": "written", "options": "choice", "answer": "number"}
    kind = next((kind for name, kind in marks.items() if name in table), None)
    known = _FIELDS[kind] if kind else [name for names in _FIELDS.values() for name in names]
    _refuse_unknown(table, tuple(dict.fromkeys(("points", "title", *known, "dropped"))), where)
    for name in ("written", "dropped"):
        if not isinstance(table.get(name, False), bool):
            raise DataError(f"{where}: {name} must be true or false, with no quotes.")
    given: dict[str, Any] = {n: _text(table, n, where) for n in ("title", "prompt", "data", "solution")}
    given["exercise"] = _text(table, "exercise", where).lower()
    if project := _text(table, "project", where).lower():
        given["exercise"] = f"{PROJECT}.{project}"
    if kind is None or not (given["exercise"] or given["prompt"]):
        raise DataError(
            f"{where} needs an exercise; a project; an ask; or a prompt, with an answer or written = true."
        )
    if "points" in table:
        given["points"] = _number(table, "points", where, 0)
    if kind == "number":
        given |= _numerical(table, where)
    elif kind == "choice":
        given |= _options(table, where)
    elif "rubric" in table:
        given["rubric"] = rubric = _rubric(table["rubric"], where)
        given.setdefault("points", sum(max(line.points, 0) for line in rubric) or 1.0)
    elif checklist:
        each = given.setdefault("points", float(len(checklist))) / len(checklist)
        given["rubric"] = tuple(Criterion(each, as_text.inline(line)) for line in checklist)
    return Question(
        **given, written=kind == "written" or bool(checklist), dropped=table.get("dropped", False)
    )


def _asked_of_data(table: dict[str, Any], where: str) -> Question:
    texts: dict[str, Any] = {name: _text(table, name, where) for name in ("title", "prompt", "data")}
    if not texts["data"]:
        raise DataError(f'{where} needs data to ask about, as in data = "cohort.csv".')
    if not isinstance(dropped := table.get("dropped", False), bool):
        raise DataError(f"{where}: dropped must be true or false, with no quotes.")
    ask = {name: table[name] for name in sorted(table) if name not in (*texts, "points", "dropped")}
    try:
        Settings.of(ask)
    except DataError as error:
        raise DataError(f"{where}: {error}") from None
    return Question(_number({"points": 1} | table, "points", where, 0), **texts, dropped=dropped, ask=ask)


def _rubric(lines: object, where: str) -> tuple[Criterion, ...]:
    wanted = f'{where}: rubric must be a list such as [{{ points = 2, phrase = "Names the bias." }}]'
    if not isinstance(lines, list) or not all(isinstance(line, dict) for line in lines):
        raise DataError(f"{wanted}.")
    rubric = []
    for line in (_lowered(each, where) for each in lines):
        _refuse_unknown(line, Criterion._fields, f"{where}, rubric")
        if "points" not in line or not (phrase := " ".join(_text(line, "phrase", where).split())):
            raise DataError(f"{wanted}, with points and a phrase in each line.")
        rubric.append(Criterion(_number(line, "points", f"{where}, rubric"), phrase))
    if len({line.phrase for line in rubric}) < len(rubric):
        raise DataError(f"{where}: two lines of the rubric have the same phrase.")
    return tuple(rubric)


def _implied_decimals(answer: Reading, *, is_whole: bool) -> int:
    """As many as were written, but two at least; and three significant digits for a fraction."""
    if is_whole:
        return 0
    if answer.decimals is not None and answer.decimals <= _MOST_IMPLIED_DECIMALS:
        return max(answer.decimals, 2)
    return max(3, 2 - math.floor(math.log10(abs(answer.value) or 1)))


def _numerical(table: Mapping[str, Any], where: str) -> dict[str, Any]:
    answer = _reading(table, "answer", f"{where} (which has no options)")
    is_whole = answer.decimals == 0 and not isinstance(table["answer"], float)
    given = {"answer": answer.value, "implied_decimals": _implied_decimals(answer, is_whole=is_whole)}
    if "tolerance" in table:
        given["tolerance"] = _number(table, "tolerance", where, 0)
    if "decimals" in table:
        if (decimals := _number(table, "decimals", where, 0)) not in range(13):
            raise DataError(f"{where}: decimals must be a whole number from 0 to 12, not {decimals:g}.")
        given["decimals"] = int(decimals)
    return given


def _options(table: Mapping[str, Any], where: str) -> dict[str, Any]:
    listing = table["options"] if isinstance(table["options"], list) else []
    options = [_text({"an option": option}, "an option", where) for option in listing]
    if not 2 <= len(set(options) - {""}) == len(options) <= 26:
        raise DataError(f'{where}: options must list from 2 to 26 different texts, such as ["Yes", "No"].')
    letters = string.ascii_uppercase[: len(options)]
    # A letter wins over an option's own words, as it does when a student's answer is read.
    known = {
        name.casefold(): letter
        for names in (options, letters)
        for name, letter in zip(names, letters, strict=True)
    }
    answer = table.get("answer")
    chosen = [str(each).strip().casefold() for each in (answer if isinstance(answer, list) else [answer])]
    if answer is None or not chosen or not set(chosen) <= set(known):
        raise DataError(
            f"{where}: answer must be the letter ({', '.join(letters)}) or the words of an option, or a list "
            f"of them, not {quoted(answer)}."
        )
    right = sorted({known[each] for each in chosen})
    return {"options": options, "answer": right if isinstance(answer, list) else right[0]}
