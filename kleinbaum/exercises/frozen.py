"""A problem as plain JSON values, holding all that showing, marking and solving it need.

The file that stores these carries the format's version.
"""

import base64
import json
import math
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from kleinbaum.display import Formula, Heading, Markup, Paragraph, Picture, Step, Table
from kleinbaum.display.blocks import Code, Items, Quote, cell
from kleinbaum.exercises.blanks import Blank, Choice, Estimate, Grid, Misconception, Number
from kleinbaum.exercises.passage import Passage
from kleinbaum.exercises.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

    from kleinbaum.data import SurvivalData

_PIECES = {
    kind.__name__: kind
    for kind in (
        Heading,
        Paragraph,
        Formula,
        Picture,
        Table,
        Code,
        Items,
        Quote,
        Step,
        Passage,
        Number,
        Estimate,
        Choice,
    )
}
_ROLES = ("time", "event", "entry", "id", "weights", "failure", "censored", "unit")


def freeze(problem: Problem) -> dict[str, Any]:
    return {
        "story": _plain(problem.story),
        "parts": _plain(problem.parts),
        "hints": list(problem.hints),
        "solution": _plain(problem.working.steps),
        "data": freeze_data(problem.data),
    } | ({"checklist": list(problem.checklist)} if problem.checklist else {})


def thaw(saved: dict[str, Any]) -> Problem:
    """Only a problem's ``data`` needs pandas: set it to None to mark with the standard library alone."""
    return Problem(
        _live(saved["story"]),
        _live(saved["parts"]),
        saved["hints"],
        lambda: _live(saved["solution"]),
        thaw_data(saved["data"]),
        saved.get("checklist", ()),
    )


def freeze_data(data: "SurvivalData | pd.DataFrame | None") -> dict[str, Any] | None:
    if data is None:
        return None
    from kleinbaum.data import SurvivalData

    frame = data.frame if isinstance(data, SurvivalData) else data
    columns = json.loads(frame.to_json(orient="split", double_precision=15))
    roles = {role: _plain(getattr(data, role)) for role in _ROLES} if isinstance(data, SurvivalData) else None
    # The order of a category's levels decides a model's reference group.
    levels = {
        name: _plain(list(kind.categories)) for name, kind in frame.dtypes.items() if kind.name == "category"
    }
    return {"columns": columns["columns"], "rows": columns["data"], "roles": roles, "levels": levels}


def thaw_data(saved: dict[str, Any] | None) -> "SurvivalData | pd.DataFrame | None":
    if saved is None:
        return None
    import pandas as pd

    from kleinbaum.data import SurvivalData

    frame = pd.DataFrame(saved["rows"], columns=saved["columns"])
    frame = frame.astype({name: pd.CategoricalDtype(levels) for name, levels in saved["levels"].items()})
    return frame if saved["roles"] is None else SurvivalData(frame, **saved["roles"])


def _plain(value: Any) -> Any:
    match value:
        case Grid(headers, rows):
            cells = [[_plain(c) if isinstance(c, Blank) else cell(c) for c in row] for row in rows]
            return {"is": "Grid", "headers": list(headers), "rows": cells}
        case _ if type(value).__name__ in _PIECES:
            # Without an empty ``also``, a problem freezes to the same text as in earlier releases.
            names = [f.name for f in fields(value) if f.name != "also" or value.also]
            return {"is": type(value).__name__} | {name: _plain(getattr(value, name)) for name in names}
        case Misconception(name, explanation):
            return {"is": "Misconception", "name": name, "explanation": explanation}
        case dict():
            return {"is": "mapping", "items": _plain(list(value.items()))}
        case frozenset():
            return {"is": "set", "items": sorted(map(int, value))}
        case bytes():
            return {"is": "bytes", "base64": base64.b64encode(value).decode()}
        case list() | tuple():
            return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return (
        {"is": "float", "text": str(value)}
        if isinstance(value, float) and not math.isfinite(value)
        else value
    )


def _live(saved: Any) -> Any:
    if isinstance(saved, list):
        return tuple(map(_live, saved))
    if not isinstance(saved, dict):
        return saved
    contents = {name: _live(value) for name, value in saved.items() if name != "is"}
    match saved["is"]:
        case "Grid":
            rows = [[Markup(c) if isinstance(c, str) else c for c in row] for row in contents["rows"]]
            return Grid(contents["headers"], rows)
        case "Misconception":
            return Misconception(**contents)
        case "mapping":
            return dict(contents["items"])
        case "set":
            return frozenset(contents["items"])
        case "bytes":
            return base64.b64decode(contents["base64"])
        case "float":
            return float(contents["text"])
    return _PIECES[saved["is"]](**contents)
