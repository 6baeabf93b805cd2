"""What the models that take ``offset(...)`` say of it, and refuse."""

import numpy as np

from kleinbaum._errors import DataError
from kleinbaum.methods.core.model_matrix import Design


def offset_terms(design: Design) -> list[str]:
    return [] if design.offset is None else [term for term in design.inputs if term.startswith("offset(")]


def refuse_different_offsets(reduced: Design, full: Design) -> None:
    small, large = (0.0 if design.offset is None else design.offset for design in (reduced, full))
    if not np.allclose(small, large, rtol=1e-12, atol=0):
        raise DataError(
            "The models have different offsets. Give both the same one: to test whether the coefficient of x "
            'is 1, compare "offset(x)" with "offset(x) + x".'
        )
