"""Finding the answers typed in a cell. The code is parsed, and never run."""

import ast
import math
import operator
import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

# What a call holds when its value cannot be known without running it.
COMPUTED: Any = object()
_LONGEST_CELL = 200_000
_MOST_LINES_IN_A_CALL, _MOST_BROKEN_CALLS = 60, 30
_MAGIC = re.compile(r"^[ \t]*(?:[%!].*|[\w.]+\?{1,2})$", re.M)
_CALL_START = re.compile(r"^[ \t]*(hw\s*\.\s*answer\s*\()", re.M)
_OPENING = re.compile(r"""[^(]*\(\s*["'“”‘’]?(\w+)["'“”‘’]?\s*,?\s*""")
CURLY = str.maketrans("“”„‘’−\xa0", '"""\'\'- ')
_WRAPPERS = {"float", "float32", "float64", "int32", "int64", "str_", "array", "list", "tuple", "set"}
_OPERATORS: dict[type[ast.operator], Callable[[float, float], float]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: math.pow,
}  # fmt: skip
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "exp": math.exp, "log": math.log, "sqrt": math.sqrt, "abs": abs, "round": round,
}  # fmt: skip
_STRING = re.compile(r"""(\"\"\"|'''|"|')(.*)\1""", re.S)
# Between single quotes, an escape is Python's unless it starts a TeX command.
_ESCAPE = re.compile(
    r"\\\\|\\(?=[abfv]|r[a-z]{2}|t(?:imes|heta|ext|au|ilde|frac|here|o\b)|n(?:u|eq?|abla|ot)\b)"
)


class Call(NamedTuple):
    """``hw.answer(question, value)``. The question is None if it too is computed.

    Where the value is `COMPUTED`, ``text`` is what was typed for it. It ``is_broken`` if that is not Python.
    """

    question: str | None
    value: Any
    text: str = ""
    is_broken: bool = False


def calls_in(source: str) -> list[Call]:
    """The cell's calls in order. A slip elsewhere in the cell does not hide them.

    >>> calls_in('%time x = 1\\nhw.answer("q1", {"a": 3/4, "b": "C"})\\n# hw.answer("q2", 1)\\nif x')
    [Call(question='q1', value={'a': 0.75, 'b': 'C'}, text='', is_broken=False)]
    """
    if "answer" not in source:
        return []
    for text in (source, _MAGIC.sub("", source)) if len(source) <= _LONGEST_CELL else ():
        if tree := _parsed(text):
            return _calls(tree, text, _constants(tree))
    starts = [found.start(1) for found in _CALL_START.finditer(source)][-_MOST_BROKEN_CALLS:]
    pieces = (source[start:end] for start, end in zip(starts, [*starts[1:], len(source)], strict=False))
    return [call for piece in pieces for call in _in_broken_cell(piece[: _LONGEST_CELL // 10])]


def value_of(text: str) -> Any:
    """The value that ``text`` spells out, or `COMPUTED`."""
    match (tree := _parsed(text) if len(text) <= _LONGEST_CELL else None) and tree.body:
        case [ast.Expr(value=node)]:
            return _value(node, {})
    return COMPUTED


def _parsed(source: str) -> ast.Module | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(source)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _in_broken_cell(source: str) -> list[Call]:
    """The call with which ``source`` starts, in a cell that is not valid Python."""
    for lines in (source.split("\n"), source.translate(CURLY).split("\n")):
        for end, line in enumerate(lines[:_MOST_LINES_IN_A_CALL], 1):
            if ")" in line and (tree := _parsed(text := "\n".join(lines[:end]))):
                return _calls(tree, text, {})
    opening = _OPENING.match(source)
    return [Call(opening[1].lower(), COMPUTED, _inside(source[opening.end() :]), True)] if opening else []


def _inside(text: str) -> str:
    """The rest of a call, less its closing bracket."""
    return re.sub(r"\)[ \t;]*(#.*)?\Z", "", text.strip()).strip()


def _constants(tree: ast.Module) -> dict[str, object]:
    """Names that the cell sets once, to a number, a sum or a text, before it first answers."""
    if len(tree.body) < 2:
        return {}
    names = (
        node for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    )
    times_set, known = Counter(node.id for node in names), dict[str, object]()
    for statement in tree.body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=node) if times_set[name] == 1:
                if isinstance(value := _value(node, known), int | float | str):
                    known[name] = value
            case ast.Expr(value=ast.Call(func=ast.Attribute(attr="answer"))):
                break
    return known


def _calls(tree: ast.Module, source: str, known: Mapping[str, object]) -> list[Call]:
    found = []
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Attribute(value=ast.Name(id="hw"), attr="answer")):
                found.append(((node.lineno, node.col_offset), _call(node, source, known)))
    return [call for _, call in sorted(found, key=lambda each: each[0])]


def _call(node: ast.Call, source: str, known: Mapping[str, object]) -> Call:
    named = {keyword.arg: keyword.value for keyword in node.keywords}
    given = [*node.args, *(named.pop(name) for name in ("question", "value") if name in named)]
    question, *values = [_value(each, known) for each in given] or [None]
    question = question.strip().lower() if isinstance(question, str) else None
    if named or any(each is COMPUTED for each in values):
        whole = ast.get_source_segment(source, node) or ""
        opening = _OPENING.match(whole)
        return Call(question, COMPUTED, _inside(whole[opening.end() :]) if opening else "")
    if len(values) == 1 and isinstance(values[0], str) and "\\" in source:
        return Call(question, _with_backslashes(ast.get_source_segment(source, given[1]) or "", values[0]))
    return Call(question, values[0] if len(values) == 1 else values or None)


def _with_backslashes(literal: str, value: str) -> str:
    r"""A string as it was meant by someone who writes ``\beta`` and does not know of Python's escapes."""
    if not (found := _STRING.fullmatch(literal)):
        return value
    if len(found[1]) == 3:
        return re.sub(r"""\\(\\(?=[A-Za-z])|["'])""", r"\1", found[2])
    meant = value_of(_ESCAPE.sub(r"\\\\", literal))
    return meant if isinstance(meant, str) else value


def _value(node: ast.expr, known: Mapping[str, object]) -> Any:
    try:
        return _literal(node, known)
    except (ValueError, TypeError, ArithmeticError, RecursionError):
        return COMPUTED


def _number(node: ast.expr, known: Mapping[str, object]) -> float:
    """Arithmetic is on floats alone, so that it takes no time whatever is typed."""
    if not isinstance(value := _literal(node, known), int | float):
        raise ValueError("not a number")
    return float(value)


def _literal(node: ast.expr | None, known: Mapping[str, object]) -> Any:
    """A literal, or one of the few other spellings of a value: ``5/6 * 3/4``, ``np.nan``, ``dict(a=1)``."""
    match node:
        case ast.Constant(value=value):
            return value
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return -_literal(operand, known) if isinstance(sign, ast.USub) else +_literal(operand, known)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_number(left, known), _number(right, known))
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_literal(item, known) for item in items]
        case ast.Set(elts=items):
            return {_literal(item, known) for item in items}
        case ast.Dict(keys=keys, values=values):
            return {
                _literal(key, known): _literal(item, known) for key, item in zip(keys, values, strict=True)
            }
        case ast.Name(id=name) if name in known:
            return known[name]
        case ast.Name(id="nan" | "inf") | ast.Attribute(value=ast.Name(), attr="nan" | "inf"):
            return math.nan
        case ast.Call(func=ast.Name(id="dict"), args=[], keywords=named) if all(each.arg for each in named):
            return {each.arg: _literal(each.value, known) for each in named}
        case ast.Call(
            func=ast.Name(id=name) | ast.Attribute(value=ast.Name(id="np" | "numpy" | "math"), attr=name),
            args=[inside, *more],
            keywords=[],
        ):
            if name in _FUNCTIONS:
                return _FUNCTIONS[name](_number(inside, known), *(_literal(each, known) for each in more))
            if name in _WRAPPERS and not more:
                return float(_literal(inside, known)) if name == "float" else _literal(inside, known)
    raise ValueError("not a literal")
