"""Cox models whose terms are multiplied by dummies of the strata."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.patterns import Patterns, patterns_frame
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.stratified.strata.dummies import Dummy, stratum_values

# A column says nothing new when less than this share of its term's information is its own.
_NOISE = 1e-10


class Product(NamedTuple):
    """The column ``place`` of a design, times a dummy."""

    place: int
    dummy: Dummy


class _Recipe(NamedTuple):
    base: Design
    products: Sequence[Product]
    inputs: dict[str, tuple[str, ...]]
    strata: dict[str, list[object]]


@dataclass(frozen=True)
class ProductDesign(Design):
    """A design of products, which forms them for new covariate patterns from the patterns' strata."""

    def rows_for(self, patterns: Patterns, defaults: Mapping[str, object] | None = None) -> Floats:
        frame = patterns_frame(patterns)
        for name, values in self._spec.strata.items():
            if name not in frame.columns and name in (defaults or {}):
                frame[name] = (defaults or {})[name]
            if name not in frame.columns or not all(value in values for value in frame[name]):
                raise DataError(f"Give {quoted(name)} one of the values {listed(values)}.")
        plain = self._spec.base.rows_for(frame, defaults)
        matrix = np.column_stack([plain[:, j] * dummy.of(frame) for j, dummy in self._spec.products])
        return matrix if self._kept is None else matrix[:, self._kept]

    @property
    def products(self) -> Sequence[Product]:
        return self._spec.products

    @property
    def inputs(self) -> dict[str, tuple[str, ...]]:
        return dict(self._spec.inputs)

    @cached_property
    def levels(self) -> dict[str, list[object]]:
        return {**self._spec.base.levels, **self._spec.strata}


def _multiplied(model: CoxModel, products: Sequence[Product]) -> CoxModel:
    base, groups, strata = model.design, model.strata, stratum_values(model.strata)
    term_of = {j: term for term, places in base.terms.items() for j in places}
    reads = base.inputs
    terms: dict[str, tuple[int, ...]] = {}
    inputs: dict[str, tuple[str, ...]] = {}
    for place, (j, dummy) in enumerate(products):
        term = ":".join([term_of[j], *map(str, dummy.columns)])
        terms[term] = (*terms.get(term, ()), place)
        inputs[term] = (*reads[term_of[j]], *dummy.columns)
    used = dict.fromkeys(name for _, dummy in products for name in dummy.columns)
    matrix = np.column_stack([base.matrix[:, j] * dummy.of(strata)[groups.codes] for j, dummy in products])
    design = ProductDesign(
        *(base.data, " + ".join(terms), tuple(name_of(base, product) for product in products), matrix, terms),
        tuple(dict.fromkeys([*base.variables, *used])),
        _Recipe(base, products, inputs, {name: strata[name].drop_duplicates().tolist() for name in used}),
    )
    return model.with_design(design)


def products_in(model: CoxModel) -> Sequence[Product]:
    """What each fixed term of a `ProductModel` is made of."""
    assert isinstance(model.design, ProductDesign)
    return model.design.products


def name_of(base: Design, product: Product) -> str:
    return base.names[product.place] + (f":{product.dummy.name}" if product.dummy.columns else "")


class ProductModel(NamedTuple):
    """A model of the products that can be estimated.

    ``kept`` marks these among those wanted. ``aliased`` marks, among the kept, any whose estimate would
    change if another choice had been dropped.
    """

    model: CoxModel
    kept: Flags
    aliased: Flags

    @classmethod
    def of(cls, model: CoxModel, wanted: Sequence[Product]) -> "ProductModel":
        everything, count = _multiplied(model, wanted), len(wanted)
        varying = range(len(model.design.names), len(model.terms))
        scale = np.sqrt(model.engine.at_zero.information.diagonal())[
            [*(product.place for product in wanted), *varying]
        ]
        information = everything.engine.at_zero.information / np.outer(scale, scale)
        left, kept = information.copy(), np.zeros(len(scale), dtype=bool)
        # Gaussian elimination, which passes over a column with nothing left. The reduced model's come first.
        for j in sorted(range(len(scale)), key=lambda j: j < count and bool(wanted[j].dummy.columns)):
            if left[j, j] > _NOISE:
                kept[j] = True
                left -= np.outer(left[j], left[j] / left[j, j])
        if kept.all():
            return cls(everything, kept[:count], np.zeros(count, dtype=bool))
        shares = np.linalg.solve(information[np.ix_(kept, kept)], information[np.ix_(kept, ~kept)])
        chosen = [product for product, stays in zip(wanted, kept, strict=False) if stays]
        aliased = np.abs(shares[: len(chosen)]).max(axis=1) > 1e-6
        return cls(_multiplied(model, chosen), kept[:count], aliased)
