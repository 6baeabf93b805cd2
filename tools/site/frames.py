"""A panel, recorded: its picture and its words at each combination of its controls' stops."""

import ast
import itertools
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from kleinbaum.display import as_html
from kleinbaum.widgets.panel import Panel
from tools.site import pictures, restricted, stops
from tools.site.jobs import compact, write

_FEWEST = 48


class Frame(NamedTuple):
    """``png`` is empty if the settings give no result."""

    png: bytes
    alt: str
    words: str


def make(
    folder: Path, name: str, script: str, most: int, seconds: float, named: Sequence[float] = ()
) -> dict[str, Any] | None:
    """Record the panel that ``script`` ends in, and describe it. None if it ends in something else.

    A panel that would take over ``seconds`` to record gets fewer than ``most`` frames. ``named`` are the
    numbers in the text beside it, which the reader may be told to try.
    """
    is_cleared = name.partition("-")[0] in restricted.SHOWING_ONLY_RESULTS
    with restricted.watched("if needed" if is_cleared else "always") as use, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if not isinstance(panel := value_of(script), Panel):
            return None
        dials = stops.dials_of(panel.controls)
        if most > _FEWEST:
            most = min(most, max(_FEWEST, int(seconds / _seconds_a_frame(panel, dials))))
        dials = stops.within(dials, most, {*named, *stops.numbers_in(panel.question)})
        states = list(itertools.product(*(range(len(dial.values)) for dial in dials)))
        frames = [frame_at(panel, stops.values_at(dials, state)) for state in states]
    start = frames[states.index(tuple(dial.start for dial in dials))]
    _write_frames(folder / "frames" / name, frames)
    poster, width, height = pictures.webp(start.png)
    return {
        "name": name,
        "question": as_html.inline(panel.question),
        "dials": [vars(dial) | {"values": None} for dial in dials if len(dial.values) > 1],
        "picture": pictures.saved(folder, poster),
        "width": round(width * pictures.SHOWN),
        "height": round(height * pictures.SHOWN),
        "alt": start.alt,
        "words": start.words,
        "simulated": use.simulated,
    }


def value_of(script: str) -> object:
    """Run a notebook's statements, and give the value of the last."""
    *before, last = ast.parse(script).body
    names: dict[str, Any] = {}
    exec(compile(ast.Module(before, []), "<notebook>", "exec"), names)
    return eval(ast.unparse(last), names)


def frame_at(panel: Panel, values: dict[str, Any]) -> Frame:
    *_, image, words = panel.set(**values).widget.children
    png = b"" if image.layout.visibility == "hidden" else bytes(image.value)
    return Frame(png, image.tooltip or "", words.value.replace(as_html.STYLE, ""))


def _seconds_a_frame(panel: Panel, dials: list[stops.Dial]) -> float:
    """Trying the extremes also widens the picture's margins for good, so that the frames line up."""
    trials = [[0] * len(dials), [len(dial.values) - 1 for dial in dials], [dial.start for dial in dials]]
    costs = []
    for state in trials:
        started = time.process_time()
        if png := frame_at(panel, stops.values_at(dials, state)).png:
            pictures.webp(png)
        costs.append(time.process_time() - started)
    return max(sorted(costs)[1], 0.001)


def _write_frames(stem: Path, frames: list[Frame]) -> None:
    """One file holds the pictures end to end. The other has, for each state, its bytes and its texts."""
    pack, spans, texts = bytearray(), {b"": (0, 0)}, dict[str, int]()
    for frame in frames:
        if frame.png not in spans:
            start = len(pack)
            pack += pictures.webp(frame.png)[0]
            spans[frame.png] = (start, len(pack))
    states = [
        [*spans[frame.png], *(texts.setdefault(text, len(texts)) for text in (frame.alt, frame.words))]
        for frame in frames
    ]
    write(stem.with_suffix(".bin"), bytes(pack))
    write(stem.with_suffix(".json"), compact({"states": states, "texts": list(texts)}))
