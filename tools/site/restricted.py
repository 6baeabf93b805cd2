"""Datasets that may not be redistributed. Results from them may go on the site, but none of their rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal
from unittest import mock

import numpy as np
import pandas as pd

from kleinbaum.data.datasets import loading
from kleinbaum.data.datasets.catalogue import Description, entries, originals_of
from kleinbaum.data.datasets.sources import Unavailable, real_rows
from kleinbaum.data.datasets.stand_ins import STAND_INS

# No test can see a row in a picture. These panels were read, and draw only results; any other that loads such
# a dataset is recorded on invented subjects.
SHOWING_ONLY_RESULTS = (
    "command_translator",
    "sensitivity_path",
    "split_the_records",
    "three_ph_tests",
    "whose_curve",
    "why_printouts_differ",
)


@dataclass
class Use:
    loaded: bool = False
    simulated: bool = False


def at_hand() -> dict[str, pd.DataFrame]:
    """Those that are on this computer or can be downloaded."""
    found = {}
    for dataset in filter(originals_of, entries().values()):
        try:
            found[dataset.name] = real_rows(dataset)
        except Unavailable:
            continue
    return found


@contextmanager
def watched(stand_in: Literal["never", "if needed", "always"]) -> Iterator[Use]:
    """Notice whether the block loads a restricted dataset, and give it invented rows as ``stand_in`` says."""
    use = Use()

    def rows(dataset: Description) -> pd.DataFrame:
        if not originals_of(dataset):
            return real_rows(dataset)
        use.loaded = True
        if stand_in != "always":
            try:
                return real_rows(dataset)
            except Unavailable:
                if stand_in == "never":
                    raise
        use.simulated = True
        return STAND_INS[dataset.name](np.random.default_rng(1))[list(dataset.columns)].reset_index(drop=True)

    with mock.patch.object(loading, "real_rows", rows):
        yield use
