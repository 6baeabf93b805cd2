"""Code cells: the names that one reads and sets, and those that we have shipped."""

import ast
import json
import symtable
import warnings
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from kleinbaum._resources import bundled

# The code cells of earlier releases. A learner who edited a notebook keeps that edition after an upgrade.
EDITIONS = Path(__file__).parent / "editions"


class Cell(NamedTuple):
    id: str
    source: str


class Names(NamedTuple):
    """Global names. ``imported`` are those among ``sets`` that an import binds."""

    reads: frozenset[str] = frozenset()
    sets: frozenset[str] = frozenset()
    imported: frozenset[str] = frozenset()


def tidy(source: str) -> str:
    return source.replace("\r\n", "\n").strip()


def code_cells(notebook: Path) -> list[Cell]:
    cells = json.loads(notebook.read_bytes())["cells"]
    return [Cell(c.get("id", ""), tidy("".join(c["source"]))) for c in cells if c["cell_type"] == "code"]


@cache
def _editions(name: str) -> list[list[Cell]]:
    earlier = (json.loads(path.read_bytes()).get(name, []) for path in sorted(EDITIONS.glob("*.json")))
    return [code_cells(bundled("chapters") / name), *([Cell(*c) for c in cells] for cells in earlier)]


def shipped(name: str, cells: Iterable[Cell]) -> list[Cell]:
    """Our own cells of the notebook ``name``, in the edition that the learner's ``cells`` are most like."""
    sources = {cell.source for cell in cells}
    return min(_editions(name), key=lambda edition: len(sources ^ {cell.source for cell in edition}))


@cache
def names_in(source: str) -> Names:
    """What a cell needs from earlier cells, and what it leaves for later ones. Nothing is run."""
    from IPython.core.inputtransformer2 import TransformerManager

    reads, sets, imported = set[str](), set[str](), set[str]()
    try:
        with warnings.catch_warnings(action="ignore"):
            statements = ast.parse(TransformerManager().transform_cell(source)).body
        for statement in statements:
            table = symtable.symtable(ast.unparse(statement), "cell", "exec")
            # Python 3.12 lists a comprehension's variables among those of the enclosing scope.
            own = _comprehension_variables(statement)
            changed = set(_changed_in_place(statement)) & set(table.get_identifiers())
            reads |= (set(_globals_read(table)) | changed) - own - sets - _loop_variables(statement)
            bound = {s.get_name() for s in table.get_symbols() if s.is_assigned()} - own
            imported |= {s.get_name() for s in table.get_symbols() if s.is_imported()}
            sets |= bound | changed | imported
    except (SyntaxError, ValueError, RecursionError):
        return Names()
    return Names(frozenset(reads), frozenset(sets), frozenset(imported))


def _globals_read(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global())
    for inner in table.get_children():
        yield from _globals_read(inner)


def _stored(nodes: Iterable[ast.AST]) -> set[str]:
    return {
        name.id
        for node in nodes
        for name in ast.walk(node)
        if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store)
    }


def _comprehension_variables(statement: ast.stmt) -> set[str]:
    inside = [node.target for node in ast.walk(statement) if isinstance(node, ast.comprehension)]
    return _stored(inside) - _stored(getattr(statement, "targets", []))


def _loop_variables(statement: ast.stmt) -> set[str]:
    """A loop or a ``with`` block usually sets its variables before it reads them."""
    return _stored([statement]) if isinstance(statement, ast.For | ast.With) else set()


def _changed_in_place(statement: ast.stmt) -> Iterator[str]:
    """``x`` in ``x[0] = 1``, ``x.a = 1`` and ``x += 1``."""
    for node in ast.walk(statement):
        target = node.target if isinstance(node, ast.AugAssign) else node
        if target is not node or (
            isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.ctx, ast.Store)
        ):
            while isinstance(target, ast.Subscript | ast.Attribute):
                target = target.value
            if isinstance(target, ast.Name):
                yield target.id
