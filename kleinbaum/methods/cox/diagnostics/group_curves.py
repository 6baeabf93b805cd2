"""Survival curves by group that assume nothing about how the groups' hazards are related."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.expressions import backticked
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import label
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.step_curves import last_step
from kleinbaum.methods.cox.curves.estimate import Curves
from kleinbaum.methods.cox.engine.ties import RULES
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.patterns import terms_over_time
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit
from kleinbaum.methods.nonparametric.kaplan_meier.result import warn_if_emptied

MOST_GROUPS = 16


class Curve(NamedTuple):
    """A survival curve at its failure times. ``name`` is the user's text."""

    name: str
    times: Floats
    survival: Floats
    end: float

    def at(self, times: Floats) -> Floats:
        return np.append(self.survival, 1.0)[last_step(self.times, times)]


@dataclass(frozen=True)
class GroupCurves:
    """Some curves, the Cox models' curves that they were read from, and a sentence on how they were made."""

    data: SurvivalData
    groups: Groups
    curves: tuple[Curve, ...]
    sources: tuple[Curves, ...]
    origin: str

    @classmethod
    def from_kaplan_meier(cls, km: ProductLimit) -> "GroupCurves":
        curves = tuple(Curve(km.groups.name(g), *km.steps(g), km.end(g)) for g in range(len(km.groups)))
        return cls(km.data, km.groups, curves, (), "These are Kaplan–Meier curves.")

    @classmethod
    def from_cox(cls, source: Curves) -> "GroupCurves":
        curves = tuple(
            Curve(source.names[i], part["time"], part["survival"], source.end(i))
            for i, part in enumerate(source.from_start)
        )
        origin = "These curves come from a Cox model."
        if len(set(source.strata)) < len(curves) and not source.fit.engine.varying:
            origin += (
                " For fixed covariates, those with the same baseline are parallel whatever the data say."
            )
        return cls(source.fit.data, source.groups, curves, (source,), origin)

    @classmethod
    def of(cls, data: SurvivalData, by: Names, adjust: str, ties: str, separately: bool) -> "GroupCurves":
        """From data that has been through `banded`."""
        if not adjust.strip():
            if separately:
                raise DataError("separately=True fits the terms of adjust= in each group. Name some.")
            warn_if_emptied(km := ProductLimit.of(data, by))
            return cls.from_kaplan_meier(km)
        model = CoxModel.of(data, adjust, by, ties)
        groups = model.strata
        if separately:
            sources = tuple(_own_fits(model))
            found = [cls.from_cox(source).curves[0] for source in sources]
        else:
            sources = (Curves.of(CoxEstimate.of(model), {}),)
            found = list(cls.from_cox(sources[0]).curves)
        curves = tuple(curve._replace(name=groups.name(group)) for group, curve in enumerate(found))
        how = "a Cox model fitted to each group" if separately else "one Cox model with the groups as strata"
        origin = f"These curves come from {how}, with `{label(adjust)}` at the means over all subjects."
        return cls(data, groups, curves, sources, origin)


def _own_fits(model: CoxModel) -> Iterator[Curves]:
    # The terms become columns, so that every group codes them alike and is given the same means.
    names, groups = model.terms, model.strata
    means = terms_over_time(model, pd.DataFrame(index=[0]), np.zeros(1))[0, 0]
    data = model.data.assign(**dict(zip(names, model.design.matrix.T, strict=True)))
    formula = " + ".join(map(backticked, names))
    for group in range(len(groups)):
        try:
            fit = CoxEstimate.of(CoxModel.of(data.subset(groups.codes == group), formula, ties=model.ties))
        except DataError as error:
            raise DataError(f"No model can be fitted to {groups.name(group)} alone. {error}") from None
        yield Curves.of(fit, dict(zip(names, means, strict=True)))


def complete_rows(data: SurvivalData, by: Names, adjust: str, ties: str) -> SurvivalData:
    """The rows that can be used, once the arguments have been checked."""
    check_choice("ties", ties, RULES)
    if isinstance(adjust, str) and not adjust.strip():
        data = checked(data).complete(by)
    else:
        design = Design.of(data, adjust, by)
        if both := [name for name in as_list(by) if name in design.variables]:
            raise DataError(
                f"{listed(both)} is in both by= and adjust=. The predictor being checked must not be a term, "
                "since the model would then impose proportional hazards on it."
            )
        data = design.data
    require_events(data, "a check of proportional hazards")
    return data


def banded(data: SurvivalData, by: Names, cuts: float | Sequence[float] | None) -> SurvivalData:
    """The data with ``by`` replaced by its bands, if there are ``cuts``."""
    names = as_list(by)
    if cuts is not None:
        if len(names) != 1:
            raise DataError(
                "cuts= divides one column. For several, make the categories first with data.band."
            )
        data = data.band(names[0], cuts, name=names[0])
    if (count := len(Groups.of(data, by))) > MOST_GROUPS:
        raise DataError(
            f"by={quoted(by)} makes {count:,} groups, too many to compare by eye. Divide a continuous "
            "variable into two or three categories with cuts=."
        )
    return data
