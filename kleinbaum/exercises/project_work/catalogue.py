"""The list of projects. To homework and to saved progress, each is an exercise that asks for one number."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from kleinbaum._errors import DataError, did_you_mean, quoted
from kleinbaum.exercises.material import Rng
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.project_work import cohorts, trials
from kleinbaum.exercises.project_work.study import Study
from kleinbaum.exercises.registry import PROJECT, ExerciseType


@dataclass(frozen=True)
class ProjectType:
    """Neither its id nor its title may name the trap. ``chapters`` are those to have read."""

    simulate: Callable[[Rng], Study]
    title: str
    chapters: tuple[int, ...]

    @property
    def id(self) -> str:
        return self.simulate.__name__

    @property
    def as_exercise(self) -> ExerciseType:
        return ExerciseType(f"{PROJECT}.{self.id}", self.title, "", "", "number", False, self._problem, True)

    def _problem(self, rng: Rng) -> Problem:
        return self.simulate(rng).problem

    def draw(self, seed: int) -> Study:
        """The study behind the problem that the exercise draws from this seed."""
        tried: list[Study] = []

        def keeping(rng: Rng) -> Problem:
            tried.append(self.simulate(rng))
            return tried[-1].problem

        replace(self.as_exercise, generate=keeping).draw(seed)
        return tried[-1]


PROJECTS = (
    ProjectType(cohorts.lung_registry, "Prognosis in a lung cancer registry", (2, 3)),
    ProjectType(cohorts.memory_clinic, "Survival with dementia", (2, 3)),
    ProjectType(trials.blood_pressure, "A drug to prevent a second stroke", (2, 3)),
    ProjectType(trials.leg_ulcers, "Stockings for leg ulcers", (2, 3, 4)),
    ProjectType(cohorts.anticoagulants, "Bleeding on a new anticoagulant", (3, 5)),
    ProjectType(trials.targeted_drug, "An antibody for stomach cancer", (3, 5)),
    ProjectType(trials.aneurysm_repair, "Surgery for an aortic aneurysm", (3, 4, 6)),
    ProjectType(cohorts.transplant_list, "A liver transplant programme", (3, 6)),
    ProjectType(trials.asthma_inhaler, "An inhaler for children with asthma", (3, 8)),
    ProjectType(cohorts.hip_implants, "Second operations after hip replacement", (2, 9)),
)


def project_types() -> list[ExerciseType]:
    return [each.as_exercise for each in PROJECTS]


def find_project(id: object) -> ProjectType:
    for each in PROJECTS:
        if isinstance(id, str) and id.removeprefix(f"{PROJECT}.") == each.id:
            return each
    ids = [each.id for each in PROJECTS]
    raise DataError(
        f"There is no project {quoted(id)}.{did_you_mean(id, ids)} The projects are {', '.join(ids)}."
    )


def listing() -> pd.DataFrame:
    rows = [[each.id, list(each.chapters), each.title] for each in PROJECTS]
    return pd.DataFrame(rows, columns=["id", "chapters", "title"])
