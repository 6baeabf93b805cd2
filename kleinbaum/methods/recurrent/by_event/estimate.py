"""Coefficients for each event number, and tests that they are equal."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, DataWarning, check_choice, listed, warn
from kleinbaum.data.columns import Names
from kleinbaum.data.recurrent_layouts import EVENT_NUMBER, POOLED
from kleinbaum.display import record_of
from kleinbaum.methods.cox.result import CoxFit, as_fit
from kleinbaum.methods.cox.stratified.result import StrataInteraction, strata_interaction
from kleinbaum.methods.inference.model_tests.result import WaldTest
from kleinbaum.methods.inference.side_by_side import attributed, chosen_term

_THIN = "Late events are few. Keep only the first ones with up_to=."


@dataclass(frozen=True, eq=False)
class ByEvent:
    """Each approach's fit with coefficients for each event number."""

    models: Mapping[str, StrataInteraction]

    @classmethod
    def of(cls, fits: Mapping[str, CoxFit], terms: Names) -> "ByEvent":
        if not (wanted := {name: fit for name, fit in fits.items() if name != POOLED}):
            raise DataError("The counting-process approach pools all events. Fit one of the other three.")
        if any(len(record_of(fit).model.strata) < 2 for fit in wanted.values()):
            raise DataError("Nobody has a second event, so there is nothing to compare the first with.")

        def freed(fit: CoxFit) -> StrataInteraction:
            with warnings.catch_warnings():  # each approach has the same thin strata: the printout names them
                warnings.simplefilter("ignore", DataWarning)
                return strata_interaction(fit, terms)

        effects = cls({k: attributed(f"the {k} approach", partial(freed, fit)) for k, fit in wanted.items()})
        if any((record_of(model).places < 0).any() for model in effects.models.values()):
            lost = effects.table.index[effects.table["coef"].isna()].unique(EVENT_NUMBER)
            warn(f"Some coefficients cannot be estimated for event {listed(lost)}. {_THIN}")
        return effects

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.concat([record_of(model).estimates for model in self.models.values()]).set_axis(self.index)

    @cached_property
    def tests(self) -> pd.DataFrame:
        rows = []
        for name, model in self.models.items():
            try:
                wald = self.wald_test(name)
                robust = (wald.statistic, wald.p_value)
            except DataError:
                robust = (np.nan, np.nan)
            rows.append((model.df, model.statistic, model.p_value, *robust))
        index = pd.Index(list(self.models), name="approach")
        return pd.DataFrame(rows, index, ["df", "lr", "lr_p", "wald", "wald_p"])

    def wald_test(self, approach: str, term: str | None = None) -> WaldTest:
        """The robust test that one ``term`` (by default every one) has one coefficient for all events."""
        model = self.models[check_choice("approach", approach, self.models)]
        chosen = model.terms if term is None else [chosen_term(self.table, term)]
        names, differences = record_of(model).separate.coef.index, []
        for each in chosen:
            places = record_of(model).places[model.terms.index(each)]
            if record_of(model).infinite[model.terms.index(each)].any():
                raise DataError(f"A coefficient of {each!r} is infinite, so it has no Wald test. {_THIN}")
            own = names[places[places >= 0]]
            differences += [{later: 1, own[0]: -1} for later in own[1:]]
        return as_fit(record_of(model).separate).wald_test(differences)

    @cached_property
    def index(self) -> pd.MultiIndex:
        cells = [
            (name, k, term)
            for name, model in self.models.items()
            for term in model.terms
            for k in record_of(model.reduced).model.strata.index
        ]
        return pd.MultiIndex.from_tuples(cells, names=["approach", EVENT_NUMBER, "term"])

    @cached_property
    def infinite(self) -> pd.Series:
        return pd.Series(
            np.concatenate([record_of(m).infinite.ravel() for m in self.models.values()]), self.index
        )
