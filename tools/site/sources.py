"""Which of our files a module needs, so that a piece is rebuilt only when one of them changes."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from tools.site import ROOT


@cache
def file_of(module: str) -> Path | None:
    stem = ROOT.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


@cache
def needed_by(*modules: str, lazily: bool = True, without: tuple[str, ...] = ()) -> frozenset[Path]:
    """The files of these modules and of all that they import; if ``lazily``, inside functions too."""
    found, waiting = set[Path](), list(modules)
    while waiting:
        module = waiting.pop()
        if module not in without and (path := file_of(module)) and path not in found:
            found.add(path)
            waiting += _imported_by(path, lazily)
    return frozenset(found)


@cache
def _imported_by(path: Path, lazily: bool) -> list[str]:
    def imports(node: ast.AST) -> Iterator[str]:
        match node:
            case ast.Import(names):
                yield from (each.name for each in names)
            case ast.ImportFrom(str(module), names):
                yield from (f"{module}.{n.name}" if file_of(f"{module}.{n.name}") else module for n in names)
            case ast.If(ast.Name("TYPE_CHECKING")) | ast.expr():
                pass
            case _ if lazily or not isinstance(node, ast.FunctionDef):
                for child in ast.iter_child_nodes(node):
                    yield from imports(child)

    return list(dict.fromkeys(imports(ast.parse(path.read_bytes()))))


def digest(paths: Iterable[Path], *also: object) -> str:
    return short_hash(repr((sorted(map(_digest_of, paths)), also)).encode())


def short_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def _digest_of(path: Path) -> str:
    return short_hash(path.read_bytes())
