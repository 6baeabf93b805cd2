"""Each group's observed curve, and the one that a Cox model expects at its value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.expressions import backticked
from kleinbaum.data.subjects import subject_weights
from kleinbaum.methods.cox.curves.estimate import Curves
from kleinbaum.methods.cox.diagnostics.group_curves import GroupCurves, banded, complete_rows
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel


@dataclass(frozen=True, eq=False)
class CurvePairs:
    """The curves of each group, and the ``values`` that the model was given for them."""

    observed: GroupCurves
    expected: Curves
    values: tuple[object, ...]

    @classmethod
    def of(
        cls,
        data: SurvivalData,
        by: str,
        adjust: str,
        cuts: float | Sequence[float] | None,
        rule: str,
        ties: str,
    ) -> "CurvePairs":
        if not isinstance(by, str):
            raise DataError(f"by={quoted(by)} must name one column.")
        check_choice("rule", rule, ("indicators", "means"))
        data = complete_rows(data, by, adjust, ties)
        observed = GroupCurves.of(banded(data, by, cuts), by, adjust, ties, separately=False)
        groups, weights = observed.groups, subject_weights(data)
        if len(groups) < 2:
            raise DataError(f"Everyone is in the group {groups.name(0)}, so there is nothing to compare.")
        if rule == "means":
            totals = np.bincount(groups.codes, weights * columns.numbers_in(data.frame[by]))
            term, values = backticked(by), list(totals / np.bincount(groups.codes, weights))
        else:
            data, values = observed.data, list(groups.index)
            term = backticked(by) if values == [0, 1] else f"C({backticked(by)})"
        fit = CoxEstimate.of(CoxModel.of(data, f"{term} + {adjust}" if adjust.strip() else term, ties=ties))
        return cls(observed, Curves.of(fit, {by: values}), tuple(values))

    @property
    def fit(self) -> CoxEstimate:
        return self.expected.fit

    @cached_property
    def parts(self) -> list[dict[str, Floats]]:
        parts = []
        for curve, model in zip(self.observed.curves, self.expected.from_start, strict=True):
            followed = model["time"] <= curve.end
            times, expected = model["time"][followed], model["survival"][followed]
            seen = curve.at(times)
            parts.append(
                {"time": times, "observed": seen, "expected": expected, "difference": seen - expected}
            )
        return parts

    def widest(self) -> Iterator[tuple[str, list[float]]]:
        """For each group, its name and the row at which its curves are farthest apart."""
        for curve, part in zip(self.observed.curves, self.parts, strict=True):
            if len(part["time"]):
                k = np.abs(part["difference"]).argmax()
                yield curve.name, [column[k] for column in part.values()]
