"""Four layouts of a treatment that starts during follow-up, and a Cox model of each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_level, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.follow_up import free_name
from kleinbaum.data.survival_data import checked, clock_of
from kleinbaum.data.switching import switch_on
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.inference.summary import wald_table

EVER, RESET, DISCARDED, RIGHT = "ever treated", "clock reset", "waits discarded", "time-dependent"


@dataclass(frozen=True, eq=False)
class Analyses:
    """A fit for each layout, with the treatment as its first term. ``wait`` is the column of waits."""

    fits: Mapping[str, CoxEstimate]
    wait: str
    level: float

    @classmethod
    def of(
        cls, data: SurvivalData, wait: str, adjust: str, ties: str, level: float, robust: bool | str
    ) -> "Analyses":
        data, level = checked(data), check_level(level)
        if data.entry is not None:
            raise DataError(
                "This compares ways to lay out data that has one row for each subject, and no entry=."
            )
        name = free_name(data.frame, "treated")
        rows = switch_on(data, wait, name)
        waits = clock_of(data).snap(columns.optional_numbers(data.frame[wait]))
        ever = waits <= data.times
        if ever.all() or not ever.any():
            raise DataError(
                f"{'Everyone' if ever.any() else 'Nobody'} is treated during follow-up, going by "
                f"{quoted(wait)}. Leave it empty for those who were not."
            )
        fixed = data.assign(**{name: ever.astype(int)})
        reset = fixed.frame.copy()
        reset[data.time] = data.times - np.where(ever, waits, 0)
        waiting = rows.frame[name].eq(0) & rows.frame[name].groupby(rows.subject_codes).transform("max").eq(1)
        layouts = {EVER: fixed, RESET: fixed.replace(reset), DISCARDED: rows.subset(~waiting), RIGHT: rows}
        formula = f"{name} + {adjust}" if adjust else name
        fits = {
            key: CoxEstimate.of(CoxModel.of(rows, formula, ties=ties), robust)
            for key, rows in layouts.items()
        }
        if not robust:
            warn_if_not_robust(data, "each Cox model")
        return cls(fits, wait, level)

    @cached_property
    def table(self) -> pd.DataFrame:
        index = pd.Index(list(self.fits), name="analysis")
        coef = pd.Series([fit.coef.iloc[0] for fit in self.fits.values()], index)
        return wald_table(coef, pd.Series([fit.se.iloc[0] for fit in self.fits.values()], index), self.level)

    @cached_property
    def ledger(self) -> pd.DataFrame:
        # The rows of the late layouts are cut just before each treatment; the time is counted from it.
        data, term = self.fits[EVER].data, self.fits[EVER].model.terms[0]
        treated, weights = data.frame[term].to_numpy() == 1, data.case_weights
        waited = weights[treated] @ columns.numbers_in(data.frame[self.wait][treated])
        events, time = (np.bincount(treated, weights * values) for values in (data.failed, data.times))
        rows = [
            [
                events[1],
                time[1] - (0 if key == EVER else waited),
                events[0],
                time[0] + (waited if key == RIGHT else 0),
            ]
            for key in self.fits
        ]
        names = ["treated_events", "treated_time", "untreated_events", "untreated_time"]
        return pd.DataFrame(rows, self.table.index, names)
