"""Reading a number as the learner meant it. Nothing typed is ever evaluated."""

import math
import numbers
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

_LONGEST = 60
_NO_VALUE = {"nan", "na", "n/a", "none", "not reached", "never", "undefined", "inf", "infinity", "∞", "nr"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "⁄": "/", "÷": "/", "·": ".", "’": " ", "'": " "})
_UNIT = re.compile(r"\s*\b(?:per )?(?:day|week|month|year|hour|subject|patient|event|failure|death)s?$")
_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.(\d*))?|\.(\d+))(?:e([+-]?\d{1,3}))?")


class Reading(NamedTuple):
    """A value, and how many decimals it was given to (None if it is exact, as a fraction is)."""

    value: float
    decimals: int | None


def single(value: Any) -> Any:
    """The one value inside a NumPy scalar, or inside a list, array or Series that holds just one."""
    if getattr(value, "size", None) == 1 and hasattr(value, "squeeze"):
        value = value.squeeze()
        return value.item() if hasattr(value, "item") else value
    return value[0] if isinstance(value, list | tuple) and len(value) == 1 else value


def is_empty(value: Any) -> bool:
    return value is None or value is ... or (isinstance(value, str) and value.strip() in ("", "..."))


def readings(value: Any, *, percent: bool = False) -> list[Reading]:
    """What ``value`` may mean; nothing if it is unreadable. NaN stands for "there is no such value".

    ``percent`` says that a percentage was asked for, so that ``75%`` is 75 rather than 0.75.

    >>> [[reading.value for reading in readings(text)] for text in ("0,75", "3/4", "75%", "1,250", "2+2")]
    [[0.75], [0.75], [0.75], [1.25, 1250.0], []]
    """
    value = single(value)
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Decimal):
        return []
    if not isinstance(value, str):
        try:
            value = repr(float(value)).removesuffix(".0")
        except (OverflowError, ValueError):
            return []
    return [] if len(value) > _LONGEST else list(_readings_of(value, percent))


@lru_cache(maxsize=4096)
def _readings_of(value: str, percent: bool) -> list[Reading]:
    # A space first, or 1½ would become 11/2 and 10² would become 102.
    text = re.sub("(?<=\\d)(?=[¼-¾⅐-⅞²³¹⁰-⁻])", " ^", value)
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_SIGNS).lower().split())
    if text in _NO_VALUE:
        return [Reading(math.nan, None)]
    text = re.sub(r"^([+-]) ", r"\1", _UNIT.sub("", text).lstrip("=≈~ "))
    text = re.sub(r" ?[x×*] ?10 ?\^", "e", text)
    if text.endswith("%"):
        shift = 0 if percent else 2
        return [Reading(x / 10**shift, (places or 0) + shift) for x, places in _decimal(text[:-1].strip())]
    if text.count("/") == 1:
        top, bottom = (_decimal(part.strip()) for part in text.split("/"))
        return [Reading(a.value / b.value, None) for a in top for b in bottom if b.value]
    return _decimal(text)


def _decimal(text: str) -> list[Reading]:
    spellings = [text.replace(",", ".")]
    for thousands, point in ((",", "."), (" ", ".,"), (".", ",")):
        grouped = rf"[+-]?[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+(?:[{point}]\d+)?"
        # 1.250 is always one and a quarter; 1.250,5 is not.
        if re.fullmatch(grouped, text) and (thousands != "." or "," in text):
            spellings.append(text.replace(thousands, "").replace(",", "."))
    found = filter(None, map(_PLAIN.fullmatch, spellings))
    read = [Reading(float(each[0]), len(each[1] or each[2] or "") - int(each[3] or 0)) for each in found]
    return [reading for reading in read if math.isfinite(reading.value)]
