"""Cox models whose terms are multiplied by dummies of the strata."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.cox.derived import DerivedDesign
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.stratified.strata.dummies import Dummy, stratum_values

# A column says nothing new when less than this share of its term's information is its own.
_NOISE = 1e-10


class Product(NamedTuple):
    """The column ``place`` of a design, times a dummy."""

    place: int
    dummy: Dummy


@dataclass(frozen=True, kw_only=True)
class ProductDesign(DerivedDesign):
    """A design of ``products``. ``strata`` has the values of each column that their dummies read."""

    products: Sequence[Product]
    strata: Mapping[str, list[object]]

    def derive(self, matrix: Floats, frame: pd.DataFrame) -> Floats:
        for name, values in self.strata.items():
            if not all(value in values for value in frame[name].drop_duplicates()):
                raise DataError(f"Give {quoted(name)} one of the values {listed(values)}.")
        on = {dummy: dummy.of(frame) for dummy in dict.fromkeys(dummy for _, dummy in self.products)}
        return np.column_stack([matrix[:, j] * on[dummy] for j, dummy in self.products])

    @cached_property
    def levels(self) -> dict[str, list[object]]:
        return {**self.base.levels, **self.strata}


def _multiplied(model: CoxModel, products: Sequence[Product]) -> CoxModel:
    base, values, inputs = model.design, stratum_values(model.strata), model.design.inputs
    term_of = {j: term for term, places in base.terms.items() for j in places}
    terms: dict[str, tuple[int, ...]] = {}
    reads: dict[str, tuple[str, ...]] = {}
    for place, (j, dummy) in enumerate(products):
        term = ":".join([term_of[j], *map(str, dummy.columns)])
        terms[term] = (*terms.get(term, ()), place)
        reads[term] = (*inputs[term_of[j]], *dummy.columns)
    strata = {
        name: values[name].drop_duplicates().tolist() for _, dummy in products for name in dummy.columns
    }
    names = tuple(name_of(base, product) for product in products)
    return model.with_design(
        ProductDesign.made_from(base, names, terms, reads, products=products, strata=strata)
    )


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
