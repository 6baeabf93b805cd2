"""Counting subjects, whose follow-up may be cut into several rows, and who may carry weights."""

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum.data.survival_data import SurvivalData
from kleinbaum.display import number, plural


def subject_weights(data: SurvivalData, groups: Indices | None = None) -> Floats:
    """Each row's weight in a count of subjects, or in a mean over them.

    A subject counts once, at its weight, however its follow-up is cut: its (start, stop] rows share that
    weight by their length. With ``groups``, it counts once in each group in which it has a row.
    """
    if data.entry is None or data.id is None:
        return data.case_weights
    codes, length = data.subject_codes, data.times - data.entries
    if groups is not None:
        codes = pd.factorize(codes * (groups.max() + 1) + groups)[0]
    return data.case_weights * length / np.bincount(codes, length)[codes]


def subject_counts(data: SurvivalData, groups: Indices | None = None) -> Floats:
    """How many subjects, by weight, are in each of ``groups`` (codes from 0), or in the one group of all."""
    weights = subject_weights(data, groups)
    totals = np.array([weights.sum()]) if groups is None else np.bincount(groups, weights)
    # The shares of one subject add up to 1 only to within rounding.
    return np.where(np.isclose(totals, totals.round(), rtol=1e-12, atol=0), totals.round(), totals)


def subjects_in_words(data: SurvivalData) -> str:
    """What every printout says of its sample, such as ``53 subjects (159 by weight) in 80 rows``."""
    text = plural(count := data.n_subjects, "subject")
    if data.weights is not None:
        text += f" ({number(subject_counts(data)[0])} by weight)"
    return text if count == data.n else f"{text} in {data.n:,} rows"
