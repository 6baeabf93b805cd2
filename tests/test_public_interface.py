"""What has been released keeps working. Run this file to record additions in ``frozen/interface.json``."""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import pytest
import typer

import kleinbaum as kb
from kleinbaum.cli import build_app

RECORD = Path(__file__).parent / "frozen" / "interface.json"
MODULES = [kb, kb.datasets, kb.widgets, kb.exercises, kb.book]
# Every other class is made by a function, and its constructor is internal.
CONSTRUCTED = {"SurvivalData", "IntervalData", "Step", "Working", "Panel"}
# An author only makes these. What they hold is for the marker.
AUTHORED = {"Grid", "Misconception", "Number", "Problem"}


def parameters(function):
    """Such as ``data``, ``level=0.95``, ``*seed=None`` (keyword only) and ``**options``."""
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "*...", "VAR_KEYWORD": "**"}
    return [
        marks.get(one.kind.name, "") + name + ("" if one.default is one.empty else f"={one.default!r}")
        for name, one in inspect.signature(function).parameters.items()
        if name != "self" and not name.startswith("_")
    ]


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("kleinbaum")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for name in sorted(name for name in names if not name.startswith("_")):
        value = getattr(kind, name, None)
        yield name, parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else []


def interface():
    found = {}
    for module in MODULES:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = (
                parameters(value) if inspect.isfunction(value) or name in CONSTRUCTED | AUTHORED else []
            )
            if inspect.isclass(value) and name not in AUTHORED:
                found |= {f"{path}.{member}": signature for member, signature in members(value)}
    for data in (kb.from_notation("1"), kb.IntervalData({"lower": [1], "upper": [2]})):
        found |= {f"kleinbaum.{type(data).__name__}.{name}": [] for name in vars(data) if name[0] != "_"}
    for name, command in typer.main.get_command(build_app()).commands.items():
        found[f"kleinbaum {name}"] = [
            ("*" if one.param_type_name == "option" else "")
            + flag
            + ("" if one.required else f"={one.default}")
            for one in command.params
            for flag in (*one.opts, *one.secondary_opts)
        ]
    return found


def keeps(old, new):
    """Whether every call that fitted ``old`` means the same under ``new``."""
    # What had to be given may become optional.
    new = [one.partition("=")[0] if one.partition("=")[0] in old else one for one in new]
    positional = [one for one in old if not one.startswith("*")]
    optional = all("=" in one or one.startswith(("**", "*...")) for one in set(new) - set(old))
    return new[: len(positional)] == positional and set(old) <= set(new) and optional


def broken(recorded, now):
    return [name for name, old in recorded.items() if name not in now or not keeps(old, now[name])]


def test_the_released_interface_is_kept_and_additions_are_recorded():
    recorded, now = json.loads(RECORD.read_text(encoding="utf-8")), interface()
    assert broken(recorded, now) == []
    assert now == recorded, "Run: python tests/test_public_interface.py"


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (["data", "by=None", "level=0.95"], True),
        (["data", "level=0.95", "by=None"], False),
        (["data", "by='x'"], False),
        (["data=None", "by=None"], True),
        (["data", "by"], False),
        (["data", "by=None", "*seed"], False),
    ],
)
def test_what_counts_as_a_break(new, expected):
    assert keeps(["data", "by=None"], new) == expected


def test_everything_public_has_a_docstring():
    values = [getattr(module, name) for module in MODULES for name in module.__all__]
    assert [value for value in values if not inspect.getdoc(value)] == []


@pytest.mark.parametrize("name", [name for name in kb.__all__ if inspect.isfunction(getattr(kb, name))])
def test_a_public_function_is_documented_in_full(name):
    function = getattr(kb, name)
    opening, *rest = re.split(r"^([A-Z][A-Za-z ]+)\n-{3,}$", inspect.getdoc(function), flags=re.M)
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    assert {"Returns", "See Also", "Examples"} <= set(sections)
    assert ">>> " in sections["Examples"]
    entries = re.findall(r"^[\w*][\w*, ]*", sections.get("Parameters", ""), flags=re.M)
    assert set(re.findall(r"\w+", " ".join(entries))) == set(inspect.signature(function).parameters)
    if function.__module__.startswith("kleinbaum.methods"):
        has_formula = re.search(r":math:|math::| = ", opening + sections.get("Notes", ""))
        assert has_formula or "References" in sections


if __name__ == "__main__":
    if lost := broken(json.loads(RECORD.read_text(encoding="utf-8")), interface()):
        raise SystemExit(f"These were released, and must keep working: {lost}")
    lines = (f"{json.dumps(name)}: {json.dumps(signature)}" for name, signature in interface().items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")
