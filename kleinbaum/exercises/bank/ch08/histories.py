"""The settings and the small event histories that this chapter's problems are made of."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Table
from kleinbaum.exercises.authoring import Rng, some, whole

_NAMES = ("Ada", "Ben", "Cleo", "Dev", "Elif", "Femi", "Gus", "Hana", "Ivo", "Jun", "Kofi", "Lena")


class Setting(NamedTuple):
    subjects: str
    event: str
    events: str
    unit: str

    @property
    def opening(self) -> str:
        return f"A study records {self.events} in {self.subjects}, in {self.unit}s from entry."


SETTINGS = (
    Setting("children with asthma", "attack", "attacks", "week"),
    Setting("residents of care homes", "fall", "falls", "week"),
    Setting("people with heart failure", "admission", "hospital admissions", "month"),
    Setting("dialysis patients", "infection", "catheter infections", "month"),
    Setting("adults with epilepsy", "seizure", "seizures", "week"),
    Setting("people with gout", "flare", "flares", "month"),
)


class History(NamedTuple):
    """Event times and the last contact, which may be at the last event."""

    events: tuple[int, ...]
    end: int

    @property
    def ends_free(self) -> bool:
        return self.end not in self.events

    @property
    def rows(self) -> int:
        return len(self.events) + self.ends_free


def history(rng: Rng, events: int, *, ends_free: bool = True, longest: int = 30) -> History:
    times = np.sort(rng.choice(np.arange(2, longest + 1), events + ends_free, replace=False)).tolist()
    return History(tuple(times[:events]), times[-1])


def people(rng: Rng, histories: Sequence[History]) -> dict[str, History]:
    """The histories under random names, in the order of those names."""
    return dict(sorted(zip(some(rng, _NAMES, len(histories)), histories, strict=True)))


def mixed(rng: Rng, count: int) -> dict[str, History]:
    """The first has no event, the second leaves at an event, and the third has three events."""
    made = [history(rng, 0), history(rng, whole(rng, 1, 2), ends_free=False), history(rng, 3)]
    return people(rng, made + [history(rng, whole(rng, 1, 2)) for _ in range(count - 3)])


def as_rows(group: Mapping[str, History], setting: Setting) -> kb.SurvivalData:
    written = {
        name: ", ".join([*map(str, own.events), *([f"{own.end}+"] if own.ends_free else [])])
        for name, own in group.items()
    }
    return kb.from_histories(written, unit=f"{setting.unit}s")


def diary(group: Mapping[str, History], setting: Setting) -> Table:
    rows = [[name, ", ".join(map(str, own.events)) or "none", own.end] for name, own in group.items()]
    return Table.of(["Subject", f"Time of each {setting.event}", "Last contact"], rows, left={0, 1})
