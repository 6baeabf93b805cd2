"""A notebook without the words that make sense only on a screen."""

import copy
import re
from collections.abc import Sequence
from itertools import takewhile

from nbformat import NotebookNode

from kleinbaum.lecture import deck

SCREEN_ONLY = "screen-only"
_LIVE = re.compile(r"widgets\.|\.stepper\(|\binteract")
_EXERCISE = re.compile(r"kb\.(exercise|practice|self_test)\(")
_INTRODUCTION = re.compile(
    r"^#+ (Practice|Self-test|Case stud(y|ies))\b((?!\n[#>]).)*"
    r"|^Here is (?:\w+ ){1,2}exercise\b((?!\n\n).)*",
    re.S | re.M,
)
# These name a control, wherever they stand.
_CONTROLS = re.compile(
    r"\bsliders?\b|Shift\+Enter|(?-i:Run All)|\brun (?:the|this|each)(?: next)? cell\b|\bthe empty cell\b"
    r"|\bthe widget\b|\bas you slide\b|\bpress Enter\b|\bthe hints\b"
    r"|\b(?:press|click(?: on)?|tick|untick|toggle) (?:\*|the (?:\S+ ){0,3}(?:box|button))",
    re.I,
)
# These do only beside a live picture.
_ORDERS = re.compile(
    r"^(?:(?:now|then|next),? )?(?:(?:move|slide|drag|press|click|tick|untick|toggle|step through)\b"
    r"|make your pick|try each\b|(?:choose|pick|select) [*`]|(?:set|raise|lower|turn|change|switch to) \*)"
    r"|\b(?:and|then|so) (?:move|set|choose) \*|\b(?:buttons?|menus?|checkbox)\b",
    re.I,
)
_FOLLOWING_ON = re.compile(r"Try to say|Try again|(?:And )?[Tt]hen try")
_OPENING = re.compile(r"\s*(?:(?:[-*+>]|\d+\.) +)*")
_SENTENCE = re.compile(r"(?:`[^`]*`|\$[^$]*\$|.)+?(?:[.?!][*)]*\s+(?=[A-Z*`$(])|$)", re.S)
_BLOCK_BREAK = re.compile(
    r"(```.*?```|\$\$.*?\$\$|^[#|<].*?$|\n\s*\n|\n(?=\s*(?:[-*+]|\d+\.) ))", re.S | re.M
)


def for_paper(cells: Sequence[NotebookNode]) -> list[NotebookNode]:
    """The cells, with nothing about controls, or about exercises that a handout does not have."""
    kept = []
    for place, cell in enumerate(cells):
        cell = copy.copy(cell)
        if SCREEN_ONLY in cell.metadata.get("tags", ()):
            cell.source = ""
        elif cell.cell_type == "markdown":
            cell.source = _without_exercises(cell, cells[place + 1 :])
            beside = [one for one in cells[max(place - 1, 0) : place + 2] if one.cell_type == "code"]
            cell.source = _without_controls(cell.source, any(_LIVE.search(one.source) for one in beside))
        kept.append(cell)
    return kept


def _without_exercises(cell: NotebookNode, later: Sequence[NotebookNode]) -> str:
    """The cell's words, less a last section that only introduces the exercises after it."""
    unseen = takewhile(lambda one: deck.mark(one) == "skip", later)
    if deck.mark(cell) == "notes" and any(_EXERCISE.search(one.source) for one in unseen):
        return _INTRODUCTION.sub("", cell.source)
    return cell.source


def _without_controls(source: str, beside_live: bool) -> str:
    pieces = _BLOCK_BREAK.split(source)
    pieces[::2] = [_paragraph(piece, beside_live) for piece in pieces[::2]]
    return "".join(pieces)


def _paragraph(text: str, beside_live: bool) -> str:
    def is_about_controls(words: str) -> bool:
        words = " ".join(words.split())
        return bool(_CONTROLS.search(words) or (beside_live and _ORDERS.search(words)))

    body = _OPENING.sub("", text, count=1)
    kept, dropped = "", False
    for sentence in _SENTENCE.findall(body):
        dropped = is_about_controls(sentence) or (dropped and bool(_FOLLOWING_ON.match(sentence)))
        order, _, lesson = sentence.partition(": ")
        if not dropped:
            kept += sentence
        elif lesson[:1].isalpha() and not is_about_controls(lesson) and not re.search(r"[,$`]", order):
            kept += lesson[0].upper() + lesson[1:]
    return text.removesuffix(body) + kept if kept or not body else ""
