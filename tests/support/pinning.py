"""What a result prints and draws, as text that can be stored and compared.

A pin shows that nothing has changed, not that it is right. After a change that is meant, run the tests with
``KLEINBAUM_REPIN=1`` and read the difference.
"""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection

PINS = Path(__file__).parent.parent / "pinned"
# Unrounded numbers are written with an exponent, and compared to within the noise of other machines.
_UNROUNDED = re.compile(r"(-?\d\.\d{7}e[-+]\d+)")


def _numbers(values):
    """All of a short array. Of a long one, its ends and two sums that any changed value moves."""
    values = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan).ravel()
    if len(values) <= 4:
        return " ".join(f"{value:.7e}" for value in values)
    finite = np.where(np.isfinite(values), values, 0.0)
    sums = [np.abs(finite).sum(), (finite * np.linspace(1, 2, len(finite))).mean()]
    return f"{len(values)} values: {_numbers([values[0], values[-1], *sums])}"


def _points(points):
    points = np.ma.asarray(points, dtype=float).reshape(-1, 2)
    return f"x {_numbers(points[:, 0])} | y {_numbers(points[:, 1])}"


def _drawn(ax):
    titles = " | ".join([ax.get_title(), ax.get_xlabel(), ax.get_ylabel()])
    yield f"axes: {titles} | {ax.get_xscale()} {ax.get_yscale()}"
    yield f"alt: {ax.get_label()}"
    for line in ax.lines:
        yield f"line {line.get_drawstyle()} {line.get_marker()}: {_points(line.get_xydata())}"
    for shape in ax.collections:
        if isinstance(shape, PathCollection):
            yield f"points: {_points(shape.get_offsets())}"
        elif corners := [path.vertices for path in shape.get_paths()]:
            # Releases of matplotlib differ in where an outline starts, and in which corners they repeat.
            distinct = np.unique(np.concatenate(corners).round(9), axis=0)
            yield f"{'segments' if isinstance(shape, LineCollection) else 'area'}: {_points(distinct)}"
    if boxes := [patch.get_bbox().extents for patch in ax.patches if hasattr(patch, "get_bbox")]:
        yield f"boxes: {_points(boxes)}"
    legend = ax.get_legend()
    if texts := [text.get_text() for text in (*ax.texts, *(legend.get_texts() if legend else ()))]:
        yield "texts: " + " | ".join(texts)


def described(thing):
    """A result, a working, a plot's Axes, a table, or numbers, as text."""
    if isinstance(thing, Axes):
        return "\n".join(line for ax in thing.figure.axes for line in _drawn(ax))
    if hasattr(thing, "to_text"):
        return thing.to_text()
    if isinstance(thing, pd.Series):
        thing = thing.to_frame()
    if isinstance(thing, pd.DataFrame):
        return "\n".join(
            f"{name}: {_numbers(values) if values.dtype.kind in 'biuf' else ', '.join(map(str, values[:12]))}"
            for name, values in thing.items()
        )
    if isinstance(thing, list | tuple):
        return "\n\n".join(map(described, thing))
    return thing if isinstance(thing, str) else _numbers(thing)


def assert_pinned(name, thing):
    """Hold ``thing`` (or a list of things) to ``tests/pinned/<name>.txt``."""
    path, now = PINS / f"{name}.txt", described(thing) + "\n"
    if os.environ.get("KLEINBAUM_REPIN"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(now, encoding="utf-8", newline="\n")
    before = path.read_text(encoding="utf-8")
    assert _UNROUNDED.sub("#", now) == _UNROUNDED.sub("#", before)
    found, stored = ([float(one) for one in _UNROUNDED.findall(text)] for text in (now, before))
    assert found == pytest.approx(stored, rel=1e-6, abs=1e-9)
