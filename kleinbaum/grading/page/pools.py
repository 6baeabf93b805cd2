"""Drawing enough variants of a question that papers differ, and few enough that the page stays small."""

import base64
import json
import math
import secrets
from collections.abc import Callable

from kleinbaum.exercises.pictures import in_few_colours
from kleinbaum.grading.page.build import shown
from kleinbaum.grading.problems import Frozen

_TRIAL, _FEWEST, _USUAL, _MOST = 4, 8, 50, 400
_PAGE_BYTES, _QUESTION_BYTES = 4_000_000, 2_000_000
# So that the chance of sharing a whole paper with any classmate is about 1 in this, where size allows.
_PAPERS_FOR_EACH = 500
_SMALLEST_CLASS = 30


def new_pool_id() -> str:
    return "".join(secrets.choice("bcdfghjkmnpqrstvwxz") for _ in range(8))


def draw_pool(draw: Callable[[int], list[Frozen]], *, students: int, varying: int) -> list[Frozen]:
    """``draw(count)`` gives new variants. ``varying`` counts the page's questions that have a pool."""
    varying = max(varying, 1)
    papers = _PAPERS_FOR_EACH * max(students, _SMALLEST_CLASS)
    wanted = min(max(math.ceil(papers ** (1 / varying)), _USUAL), _MOST)
    each = sum(len(json.dumps(shown(_compact(saved)))) for saved in draw(_TRIAL)) / _TRIAL
    room = int(min(_PAGE_BYTES / varying, _QUESTION_BYTES) / each)
    return [_compact(saved) for saved in draw(max(min(wanted, room), _FEWEST))]


def _compact(saved: Frozen) -> Frozen:
    def smaller(picture: Frozen) -> Frozen:
        png = in_few_colours(base64.b64decode(picture["png"]["base64"]), 128)
        return picture | {"png": picture["png"] | {"base64": base64.b64encode(png).decode()}}

    return saved | {
        "story": [smaller(block) if block["is"] == "Picture" else block for block in saved["story"]]
    }
