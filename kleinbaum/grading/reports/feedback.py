"""A student's own page: each question, their answer, the diagnosis and the worked solution."""

import html
from collections.abc import Iterable, Iterator, Mapping

from kleinbaum.display import Block, Markup, Paragraph, Table, as_html, label, number, plural
from kleinbaum.exercises.marking import by_key
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.solutions import answer_text
from kleinbaum.grading.answers import as_typed, is_blank
from kleinbaum.grading.problems import solution_blocks
from kleinbaum.grading.results.scoring import Marked, Result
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


def feedback_page(result: Result, title: str, problems: Mapping[str, Problem]) -> str:
    """``problems`` are those that the student was given, in the order of their handout."""
    sections = [_section(result.questions[name], problem) for name, problem in problems.items()]
    return whole_page(f"{title}: feedback", styled(_STYLE + _summary(result, problems) + "".join(sections)))


def _out_of(marked: Marked) -> str:
    if marked.question.dropped:
        return "dropped"
    if marked.score is None:
        return f"not yet marked, out of {number(marked.question.points)}"
    return f"{number(marked.score)} of {number(marked.question.points)}"


def _box(blocks: list[Block], *, is_good: bool) -> str:
    return f'<div class="{"kb-reading" if is_good else "kb-caution"}">{as_html.render(blocks)}</div>'


def _comment(comment: str) -> list[Block]:
    return [Paragraph(f"**From your instructor:** {label(comment)}")] if comment else []


def _as_typed(title: str, text: str) -> str:
    words = html.escape(text) or "<em>Not answered.</em>"
    return f'<p><strong>{title}</strong></p><div class="kb-reading"><p class="kb-written">{words}</p></div>'


def _about_the_total(result: Result) -> Iterator[str]:
    submission, late = result.submission, result.lateness
    yield f"**{label(result.student)}: {number(result.score)} of {plural(result.possible, 'point')}.**"
    if not submission.is_enrolled:
        yield "This ID is not on the class list. Tell your instructor whose work this is."
    elif submission.other_id:
        yield (
            f"Your file has the ID {label(submission.other_id[:30])}, which is not yours, so it is marked on "
            "the numbers that the page shows for that ID."
        )
    if late.is_excused:
        yield "You are excused from this homework, so it does not count."
    if result.total.score is not None:
        yield "Your instructor set this total."
    if result.to_mark:
        yield "Your written answers are still to be marked."
    if late.penalty and result.total.score is None:
        yield (
            f"It counts as {plural(late.days, 'day')} late, which costs {number(100 * late.penalty)}% of the "
            f"{plural(result.sum_of_questions, 'point')} that you earned."
        )
    elif late.is_late:
        yield "It was handed in late."
    if submission.status != "graded":
        yield label(submission.fault) if submission.fault else "Nothing was handed in."


def _summary(result: Result, given: Iterable[str]) -> str:
    names = dict.fromkeys([*given, *(name for name, each in result.questions.items() if each.counts)])
    rows = [[result.questions[name].heading, _out_of(result.questions[name])] for name in names]
    overview = as_html.render(
        [Table.of(["Question", "Points"], rows, left={0}, most=len(rows))] if rows else []
    )
    said = [Paragraph(" ".join(_about_the_total(result))), *_comment(result.total.comment)]
    return _box(said, is_good=result.submission.status == "graded") + overview


def _section(marked: Marked, problem: Problem) -> str:
    answer, marks = marked.verdict.answer, marked.verdict.marks
    parts = [
        f"<h2>{html.escape(marked.heading)} <small>{_out_of(marked)}</small></h2>",
        as_html.render(problem.blocks()),
    ]
    if not problem.parts or answer.text:
        parts.append(_as_typed("What you typed" if answer.text else "Your answer", marked.answer_as_text))
    said = _diagnosis(marked, problem) if problem.parts else []
    said += [Paragraph(label(doubt)) for doubt in answer.doubts]
    if marked.verdict.share is None:
        said += [Paragraph(f"**{line.points:+g}** {line.phrase}") for line in marked.ticked]
        said += _comment(marked.ticks.comment)
    if marked.ruling.score is not None and (problem.parts or marked.ticked):
        said.append(Paragraph(f"Your instructor set this mark to {number(marked.ruling.score)}."))
    is_right = all(mark.status == "right" for mark in marks.values()) and bool(marks)
    if said := said + _comment(marked.ruling.comment):
        parts.append(_box(said, is_good=is_right or not problem.parts))
    if solution := list(solution_blocks(problem)):
        summary = "Worked solution" if problem.parts else "Model answer"
        parts.append(
            f"<details{'' if is_right else ' open'}><summary>{summary}</summary>"
            f"{as_html.render(solution)}</details>"
        )
    return f"<section>{''.join(parts)}</section>"


def _diagnosis(marked: Marked, problem: Problem) -> list[Block]:
    keyed = by_key(problem, marked.verdict.answer.value)
    if isinstance(keyed, str) or is_blank(marked.verdict.answer.value):
        why = (
            f"Your answer, {label(marked.answer_as_text[:200])}, does not fit. {keyed}"
            if isinstance(keyed, str)
            else "No value could be read."
            if marked.verdict.answer.text
            else "Not answered."
        )
        right = (
            answer_text(b) if problem.is_single else f"**{key}** {answer_text(b)}"
            for key, b in problem.blanks.items()
        )
        return [Paragraph(why), Paragraph(f"The answer: {'; '.join(right)}.")]
    rows = [
        [
            key,
            as_typed(keyed[key])[:60],
            Markup(answer_text(blank)),
            _VERDICTS[marked.verdict.marks[key].status],
        ]
        for key, blank in problem.blanks.items()
    ]
    start = int(problem.is_single)
    slips = [place for place, mark in enumerate(marked.verdict.marks.values()) if mark.credit < 1]
    headers = ["Part", "Your answer", "Right answer", "Mark"][start:]
    table = Table.of(headers, [row[start:] for row in rows], left=range(4), marked=slips, most=len(rows))
    first_places = {mark.note: key for key, mark in reversed(list(marked.verdict.marks.items())) if mark.note}
    notes = [
        Paragraph(mark.note if problem.is_single else f"In {problem.place_of(key)}: {mark.note}")
        for key, mark in marked.verdict.marks.items()
        if first_places.get(mark.note) == key
    ]
    return [table, *notes]
