"""A student's own page: each question, their answer, the diagnosis and the worked solution."""

import html
from collections.abc import Mapping

from kleinbaum.display import Block, Markup, Paragraph, Table, as_html, label, number, plural
from kleinbaum.exercises.attempt import answer_text
from kleinbaum.exercises.marking import by_key
from kleinbaum.exercises.problem import Problem
from kleinbaum.grading.answers import is_blank
from kleinbaum.grading.problems import solution_blocks
from kleinbaum.grading.results.scoring import TOTAL, Marked, Result, Ruling, as_typed
from kleinbaum.grading.spec import Spec
from kleinbaum.report.page import styled, whole_page

_VERDICTS = {
    "right": "✓ right",
    "follows": "✓ follows from an earlier slip, and keeps its credit",
    "imprecise": "too few digits",
    "wrong": "✗ wrong",
    "unreadable": "✗ could not be read",
    "blank": "✗ not answered",
}
_STYLE = (
    "<style>.kb-written{white-space:pre-wrap;overflow-wrap:anywhere}h2 "
    "small{float:right;font-size:1em}</style>"
)


def feedback_page(
    result: Result, spec: Spec, headings: Mapping[str, str], problems: Mapping[str, Problem]
) -> str:
    sections = [_summary(result, spec, headings)]
    sections += [
        _section(headings[name], marked, problems[name]) for name, marked in result.questions.items()
    ]
    return whole_page(f"{spec.title}: feedback", styled(_STYLE + "".join(sections)))


def _out_of(marked: Marked) -> str:
    if marked.score is None:
        return f"not yet marked, out of {number(marked.possible)}"
    return f"{number(marked.score)} of {number(marked.possible)}"


def _box(blocks: list[Block], *, is_good: bool) -> str:
    return f'<div class="{"kb-reading" if is_good else "kb-caution"}">{as_html.render(blocks)}</div>'


def _comment(ruling: Ruling) -> list[Block]:
    return [Paragraph(f"**From your instructor:** {label(ruling.comment)}")] if ruling.comment else []


def _summary(result: Result, spec: Spec, headings: Mapping[str, str]) -> str:
    submission, total = result.submission, result.rulings.get(TOTAL, Ruling())
    said = [f"**{label(result.student)}: {number(result.score)} of {plural(spec.possible, 'point')}.**"]
    said += ["Your instructor set this total."] * (total.score is not None)
    said += ["Your written answers are still to be marked."] * bool(result.to_mark)
    said += ["It was handed in late."] * submission.is_late
    if submission.status != "graded":
        said.append(label(submission.fault) if submission.fault else "Nothing was handed in.")
    rows = [[headings[name], _out_of(marked)] for name, marked in result.questions.items()]
    overview = as_html.render([Table.of(["Question", "Points"], rows, left={0}, most=len(rows))])
    return (
        _box([Paragraph(" ".join(said)), *_comment(total)], is_good=submission.status == "graded") + overview
    )


def _section(heading: str, marked: Marked, problem: Problem) -> str:
    parts = [
        f"<h2>{html.escape(heading)} <small>{_out_of(marked)}</small></h2>",
        as_html.render(problem.blocks()),
    ]
    said = _diagnosis(marked, problem) if problem.parts else []
    if not problem.parts:
        words = html.escape(marked.answer_as_text) or "<em>Not answered.</em>"
        parts.append(
            "<p><strong>Your answer</strong></p>"
            f'<div class="kb-reading"><p class="kb-written">{words}</p></div>'
        )
    said += [Paragraph(label(doubt)) for doubt in marked.answer.doubts]
    if marked.ruling.score is not None and problem.parts:
        said.append(Paragraph(f"Your instructor set this mark to {number(marked.ruling.score)}."))
    is_right = all(mark.status == "right" for mark in marked.marks.values()) and bool(marked.marks)
    if said := said + _comment(marked.ruling):
        parts.append(_box(said, is_good=is_right or not problem.parts))
    if solution := list(solution_blocks(problem)):
        summary = "Worked solution" if problem.parts else "Model answer"
        parts.append(
            f"<details{'' if is_right else ' open'}><summary>{summary}</summary>"
            f"{as_html.render(solution)}</details>"
        )
    return f"<section>{''.join(parts)}</section>"


def _diagnosis(marked: Marked, problem: Problem) -> list[Block]:
    keyed = by_key(problem, marked.answer.value)
    if isinstance(keyed, str) or is_blank(marked.answer.value):
        why = (
            f"Your answer, {label(marked.answer_as_text[:200])}, does not fit. {keyed}"
            if isinstance(keyed, str)
            else "Not answered."
        )
        right = (
            answer_text(b) if problem.is_single else f"**{key}** {answer_text(b)}"
            for key, b in problem.blanks.items()
        )
        return [Paragraph(why), Paragraph(f"The answer: {'; '.join(right)}.")]
    rows = [
        [key, as_typed(keyed[key])[:60], Markup(answer_text(blank)), _VERDICTS[marked.marks[key].status]]
        for key, blank in problem.blanks.items()
    ]
    start = int(problem.is_single)
    slips = [place for place, mark in enumerate(marked.marks.values()) if mark.credit < 1]
    headers = ["Part", "Your answer", "Right answer", "Mark"][start:]
    table = Table.of(headers, [row[start:] for row in rows], left=range(4), marked=slips, most=len(rows))
    first_places = {mark.note: key for key, mark in reversed(list(marked.marks.items())) if mark.note}
    notes = [
        Paragraph(mark.note if problem.is_single else f"In {problem.place_of(key)}: {mark.note}")
        for key, mark in marked.marks.items()
        if first_places.get(mark.note) == key
    ]
    return [table, *notes]
