"""What a template is given: the sheet, the names in it, and our own values."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Causes
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.scripts.sheet import Sheet

PACKAGES = {"r": "R", "stata": "Stata", "sas": "SAS"}


@dataclass
class Draft:
    """``values`` are ours, to compare with; ``remarks`` go below them; ``known`` is for the template."""

    software: str
    sheet: Sheet = field(default_factory=Sheet)
    values: pd.DataFrame = field(default_factory=pd.DataFrame)
    remarks: list[str] = field(default_factory=list)
    known: dict[str, object] = field(default_factory=dict)

    def set(self, **known: object) -> None:
        self.known |= known

    def refuse(self, needed: object, what: str, **commands: str) -> None:
        """If ``what`` is ``needed``, refuse for the packages named, each with the command that lacks it."""
        if needed and self.software in commands:
            raise DataError(
                f"{PACKAGES[self.software]}'s {commands[self.software]} cannot handle {what}, so no script "
                "for it would give these numbers."
            )

    def follow_up(self, data: SurvivalData, causes: Causes | None = None) -> None:
        """The outcome's columns. With ``causes``, the status is 0 for censored, and 1, 2, … for those."""
        self.refuse((data.failed & (data.times == 0)).any(), "an event at time 0", stata="stset")
        sheet = self.sheet
        self.set(entry=sheet.add(data.entry, data.entries) if is_late(data) else None)
        self.set(time=sheet.add(data.time, data.times))
        if causes is None:
            self.set(status=sheet.add(data.event, data.failed, "1 for the event, 0 for censored"))
        else:
            self.set(status=sheet.add(data.event, causes.codes + 1, "0 for censored, or else the cause"))
            sheet.notes += [f"  {k} is {causes.name([value])}" for k, value in enumerate(causes.values, 1)]
        self.weights(data)

    def weights(self, data: SurvivalData) -> None:
        name = self.sheet.add(data.weights, data.case_weights) if is_weighted(data) else None
        self.set(weights=name, fractional=is_fractional(data))

    def terms(self, design: Design) -> list[str]:
        """A column for each coefficient, so that no package has to code a formula as we do."""
        names = [self.sheet.covariate(*column) for column in zip(design.names, design.matrix.T, strict=True)]
        offset = None if design.offset is None else self.sheet.add("fixed_part", design.offset, "the offset")
        self.set(terms=names, offset=offset)
        return names

    def coefficients(self, names: list[str], coef: np.ndarray, se: np.ndarray) -> None:
        self.values = pd.DataFrame({"term": names, "coef": coef, "se": se})


def is_late(data: SurvivalData) -> bool:
    return bool(data.entries.any())


def is_weighted(data: SurvivalData) -> bool:
    return bool((data.case_weights != 1).any())


def is_fractional(data: SurvivalData) -> bool:
    return bool((data.case_weights % 1).any())
