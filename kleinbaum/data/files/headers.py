"""Column names that take two rows, as when "Follow-up" stands over "weeks" and "status"."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

# Alone, these would not say what the column holds.
_NEEDS_UPPER = re.compile(
    r"[(\[].*|[\d.]+|(at|of|in|to|on|from|since|until|after|before)\b.*|%|kg|cm|mg|years", re.I
)


def stacked_names(cells: Sequence[tuple[Any, Any]], *, wrapped: bool) -> list[str]:
    """One name for each column, from its upper and lower cell.

    A heading over several columns is added to a name only if the name needs it. If names are ``wrapped``,
    a word over a single column is always the first part of its name.
    """
    pairs = [(str(top), str(bottom)) for top, bottom in cells]
    counts = Counter(bottom for _, bottom in pairs)
    names, heading = [], ""
    for (top, bottom), (next_top, next_bottom) in zip(pairs, [*pairs[1:], ("", "")], strict=True):
        if bottom in ("", top):
            names.append(top)
            heading = ""
            continue
        heading = top or heading
        stands_alone = bool(top) and not (next_bottom and not next_top)
        needs_it = counts[bottom] > 1 or _NEEDS_UPPER.fullmatch(bottom) or (wrapped and stands_alone)
        names.append(f"{heading} {bottom}".strip() if needs_it else bottom)
    return names
