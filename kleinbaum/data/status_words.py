"""What the words in a status column usually mean. They shape hints and questions, and never a result."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from kleinbaum.data.spelling import folded

_NO_EVENT = re.compile(
    r"\b(no|n|not|non|none|never|false|alive|living|lives?d?|surviv\w*|cens\w*|c|lost|ltfu?|withdr\w+|free|"
    r"without|still|ongoing|active|well|end of \w+|administrative|drop\w*|moved|unknown|"
    r"nein|lebt|lebend|zensiert|viv[oae]\w*|vivant\w*)\b"
)
_EVENT = re.compile(
    r"\b(yes|y|true|d|dead|deaths?|died|deceased|expired|event|fail\w*|relaps\w+|recur\w*|progress\w*|"
    r"ja|oui|s[ií]|tot|verstorben|mort[oea]?|muert[oae]|d[ée]c[èeé]\w+)\b"
)
_MARKS_CENSORING = re.compile(r"((is|still|right) ?)?(alive|living|survived|censor(ed|ing)?|event ?free)")
_YES, _NO = ("yes", "y", "true", "1", 1), ("no", "n", "false", "0", 0)


def in_words(name: Any) -> str:
    """``lastSeen`` or ``LAST_SEEN2`` as ``last seen 2``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", str(name))
    return " ".join(re.sub(r"[\W_]+", " ", spaced).casefold().split())


def sounds_like_event(column: Any, code: Any, meaning: str | None = None) -> bool | None:
    """True for ``Dead``, False for ``Alive`` or for a 1 under ``censored``, and None if it cannot be told."""
    said = folded(code if meaning is None else meaning)
    if said in (*_YES, *_NO):
        return (said in _YES) != bool(_MARKS_CENSORING.fullmatch(in_words(column)))
    if _NO_EVENT.search(in_words(said)):
        return False
    return True if _EVENT.search(in_words(said)) else None


def likely_event(column: Any, codes: Sequence[Any], meanings: Mapping[Any, str]) -> Any:
    """The code to give as an example of the event; None if an example might mislead."""
    sounds = {code: sounds_like_event(column, code, meanings.get(code)) for code in codes}
    if not meanings and set(codes) == {1, 2} and sounds[1]:
        return 2  # as R reads them
    events = [code for code in codes if sounds[code] and folded(code) not in _NO]
    unclear = [code for code in codes if sounds[code] is None]
    if events:
        return events[0]
    if not meanings and unclear and all(isinstance(code, int | float) for code in codes):
        return max(unclear)
    return unclear[0] if len(unclear) == 1 < len(codes) and True not in sounds.values() else None
