"""What a class's progress files say should be taught again. The report names no student."""

import html
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from kleinbaum._course import find_chapter
from kleinbaum._errors import DataError, listed, warn
from kleinbaum.display import Block, Markup, Paragraph, Table, as_html, label, plural
from kleinbaum.display.blocks import Quote
from kleinbaum.exercises.records import Record, parse
from kleinbaum.exercises.registry import ExerciseType, objectives_of, types_of
from kleinbaum.report.page import styled, whole_page

Records: TypeAlias = Mapping[str, Record]
_MOST_BYTES = 5 * 10**6
_OBJECTIVES_SHOWN, _MISTAKES_SHOWN = 5, 12


def read_class(source: Path) -> list[Records]:
    """One student's records for each progress file in a folder or a zip. Other JSON files are warned of."""
    if source.is_dir():
        found = _read_folder(source)
    elif zipfile.is_zipfile(source):
        found = _read_zip(source)
    else:
        raise DataError(f"There is no folder or zip file {source}.")
    if faults := [name for name, records in found.items() if records is None]:
        warn(f"Left out, as damaged, too new or not a progress file: {listed(faults)}.")
    if not (students := [records for records in found.values() if records is not None]):
        raise DataError(f"{source} holds no progress file. Students hand in kleinbaum-progress.json.")
    return students


def _is_wanted(name: str) -> bool:
    return name.lower().endswith(".json") and not re.search(r"(^|/)(\.[^/]|__MACOSX)", name)


def _read_folder(folder: Path) -> dict[str, Records | None]:
    found: dict[str, Records | None] = {}
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        name = path.relative_to(folder).as_posix()
        if _is_wanted(name):
            with path.open("rb") as file:
                found[name] = _records(file.read(_MOST_BYTES))
        elif path.suffix.lower() == ".zip":
            found |= {f"{name}/{inner}": records for inner, records in _read_zip(path).items()}
    return found


def _read_zip(path: Path) -> dict[str, Records | None]:
    found: dict[str, Records | None] = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for name in filter(_is_wanted, archive.namelist()):
                with archive.open(name) as file:
                    found[name] = _records(file.read(_MOST_BYTES))
    except Exception:  # a damaged archive can raise nearly anything
        found["(the rest of the zip)"] = None
    return found


def _records(content: bytes) -> Records | None:
    try:
        return parse(content).exercises
    except ValueError:
        return None


@dataclass
class _Objective:
    """Students, by their place in the class."""

    tried: set[int] = field(default_factory=set)
    missed: set[int] = field(default_factory=set)
    mastered: set[int] = field(default_factory=set)


@dataclass
class _Mistake:
    made: set[int] = field(default_factory=set)
    unresolved: set[int] = field(default_factory=set)
    wordings: Counter[str] = field(default_factory=Counter)
    exercises: Counter[ExerciseType] = field(default_factory=Counter)


def class_page(students: Sequence[Records], chapter: str | None = None) -> str:
    kinds = {kind.id: kind for kind in types_of(chapter)}
    objectives = defaultdict[tuple[str, str], _Objective](_Objective)
    mistakes = defaultdict[tuple[str, str], _Mistake](_Mistake)
    for student, records in enumerate(students):
        for kind, record in ((kinds[id], record) for id, record in records.items() if id in kinds):
            if (status := record.status(kind.fixed)) == "new":
                continue
            is_done = status == ("solved" if kind.fixed else "mastered")
            objective = objectives[kind.chapter, kind.objective]
            objective.tried.add(student)
            if status == "missed":
                objective.missed.add(student)
            if is_done:
                objective.mastered.add(student)
            for name, made in record.mistakes.items():
                mistake = mistakes[kind.chapter, name]
                mistake.made.add(student)
                mistake.wordings[made["explanation"]] += 1
                mistake.exercises[kind] += 1
                if not is_done:
                    mistake.unresolved.add(student)
    opening = f"From {plural(len(students), 'progress file')}, each counted as one student."
    sections: dict[str, list[Block]] = {
        "": [Paragraph(opening if objectives else f"{opening} Nobody has tried an exercise here yet.")],
        "Objectives to go over": list(_to_go_over(objectives)),
        "Misconceptions to go over": list(_misconceptions(mistakes)),
    }
    for key in dict.fromkeys(kind.chapter for kind in kinds.values()):
        if any(tried == key for tried, _ in objectives):
            own = [(key, name) for name in objectives_of(key)]
            title = f"{find_chapter(key).name}. {find_chapter(key).title}"
            sections[title] = [_table(own, objectives, with_chapter=False)]
    body = "".join(
        (f"<h2>{html.escape(title)}</h2>" if title else "") + as_html.render(blocks)
        for title, blocks in sections.items()
        if blocks
    )
    return whole_page("The class's progress", styled(body))


def _table(
    keys: Sequence[tuple[str, str]], objectives: Mapping[tuple[str, str], _Objective], *, with_chapter: bool
) -> Table:
    rows = []
    for chapter, name in keys:
        words, counts = (
            objectives_of(chapter).get(name, "Case study"),
            objectives.get((chapter, name), _Objective()),
        )
        described = Markup(f"**{find_chapter(chapter).name}:** {words}" if with_chapter else words)
        rows.append([described, len(counts.tried), len(counts.missed), len(counts.mastered - counts.missed)])
    return Table.of(["Objective", "Tried", "Still missing", "Mastered"], rows, left={0})


def _to_go_over(objectives: Mapping[tuple[str, str], _Objective]) -> Iterator[Block]:
    missed = [key for key, each in objectives.items() if each.missed]
    missed.sort(key=lambda key: (-len(objectives[key].missed), len(objectives[key].tried), key))
    if missed:
        yield _table(missed[:_OBJECTIVES_SHOWN], objectives, with_chapter=True)
    elif objectives:
        yield Paragraph("Everyone got their latest problem right in each exercise that they tried.")
    if objectives:
        yield Paragraph(
            "The numbers are students. *Still missing*: their latest problem in one of the objective's "
            "exercises was wrong, or they opened its solution. *Mastered*: they are missing none, and got "
            "one right twice running."
        )


def _misconceptions(mistakes: Mapping[tuple[str, str], _Mistake]) -> Iterator[Block]:
    ranked = sorted(
        mistakes.items(), key=lambda each: (-len(each[1].unresolved), -len(each[1].made), each[0])
    )
    for (chapter, name), mistake in ranked[:_MISTAKES_SHOWN]:
        ((words, _),), ((kind, _),) = mistake.wordings.most_common(1), mistake.exercises.most_common(1)
        title = label(name[:80].replace("_", " ").capitalize())
        # The words come from a student's file, so they may hold maths but no link.
        told = re.sub("[\ue002-\ue004]", "", words[:600]).encode(errors="replace").decode()
        yield Paragraph(
            f"**{title}.** Made by {plural(len(mistake.made), 'student')}; not yet mastered by "
            f"{len(mistake.unresolved)}. Mostly in `{kind.id}`, from {find_chapter(chapter).name}, "
            f"section {kind.section}."
        )
        yield Quote((Paragraph(told),))
