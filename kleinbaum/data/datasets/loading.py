"""A dataset's rows or, where that is allowed and announced, a stand-in's."""

import sys
import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, DataWarning, quoted, warn
from kleinbaum.data.datasets.catalogue import Description, entry
from kleinbaum.data.datasets.sources import Unavailable, real_rows
from kleinbaum.data.datasets.stand_ins import STAND_INS
from kleinbaum.data.overview import SIMULATED
from kleinbaum.data.survival_data import SurvivalData

_BANNER = (
    '<div role="alert" style="border:3px solid #d55e00;background:#d55e0022;padding:.7em 1em;'
    'font-size:1.15em;max-width:52em"><strong>SIMULATED DATA.</strong> {}</div>'
)
_announced_in_cell: dict[str, int] = {}


def rows_of(dataset: Description, stand_in: bool | None) -> pd.DataFrame:
    if stand_in not in (None, True, False):
        raise DataError(f"stand_in={quoted(stand_in)} must be True, False or None.")
    try:
        return real_rows(dataset).copy()
    except Unavailable:
        if not (running_notebook() is not None if stand_in is None else stand_in):
            raise
    _announce(dataset.name)
    return _simulated(dataset.name).copy()


def survival_data(dataset: Description, stand_in: bool | None) -> SurvivalData:
    if not dataset.roles:
        raise DataError(
            f"{dataset.name!r} ({dataset.title}) is not a table of follow-up times and outcomes. "
            f"kb.datasets.frame({dataset.name!r}) gives it as a DataFrame."
        )
    rows = rows_of(dataset, stand_in)
    with warnings.catch_warnings():
        # The catalogue and the data's own display mention these rows; the learner has nothing to mend.
        warnings.filterwarnings("ignore", r"Dropped \d+ rows? never at risk", DataWarning)
        return SurvivalData(rows, **dataset.roles, unit=dataset.unit, labels=dataset.labels)


@cache
def _simulated(name: str) -> pd.DataFrame:
    rows = STAND_INS[name](np.random.default_rng(1))[list(entry(name).columns)].reset_index(drop=True)
    rows.attrs[SIMULATED] = True
    return rows


def running_notebook() -> Any:
    """The running notebook's shell, if there is one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


def _announce(name: str) -> None:
    message = (
        f"The real {name} data could not be downloaded, so these subjects are invented. The code will run, "
        "but its numbers will match neither the text nor the book. Run it again when you are online."
    )
    if (shell := running_notebook()) is None:
        warn(f"SIMULATED DATA. {message}")
    elif _announced_in_cell.get(name) != shell.execution_count:
        from IPython.display import display

        _announced_in_cell[name] = shell.execution_count
        display({"text/html": _BANNER.format(message), "text/plain": f"SIMULATED DATA. {message}"}, raw=True)
