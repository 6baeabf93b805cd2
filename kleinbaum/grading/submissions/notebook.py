"""Reading a notebook that was handed in, however it has been edited or saved."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kleinbaum.grading.answers import RECEIPT, Shape, is_blank, plain
from kleinbaum.grading.key import STAMP
from kleinbaum.grading.submissions.literals import COMPUTED, calls_in, value_of

_MOST_CELLS, _MOST_RECEIPTS, _MOST_CODE = 5000, 200, 2 * 10**6


class Unreadable(Exception):
    """The message completes a sentence that starts with the file's name."""


class Entry(NamedTuple):
    """What one cell says of one question, in plain values.

    ``typed`` is None if the cell has no literal, and ``recorded`` if it has no receipt. ``is_stray`` marks
    a receipt whose call is gone, or a call in a cell that is no longer code.
    """

    typed: Any
    recorded: Any
    is_computed: bool = False
    run: int | None = None
    is_stray: bool = False

    @property
    def is_answered(self) -> bool:
        return not (is_blank(self.typed) and is_blank(self.recorded))


class Answer(NamedTuple):
    """The value to mark, with sentences on any doubt about it."""

    value: Any
    doubts: tuple[str, ...] = ()


@dataclass
class Notebook:
    """``stamps`` are those found in it, the commonest first."""

    stamps: list[str]
    entries: dict[str, list[Entry]] = field(default_factory=dict)

    @property
    def is_answered(self) -> bool:
        return any(entry.is_answered for entries in self.entries.values() for entry in entries)

    def answer(self, question: str, shape: Shape) -> Answer:
        entries = self.entries.get(question, [])
        answered = [entry for entry in entries if entry.is_answered]
        answered = [entry for entry in answered if not entry.is_stray] or answered
        if not answered:
            unrun = (
                "Its cell has no recorded answer, and what is typed in it cannot be read without running it."
            )
            return Answer(None, (unrun,) * any(entry.is_computed for entry in entries))
        were_run = all(entry.run is not None for entry in answered)
        if were_run:
            answered.sort(key=lambda entry: entry.run or 0)
        answers = [_answer(entry, shape) for entry in answered]
        value, doubts = answers[-1]
        if any(other.value != value for other in answers):
            which = "that was run last" if were_run else "furthest down"
            doubts += (f"It has several different answers. The one {which} was marked.",)
        return Answer(value, doubts)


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


def holds_work(content: bytes) -> bool:
    """Whether a file is anything but a released notebook that nobody has answered."""
    try:
        notebook = read_notebook(content)
    except Unreadable:
        return bool(content.strip())
    entries = [entry for each in notebook.entries.values() for entry in each]
    return not notebook.stamps or any(entry.is_answered or entry.is_computed for entry in entries)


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
        raise Unreadable("is damaged or cut short" if is_cut else "is not a notebook") from None
    if not isinstance(document, dict) or not isinstance(document.get("cells"), list):
        raise Unreadable("is not a notebook")
    return document


def _joined(text: Any) -> str:
    lines = text if isinstance(text, list) else [text]
    return "".join(line for line in lines if isinstance(line, str)).replace("\r\n", "\n")


def _entries(cell: Mapping[str, Any], source: str) -> Iterator[tuple[str, Entry]]:
    is_code = cell.get("cell_type", "code") == "code"
    calls = calls_in(source) if is_code or source.lstrip().startswith("hw.answer") else []
    receipts, run = _receipts(cell.get("outputs")), cell.get("execution_count")
    run = run if isinstance(run, int) else None
    # As when the cell is run, a later call replaces an earlier one unless it is blank.
    typed: dict[str | None, Any] = {}
    for question, value in calls:
        value = value if value is COMPUTED else plain(value)
        if question not in typed or not is_blank(value):
            typed[question] = value
    for question in filter(None, dict.fromkeys([*typed, *receipts])):
        value = typed.get(question, COMPUTED)
        is_stray = not is_code or (question not in typed and None not in typed)
        literal = None if value is COMPUTED else value
        yield question, Entry(literal, receipts.get(question), value is COMPUTED, run, is_stray)


def _receipts(outputs: Any) -> dict[str, Any]:
    outputs = outputs if isinstance(outputs, list) else []
    printed = (each for each in outputs if isinstance(each, dict) and each.get("name") != "stderr")
    latest = dict(RECEIPT.findall("".join(_joined(output.get("text")) for output in printed)))
    values = {question: value_of(latest[question]) for question in list(latest)[:_MOST_RECEIPTS]}
    return {question: plain(value) for question, value in values.items() if value is not COMPUTED}


def _answer(entry: Entry, shape: Shape) -> Answer:
    typed, recorded = shape.tidied(entry.typed), shape.tidied(entry.recorded)
    if is_blank(typed):
        gone = "Its cell no longer holds an answer, so the saved output was marked."
        return Answer(recorded, () if entry.is_computed else (gone,))
    if is_blank(recorded) or typed == recorded:
        return Answer(typed)
    stale = (
        f"Its cell was changed after it was run, when it recorded {repr(recorded)[:80]}. What is typed was "
        "marked."
    )
    return Answer(typed, (stale,))
