"""Reading a notebook that was handed in, however it has been edited or saved."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kleinbaum.grading.answers import (
    CELL_NOTE,
    MOST_CHARACTERS,
    RECEIPT,
    STAMP,
    Shape,
    cell_version,
    is_blank,
    plain,
)
from kleinbaum.grading.submissions import salvage
from kleinbaum.grading.submissions.literals import COMPUTED, Call, calls_in, value_of

_MOST_CELLS, _MOST_RECEIPTS, _MOST_CODE = 5000, 200, 2 * 10**6


class Unreadable(Exception):
    """The message completes a sentence that starts with the file's name."""


class Entry(NamedTuple):
    """What one cell says of one question, in plain values.

    ``typed`` is None if the cell has no literal, and ``recorded`` if it has no receipt. ``is_stray`` marks
    a receipt whose call is gone, or a call in a cell that is no longer code. ``text`` and ``is_broken`` are
    as in `Call`. The cell ``is_edited`` if it is not the one that printed the receipt.
    """

    typed: Any
    recorded: Any = None
    is_computed: bool = False
    run: int | None = None
    is_stray: bool = False
    text: str = ""
    is_broken: bool = False
    is_edited: bool = False

    @property
    def is_answered(self) -> bool:
        return bool(self.text) or not (is_blank(self.typed) and is_blank(self.recorded))


class Answer(NamedTuple):
    """The value to mark, with sentences on any doubt about it, and then the ``text`` that was typed."""

    value: Any
    doubts: tuple[str, ...] = ()
    text: str = ""


@dataclass
class Notebook:
    """``stamps`` are those found in it, the commonest first."""

    stamps: list[str]
    entries: dict[str, list[Entry]] = field(default_factory=dict)

    @property
    def is_answered(self) -> bool:
        return any(entry.is_answered for entries in self.entries.values() for entry in entries)


def answer_in(entries: Sequence[Entry], shape: Shape) -> Answer:
    """What is marked, given all that a notebook's cells say of a question."""
    found = [(entry, _answer(entry, shape)) for entry in entries if entry.is_answered]
    answered = [(entry, answer) for entry, answer in found if not is_blank(answer.value)]
    answered = [(entry, answer) for entry, answer in answered if not entry.is_stray] or answered
    if not answered:
        return found[-1][1] if found else Answer(None)
    if were_run := all(entry.run is not None for entry, _ in answered):
        answered.sort(key=lambda each: each[0].run or 0)
    last = answered[-1][1]
    if any(not is_same(other.value, last.value) for _, other in answered):
        which = "that was run last" if were_run else "furthest down"
        several = f"It has several different answers. The one {which} is marked."
        return last._replace(doubts=(*last.doubts, several))
    return last


def is_same(one: Any, other: Any) -> bool:
    """Whether two plain values are equal, but for the last digits of their arithmetic."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(is_same(one[key], other[key]) for key in one)
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)
    return bool(one == other)


def read_notebook(content: bytes) -> Notebook:
    document = _document(content)
    cells = [cell for cell in document["cells"] if isinstance(cell, dict)]
    sources = [_joined(cell.get("source")) for cell in cells]
    metadata = document.get("metadata")
    ours = metadata.get("kleinbaum") if isinstance(metadata, dict) else None
    stamped = [*sources, _joined(ours.get("stamp")) if isinstance(ours, dict) else ""]
    stamps = Counter(stamp for text in stamped for stamp in STAMP.findall(text))
    notebook = Notebook([stamp for stamp, _ in stamps.most_common()])
    code = [source for source in sources if "hw.answer" in source]
    if len(cells) > _MOST_CELLS or sum(map(len, code)) > _MOST_CODE:
        raise Unreadable(f"has over {_MOST_CELLS:,} cells, or over {_MOST_CODE // 10**6} MB of answers")
    for cell, source in zip(cells, sources, strict=True):
        for question, entry in _entries(cell, source):
            notebook.entries.setdefault(question, []).append(entry)
    return notebook


def _document(content: bytes) -> dict[str, Any]:
    if not content.strip():
        raise Unreadable("is empty")
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeError:  # an editor may have saved it in a Windows code page
        text = content.decode("cp1252", "replace")
    try:
        document = json.loads(text.strip("\0 \r\n\t"), strict=False)
    except (ValueError, RecursionError):
        is_cut = text.lstrip().startswith("{")
        raise Unreadable(
            "is damaged or cut short" if is_cut else "is not a notebook or an answer file"
        ) from None
    if not isinstance(document, dict) or not isinstance(document.get("cells"), list):
        raise Unreadable("is not a notebook or an answer file")
    return document


def _joined(text: Any) -> str:
    lines = text if isinstance(text, list) else [text]
    return "".join(line for line in lines if isinstance(line, str)).replace("\r\n", "\n")


def _entries(cell: Mapping[str, Any], source: str) -> Iterator[tuple[str, Entry]]:
    is_code = cell.get("cell_type", "code") == "code"
    calls = calls_in(source) if is_code or source.lstrip().startswith("hw.answer") else []
    printed, run = _printed(cell.get("outputs")), cell.get("execution_count")
    receipts, run = _receipts(printed), run if isinstance(run, int) else None
    is_edited = any(version != cell_version(source) for version in CELL_NOTE.findall(printed)[:1])
    # As when the cell is run, a later call replaces an earlier one unless it is blank.
    last: dict[str | None, Call] = {}
    for call in calls:
        if call.question not in last or call.value is COMPUTED or not is_blank(plain(call.value)):
            last[call.question] = call
    for question in filter(None, dict.fromkeys([*last, *receipts])):
        _, value, text, is_broken = last.get(question, Call(question, COMPUTED))
        is_stray, is_computed = not is_code or (question not in last and None not in last), value is COMPUTED
        typed, recorded, text = (
            None if is_computed else plain(value),
            receipts.get(question),
            plain(text) or "",
        )
        yield question, Entry(typed, recorded, is_computed, run, is_stray, text, is_broken, is_edited)


def _printed(outputs: Any) -> str:
    outputs = outputs if isinstance(outputs, list) else []
    streams = (each for each in outputs if isinstance(each, dict) and each.get("name") != "stderr")
    return "".join(_joined(output.get("text")) for output in streams)


def _receipts(printed: str) -> dict[str, Any]:
    latest = dict(RECEIPT.findall(printed))
    values = {question: value_of(latest[question]) for question in list(latest)[:_MOST_RECEIPTS]}
    return {question: plain(value) for question, value in values.items() if value is not COMPUTED}


def _answer(entry: Entry, shape: Shape) -> Answer:
    recorded = shape.tidied(entry.recorded)
    if entry.is_computed:
        return _computed(entry, recorded, shape)
    if (mended := salvage.refitted(entry.typed, shape)) is not None:
        doubt = "It is not in the form that was asked for. Every value that could be placed is marked."
        return Answer(shape.tidied(mended), (doubt,), repr(entry.typed)[:MOST_CHARACTERS])
    if is_blank(typed := shape.tidied(entry.typed)):
        return Answer(recorded, ("Its cell no longer holds an answer, so the saved output is marked.",))
    if is_blank(recorded) or is_same(typed, recorded) or salvage.differ_in_escapes(typed, recorded):
        return Answer(typed)
    return Answer(typed, (_stale(recorded),))


def _stale(recorded: Any) -> str:
    return (
        f"Its cell was changed after it was run, when it recorded {repr(recorded)[:80]}. What is typed is "
        "marked."
    )


def _computed(entry: Entry, recorded: Any, shape: Shape) -> Answer:
    """The saved output, under any values that are typed out beside those that are computed."""
    has_run = not is_blank(recorded)
    value = shape.tidied(plain(salvage.values_in(entry.text, shape, loosely=entry.is_broken or not has_run)))
    if isinstance(value, dict) and isinstance(recorded, dict):
        value = recorded | {key: each for key, each in value.items() if each is not None}
    value = recorded if is_blank(value) else value
    if entry.is_broken:
        doubt = "Its cell has a slip in its Python. Every value that could be read is marked."
    elif not has_run:
        doubt = "Its cell has no recorded answer, and what is typed in it cannot be read without running it."
        doubt += "" if is_blank(value) else " The values that could be read are marked."
    elif not is_same(value, recorded):
        doubt = _stale(recorded)
    elif entry.is_edited:
        doubt = "Its cell was changed after it was run. The saved output is marked, and may be out of date."
    else:
        return Answer(recorded)
    return Answer(value, (doubt,), entry.text)
