"""Cox models on bundled data that between them have ties, strata, late entry and weights."""

from pathlib import Path

import pandas as pd
import pytest

import kleinbaum as kb

# For tests of the model-based numbers under fractional weights, which come with a warning.
FRACTIONAL = pytest.mark.filterwarnings("ignore:The weights in .* are not whole numbers")


def checked_model(name, ties="breslow"):
    data = kb.datasets.load(name)
    if name == "vets":
        data = data.assign(w="0.5 + (age % 7) / 3", month="ceil(survt / 30)")
        return kb.cox(data.replace(time="month", weights="w"), "tx + perf + age", "small", ties)
    if name == "cgd":
        return kb.cox(data.assign(w="1 + (id % 4) / 2").replace(weights="w"), "treat + age", "sex", ties)
    if name == "bladder":
        return kb.cox(data.assign(many="num > 2"), "tx + num + size", "many", ties)
    return kb.cox(data, "nodes + hormon" if name == "gbsg" else "rx + logwbc + sex", ties=ties)


def reported(name, **roles):
    """Small data on which other software has given a wrong answer."""
    return kb.SurvivalData(
        pd.read_csv(Path(__file__).parents[1] / "cases" / "reported" / f"{name}.csv"), **roles
    )


def monthly_vets():
    """With tied times, and columns that can serve as weights, entry times, clusters and an offset."""
    columns = {"w": "1 + age % 3", "month": "ceil(survt / 30)", "known": "-0.03 * perf", "family": "age // 3"}
    return (
        kb.datasets.load("vets").assign(**columns, entry="minimum(age % 4, month - 1)").replace(time="month")
    )
