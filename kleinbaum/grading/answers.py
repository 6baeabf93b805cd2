"""What a student's notebook and the marker agree on: an answer's shape, its plain value and its receipt."""

import base64
import hashlib
import json
import math
import numbers
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

import numpy as np
import pandas as pd

from kleinbaum.display import as_text, label
from kleinbaum.exercises.blanks import Blank, Choice, Number
from kleinbaum.exercises.marking import by_key
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.reading import is_empty, single

NOTEBOOK_FORMAT = 2
NO_SUCH_VALUE = "not reached"
MOST_CHARACTERS = 20_000
# The line that `hw.answer` prints. Printed text survives every editor that saves notebooks.
RECEIPT = re.compile(r"^Recorded (q\d+): (.+)$", re.M)
# The line after it, for an answer that was computed. It shows whether the cell has been edited since.
CELL_NOTE = re.compile(r"^\(Computed by version ([0-9a-f]{6}) of this cell\.", re.M)
# A stamp says whose copy of which homework a notebook is. It is random, and says nothing of the problems.
STAMP = re.compile(r"\bcopy-[a-z]{16}\b")
_MOST_ITEMS, _DEEPEST = 200, 3


def receipt(question: str, value: Any) -> str:
    return f"Recorded {question}: {value!r}"


def cell_version(source: str) -> str:
    """Comments and spaces make no difference to it."""
    return hashlib.sha256(re.sub(r"#.*|\s", "", source).encode(errors="replace")).hexdigest()[:6]


def cell_note(source: str) -> str:
    return f"(Computed by version {cell_version(source)} of this cell. If you change the cell, run it again.)"


def packed(contents: Mapping[str, Any]) -> str:
    """JSON as one short word, to keep it out of the student's way. It holds no secret."""
    return base64.b64encode(zlib.compress(json.dumps(contents, separators=(",", ":")).encode())).decode()


def unpacked(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(zlib.decompress(base64.b64decode(text))))
    except zlib.error as error:
        raise ValueError(error) from None


def plain(value: Any, depth: int = 0) -> Any:
    """Any value as numbers, text, lists and dictionaries of a bounded size, which ``repr`` writes exactly.

    >>> plain({"a": np.float64(0.5), "b": {"C", "A"}, "c": math.nan, "d": ..., "e": len})
    {'a': 0.5, 'b': ['A', 'C'], 'c': 'not reached', 'd': None, 'e': '<builtin_function_or_method>'}
    """
    if is_empty(value):
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return str(value[:MOST_CHARACTERS]).encode("utf-8", "replace").decode()
    if isinstance(value, numbers.Integral):
        return int(value) if abs(int(value)) < 10**30 else "<huge number>"
    if isinstance(value, numbers.Real | Decimal):
        return float(value) if math.isfinite(value) else NO_SUCH_VALUE
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame | pd.Index):
        value = np.ravel(value)[: _MOST_ITEMS + 1].tolist()
    if depth < _DEEPEST and isinstance(value, Mapping) and len(value) <= _MOST_ITEMS:
        return {str(plain(key, _DEEPEST)): plain(item, depth + 1) for key, item in value.items()}
    if depth < _DEEPEST and isinstance(value, list | tuple | set | frozenset) and len(value) <= _MOST_ITEMS:
        items = [plain(item, depth + 1) for item in value]
        return sorted(items, key=str) if isinstance(value, set | frozenset) else items
    return f"<{type(value).__name__}>"


def is_blank(value: Any) -> bool:
    """Whether a plain value holds no answer at all."""
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
    return all(item is None for item in items)


def as_typed(value: Any) -> str:
    """A plain value without Python's punctuation."""
    if isinstance(value, dict):
        return ", ".join(f"{key} = {as_typed(item)}" for key, item in value.items() if item is not None)
    if isinstance(value, list):
        return ", ".join(map(as_typed, value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Shape:
    """The blanks of a question, without their answers. A written question has none."""

    blanks: Mapping[str, Blank]
    is_single: bool

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(problem.blanks, not problem.parts or problem.is_single)

    def saved(self) -> dict[str, Any]:
        def one(blank: Blank) -> Any:
            if isinstance(blank, Number):
                return "number"
            options = [as_text.inline(option) for option in blank.options]
            return {"options": options, "several": blank.several, "lettered": blank.lettered}

        return {"single": self.is_single, "blanks": {key: one(blank) for key, blank in self.blanks.items()}}

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> Self:
        def one(blank: Any) -> Blank:
            if blank == "number":
                return Number(math.nan)
            options = tuple(map(label, blank["options"]))
            return Choice(options, frozenset(), several=blank["several"], lettered=blank["lettered"])

        return cls({key: one(blank) for key, blank in saved["blanks"].items()}, saved["single"])

    def tidied(self, answer: Any) -> Any:
        """An answer in plain values and, where there are several blanks and it fits them, by key."""
        if self.is_single:
            return single(plain(answer))
        answer = answer if isinstance(answer, pd.Series) else plain(answer)
        keyed = by_key(self, answer)
        if isinstance(keyed, str):
            return plain(answer)
        return {key: single(plain(value)) for key, value in keyed.items()}
