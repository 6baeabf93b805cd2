"""What a report is asked to analyse, and the Python that would ask the same."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.spelling import folded
from kleinbaum.methods.core.formula import in_formula

_DATA_ARGUMENTS = ("time", "event", "entry", "origin", "id", "failure", "censored", "unit", "dayfirst")
_COLUMNS = ("time", "event", "entry", "origin", "id", "by", "strata")
_NAME_IN_FORMULA = re.compile(r"""'[^']*'|"[^"]*"|`((?:[^`]|``)*)`|([^\W\d]\w*)(?![\w(.=])""")


@dataclass(frozen=True)
class Request:
    """``file`` is None for a DataFrame, and ``reading`` holds the arguments with which it was read."""

    file: str | None
    time: str
    event: str | None = None
    entry: str | None = None
    origin: str | None = None
    id: str | None = None
    failure: Any = None
    censored: Any = None
    unit: str | None = None
    dayfirst: bool | None = None
    by: str | None = None
    formula: str | None = None
    strata: str | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)

    def spelt_as_in(self, frame: pd.DataFrame) -> "Request":
        """The request with names in the frame's own case, and typed codes as the column's kind of value."""

        def spelt(name: Any) -> Any:
            alike = [column for column in frame.columns if folded(column) == folded(name)]
            return alike[0] if name not in frame.columns and len(alike) == 1 else name

        def respelt(found: re.Match[str]) -> str:
            name = found[1].replace("``", "`") if found[1] else found[2]
            return found[0] if name is None or spelt(name) == name else in_formula(spelt(name))

        names = {role: spelt(getattr(self, role)) for role in _COLUMNS}
        for role, name in names.items():
            if name is not None:
                columns.column(frame, name, role)
        kind = "O" if self.event is None else frame[names["event"]].dtype.kind
        return replace(
            self,
            **names,
            formula=self.formula and _NAME_IN_FORMULA.sub(respelt, self.formula),
            failure=_codes(self.failure, kind),
            censored=_codes(self.censored, kind),
        )

    @property
    def _arguments(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in _DATA_ARGUMENTS}
        return {name: value for name, value in given.items() if value is not None or name == "event"}

    def data_from(self, frame: pd.DataFrame) -> SurvivalData:
        if self.event is None and not frame[self.time].astype(str).str.endswith("+").any():
            raise DataError("Name the column that says how follow-up ended, with event=.")
        return SurvivalData(frame, **self._arguments)

    def opening_code(self) -> list[str]:
        reading = {name: value for name, value in self.reading.items() if value is not None}
        opened = [] if self.file is None else [f"frame = {call('kb.read', repr(self.file), **reading)}"]
        made = call("kb.SurvivalData", "frame", **self._arguments)
        return ["import kleinbaum as kb", "", *opened, f"data = {made}"]


def _codes(typed: Any, kind: str) -> Any:
    codes = [as_value(code, kind) for code in columns.as_list(typed)]
    return codes[0] if len(codes) == 1 else codes or None


def as_value(typed: Any, kind: str = "f") -> Any:
    """Text from a command line as a number or a truth value, if the column's ``kind`` calls for one."""
    if not isinstance(typed, str) or kind not in "biuf":
        return typed
    if re.fullmatch(r"-?\d+(\.\d+)?", typed):
        return float(typed) if "." in typed else int(typed)
    return {"true": True, "false": False}.get(typed.lower(), typed)


def groups_as_formula(frame: pd.DataFrame, by: str | None) -> str:
    """The term that compares each group with the first. Codes other than 0 and 1 are not amounts."""
    if by is None:
        return ""
    is_coded = frame[by].dtype.kind in "iuf" and not frame[by].dropna().isin([0, 1]).all()
    return f"C({in_formula(by)})" if is_coded else in_formula(by)


def as_header(typed: str) -> int | list[str]:
    """``"3"`` is the row of the columns' names, and ``"time,status"`` the names themselves."""
    return int(typed) if typed.isdecimal() else [name.strip() for name in typed.split(",")]


def call(function: str, *positional: str, **named: Any) -> str:
    """A line of Python. ``positional`` are already source code."""
    return f"{function}({', '.join([*positional, *(f'{k}={quoted(v)}' for k, v in named.items())])})"
