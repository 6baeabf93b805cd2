"""Finding the answers typed in a cell. The code is parsed, and never run."""

import ast
import math
import re
import warnings
from typing import Any, NamedTuple

# What a call holds when its value cannot be known without running it.
COMPUTED: Any = object()
_LONGEST_CELL = 200_000
_MOST_LINES_IN_A_CALL, _MOST_BROKEN_CALLS = 60, 30
_MAGIC = re.compile(r"^[ \t]*(?:[%!].*|[\w.]+\?{1,2})$", re.M)
_CALL_START = re.compile(r"^[ \t]*(hw\s*\.\s*answer\s*\()", re.M)
_ONE_LINE_CALL = re.compile(r"""hw\s*\.\s*answer\s*\(\s*["'“‘](\w+)["'”’]\s*,(.*)\)\s*;?\s*(?:#.*)?""")
_CURLY = str.maketrans("“”„‘’−\xa0", '"""\'\'- ')
_WRAPPERS = {"float", "float32", "float64", "int32", "int64", "str_", "array", "list", "tuple", "set"}


class Call(NamedTuple):
    """``hw.answer(question, value)``. The question is None if it too is computed."""

    question: str | None
    value: Any


def calls_in(source: str) -> list[Call]:
    """The cell's calls in order. A slip elsewhere in the cell does not hide them.

    >>> calls_in('%time x = 1\\nhw.answer("q1", {"a": 3/4, "b": "C"})\\n# hw.answer("q2", 1)\\nif x')
    [Call(question='q1', value={'a': 0.75, 'b': 'C'})]
    """
    if "answer" not in source:
        return []
    if len(source) <= _LONGEST_CELL and (tree := _parsed(source) or _parsed(_MAGIC.sub("", source))):
        return _calls(tree)
    starts = [found.start(1) for found in _CALL_START.finditer(source)][-_MOST_BROKEN_CALLS:]
    return [call for start in starts for call in _salvaged(source[start : start + _LONGEST_CELL // 10])]


def value_of(text: str) -> Any:
    """The value that ``text`` spells out, or `COMPUTED`."""
    match (tree := _parsed(text) if len(text) <= _LONGEST_CELL else None) and tree.body:
        case [ast.Expr(value=node)]:
            return _value(node)
    return COMPUTED


def _parsed(source: str) -> ast.Module | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(source)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _salvaged(source: str) -> list[Call]:
    """The call with which ``source`` starts, in a cell that is not valid Python."""
    lines = source.translate(_CURLY).split("\n")[:_MOST_LINES_IN_A_CALL]
    for end, line in enumerate(lines, 1):
        if ")" in line and (tree := _parsed("\n".join(lines[:end]))):
            return _calls(tree)
    # The marker reads 75% and 0,05 as they are meant.
    if typed := _ONE_LINE_CALL.fullmatch(lines[0].strip()[:500]):
        return [Call(typed[1].lower(), typed[2].strip())]
    named = re.match(r"""[^(]*\(\s*["'](\w+)["']""", lines[0])
    return [Call(named[1].lower(), COMPUTED)] if named else []


def _calls(tree: ast.Module) -> list[Call]:
    found = []
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Attribute(value=ast.Name(id="hw"), attr="answer")):
                named = {keyword.arg: keyword.value for keyword in node.keywords}
                given = [*node.args, *(named[name] for name in ("question", "value") if name in named)]
                question, *values = [_value(each) for each in given] or [None]
                value = COMPUTED if any(each is COMPUTED for each in values) else values or None
                value = values[0] if len(values) == 1 else value
                call = Call(question.strip().lower() if isinstance(question, str) else None, value)
                found.append(((node.lineno, node.col_offset), call))
    return [call for _, call in sorted(found, key=lambda each: each[0])]


def _value(node: ast.expr) -> Any:
    try:
        return _literal(node)
    except (ValueError, TypeError, ArithmeticError, RecursionError):
        return COMPUTED


def _literal(node: ast.expr | None) -> Any:
    """A literal, or one of the few other spellings of a value: ``3/4``, ``np.nan``, ``dict(a=1)``."""
    match node:
        case ast.Constant(value=value):
            return value
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return -_literal(operand) if isinstance(sign, ast.USub) else +_literal(operand)
        case ast.BinOp(left=top, op=ast.Div(), right=ast.Constant(value=int() | float() as bottom)):
            return _literal(top) / bottom
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_literal(item) for item in items]
        case ast.Set(elts=items):
            return {_literal(item) for item in items}
        case ast.Dict(keys=keys, values=values):
            return {_literal(key): _literal(value) for key, value in zip(keys, values, strict=True)}
        case ast.Name(id="nan" | "inf") | ast.Attribute(value=ast.Name(), attr="nan" | "inf"):
            return math.nan
        case ast.Call(func=ast.Name(id="dict"), args=[], keywords=named) if all(each.arg for each in named):
            return {each.arg: _literal(each.value) for each in named}
        case ast.Call(
            func=ast.Name(id=name) | ast.Attribute(value=ast.Name(id="np" | "numpy"), attr=name),
            args=[inside],
            keywords=[],
        ) if name in _WRAPPERS:
            return float(_literal(inside)) if name == "float" else _literal(inside)
    raise ValueError("not a literal")
