"""The cells of a notebook that come alive on the site, found by reading their code."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from nbformat import NotebookNode

from kleinbaum._course import find_chapter

_PANELS = "kb.widgets."


@dataclass(frozen=True)
class LiveCell:
    """``subject`` is an exercise's id, a widget's name, or chapters' keys joined by ``+``.

    A panel's ``script`` is its call, after the earlier statements that it needs.
    """

    cell: str
    kind: str
    subject: str = ""
    seed: int | None = None
    script: str = ""
    text_around: str = ""


def live_cells(notebook: NotebookNode) -> Iterator[LiveCell]:
    earlier: list[ast.stmt] = []
    for place, cell in enumerate(notebook.cells):
        if cell.cell_type == "code" and (statements := ast.parse(cell.source).body):
            earlier += statements
            if (call := _call_shown(statements)) and (found := _live(cell.id, call, earlier)):
                around = notebook.cells[max(place - 1, 0) : place + 2]
                yield replace(
                    found, text_around=" ".join(c.source for c in around if c.cell_type == "markdown")
                )


def _call_shown(statements: Sequence[ast.stmt]) -> ast.Call | None:
    match statements:
        case [*_, ast.Expr(ast.Call() as call)]:
            return call
        case [*_, ast.Assign([ast.Name(name)], ast.Call() as call), ast.Expr(ast.Name(shown))] if (
            name == shown
        ):
            return call
    return None


def _live(cell: str, call: ast.Call, statements: Sequence[ast.stmt]) -> LiveCell | None:
    function = ast.unparse(call.func)
    if function == f"{_PANELS}your_data":
        return LiveCell(cell, "own_file")
    if function == "kb.exercises.projects":
        return LiveCell(cell, "projects")
    if function.startswith(_PANELS):
        name = function.removeprefix(_PANELS).partition("(")[0]
        return LiveCell(cell, "panel", name, script=_script(statements))
    kind = function.removeprefix("kb.")
    if kind not in ("exercise", "project", "practice", "self_test", "progress", "review"):
        return None
    given = [ast.literal_eval(each) for each in (*call.args, *(keyword.value for keyword in call.keywords))]
    if kind in ("exercise", "project"):
        return LiveCell(
            cell, "exercise", given[0] if kind == "exercise" else f"project.{given[0]}", *given[1:]
        )
    chapters = given[0] if given and isinstance(given[0], list) else given
    return LiveCell(cell, kind, "+".join(find_chapter(each).key for each in chapters))


def _script(statements: Sequence[ast.stmt]) -> str:
    *earlier, last = statements
    kept, needed = [last], _names(last)
    for statement in reversed(earlier):
        if _changed_by(statement) & needed:
            kept.insert(0, statement)
            needed |= _names(statement)
    return "\n".join(map(ast.unparse, kept))


def _names(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


def _changed_by(statement: ast.stmt) -> set[str]:
    changed = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.alias):
            changed.add(node.asname or node.name)
        elif isinstance(node, ast.FunctionDef):
            changed.add(node.name)
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            changed |= _names(node)
    return changed
