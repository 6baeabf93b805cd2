"""`script`: choosing the draft for a result, filling in the template, and writing the two files."""

import hashlib
import os
import re
import textwrap
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice, quoted, warn
from kleinbaum._files import unused_name, write_atomically
from kleinbaum.display import Result, record_of
from kleinbaum.methods.competing_risks.fine_gray.result import FineGray
from kleinbaum.methods.competing_risks.gray.result import GrayTest
from kleinbaum.methods.competing_risks.incidence.result import CumulativeIncidence
from kleinbaum.methods.cox.result import CoxFit
from kleinbaum.methods.nonparametric.kaplan_meier.result import KaplanMeier
from kleinbaum.methods.nonparametric.logrank.result import LogRank
from kleinbaum.methods.parametric.result import ParametricFit
from kleinbaum.scripts import curves, models
from kleinbaum.scripts.draft import PACKAGES, Draft

if TYPE_CHECKING:
    import jinja2

__all__ = ["script"]

_FILES = {"r": "analysis.R", "stata": "analysis.do", "sas": "analysis.sas"}
_COMMENTS = {"r": "# {}", "stata": "// {}", "sas": "/* {} */"}
# The templates know each kind of analysis by its function's name.
_KINDS: dict[Any, tuple[str, Callable[[Draft, Any], None]]] = {
    KaplanMeier: ("Kaplan-Meier estimate", curves.kaplan_meier),
    LogRank: ("Rank test", curves.rank_test),
    CoxFit: ("Cox model", models.cox),
    ParametricFit: ("Parametric model", models.parametric),
    CumulativeIncidence: ("Cumulative incidence", curves.incidence),
    GrayTest: ("Gray's test", curves.gray_test),
    FineGray: ("Fine-Gray model", models.fine_gray),
}
_MOST_LINES, _WIDTH = 40, 106


def script(result: Result, software: str, folder: str | os.PathLike[str]) -> Path:
    """Write a result's data, and a script that repeats the analysis in R, Stata or SAS.

    Run in ``folder``, the script gives the same numbers. It spells out each default that differs from ours,
    and ends with our values in a comment. The R scripts are tested against our numbers. Those for Stata and
    SAS follow the manuals, and have not been run.

    Parameters
    ----------
    result : Result
        From `kaplan_meier`, `logrank`, `cox`, `parametric`, `cumulative_incidence`, `gray_test` or
        `fine_gray`.
    software : {"r", "stata", "sas"}
    folder : str or Path
        It gets ``analysis.R``, ``analysis.do`` or ``analysis.sas``, and the rows analysed as
        ``analysis_<software>.csv``. A script there that you have edited is kept under another name.

    Returns
    -------
    Path
        The script.

    Raises
    ------
    DataError
        If the package has no way to do this analysis. The message names what it lacks.

    See Also
    --------
    read : Reads those packages' data files.

    Examples
    --------
    >>> import tempfile, kleinbaum as kb
    >>> fit = kb.cox(kb.datasets.load("anderson"), "rx + logwbc")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     'ties = "breslow"' in kb.script(fit, "r", folder).read_text()
    True
    """
    software = check_choice("software", software.lower() if isinstance(software, str) else software, PACKAGES)
    if not isinstance(folder, str | os.PathLike) or Path(folder).is_file():
        raise DataError(f"folder={quoted(folder)} must name a folder, in which the script and its data go.")
    kind, draft = drafted(result, software)
    path, data = (Path(folder).expanduser() / name for name in (_FILES[software], f"analysis_{software}.csv"))
    comment = partial(_comment, software)
    text = (
        _templates()
        .get_template(f"{software}.j2")
        .render(
            draft.known,
            kind=_KINDS[kind][1].__name__,
            title=_KINDS[kind][0],
            file=data.name,
            name=cache(draft.sheet.name),
            columns=list(draft.sheet.columns),
            legend=comment(draft.sheet.notes),
            ours=comment([*_tabulated(draft.values), *draft.remarks]),
        )
    )
    text = re.sub(r"\n{3,}", "\n\n", text).strip() + "\n\n"
    _keep_edits(path, data, software)
    write_atomically(data, draft.sheet.to_csv())
    write_atomically(path, text + _seal(text, software))
    return path


def drafted(result: Any, software: str) -> tuple[type, Draft]:
    for kind, (_, fill) in _KINDS.items():
        if isinstance(result, kind):
            fill(draft := Draft(software), record_of(result))
            return kind, draft
    raise DataError(
        f"There is no script for {type(result).__name__}. kb.script takes the result of kaplan_meier, "
        "logrank, cox, parametric, cumulative_incidence, gray_test or fine_gray."
    )


@cache
def _templates() -> "jinja2.Environment":
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    return jinja2.Environment(loader=loader, trim_blocks=True, autoescape=False)


def _comment(software: str, lines: list[str]) -> str:
    """Any text as comments, with nothing left in it that could end one or carry it on."""
    shown = ("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) for line in lines)
    inert = (re.sub(r"(?<=/)(?=[/*])|(?<=\*)(?=/)", " ", line) for line in shown)
    wrapped = (part for line in inert for part in textwrap.wrap(line, _WIDTH))
    return "\n".join(map(_COMMENTS[software].format, wrapped))


def _tabulated(values: pd.DataFrame) -> list[str]:
    if values.empty:
        return []
    chosen, more = values, []
    if "time" in values and len(values) > _MOST_LINES:
        chosen = values.iloc[np.linspace(0, len(values) - 1, _MOST_LINES).astype(int)]
        more = [f"({_MOST_LINES} of the {len(values):,} rows)"]
    return [*chosen.to_string(index=False, float_format="{:.7g}".format).splitlines(), *more]


def _seal(text: str, software: str) -> str:
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    return (
        _comment(software, [f"Checksum {digest}: if you edit this script, kb.script keeps your copy."]) + "\n"
    )


def _keep_edits(path: Path, data: Path, software: str) -> None:
    """Move aside a script that is not as it was written, together with its data."""
    if not path.is_file():
        return
    *body, last = path.read_text(encoding="utf-8", errors="replace").splitlines(keepends=True) or [""]
    if last != _seal("".join(body), software):
        kept = [old.rename(unused_name(old, "mine")).name for old in (path, data) if old.is_file()]
        warn(f"{path.name} had been edited, so it is kept as {', with its data as '.join(kept)}.")
