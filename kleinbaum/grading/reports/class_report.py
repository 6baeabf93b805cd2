"""The instructor's page: how the class did, what it misunderstood, and what needs a look."""

import html
import statistics
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

from kleinbaum.display import Markup, Paragraph, Table, as_html, fixed, label, number, percent, plural
from kleinbaum.grading.answers import is_blank
from kleinbaum.grading.key import Key
from kleinbaum.grading.results.borrowed import Resemblance
from kleinbaum.grading.results.marks_sheet import NAME
from kleinbaum.grading.results.rubric_sheets import FOLDER
from kleinbaum.grading.results.scoring import Result
from kleinbaum.report.page import styled, whole_page

_BANDS, _MOST_MISCONCEPTIONS, _FEWEST_FOR_A_CORRELATION = 10, 12, 3
_STYLE = (
    "<style>.kb-bars{display:flex;gap:3px;max-width:40em;text-align:center;align-items:flex-end}"
    ".kb-bars>div{flex:1;font-size:.8em}.kb-bars i{display:block;background:#0072b2;border-bottom:1px solid "
    "#888;"
    "print-color-adjust:exact}.kb-report .kb.kb td.kb-left{overflow-wrap:break-word}</style>"
)


def class_report(
    results: Sequence[Result], key: Key, resemblances: Sequence[Resemblance], strays: Sequence[str]
) -> str:
    graded = [each for each in results if each.submission.status == "graded"]
    sections = {
        "Scores": _scores(graded, key.spec.possible) if graded else "",
        "Questions": _questions(graded, key) if graded else "",
        "The commonest misconceptions": _misconceptions(graded) if graded else "",
        "Answers that fit another student's numbers": _resemblances(resemblances),
        "Flagged for a look": _notes(results, flagged=True),
        "Not handed in, or late": _absent(results),
        "Other notes": _notes(results, flagged=False)
        + _table(["Files that belong to no student"], [[s] for s in strays], 1),
    }
    body = "".join(f"<h2>{html.escape(title)}</h2>{text}" for title, text in sections.items() if text)
    opening = f'<div class="kb-reading">{_said(*map(label, overview(results)))}</div>'
    return whole_page(f"{key.title}: class report", styled(_STYLE + opening + body))


def overview(results: Sequence[Result]) -> list[str]:
    """A few plain sentences on the state of the class."""
    counts = Counter(each.submission.status for each in results)
    states = ", ".join(f"{counts[status]} {status}" for status in ("graded", "missing", "unreadable"))
    late = sum(each.lateness.is_late for each in results)
    flagged = sum(any(note.is_flagged for note in each.notes) for each in results)
    lines = [f"{plural(len(results), 'student')}: {states}; {late} late, {flagged} flagged for a look."]
    if waiting := sum(len(each.to_mark) for each in results):
        has_rubric = any(each.questions[name].rubric for each in results for name in each.to_mark)
        where = f"the sheets in {FOLDER}/, or " if has_rubric else ""
        lines.append(
            f"Still to mark: {plural(waiting, 'written answer')}, counted as 0 so far. Fill in {where}the "
            f"score column of {NAME}, and grade again."
        )
    return lines


def item_statistics(
    graded: Sequence[Result], sums: Sequence[float], name: str
) -> tuple[float | None, float | None]:
    """The mean share of a question's points, and its correlation with the sum of the others."""
    counted = zip((each.questions[name] for each in graded), sums, strict=True)
    pairs = [
        (s / one.question.points, total - s)
        for one, total in counted
        if (s := one.score) is not None and one.question.points
    ]
    if not pairs:
        return None, None
    own, rest = [share for share, _ in pairs], [round(others, 6) for _, others in pairs]
    varies = len(pairs) >= _FEWEST_FOR_A_CORRELATION and len(set(own)) > 1 and len(set(rest)) > 1
    return statistics.fmean(own), statistics.correlation(own, rest) if varies else None


def _said(*sentences: str) -> str:
    return as_html.render(map(Paragraph, sentences))


def _table(headers: list[str], rows: list[list[Any]], left: int) -> str:
    return as_html.render([Table.of(headers, rows, left=range(left), most=len(rows))]) if rows else ""


def _scores(graded: Sequence[Result], possible: float) -> str:
    scores = [each.out_of(possible) for each in graded]
    spread = f", standard deviation {fixed(statistics.stdev(scores), 1)}" if len(scores) > 1 else ""
    words = (
        f"Out of {number(possible)}, among those graded: mean {fixed(statistics.fmean(scores), 1)}, median "
        f"{number(statistics.median(scores))}{spread}, range {number(min(scores))} to {number(max(scores))}."
    )
    counts = Counter(min(int(_BANDS * score / (possible or 1) + 1e-9), _BANDS - 1) for score in scores)
    bars = "".join(
        f'<div>{counts[band]}<i style="height:{round(130 * counts[band] / max(counts.values()))}px"></i>'
        f"{10 * band}–{10 * band + 9 + (band == _BANDS - 1)}</div>"
        for band in range(_BANDS)
    )
    caption = (
        "<figcaption><small>The score distribution: students by percentage of the "
        "points.</small></figcaption>"
    )
    return f'{_said(words)}<figure style="margin:1em 0"><div class="kb-bars">{bars}</div>{caption}</figure>'


def _questions(graded: Sequence[Result], key: Key) -> str:
    rows, sums = [], [each.sum_of_questions for each in graded]
    for name, id in key.columns(key.latest).items():
        question, (mean, correlation) = key.posed[id].question, item_statistics(graded, sums, name)
        title = key.posed[id].title or textwrap.shorten(question.prompt, 60, placeholder="…")
        answered = sum(not is_blank(each.questions[name].verdict.answer.value) for each in graded)
        shown = [
            "–" if mean is None else percent(mean, 0),
            "–" if correlation is None else fixed(correlation, 2),
        ]
        rows.append([name, title, "dropped" if question.dropped else question.points, answered, *shown])
    return _table(["", "Question", "Points", "Answered", "Difficulty", "Discrimination"], rows, 2) + _said(
        "**Difficulty** is the mean share of the points earned, so a low figure is a hard question. "
        "**Discrimination** is the correlation with the sum of the other questions. Below about 0.2, the "
        "question "
        "does little to tell stronger students from weaker ones; in a small class it is a rough figure."
    )


def _misconceptions(graded: Sequence[Result]) -> str:
    counts, explanations = Counter[tuple[str, str]](), dict[tuple[str, str], str]()
    for result in graded:
        for name, marked in result.questions.items():
            found = {
                (name, mark.mistake): mark.note for mark in marked.verdict.marks.values() if mark.mistake
            }
            counts.update(list(found))
            explanations |= found
    rows = [
        [name, Markup(f"`{label(mistake)}`"), Markup(explanations[name, mistake]), count]
        for (name, mistake), count in counts.most_common(_MOST_MISCONCEPTIONS)
    ]
    table = _table(["", "Misconception", "What the student is told", "Students"], rows, 3)
    return table or _said("No answer matches a known misconception.")


def _resemblances(resemblances: Sequence[Resemblance]) -> str:
    rows = [[str(each.student), str(each.classmate), ", ".join(each.questions)] for each in resemblances]
    if not rows:
        return _said("None was found, beyond what chance would give.")
    return _said(
        "This is something to look into, and not a finding. These answers are wrong for the student's own "
        "numbers "
        "and right for a classmate's. Working together at one screen, a mixed-up file or chance can all do "
        "that, "
        "and it says nothing about the classmate. No mark was changed."
    ) + _table(["Student", "Fits the numbers of", "Questions"], rows, 3)


def _notes(results: Sequence[Result], *, flagged: bool) -> str:
    rows = [
        [str(each.student), note.text]
        for each in results
        for note in each.notes
        if note.is_flagged == flagged and note not in each.resemblances
    ]
    return _table(["Student", "Note"], rows, 2)


def _absent(results: Sequence[Result]) -> str:
    listed = (each for each in results if each.submission.status == "missing" or each.lateness.is_late)
    return _table(["Student", "Status"], [[str(each.student), each.status] for each in listed], 2)
