"""Terms that change with time, written as expressions such as ``"rx * (t >= 7)"`` or as functions."""

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import columns
from kleinbaum.data.expressions import Expression, ExpressionError

TIME = "t"
# So that a step at 0.1 + 0.2 is on at t = 0.3.
_LAST_DIGITS = 1e-13


Recipe: TypeAlias = str | Callable[[pd.DataFrame, float], ArrayLike]
Varying: TypeAlias = Mapping[str, Recipe] | None


class Steps(NamedTuple):
    """Where a term may change, as places among some times: for everyone, and in arrays with one by row."""

    common: list[int]
    own: list[Indices]


@dataclass(frozen=True)
class VaryingTerm:
    """One entry of ``varying=``."""

    name: str
    recipe: Recipe

    @classmethod
    def all_in(cls, varying: Varying) -> tuple["VaryingTerm", ...]:
        varying = {} if varying is None else varying
        if not isinstance(varying, Mapping) or not all(
            isinstance(name, str) and (isinstance(recipe, str) or callable(recipe))
            for name, recipe in varying.items()
        ):
            raise DataError(
                'varying= maps each new term\'s name to an expression or a function, as in {"rx_late": '
                f'"rx * (t >= 7)"}}. It cannot be {varying!r}.'
            )
        return tuple(cls(name, recipe) for name, recipe in varying.items())

    @cached_property
    def expression(self) -> Expression:
        try:
            expression = Expression.parse(str(self.recipe))
        except ExpressionError as reason:
            raise self._unreadable(reason) from None
        if any(isinstance(node, ast.Subscript) for node in ast.walk(expression.tree)):
            raise self._unreadable("it picks out a row, and a term may read only the subject's own")
        return expression

    @property
    def _columns(self) -> dict[str, str]:
        return {alias: name for alias, name in self.expression.names.items() if alias != TIME}

    @property
    def variables(self) -> tuple[str, ...]:
        """The columns that an expression reads. A function's are not known."""
        return () if callable(self.recipe) else tuple(self._columns.values())

    def values(self, frame: pd.DataFrame, rows: Indices, times: Floats) -> Floats:
        """The term, with a row for each of ``times`` and a column for each of ``rows``."""
        if callable(self.recipe):
            return np.array([self._call(self.recipe, frame, t)[rows] for t in times])
        table = self._evaluate(self.expression.tree, self._known(frame, rows) | {TIME: times[:, None]})
        return np.broadcast_to(table, (len(times), len(rows)))

    def paired(self, frame: pd.DataFrame, rows: Indices, times: Floats) -> Floats:
        """An expression for each of ``rows`` at the matching one of ``times``."""
        values = self._evaluate(self.expression.tree, self._known(frame, rows) | {TIME: times})
        return np.broadcast_to(values, len(rows))

    def steps(self, frame: pd.DataFrame, rows: Indices, times: Floats) -> Steps | None:
        """Where among the rising ``times`` an expression can change; None if it cannot be told.

        It changes only when a part that reads nothing but t does, or when t passes what it is compared with.
        """
        known, found = self._known(frame, rows), Steps([], [])

        def visit(node: ast.AST) -> None:
            names = _names_in(node) & self.expression.names.keys()
            if TIME not in names:
                return
            if names == {TIME} and isinstance(node, ast.expr):
                values = np.broadcast_to(self._evaluate(node, {TIME: times}), len(times))
                found.common.extend((np.flatnonzero(values[1:] != values[:-1]) + 1).tolist())
            elif isinstance(node, ast.Compare) and (limits := _compared_with_time(node)):
                for limit in limits:
                    at = np.broadcast_to(self._evaluate(limit, known), len(rows))
                    slack = 2 * _LAST_DIGITS * np.abs(at)
                    found.own.append(np.searchsorted(times, at - slack))
                    found.own.append(np.searchsorted(times, at + slack, side="right"))
            else:
                for child in ast.iter_child_nodes(node):
                    visit(child)

        try:
            with np.errstate(all="ignore"):
                visit(self.expression.tree)
        except DataError:  # such as a part that is text
            return None
        return found

    def _known(self, frame: pd.DataFrame, rows: Indices) -> dict[str, np.ndarray]:
        # Arrays have no mean() or sum() to call, whose value would depend on the rows being looked at.
        return {key: _as_array(columns.column(frame, name).iloc[rows]) for key, name in self._columns.items()}

    def _evaluate(self, part: ast.expr, known: Mapping[str, np.ndarray]) -> Floats:
        try:
            value = Expression(part, self.expression.names).evaluate(known, slack=_LAST_DIGITS)
            return np.asarray(value, dtype=float)
        except ExpressionError as reason:
            raise self._unreadable(reason) from None
        except (TypeError, ValueError):
            raise self._unreadable("text is used as a number") from None

    def _call(self, function: Callable[..., ArrayLike], frame: pd.DataFrame, t: float) -> Floats:
        try:
            with np.errstate(all="ignore"):
                values = function(frame, t)
            if isinstance(values, pd.Series):
                values = values if values.index.equals(frame.index) else values.reindex(frame.index)
                return values.to_numpy(dtype=float, na_value=np.nan)
            return np.broadcast_to(np.asarray(values, dtype=float), len(frame))
        except (TypeError, ValueError, KeyError, AttributeError, ArithmeticError) as error:
            raise DataError(
                f"The function for {self.name!r} failed at t = {t:g} ({type(error).__name__}: {error}). It "
                "is given a DataFrame and one time, and must return a number for each row."
            ) from error

    def _unreadable(self, reason: object) -> DataError:
        return DataError(
            f"Cannot work out the varying term {self.name!r} = {self.recipe!r}: {reason}. "
            "For anything an expression cannot say, give a function of (frame, t)."
        )


def _as_array(values: pd.Series) -> np.ndarray:
    if values.dtype.kind in "mM":
        raise DataError(f"Column {quoted(values.name)} holds dates or durations. Turn them into numbers.")
    if values.dtype.kind not in "biuf":
        values = values.astype(object).infer_objects()
    return values.to_numpy(dtype=float if values.dtype.kind in "biuf" else object)


def _names_in(node: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def _compared_with_time(node: ast.Compare) -> list[ast.expr]:
    """The other sides of a comparison such as ``wait < t <= 30``, if t is in it only by itself."""
    others = [side for side in (node.left, *node.comparators) if ast.unparse(side) != TIME]
    is_plain = not any(isinstance(side, ast.List | ast.Tuple) or TIME in _names_in(side) for side in others)
    return others if is_plain else []
