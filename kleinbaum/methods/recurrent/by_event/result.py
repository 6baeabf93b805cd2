"""The result of ``.by_event()``."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.cox.stratified.result import StrataInteraction
from kleinbaum.methods.inference.model_tests.result import WaldTest
from kleinbaum.methods.inference.side_by_side import chosen_term
from kleinbaum.methods.recurrent.by_event import working
from kleinbaum.methods.recurrent.by_event.estimate import ByEvent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["EventEffects"]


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
    _record: ByEvent

    table = FromRecord[pd.DataFrame]()
    tests = FromRecord[pd.DataFrame]()

    @property
    def n(self) -> int:
        """The number of rows in the largest layout."""
        return max(model.n for model in self.models.values())

    def wald_test(self, approach: str, term: str | None = None) -> WaldTest:
        """The robust test that one ``term`` (by default every one) has one coefficient for all events."""
        return self._record.wald_test(approach, term)

    def working(self, term: str | None = None) -> Working:
        """One ``term``'s coefficients, the count of the degrees of freedom, and both tests."""
        return working.working(self._record, term)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """One term's hazard ratio (by default the first's) for each approach and event."""
        from kleinbaum.methods.recurrent.by_event.plot import draw

        return draw(self._record, ax, chosen_term(self.table, term))

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
