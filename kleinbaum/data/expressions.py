"""The one language for arithmetic on columns: ``subset``, ``assign``, ``simulate`` and ``varying=`` share it.

It is Python's expressions, read as pandas reads them: ``&`` and ``|`` bind like ``and`` and ``or``, and a
name between backticks is a column. The tree is walked here, and never handed to ``eval``.
"""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data.columns import column

_NUMPY = (
    *("log", "log2", "log10", "log1p", "exp", "expm1", "sqrt", "abs", "floor", "ceil", "clip", "where"),
    *("minimum", "maximum", "arctan2"),
    *(f"{arc}{name}{h}" for arc in ("", "arc") for name in ("sin", "cos", "tan") for h in ("", "h")),
)
_FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(np, name) for name in _NUMPY} | {
    "ln": np.log,
    "min": np.minimum,
    "max": np.maximum,
    "I": lambda value: value,
    "Timestamp": pd.Timestamp,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: operator.pow, ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod,
    ast.USub: operator.neg, ast.UAdd: operator.pos, ast.And: operator.and_, ast.Or: operator.or_,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.Eq: operator.eq, ast.NotEq: operator.ne,
}  # fmt: skip
_CONSTANTS = {"inf": np.inf, "Inf": np.inf}
# Text in quotes is matched first, so that a backtick or an & inside it stays as it is.
_SPECIAL = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|`((?:[^`]|``)*)`|([&|])""")
_TEXT_AS_NUMBER = (
    "a function has the wrong number of arguments, or text is used as a number (compare text, as in "
    "arm == 'drug')"
)


class ExpressionError(DataError):
    """An expression cannot be worked out. The message is the reason alone, for the caller to introduce."""


def backticked(name: str) -> str:
    """A column's name as an expression or a formula spells it. A backtick in it is doubled."""
    return "`" + name.replace("`", "``") + "`"


@dataclass(frozen=True, eq=False)
class Expression:
    """A parsed expression. ``names`` maps each name in the tree to the column that it stands for."""

    tree: ast.expr
    names: Mapping[str, str]

    @staticmethod
    @lru_cache(maxsize=256)
    def parse(text: str) -> "Expression":
        aliases: dict[str, str] = {}

        def plain(found: re.Match[str]) -> str:
            if found[2] is not None:
                aliases[alias := f"_quoted{len(aliases)}_"] = found[2].replace("``", "`")
                return alias
            return found[1] or {"&": " and ", "|": " or "}[found[3]]

        try:
            tree = ast.parse(_SPECIAL.sub(plain, text).strip(), mode="eval").body
        except (SyntaxError, ValueError):
            raise ExpressionError("it is not a complete expression") from None
        called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
        names = [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and id(node) not in called]
        return Expression(tree, {name: aliases.get(name, name) for name in names if name != "np"})

    def evaluate(self, known: Mapping[str, Any], *, slack: float = 0.0) -> Any:
        """The value, given one for each of ``names``. Floats within a relative ``slack`` compare as equal.

        Methods such as ``age.mean()`` are open only to a Series, which is a whole column.
        """
        try:
            with np.errstate(all="ignore"):
                return _Walk(known, slack).value(self.tree)
        except DataError:
            raise
        except (TypeError, ValueError):
            raise ExpressionError(_TEXT_AS_NUMBER) from None
        except (ArithmeticError, AttributeError, LookupError) as error:
            raise ExpressionError(str(error).rstrip(".")) from None


def evaluated(text: str, frame: pd.DataFrame) -> Any:
    """An expression's value on the columns of ``frame``, or on its index."""

    def named(name: str) -> Any:
        if name not in frame.columns:
            if name == "index" or name in frame.index.names:
                level = frame.index if name == "index" else frame.index.get_level_values(name)
                return level.to_series(index=frame.index)
            if name in _CONSTANTS:
                return _CONSTANTS[name]
        return column(frame, name)

    try:
        expression = Expression.parse(text)
        return expression.evaluate({alias: named(name) for alias, name in expression.names.items()})
    except ExpressionError as reason:
        raise DataError(f"Cannot work out {text!r}: {reason}.") from None


@dataclass(frozen=True)
class _Walk:
    known: Mapping[str, Any]
    slack: float

    def value(self, node: ast.expr) -> Any:
        value = self.value
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name) if name in self.known:
                return self.known[name]
            case ast.List(items) | ast.Tuple(items):
                return list(map(value, items))
            case ast.BinOp(_, ast.BitXor(), _):
                raise ExpressionError("a power is written **, not ^")
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _arithmetic(sign, value(left), value(right))
            case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
                return ~_truth(value(operand))
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](_counted(value(operand)))
            case ast.BoolOp(joint, parts):
                return reduce(_OPERATORS[type(joint)], (_truth(value(part)) for part in parts))
            case ast.Compare(left, relations, others):
                sides = [value(part) for part in (left, *others)]
                return reduce(operator.and_, map(self._compare, relations, sides, sides[1:]))
            case ast.IfExp(test, yes, no):
                return np.where(value(test), value(yes), value(no))
            case ast.Call(function, arguments, options):
                named = {str(option.arg): value(option.value) for option in options}
                return self._call(function, list(map(value, arguments)), named)
            case ast.Attribute(owner, name) if not name.startswith("_"):
                if type(whole := value(owner)).__module__.startswith("pandas"):
                    return getattr(whole, name)
            case ast.Subscript(owner, ast.Slice(lower, upper, step)):
                return value(owner)[slice(*(part and value(part) for part in (lower, upper, step)))]
            case ast.Subscript(owner, place):
                return value(owner)[value(place)]
        raise ExpressionError(f"{quoted(ast.unparse(node))} is not arithmetic on the columns")

    def _call(self, function: ast.expr, arguments: list[Any], named: dict[str, Any]) -> Any:
        name = ast.unparse(function).removeprefix("np.")
        if not name.isidentifier():
            return self.value(function)(*arguments, **named)
        if name not in _FUNCTIONS:
            raise ExpressionError(f"{name!r} is not one of {listed(_FUNCTIONS, 14)}")
        if len(arguments) != (wanted := getattr(_FUNCTIONS[name], "nin", len(arguments))):
            raise ExpressionError(f"{name!r} takes {'one argument' if wanted == 1 else 'two arguments'}")
        return _FUNCTIONS[name](*map(_counted, arguments), **named)

    def _compare(self, relation: ast.cmpop, left: Any, right: Any) -> Any:
        if isinstance(relation, ast.Eq | ast.NotEq) and isinstance(left, list):
            left, right = right, left
        is_equality = isinstance(relation, ast.Eq | ast.NotEq)
        if isinstance(relation, ast.In | ast.NotIn) or (is_equality and isinstance(right, list)):
            if isinstance(left, str | list):
                left, right = right, left
            options: Any = [right] if np.isscalar(right) else right
            among = left.isin(options) if isinstance(left, pd.Series) else np.isin(left, options)
            return among if isinstance(relation, ast.In | ast.Eq) else ~among
        if type(relation) not in _OPERATORS or {_kind(left), _kind(right)} == {"number", "text"}:
            raise ExpressionError("numbers are compared with <, <=, >, >=, == or !=, and text only with text")
        if self.slack and _kind(left) == _kind(right) == "number":
            left, right = _counted(left), _counted(right)
            left = np.where(np.abs(left - right) <= self.slack * np.abs(np.nan_to_num(left)), right, left)
        return _OPERATORS[type(relation)](left, right)


def _dtype_kind(value: Any) -> str:
    return str((value if hasattr(value, "dtype") else np.asarray(value)).dtype.kind)


def _kind(value: Any) -> str:
    if _dtype_kind(value) in "biuf":
        return "number"
    values = value if isinstance(value, pd.Series) else np.ravel(value)
    return "text" if pd.api.types.infer_dtype(values) == "string" else "other"


def _truth(value: Any) -> Any:
    if _kind(value) == "text":
        raise TypeError
    value = value if hasattr(value, "dtype") else np.asarray(value)
    return value if _dtype_kind(value) == "b" else value != 0


def _counted(value: Any) -> Any:
    """Truth as 0 or 1, so that ``(t >= 4) + (t >= 8)`` can reach 2."""
    return value * 1 if _dtype_kind(value) == "b" else value


def _arithmetic(sign: ast.operator, left: Any, right: Any) -> Any:
    if {_kind(left), _kind(right)} == {"number", "text"}:
        raise TypeError
    if isinstance(sign, ast.Mult) and _dtype_kind(left) == _dtype_kind(right) == "b":
        return left & right
    if isinstance(sign, ast.Pow):
        left = left * 1.0  # powers of whole numbers overflow silently
    return _OPERATORS[type(sign)](_counted(left), _counted(right))
