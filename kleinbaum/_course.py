"""The chapters of the course, in reading order."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from kleinbaum._errors import DataError, quoted
from kleinbaum._resources import bundled


class Chapter(NamedTuple):
    """``key`` starts the ids of the chapter's exercises and figures; ``notebook`` is its file's name."""

    key: str
    notebook: str
    title: str

    @property
    def name(self) -> str:
        """``Chapter 2``, ``Supplement 1`` or ``Appendix``."""
        if self.key.startswith("ch"):
            return f"Chapter {int(self.key[2:])}"
        return "Appendix" if self.key == "appendix" else f"Supplement {self.key[1:]}"

    @property
    def path(self) -> Path:
        return bundled("chapters") / self.notebook

    def section(self, numeral: str) -> tuple[str, str]:
        """The heading that starts with ``numeral``, and the address at which Jupyter opens it."""
        cells = json.loads(self.path.read_bytes())["cells"]
        prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
        found = re.search(rf"^#+ ({re.escape(numeral)}\b.*)", prose, re.M)
        heading = found[1].strip() if found else numeral
        return heading, f"{self.notebook}#{heading.replace(' ', '-')}"


START = "00_start.ipynb"
PROJECTS = "projects.ipynb"
CHAPTERS = (
    Chapter("ch01", "01_introduction.ipynb", "Introduction to survival analysis"),
    Chapter("ch02", "02_kaplan_meier.ipynb", "Kaplan–Meier curves and the log-rank test"),
    Chapter("ch03", "03_cox_model.ipynb", "The Cox proportional hazards model"),
    Chapter("ch04", "04_checking_proportional_hazards.ipynb", "Checking proportional hazards"),
    Chapter("ch05", "05_stratified_cox.ipynb", "The stratified Cox model"),
    Chapter("ch06", "06_extended_cox.ipynb", "Time-dependent variables"),
    Chapter("ch07", "07_parametric_models.ipynb", "Parametric survival models"),
    Chapter("ch08", "08_recurrent_events.ipynb", "Recurrent events"),
    Chapter("ch09", "09_competing_risks.ipynb", "Competing risks"),
    Chapter("ch10", "10_trial_design.ipynb", "Designing a randomised trial"),
    Chapter("appendix", "appendix_python.ipynb", "Survival analysis on the computer"),
    Chapter("s1", "s1_partial_likelihood.ipynb", "Inside the partial likelihood"),
    Chapter("s2", "s2_score_tests.ipynb", "Score tests of a Cox model"),
    Chapter("s3", "s3_aalen_model.ipynb", "Aalen's additive model"),
    Chapter("s4", "s4_partly_additive_model.ipynb", "The partly parametric additive model"),
    Chapter("s5", "s5_analysis_to_paper.ipynb", "From analysis to paper"),
)


def find_chapter(which: Any) -> Chapter:
    """The chapter called ``2``, ``"02"``, ``"ch02"``, ``"s1"`` or ``"appendix"``, or by its file's name."""
    text = str(which).strip().lower().removesuffix(".ipynb")
    digits = text.removeprefix("ch")
    key = f"ch{int(digits):02}" if digits.isdecimal() and len(digits) < 4 else text
    for chapter in CHAPTERS:
        if key == chapter.key or f"{text}.ipynb" == chapter.notebook:
            return chapter
    raise DataError(f"There is no chapter {quoted(which)}. Choose 1 to 10, 'appendix', or 's1' to 's5'.")
