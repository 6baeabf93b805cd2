"""`baseline_table` and its result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice, listed
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list, check_labels, column
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.nonparametric.baseline_table import working
from kleinbaum.methods.nonparametric.baseline_table.estimate import Baseline, baseline

__all__ = ["BaselineTable", "baseline_table"]

_MOST_GROUPS = 12
_AMOUNTS = ["mean", "sd", "q1", "median", "q3"]


def baseline_table(
    data: SurvivalData,
    columns: Names,
    by: Names = None,
    *,
    labels: Mapping[str, str] | None = None,
    categorical: Names = None,
    statistic: str = "median",
) -> "BaselineTable":
    r"""Describe the subjects at the start of follow-up, as a paper's Table 1 does.

    Groups are compared by the absolute standardised mean difference, and not by P-values.

    .. math:: d = |\bar x_1 - \bar x_2| \big/ \sqrt{(s_1^2 + s_2^2)/2}

    A category has Yang and Dalton's multivariate form, and several groups have the mean over their pairs,
    as in R's ``tableone``. A subject with several (start, stop] rows is described by the first.

    Parameters
    ----------
    data : SurvivalData
    columns : str or list of str
        The characteristics. Missing values are counted, and no row is dropped for them.
    by : str or list of str, optional
        Columns whose groups are set side by side.
    labels : mapping, optional
        A name to print for a column, such as ``{"size": "Tumour size (mm)"}``.
    categorical : str or list of str, optional
        Columns of numbers to count as categories. Those with value labels, or with at most six whole
        values, are counted anyway.
    statistic : {"median", "mean"}
        Print an amount's median and quartiles, or its mean and standard deviation.

    Returns
    -------
    BaselineTable
        With ``table``, ``smd`` and ``to_docx(path)``.

    See Also
    --------
    regression_table : The table of hazard ratios that follows it.

    References
    ----------
    Austin (2009); Yang and Dalton (2012).

    Examples
    --------
    >>> import kleinbaum as kb
    >>> first = kb.baseline_table(kb.datasets.load("gbsg"), ["age", "meno"], by="hormon")
    >>> first.smd.round(2).to_dict()
    {'age': 0.57, 'meno': 0.61}
    """
    names, frame = list(dict.fromkeys(as_list(columns))), checked(data).frame
    if not names:
        raise DataError('Name the columns to describe, such as ["age", "sex"].')
    for name in as_list(categorical):
        column(frame, name, "categorical")
    for name in as_list(by):
        if (count := column(frame, name, "by").nunique()) > _MOST_GROUPS:
            raise DataError(
                f"Column {listed([name])} has {count:,} values, and a table has room for {_MOST_GROUPS} "
                "groups. Group its values first, with data.band."
            )
    statistic = check_choice("statistic", statistic, ("median", "mean"))
    record = baseline(data, names, by, as_list(categorical))
    return BaselineTable(record, check_labels(labels, frame.columns), statistic)


@dataclass(frozen=True, repr=False, eq=False)
class BaselineTable(Tabulated):
    """A paper's Table 1.

    Attributes
    ----------
    table : DataFrame
        The numbers, unrounded: a row for each ``variable``, ``level`` and ``group`` (``"All"`` first), with
        ``n``, ``percent`` and ``missing``; for an amount ``mean, sd, q1, median, q3``; and the ``smd``.
    smd : Series
        Each column's standardised mean difference; NaN without groups.
    """

    _record: Baseline
    _labels: Mapping[str, str]
    _statistic: str

    n = FromRecord[int]("data.n", doc="The number of rows used.")

    @property
    def smd(self) -> pd.Series:
        return pd.Series({one.name: one.smd for one in self._record.characteristics}, name="smd")

    @property
    def table(self) -> pd.DataFrame:
        rows, groups = [], working.group_names(self._record)
        for one in self._record.characteristics:
            common = [
                {"variable": str(one.name), "group": g, "missing": m}
                for g, m in zip(groups, one.missing, strict=True)
            ]
            for place, row in enumerate(each | {"smd": one.smd} for each in common):
                if one.levels is None:
                    rows.append(
                        row | {"n": one.known[place]} | dict(zip(_AMOUNTS, one.values[place], strict=True))
                    )
                for level, n, share in zip(
                    one.levels or [], one.values[place], one.shares[place], strict=False
                ):
                    rows.append(row | {"level": level, "n": n, "percent": 100 * share})
        table = pd.DataFrame(rows, dtype=object)
        numbers = ["n", "percent", "missing", *_AMOUNTS, "smd"]
        return table.reindex(columns=["variable", "level", "group", *numbers]).astype(
            dict.fromkeys(numbers, np.float64)
        )

    def working(self) -> Working:
        """Each column's summaries, and its standardised difference with the numbers put in."""
        return working.working(self._record)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record, self._labels, self._statistic)
