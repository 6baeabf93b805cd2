"""A cohort's risk sets on each time scale, and the seven models that the book compares."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.age_scale import from_birth
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.follow_up import free_name
from kleinbaum.data.subjects import subject_weights
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.inference.side_by_side import require_terms
from kleinbaum.methods.nonparametric.failure_table.result import FailureTable, failure_table

TITLES = {"study": "Time on study", "age": "Age, with delayed entry", "birth": "Age, ignoring entry"}


@dataclass(frozen=True, eq=False)
class Cohort:
    """The same subjects by time on study and by age. ``entry_age`` is the column that links the two."""

    on_study: SurvivalData
    on_age: SurvivalData
    entry_age: str

    @cached_property
    def from_birth(self) -> SurvivalData:
        return from_birth(self.on_age)

    @cached_property
    def tables(self) -> dict[str, FailureTable]:
        return dict(
            zip(TITLES, map(failure_table, (self.on_study, self.on_age, self.from_birth)), strict=True)
        )

    def failures(self, scale: str) -> pd.DataFrame:
        table = self.tables[scale].table
        return table[table["events"] > 0].reindex(
            columns=["time", "at_risk", "events", "censored", "entered"], fill_value=0
        )

    def models(self, formula: str, strata: Names) -> dict[str, tuple[SurvivalData, str, Names]]:
        """The data, formula and strata of each model."""
        design = Design.of(self.on_study, formula, strata)
        require_terms(design.names)
        if {self.entry_age, self.on_age.entry} & set(design.variables):
            raise DataError(
                f"Leave age at entry out of {quoted(formula)}: each model deals with it in its own way."
            )
        on_study, on_age = design.data, self.on_age
        on_age = on_age.subset(on_age.frame[[*design.variables, *as_list(strata)]].notna().all(axis=1))
        ages = pd.to_numeric(on_study.frame[self.entry_age])
        if ages.nunique() < 3:
            raise DataError("Models 1 to 3 need at least three different ages at entry.")
        if strata is None:
            strata = free_name(on_age.frame, "entry_age_quarter")
            cuts = _quartiles(on_study, ages.to_numpy(dtype=float))
            on_study, on_age = (
                each.assign(**{strata: np.searchsorted(cuts, pd.to_numeric(each.frame[self.entry_age]))})
                for each in (on_study, on_age)
            )
        # Centring keeps age and its square from being nearly collinear, and changes no other coefficient.
        linear, square = (
            free_name(on_study.frame, name) for name in ("entry_age_centred", "entry_age_squared")
        )
        centred = (ages - ages.mean()).to_numpy()
        on_study = on_study.assign(**{linear: centred, square: centred**2})
        return {
            "0: study time, age ignored": (on_study, formula, None),
            "1: study time + age": (on_study, f"{formula} + {linear}", None),
            "2: study time + age + age²": (on_study, f"{formula} + {linear} + {square}", None),
            "3: study time, strata": (on_study, formula, strata),
            "4: age, entry ignored": (from_birth(on_age), formula, None),
            "5: age, late entry": (on_age, formula, None),
            "6: age, late entry, strata": (on_age, formula, strata),
        }


def _quartiles(data: SurvivalData, ages: Floats) -> Floats:
    """The oldest age in each of the three younger quarters of the subjects, who count by their weights."""
    order = np.argsort(ages)
    so_far = np.cumsum(subject_weights(data)[order])
    so_far *= max(1.0, len(np.unique(ages)) / so_far[-1])  # weights may be shares of the whole
    places = np.floor((so_far[-1] - 1) * np.array([0.25, 0.5, 0.75]) + 1e-9)
    return ages[order][np.searchsorted(so_far, places + 1e-6)]
