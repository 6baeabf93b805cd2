"""Everything that one call gives: its numbers, and those of its result's methods; or a refusal."""

import inspect
import re
import warnings
from dataclasses import dataclass, field
from functools import cache
from numbers import Real

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Document, plots
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.widgets.canvas import Canvas
from support.awkward.methods import TABLE, particular, required
from support.checks import assert_renders

NUMBERS, RESULT, EVERYTHING = range(3)


@dataclass
class Outcome:
    """Numbers and refusals are filed by path, such as ``cox.ph_test.to_frame``."""

    numbers: dict = field(default_factory=dict)
    refusals: dict = field(default_factory=dict)
    warnings: list = field(default_factory=list)
    faults: list = field(default_factory=list)


class Explorer:
    """Calls a function, and then every public method and attribute of its result.

    ``care`` says what is also shown, worked and plotted: nothing (`NUMBERS`), the `RESULT`, or `EVERYTHING`
    that its methods return too, in every format.
    """

    def __init__(self, study, care):
        self.study, self.care, self.outcome = study, care, Outcome()

    def explore(self, name):
        function = getattr(kb, name.split()[0])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self._try(name, lambda: function(**TABLE[name].arguments(self.study)), depth=0)
        for warning in caught:
            if warning.category in (kb.DataWarning, kb.FitWarning):
                self.outcome.warnings.append(str(warning.message))
            else:
                self.outcome.faults.append(
                    f"{name}: {warning.filename}:{warning.lineno}: {warning.message!r}"
                )
        return self.outcome

    def _try(self, path, call, depth):
        try:
            self._record(path, call(), depth)
        except kb.DataError as error:
            self.outcome.refusals[path] = str(error)
        except Exception as error:
            place = inspect.trace(0)
            own = [frame for frame in place if "/kleinbaum/" in frame.filename.replace("\\", "/")] or place
            self.outcome.faults.append(f"{path}: {own[-1].filename}:{own[-1].lineno}: {error!r:.200}")

    def _record(self, path, value, depth):
        if isinstance(value, Real | np.ndarray | pd.Series | pd.DataFrame):
            self.outcome.numbers[path] = _as_table(value)
        elif isinstance(value, kb.SurvivalData) and depth == 0:
            self._show(value, depth)
            self.outcome.numbers[path] = _risk_sets(value)
        elif isinstance(value, kb.Working):
            self._show(value, 0)
        elif isinstance(value, Document) and not isinstance(value, kb.SurvivalData) and depth < 2:
            self._show(value, depth)
            for member in _members(type(value)):
                if depth == 0 or member in ("to_frame", "working", "plot"):
                    self._call(f"{path}.{member}", value, member, depth + 1)

    def _call(self, path, result, member, depth):
        method = inspect.getattr_static(result, member, None)
        if not inspect.isfunction(method):
            return self._try(path, lambda: getattr(result, member), depth if member != "data" else 2)
        if depth > self.care and member.startswith(("plot", "working")):
            return None
        arguments = arguments_for(self.study, result, member)
        if member.startswith("plot"):
            return self._try(path, lambda: self._plot(method, result, arguments), depth)
        return self._try(path, lambda: method(result, **arguments), depth)

    def _show(self, document, depth):
        if self.care == EVERYTHING:
            assert_renders(document)
            assert "<i>" not in document.to_html()
        elif depth < self.care:
            text = document.to_text()
            assert not re.search(r"\bnan\b", text), re.search(r".*\bnan\b.*", text)[0]

    def _plot(self, method, result, arguments):
        from matplotlib.text import Text

        ax = _blank_axes()
        method(result, ax=ax, **arguments)
        if self.care == EVERYTHING:
            for text in ax.figure.findobj(Text):
                if "<i>" in text.get_text():
                    text.get_window_extent()  # fails if the user's text is taken for maths


def arguments_for(study, result, member):
    given, parameters = required(study), inspect.signature(getattr(result, member)).parameters.values()
    needed = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    return {name: given[name] for name in needed} | particular(study, result, member)


def methods_of(result):
    if isinstance(result, kb.SurvivalData) or not isinstance(result, Document):
        return []
    return [name for name in _members(type(result)) if inspect.isfunction(getattr(type(result), name, None))]


def appearance(function, arguments):
    """What a call shows its user, as text; or its refusal."""
    if "ax" in inspect.signature(function).parameters:
        arguments = arguments | {"ax": _blank_axes()}
    try:
        value = function(**arguments)
    except kb.DataError as error:
        return error
    if "ax" in arguments:
        ax = arguments["ax"]
        lines = [(line.get_xydata().tolist(), line.get_color()) for line in ax.lines]
        lines += [path.vertices.tolist() for shape in ax.collections for path in shape.get_paths()]
        return repr(
            [lines, len(ax.get_children()), ax.get_xscale(), [t.get_text() for t in ax.get_yticklabels()]]
        )
    table = value.frame if isinstance(value, kb.SurvivalData) else getattr(value, "to_frame", str)()
    return f"{value!r} {table.to_numpy().tolist() if isinstance(table, pd.DataFrame) else ''}"


def _blank_axes():
    """New axes cost more than most plots, so they are used again until a plot adds panels."""
    if len(_canvas().figure.axes) > 1:
        _canvas.cache_clear()
    _canvas().wipe()
    return _canvas().axes


@cache
def _canvas():
    return Canvas(1, 1, plots.SIZE, {})


@cache
def _members(kind):
    fields = getattr(kind, "__dataclass_fields__", ())
    names = dict.fromkeys([*fields, *dir(kind)])
    return [name for name in names if not name.startswith("_") and not hasattr(Document, name)]


def _as_table(value):
    """Floats under the names that the result gave them. Text counts as missing."""
    frame = pd.DataFrame(value if np.ndim(value) else [value])
    cells = frame.to_numpy()
    if cells.dtype != object:
        return cells.astype(float), frame.index, frame.columns
    floats = [[float(cell) if isinstance(cell, Real) else np.nan for cell in row] for row in cells]
    return np.reshape(floats, frame.shape), frame.index, frame.columns


def _risk_sets(data):
    """What every analysis of a layout is made of."""
    sets = RiskSets.of(data)
    return _as_table(pd.DataFrame({"time": sets.times, "at_risk": sets.at_risk, "events": sets.events}))
