"""The variants of each question, and the HTML in which an LMS shows them."""

import base64
import hashlib
import html
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import pandas as pd

from kleinbaum._errors import DataError, warn
from kleinbaum.display import Block, as_html
from kleinbaum.exercises.blanks import Blank, Misconception, Number
from kleinbaum.exercises.frozen import thaw_data
from kleinbaum.exercises.marking import mistaken_values
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.slots import with_slots
from kleinbaum.grading import problems
from kleinbaum.grading.problems import solution_blocks
from kleinbaum.grading.sheets import as_csv
from kleinbaum.grading.sources import Sources, naming
from kleinbaum.grading.spec import Spec, heading
from kleinbaum.grading.workers import Progress

# A box that takes only numbers cannot take "not reached".
NO_VALUE = -999.0
_PICTURE = re.compile(r'src="data:image/png;base64,([^"]*)"')


@dataclass(frozen=True)
class Pool:
    """One question's variants. One that is the same for everyone has a single variant."""

    name: str
    title: str
    points: float
    variants: list[Problem]
    is_own: bool = False

    @property
    def heading(self) -> str:
        return heading(self.name, self.title)


def pools_of(
    spec: Spec, path: Path, count: int, seed: int, progress: Progress, *, on_paper: bool = False
) -> list[Pool]:
    """``on_paper``, a question that needs software is left out, and the rest are numbered without it."""
    pools: list[Pool] = []
    sources = Sources.of(spec)
    for done, (name, question) in enumerate(spec.counted.items(), 1):
        with naming(path, name):
            kind, is_own = sources.kind_of(question), sources.is_own(question)
            if on_paper and kind and kind.software:
                called = question.ask["ask"] if question.ask else question.exercise
                warn(f"Question {name[1:]} ({called}) needs software, so it is left out.")
                continue
            if problems.is_shared(question, sources):
                saved = [problems.shared_problem(question, sources)]
            else:
                saved = problems.variants(question, sources, count, f"{seed} {name}")
        variants, title = (
            [_variant(each, is_own=is_own) for each in saved],
            problems.title_of(question, sources),
        )
        pools.append(Pool(f"q{len(pools) + 1}", title, question.points, variants, is_own))
        progress("Drawing questions", done, len(spec.counted))
    if not spec.counted:
        raise DataError(f"Every question of {path.name} is dropped, so there is nothing to export.")
    if not pools:
        raise DataError(
            f"Every question of {path.name} needs software, so there is nothing to print. "
            "`kleinbaum exercises` marks the exercises that do."
        )
    return pools


def _variant(saved: problems.Frozen, *, is_own: bool) -> Problem:
    """It keeps its rows, as a plain table, only if the prompt does not show them."""
    problem = problems.thawed(saved)
    shown = problems.pointing_to(problem, "given below")
    if saved["data"] is None or (shown is problem and not is_own):
        return problem
    return replace(shown, data=thaw_data(saved["data"] | {"roles": None}))


class Attachments:
    """Writes HTML for an LMS, which strips style sheets, typesets TeX, and wants pictures as files."""

    def __init__(self, address: str) -> None:
        self._address = address
        self.files: dict[str, bytes] = {}

    def html(self, blocks: Iterable[Block]) -> str:
        text = as_html.render(blocks, mathjax=True).replace(as_html.STYLE, "")
        text = text.replace("<table>", '<table border="1" cellpadding="5" style="border-collapse:collapse">')
        text = re.sub(r'<div class="kb-h\d"[^>]*>(.*?)</div>', r"<p><strong>\1</strong></p>", text)
        text = re.sub(r' class="kb[^"]*"', "", text)  # with no style sheet, they only use up room
        text = re.sub(r"\{(?=\d*:[A-Z]|#\d)", "&#123;", text)  # or Moodle would take it for a gap
        return _PICTURE.sub(lambda found: f'src="{self._add(base64.b64decode(found[1]), "png")}"', text)

    def question(self, problem: Problem, fill: Callable[[Blank], str]) -> str:
        text = with_slots(problem, self.html, fill).replace("<p></p>", "")
        if any(isinstance(blank, Number) and blank.may_be_missing for blank in problem.blanks.values()):
            text += f"<p><em>For &quot;not reached&quot;, type {NO_VALUE:g}.</em></p>"
        if isinstance(frame := problem.data, pd.DataFrame):
            rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
            address = self._add(as_csv([list(frame.columns), *rows]).encode(), "csv")
            text += f'<p><a href="{address}">Download the data (CSV).</a></p>'
        return text

    def solution(self, problem: Problem) -> str:
        return self.html(blocks) if (blocks := list(solution_blocks(problem))) else ""

    def _add(self, content: bytes, extension: str) -> str:
        name = f"{hashlib.sha256(content).hexdigest()[:16]}.{extension}"
        self.files[name] = content
        return html.escape(f"{self._address}/{name}")


def inline(markup: str) -> str:
    return as_html.inline(markup, mathjax=True)


def decimal(value: float) -> str:
    """A number with no exponent.

    >>> decimal(1e-5), decimal(12.0), decimal(math.nan)
    ('0.00001', '12', '-999')
    """
    return f"{Decimal(f'{NO_VALUE if math.isnan(value) else value + 0.0:.12g}'):f}"


def tolerance(blank: Number, value: float) -> float:
    """How far from ``value`` an answer may be, as an absolute amount."""
    return 0.0 if math.isnan(value) else blank.slack(value)


def right_answers(blank: Number) -> list[float]:
    """Every right answer, once."""
    return list({decimal(value): value for value in blank.accepted}.values())


def slips(problem: Problem, blank: Number) -> dict[Misconception, float]:
    """What each misconception gives in this blank, where that is not the right answer too."""
    gives = {why: values[blank.key] for why, values in mistaken_values(problem).items()}
    own_first = sorted(gives, key=lambda why: why not in blank.mistakes)
    return {
        why: gives[why] for why in own_first if not any(blank.agrees(gives[why], x) for x in blank.accepted)
    }
