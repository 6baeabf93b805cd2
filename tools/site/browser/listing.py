"""In the browser, this stands in for the registry of exercises. It lists them, and draws none."""

import json
from dataclasses import dataclass
from pathlib import Path

_CATALOGUE = json.loads(Path(__file__).with_name("catalogue.json").read_bytes())
PROJECT = "project"


@dataclass(frozen=True)
class ExerciseType:
    id: str
    title: str
    section: str
    objective: str
    kind: str
    fixed: bool

    @property
    def chapter(self) -> str:
        return self.id.partition(".")[0]


_TYPES = {
    id: ExerciseType(id, **{name: value for name, value in fields.items() if name != "seeds"})
    for id, fields in _CATALOGUE["types"].items()
}


def find_type(id: str) -> ExerciseType:
    return _TYPES[id]


def types_of(chapter: str) -> list[ExerciseType]:
    return [kind for kind in _TYPES.values() if kind.chapter == chapter]


def objectives_of(chapter: str) -> dict[str, str]:
    return _CATALOGUE["objectives"][chapter]


def project_types() -> list[ExerciseType]:
    return types_of(PROJECT)
