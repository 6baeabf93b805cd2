"""No module of the statistics imports itself by way of others, even for types or inside a function."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import kleinbaum

PACKAGE = Path(kleinbaum.__file__).parent


def imported(path, modules):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in modules else node.module


def test_there_is_no_cycle():
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for folder in ("methods", "data", "display", "report")
        for path in (PACKAGE / folder).rglob("*.py")
    }
    graph = {name: set(imported(path, modules)) & modules.keys() - {name} for name, path in modules.items()}
    assert "kleinbaum.methods.core.risk_sets" in graph["kleinbaum.methods.cox.engine.likelihood"]
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)
