"""Reading what can be read of an answer that Python cannot. Nothing is run."""

import re
from typing import Any

from kleinbaum.exercises.blanks import Blank, Number
from kleinbaum.exercises.reading import readings
from kleinbaum.grading.answers import Shape
from kleinbaum.grading.submissions.literals import COMPUTED, CURLY, value_of

_LONGEST_VALUE = 200
_KEY = re.compile(
    r"""["'](\w+)["'][ \t]*[:=]|["']?\b([A-Za-z]\w*)["']?[ \t]*(?::|=(?!=))|["'](\w+)["'](?=[ ,]*[-\d.])"""
)
_ESCAPES = str.maketrans(
    {"\a": "a", "\b": "b", "\f": "f", "\n": "n", "\r": "r", "\t": "t", "\v": "v", "\\": ""}
)


def values_in(text: str, shape: Shape, *, loosely: bool) -> Any:
    """The values typed out in ``text``, or None. ``loosely`` also takes ``75%``, or a letter with no quotes.

    >>> shape = Shape({"n1": Number(0), "S1": Number(0), "S2": Number(0)}, is_single=False)
    >>> values_in('{"n1": 9 "S1": 0,889, "S2": km.at(3)}', shape, loosely=True)
    {'n1': 9, 'S1': '0,889', 'S2': None}
    """
    if not shape.blanks:
        is_code = value_of(text) is COMPUTED and re.fullmatch(r"[\w.]+", text)
        words = re.sub(r"""\A[rR]?["'“”‘’]+|["'“”‘’]+\Z""", "", text)
        return words if loosely and not is_code else None
    text = re.sub(r"#.*", "", text.translate(CURLY))
    if shape.is_single:
        return _one(text, next(iter(shape.blanks.values())), loosely)
    if not loosely and not text.startswith(("{", "dict(")):
        return None  # what looks like a key may be the argument of some function
    marks = [each for each in _KEY.finditer(text) if each[1] or _key(each[2] or each[3], shape)]
    ends = [*(each.start() for each in marks[1:]), len(text)]
    named = (
        (_key(each[1] or each[2] or each[3], shape), text[each.end() : end])
        for each, end in zip(marks, ends, strict=False)
    )
    if pieces := {key: piece for key, piece in named if key}:
        return {key: _one(piece, shape.blanks[key], loosely) for key, piece in pieces.items()}
    # A list can be placed only if it has a value for every blank.
    for between in (",", r"[\s,;]+") if loosely else ():
        items = [item for item in re.split(between, re.sub(r"[][{}]", " ", text)) if item.strip()]
        if len(items) == len(shape.blanks):
            blanks = zip(shape.blanks.items(), items, strict=True)
            return {key: _one(item, blank, loosely) for (key, blank), item in blanks}
    return None


def _key(typed: str, shape: Shape) -> str:
    alike = [key for key in shape.blanks if key.casefold() == typed.strip().casefold()]
    return typed if typed in shape.blanks else alike[0] if len(alike) == 1 else ""


def _one(text: str, blank: Blank, loosely: bool) -> Any:
    text = text.replace("...", " ").strip(" \t\n,")
    if not loosely:  # the call is whole, so all but its punctuation belongs to the value
        value = value_of(" ".join(text.removesuffix("}").split()).rstrip(", "))
        return None if value is COMPUTED else value
    text = text.partition("\n")[0][:_LONGEST_VALUE]
    words = text.strip(" \t,;()[]{}\"'")
    while (value := value_of(text)) is COMPUTED or text.endswith(","):
        if not text.endswith((" ", ",", ";", ")", "]", "}")):
            break
        text = text[:-1]
    if isinstance(blank, Number):
        if value is not COMPUTED and not isinstance(value, list | set | dict):
            return value
        return words if readings(words) else None
    if value is not COMPUTED:
        return value
    words = re.sub("[\"']", " ", words)
    return words if blank.read(words) is not None else None


def refitted(typed: Any, shape: Shape) -> Any:
    """A valid literal that would be refused whole, in a form that can be marked; otherwise None."""
    match typed:
        case dict() if not shape.is_single and not set(typed) <= set(shape.blanks):
            placed = {_key(key, shape): value for key, value in typed.items()}
            return {key: value for key, value in placed.items() if key} or None
        case [int() as whole, int() as decimals] if shape.is_single and decimals >= 0:
            is_number = any(isinstance(blank, Number) for blank in shape.blanks.values())
            return f"{whole}.{decimals}" if is_number else None  # a decimal comma
    return None


def differ_in_escapes(typed: Any, recorded: Any) -> bool:
    """Whether two texts are the same but for Python's reading of their backslashes."""
    are_texts = isinstance(typed, str) and isinstance(recorded, str)
    return are_texts and typed.translate(_ESCAPES) == recorded.translate(_ESCAPES)
