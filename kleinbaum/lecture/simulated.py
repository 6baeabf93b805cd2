"""Which cells show simulated data: those that loaded a stand-in, and those that use what came of it."""

import ast
import re
from collections.abc import Iterable

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

from kleinbaum.lecture import deck
from kleinbaum.lecture.cells import words

_ANNOUNCED = re.compile(r"SIMULATED DATA\.(?: The real (\S+) data)?")
_ADDING = ("append", "extend", "insert", "add", "update")


def numbers_of_simulated(cells: Iterable[NotebookNode]) -> set[int]:
    """The numbers of the cells, which have been run in this order."""
    numbers, simulated = set(), set[str]()
    for cell in cells:
        if cell.cell_type != "code":
            continue
        announced = [found[1] for one in cell.get("outputs", ()) if (found := _ANNOUNCED.match(words(one)))]
        if announced:
            numbers.add(deck.number_of(cell))
        statements = _statements(cell.source)
        loading = [one for one in statements if _texts(one) & set(announced)]
        if len(loading) < len(announced):  # such as a widget that loads its own data
            loading = statements
        for statement in statements:
            if statement in loading or _read(statement) & simulated:
                numbers.add(deck.number_of(cell))
                simulated |= _assigned(statement) | _changed(statement)
            else:
                simulated -= _assigned(statement)
    return numbers


def _statements(source: str) -> list[ast.stmt]:
    try:
        return ast.parse(TransformerManager().transform_cell(source)).body
    except (SyntaxError, ValueError):
        return []


def _texts(statement: ast.stmt) -> set[object]:
    return {node.value for node in ast.walk(statement) if isinstance(node, ast.Constant)}


def _names(node: ast.AST, context: type[ast.expr_context]) -> set[str]:
    return {one.id for one in ast.walk(node) if isinstance(one, ast.Name) and isinstance(one.ctx, context)}


def _read(statement: ast.stmt) -> set[str]:
    """The names that it takes from earlier statements."""
    read, own = _names(statement, ast.Load), set[str]()
    for node in ast.walk(statement):
        if isinstance(node, ast.For | ast.comprehension):
            own |= _names(node.target, ast.Store) - _names(node.iter, ast.Load)
        elif isinstance(node, ast.arg):
            own.add(node.arg)
        elif isinstance(node, ast.AugAssign):
            read |= _names(node.target, ast.Store)
    return read - own


def _assigned(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    return _names(statement, ast.Store)


def _changed(statement: ast.stmt) -> set[str]:
    """The tables and lists that it adds to."""
    changed = set()
    for node in ast.walk(statement):
        stored = isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.ctx, ast.Store)
        if stored or (isinstance(node, ast.Attribute) and node.attr in _ADDING):
            while isinstance(node, ast.Subscript | ast.Attribute):
                node = node.value
            changed |= _names(node, ast.Load)
    return changed
