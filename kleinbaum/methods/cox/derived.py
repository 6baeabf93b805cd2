"""Terms that a method makes from a model's own. They are made again, in the same way, for a new pattern."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data import columns
from kleinbaum.methods.core.model_matrix import Design, Spline
from kleinbaum.methods.core.patterns import Patterns, patterns_frame
from kleinbaum.methods.cox.engine.terms import TIME, VaryingTerm


@dataclass(frozen=True, kw_only=True)
class DerivedDesign(Design):
    """A matrix made from the ``base`` design's, and from the columns that each term ``reads``."""

    base: Design
    reads: Mapping[str, tuple[str, ...]]

    @classmethod
    def made_from(
        cls,
        base: Design,
        names: tuple[str, ...],
        terms: Mapping[str, tuple[int, ...]],
        reads: Mapping[str, tuple[str, ...]],
        **recipe: Any,
    ) -> Self:
        reads = {term: used for term, used in base.inputs.items() if term not in base.terms} | dict(reads)
        variables = tuple(
            dict.fromkeys([*base.variables, *(name for used in reads.values() for name in used)])
        )
        parts = base.data, base.formula, names, base.matrix, terms, variables, None
        design = cls(*parts, offset=base.offset, base=base, reads=reads, **recipe)
        return replace(design, matrix=design.derive(base.matrix, base.data.frame))

    def derive(self, matrix: Floats, frame: pd.DataFrame) -> Floats:
        """The matrix of the rows of ``frame``, given the base design's."""
        raise NotImplementedError

    def rows_for(self, patterns: Patterns, defaults: Mapping[str, object] | None = None) -> Floats:
        frame = patterns_frame(patterns)
        for name in self.variables:
            if name not in frame.columns and name in (defaults or {}):
                frame[name] = (defaults or {})[name]
            if name not in frame.columns:
                raise DataError(f"Give a value for {quoted(name)}: the model uses {listed(self.variables)}.")
        matrix = self.derive(self.base.rows_for(frame), frame)
        return matrix if self._kept is None else matrix[:, self._kept]

    def offset_for(self, patterns: Patterns, defaults: Mapping[str, object] | None = None) -> Floats:
        return self.base.offset_for(patterns, defaults)

    @property
    def inputs(self) -> dict[str, tuple[str, ...]]:
        return dict(self.reads)

    @property
    def splines(self) -> dict[str, Spline]:
        return {term: spline for term, spline in self.base.splines.items() if term in self.terms}

    @cached_property
    def levels(self) -> dict[str, list[object]]:
        return self.base.levels


@dataclass(frozen=True, kw_only=True)
class WithCategories(DerivedDesign):
    """The base design, and an indicator for each category of ``column`` but the last."""

    column: str
    edges: Floats
    closed: str

    def derive(self, matrix: Floats, frame: pd.DataFrame) -> Floats:
        values = columns.numbers_in(frame[self.column])
        group = np.searchsorted(self.edges, values, side="right" if self.closed == "left" else "left")
        return np.column_stack([matrix, group[:, None] == np.arange(len(self.edges))])


@dataclass(frozen=True)
class TimesATerm(VaryingTerm):
    """An expression in t and one column of a ``design``, which stands for the only name that it reads."""

    design: Design = field(compare=False)
    place: int

    @property
    def variables(self) -> tuple[str, ...]:
        (term,) = (term for term, places in self.design.terms.items() if self.place in places)
        return self.design.inputs[term]

    def _known(self, frame: pd.DataFrame, rows: Indices) -> dict[str, np.ndarray]:
        design = self.design
        if frame is design.data.frame:
            values = design.matrix[rows, self.place]
        else:  # the term does not read the other columns, so any value will do for them
            others = {name: design.data.frame[name].iloc[0] for name in design.variables}
            values = design.rows_for(frame, others)[rows, self.place]
        return {alias: values for alias in self.expression.names if alias != TIME}
