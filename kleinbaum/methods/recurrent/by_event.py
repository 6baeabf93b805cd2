"""Whether an effect is the same for the first event as for later ones."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, DataWarning, check_choice, listed, warn
from kleinbaum.data.recurrent_layouts import APPROACHES, EVENT_NUMBER, POOLED
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    p_text,
    record_of,
)
from kleinbaum.methods.cox.result import CoxFit, as_fit
from kleinbaum.methods.cox.stratified.result import StrataInteraction, strata_interaction
from kleinbaum.methods.cox.stratified.working import cautions
from kleinbaum.methods.inference.model_tests.result import WaldTest
from kleinbaum.methods.inference.side_by_side import attributed, chosen_term

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["EventEffects"]

_THIN = "Late events are few. Keep only the first ones with up_to=."


@dataclass(frozen=True, repr=False, eq=False)
class EventEffects(Tabulated):
    """Coefficients for each event number, and tests that they are equal. It shows those of the first term.

    Attributes
    ----------
    table : DataFrame
        By approach, event number and term: ``coef, se, z, p_value, ratio, lower, upper``, all robust; NaN
        where an event's risk sets cannot estimate the term.
    tests : DataFrame
        By approach: ``df``; the likelihood-ratio test's ``lr`` and ``lr_p``, which take the rows as
        independent; and the robust Wald test's ``wald`` and ``wald_p`` (NaN with too few subjects).
    models : mapping
        Each approach's `StrataInteraction`, whose ``full`` is the model written with product terms.
    """

    models: Mapping[str, StrataInteraction]

    @classmethod
    def _of(cls, fits: Mapping[str, CoxFit], terms: Any) -> "EventEffects":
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

    @property
    def n(self) -> int:
        """The number of rows in the largest layout."""
        return max(model.n for model in self.models.values())

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.concat([record_of(model).estimates for model in self.models.values()]).set_axis(self._index)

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

    def working(self, term: str | None = None) -> Working:
        """One ``term``'s coefficients, the count of the degrees of freedom, and both tests."""
        term, first = chosen_term(self.table, term), next(iter(self.models.values()))
        size, events = record_of(first).places.shape
        rows = []
        for name, model in self.models.items():
            common, free = (fixed(-2 * fit.loglik, 4) for fit in (model.reduced, record_of(model).separate))
            counted = f"{len(record_of(model).separate.coef)} − {len(model.reduced.coef)} = {model.df}"
            rows.append(
                [APPROACHES[name], common, free, fixed(model.statistic, 3), counted, p_text(model.p_value)]
            )
        headers = ["Approach", r"$-2 \ln L$, common", r"$-2 \ln L$, by event", "LR", "df", "$P$"]
        steps = [
            Step(
                "Give each event its own coefficients",
                f"These are the coefficients of `{label(term)}`, with robust standard errors in brackets. "
                "Every approach has the same risk sets for the first event.",
                r"h_k(t, X) = h_{0k}(t) \exp(\beta_k' X)",
                table=self._grid(term),
            ),
            Step(
                "Count the extra coefficients",
                "Each of $p$ coefficients becomes one for each of $K$ events. Rows that wait for an event "
                "which nobody has add none."
                + " Take off any that cannot be estimated."
                * bool(self.table["coef"].isna().any()),
                r"\text{df} = p\,(K - 1)",
                rf"{size} \times ({events} - 1) = {size * (events - 1)}",
            ),
            Step(
                "Compare the likelihoods",
                r"LR is the fall in $-2 \ln L$. This is the book's test, but it takes one subject's rows as "
                "independent, which in the marginal layout they cannot be.",
                table=Table.of(headers, rows, left={0}),
            ),
            Step(
                "Test again, allowing for the subjects",
                "Put each later event's coefficients less the first's in $d$. Their robust covariance $V$ "
                "comes from the joint fit, since the same subjects appear in several strata.",
                r"\chi^2 = d' V^{-1} d",
                table=self._tests_table(),
                conclusion="With few subjects for each coefficient, the robust test rejects too often.",
            ),
        ]
        return Working("Effects by event number", steps)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """One term's hazard ratio (by default the first's) for each approach and event."""
        from kleinbaum.methods.recurrent.plot import draw_effects

        return draw_effects(self, ax, chosen_term(self.table, term))

    @cached_property
    def _index(self) -> pd.MultiIndex:
        cells = [
            (name, k, term)
            for name, model in self.models.items()
            for term in model.terms
            for k in record_of(model.reduced).model.strata.index
        ]
        return pd.MultiIndex.from_tuples(cells, names=["approach", EVENT_NUMBER, "term"])

    @cached_property
    def _infinite(self) -> pd.Series:
        return pd.Series(
            np.concatenate([record_of(m).infinite.ravel() for m in self.models.values()]), self._index
        )

    def _grid(self, term: str) -> Table:
        def cell(coef: float, se: float, infinite: bool) -> str:
            return "infinite" if infinite else "–" if np.isnan(coef) else f"{fixed(coef, 3)} ({fixed(se, 3)})"

        table = self.table.assign(infinite=self._infinite).xs(term, level="term")
        cells = {row.Index: cell(row.coef, row.se, row.infinite) for row in table.itertuples()}
        data = next(iter(self.models.values())).reduced.data
        counts = np.bincount(data.frame[EVENT_NUMBER], data.failed).astype(int)
        rows = [
            [k, counts[k], *(cells.get((name, k), "–") for name in self.models)]
            for k in table.index.unique(EVENT_NUMBER)
        ]
        fits = [model.reduced for model in self.models.values()]
        j = fits[0].coef.index.get_loc(term)
        common = [cell(fit.coef[term], fit.se[term], record_of(fit).optimum.infinite[j]) for fit in fits]
        headers = ["Event", "Count", *(APPROACHES[name] for name in self.models)]
        return Table.of(headers, rows, footer=["Common", data.n_events, *common])

    def _tests_table(self) -> Table:
        rows = [
            [
                APPROACHES[r.Index],
                r.df,
                fixed(r.lr, 3),
                p_text(r.lr_p, 3),
                fixed(r.wald, 3),
                p_text(r.wald_p, 3),
            ]
            for r in self.tests.itertuples()
        ]
        return Table.of(["Same for every event?", "df", "LR", "$P$", "Robust Wald", "$P$"], rows, left={0})

    def _blocks(self) -> Iterator[Block]:
        first = next(iter(self.models.values()))
        yield Heading(f"The coefficient of {label(first.terms[0])} by event number, with its robust SE")
        yield self._grid(first.terms[0])
        yield self._tests_table()
        tested = ", ".join(f"`{label(term)}`" for term in first.terms)
        yield Paragraph(" ".join([f"The tests cover {tested}.", *cautions(record_of(first), label)]))
