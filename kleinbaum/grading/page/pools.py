"""Drawing enough variants of a question that papers differ, and few enough that the page stays small."""

import base64
import json
import math
from collections.abc import Iterator
from itertools import islice

from kleinbaum.exercises.pictures import in_few_colours
from kleinbaum.grading.page.build import shown
from kleinbaum.grading.problems import Frozen

_TRIAL, _FEWEST, _USUAL, _MOST = 4, 8, 50, 400
_PAGE_BYTES, _QUESTION_BYTES = 4_000_000, 2_000_000
# So that the chance of sharing a whole paper with any classmate is about 1 in this, where size allows.
_PAPERS_FOR_EACH = 500
_SMALLEST_CLASS = 30


def wanted_size(students: int, varying: int) -> int:
    """``varying`` counts the page's questions that have a pool."""
    papers = _PAPERS_FOR_EACH * max(students, _SMALLEST_CLASS)
    return int(min(max(math.ceil(papers ** (1 / varying)), _USUAL), _MOST))


def draw_pool(variants: Iterator[Frozen], *, students: int, varying: int) -> list[Frozen]:
    """As many of ``variants`` as are wanted, or as there is room for."""
    compact = map(_compact, variants)
    trial = list(islice(compact, _TRIAL))
    each = sum(len(json.dumps(shown(saved))) for saved in trial) / _TRIAL
    room = int(min(_PAGE_BYTES / varying, _QUESTION_BYTES) / each)
    size = max(min(wanted_size(students, varying), room), _FEWEST)
    return trial + list(islice(compact, size - _TRIAL))


def _compact(saved: Frozen) -> Frozen:
    def smaller(picture: Frozen) -> Frozen:
        png = in_few_colours(base64.b64decode(picture["png"]["base64"]), 128)
        return picture | {"png": picture["png"] | {"base64": base64.b64encode(png).decode()}}

    return saved | {
        "story": [smaller(block) if block["is"] == "Picture" else block for block in saved["story"]]
    }
